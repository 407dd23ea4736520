"""Whether a term has a value on every level. The rules drop parts, such as a minimum's larger argument, unseen."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Expr, Piecewise
from sympy.core.relational import Relational

from boundcalc.formula.symbols import J
from boundcalc.symbolic.algebra import base_and_exponent, is_whole, linear, tidy
from boundcalc.symbolic.extremes import trend
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.pieces import split
from boundcalc.symbolic.scope import Scope


class NoValue(Exception):
    """The term has no value on this level."""

    def __init__(self, level: Expr) -> None:
        self.level = level


class _Demand(NamedTuple):
    """A part that must be at least 0, or above it if `strict`. With `either_sign`, it must only not be 0."""

    part: Expr
    strict: bool = True
    either_sign: bool = False


def as_written(piece: Piece, scope: Scope) -> list[Piece]:
    """The parts of a term that must have values: each case where it applies, and the sides of their conditions."""
    pieces = split(piece, scope, (Piecewise,))
    for cases in sorted(piece.term.atoms(Piecewise), key=sympy.default_sort_key):
        tests = [test for _, condition in cases.args for test in condition.atoms(Relational)]
        pieces += [Piece(side, piece.first, piece.last) for test in tests for side in (test.lhs, test.rhs)]
    return pieces


def require_values(piece: Piece, scope: Scope) -> bool:
    """Narrow the scope to where the term has a value. False if that range could not be found. May raise NoValue."""
    return all(_met(demand, piece, scope) for demand in dict.fromkeys(_demands(piece, scope)))


def _demands(piece: Piece, scope: Scope) -> Iterator[_Demand]:
    for node in sympy.postorder_traversal(piece.term):
        name = type(node).__name__
        if not node.free_symbols:
            continue
        if name in ("Pow", "Power"):
            base, exponent = base_and_exponent(node)
            known = piece.domain(scope)
            if not exponent.is_integer:
                yield _Demand(base, strict=not known.shows(exponent, strict=True))
            elif not known.shows(exponent):
                yield _Demand(base, either_sign=True)
        elif name in ("log", "loggamma"):
            yield _Demand(node.args[0])
        elif name in ("factorial", "harmonic"):
            yield _Demand(node.args[0] + 1)
        elif name == "zeta":
            yield _Demand(node.args[0] - 1, either_sign=True)


def _met(demand: _Demand, piece: Piece, scope: Scope) -> bool:
    part, known = demand.part, piece.domain(scope)
    if known.shows(part, demand.strict) or (demand.either_sign and known.shows(-part, strict=True)):
        return True
    if demand.either_sign and (isinstance(part, sympy.Abs) or (part.is_Pow and part.exp.is_Integer)):
        return _met(demand._replace(part=part.args[0]), piece, scope)
    own = Piece(part, piece.first, piece.last)
    if trend(own, scope) is None:
        return False
    for sign in (1, -1) if demand.either_sign else (1,):
        ends = [sign * end for end in own.ends()]
        if all(scope.value(end) > 0 or scope.proves(end, demand.strict) for end in ends):
            for end in ends:
                scope.require(end, demand.strict)
            return True
    if not demand.either_sign or not part.has(J) or not (line := linear(part, J)):
        return False
    root = tidy(-line[1] / line[0])
    if is_whole(root) and scope.value(root - piece.first) >= 0 and scope.value(piece.last - root) >= 0:
        raise NoValue(root)
    offset, rest = root.as_coeff_Add()
    return is_whole(rest) and not offset.is_Integer  # the pole lies between two levels
