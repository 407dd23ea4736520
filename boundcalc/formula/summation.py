"""Sums and products over an index, in the notations of LaTeX, SymPy, Mathematica, Maple and our own."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from boundcalc.formula.build import Formula
from boundcalc.formula.series import series
from boundcalc.formula.tokens import CLOSERS, Token, outermost
from boundcalc.formula.vocabulary import OWN_CONSTANTS, SERIES

if TYPE_CHECKING:
    from boundcalc.formula.parser import Parser

_AFTER_A_VALUE = (",", "&", "if", "else", "<", "<=", ">", ">=", "==", "!=")
_HINT = r"Write sum(f, i, a, b) or \sum_{i=a}^{b} f, and prod alike."


def as_call(parser: Parser, token: Token) -> Expr:
    """sum(f, i, a, b), Sum(f, (i, a, b)), Sum[f, {i, a, b}] or sum(f, i=a..b), after the name."""
    if parser.next.text == "_" or (parser.next.text == "[" and parser.ahead(2).text == "=="):
        return with_sign(parser, token)
    closer = CLOSERS[_expect(parser, token, "(", "[")]
    comma = next((place for place in outermost(parser.tokens, parser.index) if parser.tokens[place].text == ","), None)
    if comma is None and parser.levels:
        term, index = _term(parser, token, "j", parser.cases)
        _expect(parser, token, closer)
        return _built_series(parser, token, term, index, *parser.levels)
    if comma is None:
        parser.fail("this has no index", _HINT, token)
    is_grouped = parser.tokens[comma + 1].text in ("(", "{")
    name = _index_name(parser, token, parser.tokens[comma + 2 if is_grouped else comma + 1])
    term, index = _term(parser, token, name, parser.cases)
    _expect(parser, token, ",")
    group = parser.take("(", "{")
    parser.index += 1
    separator = ".." if _expect(parser, token, ",", "==") == "==" else ","
    first = parser.stacked()
    _expect(parser, token, separator)
    last = parser.stacked()
    if group:
        _expect(parser, token, CLOSERS[group])
    _expect(parser, token, closer)
    return _built_series(parser, token, term, index, first, last)


def with_sign(parser: Parser, token: Token) -> Expr:
    """Σ_{i=a}^{b} f, Σ_{a≤i≤b} f or Σ[i=a..b] f, after the sign. It reaches to the end of the product f."""
    if parser.levels and _take_lone_index(parser):
        return _up_to_the_products_end(parser, token, "j", *parser.levels)
    last = parser.tex_argument() if parser.take("^") else None
    opener = _expect(parser, token, "{", "(") if parser.take("_") else _expect(parser, token, "[")
    if parser.ahead(1).text == "==":
        name = _index_name(parser, token, parser.next)
        parser.index += 2
        first = parser.stacked()
        last = parser.stacked() if last is None and parser.take("..") else last
    else:
        first = _end(parser, token, parser.stacked(), _expect(parser, token, "<=", "<"), 1)
        name = _index_name(parser, token, parser.next)
        parser.index += 1
        relation = _expect(parser, token, "<=", "<")
        last = _end(parser, token, parser.stacked(), relation, -1)
    _expect(parser, token, CLOSERS[opener])
    if last is None:
        _expect(parser, token, "^")
        last = parser.tex_argument() if parser.latex else parser.atom()
        touches = parser.last.end == parser.next.start
        if touches and parser.last.kind == parser.next.kind == "number":
            parser.fail("TeX raises only the first digit", "Put the upper end in braces.", parser.last, parser.next)
        if touches and parser.next.text in ("+", "-") and parser.last.text not in ("}", ")"):
            parser.fail("the upper end is unclear", "Put it in braces.", parser.last, parser.next)
    return _up_to_the_products_end(parser, token, name, first, last)


def _take_lone_index(parser: Parser) -> bool:
    """The _j or _{j} of a sum that has no ends."""
    for written in (["_", "j"], ["_", "{", "j", "}"]):
        if [parser.ahead(k).text for k in range(len(written))] == written and parser.ahead(len(written)).text != "^":
            parser.index += len(written)
            return True
    return False


def _up_to_the_products_end(parser: Parser, token: Token, name: str, first: Formula, last: Formula) -> Expr:
    term, index = _term(parser, token, name, parser.product)
    if SERIES[token.text] == "Product" and len(parser.factors) > 1 and not parser.factors[-1].has(index):
        hint = "Put brackets around all that is multiplied, or around the product."
        parser.fail("the last factor may or may not belong to this product", hint, token, parser.last)
    _require_closed(parser, token, name)
    return _built_series(parser, token, term, index, first, last)


def _expect(parser: Parser, token: Token, *operators: str) -> str:
    if not (found := parser.take(*operators)):
        parser.fail("the index and its two ends cannot be read", _HINT, token, parser.next)
    return found


def _index_name(parser: Parser, token: Token, index: Token) -> str:
    if index.kind != "name" or index.text in OWN_CONSTANTS:
        parser.fail("the index must be a name", _HINT, token, index)
    return index.text


def _end(parser: Parser, token: Token, bound: Formula, relation: str, inward: int) -> Formula:
    """The end of the range, or for `<` the nearest whole number inside it."""
    if relation == "<=":
        return bound
    return parser.call(token, "floor" if inward > 0 else "ceiling", bound) + inward


def _term(parser: Parser, token: Token, name: str, read: Callable[[], Formula]) -> tuple[Expr, sympy.Dummy]:
    outer, index = parser.indices, sympy.Dummy(name, integer=True)
    parser.indices = outer | {name: index}
    term = parser.value(read(), token)
    parser.indices = outer
    return term, index


def _require_closed(parser: Parser, token: Token, name: str) -> None:
    """Refuse a further term that has the index too, as in Σ 1/i + i."""
    if parser.next.text not in ("+", "-", "mod"):
        return
    outer = set(outermost(parser.tokens, parser.index))
    for place in range(parser.index, max(outer) + 1):
        later = parser.tokens[place]
        if later.text in SERIES or (place in outer and later.text in _AFTER_A_VALUE):
            return
        if later.kind == "name" and later.text == name:
            hint = "Put brackets around all the terms that are summed, or around the sum."
            parser.fail(f"{name} may or may not belong to this sum", hint, token, later)


def _built_series(parser: Parser, token: Token, term: Expr, index: sympy.Dummy, first: Formula, last: Formula) -> Expr:
    ends = parser.value(first, token), parser.value(last, token)
    return parser.make(token, series, SERIES[token.text], term, index, *ends)
