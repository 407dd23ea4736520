"""The tuple that a user's function gets. It sees when the function takes it for something else.

Python lets code for lists, strings and arrays run on a tuple, and gives it another meaning without an error:

    x == [0, 0]            is False for every tuple. Here the entries are compared, which is what was meant.
    x == 1, x[0] == "1"    do not depend on a tuple's entries. That is a `MISMATCH`.
    x + x, 2*x, x == y     work entry by entry on an array. They have `TWO_READINGS`, which the caller must compare.

Slices, concatenations and repetitions of it are of the same kind.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from contextvars import ContextVar
from numbers import Integral, Number
from typing import Any

MISMATCH, TWO_READINGS = "mismatch", "two readings"
_DOUBTS: ContextVar[set[str]] = ContextVar("doubts")
_entry = tuple.__getitem__  # looked up once, as a function may ask for each bit


def observed(function: Callable[[Bits], Any], bits: Iterable[int]) -> tuple[Any, set[str]]:
    """The function's value, and the doubts that its use of the argument has raised."""
    doubts: set[str] = set()
    earlier = _DOUBTS.set(doubts)
    try:
        return function(Bits(bits)), doubts
    finally:
        _DOUBTS.reset(earlier)


def _doubt(kind: str) -> None:
    """It is no exception, as the function could catch that."""
    _DOUBTS.get(set()).add(kind)


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Bits, Any], Any]:
    def method(self: Bits, other: Any) -> Any:
        if isinstance(other, (tuple, list)):
            if other and isinstance(other[0], str):
                _doubt(MISMATCH)
            elif len(other) == len(self):
                _doubt(TWO_READINGS)
            return compare(self, tuple(other))
        if isinstance(other, (Number, Collection)) and not hasattr(other, "__array__"):
            _doubt(MISMATCH)
        return NotImplemented  # An array compares entry by entry, as it does with any tuple.

    return method


def _search(search: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Bits, entry: Any, *ends: int) -> Any:
        if isinstance(entry, (str, bytes, tuple, list)):
            _doubt(MISMATCH)
        return search(self, entry, *ends)

    return method


def _joined(left: Any, right: Any) -> Any:
    if not (isinstance(left, tuple) and isinstance(right, tuple)):
        return NotImplemented
    if len(left) == len(right):
        _doubt(TWO_READINGS)
    return Bits((*left, *right))


class _Bit(int):
    __slots__ = ()
    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, (str, bytes)):
            _doubt(MISMATCH)
        return int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other


def watched_singly(bits: bytes) -> Iterable[int]:
    """Bits that see it too when they are compared with a string. They are slower than plain ones."""
    return map((_Bit(0), _Bit(1)).__getitem__, bits)


class Bits(tuple[int, ...]):
    """A tuple of zeros and ones, which has the hash of a plain one."""

    __slots__ = ()
    __hash__ = tuple.__hash__
    __eq__, __ne__ = _comparison(tuple.__eq__), _comparison(tuple.__ne__)
    __lt__, __le__ = _comparison(tuple.__lt__), _comparison(tuple.__le__)
    __gt__, __ge__ = _comparison(tuple.__gt__), _comparison(tuple.__ge__)
    __contains__, count, index = _search(tuple.__contains__), _search(tuple.count), _search(tuple.index)

    def __getitem__(self, place: Any) -> Any:
        found = _entry(self, place)
        return Bits(found) if type(place) is slice else found

    def __add__(self, other: Any) -> Any:
        return _joined(self, other)

    def __radd__(self, other: Any) -> Any:
        return _joined(other, self)

    def __mul__(self, times: Any) -> Any:
        if not isinstance(times, Integral):
            return NotImplemented
        _doubt(TWO_READINGS)
        return Bits(tuple(self) * int(times))

    __rmul__ = __mul__
