"""The least and the greatest term of a region, its geometric mean, and whether it has a value throughout."""

from __future__ import annotations

from collections.abc import Callable

from sympy import Expr, Max, Min

from boundcalc.formula.symbols import J
from boundcalc.symbolic import extremes, sums
from boundcalc.symbolic.algebra import linear, merged
from boundcalc.symbolic.defined import as_written, require_values
from boundcalc.symbolic.extremes import Extreme
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.regions import Region, by_rows, with_pieces
from boundcalc.symbolic.scope import Scope
from boundcalc.symbolic.strips import Strip, edge, strips_of


def least(regions: list[Region], scope: Scope) -> Extreme:
    """The minimum of a positive term, or a positive lower bound."""
    return _extreme(regions, scope, extremes.least, Min)


def greatest(regions: list[Region], scope: Scope) -> Extreme:
    """The maximum of a positive term, or an upper bound."""
    return _extreme(regions, scope, extremes.greatest, Max)


def _extreme(
    regions: list[Region], scope: Scope, rule: Callable[[Piece, Scope], Extreme], kind: type[Min | Max]
) -> Extreme:
    strips, is_exact = list[Strip](), True
    for region in regions:
        if (own := strips_of(region, scope)) is None:
            in_rows = by_rows(region, scope, lambda part, rows: rule(part.row, rows))
            own = [edge(part, part.low, found.value) for part, found in in_rows]
            is_exact &= all(found.exact for _, found in in_rows)
        strips += own
    values = [rule(part.piece, scope) for strip in strips for part in strip.cut(scope)]
    value = extremes.chosen(kind, [found.value for found in values], scope)
    return Extreme(value, is_exact and all(found.exact for found in values))


def row_means(region: Region, scope: Scope) -> list[Strip]:
    """Strips whose terms are at most the geometric means of the levels that they stand for."""
    if (strips := strips_of(region, scope)) is None:
        in_rows = by_rows(region, scope, lambda part, rows: sums.log_sum(part.row, rows).simple)
        strips = [edge(part, part.low, mean) for part, mean in in_rows]
    return [part for strip in strips for part in strip.cut(scope)]


def geometric_mean(strip: Strip, scope: Scope) -> Expr:
    """A lower bound on the weighted geometric mean of the terms.

    A linear weight is at most twice its mean, so ln(greatest/term) is on average at most twice what it is unweighted.
    """
    if not linear(strip.weight, J):
        return extremes.least(strip.piece, scope).value
    mean = sums.log_sum(strip.piece, scope).simple
    return merged(mean**2 / extremes.greatest(strip.piece, scope).value) if strip.weight.has(J) else mean


def has_values(whole: Region, scope: Scope) -> bool:
    """Narrow the scope to where the term as it is written has a value. May raise NoValue, as `require_values` does."""
    for region in with_pieces(whole, scope, lambda part, rows: as_written(part.row, rows)):
        if region.term.has(J):
            is_met = all(
                found for _, found in by_rows(region, scope, lambda part, rows: require_values(part.row, rows))
            )
        else:
            is_met = require_values(region.down(region.term), scope)
        if not is_met:
            return False
    return True
