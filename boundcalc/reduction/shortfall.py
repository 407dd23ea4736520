"""Refusals that teach: why M3 or C4 fails, and the nearest settings that work."""

from __future__ import annotations

import math
from decimal import Decimal, localcontext

from sympy import S

from boundcalc.engine.quantities import about, known
from boundcalc.formula.build import substitute
from boundcalc.formula.prose import figure, say
from boundcalc.formula.symbols import N, symbol
from boundcalc.model.advice import Advice, Change, Fix
from boundcalc.reduction import constants
from boundcalc.reduction.constants import GrowthFactor
from boundcalc.reduction.selection_condition import SelectionCondition
from boundcalc.symbolic.compound import rate_and_shift


def explained(condition: SelectionCondition, factor: GrowthFactor) -> tuple[str, Advice]:
    """A remedy's first sentence, and the advice that follows it."""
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
    target = say("the pressure {}", _apart(threshold.decimal, factor.pressure)) if threshold else "the pressure"
    verb = "is below" if rule and factor.pressure_for(0, rule.pressures.limit, None) else "cannot reach"
    if threshold and threshold.value == factor.pressure:
        verb = "is not above"
    subject, operators = name[0].upper() + name[1:], _operators(condition)
    cause = say("{} {} {} that {} needs", subject, verb, target, operators)
    if not rule:
        cause = say("{} is too weak for {}", subject, operators)
    if not changes and any(finding.name == "noise" for finding in condition.reproduction.findings):
        return "", Advice(Fix.LOWER_THE_NOISE, (cause,))
    return "", Advice(Fix.CHANGE_THE_OPERATORS, (cause, *changes))


def _apart(decimal: str | None, other: float | None) -> str:
    """In as many digits as show on which side of the other number it is."""
    exact = Decimal(decimal or 0)

    def is_telling(digits: int) -> bool:
        with localcontext(prec=digits):
            rounded, given = +exact, Decimal(str(other or 0))
        return rounded.compare(given) == exact.compare(given)

    return figure(exact, digits=next(filter(is_telling, range(3, 12)), 3))


def _digits_near_one(x: float) -> int:
    """Three, and one more for each leading 9, as 1 − x is what matters."""
    return 3 + max(0, min(9, math.floor(-math.log10(max(1 - x, 1e-300)))))


def _operators(condition: SelectionCondition) -> str:
    p0, pc = condition.reproduction.p0, condition.reproduction.pc
    if (rate := rate_and_shift(p0)) and known(condition.values, rate[0]):
        mutation = say("χ = {}", about(rate[0], condition.values))
    else:
        mutation = say("{} = {}", symbol("p0"), about(p0, {}) if p0.is_Rational and p0.q > 10**6 else p0)
    return mutation if pc == 0 else say("{} with pc = {}", mutation, pc)


def _weaker_operators(condition: SelectionCondition, most: float) -> list[str]:
    """The χ, the p0 or the pc past which `most`, the growth factor as a share of the needed one, would be above 1."""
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
            changes.append(say("pc < {}", figure(pc, "down", _digits_near_one(pc))))
    return changes
