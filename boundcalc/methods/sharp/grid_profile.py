"""The profile of many levels with two indices, from cells of levels whose z_j are about equal."""

from __future__ import annotations

import heapq
from bisect import bisect_right
from itertools import accumulate, count

from flint import arb

from boundcalc.engine.grid_cells import Cell, cells_of
from boundcalc.engine.grid_terms import GridTerms
from boundcalc.methods.sharp.profiles import ByFormula, Profile, Rates
from boundcalc.numeric.terms import LevelTerms

_MOST_LISTED = 10_000  # levels of a grid, which are then taken one by one
_MOST_CELLS = 800
_TOLERANCE = 0.03  # of the estimated cost, by which the cells' lower and upper ends may differ


def profile_of(terms: LevelTerms, keep: arb) -> Profile:
    if isinstance(terms, GridTerms) and terms.last > _MOST_LISTED:
        return ByCells(terms, keep)
    return ByFormula(terms, keep)


class ByCells(Profile):
    """The levels between the first and the last are sorted, as in `ByFormula`, each by a bound on its z_j."""

    def __init__(self, terms: GridTerms, keep: arb) -> None:
        self._keep, self.count = keep.lower(), terms.last
        self._ends = terms.ball(terms.first), terms.ball(terms.last)
        cells = _refined(terms)
        # An end level is in a cell whose bound is on the safe side of its z_j. To drop a better one only loses.
        lows = _without([(cell.low, cell.levels) for cell in cells], [end.upper() for end in self._ends])
        highs = _without([(-cell.high, cell.levels) for cell in cells], [-end.lower() for end in self._ends])
        self._lows, self._highs = _Ranked(lows), _Ranked([(-high, levels) for high, levels in reversed(highs)])

    def low(self, first: int, last: int) -> Rates:
        ups = [end.lower() for end in self._ends_among(first, last)]
        if first < self.count - 1 and last > 0:
            ups.append(self._lows.at(max(first, 1)))
        return Rates(min(ups), self._keep, self._keep)

    def high(self, first: int, last: int) -> Rates:
        ups = [end.upper() for end in self._ends_among(first, last)]
        if first < self.count - 1 and last > 0:
            ups.append(self._highs.at(min(last, self.count - 2)))
        return Rates(max(ups), self._keep, self._keep)

    def _ends_among(self, first: int, last: int) -> list[arb]:
        return [end for level, end in zip((0, self.count - 1), self._ends, strict=True) if first <= level <= last]


class _Ranked:
    """Rising values, each so many times."""

    def __init__(self, groups: list[tuple[arb, int]]) -> None:
        self._values, self._ranks = [value for value, _ in groups], list(accumulate(size for _, size in groups))

    def at(self, rank: int) -> arb:
        """Ranks count from 1."""
        return self._values[bisect_right(self._ranks, rank - 1)]


def _without(groups: list[tuple[arb, int]], limits: list[arb]) -> list[tuple[arb, int]]:
    """The groups in rising order, less one level for each limit: one with the greatest value up to that limit."""
    groups = sorted(groups, key=lambda group: group[0])
    for limit in limits:
        place = max((k for k, (value, size) in enumerate(groups) if size and value <= limit), default=None)
        assert place is not None
        groups[place] = groups[place][0], groups[place][1] - 1
    return groups


def _cost(cell: Cell, z: arb) -> arb:
    """About the generations that its levels would take, if each had this z_j."""
    return cell.levels * (1 + (1 + 1 / z).log() / 2 + 1 / (100 * z))


def _doubt(cell: Cell) -> arb:
    return (_cost(cell, cell.low) - _cost(cell, cell.high)).mid() if cell.can_be_cut else arb(0)


def _refined(terms: GridTerms) -> list[Cell]:
    """The cell with the most in doubt is halved, again and again. Any partition is valid."""
    serial = count()
    heap = sorted((-_doubt(cell), next(serial), cell) for cell in cells_of(terms.cover, terms.lower_bound()))
    while len(heap) < _MOST_CELLS and heap[0][0] < 0:
        if len(heap) % 32 == 0 and -sum(x[0] for x in heap) < _TOLERANCE * sum(_cost(x[2], x[2].high) for x in heap):
            break
        for half in heapq.heappop(heap)[2].halves(_doubt):
            heapq.heappush(heap, (-_doubt(half), next(serial), half))
    return [cell for _, _, cell in heap]
