"""Taylor coefficients of a node without switches, at a block's centre or over the whole block.

A series over a ball encloses the coefficients at every point of that ball. Each step checks that its argument lies
where the function is analytic, and raises TooWide otherwise. Noise counts as an unknown constant, so the enclosures
hold for each value that it may take.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from operator import add, mul

from flint import arb, arb_poly, arb_series, ctx, fmpq

from boundcalc.numeric import intervals
from boundcalc.numeric.context import ORDER, TooWide
from boundcalc.numeric.functions import ONE, SMALL_DEGREE, Number, as_integer, finite, harmonic, zeta
from boundcalc.numeric.points import closure
from boundcalc.numeric.tree import Node


class TaylorModel:
    """Series about one point, or, given the expansion at the centre, about all points within `radius` of it."""

    def __init__(self, point: arb, centre: TaylorModel | None = None, radius: fmpq | int = 0) -> None:
        if ctx.cap <= ORDER:  # flint would cut the series short, and the remainder would read as 0
            raise RuntimeError("Taylor models must be built inside `with precision(...)`")
        self._offset = arb(0, arb(radius))
        self._variable = arb_series([point + self._offset, 1])
        self._centre = centre
        self._known: dict[tuple[Node, bool], arb_series | None] = {}

    def series(self, node: Node, logarithm: bool = False) -> arb_series:
        """The series of the node, or of its logarithm."""
        key = node, logarithm
        if key not in self._known:
            self._known[key] = None
            self._known[key] = self._logarithm(node) if logarithm else self._direct(node)
        series = self._known[key]
        if series is None:
            raise TooWide
        return series

    def tightened(self, node: Node, series: arb_series, logarithm: bool = False) -> arb_series:
        """The node's series over the block, without most of the overestimate that cancellation causes.

        Apply Taylor's theorem to each derivative: its values are enclosed by shifting the polynomial that has the
        centre's coefficients, and the block's as its last.
        """
        if self._centre is None:
            return series
        at_centre = self._centre.series(node, logarithm)
        model = arb_poly([*(at_centre[k] for k in range(ORDER)), series[ORDER]])
        shifted = model(arb_poly([self._offset, 1]))
        return arb_series([narrower(series[k], shifted[k]) for k in range(ORDER + 1)])

    def _direct(self, node: Node) -> arb_series:
        op, args = node.op, node.args
        if not node.varying:
            return arb_series([arb(closure(node)(None))])
        if op == "variable":
            return self._variable
        if op == "noise":
            return arb_series([node.data])
        if op == "log":
            return self.series(args[0], logarithm=True)
        if op == "add":
            total = reduce(add, map(self.series, args))
            return self.tightened(node, total) if _tangled(node) else total
        if op == "mul":
            if sum(a.steep for a in args) > 1:
                with suppress(TooWide):
                    return self._expanded_logarithm(node).exp()
            return reduce(mul, map(self.series, args))
        if op == "pow":
            return self._power(node)
        if op in ("exp", "gamma"):
            return self._expanded_logarithm(node).exp()
        inner = self.series(args[0])
        if op == "loggamma":
            return _loggamma(inner)
        if op == "lambertw" and not args[1].varying and closure(args[1])(None) == 0 and inner[0] > -arb(-1).exp():
            return inner.lambertw()
        if op == "harmonic":
            p = closure(args[1])(None)
            return _hurwitz(p, inner + 1, -1, lambda a: harmonic(a - 1, p))
        if op == "zeta":
            s = closure(args[0])(None)
            return _hurwitz(s, self.series(args[1]), 1, lambda a: zeta(s, a))
        raise TooWide

    def _power(self, node: Node) -> arb_series:
        base, exponent = node.args
        whole = None if exponent.varying else as_integer(closure(exponent)(None))
        if node.steep or whole is None:
            with suppress(TooWide):
                return self._expanded_logarithm(node).exp()
        if whole is None:
            raise TooWide
        series = self.series(base)
        if whole < 0:
            if not (series[0] > 0 or series[0] < 0):
                raise TooWide
            series = series.inv()
        return _natural_power(series, abs(whole))

    def _logarithm(self, node: Node) -> arb_series:
        if node.steep:
            with suppress(TooWide):
                return self._expanded_logarithm(node)
        return _log(self.series(node))

    def _expanded_logarithm(self, node: Node) -> arb_series:
        """The logarithm by its laws, which hold because every part is shown to be positive.

        2^-j varies too much for a series on a long block, but its logarithm is a straight line.
        """
        op, args = node.op, node.args
        if op == "exp":
            return self.series(args[0])
        if op == "gamma":
            return _loggamma(self.series(args[0]))
        if op == "pow":
            return self.series(args[1]) * self.series(args[0], logarithm=True)
        logs = [self.series(a, logarithm=True) for a in args]
        if op == "mul":
            total = reduce(add, logs)
            return self.tightened(node, total, logarithm=True) if _tangled(node) else total
        top = max(logs, key=lambda series: series[0].mid())
        others = list(logs)
        others.pop(next(i for i, series in enumerate(logs) if series is top))
        return top + _log(reduce(add, ((series - top).exp() for series in others), arb_series([1])))


def _tangled(node: Node) -> bool:
    return sum(a.varying and a.op != "noise" for a in node.args) > 1


def narrower(a: arb, b: arb) -> arb:
    """The better of two enclosures of the same thing."""
    return b if b.is_finite() and not (a.is_finite() and a.rad() <= b.rad()) else a


def _log(series: arb_series) -> arb_series:
    if not series[0] > 0:
        raise TooWide
    return series.log()


def _natural_power(series: arb_series, exponent: int) -> arb_series:
    if exponent <= 1:
        return series if exponent else arb_series([1])
    if exponent > SMALL_DEGREE and series[0] > 0:
        return (series.log() * exponent).exp()
    if exponent > SMALL_DEGREE**2:
        raise TooWide
    half = _natural_power(series, exponent // 2)
    return half * half * series if exponent % 2 else half * half


def _positive_ends(inner: arb_series) -> tuple[arb, arb]:
    low, high = finite(inner[0]).lower(), inner[0].upper()
    if not low > 0:
        raise TooWide
    return low, high


def _composed(coefficients: list[arb], inner: arb_series) -> arb_series:
    """g(inner), from the coefficients of g about inner's constant term."""
    step = arb_series([0, *inner.coeffs()[1:]])
    return arb_series(coefficients)(step) if step.length() else arb_series(coefficients[:1])


def _loggamma(inner: arb_series) -> arb_series:
    """Each derivative of loggamma is monotone on x > 0, so it lies between its values at the two ends."""
    low, high = _positive_ends(inner)
    if inner[0].rel_accuracy_bits() > 60:
        return inner.lgamma()
    left, right = (arb_series([end, 1]).lgamma() for end in (low, high))
    value = intervals.loggamma(intervals.Interval(low, high, None)).ball()
    return _composed([value, *(left[k].union(right[k]) for k in range(1, ORDER + 1))], inner)


def _hurwitz(s: Number, inner: arb_series, side: int, value: Callable[[arb], Number]) -> arb_series:
    """The series of `value`(a) = constant + side·ζ(s, a), for s > 0.

    Its k-th coefficient is side·binomial(-s, k)·ζ(s+k, a). All are monotone in a, so the ends of a enclose them.
    """
    if not s > 0:
        raise TooWide
    low, high = _positive_ends(inner)
    factor: Number = side * ONE
    coefficients = [arb(value(low)).union(value(high))]
    for k in range(1, ORDER + 1):
        factor *= -(s + k - 1) / k
        coefficients.append(factor * arb(zeta(s + k, low)).union(zeta(s + k, high)))
    return _composed(coefficients, inner)
