"""Choosing the pressure, δ and γ0 in floating point. The corollaries then certify the choice."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from boundcalc.numeric.floats import argmin, boundary, simplest

_LARGEST = 1 - 1e-12  # γ0
_MARGIN = 1e-11  # for the errors of floats
_TINY = 1e-100  # the least γ0 that is searched for
_AMPLE = 4  # a factor that leaves nothing to gain from a smaller γ0
_NEAR = 1.004  # what a short fraction may cost

Cost = Callable[[float, float], float]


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
        """Whether the factor is small there, and larger further down. So it is for a curve that is steep at 0."""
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
        return self.smallest <= _TINY and self._rises_below(self.smallest)

    @cached_property
    def peak(self) -> float:
        """The γ at which the factor is largest."""
        return self.smallest if self.parents == 1 else argmin(lambda gamma: -self(gamma), self.smallest, _LARGEST, 70)

    @property
    def most(self) -> float:
        return self(self.peak)

    def reached(self, gamma0: float | None) -> float:
        """At γ0, or at the best γ if none is given."""
        return self.most if gamma0 is None else self(gamma0)

    def delta(self, gamma: float) -> float:
        return min(self.most_delta, self(gamma) * (1 - _MARGIN) - 1)

    def allowed(self, delta: float, steps: int = 60) -> tuple[float, float] | None:
        """The range of the γ0 that allow this δ."""

        def holds(gamma: float) -> bool:
            return self(gamma) * (1 - 2 * _MARGIN) > 1 + delta

        return (
            (boundary(holds, self.peak, self.smallest, steps), boundary(holds, self.peak, _LARGEST, steps))
            if holds(self.peak)
            else None
        )

    def permitted(self, low: float, high: float, delta: float | None = None) -> tuple[float, float]:
        """The part of a range of γ0 that the theorem permits with this δ, or with the largest, if it has an end."""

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
    delta = factor.delta(gamma0)
    return simplest(delta * (1 - slack), delta) if delta > 0 else None


def largest_gamma0(factor: GrowthFactor, delta: float) -> Fraction | None:
    """Both costs fall as γ0 grows."""
    if not (ends := factor.allowed(delta)):
        return None
    low, high = factor.permitted(*ends, delta)
    return simplest(max(low, high * 0.997), high)


def best(
    factor: GrowthFactor, population: Cost, runtime: Cost | None = None, lam: float = math.inf
) -> tuple[Fraction, Fraction] | None:
    """Short δ and γ0 for the least population or, given λ and if it is enough, for the least runtime."""
    if not (ends := factor.allowed(0, steps=20)):
        return None
    ends = factor.permitted(*ends)

    def along(cost: Cost) -> Callable[[float], float]:
        return lambda gamma: cost(delta, gamma) if (delta := factor.delta(gamma)) > 0 else math.inf

    def fits(delta: float, gamma: float) -> bool:
        return population(delta, gamma) <= lam * (1 - _MARGIN)

    gamma = argmin(along(population), *ends)
    if runtime and along(population)(gamma) < lam:
        low, high = (boundary(lambda g: along(population)(g) < lam * (1 - 1e-6), gamma, end) for end in ends)
        if pair := _rounded(
            factor, argmin(along(runtime), low, high), lambda d, g: runtime(d, g) if fits(d, g) else math.inf
        ):
            return pair
    return _rounded(factor, gamma, population)


def _rounded(factor: GrowthFactor, gamma: float, cost: Cost) -> tuple[Fraction, Fraction] | None:
    """The shortest fractions nearby that cost little more."""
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
