"""Sentences with formulas and numbers in them, as strings that can also be typeset."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

import sympy
from sympy import Expr

from boundcalc.formula.display import SUPERSCRIPTS, Brief, inline_latex, show
from boundcalc.model.types import Relation


class Prose(str):
    """A string that remembers which of its parts are formulas, so that LaTeX can typeset them."""

    parts: tuple[str | sympy.Basic, ...]


def say(template: str, *values: object) -> Prose:
    """The template with each {} replaced by a value: an expression, other prose, or plain text."""
    parts: list[str | sympy.Basic] = []
    for text, value in zip(template.split("{}"), (*values, ""), strict=True):
        parts += [text, *parts_of(value)]
    prose = Prose("".join(part if isinstance(part, str) else show(part) for part in parts))
    prose.parts = tuple(part for part in parts if not (isinstance(part, str) and not part))
    return prose


def listed(values: Iterable[object], separator: str = ", ") -> Prose:
    values = list(values)
    return say(separator.join(["{}"] * len(values)), *values)


def in_a_row(words: Iterable[str], article: str = "") -> str:
    """The words as "a, b and c", with the article before each word but the first."""
    *others, last = words
    return f"{f', {article}'.join(others)} and {article}{last}" if others else last


def parts_of(value: object) -> tuple[str | sympy.Basic, ...]:
    if isinstance(value, Prose):
        return value.parts
    return (value if isinstance(value, (sympy.Basic, Figure)) else str(value),)


class Figure(str):
    """A number as people print it, such as 3.281·10⁷."""

    latex: str


def figure(decimal: object, direction: str = "nearest", digits: int = 4) -> Figure:
    """A decimal in few digits, rounded "up" or "down" so that a bound stays one. Short integers stay whole."""
    head, _, tail = str(decimal).lower().partition("e")
    rounding = {"up": ROUND_CEILING, "down": ROUND_FLOOR}.get(direction, ROUND_HALF_EVEN)
    value, shift = Decimal(head), int(tail or 0)
    leading = value.adjusted() + shift
    context = Context(max(digits, leading + 1) if leading < 6 else digits, rounding)
    value = value.normalize(context)
    leading = value.adjusted() + shift
    if not value or -4 < leading < max(6, digits):
        result = Figure(f"{value.scaleb(shift, context):f}")
        result.latex = str(result)
    else:
        mantissa = f"{value.scaleb(-value.adjusted(), context):f}"
        result = Figure(f"{mantissa}·10{str(leading).translate(SUPERSCRIPTS)}".removeprefix("1·"))
        result.latex = rf"{mantissa} \cdot 10^{{{leading}}}".removeprefix(r"1 \cdot ")
    return result


class Formula(Figure):
    """A formula as text, which knows its LaTeX."""


def brief(expr: sympy.Basic) -> Formula:
    """The formula as it stands in a sentence of a short answer."""
    result = Formula(Brief().at(expr))
    result.latex = inline_latex(expr)
    return result


def in_words(relation: Relation) -> tuple[Expr, str] | None:
    """A condition that reads better in words, as a formula and what it is: n/r and "whole" for n/r = ⌊n/r⌋."""
    if getattr(relation, "rel_op", None) != "==":
        return None
    for one, other in ((relation.lhs, relation.rhs), (relation.rhs, relation.lhs)):
        scale, step = other.as_coeff_Mul()
        if type(step).__name__ == "floor" and scale * step.args[0] == one:
            return one, "whole" if scale == 1 else "even" if scale == 2 else f"a multiple of {scale}"
    return None
