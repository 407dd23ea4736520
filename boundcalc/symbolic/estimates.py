"""Uncertified values of expressions. They steer choices between valid rewrites, and prove nothing."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache

import mpmath
import sympy
from mpmath import mpf
from sympy import Expr, Symbol

Point = Mapping[Symbol, mpf]
_Values = frozenset[tuple[Symbol, mpf]]
_DIGITS = 60
with mpmath.workdps(_DIGITS):
    _NOISE = mpf(10) ** (8 - _DIGITS)


def _power(base: mpf, exponent: mpf) -> mpf:
    if mpmath.mag(exponent) > 2000:
        return mpmath.nan
    if mpmath.mag(exponent) > 200 and base > 0:  # such an exponent is whole, and would be taken by repeated squaring
        return mpmath.exp(exponent * mpmath.log(base))
    return mpmath.power(base, exponent)


def _harmonic(x: mpf, power: mpf = 1) -> mpf:
    if power == 1:
        return mpmath.harmonic(x)
    # The midpoint rule past the first terms; mpmath's Hurwitz zeta function takes a step for each term.
    start = x - mpmath.floor(x) + 1
    head = sum((start + k) ** -power for k in range(int(min(x - start + 1, 20))))
    tail = ((x + 0.5) ** (1 - power) - (start + 19.5) ** (1 - power)) / (1 - power) if x >= start + 20 else 0
    return head + tail - (start**-power if x < 0 else 0)


def _whole(rounding: Callable[[mpf], mpf]) -> Callable[[mpf], mpf]:
    return lambda x: mpmath.nint(x) if abs(x - mpmath.nint(x)) < 1e-30 else rounding(x)


_FUNCTIONS: dict[str, Callable[..., mpf]] = {
    "Add": lambda *terms: mpmath.fsum(terms),
    "Mul": lambda *factors: mpmath.fprod(factors),
    "Pow": _power,
    "Power": _power,
    "exp": lambda x: _power(mpmath.e, x),
    "log": mpmath.log,
    "Min": min,
    "Max": max,
    "Abs": abs,
    "floor": _whole(mpmath.floor),
    "ceiling": _whole(mpmath.ceil),
    "binomial": mpmath.binomial,
    "factorial": mpmath.factorial,
    "loggamma": mpmath.loggamma,
    "harmonic": _harmonic,
    "zeta": lambda s: mpmath.zeta(s),
    "Exp1": lambda: +mpmath.e,
    "Pi": lambda: +mpmath.pi,
    "EulerGamma": lambda: +mpmath.euler,
    "Infinity": lambda: mpmath.inf,
    "NegativeInfinity": lambda: -mpmath.inf,
}


def estimate(expr: Expr, point: Point) -> mpf:
    """The value of `expr` as an mpf, or NaN where it has none. A sum that cancels to noise is 0."""
    with mpmath.workdps(_DIGITS):
        try:
            return _value(expr, _shared(frozenset(point.items())))
        except (ArithmeticError, KeyError, TypeError, ValueError):
            return mpmath.nan


@lru_cache(maxsize=1024)
def _shared(point: _Values) -> _Values:
    """One object for equal points, so that a look-up need not compare their values."""
    return point


@lru_cache(maxsize=32_768)
def _value(expr: Expr, point: _Values) -> mpf:
    if expr.is_Rational:
        return mpf(expr.p) / expr.q
    if isinstance(expr, Symbol):
        return mpf(dict(point)[expr])
    arguments = [_value(argument, point) for argument in expr.args]
    value = _FUNCTIONS[type(expr).__name__](*arguments)
    if not isinstance(value, mpf) or any(map(mpmath.isnan, arguments)):
        return mpmath.nan
    if isinstance(expr, sympy.Add) and abs(value) < max(map(abs, arguments)) * _NOISE:
        return mpf(0)
    return value
