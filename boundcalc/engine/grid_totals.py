"""An enclosure of a sum over a region without symbols, by the quickest way that fits it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from flint import arb
from sympy import Add, Expr

from boundcalc.engine import shape_sums
from boundcalc.engine.cell_totals import cell_total
from boundcalc.engine.grid_lines import FEW_LINES, GridLine, as_strips, line_count, no_symbols, walked, whole_number
from boundcalc.engine.shape_sums import Summand
from boundcalc.engine.summands import coefficients_and_kernels, shape_of
from boundcalc.formula.symbols import Z
from boundcalc.model import limits
from boundcalc.model.errors import NoRule
from boundcalc.numeric import sums
from boundcalc.numeric.tree import VARIABLE, Compiler
from boundcalc.symbolic.regions import ROW, Region, by_rows
from boundcalc.symbolic.scope import Scope

_WALKED_AT_ONCE = 100  # rows or columns
_FAIR_BITS = 24  # of a sum, for no other way to be tried


def region_total(summand: Expr, region: Region, least: Callable[[], arb], tolerance: float) -> arb:
    """Of a formula in z_j alone, where every z_j lies between `least` and 1. It is infinite at worst."""
    if (count := line_count(region)) > FEW_LINES:
        if strips := as_strips(region):
            return _over_lines(summand, strips, tolerance)
        for turned in filter(None, (region, region.transposed())):
            with suppress(NoRule):
                if (ball := _by_closed_rows(summand, turned, tolerance)).rel_accuracy_bits() >= _FAIR_BITS:
                    return ball
    if count > _WALKED_AT_ONCE:
        ball = cell_total(summand, region.transposed() or region, least(), tolerance)
        if ball.rel_accuracy_bits() >= _FAIR_BITS or count > limits.GRID_LINES:
            return ball
    return _over_lines(summand, walked(region), tolerance)


def _over_lines(summand: Expr, lines: Iterable[GridLine], tolerance: float) -> arb:
    return sum((line.terms.total(line.strip.weight * summand, tolerance=tolerance) for line in lines), arb(0))


def _by_closed_rows(summand: Expr, region: Region, tolerance: float) -> arb:
    """The sum down the rows of a row's closed form. Raises NoRule unless that is exact."""
    total = arb(0)
    for part, formula in by_rows(region, no_symbols(), partial(_of_a_row, summand)):
        node = Compiler({}, {ROW: VARIABLE})(formula)
        total += sums.total(node, whole_number(part.first), whole_number(part.last), tolerance)
    return total


def _of_a_row(summand: Expr, region: Region, scope: Scope) -> Expr:
    parts = []
    for coefficient, kernel in coefficients_and_kernels(summand, scope.domain):
        if not kernel.has(Z):
            parts.append(coefficient * region.row.count)
        elif shape := shape_of(kernel, scope.domain):
            parts.append(coefficient * shape_sums.exactly(Summand(shape, shape), [region.row], scope))
        else:
            raise NoRule
    return Add(*parts)
