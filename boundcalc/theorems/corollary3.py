"""Corollary 3 of Corus, Dang, Eremeev and Lehre (2018): the GA with pc = 1.

    C1  mutation leaves level j upward with probability at least s_j;
    C2  it does not go down with probability at least p0;
    C3  crossover of parents in A_≥j and A_≥j+1 lands in A_≥j+1 with probability at least ε;
    C4  b(γ) ≥ γ·√((1+δ)/(p0·γ0·ε)) for γ ≤ γ0, where b(γ) is the probability of selecting one of the best γλ;
    C5  G3 holds with z* = γ0·min s_j.

Then Theorem 1 holds with z_j = γ0·s_j. For a concave b, C4 follows from its case γ = γ0. Unlike M3, it can fail for a
smaller γ0.
"""

from boundcalc.components.selections.rule import SelectionRule
from boundcalc.theorems.corollary import Corollary, Guarantee, Lemma

# MERGED Lemma 4 of Corus, Dang, Eremeev and Lehre (2018): the pressure that meets C4.
#
# Write R = (1+δ)/(ε·p0). C4 holds
#
#     for a tournament size k ≥ 4R, or exponential ranking with η ≥ 4R, at γ0 = 1/(4R);
#     for (μ,λ) selection with λ/μ ≥ R, at γ0 = 1/R.
#
# It says nothing of linear ranking.


def _guarantee(rule: SelectionRule) -> Guarantee | None:
    if rule.lemma4 is None:
        return None
    factor, is_exact = rule.lemma4
    threshold = f"{factor}*R" if is_exact else None
    return Guarantee(factor=factor, gamma0="1/needed", allows_equality=True, threshold=threshold)


LEMMA_4 = Lemma("Lemma 4", _guarantee)


CROSSOVER_CONDITION = "C3"
COROLLARY_3 = Corollary(
    name="Corollary 3",
    upgrade="C1",
    survival="C2",
    selection="C4",
    population="C5",
    inequality="b(γ0)² ≥ (1+δ)γ0/(ε·p0)",
    parents=2,
    gain=lambda pc, p0, epsilon: epsilon * p0,
    lemma=LEMMA_4,
)
