"""Uncertified values of expressions. They steer choices between valid rewrites, and prove nothing."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import sympy
from sympy import Expr, Symbol

Point = Mapping[Symbol, Any]
_DIGITS = 60


def _power(base: Any, exponent: Any) -> Any:
    if mpmath.mag(exponent) > 2000:
        return mpmath.nan
    if mpmath.mag(exponent) > 200 and base > 0:  # such an exponent is whole, and would be taken by repeated squaring
        return mpmath.exp(exponent * mpmath.log(base))
    return mpmath.power(base, exponent)


def _harmonic(x: Any, power: Any = 1) -> Any:
    if power == 1:
        return mpmath.harmonic(x)
    # The midpoint rule past the first terms; mpmath's Hurwitz zeta function takes a step for each term.
    start = x - mpmath.floor(x) + 1
    head = sum((start + k) ** -power for k in range(int(min(x - start + 1, 20))))
    tail = ((x + 0.5) ** (1 - power) - (start + 19.5) ** (1 - power)) / (1 - power) if x >= start + 20 else 0
    return head + tail - (start**-power if x < 0 else 0)


def _whole(rounding: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: mpmath.nint(x) if abs(x - mpmath.nint(x)) < 1e-30 else rounding(x)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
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
    "Infinity": lambda: mpmath.inf,
    "NegativeInfinity": lambda: -mpmath.inf,
}


def estimate(expr: Expr, point: Point) -> Any:
    """The value of `expr` as an mpf, or NaN where it has none. A sum that cancels to noise is 0."""
    with mpmath.workdps(_DIGITS):
        try:
            return _value(expr, point)
        except (ArithmeticError, KeyError, TypeError, ValueError):
            return mpmath.nan


def _value(expr: Expr, point: Point) -> Any:
    if expr.is_Rational:
        return mpmath.mpf(expr.p) / expr.q
    if expr.is_Symbol:
        return mpmath.mpf(point[expr])
    arguments = [_value(argument, point) for argument in expr.args]
    value = _FUNCTIONS[type(expr).__name__](*arguments)
    if not isinstance(value, mpmath.mpf) or any(map(mpmath.isnan, arguments)):
        return mpmath.nan
    if isinstance(expr, sympy.Add) and abs(value) < max(map(abs, arguments)) * mpmath.mpf(10) ** (8 - _DIGITS):
        return mpmath.mpf(0)
    return value
