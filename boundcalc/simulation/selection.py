"""The four selections. Each draws ranks from their distribution, which costs the same for any pressure."""

from __future__ import annotations

import math
from bisect import bisect
from collections import Counter
from itertools import accumulate, chain, repeat, starmap
from random import Random
from typing import Any

from boundcalc.simulation.core import Generation


class Selection:
    """`parameter` is k, μ or η."""

    def __init__(self, kind: str, parameter: float, lam: int) -> None:
        self._kind = kind
        self._kept = int(parameter) if kind == "comma" else lam
        if kind == "tournament":  # all k entrants come from this rank or below
            self._beyond = [((lam - rank) / lam) ** parameter for rank in range(lam + 1)]
        elif kind != "comma":
            # A rank's weight is the ranking function's mean over its stretch of [0, 1].
            places = [(rank + 0.5) / lam for rank in range(lam)]
            linear = (parameter * (1 - 2 * x) + 2 * x for x in places)
            falling = (math.exp(-parameter * rank / lam) for rank in range(lam))
            weights = list(linear if kind == "linear-ranking" else falling)
            total = math.fsum(weights)
            self._cumulative = list(accumulate(weight / total for weight in weights))

    def draw(self, population: Generation, count: int, rng: Random) -> list[Any]:
        ranked = population.ranked()
        if self._kind == "comma":
            return rng.choices(ranked[: self._kept], k=count)
        cumulative = self._tournaments(population) if self._kind == "tournament" else self._cumulative
        cumulative[-1] = 1.0  # whatever the rounding
        # This is `choices` with the whole loop in C.
        return list(map(ranked.__getitem__, map(bisect, repeat(cumulative), starmap(rng.random, repeat((), count)))))

    def _tournaments(self, population: Generation) -> list[float]:
        """Each tournament breaks its ties afresh, so members that tie share their ranks' chances evenly."""
        ties = population.census if population.scores is population.levels else Counter(population.scores)
        groups, rank = [], 0
        for _, size in sorted(ties.items(), reverse=True):
            groups.append(repeat((self._beyond[rank] - self._beyond[rank + size]) / size, size))
            rank += size
        return list(accumulate(chain.from_iterable(groups)))
