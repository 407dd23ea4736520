"""Theorem 1 of Corus, Dang, Eremeev and Lehre (IEEE Transactions on Evolutionary Computation, 2018).

For z_j, δ in (0, 1] and γ0 in (0, 1), and every population with at least γ0·λ members in A_≥j, suppose that

    G1  an offspring is in A_≥j+1 with probability at least z_j;
    G2  if γ·λ members are in A_≥j+1, with γ ≤ γ0, that probability is at least (1+δ)γ;
    G3  λ ≥ 4/(γ0·δ²) · ln(128m/(z*·δ²)), where z* = min z_j.

Then E[T] ≤ 8/δ² · Σ_j (λ·ln(6δλ/(4 + z_j·δλ)) + 1/z_j).
"""

from sympy import log

from boundcalc.formula.level_sums import DELTA, GAMMA0, Z_MIN, LevelSum, M, over_levels
from boundcalc.formula.symbols import LAM, Z

THEOREM_1 = LevelSum(
    name="Theorem 1",
    population=4 / (GAMMA0 * DELTA**2) * log(128 * M / (Z_MIN * DELTA**2)),
    bound=8 / DELTA**2 * over_levels(LAM * log(6 * DELTA * LAM / (4 + Z * DELTA * LAM)) + 1 / Z),
    smallest_population=19,  # G3 asks for more than 4·ln(256)
)
