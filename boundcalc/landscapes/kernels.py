"""Bounds on where mutation takes a point, from one level to any other, as `facts.LevelKernel` describes them.

`TabledKernel` takes them from the tails of a landscape's points: the least over a level and all above it, and the most
over a level and all below it. `PrefixKernel` has a formula for LeadingOnes, which needs no landscape.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial, reduce
from itertools import accumulate, pairwise
from typing import NamedTuple

from flint import arb

from boundcalc.landscapes.landscape import BITS, Law, UpperTails, WholeLaw
from boundcalc.numeric.functions import binomials
from boundcalc.numeric.rounding import precision

_ZERO = arb(0)
_ROUNDING = 1 + arb((1, 8 - BITS))  # covers the step from a ball of so many bits to its lower end
_NEGLIGIBLE = arb((1, -80))


class _Steps(NamedTuple):
    """A falling step function of the goal, as in `UpperTails`, whose values are exact."""

    goals: Sequence[int]
    chances: Sequence[arb]

    def at(self, goal: int) -> arb:
        place = bisect_left(self.goals, goal)
        return self.chances[place] if place < len(self.goals) else _ZERO


def _envelope(pick: Callable[[arb, arb], arb], one: _Steps, other: _Steps) -> _Steps:
    goals = sorted({*one.goals, *other.goals})
    chances = [pick(one.at(goal), other.at(goal)) for goal in goals]
    drops = [i for i, (chance, following) in enumerate(pairwise([*chances, _ZERO])) if chance > following]
    return _Steps([goals[i] for i in drops], [chances[i] for i in drops])


def _running(pick: Callable[[arb, arb], arb], levels: list[list[_Steps]]) -> list[_Steps]:
    """For each level, the envelope of its points and of all points before them."""
    envelope = partial(_envelope, pick)
    return list(accumulate(levels, lambda so_far, points: reduce(envelope, points, so_far), initial=levels[0][0]))[1:]


class TabledKernel:
    """The kernel of a landscape. `least` is for the first `counted` levels, and `most` for all below A_m.

    The tails rest on a law that is rounded down. The probability that it lacks may go anywhere.
    """

    def __init__(self, tails: Iterable[UpperTails], law: WholeLaw, top: int, counted: int) -> None:
        self._counted, self._points = counted, [list[_Steps]() for _ in range(top + 1)]
        with precision(2 * BITS):
            share = 1 / arb(law.denominator)
        with precision(BITS):
            for level, goals, chances in tails:
                self._points[level].append(_Steps(goals, [(share * chance).lower() for chance in chances]))
            self._lacking = (share * (law.denominator - chances[0])).upper()  # the same for every point

    @cached_property
    def _least(self) -> list[_Steps]:
        return _running(min, self._points[: self._counted][::-1])[::-1]

    @cached_property
    def _most(self) -> list[_Steps]:
        return _running(max, self._points[:-1])

    def least(self, level: int, goal: int) -> arb:
        return self._least[level].at(goal)

    def most(self, level: int, goal: int) -> arb:
        return self._most[level].at(goal) * _ROUNDING + self._lacking


class PrefixKernel:
    """The kernel where the level of a string is the length of its first run of ones.

    A string has at least `goal` of them afterwards just if, of its first `goal` bits, the zeros flip and no others.
    So it only matters how many zeros there are. `least` leaves out strings that have more than one.
    """

    def __init__(self, law: Law) -> None:
        with precision(BITS):
            chances, n = list(map(arb, law)), len(law) - 1
            weights = [chance * count for chance, count in zip(chances, binomials(n, n), strict=True)]
            last = max(r for r in range(n + 1) if r <= 1 or not weights[r] <= _NEGLIGIBLE)
            self._lacking = sum(weights[last + 1 :], _ZERO)
            # By the number of zeros, for the first n bits. With one bit less, that one may flip or not.
            by_zeros, found = chances[: last + 1], []
            for goal in range(n, 0, -1):
                best = max(chance.upper() for chance in by_zeros[1 : goal + 1])
                found.append((by_zeros[0], by_zeros[1], best))
                by_zeros = [a + b for a, b in pairwise([*by_zeros[: goal + 1], _ZERO])]
        self._by_goal = [(arb(1), arb(1), arb(1)), *reversed(found)]

    def least(self, level: int, goal: int) -> arb:
        none, one, _ = self._by_goal[goal]
        return none if goal <= level else none.min(one) if goal == level + 1 else _ZERO

    def most(self, level: int, goal: int) -> arb:
        none, _, some = self._by_goal[goal]
        return (none.max(some) if goal <= level else some) + self._lacking
