"""What Theorem 1 needs. Corollaries, lemmas and problems are reductions to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from boundcalc.model.records import Bound, Condition, Line, Quantity
from boundcalc.model.setting import Question

if TYPE_CHECKING:
    from sympy import Expr, Symbol


@dataclass(frozen=True)
class Hypothesis:
    """Relations between the symbols, λ too, on which an answer rests. `theory.verdict` gives each its status.

    The `role` says where it comes from:

        stated      the question makes no sense without it, as with an assumption or an operator's own range;
        needed      a theorem asks for it;
        population  it is G3, which a large enough λ meets;
        case        a derivation took this case, and left the others out.

    It is `complete` unless it says more than its relations do.
    """

    name: str
    relations: tuple[Any, ...]
    text: str = ""
    remedy: str = ""
    role: Literal["stated", "needed", "population", "case"] = "needed"
    complete: bool = True


@dataclass(frozen=True)
class Levels:
    """z_j for j = first…last, as a formula in j or a tuple.

    `facts` is the range of the symbols in which the process exists, `needs` is what the reduction asks for, and `cases`
    is what it has left out besides. `derived` symbols stay in closed forms, and follow from λ in numbers. `fixed`
    symbols have a value that the order may use. `s` is the s_j of a corollary, for which z_j = γ0·s_j.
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
    s: Any = None
    needs: tuple[Hypothesis, ...] = ()
    facts: tuple[Hypothesis, ...] = ()
    cases: tuple[Any, ...] = ()
    derived: Mapping[Symbol, Expr] = field(default_factory=dict)
    fixed: frozenset[Symbol] = frozenset()
    notes: tuple[str, ...] = ()
    working: Mapping[str, tuple[Line, ...]] = field(default_factory=dict)  # for the steps levels, G2 and G1

    @property
    def last(self) -> Expr:
        return self.first + self.m - 2

    @property
    def chances(self) -> tuple[str, Any]:
        """The letter and the formula of the probabilities that must lie in (0, 1]."""
        return ("z", self.z) if self.s is None else ("s", self.s)


@dataclass(frozen=True)
class Reduction:
    """The levels of a process, or the bound that says why there are none."""

    subject: str
    parameters: Mapping[str, Quantity]
    outcome: Levels | Bound
