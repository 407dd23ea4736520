"""Powers such as (1 - c/n)^(n-a), which tend to e^-c."""

from __future__ import annotations

import sympy
from sympy import Expr, Mul, S

from boundcalc.formula.symbols import N
from boundcalc.symbolic.algebra import base_and_exponent, expanded
from boundcalc.symbolic.scope import Scope


def rate_and_shift(factor: Expr) -> tuple[Expr, Expr] | None:
    """c and a, if the factor is (1 - c/n)^(n-a) with both free of n."""
    base, exponent = base_and_exponent(factor)
    rate, shift = expanded((1 - base) * N), expanded(N - exponent)
    return None if rate.has(N) or shift.has(N) else (rate, shift)


def settled(product: Expr, scope: Scope) -> Expr:
    """A lower bound on a positive product, with each such power replaced by a constant where one is known."""
    return Mul(*[_constant(factor, scope) or factor for factor in Mul.make_args(product)])


def _constant(factor: Expr, scope: Scope) -> Expr | None:
    if not (found := rate_and_shift(factor)):
        return None
    rate, shift = found
    if not (scope.proves(rate) and scope.proves(shift) and scope.proves(N - rate, strict=True)):
        return None
    if scope.proves(shift - rate):  # ln(1 - x) ≥ -x/(1 - x)
        return sympy.exp(-rate)
    start = max((low.value for low in scope.domain.ranges[N].lows if low.value.is_Integer), default=S.One)
    if rate.is_Rational and start >= 4 * rate:  # by the same inequality, (1 - c/n)^n ≥ exp(-c/(1 - c/n))
        return sympy.exp(-sympy.ceiling(100 * rate / (1 - rate / start)) / 100)
    return None
