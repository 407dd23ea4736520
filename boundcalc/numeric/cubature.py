"""A sum over a rectangle of whole numbers from a few points, by Gauss's rule for sums, with a proven error.

For N consecutive integers, let π_p be the monic polynomial of degree p < N that is orthogonal on them. With its roots
as nodes, the rule misses Σ f by Σ π_p² times the Taylor coefficient of f of order 2p, somewhere between the ends. Its
weights are positive and sum to N, so on a rectangle the two directions' errors add up.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, cast

from flint import acb, arb, fmpq, fmpq_poly

from boundcalc.model.errors import LimitError, Undefined
from boundcalc.numeric.blocks import Block
from boundcalc.numeric.context import ORDER, TooWide, precision
from boundcalc.numeric.functions import Number
from boundcalc.numeric.points import closure
from boundcalc.numeric.sums import UNKNOWN
from boundcalc.numeric.tree import VARIABLE, Node

Span = tuple[int, int]
BITS = 160
_DEGREES = (2, 3, 4, 6, 9, ORDER // 2)


class Rule(NamedTuple):
    """A number of nodes in one direction, and the most by which it can miss the sum over the rectangle."""

    nodes: int
    error: arb


class Cubature:
    """For the formula that `build` makes of two variables. Use it inside `precision(BITS)`."""

    def __init__(self, build: Callable[[Node, Node], Node]) -> None:
        self._second: Number = fmpq(0)
        self._at_points = closure(build(VARIABLE, Node("parameter", data=lambda: self._second)))
        self._across = Node("noise")
        self._along = build(VARIABLE, self._across), build(self._across, VARIABLE)

    def rules(self, spans: tuple[Span, Span], direction: int) -> list[Rule]:
        """Those that there are for a direction, from the cheapest on. A short side can be taken point by point."""
        (first, last), (low, high) = spans[direction], spans[1 - direction]
        count, node, found = last - first + 1, self._along[direction], []
        if count > _DEGREES[0] and not node.switches:
            self._across.data = arb(low).union(arb(high))
            with suppress(TooWide, Undefined, LimitError):
                series = Block(first, last).throughout.series(node)
                errors = {p: series[2 * p].abs_upper() * _norm(count, p) for p in _DEGREES if p < count}
                found = [
                    Rule(p, (error * (high - low + 1)).upper()) for p, error in errors.items() if error.is_finite()
                ]
        return [*found, Rule(count, arb(0))] if count <= _DEGREES[-1] else found

    def total(self, spans: tuple[Span, Span], rules: tuple[Rule, Rule]) -> arb:
        xs, ys = (_points(span, rule.nodes) for span, rule in zip(spans, rules, strict=True))
        total = arb(0, rules[0].error + rules[1].error)
        try:
            for y, weight in ys:
                self._second = y
                total += weight * sum((own * self._at_points(x) for x, own in xs), arb(0))
        except (TooWide, Undefined):
            return UNKNOWN
        return total


def _points(span: Span, nodes: int) -> list[tuple[Number, Number]]:
    first, last = span
    if nodes == last - first + 1:
        return [(fmpq(x), fmpq(1)) for x in range(first, last + 1)]
    return [(x + fmpq(first + last, 2), weight) for x, weight in _gauss(last - first + 1, nodes)]


def _step(count: int, degree: int) -> fmpq:
    """The β of the recurrence π_{k+1} = x·π_k − β_k·π_{k−1}, for points that are centred on 0."""
    return fmpq(degree**2 * (count**2 - degree**2), 4 * (4 * degree**2 - 1))


@lru_cache(maxsize=1024)
def _norm(count: int, degree: int) -> fmpq:
    """Σ π_degree² over the points."""
    return _norm(count, degree - 1) * _step(count, degree) if degree else fmpq(count)


@lru_cache(maxsize=1024)
def _gauss(count: int, degree: int) -> list[tuple[arb, arb]]:
    """The nodes and their weights."""
    x = fmpq_poly([0, 1])
    before, polynomial = fmpq_poly([1]), x
    for k in range(1, degree):
        before, polynomial = polynomial, x * polynomial - _step(count, k) * before
    with precision(BITS + 40):
        found = cast("list[tuple[acb, int]]", polynomial.numer().complex_roots())  # flint's stub lacks the counts
        roots = [root.real for root, _ in found]
        below = before * polynomial.derivative()
        return [(root, _norm(count, degree - 1) * below.denom() / below.numer()(root)) for root in roots]
