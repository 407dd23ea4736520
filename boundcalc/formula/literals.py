"""Numbers, read exactly: 0.1 is 1/10."""

from __future__ import annotations

import re

import sympy

from boundcalc.formula.build import power
from boundcalc.model import limits
from boundcalc.model.errors import LimitError

_BARE_NUMBER = re.compile(r"\s*(?:([0-9]{1,60})/([1-9][0-9]{0,60})|([0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?))\s*")


def number(text: str) -> sympy.Expr:
    """An unsigned decimal, with or without an exponent, or a fraction such as 3/2."""
    if "/" in text:
        return sympy.Rational(text)
    head, _, tail = text.lower().partition("e")
    whole, _, part = head.partition(".")
    if len(head) > limits.DIGITS or len(tail) > 82:
        raise LimitError(f"this number is too long: the limit is {limits.DIGITS} digits", "Use an exponent: 1e-2000.")
    mantissa, exponent = int(whole + part), int(tail or 0)
    if abs(exponent) > 80:
        return sympy.Rational(mantissa, 10 ** len(part)) * power(sympy.Integer(10), sympy.Integer(exponent))
    exponent -= len(part)
    return sympy.Integer(mantissa * 10**exponent) if exponent >= 0 else sympy.Rational(mantissa, 10**-exponent)


def bare_number(text: str) -> sympy.Expr | None:
    """The value of a bare decimal or fraction. Long lists take this short cut past the parser."""
    if len(text) > 80 or not (match := _BARE_NUMBER.fullmatch(text)):
        return None
    return number(match[3]) if match[3] else sympy.Rational(int(match[1]), int(match[2]))
