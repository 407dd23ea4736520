"""Levels that are no run of pieces, in symbols: those with two indices, and those with a free period."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from sympy import Add, Expr, S, Symbol

from boundcalc.engine import shape_sums
from boundcalc.engine.region_sums import over_a_region
from boundcalc.engine.shape_sums import Summand
from boundcalc.formula.build import call
from boundcalc.formula.grids import grid_of
from boundcalc.formula.remainders import Remainder
from boundcalc.formula.symbols import J
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Levels
from boundcalc.model.types import ByLevel
from boundcalc.symbolic import region_extremes
from boundcalc.symbolic.algebra import at, tidy
from boundcalc.symbolic.extremes import Extreme, trend
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.periods import by_residue, grid_classes
from boundcalc.symbolic.regions import ROW, Region, by_rows, has_sound_rows, resolved, whole_of
from boundcalc.symbolic.scope import Scope
from boundcalc.symbolic.sums import Form


class WeightedRegion(NamedTuple):
    """A region whose sum counts `weight` times. That is the true number up to a constant factor if it `is_tight`."""

    region: Region
    weight: Expr = S.One
    is_tight: bool = True


@dataclass(frozen=True)
class Layout:
    """The `regions` hold each of the `count` levels once. So do those `as_written`, whose cases are not cut apart."""

    as_written: list[Region]
    regions: list[Region]
    count: Expr

    def least(self, scope: Scope) -> Extreme:
        return region_extremes.least(self.regions, scope)

    def total(self, summand: Summand, scope: Scope) -> Form:
        """By z* where no rule fits."""
        with suppress(NoRule):
            return self._by_regions(summand, scope)
        return shape_sums.by_least(summand, self.least(scope).value, self.count)

    def _by_regions(self, summand: Summand, scope: Scope) -> Form:
        return shape_sums.joined([over_a_region(summand, region, scope) for region in self.regions])

    def shares(self, scope: Scope) -> list[WeightedRegion]:
        """Their weighted sum is at least the sum over the levels, of anything positive that falls as z_j grows."""
        return [WeightedRegion(region) for region in self.regions]


@dataclass(frozen=True)
class Periodic(Layout):
    """The regions hold every pair of a level and a residue, and so d times too many."""

    remainder: Remainder

    def least(self, scope: Scope) -> Extreme:
        found = super().least(scope)
        return Extreme(found.value, found.exact and all(self._is_met(region, scope) for region in self.regions))

    def _is_met(self, region: Region, scope: Scope) -> bool:
        """Whether each of its terms is that of a level."""
        return not region.term.has(ROW) and scope.proves(region.rows - self.remainder.divisor)

    def shares(self, scope: Scope) -> list[WeightedRegion]:
        return [share for region in self.regions for share in self._shares(region, scope)]

    def _shares(self, region: Region, scope: Scope) -> list[WeightedRegion]:
        """Every d-th term of a monotone sequence sums to at most its greatest and 1/d of its sum."""
        period, columns = self.remainder.divisor, region.transposed()
        if columns is None or not region.is_rectangle:
            raise NoRule
        if not region.term.has(ROW):
            return [
                WeightedRegion(
                    region.only(region.first), call("ceiling", region.rows / period), self._is_met(region, scope)
                )
            ]
        shares = [WeightedRegion(region, 1 / period, False)]
        for part, slope in by_rows(columns, scope, lambda part, rows: trend(part.row, rows)):
            if slope is None:
                raise NoRule
            worst = part.low if slope > 0 else part.high
            shares.append(
                WeightedRegion(replace(part, term=at(part.term, J, worst), low=worst, high=worst), S.One, False)
            )
        return shares

    def _by_regions(self, summand: Summand, scope: Scope) -> Form:
        """Each level costs what the greatest z_j does, and the regions bound the rest, which is not negative."""
        best = region_extremes.greatest(self.regions, scope).value
        best = best if any(region.term == best for region in self.regions) else S.One
        least_cost, parts, is_exact = summand.at(best), list[Expr](), True
        for region in (region for region in self.regions if region.term != best):
            if region.row.count == 1 and not (term := at(region.term, J, region.low)).has(ROW):
                parts.append(self._occurrences(region, scope) * (summand.at(term) - least_cost))
                continue
            is_exact = False
            for own, weight, _ in self._shares(region, scope):
                parts.append(weight * (over_a_region(summand, own, scope).expr - own.count * least_cost))
        total = self.count * least_cost + Add(*parts)
        reason = "the levels of each residue are counted" if is_exact else "each residue is bounded by itself"
        return Form(total, is_exact, reason, total)

    def _occurrences(self, region: Region, scope: Scope) -> Expr:
        """How many levels of the region's rows have its one residue."""
        _, shift, period = self.remainder
        ends = (at(region.place.outer, ROW, row) + shift - region.low for row in (region.first - 1, region.last))
        before, last = (_quotient(tidy(end), period, scope) for end in ends)
        return last - before


def _quotient(dividend: Expr, period: Expr, scope: Scope) -> Expr:
    for whole in (S.Zero, S.NegativeOne):
        if scope.proves(rest := dividend - whole * period) and scope.proves(period - rest - 1):
            return whole
    return call("floor", dividend / period)


def layout_of(levels: Levels, z: ByLevel, scope: Scope, shown: set[Symbol]) -> Layout | None:
    """None for levels that the rules for one index can take. A period that is not `shown` in orders is a constant."""
    if grid := grid_of(z):
        if not has_sound_rows(whole := whole_of(grid), scope):
            raise NoRule
        classes = grid_classes(whole, scope)
        return Layout(classes, [part for region in classes for part in resolved(region, scope)], levels.m - 1)
    if isinstance(z, tuple) or not (found := by_residue(Piece(z, levels.first, levels.last), scope)):
        return None
    whole, remainder = whole_of(found[0]), found[1]
    if not remainder.divisor.free_symbols & shown and scope.value(room := whole.rows - remainder.divisor) >= 0:
        scope.take_case(room)
    return Periodic([whole], resolved(whole, scope), levels.m - 1, remainder)
