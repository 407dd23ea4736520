"""The least value of a formula over a range of levels, by branch and bound."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from flint import arb, fmpq

from boundcalc.numeric.blocks import Block
from boundcalc.numeric.context import VISITABLE, Budget, TooWide, precision
from boundcalc.numeric.functions import Number
from boundcalc.numeric.points import ROUTINE_BITS, decide, working_precision
from boundcalc.numeric.residue_classes import ResidueClass, residue_classes
from boundcalc.numeric.sums import term
from boundcalc.numeric.tree import Node, pin, relation

_SHORT = 16
_MINIMUM_BUDGET = 3_000_000
_MOST_TIES = 8
_MOST_TIE_BREAKS = 200  # each may climb to ROUTINE_BITS


class Minimum(NamedTuple):
    """The minimum is at one of `levels`, unless `bound` is given: then only that lower bound is proven."""

    levels: list[int]
    bound: arb | None


class Candidates:
    """Levels that may hold the minimum. One is dropped only when a level that stays is proven no larger."""

    def __init__(self) -> None:
        self._entries: list[tuple[int, Node, Number]] = []
        self._overflow: arb | None = None  # a lower bound for those that found no room
        self._tie_breaks = 0

    def beat(self, bound: Number) -> bool:
        """Whether some candidate is proven to be at most the bound."""
        return any(value <= bound for _, _, value in self._entries)

    def offer(self, level: int, node: Node, value: Number) -> None:
        """Consider a level, whose value is that of the constant node and is enclosed by `value`."""
        if self.beat(value):
            return
        self._entries = [entry for entry in self._entries if not value <= entry[2]]
        if len(self._entries) >= _MOST_TIES:
            low = arb(value).lower()
            self._overflow = low if self._overflow is None else min(low, self._overflow)
            return
        kept = []
        for entry in self._entries:
            self._tie_breaks += 1
            order = _at_most(entry[1], node) if self._tie_breaks <= _MOST_TIE_BREAKS else None
            if order:
                return
            if order is None:
                kept.append(entry)
        self._entries = [*kept, (level, node, value)]

    def result(self, open_bounds: Iterable[arb] = ()) -> Minimum:
        """The answer, given lower bounds for all levels that were never offered or beaten."""
        bounds = [b for b in (*open_bounds, self._overflow) if b is not None and not self.beat(b)]
        levels = [level for level, _, _ in self._entries]
        return Minimum(levels, min(bounds + [arb(e[2]).lower() for e in self._entries]) if bounds else None)


def _at_most(a: Node, b: Node) -> bool | None:
    with suppress(TooWide):
        return decide(relation(a, "<=", b), None, ROUTINE_BITS)
    return None


def minimum(node: Node, first: int, last: int) -> Minimum:
    """Split the block with the least lower bound, until every block is monotone, short, or beaten by a candidate."""
    if first > last:
        raise ValueError("an empty range has no minimum")
    budget, candidates = Budget(_MINIMUM_BUDGET), Candidates()
    visitable = last - first < VISITABLE
    pending: list[tuple[arb, int, int, Block, ResidueClass]] = []

    def visit(levels: ResidueClass, low: int, high: int) -> None:
        bound: Number
        block, bound, trend = Block(low, high), arb("-inf"), None
        with suppress(TooWide):
            interval = block.interval(levels.node)
            bound, trend = interval.low, interval.trend
        budget.spend(block.work(node))
        if candidates.beat(bound):
            return
        if trend is not None:
            indices: Iterable[int] = [low if trend >= 0 else high]
        elif high - low < _SHORT or (visitable and budget.exhausted):
            indices = range(low, high + 1)
        else:
            indices = [(low + high) // 2]
            heapq.heappush(pending, (arb(bound).lower(), low, levels.residue, block, levels))
        for i in indices:
            level = levels.level(i)
            budget.spend(10 + node.cost)
            if level not in offered:
                offered.add(level)
                candidates.offer(level, pin(node, level), term(node, fmpq(level), budget))

    offered: set[int] = set()
    with precision(working_precision(node, first, last)):
        for levels in residue_classes(node, first, last):
            visit(levels, levels.first, levels.last)
        while pending and (visitable or not budget.exhausted):
            bound, _, _, block, levels = heapq.heappop(pending)
            if not candidates.beat(bound):
                cut = block.cut()
                visit(levels, block.first, cut)
                visit(levels, cut + 1, block.last)
        return candidates.result(entry[0] for entry in pending)
