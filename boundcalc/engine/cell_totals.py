"""An enclosure of a sum over a region that no closed form fits, from cells that are halved until it is narrow."""

from __future__ import annotations

import heapq
from contextlib import suppress
from itertools import count

from flint import arb
from sympy import Expr

from boundcalc.engine.grid_cells import Cell, cell_of
from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J, Z
from boundcalc.model.errors import Undefined
from boundcalc.numeric import cubature
from boundcalc.numeric.boxes import SECOND, Box
from boundcalc.numeric.context import TooWide, precision
from boundcalc.numeric.cubature import Cubature, Rule
from boundcalc.numeric.sums import UNKNOWN
from boundcalc.numeric.tree import Compiler, Node
from boundcalc.symbolic.regions import ROW, Region

_MOST_CELLS = 1_000


class _Part:
    """A cell, with a `rough` enclosure of its sum by the ends of its z_j, and the `error` of the best way to sum it."""

    def __init__(self, cell: Cell, summand: Node, rule: Cubature) -> None:
        self.cell, self._cubature, self.rough = cell, rule, UNKNOWN
        with suppress(TooWide, Undefined):
            self.rough = cell.levels * Box(0, 0, cell.low, cell.high).interval(summand).ball()
        self._spans = (cell.first, cell.last), cell.columns
        self._rules = [rule.rules(self._spans, direction) if cell.is_rectangle else [] for direction in (0, 1)]
        self._errors = [min((rule.error for rule in rules), default=UNKNOWN.rad()) for rules in self._rules]
        self.error = min(self.rough.rad(), (self._errors[0] + self._errors[1]).upper())

    def cut(self) -> list[Cell]:
        cell = self.cell
        if not cell.is_rectangle:
            return cell.without_slant()
        if min(self._errors) >= self.rough.rad() and 0 not in self._errors:
            return cell.halves(_spread)
        return (cell.by_rows() if self._errors[0] > self._errors[1] else cell.by_columns()) or cell.halves(_spread)

    def total(self, allowed: arb) -> arb:
        """With the fewest nodes that keep within the allowed error, or else as closely as it can be had."""
        if self.rough.rad() <= max(allowed, self.error):
            return self.rough
        rows, columns = (
            _cheapest(rules, max(allowed, least)) for rules, least in zip(self._rules, self._errors, strict=True)
        )
        found = self._cubature.total(self._spans, (rows, columns))
        return found if found.rad() < self.rough.rad() else self.rough


def _spread(cell: Cell) -> arb:
    return cell.levels * (cell.high / cell.low).log()


def _cheapest(rules: list[Rule], allowed: arb) -> Rule:
    return next(rule for rule in rules if rule.error <= allowed)


def cell_total(summand: Expr, region: Region, least: arb, tolerance: float) -> arb:
    """Of a formula in z_j alone, where every z_j lies between `least` and 1. It is valid whenever the work stops."""
    formula, of_z, serial = substitute(summand, {Z: region.term}), Compiler({}, {Z: SECOND})(summand), count()
    with precision(cubature.BITS):
        rule = Cubature(lambda row, column: Compiler({}, {ROW: row, J: column})(formula))

        def entry(cell: Cell) -> tuple[arb, int, _Part]:
            part = _Part(cell, of_z, rule)
            return (-part.error).mid(), next(serial), part

        heap, allowed = [entry(cell_of(region, least))], arb(0)
        while len(heap) < _MOST_CELLS and heap[0][2].error > allowed and heap[0][2].cell.can_be_cut:
            for cell in heapq.heappop(heap)[2].cut():
                heapq.heappush(heap, entry(cell))
            if len(heap) % 16 == 0:
                allowed = (sum((part.rough.abs_lower() for _, _, part in heap), arb(0)) * tolerance / len(heap)).mid()
        allowed = max(allowed, (heap[0][2].error / 100).mid())
        return sum((part.total(allowed) for _, _, part in heap), arb(0))
