"""An enclosure of a sum over many levels, at a cost that grows with the logarithm of their number.

The levels are always partitioned into blocks, each with a ball around its sum, so the total is valid whenever the
work stops. The blocks with the widest balls are split until the total is narrow enough.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from boundcalc.model.errors import LimitError
from boundcalc.numeric.blocks import Block, narrower
from boundcalc.numeric.functions import Number, finite
from boundcalc.numeric.residue_classes import summands
from boundcalc.numeric.rounding import ORDER, VISITABLE, Budget, TooWide, precision
from boundcalc.numeric.tree import Node
from boundcalc.numeric.values import ROUTINE_BITS, accurate, closure, has_bits, working_precision

TERM_BITS = 60
UNKNOWN = arb(0, math.inf)
_SHORT = 64  # a block of this length is summed term by term
_BUDGET = 8_000_000
_CLASSES_PER_BUDGET = 32
_FAIR_TOLERANCE = 1e-7  # accepted once half of the budget is spent
_CANCELLED = 2.0**-50  # a total this far below its parts may be 0, which has no relative accuracy


class _Part(NamedTuple):
    ball: arb
    node: Node
    block: Block | None  # None if splitting cannot improve it


def total(node: Node, first: int, last: int, tolerance: float) -> arb:
    """The sum of the node over first…last, with a relative radius below `tolerance` if the budget allows."""
    with suppress(TooWide):  # a single term without a bound leaves the sum without one
        return _total(node, first, last, tolerance)
    return UNKNOWN


def _total(node: Node, first: int, last: int, tolerance: float) -> arb:
    budget = Budget(math.inf if last - first < VISITABLE else _BUDGET)
    with precision(working_precision(node, first, last) + max(0, -40 - math.frexp(tolerance)[1])):
        classes = summands(node, first, last)
        budget.units *= 1 + len(classes) // _CLASSES_PER_BUDGET
        parts = [_part(s.node, s.first, s.last, budget) for s in classes]
        while True:
            ball = sum((part.ball for part in parts), arb(0))
            goal = tolerance if budget.spent < budget.units / 2 else max(tolerance, _FAIR_TOLERANCE)
            size = ball.abs_lower()
            if ball.is_finite() and not size > 0:
                size = sum((part.ball.abs_lower() for part in parts), arb(0)) * _CANCELLED
            radii = [part.ball.rad() for part in parts if part.block]
            if not radii or budget.exhausted or (ball.is_finite() and ball.rad() <= size * goal / 2):
                return ball if ball.is_finite() else UNKNOWN
            budget.spend(3 * len(parts))
            widest = max(radii)
            threshold = (widest / 4).mid() if widest.is_finite() else widest
            if widest == 0:
                return ball
            parts = [piece for part in parts for piece in _refined(part, threshold, budget)]


def _refined(part: _Part, threshold: arb, budget: Budget) -> list[_Part]:
    if part.block is None or part.ball.rad() < threshold or budget.exhausted:
        return [part]
    cut = part.block.cut()
    return [_part(part.node, part.block.first, cut, budget), _part(part.node, cut + 1, part.block.last, budget)]


def _part(node: Node, first: int, last: int, budget: Budget) -> _Part:
    count = last - first + 1
    if not node.varying:
        return _Part(arb(count * term(node, None, budget)), node, None)
    if count <= _SHORT:
        budget.spend(count * (node.cost + 2))
        terms = (term(node, fmpq(j), budget) for j in range(first, last + 1))
        return _Part(finite(arb(sum(terms, arb(0)))), node, None)
    block, ball = Block(first, last), UNKNOWN
    with suppress(TooWide, LimitError):
        ball = narrower(ball, _taylor_sum(block, node))
    if ball.rel_accuracy_bits() < 4:
        with suppress(TooWide):
            ball = narrower(ball, count * block.interval(node).ball())
    budget.spend(block.work(node))
    return _Part(ball, node, block)


def term(node: Node, x: fmpq | None, budget: Budget) -> Number:
    """One term, computed again with more precision if it has lost too much and the budget allows."""
    value: Number = UNKNOWN
    try:
        value = closure(node)(x)
        if has_bits(value, TERM_BITS) or budget.exhausted:
            return value
    except TooWide:
        pass
    budget.spend(200 * node.cost)
    with suppress(TooWide):
        value = accurate(node, x, TERM_BITS, ROUTINE_BITS)
    return value


def _taylor_sum(block: Block, node: Node) -> arb:
    """Sum Taylor's formula with Lagrange's remainder over the block.

    With t = j - centre, each term is Σ_{k<ORDER} c_k t^k + r t^ORDER, where r is the last coefficient somewhere in the
    block. Even powers are not negative, so a ball around their coefficient may be taken out of the sum. Odd powers
    cancel, unless noise makes their coefficient differ between levels: then its midpoint cancels and its radius stays.
    """
    smooth = block.smoothed(node)
    block.expansions += 1
    count = block.last - block.first + 1
    remainder = block.throughout.series(smooth)[ORDER]
    if not remainder.is_finite():
        raise TooWide
    series, moments = block.at_centre.series(smooth), _moments(count)
    result = sum((series[k] * moments[k // 2] for k in range(0, ORDER, 2)), remainder * moments[-1])
    if smooth.rough:
        reach = arb(0, arb(fmpq(count, 2)))  # Σ|t|^k ≤ (count/2) · Σ t^(k-1)
        result += sum(series[k].rad() * moments[k // 2] for k in range(1, ORDER, 2)) * reach
    return result


@cache
def _bernoulli(degree: int) -> fmpq_poly:
    return fmpq_poly.bernoulli_poly(degree)


@lru_cache(maxsize=1024)
def _moments(count: int) -> tuple[arb, ...]:
    """Σ t^k over `count` points one apart and centred on 0, for k = 0, 2, …, ORDER. They are dyadic, and exact."""
    end = fmpq(count + 1, 2)
    sums = ((k, _bernoulli(k + 1)(end) * 2 ** (k + 1) / (k + 1)) for k in range(0, ORDER + 1, 2))
    return tuple(arb((scaled.p, -k)) for k, scaled in sums)
