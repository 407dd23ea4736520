"""Search for δ and γ0 in floating point. Nothing here is a proof: M3 or C4 is certified for the result afterwards.

Both conditions ask that a growth factor F(γ0) be at least 1 + δ. A larger δ is taken to be better, so δ = F(γ0) − 1, up
to the largest that the theorem takes, and only γ0 is left to choose. A golden-section search finds the γ0 of least
cost, which is an estimate of the theorem's least λ or of its bound. Then both are rounded to short fractions.

For tournaments of size 8 and p0 = 1/e, with the cost 1/(γ0·δ²):

>>> factor = GrowthFactor(lambda gamma, k: 1 - (1 - gamma) ** k, pressure=8, gain=1 / math.e, parents=1)
>>> best(factor, lambda delta, gamma0: 1 / (gamma0 * delta**2))
(Fraction(1, 1), Fraction(9, 79))
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, S, Symbol

from boundcalc.formula.build import substitute
from boundcalc.formula.level_sums import DELTA, GAMMA0, Z_MIN, LevelSum, M, totals_in
from boundcalc.formula.symbols import LAM, Z, known, symbols_in
from boundcalc.inequalities.scope import gap
from boundcalc.inequalities.witness import SEARCHED_UP_TO, is_true
from boundcalc.model.levels import Context
from boundcalc.model.types import Values
from boundcalc.numeric import floats
from boundcalc.numeric.floats import argmin, boundary, simplest
from boundcalc.theorems.statement import WAITING, statement_of

_LARGEST = 1 - 1e-12  # the largest γ0 that is searched for
_MARGIN = 1e-11  # for the errors of floats
_TINY = 1e-100  # the least γ0 that is searched for
_AMPLE = 4  # a factor that leaves nothing to gain from a smaller γ0
_NEAR = 1.004  # the factor by which short fractions may raise the cost
_LN_M, _LN_Z = Dummy("ln_m", real=True), Dummy("ln_z", real=True)  # as m/z* may be past the floats
_ROUNDS = 6  # of the fixed-point iteration, where the condition on λ has λ on both sides
_ROOM = 1.02  # for the error of a sum that is estimated from a sample
_LARGE_SIZE = 1e12  # the size at which a pressure that depends on it is taken
_PRESSURE_ROOM = 0.98  # so that the pressure is reached at smaller sizes too

Cost = Callable[[float, float], float]  # of δ and γ0
Floats = Callable[..., float]
Own = frozenset[tuple[Symbol, Expr]]  # values of a theorem's own symbols, in a form that can be hashed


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
        return self.smallest if self.parents == 1 else argmin(lambda gamma: -self(gamma), self.smallest, _LARGEST, 70)

    @property
    def most(self) -> float:
        """The largest value of the factor."""
        return self(self.peak)

    def reached(self, gamma0: float | None) -> float:
        """The factor at γ0, or its largest value if no γ0 is given."""
        return self.most if gamma0 is None else self(gamma0)

    def delta(self, gamma: float) -> float:
        """The largest δ that this γ0 allows, with a margin. It is not positive if the factor is too small."""
        return min(self.most_delta, self(gamma) * (1 - _MARGIN) - 1)

    def allowed(self, delta: float, steps: int = 60) -> tuple[float, float] | None:
        """The range of the γ0 that allow this δ, or None if there are none."""

        def holds(gamma: float) -> bool:
            return self(gamma) * (1 - 2 * _MARGIN) > 1 + delta

        if not holds(self.peak):
            return None
        return boundary(holds, self.peak, self.smallest, steps), boundary(holds, self.peak, _LARGEST, steps)

    def permitted(self, low: float, high: float, delta: float | None = None) -> tuple[float, float]:
        """The part of a range of γ0 that the theorem permits, with this δ or else with the largest for each γ0.

        If it permits neither end, the range stays as it is.
        """

        def holds(gamma: float) -> bool:
            return self.permits(max(self.delta(gamma), _MARGIN) if delta is None else delta, gamma)

        if holds(low):
            return low, boundary(holds, low, high)
        return (boundary(holds, high, low), high) if holds(high) else (low, high)

    def pressure_for(self, delta: float, most: float, gamma0: float | None = None) -> float | None:
        """The least pressure up to `most` that allows this δ, at γ0 if one is given."""

        def holds(pressure: float) -> bool:
            return replace(self, pressure=pressure).reached(gamma0) > 1 + delta

        top = next((p for p in (min(most, 4.0**k) for k in range(1, 21)) if holds(p)), None)
        return None if top is None else boundary(holds, top, 1e-3, 48)


def largest_delta(factor: GrowthFactor, gamma0: float, slack: float = 0.002) -> Fraction | None:
    """A short fraction within `slack` of the largest δ for this γ0, or None if no δ > 0 is allowed."""
    delta = factor.delta(gamma0)
    return simplest(delta * (1 - slack), delta) if delta > 0 else None


def largest_gamma0(factor: GrowthFactor, delta: float) -> Fraction | None:
    """A short fraction near the largest γ0 for this δ, or None. The least λ and the bound both fall as γ0 grows."""
    if not (ends := factor.allowed(delta)):
        return None
    low, high = factor.permitted(*ends, delta)
    return simplest(max(low, high * 0.997), high)


def best(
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
        return runtime(delta, gamma) if runtime and population(delta, gamma) <= lam * (1 - _MARGIN) else math.inf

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
        for gamma0 in (simplest(gamma * (1 - slack), min(_LARGEST, gamma * (1 + side))) for side in (slack, 0)):
            delta = largest_delta(factor, float(gamma0), min(slack, 0.002))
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


def planned(pressure: Expr, context: Context, population: Callable[[float], float]) -> float:
    """The value to plan with, for a pressure that has λ in it. It is infinite if λ is free to raise it.

    `population` gives the λ that G3 asks for at a pressure.
    """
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
            return pressure_at(floats.boundary(lambda size: shortfall(size) <= 1, lam, before, 8))
        if pressure_at(lam) >= 1:
            tried.append((factor, -pressure_at(lam)))
        before, lam = lam, lam * (1.15 if lam < 1e9 else 4)
    return -min(tried)[1]
