"""What every numeric method shares: the working precision, the work budget, and the rounding of a result.

A result is printed as the safe end of its ball. Every step rounds the same way, so the decimal is still a bound.

>>> decimal(fmpq(2, 3), "down", 3), decimal(fmpq(2, 3), "up", 3)
('0.666', '0.667')
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Literal, TypeAlias

import mpmath
import sympy
from flint import arb, ctx, fmpq

from boundcalc.formula.build import Power
from boundcalc.model import limits
from boundcalc.model.errors import Undecided

Direction: TypeAlias = Literal["up", "down"]
Real: TypeAlias = arb | fmpq | sympy.Rational

ORDER = 24  # of Taylor models; even, so that the remainder's weight (j - centre)^ORDER has one sign
VISITABLE = 100_000  # up to this many levels can be taken one by one when blocks do not help
_EXACT_EXPONENT = 20_000  # up to this power of 2, the end of a ball is turned into a rational


class TooWide(Exception):
    """An enclosure is too wide to go on with. The caller raises the precision or splits the block."""


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Run Arb at this many bits, and put flint's global settings back afterwards."""
    saved = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = bits, ORDER + 1
    try:
        yield
    finally:
        ctx.prec, ctx.cap = saved


class Budget:
    """Work that may still be done, in units of one operation on balls. No clock is read, so results repeat."""

    def __init__(self, units: float) -> None:
        self.units, self.spent = units, 0

    def spend(self, units: int) -> None:
        self.spent += units * (1 + ctx.prec // 512)

    @property
    def exhausted(self) -> bool:
        return self.spent > self.units


def decimal(x: Real, direction: Direction, digits: int = 15) -> str:
    """The upper end rounded up, or the lower end rounded down, to at most that many significant digits."""
    mantissa, exponent = _rounded(x, direction, digits)
    leading = exponent + len(str(abs(mantissa))) - 1
    if -5 < leading < max(digits, 15):
        return format(Decimal(f"{mantissa}e{exponent}"), "f")
    return format(Decimal(f"{mantissa}e{exponent - leading}"), "f") + f"e{leading:+d}"  # which may be past any Decimal


def fraction(x: Real, direction: Direction, digits: int = 15) -> sympy.Expr:
    """The number that `decimal` prints: a Rational, or a multiple of an unevaluated power of ten if that is huge."""
    mantissa, exponent = _rounded(x, direction, digits)
    if abs(exponent) + digits > limits.DIGITS:
        return mantissa * Power(10, exponent)
    return mantissa * sympy.Integer(10) ** exponent


def to_mpf(text: str, direction: Direction) -> mpmath.mpf:
    """A decimal as an mpf of at least 64 bits, rounded the given way."""
    mantissa = int(text.partition("e")[0].replace(".", ""))
    bits = max(64, mantissa.bit_length() + 16)
    with precision(2 * bits):
        ball = arb(text)
    with precision(bits):
        return exact_mpf(_end(ball, direction))


def exact_mpf(x: arb) -> mpmath.mpf:
    """A ball of radius 0 as an mpf, with no rounding to mpmath's precision."""
    mantissa, exponent = x.man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def _end(x: arb, direction: Direction) -> arb:
    return x.upper() if direction == "up" else x.lower()


def _rounded(x: Real, direction: Direction, digits: int) -> tuple[int, int]:
    """The result as mantissa · 10^exponent, with no trailing zeros in the mantissa."""
    value, shift = _scaled_end(x, direction, digits) if isinstance(x, arb) else (x, 0)
    if value == 0:
        return 0, 0
    context = Context(digits, ROUND_CEILING if direction == "up" else ROUND_FLOOR, -(10**8), 10**8, traps=[])
    quotient = context.divide(Decimal(int(value.numerator)), Decimal(int(value.denominator))).normalize(context)
    exponent = int(quotient.as_tuple().exponent)
    return int(quotient.scaleb(-exponent, context)), exponent + shift


def _scaled_end(x: arb, direction: Direction, digits: int) -> tuple[fmpq, int]:
    """A rational of moderate size and a shift, such that rational · 10^shift is at or beyond the ball's end."""
    if not x.is_finite():
        raise Undecided("no finite bound could be proven")
    with precision(max(x.bits(), 4 * digits) + 64):
        end = _end(x, direction)
    exponent = int(end.man_exp()[1])
    if abs(exponent) <= _EXACT_EXPONENT + end.bits():
        return end.fmpq(), 0
    with precision(4 * digits + 64 + 2 * exponent.bit_length()):
        shift = int(abs(end).log_base(10).mid().floor().fmpz())
        return _end(end / arb(10) ** shift, direction).fmpq(), shift
