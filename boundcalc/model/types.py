"""Names for the kinds of formula that all layers pass around. What `--help` loads imports them for typing only."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

Values: TypeAlias = Mapping[Symbol, Expr]
Relation: TypeAlias = Boolean  # a comparison, which between two rationals is already true or false
ByLevel: TypeAlias = Expr | tuple[Expr, ...]  # a formula in j, or a list with an entry for each level
# The formulas by their options' names: z and s are ByLevel, a call has a tuple, and the rest have an Expr.
Formulas: TypeAlias = Mapping[str, Any]


class Flips(NamedTuple):
    """So many given bits flip, and no others. With `or_fewer`, it is the least likely of the counts from 1 to this."""

    number: Expr
    or_fewer: bool = False
