"""What the exact time and the fitness-level method both rest on: a single parent, which is only mutated."""

from __future__ import annotations

from sympy import S

from boundcalc.facts import Facts
from boundcalc.formula.build import compare
from boundcalc.model.levels import Hypothesis

_STILL_RUNS = "check still simulates it."


def one_parent(facts: Facts) -> tuple[Hypothesis, ...]:
    """The hypotheses under which the process is the (1,λ) or the (1+λ) EA."""
    operators = facts.operators
    if operators is None or operators.best is None:
        remedy = "It is for a GA with comma or plus selection, and μ = 1."
        return (Hypothesis("GA", (S.false,), "the process is a GA that keeps the best μ", remedy),)
    if operators.best.is_noisy or operators.trap:
        remedy = f"It allows for neither noise nor a deceptive region. {_STILL_RUNS}"
        return (Hypothesis("GA", (S.false,), "the fitter of two points is always known", remedy),)
    mu, pc = operators.best.mu, operators.reproduction.pc
    return (
        Hypothesis("μ = 1", (compare(mu, "==", S.One),), "there is one parent", f"It is for μ = 1. {_STILL_RUNS}"),
        Hypothesis(
            "pc = 0", (compare(pc, "==", S.Zero),), "there is no crossover", "It is for pc = 0: one parent has no mate."
        ),
    )
