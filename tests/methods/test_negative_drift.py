"""Negative drift, against its hypothesis summed directly, and the regime that an answer names."""

import math
import random
from fractions import Fraction

import pytest
import spaces
import sympy
import tiny
from command import LEVELS, data, run
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import mp, num, value

import boundcalc as bc
from boundcalc.api.commands.solve import setting_of
from boundcalc.api.solution import Solution
from boundcalc.formula.display import show
from boundcalc.methods.negative_drift import checker
from boundcalc.methods.negative_drift.closed_form import DriftGa, closed_form
from boundcalc.methods.negative_drift.method import METHOD
from boundcalc.numeric.rounding import precision
from boundcalc.simulation.audit import deficit_evidence


def drift(**options):
    return bc.solve(**{"problem": "onemax", "pressure": 2} | options, method="negative-drift").negative_drift


def mutated(phi, law, n, d):
    """(Kφ)(d), over the flips of wrong bits and of right ones."""
    pairs = ((a, b) for a in range(d + 1) for b in range(n - d + 1) if law[a + b])
    return sum(math.comb(d, a) * math.comb(n - d, b) * law[a + b] * phi(d - a + b) for a, b in pairs)


@settings(max_examples=25)
@given(
    st.sampled_from(list(spaces.MUTATIONS)),
    st.integers(3, 14),
    st.lists(st.floats(-0.5, 1.5), max_size=6),
    st.booleans(),
)
def test_the_checker_gives_the_theta_of_any_potential(mutation, n, proposed, is_trimmed):
    law, alpha = spaces.MUTATIONS[mutation](n), Fraction(3, 2)
    values = [1, *[min(1, max(0, Fraction(x))) for x in proposed[:n]], *[0] * n]
    theta = max(
        mutated(values.__getitem__, law, n, d) - values[d] / alpha for d in range(n + 1) if values[d] < 1 or d == n
    )
    mean = sum(Fraction(math.comb(n, d), 2**n) * values[d] for d in range(n + 1))
    with precision(128):
        mutating = checker.Mutating(
            [arb(fmpq(g.numerator, g.denominator)) for g in law], arb(0.05 if is_trimmed else 0)
        )
        found = checker.drift(mutating, arb(1.5), list(map(arb, proposed)))
    if values[n] < 1:
        assert theta - 1e-15 <= float(found.theta) <= max(0, theta) + (0.05 if is_trimmed else 1e-12)
    assert float(found.mean) == pytest.approx(mean)


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({}, lambda n: spaces.bitwise(n, Fraction(1, n))),
        ({"chi": 3, "selection": "exponential-ranking"}, lambda n: spaces.bitwise(n, Fraction(3, n))),
        ({"chi": 2, "selection": "comma", "pressure": "5/2"}, lambda n: spaces.bitwise(n, Fraction(2, n))),
        ({"mutation": "heavy-tailed(2)", "pressure": 1}, lambda n: spaces.heavy_tailed(n, 2)),
        ({"mutation": "flips(1/10, 1/2, 0, 2/5)"}, lambda n: spaces.flips(n, "1/10", "1/2", 0, "2/5")),
        ({"mutation": "flips(0, 1)", "pressure": 1}, lambda n: spaces.flips(n, 0, 1)),
    ],
)
def test_the_closed_form_meets_the_theorems_hypothesis(options, law):
    facts = Solution(setting_of(None, {"problem": "onemax", "pressure": 2} | options)).facts
    n, form = 100, closed_form(DriftGa(facts))
    chances, powers = [num(g) if g > 1e-70 else 0 for g in law(n)], [num(form.base) ** -d for d in range(n + 1)]
    theta, alpha = 1 / value(form.most * form.ga.optima, n=n), num(form.alpha)
    for d in (*range(1, 36, 2), 60):
        assert mutated(powers.__getitem__, chances, n, d) <= theta + powers[d] / alpha
    mean = sum(math.comb(n, d) * powers[d] for d in range(n + 1)) / mp.mpf(2) ** n
    assert abs(value(drift(**options).lower.expr, n=n, lamda=50) * theta / (1 - 50 * mean) - 1) < 1e-20


@pytest.mark.parametrize("mutation", spaces.MUTATIONS)
@pytest.mark.parametrize("start", [3, 8, 30])
def test_no_size_makes_more_copies_than_is_allowed_for(mutation, start):
    facts = Solution(setting_of(None, {"problem": "onemax", "mutation": mutation})).facts
    most = value(facts.operators.on_strings.copies(start))
    assert all(num(spaces.MUTATIONS[mutation](n)[0]) <= most for n in (start, start + 1, 2 * start + 1))


@pytest.mark.parametrize(
    ("n", "lam", "least", "most"), [(30, 20, 900, 903), (100, 100, 5.7e5, 5.9e5), (1000, 100, 3.2e40, 3.3e40)]
)
def test_the_number_is_the_best_that_the_theorem_gives(n, lam, least, most):
    found = drift(n=n, lam=lam)
    assert least < found.lower < most and value(found.lower.expr, n=n, lamda=lam) < found.lower.value


def test_the_details_have_the_number_the_closed_form_and_its_range():
    result = bc.solve(problem="onemax", pressure=2, n=100, lam=100, method="negative-drift")
    found, shown = result.negative_drift, " ".join(result.details.render().split())
    assert f"runtime E[T] ≥ {int(found.lower.value)} at λ = 100 closed form E[T] ≥ {show(found.lower.expr)} " in shown
    assert "valid if n ≥ 2 " in shown and "not peer-reviewed" in shown


@pytest.mark.slow
@pytest.mark.parametrize("selection", ["tournament", "comma"])
def test_heavy_tails_with_a_free_pressure(selection):
    options = {"selection": selection, "mutation": "heavy-tailed(3/2)"}
    general, point = drift(**options, pressure="k"), {"k": 2, "n": 400, "lamda": 100}
    assert all(value(relation, **point) for relation in general.valid_if)
    assert 0 < value(general.lower.expr, **point) <= drift(**options, n=400, lam=100).lower.value


def test_it_is_below_the_exact_time_and_not_far():
    truth = tiny.Ga(spaces.ones, 8, 2, spaces.bitwise(8, Fraction(1, 4)), counts_ones=True).expected_time()
    assert truth / 2 < drift(n=8, lam=2, chi=2).lower < truth


def test_the_rate_of_comma_selection_is_that_of_the_true_mu():
    """λ = 5 and the pressure 2.6 have one parent, with 5 offspring."""
    assert drift(selection="comma", pressure="2.6", lam=5, n=100).status == "not-applicable"
    assert drift(selection="comma", pressure="2.6", lam=260, n=100).lower > 100
    free = drift(selection="comma", pressure="2.6")
    (least,) = [relation.rhs for relation in free.valid_if if relation.lhs.name == "lamda"]
    assert all(lam / (lam * 10 // 26) < math.e for lam in range(math.ceil(least), math.ceil(least) + 300))


def test_in_symbols_it_is_conditional():
    found = drift(pressure="k", chi="chi")
    assert found.status == "conditional" and found.constants == ("chi", "k")
    assert drift(pressure="k", keep="k").lower.order is None
    point = {sympy.Symbol(name): x for name, x in {"k": 3, "chi": 1, "n": 100}.items()}
    assert not all(relation.subs(point) for relation in found.valid_if)
    assert 10**15 < value(found.lower.expr, k=2, chi=1, n=1000, lamda=100) < drift(n=1000, lam=100).lower.value


@pytest.mark.parametrize(
    ("options", "outside"),
    [
        ({"selection": "linear-ranking", "pressure": "eta"}, {"eta": 0.5}),
        ({"selection": "power-law", "pressure": "kappa"}, {"kappa": 0.5, "lamda": 9}),
        ({"selection": "comma", "pressure": None, "mu": "mu"}, {"mu": 10, "lamda": 9}),
    ],
)
def test_its_range_keeps_the_pressure_in_its_own(options, outside):
    point = {sympy.Symbol(name): x for name, x in (outside | {"n": 100}).items()}
    assert not all(relation.subs(point) for relation in drift(**options).valid_if)


def test_just_below_the_threshold_there_is_a_number_and_no_order():
    """2.73 is above e, and below (1 − 1/30)^−30."""
    found = drift(selection="comma", pressure="2.73", lam=273, n=30)
    assert found.lower.order is None and 80 < value(found.lower.expr, lamda=273) <= found.lower.value < 81
    assert {sympy.Eq(sympy.Symbol("n"), 30), sympy.Eq(sympy.Symbol("lamda"), 273)} <= set(found.valid_if)


def test_the_optima_count():
    one, eleven = (drift(problem=None, fitness="ones", fitness_target=target, n=10, lam=2) for target in (10, 9))
    assert eleven.lower < one.lower.value / 5 and one.lower.order is None
    assert sympy.Eq(sympy.Symbol("n"), 10) in one.valid_if
    assert "optima_max" in drift(problem="maxcut").conditions[0].remedy
    claimed = drift(problem="maxcut", optima_max="n^2")
    assert claimed.lower.order is not None and "assumed" in {condition.status for condition in claimed.conditions}
    assert drift(problem="maxcut", optima_max="2^(n/2)").lower.order is None
    assert drift(problem="maxcut", optima_max="1/1000").status == "not-applicable"


@pytest.mark.parametrize(
    ("line", "name", "words"),
    [
        ("--problem onemax --pressure 8", "efficient", "polynomial"),
        ("--problem jump --pressure 8 --set n=20 --set r=9", "efficient", "still long"),
        (f"{LEVELS} --method all", "efficient", "if the conditions hold"),
        ("--problem onemax --pressure 2", "exponential", "polynomial in n"),
        ("--problem leadingones --pressure 2 --noise gaussian(1) --chi 1 --lambda n", "exponential", "for λ = n"),
        ("--problem onemax --selection linear-ranking --chi 1 --set n=40", "exponential", "2^Ω(n)"),
        ("--problem jump --mutation heavy-tailed(3/2) --pressure 3", "exponential", "2^Ω(n)"),
        ("--fitness ones --pressure 2 --set n=30", "exponential", "so few optima"),
        ("--fitness 'min(ones, 3*n/4)' --pressure 2 --lambda 100 --set n=40", "open", "good points spread"),
        ("--fitness ones --pressure 2 --set n=40 --set fitness_target=23", "efficient", "polynomial"),
        ("--problem onemax --pressure 2 --p0 0.9 --s (n-j)/(10*n)", "efficient", "if the conditions hold"),
        ("--problem onemax --pressure 2 --p0 0.4", "exponential", "2^Ω(n)"),
        ("--problem onemax --pressure 2 --s 1/n --p0 0.4", "open", "the mutation itself"),
        ("--problem onemax --pressure k", "open", "depends on the free symbols"),
        ("--problem onemax --selection comma --pressure 2 --lambda max(3,10000/n)", "open", "no order"),
        ("--problem onemax --pressure 2 --lambda 2^k --assume k>=2*n", "open", "no order"),
        ("--problem onemax --pressure 2 --lambda 2^n", "open", "no order"),
        ("--problem onemax --pressure 2 --lambda 1e6 --set n=10", "open", "first population"),
        ("--problem onemax --pressure 2 --pc 1/2", "open", "crossover"),
        ("--problem onemax --selection proportionate --chi 1 --set n=30", "open", "by rank"),
        ("--problem maxsat --pressure 2", "open", "number of points"),
        ("--problem sorting --pressure 2", "open", "bit strings"),
        ("--problem onemax --selection comma --pressure 2.73 --set n=30", "open", "not shown"),
        ("--problem onemax --pressure 8 --lambda 3 --set n=50", "open", "at this λ"),
    ],
)
def test_every_default_answer_names_its_regime(line, name, words):
    found = data(f"solve {line}")
    assert found["regime"]["name"] == name and words in found["regime"]["reason"]
    assert name != "efficient" or "fitness" in line or "negative-drift" not in found["bounds"]


def test_exit_codes_and_the_written_proof():
    asked = "--problem onemax --pressure 2 --lambda 100 --set n=100"
    assert [run(f"solve {asked} {more}").exit_code for more in ("", "--method negative-drift")] == [1, 0]
    assert run("solve --problem onemax --pressure 8 --method negative-drift").exit_code == 1
    assert run(f"tune {asked} --method negative-drift").exit_code == 2
    proof = run(f"solve {asked} --format latex").stdout
    assert all(words in proof for words in (r"\begin{theorem}", r"2^{\Omega(n)}", "doerr2021lower", "stopping"))
    assert [step["title"] for step in data(f"solve {asked} --steps")["steps"]][1:3] == ["Mutation", "Selection"]


@pytest.mark.parametrize("selection", ["tournament", "comma", "exponential-ranking"])
def test_selection_shows_both_thresholds(selection):
    found = bc.selection(selection, chi=2, n=100)
    assert found.pressure_exponential < found.pressure_min < 1.03 * float(found.pressure_exponential)
    below, above = (float(found.pressure_exponential) * factor for factor in (0.99, 1.01))
    if selection != "tournament":
        statuses = [drift(selection=selection, chi=2, pressure=pressure).status for pressure in (below, above)]
        assert statuses == ["proven", "not-applicable"]
    assert bc.selection(selection, pc="1/2").pressure_exponential is bc.selection(p0="1/3").pressure_exponential is None
    assert bc.selection(selection, chi="ln(n)").pressure_exponential is None


def test_a_sweep_crosses_the_threshold():
    rows = data("sweep --problem onemax --lambda 300 --set n=40 --over pressure=2,8")["rows"]
    assert [(row["negative_drift_lower"] is None, row["sharp"] is None) for row in rows] == [
        (False, True),
        (True, False),
    ]


@pytest.mark.slow
def test_check_refutes_a_false_lower_bound(monkeypatch):
    options = {"problem": "onemax", "pressure": 2, "lam": 4, "n": 8, "runs": 60, "seed": 1, "jobs": 1}
    honest = bc.check(**options)
    assert honest.simulation.tested == ("negative-drift",) and honest.verdict == "consistent"
    true = checker.least_time
    monkeypatch.setattr(checker, "least_time", lambda *arguments: 1000 * true(*arguments))
    check = bc.check(**options)
    assert check.verdict == "violated" and f"the {METHOD.declaration.key} lower bound of" in repr(check)


def test_a_true_lower_bound_is_seldom_refuted():
    """A geometric time, as skewed as the ceiling allows: it is 0 nine times in ten, and its mean is just the bound."""
    rng = random.Random(1)
    samples = ([rng.expovariate(1 / 1000) * (rng.random() < 0.1) for _ in range(20)] for _ in range(1000))
    assert sum(deficit_evidence(times, 100, 1000) > 20 for times in samples) <= 1000 / 20
    assert deficit_evidence([math.inf] * 50, 100, 1000) < 1 < 1e6 < deficit_evidence([30] * 60, 100, 120)
