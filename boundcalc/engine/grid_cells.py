"""A grid without symbols as cells that can be halved, each with its number of levels and bounds on their z_j."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from flint import arb
from sympy import Expr, S

from boundcalc.engine.grid_lines import Cover, as_strips, whole_number
from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J
from boundcalc.numeric import sums
from boundcalc.numeric.boxes import SECOND, Box
from boundcalc.numeric.context import TooWide, Undecided, Undefined
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, difference, make, number
from boundcalc.symbolic.algebra import linear
from boundcalc.symbolic.regions import ROW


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
            low, high, _ = Box(first, last, 0, 0).interval(self.node)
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

    @cached_property
    def _bounds(self) -> tuple[arb, arb]:
        rows, (least, most) = (self.first, self.last), self.outer
        with suppress(TooWide, Undefined):
            low, high, _ = Box(*rows, self.left.span(*rows)[0], self.right.span(*rows)[1]).interval(self.term)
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

    def halves(self) -> list[Cell]:
        """Across the rows or along them, whichever leaves the closer bounds."""
        own, middle, cuts = replace(self, outer=self._bounds), (self.first + self.last) // 2, []
        if self.first < self.last:
            cuts.append([replace(own, last=middle), replace(own, first=middle + 1)])
        left, right = self.left.span(self.first, self.last)[1], self.right.span(self.first, self.last)[0]
        if left < right:
            column = (left + right) // 2
            cuts.append([replace(own, right=_End.fixed(column)), replace(own, left=_End.fixed(column + 1))])
        return min(cuts, key=lambda cut: sum(cell.levels * float((cell.high / cell.low).log()) for cell in cut))


def cells_of(cover: Cover, least: arb) -> list[Cell]:
    """Cells that hold each level once, given that every z_j lies between `least` and 1. Use it inside `precision`."""
    cells = []
    for region in cover.regions:
        shapes = [(region.term, region.first, region.last, region.low, region.high)]
        if lines := as_strips(region):
            shapes = []
            for (piece, weight, _), _ in lines:
                term, width = substitute((piece.term, weight), {J: ROW})
                shapes.append((term, piece.first, piece.last, S.One, width))
        for term, first, last, low, high in shapes:
            node = Compiler({}, {ROW: VARIABLE, J: SECOND})(term)
            cells.append(
                Cell(node, whole_number(first), whole_number(last), _End.of(low), _End.of(high), (least, arb(1)))
            )
    return cells
