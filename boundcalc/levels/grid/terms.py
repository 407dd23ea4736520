"""Levels with two indices in numbers: their numbering, their range, their minimum and their sums.

A grid may have 10^30 levels, so its `Cover` (in `cover.py`) finds the range, the minimum and the sums region by region.
`GridTerms` numbers the levels row by row, so that its callers can take them like levels with one index.

>>> from boundcalc.formula.symbols import J, symbol
>>> i = symbol("i")
>>> terms = GridTerms(Grid(1 / (i * J), Axis(J, S.One, S(1000)), Axis(i, S.One, J)), {})
>>> terms.last, terms.place(4), terms.least().value
(500500, Place(outer=3, inner=1), 1/1000000)
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate

from flint import arb, fmpq
from sympy import Expr, S

from boundcalc.formula.build import substitute
from boundcalc.formula.grids import Axis, Grid, levels_in_rows
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import symbols_in
from boundcalc.levels.grid.cover import Cover, whole_number
from boundcalc.levels.grid.regions import Place, check_axes
from boundcalc.levels.terms import BITS, LevelTerms, value_of, with_cases_chosen
from boundcalc.model.errors import Undecided
from boundcalc.model.types import Values
from boundcalc.numeric.rounding import precision
from boundcalc.numeric.search import Minimum
from boundcalc.numeric.tree import VARIABLE, Compiler, Node
from boundcalc.numeric.values import accurate, enclose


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

    def node_at(self, j: int) -> Node:
        return Compiler({**self.values, **self._indices(j)})(self.grid.term)

    def balls(self) -> list[arb]:
        numbering, found, current = self._numbering, list[arb](), [fmpq(0)]
        outer = Node("parameter", data=lambda: current[0])  # so that one tree serves all rows
        indices = {self.grid.outer.variable: outer, self.grid.inner.variable: VARIABLE}
        node = Compiler(self.values, indices)(self.grid.term)
        with precision(BITS):
            for row in numbering.rows:
                current[0], columns = fmpq(row), range(numbering.low(row), numbering.high(row) + 1)
                found += [arb(value_of(node, fmpq(i))) for i in columns]
        return found

    def first_outside(self, high: Expr = S.One, strict: bool = False) -> int | None:
        """Some level that is outside, and not always the first."""
        place = self.cover.outside(substitute(high, self.values), strict)
        return place and self._numbering.level(place)

    def minimum(self) -> Minimum:
        places, bound = self.cover.minimum
        return Minimum(sorted(map(self._numbering.level, places)), bound)

    def lower_bound(self) -> arb:
        """A lower bound on every z_j."""
        return enclose(self.least().value, self.values).lower()

    def total(self, f: Expr, *, last: int | None = None, tolerance: float = 1e-12) -> arb:
        """The sum of f(z_j), which may leave out a few levels at the end. Every z_j must be known to lie in (0, 1]."""
        skipped = 0 if last is None else self.last - last
        with precision(BITS):
            return self.cover.total(substitute(f, self.values), skipped, self.lower_bound, tolerance)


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
        self._index, self.rows = outer.variable, range(int(outer.first), int(outer.last) + 1)
        self.low, self.high = self._function(inner.first), self._function(inner.last)
        self._through = self._levels_through(outer, inner)
        self.count = self._through(self.rows[-1])

    def _function(self, formula: Expr) -> Callable[[int], int]:
        """A formula in the outer index, whose values are known to be whole, as a function of the row."""
        node = Compiler({}, {self._index: VARIABLE})(formula)

        def value(row: int) -> int:
            with precision(256):
                found = arb(accurate(node, fmpq(row), 200)).unique_fmpz()
            if found is None:
                raise Undecided("the levels of a row could not be counted", "Simplify the inner range.")
            return int(found)

        return value

    def _levels_through(self, outer: Axis, inner: Axis) -> Callable[[int], int]:
        """How many levels there are up to the end of a row."""
        formula = levels_in_rows(outer, inner, outer.variable - outer.first + 1)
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
