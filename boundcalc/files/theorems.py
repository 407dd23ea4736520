"""Theorem files: TOML with `schema = 1`, a `population` and a `bound`, and perhaps a `name`, `requires` and [where]."""

from __future__ import annotations

from pathlib import PurePath

from boundcalc.files import toml
from boundcalc.model import limits
from boundcalc.model.descriptions import StatedTheorem
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.names import did_you_mean

SCHEMA = 1
_KEYS = ("name", "population", "bound", "requires", "where")
_EXAMPLES = {"population": 'population = "...", which λ must be at least', "bound": 'bound = "...", the bound on E[T]'}
_LONGEST_NAME = 200


def parse(text: str, file: str) -> StatedTheorem:
    if len(text) > limits.PROBLEM_FILE_BYTES:
        raise LimitError(f"{file} is past the limit of {limits.PROBLEM_FILE_BYTES // 10**6} MB", "Is it a theorem?")
    content = toml.content_of(text, file, SCHEMA)
    table = content.get("where", {})
    if isinstance(table, dict) and (stray := [key for key in table if key.lower() in (*_KEYS, "schema")]):
        hint = "Move it above [where]: TOML puts every later key there."
        raise InputError(f"{file} has {stray[0]} under [where]", hint)
    where = toml.symbols(table, "where", file)
    if unknown := [key for key in content if key not in _KEYS]:
        hint = did_you_mean(unknown[0], _KEYS) + "A theorem's own symbols go under [where]."
        raise InputError(f"{file} has the unknown key {unknown[0][:40]!r}", hint)
    if missing := [key for key in _EXAMPLES if key not in content]:
        raise InputError(f"{file} states no {missing[0]}", f"Add {_EXAMPLES[missing[0]]}.")
    requires, name = content.get("requires", []), content.get("name", PurePath(file).name)
    requires = requires if isinstance(requires, list) else [requires]
    if not isinstance(name, str) or not 0 < len(name.strip()) <= _LONGEST_NAME:
        raise InputError(f"name in {file} must be a text of at most {_LONGEST_NAME} characters", 'Write name = "...".')
    if len(where) + len(requires) > limits.THEOREM_PARTS:
        message = f"{file} is past the limit of {limits.THEOREM_PARTS} definitions and requirements"
        raise LimitError(message, "Join some of them.")
    return StatedTheorem(
        " ".join(name.split()),
        toml.formula(content["population"], "population", file),
        toml.formula(content["bound"], "bound", file),
        tuple(toml.formula(entry, "requires", file) for entry in requires),
        tuple(where.items()),
    )
