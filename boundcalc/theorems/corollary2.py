"""Corollary 2 of Corus, Dang, Eremeev and Lehre (2018): the GA with pc < 1, and any crossover.

    M1  mutation leaves level j upward with probability at least s_j;
    M2  it does not go down with probability at least p0;
    M3  b(γ) ≥ (1+δ)γ/((1 − pc)·p0) for γ ≤ γ0, where b(γ) is the probability of selecting one of the best γλ;
    M4  G3 holds with z* = γ0·min s_j.

Then Theorem 1 holds with z_j = γ0·s_j. For a concave b, M3 follows from its case γ = γ0.
"""

from boundcalc.components.selections.rule import SelectionRule
from boundcalc.theorems.corollary import Corollary, Guarantee, Lemma

# MERGED Lemma 3 of Corus, Dang, Eremeev and Lehre (2018): the pressure that meets M3.
#
# Write R = (1+δ)/((1 − pc)·p0). With a tournament size k, a ratio λ/μ, or an η of linear or exponential ranking that is
# above R, there is a γ0 for which M3 holds.
#
# The paper says only that it exists. Each selection gives one, and the exact pressure below which there is none.


def _guarantee(rule: SelectionRule) -> Guarantee | None:
    if (terms := rule.lemma3) is None:
        return None
    return Guarantee(factor=1, gamma0=terms.gamma0, allows_equality=terms.allows_equality, threshold=terms.threshold)


LEMMA_3 = Lemma("Lemma 3", _guarantee)


COROLLARY_2 = Corollary(
    name="Corollary 2",
    upgrade="M1",
    survival="M2",
    selection="M3",
    population="M4",
    inequality="b(γ0) ≥ (1+δ)γ0/((1 − pc)·p0)",
    parents=1,
    gain=lambda pc, p0, epsilon: (1 - pc) * p0,
    lemma=LEMMA_3,
)
