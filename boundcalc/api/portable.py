"""A setting as plain text and lists, as files hold it."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from boundcalc.algorithms import curves
from boundcalc.algorithms.own_fitness import OwnFitness
from boundcalc.api.indices import with_indices_as_text
from boundcalc.api.question import many, read_question
from boundcalc.formula.display import source
from boundcalc.formula.reading import read_condition, read_levels
from boundcalc.landscapes.functions import FitnessFunction, FitnessTable
from boundcalc.model.descriptions import Problem, Selection, formulas_of
from boundcalc.model.errors import InputError
from boundcalc.model.names import spoken
from boundcalc.model.options import OPTIONS, OUTPUT, RUNS, SWEEP
from boundcalc.model.setting import Setting


def _text(value: Any, declared: frozenset[str]) -> Any:
    if isinstance(value, str):
        return value
    formula = read_levels(value, "", declared)
    return [source(entry) for entry in formula] if isinstance(formula, tuple) else source(formula)


def to_stored(setting: Setting) -> dict[str, Any]:
    """What defines the process and the question. A problem of the user's keeps its formulas, but not its functions.

    A fitness function is kept as the table of its values.
    """
    stored, declared = dict[str, Any](), frozenset(setting.symbols)
    setting = with_indices_as_text(setting)
    for name, value in setting.options.items():
        option = OPTIONS[name]
        if isinstance(value, Problem):
            formulas = {key: _text(formula, declared) for key, formula in formulas_of(value).items()}
            stored[option.key] = {"name": value.name, **formulas, "requires": _conditions(value.requires, declared)}
        elif isinstance(value, Selection):
            stored[option.key] = {"name": value.name, "curve": source(curves.curve(value, declared))}
        elif isinstance(value, FitnessFunction):
            table = [str(Fraction(value.sign * x)) for x in value.values(_length(setting))]
            direction = {"is_minimised": True} if value.sign < 0 else {}
            stored[option.key] = {"name": value.name, "values": table, **direction}
        elif option.kind == "choices":
            stored[option.key] = ",".join(value)
        elif option.kind == "many":
            stored[option.key] = _conditions(value, declared) if name == "assume" else list(map(str, many(value)))
        elif option.group not in (RUNS, SWEEP, OUTPUT):
            stored[option.key] = _text(value, declared)
    return stored | {"set": {spoken(name): _text(value, declared) for name, value in setting.symbols.items()}}


def _length(setting: Setting) -> int:
    return OwnFitness(read_question(setting)).n


def _conditions(value: Any, declared: frozenset[str]) -> list[str]:
    return [text if isinstance(text, str) else source(read_condition(text, "", declared)) for text in many(value)]


def from_stored(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `solve`."""
    options = dict(stored)
    for name, kind in (("problem", Problem), ("selection", Selection), ("fitness", FitnessTable)):
        if isinstance(options.get(name), dict):
            try:
                options[name] = kind(**options[name])
            except TypeError:
                raise InputError(f"the {name} in the file is malformed", "Write the file again.") from None
    return options
