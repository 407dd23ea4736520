"""A region as sequences in one index, where its term is constant along the rows, the columns or a diagonal."""

from __future__ import annotations

from typing import NamedTuple

from sympy import Expr, Max, Min, S

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J
from boundcalc.symbolic.algebra import at, extreme, linear, tidy
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.pieces import split
from boundcalc.symbolic.regions import ROW, Place, Region, along
from boundcalc.symbolic.scope import Scope


class Strip(NamedTuple):
    """Each j of the piece stands for `weight` levels with the same term, one of which is at the `place`."""

    piece: Piece
    weight: Expr
    place: Place

    @property
    def weights(self) -> Piece:
        return Piece(self.weight, self.piece.first, self.piece.last)

    def place_of(self, j: Expr) -> Place:
        return Place(*[at(formula, J, j) for formula in self.place])

    def cut(self, scope: Scope) -> list[Strip]:
        """As the rules for one index need it."""
        return [self._replace(piece=piece) for piece in along(self.piece, scope)]


def edge(region: Region, j: Expr, term: Expr | None = None) -> Strip:
    """One level of each row, with the row's width as its weight. A `term` in the row stands in for the region's."""
    formulas = [at(formula, J, j) for formula in (region.term if term is None else term, *region.place)]
    term, outer, inner = substitute(tuple(formulas), {ROW: J})
    return Strip(Piece(term, region.first, region.last), region.down(region.row.count).term, Place(outer, inner))


def strips_of(region: Region, scope: Scope) -> list[Strip] | None:
    """Strips that hold each level of the region once. None if its term truly has two indices, or they need a case."""
    if region.rows == 1:
        row = region.only(region.first)
        return [Strip(row.row, S.One, row.place)]
    if region.row.count == 1 or not region.term.has(J):
        return [edge(region, region.low)]
    for slope in (S.Zero, S.One, S.NegativeOne):
        if not (sheared := region.sheared(slope)).term.has(ROW):
            trial = scope.fork()
            strips = _columns(sheared, trial)
            return strips if trial.conditions == scope.conditions else None  # as of a rectangle's longer side
    return None


def _columns(region: Region, scope: Scope) -> list[Strip] | None:
    """Where the ends move by at most 1 from row to row, no column between the outermost ones is empty."""
    tops, bottoms, ends = [region.first], [region.last], []
    for end, outward in ((region.low, -1), (region.high, 1)):
        if not (line := linear(end, ROW)) or line[0] not in (-1, 0, 1):
            return None
        slope, offset = line
        if slope != 0:
            (tops if slope == outward else bottoms).append(tidy(slope * (J - offset)))
        ends.append(at(end, ROW, region.last if slope == outward else region.first))
    top = extreme(Max, tops)
    heights = split(Piece(extreme(Min, bottoms) - top + 1, *ends), scope, (Min, Max))
    place = Place(*substitute(tuple(region.place), {ROW: top}))
    return [Strip(Piece(region.term, part.first, part.last), tidy(part.term), place) for part in heights]
