"""An enclosure of a sum over many levels, at a cost that grows with the logarithm of their number.

The levels are always partitioned into blocks, each with a ball around its sum, so the total is valid whenever the
work stops. The blocks with the widest balls are split until the total is narrow enough. A long block is summed by its
Taylor model, which cannot follow ⌊j/3⌋, (-1)^j and the like. So the levels are first split into residue classes, on
each of which those are straight lines. The searches split them in the same way.

>>> float(total(make("pow", VARIABLE, number(-1)), 1, 10**12, tolerance=1e-16))
28.208236780830582
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from boundcalc.model.errors import InputError, LimitError
from boundcalc.numeric.blocks import Block, narrower
from boundcalc.numeric.functions import ONE, ZERO, Number, finite
from boundcalc.numeric.rounding import ORDER, VISITABLE, Budget, TooWide, precision
from boundcalc.numeric.tree import VARIABLE, Node, difference, make, number, pin
from boundcalc.numeric.values import ROUTINE_BITS, accurate, closure, has_bits, working_precision

TERM_BITS = 60
UNKNOWN = arb(0, math.inf)
_SHORT = 64  # a block of this length is summed term by term
_BUDGET = 8_000_000
_CLASSES_PER_BUDGET = 32
_FAIR_TOLERANCE = 1e-7  # accepted once half of the budget is spent
_CANCELLED = 2.0**-50  # a total this far below its parts may be 0, which has no relative accuracy
_SHORT_PERIOD, _LONGEST_PERIOD = 24, 128
_FEW_LEVELS = 2_000  # so many are not worth splitting into residue classes
_bernoulli = cache(fmpq_poly.bernoulli_poly)


class _Part(NamedTuple):
    ball: arb
    node: Node
    block: Block | None  # None if splitting cannot improve it


def total(node: Node, first: int, last: int, tolerance: float) -> arb:
    """The sum of the node over first…last, with a relative radius below `tolerance` if the budget allows."""
    budget = Budget(math.inf if last - first < VISITABLE else _BUDGET)
    bits = working_precision(node, first, last) + max(0, -40 - math.frexp(tolerance)[1])
    with precision(bits), suppress(TooWide):  # a single term without a bound leaves the sum without one
        classes = _by_steps(node, first, last) or residue_classes(node, first, last)
        budget.units *= 1 + len(classes) // _CLASSES_PER_BUDGET
        parts = [_part(s.node, s.first, s.last, budget) for s in classes]
        while True:
            ball = sum((part.ball for part in parts), arb(0))
            goal = tolerance if budget.spent < budget.units / 2 else max(tolerance, _FAIR_TOLERANCE)
            size = ball.abs_lower()
            if ball.is_finite() and not size > 0:
                size = sum((part.ball.abs_lower() for part in parts), arb(0)) * _CANCELLED
            widest = max((part.ball.rad() for part in parts if part.block), default=arb(0))
            if widest == 0 or budget.exhausted or (ball.is_finite() and ball.rad() <= size * goal / 2):
                return ball if ball.is_finite() else UNKNOWN
            budget.spend(3 * len(parts))
            threshold = (widest / 4).mid() if widest.is_finite() else widest
            parts = [piece for part in parts for piece in _refined(part, threshold, budget)]
    return UNKNOWN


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
        if has_bits(value := closure(node)(x), TERM_BITS) or budget.exhausted:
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


@lru_cache(maxsize=1024)
def _moments(count: int) -> tuple[arb, ...]:
    """Σ t^k over `count` points one apart and centred on 0, for k = 0, 2, …, ORDER. They are dyadic, and exact."""
    end = fmpq(count + 1, 2)
    sums = ((k, _bernoulli(k + 1)(end) * 2 ** (k + 1) / (k + 1)) for k in range(0, ORDER + 1, 2))
    return tuple(arb((scaled.p, -k)) for k, scaled in sums)


# Residue classes.


class ResidueClass(NamedTuple):
    """At i = first…last, `node` is the formula at level period·i + residue."""

    node: Node
    first: int
    last: int
    period: int = 1
    residue: int = 0

    def level(self, i: int) -> int:
        return self.period * i + self.residue


def residue_classes(node: Node, first: int, last: int) -> list[ResidueClass]:
    """Residue classes that together hold each level exactly once."""
    parts = list(_varying_parts(node)) if last - first > _FEW_LEVELS else []
    steps = {int(slope.q) for part in parts if part.op == "floor" and (slope := _slope(part.args[0])) is not None}
    period, longest = 1, _SHORT_PERIOD if last - first < VISITABLE else _LONGEST_PERIOD
    for step in sorted(steps | {2 for part in parts if _alternation(part) is not None}):
        if math.lcm(period, step) <= longest:
            period = math.lcm(period, step)
    if period == 1:
        return [ResidueClass(node, first, last)]
    lines = (make("add", make("mul", VARIABLE, number(period)), number(r)) for r in range(period))
    nodes = enumerate(_rewritten(node, {VARIABLE: line}, _straightened) for line in lines)
    return [ResidueClass(along, -((r - first) // period), (last - r) // period, period, r) for r, along in nodes]


def _straightened(node: Node) -> Node:
    """The node as a straight line or a constant, if it is a floor or a power of -1 that steps by whole periods."""
    if node.op == "floor" and (slope := _slope(line := node.args[0])) is not None and slope.q == 1:
        node = difference(line, pin(difference(line, node), 0))  # the fractional part never changes
    if (slope := _alternation(node)) is not None and (slope / 2).q == 1:
        return pin(node, 0)
    return pin(node, 0) if node.varying and _slope(node) == 0 else node


def _by_steps(node: Node, first: int, last: int) -> list[ResidueClass] | None:
    """If the node is a function of ⌊j/r⌋ alone, for a large r: its whole steps as one class, and the two ragged ends.

    Together they have the same sum as the node.
    """
    stair = next((part for part in _varying_parts(node) if part.op == "floor"), None)
    slope = _slope(stair.args[0]) if stair else None
    if not (stair and slope is not None and abs(slope.p) == 1 and _SHORT_PERIOD < slope.q < (last - first) // 2):
        return None
    if (line := _rational_at(stair.args[0], fmpq(first))) is None:
        return None
    width, risen = int(slope.q), int(((line - line.floor()) * slope.q).floor())
    start = first + (width - risen if slope > 0 else risen + 1)  # where the next step begins
    steps = (last - start) // width
    replaced = {stair: make("add", make("mul", VARIABLE, number(slope.p)), pin(stair, start))}
    whole = ResidueClass(make("mul", _rewritten(node, replaced, lambda part: part), number(width)), 0, steps - 1)
    if VARIABLE in replaced:  # it also occurs outside the stair
        return None
    return [ResidueClass(node, first, start - 1), whole, ResidueClass(node, start + steps * width, last)]


def _rewritten(node: Node, replaced: dict[Node, Node], tidy: Callable[[Node], Node]) -> Node:
    """The node with these parts replaced. Each other varying part is built anew, tidied, and added to `replaced`."""
    if node.varying and node not in replaced:
        replaced[node] = tidy(make(node.op, *[_rewritten(a, replaced, tidy) for a in node.args], data=node.data))
    return replaced.get(node, node)


def _varying_parts(node: Node) -> Iterator[Node]:
    if node.varying:
        yield node
        for part in node.operands:
            yield from _varying_parts(part)


def _alternation(node: Node) -> fmpq | None:
    """The slope of the exponent, if the node is -1 to the power of a straight line."""
    is_sign = node.op == "pow" and node.args[0].op == "number" and node.args[0].data == -1
    return _slope(node.args[1]) if is_sign else None


def _slope(node: Node) -> fmpq | None:
    """The slope, if the node is a straight line with a rational one."""
    if not node.varying:
        return ZERO
    if node.op == "add":
        slopes = [s for s in map(_slope, node.args) if s is not None]
        return sum(slopes, ZERO) if len(slopes) == len(node.args) else None
    if node.op == "mul" and len(node.args) == 2 and not node.args[1].varying:
        slope, factor = _slope(node.args[0]), _rational_at(node.args[1], None)
        return None if slope is None or factor is None else slope * factor
    return ONE if node is VARIABLE else None


def _rational_at(node: Node, x: fmpq | None) -> fmpq | None:
    with suppress(TooWide, InputError):
        return value if type(value := closure(node)(x)) is fmpq else None
    return None
