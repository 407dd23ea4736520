"""The sum of a shape over a region of two indices: along the rows and then down them, exactly or from above."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from sympy import Add, Expr, Min, Mul, S, log

from boundcalc.engine import shape_sums
from boundcalc.engine.shape_sums import Summand
from boundcalc.engine.summands import Logarithm, Reciprocal
from boundcalc.formula.build import call
from boundcalc.formula.symbols import J
from boundcalc.symbolic import extremes, region_extremes
from boundcalc.symbolic.algebra import at, extreme, linear, raised, split_factors, spread, tidy
from boundcalc.symbolic.compound import settled
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.regions import Region, along, by_rows, count_of
from boundcalc.symbolic.scope import NoRule, Scope
from boundcalc.symbolic.strips import Strip, strips_of
from boundcalc.symbolic.sums import Form

_RECIPROCAL = Summand(Reciprocal(S.One), Reciprocal(S.One))


def over_a_region(summand: Summand, region: Region, scope: Scope) -> Form:
    if (strips := strips_of(region, scope)) is not None:
        return shape_sums.joined([_over_a_strip(summand, part, scope) for strip in strips for part in strip.cut(scope)])
    flat = shape_sums.by_least(summand, region_extremes.least([region], scope).value, region.count)
    if isinstance(summand.shape, Logarithm):
        with suppress(NoRule):
            forms = [_by_the_mean(summand, strip, scope) for strip in region_extremes.row_means(region, scope)]
            return _or_at_most(shape_sums.joined(forms), flat)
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
        return shape_sums.over_pieces(summand, [piece], scope).times(weight)
    if not piece.term.has(J):
        return shape_sums.over_pieces(summand, [Piece(piece.term, S.One, count_of(strip.weights))], scope)
    if isinstance(summand.shape, Reciprocal):
        weighted = replace(piece, term=raised(piece.term, summand.shape.power) / weight)
        return shape_sums.over_pieces(_RECIPROCAL, [weighted], scope)
    flat = shape_sums.by_least(summand, extremes.least(piece, scope).value, count_of(strip.weights))
    with suppress(NoRule):
        return _or_at_most(_by_the_mean(summand, strip, scope), flat)
    return flat


def _by_the_mean(summand: Summand, strip: Strip, scope: Scope) -> Form:
    shape, count = summand.shape, count_of(strip.weights)
    assert isinstance(shape, Logarithm)
    mean = tidy(settled(region_extremes.geometric_mean(strip, scope), scope))
    total, reason = count * log(shape.top / shape.slope / mean), "the geometric mean of the z_j, bounded row by row"
    if scope.value(mean * shape.slope) <= scope.value(shape.shift) and (flat := shape_sums.by_shift(summand, count)):
        return Form(total, False, reason, *flat)
    return Form(total, False, reason, total, reason)


def _or_at_most(form: Form, flat: Form) -> Form:
    reason = f"the smaller of the bounds with the least z_j and with {form.reason}"
    return replace(form, expr=extreme(Min, [form.expr, flat.expr]), reason=reason)


def _row_by_row(summand: Summand, region: Region, scope: Scope) -> Form:
    forms = []
    for part, row in by_rows(region, scope, lambda part, rows: shape_sums.over_pieces(summand, [part.row], rows)):
        total = _sum_of(part.down(row.expr), scope)
        if not total.exact and row.simple != row.expr:
            with suppress(NoRule):
                other = replace(_sum_of(part.down(row.simple), scope), exact=False)
                total = min(total, other, key=lambda form: scope.value(form.expr))
        reason = f"along a row, {row.reason}; down the rows, {total.reason}"
        forms.append(replace(total, exact=total.exact and row.exact, reason=reason))
    return shape_sums.joined(forms)


def _sum_of(piece: Piece, scope: Scope) -> Form:
    """Of the piece's term itself, as a product if that is exact, and else term by term."""
    forms = []
    for terms in dict.fromkeys([(piece.term,), Add.make_args(spread(piece.term))]):
        with suppress(NoRule):
            forms.append(shape_sums.joined([_of_a_product(replace(piece, term=term), scope) for term in terms]))
            if forms[-1].exact:
                return forms[-1]
    if not forms:
        raise NoRule
    return min(forms, key=lambda form: scope.value(form.expr))


def _of_a_product(piece: Piece, scope: Scope) -> Form:
    scale, factors = split_factors(piece.term, J)
    moving = replace(piece, term=Mul(*factors))
    if (total := _of_harmonic_numbers(moving)) is not None:
        return Form(scale * total, True, "H_1 + … + H_x = (x+1)·H_x − x", scale * total)
    if not moving.domain(scope).shows(moving.term, strict=True):
        raise NoRule
    form = shape_sums.over_pieces(_RECIPROCAL, along(replace(moving, term=1 / moving.term), scope), scope)
    if scope.proves(scale):
        return form.times(scale)
    if form.exact:
        return Form(scale * form.expr, True, form.reason, scale * form.expr)
    if scope.proves(-scale):
        return Form(S.Zero, False, "a negative term is left out", S.Zero)
    raise NoRule


def _of_harmonic_numbers(piece: Piece) -> Expr | None:
    term = piece.term
    line = linear(term.args[0], J) if type(term).__name__ == "harmonic" and len(term.args) == 1 else None
    if not line or line[0] not in (-1, 1) or not line[1].is_integer:
        return None
    ends = piece.first, piece.last
    low, high = (at(term.args[0], J, end) for end in (ends if line[0] == 1 else ends[::-1]))
    return (high + 1) * call("harmonic", high) - low * call("harmonic", low) - (high - low)
