"""The sum of a shape over a region of two indices: along the rows and then down them, exactly or from above."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from sympy import Add, Dummy, Expr, Min, Mul, S, log

from boundcalc.engine import shape_sums
from boundcalc.engine.shape_sums import Summand
from boundcalc.engine.summands import Logarithm, Reciprocal
from boundcalc.formula.build import call
from boundcalc.formula.symbols import J
from boundcalc.model.errors import NoRule
from boundcalc.symbolic import extremes, region_extremes
from boundcalc.symbolic.algebra import at, expanded, extreme, linear, raised, split_factors, tidy
from boundcalc.symbolic.compound import settled
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.regions import Region, along, by_rows, count_of
from boundcalc.symbolic.scope import Scope
from boundcalc.symbolic.strips import Strip, strips_of
from boundcalc.symbolic.sums import Form, polynomial_sum

_X = Dummy("x", integer=True)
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
    for terms in dict.fromkeys([(piece.term,), Add.make_args(expanded(piece.term))]):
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
    if (total := _by_parts(moving)) is not None:
        return Form(scale * total, True, "summation by parts", scale * total)
    constant, factors = split_factors((bounded := _with_largest_harmonics(moving, scope)).term, J)
    if not moving.domain(scope).shows(rest := Mul(*factors), strict=True):
        raise NoRule
    form = shape_sums.over_pieces(_RECIPROCAL, along(replace(moving, term=1 / rest), scope), scope)
    if bounded != moving:
        form = replace(form.times(constant, exact=False), reason=f"harmonic numbers at their largest; {form.reason}")
    if _is_not_negative(scale, scope):
        return form.times(scale)
    if form.exact:
        return Form(scale * form.expr, True, form.reason, scale * form.expr)
    if _is_not_negative(-scale, scope):
        return Form(S.Zero, False, "a negative term is left out", S.Zero)
    raise NoRule


def _is_not_negative(product: Expr, scope: Scope) -> bool:
    """ζ is positive to the right of 1."""
    return scope.proves(
        Mul(
            *[
                x
                for x in Mul.make_args(product)
                if not (type(x).__name__ == "zeta" and scope.proves(x.args[0] - 1, strict=True))
            ]
        )
    )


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
    """Those whose upper end is linear in j, and whose order is constant."""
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
