"""A certificate's values, as the checker proves them."""

from __future__ import annotations

from dataclasses import replace

from flint import arb
from sympy import Expr

from boundcalc.facts import Facts
from boundcalc.formula.symbols import LAM, known
from boundcalc.levels.ranges import fails
from boundcalc.methods.sharp.checker import BITS, Checker
from boundcalc.methods.sharp.dynamics import Dynamics, FromLevels, dynamics_of
from boundcalc.model.certificates import Certificate, require
from boundcalc.model.records import About, Bound, Condition, Declaration
from boundcalc.numeric.rounding import precision
from boundcalc.numeric.values import rounded, whole

SOURCE = "Sharp bound"
STABLE = Condition("stable", "holds", "f_j·t_j < 1 on every level")
DECLARATION = Declaration(
    key="sharp", title="sharp bound", claim="upper", whose="boundcalc", is_symbolic=False, gives_budgets=True
)


def about(facts: Facts) -> About:
    """It uses more than G1 and G2 wherever more is known."""
    return "algorithm" if facts.operators or facts.sampling or facts.obstacle else "every-process"


def proven(dynamics: Dynamics, certificate: Certificate, confidence: Expr | None) -> Bound:
    """Raises Refused if any part fails."""
    checker = Checker(dynamics, certificate.upper)
    lam, upper = checker.lam, checker.upper()
    stable = replace(STABLE, text=f"{STABLE.text}, with K = {certificate.upper.edges[-1]}")
    bound = Bound(SOURCE, (*dynamics.conditions, stable), lam=whole(lam), upper=rounded(upper, "up"))
    if certificate.slowest:
        require(isinstance(dynamics, FromLevels) and certificate.slowest.lam == lam, "there is a slowest process at λ")
        bound = replace(bound, worst_case_at_least=rounded(Checker(dynamics, certificate.slowest).slowest(), "down"))
    if certificate.least:
        require(certificate.least.lam <= lam, "the least λ is at most λ")
        if certificate.least != certificate.upper:
            Checker(dynamics, certificate.least).upper()
        bound = replace(bound, lambda_min=whole(certificate.least.lam))
    if confidence is not None:
        values = dynamics.at(lam)
        inside = not fails(confidence, ">", 0, values) and not fails(confidence, "<", 1, values)
        require(known(values, confidence) and inside, "the confidence lies in (0, 1)")
        risk = dynamics.ball(1 - confidence, lam)
        budget = (upper / risk).upper().ceil()  # by Markov's inequality
        if risk < 0.5:
            budget = min(budget, checker.restarted(risk).upper())
        if certificate.tail:
            overrun = Checker(dynamics, certificate.tail).overrun(certificate.generations, certificate.rounds)
            require(certificate.tail.lam == lam and overrun <= risk, "the budget suffices")
            budget = min(budget, arb(lam * certificate.generations * certificate.rounds))
        bound = replace(bound, budget=whole(int(budget.ceil().fmpz())) if budget < 1e15 else rounded(budget, "up"))
    return bound


# MERGED A stored certificate of the sharp bound, checked against its question.


def verified(facts: Facts, certificate: Certificate, confidence: Expr | None) -> Bound:
    """Raises Refused if any part fails."""
    require(facts.obstacle is None, "its question has a bound")
    dynamics, lam = dynamics_of(facts), certificate.upper.lam
    require(not facts.missing and all(c.status != "fails" for c in dynamics.conditions), "its question has a bound")
    require(facts.context.values.get(LAM, lam) == lam, "λ is the question's")
    with precision(BITS):
        bound = replace(proven(dynamics, certificate, confidence), about=about(facts))
    if dynamics.assumed.allows(lam):
        return bound
    return replace(bound, notes=("Its λ does not meet the question's assumptions, which the bound does not rest on.",))
