import os
import sys

import pexpect
import pytest
from command import data, run

import boundcalc as bc
from boundcalc.cli.session import Session

START = "z = (n-j)/(e n)\nfirst-level = 0\nm = n+1; δ = 1/3; γ0 = 1/2\nmethod = level-based\n"


def script(text):
    return run("", input=text)


def test_from_a_guess_to_a_checked_bound():
    done = script(START + "solve\nn = 100  # now a value\nsolve\nans / (n ln n)\nlambda_min + 1\ncheck --runs 5\n")
    assert done.exit_code == 0
    assert all(text in done.stdout for text in ("O(nλ)", "λ ≥ 1244", "≈ 71243.86688", "\n1245\n", "consistent"))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve", "no process"),
        ("z = 1/n; solve", "--m, --delta and --gamma0 are missing"),
        ("sovle", "Did you mean solve?"),
        ("first-levle = 0", "Did you mean first-level?"),
        ("problem = onemx", "Did you mean onemax?"),
        ("z = 1/2n", "ambiguous"),
        ("upper", "Run solve first"),
        ("unset q", "not set"),
        ("undo", "nothing to undo"),
        ("help jmp", "Did you mean jump?"),
        ("solve --nonsense", "No such option"),
        ("load nowhere.toml", "nowhere.toml"),
        ("1/0", "no real value"),
    ],
)
def test_an_error_fails_the_script(line, said):
    done = script(line)
    assert done.exit_code == 2 and said in done.stderr


def test_an_error_loses_no_state_and_undo_steps_back(capsys):
    session = Session(lambda words, desk: 0, [])
    for line in ("n = 5", "n = (", "show", "n = 6\nn = 7; x = 2", "undo", "undo; show", "reset", "show", "undo", "2n"):
        session.run(line)
    assert capsys.readouterr().out.splitlines() == ["n = 5", "n = 5", "Nothing is set.", "10"]


@pytest.mark.parametrize("bad", ["n = 2((", "x = 1; solve --nonsense; 6*7", "load nowhere.toml"])
def test_a_script_stops_at_its_first_error(tmp_path, bad):
    done = script(f"{START}n = 10\n\n{bad}\nsolve\nexport {tmp_path / 'proof.tex'}")
    assert (done.exit_code, done.stdout, list(tmp_path.iterdir())) == (2, "", []) and "at line 7." in done.stderr


def test_a_bound_that_does_not_apply_stops_no_script():
    done = script(f"{START}n = 10\nsolve --lambda 5; 6*7\n7*8")
    assert (done.exit_code, done.stderr) == (1, "") and done.stdout.endswith("\n42\n56\n")


def test_unused_values_serve_the_calculator():
    done = script(START + "n = 10; x = 3\nsolve\nlambda = 3 lambda_min\nshow lambda\nx/4\n1/n < 1")
    assert done.exit_code == 0 and done.stdout.splitlines()[-3:] == ["lambda = 2754", "3/4 ≈ 0.75", "true"]


def test_save_load_and_solve_a_file(tmp_path):
    path = tmp_path / "my problem.toml"
    first = script(START + f"n = 100; x = \\frac{{1}}{{3}}; assume n > 3\nsave {path}\nshow")
    assert sorted(script(f"load '{path}'").stdout.splitlines()) == sorted(first.stdout.splitlines()[1:])
    assert data(f"solve '{path}'")["bounds"]["level-based"]["lambda_min"]["value"] == "1244"
    assert data(f"solve '{path}' --set n=10 --set delta=1/2")["bounds"]["level-based"]["delta"]["value"] == "0.5"
    assert bc.solve(path, n=10).lambda_min.value == 918


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "p.toml").write_text("m = 3")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space" in script(f"n = 1\nsave {path}").stderr
    assert path.read_text() == "m = 3" and list(tmp_path.iterdir()) == [path]


def test_steps_and_export(tmp_path):
    done = script(START + f"steps\nexport {tmp_path / 'proof.tex'}")
    assert "Step 5. The sum" in done.stdout and r"\begin{document}" in (tmp_path / "proof.tex").read_text()


def start():
    env = {**os.environ, "TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1", "PYTHONUTF8": "1"}
    child = pexpect.spawn(sys.executable, ["-m", "boundcalc"], env=env, encoding="utf-8", timeout=60)
    child.expect_exact("\x1b[?2004h")  # the prompt is reading
    return child


def enter(child, keys, *said):
    child.send(keys)
    for text in (*said, "\x1b[?2004h"):
        child.expect_exact(text)


@pytest.mark.slow
def test_a_terminal_stops_a_paste_at_its_error_and_asks_before_it_replaces(tmp_path):
    (paper := tmp_path / "paper.tex").write_text("mine")
    child = start()
    enter(child, "n = 111\r")
    enter(child, "n = (; n = 2\r", "Stopped at line 1")
    enter(child, "\x1b[200~x = 1\rn = (\rn = 3\x1b[201~\r", "Stopped at line 2")
    enter(child, "n = (\r" + "n = 4\r" * 300, "rest of the paste")
    enter(child, "7n\r", "777")
    enter(child, "list\r")
    for answer, said, is_kept in (("\r", "not replaced", True), ("\x03", "Interrupted", True), ("y\r", "Wrote", False)):
        child.send(f"export {paper}\r")
        child.expect_exact("[y/N]")
        enter(child, answer, said)
        assert (paper.read_text() == "mine") == is_kept
    child.close()


@pytest.mark.slow
def test_through_a_pseudo_terminal():
    child = start()
    enter(child, "problem = jump; pressure = 8; n = 40; r = 10\r")
    child.send("sol\t")
    child.expect_exact("ve")
    enter(child, "\r", "Corollary 2", "proven")
    enter(child, "half a line\x03")
    child.send("check --budget 1e12 --jobs 1\r")
    child.expect_exact("runs")
    child.expect_exact("0/")
    enter(child, "\x03", "Interrupted")
    enter(child, "6*7*n\r", "1680")
    child.sendeof()
    child.expect(pexpect.EOF)
    assert child.wait() == 0
    child = start()
    enter(child, "n = 100\r")
    child.send("\x1b[A\x1b[A")  # history from the first session
    child.expect_exact("6*7*n")
    enter(child, "\r", "4200")
    child.close()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("question", "inside", "outside", "name"),
    [
        ("z = 1/n if j < n/c else 1/n^3; delta = 1/2", "c = 1; lambda = 2000", "c = 2", "upper"),
        ("z = 1/n; delta = 1/2", "lambda = 2000", "lambda = 20", "2 upper"),
        ("z = 1/n; delta = d", "d = 1/2", "d = 3", "lambda_min"),
    ],
)
def test_a_closed_form_is_not_evaluated_outside_its_range(question, inside, outside, name):
    start = f"{question}; m = n; gamma0 = 1/4; method = level-based\nsolve\nn = 100; {inside}\n"
    assert script(f"{start}{name}\n").exit_code == 0
    done = script(f"{start}{outside}\n{name}\n")
    assert done.exit_code == 2 and "the last answer needs" in done.stderr


def test_pasted_definitions_set_the_options():
    script = r"""
        z = 1/2
        z_j := \frac{n-j}{en}.
        $\gamma_{0} = 1/2$; \delta = \delta'; δ' = 1/3; first-level = 0
        m ≔ n+1,
        n = 100
        solve --method level-based
        lambda_min
    """
    done = run("", input=script)
    assert (done.exit_code, done.stderr) == (0, "") and done.stdout.endswith("\n1244\n")


@pytest.mark.parametrize(
    ("settings", "formula", "value"),
    [
        ("z = 1/(j+n); n = 5", "1/z(3)", "8"),
        ("z = 1/(j+n); n = 5", "1/z_3 + 1/z[0]", "13"),
        ("z = 1/(j+n); n = 5", "sum(1/z_j, j, 1, 20)", "310"),
        ("z = 1/(j+n); n = 5; x = 1/z(3); z = 1", "x", "8"),
        ("z = 1/2, 1/4, 1/8; first-level = 2", "1/z(3)", "4"),
        ("problem = leadingones; n = 2", "1/s(1)", "4"),
        ("s_j = 1/(j+1); z = s_j/2", "1/z(3)", "8"),
        ("s = 1/n; n = 2; p0 = 1/2", "1/(s(1-p0))", "4"),
        ("z = 1/n; n = 2", "1/(z (n-1))", "2"),
        ("z = 1/j", "z_max", "z_max"),
        ("z_j = 1/n; z = 1/2", "1/z_j", "2"),
        ("a = j^2", "sum(a, j, 1, 3)", "14"),
        ("z = 7", "17 mod 5", "2"),
    ],
)
def test_z_at_a_level(settings, formula, value):
    assert run("", input=f"{settings}\n{formula}").stdout == f"{value}\n"


@pytest.mark.slow
def test_a_list_has_no_level_past_its_end():
    assert "from 1 to 2" in run("", input="z = 1/2, 1/4\nz(3)").stderr
