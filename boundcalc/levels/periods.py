"""Periodic upgrade probabilities: terms with j mod d in them.

If the period is a small number, the levels fall into residue classes. On each class the remainder is a constant, so the
class is an ordinary piece, in which j counts the periods. This is z_j = 1/(1 + j mod 2) on the levels 1…2n:

>>> from boundcalc.formula.symbols import N
>>> for piece in by_classes(Piece(1 / (1 + call("Mod", J, S(2))), S(1), 2 * N), Scope([N], [N], {})):
...     print(piece.term, piece.count)
1/2 n
1 n

`grid_classes` does the same for each index of a grid. If the period is long or a symbol, `by_residue` writes the term
in two indices, the level and its residue, so that the rules for grids can bound it.
"""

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
from boundcalc.levels.grid.regions import ROW, Region, by_rows
from boundcalc.model.errors import NoRule

_OTHER = Dummy("other", integer=True)  # stands for the inner index while j stands for the row
_MOST_REGIONS = 16
_LONGEST_PERIOD = 60
_MOST_TERMS = 8  # the most different formulas that the classes may have


def _in_residues(term: Expr, residues: dict[Remainder, Expr]) -> Expr:
    """The term with each quotient written by its residue, and the j that cancels then taken out."""
    quotients = {r.floor: (J + r.shift - residue) / r.divisor for r, residue in residues.items()}
    sums: list[Expr] = [
        total for total in term.atoms(Add) if any(x in quotients for t in total.args for x in Mul.make_args(t))
    ]
    return substitute(term, quotients | {total: expanded(substitute(total, quotients)) for total in sums})


def residue_classes(whole: Piece) -> list[Piece] | None:
    """A piece for each residue class, in which j counts the periods from 1 on. A class may be empty.

    None if the term has no remainder, if the period or the first level is no number, or if the classes are too many.
    """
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


def _filled_classes(whole: Piece, scope: Scope) -> dict[Expr, Piece]:
    """The residue classes that have a level, each under the level that its j stands for. Empty if there are no classes.

    The scope is narrowed to where just these classes have a level.
    """
    classes = residue_classes(whole) or []
    period = len(classes)
    filled = next((count for count in range(period, 1, -1) if scope.decide(whole.count - count)), 1)
    return {period * (J - 1) + whole.first + offset: piece for offset, piece in enumerate(classes[:filled])}


def grid_classes(whole: Region, scope: Scope) -> list[Region]:
    """A region for each pair of residue classes of the two indices. An index without a short period is one class."""
    regions, column = [], Piece(substitute(whole.term, {ROW: J, J: _OTHER}), whole.first, whole.last)
    for row, piece in _filled_classes(column, scope).items():
        region = whole.mapped(partial(at, x=ROW, value=substitute(row, {J: ROW})))
        regions.append(replace(region, term=substitute(piece.term, {J: ROW, _OTHER: J}), first=S.One, last=piece.last))
    found = [x for region in regions or [whole] for _, parts in by_rows(region, scope, _row_classes) for x in parts]
    if len(found) > _MOST_REGIONS:
        raise NoRule
    return found


def _row_classes(region: Region, scope: Scope) -> list[Region]:
    """A region for each residue class of the inner index."""
    classes = _filled_classes(region.row, scope).items()
    return [region.mapped(partial(at, x=J, value=level)).with_row(piece) for level, piece in classes] or [region]


def by_classes(whole: Piece, scope: Scope) -> list[Piece]:
    """Pieces with the same terms as the whole: its residue classes, with equal ones joined, or else itself."""
    if not (classes := list(_filled_classes(whole, scope).values())):
        return [whole]
    if any(piece.term.has(J) for piece in classes):
        return classes
    # The commonest term takes what the others leave, which reads better than a sum of floors.
    commonest, *others = [term for term, _ in Counter(piece.term for piece in classes).most_common()]
    counts = {term: Add(*[piece.count for piece in classes if piece.term == term]) for term in others}
    rest = tidy(whole.count - Add(*counts.values()))
    return [Piece(term, S.One, count) for term, count in {commonest: rest, **counts}.items()]


def by_residue(whole: Piece, scope: Scope) -> tuple[Grid, Remainder] | None:
    """The term on a grid of all pairs of a level and a residue, with the remainder that the residue stands for.

    None unless the term has exactly one remainder, in whole numbers, whose classes `residue_classes` does not list.
    """
    if not (remainders := remainders_in(whole.term)) or residue_classes(whole):
        return None
    remainder, level, residue = remainders[0], index("level"), index("residue")
    is_whole = remainder.shift.is_integer and remainder.divisor.is_integer
    if len(remainders) > 1 or not is_whole or not scope.proves(remainder.divisor - 1):
        return None
    term = substitute(_in_residues(whole.term, {remainder: residue}), {J: level})
    return Grid(term, Axis(level, whole.first, whole.last), Axis(residue, S.Zero, remainder.divisor - 1)), remainder
