"""What programs and stored files depend on. The package may offer more, but none of this may change or go."""

import inspect
from pathlib import Path

import pytest
import typer
from command import LEVELS, data, run

import boundcalc as bc
from boundcalc.cli.commands import app

STORED = Path(__file__).parent / "stored"
ARGUMENTS = {
    "solve": "base options",
    "check": "base process executor options",
    "calculate": "formula base options",
    "tune": "base options",
    "sweep": "base options",
    "selection": "selection options",
    "table": "",
    "verify": "path",
    "Problem": "name m s p0 reason first_level requires epsilon level fitness",
    "Selection": "name curve",
    "Process": "initial sample level",
}
ASKING = (
    "z z-file m first-level delta gamma0 lambda problem s s-file instance algorithm selection pressure mu chi pc"
    " crossover p0 epsilon assume keep method confidence set format"
)
FLAGS = {
    "solve": f"{ASKING} steps certificate plot",
    "check": f"{ASKING} steps runs seed jobs budget plot",
    "tune": f"{ASKING} certificate",
    "sweep": f"{ASKING} over points plot runs seed jobs budget",
    "selection": "selection pressure delta gamma0 chi pc p0 epsilon assume set format",
    "verify": "format",
    "table": "format",
    "list": "format",
    "repl": "",
}
BOUND = (
    "source status lambda_min upper delta gamma0 z_min waiting takeover worst_case_at_least budget coarsened valid_if"
    " constants conditions notes about lambda_if order_if"
)
SIMULATION = (
    "process runs finished mean mean_at_least ci verdict violations audited seed budget instance interrupted tested"
    " times"
)


def words(text):
    return set(text.split())


def test_names_and_arguments():
    assert set(bc.__all__) >= {*ARGUMENTS, "Result", "BoundcalcError", "InputError"}
    for name, released in ARGUMENTS.items():
        parameters = inspect.signature(getattr(bc, name)).parameters
        assert [x for x in parameters if x in words(released)] == released.split()
        for place, added in [(k, p) for k, p in enumerate(parameters.values()) if p.name not in words(released)]:
            assert added.default is not added.empty
            assert added.kind is added.KEYWORD_ONLY or place >= len(words(released))
    assert issubclass(bc.InputError, bc.BoundcalcError) and issubclass(bc.InputError, ValueError)


def test_attributes():
    options = {"problem": "onemax", "n": 10, "pressure": 8}
    check = bc.check(**options, runs=2)
    expected = [
        (
            check,
            "upper lambda_min lam delta gamma0 z_min status conditions valid_if parameters bounds sharp slow_process",
        ),
        (check, "steps subs plot save_certificate render to_dict verdict simulation"),
        (check.sharp, f"{BOUND} lam costliest"),
        (check.upper, "expr order value decimal exact simple"),
        (check.conditions[0], "name status text remedy"),
        (check.simulation, f"{SIMULATION} lam"),
        (check.steps[0], "title lines"),
        (check.steps[0].lines[0], "left relation right reason"),
        (bc.tune(**options, chi=1), "chosen flatness sharp"),
        (sweep := bc.sweep(**options, over="n=5,6"), "name rows seed plot"),
        (sweep.rows[0], "value lambda_min lam level_based sharp_lambda sharp budget pressure"),
        (sweep.rows[0], "mean ci_low ci_high verdict note"),
        (bc.calculate("n > 1"), "kind expr truth valid_if constants counterexample notes"),
        (bc.selection(), "pressure pressure_min pressure_needed pressure_lemma delta gamma0 status"),
    ]
    assert [name for thing, names in expected for name in names.split() if not hasattr(thing, name)] == []


def test_flags():
    commands = typer.main.get_command(app).commands
    found = {
        name: {o[2:] for p in command.params for o in p.opts if o[:2] == "--"} for name, command in commands.items()
    }
    assert [(name, words(flags) - found[name]) for name, flags in FLAGS.items() if words(flags) - found[name]] == []


def test_json_keys():
    answer = data(f"check {LEVELS} --set n=5 --runs 2 --steps")
    assert set(answer) >= words("schema parameters bounds read simulation steps")
    assert set(answer["bounds"]) >= words("level-based slow-process sharp")
    for bound in answer["bounds"].values():
        assert set(bound) >= words(f"{BOUND} lambda upper_is_exact upper_simple lambda_min_simple costliest_levels")
        assert set(bound) >= words("upper_short lambda_min_short short_if")
        assert set(bound["conditions"][0]) >= words("name status text remedy")
    assert set(answer["read"]) >= words("formulas notes")
    assert set(answer["read"]["formulas"][0]) >= words("name expr latex count further")
    assert set(answer["parameters"]["m"]) >= words("expr latex order value")
    assert set(answer["simulation"]) >= words(f"{SIMULATION} lambda workers_died")
    assert set(data("solve --problem onemax --set n=5")["parameters"]) >= words("n m pressure pressure_min chi pc")
    assert set(data(f"tune {LEVELS} --set n=5")["tuning"]) >= words("chosen flatness")
    sweep = data(f"sweep {LEVELS} --over n=5,6")
    assert set(sweep) >= words("schema over seed rows interrupted read")
    assert set(sweep["rows"][0]) >= words(
        "value lambda_min lambda level_based sharp_lambda sharp budget pressure mean ci_low ci_high verdict note"
    )
    assert set(data("selection")) >= words("schema source status parameters read valid_if conditions")
    assert set(data("list")) >= words("schema problems selections algorithms")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (f"solve {LEVELS} --set n=5 --lambda 50", 0),
        (f"solve {LEVELS} --set n=5 --lambda 50 --method level-based", 1),
        (f"solve {LEVELS} --set n=0", 2),
        ("check --problem onemax --pressure 2 --set n=5", 0),
        ("check --problem onemax --s 1 --set n=20", 1),
    ],
)
def test_exit_codes(line, code):
    assert run(line).exit_code == code


def test_files_of_schema_1_still_open():
    assert bc.solve(STORED / "problem-1.toml").lambda_min.value == 1244
    assert run("", input=f"load {STORED / 'problem-1.toml'}\n2x").stdout.endswith("\n6\n")
    assert bc.verify(STORED / "certificate-1.json").sharp.lam.value == 30
    window = bc.verify(STORED / "window-1.json").window
    assert 21 < window.lower < window.upper < 22
