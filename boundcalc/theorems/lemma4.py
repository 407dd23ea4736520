"""Lemma 4 of Corus, Dang, Eremeev and Lehre (2018): the pressure that meets C4.

Write R = (1+δ)/(ε·p0). C4 holds

    for a tournament size k ≥ 4R, or exponential ranking with η ≥ 4R, at γ0 = 1/(4R);
    for (μ,λ) selection with λ/μ ≥ R, at γ0 = 1/R.

It says nothing of linear ranking.
"""

from boundcalc.components.selections.rule import SelectionRule
from boundcalc.theorems.corollary import Guarantee, Lemma


def _guarantee(rule: SelectionRule) -> Guarantee | None:
    if rule.lemma4 is None:
        return None
    factor, is_exact = rule.lemma4
    threshold = f"{factor}*R" if is_exact else None
    return Guarantee(factor=factor, gamma0="1/needed", allows_equality=True, threshold=threshold)


LEMMA_4 = Lemma("Lemma 4", _guarantee)
