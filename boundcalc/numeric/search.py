"""Searches over a range of integers by branch and bound: the least with a property, and the minimum of a formula.

Both take the range as blocks, and split a block until its bounds settle it. Nothing is assumed about the shape of the
formula: every integer that is passed over has been ruled out, in a block or on its own.

>>> x = sympy.Symbol("x")
>>> first_integer([x >= 100 * sympy.log(1000 * x)], x, 1, 10**30, {})
1417
>>> minimum(Compiler({}, {x: VARIABLE})((3 * x - 10**9) ** 2), 0, 10**12)
Minimum(levels=[333333333], bound=None)
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import sympy
from flint import arb, fmpq

from boundcalc.model.errors import Undecided, Undefined
from boundcalc.model.types import Relation, Values
from boundcalc.numeric.blocks import Block
from boundcalc.numeric.functions import Number
from boundcalc.numeric.rounding import VISITABLE, Budget, TooWide, precision
from boundcalc.numeric.sums import ResidueClass, residue_classes, term
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, make, pin, relation
from boundcalc.numeric.values import ROUTINE_BITS, decide, predicate, working_precision

_SHORT = 16  # a block of this length is taken integer by integer
_BUDGET = 8_000_000
_MINIMUM_BUDGET = 3_000_000
_MOST_TIES = 8
_MOST_TIE_BREAKS = 200  # each may climb to ROUTINE_BITS


def first_integer(
    relations: Sequence[Relation], variable: sympy.Symbol, low: int, high: int, values: Values, wanted: bool = True
) -> int | None:
    """The least integer in [low, high] at which all relations are defined and hold, or None if there is none.

    Nothing is assumed about the set on which they hold. Raises Undecided if the budget runs out.
    """
    return first_with(make("and", *map(Compiler(values, {variable: VARIABLE}), relations)), wanted, int(low), int(high))


# The least integer at which some relation is false or has no value.
first_failure = partial(first_integer, wanted=False)


def first_with(condition: Node, wanted: bool, low: int, high: int) -> int | None:
    """The least integer in [low, high] at which the condition's truth is `wanted`. Undefined counts as False."""
    if low > high:
        return None
    budget = Budget(_BUDGET)
    with precision(max(working_precision(side, low, high) for side in _differences(condition) or [VARIABLE])):
        # The blocks of all residue classes are taken in the order of their first levels, so the first hit is the least.
        pending = sorted((s.level(s.first), s) for s in residue_classes(condition, low, high))
        while pending:
            level, levels = heapq.heappop(pending)
            node, first, last, *_ = levels
            if budget.exhausted:
                return _one_by_one(condition, wanted, level, high)
            truth = truth_at(condition, level, budget) if first == last else _truth_on(node, first, last, budget)
            if truth == wanted:
                return level
            for start, end in _pieces(first, last) if truth is None else ():
                heapq.heappush(pending, (levels.level(start), levels._replace(first=start, last=end)))
    return None


def _one_by_one(condition: Node, wanted: bool, low: int, high: int) -> int | None:
    """Try each integer in turn: the last resort, for a range that is short enough."""
    budget = Budget(_BUDGET)
    for level in range(low, high + 1):
        if budget.exhausted or high - level >= VISITABLE:
            raise Undecided(f"the search could not decide the values from {level} on within its budget")
        if truth_at(condition, level, budget) == wanted:
            return level
    return None


def _pieces(first: int, last: int) -> list[tuple[int, int]]:
    if last - first < _SHORT:
        return [(i, i) for i in range(first, last + 1)]
    # A range over many orders of magnitude is halved in its exponent, as small answers are the usual ones.
    cut = math.isqrt((first + 1) * last) if 0 <= 64 * first < last else (first + last) // 2
    return [(first, cut), (cut + 1, last)]


def _differences(condition: Node) -> list[Node]:
    """The nodes whose signs the condition asks for."""
    return [*condition.args] if condition.op == "relation" else [x for a in condition.args for x in _differences(a)]


def _truth_on(condition: Node, first: int, last: int, budget: Budget) -> bool | None:
    """The condition's truth if it is shown to be the same on the whole block. Undefined counts as False."""
    for sharp in (False, True) if last - first >= _SHORT else (False,):
        block = Block(first, last, sharp)
        try:
            with suppress(TooWide):
                return block.truth(condition)
        except Undefined:
            return False
        finally:
            budget.spend(block.work(condition) // 3)
    return None


def truth_at(condition: Node, level: int, budget: Budget) -> bool:
    """The condition's truth at one integer. Undefined counts as False."""
    budget.spend(condition.cost)
    try:
        with suppress(TooWide):
            return predicate(condition)(fmpq(level))
        with suppress(TooWide):
            return Block(level, level, sharp=False).truth(condition)
        budget.spend(200 * condition.cost)
        return decide(condition, fmpq(level))
    except Undefined:
        return False
    except TooWide:
        raise Undecided(f"a comparison at {level} is too close to decide") from None


# The minimum.


class Minimum(NamedTuple):
    """The minimum is at one of `levels`, unless `bound` is given: then only that lower bound is proven."""

    levels: list[int]
    bound: arb | None


class Candidates:
    """Levels that may hold the minimum. One is dropped only when a level that stays is proven no larger."""

    def __init__(self) -> None:
        self._entries: list[tuple[int, Node, Number]] = []
        self._overflow: list[arb] = []  # a lower bound for the levels that found no room, if there are any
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
            self._overflow = [min([arb(value).lower(), *self._overflow])]
            return
        kept = []
        for entry in self._entries:
            self._tie_breaks += 1
            with suppress(TooWide):
                if self._tie_breaks <= _MOST_TIE_BREAKS:
                    if decide(relation(entry[1], "<=", node), None, ROUTINE_BITS):
                        return
                    continue  # the new level is proven smaller
            kept.append(entry)
        self._entries = [*kept, (level, node, value)]

    def result(self, open_bounds: Iterable[arb] = ()) -> Minimum:
        """The answer, given lower bounds for all levels that were never offered or beaten."""
        bounds = [b for b in (*open_bounds, *self._overflow) if not self.beat(b)]
        levels = [level for level, _, _ in self._entries]
        return Minimum(levels, min(bounds + [arb(e[2]).lower() for e in self._entries]) if bounds else None)


def minimum(node: Node, first: int, last: int) -> Minimum:
    """Split the block with the least lower bound, until every block is monotone, short, or beaten by a candidate."""
    if first > last:
        raise ValueError("an empty range has no minimum")
    budget, candidates = Budget(_MINIMUM_BUDGET), Candidates()
    visitable, offered = last - first < VISITABLE, set[int]()
    pending: list[tuple[arb, int, int, Block, ResidueClass]] = []

    def visit(levels: ResidueClass, low: int, high: int) -> None:
        bound: Number
        block, bound, trend = Block(low, high), arb("-inf"), None
        with suppress(TooWide):
            bound, _, trend = block.interval(levels.node)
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
        for level in map(levels.level, indices):
            budget.spend(10 + node.cost)
            if level not in offered:
                offered.add(level)
                candidates.offer(level, pin(node, level), term(node, fmpq(level), budget))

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
