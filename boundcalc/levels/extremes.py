"""The least and the greatest value of a term over its piece, in symbols. The least z_j is the theorem's z*.

A monotone term has its extremes at the ends. Monotonicity is read off the term's form, or off the sign of its
derivative or of its logarithm's. A log-concave term has its minimum at one of the ends too, and a log-convex one its
maximum. For any other term the result is only a bound: from interval arithmetic, or else from the extreme of each
factor by itself.

>>> from boundcalc.formula.symbols import N
>>> least(Piece((N - J) / N, S(0), N - 1), Scope([N], [N], {}))
Extreme(value=1/n, exact=True)
"""

from __future__ import annotations

from typing import NamedTuple

from sympy import Add, Expr, Max, Min, Mul, S, log, oo

from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import derivative, extreme, factored, raised, split_factors, unbeaten
from boundcalc.inequalities.enclosures import direction, enclosure
from boundcalc.inequalities.scope import Scope
from boundcalc.levels.factors import Factors, Piece, factorise
from boundcalc.model.errors import NoRule


class Extreme(NamedTuple):
    """The extreme value if `exact`, and otherwise a bound on it."""

    value: Expr
    exact: bool


def least(piece: Piece, scope: Scope) -> Extreme:
    """The minimum of a positive term over its piece, or a positive lower bound."""
    return _extreme(piece, scope, -1)


def greatest(piece: Piece, scope: Scope) -> Extreme:
    """The maximum of a positive term over its piece, or an upper bound."""
    return _extreme(piece, scope, 1)


def _extreme(piece: Piece, scope: Scope, side: int) -> Extreme:
    """The minimum (side -1) or the maximum (side 1) of the term, or a bound on it."""
    ends, kind = piece.ends(), Max if side > 0 else Min
    if (slope := trend(piece, scope)) is not None:
        return Extreme(ends[1] if slope == side else ends[0], True)
    factors = factorise(piece, scope, relax=False)
    if not factors.rest:
        if all(scope.proves(-side * factor.power) for factor in factors.linears):  # log-concave, or log-convex
            return Extreme(chosen(kind, list(ends), scope), True)
        rates = [(1 if factor.rising else -1) * factor.power / factor.base for factor in factors.linears]
        if slope := piece.domain(scope).sign(Add(*rates, log(factors.ratio))):
            return Extreme(ends[1] if slope == side else ends[0], True)
    if (bound := _enclosure_end(piece, scope, side)) is not None:
        return Extreme(bound, False)
    return Extreme(factor_bound(factorise(piece, scope, relax=side < 0), piece, scope, side), False)


def trend(piece: Piece, scope: Scope) -> int | None:
    """1 if the term is shown never to fall, -1 never to rise, 0 if it is constant, and otherwise None."""
    if piece.count == 1:
        return 0
    known = piece.domain(scope)
    found = direction(piece.term, J, known)
    if found is None and known.is_smooth(piece.term, J):
        return known.sign(slope := derivative(piece.term, J)) or known.sign(factored(slope))
    return found


def decided_trend(piece: Piece, scope: Scope) -> int | None:
    """Like `trend`, but narrows the scope where the symbols alone set the direction, as in (j + k)/(j + n)."""
    if (found := trend(piece, scope)) is not None or not piece.term.is_rational_function(J):
        return found
    scale, moving = split_factors(factored(derivative(piece.term, J)), J)
    if not all(map(piece.domain(scope).sign, moving)):
        return None
    scope.decide(scale)
    return trend(piece, scope)


def _enclosure_end(piece: Piece, scope: Scope, side: int) -> Expr | None:
    """A positive and finite bound on the term from interval arithmetic, or None."""
    low, high = enclosure(piece.term, J, (piece.first, piece.last), piece.domain(scope))
    bound = high if side > 0 else low
    return bound if bound not in (oo, -oo) and scope.proves(bound, strict=True) else None


def factor_bound(factors: Factors, piece: Piece, scope: Scope, side: int) -> Expr:
    """The product of each factor's own least (side -1) or greatest (side 1) value."""
    parts = [factors.scale]
    parts += [raised(f.far if scope.sign(f.power) == side else f.near, f.power) for f in factors.linears]
    if factors.ratio != 1:
        rises = scope.decide(factors.ratio - 1)
        parts.append(raised(factors.ratio, piece.last if rises == (side > 0) else piece.first))
    for factor in factors.rest:
        part = Piece(factor, piece.first, piece.last)
        if (slope := trend(part, scope)) is not None:
            first, last = part.ends()
            parts.append(last if slope == side else first)
        elif (bound := _enclosure_end(part, scope, side)) is not None:
            parts.append(bound)
        else:
            raise NoRule
    return Mul(*parts)


def chosen(kind: type[Min | Max], candidates: list[Expr], scope: Scope) -> Expr:
    """The Min or Max of positive candidates, without those that another is shown to beat.

    To show that, it may narrow the scope by leaving out some small sizes.
    """

    def beats(a: Expr, b: Expr) -> bool:
        gap = S.One - a / b if kind is Min else a / b - S.One
        return a == b or (scope.value(gap) >= 0 and scope.eventually(gap))

    return extreme(kind, unbeaten(candidates, beats))
