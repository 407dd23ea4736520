"""The orders of the sums over a layout's regions, from those over pieces."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Expr, Min, Mul, S, default_sort_key

from boundcalc.engine.formula_orders import PartOrders, over
from boundcalc.engine.layouts import Layout, WeightedRegion
from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J
from boundcalc.model.errors import NoRule
from boundcalc.symbolic import region_extremes
from boundcalc.symbolic.algebra import at, base_and_exponent, factored, linear, raised
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.growth import Growth
from boundcalc.symbolic.regions import ROW, Region, along, by_rows, count_of
from boundcalc.symbolic.scope import Scope
from boundcalc.symbolic.strips import strips_of
from boundcalc.symbolic.sum_orders import Order, piece_orders, total

RowGrowth = Callable[[Scope], Growth]  # for a scope with ROW in it, which varies like a size


def layout_orders(
    layout: Layout, power: Expr, fixed: Callable[[Expr], Expr], growth: Growth, row_growth: RowGrowth
) -> list[PartOrders]:
    """For z_j to a power, with the constants' values put in by `fixed`."""
    parts = list[PartOrders]()
    for share in layout.shares(growth.scope):
        region = share.region.mapped(fixed)
        region = replace(region, term=raised(region.term, power))
        parts += _of_a_share(
            WeightedRegion(region, fixed(share.weight), share.is_tight), fixed(layout.count), growth, row_growth
        )
    return parts


def _of_a_share(share: WeightedRegion, most: Expr, growth: Growth, row_growth: RowGrowth) -> list[PartOrders]:
    region, weight = share.region, growth.of(share.weight)
    if not region.term.has(J, ROW):
        count = growth.times(weight, growth.of(region.count))
        count = count if share.is_tight else growth.smaller(count, growth.of(most))
        single = piece_orders(Piece(region.term, S.One, S.One), growth)
        return [_Repeated(part, count, part.faithful and share.is_tight, growth) for part in single]
    strips = strips_of(region, growth.scope)
    if strips is None or any(strip.weight.has(J) for strip in strips):
        return [_Repeated(_RegionOrders(region, growth, row_growth), weight, share.is_tight, growth)]
    return [
        _Repeated(part, growth.times(weight, growth.of(strip.weight)), part.faithful and share.is_tight, growth)
        for strip in strips
        for piece in along(strip.piece, growth.scope)
        for part in piece_orders(piece, growth)
    ]


@dataclass(frozen=True)
class _Repeated:
    """Levels that each occur a number of `times`, of this order."""

    part: PartOrders
    times: Expr
    faithful: bool
    growth: Growth

    def worst(self) -> Order:
        return self.part.worst()

    def reciprocals(self) -> Order:
        return self._scaled(self.part.reciprocals())

    def logarithms(self, cap: Expr) -> Order:
        return self._scaled(self.part.logarithms(cap))

    def _scaled(self, order: Order) -> Order:
        return Order(self.growth.times(self.times, order.expr), order.tight)


class _RegionOrders:
    """For a region that is not some copies of one sequence."""

    faithful = True

    def __init__(self, region: Region, growth: Growth, row_growth: RowGrowth) -> None:
        self._region, self._growth, self._row_growth, self._scope = region, growth, row_growth, growth.scope
        self._count = growth.of(region.count)

    @cached_property
    def _worst(self) -> Order:
        least = region_extremes.least([self._region], self._scope)
        return Order(self._growth.of(1 / least.value), least.exact)

    def worst(self) -> Order:
        return self._worst

    def reciprocals(self) -> Order:
        return self._reciprocals

    @cached_property
    def _reciprocals(self) -> Order:
        growth = self._growth
        if (strips := strips_of(self._region, self._scope)) is not None:
            with suppress(NoRule):
                weighted = [replace(strip.piece, term=strip.weight / strip.piece.term) for strip in strips]
                return total([self._of_a_sum(piece) for piece in weighted], growth)
        found = [growth.times(self._count, self._worst.expr)]
        for region in filter(None, (self._region, self._region.transposed())):
            with suppress(NoRule):
                if (order := self._row_by_row(region)).tight:
                    return order
                found.append(order.expr)
        return Order(growth.smaller(*found), False)

    def _row_by_row(self, region: Region) -> Order:
        def of_a_row(part: Region, rows: Scope) -> Order:
            growth = self._row_growth(rows)
            return over(piece_orders(part.row, growth), growth, lambda piece: piece.reciprocals())

        orders = []
        for part, row in by_rows(region, self._scope, of_a_row):
            order = self._of_a_sum(part.down(row.expr))
            orders.append(Order(order.expr, order.tight and row.tight))
        return total(orders, self._growth)

    def _of_a_sum(self, piece: Piece) -> Order:
        """Of the piece's term itself, which is positive."""
        growth, term, known = self._growth, piece.term, piece.domain(self._scope)
        if term.is_Add and all(known.shows(part, strict=True) for part in term.args):
            return total([self._of_a_sum(replace(piece, term=part)) for part in term.args], growth)
        for factor in sorted(Mul.make_args(term), key=default_sort_key):
            if isinstance(factor, Min) and factor.has(J):
                choices = [self._of_a_sum(replace(piece, term=substitute(term, {factor: x}))) for x in factor.args]
                return Order(growth.smaller(*[choice.expr for choice in choices]), False)
        pieces = along(replace(piece, term=1 / term), self._scope)
        return over([x for part in pieces for x in piece_orders(part, growth)], growth, lambda x: x.reciprocals())

    def logarithms(self, cap: Expr) -> Order:
        """As z_j ≤ 1, the mean of ln(2 + 1/z_j) is within a constant of that at their geometric mean."""
        growth = self._growth

        def of(count: Expr, inverse: Expr) -> Expr:
            return growth.times(count, growth.smaller(growth.logarithm(cap), growth.logarithm(inverse)))

        found = growth.plus(*[of(count, inverse) for count, inverse in self._means])
        lower = self._count if (centre := _at_the_centre(self._region)) is None else of(self._count, 1 / centre)
        return Order(found, growth.at_most(found, lower))

    @cached_property
    def _means(self) -> list[tuple[Expr, Expr]]:
        """For each part of the region, the order of its count and a bound on the geometric mean of 1/z_j."""
        with suppress(NoRule):
            return [
                (self._growth.of(count_of(strip.weights)), 1 / region_extremes.geometric_mean(strip, self._scope))
                for strip in region_extremes.row_means(self._region, self._scope)
            ]
        return [(self._count, self._worst.expr)]


def _at_the_centre(region: Region) -> Expr | None:
    """The term there, if a constant share of the levels have about its logarithm.

    That is so on a region with straight sides, for a product of fixed powers of linear functions and geometric factors.
    """
    if not linear(region.low, ROW) or not linear(region.high, ROW):
        return None
    for factor in Mul.make_args(factored(region.term)):
        base, exponent = base_and_exponent(factor)
        if base.has(J, ROW) and not (exponent.is_number and _is_linear(base)):
            return None
        if not _is_linear(exponent):
            return None
    return at(at(region.term, J, (region.low + region.high) / 2), ROW, (region.first + region.last) / 2)


def _is_linear(formula: Expr) -> bool:
    """In the row and in j together."""
    line = linear(formula, J)
    return bool(line and not line[0].has(ROW) and linear(line[1], ROW))
