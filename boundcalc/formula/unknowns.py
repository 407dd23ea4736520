"""An unknown sequence, such as s_j. No rule can see into its terms, so nothing takes it for a constant."""

from __future__ import annotations

import re
from typing import ClassVar

import sympy
from sympy import Basic, Dummy, Expr, Symbol
from sympy.printing.str import StrPrinter

from boundcalc.formula.build import Opaque
from boundcalc.formula.symbols import symbol, symbols_in
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical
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


# MERGED O(f), Ω(f) and Θ(f) inside a formula: positive quantities of which only the order of growth is known.
#
# Each place where one is written has a constant of its own, although two that are written alike are equal as nodes.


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


# MERGED The constants that an order hides, as in z_j = Ω(1/n). Each is a variable of ours.


class HiddenConstant(Dummy):
    """It has some positive value, which the answer must not depend on."""

    freedom = 0


class SmallConstant(HiddenConstant):
    """Any smaller one would do as well, as in a lower bound on z_j. So a limit from above asks nothing."""

    freedom = -1


class LargeConstant(HiddenConstant):
    """Any larger one would do as well."""

    freedom = 1


def hidden_in(*formulas: Basic | tuple[Basic, ...]) -> set[Symbol]:
    return {x for x in symbols_in(*formulas) if isinstance(x, HiddenConstant)}
