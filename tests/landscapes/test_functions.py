"""A user's function in Python, and the problems of IOHexperimenter."""

import functools
import io
import itertools
import json
import math
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from fractions import Fraction

import ioh
import numpy as np
import pytest
import spaces
import sympy

import boundcalc as bc
from boundcalc.files.certificates import checksum
from boundcalc.landscapes.functions import FitnessFunction
from boundcalc.model import progress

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
        (lambda: lambda x: (sum(x), 1), r"returned \(\d+, 1\)"),
        (lambda: lambda x: np.array(x), "returned array"),
        (lambda: lambda x: None, "returned None"),
        (lambda: lambda x: "3", "returned '3'"),
        (changing, "gave two values at x = "),
    ],
)
def test_a_bad_function_gets_a_clear_error(make, message, n):
    with pytest.raises(bc.InputError, match=message):
        bc.check(fitness=make(), n=n, **RUNS)


@pytest.mark.parametrize(
    "kind",
    [
        float,
        Fraction,
        Decimal,
        sympy.Integer,
        np.int32,
        lambda f: (f,),
        lambda f: [np.float32(f)],
        lambda f: np.array([[f]]),
    ],
)
def test_any_kind_of_number_will_do(kind):
    assert bc.solve(fitness=lambda x: kind(sum(x)), n=4, **QUICK).upper == bc.solve(fitness=sum, n=4, **QUICK).upper


@pytest.mark.slow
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


@pytest.mark.slow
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


def minimised(n):
    """Its values are -n to 0."""
    problem = pbo("OneMax", n)
    problem.invert()
    return problem


def test_a_minimised_ioh_problem_has_its_target_in_its_own_values(tmp_path):
    result = bc.solve(fitness=minimised(6), fitness_target=-4, pressure=8)
    assert result.upper == bc.solve(fitness=sum, n=6, fitness_target=4, pressure=8).upper
    assert [row.fitness for row in result.levels] == ["0", "1", "2", "3", "4"] and "minimised" in result.render()
    proof = " ".join(result.render("latex").split())
    assert "the negative of the function" in proof and "fitness $4$ or more" in proof
    result.save_certificate(tmp_path / "proof.json")
    assert bc.verify(tmp_path / "proof.json").levels == result.levels
    with pytest.raises(bc.InputError, match="the best value is -6") as error:
        result.subs(fitness_target=-7)
    assert error.value.hint.startswith("Raise")
    assert bc.check(fitness=minimised(30), fitness_target=-25, **RUNS).simulation.levels[-1].fitness == "24"
    assert "fitness 30 (the problem's value -30)" in bc.check(fitness=minimised(30), **RUNS).simulation.notes[0]


@pytest.mark.parametrize("n", [6, 24])
def test_an_ioh_problem_and_its_log_stay_as_they_were(n):
    problem, log = pbo("OneMax", n, 2), ioh.logger.Store([ioh.logger.trigger.ALWAYS], [ioh.logger.property.RAWY])
    problem.attach_logger(log)
    problem([0] * n)
    before = repr(problem.state), repr(log.data())
    bc.check(fitness=problem, **RUNS), bc.sweep(fitness=problem, over="chi=1,2", **RUNS)
    if n == 6:
        bc.solve(fitness=problem, **QUICK), bc.tune(fitness=problem, chi=1, **QUICK)
    assert (repr(problem.state), repr(log.data())) == before
    problem([1] * n)
    assert problem.state.evaluations == 2 and repr(log.data()) != before[1]


def wrapped(function):
    return ioh.wrap_problem(function, "mine", ioh.ProblemClass.INTEGER, dimension=4, lb=0, ub=1)


def plateau(width):
    return lambda x: float(min(sum(x), len(x) - width))


@pytest.mark.parametrize("is_used", [False, True])
def test_a_wrapped_problem_is_read_and_left_as_it_was(is_used):
    problem = wrapped(plateau(1))
    problem.attach_logger(log := ioh.logger.Store([ioh.logger.trigger.ALWAYS], [ioh.logger.property.RAWY]))
    if is_used:
        problem([1, 0, 1, 0])
    before = repr(problem.state), repr(problem.state.current.y), repr(log.data())
    result = bc.solve(fitness=problem, fitness_target=1, **QUICK)
    assert result.upper == bc.solve(fitness="-min(ones, 3)", n=4, fitness_target=-1, **QUICK).upper
    assert (repr(problem.state), repr(problem.state.current.y), repr(log.data())) == before


def changed(change):
    problem = pbo("OneMax", 4)
    change(problem)
    return problem


@pytest.mark.parametrize(
    "make",
    [
        lambda: (wrapped(plateau(1)), wrapped(plateau(2)))[0],  # by its name, ioh would now make the second
        lambda: (wrapped(lambda x: float(sum(x))), wrapped(lambda x: float(max(x))))[0],
        lambda: wrapped(sum),
        lambda: ioh.problem.WModelOneMax(1, 4, 0.0, 2),
        lambda: changed(lambda p: p.set_instance(7)),
        lambda: changed(lambda p: p.set_id(2)),
        lambda: changed(lambda p: p.add_constraint(ioh.IntegerConstraint(lambda x: float(x[0])))),
    ],
)
def test_an_ioh_problem_that_cannot_be_copied_is_refused_with_a_way_to_pass_it(make):
    problem, second = make(), make()
    with pytest.raises(bc.InputError, match="cannot be copied") as error:
        bc.solve(fitness=problem, **QUICK)
    assert problem.state.evaluations == 0
    keywords = error.value.hint.partition("pass ")[2].partition(".")[0]
    result = bc.solve(**eval(f"dict({keywords})", {"second": second}), **QUICK)
    sign = -1 if problem.meta_data.optimization_type.name == "MIN" else 1
    values = sorted({sign * problem(list(x)) for x in spaces.strings(4)})
    assert [float(Fraction(row.fitness)) for row in result.levels] == pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("kind", ["Uniform", "PowersOfTwo", "Pareto", "Ranking"])
def test_a_dynamic_ioh_problem_is_refused(kind):
    with pytest.raises(bc.InputError, match="is dynamic, so it has no fixed fitness"):
        bc.solve(fitness=ioh.get_problem(f"DynamicBinVal{kind}", 1, 5, ioh.ProblemClass.INTEGER))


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


@pytest.mark.slow
def test_all_algorithms_have_one_target_and_a_sweep_names_it():
    sweep = bc.sweep(fitness=pbo("MIS", 20), over="pressure=1,8", runs=2, seed=3, budget=500, jobs=1)
    (note,) = sweep.to_dict()["read"]["notes"]
    assert f"fitness {pbo('MIS', 20).optimum.y:g}, the optimum that ioh names" in note


def extended(x):
    copy = alias = [1]
    copy += x
    return sum(alias) + (copy == [1, 0, 0, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("container", "function"),
    [
        (list, lambda x: 20 if x == [0] * 6 else sum(x)),
        (list, lambda x: sum(x) if [0] * 6 != x else 20),  # noqa: SIM300
        (list, lambda x: 20 if x in [[0] * 6, [0, 1] * 3] else sum(x)),
        (list, lambda x: sum(x[i : i + 2] == [1, 1] for i in (0, 2, 4))),
        (list, lambda x: sum(x) + 9 * (x[::-1][:2] + x[:1] == [0, 0, 1]) + (x < [0, 1])),
        (list, lambda x: sum(x) + 9 * ([x[:3], x[3:]] == [[0, 0, 1], [0, 1, 1]])),
        (list, lambda x: (sum(x) + 9 * (x[:2] * 3 == [0, 1] * 3),)),
        (tuple, lambda x: 20 if x == (0,) * 6 else sum(x)),
        (tuple, lambda x: sum(x) + 9 * (x == x[::-1]) + (x == None)),  # noqa: E711
        (tuple, lambda x: sum(a == b for a, b in zip(x, x[1:] + x[:1], strict=True))),
        (tuple, lambda x: np.sum([x[i : i + 2] == (1, 1) for i in (0, 2, 4)]) if x else 0),
        (tuple, lambda x: (x + (0,)).index(0) + x.count(1) + (0 in x)),  # noqa: RUF005
        (tuple, lambda x: sum({(0, 0): 2, (1, 1): 3}.get(x[i : i + 2], 0) for i in (0, 2, 4))),
        (tuple, {x: x.count(0) for x in spaces.strings(6)}.get),
        (tuple, functools.cache(lambda x: sum(x))),
        (tuple, lambda x: max((tuple(x) + tuple(x))[3:8]) + x[0]),
        (tuple, lambda x: np.arange(64).reshape([2] * 6)[x]),
        (tuple, extended),
        (np.array, lambda x: np.sum(np.array(x) == 1)),
        (np.array, lambda x: np.sum(x == np.array([1, 0] * 3)) + np.sum(x * np.arange(6) + np.ones(6) * x)),
        (np.array, lambda x: np.dot(x, [1] * 6) + 9 * np.all(x == [0] * 6)),
    ],
)
def test_a_function_has_the_values_that_it_was_written_for(container, function):
    meant = [np.ravel(function(container(x)))[0] for x in spaces.strings(6)]
    assert FitnessFunction(function).values(6) == meant


class Scaled:
    def __init__(self, function):
        self.function = function

    def __call__(self, x):
        try:
            return 2 * self.function(x) + sum(x)
        except Exception:
            return 0


@pytest.mark.parametrize("n", [6, 30])
@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda x: np.sum(x[1:] == x[:-1]), "another for an array"),
        (lambda x: np.sum(x[1:] > x[:-1]), "another for an array"),
        (lambda x: np.sum(x != [1] * len(x)), "another for an array"),
        (lambda x: np.count_nonzero(x + x), "another for an array"),
        (lambda x: max(2 * x), "another for an array"),
        (lambda x: np.sum(x == 1), "compares x with a number"),
        (lambda x: np.sum(x[:3] + x[3:6] != 2.0), "compares x with a number"),
        (lambda x: x[:2] == "11", "or a string"),
        (lambda x: x[:2] == ["1", "1"], "or a string"),
        (lambda x: x.count("1"), "what is no bit"),
        (lambda x: "11" in x, "what is no bit"),
        (lambda x: sum(map(int, x)) + 9 * all(bit == "0" for bit in x), "a bit with a string"),
        (lambda x: sum(bit != "0" for bit in x) + x[0], "a bit with a string"),
    ],
)
def test_code_for_arrays_or_strings_is_refused_however_it_is_wrapped(function, said, n):
    with pytest.raises(bc.InputError, match=said):
        bc.check(fitness=functools.partial(Scaled(function)), n=n, **RUNS)


def test_without_numpy_a_function_is_one_of_a_tuple(monkeypatch):
    monkeypatch.delitem(sys.modules, "numpy")
    assert FitnessFunction(lambda x: len(2 * x + x * 2)).values(2) == [8] * 4


def pairs_of_a_list(x):
    return sum(x[i : i + 2] == [1, 1] for i in range(0, len(x), 2))


def pairs_of_numbers(x):
    return sum(a * b for a, b in zip(x[::2], x[1::2], strict=True))


def test_solve_and_the_workers_of_check_see_the_same_function():
    needle = bc.solve(fitness=lambda x: 20 if x == [0] * 8 else sum(x), n=8, **QUICK)
    assert needle.upper.value == bc.solve(fitness="20 if ones == 0 else ones", n=8, **QUICK).upper.value
    with ProcessPoolExecutor(1) as pool:
        found = bc.check(fitness=pairs_of_a_list, n=24, fitness_target=12, budget=10**5, executor=pool, **RUNS)
    meant = bc.check(fitness=pairs_of_numbers, n=24, fitness_target=12, budget=10**5, **RUNS)
    assert found.simulation.finished == 3 and found.simulation.mean == meant.simulation.mean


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
