"""What Theorem 1 needs. Corollaries, lemmas and problems are reductions to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from boundcalc.model.records import Bound, Condition, Line, Quantity
from boundcalc.model.setting import Question

if TYPE_CHECKING:
    from sympy import Expr, Symbol


@dataclass(frozen=True)
class Need:
    """A condition that is a relation between the symbols, yet to be checked. It may involve λ."""

    name: str
    relation: Any
    text: str
    remedy: str = ""


@dataclass(frozen=True)
class Levels:
    """z_j for j = first…last, as a formula in j or a tuple.

    `facts` is the range of the symbols in which the reduction holds. `derived` symbols stay in closed forms, and
    follow from λ in numbers. `fixed` symbols have a value that the order may use.
    """

    question: Question
    z: Any
    m: Expr
    first: Expr
    delta: Expr
    gamma0: Expr
    conditions: tuple[Condition, ...]
    source: str = "Theorem 1"
    size_condition: str = "G3"
    own_rates: bool = True  # whether δ and γ0 are the user's claims, whose ranges are yet to be checked
    in_range: bool = False  # whether the facts imply 0 < z_j ≤ 1
    needs: tuple[Need, ...] = ()
    facts: tuple[Any, ...] = ()
    derived: Mapping[Symbol, Expr] = field(default_factory=dict)
    fixed: frozenset[Symbol] = frozenset()
    notes: tuple[str, ...] = ()
    working: Mapping[str, tuple[Line, ...]] = field(default_factory=dict)  # for the steps levels, G2 and G1

    @property
    def last(self) -> Expr:
        return self.first + self.m - 2


@dataclass(frozen=True)
class Reduction:
    """The levels of a process, or the bound that says why there are none."""

    subject: str
    parameters: Mapping[str, Quantity]
    outcome: Levels | Bound
