"""A good γ0 for a concave curve, as a formula.

M3 and C4 ask that the growth factor F(γ) = gain·b(γ)^parents/γ reach some `needed` value at γ0. No γ0 above the gain
can do that, so a γ0 near the gain with a factor of 2 to spare has the best order there is. Where the curve is too weak
for that, γ0 is half of the γ at which F falls to the needed value.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from sympy import Expr, S, log

from boundcalc.facts import GAMMA
from boundcalc.formula.build import compare, exp
from boundcalc.model.types import Relation
from boundcalc.reduction import curves
from boundcalc.symbolic.algebra import at, expanded, factored, linear, merged, raised, size, tidy
from boundcalc.symbolic.domain import Domain

# At a quarter of the largest γ0, F is 4·b^parents times the needed value. These b make it twice that value.
_AMPLE = {1: S.Half, 2: S(3) / 4}
# With two parents, F rises before it falls. For 1 − e^−kγ, the least k that works needs about half of the largest γ0.
_PARTS = {1: (S.One / 4, S.One / 64, S.One / 4096), 2: (S.Half, S.One / 4, S.One / 16, S.One / 256)}


class Gamma0Formula(NamedTuple):
    """If all that it `needs` holds, then 0 < γ0 < 1, and (1 − spare)·F(γ0) is at least the needed value.

    The first of the needs is the one that matters. With it, `spare` is above 0, unless none was asked for. If it
    `is_necessary`, no γ0 can do without it. All this holds for a simpler `curve` below b too, if it has one.
    """

    gamma0: Expr
    spare: Expr
    needs: tuple[Relation, ...]
    is_necessary: bool = True
    curve: Expr | None = None


def short(formula: Expr) -> Expr:
    return min(tidy(formula), merged(factored(merged(formula))), key=size)


@dataclass(frozen=True)
class GrowthCondition:
    """The gain is at most 1, and the `needed` value at least 1. `known` is the range of the symbols.

    `is_true` tells which inequalities may be relied on. It only steers: what a share rests on is in its needs.
    """

    curve: Expr
    parents: int
    gain: Expr
    needed: Expr
    known: Domain
    is_true: Callable[[Relation], bool]
    wants_spare: bool = True

    @property
    def _above(self) -> str:
        return ">" if self.wants_spare else ">="

    @property
    def _largest(self) -> Expr:
        """The γ0 at which b would have to be 1."""
        return self.gain / self.needed

    def at(self, gamma0: Expr) -> Gamma0Formula:
        chance, least = at(self.curve, GAMMA, gamma0) ** self.parents, short(gamma0 / self._largest)
        return Gamma0Formula(gamma0, 1 - least / chance, (compare(chance, self._above, least),))

    def best(self) -> Gamma0Formula:
        if (saturation := curves.saturation_of(self.curve)) is not None:
            height = at(self.curve, GAMMA, saturation)
            if self.known.shows(height, strict=True) and self.known.shows(1 - height):
                return replace(self, gain=self.gain * height**self.parents)._saturated(saturation)
        below = curves.curves_below(self.curve, self._known_of_gamma)
        simple = next((curve for curve in below if curve.is_rational_function(GAMMA)), self.curve)
        quarter = self._largest / 4
        for curve in dict.fromkeys([simple, self.curve]):
            if self.is_true(ample := compare(at(curve, GAMMA, quarter), ">=", _AMPLE[self.parents])):
                return Gamma0Formula(quarter, S.Half, (ample,), curve=curve)
        if (power := curves.as_power(self.curve**self.parents / GAMMA)) and self._may_fall(power[1]):
            return self._of_a_power(*power)
        for curve in below if self.parents == 1 else ():
            if fraction := curves.as_fraction(curve):
                return self._of_a_fraction(fraction)._replace(curve=curve)
        for term in curves.powers_below(self.curve, self._known_of_gamma):
            if (power := curves.as_power(term**self.parents / GAMMA)) and self.is_true(compare(power[1], "<", S.Zero)):
                return self._of_a_power(*power)._replace(curve=term)
        return self._of_a_logarithm() or self._tried(simple)

    @property
    def _known_of_gamma(self) -> Domain:
        return self.known.between(GAMMA, S.Zero, S.One)

    def _of_a_logarithm(self) -> Gamma0Formula | None:
        """For F(γ) = a − c·ln γ, where that is twice the needed value."""
        line = linear(expanded(self.curve**self.parents / GAMMA), log(GAMMA))
        if not line or any(part.has(GAMMA) for part in line) or not self.is_true(compare(line[0], "<", S.Zero)):
            return None
        exponent = expanded((2 / self._largest - line[1]) / line[0])
        needs = compare(line[0], "<", S.Zero), compare(exponent, "<", S.Zero)
        return Gamma0Formula(exp(exponent), S.Half, needs)

    def _tried(self, simple: Expr) -> Gamma0Formula:
        """The first of some parts of the largest γ0 that is shown to do, or else the likeliest."""
        shares = []
        for curve, part in [(simple, S.One / 4), *[(self.curve, part) for part in _PARTS[self.parents]]]:
            chance, enough = short(at(curve, GAMMA, part * self._largest)), part ** (S.One / self.parents)
            need = compare(chance, self._above, enough)
            shares.append(Gamma0Formula(part * self._largest, short(1 - enough / chance), (need,), False, curve))
        return next((share for share in shares if self.is_true(share.needs[0])), shares[1])

    def _saturated(self, saturation: Expr) -> Gamma0Formula:
        """From there on, b is 1, and so F(γ) = gain/γ."""
        ratio = short(saturation / self._largest)
        enough = compare(1 / saturation, self._above, short(1 / self._largest))
        if not self.wants_spare:
            return Gamma0Formula(self._largest, S.Zero, (enough,))
        if self.is_true(compare(ratio, ">=", S.One / 4)):
            return Gamma0Formula(saturation, short(1 - ratio), (enough,))
        if self.is_true(is_far := compare(ratio, "<=", S.Half)):
            return Gamma0Formula(self._largest / 2, S.Half, (is_far,))
        return Gamma0Formula(self._largest * (1 + ratio) / 2, (1 - ratio) / 2, (enough,))

    def _may_fall(self, exponent: Expr) -> bool:
        return self.is_true(compare(exponent, "<", S.Zero)) or (self.parents == 1 and not self.known.shows(exponent))

    def _of_a_power(self, scale: Expr, exponent: Expr) -> Gamma0Formula:
        """For F(γ) = gain·scale·γ^exponent."""
        crossing, falls = raised(scale * self._largest, 1 / tidy(-exponent)), compare(exponent, "<", S.Zero)
        if not self.wants_spare:
            return Gamma0Formula(crossing, S.Zero, (falls,))
        return Gamma0Formula(crossing / 2, 1 - raised(S(2), exponent), (falls,))

    def _of_a_fraction(self, fraction: curves.Fraction) -> Gamma0Formula:
        """1/F is convex, so halfway to the crossing it is at most the mean of its values there and at 0."""
        slope, fall, damping = fraction
        ratio = short(1 / self._largest) / slope
        crossing = min((1 - ratio) / (fall + damping * ratio), short((1 - ratio) / (fall + damping * ratio)), key=size)
        is_steep = compare(slope, ">", short(1 / self._largest))
        needs = is_steep, *[compare(part, ">=", S.Zero) for part in (fall, damping)]
        return (
            Gamma0Formula(crossing / 2, (1 - ratio) / 2, needs)
            if self.wants_spare
            else Gamma0Formula(crossing, S.Zero, needs)
        )
