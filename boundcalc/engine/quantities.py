"""Quantities from enclosures and expressions, with the value on the safe side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sympy import Expr, Symbol

from boundcalc.formula.prose import Figure, figure
from boundcalc.formula.symbols import own_symbol, symbols_in
from boundcalc.model.records import Quantity
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import Direction, decimal, to_mpf

Values = Mapping[Symbol, Expr]


def known(values: Values, *formulas: Any) -> bool:
    """Whether every symbol but j has a value."""
    return symbols_in(*formulas) <= values.keys()


def variable(name: str, question: Question) -> Symbol:
    """A variable of ours for an answer, under a name that the question does not use."""
    return own_symbol(name, {*question.values, *symbols_in(*question.formulas.values(), *question.assumptions)})


def rounded(ball: Any, direction: Direction, **parts: Any) -> Quantity:
    """With the safe end of the ball as its value, if there is a ball."""
    if ball is None:
        return Quantity(**parts)
    text = decimal(ball, direction)
    return Quantity(value=to_mpf(text, direction), decimal=text, **parts)


def whole(value: int | None, **parts: Any) -> Quantity:
    return Quantity(value=value, decimal=None if value is None else str(value), **parts)


def evaluated(expr: Expr, values: Values, direction: Direction = "down") -> Quantity:
    """With the expression's value, if all of its symbols have one."""
    if (given := values.get(expr, expr)).is_Integer:
        return whole(int(given), expr=expr)
    if not known(values, expr):
        return Quantity(expr)
    exact = numbers.rational(expr, values) if expr.is_rational_function() else None
    if exact is not None and exact.is_Integer:
        return whole(int(exact), expr=expr)
    return rounded(numbers.enclose(expr, values) if exact is None else exact, direction, expr=expr)


def about(expr: Expr, values: Values, direction: str = "nearest", digits: int = 4) -> Figure:
    """The expression's value, for a sentence."""
    exact = numbers.rational(expr, values) if expr.is_rational_function() else None
    side: Direction = "down" if direction == "down" else "up"
    return figure(decimal(numbers.enclose(expr, values) if exact is None else exact, side), direction, digits)
