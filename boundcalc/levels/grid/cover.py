"""A grid without symbols: the range and the minimum of its z_j from lines, and its sums.

The certified searches of `numeric` work in one index. So a `Cover` cuts the grid into regions, and picks lines in each
that are sure to hold its least and its greatest term: its strips if the term has one index, or its sides if the term is
monotone between them. A region that is small, or that neither rule fits, is *walked*: each of its rows or columns is a
line.

Of these 10¹² levels with z = 1/(i² + k), only two sides are searched:

>>> from boundcalc.formula.grids import Axis, index
>>> k, i = index("k"), index("i")
>>> cover = Cover(Grid(1 / (i**2 + k), Axis(k, S(1), S(10**6)), Axis(i, S(1), S(10**6))))
>>> cover.minimum
([Place(outer=1000000, inner=1000000)], None)
>>> cover.outside(S(1), strict=False) is None
True

A sum over a region with few rows or columns is walked too. A larger region is a strip, or has rows whose sum has an
exact closed form. Failing all that, cells enclose its sum.

A `Cell` is a run of rows between two ends. Its levels are counted exactly, and interval arithmetic on the rectangle
around it gives bounds on their z_j. A sum over the cell then lies within the count times the range of its summand.
Halving a cell narrows the bounds, and every partition is valid, so the work may stop at any time. The sharp bound reads
the same cells. This encloses the sum of 1/z over 4 × 4 levels with z = 1/(row² + j²), which is 240:

>>> square = Region(1 / (ROW**2 + J**2), S(1), S(4), S(1), S(4), Place(ROW, J))
>>> cell_total(1 / Z, square, arb(1) / 32, 1e-6).str(5, radius=False)
'240.00'
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import count
from typing import NamedTuple

from flint import arb, fmpq
from sympy import Add, Dummy, Expr, S

from boundcalc.formula.build import call, cases, compare, substitute
from boundcalc.formula.grids import Grid
from boundcalc.formula.symbols import J, Z
from boundcalc.inequalities.algebra import linear
from boundcalc.inequalities.enclosures import direction
from boundcalc.inequalities.scope import Scope
from boundcalc.levels.extremes import trend
from boundcalc.levels.grid import regions
from boundcalc.levels.grid.regions import ROW, Place, Region, Strip, by_rows, edge
from boundcalc.levels.periods import grid_classes
from boundcalc.levels.pieces import NoValue
from boundcalc.levels.shapes import Summand, coefficients_and_kernels, exactly, shape_of
from boundcalc.levels.terms import Terms, value_of
from boundcalc.model import limits
from boundcalc.model.errors import LimitError, NoRule, Undecided, Undefined
from boundcalc.model.types import Values
from boundcalc.numeric import sums
from boundcalc.numeric import values as numbers
from boundcalc.numeric.blocks import SECOND, Block, Box
from boundcalc.numeric.rounding import TooWide, precision
from boundcalc.numeric.search import Candidates
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, difference, make, number

# Up to so many rows or columns are walked with no symbolic rule. The check of a closed form relies on that.
FEW_LINES = 26
_BITS = 160
_WALKED_AT_ONCE = 100  # rows or columns
_FAIR_BITS = 24  # of a sum, for no other way to be tried
_MOST_CELLS = 1_000  # for one sum
_COLUMN = Dummy("column", integer=True)


class Cover:
    """A grid without symbols as `regions`, which hold each level once.

    The symbolic rules take it for granted that a term has a value, so its cases are cut apart only once that is shown.
    """

    def __init__(self, grid: Grid) -> None:
        whole = regions.whole_of(grid)
        self.regions, self._has_values = [whole], False
        self.outside = cache(self._outside)
        if line_count(whole) > FEW_LINES:
            with suppress(NoRule, NoValue):
                self.regions = classes = grid_classes(whole, no_symbols())
                if all(regions.has_values(region, no_symbols()) for region in classes):
                    self._has_values = True
                    self.regions = [part for region in classes for part in regions.resolved(region, no_symbols())]

    def total(self, summand: Expr, skipped: int, least: Callable[[], arb], tolerance: float) -> arb:
        """The sum of a formula in z_j over all levels but the last `skipped`. Every z_j lies between `least` and 1."""
        return sum((_region_total(summand, region, least, tolerance) for region in self._but_last(skipped)), arb(0))

    def _but_last(self, skipped: int) -> list[Region]:
        """The regions without the last `skipped` levels of the grid."""
        kept = list(self.regions)
        for _ in range(skipped):
            kept.remove(region := max(kept, key=_last_place))
            if whole_number(region.rows) > 1:
                kept.append(replace(region, last=region.last - 1))
            if whole_number((row := region.only(region.last)).row.count) > 1:
                kept.append(replace(row, high=row.high - 1))
        return kept

    @cached_property
    def _extreme_lines(self) -> list[GridLine]:
        """Lines that hold the least and the greatest term, and a level without a value if there is one."""
        lines = list[GridLine]()
        for region in self.regions:
            shortcut = None
            if line_count(region) > FEW_LINES:
                shortcut = as_strips(region) or (_edges(region) if self._has_values else None)
            lines += shortcut or walked(region)
        return lines

    def _outside(self, high: Expr, strict: bool) -> Place | None:
        """A level whose term is not in (0, high], or in (0, high) if `strict`. None proves that there is none."""
        found = ((line, line.terms.first_outside(high, strict)) for line in self._extreme_lines)
        return next((line.place_of(j) for line, j in found if j is not None), None)

    @cached_property
    def minimum(self) -> tuple[list[Place], arb | None]:
        """Return the places that may hold the least term, and a lower bound on the terms if the search did not finish.

        The bound is None if the least term is proven to be at one of the places. Otherwise only the bound is proven.
        """
        candidates, offered, bounds = Candidates(), list[tuple[GridLine, int]](), list[arb]()
        with precision(256):
            for line in self._extreme_lines:
                terms = line.terms
                levels, bound = terms.minimum()
                bounds += [] if bound is None else [bound]
                for j in levels:
                    candidates.offer(len(offered), terms.node_at(j), value_of(terms.node_at(j)))
                    offered.append((line, j))
            winners, bound = candidates.result(bounds)
        return [line.place_of(j) for line, j in map(offered.__getitem__, winners)], bound


def no_symbols() -> Scope:
    """A fresh scope, for running a symbolic rule on formulas that have no free symbols."""
    return Scope((), (), {})


def whole_number(formula: Expr, values: Values | None = None) -> int:
    """The value of a formula that is known to be whole, such as an end of a range."""
    if (found := numbers.ceiling(formula, values or {})) is None:
        raise Undecided("the end of a range could not be rounded to a whole number", "Simplify the range.")
    return found


class GridLine(NamedTuple):
    """A strip, with `values` for the parameter that says which row or column it is."""

    strip: Strip
    values: Values

    @property
    def terms(self) -> Terms:
        """The line's terms as a sequence in one index, without its weights."""
        piece, values = self.strip.piece, self.values
        return Terms(piece.term, whole_number(piece.first, values), whole_number(piece.last, values), values)

    def place_of(self, j: int) -> Place:
        return Place(*[S(whole_number(formula, {**self.values, J: S(j)})) for formula in self.strip.place])


def _widest(region: Region) -> float:
    """An upper bound on the width of every row, which may be infinite."""
    block = Block(whole_number(region.first), whole_number(region.last), sharp=False)
    with precision(256), suppress(TooWide):
        widest = arb(block.interval(Compiler({}, {ROW: VARIABLE})(region.row.count)).high).upper()
        return int(widest.floor().fmpz()) if widest < limits.LEVELS else math.inf
    return math.inf


def line_count(region: Region) -> int:
    """The number of lines that `walked` gives: that of the rows or of the columns, whichever is smaller."""
    return int(min(whole_number(region.rows), _widest(region)))


def walked(region: Region) -> Iterator[GridLine]:
    """The rows or the columns, whichever are fewer. Past the end of a row, a column repeats that end with weight 0."""
    if (lines := line_count(region)) > limits.GRID_LINES:
        message = f"no rule fits this z_j, and the limit for taking rows or columns one by one is {limits.GRID_LINES}"
        raise LimitError(message, "Give a simpler lower bound, such as one that is monotone in an index.")
    if lines == whole_number(region.rows):
        first = whole_number(region.first)
        return (GridLine(Strip(region.row, S.One, region.place), {ROW: S(first + k)}) for k in range(lines))
    column, weight = region.low + _COLUMN, S.One
    if region.row.count.has(ROW):
        weight = cases([(S.One, compare(column, "<=", region.high)), (S.Zero, S.true)])
        column = call("Min", column, region.high)
    strip = edge(region, column)._replace(weight=region.down(weight).term)
    return (GridLine(strip, {_COLUMN: S(k)}) for k in range(lines))


def as_strips(region: Region) -> list[GridLine] | None:
    """The region's strips as lines, or None if it has none."""
    with suppress(NoRule):
        if (strips := regions.strips_of(region, no_symbols())) is not None:
            return [GridLine(strip, {}) for strip in strips]
    return None


def _edges(region: Region) -> list[GridLine] | None:
    """Sides of the region between which the term is monotone, so that they hold its extremes, or else None."""
    for turned in filter(None, (region, region.transposed())):
        with suppress(NoRule):
            parts = by_rows(turned, no_symbols(), lambda part, rows: trend(part.row, rows))
            if all(slope is not None for _, slope in parts):
                return [GridLine(edge(part, end), {}) for part, _ in parts for end in (part.low, part.high)]
    return _all_sides(region)


def _all_sides(region: Region) -> list[GridLine] | None:
    """All four sides if the term is monotone down the columns, and otherwise None.

    The ends must move by at most 1 from row to row, so that every column ends on a side.
    """
    lines = [linear(end, ROW) for end in (region.low, region.high)]
    if not all(line and line[0] in (-1, 0, 1) for line in lines):
        return None
    known = no_symbols().domain.between(ROW, region.first, region.last).between(J, region.low, region.high)
    with suppress(NoRule):
        if direction(region.term, ROW, known) is not None:
            rows = [GridLine(Strip(region.row, S.One, region.place), {ROW: end}) for end in (region.first, region.last)]
            return rows + [GridLine(edge(region, end), {}) for end in (region.low, region.high)]
    return None


def _last_place(region: Region) -> list[int]:
    """The indices of the region's last level."""
    row = region.only(region.last)
    return [whole_number(formula, {J: row.high}) for formula in row.place]


# The sum over a region, in the quickest way that fits it


def _region_total(summand: Expr, region: Region, least: Callable[[], arb], tolerance: float) -> arb:
    """The sum of a formula in z_j over a region, where every z_j lies between `least` and 1. It may be infinite."""
    if (count := line_count(region)) > FEW_LINES:
        if strips := as_strips(region):
            return _over_lines(summand, strips, tolerance)
        for turned in filter(None, (region, region.transposed())):
            with suppress(NoRule):
                if (ball := _by_closed_rows(summand, turned, tolerance)).rel_accuracy_bits() >= _FAIR_BITS:
                    return ball
    if count > _WALKED_AT_ONCE:
        ball = cell_total(summand, region.transposed() or region, least(), tolerance)
        if ball.rel_accuracy_bits() >= _FAIR_BITS or count > limits.GRID_LINES:
            return ball
    return _over_lines(summand, walked(region), tolerance)


def _over_lines(summand: Expr, lines: Iterable[GridLine], tolerance: float) -> arb:
    return sum((line.terms.total(line.strip.weight * summand, tolerance=tolerance) for line in lines), arb(0))


def _by_closed_rows(summand: Expr, region: Region, tolerance: float) -> arb:
    """The sum down the rows of a row's closed form. Raises NoRule unless that is exact."""
    total = arb(0)
    for part, formula in by_rows(region, no_symbols(), partial(_of_a_row, summand)):
        node = Compiler({}, {ROW: VARIABLE})(formula)
        total += sums.total(node, whole_number(part.first), whole_number(part.last), tolerance)
    return total


def _of_a_row(summand: Expr, region: Region, scope: Scope) -> Expr:
    parts = []
    for coefficient, kernel in coefficients_and_kernels(summand, scope.domain):
        if not kernel.has(Z):
            parts.append(coefficient * region.row.count)
        elif shape := shape_of(kernel, scope.domain):
            parts.append(coefficient * exactly(Summand(shape, shape), [region.row], scope))
        else:
            raise NoRule
    return Add(*parts)


# Cells, which are halved until the bounds on their z_j are narrow enough


def cell_total(summand: Expr, region: Region, least: arb, tolerance: float) -> arb:
    """An enclosure of the sum over the region of a formula in z_j alone, where every z_j lies between `least` and 1.

    The cell with the widest enclosure is halved until that radius, times the number of cells, is at most `tolerance`
    times the cell's own sum, or until the cells run out. The result may thus be far wider than `tolerance`.
    """
    node, serial = Compiler({}, {Z: SECOND})(summand), count()

    def total(cell: Cell) -> arb:
        with suppress(TooWide, Undefined):
            return cell.levels * Box(0, 0, cell.low, cell.high).interval(node).ball()
        return sums.UNKNOWN

    def entry(cell: Cell) -> tuple[arb, int, Cell, arb]:
        ball = total(cell)
        return -ball.rad() if cell.can_be_cut else arb(0), next(serial), cell, ball

    with precision(_BITS):
        heap = [entry(_cell_of(region, least))]
        while len(heap) < _MOST_CELLS and -heap[0][0] * len(heap) > heap[0][3].abs_lower() * tolerance:
            for half in heapq.heappop(heap)[2].halves(lambda cell: total(cell).rad()):
                heapq.heappush(heap, entry(half))
        return sum((ball for *_, ball in heap), arb(0))


def cells_of(cover: Cover, least: arb) -> list[Cell]:
    """Cells that together have the same z_j as the grid, all between `least` and 1. Call it inside `precision`.

    A strip becomes rows that are as wide as its weights.
    """
    parts = []
    for region in cover.regions:
        if (lines := as_strips(region)) is None:
            parts.append(region)
        for (piece, weight, _), _ in lines or ():
            term, width = substitute((piece.term, weight), {J: ROW})
            parts.append(replace(region, term=term, first=piece.first, last=piece.last, low=S.One, high=width))
    return [_cell_of(region, least) for region in parts]


def _cell_of(region: Region, least: arb) -> Cell:
    node = Compiler({}, {ROW: VARIABLE, J: SECOND})(region.term)
    first, last = whole_number(region.first), whole_number(region.last)
    return Cell(node, first, last, _End.of(region.low), _End.of(region.high), (least, arb(1)))


@dataclass(frozen=True)
class _End:
    """The left or the right end of the rows, as a formula in the row. `line` is its whole slope and offset, if any."""

    node: Node
    line: tuple[int, int] | None

    @classmethod
    def of(cls, formula: Expr) -> _End:
        line = linear(formula, ROW)
        whole = (int(line[0]), whole_number(line[1])) if line and line[0].is_Integer else None
        return cls(Compiler({}, {ROW: VARIABLE})(formula), whole)

    def span(self, first: int, last: int) -> tuple[int, int]:
        """A lower and an upper bound on this end in the rows first…last."""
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
    """The levels of the rows first…last between two ends, whose z_j lie between `low` and `high`.

    `outer` holds the bounds of the cell that this one was cut from. They stand in where interval arithmetic does worse.
    """

    term: Node
    first: int
    last: int
    left: _End
    right: _End
    outer: tuple[arb, arb]

    @cached_property
    def levels(self) -> int:
        """The exact number of its levels."""
        first, last = self.first, self.last
        if self.left.line and self.right.line:
            return (sum(self.right.span(first, last)) - sum(self.left.span(first, last)) + 2) * (last - first + 1) // 2
        width = make("add", difference(self.right.node, self.left.node), number(1))
        found = sums.total(width, first, last, 1e-32).unique_fmpz()
        if found is None:
            raise Undecided("the levels of some rows could not be counted")
        return int(found)

    @cached_property
    def _bounds(self) -> tuple[arb, arb]:
        rows, (least, most) = (self.first, self.last), self.outer
        with suppress(TooWide, Undefined):
            box = Box(*rows, fmpq(self.left.span(*rows)[0]), fmpq(self.right.span(*rows)[1]))
            low, high, _ = box.interval(self.term)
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

    def halves(self, doubt: Callable[[Cell], arb]) -> list[Cell]:
        """The cell cut in two by rows or by columns, whichever gives the smaller total `doubt`."""
        own, middle = replace(self, outer=self._bounds), (self.first + self.last) // 2
        cuts = [[replace(own, last=middle), replace(own, first=middle + 1)]] if self.first < self.last else []
        left, right = self.left.span(self.first, self.last)[1], self.right.span(self.first, self.last)[0]
        if left < right:  # all rows have these columns in common
            column = (left + right) // 2
            end, start = (_End(number(j), (0, j)) for j in (column, column + 1))
            cuts.append([replace(own, right=end), replace(own, left=start)])
        return min(cuts, key=lambda cut: sum(map(doubt, cut), arb(0)).mid())
