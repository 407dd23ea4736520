"""Max-SAT, up to a local optimum, which satisfies at least half as many clauses as the best assignment."""

from collections.abc import Sequence
from random import Random

from boundcalc.components.problems.localoptimum import HALF_OF_THE_BEST, Weights, random_weights, with_weights
from boundcalc.components.problems.spec import FromFile, Move, ProblemSpec, SampledFitness, Sizes, Wording
from boundcalc.model.descriptions import FileKind
from boundcalc.simulation.fitness import OneByOne


class MaxSat(OneByOne):
    """Clauses hold signed variables, from 1. The top level holds the local optima."""

    def __init__(self, n: int, clauses: Sequence[Sequence[int]], weights: Sequence[int] = ()) -> None:
        self._weights = Weights(weights or [1] * len(clauses))
        self.cost = n * (0.36 + self._weights.cost / 50) * (1 + (len(clauses) + 4 * n) / 8000)
        self._satisfies = [[0, 0] for _ in range(n)]  # the set of clauses, by variable and value
        for index, clause in enumerate(clauses):
            for literal in clause:
                self._satisfies[abs(literal) - 1][literal > 0] |= 1 << index

    def one(self, x: int) -> tuple[int, int]:
        once, twice, worth = 0, 0, self._weights.of
        for index, by_value in enumerate(self._satisfies):
            twice |= once & by_value[x >> index & 1]
            once |= by_value[x >> index & 1]
        score = worth(once)
        for index, by_value in enumerate(self._satisfies):
            now, flipped = by_value[x >> index & 1], by_value[~x >> index & 1]
            if worth(once & ~(now & ~twice) | flipped) > score:
                return score, score - self._weights.least
        return score, self._weights.span


def _clauses(n: int, count: int, rng: Random) -> list[list[int]]:
    return [[x * rng.choice((1, -1)) for x in rng.sample(range(1, n + 1), min(3, n))] for _ in range(count)]


def _drawn(sizes: Sizes, rng: Random) -> SampledFitness:
    n = sizes["n"]
    return SampledFitness(MaxSat(n, _clauses(n, sizes["clauses"], rng)), f"random clauses of {min(3, n)} literals")


def _drawn_with_weights(sizes: Sizes, rng: Random) -> SampledFitness:
    n = sizes["n"]
    weights = random_weights(sizes["weight"], 4 * n, rng)
    return SampledFitness(MaxSat(n, _clauses(n, len(weights), rng), weights), "random clauses with positive weights")


PROBLEM = ProblemSpec(
    name="Max-SAT",
    m="clauses+1",
    moves=(Move(ways="1", changes="1"),),
    reason="The last level holds the local optima, and level j the other assignments that satisfy j clauses. Each of"
    " those gains by flipping one variable. The clauses are unweighted and not empty.",
    wording=Wording(
        goal=r"a local optimum of a \textup{\textsc{Max-Sat}} instance",
        definition=r"The instance has $n$ variables and no weights, and $\mathit{clauses}$ is its number of clauses."
        " In a local optimum, no flip of one variable satisfies more of them.",
        levels="The last holds the local optima, and each other $A_j$ the remaining assignments that satisfy $j$"
        " clauses.",
        upgrade="Each point of $A_j$ has a variable whose flip alone improves it.",
    ),
    landscape=_drawn,
    sizes=("n", "clauses"),
    local_target=HALF_OF_THE_BEST,
    from_file=FromFile(FileKind.CLAUSES, lambda file: MaxSat(file.sizes["n"], file.data, file.weights)),
)
WEIGHTED = with_weights(PROBLEM, "assignments", "flipping one variable", _drawn_with_weights)
