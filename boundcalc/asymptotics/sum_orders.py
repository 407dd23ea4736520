"""The orders of Σ 1/z_j, of Σ ln(2 + min(cap, 1/z_j)) and of max 1/z_j, read off the factors of z_j.

These give the order of Theorem 1's bound, even where its sums have no closed form. On a piece, `levels.factors` writes
1/z_j as a product of powers of linear functions, a geometric factor and a rest. Then:

- With a geometric factor, the terms near the heavy end decide the sum.
- With fixed powers alone, each half of the piece is cut where a factor stops being about constant. In between, the term
  is like a power of the distance from the end, whose sum is that of an integral.
- A single power whose exponent grows is like a geometric factor near its heavy end.
- Any other sum is at most the number of levels times the greatest term, which need not be tight.

For z_j = (n − j)/n on the levels j = 0…n − 1:

>>> from boundcalc.formula.symbols import LAM, N
>>> growth = Growth(Scope([N, LAM], [N, LAM], {}), {N, LAM}, {N, LAM})
>>> (orders,) = piece_orders(Piece((N - J) / N, S(0), N - 1), growth)
>>> orders.reciprocals()
Order(expr=n*log(n), tight=True)
>>> orders.logarithms(cap=LAM).expr, orders.worst().expr
(n, n)

The second half of the file reduces the regions of a grid to such pieces: as copies of one sequence, or row by row.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, cmp_to_key, partial
from itertools import combinations, pairwise
from typing import NamedTuple

from sympy import Add, Expr, Min, Mul, Pow, S, default_sort_key, log

from boundcalc.asymptotics.growth import Growth, Sizes
from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import at, base_and_exponent, factored, linear, raised, tidy
from boundcalc.inequalities.scope import Scope
from boundcalc.levels.extremes import factor_bound, trend
from boundcalc.levels.factors import Factors, LinearFactor, Piece, factorise
from boundcalc.levels.grid import regions
from boundcalc.levels.grid.layouts import Layout
from boundcalc.levels.grid.regions import ROW, Region, by_rows, count_of, strips_of
from boundcalc.levels.pieces import along, by_largest_part, lower_bounds
from boundcalc.model.errors import NoRule


class Order(NamedTuple):
    """An upper bound up to a constant factor, which is a lower bound too if `tight`."""

    expr: Expr
    tight: bool = True


def total(parts: list[Order], growth: Growth) -> Order:
    """The order of the parts' sum. It is tight if the tight parts outweigh those that may be too large."""
    whole, sure = (growth.plus(*[part.expr for part in parts if part.tight >= tight]) for tight in (False, True))
    return Order(whole, whole == sure)


def over(parts: Sequence[PartOrders], growth: Growth, order: Callable[[PartOrders], Order]) -> Order:
    """The order of a sum over all copies of all parts, where `order` gives that over one copy of one."""
    found = []
    for part in parts:
        expr, tight = order(part)
        found.append(Order(expr if part.copies == 1 else growth.times(part.copies, expr), tight and part.faithful))
    return total(found, growth)


def worst_of(parts: Sequence[PartOrders], growth: Growth) -> Order:
    """The order of the greatest 1/z_j of all parts."""
    return total([Order((own := part.worst()).expr, own.tight and part.faithful) for part in parts], growth)


def _capped(growth: Growth, cap: Expr, inverse: Expr) -> Expr:
    """The order of ln(2 + min(cap, inverse))."""
    return growth.smaller(growth.logarithm(cap), growth.logarithm(inverse))


def piece_orders(piece: Piece, growth: Growth) -> list[PieceOrders]:
    """The orders of the piece, or of the parts that it is cut into.

    A sum or a maximum in the term that does not factor is replaced by its largest part on each run of levels. Failing
    that, it is replaced by the one part that gives the least Σ 1/z_j, and the result is not faithful.
    """
    scope = growth.scope
    factors = factorise(piece, scope)
    roots = any(p.base.is_Add and not p.exp.is_Integer for factor in factors.linears for p in factor.base.atoms(Pow))
    parts = by_largest_part(piece, scope) if factors.rest or roots else [piece]
    found = []
    for part in parts:
        own = factors if part is piece else factorise(part, scope)
        bounds = lower_bounds(part, scope) if own.rest else []
        choices = [piece_orders(bound, growth) for bound in bounds] or [[PieceOrders(part, own, growth)]]
        best = min(choices, key=lambda choice: sum(scope.value(x.reciprocals().expr) for x in choice))
        for orders in best:
            orders.faithful &= not bounds
        found += best
    return found


class PieceOrders:
    """The orders for a piece whose term is at least these factors, and within a constant of them if `faithful`.

    The term is *regular* if its exponents are constants and its rest changes slowly. It is *steep* if it is one power
    of a linear function, whose exponent varies. `copies` is the order of how often each level occurs in a grid.
    """

    def __init__(self, piece: Piece, factors: Factors, growth: Growth) -> None:
        self._piece, self._growth, self._scope = piece, growth, growth.scope
        self._count, self.copies = growth.of(piece.count), S.One
        inverse = factors**S.NegativeOne
        if inverse.ratio != 1 and growth.of(raised(inverse.ratio, piece.count)) == 1:
            inverse = replace(inverse, scale=inverse.scale * raised(inverse.ratio, piece.first), ratio=S.One)
        self._inverse = inverse
        steady = not any(growth.varies(factor.power) for factor in inverse.linears)
        self.faithful = factors.exact or steady  # a lost constant factor grows under a varying exponent
        self._regular = steady and all(map(self._is_slow, inverse.rest))
        self._steep = not steady and len(inverse.linears) == 1 and inverse.ratio == 1 and not inverse.rest

    def _is_slow(self, factor: Expr) -> bool:
        """Whether a factor is a fixed power of ln(a + bj), which changes by a constant factor where a + bj doubles."""
        base, exponent = base_and_exponent(factor)
        if not isinstance(base, log) or exponent.has(J) or self._growth.varies(exponent):
            return False
        return bool(linear(base.args[0], J)) and self._piece.domain(self._scope).shows(base.args[0] - S(3) / 2)

    def _at(self, level: Expr) -> Expr:
        """The order of 1/z_j at a level."""
        inverse = self._inverse
        parts = [inverse.scale, *[raised(at(factor.base, J, level), factor.power) for factor in inverse.linears]]
        parts += [at(factor, J, level) for factor in inverse.rest]
        return self._growth.times(*map(self._growth.of, parts), self._growth.of(raised(inverse.ratio, level)))

    def _middle(self) -> Expr:
        """The order of 1/z_j on the middle half of a piece without a geometric factor."""
        inverse, middle = self._inverse, (self._piece.first + self._piece.last) / 2
        parts = [inverse.scale, *[raised(factor.far, factor.power) for factor in inverse.linears]]
        return self._growth.times(*map(self._growth.of, parts + [at(factor, J, middle) for factor in inverse.rest]))

    def _ends(self) -> Expr:
        """The order of the greater 1/z_j of the first level and the last."""
        return self._growth.plus(self._at(self._piece.first), self._at(self._piece.last))

    def worst(self) -> Order:
        """The order of the greatest 1/z_j."""
        inverse = self._inverse
        if self._regular and not inverse.rest and all(self._scope.proves(-factor.power) for factor in inverse.linears):
            return Order(self._ends())
        if self._regular and inverse.ratio != 1:
            with suppress(NoRule):
                if self._growth.at_most(self._geometric().expr, self._ends()):
                    return Order(self._ends())
        if self._regular and trend(self._piece, self._scope) is not None:
            return Order(self._ends())
        bound = self._growth.of(factor_bound(self._inverse, self._piece, self._scope, 1))
        return Order(bound, self._growth.at_most(bound, self._ends()))

    def reciprocals(self) -> Order:
        """The order of Σ 1/z_j."""
        growth, inverse = self._growth, self._inverse
        if self._piece.count == 1:
            return Order(self._at(self._piece.first))
        with suppress(NoRule):
            if self._regular:
                return self._polynomial() if inverse.ratio == 1 else self._geometric()
            if self._steep:
                return self._growing_power()
        worst = self.worst()
        return Order(growth.times(self._count, worst.expr), worst.tight and self._count == 1)

    def _geometric(self) -> Order:
        """Σ 1/z_j with a geometric factor. From the heavy end, its terms fall by a constant every `reach` levels."""
        growth, inverse = self._growth, self._inverse
        rises = self._scope.decide(inverse.ratio - 1)
        reach = growth.of(1 / tidy(1 - (1 / inverse.ratio if rises else inverse.ratio)))
        heavy = self._piece.last if rises else self._piece.first
        bases = [at(factor.base, J, heavy) for factor in inverse.linears]
        steady = all(growth.at_most(S.One, growth.of(factor.near)) for factor in inverse.linears)
        if reach != 1 and (inverse.rest or not all(growth.at_most(self._count, growth.of(b)) for b in bases)):
            raise NoRule
        if not steady or (reach != 1 and any(not self._scope.proves(factor.power) for factor in inverse.linears)):
            raise NoRule
        return Order(growth.times(self._at(heavy), growth.smaller(reach, self._count)))

    def _growing_power(self) -> Order:
        """Σ 1/z_j for a steep term x^p, with p ≥ 1 or p ≤ -2. It falls by a constant factor within x/|p| levels."""
        growth, (factor,) = self._growth, self._inverse.linears
        sign = self._scope.sign(factor.power)
        if not self._scope.decide(factor.power - 1 if sign > 0 else -factor.power - 2):
            raise NoRule
        reach = growth.plus(S.One, growth.of((factor.far if sign > 0 else factor.near) / (sign * factor.power)))
        heavy = self._piece.last if factor.rising == (sign > 0) else self._piece.first
        return Order(growth.times(self._at(heavy), growth.smaller(reach, self._count)))

    def _polynomial(self) -> Order:
        """Σ 1/z_j for a regular term without a geometric factor."""
        growth, linears = self._growth, self._inverse.linears
        if len(linears) == 1 and not self._inverse.rest:
            return Order(growth.times(growth.of(self._inverse.scale), self._one_factor()))
        halves = [self._half(True), self._half(False)]
        return Order(growth.plus(*[half.expr for half in halves]), all(half.tight for half in halves))

    def _one_factor(self) -> Expr:
        """The order of Σ x^power over x = near…far, for the term's only linear factor."""
        growth, (factor,) = self._growth, self._inverse.linears
        near, first = growth.of(factor.near), growth.of(raised(factor.near, factor.power))
        if factor.power == -1:  # the integral of 1/x, from one step earlier where there is room for that
            shift = 1 if self._scope.proves(factor.near - 2) else 0
            return growth.plus(first, growth.of(log((factor.far + 1 - shift) / (factor.near - shift))))
        if self._scope.sign(factor.power + 1) > 0:
            return growth.plus(first, growth.times(self._count, growth.of(raised(factor.far, factor.power))))
        return growth.times(first, growth.smaller(self._count, growth.plus(near, S.One)))

    def _half(self, left: bool) -> Order:
        """Σ 1/z_j over the left or the right half, where a base that is least at the other end is of order `far`."""
        inverse = self._inverse
        linears = [factor for factor in inverse.linears if factor.rising == left]
        fixed = Mul(inverse.scale, *[raised(f.far, f.power) for f in inverse.linears if f not in linears])
        try:
            return self._from_end(left, fixed, linears)
        except NoRule:  # two sizes cannot be compared, but for p > 0, (near + x)^p is of the order of near^p + x^p
            sums = [factor for factor in linears if self._scope.proves(factor.power)]
        parts = []
        for flat in (chosen for k in range(len(sums) + 1) for chosen in combinations(sums, k)):
            moving = [replace(f, near=S.One) if f in sums else f for f in linears if f not in flat]
            parts.append(self._from_end(left, Mul(fixed, *[raised(f.near, f.power) for f in flat]), moving))
        return Order(self._growth.plus(*[part.expr for part in parts]), all(part.tight for part in parts))

    def _from_end(self, left: bool, fixed: Expr, linears: list[LinearFactor]) -> Order:
        """The sum of fixed · Π (near + x)^power over the distances x from one end to the middle.

        Between two neighbouring values of near, the term is a power of x, and its sum is that of the heavier end, or
        gains a logarithm if the power is -1.
        """
        growth, inverse, count = self._growth, self._inverse, self._count
        nears = [growth.of(factor.near) for factor in linears]

        def compare(a: Expr, b: Expr) -> int:
            below, above = growth.at_most(a, b), growth.at_most(b, a)
            if not (below or above):
                raise NoRule
            return int(above) - int(below)

        def weight(x: Expr) -> Expr:
            sizes = [growth.of(raised(growth.plus(near, x), f.power)) for near, f in zip(nears, linears, strict=True)]
            step = (self._piece.count - 1) / 2 if x == count else x - 1
            level = self._piece.first + step if left else self._piece.last - step
            return growth.times(x, growth.of(fixed), *sizes, *[growth.of(at(f, J, level)) for f in inverse.rest])

        inner = [near for near in nears if compare(S.One, near) < 0 and compare(near, count) < 0]
        marks = sorted({S.One, count, *inner}, key=cmp_to_key(compare))
        parts, tight = [self._at(self._piece.first if left else self._piece.last), *map(weight, marks)], True
        for low, high in pairwise(marks):
            power = Add(*[factor.power for near, factor in zip(nears, linears, strict=True) if compare(near, low) <= 0])
            if power == -1:
                parts.append(growth.times(growth.plus(weight(low), weight(high)), growth.logarithm(high / low)))
                tight = tight and all(self._scope.proves(base_and_exponent(f)[1]) for f in inverse.rest)
            else:
                self._scope.exclude_zero(power + 1)
        return Order(growth.plus(*parts), tight)

    def logarithms(self, cap: Expr) -> Order:
        """The order of the sum of ln(2 + min(cap, 1/z_j))."""
        growth, capped = self._growth, partial(_capped, self._growth, cap)
        if self._piece.count == 1:
            return Order(capped(self._at(self._piece.first)))
        if self._regular and self._inverse.ratio == 1:
            # Against the middle, a factor's logarithms lose O(1) a level on average, and the end levels count singly.
            return Order(growth.plus(growth.times(self._count, capped(self._middle())), capped(self._ends())))
        # What follows is tight only for z_j = O(1), which an argument of a minimum need not be.
        small = all(growth.at_most(S.One, self._at(end)) for end in (self._piece.first, self._piece.last))
        small = small or self._piece.domain(self._scope).shows(1 - self._piece.term)
        if self._steep and self._scope.proves(-(factor := self._inverse.linears[0]).power):
            # Against the best level, x^p loses |p|·ln(far/x), which is of the order of |p|·count/far on average.
            steepness = growth.of(-factor.power)
            loss = growth.times(steepness, growth.smaller(S.One, growth.of(self._piece.count / factor.far)))
            best = growth.logarithm(self._at(self._piece.last if factor.rising else self._piece.first))
            mean = growth.smaller(growth.logarithm(cap), growth.plus(best, loss))
            return Order(growth.plus(growth.times(self._count, mean), capped(self._ends())), small)
        # Here ln(1/z_j) is concave or nearly linear in j, so half of the levels reach half of its maximum.
        worst = self.worst()
        tight = worst.tight and small and (self._regular or self._steep)
        return Order(growth.times(self._count, capped(worst.expr)), tight)


# The orders of the sums over a grid, from those over pieces


def layout_orders(layout: Layout, power: Expr, sizes: Sizes) -> Iterator[PartOrders]:
    """The orders for the parts of a layout, with z_j raised to a power."""
    growth, fixed = sizes.growth, sizes.fixed
    for share, weight, is_tight in layout.shares(growth.scope):
        region, weight = share.mapped(fixed), growth.of(fixed(weight))
        region = replace(region, term=raised(region.term, power))
        if not region.term.has(J, ROW):
            count = growth.times(weight, growth.of(region.count))
            count = count if is_tight else growth.smaller(count, growth.of(fixed(layout.count)))
            yield from _copies_of(piece_orders(Piece(region.term, S.One, S.One), growth), count, is_tight)
        elif (strips := strips_of(region, growth.scope)) is None or any(strip.weight.has(J) for strip in strips):
            yield RegionOrders(region, sizes, weight, is_tight)
        else:
            for strip in (part for whole in strips for part in whole.cut(growth.scope)):
                parts = piece_orders(strip.piece, growth)
                yield from _copies_of(parts, growth.times(weight, growth.of(strip.weight)), is_tight)


def _copies_of(parts: list[PieceOrders], copies: Expr, is_tight: bool) -> list[PieceOrders]:
    for part in parts:
        part.copies, part.faithful = copies, part.faithful and is_tight
    return parts


class RegionOrders:
    """The orders for a region that does not consist of equally many copies of each term of one sequence."""

    def __init__(self, region: Region, sizes: Sizes, copies: Expr, faithful: bool) -> None:
        self._region, self._sizes, self._growth, self._scope = region, sizes, sizes.growth, sizes.growth.scope
        self._count, self.copies, self.faithful = sizes.growth.of(region.count), copies, faithful
        self.worst, self.reciprocals = cache(self._worst), cache(self._reciprocals)

    def _worst(self) -> Order:
        least = regions.least([self._region], self._scope)
        return Order(self._growth.of(1 / least.value), least.exact)

    def _reciprocals(self) -> Order:
        """Σ 1/z_j by weighted strips, or else row by row or column by column, or else by the greatest term."""
        growth = self._growth
        if (strips := strips_of(self._region, self._scope)) is not None:
            with suppress(NoRule):
                weighted = [replace(strip.piece, term=strip.weight / strip.piece.term) for strip in strips]
                return total([self._sum_of_term(piece) for piece in weighted], growth)
        found = [growth.times(self._count, self.worst().expr)]
        for region in filter(None, (self._region, self._region.transposed())):
            with suppress(NoRule):
                if (order := self._row_by_row(region)).tight:
                    return order
                found.append(order.expr)
        return Order(growth.smaller(*found), False)

    def _row_by_row(self, region: Region) -> Order:
        def row_order(part: Region, rows: Scope) -> Order:
            """Within a row, its index varies like a size."""
            growth = Sizes(rows, self._sizes.shown | {ROW}, self._sizes.large, self._sizes.values).growth
            return over(piece_orders(part.row, growth), growth, lambda piece: piece.reciprocals())

        orders = []
        for part, row in by_rows(region, self._scope, row_order):
            order = self._sum_of_term(part.down(row.expr))
            orders.append(Order(order.expr, order.tight and row.tight))
        return total(orders, self._growth)

    def _sum_of_term(self, piece: Piece) -> Order:
        """The order of the sum of the piece's positive term itself, and not of its reciprocal."""
        growth, term, known = self._growth, piece.term, piece.domain(self._scope)
        if term.is_Add and all(known.shows(part, strict=True) for part in term.args):
            return total([self._sum_of_term(replace(piece, term=part)) for part in term.args], growth)
        for factor in sorted(Mul.make_args(term), key=default_sort_key):
            if isinstance(factor, Min) and factor.has(J):
                choices = [self._sum_of_term(replace(piece, term=substitute(term, {factor: x}))) for x in factor.args]
                return Order(growth.smaller(*[choice.expr for choice in choices]), False)
        pieces = along(replace(piece, term=1 / term), self._scope)
        return over([x for part in pieces for x in piece_orders(part, growth)], growth, lambda x: x.reciprocals())

    def logarithms(self, cap: Expr) -> Order:
        """The order of Σ ln(2 + min(cap, 1/z_j)), which is tight if the region's centre gives the same from below.

        As z_j ≤ 1, the mean of ln(2 + 1/z_j) is within a constant factor of its value at the geometric mean of the z_j.
        """
        growth, capped = self._growth, partial(_capped, self._growth, cap)
        found = growth.plus(*[growth.times(count, capped(inverse)) for count, inverse in self._geometric_means])
        centre = _at_the_centre(self._region)
        lower = self._count if centre is None else growth.times(self._count, capped(1 / centre))
        return Order(found, growth.at_most(found, lower))

    @cached_property
    def _geometric_means(self) -> list[tuple[Expr, Expr]]:
        """For each part of the region, the order of its count and a bound on the geometric mean of 1/z_j."""
        with suppress(NoRule):
            return [
                (self._growth.of(count_of(strip.weights)), 1 / regions.geometric_mean(strip, self._scope))
                for strip in regions.row_means(self._region, self._scope)
            ]
        return [(self._count, self.worst().expr)]


# The orders for some part of the levels. They are tight for the true z_j only if the part is `faithful`.
PartOrders = PieceOrders | RegionOrders


def _at_the_centre(region: Region) -> Expr | None:
    """The term at the region's centre, if a constant share of the levels have about its logarithm. Otherwise None.

    That is so on a region with straight sides, for a product of fixed powers of linear functions and geometric factors.
    """
    if not linear(region.low, ROW) or not linear(region.high, ROW):
        return None
    for factor in Mul.make_args(factored(region.term)):
        base, exponent = base_and_exponent(factor)
        if not _is_linear(exponent) or (base.has(J, ROW) and not (exponent.is_number and _is_linear(base))):
            return None
    return at(at(region.term, J, (region.low + region.high) / 2), ROW, (region.first + region.last) / 2)


def _is_linear(formula: Expr) -> bool:
    """Whether the formula is linear in the row and j together."""
    line = linear(formula, J)
    return bool(line and not line[0].has(ROW) and linear(line[1], ROW))
