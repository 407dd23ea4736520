"""The functions that computer algebra prints for sums: each is read right, or refused with our spelling."""

import mpmath
import pytest
import sympy

import boundcalc as bc
from boundcalc.formula.display import latex, show, source
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import symbol

n = symbol("n")


def at_7(formula):
    return float(bc.calculate(formula, n=7).expr)


def total(term):
    return sum(map(term, range(1, 8)))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("PolyGamma[0, 1 + n] + EulerGamma", total(lambda k: 1 / k)),
        ("Pi^2/6 - PolyGamma[1, 1 + n]", total(lambda k: k**-2)),
        ("polygamma(2, n + 1)/2 + zeta(3)", total(lambda k: k**-3)),
        ("PolyGamma[n + 1/2]/2 - digamma(1/2)/2", total(lambda k: 1 / (2 * k - 1))),
        ("digamma(n)", mpmath.digamma(7)),
        ("trigamma(n/3)", mpmath.psi(1, 7 / 3)),
        (r"\operatorname{polygamma}{\left(3,n \right)}", mpmath.psi(3, 7)),
        (sympy.digamma(n + 1) + sympy.EulerGamma + sympy.trigamma(n), total(lambda k: 1 / k) + mpmath.psi(1, 7)),
        ("Zeta[3] - HurwitzZeta[3, n + 1]", total(lambda k: k**-3)),
        ("harmonic_number(n, 2) + hurwitz_zeta(2, n + 1)", mpmath.pi**2 / 6),
        ("log_gamma(n + 1) + lnGAMMA(n + 1) + GAMMA(n)", 2 * total(mpmath.log) + 720),
        (r"\gamma_E + \log\left(n\right)", mpmath.euler + mpmath.log(7)),
        ("euler_gamma*lambert_w(n)", mpmath.euler * mpmath.lambertw(7)),
    ],
)
def test_what_has_one_reading(formula, expected):
    assert at_7(formula) == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize(
    ("text", "spelling"),
    [
        *[
            (text, "digamma(x), and polygamma(k, x)")
            for text in (
                *("Psi(n+1)", "Psi(1, n+1)", "psi(n+1)", "Ψ(n+1)", "ψ₁(n+1)", "ψ'(n+1)", r"\psi(n+1)"),
                *(r"\Psi \! \left(n +1\right)", r"\psi ^{(0)}(n+1)", r"\psi_{1}(n+1)", r"\mathrm{Psi}(n+1)"),
            )
        ],
        *[(text, "Gamma(a)*Gamma(b)/Gamma(a+b)") for text in ("Beta(n, 2)", "beta(n, 2)", r"\operatorname{B}(n, 2)")],
        *[(text, "EulerGamma") for text in ("digamma(n+1) + gamma", "n digamma(n) + n gamma", r"1/(\ln n + \gamma)")],
        *[(text, "incomplete") for text in ("GAMMA(n, 1)", "Gamma[n, 1]", r"\gamma\left(n, 1\right)")],
        *[(text, "derivative") for text in ("Zeta(1, 3)", r"\zeta^{(1)}(3)")],
        *[(text, "rising factorial") for text in ("pochhammer(n, 3)", r"{n}^{\left(3\right)}")],
        ("Zeta[2, n+1]", "zeta(s, a)"),
        (r"\digamma(n)", r"\operatorname{digamma}"),
        ("polygamma(n, 1)", "order first"),
        ("factorial2(n+1)", "a function (then write its formula)"),
        ("sqr(n+1)", "Did you mean sqrt?"),
    ],
)
def test_a_refusal_has_the_spelling_of_what_was_meant(text, spelling):
    with pytest.raises(bc.InputError) as error:
        read(text)
    assert spelling in error.value.hint


@pytest.mark.parametrize("name", ["dilog", "LerchPhi", "Subfactorial", "lowergamma", "erfi", "foo"])
@pytest.mark.parametrize("form", ["NAME(n+1)", "NAME[n+1]", r"\mathrm{NAME}(n+1)", r"\operatorname{NAME}(n+1)"])
def test_an_unknown_function_is_not_taken_for_a_product_or_a_namesake(form, name):
    with pytest.raises(bc.InputError) as error:
        read(form.replace("NAME", name))
    assert error.value.hint.startswith("Write the function out")


def test_letters_that_are_symbols():
    gamma, psi = symbol("gamma"), symbol("psi")
    assert read("(1 - gamma) ln n + psi*(n+1)") == (1 - gamma) * sympy.log(n) + psi * (n + 1)
    assert read(latex(psi * (n + 1))) == read("psi(n+1)", "", frozenset({"psi"})) == psi * (n + 1)
    assert read("log_gamma(n)", "", frozenset({"gamma"})) == sympy.log(n) / sympy.log(gamma)
    assert str(bc.calculate("ln n + gamma", keep="gamma").expr) == "gamma + log(n)"


@pytest.mark.parametrize("printer", [latex, show, source])
def test_eulers_constant_is_read_back(printer):
    assert read(printer(read("n digamma(n+1)"))) == n * (sympy.harmonic(n) - sympy.EulerGamma)


def test_a_bound_with_the_digamma_function():
    question = {"m": "n", "delta": "1/3", "gamma0": "1/2", "lam": 5000, "method": "level-based"}
    found = bc.solve(z="1/(n digamma(j+3))", **question).subs(n=9)
    listed = bc.solve(z=[float(1 / (9 * mpmath.digamma(j + 3))) for j in range(1, 9)], **question | {"m": 9})
    assert found.status == "proven" and float(found.upper) == pytest.approx(float(listed.upper), rel=1e-9)
