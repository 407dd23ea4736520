"""What a user hands over (text, a number, a list or a SymPy expression) as an exact expression in our symbols."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

import sympy
from sympy import Expr

from boundcalc.formula import build, literals
from boundcalc.formula.parser import Parser
from boundcalc.formula.symbols import symbol
from boundcalc.formula.vocabulary import CONSTANTS, FUNCTIONS
from boundcalc.model import limits
from boundcalc.model.errors import Excerpt, InputError, LimitError
from boundcalc.model.names import canonical

_NOTHING: frozenset[str] = frozenset()
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_MARKS = re.compile(r"\\begin|\\end|\\.|[,()\[\]{}]")
_ALLOWED = {f.target for f in FUNCTIONS.values()} | {"Add", "Mul", "Pow", "Power", "And", "Or", "Not"}


def read(value: Any, label: str = "", declared: frozenset[str] = _NOTHING) -> Expr:
    """One formula."""
    if isinstance(value, str):
        if len(spans := _entries(value, label)) > 1:
            place = Excerpt(label, value, spans[0][1], spans[0][1] + 1)
            raise InputError(f"{label or 'this'} takes one value, not a list", "Decimals take a point: 0.5.", place)
        return _parsed(value, label, declared)
    if isinstance(value, sympy.Basic) or hasattr(value, "_sympy_"):
        result = _adopted(value if isinstance(value, sympy.Basic) else value._sympy_(), label)
        if isinstance(result, Expr):
            return result
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return build.call("Mul", sympy.Rational(int(value.numerator), int(value.denominator)))
    elif isinstance(value, (numbers.Real, Decimal)) and not isinstance(value, bool):
        if value != value or abs(value) == math.inf:
            raise InputError(f"{label} is {value}, which is not a number", "Give a finite value.")
        return _parsed(str(value), label, declared)  # a float stands for the decimal that it prints as
    hint = "Give one value; sweep takes several." if isinstance(value, Iterable) else "Give a number or a formula."
    raise InputError(f"{label.removeprefix('--set ').rstrip('=')} cannot be a {type(value).__name__}", hint)


def read_levels(value: Any, label: str, declared: frozenset[str] = _NOTHING) -> Expr | tuple[Expr, ...]:
    """A formula in j, or a list with an entry for each level."""
    if isinstance(value, str):
        if len(value) < 300 and re.search(r"\.(csv|tsv|txt)$", value):
            raise InputError(f"{label} takes a formula, not a file's name", f"Use {label}-file, or z_file= in Python.")
        spans = _entries(value, label)
        if len(spans) == 1 and (match := re.fullmatch(r"\s*[\[(](.*)[\])]\s*", value, re.DOTALL)):
            inner = _entries(match[1], label)
            if len(inner) > 1:
                spans = [(a + match.start(1), b + match.start(1)) for a, b in inner]
        if len(spans) == 1:
            return _parsed(value, label, declared)
        if not value[slice(*spans[-1])].strip():
            spans.pop()
        entries: list[Any] = [value[a:b] for a, b in spans]
    elif getattr(value, "ndim", 1) > 1:
        raise InputError(f"{label} is a table, but needs one value for each level", "Pass one column, such as df['z'].")
    elif isinstance(value, Iterable) and not isinstance(value, (Mapping, bytes, set, frozenset)):
        entries, spans = list(value), []
        _require_length(len(entries), label)
    else:
        return read(value, label, declared)
    if not entries:
        raise InputError(f"{label} is an empty list", "Give a value for each level but the last.")
    return tuple(_each(entries, label, declared))


def read_condition(value: Any, label: str, declared: frozenset[str] = _NOTHING) -> Any:
    """A comparison, or several joined by `and`."""
    if isinstance(value, str):
        return _parsed(value, label, declared, condition=True)
    if isinstance(value, bool):
        return sympy.true if value else sympy.false
    if not isinstance(value, sympy.Basic) or isinstance(value, Expr):
        raise InputError(f"{label} needs a comparison", "Write one such as 'theta <= 1/2'.")
    return _adopted(value, label)


def _each(entries: list[Any], label: str, declared: frozenset[str]) -> Iterator[Expr]:
    known: dict[str, Expr] = {}
    for index, entry in enumerate(entries, 1):
        if isinstance(entry, float) and 0 <= entry < math.inf:
            entry = str(entry)
        if not isinstance(entry, str):
            yield read(entry, f"entry {index} of {label}", declared)
        elif (value := literals.plain(entry)) is not None:
            yield value
        else:
            if entry not in known:
                known[entry] = read(entry.strip(), f"entry {index} of {label}", declared)
            yield known[entry]


@lru_cache(maxsize=256)
def _parsed(text: str, label: str, declared: frozenset[str], condition: bool = False) -> Any:
    if len(text) > limits.FORMULA_LENGTH:
        raise LimitError(f"{label} is past the limit of {limits.FORMULA_LENGTH} characters", "Give a list of values.")
    if not text.strip():
        raise InputError(f"{label or 'the formula'} is empty", "Give a number or a formula.")
    return Parser(text, label, declared).whole(condition)


def _require_length(count: int, label: str) -> None:
    if count > limits.LIST_LENGTH:
        raise LimitError(f"{label} is past the limit of {limits.LIST_LENGTH} entries", "Give a formula in j.")


def _entries(text: str, label: str) -> list[tuple[int, int]]:
    """The stretches between the commas that stand outside all brackets."""
    _require_length(text.count(","), label)
    commas, depth = [], 0
    for mark in _MARKS.finditer(text) if "," in text else ():
        depth += (mark[0] in ("(", "[", "{", "\\{", "\\begin")) - (mark[0] in (")", "]", "}", "\\}", "\\end"))
        if depth < 0:
            return [(0, len(text))]
        if mark[0] == "," and depth == 0:
            commas.append(mark.start())
    spans = list(zip([0, *[c + 1 for c in commas]], [*commas, len(text)], strict=True))
    mixed = len(commas) == 1 or ", " in text
    for start, comma in spans[:-1]:
        left, right = text[start:comma].strip(), re.match(r"[0-9]+(?![0-9.])", text[comma + 1 : comma + 40])
        if left.isdigit() and right and (mixed or left == "0"):
            left, place = left[:30], Excerpt(label, text, comma - len(left), comma + 1 + right.end())
            hint = f"Do you mean the number {left}.{right[0]} or the list '{left}, {right[0]}'?"
            raise InputError(f"'{left},{right[0]}' is ambiguous", hint + " Thousands take no comma.", place)
    return spans


def _adopted(expr: Any, label: str, depth: int = 0) -> Any:
    """A user's SymPy expression, rebuilt with our symbols and with its floats as the decimals that they print as."""
    if depth > 2 * limits.NESTING:
        raise LimitError(f"{label} is nested past the limit of {limits.NESTING}", "Name a part with a symbol.")
    if expr.is_Rational or expr in CONSTANTS.values():
        return expr
    if expr.is_Float:
        return _parsed(str(expr), label, _NOTHING)
    if expr.is_Symbol:
        name = canonical(expr.name.lstrip("\\"))
        if not _NAME.fullmatch(name) or name in FUNCTIONS:
            raise InputError(f"{label} has a symbol named {expr.name[:30]!r}", "Name it with letters and digits.")
        return CONSTANTS.get(name) or symbol(name)
    name = type(expr).__name__
    if name == "Piecewise":
        return build.cases([(_adopted(v, label, depth + 1), _adopted(c, label, depth + 1)) for v, c in expr.args])
    if name not in _ALLOWED and not expr.is_Relational:
        raise InputError(f"{label} holds {name}, which is not supported", f"Use {', '.join(sorted(FUNCTIONS))}.")
    args = [_adopted(a, label, depth + 1) for a in expr.args]
    return build.compare(args[0], expr.rel_op, args[1]) if expr.is_Relational else build.call(name, *args)
