"""Pickles that keep an expression as it is. SymPy's own work it out again: that changes its form, and may not end."""

from __future__ import annotations

import io
import pickle
from typing import Any

import sympy
from sympy.logic.boolalg import BooleanFunction

_EVALUATING = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Function, sympy.Min, sympy.Max, sympy.Rel, BooleanFunction)


class _Pickler(pickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        is_undefined = isinstance(thing, sympy.core.function.AppliedUndef)
        if isinstance(thing, _EVALUATING) and not is_undefined:
            return _unevaluated, (type(thing), thing.args)
        return NotImplemented


def _unevaluated(kind: Any, args: tuple[Any, ...]) -> Any:
    return kind(*args, evaluate=False)


def dumps(thing: Any) -> bytes:
    file = io.BytesIO()
    _Pickler(file, pickle.HIGHEST_PROTOCOL).dump(thing)
    return file.getvalue()
