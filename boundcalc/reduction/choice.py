"""The δ and γ0 that a pressure allows, for those that the user left out."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from sympy import Expr, Rational, S

from boundcalc.engine import verdict
from boundcalc.engine.estimates import LevelSummary, TheoremEstimates
from boundcalc.engine.quantities import known
from boundcalc.engine.statement import statement_of
from boundcalc.facts import GAMMA, PRESSURE
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.level_sums import LevelSum
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, symbol
from boundcalc.model.advice import Advice, Fix, OptionError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.reduction import constants, formulas, pressures, shortfall
from boundcalc.reduction.constants import GrowthFactor
from boundcalc.reduction.formulas import Formulas, Minorants
from boundcalc.reduction.selection_condition import SelectionCondition, of_lemma
from boundcalc.theorems.theorem1 import THEOREM_1

_GIVEN, _FOR_GAMMA0 = "δ and γ0 are given", "δ is the largest for this γ0"


@dataclass(frozen=True)
class Choice:
    """`hypothesis` is M3 or C4 for them, which remains to be certified. δ and γ0 are None where no choice works."""

    delta: Expr | None
    gamma0: Expr | None
    hypothesis: Hypothesis
    how: str
    minorants: Minorants = field(default_factory=Minorants)

    @property
    def works(self) -> bool:
        """Whether nothing is known against it, and nothing is left to the symbols."""
        return self.hypothesis.advice is None and not self.hypothesis.remedy


def choose(
    condition: SelectionCondition, theorem: LevelSum = THEOREM_1, size: Callable[[], LevelSummary] | None = None
) -> Choice:
    """The best for this theorem on levels of this `size`, without which γ0·δ² is made largest."""
    pressure, most_delta = condition.pressure, statement_of(theorem).largest_delta
    if not condition.in_numbers:
        return _in_symbols(condition, condition.given_delta, most_delta)
    is_open = size is not None and None in (condition.given_delta, condition.given_gamma0)
    estimates = TheoremEstimates(theorem, size() if size and is_open else LevelSummary(), condition.values)

    def factor_at(pressure: float) -> GrowthFactor:
        return replace(condition.factor(pressure), most_delta=float(most_delta), permits=estimates.permits)

    factor = factor_at(_planned_pressure(condition, factor_at, estimates))
    delta, gamma0, how = _in_numbers(condition, factor, estimates if is_open else None)
    relations = (S.false,) if delta is None or gamma0 is None else condition.relations(pressure, delta, gamma0)
    hypothesis = Hypothesis(condition.corollary.selection, relations, condition.text(pressure, delta, gamma0))
    if not verdict.refuted([hypothesis], condition.values):
        return Choice(delta, gamma0, hypothesis, how)
    remedy, advice = shortfall.explained(condition, factor)
    return _at_the_threshold(condition, most_delta) or Choice(
        delta, gamma0, replace(hypothesis, remedy=remedy, advice=advice), how
    )


def _planned_pressure(
    condition: SelectionCondition, factor_at: Callable[[float], GrowthFactor], estimates: TheoremEstimates
) -> float:
    """The pressure that the constants are chosen for, also where it depends on λ."""
    number = condition.number
    if known(condition.values, condition.pressure):
        return number(condition.pressure)

    def population(pressure: float) -> float:
        if not (factor := factor_at(pressure)).most > 1:
            return math.inf
        delta, gamma0, _ = _in_numbers(condition, factor, estimates)
        if delta is None or gamma0 is None or not factor(number(gamma0)) >= 1 + number(delta):
            return math.inf
        return estimates.population(number(delta), number(gamma0))

    return pressures.planned(condition.pressure, condition.context, population)


def _in_numbers(
    condition: SelectionCondition, factor: GrowthFactor, estimates: TheoremEstimates | None
) -> tuple[Expr | None, Expr | None, str]:
    delta, gamma0 = condition.given_delta, condition.given_gamma0
    if delta is not None and gamma0 is not None:
        return delta, gamma0, _GIVEN
    if gamma0 is not None:
        return _exact(constants.largest_delta(factor, condition.number(gamma0))), gamma0, _FOR_GAMMA0
    if delta is not None:
        largest = constants.largest_gamma0(factor, condition.number(delta))
        return delta, _exact(largest), "γ0 is the largest for this δ"
    found, how = _search(condition, factor, estimates)
    return (Rational(found[0]), Rational(found[1]), how) if found else (None, None, how)


def _exact(number: Fraction | None) -> Expr | None:
    return None if number is None else Rational(number)


def _search(
    condition: SelectionCondition, factor: GrowthFactor, estimates: TheoremEstimates | None
) -> tuple[tuple[Fraction, Fraction] | None, str]:
    if estimates is None:
        return constants.best(factor, lambda d, g: 1 / (g * d**2)), "δ and γ0 make γ0·δ² largest"
    if LAM in condition.values and (lam := condition.number(LAM)) < 1e300:
        found = constants.best(factor, estimates.population, lambda d, g: estimates.runtime(d, g, lam), lam)
        return found, "δ and γ0 are chosen to make the bound smallest at this λ"
    parents = LAM / condition.pressure
    mu = condition.number(parents) if condition.has_fixed_mu and known(condition.values, parents) else 0
    found = constants.best(factor, lambda d, g: max(estimates.population(d, g), mu / g))
    return found, "δ and γ0 are chosen to make the least λ smallest"


def _at_the_threshold(condition: SelectionCondition, most_delta: Expr) -> Choice | None:
    """The lemma's own constants, for a pressure that suffices with too little room for floats."""
    least, pressure, values = condition.sufficient(S.Zero), condition.reproduction.pressure, condition.values
    if least is None or condition.given_gamma0 is not None or pressure is None:
        return None
    if not known(values, pressure) or numbers.sign(pressure - least, values) != 1:
        return None
    delta = condition.given_delta
    if delta is None:
        delta = min(most_delta, fraction(numbers.enclose((pressure / least - 1) / 2, values), "down", 3))
    choice = _by_the_lemma(condition, delta, most_delta)
    if verdict.refuted([choice.hypothesis], values):
        return None
    return replace(choice, hypothesis=replace(choice.hypothesis, advice=None))


def _left_open(condition: SelectionCondition, relations: tuple[Relation, ...], text: str) -> Hypothesis:
    return Hypothesis(condition.corollary.selection, relations, text, advice=Advice(Fix.GIVE_VALUES))


def along_lambda(condition: SelectionCondition, most_delta: Expr = S.One) -> Formulas | None:
    """Where λ and μ are both given as formulas, for the pressure that they make. A larger λ only raises it."""
    lam, is_open = condition.context.lam, None in (condition.given_delta, condition.given_gamma0)
    if not is_open or not condition.has_fixed_mu or LAM in condition.values or lam.has(LAM):
        return None
    along = replace(condition.reproduction, pressure=substitute(condition.pressure, {LAM: lam}))
    found = formulas.constants(SelectionCondition(along), most_delta)
    return found._replace(relations=(*found.relations, compare(LAM, ">=", lam)))


def _of_formulas(condition: SelectionCondition, found: Formulas) -> Choice:
    hypothesis = _left_open(condition, found.relations, found.reason)
    if found.obstacle:
        hypothesis = replace(hypothesis, remedy=found.obstacle, advice=None)
    return Choice(found.delta, found.gamma0, hypothesis, "chosen from the curve's formula", found.minorants)


def _in_symbols(condition: SelectionCondition, delta: Expr | None, most_delta: Expr) -> Choice:
    pressure, gamma0 = condition.pressure, condition.given_gamma0
    if (found := along_lambda(condition, most_delta)) is not None:
        return _of_formulas(condition, found)
    is_fixed = not pressure.has(LAM) and condition.reproduction.pressure is not None
    if is_fixed and None in (delta, gamma0):
        return _of_formulas(condition, formulas.constants(condition, most_delta))
    if gamma0 is None and condition.own_terms and condition.reproduction.pressure is None:
        return _by_own_terms(condition, most_delta if delta is None else delta)
    if gamma0 is None:
        return _by_the_lemma(condition, delta, most_delta)
    if delta is not None:
        relations, how = condition.relations(pressure, delta, gamma0), _GIVEN
    else:
        chance, needed = condition.sides(pressure, S.Zero, gamma0)
        delta, relations, how = chance / needed - 1, (compare(chance, ">", needed),), _FOR_GAMMA0
    return Choice(delta, gamma0, _left_open(condition, relations, condition.text(pressure, delta, gamma0)), how)


def _by_own_terms(condition: SelectionCondition, delta: Expr) -> Choice:
    """For the pressure that was chosen to fit."""
    assert condition.own_terms
    gamma0 = condition.own_term(condition.own_terms.gamma0, condition.ratio(delta))
    text = say("{}, with the pressure {}", condition.corollary.inequality, condition.pressure)
    return Choice(delta, gamma0, _left_open(condition, (S.true,), text), "γ0 suits the pressure")


def _by_the_lemma(condition: SelectionCondition, delta: Expr | None, most_delta: Expr) -> Choice:
    rule, guarantee, least = condition.rule, condition.guarantee, condition.sufficient(S.Zero)
    if rule is None or guarantee is None or least is None:
        message = f"γ0 cannot be chosen for {condition.reproduction.selection} while a symbol is free"
        raise OptionError(message).about(None, Advice(Fix.GIVE_GAMMA0))
    is_chosen_to_fit = condition.reproduction.pressure is None and rule.pressures.most is None
    if delta is None:  # the pressure may not allow 1, so leave it to the user
        delta = most_delta if is_chosen_to_fit or condition.has_fixed_mu else symbol("delta")
    needed, pressure, lemma = (1 + delta) * least, condition.pressure, condition.corollary.lemma.name
    ratio = needed / guarantee.factor
    at_least = condition.ample(ratio) if is_chosen_to_fit else pressure
    gamma0 = of_lemma(guarantee.gamma0, R=ratio, needed=needed, pressure=at_least)
    operator, sign = (">=", "≥") if guarantee.allows_equality else (">", ">")
    relation = S.true if is_chosen_to_fit else compare(pressure, operator, needed)
    text = say("by {}, with the pressure {} {} {}", lemma, pressure, sign, needed)
    simpler = rule.lemma3 and rule.lemma3.simpler
    minorants = Minorants(of_lemma(simpler, gamma=GAMMA, pressure=PRESSURE) if simpler else None)
    return Choice(delta, gamma0, _left_open(condition, (relation,), text), f"γ0 is that of {lemma}", minorants)
