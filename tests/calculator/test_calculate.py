"""Bare sums, orders and relations, against direct sums and brute force."""

import math
import operator
import pickle
from collections import Counter
from fractions import Fraction

import mpmath
import pytest
import sympy
from command import run
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import boundcalc as bc
from boundcalc.calculator import sums
from boundcalc.formula.reading import read

n, j = sympy.symbols("n j")
ONEMAX = {"z": "(n-j)/(e n)", "first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/2", "method": "level-based"}


def is_in_range(found, point):
    return all(relation.subs(point) for relation in found.valid_if)


@pytest.mark.parametrize(
    ("formula", "options", "said"),
    [
        ("sum(1/z, j, 0, n-1)", ONEMAX, "e·n·H_n"),
        ("sum(1/z, j, 0, n-1)", ONEMAX | {"n": 10**9}, "≈ 5.790071181·10¹⁰"),
        ("sum(ln j, j, 1, n)", {}, "lnΓ(n + 1)"),
        ("sum(1/(k-j), j, 0, k-1)", {}, "H_k for whole k"),
        ("sum(1/(j(n-j)), j, 1, n-1)", {}, "2·H(n − 1)/n for n ≥ 2"),
        ("sum(ln(1+j^2), j, 1, n)", {}, "≤ 2·lnΓ(n + 2)"),
        ("-sum(1/(j^2+1), j, 1, n)", {}, "−(Σ[j=1..n] 1/(j² + 1))"),
        ("sum(1/(j-3), j, 1, n)", {}, "(Σ[j=1..n] 1/(j − 3))"),
        ("(1-1/n)^(n-1) >= 1/e", {}, "true for all n"),
        ("(1-1/n)^n >= 1/e", {}, "false for all n"),
        ("200 ln n >= 72 ln(1152 e n (n+1))", {}, "true for n ≥ 31229; false at n = 31228"),
        ("200 ln n >= 72 ln(1152 e n (n+1))", {"assume": "n >= 40000"}, "true for n ≥ 40000"),
        ("n^2 >= 2^n", {"assume": ["n >= 2", "n <= 4"]}, "true for n ≥ 2 and n ≤ 4"),
        ("lambda > 10", {"lam": "ln n"}, "true for n ≥ 22027; false at n = 22026"),
        ("lambda >= 10", {"lam": "ln n"}, "true for n ≥ 8104; false at n = 8103"),
        ("abs(k) == k", {"k": "n - 5"}, "true for n − 5 > 0"),
        ("x + k >= 5", {}, "true for x ≥ 5 − k, k > 0 and x > 0; false at k = 0.37, x = 37/106"),
        (
            "c ln n >= 144 ln n + 508",
            {},
            "true for c > 144 and all large n, with c constant; false at n = 1, c = 37/106",
        ),
        ("n^2 >= ln(5-n)", {}, "false at n = 1; true at n = 2"),
        ("n >= min(n, sqrt(1/n - 2))", {}, "undecided"),
        ("ln(1+x) <= x", {}, "true for x > 0"),
        ("ln(n-5) < n", {}, "true for n ≥ 6"),
        ("1/(n-3)^2 > 0", {}, "true for n ≥ 4"),
        ("n^2 == n", {}, "false at n = 2; true at n = 1"),
        ("0 < z <= 1", ONEMAX, "true for j ≤ n − 1, j ≥ 0 and all n"),
        ("j^2 > 0", {"first_level": 0}, "true for j ≥ 1; false at j = 0"),
        ("sum(1/z, j, 0, n-1) <= e n (1 + ln n)", ONEMAX, "true for all n"),
        ("O(c n^2 + n)", {"n": 100}, "O(n²) for large n, with c constant"),
        ("O(n - n^2)", {}, "O(n²) for large n"),
        ("O(sum(1/z, j, 0, n-1))", ONEMAX, "O(n ln n) for large n"),
        ("O(sum(1/j^2, j, 1, n))", {}, "O(1) for large n"),
        ("O(n/p + n^2)", {"assume": "p <= 1/n"}, "O(n/p) for p ≤ 1/n and large n"),
        ("O(n/delta + n^2)", {"keep": "delta"}, "O(n² + n/δ) for large n"),
        ("O(-28n)", {}, "O(n) for large n"),
        ("O(ln(1-1/n))", {}, "O(1/n) for large n"),
        ("O(H_{2n} - H_n)", {}, "O(1) for large n"),
        ("O(H_n - ln n - EulerGamma)", {}, "O(1/n) for large n"),
        ("O(sqrt(n+1) - sqrt(n))", {}, "O(1/√n) for large n"),
        ("O(n + n!)", {}, "O(n!) for large n"),
        ("O(n^n + n!)", {}, "O(n^n) for large n"),
        ("O(sum(i^k,i,1,n)/n^(k+1))", {}, "O(1) for large n, with k constant"),
        ("1-(1-p)^lambda >= p lambda/(1+p lambda)", {"assume": "p <= 1"}, "true for p ≤ 1, p > 0 and all λ"),
        ("1-(1-p)^lambda >= p lambda/(1+p lambda)", {}, "false at p = 2, λ = 2; true at p = 0.37, λ = 1"),
        ("n! >= sqrt(2 pi n) (n/e)^n", {}, "true for all n"),
        ("binomial(n,k) <= (e n/k)^k", {"assume": ["k >= 1", "k <= n"]}, "true for k ≥ 1 and k ≤ n"),
        (r"\sum_{i \in [1..n]} 1/i", {}, "H_n"),
        (r"\sum_{i \in [n]} 1/i", {}, "H_n"),
        (r"\sum_{i \in \{1, 2, \dots, n\}} 1/i", {}, "H_n"),
        (r"\sum_{i\in[0..n-1]} \frac{n}{n-i}", {}, "n·H_n"),
        ("Σ_{i∈[n]} 1/i", {}, "H_n"),
    ],
)
def test_answers(formula, options, said):
    found = bc.calculate(formula, **options)
    assert repr(found) == repr(pickle.loads(pickle.dumps(found))) == said


@pytest.mark.parametrize(
    ("formula", "options", "said"),
    [
        ("n > 1", {"assume": "n < 1"}, "no values"),
        ("O(n)", {"assume": "n < 100"}, "no large values"),
        ("O(ln(5-n))", {}, "have a value"),
        ("O(n) + 1", {}, "around the whole"),
        ("O(z)", ONEMAX, "level j"),
        ("O(sum(1/j!, j, 0, n))", {}, "no rule"),
        ("O(upper)", {}, "Run solve"),
        ("sum(1/z, j, 1, k)", {"z": "1/(i+j)", "index": ["j=1..k", "i=1..d"]}, "two indices"),
        ([1, 2], {}, "cannot be a list"),
        (r"\sum_{i \in S} 1/i", {}, "two ends cannot be read"),
        (r"\sum_{i \in \{1, 3, \dots, n\}} 1/i", {}, "steps of 1"),
        (r"j \in [n]", {}, "only be the range of a sum"),
    ],
)
def test_what_is_refused(formula, options, said):
    with pytest.raises(bc.InputError, match=said):
        bc.calculate(formula, **options)


FACTORS = [
    "j",
    "(n-j+1)",
    "(j+2)",
    "(n+j)",
    "2^j",
    "(j^2+1)",
    "ln(j+1)",
    "min(j, 4)",
    "(j-3)",
    "(2n-3j)",
    "(1+1/j)",
    "(1+j%3)",
]
products = st.lists(st.tuples(st.sampled_from(FACTORS), st.sampled_from([1, -1, -2])), min_size=1, max_size=2).map(
    lambda factors: "*".join(f"({base})^({power})" for base, power in factors)
)
terms = st.tuples(
    st.sampled_from(["{0}", "ln({0})", "-ln({0})", "{0} - {1}", "{0} if j < 5 else {1}"]), products, products
)


def direct(shape, one, other, size, first):
    def value(text, level):
        names = {"j": mpmath.mpf(level), "n": mpmath.mpf(size), "ln": mpmath.log}
        return eval(text.replace("^", "**").replace("2n", "2*n").replace("3j", "3*j"), names)

    return mpmath.fsum(value(shape.format(one, other), level) for level in range(first, size + 1))


@pytest.mark.slow
def test_a_sum_against_its_terms():
    compared = Counter()

    @settings(max_examples=80)
    @given(terms, st.integers(1, 3))
    def compare(term, first):
        shape, one, other = term
        assume(not (shape == "{0} - {1}" and one == other))  # the parser makes that 0, also at a pole
        text = f"sum({shape.format(one, other)}, j, {first}, n)".replace("j%3", "Mod(j, 3)")
        found = bc.calculate(text)
        for size in (1, 2, 4, 7, 18) if not found.expr.has(sympy.Sum) else ():
            if is_in_range(found, {n: size}):
                truth, claim = direct(shape, one, other, size, first), float(found.expr.subs(n, size).evalf(30))
                margin = 1e-9 * (1 + abs(truth))
                assert claim >= truth - margin and (found.kind == "bound" or claim <= truth + margin)
                # The parser closes the simplest sums by itself, and those do not test the calculator.
                compared[found.kind] += bool(sums.sums_in(read(text)))

    compare()
    assert compared["exact"] >= 70 and compared["bound"] >= 20


def test_a_wrong_rule_is_caught_before_it_is_shown(monkeypatch):
    monkeypatch.setattr(sums, "_over", lambda piece, scope: sums.exact_form(piece.count))
    assert bc.calculate("sum(1/(n-j), j, 0, n-1)").expr.has(sympy.Sum)


SIDES = {
    "n^2": lambda n: n**2,
    "2^n": lambda n: 2**n,
    "n!": math.factorial,
    "40 n": lambda n: 40 * n,
    "(n-7)^2": lambda n: (n - 7) ** 2,
    "100/(n-4)": lambda n: Fraction(100, n - 4),
    "30 H_n": lambda n: sum(Fraction(30, k) for k in range(1, n + 1)),
    "floor(n/3)": lambda n: n // 3,
    "9 (1+1/n)^n": lambda n: 9 * Fraction(n + 1, n) ** n,
    "24": lambda n: 24,
}
SIGNS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}


@pytest.mark.slow
@settings(max_examples=120)
@given(st.permutations(list(SIDES)), st.sampled_from(list(SIGNS)), st.sampled_from([None, "n >= 6", "n <= 20"]))
def test_a_relation_against_brute_force(sides, sign, assumed):
    left, right = sides[:2]
    found = bc.calculate(f"{left} {sign} {right}", assume=assumed)

    def holds(size):
        return SIGNS[sign](SIDES[left](size), SIDES[right](size))

    for size in range(1, 90) if found.truth is not None else ():
        assert not is_in_range(found, {n: size}) or holds(size) == found.truth
    if found.counterexample and found.counterexample[n] < 2000:
        assert not holds(int(found.counterexample[n]))


GROWTHS = ["n", "sqrt(n)", "ln(n)", "n^2", "harmonic(n)", "1/n", "(1+1/n)^n", "(n+3)", "ln(n^2+1)", "floor(n/2)"]


@pytest.mark.slow
@given(st.lists(st.tuples(st.sampled_from("+-"), *[st.sampled_from(GROWTHS)] * 2), min_size=1, max_size=3))
def test_an_order_against_large_values(parts):
    text = "7" + "".join(f" {sign} {one}*{other}" for sign, one, other in parts)
    formula, order = sympy.sympify(text), bc.calculate(f"O({text})").expr
    with mpmath.workdps(400):
        ratio = sympy.lambdify(n, abs(formula / order), "mpmath")
        assert ratio(mpmath.mpf(10) ** 100) <= 1.5 * ratio(mpmath.mpf(10) ** 20) + 1e-9


@pytest.mark.parametrize(
    "text",
    [
        "n*(2*n*(1-(1-1/(2*n))^5) - 5)",
        "harmonic(n+7) - harmonic(n)",
        "harmonic(3*n) - harmonic(n) - ln(3)",
        "(1-1/n)^n - exp(-1)",
        "ln(n+1) - ln(n) - 1/n",
        "n - sqrt(n^2+n)",
    ],
)
def test_an_order_is_that_of_what_is_left_where_terms_cancel(text):
    formula, order = sympy.sympify(text), bc.calculate(f"O({text})").expr
    with mpmath.workdps(200):
        ratio = sympy.lambdify(n, abs(formula / order), "mpmath")
        assert ratio(mpmath.mpf(10) ** 30) == pytest.approx(ratio(mpmath.mpf(10) ** 15), rel=1e-6, abs=0)


def test_a_relation_as_a_truth_value():
    assert bc.calculate("n + 1 > n") and not bc.calculate("n^2 <= 2^n")
    for open_question in ("ln(n-5) < n", "n > 3 or n < 5"):
        with pytest.raises(bc.InputError, match="neither proven nor refuted"):
            bool(bc.calculate(open_question))


def test_sympy_goes_in_and_comes_out_in_its_own_symbols():
    size = sympy.Symbol("n", positive=True, integer=True)
    assert bc.calculate(sympy.Sum(1 / (size - j), (j, 0, size - 1))).expr == sympy.harmonic(size)
    found = bc.calculate(size**2 <= 2**size)
    assert (found.truth, found.valid_if, found.counterexample) == (True, (size >= 4,), {size: 3})


def test_the_order_of_an_answer():
    result = bc.solve(**ONEMAX, n=100)
    assert repr(bc.calculate("O(upper)", result)) == "O(nλ) for λ = Ω(ln n) and large n"
    assert repr(bc.calculate("O(upper/n + 1)", result, lam="n")) == "O(n) for large n"
    assert repr(bc.calculate("O(lambda_min)", result)) == "O(ln n) for large n"
    for formula, options, said in [("O(1/upper)", {}, "does not settle"), ("O(upper)", {"lam": "ln ln n"}, "needs λ")]:
        with pytest.raises(bc.InputError, match=said):
            bc.calculate(formula, result, **options, n=None)


def test_an_order_keeps_to_its_constants():
    result = bc.solve(problem="jump", r=3, pressure=8, method="level-based")
    assert "n³" in repr(bc.calculate("O(upper)", result))
    for r, said in [(4, "needs r = 3"), ("floor(n/4)", "as constant")]:
        with pytest.raises(bc.InputError, match=said):
            bc.calculate("O(upper)", result, r=r)


def test_in_the_repl():
    lines = "z = (n-j)/(e n)\nsum(1/z, j, 0, n-1)\nO(ans)\nassume x >= 1\nx^2 >= x\nn = 2\nans/e"
    done = run("", input=lines)
    assert done.stdout.splitlines() == ["e·n·H_n", "O(n ln n) for large n", "true for x ≥ 1", "3"]
