"""A user's fitness function as the simulator takes it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import arb

from boundcalc.landscapes.functions import FitnessFunction, Real
from boundcalc.landscapes.landscape import Landscape
from boundcalc.simulation.core import Score
from boundcalc.simulation.fitness import Fitness, Rated

_REMEMBERED_BITS = 10**8


class LookedUp(Fitness):
    """From a landscape, whose points are the strings themselves or else their numbers of ones."""

    def __init__(self, landscape: Landscape, counts_ones: bool) -> None:
        self._ranks, self._levels, self._counts_ones = landscape.ranks, landscape.levels, counts_ones
        self._values = [float(arb(value)) for value in landscape.values]

    def rate(self, members: Sequence[int]) -> Rated:
        points = list(map(int.bit_count, members)) if self._counts_ones else members
        ranks = list(map(self._ranks.__getitem__, points))
        return ranks, ranks if self._levels is self._ranks else list(map(self._levels.__getitem__, points))

    def as_floats(self, scores: Sequence[Score]) -> Sequence[float]:
        return list(map(self._values.__getitem__, scores))


class BlackBox(Fitness):
    """Its levels are not known, so each value up to the `target` stands for its own.

    Many offspring are copies, so recent values are kept. One of each batch is evaluated again, as a test.
    """

    def __init__(self, function: FitnessFunction, n: int) -> None:
        self._function, self._n, self._known = function.alone(), n, dict[int, Real]()
        self.cost = 3 + n / 25
        self.target: Real = math.inf

    def rate(self, members: Sequence[int]) -> Rated:
        known, n = self._known, self._n
        if len(known) * (n + 1000) > _REMEMBERED_BITS:
            known.clear()
        for member in members:
            if member not in known:
                known[member] = self._function.at(member, n)
        self._function.confirm(members[0], n, known[members[0]])
        scores: list[Score] = list(map(known.__getitem__, members))
        levels: list[Score] = scores if max(scores) <= self.target else [min(x, self.target) for x in scores]
        return scores, levels
