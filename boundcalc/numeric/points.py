"""A node's value at one point: fast closures first, then more precision, then exact forms."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, cast

from flint import arb, ctx, fmpq

from boundcalc.model.errors import LimitError, Undefined
from boundcalc.numeric import exact
from boundcalc.numeric.context import TooWide, precision
from boundcalc.numeric.functions import FUNCTIONS, ZERO, Number, reciprocal, sign_of
from boundcalc.numeric.logic import chosen_case, connect
from boundcalc.numeric.tree import Closure, Node

MOST_BITS = 32_768
ROUTINE_BITS = 2_048  # the limit for steps that may be repeated many times
_MOST_BITS_FOR = {"zeta": 2_048, "harmonic": 2_048, "gamma": 8_192, "loggamma": 8_192, "binomial": 8_192}
_EXACT_FROM = 512


def closure(node: Node) -> Closure:
    """The node as a function of the variable, at the precision in force when it is called."""
    if node.closure is None:
        node.closure = _build(node)
    return node.closure


# The closure of a condition gives its truth.
predicate = cast("Callable[[Node], Callable[[Number | None], bool]]", closure)


def _build(node: Node) -> Callable[[Any], Any]:
    data, parts = node.data, [closure(a) for a in node.operands]
    match node.op, parts:
        case "number", _:
            return lambda x: data
        case "variable", _:
            return lambda x: x
        case "parameter", _:
            return lambda x: data()
        case "series", _:
            return lambda x: data[0].value(closure(data[1]), *[part(x) for part in parts])
        case "fold", _:
            return _folded(node.args[0])
        case "pin", [f]:
            return lambda x: f(data)
        case "relation", [f]:
            return lambda x: sign_of(f(x)) in data
        case "and" | "or" | "not", _:
            return lambda x: connect(node, lambda part: predicate(part)(x))
        case "cases", _:
            return lambda x: closure(chosen_case(node, lambda part: predicate(part)(x)))(x)
        case "add", [f, g]:
            return lambda x: f(x) + g(x)
        case "mul", [f, g]:
            return lambda x: ZERO if (product := f(x) * g(x)) == ZERO else product
        case "pow", [f, _] if node.args[1].op == "number" and node.args[1].data == -1:
            return lambda x: reciprocal(f(x))
    function = FUNCTIONS[node.op]
    match parts:
        case [f]:
            return lambda x: function(f(x))
        case [f, g]:
            return lambda x: function(f(x), g(x))
    return lambda x: function(*[part(x) for part in parts])


def _folded(constant: Node) -> Closure:
    """Compute a constant once for each precision, and to nearly all of its bits."""
    known: dict[int, Number | None] = {}

    def value(_: Number | None) -> Number:
        bits = ctx.prec
        if bits not in known:
            try:
                known[bits] = accurate(constant, None, bits - 16, ROUTINE_BITS)
            except TooWide:
                known[bits] = None  # a failure is the dearest outcome, and no budget counts it
        if (result := known[bits]) is None:
            raise TooWide
        return result

    return value


def _most_bits(node: Node) -> int:
    """The highest precision that is worth trying on the node. It is lower for the slow special functions."""
    return min([_MOST_BITS_FOR.get(node.op, MOST_BITS), *map(_most_bits, node.operands)])


def _ladder(node: Node, bits: int, most: int) -> Iterator[int]:
    most = max(min(most, _most_bits(node)), _EXACT_FROM)
    while True:
        bits = max(bits, min(4 * bits, most))
        yield bits
        if bits >= most:
            return


def settle(node: Node, x: fmpq | None, good: Callable[[Number], bool], most: int = MOST_BITS) -> Number:
    """The first value that is `good`, as the precision rises from the one in force to `most` bits.

    If none is, the last one, which still encloses the truth. Raises TooWide if there never was a value.
    """
    value = None
    try:
        value = closure(node)(x)
        if good(value):
            return value
    except TooWide:
        pass
    for bits in _ladder(node, ctx.prec, most):
        with precision(bits):
            try:
                value = exact.evaluate(node, x)[0] if bits >= _EXACT_FROM else closure(node)(x)
            except TooWide:
                continue
            if good(value):
                break
    if value is None:
        raise TooWide
    return value


def decide(condition: Node, x: fmpq | None, most: int = MOST_BITS) -> bool:
    """The condition's truth, at the first precision that shows it. Raises TooWide if none does."""
    return bool(settle(condition, x, lambda _: True, most))


def has_bits(value: Number, bits: int) -> bool:
    return type(value) is not arb or value.rel_accuracy_bits() >= bits


def accurate(node: Node, x: fmpq | None, bits: int, most: int = MOST_BITS) -> Number:
    """The value with this many correct bits if they can be had."""
    return settle(node, x, lambda value: has_bits(value, bits), most)


def working_precision(node: Node, first: int, last: int) -> int:
    """A precision that outlasts the formula's cancellation at three levels. It affects tightness, never rigour."""
    base = bits = 88 + 2 * max(abs(first), abs(last)).bit_length()
    for level in {first, (first + last) // 2, last}:
        trial = bits
        while trial <= 2 * ROUTINE_BITS:
            try:
                with precision(trial):
                    if has_bits(closure(node)(fmpq(level)), base // 2 + 24):
                        bits = trial
                        break
            except TooWide:
                pass
            except (Undefined, LimitError):
                break
            trial *= 2
    return bits
