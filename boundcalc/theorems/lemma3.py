"""Lemma 3 of Corus, Dang, Eremeev and Lehre (2018): the pressure that meets M3.

Write R = (1+δ)/((1 − pc)·p0). With a tournament size k, a ratio λ/μ, or an η of linear or exponential ranking that is
above R, there is a γ0 for which M3 holds.

The paper says only that it exists. Each selection gives one, and the exact pressure below which there is none.
"""

from boundcalc.components.selections.rule import SelectionRule
from boundcalc.theorems.corollary import Guarantee, Lemma


def _guarantee(rule: SelectionRule) -> Guarantee | None:
    if (terms := rule.lemma3) is None:
        return None
    return Guarantee(factor=1, gamma0=terms.gamma0, allows_equality=terms.allows_equality, threshold=terms.threshold)


LEMMA_3 = Lemma("Lemma 3", _guarantee)
