"""A grid without symbols as cells that can be halved, each with its number of levels and bounds on their z_j."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import count
from typing import NamedTuple, cast

from flint import acb, arb, fmpq, fmpq_poly
from sympy import Expr, S

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J, Z
from boundcalc.inequalities.algebra import linear
from boundcalc.levels.grid.lines import Cover, as_strips, whole_number
from boundcalc.levels.grid.regions import ROW, Region
from boundcalc.model.errors import LimitError, Undecided, Undefined
from boundcalc.numeric import sums
from boundcalc.numeric.blocks import SECOND, Block, Box
from boundcalc.numeric.functions import Number
from boundcalc.numeric.rounding import ORDER, TooWide, precision
from boundcalc.numeric.sums import UNKNOWN
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, difference, make, number
from boundcalc.numeric.values import closure


@dataclass(frozen=True)
class _End:
    """An end of the rows. `line` is its slope and its offset, if those are whole numbers."""

    node: Node
    line: tuple[int, int] | None

    @classmethod
    def of(cls, formula: Expr) -> _End:
        line = linear(formula, ROW)
        whole = (int(line[0]), whole_number(line[1])) if line and line[0].is_Integer else None
        return cls(Compiler({}, {ROW: VARIABLE})(formula), whole)

    @classmethod
    def fixed(cls, column: int) -> _End:
        return cls(number(column), (0, column))

    def span(self, first: int, last: int) -> tuple[int, int]:
        """Bounds on it in these rows."""
        if self.line:
            ends = [self.line[0] * row + self.line[1] for row in (first, last)]
            return min(ends), max(ends)
        try:
            low, high, _ = Block(first, last, sharp=False).interval(self.node)
        except TooWide:
            raise Undecided("the ends of the rows could not be bounded") from None
        return int(arb(low).lower().floor().fmpz()), int(arb(high).upper().ceil().fmpz())


@dataclass(frozen=True)
class Cell:
    """The rows first…last between two ends. `outer` are bounds that hold for a larger cell."""

    term: Node
    first: int
    last: int
    left: _End
    right: _End
    outer: tuple[arb, arb]

    @cached_property
    def levels(self) -> int:
        first, last = self.first, self.last
        if self.left.line and self.right.line:
            return (sum(self.right.span(first, last)) - sum(self.left.span(first, last)) + 2) * (last - first + 1) // 2
        width = make("add", difference(self.right.node, self.left.node), number(1))
        found = sums.total(width, first, last, 1e-32).unique_fmpz()
        if found is None:
            raise Undecided("the levels of some rows could not be counted")
        return int(found)

    @property
    def columns(self) -> tuple[int, int]:
        """Bounds on the second index."""
        return self.left.span(self.first, self.last)[0], self.right.span(self.first, self.last)[1]

    @property
    def is_rectangle(self) -> bool:
        return self.levels == (self.last - self.first + 1) * (self.columns[1] - self.columns[0] + 1)

    @cached_property
    def _bounds(self) -> tuple[arb, arb]:
        rows, (least, most) = (self.first, self.last), self.outer
        with suppress(TooWide, Undefined):
            low, high, _ = Box(*rows, fmpq(self.columns[0]), fmpq(self.columns[1])).interval(self.term)
            low, high = arb(low).lower(), arb(high).upper()
            return low if low > least else least, high if high < most else most
        return least, most

    @property
    def low(self) -> arb:
        return self._bounds[0]

    @property
    def high(self) -> arb:
        return self._bounds[1]

    @property
    def can_be_cut(self) -> bool:
        return self.levels > 1

    def by_rows(self) -> list[Cell]:
        """Its first rows and its last. Empty for a single row."""
        own, middle = replace(self, outer=self._bounds), (self.first + self.last) // 2
        return [replace(own, last=middle), replace(own, first=middle + 1)] if self.first < self.last else []

    def by_columns(self) -> list[Cell]:
        """Its left part and its right. Empty unless every row has two columns in common with the others."""
        own = replace(self, outer=self._bounds)
        left, right = self.left.span(self.first, self.last)[1], self.right.span(self.first, self.last)[0]
        middle = (left + right) // 2
        return (
            [replace(own, right=_End.fixed(middle)), replace(own, left=_End.fixed(middle + 1))] if left < right else []
        )

    def without_slant(self) -> list[Cell]:
        """The rectangle that all rows share and what lies beside it, or else its first rows and its last."""
        own, (low, high) = replace(self, outer=self._bounds), self.columns
        left, right = self.left.span(self.first, self.last)[1], self.right.span(self.first, self.last)[0]
        if left < right < high:
            return [replace(own, right=_End.fixed(right - 1)), replace(own, left=_End.fixed(right))]
        if low < left < right:
            return [replace(own, right=_End.fixed(left)), replace(own, left=_End.fixed(left + 1))]
        return self.by_rows()

    def halves(self, doubt: Callable[[Cell], arb]) -> list[Cell]:
        """By rows or by columns, whichever leaves less in doubt."""
        cuts = filter(None, (self.by_rows(), self.by_columns()))
        return min(cuts, key=lambda cut: sum(map(doubt, cut), arb(0)).mid())


def cell_of(region: Region, least: arb) -> Cell:
    """Given that every z_j lies between `least` and 1. Use it inside `precision`."""
    node, rows = (
        Compiler({}, {ROW: VARIABLE, J: SECOND})(region.term),
        (whole_number(region.first), whole_number(region.last)),
    )
    return Cell(node, *rows, _End.of(region.low), _End.of(region.high), (least, arb(1)))


def cells_of(cover: Cover, least: arb) -> list[Cell]:
    """Cells with the same z_j as the grid. A strip becomes rows that are as wide as its weights."""
    cells = []
    for region in cover.regions:
        if (lines := as_strips(region)) is None:
            cells.append(cell_of(region, least))
        for (piece, weight, _), _ in lines or ():
            term, width = substitute((piece.term, weight), {J: ROW})
            cells.append(
                cell_of(replace(region, term=term, first=piece.first, last=piece.last, low=S.One, high=width), least)
            )
    return cells


# MERGED A sum over a rectangle of whole numbers from a few points, by Gauss's rule for sums, with a proven error.
#
# For N consecutive integers, let π_p be the monic polynomial of degree p < N that is orthogonal on them. With its roots
# as nodes, the rule misses Σ f by Σ π_p² times the Taylor coefficient of f of order 2p, somewhere between the ends. Its
# weights are positive and sum to N, so on a rectangle the two directions' errors add up.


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


# MERGED An enclosure of a sum over a region that no closed form fits, from cells that are halved until it is narrow.


_MOST_CELLS = 1_000


class _Part:
    """A cell, with a `rough` enclosure of its sum by the ends of its z_j, and the `error` of the best way to sum it."""

    def __init__(self, cell: Cell, summand: Node, rule: Cubature) -> None:
        self.cell, self._cubature, self.rough = cell, rule, UNKNOWN
        with suppress(TooWide, Undefined):
            self.rough = cell.levels * Box(0, 0, cell.low, cell.high).interval(summand).ball()
        self._spans = (cell.first, cell.last), cell.columns
        self._rules = [rule.rules(self._spans, direction) if cell.is_rectangle else [] for direction in (0, 1)]
        self._errors = [min((rule.error for rule in rules), default=UNKNOWN.rad()) for rules in self._rules]
        self.error = min(self.rough.rad(), (self._errors[0] + self._errors[1]).upper())

    def cut(self) -> list[Cell]:
        cell = self.cell
        if not cell.is_rectangle:
            return cell.without_slant()
        if min(self._errors) >= self.rough.rad() and 0 not in self._errors:
            return cell.halves(_spread)
        return (cell.by_rows() if self._errors[0] > self._errors[1] else cell.by_columns()) or cell.halves(_spread)

    def total(self, allowed: arb) -> arb:
        """With the fewest nodes that keep within the allowed error, or else as closely as it can be had."""
        if self.rough.rad() <= max(allowed, self.error):
            return self.rough
        rows, columns = (
            _cheapest(rules, max(allowed, least)) for rules, least in zip(self._rules, self._errors, strict=True)
        )
        found = self._cubature.total(self._spans, (rows, columns))
        return found if found.rad() < self.rough.rad() else self.rough


def _spread(cell: Cell) -> arb:
    return cell.levels * (cell.high / cell.low).log()


def _cheapest(rules: list[Rule], allowed: arb) -> Rule:
    return next(rule for rule in rules if rule.error <= allowed)


def cell_total(summand: Expr, region: Region, least: arb, tolerance: float) -> arb:
    """Of a formula in z_j alone, where every z_j lies between `least` and 1. It is valid whenever the work stops."""
    formula, of_z, serial = substitute(summand, {Z: region.term}), Compiler({}, {Z: SECOND})(summand), count()
    with precision(BITS):
        rule = Cubature(lambda row, column: Compiler({}, {ROW: row, J: column})(formula))

        def entry(cell: Cell) -> tuple[arb, int, _Part]:
            part = _Part(cell, of_z, rule)
            return (-part.error).mid(), next(serial), part

        heap, allowed = [entry(cell_of(region, least))], arb(0)
        while len(heap) < _MOST_CELLS and heap[0][2].error > allowed and heap[0][2].cell.can_be_cut:
            for cell in heapq.heappop(heap)[2].cut():
                heapq.heappush(heap, entry(cell))
            if len(heap) % 16 == 0:
                allowed = (sum((part.rough.abs_lower() for _, _, part in heap), arb(0)) * tolerance / len(heap)).mid()
        allowed = max(allowed, (heap[0][2].error / 100).mid())
        return sum((part.total(allowed) for _, _, part in heap), arb(0))
