"""The words and signs that a formula may hold: those that we read, and those that we know and must refuse.

Adjacent names are a product, so a word that nobody had listed would become a factor: `n div 2` would be 2·n·div. The
tables therefore hold the spellings of LaTeX, SymPy, Mathematica, Maple, Sage and spreadsheets, and also the FOREIGN
words that we do not read, each with a hint on what to write. Only the RESERVED words and the KEYWORDS always have their
meaning. Any other word is a symbol once the user gives it a value.

>>> FUNCTIONS["lg"]
KnownFunction(target='log', fewest=1, most=1, base=2)
>>> SIGNS["⩽"], FOREIGN["times"]
(('op', '<='), 'Write * for a product.')
>>> split_name("lnen", frozenset({"e", "n"}))
['ln', 'e', 'n']
"""

from __future__ import annotations

import re
from typing import NamedTuple, TypeVar

from sympy import Expr, S

from boundcalc.formula.build import Formula
from boundcalc.model.names import GREEK, LETTERS, LOWERED, RAISED, canonical, did_you_mean

_Meaning = TypeVar("_Meaning")


class KnownFunction(NamedTuple):
    """What the name of a function stands for, and the fewest and the most arguments that it takes."""

    target: str  # the name in SymPy, or one that `notations` builds from others
    fewest: int = 1
    most: int = 1
    base: Expr | None = None  # of a logarithm


class Extras(NamedTuple):
    """What only some options may hold: O(f), Ω(f) and Θ(f), and unknown sequences such as s_j."""

    orders: bool = False
    unknowns: bool = False


def _by_spelling(table: dict[_Meaning, str]) -> dict[str, _Meaning]:
    """Invert a table that lists the spellings of each meaning, with spaces between them."""
    return {spelling: meaning for meaning, spellings in table.items() for spelling in spellings.split()}


# The words that are read

_FUNCTIONS = {
    KnownFunction("log", 1, 2): "log Log",
    KnownFunction("log"): "ln Ln LN",
    KnownFunction("log", base=S(2)): "log2 lg ld lb Log2",
    KnownFunction("log", base=S(10)): "log10 Log10 LOG10",
    KnownFunction("log1p"): "log1p",
    KnownFunction("exp"): "exp Exp EXP",
    KnownFunction("sqrt"): "sqrt Sqrt SQRT",
    KnownFunction("cbrt"): "cbrt CubeRoot",
    KnownFunction("Pow", 2, 2): "pow Pow Power POWER",
    KnownFunction("ratio", 2, 2): "Rational Fraction",
    KnownFunction("floor"): "floor Floor",
    KnownFunction("ceiling"): "ceiling ceil Ceiling Ceil",
    KnownFunction("Abs"): "abs Abs ABS fabs",
    KnownFunction("Min", 2, 1000): "min Min MIN",
    KnownFunction("Max", 2, 1000): "max Max MAX",
    KnownFunction("factorial"): "factorial Factorial FACT",
    KnownFunction("gamma"): "Gamma GAMMA",
    KnownFunction("loggamma"): "loggamma LogGamma lnGamma lnGAMMA lgamma",
    KnownFunction("binomial", 2, 2): "binomial Binomial binom choose comb nchoosek COMBIN",
    KnownFunction("harmonic", 1, 2): "harmonic HarmonicNumber harmonic_number",
    KnownFunction("polygamma"): "digamma",
    KnownFunction("trigamma"): "trigamma",
    KnownFunction("polygamma", 1, 2): "polygamma PolyGamma",
    KnownFunction("zeta", 1, 2): "zeta",
    KnownFunction("zeta", 2, 2): "HurwitzZeta hurwitz_zeta",
    KnownFunction("zeta"): "Zeta",
    KnownFunction("LambertW", 1, 2): "LambertW",
    KnownFunction("LambertW"): "ProductLog lambert_w",
    KnownFunction("Mod", 2, 2): "mod Mod MOD",
}
FUNCTIONS = _by_spelling(_FUNCTIONS)
# "Own" spellings are those that we print and suggest. The others are read for the sake of pasted text.
_OWN = "exp sqrt floor ceiling factorial loggamma log harmonic zeta LambertW min max Min Max"
_OWN += " ln log2 log10 ceil abs Abs binomial"
OWN_FUNCTIONS = {name: FUNCTIONS[name] for name in _OWN.split()}
SERIES = dict.fromkeys(("sum", "Sum", "summation"), "Sum") | dict.fromkeys(("prod", "product", "Product"), "Product")
OWN_LOGIC = frozenset({"Piecewise", "And", "Or", "Eq", "Ne"})
LOGIC = OWN_LOGIC | {"Not", "If", "IF", "Hold"}
APPLIED = frozenset({*FUNCTIONS, *SERIES, *LOGIC})  # the words that take arguments
OWN_CONSTANTS: dict[str, Formula] = {"e": S.Exp1, "E": S.Exp1, "pi": S.Pi, "True": S.true, "False": S.false}
CONSTANTS = OWN_CONSTANTS | {"Pi": S.Pi, "PI": S.Pi}
CONSTANTS |= dict.fromkeys(("EulerGamma", "euler_gamma", "eulergamma", "gamma_E"), S.EulerGamma)
KEYWORDS = frozenset({"if", "else", "and", "or", "not", "otherwise"})
# Words that are operators where they follow an operand.
OPERATORS = {"choose": "choose", "is": "is", "even": "even", "odd": "odd", "for": "if", "when": "if"}
OPERATORS |= dict.fromkeys(("mod", "modulo", "Mod", "MOD"), "mod")
RESERVED = frozenset({*OWN_FUNCTIONS, *OWN_LOGIC, *OWN_CONSTANTS, "j"}) - {"zeta"}

# The words that are refused, each with the hint that says what to write

CASES_HINT = "Write cases as: a if j < 5 else b"
ORDERS = frozenset({"O", "o", "Omega", "omega", "Theta", "Order"})
ORDER_HINT = (
    "Write the function with a constant, as in c/n, and leave c free or give it a value."
    " Only z, s, m, δ, γ0, p0 and λ may have O(…), Ω(…) or Θ(…) in them."
)
_INFINITE = "oo zoo nan NaN inf infty infinity Infinity ComplexInfinity Indeterminate"
_RARE_CONSTANTS = "GoldenRatio golden_ratio Catalan catalan TribonacciConstant"
NOT_NUMBERS = dict.fromkeys(_INFINITE.split(), "Give a finite value. The sum of i^-p to infinity is zeta(p).")
NOT_NUMBERS |= dict.fromkeys(_RARE_CONSTANTS.split(), "Write its value as a decimal.")
_ITS_FORMULA = "Write the function out in powers, exp, ln, min, max, floor, binomial, harmonic, Gamma and finite sums."
_FOREIGN = {
    "Write * for a product.": "times Times dot of by",
    "A spreadsheet's has the base 10. Write log10 or ln.": "LOG",
    "Write + or -.": "plus minus Plus Minus",
    "Write / for a quotient, and floor(a/b) for a whole one.": "div per Divide Quotient iquo divided",
    "Write a mod b.": "rem irem fmod modp mods remainder bmod pmod divides",
    "Write ^ for a power, as in n^2 or n^(1/3).": "squared cubed root Root surd Surd nthroot",
    "Write floor(x) or ceil(x).": "round Round int trunc nint IntegerPart FractionalPart",
    CASES_HINT: (
        "where with then unless iff elif elseif elsif in all any xor implies case piecewise Which Boole Heaviside"
        " UnitStep sign Sign sgn signum KroneckerDelta"
    ),
    "Write binomial(n, r).": "nCr nCk ncr Choose",
    "Write a/b for a quotient, or binomial(a, b) for a binomial coefficient.": "over",
    "Write sum(f, i, a, b), or prod(f, i, a, b).": "add mul SUM Sigma from to",
    ORDER_HINT: "poly negl",
    "If it is LaTeX, its backslash was lost: use single quotes in a shell and in TOML, and r'…' in Python.": (
        "frac dfrac tfrac rac inom cdot left right ight lfloor rfloor lceil rceil le leq ge geq neq begin egin end"
        " cases text ext mathrm quad qquad imes"
    ),
    f"For the polylogarithm: {_ITS_FORMULA} For an order: {ORDER_HINT}": "polylog",
    _ITS_FORMULA: (
        "sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan asin acos atan Sin Cos Tan Cot Sinh Cosh Tanh"
        " ArcSin ArcCos ArcTan erf erfc Erf Erfc gcd lcm GCD LCM det dim deg lim limsup liminf Limit sup arg argmin"
        " argmax Pr Prob Var Re Im diff Integrate Li li Ei loglog logstar"
    ),
}
FOREIGN = _by_spelling(_FOREIGN)
# What other systems mean by a name in front of a bracket, where we do not read it or not with those arguments.
_MEANINGS = {
    (
        "For the digamma function, write digamma(x), and polygamma(k, x) for its k-th derivative."
        " Euler's constant is EulerGamma."
    ): "psi Psi digamma",
    "For the complete beta function, write (Gamma(a)*Gamma(b)/Gamma(a+b)).": "beta Beta B",
    "For the complete gamma function, write Gamma(x). An incomplete one is not supported.": "gamma Gamma GAMMA",
    "Write zeta(s, a) for Zeta[s, a] and Zeta(0, s, a). Maple's Zeta(k, s) is a derivative: write it out.": "Zeta",
    "For Lambert's function, write LambertW(x), and LambertW(x, -1) for its lower branch.": "W ProductLog lambert_w",
    "For the rising factorial, write (Gamma(x+k)/Gamma(x)).": "pochhammer Pochhammer RisingFactorial rising_factorial",
    "For the falling factorial, write (k!*binomial(x, k)).": "FactorialPower FallingFactorial falling_factorial",
    "For a binomial coefficient, write binomial(n, r).": "C",
}
MEANINGS = _by_spelling(_MEANINGS)
WORDS = frozenset({*APPLIED, *CONSTANTS, *KEYWORDS, *OPERATORS, *ORDERS, *NOT_NUMBERS, *FOREIGN})
_RUN_TOGETHER = frozenset({*OWN_FUNCTIONS, "lg", "ld"})  # functions that may touch their argument, as in lnn


def stem(name: str) -> str:
    """The letters of a name, without its number, its index and its primes: psi for ψ₁ and for ψ′."""
    return re.split("[0-9_]", name)[0]


def function_hint(name: str) -> str:
    """The hint on how to write a function that is not read under this name.

    What other systems mean by the name comes before a suggested spelling, as a similar name may be another function.
    """
    if meaning := MEANINGS.get(name) or MEANINGS.get(stem(name)) or FOREIGN.get(name):
        return meaning
    words = [f for f in OWN_FUNCTIONS if f.isalpha() and f.islower() and abs(len(f) - len(name)) <= 1]
    alike = words if name.isalpha() and name not in GREEK else []
    return did_you_mean(name, alike) + _ITS_FORMULA


def split_name(name: str, known: frozenset[str]) -> list[str]:
    """The known symbols and functions that a name such as `en` or `lnn` runs together, or [] if it does not."""
    if name in GREEK or len(name) > 24:
        return []
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for start in sorted(splits):
            part = canonical(name[start:end])
            number = part.isdigit() and bool(splits[start]) and splits[start][-1] in _RUN_TOGETHER
            if part in known or number or (part in _RUN_TOGETHER and end < len(name)):
                splits[end] = [*splits[start], part]
                break
    return splits.get(len(name), [])


# The patterns of plain text, Unicode and LaTeX. `tokens.Scanner` acts on the name of the group of TOKEN that matches.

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
    |(?P<lvert>\\(?:m?left|[bB]igg?l)\s*(?:\||\\l?vert{_END})|\\lvert{_END})
    |(?P<rvert>\\(?:m?right|[bB]igg?r)\s*(?:\||\\r?vert{_END})|\\rvert{_END})
    |(?P<ne>~=|\\not\s*(?:=|\\equiv{_END}))
    |(?P<ellipsis>,\s*(?:\\[lc]?dotsc?{_END}|…|\.\.\.)\s*,(?=[^,]*(?:\\?\}}|\])\s*\}}))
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

# The further spellings of each operator, as signs and as LaTeX commands.
_ARITHMETIC = {"-": "− – ‐ ‑", "*": r"· × ⋅ ∙ ∗ • .* \cdot \times \ast", "/": r"÷ ⁄ ∕ ./ \div \slash", "^": "** .^"}
_ARITHMETIC |= {"mod": r"\bmod", "pmod": r"\pmod \mod", "Sum": r"Σ ∑ \sum", "Product": r"Π ∏ \prod"}
_STACKS = {"frac": r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac", "binom": r"\binom \dbinom \tbinom"}
_INEQUALITIES = {"<=": r"≤ ⩽ ≦ \le \leq \leqslant \leqq", ">=": r"≥ ⩾ ≧ \ge \geq \geqslant \geqq"}
_INEQUALITIES |= {"<": r"\lt", ">": r"\gt", "!=": r"≠ \ne \neq"}
_EQUALITIES = {"==": "=", "≡": r"\equiv", ":=": r"≔ ≜ \coloneqq \coloneq \triangleq", "=:": r"≕ \eqqcolon \eqcolon"}
_EQUALITIES |= {"in": r"∈ \in"}
_CONNECTIVES = {"and": r"&& ∧ \land \wedge", "or": r"|| ∨ \lor \vee", "not": r"¬ \lnot \neg"}
_BRACKETS = {"(": "〖", ")": "〗", "{": r"\{ \lbrace", "}": r"\} \rbrace", "[": r"\lbrack", "]": r"\rbrack"}
_BRACKETS |= {"⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil", "|": r"∣ \vert"}
_OPERATOR_SIGNS = _ARITHMETIC | _STACKS | _INEQUALITIES | _EQUALITIES | _CONNECTIVES | _BRACKETS
_NAME_SIGNS = {"Γ": "Gamma", "Ω": "Omega", "\u2126": "Omega", "Θ": "Theta", "∞": "infinity"}
# The kind and the text of the token that each sign or command becomes.
SIGNS = {sign: ("op", sign) for sign in (*"+-*/^!(){}[],;._<>|&⌊⌋⌈⌉≡", "<=", ">=", "==", "!=", ":=", "=:", "..")}
SIGNS |= {sign: ("op", sign) for sign in (r"\choose", r"\over", r"\lvert", r"\rvert")}
SIGNS |= {sign: ("op", operator) for sign, operator in _by_spelling(_OPERATOR_SIGNS).items()}
SIGNS |= {sign: ("name", name) for sign, name in _NAME_SIGNS.items()}
SIGNS |= {"√": ("function", "sqrt"), "∛": ("function", "cbrt")}
SIGNS |= {f"\\{name}": ("function", name) for name in ("ln", "log", "lg", "ld", "exp", "sqrt", "min", "max")}
# The same for the groups of TOKEN that have many spellings and one meaning. An ellipsis is that of {i ∈ {1, …, n}}.
GROUPS = {"logarithm": ("function", "log"), "loggamma": ("function", "loggamma"), "ellipsis": ("op", "..")}
GROUPS |= {group: ("op", group) for group in ("begin", "end", "row")}
GROUPS |= {group: SIGNS[f"\\{group}"] for group in ("lvert", "rvert", "ne")}
NAME_COMMANDS = frozenset({*GREEK, "Gamma", "Omega", "Theta", "infty"})

# What Python and TOML make of \frac, \beta, \theta, \nu or \right in a string that is not raw.
LOST_COMMAND = re.compile(
    r"[\a\b\f\v]|\t(?:imes|ext[a-z]*|frac|binom|heta|au)\b|\r(?:ight|floor|ceil|vert|ho|m)\b"
    r"|\n(?:eq|icefrac|onumber)\b|\n[eu]\b(?=.*\\)|\\.*\n[eu]\b",
    re.DOTALL,
)
