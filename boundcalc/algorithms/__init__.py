"""The ways to describe a process. Each reads the question, and gives Facts and a simulation.

Nothing below this layer sees the question. This file and `samplers` import no SymPy.
"""

# What `--algorithm` takes, with the problems that each is for. The module of that name has the ALGORITHM.
ALGORITHMS = {
    "ga": "any problem (the default)",
    "umda": "onemax and leadingones, with --mu or --pressure",
}
DEFAULT_ALGORITHM = "ga"
TOY = "toy"  # an algorithm with its own problem, and asked for as one
