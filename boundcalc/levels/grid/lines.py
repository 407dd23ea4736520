"""The range and the minimum of z_j on a grid without symbols, from a few lines through it.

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
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from flint import arb
from sympy import Dummy, Expr, S

from boundcalc.formula.build import call, cases, compare
from boundcalc.formula.grids import Grid
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import linear
from boundcalc.inequalities.enclosures import direction
from boundcalc.inequalities.scope import Scope
from boundcalc.levels.extremes import trend
from boundcalc.levels.grid.regions import (
    ROW,
    Place,
    Region,
    Strip,
    by_rows,
    edge,
    has_values,
    resolved,
    strips_of,
    whole_of,
)
from boundcalc.levels.periods import grid_classes
from boundcalc.levels.pieces import NoValue
from boundcalc.levels.terms import Terms
from boundcalc.model import limits
from boundcalc.model.errors import LimitError, NoRule, Undecided
from boundcalc.model.types import Values
from boundcalc.numeric import sums
from boundcalc.numeric import values as numbers
from boundcalc.numeric.blocks import Block
from boundcalc.numeric.rounding import Budget, TooWide, precision
from boundcalc.numeric.search import Candidates, minimum
from boundcalc.numeric.tree import VARIABLE, Compiler, pin

# Up to so many rows or columns are walked with no symbolic rule. The check of a closed form relies on that.
FEW_LINES = 26
_COLUMN = Dummy("column", integer=True)


class Cover:
    """A grid without symbols as `regions`, which hold each level once.

    The symbolic rules take it for granted that a term has a value, so its cases are cut apart only once that is shown.
    """

    def __init__(self, grid: Grid) -> None:
        whole = whole_of(grid)
        self.regions, self._has_values = [whole], False
        self._outside: dict[tuple[Expr, bool], Place | None] = {}
        if line_count(whole) > FEW_LINES:
            with suppress(NoRule, NoValue):
                self.regions = classes = grid_classes(whole, no_symbols())
                if all(has_values(region, no_symbols()) for region in classes):
                    self._has_values = True
                    self.regions = [part for region in classes for part in resolved(region, no_symbols())]

    def but_last(self, skipped: int) -> list[Region]:
        """The regions without the last `skipped` levels of the grid."""
        regions = list(self.regions)
        for _ in range(skipped):
            regions.remove(region := max(regions, key=_last_place))
            if whole_number(region.rows) > 1:
                regions.append(replace(region, last=region.last - 1))
            if whole_number((row := region.only(region.last)).row.count) > 1:
                regions.append(replace(row, high=row.high - 1))
        return regions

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

    def outside(self, high: Expr, strict: bool) -> Place | None:
        """A level whose term is not in (0, high], or in (0, high) if `strict`. None proves that there is none."""
        if (high, strict) not in self._outside:
            found = ((line, line.terms.first_outside(high, strict)) for line in self._extreme_lines)
            self._outside[high, strict] = next((line.place_of(j) for line, j in found if j is not None), None)
        return self._outside[high, strict]

    @cached_property
    def minimum(self) -> tuple[list[Place], arb | None]:
        """Some places and None, if the least term is proven to be at one of them.

        Otherwise a lower bound on the terms stands in the place of None, and only that bound is proven.
        """
        candidates, offered, bounds = Candidates(), list[tuple[GridLine, int]](), list[arb]()
        with precision(256):
            for line in self._extreme_lines:
                terms = line.terms
                node = Compiler(line.values, {J: VARIABLE})(line.strip.piece.term)
                levels, bound = minimum(node, terms.first, terms.last)
                bounds += [] if bound is None else [bound]
                for j in levels:
                    candidates.offer(len(offered), pin(node, j), sums.term(pin(node, j), None, Budget(math.inf)))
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
    if (count := line_count(region)) > limits.GRID_LINES:
        message = f"no rule fits this z_j, and the limit for taking rows or columns one by one is {limits.GRID_LINES}"
        raise LimitError(message, "Give a simpler lower bound, such as one that is monotone in an index.")
    if count == whole_number(region.rows):
        first = whole_number(region.first)
        return (GridLine(Strip(region.row, S.One, region.place), {ROW: S(first + k)}) for k in range(count))
    column, weight = region.low + _COLUMN, S.One
    if region.row.count.has(ROW):
        weight = cases([(S.One, compare(column, "<=", region.high)), (S.Zero, S.true)])
        column = call("Min", column, region.high)
    strip = edge(region, column)._replace(weight=region.down(weight).term)
    return (GridLine(strip, {_COLUMN: S(k)}) for k in range(count))


def as_strips(region: Region) -> list[GridLine] | None:
    """The region's strips as lines, or None if it has none."""
    with suppress(NoRule):
        if (strips := strips_of(region, no_symbols())) is not None:
            return [GridLine(strip, {}) for strip in strips]
    return None


def _edges(region: Region) -> list[GridLine] | None:
    """Sides of the region between which the term is monotone, so that they hold its extremes. None if none are
    found.
    """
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
