"""The rules of docs/architecture.md."""

import ast
import builtins
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

from boundcalc import engine
from boundcalc.components.mutations import MUTATIONS
from boundcalc.components.noises import NOISES
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.selections import SELECTIONS
from boundcalc.methods import METHODS

PACKAGE = Path(__file__).parent.parent / "boundcalc"
ALGEBRA = {"formula", "numeric", "inequalities"}
MATHEMATICS = {*ALGEBRA, "levels", "asymptotics"}
THEORY = {*MATHEMATICS, "verdict", "theorems", "facts", "reduction"}
MAY_IMPORT = {  # beside the model
    "model": set(),
    "formula": set(),
    "numeric": {"formula"},
    "inequalities": {"formula", "numeric"},
    "levels": ALGEBRA,
    "asymptotics": {*ALGEBRA, "levels"},
    "verdict": MATHEMATICS,
    "calculator": MATHEMATICS,
    "simulation": set(),
    "components": {"simulation"},
    "theorems": {*ALGEBRA, "levels", "components"},
    "engine": {*MATHEMATICS, "verdict", "theorems"},
    "landscapes": {"formula", "numeric", "simulation"},
    "definitions": {*ALGEBRA, "levels"},
    "facts": {"formula", "components"},
    "reduction": THEORY - {"reduction"},
    "algorithms": {*THEORY, "simulation", "components", "landscapes", "definitions"},
    "proofs": {*THEORY, "engine"},
    "methods": {*THEORY, "engine", "proofs"},
    "report": {"formula"},
    "files": {"formula", "components"},
    "api": {
        *THEORY,
        "calculator",
        "simulation",
        "components",
        "algorithms",
        "methods",
        "landscapes",
        "report",
        "files",
    },
    "cli": {"api", "report", "files"},
}
ENGINE = {"derive", "evaluate", "lower_bound", "Application", "Derivation", "KnownForms", "Numbers"}
BELOW_THE_QUESTION = ["levels", "asymptotics", "verdict", "simulation", "components", "theorems", "engine"]
BELOW_THE_QUESTION += ["landscapes", "definitions", "facts", "reduction", "proofs", "methods"]
TREES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in PACKAGE.rglob("*.py")
}


def modules(layer):
    return [name for name in TREES if name.split(".")[1:2] == [layer]]


def imports(module):
    """The modules that it imports, also inside functions and for typing only."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, module
            yield from (name if (name := f"{node.module}.{x.name}") in TREES else node.module for x in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def strings(module):
    return [x.value for x in ast.walk(TREES[module]) if isinstance(x, ast.Constant) and isinstance(x.value, str)]


def test_every_folder_has_a_rule_and_the_rules_have_no_cycle():
    assert {name.split(".")[1] for name in TREES if "." in name} == {*MAY_IMPORT, "__main__"}
    graphlib.TopologicalSorter(MAY_IMPORT).prepare()


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_what_it_may(layer):
    found = {name for module in modules(layer) for name in imports(module)}
    assert {name.split(".")[1] for name in found if name.startswith("boundcalc.")} <= {
        layer,
        "model",
        *MAY_IMPORT[layer],
    }
    others = {name.split(".")[0] for name in found} - {"boundcalc", *sys.stdlib_module_names}
    assert not others if layer in ("simulation", "components") else "numpy" not in others


def test_the_engine_is_imported_only_by_its_pipeline_and_its_types():
    outside = [module for module in TREES if module not in modules("engine")]
    assert {name for module in outside for name in imports(module) if ".engine" in name} == {"boundcalc.engine"}
    assert set(engine.__all__) == ENGINE


def caught(module):
    """The names of the exceptions in its `except` clauses and its calls of `suppress`."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ExceptHandler):
            kinds = [node.type or ast.Name("BaseException")]
        else:
            kinds = node.args if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "suppress" else []
        yield from (x.id for kind in kinds for x in ast.walk(kind) if isinstance(x, ast.Name))


def test_the_mathematics_catches_no_error_that_could_be_a_fault_of_ours():
    """An estimate in floats may overflow or have no value. It only proposes, so nothing proven rests on it."""
    layers = *(THEORY - {"formula", "numeric"}), "engine", "calculator", "proofs", "definitions"
    found = {module for layer in layers for module in modules(layer) if set(caught(module)) & set(vars(builtins))}
    assert found <= {"boundcalc.inequalities.algebra", "boundcalc.inequalities.domain"}


def test_the_page_names_only_files_and_definitions_that_exist():
    page = (PACKAGE.parent / "docs" / "architecture.md").read_text(encoding="utf-8")
    paths = set(re.findall(r"`(\w+/[a-z_/]+\.py)`", page))
    assert len(paths) > 30 and [x for x in paths if not ((PACKAGE / x).exists() or (PACKAGE.parent / x).exists())] == []
    starts = re.findall(r"`([a-z_/]+)\.py` \| `(\w+)` \|", page)
    assert len(starts) > 10
    for path, name in starts:
        assert name in {getattr(node, "name", "") for node in ast.walk(TREES["boundcalc." + path.replace("/", ".")])}
    classes = {node.name for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)}
    assert set(re.findall(r"`([A-Z][a-z]\w+)`", page)) - classes == {"Dummy", "Order", "TypeError"} - classes


def test_no_modules_import_each_other():
    """Two imports for typing are exempt: the package's of its exports, and that of the Parser by its own parts."""
    graph = {module: set(imports(module)) for module in TREES if module != "boundcalc"}
    for part in graph["boundcalc.formula.parser"]:
        graph.get(part, set()).discard("boundcalc.formula.parser")
    graphlib.TopologicalSorter(graph).prepare()


@pytest.mark.parametrize("layer", BELOW_THE_QUESTION)
def test_nothing_below_the_algorithms_sees_the_question_or_names_a_flag(layer):
    for module in modules(layer):
        assert "boundcalc.model.setting" not in imports(module), module
        assert [text for text in strings(module) if re.search(r"(?<!`)--[a-z]", text)] == [], module


def test_only_its_own_file_knows_a_component_or_a_method_by_name():
    """`table` lists the paper's rows, and `result` has the released attributes."""
    names = {*PROBLEMS, *SELECTIONS, *MUTATIONS, *NOISES, *METHODS, "slow-process"} - {"flips"}  # also a plain word
    for layer in (
        "simulation",
        "theorems",
        "engine",
        "facts",
        "reduction",
        "algorithms",
        "report",
        "files",
        "cli",
        "api",
    ):
        for module in set(modules(layer)) - {"boundcalc.api.commands.listings", "boundcalc.api.results.result"}:
            assert names & set(strings(module)) <= KNOWN_ANYWAY.get(module, set()), module


KNOWN_ANYWAY = {
    "boundcalc.api.commands.calculate": {"sharp", "exact"},  # a name for the last answer, and a kind of calculation
    "boundcalc.api.results.calculation": {"exact"},
    "boundcalc.cli.session": {"negative-drift", "sharp"},  # for the statement `steps`, and a name for the last answer
}


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("from boundcalc.cli.commands import app; app(['solve', '--help'], standalone_mode=False)", "sympy"),
        ("import boundcalc.simulation.runner, boundcalc.algorithms.samplers, boundcalc.components.noises", "sympy"),
        ("import boundcalc; boundcalc.verify('tests/stored/certificate-1.json')", "boundcalc.methods.sharp.solver"),
        ("import boundcalc; boundcalc.verify('tests/stored/window-1.json')", "boundcalc.methods.window.solver"),
    ],
)
def test_what_is_never_loaded(code, unwanted):
    script = f"{code}\nimport sys; print({unwanted!r} in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True, cwd=PACKAGE.parent).endswith("False\n")
