"""The range of the symbols in which z_j is a probability on every region of a layout."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NoReturn

from sympy import Expr, Max, Min, Piecewise, S

from boundcalc.engine import partition
from boundcalc.engine.layouts import Layout, Periodic
from boundcalc.engine.ranges import refuse_place
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Levels
from boundcalc.symbolic import extremes, region_extremes
from boundcalc.symbolic.defined import NoValue
from boundcalc.symbolic.regions import Region, by_rows
from boundcalc.symbolic.scope import Scope, is_threshold
from boundcalc.symbolic.strips import Strip, edge, strips_of


def require_range(levels: Levels, layout: Layout, scope: Scope, refuse: bool) -> bool:
    """Like `partition.require_range`.

    A pair of a level and a residue need not occur. So it is never refused, and no bound may rest on it unchecked.
    """
    if not isinstance(layout, Periodic):
        return levels.in_range or _is_shown(levels, layout, scope, refuse and all(map(is_threshold, scope.cases)))
    if not _is_shown(levels, layout, scope, refuse=False):
        raise NoRule
    return True


def _is_shown(levels: Levels, layout: Layout, scope: Scope, refuse: bool) -> bool:
    scale = S.One if levels.s is None else levels.gamma0
    is_capped = all(_is_capped(replace(region, term=region.term / scale), scope) for region in layout.as_written)
    found = []
    for region in layout.regions:
        strips = _extreme_strips(replace(region, term=region.term / scale), scope, is_capped)
        found.append(strips is not None)
        for strip in (part for whole in strips or () for part in whole.cut(scope)):
            refusal = partial(_refuse, levels, strip) if refuse else None
            found.append(partition.require_probabilities(strip.piece, scope, refusal, is_capped))
    try:
        return all(region_extremes.has_values(region, scope) for region in layout.as_written) and all(found)
    except NoValue:
        return False


def _is_capped(region: Region, scope: Scope) -> bool:
    """Whether a minimum shows it to be at most 1. The rounded crossing would only get in the prover's way."""
    if not region.term.has(Min, Max) or region.term.has(Piecewise):
        return False
    return all(
        shown for _, shown in by_rows(region, scope, lambda part, rows: part.row.domain(rows).shows(1 - part.term))
    )


def _refuse(levels: Levels, strip: Strip, j: Expr, finding: str) -> NoReturn:
    refuse_place(*levels.chances, strip.place_of(j), finding)


def _extreme_strips(region: Region, scope: Scope, is_capped: bool) -> list[Strip] | None:
    """Strips that lie in (0, 1] just if the region does."""
    if (strips := strips_of(region, scope)) is not None:
        return strips

    def ends(part: Region, rows: Scope) -> list[Strip] | None:
        partition.require_positive_parts(part.row, rows)
        if extremes.decided_trend(part.row, rows) is not None:
            return [edge(part, part.low), edge(part, part.high)]
        known = part.row.domain(rows)
        return [] if known.shows(part.term, strict=True) and (is_capped or known.shows(1 - part.term)) else None

    for turned in filter(None, (region, region.transposed())):
        found = [strips for _, strips in by_rows(turned, scope, ends)]
        if None not in found:
            return [strip for strips in found for strip in strips or ()]
    return None
