"""Condition M3 or C4, in both directions: the pressure that a δ needs, and the δ and γ0 that a pressure allows."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from sympy import Expr, Ge, Rational, S

from boundcalc.algorithms.curves import GAMMA, PRESSURE, in_r
from boundcalc.algorithms.ga import Breeding
from boundcalc.components.selections.rule import SelectionRule
from boundcalc.engine import premises, verdict
from boundcalc.engine.quantities import evaluated, known, rounded
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.prose import figure, say
from boundcalc.formula.symbols import LAM, N, symbol
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import Quantity
from boundcalc.numeric import floats
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import decimal, fraction
from boundcalc.reduction import constants, pressures, shortfall
from boundcalc.reduction.constants import Growth, Size
from boundcalc.symbolic.compound import rate_and_shift

_STARTS = (100, 1_000, 10_000, 10**6)  # the n0 that are tried, where n is free
_EARLY_STARTS = (2, 3, 5, 10, 20, 50)  # and first these, where the user has fixed both constants
_SET = "Give values with --set."
_SMALLEST_GAIN = 1e-200  # that floats can work with


@dataclass(frozen=True)
class Choice:
    """`need` is what remains to be certified. δ and γ0 are None where no choice works."""

    pressure: Expr
    delta: Expr | None
    gamma0: Expr | None
    need: Hypothesis
    how: str


class Lemma:
    """For p0 = (1 - χ/n)^n, which grows with n, everything is worked out at n0 and holds from there on."""

    def __init__(self, breeding: Breeding, start: Expr | None = None) -> None:
        self.breeding, self.values = breeding, breeding.question.values
        self.start, self.name = start, breeding.names[2]
        self.mechanism = breeding.selection if isinstance(breeding.selection, SelectionRule) else None
        self.gain = breeding.gain(breeding.p0 if start is None else substitute(breeding.p0, {N: start}))
        formulas = breeding.question.formulas
        self.given_delta, self.given_gamma0 = formulas.get("delta"), formulas.get("gamma0")
        if self.given_delta is not None and known(self.values, self.given_delta):
            self.given_delta = S.One if numbers.sign(self.given_delta - 1, self.values) == 1 else self.given_delta
        pressure = breeding.pressure
        self.by_mu = pressure is not None and pressure.has(LAM) and breeding.kind == "comma"

    @property
    def facts(self) -> tuple[Hypothesis, ...]:
        remedy = "The constants were chosen for n from there on. Give n a value, or a least one with --assume."
        return () if self.start is None else (premises.fact("n", Ge(N, self.start, evaluate=False), remedy=remedy),)

    @property
    def cases(self) -> tuple[Any, ...]:
        """p0 grows from its value at n0 only for χ < n0, which a larger n would not ask for."""
        found = rate_and_shift(self.breeding.p0)
        return (compare(found[0], "<", self.start),) if found and self.start and found[0].free_symbols else ()

    @property
    def notes(self) -> list[str]:
        if self.given_delta is None or self.given_delta == self.breeding.question.formulas["delta"]:
            return []
        return ["The corollary needs δ ≤ 1, so δ = 1 is used."]

    def at_start(self) -> Lemma:
        """The same lemma, with p0 fixed at its value for n0."""
        return (
            self
            if self.start is None
            else Lemma(replace(self.breeding, p0=substitute(self.breeding.p0, {N: self.start})))
        )

    @property
    def title(self) -> str:
        return "Lemma 4" if self.breeding.always_crosses else "Lemma 3"

    def number(self, expr: Expr) -> float:
        return float(numbers.enclose(expr, self.values))

    def ratio(self, delta: Expr) -> Expr:
        """R."""
        return (1 + delta) / self.gain

    def sides(self, pressure: Expr, delta: Expr, gamma0: Expr) -> tuple[Expr, Expr]:
        chance = substitute(self.breeding.curve, {GAMMA: gamma0, PRESSURE: pressure})
        return chance**self.breeding.parents, self.ratio(delta) * gamma0

    @cached_property
    def _curve(self) -> Callable[..., float]:
        return floats.function(self.breeding.curve, [GAMMA, PRESSURE], self.values)

    def growth(self, pressure: float) -> Growth:
        return Growth(self._curve, pressure, self.number(self.gain), self.breeding.parents)

    @property
    def in_numbers(self) -> bool:
        """Whether the constants can be searched for."""
        pressure = self.breeding.pressure
        formulas = [f for f in (self.gain, self.given_delta, self.given_gamma0) if f is not None]
        if not known({**self.values, GAMMA: S.One}, substitute(self.breeding.curve, {PRESSURE: S.One}), *formulas):
            return False
        if pressure is None:  # unless the one that we would choose is past the limit
            return (
                not self.mechanism
                or self.mechanism.pressures.most
                or self.number(self.gain) * self.mechanism.pressures.limit > 16
            )
        if not self.by_mu:
            return known(self.values, pressure)
        is_plain = self._has_fixed_mu or known({**self.values, LAM: S.One}, pressure)
        return is_plain and self.number(self.gain) > _SMALLEST_GAIN

    @property
    def _has_fixed_mu(self) -> bool:
        """Whether the pressure is λ/μ for a μ that does not move with λ."""
        return self.by_mu and not (LAM / self.breeding.pressure).has(LAM)

    # The pressure that is needed

    def sufficient(self, delta: Expr) -> Expr | None:
        """The pressure that the paper's lemma asks for."""
        factor = self.mechanism and (
            self.mechanism.lemma4 and self.mechanism.lemma4.factor if self.breeding.always_crosses else 1
        )
        return factor * self.ratio(delta) if factor else None

    def threshold(self, delta: Expr) -> Quantity | None:
        """The exact pressure above which this δ is possible, rounded up."""
        mechanism, ratio = self.mechanism, (1 + delta) / self.breeding.gain(self.breeding.p0)
        if mechanism is None:
            return None
        if not self.breeding.always_crosses or mechanism.lemma3.allows_equality:
            return evaluated(
                in_r(mechanism.lemma3.threshold, ratio) if ratio != 1 else S(mechanism.pressures.least),
                self.values,
                "up",
            )
        bound = None if mechanism.lemma4 is None else mechanism.lemma4.factor * ratio
        if not known(self.values, ratio):
            return None if bound is None else Quantity(bound, exact=False)
        found = self.growth(1).pressure_for(self.number(delta), mechanism.pressures.limit)
        for step in (1e-12, 1e-10, 1e-7, 1e-3) if found else ():
            pressure = Rational(found * (1 + step))  # type: ignore[operator]
            chance, needed = self.sides(pressure, delta, Rational(self.growth(float(pressure)).peak))
            if numbers.sign(chance - needed, self.values) == 1:
                return rounded(pressure, "up", expr=bound, exact=False)
        return None

    def _good_pressure(self) -> Expr:
        """One that allows δ = 1 with room for a large γ0, or else the user's constants."""
        assert self.mechanism
        if self.mechanism.pressures.most:
            return S(self.mechanism.pressures.limit)
        delta = S.One if self.given_delta is None else self.given_delta
        exact = self.mechanism.lemma3.allows_equality
        pressure = (1 if exact else 4 if self.breeding.always_crosses else 2) * self.ratio(delta)
        if not self.in_numbers:
            return call("ceiling", pressure)
        wanted = self.number(pressure)
        if self.given_gamma0 is not None:
            found = self.growth(1).pressure_for(
                self.number(delta), self.mechanism.pressures.limit, self.number(self.given_gamma0)
            )
            wanted = max(wanted, (found or 0) * 1.001)
        return S(math.floor(min(wanted, self.mechanism.pressures.limit - 1)) + 1)

    # The constants that a pressure allows

    def choose(self, size: Callable[[], Size] | None = None) -> Choice:
        """What the user left out. `size` describes the levels, without which γ0·δ² is made largest."""
        pressure = self._good_pressure() if self.breeding.pressure is None else self.breeding.pressure
        if not self.in_numbers:
            return self._in_symbols(pressure, self.given_delta)
        levels = size() if size and None in (self.given_delta, self.given_gamma0) else None
        growth = self.growth(self._planned(pressure, levels or Size()))
        delta, gamma0, how = self._constants(growth, pressure, levels)
        relations = (S.false,) if delta is None or gamma0 is None else self._relations(pressure, delta, gamma0)
        need = Hypothesis(self.name, relations, self._text(pressure, delta, gamma0))
        if not verdict.refuted([need], self.values):
            return Choice(pressure, delta, gamma0, need, how)
        failed = Choice(pressure, delta, gamma0, replace(need, remedy=shortfall.remedy(self, growth)), how)
        return self._at_the_threshold(pressure) or failed

    def _planned(self, pressure: Expr, levels: Size) -> float:
        """The pressure that the constants are chosen for, also where it depends on λ."""
        if known(self.values, pressure):
            return self.number(pressure)

        def population(value: float) -> float:
            growth = self.growth(value)
            delta, gamma0, _ = self._constants(growth, pressure, levels) if growth.most > 1 else (None, None, "")
            if delta is None or gamma0 is None or not growth(self.number(gamma0)) >= 1 + self.number(delta):
                return math.inf
            return levels.population(self.number(delta), self.number(gamma0))

        return pressures.planned(pressure, self.breeding.question, population)

    def _constants(self, growth: Growth, pressure: Expr, levels: Size | None) -> tuple[Expr | None, Expr | None, str]:
        delta, gamma0 = self.given_delta, self.given_gamma0
        if delta is None and gamma0 is None:
            found, how = self._search(growth, pressure, levels)
            return _exact(found and found[0]), _exact(found and found[1]), how
        if delta is None:
            return _exact(constants.largest_delta(growth, self.number(gamma0))), gamma0, "δ is the largest for this γ0"
        if gamma0 is None:
            return delta, _exact(constants.largest_gamma0(growth, self.number(delta))), "γ0 is the largest for this δ"
        return delta, gamma0, "δ and γ0 are given"

    def _at_the_threshold(self, pressure: Expr) -> Choice | None:
        """The lemma's own constants, for a pressure that suffices with too little room for floats."""
        least = self.sufficient(S.Zero)
        if least is None or self.given_gamma0 is not None or self.breeding.pressure is None:
            return None
        if not known(self.values, pressure) or numbers.sign(pressure - least, self.values) != 1:
            return None
        delta = self.given_delta
        if delta is None:
            delta = min(S.One, fraction(numbers.enclose((pressure / least - 1) / 2, self.values), "down", 3))
        choice = self._in_symbols(pressure, delta)
        return (
            None
            if verdict.refuted([choice.need], self.values)
            else replace(choice, need=replace(choice.need, remedy=""))
        )

    def _relations(self, pressure: Expr, delta: Expr, gamma0: Expr) -> tuple[Any, ...]:
        """M3 or C4. For b(γ) = min(1, γλ/μ), each of the two must suffice, and the second is solved for λ."""
        chance, needed = self.sides(pressure, delta, gamma0)
        if not self.by_mu:
            return (compare(chance, ">=", needed),)
        least = LAM / pressure * needed ** Rational(1, self.breeding.parents) / gamma0
        return compare(needed, "<=", S.One), compare(LAM, ">=", least)

    def _search(self, growth: Growth, pressure: Expr, levels: Size | None) -> tuple[Any, str]:
        if levels is None:
            return constants.best(growth, lambda d, g: 1 / (g * d**2)), "δ and γ0 make γ0·δ² largest"
        if LAM in self.values and (lam := self.number(LAM)) < 1e300:
            found = constants.best(growth, levels.population, lambda d, g: levels.runtime(d, g, lam), lam)
            return found, "δ and γ0 are chosen to make the bound smallest at this λ"
        mu = self.number(LAM / pressure) if self._has_fixed_mu and known(self.values, LAM / pressure) else 0
        found = constants.best(growth, lambda d, g: max(levels.population(d, g), mu / g))
        return found, "δ and γ0 are chosen to make the least λ smallest"

    def _in_symbols(self, pressure: Expr, delta: Expr | None) -> Choice:
        gamma0, mechanism = self.given_gamma0, self.mechanism
        how = "δ and γ0 are given"
        if gamma0 is not None:
            if delta is None:
                chance, unit = self.sides(pressure, S.Zero, gamma0)
                delta, how = chance / unit - 1, "δ is the largest for this γ0"
                relations: tuple[Any, ...] = (compare(chance, ">", unit),)
            else:
                relations = self._relations(pressure, delta, gamma0)
            need = Hypothesis(self.name, relations, self._text(pressure, delta, gamma0), _SET)
            return Choice(pressure, delta, gamma0, need, how)
        if mechanism is None or (least := self.sufficient(S.Zero)) is None:
            message = f"γ0 cannot be chosen for {self.breeding.selection.name} while a symbol is free"
            raise InputError(message, "Give --gamma0, or values with --set.")
        automatic = self.breeding.pressure is None and not mechanism.pressures.most
        if delta is None:  # the pressure may not allow 1, so leave it to the user
            delta = S.One if automatic or self._has_fixed_mu else symbol("delta")
        enough = (1 + delta) * least
        if self.breeding.always_crosses:
            gamma0 = 1 / enough
        else:
            gamma0 = in_r(
                mechanism.lemma3.gamma0,
                enough,
                (1 if mechanism.lemma3.allows_equality else 2) * enough if automatic else pressure,
            )
        closed = self.breeding.always_crosses or mechanism.lemma3.allows_equality
        relation = S.true if automatic else compare(pressure, ">=" if closed else ">", enough)
        text = say("by {}, with the pressure {} {} {}", self.title, pressure, "≥" if closed else ">", enough)
        return Choice(
            pressure, delta, gamma0, Hypothesis(self.name, (relation,), text, _SET), f"γ0 is that of {self.title}"
        )

    def _text(self, pressure: Expr, delta: Expr | None, gamma0: Expr | None) -> str:
        rule = "b(γ0)² ≥ (1+δ)γ0/(ε·p0)" if self.breeding.always_crosses else "b(γ0) ≥ (1+δ)γ0/((1 − pc)·p0)"
        if delta is None or gamma0 is None or not known(self.values, *(sides := self.sides(pressure, delta, gamma0))):
            return rule
        left, right = (figure(decimal(numbers.enclose(side, self.values), "up"), digits=6) for side in sides)
        where = "" if self.start is None else say(" at n = {}, and p0 grows with n", self.start)
        return say("{}: {} against {}{}", rule, left, right, where)


def _exact(fraction: Fraction | None) -> Expr | None:
    return None if fraction is None else Rational(fraction)


def lemma_for(breeding: Breeding) -> Lemma:
    """With the n0 from which its constants are to hold: n's value, the least n assumed, or the first that works."""
    found, question = rate_and_shift(breeding.p0), breeding.question
    if not found or found[1] != 0 or found[0].has(LAM):
        return Lemma(breeding)
    if N in question.values:
        lemma = Lemma(breeding, question.values[N])
        return Lemma(breeding) if _needs_the_exact_p0(lemma, found[0]) else lemma
    assumed = [call("ceiling", a.lts) for a in question.assumptions if a.gts == N and a.lts.is_Rational]
    both = "delta" in question.formulas and "gamma0" in question.formulas
    least = 2 * float(numbers.enclose(found[0], question.values)) if known(question.values, found[0]) else 0

    def is_allowed(n: Any) -> bool:
        point = {**question.values, N: S(n)}
        return n >= least and all(numbers.holds(a, point) for a in question.assumptions if known(point, a))

    if assumed:
        usual = [max(assumed), max(assumed) + 1, *[n for n in _STARTS if n > max(assumed)]]
    else:
        usual = [*(_EARLY_STARTS if both or not is_allowed(_STARTS[0] + 1) else ()), *_STARTS]
    starts = [S(n) for n in usual if is_allowed(n)]
    lemmas = [Lemma(breeding, start) for start in starts or [S(math.ceil(max(least, *assumed, 2)))]]
    if lemmas[0].in_numbers:
        return next((lemma for lemma in lemmas if not lemma.choose().need.remedy), lemmas[-1])
    lemma = lemmas[0] if assumed else next((lemma for lemma in lemmas if lemma.start == _STARTS[0]), lemmas[0])
    return Lemma(breeding) if _needs_the_exact_p0(lemma, found[0]) else lemma


def _needs_the_exact_p0(lemma: Lemma, chi: Expr) -> bool:
    """Whether χ < n0 would narrow the question: where the order shows χ, or nothing else limits a free one."""
    question = lemma.breeding.question
    is_free = not known(question.values, chi)
    is_shown = bool(chi.free_symbols & question.keep)
    return not lemma.in_numbers and (is_shown or (is_free and lemma.breeding.pressure is None))
