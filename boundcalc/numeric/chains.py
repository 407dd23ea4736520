"""Hitting times of chains k → Bin(trials, G(k)), in floating point. They propose certificates, and prove nothing."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise, repeat
from operator import add, mul, sub

from boundcalc.model.errors import Undecided
from boundcalc.numeric.context import Budget

_MOST_CHANCE = 1 - 2.0**-16
_MOST_TERMS = 150  # of a tail
_NORMAL_FROM = 40  # the variance above which a rough solver takes the normal distribution


class TooMuchWork(Undecided):
    """The chains are too large to solve in reasonable time."""


class Chains:
    """Solves h(k)·(1 - slack) = cost + (1 + rate)·E[h(next)], with h constant on buckets and 0 from the last edge on.

    States are eliminated from the top, which leaves each in terms of the few below it that it can fall back to. That
    work is kept for the next chain, as far as its G agrees. `longest` is about the largest h.
    """

    def __init__(
        self, trials: int, edges: Sequence[int], longest: float, slack: float = 0, rate: float = 0, rough: bool = False
    ) -> None:
        self._trials, self._edges, self._size = trials, edges, len(edges) - 1
        self._slack, self._rate, self._rough = slack, rate, rough
        self._cut = (1e-3 if rough else 1e-6) / longest  # a smaller chance of falling back is dropped
        self._depth = math.sqrt(-2 * math.log(self._cut))
        self._ratios, self._logarithms = list[float](), [0.0]
        self._chances = [math.nan] * self._size
        self._cost = math.nan
        self._constants = [0.0] * self._size
        self._falls: list[list[float]] = [[] for _ in range(self._size)]
        self._settled = 0  # no state from here on falls back
        self._work = 0

    def _row(self, p: float) -> tuple[list[float], int, int]:
        """The chances of all buckets, and the range outside which they are negligible."""
        edges, trials, p = self._edges, self._trials, min(p, _MOST_CHANCE)
        mean, spread = trials * p, math.sqrt(trials * p * (1 - p))
        low = max(0, math.floor(mean - self._depth * (spread + p * self._depth / 3)))
        high = min(edges[-1], math.ceil(mean + (5 if self._rough else 7) * spread + (4 if self._rough else 10)))
        row = [0.0] * self._size
        if low >= high:
            return row, self._size, self._size
        first, last = bisect_right(edges, low) - 1, bisect_left(edges, high)
        if self._rough and spread**2 > _NORMAL_FROM:
            below = [math.erfc((mean + 0.5 - edge) / spread * 0.5**0.5) / 2 for edge in edges[first : last + 1]]
            row[first:last] = [b - a for a, b in pairwise(below)]
        else:
            for i in range(len(self._ratios), high):
                self._ratios.append((trials - i) / (i + 1))
                self._logarithms.append(self._logarithms[i] + math.log(self._ratios[i]))
            start = math.exp(self._logarithms[low] + low * math.log(p) + (trials - low) * math.log1p(-p))
            terms = list(accumulate(map(mul, self._ratios[low : high - 1], repeat(p / (1 - p))), mul, initial=start))
            if last - first < high - low:
                sums = list(accumulate(terms))
                below = [0.0, *[sums[edge - low - 1] for edge in edges[first + 1 : last]], sums[-1]]
                terms = list(map(sub, below[1:], below))
            row[first:last] = terms
            self._work += high - low
        if self._rate:
            row[first:last] = map(mul, row[first:last], repeat(1 + self._rate))
        return row, first, last

    def _reduce(self, row: list[float], low: int, high: int, above: int) -> tuple[float, int]:
        """Eliminate the states from `above` on. Returns their constant, and the row's new lower end."""
        settled, constants, falls = max(self._settled, above), self._constants, self._falls
        constant = sum(map(mul, row[settled:high], constants[settled:high]))
        for i in range(min(high, settled) - 1, above - 1, -1):
            if (p := row[i]) > 1e-11:
                constant += p * constants[i]
                start = i - len(falls[i])
                row[start:i] = map(add, row[start:i], map(mul, falls[i], repeat(p)))
                low = min(low, start)
                self._work += 12 + i - start
        return constant, low

    def solve(self, chances: Sequence[float], cost: float = 1.0, work: Budget | None = None) -> list[float] | None:
        """h by bucket, or None if it is infinite or too large for floats. A step from state 0 always costs 1."""
        size = self._size
        lump = next((i for i, p in enumerate(chances) if p > chances[0]), size)  # these all behave like state 0
        changed = (i for i in reversed(range(lump, size)) if chances[i] != self._chances[i] or cost != self._cost)
        top = next(changed, -1)
        if top >= 0:
            self._chances[: top + 1] = [math.nan] * (top + 1)
            self._settled, self._cost = self._settled if self._settled > top + 1 else 0, cost
        for k in range(top, lump - 1, -1):
            row, low, high = self._row(chances[k])
            constant, low = self._reduce(row, low, high, k + 1)
            if (pivot := 1 - self._slack - row[k]) < 1e-7:
                return None
            if work:
                work.spent, self._work = work.spent + self._work, 0
                if work.exhausted:
                    raise TooMuchWork("the chains are too large")
            low = next((i for i in range(low, k) if row[i] > self._cut), k)
            self._constants[k], self._falls[k] = (cost + constant) / pivot, [p / pivot for p in row[low:k]]
            self._chances[k] = chances[k]
            if low < k:
                self._settled = max(self._settled, k + 1)
        row, low, high = self._row(chances[0])
        leaving = 1.0
        if self._edges[1] == 1 and low == 0:  # without a subtraction, as it may be tiny
            leaving = -math.expm1(self._trials * math.log1p(-min(chances[0], _MOST_CHANCE)))
            leaving, row[0] = leaving - self._rate * (1 - leaving), 0.0
        constant, _ = self._reduce(row, low, high, lump)
        if not (escaping := leaving - sum(row[:lump])) > 1e-7 * abs(leaving):
            return None
        h = [(1 + constant) / escaping] * lump
        for k in range(lump, self._settled):
            h.append(self._constants[k] + sum(map(mul, self._falls[k], h[k - len(self._falls[k]) :])))
        return h + self._constants[len(h) :]


def buckets(end: int, share: float, spread: float, most: int) -> list[int] | None:
    """At most `most` edges from 0 to `end`. The bucket at k is as wide as the largest of 1, share·k and spread·√k."""
    edges = [0]
    while edges[-1] < end:
        if len(edges) == most:
            return None
        k = edges[-1]
        edges.append(min(end, k + max(1, round(share * k), int(spread * math.sqrt(k)))))
    return edges


def log_tail(trials: int, p: float, end: int) -> float:
    """About ln P(Bin(trials, p) < end)."""
    if p >= 1:
        return -math.inf
    k = end - 1
    if p <= 0 or k >= (trials + 1) * p:
        variance = trials * p * (1 - p)
        return 0.0 if variance < 1e-9 else math.log(math.erfc((trials * p - k - 0.5) / math.sqrt(2 * variance)) / 2)
    total = term = 1.0
    for i in range(k, 0, -1):
        ratio = i / (trials - i + 1) * (1 - p) / p
        if k - i == _MOST_TERMS:  # the rest as a geometric series, or as half of a bell if that is less
            total += term * min(ratio / (1 - ratio), math.sqrt(math.pi / 2 * i * (1 - p)))
            break
        total += (term := term * ratio)
        if term < 1e-4 * total:
            break
    choose = math.lgamma(trials + 1) - math.lgamma(k + 1) - math.lgamma(trials - k + 1)
    return min(0.0, choose + k * math.log(p) + (trials - k) * math.log1p(-p) + math.log(total))
