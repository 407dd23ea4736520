"""The levels in symbols, cut into pieces on which one rule can sum the z_j.

A formula is cut into its residue classes, then where a case, a minimum or a maximum changes its branch, and then at the
vertex of a parabola. A list becomes one constant piece for each value. On such pieces the z_j are mostly monotone, so
their ends give z* and the range of the symbols in which 0 < z_j ≤ 1. Levels with two indices are cut into regions
instead, by the subclass in `grid/layouts.py`.

>>> from boundcalc.formula.symbols import N
>>> scope = Scope({N}, {N}, {})
>>> cut = Partition.of(Piecewise((1 / N, J < N), (S.Half, True)), S.One, 2 * N, scope)
>>> [(piece.term, piece.first, piece.last) for piece in cut.pieces]
[(1/n, 1, n - 1), (1/2, n, 2*n)]
>>> cut.least(scope).value
1/n
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NoReturn

from sympy import Expr, Max, Min, Piecewise, Pow, S, binomial, default_sort_key

from boundcalc.formula.display import show
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import at, merged, split_factors
from boundcalc.inequalities.scope import Scope, is_threshold
from boundcalc.levels import extremes, shapes
from boundcalc.levels.extremes import Extreme
from boundcalc.levels.factors import Piece
from boundcalc.levels.periods import by_classes
from boundcalc.levels.pieces import NoValue, along, as_written, of_minimum, require_values, split, split_at_vertex
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.ranges import refuse_level
from boundcalc.levels.shapes import Summand
from boundcalc.levels.sums import Form
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Levels
from boundcalc.model.types import ByLevel

_NO_VALUE = (S.NaN, S.ComplexInfinity, S.ImaginaryUnit)
_CASES = (Piecewise,)
_MOST_ENTRIES = 24  # different ones, for a list to be summed in symbols


@dataclass(frozen=True, kw_only=True)
class Partition:
    """The `pieces` hold each level once. They are runs of consecutive levels if they `are_runs`.

    Where the z_j are a minimum, `branches` may have each of its arguments over all the levels. A partition without
    pieces stands for z_j that no rule could cut.
    """

    pieces: Sequence[Piece] = ()
    are_runs: bool = False
    branches: Sequence[Piece] = ()
    has_two_indices: ClassVar[bool] = False

    @staticmethod
    def of(z: ByLevel, first: Expr, last: Expr, scope: Scope, cuts_minima: bool = True) -> Partition:
        """The pieces of z_j in one index. The scope is narrowed to where they are right."""
        written = probabilities(z)
        if written.indices != (J,):
            raise NoRule
        if written.entries:
            return Partition(pieces=_by_value(written.entries, first))
        whole = Piece(written.term, first, last)
        classes = by_classes(whole, scope) if written.periods else [whole]
        parts = [part for own in classes for part in (split(own, scope) if cuts_minima else split(own, scope, _CASES))]
        pieces = [piece for part in parts for piece in split_at_vertex(part, scope)]
        return Partition(pieces=pieces, are_runs=classes == [whole])

    def least(self, scope: Scope) -> Extreme:
        """z*, or a lower bound on it."""
        lows = [extremes.least(piece, scope) for piece in self.pieces]
        return Extreme(extremes.chosen(Min, [low.value for low in lows], scope), all(low.exact for low in lows))

    def total(self, summand: Summand, scope: Scope) -> Form:
        """The sum over all levels, or a bound on it from above."""
        return shapes.over_pieces(summand, list(self.pieces), scope)

    def exact_total(self, summand: Summand, scope: Scope) -> Expr:
        """The sum itself. Raises NoRule where only a bound is known."""
        return shapes.exactly(summand, list(self.pieces), scope)

    def last_term(self, levels: Levels) -> Expr:
        """The z_j of the last level, with its case chosen where the pieces tell that."""
        return probabilities(self.pieces[-1].term if self.are_runs else levels.z).at_last(levels.last)

    def require_range(self, levels: Levels, scope: Scope, refuse: bool) -> bool:
        """Narrow the scope to where z_j, or a corollary's s_j, lies in (0, 1]. False if that range was not found.

        With `refuse`, a level on which it is shown to lie outside is an error.
        """
        # In another case there may be no such level.
        return levels.in_range or self._is_in_range(levels, scope, refuse and all(map(is_threshold, scope.cases)))

    def _is_in_range(self, levels: Levels, scope: Scope, refuse: bool) -> bool:
        written = probabilities(levels.probabilities[1])
        refuse = refuse and (self.are_runs or bool(written.entries))  # a residue class counts periods and not levels
        # Where a minimum or a maximum changes its branch, the rounded crossing would only get in the prover's way.
        has_a_cap = written.term.has(Min, Max) and not written.term.has(Piecewise)
        is_capped = has_a_cap and scope.domain.between(J, levels.first, levels.last).shows(1 - written.term)
        refusal = partial(_refuse, levels) if refuse else None
        found = [
            require_probabilities(replace(piece, term=piece.term / levels.share), scope, refusal, is_capped)
            for piece in self.pieces
        ]
        return _require_values(levels, scope, refuse) and all(found)


def _by_value(entries: Sequence[Expr], first: Expr) -> list[Piece]:
    """Group a list's equal entries into one piece each. The order of the levels changes no sum."""
    counts: Counter[Expr] = Counter()
    for index, entry in enumerate(entries):
        counts[at(entry, J, first + index) if entry.args else entry] += 1
        if len(counts) > _MOST_ENTRIES:
            raise NoRule
    return [Piece(entry, S.One, S(count)) for entry, count in counts.items()]


def branches_of(levels: Levels, scope: Scope) -> list[Piece]:
    """Pieces with no outer minimum: each of its arguments gets the whole range instead of its own part."""
    uncut = Partition.of(levels.z, levels.first, levels.last, scope, cuts_minima=False)
    wholes = [part for piece in uncut.pieces for part in of_minimum(piece, scope)]
    return [part for whole in wholes for part in along(whole, scope)]


def refuse_undefined_ends(levels: Levels) -> None:
    """Refuse a formula without cases that has no value on the first or the last level. This needs no rule to fit."""
    written = probabilities(levels.probabilities[1])
    for level in () if written.entries or written.term.has(Piecewise) else (levels.first, levels.last):
        if at(written.term, J, level).has(*_NO_VALUE):
            _refuse(levels, level, "has no value")


def _refuse(levels: Levels, level: Expr, finding: str) -> NoReturn:
    refuse_level(*levels.probabilities, f"at j = {show(level)} it {finding}", level, levels.first, levels.last)


def require_positive_parts(piece: Piece, scope: Scope) -> None:
    """Narrow the scope to where the term's constant factor and its bases are positive, if they typically are."""
    if scope.value(scale := split_factors(piece.term, J)[0]) > 0:
        scope.require_positive(scale)
    for count in sorted((x.args[1] for x in piece.term.atoms(binomial) if x.args[1].is_Symbol), key=str):
        if count.is_positive:  # what is known of a binomial coefficient needs that it chooses at least one
            scope.take_case(count - 1)
    for power in sorted(piece.term.atoms(Pow), key=default_sort_key):
        if power.exp.has(J) and scope.value(power.base) > 0:
            scope.require_positive(power.base)
            if not power.base.has(J):
                scope.decide(1 - power.base)


def require_probabilities(
    piece: Piece, scope: Scope, refuse: Callable[[Expr, str], object] | None, capped: bool
) -> bool:
    """Narrow the scope to where one piece's term lies in (0, 1]. False if that range was not found.

    `refuse` raises the error for a j and what was found there. A `capped` term is known to be at most 1.
    """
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
    """Narrow the scope to where the formula has a value as it was written, with only its cases told apart."""
    written = probabilities(levels.probabilities[1])
    if written.entries:
        pieces = _by_value(written.entries, levels.first)
    else:
        whole = Piece(written.term, levels.first, levels.last)
        classes = by_classes(whole, scope) if written.periods else [whole]
        pieces = [piece for own in classes for piece in as_written(own, scope)]
    try:
        return all(require_values(piece, scope) for piece in pieces)
    except NoValue as missing:
        if refuse:
            _refuse(levels, missing.level, "has no value")
        return False
