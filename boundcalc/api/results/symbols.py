"""The SymPy symbols that a caller has passed in, and results in those very symbols."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from numbers import Number
from typing import Any

import sympy
from sympy import Symbol
from sympy.core.function import AppliedUndef

from boundcalc.formula.build import substitute
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import symbol
from boundcalc.formula.unknowns import Term
from boundcalc.model.descriptions import Problem, Selection, formulas_of
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical

# MERGED Results in symbols without assumptions, so that a user's Symbol("n") is our n.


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


_FACTS = {"is_positive": "positive", "is_nonnegative": "at least 0", "is_real": "real", "is_integer": "an integer"}


def _passed_in(thing: Any) -> frozenset[Symbol]:
    """The symbols in a value, in a collection with its keys, or in the formulas of a Problem or a Selection."""
    if isinstance(thing, (sympy.Basic, sympy.MatrixBase)):
        return frozenset(x for x in thing.free_symbols if isinstance(x, Symbol))
    if isinstance(thing, Problem):
        return _passed_in([*formulas_of(thing).values(), thing.requires])
    if isinstance(thing, Selection):
        return _in_a_curve(thing.curve)
    if isinstance(thing, Mapping):
        return _passed_in([*thing, *thing.values()])
    is_of_numbers = getattr(thing, "dtype", object) != object  # noqa: E721
    if isinstance(thing, (str, bytes, range)) or not isinstance(thing, Collection) or is_of_numbers:
        return frozenset()
    return frozenset(x for entry in thing if not isinstance(entry, (str, Number)) for x in _passed_in(entry))


def _in_a_curve(curve: Any) -> frozenset[Symbol]:
    if isinstance(curve, sympy.Basic) or not callable(curve):
        return _passed_in(curve)
    share = sympy.Dummy("gamma", positive=True)
    with suppress(TypeError, ValueError, AttributeError):  # such a curve is refused where it is used
        return _passed_in(curve(share)) - {share}
    return frozenset()


def own_symbols(arguments: Any, earlier: Mapping[str, Symbol]) -> dict[str, Symbol]:
    """The Symbols for a result, by our names: those among the arguments of a call, over those of earlier calls.

    A name for which the call has two different Symbols stays plain, as neither is more the caller's than the other.
    """
    found: dict[str, Symbol] = {}
    for x in _passed_in(arguments):
        name = canonical(x.name)
        for fact, words in _FACTS.items():
            if getattr(symbol(name), fact) and getattr(x, fact) is False:
                raise InputError(f"{name} is {words} here, but your Symbol cannot be", "Drop that assumption.")
        found[name] = Symbol(name) if name in found else x
    return {**earlier, **found}


def in_symbols(thing: Any, own: Mapping[str, Symbol]) -> Any:
    """Something of ours in these Symbols, and in plain ones for the rest. No relation or case is decided on the way."""
    names: dict[Any, Any] = {Symbol(name): x for name, x in own.items() if x != Symbol(name)}
    return throughout(plain(thing), lambda expr: _in_own_symbols(expr, names)) if names else plain(thing)


def _in_own_symbols(expr: Any, names: dict[Any, Any]) -> Any:
    if isinstance(expr, (sympy.Sum, sympy.Product)):  # its index stays, as a positive one could not start at 0
        free = {x: own for x, own in names.items() if x not in [index for index, _, _ in expr.limits]}
        limits = [
            (index, _in_own_symbols(low, names), _in_own_symbols(high, names)) for index, low, high in expr.limits
        ]
        return type(expr)(_in_own_symbols(expr.function, free), *limits)
    if isinstance(expr, AppliedUndef):
        return expr.func(*[_in_own_symbols(argument, names) for argument in expr.args])
    if expr.is_Mul and len(expr.args) == 2 and expr.args[0].is_Rational and expr.args[1].is_Add:
        return sympy.Mul(expr.args[0], _in_own_symbols(expr.args[1], names), evaluate=False)  # not multiplied out
    parts = {part: _in_own_symbols(part, names) for part in expr.atoms(sympy.Sum, sympy.Product, AppliedUndef)}
    return substitute(expr, names | parts)
