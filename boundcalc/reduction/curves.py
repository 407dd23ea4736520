"""What can be read off a concave curve b(γ) from its formula: simpler curves below it, and its shape."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import sympy
from sympy import Expr, Min, Mul, S, oo

from boundcalc.facts import GAMMA
from boundcalc.symbolic.algebra import at, base_and_exponent, factored, linear, merged, split_factors, spread, tidy
from boundcalc.symbolic.domain import Domain
from boundcalc.symbolic.enclosures import enclosure
from boundcalc.symbolic.scope import RULE_FAILURES


def below(curve: Expr, known: Domain) -> list[Expr]:
    """The curve, and then rational ones below it that have its slope at 0. `known` has γ between 0 and 1."""
    found = [curve]
    for minorant in (_by_fractions, _by_taylor):
        with suppress(*RULE_FAILURES):
            if (lower := minorant(curve, known)) is not None and lower not in found:
                found.append(lower)
    return found


def _by_fractions(curve: Expr, known: Domain) -> Expr:
    """For x ≥ 0, (1 − x/k)^k ≤ e^−x ≤ 1/(1 + x), and ln(1 + x) ≥ x/(1 + x)."""
    scale, moving = split_factors(curve, GAMMA)
    curve = Mul(*moving)
    for part in [node for node in sympy.preorder_traversal(curve) if node.has(GAMMA)]:
        base, exponent = base_and_exponent(part)
        if isinstance(part, sympy.log):
            x, side = spread(part.args[0] - 1), 1
        elif exponent.has(GAMMA) and not base.has(GAMMA):
            x, side = -exponent * sympy.log(base), -1
        elif exponent != 1 and not exponent.has(GAMMA) and known.shows(base) and known.shows(exponent):
            x, side = exponent * spread(1 - base), -1
        else:
            continue
        line = linear(curve, part)
        if line and known.shows(x) and at(x, GAMMA, S.Zero) == 0 and known.shows(side * scale * line[0]):
            curve = factored(line[0] * (x if side > 0 else S.One) / (1 + x) + line[1])
    return scale * curve


def _by_taylor(curve: Expr, known: Domain) -> Expr | None:
    """b(0) + b'(0)·γ + min b''·γ²/2."""
    if not known.is_smooth(curve, GAMMA):
        return None
    slope, bend = curve.diff(GAMMA), enclosure(curve.diff(GAMMA).diff(GAMMA), GAMMA, (S.Zero, S.One), known)[0]
    lower = at(curve, GAMMA, S.Zero) + at(slope, GAMMA, S.Zero) * GAMMA + bend * GAMMA**2 / 2
    return None if lower.has(oo, -oo, S.NaN, S.ComplexInfinity) else lower


def saturation(curve: Expr) -> Expr | None:
    """The γ from which on a curve of the shape min(1, aγ) is 1."""
    if not isinstance(curve, Min) or len(curve.args) != 2 or S.One not in curve.args:
        return None
    line = linear(next(part for part in curve.args if part != 1), GAMMA)
    return 1 / line[0] if line and line[1] == 0 and line[0] != 0 else None


class Fraction(NamedTuple):
    """The curve slope·γ·(1 − fall·γ)/(1 + damping·γ)."""

    slope: Expr
    fall: Expr
    damping: Expr


def as_fraction(curve: Expr) -> Fraction | None:
    scale, moving = split_factors(curve, GAMMA)
    inner, moving = split_factors(factored(Mul(*moving) / GAMMA), GAMMA)
    above, under = (linear(spread(part), GAMMA) for part in Mul(*moving).as_numer_denom())
    if not above or not under or 0 in (above[1], under[1]):
        return None
    fall, damping = factored(-above[0] / above[1]), factored(under[0] / under[1])
    return Fraction(scale * tidy(inner * above[1] / under[1]), fall, damping)


def as_power(curve: Expr) -> tuple[Expr, Expr] | None:
    """a and p, if the curve is a·γ^p."""
    scale, moving = split_factors(merged(curve), GAMMA)
    base, exponent = base_and_exponent(Mul(*moving))
    return (scale, exponent) if base == GAMMA and not exponent.has(GAMMA) else None
