"""Levels with two indices, cut into regions on which one formula holds.

The outer index is ROW, and j runs along each row between ends that may depend on ROW. The rules for one index work
along a row, with ROW as a parameter. Where one of them takes a decision that depends on the row, `by_rows` cuts the
rows there and runs the rule again on each part. So no condition on a row ever reaches the answer.

A term that is constant along the rows, the columns or a diagonal needs only one index. `strips_of` writes its region as
*strips*: pieces in which each j has a weight, the number of levels that share its term. In a triangle of n rows with z
= 1/j, the column j has n − j + 1 levels:

>>> from boundcalc.formula.symbols import N
>>> triangle, scope = Region(1 / J, S(1), N, S(1), ROW, Place(ROW, J)), Scope([N], [N], {})
>>> triangle.count
n*(n + 1)/2
>>> [(strip.piece, strip.weight) for strip in strips_of(triangle, scope)]
[(Piece(term=1/j, first=1, last=n), -j + n + 1)]
>>> least([triangle], scope).value
1/n

docs/indices.md says which sums come out exact, and gives the limits.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from sympy import Add, Dummy, Expr, Max, Min, Piecewise, S

from boundcalc.formula.build import call, cases, compare, substitute
from boundcalc.formula.display import show
from boundcalc.formula.grids import Axis, Grid, levels_in_rows
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import J, known, symbols_in
from boundcalc.inequalities.algebra import at, extreme, factored, is_whole, linear, merged, size, tidy
from boundcalc.inequalities.domain import Side
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.levels import extremes, sums
from boundcalc.levels.extremes import Extreme, trend
from boundcalc.levels.factors import Piece
from boundcalc.levels.pieces import along, as_written, require_values, split
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError, NoRule
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.search import first_failure
from boundcalc.numeric.values import about

ROW = Dummy("row", integer=True, positive=True)
_MOST_CUTS = 5  # how deeply cuts of the rows may nest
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
        """A row as a piece in j, with ROW as a parameter."""
        return Piece(self.term, self.low, self.high)

    @property
    def rows(self) -> Expr:
        """The number of its rows."""
        return tidy(self.last - self.first + 1)

    @property
    def count(self) -> Expr:
        """The number of its levels. Raises NoRule if that has no closed form."""
        return count_of(self.down(self.row.count))

    @property
    def is_rectangle(self) -> bool:
        return not self.low.has(ROW) and not self.high.has(ROW)

    def down(self, formula: Expr) -> Piece:
        """A formula in the row, as a piece that runs down the rows."""
        return Piece(substitute(formula, {ROW: J}), self.first, self.last)

    def with_row(self, row: Piece) -> Region:
        """The region with the same rows, each of which is this piece."""
        return replace(self, term=row.term, low=row.first, high=row.last)

    def mapped(self, change: Callable[[Expr], Expr]) -> Region:
        """The region with `change` applied to each of its formulas."""
        term, first, last, low, high = map(change, (self.term, self.first, self.last, self.low, self.high))
        facts = tuple(Side(change(fact.value), fact.strict) for fact in self.facts)
        return Region(term, first, last, low, high, Place(*map(change, self.place)), facts)

    def only(self, row: Expr) -> Region:
        """The region that consists of this one row."""
        return replace(self, first=row, last=row, facts=()).mapped(lambda formula: at(formula, ROW, row))

    def sheared(self, slope: Expr) -> Region:
        """The same levels, with j − slope·ROW as the new j."""
        term, outer, inner = (at(formula, J, J + slope * ROW) for formula in (self.term, *self.place))
        low, high = (tidy(end - slope * ROW) for end in (self.low, self.high))
        return replace(self, term=term, low=low, high=high, place=Place(outer, inner))

    def transposed(self) -> Region | None:
        """The same levels with the columns as rows. None unless they form a rectangle or can be sheared into one."""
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


def resolved(region: Region, scope: Scope, cut: Callable[[Piece, Scope], list[Piece]] = along) -> list[Region]:
    """A region for each piece that `cut` makes of a row, in the order of their rows."""
    in_rows = by_rows(region, scope, lambda part, rows: cut(part.row, rows))
    found = [part.with_row(piece) for part, pieces in in_rows for piece in pieces]
    if len(found) > _MOST_REGIONS:
        raise NoRule
    return found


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
    try:
        result = rule(region, rows)
    except NoRule:
        if not any(condition.has(ROW) for condition in rows.conditions):
            raise
    if (on_a_row := next((condition for condition in rows.conditions if condition.has(ROW)), None)) is None:
        for condition in rows.conditions:
            if condition not in scope.conditions:
                scope.record(condition)
        scope.cases = rows.cases
        return [(region, result)]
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


# A region as sequences in one index, where its term is constant along the rows, the columns or a diagonal


class Strip(NamedTuple):
    """Each j of the piece stands for `weight` levels with the same term, one of which is at the `place`."""

    piece: Piece
    weight: Expr
    place: Place

    @property
    def weights(self) -> Piece:
        """The weights as a piece, whose sum is the number of levels."""
        return Piece(self.weight, self.piece.first, self.piece.last)

    def place_of(self, j: Expr) -> Place:
        """The indices of one of the levels that this j stands for."""
        return Place(*[at(formula, J, j) for formula in self.place])

    def cut(self, scope: Scope) -> list[Strip]:
        """The strip, cut `along` its piece."""
        return [self._replace(piece=piece) for piece in along(self.piece, scope)]


def edge(region: Region, j: Expr, term: Expr | None = None) -> Strip:
    """The strip that takes the level at this j from each row, with the row's width as its weight.

    A `term`, which is a formula in the row, stands in for the region's.
    """
    formulas = [at(formula, J, j) for formula in (region.term if term is None else term, *region.place)]
    term, outer, inner = substitute(tuple(formulas), {ROW: J})
    return Strip(Piece(term, region.first, region.last), region.down(region.row.count).term, Place(outer, inner))


def strips_of(region: Region, scope: Scope) -> list[Strip] | None:
    """Strips that hold each level of the region once. None if its term has two indices, or if they need a case."""
    if region.rows == 1:
        row = region.only(region.first)
        return [Strip(row.row, S.One, row.place)]
    if region.row.count == 1 or not region.term.has(J):
        return [edge(region, region.low)]
    for slope in (S.Zero, S.One, S.NegativeOne):
        if not (sheared := region.sheared(slope)).term.has(ROW):
            trial = scope.fork()
            strips = _columns(sheared, trial)
            # A new condition would be a case, such as which side of a rectangle is the longer.
            return strips if trial.conditions == scope.conditions else None
    return None


def _columns(region: Region, scope: Scope) -> list[Strip] | None:
    """The strips of a region whose term is free of the row, each weighted by the heights of its columns.

    None unless the ends are linear and move by at most 1 from row to row. Then no column between the outermost ones is
    empty.
    """
    tops, bottoms, ends = [region.first], [region.last], []
    for end, outward in ((region.low, -1), (region.high, 1)):
        if not (line := linear(end, ROW)) or line[0] not in (-1, 0, 1):
            return None
        slope, offset = line
        if slope != 0:
            (tops if slope == outward else bottoms).append(tidy(slope * (J - offset)))
        ends.append(at(end, ROW, region.last if slope == outward else region.first))
    top = extreme(Max, tops)
    heights = split(Piece(extreme(Min, bottoms) - top + 1, *ends), scope, (Min, Max))
    place = Place(*substitute(tuple(region.place), {ROW: top}))
    return [Strip(Piece(region.term, part.first, part.last), tidy(part.term), place) for part in heights]


# The least and the greatest term of a region, its geometric mean, and whether it has a value throughout


def least(regions: list[Region], scope: Scope) -> Extreme:
    """The minimum of a positive term, or a positive lower bound."""
    return _extreme(regions, scope, Min)


def greatest(regions: list[Region], scope: Scope) -> Extreme:
    """The maximum of a positive term, or an upper bound."""
    return _extreme(regions, scope, Max)


def _extreme(regions: list[Region], scope: Scope, kind: type[Min | Max]) -> Extreme:
    """The extreme over all regions by the rule for one index: on their strips, or along the rows and then down them."""
    rule, strips, is_exact = extremes.least if kind is Min else extremes.greatest, list[Strip](), True
    for region in regions:
        if (own := strips_of(region, scope)) is None:
            in_rows = by_rows(region, scope, lambda part, rows: rule(part.row, rows))
            own = [edge(part, part.low, found.value) for part, found in in_rows]
            is_exact &= all(found.exact for _, found in in_rows)
        strips += own
    values = [rule(part.piece, scope) for strip in strips for part in strip.cut(scope)]
    value = extremes.chosen(kind, [found.value for found in values], scope)
    return Extreme(value, is_exact and all(found.exact for found in values))


def row_means(region: Region, scope: Scope) -> list[Strip]:
    """Strips whose terms are at most the geometric means of the levels that they stand for."""
    if (strips := strips_of(region, scope)) is None:
        in_rows = by_rows(region, scope, lambda part, rows: sums.log_sum(part.row, rows).simple)
        strips = [edge(part, part.low, mean) for part, mean in in_rows]
    return [part for strip in strips for part in strip.cut(scope)]


def geometric_mean(strip: Strip, scope: Scope) -> Expr:
    """A lower bound on the weighted geometric mean of the terms.

    A linear weight is at most twice its mean, so ln(greatest/term) is on average at most twice what it is unweighted.
    """
    if not linear(strip.weight, J):
        return extremes.least(strip.piece, scope).value
    mean = sums.log_sum(strip.piece, scope).simple
    return merged(mean**2 / extremes.greatest(strip.piece, scope).value) if strip.weight.has(J) else mean


def has_values(whole: Region, scope: Scope) -> bool:
    """Narrow the scope to where the term as it is written has a value. False if that range could not be found.

    It may raise NoValue, as `require_values` does.
    """
    for region in resolved(whole, scope, as_written):
        if region.term.has(J):
            in_rows = by_rows(region, scope, lambda part, rows: require_values(part.row, rows))
            if not all(is_met for _, is_met in in_rows):
                return False
        elif not require_values(region.down(region.term), scope):
            return False
    return True


# The ranges of declared indices: their ends must be whole, and no row may be empty


def end_rows(outer: Axis, inner: Axis) -> list[Axis]:
    """The inner range in the first row and in the last."""
    ends = outer.first, outer.last
    return [Axis(inner.variable, at(inner.first, outer.variable, j), at(inner.last, outer.variable, j)) for j in ends]


def check_axes(axes: Sequence[Axis], values: Values) -> None:
    """Raise an InputError if these values show a range to be empty or to have an end that is not whole.

    There are one or two axes. An end past the limit on the number of levels raises a LimitError.
    """
    _check(axes[0], values, "")
    if len(axes) < 2:
        return
    outer, inner = axes
    moves = outer.variable in symbols_in(inner.first, inner.last)
    for j, row in zip((outer.first, outer.last), end_rows(outer, inner), strict=True):
        _check(row, values, f" for {show(outer.variable)} = {show(j)}" if moves else "")
    if moves and symbols_in(outer.first, outer.last, inner.first, inner.last) - {outer.variable} <= values.keys():
        first, last = (numbers.ceiling(end, values) or 0 for end in (outer.first, outer.last))
        ends = substitute((inner.first, inner.last), values)
        relations = [compare(end, "==", call("floor", end)) for end in ends if not is_whole(end)]
        relations.append(compare(tidy(inner.size), ">=", S.One))
        if (row_at_fault := first_failure(relations, outer.variable, first, last, values)) is not None:
            place = f"{show(outer.variable)} = {row_at_fault}"
            _check(inner, {**values, outer.variable: S(row_at_fault)}, f" for {place}")
            raise InputError(f"the range of {show(inner.variable)} has no value for {place}", "Check its ends.")


def _check(axis: Axis, values: Values, place: str) -> None:
    """Check one range. `place` names the row for the message, and is empty if the range is the same in all."""
    name = show(axis.variable)
    for which, end in (("first", axis.first), ("last", axis.last)):
        if end.has(S.NaN, S.ComplexInfinity):
            raise InputError(f"the {which} {name} has no value{place}", "Check the range.")
        if not known(values, end):
            continue
        if numbers.holds(compare(call("Abs", end), ">", S(limits.LEVELS)), values):
            raise LimitError(f"the {which} {name} is past the limit of 10^30", "Leave its symbols free.")
        if (value := numbers.rational(end, values)) is None or not value.is_Integer:
            message = f"the {which} {name} must be a whole number, but is {about(end, values, digits=8)}{place}"
            raise InputError(message, "Use floor() or ceil().")
    if known(values, count := tidy(axis.size)) and numbers.holds(compare(count, "<", S.One), values):
        first, last = (show(substitute(end, values)) for end in (axis.first, axis.last))
        message = f"{name} has no values{place}, as it runs from {first} to {last}"
        for_a_row = "Every row needs a level. Leave that row out of the outer range."
        raise InputError(message, for_a_row if place else "Put the lower end first.")
