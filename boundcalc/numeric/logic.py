"""Conditions and cases, given a way to evaluate their parts. Shared by points and blocks."""

from __future__ import annotations

from collections.abc import Callable

from boundcalc.model.errors import Undefined
from boundcalc.numeric.context import TooWide
from boundcalc.numeric.tree import Node


def connect(node: Node, truth: Callable[[Node], bool]) -> bool:
    """The truth of an and, an or or a not. One decisive part is enough, even if others are undefined or open."""
    if node.op == "not":
        return not truth(node.args[0])
    decisive = node.op == "or"
    failure: Exception | None = None
    for part in node.args:
        try:
            if truth(part) == decisive:
                return decisive
        except TooWide as error:
            failure = error
        except Undefined as error:
            failure = failure or error
    if failure:
        raise failure
    return not decisive


def chosen_case(node: Node, truth: Callable[[Node], bool]) -> Node:
    for condition, value in zip(node.args[::2], node.args[1::2], strict=True):
        if truth(condition):
            return value
    raise Undefined("none of the cases applies")
