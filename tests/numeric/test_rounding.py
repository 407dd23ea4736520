"""Every printed digit is on the safe side, and no further from the value than it must be."""

from fractions import Fraction

import pytest
import sympy
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from boundcalc.model.errors import Undecided
from boundcalc.numeric.rounding import decimal, fraction, precision, to_mpf
from boundcalc.numeric.values import sign

SIDES = {"up": 1, "down": -1}
directions = st.sampled_from(list(SIDES))


@given(st.fractions(), st.integers(-40, 40) | st.integers(-900, 900), directions, st.integers(1, 30))
def test_a_rational_is_rounded_outwards_by_less_than_a_unit(x, scale, direction, digits):
    x *= Fraction(10) ** scale
    exact = fmpq(x.numerator, x.denominator)
    printed = Fraction(decimal(exact, direction, digits))
    assert 0 <= SIDES[direction] * (printed - x) <= abs(x) / 10 ** (digits - 1)
    assert fraction(sympy.Rational(x), direction, digits) == printed


@given(st.integers(-(2**90), 2**90), st.integers(0, 2**20), st.integers(-60, 60) | st.just(-25_000), directions)
def test_a_ball_is_rounded_beyond_its_end(middle, radius, scale, direction):
    end = (middle + SIDES[direction] * radius) * Fraction(2) ** scale
    printed = Fraction(decimal(arb((middle, scale), (radius, scale)), direction))
    assert 0 <= SIDES[direction] * (printed - end) <= abs(end) / 10**13 + radius * Fraction(2) ** (scale - 27)


@given(st.integers(-(10**25), 10**25), st.integers(-500, 500), directions)
def test_an_mpf_stays_on_the_safe_side(mantissa, exponent, direction):
    text = f"{mantissa}.5e{exponent}"
    negative, bits, power, _ = to_mpf(text, direction)._mpf_
    error = (-1) ** negative * int(bits) * Fraction(2) ** power - Fraction(text)
    assert 0 <= SIDES[direction] * error <= abs(Fraction(text)) / 2**60


@pytest.mark.parametrize(
    ("x", "up", "down"),
    [
        (fmpq(0), "0", "0"),
        (fmpq(1200), "1200", "1200"),
        (fmpq(-1, 3), "-0.333", "-0.334"),
        (fmpq(99999, 100000), "1", "0.999"),
        (fmpq(1, 3 * 10**7), "3.34e-8", "3.33e-8"),
        (arb((1, 10**12)), "9.58e+301029995663", "9.57e+301029995663"),
    ],
)
def test_decimals_read_as_expected(x, up, down):
    assert (decimal(x, "up", 3), decimal(x, "down", 3)) == (up, down)


def test_a_huge_fraction_is_not_multiplied_out():
    with precision(128):
        x = arb(10**9).exp()
    assert [sign(fraction(x, direction) - sympy.exp(10**9), {}) for direction in SIDES] == [1, -1]


def test_an_infinite_ball_has_no_decimal():
    with pytest.raises(Undecided):
        decimal(arb(0, float("inf")), "up")
