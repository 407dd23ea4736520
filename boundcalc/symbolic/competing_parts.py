"""Terms in which parts compete: a minimum, a maximum, or a sum, which is within a constant of its largest part."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Add, Expr, Max, Min, Mul

from boundcalc.formula.symbols import J
from boundcalc.symbolic.algebra import base_and_exponent, extreme, linear
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.pieces import split
from boundcalc.symbolic.scope import Scope

_CONSTANT = 64


def _competing(piece: Piece, scope: Scope, kinds: tuple[type[Expr], ...]) -> Iterator[tuple[Expr, Expr, list[Expr]]]:
    """Each way to write the term as others · kind(parts)^exponent with nothing negative, as these three."""
    factors, known = Mul.make_args(piece.term), piece.domain(scope)
    for factor in factors:
        base, exponent = base_and_exponent(factor)
        if not isinstance(base, kinds) or linear(base, J) or not exponent.is_number:
            continue
        others, parts = Mul(*[f for f in factors if f is not factor]), list(base.args)
        if base.is_Add:
            fixed, moving = base.as_independent(J, as_Add=True)
            parts = [*Add.make_args(moving), fixed] if fixed != 0 else list(Add.make_args(moving))
        # The term is positive, so with a positive cofactor a minimum is, and then all of its parts are.
        if known.shows(others) and ((isinstance(base, Min) and exponent.is_odd) or all(map(known.shows, parts))):
            yield others, exponent, parts


def of_minimum(piece: Piece, scope: Scope) -> list[Piece]:
    """Pieces over the whole range, whose least term on each level is the piece's."""
    for others, exponent, parts in _competing(piece, scope, (Min,)):
        if exponent > 0:
            terms = [others * part**exponent for part in parts]
            return [p for term in terms for p in of_minimum(Piece(term, piece.first, piece.last), scope)]
    return [piece]


def lower_bounds(piece: Piece, scope: Scope) -> list[Piece]:
    """The piece with only one part of a maximum or a sum, for each part that is positive."""
    for others, exponent, parts in _competing(piece, scope, (Max, Add)):
        if exponent > 0:
            positive = [part for part in parts if piece.domain(scope).shows(part, strict=True)]
            return [Piece(others * part**exponent, piece.first, piece.last) for part in positive]
    return []


def by_largest_part(piece: Piece, scope: Scope) -> list[Piece]:
    """Consecutive pieces that are within a constant factor of this one, with sums replaced by their largest part."""
    known = piece.domain(scope)
    for others, exponent, parts in _competing(piece, scope, (Max, Add)):
        kept = list(parts)
        for part in parts:
            if any(other != part and known.shows(_CONSTANT * other - part) for other in kept):
                kept.remove(part)
        term = others * extreme(Max, kept) ** exponent
        if term != piece.term:
            return [p for q in split(Piece(term, piece.first, piece.last), scope) for p in by_largest_part(q, scope)]
    return [piece]
