"""Max-CUT, up to a local optimum, which cuts at least half as many edges as the best cut."""

import math
from collections.abc import Sequence
from random import Random

from boundcalc.components.problems.localoptimum import HALF_OF_THE_BEST, Weights, random_weights, with_weights
from boundcalc.components.problems.spec import FromFile, Move, ProblemSpec, SampledFitness, Sizes, Wording
from boundcalc.model.descriptions import FileKind
from boundcalc.model.errors import InputError
from boundcalc.simulation.fitness import OneByOne


class MaxCut(OneByOne):
    """Vertices count from 0. The top level holds the local optima."""

    def __init__(self, n: int, edges: Sequence[Sequence[int]], weights: Sequence[int] = ()) -> None:
        self._weights = Weights(weights or [1] * len(edges))
        self.cost = 1 + n * (0.14 + self._weights.cost / 40) * (1 + (len(edges) + 4 * n) / 20_000)
        self._incident = [0] * n
        for index, edge in enumerate(edges):
            for vertex in edge:
                self._incident[vertex] |= 1 << index

    def one(self, x: int) -> tuple[int, int]:
        cut, worth = 0, self._weights.of
        for vertex, edges in enumerate(self._incident):
            if x >> vertex & 1:
                cut ^= edges
        score = worth(cut)
        can_gain = any(worth(cut ^ edges) > score for edges in self._incident)
        return score, score - self._weights.least if can_gain else self._weights.span


def _edges(n: int, count: int, rng: Random) -> list[tuple[int, int]]:
    if count > math.comb(n, 2):
        raise InputError(f"a graph on {n} vertices has at most {math.comb(n, 2)} edges", "Lower edges, or raise n.")
    pairs = rng.sample(range(math.comb(n, 2)), count)
    return [(high := (1 + math.isqrt(1 + 8 * pair)) // 2, pair - math.comb(high, 2)) for pair in pairs]


def _drawn(sizes: Sizes, rng: Random) -> SampledFitness:
    return SampledFitness(MaxCut(sizes["n"], _edges(sizes["n"], sizes["edges"], rng)), "a random graph")


def _drawn_with_weights(sizes: Sizes, rng: Random) -> SampledFitness:
    n = sizes["n"]
    weights = random_weights(sizes["weight"], max(1, min(2 * n, math.comb(n, 2))), rng)
    return SampledFitness(MaxCut(n, _edges(n, len(weights), rng), weights), "a random graph with positive weights")


PROBLEM = ProblemSpec(
    name="Max-CUT",
    m="edges+1",
    moves=(Move(ways="1", changes="1"),),
    reason="The last level holds the local optima, and level j the other cuts of j edges. Each of those gains by"
    " moving one of the n vertices. The edges are unweighted and not loops.",
    wording=Wording(
        goal=r"a local optimum of a \textup{\textsc{Max-Cut}} instance",
        definition=r"The graph has $n$ vertices and no weights, and $\mathit{edges}$ is its number of edges. In a local"
        " optimum, no move of one vertex cuts more of them.",
        levels="The last holds the local optima, and each other $A_j$ the remaining cuts of $j$ edges.",
        upgrade="Each point of $A_j$ has a vertex whose move alone improves it.",
    ),
    landscape=_drawn,
    sizes=("n", "edges"),
    local_target=HALF_OF_THE_BEST,
    from_file=FromFile(FileKind.GRAPH, lambda file: MaxCut(file.sizes["n"], file.data, file.weights)),
)
WEIGHTED = with_weights(PROBLEM, "cuts", "moving one of the n vertices", _drawn_with_weights)
