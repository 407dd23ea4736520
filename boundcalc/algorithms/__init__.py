"""The ways to describe a process. Each reads the question, and gives Facts and a simulation.

    algorithm.py     the base class, and the reading that all share
    by_levels.py     a process that is given by its z_j, δ and γ0: the user's, and the paper's toy
    umda.py          UMDA
    ga.py            the GA, which is put together from the next five
    ga_levels.py     its m, s_j and p0
    selections.py    its selection curve b(γ), and its crossover rate
    mutations.py     the probability that its mutation flips some given bits
    noises.py        b(γ) under noise
    chosen_fitness.py  a fitness function: exact_fitness.py has its levels at one n, and defined_fitness.py for all
    transitions.py   exact probabilities between levels, for the sharp, window and negative drift bounds
    runs.py          formulas as the numbers that a simulation takes
    samplers.py      the algorithms themselves, as the simulator runs them

Nothing below this layer sees the question. This file and `samplers` import no SymPy.
"""

# What `--algorithm` takes, with the problems that each is for. The module of that name has the ALGORITHM.
ALGORITHMS = {
    "ga": "any problem (the default)",
    "umda": "onemax and leadingones, with --mu or --pressure",
}
DEFAULT_ALGORITHM = "ga"
TOY = "toy"  # an algorithm with its own problem, and asked for as one
