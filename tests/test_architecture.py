"""The import rules of docs/architecture.md."""

import ast
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "boundcalc"
NEW = ("theorems", "engine", "reduction", "algorithms", "methods")
MAY_IMPORT = {
    "model": set(),
    "formula": set(),
    "symbolic": {"formula"},
    "numeric": {"formula"},
    "components": {"simulation"},
    "theorems": {"formula"},
    **{name: {"formula", "symbolic", "numeric", "components", "simulation", *NEW} for name in NEW[1:]},
    "simulation": set(),
    "report": {"formula"},
    "files": {"formula", "components"},
    "api": {"formula", "symbolic", "numeric", "components", *NEW, "simulation", "report", "files"},
    "cli": {"api", "report", "files"},
}


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)


def test_every_folder_has_a_rule():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_what_it_may(layer):
    ours = {parts[1] for parts in imports(layer) if parts[0] == "boundcalc"}
    assert ours <= {layer, "model", "__version__", *MAY_IMPORT[layer]}
    others = {parts[0] for parts in imports(layer)} - {"boundcalc", *sys.stdlib_module_names}
    assert not others if layer == "simulation" else "numpy" not in others
