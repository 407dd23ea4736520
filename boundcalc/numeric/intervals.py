"""Interval arithmetic by end points, which keeps signs and exact ends on ranges far too wide for a ball.

Each function encloses its values for all arguments in the given intervals. It raises Undefined if there is no value for
any of them, and TooWide unless it has shown that there is one for all of them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from flint import arb, fmpq

from boundcalc.model.errors import Undefined
from boundcalc.numeric import functions
from boundcalc.numeric.functions import ONE, ZERO, Number, as_integer, larger, smaller
from boundcalc.numeric.rounding import TooWide

# loggamma falls until 1.46163…, where it is -0.12148…, and rises from there.
_FALLS_UNTIL, _RISES_FROM, _LEAST_LOGGAMMA = fmpq(146, 100), fmpq(147, 100), fmpq(-1215, 10000)


class Interval(NamedTuple):
    """Bounds on a sequence. An end that is a ball encloses a bound, so its outer edge is a bound too.

    `trend` is 1 if the sequence never falls, -1 if it never rises, 0 if it is constant, and None if unknown.
    """

    low: Number
    high: Number
    trend: int | None

    def ball(self) -> arb:
        return arb(self.low).union(arb(self.high))

    def signs(self) -> set[int]:
        """The signs that are not ruled out."""
        ruled_out = {-1: self.low >= 0, 0: self.low > 0 or self.high < 0, 1: self.high <= 0}
        return {sign for sign, out in ruled_out.items() if not out}


def constant(x: Number) -> Interval:
    return Interval(x, x, 0)


def _common(a: int | None, b: int | None) -> int | None:
    """The trend of a function that rises in both of its arguments."""
    return b if a == 0 else a if b == 0 or a == b else None


def _reversed(trend: int | None) -> int | None:
    return trend and -trend


def hull(a: Interval, b: Interval) -> Interval:
    return Interval(smaller(a.low, b.low), larger(a.high, b.high), None)


def negative(a: Interval) -> Interval:
    return Interval(-a.high, -a.low, _reversed(a.trend))


def _low_sum(a: Number, b: Number) -> Number:
    """A lower bound on a + b. It does not let rounding take 1 + 2^-j below 1."""
    total = a + b
    if type(total) is arb:
        for rational, rest in ((a, b), (b, a)):
            if type(rational) is fmpq and rest >= 0 and not total >= rational:
                return rational
    return total


def add(*terms: Interval) -> Interval:
    def two(a: Interval, b: Interval) -> Interval:
        return Interval(_low_sum(a.low, b.low), -_low_sum(-a.high, -b.high), _common(a.trend, b.trend))

    return reduce(two, terms)


def _product(a: Interval, b: Interval) -> Interval:
    if a.low >= 0 and b.low >= 0:
        return Interval(functions.multiply(a.low, b.low), functions.multiply(a.high, b.high), _common(a.trend, b.trend))
    for one, other in ((a, b), (b, a)):
        if one.high <= 0 and not one.low >= 0 and (flipped := negative(one)).low >= 0:
            return negative(_product(flipped, other))
    corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
    scaled = any(factor.trend == 0 and factor.low >= 0 for factor in (a, b))
    return Interval(reduce(smaller, corners), reduce(larger, corners), _common(a.trend, b.trend) if scaled else None)


def multiply(*factors: Interval) -> Interval:
    return reduce(_product, factors)


def _rising(function: Callable[[Number], Number], a: Interval) -> Interval:
    """The values of a function that never falls, and whose domain is an interval that is unbounded above."""
    high = function(a.high)
    try:
        return Interval(function(a.low), high, a.trend)
    except Undefined:
        raise TooWide from None


def _falling(function: Callable[[Number], Number], a: Interval) -> Interval:
    """Like `_rising`, for a function that never rises."""
    high, low, trend = _rising(function, a)
    return Interval(low, high, _reversed(trend))


def exp(a: Interval) -> Interval:
    return _rising(functions.exp, a)


def log(a: Interval) -> Interval:
    return _rising(functions.log, a)


def floor(a: Interval) -> Interval:
    low, high, trend = _rising(functions.floor, a)
    return Interval(low, high, 0 if low == high else trend)


def absolute(a: Interval) -> Interval:
    if a.low >= 0:
        return a
    return negative(a) if a.high <= 0 else Interval(ZERO, larger(-a.low, a.high), None)


def minimum(a: Interval, b: Interval) -> Interval:
    return Interval(smaller(a.low, b.low), smaller(a.high, b.high), _common(a.trend, b.trend))


def maximum(a: Interval, b: Interval) -> Interval:
    return Interval(larger(a.low, b.low), larger(a.high, b.high), _common(a.trend, b.trend))


def power(base: Interval, exponent: Interval) -> Interval:
    if not (exponent.low is exponent.high or exponent.low == exponent.high):
        if base.low > 0:
            return exp(multiply(exponent, log(base)))
        if base.low >= 0 and exponent.low > 0:
            top = larger(functions.power(base.high, exponent.low), functions.power(base.high, exponent.high))
            return Interval(ZERO, top, None)
        raise TooWide
    p = exponent.low
    whole = as_integer(p)

    def raised(x: Number) -> Number:
        return functions.power(x, p)

    if whole == 0:
        return constant(ONE)
    if whole is not None and whole % 2 == 0:
        base = absolute(base)
    if p > 0 and (whole is not None or base.low >= 0):
        return _rising(raised, base)
    if p < 0 and (base.low > 0 or (whole is not None and base.high < 0)):
        return _falling(raised, base)
    if base.high < 0 or base.low == base.high:
        raised(base.high)  # raises Undefined where that can be shown
    raise TooWide


def loggamma(a: Interval) -> Interval:
    if a.low >= _RISES_FROM:
        return _rising(functions.loggamma, a)
    if a.high <= _FALLS_UNTIL:
        return _falling(functions.loggamma, a)
    left, right, _ = _rising(functions.loggamma, a)  # it is convex, so its maximum is at an end
    return Interval(_LEAST_LOGGAMMA, larger(left, right), None)


def gamma(a: Interval) -> Interval:
    if a.low >= _RISES_FROM:
        return _rising(functions.gamma, a)
    if a.low > 0:
        return exp(loggamma(a))
    ball = arb(functions.gamma(a.ball()))
    return Interval(ball.lower(), ball.upper(), None)


def zeta(s: Interval, a: Interval) -> Interval:
    if s.trend == 0 and s.low > 0:  # the slope in a is -s·ζ(s+1, a) < 0
        return _falling(lambda x: functions.zeta(s.ball(), x), a)
    if s.low > 1 and a.low >= 1:  # each term (a+k)^-s falls in both
        trend = _reversed(_common(s.trend, a.trend))
        return Interval(functions.zeta(s.high, a.high), functions.zeta(s.low, a.low), trend)
    ball = arb(functions.zeta(s.ball(), a.ball()))
    return Interval(ball.lower(), ball.upper(), None)


def _integer_below(high: Number) -> Number:
    """An integer that bounds from above every integer that `high` does. It may be an exact ball."""
    return functions.floor(high if isinstance(high, fmpq) else high.upper())


def harmonic(x: Interval, p: Interval, whole: bool = False) -> Interval:
    """`whole` says that x takes only integer values, where the function is a plain sum of positive terms."""
    if whole:  # between the integers it need not be monotone, in x or in p
        x = Interval(-_integer_below(-x.low), _integer_below(x.high), x.trend)
    if p.trend == 0 and (p.low > 0 or (whole and x.low >= 0)):  # the slope in x is p·ζ(p+1, x+1)
        order = p.low if p.low == p.high else p.ball()
        return _rising(lambda y: functions.harmonic(y, order), x)
    if whole and x.low >= 0:
        trend = _common(x.trend, _reversed(p.trend))
        return Interval(functions.harmonic(x.low, p.high), functions.harmonic(x.high, p.low), trend)
    ball = arb(functions.harmonic(x.ball(), p.ball()))
    return Interval(ball.lower(), ball.upper(), None)


def lambertw(a: Interval, branch: Interval) -> Interval:
    if branch.low == 0 and branch.high == 0:
        return _rising(lambda x: functions.lambertw(x, ZERO), a)
    if branch.low == -1 and branch.high == -1 and a.high < 0:
        return _falling(lambda x: functions.lambertw(x, -ONE), a)
    raise TooWide


OPERATIONS: dict[str, Callable[..., Interval]] = {
    "add": add,
    "mul": multiply,
    "pow": power,
    "exp": exp,
    "log": log,
    "min": minimum,
    "max": maximum,
    "abs": absolute,
    "floor": floor,
    "gamma": gamma,
    "loggamma": loggamma,
    "zeta": zeta,
    "lambertw": lambertw,
}
