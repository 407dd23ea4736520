"""Closed forms for Σ 1/z_j and Σ ln z_j over one piece of the levels.

SymPy's `summation` gives up or errs on ordinary z_j, so the rules are our own. They work on the factors of the term
(`factors`), and each gives the reason that a derivation prints.

  1/z_j is                                    its sum comes from
  one power of a linear function              Faulhaber's formula, or harmonic numbers
  geometric                                   the geometric series
  rational with linear factors, to degree 6   partial fractions
  a polynomial times a geometric factor       summation by parts
  any other product                           one factor summed, and the others at their greatest values

The last row gives only an upper bound, and also serves where an exact form would be too long. The logarithms of a
linear factor sum to a difference of lnΓ. Beside the closed form, a rule may give a simple form: a shorter bound from an
integral, an infinite series or n! ≥ (n/e)^n.

>>> from boundcalc.formula.symbols import N
>>> scope = Scope([N], [N], {})
>>> form = reciprocal_sum(Piece((N - J) / N, S(0), N - 1), scope)
>>> form.expr, form.exact, form.reason
(n*harmonic(n), True, 'the terms are those of a harmonic number')
>>> form = reciprocal_sum(Piece(J**2 / N**2, S(1), N), scope)
>>> form.expr, form.simple
(n**2*harmonic(n, 2), pi**2*n**2/6)
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy
from sympy import Add, Expr, Mul, S

from boundcalc.formula.build import call
from boundcalc.formula.prose import listed
from boundcalc.formula.series import faulhaber
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import at, expanded, factored, linear, raised, size, tidy
from boundcalc.inequalities.scope import Scope
from boundcalc.levels.extremes import factor_bound
from boundcalc.levels.factors import Factors, LinearFactor, Piece, factorise
from boundcalc.model.errors import NoRule

EQUAL_TERMS, LOG_GAMMA = "the terms are equal", "logarithms of linear factors sum to lnΓ"  # two reasons
_HIGHEST_DEGREE = 6
_READABLE = 160  # nodes
_X = sympy.Dummy("x")


@dataclass(frozen=True)
class Form:
    """A closed form of a sum. `expr` equals the sum if `exact`, and bounds it otherwise.

    `simple` is a shorter bound on the same side, and may be `expr` itself. The two reasons say how each was obtained.
    """

    expr: Expr
    exact: bool
    reason: str
    simple: Expr
    simple_reason: str = ""

    def times(self, scale: Expr, exact: bool = True) -> Form:
        """The form of the sum times a positive scale. With `exact` False, the scale is itself only a bound."""
        return replace(self, expr=scale * self.expr, simple=scale * self.simple, exact=self.exact and exact)


def all_of(*reasons: str) -> str:
    """Several reasons as one, with each given once."""
    return listed(dict.fromkeys(filter(None, reasons)), "; ")


def joined(forms: list[Form]) -> Form:
    """The form of the sum of several sums."""
    expr, simple = Add(*[form.expr for form in forms]), Add(*[form.simple for form in forms])
    reason, simple_reason = all_of(*[f.reason for f in forms]), all_of(*[f.simple_reason for f in forms])
    return Form(expr, all(form.exact for form in forms), reason, simple, simple_reason)


def exact_form(expr: Expr, reason: str = "") -> Form:
    """The form of a sum that equals `expr`, and has no shorter bound."""
    return Form(expr, True, reason, expr)


def reciprocal_sum(piece: Piece, scope: Scope) -> Form:
    """The sum of 1/term, or an upper bound."""
    if piece.count == 1 or not piece.term.has(J):
        return exact_form(piece.count / at(piece.term, J, piece.first), EQUAL_TERMS)
    factors = factorise(piece, scope) ** S.NegativeOne
    if factors.rest and (form := _term_by_term(piece, scope)):
        return form
    form = _product_sum(replace(factors, scale=S.One), piece, scope).times(factors.scale, factors.exact)
    return form if factors.exact else replace(form, reason=f"z_j is bounded below by a product; {form.reason}")


def _term_by_term(piece: Piece, scope: Scope) -> Form | None:
    """The sum of 1/term where that is a sum of positive terms, as for the term 1/(4 + 2^j). Otherwise None."""
    terms = Add.make_args(expanded(1 / piece.term))
    if len(terms) == 1 or not all(piece.domain(scope).shows(term, strict=True) for term in terms):
        return None
    forms = [reciprocal_sum(replace(piece, term=1 / term), scope) for term in terms]
    return replace(joined(forms), reason="each term of 1/z_j is summed apart")


def _product_sum(factors: Factors, piece: Piece, scope: Scope) -> Form:
    """The sum of the product of these factors over the piece, or an upper bound. Their scale must be 1."""
    linears = factors.linears
    if not factors.rest:
        if factors.ratio == 1 and len(linears) == 1:
            return _power_sum(linears[0], scope)
        if factors.ratio != 1 and not linears:
            return _geometric_sum(factors.ratio, piece, scope)
        whole = all(factor.power.is_Integer for factor in linears)
        if whole and sum(abs(factor.power) for factor in linears) <= _HIGHEST_DEGREE:
            exact = None
            if factors.ratio == 1:
                exact = exact_form(_partial_fractions(linears, piece, scope), "partial fractions, summed one by one")
            elif all(factor.power > 0 for factor in linears):
                exact = exact_form(_by_parts(factors, piece, scope), "summation by parts")
            if exact and size(exact.expr) <= _READABLE:
                bound = _bounded_sum(factors, piece, scope)
                close = size(bound.simple) < size(exact.expr) and scope.value(bound.simple / exact.expr) < 4
                return replace(exact, simple=bound.simple, simple_reason=bound.reason) if close else exact
    return _bounded_sum(factors, piece, scope)


def polynomial_sum(polynomial: Expr, x: Expr, first: Expr, last: Expr) -> Expr:
    """The sum of a polynomial over x = first…last."""
    total = S.Zero
    for term in Add.make_args(expanded(polynomial)):
        coefficient, degree = term.as_coeff_exponent(x)
        if coefficient.has(x):
            raise NoRule
        primitive = faulhaber(degree, _X)
        total += coefficient * (at(primitive, _X, last + 1) - at(primitive, _X, first))
    return min(factored(expanded(total)), expanded(total), key=size)


def _harmonic_sum(factor: LinearFactor, order: Expr) -> Expr:
    """The sum of base^-order over the piece, as a difference of generalised harmonic numbers."""
    orders = [] if order == 1 else [order]
    top, below = (S.Zero if end == 0 else call("harmonic", end, *orders) for end in (factor.far, factor.near - 1))
    return top - below


def _power_sum(factor: LinearFactor, scope: Scope) -> Form:
    """The exact sum of one linear factor over the piece."""
    power, near, far = factor.power, factor.near, factor.far
    if power.is_Integer and 0 < power <= _HIGHEST_DEGREE:
        return exact_form(polynomial_sum(_X**power, _X, near, far), "Faulhaber's formula for sums of powers")
    form = exact_form(_harmonic_sum(factor, -power), "the terms are those of a harmonic number")
    if scope.proves(power):
        simple = raised(far + 1, power + 1) / (power + 1)
    elif scope.proves(-power) and scope.proves(power + 1, strict=True):
        simple = raised(far, power + 1) / (power + 1) + (0 if (near - 1).is_nonnegative else raised(near, power))
    elif not scope.proves(-power - 1, strict=True):
        return form
    elif near == 1:
        return replace(form, simple=call("zeta", -power), simple_reason="the series is extended to infinity")
    else:
        simple = raised(near, power) + raised(near, power + 1) / (-power - 1)
    return replace(form, simple=simple, simple_reason="a monotone sum is bounded by an integral")


def _geometric_sum(ratio: Expr, piece: Piece, scope: Scope) -> Form:
    """The exact sum of ratio^j over the piece."""
    rises = scope.sign(ratio - 1) > 0
    top, bottom = raised(ratio, piece.last + 1), raised(ratio, piece.first)
    top, bottom, gap = (top, bottom, ratio - 1) if rises else (bottom, top, 1 - ratio)
    gap = min(gap, factored(gap), key=size)
    form = exact_form((top - bottom) / gap, "a geometric series")
    if scope.value(top / bottom) > 100:
        return replace(form, simple=top / gap, simple_reason="the geometric series is extended to infinity")
    return form


def _partial_fractions(linears: tuple[LinearFactor, ...], piece: Piece, scope: Scope) -> Expr:
    """The exact sum of a product of whole powers: harmonic numbers for each pole, and the polynomial part."""
    total = S.Zero
    for factor in (factor for factor in linears if factor.power < 0):
        root = tidy(at(-factor.base if factor.rising else factor.base, J, S.Zero))
        others = [other for other in linears if other is not factor]
        for other in others:
            if other.power < 0:
                scope.exclude_zero(at(other.base, J, root))
        rest: Expr = Mul(*[at(other.base, J, root + (_X if factor.rising else -_X)) ** other.power for other in others])
        for k in range(-factor.power):  # the rest's Taylor coefficients at the root
            total += factored(at(rest, _X, S.Zero)) * _harmonic_sum(factor, -factor.power - k)
            rest = rest.diff(_X) / (k + 1)
    if sum(factor.power for factor in linears) >= 0:
        top, bottom = (Mul(*[f.base ** max(S.Zero, side * f.power) for f in linears]) for side in (1, -1))
        total += polynomial_sum(sympy.quo(top, bottom, J), J, piece.first, piece.last)
    return total


def _by_parts(factors: Factors, piece: Piece, scope: Scope) -> Expr:
    """The exact sum of p(j)·ρ^j for a polynomial p. It is the difference of ρ^j/(ρ-1) · Σ_k (ρ/(1-ρ))^k Δ^k p(j)."""
    ratio, difference = factors.ratio, expanded(Mul(*[factor.base**factor.power for factor in factors.linears]))
    scope.exclude_zero(ratio - 1)
    series = S.Zero
    for k in range(1 + sum(factor.power for factor in factors.linears)):
        series += factored(ratio / (1 - ratio)) ** k * difference
        difference = expanded(at(difference, J, J + 1) - difference)
    upper, lower = (raised(ratio, end) * at(series, J, end) for end in (piece.last + 1, piece.first))
    return (upper - lower) / factored(ratio - 1)


def _bounded_sum(factors: Factors, piece: Piece, scope: Scope) -> Form:
    """An upper bound: one factor is summed and the others take their greatest values, in the way that loses least."""

    def others(*summed: LinearFactor, ratio: Expr = factors.ratio) -> Expr:
        linears = tuple(factor for factor in factors.linears if factor not in summed)
        return factor_bound(replace(factors, linears=linears, ratio=ratio), piece, scope, 1)

    forms = [exact_form(piece.count * others())]
    forms += [_power_sum(factor, scope).times(others(factor)) for factor in factors.linears]
    if factors.ratio != 1:
        forms.append(_geometric_sum(factors.ratio, piece, scope).times(others(ratio=S.One)))
    poles = [factor for factor in factors.linears if scope.proves(-factor.power)]
    for up, down in ((a, b) for a in poles for b in poles if a.rising and not b.rising):
        # The two bases have a constant sum, so on each level one of them is at least half of it.
        half = tidy(up.base + down.base) / 2
        one, other = (_power_sum(a, scope).times(raised(half, b.power)) for a, b in ((up, down), (down, up)))
        both = Form(one.expr + other.expr, False, "", one.simple + other.simple, one.simple_reason)
        forms.append(both.times(others(up, down)))
    best = min(forms, key=lambda form: scope.value(form.expr))
    return replace(best, exact=False, reason="slowly changing factors are replaced by their worst values")


def log_sum(piece: Piece, scope: Scope) -> Form:
    """The sum of ln(term), or a lower bound. Its `simple` is a lower bound on the terms' geometric mean."""
    if piece.count == 1 or not piece.term.has(J):
        term = at(piece.term, J, piece.first)
        return Form(piece.count * sympy.log(term), True, EQUAL_TERMS, term)
    factors = factorise(piece, scope)
    fixed = factor_bound(replace(factors, linears=(), ratio=S.One), piece, scope, -1)
    middle = (piece.first + piece.last) / 2
    total = piece.count * (sympy.log(fixed) + middle * sympy.log(factors.ratio))
    mean = fixed * (raised(factors.ratio, middle) if factors.ratio != 1 else 1)
    for factor in factors.linears:
        total += factor.power * _log_product(factor.near, factor.far)
        # ln(x) summed from near ≥ 1 to far is at least its integral from near - 1, so at least count·ln(far/e). For a
        # number near < 1, the terms are at least near times 1, 2, …, count, and far is at most count.
        least = S.One if scope.proves(factor.near - 1) else factor.near
        low = least * factor.far / S.Exp1 if least.is_number else least
        mean *= raised(factor.far if scope.sign(factor.power) < 0 else low, factor.power)
    reason = LOG_GAMMA if factors.linears else "the logarithms are linear in j"
    if factors.rest:
        reason = "the logarithm is bounded factor by factor"
    simple_reason = "Stirling's formula bounds the geometric mean of the z_j" if factors.linears else reason
    return Form(total, factors.exact and not factors.rest, reason, mean, simple_reason)


def _log_product(near: Expr, far: Expr) -> Expr:
    """The sum of ln x over x = near…far."""
    return call("loggamma", far + 1) - call("loggamma", near)


def shifted_log_sum(piece: Piece, shift: Expr, scale: Expr, scope: Scope) -> Expr:
    """The exact sum of ln(shift + scale·term). Raises NoRule unless the term is linear, or linear over linear."""
    if line := linear(piece.term, J):
        sign = scope.sign(line[0])
        near = tidy(at(piece.term, J, piece.first if sign > 0 else piece.last) / (sign * line[0]))
        step = sign * line[0] * scale
        start = near + shift / step
        return piece.count * sympy.log(step) + _log_product(start, start + piece.count - 1)
    factors = factorise(piece, scope, relax=False)
    powers = sorted((factor.power for factor in factors.linears), key=str)
    if factors.rest or factors.ratio != 1 or powers not in ([], [1], [-1], [-1, 1]):
        raise NoRule
    top = Mul(factors.scale, *[factor.base for factor in factors.linears if factor.power == 1])
    below = [factor for factor in factors.linears if factor.power == -1]
    numerator = shift * Mul(*[factor.base for factor in below]) + scale * top
    slope, offset = linear(numerator, J) or (S.Zero, S.Zero)
    if slope == 0:
        total = piece.count * sympy.log(offset)
    else:
        sign = scope.sign(slope)
        start = at(numerator, J, piece.first if sign > 0 else piece.last) / (sign * slope)
        total = piece.count * sympy.log(sign * slope) + _log_product(start, start + piece.count - 1)
    return total - Add(*[_log_product(factor.near, factor.far) for factor in below])
