"""The levels in symbols: the range in which they make sense, their pieces, and z*."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sympy import Expr, Max, Min, Piecewise, Pow, S, Symbol

from boundcalc.formula.build import compare
from boundcalc.formula.display import show
from boundcalc.formula.symbols import LAM, MU, J, N, symbols_in
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Levels
from boundcalc.symbolic import extremes
from boundcalc.symbolic.algebra import at, merged, split_factors
from boundcalc.symbolic.extremes import Extreme
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.pieces import split, split_at_vertex
from boundcalc.symbolic.rivals import of_minimum
from boundcalc.symbolic.scope import NoRule, Scope, gap
from boundcalc.theory.quantities import Values
from boundcalc.theory.ranges import refuse_level

_MOST_ENTRIES = 24  # different ones, for a list to be summed in symbols


def growing(levels: Levels) -> set[Symbol]:
    return ({N, LAM, MU} | symbols_in(levels.m)) - levels.fixed


def new_scope(levels: Levels, symbols: Iterable[Symbol], values: Values) -> Scope:
    """A scope with the user's assumptions and the reduction's facts, whose typical point has these values."""
    stated = (*levels.question.assumptions, *levels.facts)
    scope = Scope({*symbols, LAM, *symbols_in(levels.m, levels.first, *stated)}, growing(levels), values)
    for relation in stated:
        if (
            relation in levels.question.assumptions
            and (side := gap(relation))
            and scope.proves(-side.value, not side.strict)
        ):
            raise InputError(f"--assume {show(relation)} contradicts the other assumptions", "Remove one of them.")
        if relation in levels.facts and (side := gap(relation)):
            scope.require(*side)
        else:
            scope.record(relation)
    scope.require(levels.m - 2)
    return scope


def pieces_of(levels: Levels, z: Any, scope: Scope, kinds: tuple[type, ...] | None = None) -> list[Piece]:
    """A list's equal entries are put side by side, which changes no sum."""
    if isinstance(z, tuple):
        counts: Counter[Expr] = Counter()
        for index, entry in enumerate(z):
            counts[at(entry, J, levels.first + index) if entry.args else entry] += 1
            if len(counts) > _MOST_ENTRIES:
                raise NoRule
        return [Piece(entry, S.One, S(count)) for entry, count in counts.items()]
    whole = Piece(z, levels.first, levels.last)
    parts = split(whole, scope, kinds) if kinds else split(whole, scope)
    return [part for piece in parts for part in split_at_vertex(piece, scope)]


def branches(levels: Levels, z: Any, scope: Scope) -> list[Piece]:
    """Pieces with no top-level minimum: each of its arguments gets the whole range instead of its own part."""
    wholes = [part for piece in pieces_of(levels, z, scope, (Piecewise,)) for part in of_minimum(piece, scope)]
    return [part for whole in wholes for piece in split(whole, scope) for part in split_at_vertex(piece, scope)]


def require_range(levels: Levels, pieces: list[Piece], scope: Scope, refuse: bool) -> bool:
    """Narrow the scope to where 0 < z_j ≤ 1. False if that range could not be found."""
    found, z = True, levels.z
    # Where a minimum or a maximum changes its branch, the rounded crossing would only get in the prover's way.
    kinked = not isinstance(z, tuple) and z.has(Min, Max) and not z.has(Piecewise)
    capped = kinked and scope.domain.between(J, levels.first, levels.last).shows(1 - z)
    for piece in pieces if not levels.in_range else ():
        if scope.value(scale := split_factors(piece.term, J)[0]) > 0:
            scope.require_positive(scale)
        for power in piece.term.atoms(Pow):
            if power.exp.has(J) and scope.value(power.base) > 0:
                scope.require_positive(power.base)
                if not power.base.has(J):
                    scope.decide(1 - power.base)
        ends = [merged(end) for end in piece.ends()]
        for level, value in zip((piece.first, piece.last), ends, strict=True) if refuse else ():
            undefined = value.has(S.NaN, S.ComplexInfinity)
            if undefined or scope.proves(-value) or scope.proves(value - 1, strict=True):
                finding = f"at j = {show(level)} it " + ("has no value" if undefined else f"is {show(value)}")
                refuse_level(levels.question, "z", finding, level, levels.first, levels.last)
        if any(value.has(S.NaN, S.ComplexInfinity, S.ImaginaryUnit) for value in ends):
            raise NoRule
        if (slope := extremes.decided_trend(piece, scope)) is not None:
            scope.require_positive(ends[slope < 0])
            if not capped:
                scope.require(1 - ends[slope >= 0])
        elif not piece.domain(scope).shows(piece.term, strict=True):
            found = False
        elif not capped and not piece.domain(scope).shows(1 - piece.term):
            try:
                top = extremes.greatest(piece, scope)
            except NoRule:
                top = Extreme(S(2), False)
            if top.exact:
                scope.require(1 - top.value)
            found = found and (top.exact or scope.eventually(1 - top.value))
    return found


def least_z(pieces: list[Piece], scope: Scope) -> Extreme:
    lows = [extremes.least(piece, scope) for piece in pieces]
    return Extreme(extremes.chosen(Min, [low.value for low in lows], scope), all(low.exact for low in lows))


def least_in_lambda(levels: Levels, z: Any) -> tuple[Expr, bool, list[Any]] | None:
    """z* as a formula in λ, whether it is exact, and the relations on which it rests."""
    values = {x: value for x, value in levels.question.values.items() if x != LAM}
    scope = new_scope(
        replace(levels, facts=(), question=replace(levels.question, assumptions=())), symbols_in(z), values
    )
    try:
        pieces = pieces_of(levels, z, scope, (Piecewise,))
        decisions = set(scope.conditions)
        require_range(levels, pieces, scope, refuse=False)
        ranged = set(scope.conditions) - decisions
        z_min = least_z(pieces, scope)
    except (NoRule, InputError):
        return None
    exact = z_min.exact and not any(c.has(LAM) for c in set(scope.conditions) - ranged)
    return z_min.value, exact, [*scope.conditions, compare(z_min.value, ">", S.Zero)]
