"""`--index` as users give it: its names, its errors, and the commands around `solve`."""

import shlex
from pathlib import Path

import pytest
import sympy
from command import data, run

import boundcalc as bc

RATES = {"delta": "1/3", "gamma0": "1/2", "method": "level-based"}
GRID = "--index j=1..k --index i=1..d"
QUESTION = f"--z 'i/(4d*j)' {GRID} --delta 1/3 --gamma0 1/2"
Z = [f"{i}/{12 * j}" for j in range(1, 5) for i in range(1, 4)]  # its levels for k = 4 and d = 3


def upper(**options):
    return bc.solve(**RATES, **options).upper.decimal


@pytest.mark.parametrize(
    "options",
    [
        {"z": "b/(4d*a)", "index": ["a=1..k", "b=1..d"]},
        {"z": "j/(4d*i)", "index": ("i=1..k", "j=1..d")},
        {"z": "β/(4d*α)", "index": "α = 1..k, beta = 1...d"},
        {"z": "(i+3)/(4d*(j+1))", "index": ["j=0..k-1", "i=-2..d-3"]},
        {"z": "abs(i)/(4d*j)", "index": ["j=1..k", "i=-d..-1"]},
        {"z": abs(sympy.Symbol("i")) / (4 * sympy.Symbol("d") * sympy.Symbol("j")), "index": ["j=1..k", "i=-d..-1"]},
        {"z": "w_i/j", "w_i": "i/(4d)", "index": ["j=1..k", "i=1..top"], "top": "d"},
        {"z": "i/((m-1) j)", "index": ["j=1..k", "i=1..d"]},
    ],
)
def test_any_spelling_gives_the_same_levels(options):
    assert upper(**options, k=4, d=3) == upper(z=Z)


def test_one_index_is_m_and_the_first_level():
    ours = bc.solve(z="(n-a)/(e n)", index="a=0..n-1", **RATES)
    assert ours.upper.expr == bc.solve(z="(n-j)/(e n)", first_level=0, m="n+1", **RATES).upper.expr


@pytest.mark.parametrize(
    ("z", "options", "message"),
    [
        ("1/2", f"{GRID} --index l=1..2", "at most two indices"),
        ("1/2", "--index j=1..k --index j=1..d", "one name twice"),
        ("1/2", "--index j=1:k", "not a name and its range"),
        ("1/2", "--index e=1..k", "cannot be the name of an index"),
        ("1/2", f"{GRID} --m 5", "--index and --m both"),
        ("1/2", f"{GRID} --first-level 0", "--index and --first-level both"),
        ("1/2", f"{GRID} --set i=2", "i is an index"),
        ("1/2", "--index j=1..i --index i=1..d", "range of j cannot depend on i"),
        ("1/2", "--index j=1..m --index i=1..d", "m counts all levels"),
        ("1/2", "--index j=0..n --index i=1..j", "i has no values for j = 0"),
        ("1/2", "--index j=1..9 --index i=1..(j-5)^2", "i has no values for j = 5"),
        ("1/2", "--index j=1..9 --index i=1..(j+1)/2", "is 1.5 for j = 2"),
        ("1/2", f"{GRID} --set k=2.5", "the last j must be a whole number"),
        ("1/2", f"{GRID} --lambda 1000i", "cannot depend on the level i"),
        ("1/j", "--index a=1..k --index b=1..d", "j is not among the indices"),
        ("w_i", GRID, "w_i is a sequence"),
        ("0.5, 0.5", GRID, "not a list"),
        ("i/j", f"{GRID} --set k=5 --set d=3", "at j = 1, i = 2 it is 2"),
        ("(n-a)/n", "--index a=1..n --index b=1..a", "at a = n, b = 1 it is 0"),
        ("1/(i-j-7)^2", f"{GRID} --set k=10^6 --set d=1000", "it has no real value"),
        ("2 if i == 50 and j == 70 else 1/j", f"{GRID} --set k=10^6 --set d=1000", "at j = 70, i = 50 it is 2"),
        ("min(1/2, 1/(i-40)^2)/j", f"{GRID} --set k=100 --set d=100", "i = 40 it has no real value"),
    ],
)
def test_bad_input(z, options, message):
    done = run(f"solve --z '{z}' {options} --delta 1/3 --gamma0 1/2")
    assert done.exit_code == 2 and message in " ".join(done.output.split()) and "hint:" in done.output


def test_a_corollary_and_a_stated_theorem():
    ga, grid = {"p0": "1/e", "pressure": 8, "method": "level-based"}, {"index": ["j=1..4", "i=1..3"]}
    assert bc.solve(s="i/(12j)", **grid, **ga).upper.decimal == bc.solve(s=Z, **ga).upper.decimal
    theorem = Path(__file__).parents[2] / "examples" / "theorem1.toml"
    stated = bc.solve(z="i/(12j)", **grid, delta="1/3", gamma0="1/2", theorem=theorem, method="stated")
    assert stated.bounds["stated"].upper.decimal == upper(z=Z)


def test_the_steps_show_both_sums():
    assert "Σ[j=1..k] Σ[i=1..d] 4d·j/i" in run(f"solve {QUESTION} --steps").stdout


@pytest.mark.parametrize("sizes", ["--set k=4 --set d=3", "--set k=300 --set d=100"])
def test_a_certificate(sizes, tmp_path):
    file = tmp_path / "c.json"
    found = data(f"solve {QUESTION} {sizes} --lambda 300 --certificate {shlex.quote(str(file))}")
    assert bc.verify(file).sharp.upper.decimal == found["bounds"]["sharp"]["upper"]["value"]


def test_check_and_sweep():
    assert data(f"check {QUESTION} --set k=4 --set d=3 --seed 1 --jobs 1")["simulation"]["verdict"] == "consistent"
    rows = bc.sweep(z="i/(12j)", index=["j=1..k", "i=1..3"], over="k=2..4", points=5, **RATES).rows
    assert [row.value for row in rows] == ["2", "3", "4"] and rows[-1].level_based.decimal == upper(z=Z)


def test_the_repl_saves_its_indices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("", input="index = j=1..4\nindex = i=1..3\nz = i/(12j)\nsave p.toml").exit_code == 0
    assert bc.solve("p.toml", **RATES).upper.decimal == upper(z=Z)
