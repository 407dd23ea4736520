"""A grid without symbols as cells that can be halved, each with its number of levels and bounds on their z_j."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from flint import arb, fmpq
from sympy import Expr, S

from boundcalc.engine.grid_lines import Cover, as_strips, whole_number
from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J
from boundcalc.model.errors import Undecided, Undefined
from boundcalc.numeric import sums
from boundcalc.numeric.blocks import Block
from boundcalc.numeric.boxes import SECOND, Box
from boundcalc.numeric.context import TooWide
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, difference, make, number
from boundcalc.symbolic.algebra import linear
from boundcalc.symbolic.regions import ROW, Region


@dataclass(frozen=True)
class _End:
    """An end of the rows. `line` is its slope and its offset, if those are whole numbers."""

    node: Node
    line: tuple[int, int] | None

    @classmethod
    def of(cls, formula: Expr) -> _End:
        line = linear(formula, ROW)
        whole = (int(line[0]), whole_number(line[1])) if line and line[0].is_Integer else None
        return cls(Compiler({}, {ROW: VARIABLE})(formula), whole)

    @classmethod
    def fixed(cls, column: int) -> _End:
        return cls(number(column), (0, column))

    def span(self, first: int, last: int) -> tuple[int, int]:
        """Bounds on it in these rows."""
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
    """The rows first…last between two ends. `outer` are bounds that hold for a larger cell."""

    term: Node
    first: int
    last: int
    left: _End
    right: _End
    outer: tuple[arb, arb]

    @cached_property
    def levels(self) -> int:
        first, last = self.first, self.last
        if self.left.line and self.right.line:
            return (sum(self.right.span(first, last)) - sum(self.left.span(first, last)) + 2) * (last - first + 1) // 2
        width = make("add", difference(self.right.node, self.left.node), number(1))
        found = sums.total(width, first, last, 1e-32).unique_fmpz()
        if found is None:
            raise Undecided("the levels of some rows could not be counted")
        return int(found)

    @property
    def columns(self) -> tuple[int, int]:
        """Bounds on the second index."""
        return self.left.span(self.first, self.last)[0], self.right.span(self.first, self.last)[1]

    @property
    def is_rectangle(self) -> bool:
        return self.levels == (self.last - self.first + 1) * (self.columns[1] - self.columns[0] + 1)

    @cached_property
    def _bounds(self) -> tuple[arb, arb]:
        rows, (least, most) = (self.first, self.last), self.outer
        with suppress(TooWide, Undefined):
            low, high, _ = Box(*rows, fmpq(self.columns[0]), fmpq(self.columns[1])).interval(self.term)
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

    def by_rows(self) -> list[Cell]:
        """Its first rows and its last. Empty for a single row."""
        own, middle = replace(self, outer=self._bounds), (self.first + self.last) // 2
        return [replace(own, last=middle), replace(own, first=middle + 1)] if self.first < self.last else []

    def by_columns(self) -> list[Cell]:
        """Its left part and its right. Empty unless every row has two columns in common with the others."""
        own = replace(self, outer=self._bounds)
        left, right = self.left.span(self.first, self.last)[1], self.right.span(self.first, self.last)[0]
        middle = (left + right) // 2
        return (
            [replace(own, right=_End.fixed(middle)), replace(own, left=_End.fixed(middle + 1))] if left < right else []
        )

    def without_slant(self) -> list[Cell]:
        """The rectangle that all rows share and what lies beside it, or else its first rows and its last."""
        own, (low, high) = replace(self, outer=self._bounds), self.columns
        left, right = self.left.span(self.first, self.last)[1], self.right.span(self.first, self.last)[0]
        if left < right < high:
            return [replace(own, right=_End.fixed(right - 1)), replace(own, left=_End.fixed(right))]
        if low < left < right:
            return [replace(own, right=_End.fixed(left)), replace(own, left=_End.fixed(left + 1))]
        return self.by_rows()

    def halves(self, doubt: Callable[[Cell], arb]) -> list[Cell]:
        """By rows or by columns, whichever leaves less in doubt."""
        cuts = filter(None, (self.by_rows(), self.by_columns()))
        return min(cuts, key=lambda cut: sum(map(doubt, cut), arb(0)).mid())


def cell_of(region: Region, least: arb) -> Cell:
    """Given that every z_j lies between `least` and 1. Use it inside `precision`."""
    node, rows = (
        Compiler({}, {ROW: VARIABLE, J: SECOND})(region.term),
        (whole_number(region.first), whole_number(region.last)),
    )
    return Cell(node, *rows, _End.of(region.low), _End.of(region.high), (least, arb(1)))


def cells_of(cover: Cover, least: arb) -> list[Cell]:
    """Cells with the same z_j as the grid. A strip becomes rows that are as wide as its weights."""
    cells = []
    for region in cover.regions:
        if (lines := as_strips(region)) is None:
            cells.append(cell_of(region, least))
        for (piece, weight, _), _ in lines or ():
            term, width = substitute((piece.term, weight), {J: ROW})
            cells.append(
                cell_of(replace(region, term=term, first=piece.first, last=piece.last, low=S.One, high=width), least)
            )
    return cells
