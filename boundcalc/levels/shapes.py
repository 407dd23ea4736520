"""Sum a theorem's summand over the levels, by reducing it to two shapes for which there are rules.

Theorem 1 sums 1/z_j and ln(6δλ/(4 + z_j·δλ)). In general the two shapes are

  Reciprocal:  1/z_j^power            Logarithm:  ln(top/(shift + slope·z_j)).

A user's theorem may sum any formula in z_j. `majorant` bounds it from above by shapes, using z* ≤ z_j ≤ 1.

>>> from boundcalc.formula.symbols import N
>>> scope = Scope([N], [N], {})
>>> majorant(sympy.ceiling(3 / Z), scope.domain)
1 + 3/_z_j

`over_pieces` then sums a shape over the pieces of z_j with the rules of `sums`. Where none is exact, it bounds the sum
from above: by dropping the shift or the z_j from a logarithm's denominator, or by putting the least z_j for each.

>>> waiting = Summand(Reciprocal(S(1)), Reciprocal(S(1)))
>>> over_pieces(waiting, [Piece((N - J) / N, S(0), N - 1), Piece(1 / N, N, N)], scope).expr
n*harmonic(n) + n
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Max, Min, Mul, S, log, oo

from boundcalc.formula.build import call, substitute
from boundcalc.formula.level_sums import Z_MIN
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, J, Z, symbol
from boundcalc.inequalities import algebra
from boundcalc.inequalities.algebra import base_and_exponent, expanded, extreme, linear, raised, split_factors, tidy
from boundcalc.inequalities.enclosures import Signs, enclosure
from boundcalc.inequalities.relaxing import settled
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import sums
from boundcalc.levels.extremes import least
from boundcalc.levels.factors import Piece
from boundcalc.levels.pieces import lower_bounds
from boundcalc.levels.sums import Form, exact_form, joined
from boundcalc.model.errors import NoRule

Z_STAR_RULE = "no rule fits this z_j, so each is replaced by z*"


class Reciprocal(NamedTuple):
    """The shape 1/z_j^power, where the power is a positive number."""

    power: Expr


class Logarithm(NamedTuple):
    """The shape ln(top/(shift + slope·z_j)), where the shift is at least 0 and the other two are positive."""

    top: Expr
    shift: Expr
    slope: Expr

    def at(self, z: Expr) -> Expr:
        return log(self.top / (self.shift + z * self.slope))


Shape = Reciprocal | Logarithm  # both fall as z_j grows


# From any summand to shapes


def shape_of(kernel: Expr, known: Signs) -> Shape | None:
    """The shape that a kernel has, or None. A kernel is a term of the summand without its coefficient."""
    base, exponent = base_and_exponent(kernel)
    if base == Z and exponent.is_Rational and exponent < 0:
        return Reciprocal(-exponent)
    if isinstance(kernel, log) and (found := _power_of_a_line(kernel.args[0], known)) and found.exponent == -1:
        return Logarithm(found.scale, found.shift, found.slope)
    return None


class _PowerOfALine(NamedTuple):
    scale: Expr
    shift: Expr
    slope: Expr
    exponent: Expr


def _power_of_a_line(expr: Expr, known: Signs) -> _PowerOfALine | None:
    """`expr` as scale·(shift + slope·z_j)^exponent, with nothing negative but perhaps the exponent. Otherwise None."""
    scale, moving = split_factors(expr, Z)
    base, exponent = base_and_exponent(moving[0]) if len(moving) == 1 else (S.One, S.One)
    if not (line := linear(base, Z)) or not exponent.is_Rational:
        return None
    slope, shift = line
    is_positive = known.shows(scale, strict=True) and known.shows(slope, strict=True) and known.shows(shift)
    return _PowerOfALine(scale, shift, slope, exponent) if is_positive else None


def coefficients_and_kernels(summand: Expr, known: Signs) -> list[tuple[Expr, Expr]]:
    """The summand as Σ coefficient·kernel, with coefficients that are free of z_j. A constant has the kernel 1."""
    terms = []
    for term in Add.make_args(expanded(summand)):
        coefficient, moving = split_factors(term, Z)
        kernel: Expr = Mul(*moving)
        if isinstance(kernel, log) and (found := _power_of_a_line(kernel.args[0], known)) and found.exponent != -1:
            top = raised(found.scale, -1 / found.exponent)
            coefficient, kernel = -found.exponent * coefficient, Logarithm(top, found.shift, found.slope).at(Z)
        terms.append((coefficient, kernel))
    return terms


def majorant(summand: Expr, known: Signs) -> Expr:
    """An upper bound on the summand for z* ≤ z_j ≤ 1. Raises NoRule if none is found.

    It is a sum of constants, and of shapes and minima of such bounds with coefficients of at least 0.
    """
    bounds = []
    for coefficient, kernel in coefficients_and_kernels(summand, known):
        if kernel == 1 or not known.shows(coefficient):
            bounds.append(extreme_over_levels(coefficient * kernel, known, upper=True))
        else:
            bounds.append(coefficient * _kernel_majorant(kernel, known))
    return Add(*bounds)


def extreme_over_levels(term: Expr, known: Signs, upper: bool) -> Expr:
    """An upper or a lower bound on the term for z* ≤ z_j ≤ 1 that is free of z_j. Raises NoRule if it is not finite."""
    low, high = enclosure(term, Z, (Z_MIN, S.One), known)
    if (end := high if upper else low).has(oo, -oo, S.NaN, S.ComplexInfinity):
        raise NoRule
    return end


def _kernel_majorant(kernel: Expr, known: Signs) -> Expr:
    if shape_of(kernel, known):
        return kernel
    if isinstance(kernel, Max):
        return Add(*[_positive_part_majorant(part, known) for part in kernel.args])
    if isinstance(kernel, sympy.Piecewise):
        return Add(*[_positive_part_majorant(value, known) for value, _ in kernel.args])
    if isinstance(kernel, Min):
        bounds = []
        for part in kernel.args:
            with suppress(NoRule):
                bounds.append(majorant(part, known))
        if bounds:
            return extreme(Min, bounds)
    if isinstance(kernel, (sympy.floor, sympy.ceiling)):
        return majorant(kernel.args[0], known) + (1 if isinstance(kernel, sympy.ceiling) else 0)
    with suppress(NoRule):
        if (found := _by_its_denominator(kernel, known)) is not None:
            return found
    return extreme_over_levels(kernel, known, upper=True)


def _by_its_denominator(kernel: Expr, known: Signs) -> Expr | None:
    """A shape that bounds ln(a/b) or a/b, where b is a power of a linear function of z_j. Otherwise None.

    The numerator a is replaced by its greatest value.
    """
    top, bottom = (kernel.args[0] if isinstance(kernel, log) else kernel).as_numer_denom()
    if not (line := _power_of_a_line(bottom, known)) or not line.exponent > 0:
        return None
    if not known.shows(most := extreme_over_levels(top, known, upper=True) / line.scale, strict=True):
        return None
    if isinstance(kernel, log):
        return line.exponent * Logarithm(raised(most, 1 / line.exponent), line.shift, line.slope).at(Z)
    return most / raised(line.slope, line.exponent) / Z**line.exponent


def _positive_part_majorant(term: Expr, known: Signs) -> Expr:
    """A majorant of max(0, term). A logarithm that may be negative has the most of its denominator added to its top."""
    bounds = []
    for coefficient, kernel in coefficients_and_kernels(majorant(term, known), known):
        shape = shape_of(kernel, known)
        if kernel == 1 and not known.shows(coefficient):
            coefficient = S.Zero if known.shows(-coefficient) else call("Max", S.Zero, coefficient)
        elif isinstance(kernel, Min):
            kernel = extreme(Min, [_positive_part_majorant(part, known) for part in kernel.args])
        elif isinstance(shape, Logarithm) and not known.shows(shape.top - shape.shift - shape.slope):
            kernel = shape._replace(top=shape.top + shape.shift + shape.slope).at(Z)
        bounds.append(coefficient * kernel)
    return Add(*bounds)


# The sum of a shape over the pieces of z_j


class Summand(NamedTuple):
    """A shape with the question's constants put in, and as the theorem `stated` it, which the reasons speak of."""

    shape: Shape
    stated: Shape

    def at(self, z: Expr) -> Expr:
        """The summand's value for this z_j."""
        return self.shape.at(z) if isinstance(self.shape, Logarithm) else raised(z, -self.shape.power)


def over_pieces(summand: Summand, pieces: list[Piece], scope: Scope) -> Form:
    """The sum over all the pieces, or an upper bound on it."""
    if isinstance(shape := summand.shape, Reciprocal):
        return joined([_reciprocals(replace(p, term=raised(p.term, shape.power)), scope) for p in pieces])
    form = joined([_logarithms(summand, piece, scope) for piece in pieces])
    return replace(form, simple=_by_logarithm(form.simple))


def exactly(summand: Summand, pieces: list[Piece], scope: Scope) -> Expr:
    """The exact sum over all the pieces. Raises NoRule where only a bound is known."""
    if isinstance(summand.shape, Reciprocal):
        form = over_pieces(summand, pieces, scope)
    else:
        form = joined([_exact_logarithms(summand.shape, piece, scope) for piece in pieces])
    if not form.exact:
        raise NoRule
    return form.expr


def by_least(summand: Summand, z_min: Expr, count: Expr) -> Form:
    """An upper bound on the sum over `count` levels, with every z_j replaced by the lower bound `z_min`."""
    if isinstance(summand.shape, Reciprocal):
        total = count / raised(z_min, summand.shape.power)
        return Form(total, False, Z_STAR_RULE, total)
    total = count * summand.at(z_min)
    return Form(total, False, Z_STAR_RULE, *by_shift(summand, count) or (total, ""))


def by_shift(summand: Summand, count: Expr) -> tuple[Expr, str] | None:
    """The bound count·ln(top/shift) on a sum of logarithms, with its reason. None unless the shift is positive."""
    shape, stated = summand
    assert isinstance(shape, Logarithm) and isinstance(stated, Logarithm)
    if not stated.shift.is_positive:
        return None
    return count * log(shape.top / shape.shift), say("each denominator is at least {}", stated.shift)


def _by_logarithm(total: Expr) -> Expr:
    """A sum of multiples of logarithms, with each logarithm once."""
    terms = Add.make_args(total)
    logarithms = [Mul(*[factor for factor in Mul.make_args(term) if isinstance(factor, log)]) for term in terms]
    counts = algebra.totals((logarithm, term / logarithm) for term, logarithm in zip(terms, logarithms, strict=True))
    return Add(*[count * logarithm for logarithm, count in counts.items()])


def _reciprocals(piece: Piece, scope: Scope) -> Form:
    """Σ 1/term over one piece: exact, or the best of the bounds from the term and from each of its parts."""
    try:
        form = sums.reciprocal_sum(piece, scope)
    except NoRule:
        total = piece.count / least(piece, scope).value
        form = Form(total, False, Z_STAR_RULE, total)
    for part in lower_bounds(piece, scope) if not form.exact else ():
        with suppress(NoRule):
            if scope.value((other := _reciprocals(part, scope)).expr / form.expr) < 1:
                form = replace(other, exact=False, reason=f"z_j is at least one of its parts; {other.reason}")
    simple = 1 / settled(1 / form.simple, scope)
    settling = "" if simple == form.simple else "each power with a limit for large n is bounded by a constant"
    return Form(form.expr, form.exact, form.reason, simple, sums.all_of(form.simple_reason, settling))


def _exact_logarithms(shape: Logarithm, piece: Piece, scope: Scope) -> Form:
    """The exact sum of the logarithms over one piece. Raises NoRule if there is no rule for it."""
    count = piece.count
    if shape.shift == 0 and piece.term.has(J) and (logarithms := sums.log_sum(piece, scope)).exact:
        return exact_form(count * log(shape.top / shape.slope) - logarithms.expr, logarithms.reason)
    if count == 1 or not piece.term.has(J):
        return exact_form(count * shape.at(piece.ends()[0]), sums.EQUAL_TERMS)
    below = sums.shifted_log_sum(piece, shape.shift, shape.slope, scope)
    if shared := next((x for term in Add.make_args(below) if isinstance(x := term / count, log)), None):
        return exact_form(count * log(shape.top / shared.args[0]) - (below - count * shared), sums.LOG_GAMMA)
    return exact_form(count * log(shape.top) - below, sums.LOG_GAMMA)


def _logarithms(summand: Summand, piece: Piece, scope: Scope) -> Form:
    """The sum of the logarithms over one piece: exact, or the smaller of the bounds with z* and without the shift."""
    (shape, stated), count = summand, piece.count
    assert isinstance(shape, Logarithm) and isinstance(stated, Logarithm)
    exact = logarithms = None
    with suppress(NoRule):
        exact = _exact_logarithms(shape, piece, scope)
    with suppress(NoRule):
        logarithms = sums.log_sum(piece, scope)
    simple, ratio = by_shift(summand, count), shape.top / shape.slope
    ratio = expanded(ratio) if stated.top.is_Add else ratio
    without_shift = symbol("z_j") * stated.slope
    if logarithms:
        mean = settled(logarithms.simple, scope)
        # As in the paper, the form without λ is for z_j that are constant on average, or where it is the smaller one.
        # It is also for z_j that are a power of δ, as λ is at least such a power.
        small = 1e-9 * min(1, scope.value(substitute(shape.slope, {LAM: S.One}))) ** 4
        if not simple or (scope.value(mean) > small and scope.value(mean * shape.slope) > scope.value(shape.shift)):
            reason = sums.all_of(say("each denominator is at least {}", without_shift), logarithms.simple_reason)
            simple = count * log(ratio / min(tidy(mean), sympy.powsimp(mean), key=algebra.size)), reason
    if exact:
        return replace(exact, simple=simple[0], simple_reason=simple[1]) if simple else exact
    flat = by_least(summand, least(piece, scope).value, count)
    if not logarithms or not simple:
        return flat
    reason = say("the smaller of the bounds with z* and with the denominators {}; {}", without_shift, logarithms.reason)
    return Form(extreme(Min, [flat.expr, count * log(ratio) - logarithms.expr]), False, reason, *simple)


def without_crossings(summand: Summand, form: Form, branches: list[Piece], count: Expr, scope: Scope) -> Form:
    """The `form` of a sum whose z_j is the minimum of the `branches`, with a simple form that has no crossing in it."""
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
