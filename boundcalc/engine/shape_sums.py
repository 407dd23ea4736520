"""The sum of a shape over the pieces of z_j: exactly where a rule fits, and else from above."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from sympy import Add, Expr, Min, Mul, S, log

from boundcalc.engine.summands import Logarithm, Reciprocal, Shape
from boundcalc.formula.display import show
from boundcalc.formula.symbols import J
from boundcalc.model.errors import NoRule
from boundcalc.symbolic import sums
from boundcalc.symbolic.algebra import expanded, extreme, raised, tidy
from boundcalc.symbolic.competing_parts import lower_bounds
from boundcalc.symbolic.compound import settled
from boundcalc.symbolic.extremes import least
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.scope import Scope
from boundcalc.symbolic.sums import Form

Z_STAR_RULE = "no rule fits this z_j, so each is replaced by z*"


class Summand(NamedTuple):
    """A shape with the question's constants put in, and as the theorem `stated` it, which the reasons speak of."""

    shape: Shape
    stated: Shape

    def at(self, z: Expr) -> Expr:
        return self.shape.at(z) if isinstance(self.shape, Logarithm) else raised(z, -self.shape.power)


def over_pieces(summand: Summand, pieces: list[Piece], scope: Scope) -> Form:
    if isinstance(shape := summand.shape, Reciprocal):
        return joined([_reciprocals(replace(p, term=raised(p.term, shape.power)), scope) for p in pieces])
    form = joined([_logarithms(summand, piece, scope) for piece in pieces])
    return replace(form, simple=_by_logarithm(form.simple))


def exactly(summand: Summand, pieces: list[Piece], scope: Scope) -> Expr:
    """Raises NoRule where only a bound is known."""
    if isinstance(summand.shape, Reciprocal):
        form = over_pieces(summand, pieces, scope)
    else:
        form = joined([_exact_logarithms(summand.shape, piece, scope) for piece in pieces])
    if not form.exact:
        raise NoRule
    return form.expr


def by_least(summand: Summand, z_min: Expr, count: Expr) -> Form:
    """With every z_j replaced by a lower bound."""
    if isinstance(summand.shape, Reciprocal):
        total = count / raised(z_min, summand.shape.power)
        return Form(total, False, Z_STAR_RULE, total)
    total = count * summand.at(z_min)
    return Form(total, False, Z_STAR_RULE, *by_shift(summand, count) or (total, ""))


def by_shift(summand: Summand, count: Expr) -> tuple[Expr, str] | None:
    """The sum of logarithms without the z_j, and the reason."""
    shape, stated = summand
    assert isinstance(shape, Logarithm) and isinstance(stated, Logarithm)
    if not stated.shift.is_positive:
        return None
    return count * log(shape.top / shape.shift), f"each denominator is at least {show(stated.shift)}"


def joined(forms: list[Form]) -> Form:
    def reasons(texts: list[str]) -> str:
        return "; ".join(dict.fromkeys(filter(None, texts)))

    expr, simple = Add(*[form.expr for form in forms]), Add(*[form.simple for form in forms])
    reason, simple_reason = reasons([f.reason for f in forms]), reasons([f.simple_reason for f in forms])
    return Form(expr, all(form.exact for form in forms), reason, simple, simple_reason)


def _by_logarithm(total: Expr) -> Expr:
    """A sum of multiples of logarithms, with each logarithm once."""
    counts: dict[Expr, Expr] = {}
    for term in Add.make_args(total):
        logarithm = Mul(*[factor for factor in Mul.make_args(term) if isinstance(factor, log)])
        counts[logarithm] = counts.get(logarithm, S.Zero) + term / logarithm
    return Add(*[count * logarithm for logarithm, count in counts.items()])


def _reciprocals(piece: Piece, scope: Scope) -> Form:
    try:
        form = sums.reciprocal_sum(piece, scope)
    except NoRule:
        total = piece.count / least(piece, scope).value
        form = Form(total, False, Z_STAR_RULE, total)
    for part in lower_bounds(piece, scope) if not form.exact else ():
        with suppress(NoRule):
            if scope.value((other := _reciprocals(part, scope)).expr / form.expr) < 1:
                form = replace(other, exact=False, reason=f"z_j is at least one of its parts; {other.reason}")
    simple, reasons = 1 / settled(1 / form.simple, scope), [form.simple_reason]
    if simple != form.simple:
        reasons.append("powers of 1 − c/n are bounded by constants")
    return Form(form.expr, form.exact, form.reason, simple, "; ".join(filter(None, reasons)))


def _exact_logarithms(shape: Logarithm, piece: Piece, scope: Scope) -> Form:
    count = piece.count
    if shape.shift == 0 and piece.term.has(J) and (logarithms := sums.log_sum(piece, scope)).exact:
        total = count * log(shape.top / shape.slope) - logarithms.expr
        return Form(total, True, logarithms.reason, total)
    if (below := sums.shifted_log_sum(piece, shape.shift, shape.slope, scope)) is None:
        raise NoRule
    if count == 1 or not piece.term.has(J):
        total = count * shape.at(piece.ends()[0])
    elif shared := next((x for term in Add.make_args(below.expr) if isinstance(x := term / count, log)), None):
        total = count * log(shape.top / shared.args[0]) - (below.expr - count * shared)
    else:
        total = count * log(shape.top) - below.expr
    return Form(total, True, below.reason, total)


def _logarithms(summand: Summand, piece: Piece, scope: Scope) -> Form:
    (shape, stated), count = summand, piece.count
    assert isinstance(shape, Logarithm) and isinstance(stated, Logarithm)
    exact = logarithms = None
    with suppress(NoRule):
        exact = _exact_logarithms(shape, piece, scope)
    with suppress(NoRule):
        logarithms = sums.log_sum(piece, scope)
    simple, ratio = by_shift(summand, count), shape.top / shape.slope
    ratio = expanded(ratio) if stated.top.is_Add else ratio
    without_shift = "z_j" if stated.slope == 1 else f"z_j·{show(stated.slope)}"
    if logarithms:
        mean = settled(logarithms.simple, scope)
        # As in the paper, the form without λ is for z_j that are constant on average, or where it is the smaller one.
        if not simple or (scope.value(mean) > 1e-9 and scope.value(mean * shape.slope) > scope.value(shape.shift)):
            reasons = [f"each denominator is at least {without_shift}", logarithms.simple_reason]
            simple = count * log(ratio / tidy(mean)), "; ".join(filter(None, reasons))
    if exact:
        return replace(exact, simple=simple[0], simple_reason=simple[1]) if simple else exact
    flat = by_least(summand, least(piece, scope).value, count)
    if not logarithms or not simple:
        return flat
    reason = f"the smaller of the bounds with z* and with the denominators {without_shift}; {logarithms.reason}"
    return Form(extreme(Min, [flat.expr, count * log(ratio) - logarithms.expr]), False, reason, *simple)


def without_crossings(summand: Summand, form: Form, branches: list[Piece], count: Expr, scope: Scope) -> Form:
    """The sum, with a simple form that does not say where a minimum changes its branch."""
    if isinstance(summand.shape, Reciprocal):
        apart, reason = over_pieces(summand, branches, scope), "1/min(a, b) ≤ 1/a + 1/b"
        if not form.exact and scope.value(apart.expr / form.expr) < 1:
            form = replace(form, expr=apart.expr, reason=f"{reason}; {apart.reason}")
        return replace(form, simple=apart.simple, simple_reason=reason)
    if all(b.count == count and b.domain(scope).shows(1 - b.term) for b in branches):
        product = Piece(Mul(*[branch.term for branch in branches]), branches[0].first, branches[0].last)
        joint = _logarithms(summand, product, scope)
        return replace(form, simple=joint.simple, simple_reason=f"min(a, b) ≥ ab; {joint.simple_reason}")
    simple = by_shift(summand, count)
    return replace(form, simple=simple[0], simple_reason=simple[1]) if simple else form
