"""Round δ and γ0 for a theorem about all sizes, such as 1/9 for 8/71."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from itertools import product

from sympy import Expr, Rational

from boundcalc.engine.analysis import Analysis
from boundcalc.formula.symbols import LAM, known
from boundcalc.inequalities.witness import is_true
from boundcalc.levels.probabilities import scaled
from boundcalc.model.levels import Hypothesis
from boundcalc.reduction.selection_condition import SelectionCondition

MOST_LOST = 0.06  # of γ0·δ², and of δ²
_NEAR = 0.15


def _candidates(constant: Expr, is_given: bool) -> dict[Expr, int]:
    """Numbers near it, each with a rank that is lower for a rounder one."""
    found = {constant: 3}
    if is_given:
        return found
    x = float(constant)
    unit = Fraction(f"{x:.1e}") / int(f"{x:.1e}"[:3].replace(".", ""))
    ranked = [
        ([(round(x / unit) + step) * unit for step in range(-3, 4)], 2),
        ([Fraction(p, q) for q in range(2, 11) for p in range(2, q)], 1),
        ([Fraction(1, max(1, round(1 / x) + step)) for step in (-1, 0, 1)], 0),
    ]
    for fractions, rank in ranked:
        found |= {Rational(f): rank for f in fractions if abs(f / x - 1) < _NEAR and f <= 1}
    return found


def with_round_constants(analysis: Analysis, condition: SelectionCondition) -> Analysis:
    """The same one where a number is given for the bound, which must not change, or where none are rounder."""
    levels, bound = analysis.levels, analysis.bound
    context, delta, gamma0 = levels.context, levels.delta, levels.gamma0
    is_for_all = bound.upper and bound.upper.decimal is None and context.lam == LAM and LAM not in context.values
    if not (is_for_all and delta.is_Rational and gamma0.is_Rational and levels.s is not None):
        return analysis
    deltas, shares = _candidates(delta, context.delta is not None), _candidates(gamma0, context.gamma0 is not None)
    kept = {(d, g): min(float(g / gamma0), 1) * float(d / delta) ** 2 for d, g in product(deltas, shares) if g < 1}
    pairs = [pair for pair, share in kept.items() if share >= 1 - MOST_LOST]
    for d, g in sorted(pairs, key=lambda pair: (deltas[pair[0]] + shares[pair[1]], -pair[1] * pair[0] ** 2)):
        relations = condition.relations(condition.pressure, d, g)
        if (d, g) == (delta, gamma0) or not known(context.values, *relations):
            break
        if all(is_true(relation, context.values) for relation in relations):
            needs = (Hypothesis(condition.corollary.selection, relations),)
            other = Analysis(replace(levels, delta=d, gamma0=g, z=scaled(g, levels.s), needs=needs))
            is_the_same = other.bound.status == bound.status and other.bound.valid_if == bound.valid_if
            return other if is_the_same else analysis
    return analysis
