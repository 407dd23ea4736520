"""Piecewise linear potentials h for the chains k → Bin(λ, G(k)), in floating point. They propose, and prove nothing.

Where K is large or the growth slow, a table of h would need too many states, so h is linear between a few hundred
knots. `_Level` lays the knots out in two ways. A smooth layout follows the gain of a generation. A ladder is flat from
one generation to the next, which suits a level that takes only a few generations that are all but certain.
`PolylineChain` solves for h at the knots by Gaussian elimination, and leaves room for what the checker deducts between
them. docs/sharp.md has the checker's side under "Large counts". `climbs` are values of G.

Of 10⁹ members, a tenth go up at once and then double in each generation. They pass one half in the fourth:

>>> from boundcalc.methods.sharp.dynamics import Proportional
>>> doubling, rates = Proportional(2e-9, 1.0, 1.0), Rates(0.1, 1.0, 1.0)
>>> knots, h = polyline(doubling, 10**9, 5 * 10**8, rates, shift=0, upper=True, rate=0.0, fineness=1.0)
>>> round(h[0], 2)
4.0
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache, lru_cache, partial
from itertools import accumulate, pairwise, repeat
from operator import add, mul
from typing import NamedTuple

from flint import arb

from boundcalc.methods.sharp.chains import TooMuchWork, decay
from boundcalc.methods.sharp.dynamics import Rates, Transition
from boundcalc.methods.sharp.expectations import SUMMED_UP_TO

_MOST_PROBABILITY = 1 - 1e-7
_SPARE = 0.2  # the share that is added to what the checker will deduct
_SETTLED = 0.01  # h has settled once no deduction is short by more than this share of a step's cost
_LEAST_SLACK = 1e-8  # for the rounding of floats
_ROUNDS = 24
_MOST_KNOTS = 800
_MOST_RUNGS = 24
_LONG_LUMP = 100  # if more states than this behave like 0, one more among them does not matter
_DEVIATIONS = (6, 3, 1.5)  # the standard deviations by which a ladder lets a generation stray


def polyline(
    transition: Transition, lam: int, quorum: int, rates: Rates, shift: int, upper: bool, rate: float, fineness: float
) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """The knots and the h of the best layout, for a K of at least 3. `rates` and `shift` are those of `in_floats`.

    h needs no margin, as the checker divides it by its least drift. `fineness` scales the widths of the pieces.
    """
    level = _Level(transition, rates, lam, quorum, fineness)
    if upper:
        layouts = [level.smooth_above(), *map(level.ladder_above, _DEVIATIONS)]
    else:
        layouts = [level.smooth_below(shift > 0), *map(level.ladder_below, () if shift else _DEVIATIONS)]
    found = []
    for layout in filter(None, layouts):
        actual = transition.climbs(rates, [min(k, quorum - 1) for k in layout.knots])
        if h := PolylineChain(lam, layout, actual, upper, float(rate * arb((1, shift)))).solve():
            found.append((tuple(layout.knots), tuple(h)))
    if not found:
        raise TooMuchWork("the growth is too slow")
    return (min if upper else max)(found, key=lambda solved: solved[1][0])


class Knots(NamedTuple):
    """A layout: the knots, the G that each is solved with, and what a step from each but the last is charged."""

    knots: list[int]
    climbs: list[float]
    costs: list[float]


class _Step(NamedTuple):
    """A step to a binomial X, for which E[h(X)] is Σ weights·h from the knot number `first` on.

    The checker's enclosure of that mean is about Σ doubts·bends wide, where a bend is a change in the slope of h.
    """

    first: int
    weights: list[float]
    doubts: list[float]

    def mean(self, h: Sequence[float]) -> float:
        return sum(map(mul, self.weights, h[self.first : self.first + len(self.weights)]))

    def doubt(self, bends: Sequence[float]) -> float:
        return sum(map(mul, self.doubts, bends[self.first : self.first + len(self.doubts)]))


@lru_cache(maxsize=1)
def _ratios(trials: int) -> list[float]:
    return [(trials - i) / (i + 1) for i in range(min(trials, 2 * SUMMED_UP_TO))]


def _row(trials: int, knots: Sequence[int], p: float) -> _Step:
    """The step to Bin(trials, p). As in the checker, a small mean is summed, and a large one taken as normal."""
    p = min(p, _MOST_PROBABILITY)
    mean, spread = trials * p, math.sqrt(trials * p * (1 - p))
    low, high = max(0, math.floor(mean - 8.5 * spread - 24 * p)), min(trials, math.ceil(mean + 7 * spread + 12))
    first = bisect_right(knots, low) - 1
    near = knots[first : bisect_left(knots, high + 1) + 1]
    if mean >= SUMMED_UP_TO:
        return _normal_row(first, near, mean, spread)
    terms = list(accumulate(map(mul, _ratios(trials)[low:high], repeat(p / (1 - p))), mul, initial=1.0))
    weights = [0.0] * len(near)
    for i, (a, b) in enumerate(pairwise(near)):
        inside = terms[max(0, a - low) : b - low]
        moment = sum(map(mul, inside, range(max(0, low - a), b - a))) / (b - a)
        weights[i] += sum(inside) - moment
        weights[i + 1] = moment
    weights[-1] += sum(terms[max(0, near[-1] - low) :])
    total = sum(terms)
    return _Step(first, [weight / total for weight in weights], [])


def _normal_row(first: int, near: Sequence[int], mean: float, spread: float) -> _Step:
    hinges, doubts = [], []
    for knot in near:
        x = abs(knot - mean) / spread
        excess = spread * (math.exp(-x * x / 2) / math.sqrt(2 * math.pi) - x * math.erfc(x / math.sqrt(2)) / 2)
        hinges.append(max(0.0, knot - mean) + excess)
        doubts.append(min(1.0, (3 + x * x) * 2 * excess))
    below = [(y - x) / (b - a) for (x, y), (a, b) in zip(pairwise(hinges), pairwise(near), strict=True)]
    return _Step(first, [b - a for a, b in pairwise([0.0, *below, 1.0])], doubts)


class PolylineChain:
    """Solves h = cost + (1 + rate)·E[h(next)] at the knots, with room for what the checker deducts between them.

    `actual` holds G at each knot, and the layout has values on its safe side. h is 0 at the last knot, and flat between
    two knots with the same G.
    """

    def __init__(self, trials: int, layout: Knots, actual: Sequence[float], upper: bool, rate: float) -> None:
        knots, climbs, self._costs = layout
        self._knots, self._upper, self._rate, self._size = knots, upper, rate, len(knots) - 1
        self._flat = [i for i in range(self._size - 1) if climbs[i] == climbs[i + 1]]
        row = cache(partial(_row, trials, knots))
        self._rows = list(map(row, climbs))
        self._is_narrow = [
            (b - a) ** 2 <= max(1, trials * p) for (a, b), p in zip(pairwise(knots), climbs, strict=False)
        ]
        self._sagging = {
            i: (row(actual[i]), row((actual[i] + actual[i + 1]) / 2), row(actual[i + 1]))
            for i in range(self._size - upper)
            if knots[i + 1] > knots[i] + 1 and climbs[i] != climbs[i + 1]
        }

    def _eliminated(self, slacks: Sequence[float]) -> list[float]:
        """h, or an empty list if it is infinite. A pivot is the sum of the ways out, as 1 less the rest may cancel."""
        size, factor = self._size, 1 + self._rate
        constants, exits, falls = [0.0] * size, [0.0] * size + [1.0], [list[float]()] * size
        for k in reversed(range(size)):
            low, weights, _ = self._rows[k]
            row = [0.0] * (size + 1)
            row[low : low + len(weights)] = map(mul, weights, repeat(factor))
            constant, leaving = self._costs[k], row[size] - self._rate - slacks[k]
            for i in range(min(size, low + len(weights)) - 1, k, -1):
                if (p := row[i]) > 0:
                    constant, leaving = constant + p * constants[i], leaving + p * exits[i]
                    start = i - len(falls[i])
                    row[start:i] = map(add, row[start:i], map(mul, falls[i], repeat(p)))
                    low = min(low, start)
            if not (pivot := leaving + sum(row[low:k])) > 1e-100:
                return []
            constants[k], exits[k], falls[k] = constant / pivot, leaving / pivot, [p / pivot for p in row[low:k]]
        h: list[float] = []
        for k in range(size):
            h.append(constants[k] + sum(map(mul, falls[k], h[k - len(falls[k]) :])))
        return [*h, 0.0] if h[0] < 1e100 else []

    def _deductions(self, h: Sequence[float]) -> list[float]:
        """What the checker deducts at each knot: the width of its mean, and the sag on the pieces next to it."""
        knots = self._knots
        falls = [(x - y) / (b - a) for (x, y), (a, b) in zip(pairwise(h), pairwise(knots), strict=True)]
        bends = [0.0, *(left - right for left, right in pairwise([*falls, 0.0]))]
        adverse = [max(0.0, -bend if self._upper else bend) for bend in bends]
        part, slope = [0.0] * len(knots), 0.0
        for i in reversed(range(self._size)):
            slope += adverse[i + 1]
            part[i] = part[i + 1] + slope * (knots[i + 1] - knots[i])
        sags = [0.0] * len(knots)
        for i, (left, middle, right) in self._sagging.items():
            sag = left.mean(part) + right.mean(part) - 2 * middle.mean(part)
            sag += left.doubt(adverse) + right.doubt(adverse) + 2 * middle.doubt(adverse)
            sags[i], sags[i + 1] = max(sags[i], sag), max(0.0, sag)
        sizes = list(map(abs, bends))
        return [(1 + self._rate) * (sag + row.doubt(sizes)) for sag, row in zip(sags, self._rows, strict=True)]

    def solve(self) -> list[float] | None:
        """h by knot, or None if it is infinite. Deductions are charged as a share of h, which settles in few rounds."""
        sign, shares = (1 if self._upper else -1), [0.0] + [_LEAST_SLACK] * (self._size - 1)
        h: list[float] = []
        for _ in range(_ROUNDS):
            for i in self._flat:
                shares[i] = shares[i + 1] = max(shares[i : i + 2])
            if not (h := self._eliminated([sign * share for share in shares])):
                return None
            needed, is_settled = self._deductions(h), True
            for i, cost in enumerate(self._costs):
                missing = needed[i] - shares[i] * h[i]
                is_settled &= missing <= _SETTLED * cost
                # A charge bends h, and so adds to the next deduction. That fades only if the noise spans the piece.
                if h[i] > 0 and self._is_narrow[i]:
                    shares[i] = (1 + _SPARE) * needed[i] / h[i] + _LEAST_SLACK * bool(i)
                elif h[i] > 0 and missing > 0:
                    shares[i] += missing / 2 / h[i]
            if is_settled:
                break
        h = list(accumulate(reversed(h), max))[::-1] if self._upper else list(accumulate(h, min))
        for i in self._flat:
            h[i + 1] = h[i]
        return h


class _Level:
    """Lays out the knots of one chain, for a bound from above or from below. `fineness` scales the pieces' widths."""

    def __init__(self, transition: Transition, rates: Rates, lam: int, quorum: int, fineness: float) -> None:
        self._transition, self._rates, self._lam, self._fineness = transition, rates, lam, fineness
        self._top = quorum - 1
        # Up to this state, G is G(0).
        self._lump = bisect_right(range(self._top - 1), self._climb(0), lo=1, key=self._climb) - 1

    def _climb(self, k: int) -> float:
        return float(self._transition.climbs(self._rates, [k])[0])

    def _step(self, k: int) -> tuple[float, float]:
        """The mean and the standard deviation of the next count."""
        p = min(1.0, self._climb(k))
        return self._lam * p, math.sqrt(self._lam * p * (1 - p))

    def _width(self, k: int, noisy_until: float, end: int) -> int:
        """The width of the piece from k on, over which the gain of a generation changes little.

        Where h bends on the scale of the noise, the piece is no wider than that scale.
        """
        mean, spread = self._step(k)
        gain, share = abs(mean - k), min(0.3, max(0.04, 0.25 * math.sqrt(abs(math.log(mean / k)))))
        width = min(k, end - k)
        while width > 1 and abs(self._step(k + width)[0] - k - width - (mean - k)) > share * max(gain, spread / 20):
            width = int(width / 1.15)
        width = min(width, round(0.4 * max(spread, gain) + 0.25 * min(k - self._lump, end - k)))
        if (depth := k * decay(self._lam, k, mean / self._lam)) < noisy_until:
            width = min(width, round(spread * min(0.3 + 0.04 * max(0, depth), 0.7)), round(0.5 * k / max(depth, 1e-9)))
        return max(1, round(width * self._fineness))

    def _knots(self, knots: list[int], most_depth: float = math.inf) -> list[int]:
        """Add knots up to K - 1, or until falling back from the last has the probability exp(-most_depth)."""
        end = self._top
        noisy_until = 4 + math.log1p(1 / self._step(0)[0])  # beyond, falling back to 0 costs next to nothing
        while (k := knots[-1]) < end and (k < 10 or k * decay(self._lam, k, self._climb(k)) < most_depth):
            if len(knots) > _MOST_KNOTS:
                raise TooMuchWork("the chains are too large")
            width = self._width(k, noisy_until, end)
            knots.append(end if end - k < 1.3 * width else k + width)
        return knots

    def smooth_above(self) -> Knots:
        """The smooth layout from above. Past K, h runs down to 0 over the length of a step, so that it has no jump."""
        is_long = self._lump > _LONG_LUMP
        knots = self._knots([0, self._lump + 1] if is_long else sorted({0, self._lump, self._lump + 1}))
        climbs = self._transition.climbs(self._rates, knots)
        if is_long:
            climbs[1] = climbs[0]
        for i, (a, b) in enumerate(pairwise(knots)):
            if a > self._lump and b > a + 1:
                climbs[i : i + 2] = map(min, climbs[i : i + 2], self._transition.line_below(self._rates, a, b))
        mean, spread = self._step(self._top)
        end = math.ceil(max(self._top + 1, mean) + spread / 2)
        return Knots([*knots, end], [*climbs, 1.0], [1.0] * len(knots))

    def smooth_below(self, only_the_wait: bool) -> Knots:
        """The smooth layout from below. With `only_the_wait`, only the steps from state 0 are charged.

        A step that will pass K is charged for the part up to K, so that h has no jump.
        """
        knots = self._knots([0, max(1, self._lump)], 10 if only_the_wait else math.inf)
        costs = []
        for k in knots[:-1]:
            start, mean = max(1, k, self._lump), self._step(k)[0]
            share = math.log(self._top / start) / math.log(mean / start) if mean > self._top else 1.0
            costs.append(0.0 if only_the_wait and k else share)
        return Knots(knots, self._transition.climbs(self._rates, knots), costs)

    def _ramp(self, k: int) -> int:
        """The width over which the checker can tell apart the two sides of k."""
        return 1 if k < SUMMED_UP_TO / 2 else 1 + round(3 * (k * (1 - k / self._lam)) ** 0.25)

    def ladder_above(self, deviations: float) -> Knots | None:
        """The ladder from above, for generations that fall short by at most so many standard deviations.

        It is None if such generations stop gaining, or need too many rungs.
        """
        knots, climbs = [0], [self._climb(0)] * 2
        for _ in range(_MOST_RUNGS):
            mean, spread = self._step(knots[-1])
            rung = max(0, math.floor(mean - deviations * spread - 1))
            if rung >= self._top:
                knots += [self._top, self._top + self._ramp(self._top)]
                return Knots(knots, [*climbs, 1.0], [1.0] * len(climbs))
            if rung - self._ramp(rung) <= knots[-1] or self._climb(rung) <= climbs[-1]:
                break
            knots += [rung - self._ramp(rung), rung]
            climbs += [self._climb(rung)] * 2
        return None

    def ladder_below(self, deviations: float) -> Knots | None:
        """The ladder from below, for generations that overshoot by at most so much. None if it needs too many rungs."""
        end = self._top - self._ramp(self._top)
        knots, climbs = [0], list[float]()
        rung = max(1, self._lump)
        for _ in range(_MOST_RUNGS):
            if rung >= end or rung + self._ramp(rung) >= end:
                climbs += [self._climb(end)] * 2
                return Knots([*knots, end, self._top], [*climbs, self._climb(self._top)], [1.0] * len(climbs))
            knots += [rung, rung + self._ramp(rung)]
            climbs += [self._climb(rung)] * 2
            mean, spread = self._step(rung)
            rung = max(knots[-1] + 1, math.ceil(mean + deviations * spread + 1))
        return None
