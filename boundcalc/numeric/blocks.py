"""What can be proven about a formula on a block of consecutive integers, without visiting them."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property, reduce

from flint import arb, fmpq

from boundcalc.model.errors import LimitError, Undefined
from boundcalc.numeric import functions, intervals
from boundcalc.numeric.context import TooWide
from boundcalc.numeric.functions import ONE, ZERO, finite, larger, smaller
from boundcalc.numeric.intervals import Interval
from boundcalc.numeric.logic import chosen_case, connect
from boundcalc.numeric.points import closure, predicate
from boundcalc.numeric.taylor import TaylorModel
from boundcalc.numeric.tree import Node, integer_valued, make, negative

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
