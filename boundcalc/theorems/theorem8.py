"""Theorem 8 of Corus, Dang, Eremeev and Lehre (2018): how slow a process that meets G1 and G2 can be.

Under G3, with z_j < γ0, δ < 1 and a start in the first level, some such process has

    E[T] ≥ 2/(3δ) · Σ_{j ≤ m-2} λ·ln(γ0·λ/(1 + 2λz_j + 1/δ²)) + Σ_{j ≤ m-1} 1/z_j.

The paper allows z_j up to (1+δ)γ0, but its proof needs z_j < γ0. This is no lower bound for a given algorithm.
"""

from dataclasses import replace

from sympy import S, log

from boundcalc.formula.build import compare
from boundcalc.formula.level_sums import DELTA, GAMMA0, Requirement, over_levels
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, Z
from boundcalc.theorems.theorem1 import THEOREM_1

_TAKEOVER = over_levels(LAM * log(GAMMA0 * LAM / (1 + 2 * LAM * Z + 1 / DELTA**2)), but_last=True)

THEOREM_8 = replace(
    THEOREM_1,
    name="Theorem 8",
    bound=2 / (3 * DELTA) * _TAKEOVER + over_levels(1 / Z),
    requires=(
        Requirement("δ < 1", compare(DELTA, "<", S.One), "the theorem needs δ < 1"),
        Requirement("z < γ0", compare(Z, "<", GAMMA0), say("the proof needs every {} < {}", Z, GAMMA0)),
    ),
)
