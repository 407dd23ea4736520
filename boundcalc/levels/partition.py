"""The levels in symbols: the range in which they make sense, their pieces, and z*."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial
from typing import NoReturn

import mpmath
from sympy import Expr, Max, Min, Piecewise, Pow, S, Symbol, default_sort_key

from boundcalc.formula.build import substitute
from boundcalc.formula.display import show
from boundcalc.formula.grids import grid_of
from boundcalc.formula.series import remainders_in
from boundcalc.formula.symbols import LAM, MU, J, N, symbols_in
from boundcalc.inequalities.algebra import at, estimate, merged, split_factors
from boundcalc.inequalities.scope import Scope, gap, is_threshold, narrow
from boundcalc.levels import extremes, premises
from boundcalc.levels.extremes import Extreme
from boundcalc.levels.factors import Piece
from boundcalc.levels.periods import by_classes, residue_classes
from boundcalc.levels.pieces import NoValue, as_written, of_minimum, require_values, split, split_at_vertex
from boundcalc.levels.ranges import refuse_level
from boundcalc.model.errors import InputError, NoRule
from boundcalc.model.levels import Levels
from boundcalc.model.types import ByLevel, Values

_NO_VALUE = (S.NaN, S.ComplexInfinity, S.ImaginaryUnit)
_MOST_ENTRIES = 24  # different ones, for a list to be summed in symbols


def growing(levels: Levels) -> set[Symbol]:
    """The sizes: n, λ, μ, whatever counts the levels, and a period or a length of rows that has no value."""
    counts = [] if isinstance(levels.z, tuple) else [remainder.divisor for remainder in remainders_in(levels.z)]
    if grid := grid_of(levels.z):
        counts += [grid.outer.size, substitute(grid.inner.size, {grid.outer.variable: J})]
    free = {x for x in symbols_in(*counts) - levels.context.values.keys() if x.is_integer}
    return ({N, LAM, MU} | sizes_in(levels.m) | free) - levels.fixed


def varying(levels: Levels) -> set[Symbol]:
    """The symbols that an order does not take as constants: the sizes, all others in m, and those that are kept."""
    return growing(levels) | (symbols_in(levels.m) - levels.fixed) | levels.context.keep


@lru_cache(maxsize=64)
def sizes_in(m: Expr) -> frozenset[Symbol]:
    """The symbols that count the levels: m grows with each, and is below 2 where it is tiny.

    Those are n in n − k, and k and d in kd + 1. But x is none in ⌈1/x⌉ or ⌈nx⌉ + 1, where it may well tend to 0.
    Estimates decide this. It only settles which symbols a statement calls large, and so what it is about.
    """

    def at(x: Symbol, value: float, counts: int, others: int) -> mpmath.mpf:
        point = {y: mpmath.mpf(counts if y.is_integer else others) for y in symbols_in(m)}
        return estimate(m, {**point, x: mpmath.mpf(value)})

    def is_a_size(x: Symbol) -> bool:
        grows = any(at(x, 1e5, rest, rest) < at(x, 1e40, rest, rest) for rest in (3, 2**160))
        has_a_pole = any(at(x, near_one, 3, 3) > at(x, 1e5, 3, 3) for near_one in (1 - 1e-15, 1 + 1e-15))
        return grows and (bool(x.is_integer) or not (has_a_pole or at(x, 1e-9, 2**160, 3) >= 2))

    return frozenset(filter(is_a_size, symbols_in(m)))


def new_scope(levels: Levels, symbols: Iterable[Symbol], values: Values) -> Scope:
    """A scope with all that the question states, whose typical point has these values."""
    hypotheses = premises.of_levels(levels)
    relations = [relation for hypothesis in hypotheses for relation in hypothesis.relations]
    scope = Scope({*symbols, LAM, *symbols_in(levels.m, levels.first, *relations)}, growing(levels), values)
    for relation in levels.context.assumptions:
        if relation in relations and (side := gap(relation)):
            if scope.proves(-side.value, not side.strict):
                raise InputError(
                    f"the assumption {show(relation)} contradicts the other assumptions", "Remove one of them."
                )
            scope.record(relation)
    narrow(scope, hypotheses)
    return scope


def pieces_of(levels: Levels, z: ByLevel, scope: Scope, kinds: tuple[type, ...] | None = None) -> list[Piece]:
    """A list's equal entries are put side by side, which changes no sum."""
    if isinstance(z, tuple):
        counts: Counter[Expr] = Counter()
        for index, entry in enumerate(z):
            counts[at(entry, J, levels.first + index) if entry.args else entry] += 1
            if len(counts) > _MOST_ENTRIES:
                raise NoRule
        return [Piece(entry, S.One, S(count)) for entry, count in counts.items()]
    if grid_of(z):
        raise NoRule
    classes = by_classes(Piece(z, levels.first, levels.last), scope)
    parts = [part for whole in classes for part in (split(whole, scope, kinds) if kinds else split(whole, scope))]
    return [part for piece in parts for part in split_at_vertex(piece, scope)]


def branches(levels: Levels, z: Expr, scope: Scope) -> list[Piece]:
    """Pieces with no top-level minimum: each of its arguments gets the whole range instead of its own part."""
    wholes = [part for piece in pieces_of(levels, z, scope, (Piecewise,)) for part in of_minimum(piece, scope)]
    return [part for whole in wholes for piece in split(whole, scope) for part in split_at_vertex(piece, scope)]


def require_range(levels: Levels, pieces: list[Piece], scope: Scope, refuse: bool) -> bool:
    """Narrow the scope to where z_j, or a corollary's s_j, lies in (0, 1]. False if that range could not be found.

    With `refuse`, a level on which it is shown to lie outside is an error.
    """
    if levels.in_range:
        return True
    refuse = refuse and all(map(is_threshold, scope.cases))  # in another case, there may be no such level
    formula = levels.chances[1]
    refuse = refuse and not is_by_classes(levels)  # a class counts the periods, and not the levels
    if levels.s is not None:
        pieces = [replace(piece, term=piece.term / levels.gamma0) for piece in pieces]
    # Where a minimum or a maximum changes its branch, the rounded crossing would only get in the prover's way.
    capped = False
    if not isinstance(formula, tuple) and formula.has(Min, Max) and not formula.has(Piecewise):
        capped = scope.domain.between(J, levels.first, levels.last).shows(1 - formula)
    found = [
        require_probabilities(piece, scope, partial(_refuse, levels) if refuse else None, capped) for piece in pieces
    ]
    return _require_values(levels, scope, refuse) and all(found)


def is_by_classes(levels: Levels) -> bool:
    """Whether the pieces are residue classes, in which j is not the level."""
    return not isinstance(levels.z, tuple) and residue_classes(Piece(levels.z, levels.first, levels.last)) is not None


def refuse_undefined_ends(levels: Levels) -> None:
    """For a formula without cases. It needs no rule to fit."""
    formula = levels.chances[1]
    if isinstance(formula, tuple) or formula.has(Piecewise):
        return
    for level in (levels.first, levels.last):
        if at(formula, J, level).has(*_NO_VALUE):
            _refuse(levels, level, "has no value")


def _refuse(levels: Levels, level: Expr, finding: str) -> NoReturn:
    refuse_level(*levels.chances, f"at j = {show(level)} it {finding}", level, levels.first, levels.last)


def require_positive_parts(piece: Piece, scope: Scope) -> None:
    """Of its constant factor and of its powers' bases, as far as they are so at the typical point."""
    if scope.value(scale := split_factors(piece.term, J)[0]) > 0:
        scope.require_positive(scale)
    for power in sorted(piece.term.atoms(Pow), key=default_sort_key):
        if power.exp.has(J) and scope.value(power.base) > 0:
            scope.require_positive(power.base)
            if not power.base.has(J):
                scope.decide(1 - power.base)


def require_probabilities(
    piece: Piece, scope: Scope, refuse: Callable[[Expr, str], object] | None, capped: bool
) -> bool:
    """On one piece. `refuse` raises the error for a j and what was found there. A `capped` term is known to be ≤ 1."""
    require_positive_parts(piece, scope)
    ends = [merged(end) for end in piece.ends()]
    for level, value in zip((piece.first, piece.last), ends, strict=True):
        undefined = value.has(*_NO_VALUE)
        if undefined or scope.proves(-value) or scope.proves(value - 1, strict=True):
            if refuse:
                refuse(level, "has no value" if undefined else f"is {show(value)}")
            raise NoRule
    if (slope := extremes.decided_trend(piece, scope)) is not None:
        scope.require_positive(ends[slope < 0])
        if not capped:
            scope.require(1 - ends[slope >= 0])
        return True
    if not piece.domain(scope).shows(piece.term, strict=True):
        return False
    if capped or piece.domain(scope).shows(1 - piece.term):
        return True
    try:
        top = extremes.greatest(piece, scope)
    except NoRule:
        return False
    if top.exact:
        scope.require(1 - top.value)
    return top.exact or scope.eventually(1 - top.value)


def _require_values(levels: Levels, scope: Scope, refuse: bool) -> bool:
    """On the formula as it was written, with only its cases told apart."""
    formula = levels.chances[1]
    if isinstance(formula, tuple):
        pieces = pieces_of(levels, formula, scope)
    else:
        classes = by_classes(Piece(formula, levels.first, levels.last), scope)
        pieces = [piece for whole in classes for piece in as_written(whole, scope)]
    try:
        return all(require_values(piece, scope) for piece in pieces)
    except NoValue as missing:
        if refuse:
            _refuse(levels, missing.level, "has no value")
        return False


def least_z(pieces: list[Piece], scope: Scope) -> Extreme:
    lows = [extremes.least(piece, scope) for piece in pieces]
    return Extreme(extremes.chosen(Min, [low.value for low in lows], scope), all(low.exact for low in lows))
