"""Proven facts about one closed formula: an enclosure, its sign, its ceiling, the truth of a relation.

All of these raise Undefined if the formula has no real value, and LimitError if it is absurdly large or small.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, wraps
from typing import TypeVar

import mpmath
import sympy
from flint import arb, fmpq
from sympy import Expr, Rational, Symbol

from boundcalc.formula.prose import Figure, figure
from boundcalc.formula.symbols import free_symbols, known
from boundcalc.model import limits
from boundcalc.model.errors import Undecided, Undefined
from boundcalc.model.records import Quantity
from boundcalc.model.types import Relation, Values
from boundcalc.numeric.context import TooWide, precision
from boundcalc.numeric.functions import as_integer, sign_of
from boundcalc.numeric.points import MOST_BITS, accurate, decide, settle, to_rational
from boundcalc.numeric.rounding import Direction, decimal, exact_mpf, to_mpf
from boundcalc.numeric.tree import Compiler, Node, make, negative

__all__ = ["Undecided", "Undefined", "ceiling", "enclose", "estimate", "holds", "precision", "rational", "sign"]

_Part = TypeVar("_Part", bound=sympy.Expr)
_Formula = TypeVar("_Formula", bound=sympy.Basic)
_Answer = TypeVar("_Answer")
_REMEMBERED = 10_000
_START_BITS = 128
_RATIONAL_BITS = limits.DIGITS * 10 // 3


def _remembered(function: Callable[[_Formula, Values], _Answer]) -> Callable[[_Formula, Values], _Answer]:
    """The same checks come up again and again in a sweep or a search, so each is kept by the values that it uses."""

    @lru_cache(maxsize=_REMEMBERED)
    def at(formula: _Formula, values: frozenset[tuple[sympy.Symbol, sympy.Expr]]) -> _Answer:
        return function(formula, dict(values))

    @wraps(function)
    def remembering(formula: _Formula, values: Values) -> _Answer:
        used = frozenset((x, values[x]) for x in free_symbols(formula) if x in values)
        return at(formula, used) if all(value.is_Rational for _, value in used) else function(formula, values)

    return remembering


def enclose(expr: sympy.Expr, values: Values, bits: int = 64) -> arb:
    """A ball around the value, with `bits` correct bits if they can be had.

    Raises Undecided if it cannot even be shown that there is a value.
    """
    return enclose_node(Compiler(values)(expr), bits)


def enclose_with(expr: sympy.Expr, values: Values, balls: Mapping[_Part, arb]) -> arb:
    """Like `enclose`, for a formula with parts of which only these balls are known."""
    parts = {part: Node("parameter", data=lambda ball=ball: ball) for part, ball in balls.items()}
    with precision(_START_BITS):
        try:
            return arb(settle(Compiler(values, parts)(expr), None, lambda _: True))
        except TooWide:
            raise Undecided("it cannot be decided whether the formula has a value") from None


def enclose_node(node: Node, bits: int = 64) -> arb:
    with precision(bits + 64):
        try:
            return arb(accurate(node, None, bits, max(MOST_BITS, 2 * bits)))
        except TooWide:
            raise Undecided("it cannot be decided whether the formula has a value") from None


@_remembered
def sign(expr: sympy.Expr, values: Values) -> int | None:
    """-1, 0 or 1, or None if undecided."""
    with precision(_START_BITS), suppress(TooWide):
        return sign_of(accurate(Compiler(values)(expr), None, 2))
    return None


@_remembered
def holds(relation: Relation, values: Values) -> bool | None:
    """The truth of a relation, or of And, Or and Not of relations. None if undecided."""
    with precision(_START_BITS), suppress(TooWide):
        return decide(Compiler(values)(relation), None)
    return None


def ceiling(expr: sympy.Expr, values: Values) -> int | None:
    """The exact ceiling. None if undecided, as it is for an inexact value of more than some 9,000 digits."""
    node = negative(make("floor", negative(Compiler(values)(expr))))
    with precision(_START_BITS), suppress(TooWide):
        return as_integer(settle(node, None, lambda value: type(value) is fmpq))
    return None


@_remembered
def rational(expr: sympy.Expr, values: Values) -> sympy.Rational | None:
    """The exact value, if it is provably rational and within the limit on digits."""
    with precision(_START_BITS), suppress(TooWide):
        value = settle(Compiler(values)(expr), None, lambda value: type(value) is fmpq, _RATIONAL_BITS // 2)
        if type(value) is fmpq and value.height_bits() <= _RATIONAL_BITS:
            return to_rational(value)
    return None


def estimate(expr: sympy.Expr, values: Values) -> mpmath.mpf:
    """The midpoint of an enclosure. It may guide a choice, but proves nothing."""
    return exact_mpf(enclose(expr, values).mid())


def rounded(ball: arb | fmpq | Rational | None, direction: Direction) -> Quantity:
    """With the safe end of the ball as its value, if there is a ball."""
    if ball is None:
        return Quantity()
    text = decimal(ball, direction)
    return Quantity(value=to_mpf(text, direction), decimal=text)


def whole(value: int | None, expr: Expr | None = None) -> Quantity:
    return Quantity(expr, value=value, decimal=None if value is None else str(value))


def evaluated(expr: Expr, values: Values, direction: Direction = "down") -> Quantity:
    """With the expression's value, if all of its symbols have one."""
    if (given := values.get(expr, expr) if isinstance(expr, Symbol) else expr).is_Integer:
        return whole(int(given), expr=expr)
    if not known(values, expr):
        return Quantity(expr)
    exact = rational(expr, values) if expr.is_rational_function() else None
    if exact is not None and exact.is_Integer:
        return whole(int(exact), expr=expr)
    return replace(rounded(enclose(expr, values) if exact is None else exact, direction), expr=expr)


def about(expr: Expr, values: Values, direction: str = "nearest", digits: int = 4) -> Figure:
    """The expression's value, for a sentence."""
    exact = rational(expr, values) if expr.is_rational_function() else None
    side: Direction = "down" if direction == "down" else "up"
    return figure(decimal(enclose(expr, values) if exact is None else exact, side), direction, digits)


def is_upper_bound(claim: arb, truth: arb, exact: bool) -> bool:
    """Whether the balls leave that possible. A claim without a finite value is none."""
    with precision(128):
        return bool(claim.is_finite() and not claim < truth and not (exact and claim > truth))
