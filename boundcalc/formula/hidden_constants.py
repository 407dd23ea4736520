"""The constants that an order hides, as in z_j = Ω(1/n). Each is a variable of ours."""

from __future__ import annotations

from sympy import Basic, Dummy, Symbol

from boundcalc.formula.symbols import symbols_in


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
