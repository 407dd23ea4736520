"""What every result can do: show itself as text, JSON, LaTeX or Markdown, in a terminal and in Jupyter."""

from __future__ import annotations

import io
import json
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from numbers import Number
from typing import Any

import sympy
from sympy import Symbol
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanFunction

from boundcalc.files import storage
from boundcalc.formula.build import substitute
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import symbol
from boundcalc.formula.unknowns import Term
from boundcalc.model.descriptions import Problem, Selection, formulas_of
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical
from boundcalc.report import latex, plots, text
from boundcalc.report.document import Block

# MERGED
# Pickles that keep an expression as it is. SymPy's own work it out again: that changes its form, and may not end.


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


class Report(ABC):
    @property
    def _inputs(self) -> tuple[str, ...]:
        """The files that the question was read from."""
        return ()

    def __getstate__(self) -> dict[str, Any]:
        """The setting is left to the caller's pickler, which may know how to take a user's functions along."""
        fields = {name: value for name, value in vars(self).items() if name not in ("bounds", "_solution", "_shorts")}
        state = {name: fields.pop(name) for name in ("_setting", "results") if name in fields}
        return state | {"_pickled": dumps(fields)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_pickled" in state:
            vars(self).update(pickle.loads(vars(self).pop("_pickled")))

    @abstractmethod
    def _blocks(self) -> list[Block]: ...

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The object that `--format json` prints."""

    def _latex(self) -> str:
        return latex.render(self._blocks())

    def _latex_document(self) -> str:
        return latex.standalone(self._latex())

    def _blocks_in_python(self) -> list[Block]:
        """They differ only in how they say to ask for more."""
        return self._blocks()

    def render(self, format: str = "text") -> str:
        """As `text`, `json`, `markdown`, `latex` to paste, or `latex-document` to compile."""
        match format:
            case "text":
                return text.unstyled(self._blocks())
            case "json":
                return json.dumps(self.to_dict(), indent=2)
            case "latex":
                return self._latex()
            case "latex-document":
                return self._latex_document()
            case "markdown":
                return text.markdown(self._blocks())
        raise InputError(
            f"this answer has no format {format!r}", "Choose from text, json, latex, latex-document, markdown."
        )

    def __repr__(self) -> str:
        return text.unstyled(self._blocks_in_python())

    def _repr_markdown_(self) -> str:
        return text.markdown(self._blocks_in_python())

    def __rich__(self) -> Any:
        from rich.panel import Panel

        return Panel.fit(text.styled(self._blocks_in_python(), width=text.WIDTH - 4))


def save_figure(figure: Any, path: Any, inputs: tuple[str, ...]) -> Any:
    if path is not None:
        storage.write(path, plots.saved(figure, plots.kind_of(path)), inputs)
    return figure


# MERGED The SymPy symbols that a caller has passed in, and results in those very symbols.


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
