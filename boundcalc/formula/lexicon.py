"""The patterns of plain text, Unicode and LaTeX, and what each sign and command stands for."""

from __future__ import annotations

import re

from boundcalc.model.names import GREEK, LETTERS, LOWERED, RAISED

_END = r"(?![a-zA-Z])"
_LETTERS, _LOWERED, _RAISED = "".join(LETTERS), "".join(LOWERED), "".join(RAISED)
_LOWERED_INDEX = "".join(c for c, normal in LOWERED.items() if normal.isalnum())
_LAYOUT = (
    "q?quad|[bB]igg?[lrm]?|m?left|m?right|(?:display|text|script)style|(?:no)?limits|nonumber|notag|thinspace|enspace"
    "|rm|it|bf|cal|math(?:rm|it|bf|sf|cal|scr|normal|op|bin)|boldsymbol|bm|ensuremath"
)
_WRAPPERS = r"(?:equation|align|aligned|displaymath|gather|math|split)\*?"
_PRIMES = r"(?:['′’″]+|\^\\prime|\^\{(?:\\prime)+\})?"
_BRACED = rf"\{{\s*(?:\\(?:mathrm|mathit|text|textrm)\{{[A-Za-z0-9]+\}}|(?:\\rm\s+|\\)?[A-Za-z0-9]+|[{_LETTERS}])\s*\}}"
_FONT_INDEX = r"\\(?:mathrm|text)\{[A-Za-z0-9]+\}"
_INDEX = rf"(?:_(?:[A-Za-z0-9]+|[{_LETTERS}]|{_BRACED}|{_FONT_INDEX}|\\[A-Za-z]+))"
_TEX_INDEX = rf"(?:_(?:[A-Za-z0-9{_LETTERS}]|{_BRACED}|{_FONT_INDEX}|\\[A-Za-z]+))"
_UNICODE_INDEX = rf"(?:[{_LOWERED_INDEX}]+(?![{_LOWERED}]))?"

# What follows a name's letters: primes and indices. TeX lowers one character unless there are braces.
TAIL = re.compile(rf"{_PRIMES}{_UNICODE_INDEX}{_INDEX}*{_PRIMES}")
TEX_TAIL = re.compile(rf"{_PRIMES}{_UNICODE_INDEX}{_TEX_INDEX}?{_PRIMES}")
FRACTIONS = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅐⅛⅜⅝⅞⅑⅒"
_DIGITS = r"[1-9][0-9]{0,2}(?:\\,[0-9]{3})+(?![0-9])|[0-9]+(?:_[0-9]{3})*"
TOKEN = re.compile(
    rf"""(?P<font>\\(?:math(?:rm|it|bf|sf|cal|scr)|operatorname\*?)\s*\{{\s*(?P<word>[A-Za-z][A-Za-z0-9]*)[\s,.]*\}})
    |(?P<text>\\(?:text(?:rm|it|bf|normal|up)?|[mh]box|emph)\s*\{{)
    |(?P<begin>\\begin\{{d?cases\*?\}}|(?:\\left\s*)?\\(?:\{{|lbrace)\s*\\begin\{{(?:array\}}\{{[lcr ]*|matrix)\}})
    |(?P<end>\\end\{{(?:d?cases\*?|array|matrix)\}})
    |(?P<row>\\\\\*?(?:\[\s*-?[0-9.]+\s*(?:pt|mm|cm|em|ex|mu|in)\s*\])?|\\cr{_END})
    |\\\[(?P<mathematica>[A-Z][a-z]+)\]
    |(?P<opening_bar>\\(?:m?left|[bB]igg?l)\s*(?:\||\\l?vert{_END})|\\lvert{_END})
    |(?P<closing_bar>\\(?:m?right|[bB]igg?r)\s*(?:\||\\r?vert{_END})|\\rvert{_END})
    |(?P<unequal>~=|\\not\s*(?:=|\\equiv{_END}))
    |(?P<negation>(?<![\w)}}\]])~(?=\())
    |(?P<space>\s+|[$~\u00ad\u200b\ufeff\u2060-\u2062]|\\[,;:!> ()\[\]\n]|\\(?:left|right)\s*\.|\\allowbreak(?:\{{\}})?
        |\\(?:{_LAYOUT}){_END}|\\(?:begin|end)\{{{_WRAPPERS}\}}|\\(?:label|tag|hspace)\*?\{{[^{{}}]*\}}
        |(?:math|np|numpy|sympy|sp|mpmath)\.(?=[A-Za-z]))
    |(?P<fraction>(?:[0-9]{{1,9}}[ ]?)?[{FRACTIONS}])
    |(?P<number>(?P<mantissa>(?:{_DIGITS})(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?P<exponent>(?:[eE]|\*\^)[-+−]?[0-9]+)?)
    |(?P<logarithm>\\?log(?=_[0-9{{(a-z\\{_LETTERS}]|[{_LOWERED}]))
    |(?P<loggamma>ln[ ]?Γ|\\ln\s*\\Gamma{_END})
    |(?P<command>\\(?:[A-Za-z]+|[{{}}]))
    |(?P<name>[{_LETTERS}][0-9]*|[A-Za-z][A-Za-z0-9]*)
    |(?P<raised>[{_RAISED}]+)
    |(?P<lowered>[{_LOWERED}]+)
    |(?P<sign>\*\*|\.[*/^]|&&|(?<=\s)\|\|(?=\s)|:=|=:|[<>=!]=(?!=)|\.\.(?!\.)|.)""",
    re.VERBOSE | re.DOTALL,
)

SIGNS = {sign: sign for sign in (*"+-*/^!(){}[],;._<>|&⌊⌋⌈⌉≡", "<=", ">=", "==", "!=", ":=", "=:", "..")}
SIGNS |= {"**": "^", "=": "==", "≠": "!=", "≔": ":=", "≜": ":=", "≕": "=:", "〖": "(", "〗": ")", "∣": "|"}
SIGNS |= {".*": "*", "./": "/", ".^": "^", "&&": "and", "∧": "and", "||": "or", "∨": "or", "¬": "not"}
SIGNS |= dict.fromkeys("≤⩽≦", "<=") | dict.fromkeys("≥⩾≧", ">=") | dict.fromkeys("·×⋅∙∗•", "*")
SIGNS |= dict.fromkeys("−–‐‑", "-") | dict.fromkeys("÷⁄∕", "/") | dict.fromkeys("Σ∑", "Sum")
SIGNS |= dict.fromkeys("Π∏", "Product")
FUNCTION_SIGNS = {"√": "sqrt", "∛": "cbrt"}
NAME_SIGNS = {"Γ": "Gamma", "Ω": "Omega", "\u2126": "Omega", "Θ": "Theta", "∞": "infinity"}

_COMMANDS = {
    "*": "cdot times ast",
    "/": "div slash",
    "<=": "le leq leqslant leqq",
    ">=": "ge geq geqslant geqq",
    "<": "lt",
    ">": "gt",
    "!=": "ne neq",
    "≡": "equiv",
    ":=": "coloneqq coloneq triangleq",
    "=:": "eqqcolon eqcolon",
    "and": "land wedge",
    "or": "lor vee",
    "not": "lnot neg",
    "⌊": "lfloor",
    "⌋": "rfloor",
    "⌈": "lceil",
    "⌉": "rceil",
    "{": "{ lbrace",
    "}": "} rbrace",
    "[": "lbrack",
    "]": "rbrack",
    "|": "vert",
    "frac": "frac dfrac tfrac cfrac nicefrac sfrac",
    "binom": "binom dbinom tbinom",
    "\\choose": "choose",
    "\\over": "over",
    "mod": "bmod",
    "pmod": "pmod mod",
    "Sum": "sum",
    "Product": "prod",
}
COMMANDS = {command: sign for sign, commands in _COMMANDS.items() for command in commands.split()}
FUNCTION_COMMANDS = frozenset({"ln", "log", "lg", "ld", "exp", "sqrt", "min", "max"})
NAME_COMMANDS = frozenset({*GREEK, "Gamma", "Omega", "Theta", "infty"})

# What Python and TOML make of \frac, \beta, \theta, \nu or \right in a string that is not raw.
LOST_COMMAND = re.compile(
    r"[\a\b\f\v]|\t(?:imes|ext[a-z]*|frac|binom|heta|au)\b|\r(?:ight|floor|ceil|vert|ho|m)\b"
    r"|\n(?:eq|icefrac|onumber)\b|\n[eu]\b(?=.*\\)|\\.*\n[eu]\b",
    re.DOTALL,
)
