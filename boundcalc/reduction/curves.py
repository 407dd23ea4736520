"""What can be read off a concave curve b(γ) from its formula: simpler curves below it, and its shape."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Min, Mul, S, log, oo

from boundcalc.facts import GAMMA
from boundcalc.formula.build import compare, exp
from boundcalc.inequalities.algebra import (
    at,
    base_and_exponent,
    expanded,
    factored,
    linear,
    merged,
    raised,
    size,
    split_factors,
    tidy,
)
from boundcalc.inequalities.domain import Domain
from boundcalc.inequalities.enclosures import enclosure
from boundcalc.model.errors import NoRule
from boundcalc.model.types import Relation


def curves_below(curve: Expr, known: Domain) -> list[Expr]:
    """The curve, and then rational ones below it that have its slope at 0. `known` has γ between 0 and 1."""
    found = [curve]
    for minorant in (_by_fractions, _by_taylor):
        with suppress(NoRule):
            if (lower := minorant(curve, known)) is not None and lower not in found:
                found.append(lower)
    return found


def _by_fractions(curve: Expr, known: Domain) -> Expr:
    """For x ≥ 0, (1 − x/k)^k ≤ e^−x ≤ 1/(1 + x), and ln(1 + x) ≥ x/(1 + x).

    From a power above the first, one factor is kept as it is. So a curve near the identity stays near it.
    """
    scale, moving = split_factors(curve, GAMMA)
    curve = Mul(*moving)
    for part in [node for node in sympy.preorder_traversal(curve) if isinstance(node, Expr) and node.has(GAMMA)]:
        (base, exponent), kept = base_and_exponent(part), S.One
        if isinstance(part, sympy.log):
            x, side = expanded(part.args[0] - 1), 1
        elif exponent.has(GAMMA) and not base.has(GAMMA):
            x, side = -exponent * sympy.log(base), -1
        elif exponent != 1 and not exponent.has(GAMMA) and known.shows(base) and known.shows(exponent):
            kept, exponent = (base, exponent - 1) if known.shows(exponent - 1) else (S.One, exponent)
            x, side = exponent * expanded(1 - base), -1
        else:
            continue
        line = linear(curve, part)
        if line and known.shows(x) and at(x, GAMMA, S.Zero) == 0 and known.shows(side * scale * line[0]):
            curve = factored(line[0] * (x if side > 0 else kept) / (1 + x) + line[1])
    return scale * curve


def _by_taylor(curve: Expr, known: Domain) -> Expr | None:
    """b(0) + b'(0)·γ + min b''·γ²/2."""
    if not known.is_smooth(curve, GAMMA):
        return None
    slope, bend = curve.diff(GAMMA), enclosure(curve.diff(GAMMA).diff(GAMMA), GAMMA, (S.Zero, S.One), known)[0]
    lower = at(curve, GAMMA, S.Zero) + at(slope, GAMMA, S.Zero) * GAMMA + bend * GAMMA**2 / 2
    return None if lower.has(oo, -oo, S.NaN, S.ComplexInfinity) else lower


def saturation_of(curve: Expr) -> Expr | None:
    """The γ from which on a curve of the shape min(h, aγ) is flat."""
    moving = split_factors(curve, GAMMA)[1]
    if len(moving) != 1 or not isinstance(moving[0], Min) or len(moving[0].args) != 2:
        return None
    flat, rising = sorted(moving[0].args, key=lambda part: bool(part.has(GAMMA)))
    line = linear(rising, GAMMA)
    return flat / line[0] if line and line[1] == 0 and line[0] != 0 and not flat.has(GAMMA) else None


def powers_below(curve: Expr, known: Domain) -> list[Expr]:
    """The terms a·γ^p with p < 1 of a sum whose terms are not negative."""
    terms = Add.make_args(expanded(curve))
    if len(terms) < 2 or not all(known.shows(term) for term in terms):
        return []
    return [term for term in terms if (power := as_power(term)) and known.shows(1 - power[1], strict=True)]


class Fraction(NamedTuple):
    """The curve slope·γ·(1 − fall·γ)/(1 + damping·γ)."""

    slope: Expr
    fall: Expr
    damping: Expr


def as_fraction(curve: Expr) -> Fraction | None:
    scale, moving = split_factors(curve, GAMMA)
    inner, moving = split_factors(factored(Mul(*moving) / GAMMA), GAMMA)
    above, under = (linear(expanded(part), GAMMA) for part in Mul(*moving).as_numer_denom())
    if not above or not under or 0 in (above[1], under[1]):
        return None
    fall, damping = factored(-above[0] / above[1]), factored(under[0] / under[1])
    return Fraction(scale * tidy(inner * above[1] / under[1]), fall, damping)


def as_power(curve: Expr) -> tuple[Expr, Expr] | None:
    """a and p, if the curve is a·γ^p."""
    scale, moving = split_factors(merged(curve), GAMMA)
    base, exponent = base_and_exponent(Mul(*moving))
    return (scale, exponent) if base == GAMMA and not exponent.has(GAMMA) else None


# MERGED A good γ0 for a concave curve, as a formula.
#
# M3 and C4 ask that the growth factor F(γ) = gain·b(γ)^parents/γ reach some `needed` value at γ0. No γ0 above the gain
# can do that, so a γ0 near the gain with a factor of 2 to spare has the best order there is. Where
# the curve is too weak
# for that, γ0 is half of the γ at which F falls to the needed value.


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
        if (saturation := saturation_of(self.curve)) is not None:
            height = at(self.curve, GAMMA, saturation)
            if self.known.shows(height, strict=True) and self.known.shows(1 - height):
                return replace(self, gain=self.gain * height**self.parents)._saturated(saturation)
        below = curves_below(self.curve, self._known_of_gamma)
        simple = next((curve for curve in below if curve.is_rational_function(GAMMA)), self.curve)
        quarter = self._largest / 4
        for curve in dict.fromkeys([simple, self.curve]):
            if self.is_true(ample := compare(at(curve, GAMMA, quarter), ">=", _AMPLE[self.parents])):
                return Gamma0Formula(quarter, S.Half, (ample,), curve=curve)
        if (power := as_power(self.curve**self.parents / GAMMA)) and self._may_fall(power[1]):
            return self._of_a_power(*power)
        for curve in below if self.parents == 1 else ():
            if fraction := as_fraction(curve):
                return self._of_a_fraction(fraction)._replace(curve=curve)
        for term in powers_below(self.curve, self._known_of_gamma):
            if (power := as_power(term**self.parents / GAMMA)) and self.is_true(compare(power[1], "<", S.Zero)):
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

    def _of_a_fraction(self, fraction: Fraction) -> Gamma0Formula:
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
