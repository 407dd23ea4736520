"""A GA with a deceptive region as levels: choose ψ0 and ε for condition C0, and then the other constants.

At worst the region holds the best ranks. So C0 holds if enter + (stay − enter)·b(ψ0) ≤ (1 − ε)ψ0, and the other members
are selected by the curve b(ψ0 + γ) − b(ψ0), for which `two_shares.py` does the rest. A large ψ0 helps C0 and hinders
M3, so only a window of pressures meets both.

Where only n is free, p0, stay and enter are replaced by numbers that bound them from some n0 on. Where another symbol
is, the constants are formulas in the slope a = b′(0), as b(ψ) ≤ aψ and b′(x) ≥ a(1 − ax) for each selection with one.

>>> import boundcalc as bc
>>> trap = dict(s="0.01", m=21, p0="0.36", deceptive_stay="0.13", deceptive_enter="0.007", method="sharp-formula")
>>> bc.solve(**trap, pressure=20).conditions[-1].remedy
'At the pressure 20, the region is not kept small while good points spread; it works for pressures from 3 to 15.'
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from sympy import Expr, Rational, S

from boundcalc.facts import GAMMA, PRESSURE, Facts, Reproduction, Trap
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.prose import figure, say
from boundcalc.formula.symbols import LAM, MU, N, known, symbols_in
from boundcalc.inequalities.relaxing import in_digits
from boundcalc.levels.premises import variable
from boundcalc.model.errors import Advice, Fix, OptionError
from boundcalc.model.levels import Hypothesis, Region
from boundcalc.model.manuscripts import CurveArgument, Text, chain, joined, tex
from boundcalc.model.types import Relation
from boundcalc.numeric.floats import argmin, boundary
from boundcalc.numeric.values import about
from boundcalc.reduction import two_shares
from boundcalc.reduction.corollaries import Chosen
from boundcalc.reduction.curves import shortest
from boundcalc.reduction.selection_condition import MARGIN, Choice, GrowthFactor, SelectionCondition, of_lemma
from boundcalc.reduction.two_shares import STEPS, Estimate, given_number, roundings

C0 = "enter + (stay − enter)·b(ψ0) ≤ (1 − ε)ψ0"
_STARTS = (100, 1_000, 10**6, 10**12)  # the n0 that are tried. The last stands for the limit
_PARENTS = 50  # from so many on, λ/μ is at most 2% above the pressure
_TINY = 1e-9
_EXACTLY = "Selection picks one of the best {} ranks with probability exactly {}."
_AT_WORST = (
    r"This curve is concave, so at worst $B$ holds the best $\psi_0\lambda$ ranks, and the good members the next."
)
_BY_THE_SLOPE = r"The curve starts with a slope of {} or more, and up to $\psi_0 + \gamma_0$ keeps a part {} of it."


class _Numbers:
    """The operators in numbers: a `condition` whose p0 is one, and the `trap`. They rest on the `needs`.

    For (μ,λ) selection, λ/μ may exceed the pressure by the factor `excess`.
    """

    def __init__(self, parents: Reproduction, trap: Trap, excess: Expr, needs: tuple[Relation, ...] = ()) -> None:
        self.condition, self.trap, self.excess, self.needs = SelectionCondition(parents), trap, excess, needs
        self._stay, self._enter, self._excess = map(self.condition.number, (*trap, excess))
        self._factor, context = self.condition.factor(1), parents.context
        given = context.psi0, context.delta, context.gamma0
        self._psi0, self._delta, self._gamma0 = (given_number(x, context.values) for x in given)

    def epsilon(self, pressure: float, psi0: float) -> float:
        taken = self._factor.curve(psi0, pressure * self._excess)
        return min(0.99, 1 - MARGIN - (self._enter + (self._stay - self._enter) * taken) / psi0)

    def factor(self, pressure: float, psi0: float, at_most: float = 0) -> GrowthFactor:
        """The growth factor beside a region of this size, which may be known to be selected `at_most` so often."""
        b = self._factor.curve
        taken = b(psi0, pressure * self._excess)

        def curve(gamma: float, _: float) -> float:
            if self.condition.reproduction.truncates:
                return min(1 - max(taken, at_most), pressure * gamma)
            step = max(gamma, psi0 * 1e-6)  # a smaller difference would be lost in floats
            return (b(min(1, psi0 + step), pressure) - taken) * gamma / step

        return replace(self._factor, curve=curve, pressure=pressure)

    def room(self, pressure: float, psi0: float) -> float:
        """By how much the growth factor exceeds what is needed."""
        return self.factor(pressure, psi0).reached(self._gamma0) - 1 - (self._delta or 0)

    def least_share(self, pressure: float) -> float:
        """The given ψ0, or the least that meets C0."""
        return self._psi0 or boundary(lambda psi0: self.epsilon(pressure, psi0) > 0, 1 - _TINY, _TINY, 40)

    def works(self, pressure: float) -> bool:
        return self.epsilon(pressure, psi0 := self.least_share(pressure)) > 0 and self.room(pressure, psi0) > 0

    def window(self) -> tuple[float, float] | None:
        """The least and the greatest pressure that work, if one does on a fine grid."""
        assert self.condition.rule
        pressures, least = self.condition.rule.pressures, max(self.condition.rule.pressures.least, 0.05)
        most = min(pressures.limit, 100 / self._factor.gain)
        grid = [least * 1.03**k for k in range(int(math.log(most / least) / 0.03))]
        tried = sorted(set(map(round, grid))) if pressures.are_whole else [*grid, pressures.limit]
        if not (good := list(filter(self.works, tried))):
            return None
        low, high = boundary(self.works, good[0], least, 30), boundary(self.works, good[-1], pressures.limit, 30)
        return (math.ceil(low), math.floor(high)) if pressures.are_whole else (low, high)


def _in_numbers(parents: Reproduction, trap: Trap) -> Iterator[_Numbers]:
    """The operators in numbers, for each n0 if n is free. There are none if another symbol is."""
    context, formulas = parents.context, (parents.p0, *trap)
    given = [x for x in (context.delta, context.gamma0, context.gamma1, context.psi0) if x is not None]
    pressure, excess, on_lambda = _true_pressure(parents)
    if not known(context.values, *given, pressure or S.One) or symbols_in(*formulas) - {N, *context.values}:
        return
    is_open = not known(context.values, *formulas)
    for start in _STARTS if is_open else _STARTS[:1]:
        points = [{**context.values, N: S(n)} for n in (start, _STARTS[-1])] if is_open else [context.values]
        p0, stay, enter = (
            _bounding([substitute(x, point) for point in points], side, not known(context.values, x))
            for x, side in zip(formulas, (-1, 1, 1), strict=True)
        )
        needs = compare(formulas[0], ">=", p0), compare(trap.stay, "<=", stay), compare(trap.enter, "<=", enter)
        on_sizes = *on_lambda, *([compare(N, ">=", S(start))] if is_open else [])
        if p0 > _TINY:
            bounded = replace(parents, p0=p0, pressure=pressure)
            yield _Numbers(bounded, Trap(max(stay, enter), enter), excess, (*needs, *on_sizes))


def _bounding(values: list[Expr], side: int, moves: bool) -> Expr:
    """A short number on that side of all the values, with some room if they are samples of a formula that `moves`."""
    room = 1 + Rational(side, 500) if moves else S.One
    ends = [in_digits(x * room, "up" if side > 0 else "down", 3 if moves else 5) for x in values]
    return min(S.One, max(S(0) if side < 0 else Rational(1, 10**30) * int(any(ends)), (max if side > 0 else min)(ends)))


def _true_pressure(parents: Reproduction) -> tuple[Expr | None, Expr, tuple[Relation, ...]]:
    """The pressure, the factor by which λ/μ may exceed it as μ is whole, and what that asks of λ."""
    pressure, values = parents.pressure, parents.context.values
    if not parents.truncates:
        return pressure, S.One, ()
    if parents.is_mu_given:
        return pressure and substitute(pressure, values), S.One, ()
    mu = S(_PARENTS)
    if pressure is not None and known(values, LAM, pressure):
        mu = call("Max", S.One, substitute(call("floor", LAM / pressure), values))
    return pressure, 1 + 1 / mu, () if pressure is None else (compare(LAM, ">=", mu * pressure),)


def default_pressure(parents: Reproduction, trap: Trap) -> Expr | None:
    """A pressure well inside the window for large n, if the operators have one."""
    if not (found := list(_in_numbers(parents, trap))) or not (ends := found[-1].window()):
        return None
    assert parents.rule
    middle = ends[0] * min(3, (ends[1] / ends[0]) ** 0.4)
    return S(round(middle)) if parents.rule.pressures.are_whole else Rational(f"{middle:.3g}")


def choose(facts: Facts) -> Chosen:
    """Return M3 for the members outside the region, with all constants and C0."""
    operators = facts.operators
    assert operators and operators.trap and operators.pressure is not None
    parents = replace(operators.reproduction, pressure=operators.pressure)
    condition, choice = _chosen(facts, parents, operators.trap)
    is_for_one_lambda = parents.truncates and parents.is_mu_given  # as a larger λ would raise the pressure
    return condition, replace(choice, pinned=frozenset(parents.context.values)) if is_for_one_lambda else choice


def _chosen(facts: Facts, parents: Reproduction, trap: Trap) -> Chosen:
    assert parents.pressure is not None
    if not (found := list(_in_numbers(parents, trap))):
        return _in_symbols(parents, trap)
    pressure = found[0].condition.number(found[0].condition.pressure)
    rooms = [own.room(pressure, own.least_share(pressure)) if own.works(pressure) else 0 for own in found]
    numbers = next(own for own, room in zip(found, rooms, strict=True) if room >= rooms[-1] / 2)
    if numbers.works(pressure) and (chosen := _best(facts, numbers, pressure)):
        return chosen
    if facts.missing and N in symbols_in(parents.p0, *trap) and not found[-1].window():
        return _in_symbols(parents, trap)  # the room may vanish as n grows
    failure = _failure(found[-1], substitute(parents.pressure, facts.context.values))
    return numbers.condition, Choice(None, None, failure, "")


def _best(facts: Facts, numbers: _Numbers, pressure: float) -> Chosen | None:
    condition, (stay, enter) = numbers.condition, numbers.trap
    estimate, start = two_shares.prepared(facts, condition, *numbers.needs)

    def beside(psi0: float, epsilon: float) -> Estimate:
        return replace(estimate, region=(psi0, epsilon))

    def cost(psi0: float) -> float:
        epsilon = numbers.epsilon(pressure, psi0)
        return two_shares.best(numbers.factor(pressure, psi0), beside(psi0, epsilon)).cost if epsilon > 0 else math.inf

    if (psi0 := condition.context.psi0) is None:
        low = numbers.least_share(pressure)
        high = boundary(lambda share: numbers.room(pressure, share) > 0, low, 1 - _TINY, 30)
        psi0 = next(roundings(cost, estimate.loss, argmin(cost, max(low, high / 1000), high, STEPS - 2)))[1][0]
    curve, k, digits = condition.reproduction.curve, condition.pressure, 3 if facts.missing else 4
    exactly = substitute(curve, {GAMMA: psi0, PRESSURE: k * numbers.excess})
    digits += max(0, round(-math.log10(numbers.epsilon(pressure, condition.number(psi0)))))
    taken = in_digits(substitute(exactly, condition.values), "up", digits + 1)
    inside = enter + (stay - enter) * taken
    epsilon = in_digits(min(Rational(99, 100), substitute(1 - inside / psi0, condition.values)), "down", digits)
    if condition.reproduction.truncates:
        rest = call("Min", 1 - taken, PRESSURE * GAMMA)
    else:
        rest = substitute(curve, {GAMMA: psi0 + GAMMA}) - substitute(curve, {GAMMA: psi0})
    outside, sides = _outside(condition.reproduction, rest, numbers.excess), (inside, (1 - epsilon) * psi0)
    factor = numbers.factor(pressure, condition.number(psi0), float(taken))
    found = two_shares.in_numbers(outside, beside(condition.number(psi0), float(epsilon)), start, factor)
    if found is None or found.gamma0 is None:
        return None
    text = say("{}: {} against {}, with ε = {}", C0, *[about(x, condition.values, digits=6) for x in sides], epsilon)
    bounds = [compare(small, "<=", big) for small, big in ((exactly, taken), sides, (psi0 + found.gamma0, S.One))]
    c0 = Hypothesis("C0", (*bounds, compare(epsilon, ">", S.Zero)), text)
    return outside, replace(found, region=Region(psi0, epsilon, taken, stay, enter), further=(c0,))


def _outside(parents: Reproduction, curve: Expr, excess: Expr, more: Text | None = None) -> SelectionCondition:
    """M3 for this curve of the members outside the region. A written proof may say `more` on it."""
    x, pressure = variable("x", parents.context), parents.pressure or PRESSURE
    whole = substitute(parents.curve, {GAMMA: x, PRESSURE: LAM / MU if parents.truncates else pressure})
    ratio = chain(pressure, "≤", LAM / call("floor", LAM / pressure), "≤", excess * pressure)
    rounding = tex(r"As $\mu$ is at least {}, {}.", 1 / (excess - 1), ratio) if excess != 1 else None
    argument = CurveArgument(joined([tex(_EXACTLY, x * LAM, whole), rounding, tex(_AT_WORST), more]), curve)
    return SelectionCondition(replace(parents, curve=curve, argument=argument, is_in_lemmas=False))


def _failure(numbers: _Numbers, pressure: Expr) -> Hypothesis:
    """Say for which pressures C0 and M3 would both hold."""
    condition, remedy = numbers.condition, "No pressure was found that keeps the region small while good points spread."
    cause = say("At the pressure {}, the region is not kept small while good points spread", pressure)
    context = replace(condition.context, psi0=None, delta=None, gamma0=None)
    unfixed = _Numbers(replace(condition.reproduction, context=context), numbers.trap, numbers.excess)
    if (ends := numbers.window()) and not numbers.works(condition.number(condition.pressure)):
        low, high = figure(ends[0], "up"), figure(ends[1], "down")
        remedy = say("{}; it works for {}.", cause, say("pressures from {} to {}", low, high) if low != high else low)
    elif ends or unfixed.window():
        remedy = say("{} with these constants. Leave ψ0, δ, γ0 and γ1 out, to have them chosen.", cause)
    else:
        sentence = "{} It must be above 1/p0, with p0 well above stay and a small enter. Here they are {}, {} and {}."
        remedy = say(sentence, remedy, *[about(x, {}) for x in (condition.p0, *numbers.trap)])
    return Hypothesis("C0", (S.false,), say("{}, together with M3", C0), remedy)


def _in_symbols(parents: Reproduction, trap: Trap) -> Chosen:
    """ψ0 and γ0 each take a quarter of the room that M3 has, and entering may take half of that of C0."""
    context, rule, (pressure, excess, on_lambda) = parents.context, parents.rule, _true_pressure(parents)
    assert rule and pressure is not None
    if rule.reproductive_rate is None or pressure.has(LAM):
        message = say("ψ0 cannot be chosen for {} with the pressure {}", rule.name, pressure)
        raise OptionError(message).about(None, Advice(Fix.GIVE_THE_PRESSURE if pressure.has(LAM) else Fix.GIVE_VALUES))
    slope = of_lemma(rule.reproductive_rate, pressure=pressure)
    steepest, most = slope * excess, slope * parents.p0
    quarter = shortest((1 - (1 + (context.delta or S.Zero)) / most) / (4 * steepest))
    psi0, gamma0 = context.psi0 or quarter, context.gamma0 or quarter
    bend = 1 - steepest * (psi0 + gamma0)
    delta = context.delta or shortest(most * bend - 1)
    needs = [compare(most, ">", 1 + (context.delta or S.Zero)), *on_lambda]
    if context.psi0 or context.gamma0:
        needs += [compare(most * bend, ">=", 1 + delta), compare(delta, ">", S.Zero)]
    epsilon = (1 - steepest * trap.stay) / 2
    on_c0 = compare(steepest * trap.stay, "<", S.One), compare(trap.enter, "<=", epsilon * psi0)
    outside = _outside(parents, slope * bend * GAMMA, excess, tex(_BY_THE_SLOPE, slope, bend))
    advice, gamma1 = Advice(Fix.GIVE_VALUES), context.gamma1 or gamma0 / 2
    m3 = Hypothesis("M3", tuple(needs), outside.corollary.inequality, advice=advice)
    c0 = Hypothesis("C0", on_c0, say("{}, with ε = {}", C0, epsilon), advice=advice)
    region = Region(psi0, epsilon, steepest * psi0, trap.stay + trap.enter, trap.enter)
    how = "chosen from the curve's slope"
    return outside, Choice(delta, gamma0, m3, how, gamma1=gamma1, share=gamma1, region=region, further=(c0,))
