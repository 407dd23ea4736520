"""Levels with two indices in numbers: their numbering, their range, their minimum and their sums.

A grid may have 10^30 levels, so it is taken region by region, in the quickest way that fits each. A region with few
rows or columns is walked line by line, with the sums for one index. A larger one is a strip, or has rows whose sum has
an exact closed form. Failing all that, `cells.py` encloses its sum.

>>> from boundcalc.formula.symbols import J, symbol
>>> i = symbol("i")
>>> terms = GridTerms(Grid(1 / (i * J), Axis(J, S.One, S(1000)), Axis(i, S.One, J)), {})
>>> terms.last, terms.place(4), terms.least().value
(500500, Place(outer=3, inner=1), 1/1000000)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from itertools import accumulate

from flint import arb, fmpq
from sympy import Add, Expr, S

from boundcalc.formula.build import substitute
from boundcalc.formula.grids import Axis, Grid, levels_in_rows
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import Z, symbols_in
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import shapes
from boundcalc.levels.grid.cover import (
    FEW_LINES,
    Cover,
    GridLine,
    as_strips,
    cell_total,
    line_count,
    no_symbols,
    walked,
    whole_number,
)
from boundcalc.levels.grid.regions import ROW, Place, Region, by_rows, check_axes
from boundcalc.levels.shapes import Summand, coefficients_and_kernels, shape_of
from boundcalc.levels.terms import LevelTerms, with_cases_chosen
from boundcalc.model import limits
from boundcalc.model.errors import NoRule, Undecided
from boundcalc.model.types import Values
from boundcalc.numeric import sums
from boundcalc.numeric.rounding import Budget, precision
from boundcalc.numeric.search import Minimum
from boundcalc.numeric.tree import VARIABLE, Compiler, Node
from boundcalc.numeric.values import accurate, enclose

_WALKED_AT_ONCE = 100  # rows or columns
_FAIR_BITS = 24  # of a sum, for no other way to be tried


def region_total(summand: Expr, region: Region, least: Callable[[], arb], tolerance: float) -> arb:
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
            parts.append(coefficient * shapes.exactly(Summand(shape, shape), [region.row], scope))
        else:
            raise NoRule
    return Add(*parts)


class GridTerms(LevelTerms):
    """The levels are numbered row by row, from 1 on."""

    def __init__(self, grid: Grid, values: Values) -> None:
        used = frozenset((x, values[x]) for x in symbols_in(grid.by_level) if x in values)
        self.grid, (self._numbering, self.cover) = grid, _at_values(grid, used)
        super().__init__(grid.by_level, 1, self._numbering.count, values)

    def place(self, j: int) -> Place:
        self._require_levels(j, j)
        return self._numbering.place(j)

    def _indices(self, level: int) -> Values:
        return dict(zip((self.grid.outer.variable, self.grid.inner.variable), self.place(level), strict=True))

    def at(self, j: int) -> Expr:
        indices = self._indices(j)
        return substitute(with_cases_chosen(self.grid.term, {**self.values, **indices}), indices)

    def ball(self, j: int) -> arb:
        return enclose(self.grid.term, {**self.values, **self._indices(j)})

    def balls(self) -> list[arb]:
        numbering, budget, found, current = self._numbering, Budget(math.inf), list[arb](), [fmpq(0)]
        indices = {
            self.grid.outer.variable: Node("parameter", data=lambda: current[0]),
            self.grid.inner.variable: VARIABLE,
        }
        node = Compiler(self.values, indices)(self.grid.term)
        with precision(128):
            for row in numbering.rows:
                current[0], columns = fmpq(row), range(numbering.low(row), numbering.high(row) + 1)
                found += [arb(sums.term(node, fmpq(i), budget)) for i in columns]
        return found

    def first_outside(self, high: Expr = S.One, strict: bool = False) -> int | None:
        """Some level that is outside, and not always the first."""
        place = self.cover.outside(substitute(high, self.values), strict)
        return place and self._numbering.level(place)

    def _minimum(self) -> Minimum:
        places, bound = self.cover.minimum
        return Minimum(sorted(map(self._numbering.level, places)), bound)

    def lower_bound(self) -> arb:
        """A lower bound on every z_j."""
        return enclose(self.least().value, self.values).lower()

    def total(self, f: Expr, *, last: int | None = None, tolerance: float = 1e-12) -> arb:
        """The sum of f(z_j), which may leave out a few levels at the end. Every z_j must be known to lie in (0, 1]."""
        summand, skipped = substitute(f, self.values), 0 if last is None else self.last - last
        with precision(128):
            return sum(
                (region_total(summand, region, self.lower_bound, tolerance) for region in self.cover.but_last(skipped)),
                arb(0),
            )


@lru_cache(maxsize=16)
def _at_values(grid: Grid, values: frozenset[tuple[Expr, Expr]]) -> tuple[_Numbering, Cover]:
    """The theorems and the sharp bound all ask for the same levels, so the work on them is shared."""
    given = dict(values)
    outer, inner = (Axis(x, *substitute((first, last), given)) for x, first, last in (grid.outer, grid.inner))
    check_axes([outer, inner], {})
    outer = Axis(outer.variable, S(whole_number(outer.first)), S(whole_number(outer.last)))
    return _Numbering(outer, inner), Cover(Grid(substitute(grid.term, given), outer, inner))


class _Numbering:
    """From a level's number to its two indices and back, for ranges without symbols."""

    def __init__(self, outer: Axis, inner: Axis) -> None:
        self._outer, self._inner, self.rows = outer, inner, range(int(outer.first), int(outer.last) + 1)
        self.low, self.high = self._function(inner.first), self._function(inner.last)
        self.count = self._through(self.rows[-1])

    def _function(self, formula: Expr) -> Callable[[int], int]:
        """A formula in the outer index, whose values are known to be whole, as a function of the row."""
        node = Compiler({}, {self._outer.variable: VARIABLE})(formula)

        def value(row: int) -> int:
            with precision(256):
                found = arb(accurate(node, fmpq(row), 200)).unique_fmpz()
            if found is None:
                raise Undecided("the levels of a row could not be counted", "Simplify the inner range.")
            return int(found)

        return value

    @cached_property
    def _through(self) -> Callable[[int], int]:
        """How many levels there are up to the end of a row."""
        outer = self._outer
        formula = levels_in_rows(outer, self._inner, outer.variable - outer.first + 1)
        if not formula.has(Series):
            return self._function(formula)
        whole_number(substitute(formula, {outer.variable: outer.last}))  # it refuses too many rows
        counts = list(accumulate((self.high(row) - self.low(row) + 1 for row in self.rows), initial=0))
        return lambda row: counts[row - self.rows.start + 1]

    def level(self, place: Place) -> int:
        row, column = map(int, place)
        return self._through(row) - (self.high(row) - column)

    def place(self, level: int) -> Place:
        first, last = self.rows[0], self.rows[-1]
        while first < last:
            middle = (first + last) // 2
            first, last = (first, middle) if self._through(middle) >= level else (middle + 1, last)
        return Place(S(first), S(self.high(first) - (self._through(first) - level)))
