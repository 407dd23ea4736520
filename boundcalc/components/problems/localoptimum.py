"""A local optimum of any problem, where s, p0 and m are the user's. Also what Max-SAT and Max-CUT share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from random import Random

from boundcalc.components.problems.spec import ProblemSpec, SampledFitness, Sizes, Wording

HALF_OF_THE_BEST = (
    "The target is a local optimum, which has at least half of the best value. It need not be a global one."
)

PROBLEM = ProblemSpec(
    name="a local optimum",
    m="m",
    first_level=1,
    moves=(),
    reason="The last level holds the local optima, and the other m − 1 levels the other points, by their fitness."
    " Each of those has a better neighbour, which mutation reaches with probability at least s.",
    wording=Wording(
        goal="a local optimum",
        levels="The last holds the local optima, and the others the remaining points, by their fitness.",
        upgrade="",
    ),
    landscape=None,
    sizes=("m",),
    mutation=None,
    is_level_the_fitness=False,
)


def with_weights(
    problem: ProblemSpec, points: str, move: str, landscape: Callable[[Sizes, Random], SampledFitness]
) -> ProblemSpec:
    """The problem with whole weights of any sign. `weight` is the sum of their sizes, and so the fitness's range.

    A local optimum has half of the best value only if no weight is negative, which an instance tells.
    """
    assert problem.from_file and problem.wording
    wording = problem.wording._replace(
        definition=r"The instance has $n$ bits and whole weights, whose absolute values sum to $\mathit{weight}$. In a"
        " local optimum, no flip of one bit gains.",
        levels=f"The last holds the local optima, and each other $A_j$ the remaining {points} that are worth $j$ more"
        " than the sum of the negative weights.",
    )
    reason = (
        f"The last level holds the local optima, and level j the other {points} that are worth j more than the sum of"
        f" the negative weights. Each of those gains by {move}. The weights are whole, and their sizes sum to weight."
    )
    return replace(
        problem,
        name=f"weighted {problem.name}",
        m="weight+1",
        reason=reason,
        wording=wording,
        landscape=landscape,
        sizes=("n", "weight"),
        local_target="The target is a local optimum. It need not be a global one.",
        from_file=problem.from_file._replace(is_weighted=True),
        is_level_the_fitness=False,
    )


def random_weights(total: int, most: int, rng: Random) -> list[int]:
    """Positive whole numbers with this sum: `most` of them, if it is large enough."""
    cuts = sorted(rng.sample(range(1, total), min(most, total) - 1))
    return [high - low for low, high in pairwise([0, *cuts, total])]


class Weights:
    """The total weight of a set of clauses or edges that is held as bits. `least` and `span` give its range."""

    def __init__(self, weights: Sequence[int]) -> None:
        self.least, self.span = sum(w for w in weights if w < 0), sum(map(abs, weights))
        self._digits: list[tuple[int, int]] = []  # a signed power of 2, and the set whose weights hold it
        for place in range(max(map(abs, weights)).bit_length()):
            for sign in (1, -1):
                bits = "".join("1" if sign * w > 0 and abs(w) >> place & 1 else "0" for w in reversed(weights))
                if "1" in bits:
                    self._digits.append((sign << place, int(bits, 2)))
        self.cost = len(self._digits)
        self.of: Callable[[int], int] = int.bit_count if set(weights) == {1} else self._total

    def _total(self, members: int) -> int:
        return sum(worth * (members & holders).bit_count() for worth, holders in self._digits)
