"""A function and its arguments, as mathematicians, LaTeX, SymPy, Mathematica and Maple write them."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from sympy import Expr, S

from boundcalc.formula.build import Formula
from boundcalc.formula.orders import KINDS, hidden
from boundcalc.formula.symbols import symbol
from boundcalc.formula.tokens import Token, outermost
from boundcalc.formula.vocabulary import FUNCTIONS, MEANINGS

if TYPE_CHECKING:
    from boundcalc.formula.parser import Parser

_ROOTS = {"sqrt": 2, "cbrt": 3}


def applied(parser: Parser, token: Token) -> Expr:
    """The value of the function whose name was just read."""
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
        base = _base_among(parser, token, args, opener, base)
    if name == "zeta":
        _check_zeta(parser, token, opener, args)
    result = _built(parser, token, target, args)
    if base is not None:
        result = parser.quotient(token, result, parser.call(token, "log", base))
    return parser.call(token, "Pow", result, exponent)


def _exponent(parser: Parser, token: Token) -> Expr:
    """The power of a function, as in ln²n."""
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


def _arguments(parser: Parser, token: Token) -> list[Formula]:
    name, first = token.text, parser.next
    if _is_in_double_brackets(parser):  # SymPy's \log{\left(n \right)}
        return parser.bracketed(lambda: parser.bracketed(parser.cases))[0]
    if first.kind == "op" and first.text in ("(", "[", "{"):
        return parser.bracketed(parser.cases)
    args = [parser.power()]
    if parser.next.text == "/" and args[0] == 1:
        parser.ambiguous(token, parser.ahead(1), f"{name}(1/...)", f"{name}(1)/...")
    if parser.next.text == "/" and FUNCTIONS[name].target == "log" and parser.ahead(1).kind != "function":
        inner = parser.source(first, parser.last)
        parser.notes.append(f"{name} {inner}/… is read as {name}({inner})/…, not as {name}({inner}/…).")
    if parser.adjacent() and (parser.next.kind != "function" or parser.next.text == "H"):
        parser.two_readings(token, first, f"{name}({{0}}*{{1}})", f"{name}({{0}})*{{1}}")
    return args


def _base_among(parser: Parser, token: Token, args: list[Formula], opener: Token, given: Formula | None) -> Formula:
    """Take the base out of a logarithm's two arguments. Mathematica has it first, and SymPy last."""
    is_mathematica = token.text == "Log" and opener.text == "["
    if given is not None or (not is_mathematica and (token.text == "Log" or opener.text == "[")):
        parser.ambiguous(token, parser.last, "log(x, base)", "Log[base, x]")
    return args.pop(0 if is_mathematica else 1)


def _check_zeta(parser: Parser, token: Token, opener: Token, args: list[Formula]) -> None:
    """Refuse or note a ζ that may be meant as a symbol, and not as Riemann's function."""
    is_letter, argument = parser.text[token.start] != "z", parser.value(args[0], token)
    has_gap = is_letter and re.search(r"\s(?:\\left)?$", parser.text[: opener.start])
    if (has_gap or opener.text not in ("(", "[", "{")) and not argument.is_Rational:
        parser.ambiguous(token, parser.last, "Riemann's zeta(...)", "the product zeta*(...)")
    if is_letter and argument.free_symbols and (argument.is_integer or not argument.is_Symbol):
        parser.notes.append("ζ(…) is read as Riemann's function, not as the product ζ*(…).")


def _built(parser: Parser, token: Token, target: str, args: list[Formula]) -> Expr:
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
    """H_n, and with an order H_n^{(2)} or H_{n,2}."""
    parser.take("_")
    first = parser.next
    args = parser.bracketed(parser.cases) if first.text in ("{", "(") else [parser.atom()]
    if first.kind == "number" and parser.adjacent() and parser.next.start == first.end and not parser.latex:
        parser.two_readings(token, first, "H_({0}*{1})", "H_{0}*{1}")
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
    """O(f), Ω(f) or Θ(f), after the name. SymPy adds where the symbol goes: O(f, (n, oo))."""
    waiting = [parser.cases]

    def argument() -> Formula:
        return waiting.pop()() if waiting else _growing_symbol(parser, token)

    if _is_in_double_brackets(parser):
        arguments = parser.bracketed(lambda: parser.bracketed(argument))[0]
    else:
        arguments = parser.bracketed(argument)
    return parser.make(token, hidden, KINDS[token.text], parser.value(arguments[0], token))


def _growing_symbol(parser: Parser, token: Token) -> Expr:
    """The n of `(n, oo)`."""
    opener, name, comma, point, closer = (parser.ahead(steps) for steps in range(5))
    is_pair = (opener.text, name.kind, comma.text, closer.text) == ("(", "name", ",", ")")
    if not is_pair or point.text not in ("oo", "infty", "infinity"):
        hint = f"Write {parser.source(token)}(f), which is meant for large n. Decimals take a point."
        parser.fail("an order takes one function", hint, token, parser.next)
    parser.index += 5
    return symbol(name.text)


def harmonic_in_brackets(parser: Parser, token: Token) -> Expr:
    """H(n) is the harmonic number, but H(1/4) may be the entropy, and H (n-1) a product."""
    is_apart = parser.text[token.end].isspace()
    args = [parser.value(arg, token) for arg in parser.bracketed(parser.cases)]
    if is_apart or len(args) > 2 or not args[0].is_integer:
        parser.ambiguous(token, parser.last, "harmonic(...)", "the product H*(...)")
    return parser.call(token, "harmonic", *args)
