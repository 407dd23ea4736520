"""Searches in floating point. They propose values, and prove nothing.

`function` turns an expression into a fast function of floats. The others find the edge of a set by bisection, a minimum
by golden sections or by steps over the integers, and a round fraction by continued fractions.

>>> simplest(0.33, 0.34), descend(lambda k: abs(k - 37), 1, 1, 1000, factors=(2, 1.01))
(Fraction(1, 3), 37)
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce

import sympy

from boundcalc.model.types import Values
from boundcalc.numeric.values import enclose

_GOLDEN = (math.sqrt(5) - 1) / 2
_FUNCTIONS: dict[str, Callable[..., float]] = {"Add": operator.add, "Mul": operator.mul, "Min": min, "Max": max}
_FUNCTIONS |= {"Pow": math.pow, "Power": math.pow, "exp": math.exp, "log": math.log, "Abs": abs}
Compiled = Callable[[tuple[float, ...]], float]


def function(expr: sympy.Expr, variables: Sequence[sympy.Symbol], values: Values) -> Callable[..., float]:
    """The expression as a function of floats. It gives NaN where it has no value."""

    def build(part: sympy.Expr) -> Compiled:
        if part in variables:
            return operator.itemgetter(variables.index(part))
        if not part.has(*variables):
            constant = float(enclose(part, values))
            return lambda point: constant
        if part.is_Add and isinstance(power := 1 - part, sympy.exp):  # near 1, so it is not subtracted
            logarithm = build(power.args[0])
            return lambda point: -math.expm1(logarithm(point))
        if part.is_Add and (power := 1 - part).is_Pow and power.base.as_coeff_Add()[0] == 1:
            return _paired(_one_less_power, build(power.base - 1), build(power.exp))
        if type(part).__name__ not in _FUNCTIONS:
            return lambda point: float(
                enclose(part, {**values, **dict(zip(variables, map(sympy.Rational, point), strict=True))})
            )
        operation, (first, *others) = _FUNCTIONS[type(part).__name__], map(build, part.args)
        return reduce(partial(_paired, operation), others, first) if others else lambda point: operation(first(point))

    compiled = build(expr)

    def evaluate(*point: float) -> float:
        try:
            return compiled(point)
        except (ArithmeticError, ValueError):
            return math.nan

    return evaluate


def _paired(operation: Callable[..., float], left: Compiled, right: Compiled) -> Compiled:
    return lambda point: operation(left(point), right(point))


def _one_less_power(x: float, exponent: float) -> float:
    """1 - (1 + x)^exponent, with all its digits for a tiny x."""
    return -math.expm1(exponent * math.log1p(x)) if x > -0.5 else 1 - math.pow(1 + x, exponent)


def boundary(holds: Callable[[float], bool], inside: float, outside: float, steps: int = 60) -> float:
    """The last positive number on the way from `inside` to `outside` at which the test holds."""
    if holds(outside):
        return outside
    for _ in range(steps):
        middle = math.sqrt(inside) * math.sqrt(outside)
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def argmin(cost: Callable[[float], float], low: float, high: float, steps: int = 50) -> float:
    """Where in [low, high] a cost with one valley is least, by golden sections of the logarithm."""
    a, b = math.log(low), math.log(high)
    left, right = b - _GOLDEN * (b - a), a + _GOLDEN * (b - a)
    at_left, at_right = cost(math.exp(left)), cost(math.exp(right))
    for _ in range(steps):
        if at_left < at_right:
            b, right, at_right = right, left, at_left
            at_left = cost(math.exp(left := b - _GOLDEN * (b - a)))
        else:
            a, left, at_left = left, right, at_right
            at_right = cost(math.exp(right := a + _GOLDEN * (b - a)))
    return math.exp(left if at_left < at_right else right)


def simplest(low: float | Fraction, high: float | Fraction) -> Fraction:
    """The fraction with the least denominator in a range of positive numbers."""
    return Fraction(*_simplest(*low.as_integer_ratio(), *high.as_integer_ratio()))


def _simplest(a: int, b: int, c: int, d: int) -> tuple[int, int]:
    """The simplest fraction from a/b to c/d, as a numerator and a denominator."""
    if (above := -(-a // b)) * d <= c:
        return above, 1
    whole = a // b
    top, bottom = _simplest(d, c - whole * d, b, a - whole * b)
    return whole * top + bottom, top


def descend(cost: Callable[[int], float], start: int, low: int, high: int, factors: Sequence[float]) -> int:
    """A local minimum over the integers, by steps of each factor in turn. A step is at least 1."""
    best = start
    for factor in factors:
        for step in (lambda x: max(x + 1, round(x * factor)), lambda x: min(x - 1, round(x / factor))):  # noqa: B023
            moved = False
            while low <= (other := min(high, step(best))) != best and cost(other) < cost(best):
                best, moved = other, True
            if moved:
                break
    return best
