"""The shape that Corollaries 2 and 3 share, and that of the selection lemma which goes with each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sympy import Expr

from boundcalc.components.selections.rule import SelectionRule


class Guarantee(NamedTuple):
    """What a lemma says of one selection: b(γ0)^parents ≥ R·γ0 holds at `gamma0`, above the pressure `factor`·R.

    With `allows_equality`, that pressure itself suffices. `threshold` is the least pressure for any γ0, where it has a
    formula. Both formulas may use R, the `pressure`, and `needed` for `factor`·R.
    """

    factor: int
    gamma0: str
    allows_equality: bool
    threshold: str | None


class Lemma(NamedTuple):
    name: str
    guarantee: Callable[[SelectionRule], Guarantee | None]


@dataclass(frozen=True, kw_only=True)
class Corollary:
    """The names of its conditions, and the one on selection as b(γ0)^parents ≥ (1+δ)γ0/gain.

    `gain` takes pc, p0 and ε. It is the probability that good parents give a good offspring.
    """

    name: str
    upgrade: str
    survival: str
    selection: str
    population: str
    inequality: str
    parents: int
    gain: Callable[[Expr, Expr, Expr], Expr]
    lemma: Lemma
