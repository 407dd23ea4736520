"""A user's function in Python, and the problems of IOHexperimenter."""

import io
import itertools
import json
import math
import pickle
import sys
from decimal import Decimal
from fractions import Fraction

import ioh
import pytest
import spaces
import sympy

import boundcalc as bc
from boundcalc.api import progress
from boundcalc.files.certificates import checksum

QUICK = {"pressure": 8, "method": "level-based"}
RUNS = {**QUICK, "runs": 3, "seed": 1, "jobs": 1}


def pbo(name, n, instance=1):
    return ioh.get_problem(name, instance, n, ioh.ProblemClass.PBO)


def changing():
    calls = itertools.count()
    return lambda x: sum(x) + next(calls) / 1000


@pytest.mark.parametrize("n", [5, 30])
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lambda x: 1 / (x[0] * x[1]), "raised ZeroDivisionError at x = "),
        (lambda: lambda: 1, "raised TypeError"),
        (lambda: lambda x: math.nan if x[2] else 1, "returned nan at x = "),
        (lambda: lambda x: -math.inf, "returned -inf"),
        (lambda: lambda x: (sum(x),), r"returned \(\d+,\)"),
        (lambda: lambda x: None, "returned None"),
        (lambda: lambda x: "3", "returned '3'"),
        (changing, "gave two values at x = "),
    ],
)
def test_a_bad_function_gets_a_clear_error(make, message, n):
    with pytest.raises(bc.InputError, match=message):
        bc.check(fitness=make(), n=n, **RUNS)


@pytest.mark.parametrize("kind", [float, Fraction, Decimal, sympy.Integer, lambda f: pbo("OneMax", 4).bounds.ub[0] * f])
def test_any_kind_of_number_will_do(kind):
    assert bc.solve(fitness=lambda x: kind(sum(x)), n=4, **QUICK).upper == bc.solve(fitness=sum, n=4, **QUICK).upper


def test_it_is_evaluated_once_for_a_result_and_all_that_follows_from_it():
    calls = []
    result = bc.solve(fitness=lambda x: calls.append(x) or sum(x), n=5, **QUICK)
    assert sorted(calls) == sorted(spaces.strings(5) * 2)
    bc.sweep(result.subs(chi=2), over="chi=1/2,1"), bc.check(result, runs=2), result.plot()
    assert len(calls) == 64


def test_above_the_limit_solve_refuses_and_check_estimates():
    with pytest.raises(bc.InputError, match="limit of n = 18, but n is 25"):
        bc.solve(fitness=spaces.leading, n=25)
    check = bc.check(fitness=spaces.leading, n=25, pressure=8, runs=20, seed=1, jobs=1)
    found = check.simulation
    assert check.verdict == "inconclusive" and check.upper is None and found.finished == 20 and not found.audited
    assert "fitness 25, the best of" in found.notes[0] and "proven" not in check.render()
    assert [row.fitness for row in found.levels][-1] == "24" and {row.level for row in found.levels} == {None}
    assert all(row.low <= (24 / 25) ** int(row.fitness) / 25 <= row.high for row in found.levels)
    assert max(row.low / row.high for row in found.levels) > 0.4
    assert bc.check(check, fitness_target=7).simulation.levels[-1].fitness == "6"
    assert check.plot().axes[0].get_xlabel() == "fitness"


def test_pilot_runs_find_a_target_that_is_no_obvious_point():
    check = bc.check(fitness=lambda x: -abs(sum(x[:12]) - 2 * sum(x[12:]) - 12), n=24, **RUNS)
    assert "fitness 0, the best" in check.simulation.notes[0] and check.simulation.finished == 3


def test_ioh_problems_are_passed_as_they_are():
    own = bc.solve(fitness=spaces.leading, n=8, **QUICK)
    for instance in (1, 2, 55):  # shifted, scaled and permuted
        result = bc.solve(fitness=pbo("LeadingOnes", 8, instance), **QUICK)
        assert result.upper == own.upper and "ioh's LeadingOnes" in result.render()
    assert bc.check(fitness=pbo("IsingRing", 8), **RUNS).verdict == "consistent"
    far = bc.check(fitness=(problem := pbo("OneMax", 40, 3)), **RUNS).simulation
    assert far.finished == 3 and f"{problem.optimum.y:.4f}"[:-1] in far.notes[0]


def test_ioh_problems_that_do_not_fit():
    with pytest.raises(bc.InputError, match="has n = 8"):
        bc.solve(fitness=pbo("OneMax", 8), n=9)
    with pytest.raises(bc.InputError, match="no problem on bits"):
        bc.solve(fitness=ioh.get_problem("Sphere", 1, 5))


def test_a_minimised_ioh_problem():
    problem = ioh.wrap_problem(
        sum, "zeros", ioh.ProblemClass.INTEGER, dimension=4, optimization_type=ioh.OptimizationType.MIN, lb=0, ub=1
    )
    result = bc.solve(fitness=problem, **QUICK)
    assert [row.fitness for row in result.levels] == ["-4", "-3", "-2", "-1", "0"] and "minimised" in result.render()


def test_a_certificate_holds_the_function(tmp_path):
    result, path = bc.solve(fitness=lambda x: spaces.leading(x) / 3 + x[-1], n=6, pressure=8), tmp_path / "proof.json"
    result.save_certificate(path)
    again = bc.verify(path)
    assert again.sharp.upper == result.sharp.upper and again.levels == result.levels
    assert pickle.loads(pickle.dumps(again)).render() == again.render()
    content = json.loads(path.read_text())
    for values in (["0"] * 63 + ["1"], ["1", "2"], ["x"] * 64, 5):
        content["question"]["fitness"]["values"] = values
        path.write_text(json.dumps(content | {"sha256": checksum(content)}))
        with pytest.raises(bc.BoundcalcError):
            bc.verify(path)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_a_terminal_only(is_terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.delitem(progress.sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    bc.solve(fitness=sum, n=8, **QUICK)
    assert (
        "Evaluating the fitness: 0%" in stream.getvalue() and "Deriving the levels" in stream.getvalue()
    ) == is_terminal


def test_all_algorithms_have_one_target_and_a_sweep_names_it():
    sweep = bc.sweep(fitness=pbo("MIS", 20), over="pressure=1,8", runs=2, seed=3, budget=500, jobs=1)
    (note,) = sweep.to_dict()["read"]["notes"]
    assert f"fitness {pbo('MIS', 20).optimum.y:g}, the optimum that ioh names" in note


def test_code_for_arrays_is_not_misread():
    def function(code):
        return eval(f"lambda x: {code}", {"np": sys.modules["numpy"]})  # which ioh has loaded

    with pytest.raises(bc.InputError, match="another for an array"):
        bc.solve(fitness=function("np.sum(x[1:] == x[:-1])"), n=6, **QUICK)
    for code in ("np.sum(np.array(x) == 1)", "x.count(1)", "np.dot(x, [1] * 6)"):
        assert len(bc.solve(fitness=function(code), n=6, **QUICK).levels) == 7


@pytest.mark.parametrize("function", [lambda x: sum(x), pbo("OneMax", 5)])
def test_a_result_is_pickled_with_the_values(function):
    result = bc.solve(fitness=function, n=5, **QUICK)
    assert pickle.loads(pickle.dumps(result)).subs(chi=2).upper == result.subs(chi=2).upper
    with pytest.raises(bc.InputError):
        pickle.loads(pickle.dumps(result)).subs(n=6)


def test_values_that_differ_by_rounding_get_a_note():
    assert "round them" in " ".join(
        bc.solve(fitness=lambda x: 0.1 * x[0] + 0.2 * x[1] + 0.3 * x[2], n=3).render().split()
    )
    assert "round them" not in " ".join(bc.solve(fitness=lambda x: 10**15 + sum(x), n=3).render().split())


def test_a_float_reaches_the_target_that_is_written_like_it():
    def levels(function, target):
        return len(bc.solve(fitness=function, n=5, fitness_target=target, method="level-based").levels)

    assert Fraction(3, 10) > 0.3
    assert levels(lambda x: sum(x) / 10, 0.3) == levels(lambda x: sum(x) / 10, "3/10") == 4
    assert levels(lambda x: Fraction(sum(x), 10) - Fraction(1, 10**20), 0.3) == 5
    assert levels(lambda x: int(1e23) + 10**7 * (sum(x) - 3), 10**23) == 5  # the float 1e23 is below 10^23
    runs = bc.check(fitness=lambda x: min(sum(x), 30) / 100, n=40, fitness_target=0.3, runs=3, seed=1, jobs=1)
    assert runs.simulation.finished == 3
