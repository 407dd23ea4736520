"""Sums in symbols over levels with two indices, and over levels whose formula has a period without a value.

The levels are cut into regions of the plane, which take the place of the pieces in one index. A region whose term moves
along one direction only is a strip, and goes to the rules for one index with a weight. Any other is summed along its
rows and then down them. A formula in j mod d is a grid too, whose second index is the residue.

Here Σ 1/z is taken over a triangle, in which the row j has j levels.

>>> import boundcalc as bc
>>> question = dict(z="1/j", index=["j=1..n", "i=1..j"], delta=1, gamma0="1/4", method="level-based")
>>> bc.solve(**question).bounds["level-based"].waiting.expr.factor()
4*n*(n + 1)*(2*n + 1)/3
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, NoReturn

from sympy import Add, Dummy, Expr, Max, Min, Mul, Piecewise, S, Symbol, log

from boundcalc.formula.build import call
from boundcalc.formula.grids import Remainder, grid_of
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import at, expanded, extreme, linear, raised, split_factors, tidy
from boundcalc.inequalities.relaxing import settled
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import extremes, partition, shapes
from boundcalc.levels.extremes import Extreme, trend
from boundcalc.levels.factors import Piece
from boundcalc.levels.grid import regions
from boundcalc.levels.grid.regions import ROW, Region, Strip, by_rows, count_of, edge, resolved, strips_of, whole_of
from boundcalc.levels.partition import Partition
from boundcalc.levels.periods import by_residue, grid_classes
from boundcalc.levels.pieces import NoValue, along
from boundcalc.levels.ranges import refuse_place
from boundcalc.levels.shapes import Logarithm, Reciprocal, Summand
from boundcalc.levels.sums import Form, exact_form, joined, polynomial_sum
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Levels
from boundcalc.model.types import ByLevel

_X = Dummy("x", integer=True)
_RECIPROCAL = Summand(Reciprocal(S.One), Reciprocal(S.One))


def over_a_region(summand: Summand, region: Region, scope: Scope) -> Form:
    """The sum over one region, exactly or from above. Of several bounds, the least at the typical point is taken."""
    if (strips := strips_of(region, scope)) is not None:
        return joined([_over_a_strip(summand, part, scope) for strip in strips for part in strip.cut(scope)])
    flat = shapes.by_least(summand, regions.least([region], scope).value, region.count)
    if isinstance(summand.shape, Logarithm):
        with suppress(NoRule):
            return _or_by_means(flat, summand, regions.row_means(region, scope), scope)
        return flat
    forms = [flat]
    for turned in filter(None, (region, region.transposed())):
        with suppress(NoRule):
            if (form := _row_by_row(summand, turned, scope)).exact:
                return form
            forms.append(form)
    return min(forms, key=lambda form: scope.value(form.expr))


def _over_a_strip(summand: Summand, strip: Strip, scope: Scope) -> Form:
    piece, weight, _ = strip
    if not weight.has(J):
        return shapes.over_pieces(summand, [piece], scope).times(weight)
    if not piece.term.has(J):
        return shapes.over_pieces(summand, [Piece(piece.term, S.One, count_of(strip.weights))], scope)
    if isinstance(summand.shape, Reciprocal):
        weighted = replace(piece, term=raised(piece.term, summand.shape.power) / weight)
        return shapes.over_pieces(_RECIPROCAL, [weighted], scope)
    flat = shapes.by_least(summand, extremes.least(piece, scope).value, count_of(strip.weights))
    with suppress(NoRule):
        return _or_by_means(flat, summand, [strip], scope)
    return flat


def _by_the_mean(summand: Summand, strip: Strip, scope: Scope) -> Form:
    shape, count = summand.shape, count_of(strip.weights)
    assert isinstance(shape, Logarithm)
    mean = tidy(settled(regions.geometric_mean(strip, scope), scope))
    total, reason = count * log(shape.top / shape.slope / mean), "the geometric mean of the z_j, bounded row by row"
    if scope.value(mean * shape.slope) <= scope.value(shape.shift) and (flat := shapes.by_shift(summand, count)):
        return Form(total, False, reason, *flat)
    return Form(total, False, reason, total, reason)


def _or_by_means(flat: Form, summand: Summand, strips: list[Strip], scope: Scope) -> Form:
    """The smaller of the `flat` bound on a sum of logarithms, and the bound from each strip's geometric mean."""
    form = joined([_by_the_mean(summand, strip, scope) for strip in strips])
    reason = f"the smaller of the bounds with the least z_j and with {form.reason}"
    return replace(form, expr=extreme(Min, [form.expr, flat.expr]), reason=reason)


def _row_by_row(summand: Summand, region: Region, scope: Scope) -> Form:
    forms = []
    for part, row in by_rows(region, scope, lambda part, rows: shapes.over_pieces(summand, [part.row], rows)):
        total = _sum_of(part.down(row.expr), scope)
        if not total.exact and row.simple != row.expr:
            with suppress(NoRule):
                other = replace(_sum_of(part.down(row.simple), scope), exact=False)
                total = min(total, other, key=lambda form: scope.value(form.expr))
        reason = f"along a row, {row.reason}; down the rows, {total.reason}"
        forms.append(replace(total, exact=total.exact and row.exact, reason=reason))
    return joined(forms)


def _sum_of(piece: Piece, scope: Scope) -> Form:
    """The sum of the piece's term itself: as one product if that is exact, and else term by term."""
    forms = []
    for terms in dict.fromkeys([(piece.term,), Add.make_args(expanded(piece.term))]):
        with suppress(NoRule):
            forms.append(joined([_of_a_product(replace(piece, term=term), scope) for term in terms]))
            if forms[-1].exact:
                return forms[-1]
    if not forms:
        raise NoRule
    return min(forms, key=lambda form: scope.value(form.expr))


def _of_a_product(piece: Piece, scope: Scope) -> Form:
    scale, factors = split_factors(piece.term, J)
    moving = replace(piece, term=Mul(*factors))
    if (total := _by_parts(moving)) is not None:
        return exact_form(scale * total, "summation by parts")
    constant, factors = split_factors((bounded := _with_largest_harmonics(moving, scope)).term, J)
    if not moving.domain(scope).shows(rest := Mul(*factors), strict=True):
        raise NoRule
    form = shapes.over_pieces(_RECIPROCAL, along(replace(moving, term=1 / rest), scope), scope)
    if bounded != moving:
        form = replace(form.times(constant, exact=False), reason=f"harmonic numbers at their largest; {form.reason}")
    if scope.proves(scale):
        return form.times(scale)
    if form.exact:
        return exact_form(scale * form.expr, form.reason)
    if scope.proves(-scale):
        return Form(S.Zero, False, "a negative term is left out", S.Zero)
    raise NoRule


def _by_parts(piece: Piece) -> Expr | None:
    """The sum of p(x)·H_x, for a polynomial p and an x that moves in steps of 1.

    If P(x+1) − P(x) = p(x) and P(0) = 0, then Σ_{x=a}^{b} p(x)·H_x = P(b+1)·H_b − P(a)·H_a − Σ_{x=a+1}^{b} P(x)/x.
    """
    numbers = _harmonic_factors(piece.term)
    line = linear(numbers[0].args[0], J) if len(numbers) == 1 and len(numbers[0].args) == 1 else None
    if not line or line[0] not in (-1, 1) or not line[1].is_integer:
        return None
    if not (polynomial := piece.term / numbers[0]).is_polynomial(J):
        return None
    ends = piece.first, piece.last
    low, high = (at(numbers[0].args[0], J, end) for end in (ends if line[0] == 1 else ends[::-1]))
    primitive = expanded(polynomial_sum(at(polynomial, J, line[0] * (_X - line[1])), _X, S.Zero, J - 1))
    top, bottom = at(primitive, J, high + 1) * call("harmonic", high), at(primitive, J, low) * call("harmonic", low)
    return top - bottom - polynomial_sum(expanded(primitive / J), J, low + 1, high)


def _harmonic_factors(product: Expr) -> list[Expr]:
    """The harmonic numbers in a product whose upper end is linear in j, and whose order is constant."""
    numbers = [factor for factor in Mul.make_args(product) if type(factor).__name__ == "harmonic"]
    return [x for x in numbers if linear(x.args[0], J) and not any(order.has(J) for order in x.args[1:])]


def _with_largest_harmonics(piece: Piece, scope: Scope) -> Piece:
    """A harmonic number with a whole upper end is a sum of positive terms, so it is largest where that end is."""
    term, known = piece.term, piece.domain(scope)
    for number in _harmonic_factors(term):
        end = number.args[0]
        if end.is_integer and known.shows(end) and (slope := known.sign(end.diff(J))):
            term = term / number * at(number, J, piece.last if slope > 0 else piece.first)
    return replace(piece, term=term)


class WeightedRegion(NamedTuple):
    """A region whose sum counts `weight` times. That is the true number up to a constant factor if it `is_tight`."""

    region: Region
    weight: Expr = S.One
    is_tight: bool = True


@dataclass(frozen=True)
class Layout(Partition):
    """The `regions` hold each of the `count` levels once. So do those `as_written`, whose cases are not cut apart."""

    has_two_indices = True

    as_written: list[Region]
    regions: list[Region]
    count: Expr

    def least(self, scope: Scope) -> Extreme:
        return regions.least(self.regions, scope)

    def total(self, summand: Summand, scope: Scope) -> Form:
        """The sum region by region, or the bound with z* where no rule fits."""
        with suppress(NoRule):
            return self._by_regions(summand, scope)
        return shapes.by_least(summand, self.least(scope).value, self.count)

    def exact_total(self, summand: Summand, scope: Scope) -> Expr:
        if not (found := self.total(summand, scope)).exact:
            raise NoRule
        return found.expr

    def _is_in_range(self, levels: Levels, scope: Scope, refuse: bool) -> bool:
        scale = levels.share
        is_capped = all(_is_capped(replace(region, term=region.term / scale), scope) for region in self.as_written)
        found = []
        for region in self.regions:
            strips = _extreme_strips(replace(region, term=region.term / scale), scope, is_capped)
            found.append(strips is not None)
            for strip in (part for whole in strips or () for part in whole.cut(scope)):
                refusal = partial(_refuse, levels, strip) if refuse else None
                found.append(partition.require_probabilities(strip.piece, scope, refusal, is_capped))
        try:
            return all(regions.has_values(region, scope) for region in self.as_written) and all(found)
        except NoValue:
            return False

    def _by_regions(self, summand: Summand, scope: Scope) -> Form:
        return joined([over_a_region(summand, region, scope) for region in self.regions])

    def shares(self, scope: Scope) -> list[WeightedRegion]:
        """Regions whose weighted sum is at least the sum over the levels, of any positive term that falls with z_j."""
        return [WeightedRegion(region) for region in self.regions]


@dataclass(frozen=True)
class Periodic(Layout):
    """The layout of a formula in j mod d. Its regions hold every pair of a level and a residue, d times too many."""

    remainder: Remainder

    def least(self, scope: Scope) -> Extreme:
        found = super().least(scope)
        return Extreme(found.value, found.exact and all(self._is_met(region, scope) for region in self.regions))

    def require_range(self, levels: Levels, scope: Scope, refuse: bool) -> bool:
        """A pair of a level and a residue need not occur, so it is never refused. But it must be shown in range."""
        if not self._is_in_range(levels, scope, refuse=False):
            raise NoRule
        return True

    def _is_met(self, region: Region, scope: Scope) -> bool:
        """Whether each term of a region is that of some level."""
        return not region.term.has(ROW) and scope.proves(region.rows - self.remainder.divisor)

    def shares(self, scope: Scope) -> list[WeightedRegion]:
        return [share for region in self.regions for share in self._shares(region, scope)]

    def _shares(self, region: Region, scope: Scope) -> list[WeightedRegion]:
        """Bound the sum over those levels of a region that have the right residue, by regions with weights.

        Every d-th term of a monotone sequence sums to at most its greatest term plus 1/d of its whole sum.
        """
        period, columns = self.remainder.divisor, region.transposed()
        if columns is None or not region.is_rectangle:
            raise NoRule
        if not region.term.has(ROW):
            repeats = call("ceiling", region.rows / period)
            return [WeightedRegion(region.only(region.first), repeats, self._is_met(region, scope))]
        shares = [WeightedRegion(region, 1 / period, False)]
        for part, slope in by_rows(columns, scope, lambda part, rows: trend(part.row, rows)):
            if slope is None:
                raise NoRule
            worst = part.low if slope > 0 else part.high
            greatest = replace(part, term=at(part.term, J, worst), low=worst, high=worst)
            shares.append(WeightedRegion(greatest, S.One, False))
        return shares

    def _by_regions(self, summand: Summand, scope: Scope) -> Form:
        """Charge every level the summand at the greatest z_j, and add each region's excess over that."""
        best = regions.greatest(self.regions, scope).value
        best = best if any(region.term == best for region in self.regions) else S.One
        least_cost, parts, is_exact = summand.at(best), list[Expr](), True
        for region in (region for region in self.regions if region.term != best):
            if region.row.count == 1 and not (term := at(region.term, J, region.low)).has(ROW):
                parts.append(self._occurrences(region, scope) * (summand.at(term) - least_cost))
                continue
            is_exact = False
            for own, weight, _ in self._shares(region, scope):
                parts.append(weight * (over_a_region(summand, own, scope).expr - own.count * least_cost))
        total = self.count * least_cost + Add(*parts)
        reason = "the levels of each residue are counted" if is_exact else "each residue is bounded by itself"
        return Form(total, is_exact, reason, total)

    def _occurrences(self, region: Region, scope: Scope) -> Expr:
        """How many levels of the region's rows have its one residue."""
        _, shift, period = self.remainder
        ends = (at(region.place.outer, ROW, row) + shift - region.low for row in (region.first - 1, region.last))
        before, last = (_quotient(tidy(end), period, scope) for end in ends)
        return last - before


def _quotient(dividend: Expr, period: Expr, scope: Scope) -> Expr:
    for whole in (S.Zero, S.NegativeOne):
        if scope.proves(rest := dividend - whole * period) and scope.proves(period - rest - 1):
            return whole
    return call("floor", dividend / period)


def layout_of(levels: Levels, z: ByLevel, scope: Scope, shown: set[Symbol]) -> Layout | None:
    """The regions, or None if the rules for one index can take these levels. A period not `shown` is a constant."""
    if grid := grid_of(z):
        if not regions.has_sound_rows(whole := whole_of(grid), scope):
            raise NoRule
        classes = grid_classes(whole, scope)
        return Layout(classes, [part for region in classes for part in resolved(region, scope)], levels.m - 1)
    if isinstance(z, tuple) or not (found := by_residue(Piece(z, levels.first, levels.last), scope)):
        return None
    whole, remainder = whole_of(found[0]), found[1]
    if not remainder.divisor.free_symbols & shown and scope.value(room := whole.rows - remainder.divisor) >= 0:
        scope.take_case(room)
    return Periodic([whole], resolved(whole, scope), levels.m - 1, remainder)


# The range of the symbols in which z_j is a probability on every region


def _is_capped(region: Region, scope: Scope) -> bool:
    """Whether a minimum shows the term to be at most 1. Its rounded crossing would only get in the prover's way."""
    if not region.term.has(Min, Max) or region.term.has(Piecewise):
        return False
    in_rows = by_rows(region, scope, lambda part, rows: part.row.domain(rows).shows(1 - part.term))
    return all(is_shown for _, is_shown in in_rows)


def _refuse(levels: Levels, strip: Strip, j: Expr, finding: str) -> NoReturn:
    refuse_place(*levels.probabilities, strip.place_of(j), finding)


def _extreme_strips(region: Region, scope: Scope, is_capped: bool) -> list[Strip] | None:
    """Strips that lie in (0, 1] just if the region does."""
    if (strips := strips_of(region, scope)) is not None:
        return strips

    def ends(part: Region, rows: Scope) -> list[Strip] | None:
        partition.require_positive_parts(part.row, rows)
        if extremes.decided_trend(part.row, rows) is not None:
            return [edge(part, part.low), edge(part, part.high)]
        known = part.row.domain(rows)
        return [] if known.shows(part.term, strict=True) and (is_capped or known.shows(1 - part.term)) else None

    for turned in filter(None, (region, region.transposed())):
        found = [strips for _, strips in by_rows(turned, scope, ends)]
        if None not in found:
            return [strip for strips in found for strip in strips or ()]
    return None
