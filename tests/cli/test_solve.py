import pytest
from command import LEVELS, data, run, spawn

from boundcalc import __version__
from boundcalc.formula.reading import read, read_condition

EXAMPLE = f"solve {LEVELS} --set n=100 --method level-based"


def test_the_answer_comes_first_and_fits():
    lines = run(EXAMPLE).stdout.splitlines()
    assert "λ ≥ 1244" in lines[3] and "E[T] ≤ 3.281·10⁷" in lines[4] and "O(nλ) for λ = Ω(ln n)" in lines[5]
    assert max(map(len, lines)) <= 80 and "\x1b" not in "".join(lines)


@pytest.mark.slow
def test_an_ascii_terminal():
    done = spawn(EXAMPLE, env={"PYTHONIOENCODING": "ascii"})
    assert "lambda >= 1244" in done.stdout and "3.281e7" in done.stdout and "O(n*lambda)" in done.stdout
    assert "?" not in done.stdout and max(map(len, done.stdout.splitlines())) <= 80


def test_json_parses_back():
    answer = data("solve --z '1/n if j < n/2 else 2^-j' --m n+1 --delta delta --gamma0 1/4 --method level-based")
    bound = answer["bounds"]["level-based"]
    assert answer["schema"] == 1 and set(bound["upper"]) == {"expr", "latex", "order", "value"}
    assert all(read(bound[name]["expr"]).free_symbols for name in ("upper", "lambda_min", "z_min", "upper_simple"))
    assert all(read_condition(relation, "").is_Relational for relation in bound["valid_if"]) and bound["valid_if"]


def test_exit_codes():
    assert [run(f"{EXAMPLE} {more}").exit_code for more in ("", "--lambda 10", "--delta 0")] == [0, 1, 2]
    assert data(f"{EXAMPLE} --lambda 10")["bounds"]["level-based"]["upper"] is None


def test_errors_go_to_stderr_with_carets():
    done = run(f"{EXAMPLE} --z 1/2n")
    assert done.stdout == "" and done.stderr.splitlines()[1:3] == ["  --z 1/2n", "      ^^^^"]


@pytest.mark.parametrize(("format", "mark"), [("latex", r"3.281 \cdot 10^{7}"), ("markdown", r"$n \lambda$")])
def test_other_formats(format, mark):
    assert mark in run(f"{EXAMPLE} --format {format}").stdout


def test_help_has_examples_and_does_not_import_sympy():
    done = spawn("solve --help", python=("-X", "importtime"))
    assert "boundcalc solve --z" in done.stdout and "typer" in done.stderr and "sympy" not in done.stderr
    assert run("--version").stdout.split() == ["boundcalc", __version__]
