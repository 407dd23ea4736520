"""Levels with two indices, cut into regions on which one formula holds.

The rules for one index then work along a row, with the row's number as a parameter. Where one of them takes a decision
that depends on the row, the rows are cut there, so that no condition on a row ever reaches the answer.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from sympy import Add, Dummy, Expr, Piecewise, S

from boundcalc.formula.build import cases, substitute
from boundcalc.formula.grids import Axis, Grid, levels_in_rows
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import J
from boundcalc.model.errors import NoRule
from boundcalc.model.types import Relation
from boundcalc.symbolic.algebra import at, factored, linear, size, tidy
from boundcalc.symbolic.domain import Side
from boundcalc.symbolic.extremes import trend
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.pieces import split, split_at_vertex
from boundcalc.symbolic.scope import Scope, gap

ROW = Dummy("row", integer=True, positive=True)
_MOST_CUTS = 5  # inside one another
_MOST_REGIONS = 24
T = TypeVar("T")


class Place(NamedTuple):
    """The values of the user's two indices."""

    outer: Expr
    inner: Expr


@dataclass(frozen=True)
class Region:
    """A term for ROW = first…last and, in each row, j = low…high. No row is empty.

    `place` gives the user's indices in ROW and j. The `facts` hold in every row.
    """

    term: Expr
    first: Expr
    last: Expr
    low: Expr
    high: Expr
    place: Place
    facts: tuple[Side, ...] = ()

    @property
    def row(self) -> Piece:
        return Piece(self.term, self.low, self.high)

    @property
    def rows(self) -> Expr:
        return tidy(self.last - self.first + 1)

    @property
    def count(self) -> Expr:
        return count_of(self.down(self.row.count))

    @property
    def is_rectangle(self) -> bool:
        return not self.low.has(ROW) and not self.high.has(ROW)

    def down(self, formula: Expr) -> Piece:
        """A formula in the row, as a piece that runs down the rows."""
        return Piece(substitute(formula, {ROW: J}), self.first, self.last)

    def mapped(self, change: Callable[[Expr], Expr]) -> Region:
        """With each of its formulas changed alike."""
        term, first, last, low, high = map(change, (self.term, self.first, self.last, self.low, self.high))
        facts = tuple(Side(change(fact.value), fact.strict) for fact in self.facts)
        return Region(term, first, last, low, high, Place(*map(change, self.place)), facts)

    def only(self, row: Expr) -> Region:
        """One of its rows."""
        return replace(self, first=row, last=row, facts=()).mapped(lambda formula: at(formula, ROW, row))

    def sheared(self, slope: Expr) -> Region:
        """The same levels, with slope·ROW taken from j."""
        term, outer, inner = (at(formula, J, J + slope * ROW) for formula in (self.term, *self.place))
        low, high = (tidy(end - slope * ROW) for end in (self.low, self.high))
        return replace(self, term=term, low=low, high=high, place=Place(outer, inner))

    def transposed(self) -> Region | None:
        """The same levels column by column, if they form a rectangle or can be sheared into one."""
        if not self.is_rectangle:
            line = linear(self.low, ROW)
            return self.sheared(line[0]).transposed() if line and not self.row.count.has(ROW) else None
        turn = {ROW: J, J: self.low + ROW - 1}
        term, outer, inner = substitute((self.term, *self.place), turn)
        return Region(term, S.One, self.row.count, self.first, self.last, Place(outer, inner))


def count_of(widths: Piece) -> Expr:
    """The sum of a piece's term, which is a number of levels. Raises NoRule if it has no closed form."""
    total = levels_in_rows(Axis(J, widths.first, widths.last), Axis(ROW, S.One, widths.term), widths.count)
    if total.has(Series):
        raise NoRule
    return min(tidy(total), factored(total), key=size)


def whole_of(grid: Grid) -> Region:
    """The grid as one region, with its rows numbered from 1 on unless they are positive already."""
    _, first, last = grid.outer
    shift = S.Zero if first.is_integer and first.is_positive else first - 1
    names = {grid.outer.variable: ROW + shift, grid.inner.variable: J}
    term, low, high = substitute((grid.term, grid.inner.first, grid.inner.last), names)
    return Region(term, first - shift, tidy(last - shift), low, high, Place(ROW + shift, J))


def has_sound_rows(region: Region, scope: Scope) -> bool:
    """Whether every row has whole ends and a level, given that the first and the last have."""
    terms = [term for end in (region.low, region.high) for term in Add.make_args(end) if term.has(ROW)]
    widths = region.down(region.row.count)
    is_filled = trend(widths, scope) is not None or widths.domain(scope).shows(widths.term, strict=True)
    return is_filled and all(term.is_integer for term in terms)


def resolved(region: Region, scope: Scope) -> list[Region]:
    """Its parts in the order of the levels' rows, with the cases and other branchings along a row resolved."""
    return with_pieces(region, scope, lambda part, rows: along(part.row, rows))


def with_pieces(region: Region, scope: Scope, cut: Callable[[Region, Scope], list[Piece]]) -> list[Region]:
    """A region for each of the pieces that `cut` makes of a row."""
    found = [
        replace(part, term=piece.term, low=piece.first, high=piece.last)
        for part, pieces in by_rows(region, scope, cut)
        for piece in pieces
    ]
    if len(found) > _MOST_REGIONS:
        raise NoRule
    return found


def along(piece: Piece, scope: Scope) -> list[Piece]:
    """The piece, cut as the rules for one index need it."""
    return [part for branch in split(piece, scope) for part in split_at_vertex(branch, scope)]


def by_rows(region: Region, scope: Scope, rule: Callable[[Region, Scope], T], depth: int = 0) -> list[tuple[Region, T]]:
    """The rule's result for each run of rows on which it takes the same decisions.

    The rule gets a scope in which ROW is a symbol. What it decides of the other symbols narrows the given scope.
    """
    if region.rows == 1:
        region = region.only(region.first)
    rows = scope.fork()
    rows.domain = scope.domain.between(ROW, region.first, region.last)
    for fact in region.facts:
        rows.know(*fact)
    results = []
    try:
        results.append(rule(region, rows))
    except NoRule:
        if not any(condition.has(ROW) for condition in rows.conditions):
            raise
    if (on_a_row := next((condition for condition in rows.conditions if condition.has(ROW)), None)) is None:
        for condition in rows.conditions:
            if condition not in scope.conditions:
                scope.record(condition)
        scope.cases = rows.cases
        return [(region, results[0])]
    if depth >= _MOST_CUTS:
        raise NoRule
    return [found for part in _cut(region, on_a_row, scope) for found in by_rows(part, scope, rule, depth + 1)]


def _cut(region: Region, condition: Relation, scope: Scope) -> list[Region]:
    """The runs of rows on which the condition holds, and those on which it fails."""
    side, parts = gap(condition), []
    for run in split(region.down(cases([(S.One, condition), (S.Zero, S.true)])), scope, (Piecewise,)):
        facts = [side if run.term == 1 else Side(-side.value, not side.strict)] if side else []
        parts.append(replace(region, first=run.first, last=run.last, facts=(*region.facts, *facts)))
    return parts
