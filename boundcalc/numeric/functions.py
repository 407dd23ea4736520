"""The functions that a formula may use, at a point and on an interval.

At a point, a result is exact while it is a small rational, and an Arb ball otherwise. A comparison of balls is True
only when it is proven. On an interval, `image` works with the two ends, which keeps signs and exact ends on ranges that
are far too wide for a ball.

Each function raises Undefined only if all of its arguments are provably outside its domain, and TooWide unless all are
provably inside. So a result also proves that the function is defined.

>>> power(fmpq(8, 27), fmpq(2, 3))
4/9
>>> image("pow", Interval(ONE, fmpq(10**12), trend=1), constant(-ONE))
Interval(low=1/1000000000000, high=1, trend=-1)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from flint import arb, ctx, fmpq, fmpq_poly

from boundcalc.model.errors import LimitError, Undefined
from boundcalc.numeric.rounding import TooWide

Number: TypeAlias = fmpq | arb

ZERO, ONE = fmpq(0), fmpq(1)
SMALL_DEGREE = 64
_SMALL_EXPONENT = 2**16
_LARGEST_LOGARITHM = arb(2**512)
# loggamma falls until 1.46163…, where it is -0.12148…, and rises from there.
_FALLS_UNTIL, _RISES_FROM, _LEAST_LOGGAMMA = fmpq(146, 100), fmpq(147, 100), fmpq(-1215, 10000)


def as_integer(x: Number) -> int | None:
    return int(x.p) if type(x) is fmpq and x.q == 1 else None


def sign_of(x: Number) -> int:
    if x > 0:
        return 1
    if x < 0:
        return -1
    if x == 0:
        return 0
    raise TooWide


def finite(x: arb) -> arb:
    if not x.is_finite():
        raise TooWide
    return x


def _fits(bits: int) -> bool:
    """Whether an exact number of this size is worth building. More precision also buys more exactness."""
    return bits <= 4 * ctx.prec


def _require_positive(x: Number, otherwise: str) -> None:
    if not x > 0:
        raise Undefined(otherwise) if x <= 0 else TooWide


def _moderate(x: Number) -> arb:
    """The argument of a function that grows exponentially, as a ball."""
    if abs(ball := arb(x)) > _LARGEST_LOGARITHM:
        hint = "Look for a tower of powers."
        raise LimitError("a value is past the limit on size: its exponent has more than 150 digits", hint)
    return ball


def add(*terms: Number) -> Number:
    return sum(terms[1:], terms[0])


def multiply(*factors: Number) -> Number:
    product = math.prod(factors[1:], start=factors[0])
    return ZERO if product == ZERO else product


def smaller(a: Number, b: Number) -> Number:
    return a if a <= b else b if b <= a else arb(a).min(arb(b))


def larger(a: Number, b: Number) -> Number:
    return a if a >= b else b if b >= a else arb(a).max(arb(b))


def floor(x: Number) -> Number:
    if isinstance(x, fmpq):
        return fmpq(x.floor())
    ball = x.floor()
    return fmpq(ball.fmpz()) if ball.is_exact() and abs(ball) < arb((1, ctx.prec)) else ball


def exp(x: Number) -> Number:
    return ONE if x == ZERO else finite(_moderate(x).exp())


def log(x: Number) -> Number:
    _require_positive(x, "the logarithm of a number that is not positive is undefined")
    return ZERO if x == ONE else finite(arb(x).log())


def reciprocal(x: Number) -> Number:
    if sign_of(x) == 0:
        raise Undefined("division by 0 is undefined")
    return ONE / x


def power(base: Number, exponent: Number) -> Number:
    """The real power, with 0^0 = 1. A negative base needs an integer exponent."""
    if (whole := as_integer(exponent)) is not None:
        return _integer_power(base, whole)
    if (side := sign_of(base)) == 0:
        return _integer_power(ZERO, sign_of(exponent))
    if side < 0:
        if type(exponent) is arb and exponent.contains_integer():
            raise TooWide
        raise Undefined("a fractional power of a negative number is not real")
    if type(base) is fmpq and type(exponent) is fmpq and exponent.q <= base.height_bits():
        degree = int(exponent.q)
        root = fmpq(base.p.root(degree), base.q.root(degree))
        if root**degree == base:
            return _integer_power(root, int(exponent.p))
    return exp(exponent * log(base))


def _integer_power(base: Number, exponent: int) -> Number:
    if exponent == 0:
        return ONE
    if exponent < 0:
        base, exponent = reciprocal(base), -exponent
    if exponent == 1 or base == ZERO:
        return base
    if type(base) is fmpq and _fits(base.height_bits() * exponent):
        return base**exponent
    if base < 0:
        size = _integer_power(-base, exponent)
        return -size if exponent % 2 else size
    if not base > 0:
        if exponent > _SMALL_EXPONENT:
            raise TooWide
        return arb(0, arb(base).abs_upper() ** exponent)
    if exponent <= _SMALL_EXPONENT and base != ONE:
        return finite(arb(base) ** exponent)
    return exp(exponent * log(base))


def gamma(x: Number) -> Number:
    whole = as_integer(x)
    if whole is not None and whole <= 0:
        raise Undefined("the factorial of a negative integer is undefined")
    if whole is not None and _fits(whole * whole.bit_length()):
        return fmpq(math.factorial(whole - 1))
    return finite(_moderate(x).gamma())


def loggamma(x: Number) -> Number:
    _require_positive(x, "loggamma is real only for positive numbers")
    return ZERO if x == 1 or x == 2 else finite(arb(x).lgamma())


def binomial(n: Number, k: Number) -> Number:
    top, bottom = as_integer(n), as_integer(k)
    if bottom is not None:
        if bottom < 0 or (top is not None and 0 <= top < bottom):
            return ZERO
        if top is not None and top < 0:
            return (-1 if bottom % 2 else 1) * binomial(k - n - 1, k)
        if top is not None and _fits(min(top, min(bottom, top - bottom) * top.bit_length())):
            return fmpq(math.comb(top, bottom))
        if bottom <= SMALL_DEGREE:
            return multiply(ONE, *((n - i) / (i + 1) for i in range(bottom)))
    elif top is not None and top < 0 and type(k) is arb and k.contains_integer():
        raise TooWide  # defined only if k is an integer
    _moderate(k)
    return multiply(gamma(n + 1), finite(arb(k + 1).rgamma()), finite(arb(n - k + 1).rgamma()))


def zeta(s: Number, a: Number) -> Number:
    """Hurwitz's zeta function, for a > 0."""
    _require_positive(a, "zeta(s, a) needs a positive a")
    if s == ONE:
        raise Undefined("zeta has a pole at 1")
    whole = as_integer(s)
    if whole is not None and -SMALL_DEGREE <= whole <= 0 and type(a) is fmpq:
        return fmpq_poly.bernoulli_poly(1 - whole)(a) / (whole - 1)
    if s < -SMALL_DEGREE * 16:
        raise LimitError(f"zeta and harmonic are limited to orders above {-SMALL_DEGREE * 16}")
    return finite(arb(s).zeta(arb(a)))


def harmonic(x: Number, p: Number) -> Number:
    """The sum of k^-p for k = 1…x, continued to real x > -1."""
    _require_positive(x + 1, "harmonic(x) needs x > -1")
    count = as_integer(x)
    if count is not None and count <= ctx.prec // 8:
        return add(ZERO, *(power(fmpq(k), -p) for k in range(1, count + 1)))
    if p == ONE:
        return finite(arb(x + 1).digamma()) + arb.const_euler()
    return zeta(p, ONE) - zeta(p, x + 1)


def lambertw(x: Number, branch: Number) -> Number:
    if type(branch) is arb and branch.contains_integer():
        raise TooWide
    whole = as_integer(branch)
    if x < -arb(-1).exp() or whole not in (0, -1) or (whole == -1 and x >= 0):
        raise Undefined("LambertW is not real there")
    return ZERO if x == ZERO else finite(arb(x).lambertw(whole))


def undefined() -> Number:
    raise Undefined("the formula has no real value")


# The functions by the names that they have in a tree.
FUNCTIONS: dict[str, Callable[..., Number]] = {"mul": multiply, "pow": power, "min": smaller, "max": larger, "abs": abs}
FUNCTIONS |= {f.__name__: f for f in (add, exp, log, floor, gamma, loggamma, binomial, zeta, harmonic, lambertw)}
FUNCTIONS |= {"pi": arb.pi, "euler": arb.const_euler, "undefined": undefined}


# The same functions on intervals.


class Interval(NamedTuple):
    """Bounds on a sequence. An end that is a ball encloses a bound, so its outer edge is a bound too.

    `trend` is 1 if the sequence never falls, -1 if it never rises, 0 if it is constant, and None if unknown.
    """

    low: Number
    high: Number
    trend: int | None = None

    def ball(self) -> arb:
        return arb(self.low).union(arb(self.high))

    def signs(self) -> set[int]:
        """The signs that are not ruled out."""
        ruled_out = {-1: self.low >= 0, 0: self.low > 0 or self.high < 0, 1: self.high <= 0}
        return {sign for sign, out in ruled_out.items() if not out}

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low, _reversed(self.trend))

    def hull(self, other: Interval) -> Interval:
        return Interval(smaller(self.low, other.low), larger(self.high, other.high))

    def rising(self, function: Callable[[Number], Number]) -> Interval:
        """The image under a function that never falls, and whose domain is an interval that is unbounded above."""
        high = function(self.high)
        try:
            return Interval(function(self.low), high, self.trend)
        except Undefined:
            raise TooWide from None

    def falling(self, function: Callable[[Number], Number]) -> Interval:
        """Like `rising`, for a function that never rises."""
        high, low, trend = self.rising(function)
        return Interval(low, high, _reversed(trend))


def constant(x: Number) -> Interval:
    return Interval(x, x, 0)


def image(op: str, *parts: Interval, whole: bool = False) -> Interval:
    """Bounds on the values of `FUNCTIONS[op]` for all arguments in these intervals. A binomial is left to `Block`.

    `whole` says that the first argument takes only integer values. There `harmonic` is a plain sum of positive terms,
    while between the integers it need not be monotone in either argument.
    """
    function = FUNCTIONS[op]
    if whole:
        parts = Interval(-_integer_below(-parts[0].low), _integer_below(parts[0].high), parts[0].trend), *parts[1:]
    match op, parts:
        case "add" | "mul", _:
            return reduce(_sum if op == "add" else _product, parts)
        case "pow", [base, exponent]:
            return _power(base, exponent)
        case "min" | "max", [a, b]:
            return Interval(function(a.low, b.low), function(a.high, b.high), _common(a.trend, b.trend))
        case "exp" | "log", [a]:
            return a.rising(function)
        case "abs", [a]:
            return a if a.low >= 0 else -a if a.high <= 0 else Interval(ZERO, larger(-a.low, a.high))
        case "floor", [a]:
            low, high, trend = a.rising(floor)
            return Interval(low, high, 0 if low == high else trend)
        case "gamma" | "loggamma", [a] if a.low >= _RISES_FROM:
            return a.rising(function)
        case "gamma", [a] if a.low > 0:
            return image("loggamma", a).rising(exp)
        case "loggamma", [a]:  # it is convex, so its maximum is at an end
            ends = a.falling(loggamma)
            return ends if a.high <= _FALLS_UNTIL else Interval(_LEAST_LOGGAMMA, larger(ends.high, ends.low))
        case "zeta", [s, a] if s.trend == 0 and s.low > 0:  # the slope in a is -s·ζ(s+1, a) < 0
            return a.falling(lambda y: zeta(s.ball(), y))
        case "zeta", [s, a] if s.low > 1 and a.low >= 1:  # each term (a+k)^-s falls in both
            return Interval(zeta(s.high, a.high), zeta(s.low, a.low), _reversed(_common(s.trend, a.trend)))
        case "harmonic", [x, p] if p.trend == 0 and (p.low > 0 or (whole and x.low >= 0)):
            return x.rising(lambda y: harmonic(y, p.low if p.low == p.high else p.ball()))  # its slope is p·ζ(p+1, x+1)
        case "harmonic", [x, p] if whole and x.low >= 0:
            return Interval(harmonic(x.low, p.high), harmonic(x.high, p.low), _common(x.trend, _reversed(p.trend)))
        case "lambertw", [a, branch] if branch.low == 0 and branch.high == 0:
            return a.rising(lambda y: lambertw(y, ZERO))
        case "lambertw", [a, branch] if branch.low == -1 and branch.high == -1 and a.high < 0:
            return a.falling(lambda y: lambertw(y, -ONE))
        case "gamma" | "zeta" | "harmonic", _:
            ball = arb(function(*[part.ball() for part in parts]))
            return Interval(ball.lower(), ball.upper())
    raise TooWide


def _common(a: int | None, b: int | None) -> int | None:
    """The trend of a function that rises in both of its arguments."""
    return b if a == 0 else a if b == 0 or a == b else None


def _reversed(trend: int | None) -> int | None:
    return trend and -trend


def _integer_below(high: Number) -> Number:
    """An integer that bounds from above every integer that `high` does. It may be an exact ball."""
    return floor(high if isinstance(high, fmpq) else high.upper())


def _sum(a: Interval, b: Interval) -> Interval:
    return Interval(_low_sum(a.low, b.low), -_low_sum(-a.high, -b.high), _common(a.trend, b.trend))


def _low_sum(a: Number, b: Number) -> Number:
    """A lower bound on a + b. It does not let rounding take 1 + 2^-j below 1."""
    total = a + b
    for rational, rest in ((a, b), (b, a)) if type(total) is arb else ():
        if type(rational) is fmpq and rest >= 0 and not total >= rational:
            return rational
    return total


def _product(a: Interval, b: Interval) -> Interval:
    if a.low >= 0 and b.low >= 0:
        return Interval(multiply(a.low, b.low), multiply(a.high, b.high), _common(a.trend, b.trend))
    for one, other in ((a, b), (b, a)):
        if one.high <= 0 and not one.low >= 0 and (-one).low >= 0:
            return -_product(-one, other)
    corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
    scaled = any(factor.trend == 0 and factor.low >= 0 for factor in (a, b))
    return Interval(reduce(smaller, corners), reduce(larger, corners), _common(a.trend, b.trend) if scaled else None)


def _power(base: Interval, exponent: Interval) -> Interval:
    p, whole = exponent.low, as_integer(exponent.low)
    if not (p is exponent.high or p == exponent.high):
        if base.low > 0:
            return _product(exponent, base.rising(log)).rising(exp)
        if base.low >= 0 and p > 0:
            return Interval(ZERO, larger(power(base.high, p), power(base.high, exponent.high)))
        raise TooWide
    if whole == 0:
        return constant(ONE)
    if whole is not None and whole % 2 == 0:
        base = image("abs", base)
    if p > 0 and (whole is not None or base.low >= 0):
        return base.rising(lambda x: power(x, p))
    if p < 0 and (base.low > 0 or (whole is not None and base.high < 0)):
        return base.falling(lambda x: power(x, p))
    if base.high < 0 or base.low == base.high:
        power(base.high, p)  # raises Undefined where that can be shown
    raise TooWide


# Whole rows of binomials, and of the law of the number of ones under a mutation that treats all sets of r bits alike.


def binomials(n: int, most: int) -> list[int]:
    """C(n, r) for r up to `most`."""
    return list(accumulate(range(most), lambda count, r: count * (n - r) // (r + 1), initial=1))


def rows(n: int, law: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
    """For u from 0 to n: the first v within reach, and from there on the weights K[u][v] of going from u ones to v.

    `law` has the weight of r given flips. It makes no difference whether one uniform bit flips before the mutation or
    after it. So (n − u)·K[u+1][v] + u·K[u−1][v] = (n − v + 1)·K[u][v−1] + (v + 1)·K[u][v+1], which gives each row from
    two.
    """
    reach = len(law) - 1
    before, row = [0] * (n + 2), [0] * (n + 2)  # the last entry stands for v = n + 1, and for v = −1
    row[: reach + 1] = [weight * count for weight, count in zip(law, binomials(n, reach), strict=True)]
    for u in range(n):
        yield max(0, u - reach), row[max(0, u - reach) : min(n, u + reach) + 1]
        first, end = max(0, u + 1 - reach), min(n, u + 1 + reach) + 1
        after = [0] * (n + 2)
        after[first:end] = [
            ((n - v + 1) * row[v - 1] + (v + 1) * row[v + 1] - u * before[v]) // (n - u) for v in range(first, end)
        ]
        before, row = row, after
    yield n - reach, row[n - reach : n + 1]
