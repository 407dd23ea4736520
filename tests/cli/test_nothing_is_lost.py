"""Signals, dead workers, full disks, and outputs that would replace an input."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
from command import LEVELS, run, spawn

import boundcalc as bc
from boundcalc.api.commands import sweep
from boundcalc.api.commands.check import checked
from boundcalc.cli import commands, repl
from boundcalc.model.setting import Setting
from boundcalc.simulation import runner

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs signals, fork and /dev/full")
PROBLEM = 'z-file = "z.csv"\ndelta = "1/3"\ngamma0 = "1/2"\n'
# The command line, which says on stderr when its second piece of work is done.
ANNOUNCING = """
import contextlib, sys
from boundcalc.cli import commands, main

@contextlib.contextmanager
def watched(unit, counts):
    yield lambda done, total: done >= 2 and print("under way", file=sys.stderr, flush=True)

commands.watched = watched
main()
"""


def stopped(line, number, whole_group=False):
    command = [sys.executable, "-c", ANNOUNCING, *shlex.split(line)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, start_new_session=True) as process:
        assert process.stderr.readline() == "under way\n"
        (os.killpg if whole_group else os.kill)(process.pid, number)
        output, errors = process.communicate(timeout=60)
    assert "Traceback" not in errors
    return process.returncode, output


@pytest.mark.slow
@posix
@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_stopped_sweep_gives_its_finished_rows(number, code):
    found, output = stopped(f"sweep {LEVELS} --over n=5..5000 --points 4000 --format csv", number)
    assert found == code and 3 <= len(output.splitlines()) < 1000
    assert output.splitlines()[:2] == run(f"sweep {LEVELS} --over n=5 --format csv").stdout.splitlines()


@pytest.mark.slow
@posix
@pytest.mark.parametrize("whole_group", [False, True])
def test_a_terminated_check_gives_its_finished_runs(whole_group):
    line = "check --problem onemax --pressure 8 --lambda 900 --set n=300 --runs 200 --jobs 2 --budget 1e9 --format json"
    code, output = stopped(line, signal.SIGTERM, whole_group)
    found = json.loads(output)["simulation"]
    assert code == 143 and found["interrupted"] and 2 <= found["finished"] < 200 and found["mean"] is None


@pytest.mark.slow
@posix
@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
@pytest.mark.parametrize(("owner", "name"), [(runner, "wait"), (runner.ProcessPoolExecutor, "submit")])
def test_a_signal_does_not_cut_into_the_pools_locking(monkeypatch, number, code, owner, name):
    original, events = getattr(owner, name), []

    def signalled(*args, **options):
        if not events:
            events.append("sent")
            signal.raise_signal(number)
            events.append("went on")
        return original(*args, **options)

    monkeypatch.setattr(owner, name, signalled)
    done = run("check --problem onemax --pressure 8 --lambda 900 --set n=300 --runs 200 --jobs 2 --budget 1e9")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert events == ["sent", "went on"] and done.exit_code == code


@pytest.mark.parametrize("finished", [0, 2])
@pytest.mark.parametrize("format", ["text", "json", "csv", "latex"])
def test_an_interrupted_sweep_says_so(monkeypatch, finished, format):
    calls, row = iter(range(finished)), sweep._row

    def until_interrupted(*args):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return row(*args)

    monkeypatch.setattr(sweep, "_row", until_interrupted)
    done = run(f"sweep {LEVELS} --over n=17,18,19 --method level-based --format {format}")
    assert done.exit_code == 130 and (
        "Interrupted" in done.stdout + done.stderr or '"interrupted": true' in done.stdout
    )
    if format == "json":
        assert len(json.loads(done.stdout)["rows"]) == finished


def ladder(dies):
    """A process whose runs take some milliseconds, and whose worker dies where `dies` says so."""
    parent = os.getpid()

    def initial(rng):
        time.sleep(0.002)
        if dies(rng.random()) and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return 1

    process = bc.Process(initial, lambda members, rng: members[0] + (rng.random() < 0.3), lambda x: x)
    return bc.check(z=0.1, m=4, delta=0.5, gamma0=0.5, lam=10, process=process, runs=40, jobs=2, seed=1).simulation


@pytest.mark.slow
@posix
def test_a_worker_that_dies_once_changes_nothing(tmp_path):
    def once(chance):
        is_first = chance < 0.02 and os.getpid() != parent and not (tmp_path / "died").exists()
        return is_first and not (tmp_path / "died").touch()

    parent = os.getpid()
    assert ladder(once) == ladder(lambda chance: False) and (tmp_path / "died").exists()


@posix
def test_workers_that_always_die_cost_no_finished_run():
    found = ladder(lambda chance: True)
    assert found.workers_died and found.interrupted and 0 < found.finished < 40 and found.mean is None


@pytest.mark.slow
@posix
def test_workers_hand_back_their_runs_soon_however_many_are_asked_for():
    kept = []

    def progress(done, total):
        kept.append(done)
        if len(kept) == 30:
            raise KeyboardInterrupt

    setting = Setting({"problem": "onemax", "pressure": 8, "lam": 700, "runs": 10**6, "jobs": 2}, {"n": 100})
    assert 28 <= checked(setting, progress=progress).simulation.finished < 1000


@pytest.mark.slow
@posix
def test_export_does_not_replace_the_script(tmp_path):
    (path := tmp_path / "script.txt").write_text(script := f"list\nexport {path}\n")
    with path.open() as stream:
        assert spawn("repl", stdin=stream).returncode == 2 and path.read_text() == script


def test_windows_gets_61_workers_at_most(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert (runner.worker_count(128, 1000), runner.worker_count(128, 5)) == (61, 5)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With inputs that the test must leave as they are."""
    monkeypatch.chdir(tmp_path)
    contents = {"my.toml": PROBLEM, "z.csv": "0.5\n0.25\n", "z.svg": "0.5\n0.25\n", "kept.json": "kept"}
    for name, text in contents.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link.json").symlink_to("z.csv")
    (tmp_path / "kept.json").chmod(0o444)
    yield tmp_path
    assert {name: (tmp_path / name).read_text() for name in contents} == contents


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve my.toml --certificate my.toml", "an input"),
        ("solve my.toml --certificate my.toml --force", "an input"),
        ("solve my.toml --certificate ./z.csv", "an input"),
        ("tune my.toml --certificate link.json", "an input"),
        ("solve my.toml --z-file z.svg --plot z.svg", "an input"),
        ("sweep my.toml --over z-file=z.csv,z.svg --plot z.svg", "an input"),
        ("solve my.toml --certificate kept.json", "read-only"),
        ("solve my.toml --certificate new.svg --plot new.svg", "two outputs"),
    ],
)
def test_an_output_replaces_no_input(folder, line, said):
    done = run(line)
    assert done.exit_code == 2 and said in done.stderr


@pytest.mark.parametrize(
    "script",
    [
        "load my.toml\nsolve --certificate my.toml",
        "load my.toml\nsave z.csv",
        "sweep my.toml --over lambda=900\nexport z.csv",
        "solve my.toml\nexport kept.json",
        "solve my.toml --certificate proof.json\nverify proof.json\nexport proof.json",
    ],
)
def test_nor_in_the_repl(folder, script):
    done = run("", input=script)
    assert done.exit_code == 2 and done.stderr.count("error:") == 1 and "Write to another file" in done.stderr


def test_nor_in_python(folder):
    with pytest.raises(bc.InputError, match="an input"):
        bc.solve(bc.solve("my.toml"), lam=50).subs(lam=60).save_certificate(folder / "my.toml")


def test_the_repl_saves_over_the_file_that_it_loaded(tmp_path):
    (path := tmp_path / "my.toml").write_text("m = 3\n")
    assert run("", input=f"load {path}\nm = 4\nsave {path}").exit_code == 0 and "m = 4" in path.read_text()


@pytest.mark.parametrize(
    "failing", ["solve --delta 0", "solve --no-such-flag", "sweep", 'solve --z "1', "m = ((; solve", "m = ((\nsolve"]
)
def test_export_after_a_failure_writes_nothing(folder, failing, monkeypatch, capsys):
    monkeypatch.setattr(repl, "interact", lambda session: [session.run(line) for line in lines])
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    lines = ["load my.toml", "solve", "export first.md", failing, "export second.md"]
    commands.repl()
    assert (folder / "first.md").exists() and not (folder / "second.md").exists()
    assert "no answer" in capsys.readouterr().err


QUICK = f"{LEVELS} --method level-based"
EXPORTING = {
    suffix: f"problem = onemax; pressure = 8; n = {{n}}; solve --method level-based; export {{force}} out.{suffix}"
    for suffix in ("tex", "md", "json", "txt")
}
WRITING = EXPORTING | {
    "csv": f"sweep {QUICK} --over n={{n}}; export out.csv {{force}}",
    "proof": f"solve {LEVELS} --method sharp --set n={{n}} --certificate out.proof {{force}}",
    "cert": f"tune {LEVELS} --lambda 40 --set n={{n}} --certificate out.cert {{force}}",
    "svg": f"solve {QUICK} --set n={{n}} --plot out.svg {{force}}",
    "pdf": f"sweep {QUICK} --over n=4,{{n}} --plot out.pdf {{force}}",
    "png": f"check {QUICK} --set n={{n}} --runs 2 --jobs 1 --plot out.png {{force}}",
}


@pytest.mark.slow
@pytest.mark.parametrize("suffix", WRITING)
def test_an_output_replaces_only_an_unchanged_output(folder, suffix):
    def write(n, force=""):
        return run("", input=WRITING[suffix].format(n=n, force=force))

    (path := folder / f"out.{suffix}").touch()
    assert write(5).exit_code == 0
    first = path.read_bytes()
    assert write(6).exit_code == 0 and path.read_bytes() != first
    for mine in (b"My paper.", b"As we show:\n" + first, first + b"A remark.\n", first.replace(b"1", b"2", 2)):
        path.write_bytes(mine)
        done = write(5)
        assert (done.exit_code, path.read_bytes()) == (2, mine) and "add --force" in done.stderr
    assert write(5, "--force").exit_code == 0 and path.read_bytes() != mine


@pytest.mark.slow
def test_a_new_process_knows_the_outputs_of_an_earlier_one(folder):
    assert run("", input="list; export out.txt").exit_code == 0
    assert spawn("", input="selection; export out.txt").returncode == 0
    assert (folder / "out.txt").read_text() == run("selection").stdout


def test_without_a_state_folder_a_script_can_be_repeated(folder, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(folder / "z.csv"))
    for lam in (50, 60):
        assert run("", input=f"solve my.toml --lambda {lam} --certificate c.json\nlist; export out.md").exit_code == 0
    assert bc.verify("c.json").sharp.lam.value == 60


@pytest.mark.parametrize("mine", ["\\documentclass{article}", "[project]\nname = 'mine'", "m = 3 oops", "\0\0\1"])
def test_save_replaces_only_a_problem_file(folder, mine):
    (path := folder / "other.toml").write_text(mine)
    done = run("", input="m = 4; save other.toml")
    assert (done.exit_code, path.read_text()) == (2, mine) and "add --force" in done.stderr
    assert run("", input="m = 4; save --force other.toml").exit_code == 0
    assert path.read_text() == "schema = 1\nm = 4\n"


@pytest.mark.slow
@posix
@pytest.mark.parametrize("redirection", ["> /dev/full", ">&-"])
@pytest.mark.parametrize("line", [f"solve {LEVELS} --set n=5", "--version", "--help", "<<< 1+1"])
def test_an_output_that_fails_is_one_line(line, redirection):
    done = subprocess.run(
        ["bash", "-c", f"{sys.executable} -m boundcalc {line} {redirection}"], capture_output=True, text=True
    )
    assert done.returncode == 2 and done.stderr.startswith("error: cannot write") and done.stderr.count("\n") == 1


@pytest.mark.slow
@posix
def test_one_output_that_fails_does_not_cost_the_other(tmp_path):
    line = f"{sys.executable} -m boundcalc solve {LEVELS} --set n=5 --certificate"
    done = subprocess.run(["bash", "-c", f"{line} /dev/full"], capture_output=True, text=True)
    assert done.returncode == 2 and "proven" in done.stdout and done.stderr.count("\n") == 1
    subprocess.run(["bash", "-c", f"{line} {tmp_path}/c.json > /dev/full"], capture_output=True)
    assert bc.verify(tmp_path / "c.json").status == "proven"


@pytest.mark.slow
def test_a_script_that_cannot_be_read_is_refused():
    done = spawn("repl", input="m = 3\0\0\0\0")
    assert done.returncode == 2 and done.stderr.startswith("error: standard input is not a text file")
