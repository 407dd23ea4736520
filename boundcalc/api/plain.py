"""Results in symbols without assumptions, so that a user's Symbol("n") is our n."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import sympy

from boundcalc.formula.build import substitute
from boundcalc.formula.series import Series
from boundcalc.formula.unknowns import Term


def plain(thing: Any) -> Any:
    """A record, a collection or an expression, with plain symbols throughout."""
    return throughout(thing, _expression)


def throughout(thing: Any, change: Callable[[Any], Any]) -> Any:
    """A record, a collection or an expression, with each expression in it changed."""
    if isinstance(thing, sympy.Basic):
        return change(thing)
    if isinstance(thing, Mapping):
        return {throughout(key, change): throughout(value, change) for key, value in thing.items()}
    if isinstance(thing, tuple):
        return getattr(thing, "_make", tuple)(throughout(entry, change) for entry in thing)
    if is_dataclass(thing) and not isinstance(thing, type):
        return replace(thing, **{field.name: throughout(getattr(thing, field.name), change) for field in fields(thing)})
    return thing


def _expression(expr: Any) -> Any:
    expr = expr.replace(lambda part: isinstance(part, Series), _as_sum) if expr.has(Series) else expr
    expr = expr.xreplace({term: term.in_sympy() for term in expr.atoms(Term)})
    names = {x: sympy.Symbol(x.name) for x in expr.atoms(sympy.Symbol)}
    if expr.has(sympy.Sum, sympy.Product) or expr.atoms(sympy.core.function.AppliedUndef):
        return expr.xreplace(names)
    if expr.is_Mul and len(expr.args) == 2 and expr.args[0].is_Rational and expr.args[1].is_Add:
        return sympy.Mul(expr.args[0], substitute(expr.args[1], names), evaluate=False)  # not multiplied out
    return substitute(expr, names)


def _as_sum(series: Series) -> Any:
    """As SymPy's own Sum or Product, also where there are several inside one another."""
    written = series.in_sympy()
    return written.replace(lambda part: isinstance(part, Series), _as_sum)
