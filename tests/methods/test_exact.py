"""The exact time with one parent. `search/one_parent.py` compares it with the full chain on all strings."""

import csv
import io
import math
import pickle
from fractions import Fraction

import pytest
import spaces
from command import data, run
from reference import mp
from search.one_parent import FullChain

import boundcalc as bc
from boundcalc.methods.exact import method

PLUS = {"selection": "plus", "mu": 1}
CLIFF = {"problem": "cliff", "n": 30, "d": 5, "mu": 1}


def exact(**options):
    return bc.solve(**options, method="exact").exact


def encloses(bound, value):
    lower, upper = mp.mpf(bound.lower.decimal), mp.mpf(bound.upper.decimal)
    return bound.status == "proven" and lower <= value <= upper <= lower * (1 + mp.mpf(10) ** -10)


@pytest.mark.parametrize(
    ("options", "time"),
    [({"lam": 3}, 2_971_491), ({"lam": 1, "selection": "plus"}, 56_713_625), ({"lam": 4, "d": 10}, 59_104)],
)
def test_cliff_is_part_of_the_default_answer(options, time):
    result = bc.solve(**CLIFF | options)
    assert round(float(result.exact.upper)) == time and "to nine digits" in str(result)
    assert pickle.loads(pickle.dumps(result)).exact == result.exact


@pytest.mark.parametrize(("n", "chi", "target"), [(100, 1, 100), (7, 3, 7), (60, Fraction(1, 3), 25)])
def test_leading_ones_has_its_known_sum(n, chi, target):
    p = mp.mpf(chi.numerator) / chi.denominator / n
    bound = exact(problem="leadingones", n=n, chi=chi, fitness_target=target, **PLUS)
    assert encloses(bound, mp.fsum(1 / (2 * p * (1 - p) ** j) for j in range(target)))


def test_random_search_is_geometric():
    """At the rate 1/2 each offspring is uniform, so no selection matters."""
    n, lam = 60, 7
    bound = exact(problem="trap", n=n, chi=30, mu=1, lam=lam, confidence="9/10")
    miss = (1 - mp.mpf(2) ** -n) ** lam
    assert encloses(bound, lam * miss / (1 - miss))
    assert mp.almosteq(mp.mpf(bound.deviation.decimal), lam * mp.sqrt(miss) / (1 - miss), 1e-12)
    assert mp.almosteq(mp.mpf(bound.budget.decimal), lam * mp.log(0.1) / mp.log(miss), 1e-12) and not bound.notes


def test_a_wait_of_n_to_the_n_has_its_digits_and_its_budget():
    """Nearly every run ends in the trap, from which all bits must flip at once."""
    bound = exact(problem="trap", n=60, lam=1, confidence="1-1/n", **PLUS)
    assert mp.almosteq(mp.mpf(bound.upper.decimal), mp.mpf(60) ** 60, 1e-12)
    assert mp.almosteq(mp.mpf(bound.budget.decimal), mp.mpf(60) ** 60 * mp.log(60), 1e-12) and not bound.notes


def test_long_waits_in_a_row_need_more_bits():
    """Two gaps of 12 bits take 10¹⁴ and 10²² evaluations, so the chain settles only after 128 bits are used up."""
    options = {"fitness": "ones if ones <= 16 or ones == 28 or ones == n else 0", "n": 40, "lam": 1, "chi": "1/4"}
    bound = exact(**options, **PLUS, confidence="1/2")
    assert mp.almosteq(mp.mpf(bound.budget.decimal), mp.mpf(bound.upper.decimal) * mp.log(2), 1e-5) and not bound.notes


def test_the_coupon_collector():
    """Flipping one bit at a time takes n·H_k steps from k zeros."""
    n = 40
    mean = mp.fsum(math.comb(n, k) * n * mp.harmonic(k) for k in range(n + 1)) / 2**n
    assert encloses(exact(problem="onemax", n=n, mutation="flips(0, 1)", **PLUS), mean)


def test_a_budget_that_is_too_much_work_is_still_safe(monkeypatch):
    options = {"problem": "onemax", "n": 20, "lam": 1, "confidence": "0.9", **PLUS}
    least = exact(**options)
    monkeypatch.setattr(method, "_MOST_WORK", 10)
    safe = exact(**options)
    assert "Cantelli" in safe.notes[0] and not least.notes
    assert "smaller budget may do" in " ".join(str(bc.solve(**options)).split())
    assert exact(**options | {"confidence": "10^-30"}).budget.value == math.ceil(float(safe.upper))
    assert least.budget < safe.budget.value == math.ceil(float(safe.upper) + 3 * float(safe.deviation))


def test_a_confidence_that_is_met_with_equality_is_not_called_least():
    chain = FullChain(spaces.ones, 2, 1, spaces.bitwise(2, Fraction(1, 3)), is_elitist=True)
    confidence = 1 - Fraction(str((chain.start * chain.steps * chain.ones)[0, 0]))
    bound = exact(problem="onemax", n=2, chi="2/3", lam=1, confidence=confidence, **PLUS)
    assert bound.budget.value == 2 and "too close" in bound.notes[0]


def test_a_python_function_counts_if_it_depends_on_the_ones_alone():
    assert exact(fitness=sum, n=6, **PLUS).upper == exact(problem="onemax", n=6, **PLUS).upper
    assert exact(fitness=lambda x: sum(x) + x[0], n=6, **PLUS).status == "not-applicable"


@pytest.mark.parametrize(
    ("flags", "why"),
    [
        ("--problem onemax --mu 2 --lambda 20", "for μ = 1"),
        ("--problem onemax --selection comma --pressure 3 --lambda 6", "for μ = 1"),
        ("--problem onemax --pressure 8 --lambda 20", "comma or plus"),
        ("--problem onemax --mu 1 --lambda 9 --pc 1/2", "no mate"),
        ("--problem onemax --mu 1 --lambda 9 --noise 'one-bit(1/9)'", "noise"),
        ("--problem onemax --mu 1 --lambda 9 --s 1/n", "fitness in ones"),
        ("--problem onemax --mu 1 --chi lambda/4", "Give --lambda"),
        ("--problem leadingones --mu 1 --lambda 1", "(1+1) EA"),
        ("--problem leadingones --mu 1 --lambda 2 --selection plus", "(1+1) EA"),
        ("--problem sorting --mu 1 --selection plus", "fitness in ones"),
        ("--problem jump --set r=3 --mu 1 --selection plus --mutation 'flips(0, 1)'", "infinite, as a parent with 9 "),
    ],
)
def test_what_it_is_not_for(flags, why):
    found = data(f"solve {flags} --set n=12 --method exact")["bounds"]["exact"]
    assert found["status"] == "not-applicable" and found["upper"] is None and why in found["conditions"][0]["remedy"]


def test_a_pressure_may_leave_one_parent():
    by_pressure = exact(problem="onemax", n=12, selection="comma", pressure=3, lam=5)
    assert by_pressure.upper == exact(problem="onemax", n=12, mu=1, lam=5).upper


def test_a_large_n_is_offered_and_a_larger_one_refused():
    offered = bc.solve(problem="onemax", n=201, **PLUS)
    assert offered.exact is None and 'method="exact" gives' in " ".join(str(offered).split())
    for problem in ("onemax", "twomax"):
        done = run(f"solve --problem {problem} --set n=1e9 --mu 1 --lambda 9 --method exact")
        assert done.exit_code == 2 and "limit of n = 1000" in done.stderr


def test_a_false_theorem_is_refuted_by_it(tmp_path):
    (path := tmp_path / "false.toml").write_text('schema = 1\nname = "Mine"\npopulation = "1"\nbound = "lambda"\n')
    assert "Exact time" in bc.solve(problem="onemax", n=20, mu=1, lam=30, theorem=path).stated.refuted


def test_without_lambda_it_takes_the_best_that_the_assumptions_allow():
    times = {lam: float(exact(**CLIFF, lam=lam).upper) for lam in range(1, 20)}
    assert exact(**CLIFF).lam.value == min(times, key=times.get)
    assert exact(**CLIFF, assume="lambda >= 7").lam.value == 7
    assert exact(**CLIFF, selection="plus", assume="lambda >= 7").lam.value == 7


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        CLIFF,
        {"problem": "cliff", "n": 16, "d": 3, "mu": 1},
        {"problem": "onemax", "n": 20, "mu": 1},
        {"problem": "jump", "n": 20, "r": 3, **PLUS},
    ],
)
def test_no_point_of_a_grid_beats_tune(options):
    rates, sizes = (0.1, 0.3, 0.6, 1, 1.5, 2, 3, 4, 6), (1, 2, 3, 4, 6, 9, 14, 20, 40)
    best = min(float(exact(**options, chi=chi, lam=lam).upper) + lam for chi in rates for lam in sizes)
    tuned = bc.tune(**options)
    assert float(tuned.exact.upper) + tuned.chosen["lam"] <= 1.02 * best and "least time" in str(tuned)


def test_a_sweep_compares_the_selections():
    flags = "--problem cliff --set n=30 --set d=5 --mu 1 --over selection=comma,plus --lambda 3"
    comma, plus = csv.DictReader(io.StringIO(run(f"sweep {flags} --format csv").stdout))
    assert comma["exact"].startswith("2971490.690") and plus["exact_lower"].startswith("56713621.58")
    assert plus["level_based_status"] == "not-applicable" and comma["fitness_levels"] == ""
    assert "2971490.69 " in run(f"sweep {flags}").stdout


@pytest.mark.slow
def test_a_sweep_draws_one_curve_through_the_means():
    swept = bc.sweep(problem="onemax", n=15, mu=1, over="lambda=3,5,9", method="exact", runs=200, seed=1)
    (curve,) = [line for line in swept.plot().axes[0].lines if "exact" in line.get_label()]
    assert all(row.ci_low < y < row.ci_high for row, y in zip(swept.rows, curve.get_ydata(), strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"problem": "leadingones", **PLUS}, {"problem": "cliff", "d": 4, "mu": 1, "lam": 3}]
)
def test_check_draws_the_distribution_that_the_runs_have(options):
    checked = bc.check(**options, n=10, runs=1000, seed=1, jobs=1)
    (curve,) = [line for line in checked.plot().axes[-1].lines if line.get_label() == "exact distribution"]
    times = [run.time for run in checked.simulation.times]
    gaps = [abs(share - sum(time <= x for time in times) / len(times)) for x, share in curve.get_xydata()]
    assert checked.verdict == "consistent" and max(gaps) < 0.06 and curve.get_ydata()[-1] > 0.99


@pytest.mark.parametrize("factor", [Fraction(2, 3), Fraction(3, 2)])
def test_check_refutes_a_wrong_time_from_either_side(monkeypatch, factor):
    monkeypatch.setattr(method, "_certain", lambda ball: ball * factor.numerator / factor.denominator)
    checked = bc.check(problem="onemax", n=15, **PLUS, method="exact", runs=400, seed=1, jobs=1)
    assert [violation.name for violation in checked.simulation.violations] == ["exact"]


def test_a_check_runs_the_lambda_that_solve_takes_and_counts_the_runs_within_the_budget():
    options = {"problem": "cliff", "n": 12, "d": 3, "mu": 1, "confidence": "0.8"}
    solved, checked = bc.solve(**options), bc.check(**options, runs=50, seed=1, jobs=1)
    within = sum(run.time <= solved.exact.budget.value for run in checked.simulation.times)
    assert checked.simulation.lam == solved.exact.lam.value < 9 and checked.verdict == "consistent"
    assert 30 < within < 50 and f"and {within} of the runs finished within it" in " ".join(str(checked).split())


def test_it_heads_the_answer_unless_a_formula_has_a_number_at_the_same_lambda():
    def heading(**options):
        return next(line for line in str(bc.solve(**CLIFF, **options)).splitlines() if line.endswith(": proven"))

    assert heading().startswith("Exact") and heading(lam=3).startswith("Exact")
    assert heading(lam=5000).startswith("Corollary") and heading(selection="plus").startswith("Fitness")


def test_a_sweep_gives_mu_to_the_selections_that_have_one_and_says_what_takes_longer():
    rows = bc.sweep(problem="onemax", n=9, mu=1, lam=500, over="selection=comma,plus,tournament").rows
    assert [(bool(row.further["exact"]), bool(row.level_based)) for row in rows] == [(1, 1), (1, 0), (0, 1)]
    assert 'method="exact" gives' in " ".join(str(bc.sweep(problem="onemax", **PLUS, over="n=9,201")).split())


@pytest.mark.parametrize(("confidence", "exponent"), [("2^-200", None), ("1-2^-200", 200), ("1-2^-3000", 3000)])
def test_an_extreme_confidence_has_its_least_budget(confidence, exponent):
    """One bit flips with probability 1/3, so P(T > t) = (2/3)^t/2."""
    bound = exact(problem="onemax", n=1, chi="1/3", confidence=confidence, **PLUS)
    assert bound.budget.value == (math.ceil((exponent - 1) / math.log2(1.5)) if exponent else 0) and bound.budget.exact


def test_a_huge_population_neither_hangs_nor_spoils_the_other_bounds():
    """To leave the cliff, no offspring may be a copy, and each is one with probability 1/2."""
    stuck = exact(**CLIFF, mutation="flips(1/2, 1/2)", lam=10**12, confidence="1/2")
    assert mp.log10(stuck.upper.value) > 10**11 and stuck.upper < stuck.budget and "Cantelli" in stuck.notes[0]
    result = bc.solve(problem="onemax", n=10, mu=1, lam=10**700)
    assert result.upper and "could not be enclosed" in result.exact.conditions[0].remedy
