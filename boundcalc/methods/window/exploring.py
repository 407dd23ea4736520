"""Finding the states of a chain that matter, and how closely each needs following. It chooses, and proves nothing."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from functools import cached_property

from flint import arb

from boundcalc.methods.window.chain import Successors, WindowChain
from boundcalc.methods.window.choice import halvings

_USUAL_BITS = 1  # a step is usual if it is no more than so many halvings below the likeliest
_BOTTOM_RARITY = 5
_CLIMBING_BITS = 6


class Explorer:
    """A state's rarity is how often the chance of meeting it is halved, along the likeliest way there.

    Its steps are followed down to the `depth`, less its rarity, and further by the time that the chain may wait in it.
    `spend` is told the number of outcomes of each step.
    """

    def __init__(self, chain: WindowChain, depth: int, spend: Callable[[int], None]) -> None:
        self._chain, self._depth, self._spend = chain, depth, spend
        self._rarities, self._due = list[int](), list[tuple[int, int, int]]()

    def _waiting(self, number: int) -> int:
        """On the last level, the upper chain loses no more by a fall than the time to climb back."""
        chain, state = self._chain, self._chain.states[number]
        anchor = state[0] + chain.window.below
        waiting = chain.waiting(chain.tail(state), anchor)
        return min(waiting, self._climbing) if chain.is_upper and anchor + 1 == chain.process.top else waiting

    @cached_property
    def _climbing(self) -> int:
        process = self._chain.process
        rarest = min((process.kernel.least(level, level + 1).lower() for level in range(process.top - 1)), default=1)
        return _CLIMBING_BITS + max(0, math.ceil(min(halvings(arb(process.lam * rarest)), self._chain.window.bits)))

    def _follow(self, step: Successors, rarity: int, waiting: int) -> None:
        states, rarities = self._chain.states, self._rarities
        rarities += [self._depth] * (len(states) - len(rarities))
        usual = max(step.chances, default=0).bit_length() - _USUAL_BITS - waiting
        for number, chance in zip(step.targets, step.chances, strict=True):
            if rarities[number] > rarity and (new := rarity + max(0, usual - chance.bit_length())) < rarities[number]:
                rarities[number] = new
                heapq.heappush(self._due, (new, states[number][0], number))

    def depths(self) -> dict[int, int]:
        """For the states that matter, by their numbers."""
        chain, depths, levels, highest = self._chain, dict[int, int](), set[int](), -self._chain.window.width
        self._follow(chain.start(), 0, 0)
        if chain.is_upper:
            self._follow(Successors([chain.bottom], [1], 0, 0), _BOTTOM_RARITY, 0)
        while self._due:
            rarity, level, number = heapq.heappop(self._due)
            if rarity > self._rarities[number]:
                continue
            if level not in levels:  # however rare the way to a new level is, the chain has to take one
                rarity = 0 if level > highest else min(rarity, _BOTTOM_RARITY) if chain.is_upper else rarity
                self._rarities[number], highest = rarity, max(highest, level)
                levels.add(level)
            waiting = self._waiting(number)
            depth = min(self._depth - rarity + waiting, chain.window.bits)
            if depth > depths.get(number, 0) + 1:
                step, depths[number] = chain.step(chain.states[number], depth), depth
                self._follow(step, rarity, waiting)
                self._spend(len(step.targets))
        return depths
