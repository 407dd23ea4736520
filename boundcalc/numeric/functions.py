"""The functions at one point: exact while the result is a small rational, and an Arb ball otherwise.

Each raises Undefined only if the argument is provably outside its domain, and TooWide if a ball leaves that open.
So a returned number also proves that the value is defined. A comparison of balls is True only when it is proven.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import TypeAlias

from flint import arb, ctx, fmpq, fmpq_poly

from boundcalc.model.errors import LimitError, Undefined
from boundcalc.numeric.rounding import TooWide

Number: TypeAlias = fmpq | arb

ZERO, ONE = fmpq(0), fmpq(1)
LARGEST_LOGARITHM = arb(2**512)
SMALL_EXPONENT = 2**16
SMALL_DEGREE = 64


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


def _require_moderate(x: arb) -> None:
    if abs(x) > LARGEST_LOGARITHM:
        raise LimitError(
            "a value is past the limit on size: its exponent has more than 150 digits", "Look for a tower of powers."
        )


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
    if x == ZERO:
        return ONE
    x = arb(x)
    _require_moderate(x)
    return finite(x.exp())


def log(x: Number) -> Number:
    _require_positive(x, "the logarithm of a number that is not positive is undefined")
    return ZERO if x == ONE else finite(arb(x).log())


def reciprocal(x: Number) -> Number:
    if sign_of(x) == 0:
        raise Undefined("division by 0 is undefined")
    return ONE / x


def power(base: Number, exponent: Number) -> Number:
    """The real power, with 0^0 = 1. A negative base needs an integer exponent."""
    whole = as_integer(exponent)
    if whole is not None:
        return _integer_power(base, whole)
    side = sign_of(base)
    if side == 0:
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
        if exponent > SMALL_EXPONENT:
            raise TooWide
        return arb(0, arb(base).abs_upper() ** exponent)
    if exponent <= SMALL_EXPONENT and base != ONE:
        return finite(arb(base) ** exponent)
    return exp(exponent * log(base))


def gamma(x: Number) -> Number:
    whole = as_integer(x)
    if whole is not None and whole <= 0:
        raise Undefined("the factorial of a negative integer is undefined")
    if whole is not None and _fits(whole * whole.bit_length()):
        return fmpq(math.factorial(whole - 1))
    _require_moderate(arb(x))
    return finite(arb(x).gamma())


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
    _require_moderate(arb(k))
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


FUNCTIONS: dict[str, Callable[..., Number]] = {
    "add": add,
    "mul": multiply,
    "pow": power,
    "exp": exp,
    "log": log,
    "min": smaller,
    "max": larger,
    "abs": abs,
    "floor": floor,
    "gamma": gamma,
    "loggamma": loggamma,
    "binomial": binomial,
    "zeta": zeta,
    "harmonic": harmonic,
    "lambertw": lambertw,
    "pi": arb.pi,
    "euler": arb.const_euler,
    "undefined": undefined,
}


# MERGED How a mutation that treats all sets of r bits alike changes the number of ones, in exact whole numbers.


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
