"""Range checks, minima, sums and intervals, against mpmath at every level and against closed forms."""

import random
import re
from contextlib import suppress
from itertools import pairwise

import mpmath
import pytest
import sympy
from flint import arb, fmpq
from mpmath import mpf

from boundcalc.formula.reading import read
from boundcalc.formula.symbols import J, N, Z
from boundcalc.levels.terms import ListedTerms, Terms
from boundcalc.model.errors import Undefined
from boundcalc.numeric import search, sums
from boundcalc.numeric.blocks import Block
from boundcalc.numeric.functions import Interval, constant, image
from boundcalc.numeric.rounding import TooWide, exact_mpf, precision
from boundcalc.numeric.tree import VARIABLE, Compiler
from boundcalc.numeric.values import enclose, rational

SLACK = mpf(2) ** -200  # for the rounding in the direct calculation
HUGE = 10**12

# Theorem 1 and Theorem 8 at δ = 1/10, λ = 5000, γ0 = 1/4.
SUMMANDS = [
    (1 / Z, lambda z: 1 / z),
    (sympy.log(3000 / (4 + 500 * Z)), lambda z: mpmath.log(3000 / (4 + 500 * z))),
    (sympy.log(1250 / (101 + 10000 * Z)), lambda z: mpmath.log(1250 / (101 + 10000 * z))),
]

FORMULAS = [
    "1/(e*n)",
    "(n-j)/(e*n)",
    "(n-j)/n",
    "(j+1)/(j^2+n)",
    "((n-j)/n)^3",
    "1/sqrt(j+1)",
    "2^(-j)",
    "2^(-1500)",
    "1-(1-1/n)^(n-j)",
    "min(1/2, (n-j)/n)",
    "min(1-j/n, 1-j/n+(j-n/2)/n^3)",
    "max(1/n, 1-2*j/n)/e",
    "1/n if j < n/3 else (n-j)/(e*n)",
    "1/n^2 if j == 137 else 1/2",
    "(n-3*floor(j/3))/(2*n)",
    "1/(1+floor(sqrt(j)))",
    "(2+(-1)^j)/3",
    "binomial(n-j+1, 2)/n^2",
    "binomial(n, j)/2^n",
    "log(j+2)/log(n+1)",
    "(j/n-1/3)^2+1/n",
    "(abs(j-n/2)+1)/n",
    "1/harmonic(j+1)",
    "1/factorial(j)",
]


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workprec(320):
        yield


def direct(text, levels, n):
    """The formula at each level, by Python and mpmath alone. None where it has no real value."""
    code = compile(re.sub(r"\d+", r"mpf(\g<0>)", text).replace("^", "**"), "formula", "eval")
    names, results = vars(mpmath) | {"n": mpf(n)}, []
    for j in levels:
        try:
            value = eval(code, names, {"j": mpf(j)})
        except (ZeroDivisionError, ValueError):
            value = None
        results.append(value if isinstance(value, mpf) and mpmath.isfinite(value) else None)
    return results


def terms(text, n, first=0):
    return Terms(read(text), first, n - 1, {N: sympy.Integer(n)})


def node_of(text, n):
    return Compiler({N: sympy.Integer(n)}, {J: VARIABLE})(read(text))


def ends(x):
    with precision(400):
        return exact_mpf(arb(x).lower()), exact_mpf(arb(x).upper())


def assert_encloses(ball, truth, error):
    low, high = ends(ball)
    assert low - SLACK * abs(truth) <= truth <= high + SLACK * abs(truth)
    assert high - low <= error * abs(truth)


def assert_matches(sequence, z):
    assert sequence.first_outside() is None
    least = sequence.least()
    assert least.exact
    assert_encloses(enclose(least.value, sequence.values), min(z), 1e-15)
    assert z[least.index] <= min(z) * (1 + SLACK)
    for f, plain in SUMMANDS:
        assert_encloses(sequence.total(f), mpmath.fsum(map(plain, z)), 1e-10)


@pytest.mark.parametrize("text", FORMULAS)
def test_a_formula_matches_direct_calculation(text):
    assert_matches(terms(text, 2100), direct(text, range(2100), 2100))


def test_a_list_matches_direct_calculation():
    texts = ["1/3", "1/e", "2^(-1500)", "1", "log(4)/log(2)/2", "2^(-1500)*(1-1/e)", "1/(e*n)", "1/e"]
    sequence = ListedTerms(tuple(map(read, texts)), 0, 7, {N: sympy.Integer(8)})
    assert_matches(sequence, [direct(text, [0], 8)[0] for text in texts])
    assert sequence.first_outside(strict=True) == 3


@pytest.mark.parametrize(
    ("text", "reciprocals", "least"),
    [
        ("(n-j)/(e*n)", lambda n: mpmath.e * n * mpmath.harmonic(n), lambda n: 1 / (mpmath.e * n)),
        ("((n-j)/n)^2", lambda n: n**2 * (mpmath.zeta(2) - mpmath.zeta(2, n + 1)), lambda n: n**-2),
        ("min((n-j)/n, 1-j/n)/e", lambda n: mpmath.e * n * mpmath.harmonic(n), lambda n: 1 / (mpmath.e * n)),
        ("2^(-j)", lambda n: 2**n - 1, lambda n: 2 ** (1 - n)),
        ("(2+(-1)^j)/3", lambda n: 2 * n, lambda n: mpf(1) / 3),
        ("(1+j-4*floor(j/4))/4", lambda n: n * 25 / 12, lambda n: mpf(1) / 4),
        ("(1+j-100*floor(j/100))/100", lambda n: n * mpmath.harmonic(100), lambda n: mpf(1) / 100),
        ("(1+floor(j/100))/n", lambda n: 100 * n * mpmath.harmonic(n / 100), lambda n: 1 / n),
        ("(abs(j-n/2)+1)/n", lambda n: n * (mpmath.harmonic(n / 2 + 1) + mpmath.harmonic(n / 2) - 1), lambda n: 1 / n),
    ],
)
def test_a_trillion_levels_match_closed_forms(text, reciprocals, least):
    sequence = terms(text, HUGE)
    assert sequence.first_outside() is None
    assert_encloses(enclose(sequence.least().value, sequence.values), least(mpf(HUGE)), 1e-15)
    assert_encloses(sequence.total(1 / Z), reciprocals(mpf(HUGE)), 1e-6)


def test_a_trillion_logarithms_match_loggamma():
    n, step = mpf(HUGE), 500 / (mpmath.e * HUGE)
    truth = n * mpmath.log(3000 / step) - mpmath.loggamma(4 / step + n + 1) + mpmath.loggamma(4 / step + 1)
    assert_encloses(terms("(n-j)/(e*n)", HUGE).total(SUMMANDS[1][0]), truth, 1e-10)


@pytest.mark.parametrize(
    ("text", "level"),
    [
        ("(n-1-j)/n", HUGE - 1),
        ("(j+1)/(n-5)", HUGE - 5),
        ("1/(j-123456789)^2", 123456789),
        ("1+2^(-1500) if j == 987654321 else 1", 987654321),
        ("sqrt(1/2-j/n)", HUGE // 2),
        ("log(j+2)/log(n)", HUGE - 1),
        ("(j-3*floor(j/3))/4+(j+1)/n", HUGE // 2),
    ],
)
def test_one_bad_level_among_a_trillion_is_found(text, level):
    assert terms(text, HUGE).first_outside() == level


def test_a_minimum_is_told_from_a_near_tie():
    sequence = terms("(j-n/2-1/2-2^(-1500))^2/n^2", HUGE)
    assert sequence.least().index == HUGE // 2 + 1


def test_endless_ties_end_in_a_lower_bound(monkeypatch):
    monkeypatch.setattr(search, "_MINIMUM_BUDGET", 20_000)
    monkeypatch.setattr(search, "_MOST_TIE_BREAKS", 30)
    least = terms("log((j+2)^2)/log(j+2)/4", HUGE).least()
    assert not least.exact and 0 < least.value <= sympy.Rational(1, 2)


def test_the_case_is_chosen_inside_a_formula():
    sequence = terms("(1/j if j > 0 else 1)/n", 10)
    assert [rational(sequence.at(j), sequence.values) for j in (0, 2)] == [sympy.Rational(1, 10), sympy.Rational(1, 20)]


def test_results_stay_valid_when_the_budget_runs_out(monkeypatch):
    monkeypatch.setattr(sums, "_BUDGET", 5000)
    monkeypatch.setattr(search, "_MINIMUM_BUDGET", 0)
    low, high = ends(terms("(n-j)/n", HUGE).total(1 / Z))
    assert low < HUGE * mpmath.harmonic(HUGE) < high and high - low > 1e6
    least = terms("(j/n-1/4)^2+1/2", HUGE).least()
    assert not least.exact and 0 < least.value <= sympy.Rational(1, 2)


def test_a_short_range_is_finished_when_blocks_use_up_the_budget(monkeypatch):
    monkeypatch.setattr(search, "_BUDGET", 100_000)
    monkeypatch.setattr(search, "_MINIMUM_BUDGET", 0)
    text = "(1+j*sqrt(2)-floor(j*sqrt(2)))/2"
    sequence, z = terms(text, 2000, first=1), direct(text, range(1, 2000), 2000)
    assert sequence.first_outside() is None
    assert (sequence.least().index, sequence.least().exact) == (1 + z.index(min(z)), True)


def test_a_taylor_model_is_refused_at_flints_own_series_length():
    with pytest.raises(RuntimeError, match="precision"):
        Block(1, 100).interval(node_of("j*(n-j)", 100))


@pytest.mark.parametrize("order", [constant(fmpq(-20)), Interval(fmpq(-20), fmpq(-19), None)])
@pytest.mark.parametrize("low", [fmpq(1, 4), fmpq(3, 4)])
def test_harmonic_is_bounded_by_its_values_at_integers(order, low):
    with precision(128):
        assert image("harmonic", Interval(low, fmpq(3), None), order, whole=True).low == 1


@pytest.mark.parametrize("stair", ["floor(j/30)", "ceil((n-j)/37)", "floor((n-j)/32+1/7)", "ceil(j/29+2/3)"])
@pytest.mark.parametrize("first", [0, 1, 28, 29, 30])
def test_a_staircase_is_summed_by_whole_steps(stair, first):
    text = f"1/(2+{stair})"
    assert_encloses(terms(text, 331, first).total(Z), mpmath.fsum(direct(text, range(first, 331), 331)), 1e-10)


def random_formula(rng, depth):
    """Any formula, but with switches only where mpmath's rounding cannot flip them."""
    k = rng.randint(2, 40)
    if depth == 0:
        lines = ["j", "(j/n)", f"(j/{k})", f"(n-j+{k})", f"(j-{k * 7})", f"{k}", f"(1/{k})"]
        jumps = [f"floor(j/{k})", f"ceil((n-j)/{k})", f"floor(sqrt(j+{k}))", "(-1)^j"]
        return rng.choice([*lines, *jumps, f"(1-1/{k})^j", f"binomial(j+{k}, {k // 4})", "binomial(n, j)"])
    a, b = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    binary = [f"({a}+{b})", f"({a}-{b})", f"({a}*{b})", f"({a}/(1+({b})^2))", f"min({a}, {b})", f"max({a}, {b})"]
    unary = [f"abs({a})", f"({a})^3", f"log(1+({a})^2)", f"sqrt(1+abs({a}))", f"loggamma(1/{k}+abs({a}))"]
    rare = [f"({a} if j < {k * 9} else {b})", f"exp(1/(1+abs({a})))", f"(2+abs({a}))^(j/n)"]
    return rng.choice(2 * binary + unary + rare)


@pytest.mark.parametrize("seed", range(60))
def test_random_formulas_match_every_level(seed):
    rng = random.Random(seed)
    text, n = random_formula(rng, rng.randint(1, 3)), 400
    node, z = node_of(text, n), direct(text, range(n), n)
    slack = SLACK * (1 + max(map(abs, z)))
    for _ in range(12):
        first, last = sorted(rng.sample(range(n), 2))
        part = z[first : last + 1]
        with precision(128), suppress(TooWide):
            interval = Block(first, last).interval(node)
            assert ends(interval.low)[0] - slack <= min(part) and max(part) <= ends(interval.high)[1] + slack, text
            steps = [b - a for a, b in pairwise(part)]
            assert interval.trend not in (0, 1) or min(steps) >= -slack, text
            assert interval.trend not in (0, -1) or max(steps) <= slack, text
    for tolerance in (0.5, 1e-4, 1e-12):
        low, high = ends(sums.total(node, 0, n - 1, tolerance))
        assert low - slack <= mpmath.fsum(z) <= high + slack, text
    levels, bound = search.minimum(node, 0, n - 1)
    assert (min(z[j] for j in levels) if bound is None else ends(bound)[0]) <= min(z) + slack, text


def test_a_sum_over_an_undefined_level_is_refused():
    with pytest.raises(Undefined):
        terms("(j-700)^2/n^2", 5000).total(1 / Z)


@pytest.mark.slow
def test_a_sum_gives_up_at_the_first_term_without_a_bound():
    assert not terms("1-(1-2^(-j))^5", 90_000, first=40_000).total(1 / Z).is_finite()
