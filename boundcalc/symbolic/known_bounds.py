"""The bounds that any reader knows: on ζ(β), harmonic numbers, factorials, and powers such as (1 − 1/n)^(n−1)."""

from __future__ import annotations

from typing import NamedTuple

import sympy
from sympy import Expr, S

from boundcalc.formula.build import exp
from boundcalc.symbolic.algebra import base_and_exponent, expanded, factored, raised
from boundcalc.symbolic.enclosures import Signs


class KnownBound(NamedTuple):
    """A bound from below (`side` -1) or from above (`side` 1), which is not attained if it is `strict`."""

    value: Expr
    side: int
    strict: bool = False


def known_bounds(part: Expr, known: Signs) -> list[KnownBound]:
    """Those that hold on the whole region. The part is positive wherever it has one, and so is each bound."""
    name, (base, exponent) = type(part).__name__, base_and_exponent(part)
    if base.is_Add and S.One in base.args and not exponent.is_number:
        return _of_a_power(base - 1, exponent, known)
    if name not in ("zeta", "harmonic", "factorial") or len(part.args) != 1:
        return []
    x = part.args[0]
    if not known.shows(x - 1, strict=name == "zeta"):
        return []
    if name == "zeta":  # its first term, and integrals
        return [KnownBound(S.One, -1, True), KnownBound(1 / (x - 1), -1, True), KnownBound(x / (x - 1), 1, True)]
    if name == "harmonic":
        return [KnownBound(S.One, -1), KnownBound(sympy.log(x + 1), -1, True), KnownBound(1 + sympy.log(x), 1)]
    return [KnownBound(S.One, -1), KnownBound(raised(x, x) * exp(-x), -1, True), KnownBound(raised(x, x), 1)]


def _of_a_power(x: Expr, exponent: Expr, known: Signs) -> list[KnownBound]:
    """Of (1 + x)^exponent, as x/(1+x) ≤ ln(1+x) ≤ x with equality only at 0, and by Bernoulli's inequality."""
    if not known.shows(1 + x, strict=True) or not (sign := known.sign(exponent)):
        return []
    product = expanded(x * exponent)
    is_strict = bool(known.shows(x**2, strict=True) and known.shows(sign * exponent, strict=True))
    bounds = [KnownBound(exp(product), sign, is_strict), KnownBound(exp(factored(product / (1 + x))), -sign, is_strict)]
    if known.shows(exponent - 1) and known.shows(1 + product, strict=True):
        bounds.append(KnownBound(1 + product, -1))
    return bounds
