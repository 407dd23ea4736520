r"""The parts of the grammar that differ between systems: functions, orders, cases, sums and terms of sequences.

One sum may be written as sum(f, i, a, b), as SymPy's Sum(f, (i, a, b)), as Mathematica's Sum[f, {i, a, b}], as Maple's
sum(f, i=a..b) or as \sum_{i=a}^{b} f. Each public function here reads one such construct in all of its forms. The
parser calls it after stepping over the `token` that begins the construct. Where systems disagree, as on the base in
Log(2, n), the text is refused.

>>> from boundcalc.formula.reading import read
>>> {read(text) for text in ("lg n", "Log[2, n]", "log[2](n)", r"\log_2 n")}
{log(n)/log(2)}
>>> {read(text) for text in ("Sum[1/i, {i, 1, n}]", r"\sum_{i=1}^{n} \frac1i", "H_n")}
{harmonic(n)}
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy
from sympy import Expr, S

from boundcalc.formula import build
from boundcalc.formula.build import Formula
from boundcalc.formula.naming import NamedSequence
from boundcalc.formula.series import series
from boundcalc.formula.symbols import J, symbol
from boundcalc.formula.tokens import CLOSERS, Token, number, outermost
from boundcalc.formula.unknowns import KINDS, hidden
from boundcalc.formula.vocabulary import CASES_HINT, FUNCTIONS, MEANINGS, OWN_CONSTANTS, SERIES
from boundcalc.model.types import Relation

if TYPE_CHECKING:
    from boundcalc.formula.parser import Parser


_ROOTS = {"sqrt": 2, "cbrt": 3}
_AFTER_A_VALUE = (",", "&", "if", "else", "<", "<=", ">", ">=", "==", "!=")
_SERIES_HINT = r"Write sum(f, i, a, b) or \sum_{i=a}^{b} f, and prod alike."


# Functions


def function_call(parser: Parser, token: Token) -> Expr:
    """Read the rest of a call after the name of its function, with any power, base or root: ln²n, log_2 n."""
    name = token.text
    if name == "H":
        return _harmonic_with_index(parser, token)
    if name in ("min", "max") and parser.next.text == "_":
        parser.fail(f"{name} over an index is not supported", f"Write {name}(a, b), or its value.", token, parser.next)
    base: Formula | None
    target, fewest, most, base = FUNCTIONS[name]
    exponent = _exponent(parser, token)
    if name in ("log", "Log") and parser.take("_"):
        base = parser.value(parser.atom(), token)
        exponent = _exponent(parser, token) if exponent is S.One else exponent
    if target == "sqrt" and parser.latex and parser.next.text == "[":
        exponent = parser.quotient(token, 2 * exponent, parser.atom())
    opener, args = parser.next, _arguments(parser, token)
    if opener.text == "[" and parser.next.text in ("(", "{") and parser.next.start == parser.last.end:
        if name != "log" or base is not None or len(args) > 1 or not parser.value(args[0], token).is_number:
            shown = parser.source(token, parser.last)
            parser.ambiguous(token, parser.next, f"{shown}*(...)", "log(x, base) or x^(1/k)")
        base, args = args[0], parser.bracketed(parser.cases)  # Maple's log[2](n)
    if not fewest <= len(args) <= most:
        wanted = f"{fewest} or more" if most > 2 else " or ".join(map(str, sorted({fewest, most})))
        plural = "s" if most > 1 else ""
        hint = MEANINGS.get(name, "Decimals take a point.")
        parser.fail(f"{name} takes {wanted} argument{plural}", hint, token, parser.last)
    if target == "log" and len(args) == 2:
        is_mathematica = name == "Log" and opener.text == "["  # which has the base first, where SymPy has it last
        if base is not None or (name == "Log") != (opener.text == "["):
            parser.ambiguous(token, parser.last, "log(x, base)", "Log[base, x]")
        base = args.pop(0 if is_mathematica else 1)
    if name == "zeta":
        _check_zeta(parser, token, opener, args)
    result = _applied(parser, token, target, args)
    if base is not None:
        result = parser.quotient(token, result, parser.call(token, "log", base))
    return parser.call(token, "Pow", result, exponent)


def _exponent(parser: Parser, token: Token) -> Expr:
    """Read the power of a function, as in ln²n. It is 1 if none is written."""
    if not parser.take("^"):
        return S.One
    if _is_in_double_brackets(parser):
        name = token.text
        readings = f"a power, {name}(n)^2, an iterate, {name}({name}(n)),", "a derivative (then write its formula)"
        parser.ambiguous(token, parser.ahead(1), *readings)
    return parser.value(parser.atom(), token)


def _is_in_double_brackets(parser: Parser, steps: int = 0) -> bool:
    """Whether `{(…)}` comes so many steps ahead. It marks an order or an iterate, and no power."""
    if parser.ahead(steps).text != "{":
        return False
    return [parser.tokens[place].text for place in outermost(parser.tokens, parser.index + steps + 1)] == ["(", ")"]


def _bracketed(parser: Parser, item: Callable[[], Formula]) -> list[Formula]:
    r"""Read the arguments in a bracket, which SymPy puts into braces too: \log{\left(n \right)}."""
    if _is_in_double_brackets(parser):
        return parser.bracketed(lambda: parser.bracketed(item))[0]
    return parser.bracketed(item)


def _arguments(parser: Parser, token: Token) -> list[Formula]:
    """Read a function's arguments. Without a bracket it takes a single power, as in ln n²."""
    name, first = token.text, parser.next
    if first.text in ("(", "[", "{"):
        return _bracketed(parser, parser.cases)
    args = [parser.power()]
    if parser.next.text == "/" and args[0] == 1:
        parser.ambiguous(token, parser.ahead(1), f"{name}(1/...)", f"{name}(1)/...")
    if parser.next.text == "/" and FUNCTIONS[name].target == "log" and parser.ahead(1).kind != "function":
        inner = parser.source(first, parser.last)
        parser.notes.append(f"{name} {inner}/… is read as {name}({inner})/…, not as {name}({inner}/…).")
    if parser.factor_follows() and (parser.next.kind != "function" or parser.next.text == "H"):
        parser.refuse_factor(token, first, f"{name}({{0}}*{{1}})", f"{name}({{0}})*{{1}}")
    return args


def _check_zeta(parser: Parser, token: Token, opener: Token, args: list[Formula]) -> None:
    """Refuse or note a ζ that may be meant as a symbol, and not as Riemann's function."""
    is_letter, argument = parser.text[token.start] != "z", parser.value(args[0], token)
    has_gap = is_letter and re.search(r"\s(?:\\left)?$", parser.text[: opener.start])
    if (has_gap or opener.text not in ("(", "[", "{")) and not argument.is_Rational:
        parser.ambiguous(token, parser.last, "Riemann's zeta(...)", "the product zeta*(...)")
    if is_letter and argument.free_symbols and (argument.is_integer or not argument.is_Symbol):
        parser.notes.append("ζ(…) is read as Riemann's function, not as the product ζ*(…).")


def _applied(parser: Parser, token: Token, target: str, args: list[Formula]) -> Expr:
    """The value of a function, with those that SymPy lacks written in terms of others."""
    if target in _ROOTS:
        return parser.call(token, "Pow", *args, S.One / _ROOTS[target])
    if target == "ratio":
        return parser.quotient(token, *args)
    if target in ("polygamma", "trigamma") and len(args) == 1:
        return parser.call(token, "polygamma", S.One if target == "trigamma" else S.Zero, *args)
    if target == "log1p":
        return parser.call(token, "log", parser.call(token, "Add", S.One, *args))
    return parser.call(token, target, *args)


def _harmonic_with_index(parser: Parser, token: Token) -> Expr:
    """Read the rest of H_n, or of H_n^{(2)} or H_{n,2}, which have an order."""
    parser.take("_")
    first = parser.next
    args = parser.bracketed(parser.cases) if first.text in ("{", "(") else [parser.atom()]
    if first.kind == "number" and parser.factor_follows() and parser.next.start == first.end and not parser.latex:
        parser.refuse_factor(token, first, "H_({0}*{1})", "H_{0}*{1}")
    if parser.next.text == "(" and str(args[0]) in ("2", "b"):
        parser.ambiguous(token, parser.next, "harmonic(n)*(...)", "the entropy (then write its formula)")
    if parser.next.text == "^":
        if parser.ahead(1).text == "(" and parser.ahead(3).text == ")":
            parser.ambiguous(token, parser.ahead(3), "harmonic(n, p)", "harmonic(n)^p")
        if _is_in_double_brackets(parser, steps=1):
            parser.take("^")
            args.append(parser.atom())
    if len(args) > 2:
        parser.fail("a harmonic number has one order at most", "Write harmonic(n, p).", token, parser.last)
    return parser.call(token, "harmonic", *args)


def order(parser: Parser, token: Token) -> Expr:
    """Read the rest of O(f), Ω(f) or Θ(f), after the name. SymPy adds where the symbol goes: O(f, (n, oo))."""

    def argument() -> Formula:
        if parser.last.text != ",":
            return parser.cases()
        opener, name, comma, point, closer = (parser.ahead(steps) for steps in range(5))
        is_pair = (opener.text, name.kind, comma.text, closer.text) == ("(", "name", ",", ")")
        if not is_pair or point.text not in ("oo", "infty", "infinity"):
            hint = f"Write {parser.source(token)}(f), which is meant for large n. Decimals take a point."
            parser.fail("an order takes one function", hint, token, parser.next)
        parser.index += 5
        return symbol(name.text)

    return parser.make(token, hidden, KINDS[token.text], parser.value(_bracketed(parser, argument)[0], token))


def harmonic_in_brackets(parser: Parser, token: Token) -> Expr:
    """H(n) is the harmonic number, but H(1/4) may be the entropy, and H (n-1) a product."""
    is_apart = parser.text[token.end].isspace()
    args = [parser.value(arg, token) for arg in parser.bracketed(parser.cases)]
    if is_apart or len(args) > 2 or not args[0].is_integer:
        parser.ambiguous(token, parser.last, "harmonic(...)", "the product H*(...)")
    return parser.call(token, "harmonic", *args)


# Cases and conditions, as LaTeX, SymPy and Mathematica write them


def latex_cases(parser: Parser) -> Expr:
    r"""Read the rows of a `cases` environment, after its \begin."""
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
        branches.append((value, S.true if parser.take("otherwise", "else") else parser.truth(parser.logical(), start)))
        parser.take(",", ".", ";")
        parser.take("and")
        if not parser.take("row") and parser.next.text != "end":
            parser.fail(r"a case must end with \\", example + " In Python, write r'…'.", start, parser.next)
    parser.in_columns = outer
    return parser.make(parser.last, build.cases, branches)


def logic_call(parser: Parser, token: Token) -> Formula:
    """Read the rest of Piecewise(…), If[…], And(…) and their like, after the name."""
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
    """Read SymPy's Piecewise((a, c), …) or Mathematica's Piecewise[{{a, c}, …}, default]."""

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


# Sums and products over an index, as LaTeX, SymPy, Mathematica, Maple and we write them


def series_as_call(parser: Parser, token: Token) -> Expr:
    """Read the rest of sum(f, i, a, b), Sum(f, (i, a, b)), Sum[f, {i, a, b}], sum(f, i=a..b) or sum(f)."""
    if parser.next.text == "_" or (parser.next.text == "[" and parser.ahead(2).text == "=="):
        return series_with_sign(parser, token)
    closer = CLOSERS[_expect(parser, token, "(", "[")]
    comma = next((place for place in outermost(parser.tokens, parser.index) if parser.tokens[place].text == ","), None)
    if comma is None and parser.levels:
        term, index = _term(parser, token, "j", parser.cases)
        _expect(parser, token, closer)
        return _built_series(parser, token, term, index, *parser.levels)
    if comma is None:
        parser.fail("this has no index", _SERIES_HINT, token)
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


def series_with_sign(parser: Parser, token: Token) -> Expr:
    """Read the rest of Σ_{i=a}^{b} f, Σ_{a≤i≤b} f or Σ[i=a..b] f, after the sign."""
    if parser.levels and _take_lone_index(parser):
        return _series_of_product(parser, token, "j", *parser.levels)
    last = parser.tex_argument() if parser.take("^") else None
    opener = _expect(parser, token, "{", "(") if parser.take("_") else _expect(parser, token, "[")
    if parser.ahead(1).text == "==":
        name = _index_name(parser, token, parser.next)
        parser.index += 2
        first = parser.stacked()
        last = parser.stacked() if last is None and parser.take("..") else last
    else:
        first = _range_end(parser, token, parser.stacked(), _expect(parser, token, "<=", "<"), 1)
        name = _index_name(parser, token, parser.next)
        parser.index += 1
        relation = _expect(parser, token, "<=", "<")
        last = _range_end(parser, token, parser.stacked(), relation, -1)
    _expect(parser, token, CLOSERS[opener])
    if last is None:
        _expect(parser, token, "^")
        last = parser.tex_argument() if parser.latex else parser.atom()
        touches = parser.last.end == parser.next.start
        if touches and parser.last.kind == parser.next.kind == "number":
            parser.fail("TeX raises only the first digit", "Put the upper end in braces.", parser.last, parser.next)
        if touches and parser.next.text in ("+", "-") and parser.last.text not in ("}", ")"):
            parser.fail("the upper end is unclear", "Put it in braces.", parser.last, parser.next)
    return _series_of_product(parser, token, name, first, last)


def _take_lone_index(parser: Parser) -> bool:
    """Step over the _j or _{j} of a sum that has no ends, and say whether it was there."""
    for written in (["_", "j"], ["_", "{", "j", "}"]):
        if [parser.ahead(k).text for k in range(len(written))] == written and parser.ahead(len(written)).text != "^":
            parser.index += len(written)
            return True
    return False


def _series_of_product(parser: Parser, token: Token, name: str, first: Formula, last: Formula) -> Expr:
    """Read the term after Σ or Π, which reaches to the end of a product, and build the series."""
    term, index = _term(parser, token, name, parser.product)
    if SERIES[token.text] == "Product" and len(parser.factors) > 1 and not parser.factors[-1].has(index):
        hint = "Put brackets around all that is multiplied, or around the product."
        parser.fail("the last factor may or may not belong to this product", hint, token, parser.last)
    _require_closed(parser, token, name)
    return _built_series(parser, token, term, index, first, last)


def _expect(parser: Parser, token: Token, *operators: str) -> str:
    if not (found := parser.take(*operators)):
        parser.fail("the index and its two ends cannot be read", _SERIES_HINT, token, parser.next)
    return found


def _index_name(parser: Parser, token: Token, index: Token) -> str:
    if index.kind != "name" or index.text in OWN_CONSTANTS:
        parser.fail("the index must be a name", _SERIES_HINT, token, index)
    return index.text


def _range_end(parser: Parser, token: Token, bound: Formula, relation: str, inward: int) -> Formula:
    """The end of the range: the bound itself for `<=`, and for `<` the nearest whole number inside it."""
    if relation == "<=":
        return bound
    return parser.call(token, "floor" if inward > 0 else "ceiling", bound) + inward


def _term(parser: Parser, token: Token, name: str, read: Callable[[], Formula]) -> tuple[Expr, sympy.Dummy]:
    """Read the term of a series, in which `name` is the index. Return it with the Dummy that stands for the index."""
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


# Terms of a known sequence


def sequence_term(parser: Parser, token: Token, sequence: NamedSequence) -> Expr:
    """Read the term of the sequence whose name was just read. Inside a sum over j, that j is meant."""
    level = _written_level(parser, token) if sequence.takes_levels else None
    return parser.make(token, sequence.at, parser.indices.get("j", J) if level is None else level)


def _written_level(parser: Parser, token: Token) -> Expr | None:
    """Read the level in z(3), z_3 or z_{j+1}. Return None if there is none, as in the product z(1-p)."""
    if index := token.text.partition("_")[2]:
        return parser.make(token, number, index) if index.isdigit() else parser.indices.get(index, symbol(index))
    if parser.take("_"):
        return parser.value(parser.atom(), token)
    if parser.next.text in ("(", "[") and not parser.text[token.end].isspace():
        place, level = parser.index, parser.value(parser.atom(), token)
        if level.is_integer or level.is_Atom:
            return level
        parser.index = place
    return None
