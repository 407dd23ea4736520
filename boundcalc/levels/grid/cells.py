"""Bound the z_j of a grid without symbols on cells, and enclose a sum over it that has no closed form.

A cell is a run of rows between two ends. Its levels are counted exactly, and interval arithmetic on the rectangle
around it gives bounds on their z_j. A sum over the cell then lies within the count times the range of its summand.
Halving a cell narrows the bounds, and every partition is valid, so the work may stop at any time. The method is of
first order: a thousand cells enclose a smooth sum to some per cent. The sharp bound reads the same cells.

This encloses the sum of 1/z over 4 × 4 levels with z = 1/(row² + j²), which is 240:

>>> from boundcalc.levels.grid.regions import Place
>>> square = Region(1 / (ROW**2 + J**2), S(1), S(4), S(1), S(4), Place(ROW, J))
>>> cell_total(1 / Z, square, arb(1) / 32, 1e-6).str(5, radius=False)
'240.00'
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from flint import arb, fmpq
from sympy import Expr, S

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J, Z
from boundcalc.inequalities.algebra import linear
from boundcalc.levels.grid.lines import Cover, as_strips, whole_number
from boundcalc.levels.grid.regions import ROW, Region
from boundcalc.model.errors import Undecided, Undefined
from boundcalc.numeric import sums
from boundcalc.numeric.blocks import SECOND, Block, Box
from boundcalc.numeric.rounding import TooWide, precision
from boundcalc.numeric.sums import UNKNOWN
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, difference, make, number

_BITS = 160
_MOST_CELLS = 1_000  # for one sum


def cell_total(summand: Expr, region: Region, least: arb, tolerance: float) -> arb:
    """An enclosure of the sum over the region of a formula in z_j alone, where every z_j lies between `least` and 1.

    The cell with the widest enclosure is halved until that radius, times the number of cells, is at most `tolerance`
    times the cell's own sum, or until the cells run out. The result may thus be far wider than `tolerance`.
    """
    node, serial = Compiler({}, {Z: SECOND})(summand), count()

    def total(cell: Cell) -> arb:
        with suppress(TooWide, Undefined):
            return cell.levels * Box(0, 0, cell.low, cell.high).interval(node).ball()
        return UNKNOWN

    def entry(cell: Cell) -> tuple[arb, int, Cell, arb]:
        ball = total(cell)
        return -ball.rad() if cell.can_be_cut else arb(0), next(serial), cell, ball

    with precision(_BITS):
        heap = [entry(_cell_of(region, least))]
        while len(heap) < _MOST_CELLS and -heap[0][0] * len(heap) > heap[0][3].abs_lower() * tolerance:
            for half in heapq.heappop(heap)[2].halves(lambda cell: total(cell).rad()):
                heapq.heappush(heap, entry(half))
        return sum((ball for *_, ball in heap), arb(0))


def cells_of(cover: Cover, least: arb) -> list[Cell]:
    """Cells that together have the same z_j as the grid, all between `least` and 1. Call it inside `precision`.

    A strip becomes rows that are as wide as its weights.
    """
    regions = []
    for region in cover.regions:
        if (lines := as_strips(region)) is None:
            regions.append(region)
        for (piece, weight, _), _ in lines or ():
            term, width = substitute((piece.term, weight), {J: ROW})
            regions.append(replace(region, term=term, first=piece.first, last=piece.last, low=S.One, high=width))
    return [_cell_of(region, least) for region in regions]


def _cell_of(region: Region, least: arb) -> Cell:
    node = Compiler({}, {ROW: VARIABLE, J: SECOND})(region.term)
    first, last = whole_number(region.first), whole_number(region.last)
    return Cell(node, first, last, _End.of(region.low), _End.of(region.high), (least, arb(1)))


@dataclass(frozen=True)
class _End:
    """The left or the right end of the rows, as a formula in the row. `line` is its slope and offset, if they are
    whole.
    """

    node: Node
    line: tuple[int, int] | None

    @classmethod
    def of(cls, formula: Expr) -> _End:
        line = linear(formula, ROW)
        whole = (int(line[0]), whole_number(line[1])) if line and line[0].is_Integer else None
        return cls(Compiler({}, {ROW: VARIABLE})(formula), whole)

    def span(self, first: int, last: int) -> tuple[int, int]:
        """A lower and an upper bound on this end in the rows first…last."""
        if self.line:
            ends = [self.line[0] * row + self.line[1] for row in (first, last)]
            return min(ends), max(ends)
        try:
            low, high, _ = Block(first, last, sharp=False).interval(self.node)
        except TooWide:
            raise Undecided("the ends of the rows could not be bounded") from None
        return int(arb(low).lower().floor().fmpz()), int(arb(high).upper().ceil().fmpz())


@dataclass(frozen=True)
class Cell:
    """The levels of the rows first…last between two ends, whose z_j lie between `low` and `high`.

    `outer` holds the bounds of the cell that this one was cut from. They stand in where interval arithmetic does worse.
    """

    term: Node
    first: int
    last: int
    left: _End
    right: _End
    outer: tuple[arb, arb]

    @cached_property
    def levels(self) -> int:
        """The exact number of its levels."""
        first, last = self.first, self.last
        if self.left.line and self.right.line:
            return (sum(self.right.span(first, last)) - sum(self.left.span(first, last)) + 2) * (last - first + 1) // 2
        width = make("add", difference(self.right.node, self.left.node), number(1))
        found = sums.total(width, first, last, 1e-32).unique_fmpz()
        if found is None:
            raise Undecided("the levels of some rows could not be counted")
        return int(found)

    @cached_property
    def _bounds(self) -> tuple[arb, arb]:
        rows, (least, most) = (self.first, self.last), self.outer
        with suppress(TooWide, Undefined):
            box = Box(*rows, fmpq(self.left.span(*rows)[0]), fmpq(self.right.span(*rows)[1]))
            low, high, _ = box.interval(self.term)
            low, high = arb(low).lower(), arb(high).upper()
            return low if low > least else least, high if high < most else most
        return least, most

    @property
    def low(self) -> arb:
        return self._bounds[0]

    @property
    def high(self) -> arb:
        return self._bounds[1]

    @property
    def can_be_cut(self) -> bool:
        return self.levels > 1

    def halves(self, doubt: Callable[[Cell], arb]) -> list[Cell]:
        """The cell cut in two by rows or by columns, whichever gives the smaller total `doubt`."""
        own, middle = replace(self, outer=self._bounds), (self.first + self.last) // 2
        cuts = [[replace(own, last=middle), replace(own, first=middle + 1)]] if self.first < self.last else []
        left, right = self.left.span(self.first, self.last)[1], self.right.span(self.first, self.last)[0]
        if left < right:  # all rows have these columns in common
            column = (left + right) // 2
            end, start = (_End(number(j), (0, j)) for j in (column, column + 1))
            cuts.append([replace(own, right=end), replace(own, left=start)])
        return min(cuts, key=lambda cut: sum(map(doubt, cut), arb(0)).mid())
