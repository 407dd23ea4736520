"""Remove ⌊j/3⌋, (-1)^j and the like by taking one residue class of j at a time. On each, they are straight lines."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from flint import fmpq

from boundcalc.model.errors import InputError
from boundcalc.numeric.functions import ONE, ZERO
from boundcalc.numeric.rounding import VISITABLE, TooWide
from boundcalc.numeric.tree import VARIABLE, Node, difference, make, number, pin
from boundcalc.numeric.values import closure

_SHORT_PERIOD, _LONGEST_PERIOD = 24, 128
_FEW_LEVELS = 2_000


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
    period, longest = 1, _SHORT_PERIOD if last - first < VISITABLE else _LONGEST_PERIOD
    if last - first > _FEW_LEVELS:
        for step in sorted(set(_periods(node))):
            if math.lcm(period, step) <= longest:
                period = math.lcm(period, step)
    if period == 1:
        return [ResidueClass(node, first, last)]
    ends = [(-((r - first) // period), (last - r) // period) for r in range(period)]
    return [ResidueClass(_along(node, period, r), low, high, period, r) for r, (low, high) in enumerate(ends)]


def summands(node: Node, first: int, last: int) -> list[ResidueClass]:
    """Classes with the same total as the node. A function of ⌊j/r⌋ alone is summed by whole steps, for any r."""
    stair = next((part for part in _varying_parts(node) if part.op == "floor"), None)
    slope = _slope(stair.args[0]) if stair else None
    if stair and slope is not None and abs(slope.p) == 1 and _SHORT_PERIOD < slope.q < (last - first) // 2:
        with suppress(TooWide, InputError):
            width, line = int(slope.q), closure(stair.args[0])(fmpq(first))
            if type(line) is fmpq:
                risen = int(((line - line.floor()) * width).floor())
                start = first + (width - risen if slope > 0 else risen + 1)  # where the next step begins
                steps = (last - start) // width
                height = make("add", make("mul", VARIABLE, number(slope.p)), pin(stair, start))
                whole = make("mul", _replaced(node, stair, height), number(width))
                before, after = ResidueClass(node, first, start - 1), ResidueClass(node, start + steps * width, last)
                return [before, ResidueClass(whole, 0, steps - 1), after]
    return residue_classes(node, first, last)


def _replaced(root: Node, old: Node, new: Node) -> Node:
    """The root with one part replaced. Raises TooWide if the variable also occurs outside that part."""

    @cache
    def rewrite(node: Node) -> Node:
        if node is old:
            return new
        if node.op == "variable":
            raise TooWide
        return make(node.op, *map(rewrite, node.args), data=node.data) if node.varying else node

    return rewrite(root)


def _varying_parts(node: Node) -> Iterator[Node]:
    if node.varying:
        yield node
        for part in node.operands:
            yield from _varying_parts(part)


def _periods(node: Node) -> Iterator[int]:
    for part in _varying_parts(node):
        if part.op == "floor" and (slope := _slope(part.args[0])) is not None:
            yield int(slope.q)
        if _alternates(part):
            yield 2


def _alternates(node: Node) -> bool:
    """Whether the node is -1 to the power of a straight line."""
    minus_one = node.op == "pow" and node.args[0].op == "number" and node.args[0].data == -1
    return minus_one and _slope(node.args[1]) is not None


def _slope(node: Node) -> fmpq | None:
    """The slope, if the node is a straight line with a rational one."""
    if not node.varying:
        return ZERO
    if node.op == "variable":
        return ONE
    if node.op == "add":
        slopes = [s for s in map(_slope, node.args) if s is not None]
        return sum(slopes, ZERO) if len(slopes) == len(node.args) else None
    if node.op == "mul" and len(node.args) == 2 and not node.args[1].varying:
        with suppress(TooWide, InputError):
            slope, factor = _slope(node.args[0]), closure(node.args[1])(None)
            if slope is not None and type(factor) is fmpq:
                return slope * factor
    return None


def _along(root: Node, period: int, residue: int) -> Node:
    level = make("add", make("mul", VARIABLE, number(period)), number(residue))

    @cache
    def rewrite(node: Node) -> Node:
        if not node.varying:
            return node
        if node.op == "variable":
            return level
        node = make(node.op, *map(rewrite, node.args), data=node.data)
        if node.op == "floor" and (slope := _slope(node.args[0])) is not None and slope.q == 1:
            line = node.args[0]  # its steps are integers, so its fractional part never changes
            node = difference(line, pin(difference(line, node), 0))
        if _alternates(node) and (slope := _slope(node.args[1])) is not None and (slope / 2).q == 1:
            return pin(node, 0)
        return pin(node, 0) if node.varying and _slope(node) == 0 else node

    return rewrite(root)
