"""The populations that a user's assumptions allow."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

from sympy import Expr, S, Symbol

from boundcalc.engine.quantities import known
from boundcalc.engine.witness import find, is_true
from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import LAM
from boundcalc.model.errors import Undecided
from boundcalc.model.levels import Context
from boundcalc.model.types import Values
from boundcalc.numeric.search import first_integer


class Assumed:
    """`derived` has the symbols that follow from λ. `relations` are the assumptions that speak of λ."""

    def __init__(self, context: Context, derived: Values) -> None:
        self._all = context.assumptions
        self.relations = [relation for relation in substitute(context.assumptions, derived) if relation.has(LAM)]
        self._values = {x: value for x, value in context.values.items() if x != LAM}

    def _at(self, lam: int) -> dict[Symbol, Expr]:
        return {**self._values, LAM: S(lam)}

    def allows(self, lam: int) -> bool:
        if not self.relations:
            return True
        values = self._at(lam)
        if not all(is_true(relation, values) for relation in self.relations if known(values, relation)):
            return False
        return not self._have_free_symbols or find(self._all, values, ()) is not None

    @cached_property
    def _have_free_symbols(self) -> bool:
        return not known(self._at(1), *self.relations)

    def first(self, start: int, end: int) -> int | None:
        """The least λ in this range that might be allowed."""
        with suppress(Undecided):
            relations = [relation for relation in self.relations if known(self._at(1), relation)]
            return first_integer(relations, LAM, start, end, self._values) if relations else start
        return start
