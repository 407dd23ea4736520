"""Bounds on a formula in two variables, on a rectangle."""

from __future__ import annotations

from boundcalc.numeric.blocks import Block
from boundcalc.numeric.context import TooWide
from boundcalc.numeric.functions import Number
from boundcalc.numeric.intervals import Interval
from boundcalc.numeric.tree import Node

SECOND = Node("parameter")  # the second variable, which has no value but in a Box


class Box(Block):
    """A block in which SECOND runs from `low` to `high`. A trend is that in the first variable, for a fixed second."""

    def __init__(self, first: int, last: int, low: Number, high: Number) -> None:
        super().__init__(first, last, sharp=False)
        self._second = Interval(low, high, 0)

    def _by_interval_arithmetic(self, node: Node) -> Interval:
        if node is SECOND:
            return self._second
        if node.op == "series" and node.varying:
            raise TooWide
        return super()._by_interval_arithmetic(node)
