"""What can be proven about a formula on a block of consecutive integers, without visiting them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, reduce
from operator import add, mul

from flint import arb, arb_poly, arb_series, ctx, fmpq

from boundcalc.model.errors import LimitError, Undefined
from boundcalc.numeric import functions, intervals
from boundcalc.numeric.functions import (
    ONE,
    SMALL_DEGREE,
    ZERO,
    Number,
    as_integer,
    finite,
    harmonic,
    larger,
    smaller,
    zeta,
)
from boundcalc.numeric.intervals import Interval
from boundcalc.numeric.rounding import ORDER, TooWide
from boundcalc.numeric.tree import Node, integer_valued, make, negative
from boundcalc.numeric.values import chosen_case, closure, connect, predicate

# MERGED Taylor coefficients of a node without switches, at a block's centre or over the whole block.
#
# A series over a ball encloses the coefficients at every point of that ball. Each step checks that its argument lies
# where the function is analytic, and raises TooWide otherwise. Noise counts as an unknown constant, so the enclosures
# hold for each value that it may take.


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


_MOST_JUMPS = 100_000  # of a floor, for it to be worth cutting a block at one


class Block:
    """The integers first…last. A `sharp` block spends Taylor models on formulas in which the variable recurs.

    Use it inside `with precision(...)`.
    """

    def __init__(self, first: int, last: int, sharp: bool = True) -> None:
        self.first, self.last, self._sharp = first, last, sharp
        self._intervals: dict[Node, Interval | Exception] = {}
        self._smoothed: dict[Node, Node] = {}
        self._open: list[Node] = []  # floors that jump here, and differences whose sign may change
        self.expansions = 0  # how often a Taylor model was used, for the budget

    @cached_property
    def at_centre(self) -> TaylorModel:
        return TaylorModel(arb(fmpq(self.first + self.last, 2)))

    @cached_property
    def throughout(self) -> TaylorModel:
        return TaylorModel(arb(fmpq(self.first + self.last, 2)), self.at_centre, fmpq(self.last - self.first, 2))

    def interval(self, node: Node) -> Interval:
        """Bounds that hold at every integer of the block, where the node is thereby shown to be defined.

        Raises Undefined if it is defined at none of them, and TooWide if neither could be shown.
        """
        if node not in self._intervals:
            try:
                self._intervals[node] = self._sharpened(node, self._by_interval_arithmetic(node))
            except LimitError:
                self._intervals[node] = TooWide()  # only a level that is really visited may report the limit
            except (TooWide, Undefined) as error:
                self._intervals[node] = error
        interval = self._intervals[node]
        if isinstance(interval, Exception):
            raise interval
        return interval

    def truth(self, condition: Node) -> bool:
        """The condition's truth if it is the same at every integer of the block. Raises like `interval`."""
        if not condition.varying:
            return predicate(condition)(None)
        if condition.op != "relation":
            return connect(condition, self.truth)
        signs = self.interval(condition.args[0]).signs()
        if signs <= condition.data or not signs & condition.data:
            return signs <= condition.data
        self._open.append(condition.args[0])
        raise TooWide

    def _by_interval_arithmetic(self, node: Node) -> Interval:
        op, args = node.op, node.args
        if not node.varying:
            return intervals.constant(closure(node)(None))
        if op == "variable":
            return Interval(fmpq(self.first), fmpq(self.last), 1)
        if (branch := self._branch(node)) is not None:
            return self.interval(branch)
        if op == "cases":
            return self._open_cases(node)
        if op == "series":  # nothing is known of it but level by level
            if self.first < self.last:
                raise TooWide
            return intervals.constant(closure(node)(fmpq(self.first)))
        parts = [self.interval(a) for a in node.operands]
        if op == "binomial":
            return self._binomial(node, *parts)
        if op == "harmonic":
            return intervals.harmonic(parts[0], parts[1], integer_valued(args[0]))
        if op == "pow" and args[1].varying and parts[0].high < 0 and integer_valued(args[1]):
            size = intervals.power(intervals.negative(parts[0]), parts[1])
            return intervals.hull(intervals.negative(size), size)
        interval = intervals.OPERATIONS[op](*parts)
        if op == "floor" and interval.trend != 0 and interval.high - interval.low < _MOST_JUMPS:
            self._open.append(node)
        return interval

    def _branch(self, node: Node) -> Node | None:
        """The one argument that a minimum, a maximum or a choice of cases equals on the whole block, if any."""
        if node.op == "cases":
            with suppress(TooWide):
                return chosen_case(node, self.truth)
        elif node.op in ("min", "max"):
            gap = self.interval(node.args[2])
            if gap.high <= 0 or gap.low >= 0:
                return node.args[0 if (gap.high <= 0) == (node.op == "min") else 1]
            self._open.append(node.args[2])
        return None

    def _open_cases(self, node: Node) -> Interval:
        """The hull of all cases that may apply. Their conditions must be defined, and one must surely hold."""
        possible: list[Interval] = []
        try:
            for condition, value in zip(node.args[::2], node.args[1::2], strict=True):
                try:
                    if self.truth(condition):
                        return reduce(intervals.hull, possible, self.interval(value))
                except TooWide:
                    self._require_defined(condition)
                    possible.append(self.interval(value))
        except Undefined:
            pass  # it may be so only at levels that take an earlier case
        raise TooWide

    def _require_defined(self, condition: Node) -> None:
        if not condition.varying:
            predicate(condition)(None)
        elif condition.op == "relation":
            self.interval(condition.args[0])
        else:
            for part in condition.args:
                self._require_defined(part)

    def _binomial(self, node: Node, n: Interval, k: Interval) -> Interval:
        whole = all(map(integer_valued, node.operands))
        if whole and (k.high < 0 or (n.low >= 0 and k.low > n.high)):
            return intervals.constant(ZERO)
        try:
            low, high, trend = intervals.exp(self.interval(node.args[2]))
        except Undefined:
            raise TooWide from None  # only the logarithm is undefined
        return Interval(ONE if whole and not low >= 1 else low, high, trend)

    def _sharpened(self, node: Node, interval: Interval) -> Interval:
        """Narrow the interval by a Taylor model. Where the slope has one sign, the ends' values are the bounds."""
        recurs = node.op in ("add", "mul", "pow") and sum(a.varying for a in node.args) > 1
        if not (self._sharp and recurs and interval.trend is None):
            return interval
        with suppress(TooWide):
            smooth = self.smoothed(node)
            self.expansions += 1
            for logarithm in (True, False) if smooth.steep and smooth.op != "add" else (False,):
                with suppress(TooWide):
                    series = self.throughout.tightened(smooth, self.throughout.series(smooth, logarithm), logarithm)
                    value, slope = finite(series[0]), series[1]
                    if not smooth.rough and (slope >= 0 or slope <= 0):
                        left, right = (closure(node)(fmpq(end)) for end in (self.first, self.last))
                        trend = functions.sign_of(slope.mid())
                        return Interval(left, right, trend) if trend >= 0 else Interval(right, left, trend)
                    bounds = Interval(value.lower(), value.upper(), None)
                    bounds = intervals.exp(bounds) if logarithm else bounds
                    return Interval(larger(interval.low, bounds.low), smaller(interval.high, bounds.high), None)
        return interval

    def smoothed(self, node: Node) -> Node:
        """A node without switches that equals this one at each integer of the block, for some value of its noise."""
        if not node.switches:
            return node
        if node not in self._smoothed:
            self._smoothed[node] = self._without_switch(node)
        return self._smoothed[node]

    def _without_switch(self, node: Node) -> Node:
        op, args = node.op, node.args
        if (branch := self._branch(node)) is not None:
            return self.smoothed(branch)
        if op == "abs":
            inner = self.interval(args[0])
            if inner.low >= 0 or inner.high <= 0:
                return self.smoothed(args[0] if inner.low >= 0 else negative(args[0]))
            self._open.append(args[0])
        elif op == "floor":
            interval = self.interval(node)
            if not interval.high - interval.low <= 1:
                return make("add", self.smoothed(args[0]), Node("noise", data=arb(-0.5, 0.5)))
        elif op == "binomial":
            with suppress(TooWide, Undefined):
                self.interval(args[2])
                return make("exp", self.smoothed(args[2]))
        elif op in ("min", "max"):  # of two that nearly agree, it is the first, give or take their difference
            reach = self.interval(args[2]).ball().abs_upper()
            if 1000 * reach < self.interval(node).ball().rad():
                return make("add", self.smoothed(args[0]), Node("noise", data=arb(0, reach)))
        elif op != "cases" and not _order_varies(node):
            return Node(op, [self.smoothed(a) for a in args])
        interval = self.interval(node)
        if type(interval.low) is fmpq and interval.low == interval.high:
            return Node("number", data=interval.low)
        return Node("noise", data=interval.ball())

    def cut(self) -> int:
        """The last integer of the left part: at a switch if one is found, else in the middle. Any choice is valid."""
        middle = (self.first + self.last) // 2
        for switch in self._open[:2]:
            inside = _state(switch, middle)
            for end in (self.last, self.first):
                if _state(switch, end) != inside:
                    near, far = middle, end
                    while abs(far - near) > 1:
                        probe = (near + far) // 2
                        near, far = (probe, far) if _state(switch, probe) == inside else (near, probe)
                    return min(near, far)
        return middle

    def work(self, node: Node) -> int:
        """About what was spent on the node here, in the units of a Budget."""
        return (10 + node.cost) * (4 + 30 * self.expansions + (12 if self._open else 0))


def _order_varies(node: Node) -> bool:
    return (node.op == "zeta" and node.args[0].varying) or (node.op == "harmonic" and node.args[1].varying)


def _state(switch: Node, level: int) -> int | None:
    """A floor's value or a difference's sign, and None where that is not clear."""
    with suppress(TooWide, Undefined, LimitError):
        value = closure(switch)(fmpq(level))
        return functions.as_integer(value) if switch.op == "floor" else functions.sign_of(value)
    return None


# MERGED Bounds on a formula in two variables, on a rectangle.


SECOND = Node("parameter")  # the second variable, which has no value but in a Box


class Box(Block):
    """A block in which SECOND runs from `low` to `high`. A trend is that in the first variable, for a fixed second."""

    def __init__(self, first: int, last: int, low: Number, high: Number) -> None:
        super().__init__(first, last, sharp=False)
        self._second = Interval(low, high, 0)

    def _by_interval_arithmetic(self, node: Node) -> Interval:
        if node is SECOND:
            return self._second
        if node.op == "series" and node.varying:
            raise TooWide
        return super()._by_interval_arithmetic(node)
