"""Condition M3 of Corollary 2 or C4 of Corollary 3 for a GA's operators, and the pressure that it needs.

Both ask for b(γ0)^parents ≥ R·γ0, with R = (1+δ)/gain. b(γ) is the probability of selecting one of the best γλ members.
M3 has one parent and the gain (1 − pc)·p0, and C4 has two parents and the gain ε·p0. This file states the condition, in
relations and in words, and picks a pressure where none is given. `choice.py` picks δ and γ0.

The threshold is the pressure above which the condition can hold. It comes from the selection's own formula if there is
one, and else from a search in floats whose result is certified.

>>> import boundcalc
>>> boundcalc.selection(selection="tournament", p0="1/4").pressure_min.expr
4
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from sympy import Expr, Ge, Rational, S

from boundcalc.facts import GAMMA, PRESSURE, Reproduction
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.prose import figure, say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import LAM, N, known, symbol
from boundcalc.inequalities.algebra import rate_and_shift
from boundcalc.levels import premises
from boundcalc.model.errors import Advice, Fix
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import Quantity
from boundcalc.model.types import Relation
from boundcalc.numeric import floats
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import decimal, fraction
from boundcalc.numeric.values import evaluated, rounded
from boundcalc.reduction.constants import GrowthFactor
from boundcalc.theorems.corollary import Corollary
from boundcalc.theorems.corollary2 import COROLLARY_2
from boundcalc.theorems.corollary3 import COROLLARY_3

_SMALLEST_GAIN = 1e-200  # the least with which floats can work


def corollary_for(reproduction: Reproduction) -> Corollary:
    """Corollary 3 for a GA that always uses crossover, and else Corollary 2."""
    return COROLLARY_3 if reproduction.always_crosses else COROLLARY_2


def of_lemma(formula: str, **values: Expr) -> Expr:
    """One of a selection's or a lemma's formulas, read from its text, with these values for its names."""
    return substitute(read(formula, "", frozenset(values)), {symbol(name): value for name, value in values.items()})


def mutation_rate(reproduction: Reproduction) -> Expr | None:
    """χ, if p0 is (1 − χ/n)^n apart from its constant factor, and otherwise None."""
    found = rate_and_shift(reproduction.p0 / reproduction.p0_factor)
    return found[0] if found and found[1] == 0 else None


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

    @property
    def lemma(self) -> str | None:
        """The name of the paper's lemma, or None if that does not cover this selection."""
        return self.corollary.lemma.name if self.reproduction.is_in_lemmas else None

    def own_term(self, formula: str, ratio: Expr) -> Expr:
        """One of the formulas in the selection's `OwnTerms`, for this R and the bounds on the fitness."""
        return of_lemma(formula, R=ratio, **{x.name: bound for x, bound in self.reproduction.scale.items()})

    def gain_at(self, p0: Expr) -> Expr:
        epsilon = self.reproduction.epsilon
        return self.corollary.gain(self.reproduction.pc, p0, S.Zero if epsilon is None else epsilon)

    @property
    def ranges(self) -> tuple[Hypothesis, ...]:
        """The hypothesis n ≥ n0, if p0 was taken at a start n0."""
        if self.start is None:
            return ()
        remedy = "The constants were chosen for n from there on."
        return (
            replace(premises.given("n", Ge(N, self.start, evaluate=False), remedy=remedy), advice=Advice(Fix.GIVE_N)),
        )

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

    def sides(self, pressure: Expr, delta: Expr, gamma0: Expr) -> tuple[Expr, Expr]:
        """The two sides of the condition, b(γ0)^parents and R·γ0."""
        selected = substitute(self.reproduction.curve, {GAMMA: gamma0, PRESSURE: pressure})
        return selected**self.corollary.parents, self.ratio(delta) * gamma0

    def relations(self, pressure: Expr, delta: Expr, gamma0: Expr) -> tuple[Relation, ...]:
        """The condition as relations.

        For b(γ) = min(1, γλ/μ) with a pressure that has λ in it, each branch must suffice, and the second is solved for
        λ.
        """
        selected, needed = self.sides(pressure, delta, gamma0)
        if not self.moves_with_lambda:
            return (compare(selected, ">=", needed),)
        ratio = needed ** Rational(1, self.corollary.parents) / gamma0
        if self.start is not None and ratio.is_number and not self.values.keys() & {N, LAM}:
            ratio = fraction(numbers.enclose(ratio, {}), "up", 6)  # as it has the long fraction p0 at n0 in it
        return compare(needed, "<=", S.One), compare(LAM, ">=", LAM / pressure * ratio)

    def text(self, pressure: Expr, delta: Expr | None, gamma0: Expr | None) -> str:
        """The inequality, with the values of its sides where it has them."""
        inequality = self.corollary.inequality
        if delta is None or gamma0 is None or not known(self.values, *(sides := self.sides(pressure, delta, gamma0))):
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
