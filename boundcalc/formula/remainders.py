"""The remainders in a formula. The parser writes x mod d as x − d·⌊x/d⌋, and SymPy may scale and merge its terms."""

from __future__ import annotations

from typing import NamedTuple

import sympy
from sympy import Add, Expr, S

from boundcalc.formula.symbols import J


class Remainder(NamedTuple):
    """(j + shift) mod divisor, in which `floor` is the quotient."""

    floor: Expr
    shift: Expr
    divisor: Expr


def remainders_in(formula: Expr) -> list[Remainder]:
    """Every floor of (j + shift)/divisor in it, if at least one of them is part of a remainder."""
    floors = sorted((x for x in formula.atoms(sympy.floor) if x.has(J)), key=sympy.default_sort_key)
    found = [remainder for floor in floors if (remainder := _of_a_floor(floor))]
    sums = formula.atoms(Add)
    return found if any(_cancels(total, remainder) for remainder in found for total in sums) else []


def _of_a_floor(floor: Expr) -> Remainder | None:
    line = floor.args[0]
    if not line.is_polynomial(J) or (slope := line.diff(J)).has(J) or slope == 0:
        return None
    return Remainder(floor, sympy.expand_mul(line.xreplace({J: S.Zero}) / slope), 1 / slope)


def _cancels(total: Expr, remainder: Remainder) -> bool:
    """Whether j leaves the sum when the floor is taken for its argument."""
    if not any(remainder.floor in sympy.Mul.make_args(term) for term in total.args):
        return False
    return not sympy.expand_mul(total.xreplace({remainder.floor: remainder.floor.args[0]})).has(J)
