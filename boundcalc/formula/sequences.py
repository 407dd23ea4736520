"""A known sequence, which a formula may take at a level, as in z(3)."""

from __future__ import annotations

from typing import NamedTuple

from sympy import Expr, S

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J
from boundcalc.model.errors import InputError


class Sequence(NamedTuple):
    """`terms` is a formula in j, or a list that starts at the level `first`.

    Unless it `takes_levels`, it is a symbol that stands for its formula, and a bracket after it is a factor.
    """

    name: str
    terms: Expr | tuple[Expr, ...]
    first: Expr = S.One
    takes_levels: bool = False

    def at(self, level: Expr) -> Expr:
        if level.is_Rational and not level.is_Integer:
            raise InputError(f"{self.name} has no level {level}", "A level is a whole number.")
        if not isinstance(self.terms, tuple):
            return substitute(self.terms, {J: level})
        place, last = level - self.first, self.first + len(self.terms) - 1
        if not (place.is_Integer and 0 <= place < len(self.terms)):
            raise InputError(f"{self.name} is a list without this level", f"Give a number from {self.first} to {last}.")
        return self.terms[int(place)]
