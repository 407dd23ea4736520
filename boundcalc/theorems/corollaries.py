"""Corollaries 2 and 3 of Corus, Dang, Eremeev and Lehre (2018), with Lemmas 3 and 4 on the selective pressure.

Write b(γ) for the probability of selecting one of the best γλ members. Corollary 2 is for the GA with pc < 1:

    M1  mutation leaves level j upward with probability at least s_j;
    M2  it does not go down with probability at least p0;
    M3  b(γ) ≥ (1+δ)γ/((1 − pc)·p0) for γ ≤ γ0;
    M4  G3 holds with z* = γ0·min s_j.

Corollary 3 is for pc = 1. Its C1, C2 and C5 are M1, M2 and M4, and it asks besides that

    C3  crossover of parents in A_≥j and A_≥j+1 lands in A_≥j+1 with probability at least ε;
    C4  b(γ) ≥ γ·√((1+δ)/(p0·γ0·ε)) for γ ≤ γ0.

In both, Theorem 1 then holds with z_j = γ0·s_j. For a concave b, M3 and C4 follow from their case γ = γ0. Unlike M3,
C4 can fail for a smaller γ0.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sympy import Expr

from boundcalc.components.selections.rule import SelectionRule

CROSSOVER_CONDITION = "C3"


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


def _by_lemma_3(rule: SelectionRule) -> Guarantee | None:
    """Write R = (1+δ)/((1 − pc)·p0). M3 holds for some γ0 if the tournament size, λ/μ or a ranking's η is above R.

    The paper says only that such a γ0 exists. Each selection gives one, and the pressure below which there is none.
    """
    if (terms := rule.lemma3) is None:
        return None
    return Guarantee(factor=1, gamma0=terms.gamma0, allows_equality=terms.allows_equality, threshold=terms.threshold)


def _by_lemma_4(rule: SelectionRule) -> Guarantee | None:
    """Write R = (1+δ)/(ε·p0). C4 holds at γ0 = 1/(4R) for a tournament size or an exponential ranking's η from 4R on.

    For (μ,λ) selection it holds at γ0 = 1/R if λ/μ ≥ R. The lemma says nothing of linear ranking.
    """
    if rule.lemma4 is None:
        return None
    factor, is_exact = rule.lemma4
    threshold = f"{factor}*R" if is_exact else None
    return Guarantee(factor=factor, gamma0="1/needed", allows_equality=True, threshold=threshold)


COROLLARY_2 = Corollary(
    name="Corollary 2",
    upgrade="M1",
    survival="M2",
    selection="M3",
    population="M4",
    inequality="b(γ0) ≥ (1+δ)γ0/((1 − pc)·p0)",
    parents=1,
    gain=lambda pc, p0, epsilon: (1 - pc) * p0,
    lemma=Lemma("Lemma 3", _by_lemma_3),
)
COROLLARY_3 = Corollary(
    name="Corollary 3",
    upgrade="C1",
    survival="C2",
    selection="C4",
    population="C5",
    inequality="b(γ0)² ≥ (1+δ)γ0/(ε·p0)",
    parents=2,
    gain=lambda pc, p0, epsilon: epsilon * p0,
    lemma=Lemma("Lemma 4", _by_lemma_4),
)
