"""O(f), Ω(f) and Θ(f) inside a formula: positive quantities of which only the order of growth is known.

Each place where one is written has a constant of its own, although two that are written alike are equal as nodes.
"""

from __future__ import annotations

from typing import ClassVar

import sympy
from sympy import Basic, Expr
from sympy.printing.str import StrPrinter

from boundcalc.formula.build import Opaque
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical


class Hidden(Opaque):
    """Its one argument is f. `sign` is how it is written, and `command` how LaTeX writes it."""

    is_positive = True
    sign: ClassVar[str]
    command: ClassVar[str]

    @property
    def growth(self) -> Expr:
        return self.args[0]

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"{self.sign}({printer.doprint(self.growth)})"

    def _latex(self, printer: StrPrinter, exp: str | None = None) -> str:
        text = rf"{self.command}\left({printer._print(self.growth)}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


class BigO(Hidden):
    """At most a constant times f."""

    sign, command = "O", "O"


class BigOmega(Hidden):
    """At least a constant times f."""

    sign, command = "Ω", r"\Omega"


class BigTheta(Hidden):
    """Between two constant multiples of f."""

    sign, command = "Θ", r"\Theta"


KINDS: dict[str, type[Hidden]] = {"O": BigO, "Omega": BigOmega, "Theta": BigTheta}
_OPTIONS = frozenset({"z", "s", "m", "delta", "gamma0", "p0", "lamda"})


def takes_orders(name: str) -> bool:
    """Whether the option of this name may be given as an order."""
    return canonical(name) in _OPTIONS


def hidden(kind: type[Hidden], growth: Expr) -> Hidden:
    if growth.is_positive is False:
        raise InputError(
            f"{kind.sign}(…) needs a positive function", f"Put the sign in front, as in 1 - {kind.sign}(1/n)."
        )
    return kind(growth)


def count_orders(formula: Basic) -> int:
    """In how many places it has one."""
    return sum(isinstance(part, Hidden) for part in sympy.preorder_traversal(formula))
