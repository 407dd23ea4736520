import re
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import value
from sympy import E, Rational, log

from boundcalc import InputError
from boundcalc.formula.display import latex, show, source
from boundcalc.formula.prose import figure
from boundcalc.formula.reading import read, read_condition, read_levels
from boundcalc.formula.symbols import symbol
from boundcalc.model.errors import LimitError

n, j, lam, chi = map(symbol, ("n", "j", "lamda", "chi"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/(e n)", 1 / (E * n)),
        ("2n", 2 * n),
        ("n(n-1)/2", n * (n - 1) / 2),
        ("n² + n**2 + n^2", 3 * n**2),
        ("-n^2", -(n**2)),
        ("2^3^2", 512),
        ("2^-j", 2**-j),
        ("n⁻³", n**-3),
        ("1e-6 + 0.1", Rational(100001, 10**6)),
        ("2e", 2 * E),
        ("n ln n ln ln n", n * log(n) * log(log(n))),
        ("ln²n", log(n) ** 2),
        ("log2(n) + log_2 n + log₂ n", 3 * log(n) / log(2)),
        ("n!", sympy.factorial(n)),
        ("λ·χ × γ₀ − lambda", lam * chi * symbol("gamma0") - lam),
        ("beta*gamma/(N S)", symbol("beta") * symbol("gamma") / symbol("N") / symbol("S")),
        (r"$\frac{n-j}{e\,n}$", (n - j) / (E * n)),
        (r"\frac{n-j}{en}", (n - j) / (E * n)),
        (r"\left(1-\frac{\chi}{n}\right)^{n-1}", (1 - chi / n) ** (n - 1)),
        (r"\frac12\sqrt[3]{n}\cdot\gamma_0", n ** Rational(1, 3) * symbol("gamma0") / 2),
        (r"\binom{n}{2} + \mathrm{e}^{-1}", sympy.binomial(n, 2) + 1 / E),
    ],
)
def test_spellings(text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("1/2n", ("1/(2*n)", "(1/2)*n")),
        ("1/e n", ("1/(e*n)", "(1/e)*n")),
        ("1/n(n-1)", ("1/(n*(n-1))", "(1/n)*(n-1)")),
        ("ln 2n", ("ln(2*n)", "ln(2)*n")),
        ("2^2n", ("2^(2*n)", "(2^2)*n")),
        ("0,5", ("0.5", "0, 5")),
        ("1/en", ("e*n", "symbol en")),
        ("lnn", ("ln(n)", "symbol lnn")),
        ("$2^10$", ("2^{10}", "2^{1}*0")),
    ],
)
def test_two_readings_are_both_shown(text, readings):
    with pytest.raises(InputError, match="ambiguous") as error:
        read_levels(text, "--z")
    assert all(reading in error.value.hint for reading in readings)


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("1/(e*n", "("),
        ("1+foo(n)", "foo"),
        ("n % 2", "%"),
        ("2 3", "2 3"),
        ("n + 1/0", "0"),
        ("n)", ")"),
        ("__import__('os')", "'"),
    ],
)
def test_errors_point_into_the_text(text, marked):
    with pytest.raises(InputError) as error:
        read(text, "--z")
    assert text[error.value.excerpt.start : error.value.excerpt.end] == marked


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "(" * 99 + "1" + ")" * 99,
        "-" * 99 + "1",
        "1+" * 9000 + "1",
        "9" * 2000,
        "exp(" * 5 + "9" + ")" * 5,
        "((99!)!)!",
    ],
    ids=range(7),
)
def test_limits(text):
    with pytest.raises(LimitError):
        read(text)


def test_lists_and_cases():
    assert (
        read_levels("0.5, 0.25, 1/n", "") == read_levels("[1/2,1/4,1/n]", "") == (Rational(1, 2), Rational(1, 4), 1 / n)
    )
    cases = read("n^-3 if j < 1 else 1/2 if 1 <= j < n else 1/n")
    assert [cases.subs({n: 10, j: k}) for k in (0, 1, 10)] == [Rational(1, 1000), Rational(1, 2), Rational(1, 10)]
    assert read(r"\begin{cases} 1/n & \text{if } j<3 \\ 1/2 & \text{otherwise}\end{cases}") == read(
        "1/n if j<3 else 1/2"
    )


def test_python_values_are_exact():
    assert {read(x) for x in (0.1, Fraction(1, 10), Decimal("0.1"), sympy.Float("0.1"))} == {Rational(1, 10)}
    assert read(sympy.Symbol("n") + sympy.Symbol("lambda")) == n + lam
    for bad in (float("nan"), True, None, sympy.sin(n), sympy.Symbol("a b")):
        with pytest.raises(InputError):
            read(bad, "z")


FORMULAS = st.recursive(
    st.sampled_from(["n", "j", "2", "3/7", "e", "λ", "0.125", "2^-300", "pi"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(
            [
                "({}+{})",
                "({}*{})",
                "({}/{})",
                "min({},{})",
                "ln(1+{})",
                "sqrt({})",
                "ceil({})",
                "harmonic(1+{}/n)",
                "{}^2",
            ]
        ),
        inner,
        inner,
    ),
    max_leaves=6,
)


@given(FORMULAS)
def test_printed_expressions_parse_back(text):
    try:
        expr = read(text)
    except LimitError:
        return
    point = {"n": 7, "j": 2, "lamda": 11}
    assert read(source(expr)) == expr or abs(value(read(source(expr)), **point) / value(expr, **point) - 1) < 1e-30
    assert latex(expr).count("{") == latex(expr).count("}")
    assert show(expr).count("(") == show(expr).count(")")


PIECES = [
    *"nje2 0.(),^/*-+!|{}[]$_<=²λ√",
    "ln",
    "min",
    " if ",
    " else ",
    r"\frac",
    r"\begin{cases}",
    "&",
    "Piecewise",
    "1e9",
]


@pytest.mark.slow
@settings(max_examples=600)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_formula_or_our_error(text):
    for reader in (read_levels, read_condition):
        try:
            assert isinstance(reader(text, "--z"), (sympy.Basic, tuple))
        except InputError as error:
            assert error.hint


@pytest.mark.parametrize("text", ["floor(ln(n))*r", "ceil(ln(n))*ln(r)", "abs(ln(c))*n", "ceil(ln(n))*(r+1)"])
def test_a_bracket_is_not_taken_into_a_logarithm(text):
    assert not re.search(r"\([^()⌊⌈]*[⌋⌉]\)|\(\w\|\)", show(read(text)))


def test_figures_round_outward():
    assert figure("32809013.17", "up") == "3.281·10⁷"
    assert figure("32809013.17", "down") == "3.28·10⁷"
    assert figure("9.99999e+453", "up") == "10⁴⁵⁴"
    assert figure("101525.2", "up") == "101526"


def test_the_word_over_gets_both_of_its_readings():
    with pytest.raises(InputError) as caught:
        read("1 over n")
    assert "a/b" in caught.value.hint and "binomial(a, b)" in caught.value.hint
