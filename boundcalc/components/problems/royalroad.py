"""RoyalRoad_r: the number of blocks of r bits that hold only ones."""

import math
from collections.abc import Sequence

from boundcalc.components.problems.spec import Move, ProblemSpec, SampledFitness, Sizes, Wording
from boundcalc.simulation import work
from boundcalc.simulation.fitness import LevelsAsFitness


class RoyalRoad(LevelsAsFitness):
    def __init__(self, n: int, r: int) -> None:
        self._lowest = ((1 << n) - 1) // ((1 << r) - 1)  # the lowest bit of each block
        self._highest = self._lowest << (r - 1)
        self.cost = 0.6 + work.of_a_pass(n)

    def levels(self, members: Sequence[int]) -> list[int]:
        # Adding 1 to a block's other bits carries into its highest only if they are all ones.
        lowest, highest = self._lowest, self._highest
        return [(((x & ~highest) + lowest) & x & highest).bit_count() for x in members]


def _census(sizes: Sizes) -> list[int]:
    blocks, unfinished = sizes["n"] // sizes["r"], 2 ** sizes["r"] - 1
    return [math.comb(blocks, full) * unfinished ** (blocks - full) for full in range(blocks + 1)]


PROBLEM = ProblemSpec(
    name="RoyalRoad",
    m="n/r+1",
    moves=(Move(ways="n/r-j", changes="r", or_fewer=True),),
    reason="Level j holds the strings with j full blocks. Flipping the zeros of one of the n/r − j other blocks, and"
    " nothing else, leaves it. A block has from 1 to r zeros, and the least likely number counts: for bitwise"
    " mutation with χ/n ≤ 1/2, that is r.",
    wording=Wording(
        goal=r"the optimum of $\textup{\textsc{RoyalRoad}}_r$",
        definition="The fitness is the number of the $n/r$ disjoint blocks of $r$ bits that hold only ones.",
        levels="Here $A_j$ holds the strings with $j$ full blocks.",
        upgrade="Flipping the zeros of one of the $n/r-j$ other blocks, and nothing else, improves a point of"
        " $A_j$. A block has from $1$ to $r$ zeros, and we take the least likely of these cases.",
    ),
    landscape=lambda sizes, rng: SampledFitness(RoyalRoad(sizes["n"], sizes["r"])),
    sizes=("n", "r"),
    requires=("r <= n", "n/r == floor(n/r)"),
    census=_census,
    has_one_optimum=True,
)
