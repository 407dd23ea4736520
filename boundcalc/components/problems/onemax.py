"""OneMax: the number of ones."""

from collections.abc import Sequence

from boundcalc.components.problems.spec import Move, ProblemSpec, SampledFitness, Wording
from boundcalc.simulation.fitness import LevelsAsFitness


class OneMax(LevelsAsFitness):
    def levels(self, members: Sequence[int]) -> list[int]:
        return list(map(int.bit_count, members))


PROBLEM = ProblemSpec(
    name="OneMax",
    m="n+1",
    moves=(Move(ways="n-j", changes="1"),),
    reason="Level j holds the strings with j ones. Flipping one of the n − j zeros, and nothing else, leaves it.",
    wording=Wording(
        goal=r"the optimum of $\textup{\textsc{OneMax}}(x) = |x|_1$, the number of ones of $n$ bits",
        levels=r"Here $A_j = \{x : |x|_1 = j\}$.",
        upgrade="Flipping one of the $n-j$ zeros, and nothing else, improves a point of $A_j$.",
        crossover="The two children of a mask share their parents' ones, so one of them has at least half.",
    ),
    landscape=lambda sizes, rng: SampledFitness(OneMax()),
    # The two children of a mask share their parents' ones, so one of them has at least half.
    epsilon="1/2",
    counts_ones=True,
    has_one_optimum=True,
)
