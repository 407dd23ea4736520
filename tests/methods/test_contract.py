"""The contract of every method: it goes through each command and each format, and so does one that is new."""

import csv
import io
import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from command import LEVELS, data, run

from boundcalc.api.choices import CHOICES
from boundcalc.formula.symbols import LAM
from boundcalc.methods import METHODS
from boundcalc.methods.method import Method, named
from boundcalc.model.records import Bound, Condition, Declaration
from boundcalc.numeric.values import whole

THEOREM = Path(__file__).parent.parent.parent / "examples" / "theorem1.toml"
PROCESSES = [
    f"{LEVELS} --set n=6",
    "--problem onemax --pressure 8 --chi 1 --set n=8",
    "--problem leadingones --algorithm umda --pressure 6 --set n=6",
]
ONLY = {  # for the methods that are about a GA
    "window": ["--problem onemax --pressure 8 --chi 1 --set n=4"],
    "negative-drift": ["--problem onemax --pressure 2 --chi 1 --lambda 10 --set n=24"],
    "fitness-levels": ["--problem onemax --selection plus --mu 1 --set n=24"],
    "exact": ["--problem onemax --mu 1 --chi 1 --set n=24"],
}
WHOSE = {
    "paper": [""],
    "classical": [""],
    "boundcalc": ["own result", "boundcalc's own"],
    "user": ["your theorem", "as the author states"],
}


class Optimist(Method):
    """True of no process but a described algorithm, where it is far from tight."""

    declaration = Declaration(key="new-one", title="new bound", claim="upper", whose="boundcalc", is_symbolic=False)

    def about(self, facts):
        return "algorithm"

    def bound(self, facts, request):
        lam = int(facts.context.values.get(LAM, request.lam or 50))
        conditions = (Condition("luck", "assumed", "the run is lucky"),)
        return Bound("New bound", conditions, lam=whole(lam), upper=whole(10**9 if facts.subject else 1))


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    """One file and one line in the registry."""
    monkeypatch.setitem(sys.modules, "boundcalc.methods.new_one", SimpleNamespace(METHOD=Optimist()))
    monkeypatch.setitem(METHODS, "new-one", ("new_one",))
    monkeypatch.setitem(CHOICES, "method", (*CHOICES["method"], "new-one"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "process"), [(name, process) for name in (*METHODS, "new-one") for process in ONLY.get(name, PROCESSES)]
)
def test_through_every_command_and_format(name, process):
    methods = named([name])
    declared = methods[0].declaration
    side = "lower" if declared.claim == "lower" else "upper"
    asked = f"{process} --method {name}" + (f" --theorem {THEOREM}" if methods[0].needs_a_theorem else "")
    for command in ("solve", "check --runs 3 --seed 1 --jobs 1", *(["tune"] if side == "upper" else [])):
        found = data(f"{command} {asked}")
        assert list(found["bounds"]) == [method.declaration.key for method in methods]
        bound = found["bounds"][declared.key]
        assert bound["status"] == "proven" and bound["whose"] == declared.whose and float(bound[side]["value"]) > 0
        assert found.get("simulation", {}).get("verdict") != "violated"
    for command in ("solve", "check --runs 1 --seed 1 --jobs 1", "sweep --over lambda=3000"):
        for format in ("text", "markdown", "latex-document"):
            done = run(f"{command} {asked} --format {format}")
            says_whose = any(words in " ".join(done.stdout.split()) for words in WHOSE[declared.whose])
            assert done.exit_code == 0 and says_whose
    column = next(column.name for column in declared.columns if column.quantity == side)
    (row,) = csv.DictReader(io.StringIO(run(f"sweep {asked} --over lambda=3000 --format csv").stdout))
    alone = data(f"solve {asked} --lambda 3000")["bounds"][declared.key][side]["value"]
    assert float(row[column]) == pytest.approx(float(alone), rel=1e-11)


@pytest.mark.parametrize("process", [PROCESSES[0], PROCESSES[2]])
@pytest.mark.parametrize("name", ONLY)
def test_a_method_says_what_it_is_not_for(name, process):
    done = run(f"solve {process} --method {name}")
    assert done.exit_code == 1 and "does not apply" in done.stdout and " GA" in done.stdout
    assert data(f"check {process} --method {name} --runs 2 --seed 1 --jobs 1")["simulation"]["tested"] == []


def test_a_bound_is_tested_only_against_the_process_that_it_is_about():
    found = data(f"check {PROCESSES[0]} --runs 20 --seed 1")
    assert found["bounds"]["new-one"]["upper"]["value"] == "1" and "new-one" not in found["simulation"]["tested"]
    assert found["simulation"]["verdict"] == "consistent"
    assert "new-one" in data(f"check {PROCESSES[1]} --runs 3 --seed 1")["simulation"]["tested"]


@pytest.mark.slow
def test_several_methods_and_their_plot(tmp_path):
    assert list(data(f"solve {PROCESSES[0]} --method 'new-one, sharp'")["bounds"]) == ["sharp", "new-one"]
    done = run(f"sweep {LEVELS} --over n=5,6 --theorem {THEOREM} --plot {tmp_path / 'p.svg'} --format json")
    assert list(json.loads(done.stdout)["whose"]) == [name for name in METHODS if name not in ONLY]
    assert (tmp_path / "p.svg").read_text().count(" upper bound") == len(METHODS) - len(ONLY)
