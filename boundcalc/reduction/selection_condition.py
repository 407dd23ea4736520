"""Condition M3 of Corollary 2 or C4 of Corollary 3 for a GA's operators, the pressure that it needs, and why it fails.

Both ask for b(γ0)^parents ≥ R·γ0, with R = (1+δ)/gain. b(γ) is the probability of selecting one of the best γλ members.
M3 has one parent and the gain (1 − pc)·p0, and C4 has two parents and the gain ε·p0. `SelectionCondition` states the
condition in relations and in words, and picks a pressure where none is given. `GrowthFactor` is the same condition in
floats, for searches. `choice.py` picks δ and γ0.

The threshold is the pressure above which the condition can hold. It comes from the selection's own formula if there is
one, and else from a search in floats whose result is certified.

>>> import boundcalc
>>> boundcalc.selection(selection="tournament", p0="1/4").pressure_min.expr
4
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from sympy import Expr, Ge, Rational, S, Symbol

from boundcalc.facts import GAMMA, PRESSURE, Reproduction
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.prose import figure, say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import LAM, N, known, symbol
from boundcalc.inequalities.algebra import base_and_exponent, expanded, rate_and_shift, size
from boundcalc.levels import premises
from boundcalc.model.errors import Advice, Change, Fix
from boundcalc.model.levels import Hypothesis, Region
from boundcalc.model.manuscripts import Text
from boundcalc.model.records import Quantity
from boundcalc.model.types import ByLevel, Relation
from boundcalc.numeric import floats
from boundcalc.numeric import values as numbers
from boundcalc.numeric.floats import argmin, boundary, simplest
from boundcalc.numeric.rounding import decimal, fraction
from boundcalc.numeric.values import about, evaluated, rounded
from boundcalc.theorems.corollaries import COROLLARY_2, COROLLARY_3, Corollary

LARGEST_GAMMA0 = 1 - 1e-12  # that is searched for
MARGIN = 1e-11  # for the errors of floats
_TINY = 1e-100  # the least γ0 that is searched for
_AMPLE = 4  # a factor that leaves nothing to gain from a smaller γ0
_SMALLEST_GAIN = 1e-200  # the least with which floats can work


class Minorants(NamedTuple):
    """Simpler lower bounds on the `curve` and on `p0`, with which M3 or C4 holds too. A written proof uses them.

    `why` is the clause that justifies the bound on p0.
    """

    curve: Expr | None = None
    p0: Expr | None = None
    why: Text | None = None


@dataclass(frozen=True)
class Choice:
    """δ and γ0, which are None where no choice works, and a sentence on `how` they were chosen.

    `hypothesis` is M3 or C4 for them, which remains to be certified. The `minorants` are for a written proof.

    With a `gamma1`, z_j is a `share` of s_j, or of the lower `s`. That rests on `keeps`·s ≤ p0, which is for the values
    of the `pinned` symbols. A deceptive `region` comes with its own hypotheses, which are the `further` ones.
    """

    delta: Expr | None
    gamma0: Expr | None
    hypothesis: Hypothesis
    how: str
    minorants: Minorants = field(default_factory=Minorants)
    gamma1: Expr | None = None
    share: Expr | None = None
    s: ByLevel | None = None
    keeps: Expr = S.Zero
    pinned: frozenset[Symbol] = frozenset()
    region: Region | None = None
    further: tuple[Hypothesis, ...] = ()

    @property
    def works(self) -> bool:
        """Whether the hypothesis is neither refuted nor left open by a free symbol."""
        return self.hypothesis.advice is None and not self.hypothesis.remedy


def corollary_for(reproduction: Reproduction) -> Corollary:
    """Corollary 3 for a GA that always uses crossover, and else Corollary 2."""
    return COROLLARY_3 if reproduction.always_crosses else COROLLARY_2


def of_lemma(formula: str, **values: Expr) -> Expr:
    """One of a selection's or a lemma's formulas, read from its text, with these values for its names."""
    return substitute(read(formula, "", frozenset(values)), {symbol(name): value for name, value in values.items()})


def mutation_rate(reproduction: Reproduction, may_move: bool = False) -> Expr | None:
    """χ, if p0 is (1 − χ/n)^n apart from its constant factor, and otherwise None. If it `may_move`, it may have n."""
    base, exponent = base_and_exponent(reproduction.p0 / reproduction.p0_factor)
    rate = min((1 - base) * N, expanded((1 - base) * N), key=size)
    return rate if exponent == N and (may_move or not rate.has(N)) else None


class SelectionCondition:
    """M3 or C4 for these operators.

    For a p0 that grows with n, such as (1 − χ/n)^n, all is worked out at n = `start`, and holds from there on. A given
    δ that is known to be above 1 is replaced by 1.
    """

    def __init__(self, reproduction: Reproduction, start: Expr | None = None) -> None:
        self.reproduction, self.start, self.rule = reproduction, start, reproduction.rule
        self.context, self.values = reproduction.context, reproduction.context.values
        self.corollary = corollary_for(reproduction)
        self.guarantee = self.corollary.lemma.guarantee(self.rule) if self.rule else None
        self.own_terms = self.rule.own_terms[self.corollary.parents - 1] if self.rule and self.rule.own_terms else None
        self.p0 = reproduction.p0 if start is None else substitute(reproduction.p0, {N: start})
        self.gain = self.gain_at(self.p0)
        self.given_delta, self.given_gamma0 = self.context.delta, self.context.gamma0
        if self.given_delta is not None and known(self.values, self.given_delta):
            self.given_delta = S.One if numbers.sign(self.given_delta - 1, self.values) == 1 else self.given_delta
        pressure = reproduction.pressure
        self.moves_with_lambda = pressure is not None and pressure.has(LAM) and reproduction.truncates

    def own_term(self, formula: str, ratio: Expr) -> Expr:
        """One of the formulas in the selection's `OwnTerms`, for this R and the bounds on the fitness."""
        return of_lemma(formula, R=ratio, **{x.name: bound for x, bound in self.reproduction.scale.items()})

    def gain_at(self, p0: Expr) -> Expr:
        return self.corollary.gain(self.reproduction.pc, p0, self.reproduction.epsilon or S.Zero)

    @property
    def ranges(self) -> tuple[Hypothesis, ...]:
        """The hypothesis n ≥ n0, if p0 was taken at a start n0."""
        if self.start is None:
            return ()
        from_n0 = premises.given("n", Ge(N, self.start, evaluate=False))
        return (replace(from_n0, remedy="The constants were chosen for n from there on.", advice=Advice(Fix.GIVE_N)),)

    @property
    def cases(self) -> tuple[Relation, ...]:
        """The case χ < n0, in which alone p0 grows from its value at n0. A larger n would not ask for it."""
        chi = mutation_rate(self.reproduction)
        return (compare(chi, "<", self.start),) if chi is not None and self.start and chi.free_symbols else ()

    @property
    def notes(self) -> list[str]:
        return [] if self.given_delta == self.context.delta else ["The corollary needs δ ≤ 1, so δ = 1 is used."]

    def at_start(self) -> SelectionCondition:
        """The same condition, with p0 fixed at its value for n0."""
        return SelectionCondition(replace(self.reproduction, p0=self.p0))

    def number(self, expr: Expr) -> float:
        return float(numbers.enclose(expr, self.values))

    def ratio(self, delta: Expr) -> Expr:
        """R, the factor by which selection must raise a share of good members."""
        return (1 + delta) / self.gain

    def sides(self, pressure: Expr, delta: Expr, gamma0: Expr, gamma1: Expr | None = None) -> tuple[Expr, Expr]:
        """The two sides of the condition, b(γ0)^parents and R·γ0. With a γ1, a second parent has the chance b(γ1)."""
        curve = self.reproduction.curve
        first, second = (substitute(curve, {GAMMA: share, PRESSURE: pressure}) for share in (gamma0, gamma1 or gamma0))
        return first * second ** (self.corollary.parents - 1), self.ratio(delta) * gamma0

    def relations(self, delta: Expr, gamma0: Expr) -> tuple[Relation, ...]:
        """The condition as relations.

        For b(γ) = min(1, γλ/μ) with a pressure that has λ in it, each branch must suffice, and the second is solved for
        λ.
        """
        selected, needed = self.sides(self.pressure, delta, gamma0)
        if not self.moves_with_lambda:
            return (compare(selected, ">=", needed),)
        ratio = needed ** Rational(1, self.corollary.parents) / gamma0
        if self.start is not None and ratio.is_number and not self.values.keys() & {N, LAM}:
            ratio = fraction(numbers.enclose(ratio, {}), "up", 6)  # as it has the long fraction p0 at n0 in it
        return compare(needed, "<=", S.One), compare(LAM, ">=", LAM / self.pressure * ratio)

    def text(self, delta: Expr | None, gamma0: Expr | None, gamma1: Expr | None = None) -> str:
        """The inequality, with the values of its sides where it has them."""
        inequality = self.corollary.inequality.replace("²", "²" if gamma1 in (None, gamma0) else "·b(γ1)")
        sides = () if delta is None or gamma0 is None else self.sides(self.pressure, delta, gamma0, gamma1)
        if not sides or not known(self.values, *sides):
            return inequality
        left, right = (figure(decimal(numbers.enclose(side, self.values), "up"), digits=6) for side in sides)
        where = "" if self.start is None else say(" at n = {}, and p0 grows with n", self.start)
        return say("{}: {} against {}{}", inequality, left, right, where)

    @cached_property
    def _curve(self) -> Callable[..., float]:
        return floats.function(self.reproduction.curve, [GAMMA, PRESSURE], self.values)

    def factor(self, pressure: float) -> GrowthFactor:
        """The growth factor at this pressure, in floats."""
        return GrowthFactor(self._curve, pressure, self.number(self.gain), self.corollary.parents)

    @cached_property
    def in_numbers(self) -> bool:
        """Whether the constants can be searched for in floats."""
        pressure, curve = self.reproduction.pressure, substitute(self.reproduction.curve, {PRESSURE: S.One})
        formulas = [f for f in (self.gain, self.given_delta, self.given_gamma0) if f is not None]
        if not known({**self.values, GAMMA: S.One}, curve, *formulas):
            return False
        if pressure is None:  # a search is possible unless the pressure that we would choose is past the limit
            assert self.rule
            return self.rule.pressures.most is not None or self.number(self.gain) * self.rule.pressures.limit > 16
        if not self.moves_with_lambda:
            return known(self.values, pressure) and not self.factor(self.number(pressure)).is_past_floats
        has_only_lambda = self.has_fixed_mu or known({**self.values, LAM: S.One}, pressure)
        return has_only_lambda and self.number(self.gain) > _SMALLEST_GAIN

    @property
    def has_fixed_mu(self) -> bool:
        """Whether the pressure is λ/μ for a μ that does not move with λ."""
        return self.moves_with_lambda and not (LAM / self.pressure).has(LAM)

    def sufficient(self, delta: Expr) -> Expr | None:
        """The pressure that the paper's lemma asks for, or None if the lemma does not cover this selection."""
        return self.guarantee.factor * self.ratio(delta) if self.guarantee else None

    def threshold(self, delta: Expr) -> Quantity | None:
        """The pressure above which this δ is possible, rounded up, or None if none was found."""
        rule, guarantee, ratio = self.rule, self.guarantee, (1 + delta) / self.gain_at(self.reproduction.p0)
        if rule is None:
            return None
        if self.own_terms:
            return evaluated(self.own_term(self.own_terms.threshold, ratio), self.values, "up")
        if guarantee and guarantee.threshold:
            exact = S(rule.pressures.least) if ratio == 1 else of_lemma(guarantee.threshold, R=ratio)
            return evaluated(exact, self.values, "up")
        bound = guarantee.factor * ratio if guarantee else None
        if not known(self.values, ratio):
            return None if bound is None else Quantity(bound, exact=False)
        if not (found := self.factor(1).pressure_for(self.number(delta), rule.pressures.limit)):
            return None
        for step in (1e-12, 1e-10, 1e-7, 1e-3):
            pressure = Rational(found * (1 + step))
            selected, needed = self.sides(pressure, delta, Rational(self.factor(float(pressure)).peak))
            if numbers.sign(selected - needed, self.values) == 1:
                return replace(rounded(pressure, "up"), expr=bound, exact=False)
        return None

    def ample(self, ratio: Expr) -> Expr:
        """A pressure that meets the condition for this R, with room for a large γ0."""
        if self.own_terms:
            return self.own_term(self.own_terms.ample, ratio)
        if self.guarantee is None:
            return 4 * ratio
        return (self.guarantee.factor if self.guarantee.allows_equality else 2 * self.guarantee.factor) * ratio

    @cached_property
    def pressure(self) -> Expr:
        """The given pressure, or else the selection's largest, or one that allows δ = 1 or the user's constants."""
        if self.reproduction.pressure is not None:
            return self.reproduction.pressure
        assert self.rule
        if self.rule.pressures.most is not None:
            return S(self.rule.pressures.most)
        delta, limit = S.One if self.given_delta is None else self.given_delta, self.rule.pressures.limit
        pressure = self.ample(self.ratio(delta))
        if not self.in_numbers or (self.own_terms and pressure.is_Integer and self.given_gamma0 is None):
            return call("ceiling", pressure)
        wanted = self.number(pressure)
        if self.given_gamma0 is not None:
            found = self.factor(1).pressure_for(self.number(delta), limit, self.number(self.given_gamma0))
            wanted = max(wanted, (found or 0) * 1.001)
        return S(math.floor(min(wanted, limit - 1)) + 1)


# The condition in floats. Nothing here is a proof: whatever is found is certified afterwards.


@dataclass(frozen=True)
class GrowthFactor:
    """The factor gain·b(γ)^parents/γ by which a share γ of good members grows. M3 and C4 ask for 1+δ at γ0.

    A theorem may take no δ above `most_delta`, and only the pairs of δ and γ0 that it `permits`.
    """

    curve: Callable[[float, float], float]
    pressure: float
    gain: float
    parents: int
    most_delta: float = 1.0
    permits: Callable[[float, float], bool] = lambda delta, gamma0: True

    def __call__(self, gamma: float) -> float:
        return self.gain * self.curve(gamma, self.pressure) ** self.parents / gamma

    def _rises_below(self, gamma: float) -> bool:
        """Whether the factor is small at γ and larger further down, as it is for a curve that is steep at 0."""
        return self(gamma) * 1.0001 < self(gamma * 1e-8) and self(gamma) < _AMPLE

    @cached_property
    def smallest(self) -> float:
        """A γ far below any γ0 of use. For most curves, those are of the order of the gain."""
        gamma = max(1e-300, 1e-8 * min(1, 10 * self.gain))
        while gamma > _TINY and self._rises_below(gamma):
            gamma *= 1e-8
        return gamma

    @property
    def is_past_floats(self) -> bool:
        """Whether a γ0 of use may be smaller than any that is searched for."""
        return self.smallest <= _TINY and self._rises_below(self.smallest)

    @cached_property
    def peak(self) -> float:
        """The γ at which the factor is largest."""
        if self.parents == 1:
            return self.smallest
        return argmin(lambda gamma: -self(gamma), self.smallest, LARGEST_GAMMA0, 70)

    @property
    def most(self) -> float:
        """The largest value of the factor."""
        return self(self.peak)

    def reached(self, gamma0: float | None) -> float:
        """The factor at γ0, or its largest value if no γ0 is given."""
        return self.most if gamma0 is None else self(gamma0)

    def delta(self, gamma: float) -> float:
        """The largest δ that this γ0 allows, with a margin. It is not positive if the factor is too small."""
        return min(self.most_delta, self(gamma) * (1 - MARGIN) - 1)

    def allowed(self, delta: float, steps: int = 60) -> tuple[float, float] | None:
        """The range of the γ0 that allow this δ, or None if there are none."""

        def holds(gamma: float) -> bool:
            return self(gamma) * (1 - 2 * MARGIN) > 1 + delta

        if not holds(self.peak):
            return None
        return boundary(holds, self.peak, self.smallest, steps), boundary(holds, self.peak, LARGEST_GAMMA0, steps)

    def permitted(self, low: float, high: float, delta: float | None = None) -> tuple[float, float]:
        """The part of a range of γ0 that the theorem permits, with this δ or else with the largest for each γ0.

        If it permits neither end, the range stays as it is.
        """

        def holds(gamma: float) -> bool:
            return self.permits(max(self.delta(gamma), MARGIN) if delta is None else delta, gamma)

        if holds(low):
            return low, boundary(holds, low, high)
        return (boundary(holds, high, low), high) if holds(high) else (low, high)

    def pressure_for(self, delta: float, most: float, gamma0: float | None = None) -> float | None:
        """The least pressure up to `most` that allows this δ, at γ0 if one is given."""

        def holds(pressure: float) -> bool:
            return replace(self, pressure=pressure).reached(gamma0) > 1 + delta

        top = next((p for p in (min(most, 4.0**k) for k in range(1, 21)) if holds(p)), None)
        return None if top is None else boundary(holds, top, 1e-3, 48)

    def largest_delta(self, gamma0: float, slack: float = 0.002) -> Fraction | None:
        """A short fraction within `slack` of the largest δ for this γ0, or None if no δ > 0 is allowed."""
        delta = self.delta(gamma0)
        return simplest(delta * (1 - slack), delta) if delta > 0 else None

    def largest_gamma0(self, delta: float) -> Fraction | None:
        """A short fraction near the largest γ0 for this δ, or None. The least λ and the bound fall as γ0 grows."""
        if not (ends := self.allowed(delta)):
            return None
        low, high = self.permitted(*ends, delta)
        return simplest(max(low, high * 0.997), high)


# Why the condition fails, and the nearest settings that work


def why_it_fails(condition: SelectionCondition, factor: GrowthFactor) -> tuple[str, Advice]:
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
        if gamma0 is not None and (most := factor.largest_delta(gamma0)):
            changes.append(Change("delta", most))
        if delta is not None and (share := factor.largest_gamma0(delta)):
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
    n = condition.start if condition.start is not None else condition.values.get(N)
    p0 = condition.number(reproduction.p0 if n is None else substitute(reproduction.p0, {N: n}))
    if rate_and_shift(reproduction.p0) and n is not None and 0 < p0 < most * (1 - 1e-6):
        changes.append(say("χ < {}", figure(-float(n) * math.expm1(math.log(p0 / most) / float(n)), "down", 3)))
    elif not rate_and_shift(reproduction.p0) and 0 < p0 < most * (1 - 1e-3):
        changes.append(say("a mutation with {} > {}", symbol("p0"), figure(p0 / most, "up", 3)))
    if not reproduction.always_crosses and most > 1e-300:
        pc = 1 - (1 - condition.number(reproduction.pc)) / most
        if pc > 0:
            nines = min(9, math.floor(-math.log10(max(1 - pc, 1e-300))))  # each costs a digit, as 1 − pc matters
            changes.append(say("pc < {}", figure(pc, "down", 3 + nines)))
    return changes
