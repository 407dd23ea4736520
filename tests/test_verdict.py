"""A hypothesis holds only on the whole of `valid_if`, at the λ in use, and together with the assumptions."""

import re
from fractions import Fraction

import pytest
from reference import g3, mp, num, value
from sympy import S

import boundcalc as bc
from boundcalc.formula.symbols import symbol
from boundcalc.inequalities.scope import Scope
from boundcalc.model.levels import Hypothesis
from boundcalc.verdict import Given, decide

EXAMPLE = {"z": "(n-j)/(e*n)", "first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/2"}
ONEMAX = {"problem": "onemax", "n": 100}
P0 = (1 - 1 / num(100)) ** 100


def solve(**options):
    return bc.solve(**options, method="level-based").bounds["level-based"]


def admits(relations, **point):
    return all(value(relation, **point) for relation in relations)


def failing(bound):
    assert bound.status == "not-applicable" and bound.upper is None
    return [condition.name for condition in bound.conditions if condition.status == "fails"]


def test_what_is_true_at_the_given_values_still_limits_the_range():
    c, n = symbol("c"), symbol("n")
    hypotheses = [Hypothesis("small", (c <= 2,)), Hypothesis("large", (n >= 5,)), Hypothesis("tied", (c * n <= 9,))]
    found = decide(hypotheses, Given({c: S.One}, sizes={n}), Scope({c, n}, {n}, {}))
    assert [condition.status for condition in found.conditions] == ["holds", "holds", "undecided"]
    assert admits(found.valid_if, c=1, n=9)
    assert not any(admits(found.valid_if, c=x, n=size) for x, size in [(1, 4), (1, 10), (3, 3)])


@pytest.mark.parametrize("size", [{}, {"n": 100}])
@pytest.mark.parametrize("mu", ["lambda/2", "2 lambda/5", "lambda - sqrt(lambda)"])
def test_a_condition_in_lambda_alone_is_tested(mu, size):
    bound = solve(problem="onemax", mu=mu, **size)
    assert bound.status != "proven" or not admits(bound.valid_if, n=100, lamda=10**6)
    assert not bound.upper or bound.upper.order is None


def test_a_share_of_lambda_may_be_the_parents():
    bound = solve(**ONEMAX, mu="lambda/4")
    assert bound.status == "proven" and bound.lambda_if == ()
    for lam in range(bound.lambda_min.value, bound.lambda_min.value + 9):
        assert lam / mp.ceil(num(lam) / 4) * P0 >= 1 + num(bound.delta.expr)


def test_a_tiny_p0_is_met_by_a_large_pressure():
    bound = solve(problem="onemax", selection="comma", chi=20, pressure=1_200_000_000, n=1000)
    assert bound.status == "proven"
    assert 1_200_000_000 * (1 - num(20) / 1000) ** 1000 >= 1 + num(bound.delta.expr)


def test_both_halves_of_m3_are_in_the_range():
    bound = solve(s="1/n^2", m="n+1", mu=1, set={"p0": "1/2", "n": 100})
    point = {"n": 100, "mu": 1, "lamda": 2000}
    assert admits(bound.valid_if, **point, p0=Fraction(1, 2))
    assert not admits(bound.valid_if, **point | {"lamda": 10**6}, p0=Fraction(1, 1000))
    bound = solve(problem="onemax", mu=50, set={"chi": 1})
    point = {"n": 100, "mu": 50, "lamda": 10**9}
    assert admits(bound.valid_if, **point, chi=1) and not admits(bound.valid_if, **point, chi=5)


@pytest.mark.parametrize(
    "options",
    [
        {"n": 100, "assume": "lambda <= n/2"},
        {"n": 100, "assume": "lambda <= 1243"},
        {"assume": "lambda <= ln(n)"},
        {"assume": ["lambda <= 500", "n >= 10"]},
        {"lam": "100 ln n"},
    ],
)
def test_an_empty_range_does_not_apply(options):
    assert failing(solve(**EXAMPLE, **options)) == ["G3"]


@pytest.mark.parametrize(
    ("assume", "least"), [("lambda <= 1244", 1244), ("lambda >= 5000", 5000), ("lambda > n^2", 10001)]
)
def test_the_least_lambda_obeys_the_assumptions(assume, least):
    bound = solve(**EXAMPLE, n=100, assume=assume)
    assert (bound.status, bound.lambda_min.value, bound.lam.value) == ("proven", least, least)


@pytest.mark.slow
def test_a_narrow_range_is_found():
    options = {"z": "(n-j)^r/n^(r+1)", "first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/n"}
    assert g3([num(1) / 9, num(2) / 9, num(3) / 9], Fraction(1, 3), Fraction(1, 3)) < 3000  # n = 3 and r = 1
    assert solve(**options, assume="lambda <= 3000").status != "not-applicable"


def test_the_sharp_bound_obeys_the_assumptions():
    sharp = bc.solve(**EXAMPLE, n=100, assume="lambda <= n/2", method="sharp").sharp
    assert sharp.status == "proven" and sharp.lambda_min.value <= sharp.lam.value <= 50
    sharp = bc.solve(**EXAMPLE, n=100, assume="lambda >= 300", method="sharp").sharp
    assert sharp.status == "proven" and 300 <= sharp.lambda_min.value <= sharp.lam.value


@pytest.mark.parametrize(
    "operators",
    [
        {"selection": "linear-ranking", "pressure": "lambda/100", "delta": "1/2"},
        {"selection": "comma", "pressure": "2 lambda"},
        {"pressure": 8, "pc": "lambda/100"},
        {"pressure": 30, "chi": "lambda"},
    ],
)
def test_the_algorithm_must_exist_at_the_chosen_lambda(operators):
    assert solve(**ONEMAX, **operators).status == "not-applicable"


def test_gamma0_stays_below_one():
    bound = solve(z="1/2", m=2, delta=1, gamma0="1000/lambda")
    assert bound.lambda_min.value == 1001
    assert not admits(solve(z="1/2", m=2, delta=1, gamma0="c").valid_if, c=1, lamda=10**6)


def test_a_range_of_lambda_shows_its_upper_end():
    bound = solve(**ONEMAX, mu="lambda^2/10000")
    last = max(lam for lam in range(1, 5000) if lam / mp.ceil(num(lam) ** 2 / 10000) * P0 >= 2)
    assert bound.delta.expr == 1 and [str(relation) for relation in bound.lambda_if] == [f"lamda <= {last}"]
    assert f"λ ≥ 367 and λ ≤ {last}" in bc.solve(**ONEMAX, mu="lambda^2/10000", method="level-based").render()


def test_an_upper_end_is_shown_however_far_it_is():
    bound = solve(**ONEMAX, mu="lambda^2/10^95")
    assert admits(bound.lambda_if, n=100, lamda=10**90) and not admits(bound.lambda_if, n=100, lamda=10**96)


def test_names_of_the_process_keep_their_meaning_in_assumptions():
    assert solve(**ONEMAX, selection="comma", pressure=8, assume="mu >= 500").lambda_min.value == 4000
    assert solve(**ONEMAX, pressure=30, assume="delta <= 1/2").status == "not-applicable"
    assert not admits(solve(problem="onemax", assume="m >= 500").valid_if, n=400, lamda=10**6)


def test_a_free_bound_on_lambda_leaves_no_number():
    bound = solve(z="1/n", m="n+1", delta="1/3", gamma0="2048/lambda", n=60, assume="lambda <= 1000 x")
    assert bound.upper.value is None and not admits(bound.valid_if, n=60, x=1, lamda=5000)


@pytest.mark.parametrize(
    ("z", "level"), [("min(1/j, 1/ln(n))", "j = 0"), ("min(1/2, 1/(n-1-j))", "j = n − 1"), ("min(1, ln(j)^2)", "j = 0")]
)
def test_an_undefined_level_is_refused_with_n_free(z, level):
    with pytest.raises(bc.InputError, match=re.escape(f"at {level} it has no value")):
        solve(**EXAMPLE | {"z": z})


@pytest.mark.slow
def test_a_rule_that_fails_leaves_a_cruder_answer():
    result = bc.solve(**EXAMPLE | {"z": "min(p^j,p^(n-j),(2n-2j+1)/(2n+1))", "m": "n"})
    assert result.bounds["level-based"].status == "conditional" and "z* ≥ z*" not in result.render()


def test_s_j_is_a_probability_also_where_its_symbol_cancels_in_z_j():
    operators = {"m": 5, "p0": "1/2", "pressure": 8, "delta": "1/2"}
    bound = solve(**operators, s="lambda/4000", gamma0="300/lambda")
    assert [str(relation) for relation in bound.lambda_if] == ["lamda <= 4000"]
    bound = solve(**operators | {"m": "n+1"}, s="(j+1)(n-j)/(c n^2)", first_level=0, gamma0="c", n=2)
    is_named = any("could not be shown" in condition.text for condition in bound.conditions)
    assert is_named or not admits(bound.valid_if, c=Fraction(1, 8), n=2, lamda=10**6)


def test_a_condition_that_holds_for_every_lambda_where_no_lambda_is_allowed():
    levels = {"z": "min((n-j)/n, 1/ln(j+3))", "first_level": 0, "m": "n+1", "n": 2}
    bound = solve(**levels, delta=1, gamma0="2048/lambda", assume="lambda <= 40")
    assert {c.name: c.status for c in bound.conditions if c.status != "assumed"} == {"G3": "holds", "range": "fails"}


@pytest.mark.slow
def test_a_root_of_a_long_integer_is_no_error():
    operators = {"s": "(n-j)/(e*n)", "first_level": 0, "m": "n+1", "p0": "1/e", "pressure": "8q"}
    assert solve(**operators, delta="100/lambda", gamma0="1/n").status == "not-applicable"


@pytest.mark.slow
def test_an_estimate_that_overflows_is_no_error():
    operators = {"problem": "onemax", "chi": "R/4", "selection": "comma", "pressure": "4 e^chi", "keep": "R"}
    bound = solve(**operators, delta="1/2", gamma0="64/lambda", assume=["lambda <= n^2", "R > 1/2"])
    assert failing(bound) == ["M4"]  # it asks for 64 ≥ 16 ln(512m/z*)


@pytest.mark.slow
def test_a_range_is_found_where_only_small_sizes_are_in_it():
    """n = 3, χ = 27/64 and S = 1 meet M3 and M4. No S helps a larger n, so the search must not spend itself on S."""
    question = {"problem": "onemax", "lam": 1000, "chi": "chi", "mu": "lambda/(4 S)", "delta": "1/2", "gamma0": "1/n"}
    assert bc.solve(**question, method="level-based").status == "conditional"
