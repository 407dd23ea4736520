"""The functions and constants that a formula may name."""

from __future__ import annotations

from typing import NamedTuple

from sympy import Expr, S

from boundcalc.model.names import GREEK, canonical


class Function(NamedTuple):
    target: str  # the name in SymPy
    fewest: int = 1
    most: int = 1
    base: Expr | None = None  # of a logarithm


FUNCTIONS = {name: Function(name) for name in ("exp", "sqrt", "floor", "ceiling", "factorial", "loggamma")}
FUNCTIONS |= {name: Function(name, 1, 2) for name in ("log", "harmonic", "zeta", "LambertW")}
FUNCTIONS |= {name: Function(name.title(), 2, 1000) for name in ("min", "max", "Min", "Max")}
FUNCTIONS |= {
    "ln": Function("log"),
    "log2": Function("log", base=S(2)),
    "log10": Function("log", base=S(10)),
    "ceil": Function("ceiling"),
    "abs": Function("Abs"),
    "Abs": Function("Abs"),
    "binomial": Function("binomial", 2, 2),
}
LOGIC = frozenset({"Piecewise", "And", "Or", "Eq", "Ne"})
CONSTANTS = {"e": S.Exp1, "E": S.Exp1, "pi": S.Pi, "True": S.true, "False": S.false}
RESERVED = frozenset({*FUNCTIONS, *LOGIC, *CONSTANTS, "j"})


def spelled(name: str, known: frozenset[str]) -> list[str]:
    """The known symbols that a name such as `en` or `lnn` runs together, if it does."""
    if name in GREEK or len(name) > 24:
        return []
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in sorted(splits):
            part = canonical(name[start:end])
            number = part.isdigit() and bool(splits[start]) and splits[start][-1] in FUNCTIONS
            if part in known or number or (part in FUNCTIONS and end < len(name)):
                splits[end] = [*splits[start], part]
                break
    return splits.get(len(name), [])
