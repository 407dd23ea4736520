"""What can be proven about a formula on a block of consecutive integers, without visiting them.

`Block` bounds a node by interval arithmetic. That overestimates where the variable occurs more than once, so there it
adds a Taylor model: if the slope has one sign, the values at the two ends are the bounds. A Taylor model needs an
analytic function. So each switch (a minimum, a floor, a choice of cases) is first replaced by the branch that it takes
on the whole block, or else by noise, which is an unknown number in a ball.

>>> from boundcalc.numeric.rounding import precision
>>> from boundcalc.numeric.tree import VARIABLE, difference, number
>>> with precision(64):
...     Block(1, 40).interval(make("mul", VARIABLE, difference(number(100), VARIABLE)))
Interval(low=99, high=2400, trend=1)
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial, reduce
from operator import add, mul

from flint import arb, arb_poly, arb_series, ctx, fmpq

from boundcalc.model.errors import LimitError, Undefined
from boundcalc.numeric import functions
from boundcalc.numeric.functions import ONE, SMALL_DEGREE, ZERO, Interval, Number, as_integer, constant, finite, image
from boundcalc.numeric.rounding import ORDER, TooWide
from boundcalc.numeric.tree import Node, integer_valued, make, negative
from boundcalc.numeric.values import chosen_case, closure, connect, predicate

SECOND = Node("parameter")  # a second variable, which has no value but in a Box
_MOST_JUMPS = 100_000  # of a floor, for it to be worth cutting a block at one
_PLACE_OF_ORDER = {"zeta": 0, "harmonic": 1}  # these have a Taylor model only if that argument is constant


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
        if isinstance(interval := self._intervals[node], Exception):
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
            return constant(closure(node)(None))
        if op == "variable":
            return Interval(fmpq(self.first), fmpq(self.last), 1)
        if (branch := self._branch(node)) is not None:
            return self.interval(branch)
        if op == "cases":
            return self._open_cases(node)
        if op == "series":  # nothing is known of it but level by level
            if self.first < self.last or SECOND in self._intervals:
                raise TooWide
            return constant(closure(node)(fmpq(self.first)))
        parts = [self.interval(a) for a in node.operands]
        if op == "binomial":
            return self._binomial(node, *parts)
        if op == "pow" and args[1].varying and parts[0].high < 0 and integer_valued(args[1]):
            size = image("pow", -parts[0], parts[1])
            return (-size).hull(size)
        interval = image(op, *parts, whole=op == "harmonic" and integer_valued(args[0]))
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
        with suppress(Undefined):  # it may be undefined only at levels that take an earlier case
            for condition, value in zip(node.args[::2], node.args[1::2], strict=True):
                try:
                    if self.truth(condition):
                        return reduce(Interval.hull, possible, self.interval(value))
                except TooWide:
                    self._require_defined(condition)
                    possible.append(self.interval(value))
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
            return constant(ZERO)
        try:
            low, high, trend = image("exp", self.interval(node.args[2]))
        except Undefined:
            raise TooWide from None  # only the logarithm is undefined
        return Interval(ONE if whole and not low >= 1 else low, high, trend)

    def _sharpened(self, node: Node, interval: Interval) -> Interval:
        """Narrow the interval by a Taylor model. Where the slope has one sign, the ends' values are the bounds."""
        if not (self._sharp and interval.trend is None and node.op in ("add", "mul", "pow") and _recurs(node)):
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
                    bounds = Interval(value.lower(), value.upper())
                    low, high, _ = image("exp", bounds) if logarithm else bounds
                    return Interval(functions.larger(interval.low, low), functions.smaller(interval.high, high))
        return interval

    def smoothed(self, node: Node) -> Node:
        """A node without switches that equals this one at each integer of the block, for some value of its noise."""
        if node.switches and node not in self._smoothed:
            self._smoothed[node] = self._without_switch(node)
        return self._smoothed.get(node, node)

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
        elif op != "cases" and not (op in _PLACE_OF_ORDER and args[_PLACE_OF_ORDER[op]].varying):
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
        """An estimate of the work that was spent on the node here, in the units of a Budget."""
        return (10 + node.cost) * (4 + 30 * self.expansions + (12 if self._open else 0))


class Box(Block):
    """A block in which SECOND runs from `low` to `high`. A trend is that in the first variable, for a fixed second."""

    def __init__(self, first: int, last: int, low: Number, high: Number) -> None:
        super().__init__(first, last, sharp=False)
        self._intervals[SECOND] = Interval(low, high, 0)


def _state(switch: Node, level: int) -> int | None:
    """A floor's value or a difference's sign, and None where that is not clear."""
    with suppress(TooWide, Undefined, LimitError):
        value = closure(switch)(fmpq(level))
        return as_integer(value) if switch.op == "floor" else functions.sign_of(value)
    return None


class TaylorModel:
    """The Taylor coefficients of nodes without switches, about one point or about all points within `radius` of it.

    The latter needs the model at the `centre`. A series over a ball encloses the coefficients at every point of that
    ball. Each step checks that its argument lies where the function is analytic, and raises TooWide otherwise. Noise
    counts as an unknown constant, so the enclosures hold for each value that it may take.
    """

    def __init__(self, point: arb, centre: TaylorModel | None = None, radius: fmpq | int = 0) -> None:
        if ctx.cap <= ORDER:  # flint would cut the series short, and the remainder would read as 0
            raise RuntimeError("Taylor models must be built inside `with precision(...)`")
        self._offset = arb(0, arb(radius))
        self._variable = arb_series([point + self._offset, 1])
        self._centre = centre
        self._known: dict[tuple[Node, bool], arb_series | None] = {}

    def series(self, node: Node, logarithm: bool = False) -> arb_series:
        """The series of the node, or of its logarithm."""
        if (key := (node, logarithm)) not in self._known:
            self._known[key] = None  # it stays so if the next line fails
            self._known[key] = self._logarithm(node) if logarithm else self._direct(node)
        if (series := self._known[key]) is None:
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
        match node.op, node.args:
            case _ if not node.varying:
                return arb_series([arb(closure(node)(None))])
            case "variable", _:
                return self._variable
            case "noise", _:
                return arb_series([node.data])
            case "log", [x]:
                return self.series(x, logarithm=True)
            case "add", terms:
                total = reduce(add, map(self.series, terms))
                return self.tightened(node, total) if _recurs(node) else total
            case "mul", factors:
                if sum(a.steep for a in factors) > 1:
                    with suppress(TooWide):
                        return self._expanded_logarithm(node).exp()
                return reduce(mul, map(self.series, factors))
            case "pow", [base, power] if not power.varying and (whole := as_integer(closure(power)(None))) is not None:
                if node.steep:
                    with suppress(TooWide):
                        return self._expanded_logarithm(node).exp()
                return _integer_power(self.series(base), whole)
            case "pow" | "exp" | "gamma", _:
                return self._expanded_logarithm(node).exp()
            case "loggamma", [x]:
                return _loggamma(self.series(x))
            case "lambertw", [x, branch] if not branch.varying and closure(branch)(None) == 0:
                if self.series(x)[0] > -arb(-1).exp():
                    return self.series(x).lambertw()
            case "harmonic", [x, order]:
                p = closure(order)(None)
                return _hurwitz(p, self.series(x) + 1, -1, lambda a: functions.harmonic(a - 1, p))
            case "zeta", [order, x]:
                s = closure(order)(None)
                return _hurwitz(s, self.series(x), 1, partial(functions.zeta, s))
        raise TooWide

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
            return self.tightened(node, total, logarithm=True) if _recurs(node) else total
        top = logs.pop(max(range(len(logs)), key=lambda i: logs[i][0].mid()))  # the largest term of a sum is taken out
        return top + _log(reduce(add, ((series - top).exp() for series in logs), arb_series([1])))


def _recurs(node: Node) -> bool:
    """Whether the variable occurs in several of the node's arguments, which may then cancel."""
    return sum(a.varying and a.op != "noise" for a in node.args) > 1


def narrower(a: arb, b: arb) -> arb:
    """The better of two enclosures of the same thing."""
    return b if b.is_finite() and not (a.is_finite() and a.rad() <= b.rad()) else a


def _log(series: arb_series) -> arb_series:
    if not series[0] > 0:
        raise TooWide
    return series.log()


def _integer_power(series: arb_series, exponent: int) -> arb_series:
    if exponent < 0:
        if not (series[0] > 0 or series[0] < 0):
            raise TooWide
        series, exponent = series.inv(), -exponent
    if exponent > SMALL_DEGREE and series[0] > 0:
        return (series.log() * exponent).exp()
    if exponent > SMALL_DEGREE**2:
        raise TooWide
    return series**exponent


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
    value = image("loggamma", Interval(low, high)).ball()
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
        coefficients.append(factor * arb(functions.zeta(s + k, low)).union(functions.zeta(s + k, high)))
    return _composed(coefficients, inner)
