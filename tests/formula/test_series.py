"""Sums and products, against exact fractions that are added or multiplied one by one."""

import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import boundcalc as bc
from boundcalc.formula.reading import read
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import J, N
from boundcalc.model.errors import LimitError
from boundcalc.numeric import values as numbers

TERMS = {
    "n": lambda i, n, j: n,
    "i": lambda i, n, j: i,
    "(i+j)^2 (n-i)": lambda i, n, j: (i + j) ** 2 * (n - i),
    "1/(i+9)": lambda i, n, j: 1 / (i + 9),
    "3/(i+n+8)^2": lambda i, n, j: 3 / (i + n + 8) ** 2,
    "2^-i": lambda i, n, j: Fraction(2) ** -i,
    "n 3^(2i+1) + i": lambda i, n, j: n * Fraction(3) ** (2 * i + 1) + i,
    "(1+1/n)^i": lambda i, n, j: (1 + 1 / n) ** i,
    "n^i": lambda i, n, j: n**i,
    "abs(i) + max(i, j)": lambda i, n, j: abs(i) + max(i, j),
    "(1 if i < j else 1/n)": lambda i, n, j: 1 if i < j else 1 / n,
    "sum(1/(k^2 + n), k, 1, i)": lambda i, n, j: sum(1 / (k * k + n) for k in range(1, int(i) + 1)),
}
ENDS = {
    "1": lambda n, j: 1,
    "0": lambda n, j: 0,
    "-3": lambda n, j: -3,
    "12": lambda n, j: 12,
    "n": lambda n, j: n,
    "j": lambda n, j: j,
    "n-j": lambda n, j: n - j,
    "n/2": lambda n, j: n / 2,
}
NOTATIONS = [
    "{name}({f}, i, {a}, {b})",
    "{name}({f}, i={a}..{b})",
    "{Name}({f}, (i, {a}, {b}))",
    "{Name}[{f}, {{i, {a}, {b}}}]",
    "\\{name}_{{i={a}}}^{{{b}}} ({f})",
    "\\{name}\\limits_{{{a} \\le i \\le {b}}} ({f})",
]


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.booleans(),
    st.sampled_from(NOTATIONS),
    st.sampled_from(list(TERMS)),
    st.tuples(*[st.sampled_from(list(ENDS))] * 2),
    st.integers(1, 7),
    st.integers(-2, 6),
)
def test_against_the_terms(is_sum, notation, term, ends, n, j):
    names = {"name": "sum", "Name": "Sum"} if is_sum else {"name": "prod", "Name": "Product"}
    formula = read(notation.format(f=term, a=ends[0], b=ends[1], **names))
    first, last = (ENDS[end](Fraction(n), j) for end in ends)
    terms = [TERMS[term](Fraction(i), Fraction(n), j) for i in range(math.ceil(first), math.floor(last) + 1)]
    wanted = Fraction(sum(terms) if is_sum else math.prod(terms))
    error = numbers.enclose(formula - sympy.Rational(wanted), {N: sympy.S(n), J: sympy.S(j)})
    assert abs(error) < 1e-15 * (1 + abs(float(wanted)))


def test_the_usual_sums_have_closed_forms():
    assert read("sum(1/i, i, 1, n)") == read("H_n") and read("prod(i, i, 1, n)") == read("n!")
    assert not read(r"\sum_{i=0}^{n} (1-1/n)^i + \sum_{i=1}^n i^3").has(Series)


@pytest.mark.slow
def test_a_sum_without_a_closed_form_gives_the_bound_of_its_values():
    n, options = 40, {"delta": "1/3", "gamma0": "1/2", "first_level": 0, "lam": 3000}
    z = "sum(binomial(n-j, i) (1/n)^i (1-1/n)^(n-i), i, 1, n-j)"
    p = Fraction(1, n)
    values = [sum(math.comb(n - j, i) * p**i * (1 - p) ** (n - i) for i in range(1, n - j + 1)) for j in range(n)]
    ours, listed = bc.solve(z=z, m="n+1", n=n, **options), bc.solve(z=values, **options)
    assert ours.status == "proven" and ours.lambda_min.value == listed.lambda_min.value
    assert float(ours.upper) == pytest.approx(float(listed.upper), rel=1e-10)
    assert float(ours.sharp.upper) == pytest.approx(float(listed.sharp.upper), rel=1e-6)
    assert bc.solve(z=z, m="n+1", **options).status == "conditional"


def test_an_unsolved_sum_is_no_constant_in_an_order():
    result = bc.solve(z="1/sum(i^i, i, 1, n)", m="n+1", delta="1/3", gamma0="1/2")
    assert result.upper.order is None or result.upper.order.has(sympy.Sum)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (r"\sum_{i=1}^n i + i", "may or may not"),
        (r"\sum_{i=1}^n w_i", "sequence"),
        ("sum(p_i, i, 1, n)", "sequence"),
        (r"\sum_{i=1}^n i + \max\{1, i\}", "may or may not"),
        (r"\prod_{i=1}^j (1-i/n) \cdot \frac{1}{en}", "may or may not"),
        (r"\prod_{i=0}^{j-1} (n-i)/n^j", "may or may not"),
        (r"\prod_{i=1}^3 \frac{i}{n} \prod_{i=1}^2 \frac{i}{n}", "may or may not"),
        (r"\sum_{i=1}^n w_{2i}", "sequence"),
        ("∑_{i=1}^n-1 i", "upper end"),
        (r"\sum_i i", "two ends"),
        (r"\sum_{i=1}^10 i", "first digit"),
        ("Sum[i, {i, 1, n, 2}]", "two ends"),
        ("sum(1/n)", "no index"),
    ],
)
def test_refusals(text, said):
    with pytest.raises(bc.InputError, match=said):
        read(text, "", frozenset({"p_i"}))


def test_a_long_sum_is_refused_at_once():
    with pytest.raises(LimitError):
        bc.solve(z="1/sum(ln(i+1), i, 1, n)", m=3, delta="1/3", gamma0="1/2", n=10**9)
