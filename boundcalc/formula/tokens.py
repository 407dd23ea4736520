"""Plain text, Unicode and pasted LaTeX, cut into one kind of token."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from boundcalc.model.errors import Excerpt, InputError
from boundcalc.model.names import GREEK, LETTERS, canonical


class Token(NamedTuple):
    """`kind` is number, name, op or end. `text` is the canonical spelling of the source's `start:end`."""

    kind: str
    text: str
    start: int
    end: int


NUMBER = r"(?:[0-9]+(?:_[0-9]{3})*\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?"
_SUBSCRIPT = r"(?:_(?:[A-Za-z0-9]+|\{(?:\\(?:mathrm|text)\{[A-Za-z0-9]+\}|[A-Za-z0-9]+)\}|\\mathrm\{[a-z]\}))"
_TOKEN = re.compile(
    rf"""(?P<space>(?:\s|[$~\u200b\ufeff]|\\[,;:! ()\[\]]
        |\\(?:q?quad|left|right|[bB]igg?[lr]?|displaystyle)(?![a-zA-Z]))+)
    |(?P<number>{NUMBER})
    |(?P<logarithm>\\?log(?:_(?=[0-9{{(a-z])|(?=[₀-₉])))
    |\\(?:mathrm|mathit|text|textrm|mbox|operatorname)\s*\{{\s*(?P<word>[A-Za-z][A-Za-z0-9]*)[\s,.]*\}}
    |(?P<environment>\\(?:begin|end)\{{d?cases\}})
    |(?P<command>\\(?:[A-Za-z]+{_SUBSCRIPT}?|[{{}}\\]))
    |(?P<name>(?:[{"".join(LETTERS)}][0-9]*|[A-Za-z][A-Za-z0-9]*)[₀-₉]*{_SUBSCRIPT}*)
    |(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹ⁿʲʳ]+)
    |(?P<lowered>[₀-₉]+)
    |(?P<op>\*\*|[<>=!]=(?!=)|[-+*/^!(){{}}\[\],<>=|&·×⋅∙∗−–÷⁄∕≤≥≠⩽⩾√⌊⌋⌈⌉½⅓¼])""",
    re.VERBOSE,
)
_OPERATORS = {"**": "^", "=": "==", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}
_OPERATORS |= dict.fromkeys("·×⋅∙∗", "*") | dict.fromkeys("−–", "-") | dict.fromkeys("÷⁄∕", "/")
_COMMANDS = {"cdot": "*", "times": "*", "div": "/", "le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "lt": "<"}
_COMMANDS |= {"gt": ">", "ne": "!=", "neq": "!=", "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉"}
_COMMANDS |= {"{": "{", "}": "}", "\\": "row", "lvert": "|", "rvert": "|", "choose": "choose"}
_COMMANDS |= dict.fromkeys(("frac", "dfrac", "tfrac"), "frac") | dict.fromkeys(("binom", "dbinom", "tbinom"), "binom")
_NAMED = {*GREEK, "ln", "log", "lg", "exp", "sqrt", "min", "max", "zeta"}
_WORDS = {"if", "else", "and", "or", "not", "otherwise"}
_FRACTIONS = {"½": "2", "⅓": "3", "¼": "4"}
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿʲʳ₀₁₂₃₄₅₆₇₈₉", "0123456789njr0123456789")


def tokenize(text: str, label: str) -> list[Token]:
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match:
            character = text[position]
            shown = f"'{character}'" if character.isprintable() else f"U+{ord(character):04X}"
            hint = "Write 50% as 0.5." if character == "%" else "A formula holds numbers, names and + - * / ^ ( )."
            raise InputError(f"{shown} has no meaning here", hint, Excerpt(label, text, position, position + 1))
        position = match.end()
        parts = _parts(match.lastgroup or "", match[match.lastgroup or 0], Excerpt(label, text, *match.span()))
        tokens += [Token(kind, spelling, *match.span()) for kind, spelling in parts]
    return [*tokens, Token("end", "", len(text), len(text) + 1)]


def _parts(group: str, text: str, place: Excerpt) -> Iterator[tuple[str, str]]:
    if group == "number":
        yield "number", text.replace("−", "-").replace("_", "")
    elif group == "lowered":
        yield "number", text.translate(_PLAIN)
    elif group == "logarithm":
        yield from [("name", "log"), ("op", "_")]
    elif group == "environment":
        yield "op", "begin" if "begin" in text else "end"
    elif group == "raised":
        yield from [("op", "^"), ("op", "("), *[("op", "-")] * text.startswith("⁻")]
        for piece in re.findall(r"[0-9]+|[a-z]", text.translate(_PLAIN)):
            yield "number" if piece.isdigit() else "name", piece
        yield "op", ")"
    elif text in _FRACTIONS:
        yield from [("op", "("), ("number", "1"), ("op", "/"), ("number", _FRACTIONS[text]), ("op", ")")]
    elif text == "√":
        yield "name", "sqrt"
    elif group == "op":
        yield "op", _OPERATORS.get(text, text)
    elif group == "command" and text[1:] in _COMMANDS:
        yield "op", _COMMANDS[text[1:]]
    elif group != "space":
        name = re.sub(r"\\(?:mathrm|text)|[\\{}]", "", text)
        if group == "command" and canonical(name.partition("_")[0]) not in _NAMED:
            raise InputError(f"the LaTeX command {text[:30]} is not supported", "Write the formula without it.", place)
        yield ("op", name) if name in _WORDS else ("name", canonical(name))
