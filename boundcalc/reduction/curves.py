"""A good γ0 as a formula, read off the shape of a concave selection curve b(γ).

M3 and C4 ask that the growth factor F(γ) = gain·b(γ)^parents/γ reach some needed value at γ0. No γ0 above the gain can
do that, so a γ0 near the gain with a factor of 2 to spare has the best order there is. Where the curve is too weak for
that, γ0 is half of the crossing, the γ at which F falls to the needed value. The crossing has a formula for a few
shapes, so the curve may be replaced by a simpler one below it. docs/theory.md has the table of the shapes.

For b(γ) = γ(2 − γ) and a gain of 3/4, F falls from 3/2 to 1 at γ = 2/3:

>>> condition = GrowthCondition(GAMMA * (2 - GAMMA), 1, S(3) / 4, S.One, Domain({}), is_true=bool)
>>> found = condition.best()
>>> found.gamma0, found.spare
(1/3, 1/6)
"""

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

# At a quarter of the largest γ0, F is 4·b^parents times the needed value. These b make it twice that value.
_AMPLE = {1: S.Half, 2: S(3) / 4}
# With two parents, F rises before it falls. For 1 − e^−kγ, the least k that works needs about half of the largest γ0.
_PARTS = {1: (S.One / 4, S.One / 64, S.One / 4096), 2: (S.Half, S.One / 4, S.One / 16, S.One / 256)}


class Gamma0Formula(NamedTuple):
    """A γ0 in (0, 1) for which (1 − spare)·F(γ0) reaches the needed value, provided that all `needs` hold.

    The first need is the one that matters. With it, `spare` is above 0, unless none was asked for. If it
    `is_necessary`, no γ0 can do without it. Where `curve` is given, it is at most b, and all this holds for it too.
    """

    gamma0: Expr
    spare: Expr
    needs: tuple[Relation, ...]
    is_necessary: bool = True
    curve: Expr | None = None


def shortest(formula: Expr) -> Expr:
    """The formula multiplied out or factored, whichever is shorter."""
    return min(tidy(formula), merged(factored(merged(formula))), key=size)


@dataclass(frozen=True)
class GrowthCondition:
    """The condition F(γ0) ≥ `needed`, for a gain of at most 1 and a needed value of at least 1.

    `known` is the range of the symbols. `is_true` tells which inequalities may be relied on. It only steers the choice:
    whatever a result rests on is among its needs. If it `wants_spare`, F(γ0) must exceed the needed value.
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
        """State the condition at a given γ0, with the share of the growth factor that it does not need."""
        selected, least = at(self.curve, GAMMA, gamma0) ** self.parents, shortest(gamma0 / self._largest)
        return Gamma0Formula(gamma0, 1 - least / selected, (compare(selected, self._above, least),))

    def best(self) -> Gamma0Formula:
        """γ0 by the first rule that fits the curve's shape."""
        if (saturation := saturation_of(self.curve)) is not None:
            height = at(self.curve, GAMMA, saturation)
            if self.known.shows(height, strict=True) and self.known.shows(1 - height):
                return replace(self, gain=self.gain * height**self.parents)._saturated(saturation)
        known = self.known.between(GAMMA, S.Zero, S.One)
        below = _curves_below(self.curve, known)
        simple = next((curve for curve in below if curve.is_rational_function(GAMMA)), self.curve)
        quarter = self._largest / 4
        for curve in dict.fromkeys([simple, self.curve]):
            if self.is_true(ample := compare(at(curve, GAMMA, quarter), ">=", _AMPLE[self.parents])):
                return Gamma0Formula(quarter, S.Half, (ample,), curve=curve)
        if (power := _as_power(self.curve**self.parents / GAMMA)) and self._may_fall(power[1]):
            return self._of_a_power(*power)
        for curve in below if self.parents == 1 else ():
            if coefficients := _as_rational(curve):
                return self._of_a_rational_curve(*coefficients)._replace(curve=curve)
        for term in _powers_below(self.curve, known):
            if (power := _as_power(term**self.parents / GAMMA)) and self.is_true(compare(power[1], "<", S.Zero)):
                return self._of_a_power(*power)._replace(curve=term)
        return self._of_a_logarithm() or self._by_trial(simple)

    def _of_a_logarithm(self) -> Gamma0Formula | None:
        """The γ0 at which F(γ) = a − c·ln γ is twice the needed value, or None if F has another shape."""
        line = linear(expanded(self.curve**self.parents / GAMMA), log(GAMMA))
        if not line or any(part.has(GAMMA) for part in line) or not self.is_true(compare(line[0], "<", S.Zero)):
            return None
        exponent = expanded((2 / self._largest - line[1]) / line[0])
        needs = compare(line[0], "<", S.Zero), compare(exponent, "<", S.Zero)
        return Gamma0Formula(exp(exponent), S.Half, needs)

    def _by_trial(self, simple: Expr) -> Gamma0Formula:
        """The first of some fractions of the largest γ0 that is shown to suffice, or else the likeliest one."""
        trials = []
        for curve, part in [(simple, S.One / 4), *[(self.curve, part) for part in _PARTS[self.parents]]]:
            selected, enough = shortest(at(curve, GAMMA, part * self._largest)), part ** (S.One / self.parents)
            need = compare(selected, self._above, enough)
            trials.append(Gamma0Formula(part * self._largest, shortest(1 - enough / selected), (need,), False, curve))
        return next((found for found in trials if self.is_true(found.needs[0])), trials[1])

    def _saturated(self, saturation: Expr) -> Gamma0Formula:
        """γ0 for a curve that is 1 from the `saturation` on, where F(γ) is thus gain/γ."""
        ratio = shortest(saturation / self._largest)
        enough = compare(1 / saturation, self._above, shortest(1 / self._largest))
        if not self.wants_spare:
            return Gamma0Formula(self._largest, S.Zero, (enough,))
        if self.is_true(compare(ratio, ">=", S.One / 4)):
            return Gamma0Formula(saturation, shortest(1 - ratio), (enough,))
        if self.is_true(is_far := compare(ratio, "<=", S.Half)):
            return Gamma0Formula(self._largest / 2, S.Half, (is_far,))
        return Gamma0Formula(self._largest * (1 + ratio) / 2, (1 - ratio) / 2, (enough,))

    def _may_fall(self, exponent: Expr) -> bool:
        """Whether γ^exponent is known to fall or, with one parent, is not known to rise."""
        return self.is_true(compare(exponent, "<", S.Zero)) or (self.parents == 1 and not self.known.shows(exponent))

    def _of_a_power(self, scale: Expr, exponent: Expr) -> Gamma0Formula:
        """γ0 for F(γ) = gain·scale·γ^exponent."""
        crossing, falls = raised(scale * self._largest, 1 / tidy(-exponent)), compare(exponent, "<", S.Zero)
        if not self.wants_spare:
            return Gamma0Formula(crossing, S.Zero, (falls,))
        return Gamma0Formula(crossing / 2, 1 - raised(S(2), exponent), (falls,))

    def _of_a_rational_curve(self, slope: Expr, fall: Expr, damping: Expr) -> Gamma0Formula:
        """γ0 for b(γ) = slope·γ·(1 − fall·γ)/(1 + damping·γ), with one parent.

        1/F is convex, so halfway to the crossing it is at most the mean of its values there and at 0.
        """
        least_slope = shortest(1 / self._largest)
        ratio = least_slope / slope
        crossing = (1 - ratio) / (fall + damping * ratio)
        crossing = min(crossing, shortest(crossing), key=size)
        needs = compare(slope, ">", least_slope), *[compare(part, ">=", S.Zero) for part in (fall, damping)]
        if not self.wants_spare:
            return Gamma0Formula(crossing, S.Zero, needs)
        return Gamma0Formula(crossing / 2, (1 - ratio) / 2, needs)


# The shape of a curve, and simpler curves below it


def _curves_below(curve: Expr, known: Domain) -> list[Expr]:
    """The curve, and then rational ones below it that have its slope at 0. `known` has γ between 0 and 1."""
    found = [curve]
    for minorant in (_by_fractions, _by_taylor):
        with suppress(NoRule):
            if (lower := minorant(curve, known)) is not None and lower not in found:
                found.append(lower)
    return found


def _by_fractions(curve: Expr, known: Domain) -> Expr:
    """A curve below this one, with fractions in place of its powers and logarithms.

    For x ≥ 0, (1 − x/k)^k ≤ e^−x ≤ 1/(1 + x), and ln(1 + x) ≥ x/(1 + x). From a power above the first, one factor is
    kept as it is. So a curve near the identity stays near it.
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
    """The parabola b(0) + b'(0)·γ + min b''·γ²/2 below a smooth curve, or None if it is not finite."""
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


def _powers_below(curve: Expr, known: Domain) -> list[Expr]:
    """The terms a·γ^p with p < 1 of a sum whose terms are not negative."""
    terms = Add.make_args(expanded(curve))
    if len(terms) < 2 or not all(known.shows(term) for term in terms):
        return []
    return [term for term in terms if (power := _as_power(term)) and known.shows(1 - power[1], strict=True)]


def _as_rational(curve: Expr) -> tuple[Expr, Expr, Expr] | None:
    """The slope, the fall and the damping, if the curve is slope·γ·(1 − fall·γ)/(1 + damping·γ)."""
    scale, moving = split_factors(curve, GAMMA)
    inner, moving = split_factors(factored(Mul(*moving) / GAMMA), GAMMA)
    above, under = (linear(expanded(part), GAMMA) for part in Mul(*moving).as_numer_denom())
    if not above or not under or 0 in (above[1], under[1]):
        return None
    fall, damping = factored(-above[0] / above[1]), factored(under[0] / under[1])
    return scale * tidy(inner * above[1] / under[1]), fall, damping


def _as_power(curve: Expr) -> tuple[Expr, Expr] | None:
    """a and p, if the curve is a·γ^p."""
    scale, moving = split_factors(merged(curve), GAMMA)
    base, exponent = base_and_exponent(Mul(*moving))
    return (scale, exponent) if base == GAMMA and not exponent.has(GAMMA) else None
