"""Choose the δ and γ0 that the user left out, so that condition M3 or C4 holds.

Where the operators have values, `constants.py` searches in floats for short fractions that make the least λ or the
bound smallest. Where a symbol is free, `formulas.py` reads them off the selection's curve, or they are those of the
paper's Lemma 3 or 4. Either way the choice only proposes: it comes with M3 or C4 as a hypothesis, which the verdict
decides. If the numbers refute that, its advice names the nearest settings that work.

`condition_for` picks the n0 from which the constants are to hold, and `choose` picks the constants. They serve
`boundcalc selection`, among others:

>>> import boundcalc
>>> found = boundcalc.selection(selection="tournament", pressure=8, p0="1/e")
>>> found.delta.expr, found.gamma0.expr
(1, 9/79)
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal, localcontext
from fractions import Fraction

from sympy import Expr, Rational, S

from boundcalc import verdict
from boundcalc.facts import GAMMA, PRESSURE, Reproduction
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.level_sums import LevelSum
from boundcalc.formula.prose import figure, say
from boundcalc.formula.symbols import LAM, N, known, symbol, symbols_in
from boundcalc.inequalities.algebra import rate_and_shift
from boundcalc.model.errors import Advice, Change, Fix, OptionError
from boundcalc.model.levels import Context, Hypothesis
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.numeric.values import about
from boundcalc.reduction import constants
from boundcalc.reduction.constants import GrowthFactor, LevelSummary, TheoremEstimates
from boundcalc.reduction.formulas import FormulaChooser, Minorants, SymbolicChoice
from boundcalc.reduction.selection_condition import SelectionCondition, mutation_rate, of_lemma
from boundcalc.theorems.statement import statement_of
from boundcalc.theorems.theorem1 import THEOREM_1
from boundcalc.verdict import Given, following_lambda

_GIVEN, _FOR_GAMMA0 = "δ and γ0 are given", "δ is the largest for this γ0"
_STARTS = (100, 1_000, 10_000, 10**6)  # the values of n0 that are tried, where n is free
_EARLY_STARTS = (2, 3, 5, 10, 20, 50)  # tried first, where the user has fixed both constants or assumes a small n


@dataclass(frozen=True)
class Choice:
    """δ and γ0, which are None where no choice works, and a sentence on `how` they were chosen.

    `hypothesis` is M3 or C4 for them, which remains to be certified. The `minorants` are for a written proof.
    """

    delta: Expr | None
    gamma0: Expr | None
    hypothesis: Hypothesis
    how: str
    minorants: Minorants = field(default_factory=Minorants)

    @property
    def works(self) -> bool:
        """Whether the hypothesis is neither refuted nor left open by a free symbol."""
        return self.hypothesis.advice is None and not self.hypothesis.remedy


def choose(
    condition: SelectionCondition, theorem: LevelSum = THEOREM_1, size: Callable[[], LevelSummary] | None = None
) -> Choice:
    """The best constants for this theorem on levels of this `size`. Without a size, γ0·δ² is made largest."""
    name, pressure, most_delta = condition.corollary.selection, condition.pressure, statement_of(theorem).largest_delta
    if not condition.in_numbers:
        found = _in_symbols(condition, most_delta)
        advice = None if found.obstacle else Advice(Fix.GIVE_VALUES)
        hypothesis = Hypothesis(name, found.relations, found.reason, remedy=found.obstacle, advice=advice)
        return Choice(found.delta, found.gamma0, hypothesis, found.how, found.minorants)
    is_open = size is not None and None in (condition.given_delta, condition.given_gamma0)
    estimates = TheoremEstimates(theorem, size() if size and is_open else LevelSummary(), condition.values)

    def factor_at(pressure: float) -> GrowthFactor:
        return replace(condition.factor(pressure), most_delta=float(most_delta), permits=estimates.permits)

    factor = factor_at(_planned_pressure(condition, factor_at, estimates))
    delta, gamma0, how = _in_numbers(condition, factor, estimates if is_open else None)
    relations = (S.false,) if delta is None or gamma0 is None else condition.relations(pressure, delta, gamma0)
    hypothesis = Hypothesis(name, relations, condition.text(pressure, delta, gamma0))
    if not verdict.refuted([hypothesis], condition.values):
        return Choice(delta, gamma0, hypothesis, how)
    remedy, advice = _explained(condition, factor)
    hypothesis = replace(hypothesis, remedy=remedy, advice=advice)
    return _at_the_threshold(condition, most_delta) or Choice(delta, gamma0, hypothesis, how)


# The constants in numbers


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

    return constants.planned(condition.pressure, condition.context, population)


def _in_numbers(
    condition: SelectionCondition, factor: GrowthFactor, estimates: TheoremEstimates | None
) -> tuple[Expr | None, Expr | None, str]:
    """δ, γ0 and how they were chosen. One that was not given is None if the growth factor allows none."""
    delta, gamma0 = condition.given_delta, condition.given_gamma0
    if delta is not None and gamma0 is not None:
        return delta, gamma0, _GIVEN
    if gamma0 is not None:
        return _exact(constants.largest_delta(factor, condition.number(gamma0))), gamma0, _FOR_GAMMA0
    if delta is not None:
        largest = constants.largest_gamma0(factor, condition.number(delta))
        return delta, _exact(largest), "γ0 is the largest for this δ"
    if estimates is None:
        found, how = constants.best(factor, lambda d, g: 1 / (g * d**2)), "δ and γ0 make γ0·δ² largest"
    elif LAM in condition.values and (lam := condition.number(LAM)) < 1e300:
        found = constants.best(factor, estimates.population, lambda d, g: estimates.runtime(d, g, lam), lam)
        how = "δ and γ0 are chosen to make the bound smallest at this λ"
    else:
        parents = LAM / condition.pressure
        mu = condition.number(parents) if condition.has_fixed_mu and known(condition.values, parents) else 0
        found = constants.best(factor, lambda d, g: max(estimates.population(d, g), mu / g))
        how = "δ and γ0 are chosen to make the least λ smallest"
    return (Rational(found[0]), Rational(found[1]), how) if found else (None, None, how)


def _exact(number: Fraction | None) -> Expr | None:
    return None if number is None else Rational(number)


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
    found = _by_the_lemma(condition, delta, most_delta)
    hypothesis = Hypothesis(condition.corollary.selection, found.relations, found.reason)
    choice = Choice(found.delta, found.gamma0, hypothesis, found.how, found.minorants)
    return None if verdict.refuted([hypothesis], values) else choice


# The constants as formulas


def _in_symbols(condition: SelectionCondition, most_delta: Expr) -> SymbolicChoice:
    """The constants as formulas: from the curve for a given pressure, and else from what is known of the selection."""
    pressure, delta, gamma0 = condition.pressure, condition.given_delta, condition.given_gamma0
    is_pressure_ours = condition.reproduction.pressure is None
    if found := _along_lambda(condition, most_delta):
        return found
    if not is_pressure_ours and not pressure.has(LAM) and None in (delta, gamma0):
        return FormulaChooser(condition, most_delta).choice()
    if gamma0 is None and condition.own_terms and is_pressure_ours:  # the pressure was chosen to suffice for this γ0
        delta = most_delta if delta is None else delta
        gamma0 = condition.own_term(condition.own_terms.gamma0, condition.ratio(delta))
        text = say("{}, with the pressure {}", condition.corollary.inequality, pressure)
        return SymbolicChoice(delta, gamma0, (S.true,), text, how="γ0 suits the pressure")
    if gamma0 is None:
        return _by_the_lemma(condition, delta, most_delta)
    if delta is not None:
        relations, how = condition.relations(pressure, delta, gamma0), _GIVEN
    else:
        selected, needed = condition.sides(pressure, S.Zero, gamma0)
        delta, relations, how = selected / needed - 1, (compare(selected, ">", needed),), _FOR_GAMMA0
    return SymbolicChoice(delta, gamma0, relations, condition.text(pressure, delta, gamma0), how=how)


def _along_lambda(condition: SelectionCondition, most_delta: Expr = S.One) -> SymbolicChoice | None:
    """The constants for the pressure λ/μ where λ and μ are both given as formulas, and otherwise None.

    A larger λ only raises that pressure, so they hold from the given λ on.
    """
    lam, is_open = condition.context.lam, None in (condition.given_delta, condition.given_gamma0)
    if not is_open or not condition.has_fixed_mu or LAM in condition.values or lam.has(LAM):
        return None
    along = replace(condition.reproduction, pressure=substitute(condition.pressure, {LAM: lam}))
    found = FormulaChooser(SelectionCondition(along), most_delta).choice()
    return found._replace(relations=(*found.relations, compare(LAM, ">=", lam)))


def _by_the_lemma(condition: SelectionCondition, delta: Expr | None, most_delta: Expr) -> SymbolicChoice:
    """The γ0 of the paper's Lemma 3 or 4, with the pressure that the lemma asks for as its condition."""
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
    return SymbolicChoice(delta, gamma0, (relation,), text, minorants=minorants, how=f"γ0 is that of {lemma}")


# The n0 from which the constants are to hold, where p0 = (1 − χ/n)^n grows with n


def condition_for(reproduction: Reproduction) -> SelectionCondition:
    """M3 or C4, from n's value on, or from the least n that is assumed, or from the first that works.

    While a symbol of the operators is free, p0 stays as it is.
    """
    chi, context = mutation_rate(reproduction), reproduction.context
    if chi is None or chi.has(LAM):
        return SelectionCondition(reproduction)
    if N in context.values:
        conditions = [SelectionCondition(reproduction, context.values[N])]
    else:
        assumed = [int(call("ceiling", a.lts)) for a in context.assumptions if a.gts == N and a.lts.is_Rational]
        conditions = [SelectionCondition(reproduction, S(n)) for n in _starts(context, chi, assumed)]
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
    found = _along_lambda(SelectionCondition(condition.reproduction))
    return found is not None and (has_a_constant or lasts(found.relations))


def _starts(context: Context, chi: Expr, assumed: list[int]) -> list[int]:
    """The values of n0 to try, in order. They meet the assumptions and n ≥ 2χ, unless none of the usual ones does."""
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


# Why M3 or C4 fails, and the nearest settings that work


def _explained(condition: SelectionCondition, factor: GrowthFactor) -> tuple[str, Advice]:
    """Why the condition fails: a remedy's first sentence, which may be empty, and the advice that follows it."""
    name, rule = condition.reproduction.selection, condition.rule
    given = condition.given_delta, condition.given_gamma0
    delta, gamma0 = (None if x is None else condition.number(x) for x in given)
    needed = factor.pressure_for(delta or 0, rule.pressures.limit, gamma0) if rule else None
    changes: list[Change | str] = []
    if rule and needed:
        pressure = math.floor(needed + 1e-9) + 1 if rule.pressures.are_whole else figure(needed * 1.001, "up", 3)
        changes.append(say("λ/μ = {}", pressure) if condition.moves_with_lambda else Change("pressure", pressure))
    if factor.most > 1:
        if gamma0 is not None and (most := constants.largest_delta(factor, gamma0)):
            changes.append(Change("delta", most))
        if delta is not None and (share := constants.largest_gamma0(factor, delta)):
            changes.append(Change("gamma0", share))
        cause = "The pressure is too low" if needed or not rule else "No pressure is enough"
        return f"{cause} for these constants.", Advice(Fix.CHANGE_THE_CONSTANTS, tuple(changes))
    changes += _weaker_operators(condition, factor.reached(gamma0) / (1 + (delta or 0)))
    threshold = condition.at_start().threshold(S.Zero)
    target = say("the pressure {}", _told_apart(threshold.decimal, factor.pressure)) if threshold else "the pressure"
    verb = "is below" if rule and factor.pressure_for(0, rule.pressures.limit, None) else "cannot reach"
    if threshold and threshold.value == factor.pressure:
        verb = "is not above"
    subject, operators = name[0].upper() + name[1:], _operators_in_words(condition)
    cause = say("{} {} {} that {} needs", subject, verb, target, operators)
    if not rule:
        cause = say("{} is too weak for {}", subject, operators)
    if not changes and any(finding.name == "noise" for finding in condition.reproduction.findings):
        return "", Advice(Fix.LOWER_THE_NOISE, (cause,))
    return "", Advice(Fix.CHANGE_THE_OPERATORS, (cause, *changes))


def _told_apart(decimal: str | None, other: float | None) -> str:
    """The decimal in as many digits as it takes to show on which side of the other number it is."""
    exact = Decimal(decimal or 0)

    def is_telling(digits: int) -> bool:
        with localcontext(prec=digits):
            rounded, given = +exact, Decimal(str(other or 0))
        return rounded.compare(given) == exact.compare(given)

    return figure(exact, digits=next(filter(is_telling, range(3, 12)), 3))


def _operators_in_words(condition: SelectionCondition) -> str:
    p0, pc = condition.reproduction.p0, condition.reproduction.pc
    if (rate := rate_and_shift(p0)) and known(condition.values, rate[0]):
        mutation = say("χ = {}", about(rate[0], condition.values))
    else:
        mutation = say("{} = {}", symbol("p0"), about(p0, {}) if p0.is_Rational and p0.q > 10**6 else p0)
    return mutation if pc == 0 else say("{} with pc = {}", mutation, pc)


def _weaker_operators(condition: SelectionCondition, most: float) -> list[str]:
    """The limits on χ or p0, and on pc, within which the condition could hold, in words.

    `most` is the growth factor that is reached, divided by the one that is needed.
    """
    reproduction, changes = condition.reproduction, list[str]()
    size = condition.start if condition.start is not None else condition.values.get(N)
    p0 = condition.number(reproduction.p0 if size is None else substitute(reproduction.p0, {N: size}))
    if rate_and_shift(reproduction.p0) and size is not None and 0 < p0 < most * (1 - 1e-6):
        changes.append(say("χ < {}", figure(-float(size) * math.expm1(math.log(p0 / most) / float(size)), "down", 3)))
    elif not rate_and_shift(reproduction.p0) and 0 < p0 < most * (1 - 1e-3):
        changes.append(say("a mutation with {} > {}", symbol("p0"), figure(p0 / most, "up", 3)))
    if not reproduction.always_crosses and most > 1e-300:
        pc = 1 - (1 - condition.number(reproduction.pc)) / most
        if pc > 0:
            nines = min(9, math.floor(-math.log10(max(1 - pc, 1e-300))))  # each costs a digit, as 1 − pc matters
            changes.append(say("pc < {}", figure(pc, "down", 3 + nines)))
    return changes
