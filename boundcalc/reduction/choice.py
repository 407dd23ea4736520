"""Choose the δ and γ0 that the user left out, so that condition M3 or C4 holds.

Both conditions ask that a growth factor F(γ0) be at least 1 + δ. A larger δ is taken to be better, so δ = F(γ0) − 1, up
to the largest that the theorem takes, and only γ0 is left to choose. Where the operators have values, a golden-section
search in floats finds the γ0 of least cost, which is an estimate of the theorem's least λ or of its bound. Then both
constants are rounded to short fractions. Where a symbol is free, `formulas.py` takes over. Either way the choice only
proposes: it comes with M3 or C4 as a hypothesis, which the verdict decides.

`condition_for` picks the n0 from which the constants are to hold, and `choose` picks the constants. For tournaments of
size 8 and p0 = 1/e, with the cost 1/(γ0·δ²), the search gives:

>>> factor = GrowthFactor(lambda gamma, k: 1 - (1 - gamma) ** k, pressure=8, gain=1 / math.e, parents=1)
>>> _cheapest(factor, lambda delta, gamma0: 1 / (gamma0 * delta**2))
(Fraction(1, 1), Fraction(9, 79))
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, Rational, S, Symbol

from boundcalc import verdict
from boundcalc.facts import Reproduction
from boundcalc.formula.build import call, substitute
from boundcalc.formula.level_sums import DELTA, GAMMA0, Z_MIN, LevelSum, M, totals_in
from boundcalc.formula.symbols import LAM, N, Z, known, symbols_in
from boundcalc.inequalities.scope import gap
from boundcalc.inequalities.witness import SEARCHED_UP_TO, is_true
from boundcalc.model.levels import Context, Hypothesis
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import floats
from boundcalc.numeric import values as numbers
from boundcalc.numeric.floats import argmin, boundary, simplest
from boundcalc.numeric.rounding import fraction
from boundcalc.reduction import formulas
from boundcalc.reduction.selection_condition import (
    LARGEST_GAMMA0,
    MARGIN,
    Choice,
    GrowthFactor,
    SelectionCondition,
    mutation_rate,
    why_it_fails,
)
from boundcalc.theorems.statement import WAITING, statement_of
from boundcalc.theorems.theorem1 import THEOREM_1
from boundcalc.verdict import Given, following_lambda

_STARTS = (100, 1_000, 10_000, 10**6)  # the values of n0 that are tried, where n is free
_EARLY_STARTS = (2, 3, 5, 10, 20, 50)  # tried first, where the user has fixed both constants or assumes a small n
_NEAR = 1.004  # the factor by which short fractions may raise the cost
_LN_M, _LN_Z = Dummy("ln_m", real=True), Dummy("ln_z", real=True)  # as m/z* may be past the floats
_ROUNDS = 6  # of the fixed-point iteration, where the condition on λ has λ on both sides
_ROOM = 1.02  # for the error of a sum that is estimated from a sample
_LARGE_SIZE = 1e12  # the size at which a pressure that depends on it is taken
_PRESSURE_ROOM = 0.98  # so that the pressure is reached at smaller sizes too

Cost = Callable[[float, float], float]  # of δ and γ0
Floats = Callable[..., float]
Own = frozenset[tuple[Symbol, Expr]]  # values of a theorem's own symbols, in a form that can be hashed


def choose(
    condition: SelectionCondition, theorem: LevelSum = THEOREM_1, size: Callable[[], LevelSummary] | None = None
) -> Choice:
    """Choose the best δ and γ0 for this theorem on levels with this summary. Without one, make γ0·δ² largest."""
    most_delta = statement_of(theorem).largest_delta
    if not condition.in_numbers:
        return formulas.in_symbols(condition, most_delta)
    is_open = size is not None and None in (condition.given_delta, condition.given_gamma0)
    estimates = TheoremEstimates(theorem, size() if size and is_open else LevelSummary(), condition.values)

    def factor_at(pressure: float) -> GrowthFactor:
        return replace(condition.factor(pressure), most_delta=float(most_delta), permits=estimates.permits)

    factor = factor_at(_planned_pressure(condition, factor_at, estimates))
    delta, gamma0, how = _in_numbers(condition, factor, estimates if is_open else None)
    relations = (S.false,) if delta is None or gamma0 is None else condition.relations(delta, gamma0)
    hypothesis = Hypothesis(condition.corollary.selection, relations, condition.text(delta, gamma0))
    if not verdict.refuted([hypothesis], condition.values):
        return Choice(delta, gamma0, hypothesis, how)
    remedy, advice = why_it_fails(condition, factor)
    hypothesis = replace(hypothesis, remedy=remedy, advice=advice)
    return _at_the_threshold(condition, most_delta) or Choice(delta, gamma0, hypothesis, how)


def _at_the_threshold(condition: SelectionCondition, most_delta: Expr) -> Choice | None:
    """Take δ and γ0 from Lemma 3 or 4, for a pressure so near the threshold that the search in floats fails."""
    least, pressure, values = condition.sufficient(S.Zero), condition.reproduction.pressure, condition.values
    if least is None or condition.given_gamma0 is not None or pressure is None:
        return None
    if not known(values, pressure) or numbers.sign(pressure - least, values) != 1:
        return None
    delta = condition.given_delta
    if delta is None:
        delta = min(most_delta, fraction(numbers.enclose((pressure / least - 1) / 2, values), "down", 3))
    choice = formulas.by_the_lemma(condition, delta, most_delta)
    hypothesis = replace(choice.hypothesis, advice=None)  # no symbol is left to give a value
    return None if verdict.refuted([hypothesis], values) else replace(choice, hypothesis=hypothesis)


# The search in floats


def _in_numbers(
    condition: SelectionCondition, factor: GrowthFactor, estimates: TheoremEstimates | None
) -> tuple[Expr | None, Expr | None, str]:
    """δ, γ0 and how they were chosen. One that was not given is None if the growth factor allows none."""
    delta, gamma0 = condition.given_delta, condition.given_gamma0
    if delta is not None and gamma0 is not None:
        return delta, gamma0, formulas.GIVEN
    if gamma0 is not None:
        return _exact(factor.largest_delta(condition.number(gamma0))), gamma0, formulas.FOR_GAMMA0
    if delta is not None:
        return delta, _exact(factor.largest_gamma0(condition.number(delta))), "γ0 is the largest for this δ"
    if estimates is None:
        found, how = _cheapest(factor, lambda d, g: 1 / (g * d**2)), "δ and γ0 make γ0·δ² largest"
    elif LAM in condition.values and (lam := condition.number(LAM)) < 1e300:
        found = _cheapest(factor, estimates.population, lambda d, g: estimates.runtime(d, g, lam), lam)
        how = "δ and γ0 are chosen to make the bound smallest at this λ"
    else:
        parents = LAM / condition.pressure
        mu = condition.number(parents) if condition.has_fixed_mu and known(condition.values, parents) else 0
        found = _cheapest(factor, lambda d, g: max(estimates.population(d, g), mu / g))
        how = "δ and γ0 are chosen to make the least λ smallest"
    return (Rational(found[0]), Rational(found[1]), how) if found else (None, None, how)


def _exact(number: Fraction | None) -> Expr | None:
    return None if number is None else Rational(number)


def _cheapest(
    factor: GrowthFactor, population: Cost, runtime: Cost | None = None, lam: float = math.inf
) -> tuple[Fraction, Fraction] | None:
    """Short fractions δ and γ0 that make the `population` least, or None if the factor never exceeds 1.

    Given a `runtime` and a λ that is large enough, they make the runtime least among those for which λ suffices.
    """
    if not (ends := factor.allowed(0, steps=20)):
        return None
    ends = factor.permitted(*ends)

    def along(cost: Cost) -> Callable[[float], float]:
        return lambda gamma: cost(delta, gamma) if (delta := factor.delta(gamma)) > 0 else math.inf

    def runtime_if_enough(delta: float, gamma: float) -> float:
        return runtime(delta, gamma) if runtime and population(delta, gamma) <= lam * (1 - MARGIN) else math.inf

    gamma = argmin(along(population), *ends)
    if runtime and along(population)(gamma) < lam:
        low, high = (boundary(lambda g: along(population)(g) < lam * (1 - 1e-6), gamma, end) for end in ends)
        if pair := _rounded(factor, argmin(along(runtime), low, high), runtime_if_enough):
            return pair
    return _rounded(factor, gamma, population)


def _rounded(factor: GrowthFactor, gamma: float, cost: Cost) -> tuple[Fraction, Fraction] | None:
    """Short fractions δ and γ0 near the optimum γ that cost little more, or None if none were found."""
    if not factor.delta(gamma) > 0 or not math.isfinite(goal := cost(factor.delta(gamma), gamma) * _NEAR):
        return None
    may_be_permitted = factor.permits(factor.delta(gamma), gamma)
    for slack in (0.01 / 3**k for k in range(16)):
        for gamma0 in (simplest(gamma * (1 - slack), min(LARGEST_GAMMA0, gamma * (1 + side))) for side in (slack, 0)):
            delta = factor.largest_delta(float(gamma0), min(slack, 0.002))
            is_permitted = delta and factor.permits(float(delta), float(gamma0))
            if delta and (is_permitted or not may_be_permitted) and cost(float(delta), float(gamma0)) <= goal:
                return delta, gamma0
    return None


# A theorem's least λ and its bound in floats, for z_j = γ0·s_j


class LevelSummary(NamedTuple):
    """What the estimates need to know of the levels: ln m, ln s*, ln of the mean 1/s_j, and a sample of the s_j."""

    ln_m: float = 10.0
    ln_least: float = 0.0
    ln_wait: float = 0.0
    sample: Sequence[float] = (1.0,)


@lru_cache(maxsize=64)
def _compiled(formula: Expr, own: Own) -> tuple[Floats, list[Floats | None]]:
    """The formula as a function of its variables and its sums, and each sum's term as a function too.

    The term of Σ 1/z_j is None, as that sum is known from the levels' summary.
    """

    def function(expr: Expr, more: Sequence[Symbol]) -> Floats:
        while steps := expr.atoms(sympy.floor, sympy.ceiling):
            expr = substitute(expr, {x: x.args[0] + (1 if isinstance(x, sympy.ceiling) else 0) for x in steps})
        expr = sympy.expand_log(substitute(expr, {M: sympy.exp(_LN_M), Z_MIN: sympy.exp(_LN_Z)}))
        return floats.function(expr, [DELTA, GAMMA0, LAM, _LN_M, _LN_Z, *more], dict(own))

    sums = {total: Dummy("sum", real=True) for total in totals_in(formula)}
    terms = [None if total == WAITING else function(total.summand, [Z]) for total in sums]
    return function(substitute(formula, sums), list(sums.values())), terms


class TheoremEstimates:
    """A theorem's least λ and its bound, as functions of δ and γ0. Each is infinite where it has no value.

    A symbol of the theorem that has no value is taken as 100 if it is whole, and else as 1/2.
    """

    def __init__(self, theorem: LevelSum, size: LevelSummary, values: Values) -> None:
        self._statement, self._size = statement_of(theorem), size
        self._own = frozenset((x, values.get(x, S(100) if x.is_integer else S.Half)) for x in theorem.symbols)
        self._population = _compiled(self._statement.population.exact, self._own)
        self._is_implicit = theorem.population.has(LAM)
        sides = [gap(r.relation) for r in self._statement.on_constants if not r.relation.has(LAM)]
        self._requirements = [_compiled(side.value, self._own) for side in sides if side]

    def _value(self, compiled: tuple[Floats, list[Floats | None]], delta: float, gamma0: float, lam: float) -> float:
        (function, terms), size = compiled, self._size
        point, sums = (delta, gamma0, lam, size.ln_m, size.ln_least + math.log(gamma0)), []
        for term in terms:
            if term is None:
                mean = math.exp(min(size.ln_wait, math.log(lam) + 200, 600)) / gamma0
            else:
                mean = sum(term(*point, max(gamma0 * s, 1e-300)) for s in size.sample) / len(size.sample)
            sums.append(math.expm1(size.ln_m) * mean)
        value = function(*point, *sums)
        return math.inf if math.isnan(value) else value

    def permits(self, delta: float, gamma0: float) -> bool:
        """Whether the constants meet what the theorem requires of them."""
        return all(-1e-15 <= self._value(side, delta, gamma0, 1.0) < math.inf for side in self._requirements)

    def population(self, delta: float, gamma0: float) -> float:
        lam = self._value(self._population, delta, gamma0, 1.0)
        for _ in range(_ROUNDS if self._is_implicit else 0):
            lam = self._value(self._population, delta, gamma0, min(max(lam, 1.0), 1e300))
        return max(1.0, lam * _ROOM if self._statement.is_summed else lam)

    def runtime(self, delta: float, gamma0: float, lam: float) -> float:
        return self._value(_compiled(self._statement.bound.exact, self._own), delta, gamma0, lam)


# The pressure λ/μ to choose δ and γ0 for, while λ has no value


def _planned_pressure(
    condition: SelectionCondition, factor_at: Callable[[float], GrowthFactor], estimates: TheoremEstimates
) -> float:
    """The pressure that the constants are chosen for. It is infinite if λ is free to raise it."""
    pressure, context, number = condition.pressure, condition.context, condition.number
    if known(context.values, pressure):
        return number(pressure)

    def population(value: float) -> float:
        """The λ that G3 asks for at this value of the pressure."""
        if not (factor := factor_at(value)).most > 1:
            return math.inf
        delta, gamma0, _ = _in_numbers(condition, factor, estimates)
        if delta is None or gamma0 is None or not factor(number(gamma0)) >= 1 + number(delta):
            return math.inf
        return estimates.population(number(delta), number(gamma0))

    # With μ = ⌈x⌉ taken as x + 1, the constants serve every λ, and not only those that x rounds well for.
    smooth = substitute(pressure, {step: step.args[0] + 1 for step in pressure.atoms(sympy.ceiling)})
    along = substitute(smooth, {LAM: context.lam})
    free = list(symbols_in(along) - context.values.keys())
    at = floats.function(along, free, context.values)
    if not free:
        return at()
    if free == [LAM] and (LAM / pressure).has(LAM):
        return _at_the_least_population(at, context, population)
    if context.lam != LAM and len(free) == 1 and free[0].is_integer and (far := at(_LARGE_SIZE)) > 0:
        return far * _PRESSURE_ROOM
    return math.inf


def _at_the_least_population(
    pressure_at: Callable[[float], float], context: Context, population: Callable[[float], float]
) -> float:
    """The pressure at the least λ that is large enough for its own pressure, or else at the one that comes nearest."""
    on_lambda = [a for a in context.assumptions if a.has(LAM) and known({**context.values, LAM: S.One}, a)]

    def shortfall(lam: float) -> float:
        point = {**context.values, LAM: S(math.ceil(lam))}
        if not 1 <= pressure_at(lam) <= lam or not all(is_true(a, point) for a in on_lambda):
            return math.inf
        return population(pressure_at(lam)) / lam

    tried, before, lam = [(math.inf, -1.0)], 8.0, 16.0
    while lam < SEARCHED_UP_TO:
        if (factor := shortfall(lam)) <= 1:
            return pressure_at(boundary(lambda size: shortfall(size) <= 1, lam, before, 8))
        if pressure_at(lam) >= 1:
            tried.append((factor, -pressure_at(lam)))
        before, lam = lam, lam * (1.15 if lam < 1e9 else 4)
    return -min(tried)[1]


# The n0 from which the constants are to hold, where p0 = (1 − χ/n)^n grows with n


def condition_for(reproduction: Reproduction) -> SelectionCondition:
    """State M3 or C4 with p0 = (1 − χ/n)^n taken at some n0, so that it holds for every n ≥ n0 if it holds there.

    n0 is the value of n if it has one. Otherwise it is the first of `_starts` for which some δ and γ0 work, or else the
    last. A p0 of another form stays as it is, and so does p0 while a symbol of the operators is free.
    """
    chi, context = mutation_rate(reproduction), reproduction.context
    if chi is None or chi.has(LAM):
        return SelectionCondition(reproduction)
    starts = [context.values[N]] if N in context.values else _starts(context, chi)
    conditions = [SelectionCondition(reproduction, S(n)) for n in starts]
    if not conditions[0].in_numbers:
        return SelectionCondition(reproduction)
    found_in_numbers = next((condition for condition in conditions[:-1] if choose(condition).works), conditions[-1])
    return SelectionCondition(reproduction) if _needs_formulas(found_in_numbers) else found_in_numbers


def _needs_formulas(condition: SelectionCondition) -> bool:
    """Whether constants in numbers will not do for a λ and a μ that are formulas in n.

    That is so if their ratio has a free constant, or only just suffices as n grows.
    """
    context = condition.context
    if N in context.values or not condition.has_fixed_mu or context.lam.has(LAM):
        return False
    has_a_constant = len(symbols_in(context.lam, condition.pressure) - {LAM, *context.values}) > 1
    given = Given(context.values, following_lambda(context), {N})

    def lasts(relations: tuple[Relation, ...]) -> bool:
        return S.false not in relations and given.allows_large_sizes(relations)

    if not has_a_constant and (choice := choose(condition)).works and lasts(choice.hypothesis.relations):
        return False
    found = formulas.along_lambda(SelectionCondition(condition.reproduction))
    return found is not None and (has_a_constant or lasts(found.hypothesis.relations))


def _starts(context: Context, chi: Expr) -> list[int]:
    """The values of n0 to try, in order. They meet the assumptions and n ≥ 2χ, unless none of the usual ones does."""
    assumed = [int(call("ceiling", a.lts)) for a in context.assumptions if a.gts == N and a.lts.is_Rational]
    least = 2 * float(numbers.enclose(chi, context.values)) if known(context.values, chi) else 0

    def is_allowed(n: int) -> bool:
        point = {**context.values, N: S(n)}
        return n >= least and all(numbers.holds(a, point) for a in context.assumptions if known(point, a))

    if assumed:
        usual = [max(assumed), max(assumed) + 1, *[n for n in _STARTS if n > max(assumed)]]
    elif (context.delta is not None and context.gamma0 is not None) or not is_allowed(_STARTS[0] + 1):
        usual = [*_EARLY_STARTS, *_STARTS]
    else:
        usual = list(_STARTS)
    return [n for n in usual if is_allowed(n)] or [math.ceil(max(least, *assumed, 2))]
