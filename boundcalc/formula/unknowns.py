"""An unknown sequence, such as s_j. No rule can see into its terms, so nothing takes it for a constant."""

from __future__ import annotations

import re

import sympy
from sympy import Basic, Expr, Symbol
from sympy.printing.str import StrPrinter

from boundcalc.formula.build import Opaque
from boundcalc.formula.symbols import symbol
from boundcalc.model.types import ByLevel

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*_j")


class Term(Opaque):
    """A positive term. Its arguments are the symbol that would give the sequence its formula, and the level."""

    is_positive = True
    args: tuple[Symbol, Expr]

    @property
    def letter(self) -> str:
        return self.args[0].name.removesuffix("_j")

    def in_sympy(self) -> Expr:
        """As s(j), which SymPy does not take out of a sum over j."""
        return sympy.Function(self.letter)(self.args[1])

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"{self.letter}({printer.doprint(self.args[1])})"


def is_sequence(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def term(name: str, level: Expr) -> Term:
    """Of the sequence with a name like s_j."""
    return Term(symbol(name), level)


def has_unknowns(formula: ByLevel | Basic) -> bool:
    """A list never has any."""
    return not isinstance(formula, tuple) and formula.has(Term)
