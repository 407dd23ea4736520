"""A user's SymPy expression, rebuilt with our symbols and with its floats as the decimals that they print as."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from boundcalc.formula import build, literals
from boundcalc.formula.naming import sequence_problem
from boundcalc.formula.orders import KINDS, BigO, Hidden, hidden
from boundcalc.formula.series import Series, series
from boundcalc.formula.symbols import J, symbol
from boundcalc.formula.unknowns import Term, is_sequence, term
from boundcalc.formula.vocabulary import CONSTANTS, ORDER_HINT, OWN_CONSTANTS, OWN_FUNCTIONS, Extras
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.names import canonical

_Ranges = tuple[tuple[Symbol, Expr, Expr], ...]
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_ALLOWED = {f.target for f in OWN_FUNCTIONS.values()} | {"Add", "Mul", "Pow", "Power", "Mod", "gamma", "polygamma"}
_ALLOWED |= {"And", "Or", "Not"}
_NO_MORE = Extras()


def _sequence_of(expr: Any) -> str | None:
    """The name s_j for SymPy's s(j) and s[j]."""
    if isinstance(expr, Term):
        expr = expr.in_sympy()
    if isinstance(expr, AppliedUndef):
        letter, levels = type(expr).__name__, expr.args
    elif type(expr).__name__ == "Indexed":
        letter, levels = str(expr.base), expr.args[1:]
    else:
        return None
    return f"{letter}_j" if [str(level) for level in levels] == ["j"] else None


class Adoption:
    """Rebuilds the expressions of the option `label`. `declared` are the names that have a value."""

    def __init__(self, label: str, declared: frozenset[str], allowed: Extras = _NO_MORE) -> None:
        self._label, self._declared, self._allowed = label, declared, allowed

    def of(self, expr: Any, indices: Mapping[Symbol, Expr] | None = None, depth: int = 0) -> Any:
        """The expression in our symbols. `indices` maps the indices of the sums around it to ours."""
        indices, name = indices or {}, type(expr).__name__
        if depth > 2 * limits.NESTING:
            message = f"{self._label} is nested past the limit of {limits.NESTING}"
            raise LimitError(message, "Name a part with a symbol.")
        if expr.is_Rational or expr in CONSTANTS.values():
            return expr
        if expr.is_Float:
            return sympy.sign(expr) * literals.number(str(abs(expr)))
        if expr.is_Symbol:
            return indices[expr] if expr in indices else self._symbol(expr.name, indices)
        if isinstance(expr, Series):
            return self.of(expr.in_sympy(), indices, depth)
        if isinstance(expr, (sympy.Sum, sympy.Product)):
            return self._series(name, expr.function, expr.limits, indices, depth + 1)
        if name == "Piecewise":
            return build.cases([(self.of(v, indices, depth + 1), self.of(c, indices, depth + 1)) for v, c in expr.args])
        if isinstance(expr, (Hidden, sympy.Order)) or (name in KINDS and len(expr.args) == 1):
            return hidden(self._kind_of_order(expr), self.of(expr.args[0], indices, depth + 1))
        if (sequence := _sequence_of(expr)) is not None:
            return self._symbol(sequence, indices)
        if name not in _ALLOWED and not expr.is_Relational:
            hint = f"Use {', '.join(sorted(OWN_FUNCTIONS))}, Mod, Sum and Product."
            raise InputError(f"{self._label} holds {name}, which is not supported", hint)
        args = [self.of(a, indices, depth + 1) for a in expr.args]
        return build.compare(args[0], expr.rel_op, args[1]) if expr.is_Relational else build.call(name, *args)

    def _kind_of_order(self, expr: Expr) -> type[Hidden]:
        """For our own node, SymPy's O, or a function that the user has named O, Omega or Theta."""
        if not self._allowed.orders:
            raise InputError(f"{self._label} holds an order, which hides a constant that is needed", ORDER_HINT)
        if not isinstance(expr, sympy.Order):
            return type(expr) if isinstance(expr, Hidden) else KINDS[type(expr).__name__]
        if any(point is not sympy.S.Infinity for point in expr.point):
            raise InputError(f"{self._label} holds an order that is not for large values", "Write O(f, (n, oo)).")
        return BigO

    def _symbol(self, written: str, indices: Mapping[Symbol, Expr]) -> build.Formula:
        name = canonical(written)
        if not _NAME.fullmatch(name) or name in OWN_FUNCTIONS.keys() - {"zeta"}:
            raise InputError(f"{self._label} has a symbol named {written[:30]!r}", "Name it with letters and digits.")
        if name not in self._declared:
            if re.fullmatch("H_[a-z]", name):
                index = next((own for x, own in indices.items() if x.name == name[-1]), None)
                return build.call("harmonic", self._symbol(name[-1], {}) if index is None else index)
            if self._allowed.unknowns and is_sequence(name) and not indices:
                return term(name, J)
            if problem := sequence_problem(name, {x.name for x in indices}):
                raise InputError(*problem)
        return OWN_CONSTANTS.get(name) or symbol(name)

    def _series(self, kind: str, summand: Expr, ranges: _Ranges, indices: Mapping[Symbol, Expr], depth: int) -> Expr:
        """A sum or a product over each of the ranges, of which the last is the outermost."""
        if not ranges:
            return self.of(summand, indices, depth)
        x, first, last = ranges[-1]
        index = sympy.Dummy(x.name if _NAME.fullmatch(x.name) else "i", integer=True)
        inner = self._series(kind, summand, ranges[:-1], {**indices, x: index}, depth + 1)
        if inner.has(Hidden):
            raise InputError(f"{self._label} has an order inside a sum or a product", "Write one order for the whole.")
        return series(kind, inner, index, self.of(first, indices, depth), self.of(last, indices, depth))
