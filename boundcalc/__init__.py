"""A calculator for the level-based theorem of Corus, Dang, Eremeev and Lehre."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

# The names load on first use, so that the command line's help and the simulator's workers do not import SymPy.
if _TYPE_CHECKING:
    from boundcalc.api.calculating import calculate as calculate
    from boundcalc.api.checking import check as check
    from boundcalc.api.lemma import selection as selection
    from boundcalc.api.result import Result as Result
    from boundcalc.api.solving import solve as solve
    from boundcalc.api.sweeping import sweep as sweep
    from boundcalc.api.table import table as table
    from boundcalc.api.tuning import tune as tune
    from boundcalc.api.verifying import verify as verify
    from boundcalc.model.descriptions import Problem as Problem
    from boundcalc.model.descriptions import Process as Process
    from boundcalc.model.descriptions import Selection as Selection
    from boundcalc.model.errors import BoundcalcError as BoundcalcError
    from boundcalc.model.errors import InputError as InputError

_HOMES = {
    "solve": "api.solving",
    "calculate": "api.calculating",
    "check": "api.checking",
    "Process": "model.descriptions",
    "tune": "api.tuning",
    "verify": "api.verifying",
    "sweep": "api.sweeping",
    "selection": "api.lemma",
    "table": "api.table",
    "Problem": "model.descriptions",
    "Selection": "model.descriptions",
    "Result": "api.result",
    "BoundcalcError": "model.errors",
    "InputError": "model.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'boundcalc' has no attribute {name!r}")
    return getattr(_import_module(f"boundcalc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
