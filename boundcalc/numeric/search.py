"""The least integer with a property. Every integer before it is ruled out, in a block or on its own."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from contextlib import suppress

import sympy
from flint import fmpq

from boundcalc.model.errors import Undecided, Undefined
from boundcalc.model.types import Relation, Values
from boundcalc.numeric.blocks import Block
from boundcalc.numeric.context import VISITABLE, Budget, TooWide, precision
from boundcalc.numeric.points import decide, predicate, working_precision
from boundcalc.numeric.residue_classes import residue_classes
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, make

_SHORT = 16
_BUDGET = 8_000_000


def first_integer(
    relations: Sequence[Relation], variable: sympy.Symbol, low: int, high: int, values: Values
) -> int | None:
    """The least integer in [low, high] at which all relations are defined and hold, or None if there is none.

    Nothing is assumed about the set on which they hold. Raises Undecided if the budget runs out.
    """
    compile_ = Compiler(values, {variable: VARIABLE})
    return first_with(make("and", *map(compile_, relations)), True, int(low), int(high))


def first_failure(
    relations: Sequence[Relation], variable: sympy.Symbol, low: int, high: int, values: Values
) -> int | None:
    """Like `first_integer`, for the least integer at which some relation is false or has no value."""
    compile_ = Compiler(values, {variable: VARIABLE})
    return first_with(make("and", *map(compile_, relations)), False, int(low), int(high))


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
            first, last = levels.first, levels.last
            if budget.exhausted:
                return _one_by_one(condition, wanted, level, high)
            if first == last:
                truth: bool | None = truth_at(condition, level, budget)
            else:
                truth = _truth_throughout(levels.node, first, last, budget)
            if truth == wanted:
                return level
            if truth is None:
                for start, end in _pieces(first, last):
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
    if condition.op == "relation":
        return [condition.args[0]]
    return [side for part in condition.args for side in _differences(part)]


def _truth_throughout(condition: Node, first: int, last: int, budget: Budget) -> bool | None:
    for sharp in (False, True) if last - first >= _SHORT else (False,):
        block = Block(first, last, sharp)
        try:
            return block.truth(condition)
        except Undefined:
            return False
        except TooWide:
            pass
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
