"""A GA as levels for the sharp formula, which has two shares: a level is taken at γ0, and held down to γ1.

With γ1·λ members in A_≥j, a parent is one of them with probability b(γ1). So G1 and G2 hold with

    pc < 1:   1 + δ = (1 − pc)·p0·b(γ0)/γ0,     z_j = (1 − pc)·b(γ1)·min(s_j, p0);
    pc = 1:   1 + δ = ε·p0·b(γ0)·b(γ1)/γ0,      z_j = ε·b(γ1)²·min(s_j, p0).

Where the operators have values, nested golden sections in floats find the γ0 and γ1 with the least estimate of the
bound. They only propose: the rounded constants come with these relations as a hypothesis. Where a symbol of the
operators is free, δ and γ0 are those for the paper's bound, and z_j = γ1·s_j, as b is concave.

>>> import boundcalc as bc
>>> bound = bc.solve(problem="onemax", pressure=8, method="sharp-formula").bounds["sharp-formula"]
>>> bound.delta, bound.gamma0, bound.gamma1
(1.15, 0.09, 0.025)
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sympy import Expr, Lt, Piecewise, Rational, S, Symbol

from boundcalc import verdict
from boundcalc.facts import Facts
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.symbols import LAM, J, N, known, symbols_in
from boundcalc.formula.unknowns import has_unknowns
from boundcalc.inequalities.algebra import merged
from boundcalc.inequalities.relaxing import constant_above, in_digits
from boundcalc.inequalities.scope import Scope, narrow
from boundcalc.levels import premises
from boundcalc.levels.probabilities import probabilities
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import ByLevel, Relation, Values
from boundcalc.numeric.floats import argmin
from boundcalc.numeric.values import enclose
from boundcalc.reduction import corollaries
from boundcalc.reduction.choice import LevelSummary
from boundcalc.reduction.selection_condition import MARGIN, Choice, GrowthFactor, Minorants, SelectionCondition
from boundcalc.theorems.sharp_formula import ALPHA, BETA, ESCAPE, KAPPA, LARGE_DELTA, OMEGA, constants
from boundcalc.theorems.theorem1 import THEOREM_1

STEPS = 12  # of a golden section
_LARGE_SIZE = 10**6  # at which the bound is estimated while n is free
_LEAST_DELTA, _NEAR_ONE, _MOST_LAMBDA = 1e-9, 1e-5, 1e250  # within which floats can tell κ and λ
_ROOM = 1.005  # for the error of the estimated least λ
_TOO_SMALL = 1e6  # added to the cost of constants for which the given λ does not suffice
_NEARLY_ALL = Rational(9, 10)  # of each s_j, which may stand for min(s_j, p0)


def given_number(formula: Expr | None, values: Values) -> float | None:
    return float(enclose(formula, values)) if formula is not None and known(values, formula) else None


@dataclass(frozen=True)
class Estimate:
    """The logarithm of the sharp formula in floats: at the given `lam`, or else at the least λ from `least` on.

    Where λ is a formula without a value, the constants that ask the least of it are wanted. `rates` are the δ, γ0 and
    γ1 that the user gave, and z_j is `scale`·b(γ1)^parents times the probabilities of the `summary`.
    """

    summary: LevelSummary
    lam: float | None
    wants_least_lambda: bool
    rates: tuple[float | None, ...]
    loss: float  # that shorter constants may cost
    scale: float = 1.0
    region: tuple[Any, ...] | None = None  # ψ0 and ε
    least: float = 1.0

    @classmethod
    def of(cls, facts: Facts, chances: ByLevel) -> Estimate:
        context, summary = facts.context, corollaries.level_summary(facts, chances, S(_LARGE_SIZE), True)
        lam, *rates = (given_number(x, context.values) for x in (LAM, context.delta, context.gamma0, context.gamma1))
        wants_least_lambda, loss = lam is None and context.lam != LAM, 0.015 if facts.missing else 0.002
        return cls(summary, lam and min(lam, _MOST_LAMBDA), wants_least_lambda, tuple(rates), loss)

    def cost(self, row: int, delta: float, gamma0: float, gamma1: float, share: float) -> float:
        """The estimate for z_j = share·s_j, which is infinite where this row does not apply."""
        if not (delta >= (0.6 if row == 1 else _LEAST_DELTA) and 0 < gamma1 <= gamma0 and share > 0):
            return math.inf
        delta = min(delta, 1 / _LEAST_DELTA if row == 1 else 1)
        levels, ratio = self.summary, min(gamma1 / gamma0, 1 - _NEAR_ONE)
        own = constants(row, delta, gamma0, ratio, self.region, math.log, max)
        ln_count = levels.ln_m + math.log(-math.expm1(-levels.ln_m))

        def ln_total(lam: float) -> float:
            mean = sum([math.log(12 / (2 / lam + 9 * share * s)) for s in levels.sample]) / len(levels.sample)
            climb = math.log(1 + own[BETA] + own[ALPHA] * mean + own.get(ESCAPE, 0) * math.exp(-ln_count))
            wait = math.log(own[OMEGA]) - math.log(share) - math.log(lam) + levels.ln_wait
            return ln_count + max(climb, wait) + math.log1p(math.exp(-abs(climb - wait)))

        needed = 10 * own[KAPPA] / gamma0
        if not 0 < needed < _MOST_LAMBDA:
            return math.inf
        for _ in range(2):
            needed = own[KAPPA] / gamma0 * (math.log(20 if self.region else 10) + ln_total(needed)) * _ROOM
        needed = max(needed, self.least)
        if self.wants_least_lambda or needed > (self.lam or math.inf):
            return _TOO_SMALL + math.log(needed)
        return math.log(self.lam or needed) + ln_total(self.lam or needed)


class Plan(NamedTuple):
    cost: float = math.inf
    row: int = 0
    gamma0: float = 0.0
    gamma1: float = 0.0


def _rates(factor: GrowthFactor, estimate: Estimate, gamma0: float, gamma1: float) -> tuple[float, float]:
    """δ and the share z_j/s_j for these γ0 and γ1. δ is negative if the given one is too large."""
    held, given = factor.curve(gamma1, factor.pressure), estimate.rates[0]
    most = factor.gain * factor.curve(gamma0, factor.pressure) * held ** (factor.parents - 1) / gamma0 - 1 - MARGIN
    return most if given is None else given if given <= most + 2 * MARGIN else -1, estimate.scale * held**factor.parents


def best(factor: GrowthFactor, estimate: Estimate) -> Plan:
    """The row, γ0 and γ1 with the least estimate."""
    given_delta, given_gamma0, given_gamma1 = estimate.rates

    def plan(row: int, gamma0: float, gamma1: float) -> Plan:
        delta, share = _rates(factor, estimate, gamma0, gamma1)
        return Plan(estimate.cost(row, delta, gamma0, gamma1, share), row, gamma0, gamma1)

    def with_gamma1(row: int, gamma0: float) -> Plan:
        if given_gamma1 is not None:
            return plan(row, gamma0, given_gamma1)
        inner = argmin(lambda gamma1: plan(row, gamma0, gamma1).cost, gamma0 / 100, gamma0, STEPS - 4)
        return min(plan(row, gamma0, inner), plan(row, gamma0, gamma0))

    def with_gamma0(row: int) -> Plan:
        if given_gamma0 is not None:
            return with_gamma1(row, given_gamma0)
        if not (ends := factor.allowed(max(given_delta or 0, float(LARGE_DELTA) if row == 1 else 0), steps=30)):
            return Plan()
        low, high = max(ends[0], ends[1] / 100, given_gamma1 or 0), ends[1]
        inner = argmin(lambda gamma0: with_gamma1(row, gamma0).cost, min(low, high), high, STEPS)
        return min(with_gamma1(row, gamma0) for gamma0 in (inner, low, high))

    # The third row beats the second only for a δ below 0.005.
    return min(map(with_gamma0, (1, 2, 3) if (given_delta or factor.most - 1) < 0.05 else (1, 2)))


def roundings(cost: Callable[..., float], loss: float, *numbers: float) -> Iterator[tuple[int, list[Expr]]]:
    """The numbers in ever more digits, whenever that raises their cost by no more than the `loss`."""
    for digits in range(2, 15):
        short = [f"{x:.{digits}g}" for x in numbers]
        if cost(*map(float, short)) <= cost(*numbers) + loss:
            yield digits, list(map(Rational, short))


def in_numbers(condition: SelectionCondition, estimate: Estimate, start: Choice, factor: GrowthFactor) -> Choice | None:
    """The best constants in few digits, or None if there are none. `start` has the bound on min(s_j, p0)."""
    context, pressure, loss = condition.context, condition.pressure, estimate.loss
    if not math.isfinite((plan := best(factor, estimate)).cost):
        return None

    def cost(gamma0: float, gamma1: float) -> float:
        delta, share = _rates(factor, estimate, gamma0, gamma1)
        return estimate.cost(plan.row, delta, gamma0, gamma1, share)

    for digits, (gamma0, gamma1) in roundings(cost, loss, plan.gamma0, plan.gamma1):
        gamma0 = context.gamma0 or gamma0
        gamma1 = context.gamma1 or (gamma0 if plan.gamma1 == plan.gamma0 else gamma1)
        shares = condition.number(gamma0), condition.number(gamma1)
        most, part = _rates(factor, estimate, *shares)
        delta = context.delta or in_digits(Rational(most if plan.row == 1 else min(most, 1)), "down", digits + 1)
        share = in_digits(Rational(part * (1 - MARGIN)), "down", digits + 1)
        if estimate.cost(plan.row, condition.number(delta), *shares, float(share)) <= plan.cost + 2 * loss:
            selected, needed = condition.sides(pressure, delta, gamma0, gamma1)
            chance = condition.gain_at(start.keeps) * condition.sides(pressure, delta, gamma1)[0]
            relations = *start.hypothesis.relations, compare(selected, ">=", needed), compare(chance, ">=", share)
            hypothesis = Hypothesis(condition.corollary.selection, relations, condition.text(delta, gamma0, gamma1))
            found = replace(start, delta=delta, gamma0=gamma0, gamma1=gamma1, share=share, hypothesis=hypothesis)
            return None if verdict.refuted([hypothesis], context.values) else found
    return None


def prepared(facts: Facts, condition: SelectionCondition, *needs: Relation) -> tuple[Estimate, Choice]:
    """Start a choice by bounding min(s_j, p0) from below, and estimate the bound for that.

    Mostly a constant part of each s_j is at most p0, such as 0.99 on OneMax. Where that part would be small and all
    symbols have values, the minimum itself is taken. Where none is found, the part is p0, as s_j ≤ 1.
    """
    assert facts.operators
    s, (keeps, pinned) = facts.operators.s, _part_below_p0(facts, condition)
    is_open = facts.context.lam == LAM and not any(relation.has(N) for relation in facts.context.assumptions)
    if keeps < _NEARLY_ALL and N in symbols_in(s) and (is_open or N in condition.values):
        from_n0 = compare(N, ">=", condition.values.get(N, S(100)))
        if (later := _part_below_p0(facts, condition, from_n0))[0] >= _NEARLY_ALL:
            (keeps, pinned), needs = later, (*needs, from_n0)
    if keeps < _NEARLY_ALL and not facts.missing:
        p0 = in_digits(substitute(condition.p0, condition.values), "down", 4)
        s = probabilities(s).in_each_case(lambda x: min(x, p0) if x.is_Rational else call("Min", x, p0))
        keeps, pinned, needs = S.One, frozenset(), (*needs, compare(condition.p0, ">=", p0))
    elif keeps < condition.number(condition.p0):
        keeps, pinned = condition.p0, frozenset()
    estimate = replace(Estimate.of(facts, s), scale=condition.number(condition.gain_at(keeps)))
    how = "they and γ1 are chosen to make the bound least"
    return estimate, Choice(None, None, Hypothesis("", needs), how, s=s, keeps=keeps, pinned=pinned)


def _part_below_p0(facts: Facts, condition: SelectionCondition, *assumed: Relation) -> tuple[Expr, frozenset[Symbol]]:
    """A number x ≤ 1 with x·s_j ≤ p0 on all levels, which may be 0, and the constants at whose values that holds."""
    operators, context = facts.operators, facts.context
    assert operators
    written, p0 = probabilities(operators.s), condition.reproduction.p0
    if written.is_long or has_unknowns(operators.s):
        return S.Zero, frozenset()
    symbols = symbols_in(operators.s, p0, facts.m, facts.first)
    fixed = {x: context.values[x] for x in symbols - {N, *premises.sizes_in(facts.m)} if x in context.values}
    stated = [*premises.assumptions(context, {}), *condition.ranges, *operators.ranges, *operators.reproduction.ranges]
    stated.append(Hypothesis("", assumed))
    stated = [replace(hypothesis, relations=substitute(hypothesis.relations, fixed)) for hypothesis in stated]
    scope = Scope(symbols | symbols_in(*[r for hypothesis in stated for r in hypothesis.relations]), {N}, {})
    narrow(scope, stated)
    outer, *inner = written.axes(facts.first, facts.first + facts.m - 2)
    most: Expr = S.One
    for term in substitute(written.entries or (written.term,), fixed):
        axis = outer
        for value, case in term.args if isinstance(term, Piecewise) else [(term, S.true)]:
            for index, first, last in (axis, *inner):
                scope.domain = scope.domain.between(index, *substitute((first, last), fixed))
            ratio = merged(_NEARLY_ALL * value / substitute(p0, fixed))
            # The proof is quicker where it has much room.
            is_small = scope.value(ratio) < 0.01 and scope.proves(_NEARLY_ALL - ratio)
            if (limit := _NEARLY_ALL if is_small else constant_above(ratio, scope)) is None:
                return S.Zero, frozenset()
            most = call("Max", most, limit / _NEARLY_ALL)  # three digits of 0.91 are finer than of 1.01
            axis = axis._replace(first=case.rhs) if isinstance(case, Lt) and case.lhs == J and not inner else axis
    return in_digits(1 / most, "down"), frozenset(fixed)


def choose(facts: Facts) -> tuple[SelectionCondition, Choice]:
    """Return M3 or C4, with the constants that are chosen for it."""
    operators, context = facts.operators, facts.context
    assert operators
    condition = SelectionCondition(operators.reproduction, operators.start)
    is_numeric = condition.in_numbers and (context.gamma1 is None or known(context.values, context.gamma1))
    if is_numeric and (found := _at_a_pressure(facts, condition)):
        return condition, found
    condition, choice = corollaries.chosen(facts, THEOREM_1)
    if choice.delta is None or choice.gamma0 is None:
        return condition, choice
    has_two_parents = operators.reproduction.always_crosses
    gamma1 = context.gamma1 or (choice.gamma0 if has_two_parents else choice.gamma0 / 2)
    if has_two_parents and gamma1 != choice.gamma0:
        selected, needed = condition.sides(condition.pressure, choice.delta, choice.gamma0, gamma1)
        relations = *choice.hypothesis.relations, compare(selected, ">=", needed)
        choice = replace(choice, hypothesis=replace(choice.hypothesis, relations=relations), minorants=Minorants())
    return condition, replace(choice, gamma1=gamma1, share=gamma1)


def _at_a_pressure(facts: Facts, condition: SelectionCondition) -> Choice | None:
    """The constants in numbers. For a pressure λ/μ that grows with λ, they are for the best least value of that."""
    parents, mu = condition.reproduction, LAM / condition.pressure
    is_lambda_plain = LAM in condition.values or condition.context.lam == LAM
    if condition.moves_with_lambda and not (is_lambda_plain and known(condition.values, mu)):
        return None
    estimate, start = prepared(facts, condition)
    if not condition.moves_with_lambda:
        return in_numbers(condition, estimate, start, condition.factor(condition.number(condition.pressure)))

    def at(pressure: float) -> Estimate:
        return replace(estimate, least=pressure * condition.number(mu))

    def cost(pressure: float) -> float:
        return best(condition.factor(pressure), at(pressure)).cost

    if LAM in condition.values:
        pressure = substitute(condition.pressure, condition.values)
    else:
        least = 1 / condition.number(condition.gain)
        pressure = next(roundings(cost, estimate.loss, argmin(cost, least, 1000 * least, STEPS)))[1][0]
    start = replace(start, hypothesis=Hypothesis("", (*start.hypothesis.relations, compare(LAM, ">=", pressure * mu))))
    fixed = SelectionCondition(replace(parents, pressure=pressure), condition.start)
    return in_numbers(fixed, at(float(pressure)), start, fixed.factor(float(pressure)))
