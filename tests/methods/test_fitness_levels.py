"""The fitness-level method. `search/one_parent.py` compares it with exact times, and `proofs` tests its proof."""

import pytest
import sympy
from command import data, run
from reference import mp

import boundcalc as bc
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.definitions import DEFINITIONS

PLUS = {"selection": "plus", "mu": 1}


@pytest.mark.parametrize("lam", [1, 7, 10**6])
def test_the_sum_on_onemax(lam):
    n = mp.mpf(50)
    total = mp.fsum(lam + n / ((n - j) * (1 - 1 / n) ** (n - 1)) for j in range(50))
    assert total <= mp.mpf(bc.solve(problem="onemax", n=50, lam=lam, **PLUS).upper.decimal) <= total * (1 + 1e-10)


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({"problem": "onemax"}, "n*lamda + n*log(n)"),
        ({"problem": "leadingones"}, "n*lamda + n**2"),
        ({"problem": "jump", "r": 3}, "n*lamda + n**3"),
        ({"problem": "dlb"}, "n*lamda + n**3"),
        ({"s": "2^-j", "m": "n"}, "n*lamda + 2**n"),
        ({"s": "1/(n (1 + ln(lambda)))", "m": "n"}, "n*lamda + n**2*log(lamda + 2)"),  # ln λ is 0 at λ = 1
    ],
)
def test_orders(options, order):
    assert sympy.sympify(str(bc.solve(**options, **PLUS).upper.order)) == sympy.sympify(order)


@pytest.mark.slow
@pytest.mark.parametrize("problem", [*PROBLEMS, *DEFINITIONS])
def test_every_problem_has_it_in_symbols_with_a_proof_that_names_no_other_theorem(problem):
    result = bc.solve(problem=problem, **{"w": 3} if problem == "hurdle" else {}, **PLUS)
    shown = result.render("latex-document") + str(result) + str(result.steps)
    assert result.status == "proven" and result.upper.order is not None and "fitness-level method" in shown
    assert [word for word in ("G1", "G2", "G3", "delta", "δ", "gamma", "p_0", "cite", "biblio") if word in shown] == []


def test_the_least_s_j_gets_no_name_as_nothing_uses_it():
    assert "s*" not in str(bc.solve(problem="jump", mutation="heavy-tailed(3/2)", **PLUS))


def test_it_uses_no_p0_and_the_other_bounds_step_aside():
    bounds = data("solve --problem onemax --set n=20 --selection plus --mu 1 --mutation 'flips(0, 1)'")["bounds"]
    assert {name for name, bound in bounds.items() if bound["status"] == "proven"} == {"fitness-levels", "exact"}
    assert bounds["fitness-levels"]["whose"] == "classical" and bounds["fitness-levels"]["delta"] is None
    named = bc.solve(
        problem="onemax", n=20, lam=500, **PLUS, method="level-based,sharp-formula,sharp,window,negative-drift"
    )
    remedies = {bound.conditions[0].remedy for name, bound in named.bounds.items() if name != "slow-process"}
    assert remedies == {"Under plus selection parents stay, so no bound for non-elitist GAs holds."}


@pytest.mark.parametrize(
    "options",
    [
        {"mu": 2},
        {"pc": "1/2"},
        {"noise": "one-bit(1/5)"},
        {"selection": "comma", "lam": 9},
        {"chi": 9},
        {"problem": "jump", "r": 2, "mutation": "flips(0, 1)"},
        {"problem": None, "s": "1/n", "m": "n", "deceptive_stay": "1/2", "deceptive_enter": 0},
    ],
)
def test_what_it_is_not_for(options):
    result = bc.solve(**{"problem": "onemax", "n": 10, **PLUS, **options}, method="fitness-levels")
    assert result.status == "not-applicable" and result.upper is None


def test_a_function_that_is_too_large_for_levels_has_no_bound():
    checked = bc.check(fitness=sum, n=30, fitness_target=30, lam=1, **PLUS, runs=3, seed=1, jobs=1)
    assert checked.simulation.finished == 3 and not any(bound.upper for bound in checked.bounds.values())


def test_a_free_mu_is_a_condition():
    result = bc.solve(problem="onemax", selection="plus", mu="mu")
    assert result.status == "conditional" and "Eq(mu, 1)" in map(str, result.valid_if)


def test_the_slowest_process_nearly_meets_it():
    """It waits for a first success on each level, which takes λ/(1 − (1 − s)^λ) evaluations."""
    checked = bc.check(s="1/50", m=21, lam=10, **PLUS, runs=400, seed=1, jobs=1)
    low, high = checked.simulation.ci
    assert checked.verdict == "consistent" and low < 20 * 10 / (1 - 0.98**10) < high < checked.upper.value == 1200


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "needs the number of parents"),
        ("--mu 1 --pressure 3", "has no pressure"),
        ("--mu 1 --delta 1/2", "no bound for an elitist GA uses it"),
        ("--mu 1 --p0 1/2", "no bound for an elitist GA uses it"),
    ],
)
def test_options_that_plus_needs_or_ignores(flags, message):
    done = run(f"solve --problem onemax --selection plus {flags}")
    assert done.exit_code == 2 and message in " ".join(done.stderr.split())


@pytest.mark.parametrize("flags", ["--selection '(1+1)'", "--algorithm '(1+1) EA'", "--selection '(μ,λ)'"])
def test_the_usual_names_lead_to_the_options(flags):
    assert "--selection plus or comma" in " ".join(run(f"solve --problem onemax {flags}").stderr.split())


def test_the_repl_shows_its_steps_and_selection_has_nothing_to_say():
    assert "No level is lost" in run("", input="problem = onemax; selection = plus; mu = 1\nsteps").stdout
    done = run("selection --selection plus")
    assert done.exit_code == 2 and "needs no pressure" in done.stderr
