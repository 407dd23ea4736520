"""Cases and conditions, as LaTeX, SymPy and Mathematica write them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S

from boundcalc.formula import build
from boundcalc.formula.build import Formula
from boundcalc.formula.tokens import Token
from boundcalc.formula.vocabulary import CASES_HINT
from boundcalc.model.types import Relation

if TYPE_CHECKING:
    from boundcalc.formula.parser import Parser


def in_latex(parser: Parser) -> Expr:
    """The rows of a `cases` environment, after its beginning."""
    branches, outer, example = [], parser.in_columns, r"Write: a & j < 5 \\ b & \text{otherwise}"
    parser.in_columns = True
    while not parser.take("end"):
        start = parser.next
        value = parser.value(parser.stacked(), start)
        parser.take(",")
        if not parser.take("&"):
            parser.fail("a case needs '&' before its condition", example, start)
        parser.take(",")
        parser.take("if")
        parser.take("&")
        branches.append((value, S.true if parser.take("otherwise", "else") else parser.truth(parser.either(), start)))
        parser.take(",", ".", ";")
        parser.take("and")
        if not parser.take("row") and parser.next.text != "end":
            parser.fail(r"a case must end with \\", example + " In Python, write r'…'.", start, parser.next)
    parser.in_columns = outer
    return parser.make(parser.last, build.cases, branches)


def in_brackets(parser: Parser, token: Token) -> Formula:
    """Piecewise, If, And and their like, after the name."""
    name = token.text
    if parser.next.text not in ("(", "["):
        parser.fail(f"{name} needs its arguments in brackets", f"Write {name}(...).", token)
    if name == "Piecewise":
        return _piecewise(parser, token)
    args = parser.bracketed(parser.cases)
    if name in ("And", "Or"):
        return (sympy.And if name == "And" else sympy.Or)(*[parser.truth(a, token) for a in args])
    count = {"Not": 1, "Hold": 1, "Eq": 2, "Ne": 2}.get(name, 3)
    if len(args) != count:
        parser.fail(f"{name} takes {count} argument{'s' if count > 1 else ''}", CASES_HINT, token, parser.last)
    if count == 1:
        return args[0] if name == "Hold" else sympy.Not(parser.truth(args[0], token))
    one, other = (parser.value(a, token) for a in args[-2:])
    if count == 2:
        return parser.make(token, build.compare, one, "==" if name == "Eq" else "!=", other)
    return build.cases([(one, parser.truth(args[0], token)), (other, S.true)])


def _piecewise(parser: Parser, token: Token) -> Expr:
    def pair() -> tuple[Expr, Relation]:
        if parser.next.text not in ("(", "{") or len(items := parser.bracketed(parser.cases)) != 2:
            parser.fail("Piecewise takes pairs", CASES_HINT, token)
        return parser.value(items[0], token), parser.truth(items[1], token)

    def pairs_or_default() -> list[tuple[Expr, Relation]]:
        if parser.next.text == "{":
            return parser.bracketed(pair)
        return [(parser.value(parser.cases(), token), S.true)]

    if parser.next.text == "(":
        return parser.make(token, build.cases, parser.bracketed(pair))
    branches = [branch for part in parser.bracketed(pairs_or_default) for branch in part]
    return build.cases([*branches, (S.Zero, S.true)])  # Mathematica's value where no case holds
