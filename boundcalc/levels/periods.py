"""A term with j mod d in it: by its residue classes if d is a small number, and else as a term in j and j mod d."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from functools import partial

from sympy import Add, Dummy, Expr, Mul, S

from boundcalc.formula.build import call, substitute
from boundcalc.formula.grids import Axis, Grid, Remainder, index, remainders_in
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import at, expanded, tidy
from boundcalc.inequalities.scope import Scope
from boundcalc.levels.factors import Piece
from boundcalc.levels.grid.regions import ROW, Place, Region, by_rows
from boundcalc.model.errors import NoRule

_OTHER = Dummy("other", integer=True)
_MOST_REGIONS = 16
_LONGEST_PERIOD = 60
_MOST_TERMS = 8  # different ones among the classes


def _in_residues(term: Expr, residues: dict[Remainder, Expr]) -> Expr:
    """The term with each quotient written by its residue, and the j that cancels then taken out."""
    quotients = {r.floor: (J + r.shift - residue) / r.divisor for r, residue in residues.items()}
    sums: list[Expr] = [
        total for total in term.atoms(Add) if any(x in quotients for t in total.args for x in Mul.make_args(t))
    ]
    return substitute(term, quotients | {total: expanded(substitute(total, quotients)) for total in sums})


def residue_classes(whole: Piece) -> list[Piece] | None:
    """A piece for each class, in which j counts the periods. None unless there are few."""
    remainders = remainders_in(whole.term)
    numbers = [whole.first, *[x for remainder in remainders for x in (remainder.shift, remainder.divisor)]]
    if not remainders or not all(x.is_Integer for x in numbers) or any(r.divisor < 1 for r in remainders):
        return None
    if (period := math.lcm(*[int(remainder.divisor) for remainder in remainders])) > _LONGEST_PERIOD:
        return None
    names = {remainder: Dummy("residue", integer=True) for remainder in remainders}
    term, classes = _in_residues(whole.term, dict(names)), []
    for start in range(int(whole.first), int(whole.first) + period):
        residues = {name: S((start + int(r.shift)) % int(r.divisor)) for r, name in names.items()}
        own = at(substitute(term, residues), J, period * (J - 1) + start)
        classes.append(Piece(own, S.One, call("floor", tidy(whole.last - start + period) / period)))
    return classes if len({piece.term for piece in classes}) <= _MOST_TERMS else None


def _filled(whole: Piece, period: int, scope: Scope) -> int:
    """How many classes have a level."""
    return next(count for count in range(period, 0, -1) if count == 1 or scope.decide(whole.count - count))


def grid_classes(whole: Region, scope: Scope) -> list[Region]:
    """A region for each pair of residue classes, of those indices that have a short period. Else the whole."""
    regions = [whole]
    if classes := residue_classes(rows := Piece(substitute(whole.term, {ROW: J, J: _OTHER}), whole.first, whole.last)):
        regions = []
        for offset, piece in enumerate(classes[: _filled(rows, len(classes), scope)]):
            region = whole.mapped(partial(at, x=ROW, value=len(classes) * (ROW - 1) + whole.first + offset))
            term = substitute(piece.term, {J: ROW, _OTHER: J})
            regions.append(replace(region, term=term, first=piece.first, last=piece.last))
    found = [part for region in regions for _, parts in by_rows(region, scope, _classes_of_a_row) for part in parts]
    if len(found) > _MOST_REGIONS:
        raise NoRule
    return found


def _classes_of_a_row(region: Region, scope: Scope) -> list[Region]:
    if not (classes := residue_classes(region.row)):
        return [region]
    found = []
    for offset, piece in enumerate(classes[: _filled(region.row, len(classes), scope)]):
        place = Place(*[at(formula, J, len(classes) * (J - 1) + region.low + offset) for formula in region.place])
        found.append(replace(region, term=piece.term, low=piece.first, high=piece.last, place=place))
    return found


def by_classes(whole: Piece, scope: Scope) -> list[Piece]:
    """Pieces with the same terms as the whole: its residue classes, with equal ones joined, or else itself."""
    if (classes := residue_classes(whole)) is None:
        return [whole]
    classes = classes[: _filled(whole, len(classes), scope)]
    if any(piece.term.has(J) for piece in classes):
        return classes
    # The commonest term takes what the others leave, which reads better than a sum of floors.
    commonest, *others = [term for term, _ in Counter(piece.term for piece in classes).most_common()]
    counts = {term: Add(*[piece.count for piece in classes if piece.term == term]) for term in others}
    rest = tidy(whole.count - Add(*counts.values()))
    return [Piece(term, S.One, count) for term, count in {commonest: rest, **counts}.items()]


def by_residue(whole: Piece, scope: Scope) -> tuple[Grid, Remainder] | None:
    """The term on every pair of a level and a residue, if it has a remainder whose classes cannot be listed."""
    if not (remainders := remainders_in(whole.term)) or residue_classes(whole):
        return None
    remainder, level, residue = remainders[0], index("level"), index("residue")
    is_whole = remainder.shift.is_integer and remainder.divisor.is_integer
    if len(remainders) > 1 or not is_whole or not scope.proves(remainder.divisor - 1):
        return None
    term = substitute(_in_residues(whole.term, {remainder: residue}), {J: level})
    return Grid(term, Axis(level, whole.first, whole.last), Axis(residue, S.Zero, remainder.divisor - 1)), remainder
