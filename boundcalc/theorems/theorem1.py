"""Theorem 1 of Corus, Dang, Eremeev and Lehre (IEEE Transactions on Evolutionary Computation, 2018).

For z_j, δ in (0, 1] and γ0 in (0, 1), and every population with at least γ0·λ members in A_≥j, suppose that

    G1  an offspring is in A_≥j+1 with probability at least z_j;
    G2  if γ·λ members are in A_≥j+1, with γ ≤ γ0, that probability is at least (1+δ)γ;
    G3  λ ≥ 4/(γ0·δ²) · ln(128m/(z*·δ²)), where z* = min z_j.

Then E[T] ≤ 8/δ² · Σ_j (λ·ln(6δλ/(4 + z_j·δλ)) + 1/z_j).
"""

from __future__ import annotations

from sympy import Expr, log

from boundcalc.formula.symbols import LAM


def least_population(m: Expr, z_min: Expr, delta: Expr, gamma0: Expr) -> Expr:
    """The right-hand side of condition G3."""
    return 4 / (gamma0 * delta**2) * log(128 / (z_min * delta**2) * m)


def takeover_term(z: Expr, delta: Expr) -> Expr:
    """A level's cost, over λ, for its first member to spread through the population."""
    return log(6 * delta * LAM / (4 + z * delta * LAM))


def factor(delta: Expr) -> Expr:
    """The factor before the sum."""
    return 8 / delta**2
