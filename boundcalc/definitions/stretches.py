"""Cut a formula in the number of ones into stretches, on each of which it rises, falls or stays the same.

In this folder the number of ones is j, so that `levels/pieces.py` can resolve the cases, minima and absolute values. A
remainder or a rounding repeats itself after some period. The numbers of ones are then first sorted by their residue,
as on each residue class a rounding is a linear function.

>>> from boundcalc.formula.symbols import N
>>> for own in stretches(call("Abs", J - 3), N, Reasoner(Scope([N], [N], {}))):
...     print(own.term, own.first, own.last, own.trend)
3 - j 0 2 -1
j - 3 3 n 1
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from sympy import Abs, Add, Expr, Max, Min, Piecewise, Rational, S, ceiling, default_sort_key, floor

from boundcalc.formula.build import call, substitute
from boundcalc.formula.symbols import J, symbols_in
from boundcalc.inequalities.algebra import at, expanded, is_whole, linear
from boundcalc.inequalities.domain import Side
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import pieces
from boundcalc.levels.factors import Piece
from boundcalc.model import limits
from boundcalc.model.errors import InputError, NoRule


class Unproven(NoRule):
    """Nothing could be proven for the numbers of ones from `first` to `last`, perhaps for a known `cause`."""

    def __init__(self, first: Expr, last: Expr, cause: str = "") -> None:
        self.first, self.last, self.cause = first, last, cause


class NoLevels(NoRule):
    """The question has no levels. The `message` has a {} if that was only seen for large values of the symbols."""

    def __init__(self, message: str, hint: str) -> None:
        self.message, self.hint = message, hint


class Reasoner:
    """Proposes at the scope's typical point, and proves on its whole range, which it narrows as far as needed."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    def seems(self, *claims: Side) -> bool:
        """Whether the claims are true at the typical point, which proves nothing."""
        return all(self.scope.value(x) > 0 if strict else self.scope.value(x) >= 0 for x, strict in claims)

    def accepts(self, *claims: Side) -> bool:
        """Narrow the range to where all claims are proven, if they are true at the typical point."""
        if not self.seems(*claims):
            return False
        for value, strict in claims:
            self.scope.require(expanded(value), strict)
        return True

    def farthest(self, candidates: Iterable[Expr], way: int) -> Expr:
        """The greatest of the candidates for the `way` 1, and the least for -1. The range is narrowed to fit."""
        found = list(dict.fromkeys(candidates))
        best = max(found, key=lambda x: self.scope.value(way * x))
        if not self.accepts(*[Side(way * (best - x)) for x in found]):
            raise NoRule
        return best

    def floor(self, x: Expr) -> Expr:
        """⌊x⌋, with the whole terms taken out, and the rest as a number if the range settles it."""
        whole = Add(*[term for term in Add.make_args(expanded(x)) if is_whole(term)])
        rest = expanded(x - whole)
        if -limits.PERIOD < (value := self.scope.value(rest)) < limits.PERIOD:
            below = S(math.floor(value))
            if self.scope.proves(rest - below) and self.scope.proves(below + 1 - rest, strict=True):
                return whole + below
        return whole - call("ceiling", -rest) if rest.could_extract_minus_sign() else whole + call("floor", rest)

    def past(self, x: Expr, way: int) -> Expr:
        """The nearest whole number above x for the `way` 1, and below it for -1."""
        return way * (self.floor(way * x) + 1)


class Stretch(NamedTuple):
    """The fitness is `term` for the numbers of ones from `first` to `last` that are `anchor` modulo the `period`.

    From each whole number in that range to the next, the term rises (`trend` 1), falls (-1) or stays (0).
    """

    term: Expr
    first: Expr
    last: Expr
    trend: int = 0
    anchor: Expr = S.Zero
    period: int = 1

    def value(self, ones: Expr) -> Expr:
        return expanded(at(self.term, J, ones))

    def end(self, way: int) -> Expr:
        return self.last if way > 0 else self.first

    def with_end(self, way: int, end: Expr) -> Stretch:
        return self._replace(last=end) if way > 0 else self._replace(first=end)

    def member(self, ones: Expr, way: int, reasoner: Reasoner) -> Expr:
        """The first number in the residue class, from `ones` on in this direction."""
        if self.period == 1:
            return ones
        return expanded(self.anchor - way * self.period * reasoner.floor(way * (self.anchor - ones) / self.period))

    def tight(self, reasoner: Reasoner) -> Stretch:
        """The same numbers, with ends that are among them."""
        return self._replace(first=self.member(self.first, 1, reasoner), last=self.member(self.last, -1, reasoner))

    def unless_empty(self, reasoner: Reasoner) -> Stretch | None:
        """The stretch, unless it is empty. A short one gets tight ends, and a single point its value as the term."""
        own = self.tight(reasoner) if reasoner.seems(Side(self.first + 2 * self.period - self.last)) else self
        if not reasoner.scope.decide(expanded(own.last - own.first)):
            return None
        if reasoner.accepts(Side(own.first - own.last)):
            return own._replace(term=own.value(own.first), last=own.first, trend=0)
        return own


def stretches(formula: Expr, last: Expr, reasoner: Reasoner) -> list[Stretch]:
    """Cut the numbers of ones from 0 to `last`. The few of a short block are listed, if they are not simply linear."""
    is_short = last.is_Integer and last <= limits.LISTED_BLOCK
    try:
        if not (is_short and _roundings(formula) and not symbols_in(formula)):
            return _by_classes(formula, last, reasoner)
    except NoRule:
        if not is_short:
            raise
    return _listed(formula, int(last))


def _listed(formula: Expr, last: int) -> list[Stretch]:
    def value(ones: int) -> Expr:
        with suppress(InputError):
            if (found := expanded(substitute(formula, {J: S(ones)}))).is_real:
                return found
        raise Unproven(S(ones), S(ones), "it has no real value there")

    runs = [(term, list(run)) for term, run in groupby(range(last + 1), value)]
    return [Stretch(term, S(run[0]), S(run[-1])) for term, run in runs]


def _roundings(formula: Expr) -> list[Expr]:
    return sorted((x for x in formula.atoms(floor, ceiling) if x.has(J)), key=default_sort_key)


def _by_classes(formula: Expr, last: Expr, reasoner: Reasoner) -> list[Stretch]:
    """For j ≡ a, with a period that makes slope·(j − a) whole, ⌊slope·j + c⌋ is slope·(j − a) + ⌊slope·a + c⌋."""
    lines = {x: linear(expanded(x.args[0]), J) or (S.NaN, S.Zero) for x in _roundings(formula)}
    slopes = [slope for slope, _ in lines.values() if isinstance(slope, Rational) and slope != 0]
    if len(slopes) < len(lines) or (period := math.lcm(*[slope.q for slope in slopes])) > limits.PERIOD:
        raise Unproven(S.Zero, last, f"a remainder or a rounding must be by a number up to {limits.PERIOD}")
    roots = [expanded(-offset / slope).as_coeff_Add()[1] for slope, offset in lines.values()]
    origin, found = next(filter(is_whole, roots), S.Zero), []
    for anchor in (origin + residue for residue in range(period)):
        unrounded = {}
        for x, (slope, offset) in lines.items():
            way = 1 if isinstance(x, floor) else -1
            unrounded[x] = slope * (J - anchor) + way * reasoner.floor(way * (slope * anchor + offset))
        for piece in _pieces(Piece(substitute(formula, unrounded), S.Zero, last), reasoner.scope):
            term = expanded(at(piece.term, J, piece.first) if piece.count == 1 else piece.term)
            trend = _trend(Piece(term, piece.first, piece.last), reasoner.scope)
            found.append(Stretch(term, expanded(piece.first), expanded(piece.last), trend, anchor, period))
    return found


def _pieces(whole: Piece, scope: Scope) -> list[Piece]:
    """The parts without cases, once the formula is shown to have a value wherever it is used."""
    for piece in pieces.as_written(whole, scope):
        if not pieces.narrow_to_values(piece, scope):
            raise Unproven(piece.first, piece.last, "it may have no real value there")
    return [part for piece in pieces.split(whole, scope) for part in pieces.split_at_vertex(piece, scope)]


def _trend(piece: Piece, scope: Scope) -> int:
    if not piece.term.has(J):
        return 0
    if line := linear(piece.term, J):
        return scope.sign(line[0])
    if not any(x.has(J) for x in piece.term.atoms(Min, Max, Abs, Piecewise)):
        steps = scope.domain.between(J, piece.first, piece.last - 1)
        if way := steps.sign(expanded(at(piece.term, J, J + 1) - piece.term), strict=True):
            return way
    raise Unproven(piece.first, piece.last, "it is not shown to rise or to fall there")


def extreme_value(parts: Sequence[Stretch], way: int, reasoner: Reasoner) -> Expr:
    """The greatest value for the `way` 1, and the least for -1."""
    ends = [(own, way * (own.trend or 1)) for part in parts if (own := part.unless_empty(reasoner))]
    return reasoner.farthest([own.value(own.member(own.end(side), -side, reasoner)) for own, side in ends], way)


def unit_of(parts: Sequence[Stretch]) -> Expr:
    """A fraction of which every difference of two values is a multiple, or 0 if none is seen."""
    reference = parts[0].value(parts[0].first)
    terms = [term.as_coeff_Mul() for own in parts for term in Add.make_args(expanded(own.term - reference))]
    scales = [scale for scale, rest in terms if isinstance(scale, Rational) and is_whole(rest)]
    if len(scales) < len(terms):
        return S.Zero
    return Rational(math.gcd(*[x.p for x in scales]) or 1, math.lcm(*[x.q for x in scales]))
