"""Linear functions with positive weights."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from random import Random

from boundcalc.components.problems.spec import FromFile, Move, ProblemSpec, SampledFitness, Sizes, Wording
from boundcalc.model.descriptions import FileKind
from boundcalc.simulation.fitness import OneByOne


class Linear(OneByOne):
    def __init__(self, weights: Sequence[int], unit: Fraction = Fraction(1), offset: int = 0) -> None:
        self.unit, self.offset = unit, offset
        self._steps = list(accumulate(sorted(weights, reverse=True)))
        groups = [weights[start : start + 8] for start in range(0, len(weights), 8)]
        self._tables = [[0] for _ in groups]  # the worth of each byte of a string, by its value
        for table, group in zip(self._tables, groups, strict=True):
            for weight in group:
                table += [total + weight for total in table]
        self.cost = 1.2 + len(groups) / 13

    def one(self, x: int) -> tuple[int, int]:
        score = sum(map(list.__getitem__, self._tables, x.to_bytes(len(self._tables), "little")))
        return score, bisect_right(self._steps, score)


def _drawn(sizes: Sizes, rng: Random) -> SampledFitness:
    n = sizes["n"]
    return SampledFitness(Linear([rng.randint(1, n) for _ in range(n)]), f"weights uniform in 1…{n}")


PROBLEM = ProblemSpec(
    name="Linear",
    m="n+1",
    moves=(Move(ways="1", changes="1"),),
    reason="Level j holds the strings that are worth the j largest weights, but not the j + 1 largest. One of those"
    " j + 1 bits is 0, and flipping it, and nothing else, leaves the level.",
    wording=Wording(
        goal="the optimum of a linear function of $n$ bits with positive weights",
        levels=r"Let $a_1, \dots, a_n$ be the weights in falling order. Here $A_j$ holds the strings that are"
        r" worth $a_1 + \dots + a_j$ or more, but less than $a_1 + \dots + a_{j+1}$.",
        upgrade="In a point of $A_j$, one of these $j+1$ bits is zero. Flipping it, and nothing else, gains at"
        " least $a_{j+1}$, and so leaves the level.",
    ),
    landscape=_drawn,
    from_file=FromFile(FileKind.WEIGHTS, lambda instance: Linear(instance.weights, instance.unit, instance.offset)),
    has_one_optimum=True,
    is_level_the_fitness=False,
)
