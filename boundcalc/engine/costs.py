"""Each level's part of a bound that is a sum over the levels. These are estimates."""

from __future__ import annotations

import heapq
from contextlib import suppress

from flint import arb

from boundcalc.engine.evaluation import Evaluation
from boundcalc.engine.grid_terms import GridTerms
from boundcalc.formula.grids import Index
from boundcalc.formula.symbols import J
from boundcalc.model.errors import Undecided
from boundcalc.model.records import LevelCost, LevelCurves
from boundcalc.numeric.rounding import decimal, exact_mpf
from boundcalc.numeric.terms import LevelTerms, Terms

_SHOWN_LEVELS = 3
_DRAWN_LEVELS = 1_000


def level_curves(numbers: Evaluation) -> LevelCurves | None:
    """Of many levels, an even sample and the costliest are taken."""
    terms, cost = numbers.terms, numbers.statement.level_cost
    if numbers.value is None or terms is None or numbers.least is None or cost is None:
        return None
    sample = {terms.first + (terms.last - terms.first) * i // _DRAWN_LEVELS for i in range(_DRAWN_LEVELS + 1)}
    levels = sorted({*sample, numbers.least.index})
    parts = {"takeover": cost[1], "waiting": cost[0]}
    heights = {name: [exact_mpf(numbers.totals.enclose(part, j).mid()) for j in levels] for name, part in parts.items()}
    return LevelCurves(levels, heights)


def costliest(numbers: Evaluation) -> tuple[LevelCost, ...]:
    """Those with the least z_j, if that makes them so. Empty if z_j is constant."""
    terms, cost, value = numbers.terms, numbers.statement.level_cost, numbers.value
    if value is None or not value > 0 or terms is None or numbers.least is None or cost is None:
        return ()
    if isinstance(terms, GridTerms) and not terms.grid.term.has(Index):
        return ()
    if not (isinstance(terms.z, tuple) or terms.z.has(J)) or not numbers.statement.cost_falls:
        return ()
    shares = {j: numbers.totals.enclose(cost[0] + cost[1], j) / value for j in _smallest(terms, numbers.least.index)}
    return tuple(
        LevelCost(j, decimal(terms.ball(j), "down", 12), float(share), _indices(terms, j))
        for j, share in shares.items()
    )


def _indices(terms: LevelTerms, level: int) -> tuple[tuple[str, int], ...]:
    if not isinstance(terms, GridTerms):
        return ()
    names = terms.grid.outer.variable.name, terms.grid.inner.variable.name
    return tuple(zip(names, map(int, terms.place(level)), strict=True))


def _smallest(terms: LevelTerms, least: int) -> list[int]:
    """The levels with the least z_j, given the first of them. Of a grid, only that one."""
    if isinstance(terms, GridTerms):
        return [least]
    if isinstance(terms.z, tuple):
        entries = enumerate(terms.z, terms.first)
        sizes = (((arb(z.p) / z.q if z.is_Rational else terms.ball(j)).mid(), j) for j, z in entries)
        return [j for _, j in heapq.nsmallest(_SHOWN_LEVELS, sizes)]
    found, waiting = list[int](), [(arb(0), least, terms.first, terms.last)]
    while waiting and len(found) < _SHOWN_LEVELS:
        _, level, first, last = heapq.heappop(waiting)
        found.append(level)
        for low, high in ((first, level - 1), (level + 1, last)):
            if low <= high and len(found) < _SHOWN_LEVELS:
                with suppress(Undecided):
                    index = Terms(terms.z, low, high, terms.values).least().index
                    heapq.heappush(waiting, (terms.ball(index).mid(), index, low, high))
    return found
