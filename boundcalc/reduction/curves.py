"""What can be read off a concave curve b(γ) from its formula: simpler curves below it, and its shape."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Min, Mul, S, oo

from boundcalc.facts import GAMMA
from boundcalc.model.errors import NoRule
from boundcalc.symbolic.algebra import at, base_and_exponent, expanded, factored, linear, merged, split_factors, tidy
from boundcalc.symbolic.domain import Domain
from boundcalc.symbolic.enclosures import enclosure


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
