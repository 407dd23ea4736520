"""Signs, ceilings and enclosures of closed formulas, above all where a ball alone cannot decide."""

import mpmath
import pytest
import sympy
from flint import arb, ctx

from boundcalc.formula.reading import read, read_condition
from boundcalc.formula.symbols import N
from boundcalc.model.errors import LimitError, Undecided, Undefined
from boundcalc.numeric.rounding import exact_mpf
from boundcalc.numeric.values import ceiling, enclose, enclose_with, holds, rational, sign

VALUES = {N: sympy.Integer(1024)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("log(n)/log(2)", 10),
        ("log(n)/log(2)+2^(-1500)", 11),
        ("log(n)/log(2)-2^(-1500)", 10),
        ("exp(log(n+1)/2)*sqrt(n+1)", 1025),
        ("exp(pi*sqrt(163))", 262537412640768744),
        ("n^(3/10)", 8),
        ("-n/3", -341),
    ],
)
def test_a_ceiling_is_exact(text, expected):
    assert ceiling(read(text), VALUES) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [("(1-1/n)^n-1/e", -1), ("exp(2^(-n))-1", 1), ("log(n)-10*log(2)", 0), ("(sqrt(n+2)+1)*(sqrt(n+2)-1)-n-1", 0)],
)
def test_a_sign_survives_cancellation(text, expected):
    assert sign(read(text), VALUES) == expected


def test_an_equality_that_cannot_be_proven_is_not_called_false():
    assert holds(read_condition("LambertW(n)*exp(LambertW(n)) >= n", ""), VALUES) is None
    assert holds(read_condition("log(n) > 10*log(2)", ""), VALUES) is False


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("harmonic(n, 1/2)", lambda: mpmath.fsum(1 / mpmath.sqrt(k) for k in range(1, 1025))),
        ("binomial(n, 300)", lambda: mpmath.binomial(1024, 300)),
        ("binomial(-n, 71)", lambda: -mpmath.binomial(1094, 71)),
        ("LambertW(-1/n, -1)", lambda: mpmath.lambertw(-1 / 1024, -1)),
        ("1-(1-2^(-1500))^n", lambda: mpmath.mpf(2) ** -1490),
    ],
)
def test_a_value_matches_mpmath(text, truth):
    with mpmath.workprec(100):
        assert abs(exact_mpf(enclose(read(text), VALUES).mid()) / truth() - 1) < 1e-18


@pytest.mark.parametrize("text", ["1/(n-1024)", "log(1-n)", "sqrt(1-n)", "1/(log(n)-10*log(2))", "factorial(1-n)"])
def test_a_formula_without_a_value_is_undefined(text):
    with pytest.raises(Undefined):
        enclose(read(text), VALUES)


def test_a_part_whose_ball_is_too_wide_leaves_the_value_undecided():
    assert enclose_with(1 / N, {}, {N: arb(2, 1)}).contains(arb(1) / 3)
    with pytest.raises(Undecided):
        enclose_with(1 / N, {}, {N: arb(1, 2)})


def test_an_integer_in_disguise_does_not_make_a_binomial_undefined():
    assert rational(read("binomial(1022-n, log(n)/log(2))"), VALUES) == 11


def test_a_rational_is_found_up_to_the_limit_on_digits():
    assert rational(read("2^(-3*n)"), VALUES) == sympy.Rational(1, 2**3072)
    assert rational(read("2^(-4*n)"), VALUES) is None
    assert rational(read("log(n)"), VALUES) is None


def test_a_tower_is_refused_and_flints_settings_are_put_back():
    before = ctx.prec, ctx.cap
    with pytest.raises(LimitError):
        enclose(read("2^(2^(2^n))"), VALUES)
    assert (ctx.prec, ctx.cap) == before
