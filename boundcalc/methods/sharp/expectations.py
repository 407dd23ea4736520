"""Enclosures of E[h(X)] for a binomial X, where h is a step function or piecewise linear. Use them inside `precision`.

For a step function, the probabilities are summed outward from the mode, and the rest is bounded. A piecewise linear h
is a sum of hinges w·(e - k)⁺, one for each knot e. Where the mean of X is too large for summing, a hinge's mean is
enclosed by Bennett's inequality or by the normal law. docs/sharp.md proves both enclosures under "The means".

P(Bin(4, 1/2) < 2) = 5/16 is the mean of a single step, and E[(2 - X)⁺] = 6/16 that of a single hinge:

>>> float(Binomial(4, [0, 2]).mean([1.0], arb(0.5)))
0.3125
>>> f, g = PolylineMeans(4, [0, 2], [2.0, 0.0]).means(arb(0.5))
>>> round(float(f - g), 9)
0.375
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise

from flint import arb, arb_poly

_BLOCK = 128  # terms of the polynomial that are evaluated together
_NEGLIGIBLE = 2.0**-40  # the share of the sum below which further blocks are only bounded
SUMMED_UP_TO = 5_000  # up to this mean of X, the probabilities are summed
_TABLE = 6_016  # the states in such a sum, which reach 14 standard deviations above that mean


class Binomial:
    """Means of h(X), where h is `steps[i]` on edges[i] ≤ X < edges[i+1], and 0 from the last edge on.

    With x = p/(1-p), the mean is (1-p)^trials times the polynomial Σ h(i)·C(trials, i)·x^i. That is evaluated in
    blocks, outward from the mode. The probabilities fall away from the mode, which bounds the blocks left out.
    """

    def __init__(self, trials: int, edges: Sequence[int]) -> None:
        self._trials, self._edges, self._end = trials, edges, edges[-1]
        self._blocks: dict[int, tuple[Sequence[float | arb], arb_poly]] = {}

    @cached_property
    def _choose(self) -> list[arb]:
        """C(trials, i) for each i below the last edge. They are many, and so are built only for a first mean."""
        return list(accumulate(range(self._end - 1), lambda c, i: c * (self._trials - i) / (i + 1), initial=arb(1)))

    def _block(self, steps: Sequence[float | arb], start: int) -> arb_poly:
        edges, stop = self._edges, min(start + _BLOCK, self._end)
        first, last = bisect_right(edges, start) - 1, bisect_right(edges, stop - 1)
        if start not in self._blocks or self._blocks[start][0] != steps[first:last]:
            runs = ((arb(steps[b]), range(max(start, edges[b]), min(stop, edges[b + 1]))) for b in range(first, last))
            self._blocks[start] = steps[first:last], arb_poly([h * self._choose[i] for h, run in runs for i in run])
        return self._blocks[start][1]

    def mean(self, steps: Sequence[float | arb], p: arb) -> arb:
        """A ball around E[h(X)], for p ≥ 0 and steps that are not negative and never rise."""
        if p >= 1:
            return arb(0)  # X = trials, which is at least the last edge
        x, none = p / (1 - p), (1 - p) ** self._trials
        if self._end <= _BLOCK:
            return none * self._block(steps, 0)(x)
        low = min(int(self._trials * float(p)), self._end - 1) // _BLOCK * _BLOCK
        total, rest = self._block(steps, low)(x) * x**low, arb(0)
        for start in range(low, 0, -_BLOCK):
            bound = arb(steps[0]) * start * self._choose[start] * x**start
            if start < self._trials * p and bound < total * _NEGLIGIBLE:
                rest += bound
                break
            total += self._block(steps, start - _BLOCK)(x) * x ** (start - _BLOCK)
        for start in range(low + _BLOCK, self._end, _BLOCK):
            power = x**start
            bound = arb(steps[0]) * (self._end - start) * self._choose[start] * power
            if start > (self._trials + 1) * p and bound < total * _NEGLIGIBLE:
                rest += bound
                break
            total += self._block(steps, start)(x) * power
        return none * total.union(total + rest)


def fewer_than(end: int, trials: int, p: arb) -> arb:
    """An upper bound on P(X < end), for 0 < p and 1 ≤ end ≤ trials.

    Below `end`, the probabilities fall ever faster, so a geometric series bounds their sum.
    """
    if p >= 1:
        return arb(0)
    k = end - 1
    ratio = k * (1 - p) / ((trials - k + 1) * p)
    if not ratio < 1:
        return arb(1)
    choose = arb(trials + 1).lgamma() - arb(k + 1).lgamma() - arb(trials - k + 1).lgamma()
    return (choose + k * p.log() + (trials - k) * (-p).log1p()).exp() / (1 - ratio)


# Piecewise linear functions.


def overshoot(variance: arb, distance: arb) -> arb:
    """An upper bound on both E[(X - mean - distance)⁺] and E[(mean - X - distance)⁺], for a distance above 0."""
    tilt = (distance / variance).log1p()
    return (distance - (variance + distance) * tilt - 1).exp() / tilt


def excess(variance: arb, distance: arb) -> arb:
    """Encloses E[(e - X)⁺] - (e - mean)⁺, for a knot e at this distance from the mean."""
    most = overshoot(variance, distance).upper() if distance > 1 else arb("inf")
    if most < 1:
        return most.union(arb(0))
    scale = (2 * variance).sqrt()
    x = distance / scale
    normal = scale * (-x * x).exp() / (2 * arb.pi().sqrt()) - distance * x.erfc() / 2
    return normal + arb(0, 1)


class Hinges:
    """The convex function Σ weights[i]·(knots[i] - k)⁺, for weights that are not negative."""

    def __init__(self, trials: int, knots: Sequence[int], weights: Sequence[arb]) -> None:
        self._trials, self._knots, self.weights = trials, knots, weights
        self._slopes, self._values = [arb(0)] * (len(knots) + 1), [arb(0)] * len(knots)
        for i in reversed(range(len(knots))):
            self._slopes[i] = self._slopes[i + 1] + weights[i]  # by which it falls, left of knot i
            if i:
                self._values[i - 1] = self._values[i] + self._slopes[i] * (knots[i] - knots[i - 1])
        self.steepest = self._slopes[0]

    def line(self, i: int, k: arb | int) -> arb:
        """The value at k of the hinges from knot i on, without their cut at 0."""
        return self._values[i] + self._slopes[i] * (self._knots[i] - k) if i < len(self._knots) else arb(0)

    def at(self, k: int) -> arb:
        return self.line(bisect_left(self._knots, k), k)

    @cached_property
    def _table(self) -> tuple[Binomial, list[arb], arb]:
        """The function as a step function up to the table's end, less its value there, and that value."""
        end = min(_TABLE, self._trials + 1, self._knots[-1])
        last, table = self.at(end), list[arb]()
        for i, (a, b) in enumerate(pairwise(self._knots), 1):
            if a < end:
                right, slope = self._values[i] - last, self._slopes[i]
                table += [right + slope * (b - k) for k in range(a, min(b, end))]
        return Binomial(self._trials, range(end + 1)), table, last

    def summed(self, p: arb) -> arb:
        """The mean of the function at min(X, the table's end)."""
        binomial, table, last = self._table
        return last + binomial.mean(table, p) if not table[0].is_zero() else last


class PolylineMeans:
    """Means of a function h that is linear between its knots, which rise from 0, and is 0 from the last knot on."""

    def __init__(self, trials: int, knots: Sequence[int], h: Sequence[float]) -> None:
        self._trials, self._knots = trials, knots
        falls = [(arb(x) - y) / (b - a) for (x, y), (a, b) in zip(pairwise(h), pairwise(knots), strict=True)]
        bends = [arb(0), *(left - right for left, right in pairwise([*falls, arb(0)]))]
        downward = [max(arb(0), (-bend).upper()) for bend in bends]
        self._parts = (
            Hinges(trials, knots, [bend + weight for bend, weight in zip(bends, downward, strict=True)]),
            Hinges(trials, knots, downward),
        )

    def means(self, p: arb) -> tuple[arb, arb]:
        """E[f(X)] and E[g(X)], for the convex f and g with h = f - g. For 0 ≤ p ≤ 1."""
        mean = self._trials * p
        if p == 1 or p == 0:
            f, g = (part.at(self._trials if p == 1 else 0) for part in self._parts)
        elif mean < SUMMED_UP_TO:
            beyond = overshoot(mean * (1 - p), _TABLE - mean).union(arb(0))
            f, g = (part.summed(p) - part.steepest * beyond for part in self._parts)
        else:
            f, g = self._by_knots(mean, mean * (1 - p))
        return f, g

    def _by_knots(self, mean: arb, variance: arb) -> list[arb]:
        """Enclose the means hinge by hinge. The knots that are far from the mean of X share one bound."""
        knots, centre = self._knots, int(mean.mid().floor().fmpz())
        reach = 40 + int(12 * float(variance) ** 0.5)
        low, high = bisect_left(knots, centre - reach), bisect_right(knots, centre + reach)
        far = overshoot(variance, reach - abs(mean - centre)).union(arb(0))
        near = []
        for knot in knots[low:high]:
            distance = abs(knot - mean)
            near.append((knot - mean + distance) / 2 + excess(variance, distance))
        return [
            sum((w * x for w, x in zip(part.weights[low:high], near, strict=True)), part.line(high, mean))
            + part.steepest * far
            for part in self._parts
        ]
