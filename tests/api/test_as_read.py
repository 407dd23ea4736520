"""Every answer shows how its formulas were read."""

import copy
import json
import pickle

import pytest
from command import data, run
from sympy.core.cache import clear_cache

import boundcalc as bc
from boundcalc.formula import display

VALUES = "--z '1/(n lg n)' --m 'n choose 2' --delta 1/3 --gamma0 ½ --set n=4"


def flat(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize("command", ["solve", "check --runs 2", "tune", "sweep --over lambda=500,600"])
def test_each_command_shows_its_formulas(command):
    text = flat(run(f"{command} {VALUES}").stdout).replace(";", ",")
    assert "z_j = ln(2)/(n ln n), m = binomial(n, 2), δ = 1/3, γ0 = 1/2, n = 4" in text
    formulas = {item["name"]: item["expr"] for item in data(f"{command} {VALUES}")["read"]["formulas"]}
    assert formulas == {"z": "log(2)/(n*log(n))", "m": "binomial(n, 2)", "delta": "1/3", "gamma0": "1/2", "n": "4"}
    for format in ("markdown", "latex"):
        assert r"\binom{n}{2}" in run(f"{command} {VALUES} --format {format}").stdout


def test_selection_and_verify_show_theirs(tmp_path):
    assert "p0 = 1/(e·k); k = 1; n ≥ 5" in flat(run(r"selection --p0 '\frac1{ke}' --set k=1 --assume 'n ⩾ 5'").stdout)
    run(f"solve {VALUES} --certificate {tmp_path / 'c.json'}")
    assert "m = binomial(n, 2)" in flat(run(f"verify {tmp_path / 'c.json'}").stdout)


def test_own_problems_and_long_lists():
    result = bc.solve(problem=bc.Problem("Mine", "n", "1/(n lg n)"), selection=bc.Selection("mine", "min(1, 6γ)"))
    assert "the problem's s_j = ln(2)/(n ln n)" in flat(str(result)) and "b(γ) = min(1, 6γ)" in flat(str(result))
    listed = bc.solve(z=["1/2"] * 50 + ["1/n²"], delta=0.5, gamma0=0.5, n=3, method="level-based")
    assert "… (51 values, later 1/n²)" in flat(str(listed))


def test_a_note_is_in_the_short_answer_and_with_each_bound():
    line = "solve --z '1/(kn)' --m n --delta 1/3 --gamma0 1/2"
    note = "kn is read as one symbol, not as k*n."
    assert flat(run(line).stdout).count(note) == 1
    assert all(note in bound["notes"][-1] for bound in data(line)["bounds"].values())


def test_a_sweep_as_csv_has_its_notes_on_stderr():
    done = run(r"sweep --z '\frac{1}{(2e-1)n}' --m n --delta 1/3 --gamma0 1/2 --over n=3,4 --format csv")
    assert len(done.stdout.splitlines()) == 3 and "2e-1 is read as 2*e - 1" in done.stderr


def test_names_in_any_spelling_get_their_values():
    one = data(r"""solve --z "\frac{\delta'}{\zeta n}" --m n --delta 1 --set '\gamma_{0}=1/2' --set "δ′=1" --set ζ=3""")
    other = data("solve --set 'z_j=1/(3n)' --m n --delta 1 --gamma0 1/2")
    assert one["bounds"]["level-based"]["upper"]["order"] == other["bounds"]["level-based"]["upper"]["order"]
    assert set(one["parameters"]) == {"m", "delta_prime", "zeta", "gamma0"}


FORMATS = ("text", "json", "latex", "markdown")
RESULTS = {
    "closed forms": lambda: bc.solve(problem="onemax", pressure=8, n=30, steps=True),
    "cases": lambda: bc.solve(problem="jump", r=3, pressure=8, steps=True),
    "unevaluated parts": lambda: bc.solve(
        z="min(1/2, 2^-400 (j+1)/n) if j mod 2 < 1 and j > 0 else abs(j-n)/(2n)", m="n", delta=1, gamma0=0.5, steps=True
    ),
    "a sum": lambda: bc.solve(z="1/sum(ln(i+2), i, 1, n+j)", m="n", delta=1, gamma0=0.5, n=9, steps=True),
    "steps": lambda: bc.solve(problem="leadingones", pressure=8).steps,
    "umda": lambda: bc.solve(problem="onemax", algorithm="umda"),
    "check": lambda: bc.check(problem="onemax", pressure=8, n=10, runs=2, seed=1),
    "tune": lambda: bc.tune(z="1/n", m=4, delta=1, gamma0=0.5, n=5),
    "sweep": lambda: bc.sweep(problem="onemax", over="pressure=2,8", n=5, method="level-based"),
    "selection": lambda: bc.selection("tournament", delta="1/2"),
}


@pytest.mark.slow
@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_a_pickled_result_prints_as_the_original(make):
    result = make()
    printed = [result.render(format) for format in FORMATS]
    stored = pickle.dumps(result)
    for cached in (clear_cache, display.show.cache_clear, display.latex.cache_clear):
        cached()
    twin = pickle.loads(stored)
    assert [twin.render(format) for format in FORMATS] == printed
    assert json.loads(printed[1])["schema"] == 1


@pytest.mark.slow
def test_so_does_a_copy():
    """It goes by the same state as a pickle."""
    result = RESULTS["unevaluated parts"]()
    for twin in (copy.copy(result), copy.deepcopy(result)):
        assert list(map(twin.render, FORMATS)) == list(map(result.render, FORMATS))
