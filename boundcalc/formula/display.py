"""Expressions for people: as Unicode text and as LaTeX, by one set of rules."""

from __future__ import annotations

import itertools
import re
from decimal import Decimal
from functools import lru_cache

import sympy
from sympy import Basic, Dummy, Expr, Mul, S
from sympy.core.relational import Relational
from sympy.printing.str import StrPrinter

from boundcalc.formula.series import Series
from boundcalc.formula.symbols import J
from boundcalc.formula.unknowns import Hidden, Term
from boundcalc.model.names import GREEK, PRIME

SUM, PRODUCT, POWER, ATOM = range(4)
_REACH = {"Sum": PRODUCT, "Product": POWER}  # what needs no brackets after the sign
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
EXPECTED_TIME = sympy.Symbol("E[T]")
big_o = sympy.Function("O")
_TYPESET = {
    "E[T]": r"\mathrm{E}[T]",
    "pc": "p_c",
    "z_min": "z_*",
    "S_wait": r"S_{\mathrm{wait}}",
    "S_take": r"S_{\mathrm{take}}",
}
# A bracket after one of these looks like its argument.
_FUNCTION_LETTERS = frozenset({*"fghszHOoWζψΨω", r"\zeta", r"\psi", r"\Psi", r"\omega"})
_SYMBOL_RANK = {"delta": 1, "gamma0": 1, "chi": 1, "lamda": 5}


def _named(expr: Basic, *names: str) -> bool:
    return type(expr).__name__ in names


def _rank(factor: Expr) -> tuple[int, str]:
    """Numbers first, then symbols, brackets and functions, as people order a product."""
    base = factor.base if factor.is_Pow else factor
    if base is S.Exp1 or base is S.Pi or (_named(base, "exp") and base.args[0].is_Rational):
        return 0, ""
    if base.is_Symbol:
        return _SYMBOL_RANK.get(base.name, 3), base.name
    if base.is_Add:
        return 7 if base.atoms(sympy.Function) else 4, ""
    return 2 if base.is_Rational else 6, ""


def _decimal(x: Expr) -> str | None:
    """A positive fraction as a decimal, if it is one and reads better so."""
    places = next((k for k in range(1, 41) if 10**k % x.q == 0), None)
    if places is None or x.q < 25 or (x.p == 1 and x.q <= 1000) or x.p * 10**6 < x.q:
        return None
    digits = str(x.p * 10**places // x.q).rjust(places + 1, "0")
    return f"{digits[:-places]}.{digits[-places:]}"


def _tiny_exponent(x: Expr) -> int:
    """The k for which a decimal below 10^-6, with many digits, reads best as d.ddd·10^-k. For others it is 0."""
    if x.p * 10**6 >= x.q or x.p < 1000 or pow(10, x.q.bit_length(), x.q):
        return 0
    exponent = -(Decimal(x.p) / Decimal(x.q)).adjusted()
    return exponent if _decimal(x * 10**exponent) else 0


class Plain:
    """Each method returns the text and how tightly it binds."""

    minus, comma, least_s = "−", ", ", "s*"
    relations = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}  # noqa: RUF012

    def at(self, expr: Basic, level: int = SUM) -> str:
        text, own = self.node(expr)
        return text if own >= level else self.group(text)

    def is_word(self, expr: Basic) -> bool:
        """Whether it is printed as one name or one run of digits."""
        return bool(expr.is_Atom and self.node(expr)[1] == ATOM and (expr.is_Symbol or expr.is_Integer))

    def side(self, expr: Basic) -> str:
        """A value next to a relation or to `if`, where cases need brackets."""
        return self.group(self.at(expr)) if _named(expr, "Piecewise") else self.at(expr)

    def node(self, expr: Basic) -> tuple[str, int]:
        if isinstance(expr, Relational):
            return f"{self.side(expr.lhs)} {self.relations.get(expr.rel_op, expr.rel_op)} {self.side(expr.rhs)}", SUM
        if _named(expr, "And", "Or"):
            parts = [self.group(self.at(a)) if _named(a, "And", "Or") else self.at(a) for a in expr.args]
            return self.word(type(expr).__name__.lower()).join(parts), SUM
        if _named(expr, "Not"):
            return self.word("not").removeprefix(" ") + self.group(self.at(expr.args[0])), SUM
        if not isinstance(expr, Expr):  # True, False and the rarer connectives
            return self.function(type(expr).__name__, expr.args) if expr.args else (str(expr), ATOM)
        if isinstance(expr, Dummy) and expr.name == "s_min":
            return self.least_s, ATOM
        if expr.is_Symbol:
            return self.symbol(expr.name), ATOM
        if isinstance(expr, Term):
            name, level = expr.args
            return (
                self.symbol(name.name) if level == J else self.symbol(expr.letter) + self.group(self.at(level))
            ), ATOM
        if expr.is_Integer and expr >= 0:
            return self.integer(expr.p)
        if expr.is_NumberSymbol:
            return self.symbol({S.Exp1: "e", S.EulerGamma: "gamma_E"}.get(expr, str(expr))), ATOM
        if expr.is_Add:
            return self.sum(expr), SUM
        if expr.is_Mul or expr.is_Rational or self.inverted(expr):
            return self.product(expr)
        if expr.is_Pow or _named(expr, "Power", "exp"):
            return self.power(*((S.Exp1, *expr.args) if _named(expr, "exp") else expr.args))
        if isinstance(expr, sympy.Piecewise):
            parts = [self.side(v) + (self.word("if") + self.at(c) if c is not S.true else "") for v, c in expr.args]
            return self.word("else").join(parts), SUM
        if isinstance(expr, sympy.Sum):
            index, first, last = expr.limits[0]
            if first == last:
                return self.node(expr.function.xreplace({index: first}))
            return self.series("Sum", expr.function, *expr.limits[0]), PRODUCT
        if isinstance(expr, Hidden):
            return self.order_sign(expr) + self.group(self.at(expr.growth)), ATOM
        if isinstance(expr, Series):
            return self.group(self.series(*expr.written())), ATOM
        return self.function(type(expr).__name__, expr.args) if expr.args else (str(expr), ATOM)

    @staticmethod
    def inverted(factor: Expr) -> Expr | None:
        """The reciprocal of a factor that belongs under the fraction bar."""
        base, exponent = factor.as_base_exp() if factor.is_Pow or _named(factor, "exp") else (factor, S.One)
        if exponent.is_Rational and exponent < 0:
            return base if exponent == -1 else sympy.Pow(base, -exponent, evaluate=False)
        return None

    def place(self, term: Expr) -> tuple[bool, ...]:
        """Among the terms of a sum that have its sign."""
        return term.is_Rational, term.is_number

    def terms(self, expr: Expr) -> list[tuple[str, str]]:
        """Of a sum, each with its sign."""
        signed = [(bool(term.as_coeff_Mul()[0] < 0), term) for term in expr.args]
        signed.sort(key=lambda pair: (pair[0], *self.place(pair[1])))
        parts = [(self.minus, -term) if minus else ("+", term) for minus, term in signed]
        return [(sign, self.at(term, PRODUCT)) for sign, term in parts]

    def decimal(self, x: Expr) -> str | None:
        return _decimal(x)

    def sum(self, expr: Expr) -> str:
        text = " ".join(f"{sign} {term}" for sign, term in self.terms(expr))
        return text[2:] if text[0] == "+" else self.minus + text[2:]

    def product(self, expr: Expr) -> tuple[str, int]:
        scale, rest = expr.as_coeff_Mul()
        factors = sorted((f for f in Mul.make_args(rest) if f != 1), key=_rank)
        top = [f for f in factors if self.inverted(f) is None]
        bottom = [inverse for f in factors if (inverse := self.inverted(f)) is not None]
        decimal, exponent = self.decimal(abs(scale)), _tiny_exponent(abs(scale))
        above = [self.node(f) for f in top]
        if exponent:
            decimal = _decimal(abs(scale) * 10**exponent)
            above.insert(0, self.power(S(10), S(-exponent)))
        if decimal is not None:
            above.insert(0, (decimal, ATOM))
        elif abs(scale.p) != 1 or not top:
            above.insert(0, self.integer(abs(scale.p)))
        if decimal is None and scale.q != 1:
            bottom.insert(0, S(scale.q))
        if bottom:
            text, level = self.fraction(self.joined(above), self.joined([self.node(f) for f in bottom])), PRODUCT
        else:
            text, level = self.joined(above)
        return (self.minus + (text if level > SUM else self.group(text)), SUM) if scale < 0 else (text, level)

    def joined(self, factors: list[tuple[str, int]]) -> tuple[str, int]:
        if len(factors) == 1:
            return factors[0]
        texts = [text if level > SUM else self.group(text) for text, level in factors]
        result = texts[0]
        for left, right in itertools.pairwise(texts):
            result = self.closed(result) + self.times(left, right) + right
        return result, PRODUCT

    def closed(self, text: str) -> str:
        """The text with a closing `ln n` as `ln(n)`, so that more may follow."""
        return re.sub(r"\bln ((?:ln )*[^\s()⌋⌉|]+|min\([^()]*\))$", r"ln(\1)", text)

    def times(self, left: str, right: str) -> str:
        if re.match(r"(ln|min|max)\b", right):
            return " "
        simple = re.fullmatch(r"[0-9.]+|[a-zA-Z][⁰¹²³⁴-⁹]*|[α-ω][⁰¹²³⁴-⁹]*", left)
        greek = re.fullmatch(r"[α-ω][⁰¹²³⁴-⁹]*", right)
        letter = greek or (left[0].isdigit() and re.match(r"[a-z]\b|[a-z][²³]", right))
        return "" if simple and (letter or (right[0] == "(" and left[0] not in _FUNCTION_LETTERS)) else "·"

    def fraction(self, top: tuple[str, int], bottom: tuple[str, int]) -> str:
        above = self.closed(top[0]) if top[1] > SUM else self.group(top[0])
        return f"{above}/{bottom[0] if bottom[1] > PRODUCT else self.group(bottom[0])}"

    def integer(self, value: int) -> tuple[str, int]:
        if value.bit_length() > 10_000:  # past Python's own limit on printing
            return f"{Decimal(value):f}", ATOM
        digits = str(value)
        head = digits.rstrip("0")
        if len(digits) - len(head) < 7:
            return digits, ATOM
        scale = self.power(S(10), S(len(digits) - len(head)))
        return scale if head == "1" else self.joined([(head, ATOM), scale])

    def power(self, base: Expr, exponent: Expr) -> tuple[str, int]:
        if exponent is S.Half:
            is_bare = self.is_word(base) or base.is_NumberSymbol
            return "√" + (self.at(base) if is_bare else self.group(self.at(base))), POWER
        raised = str(exponent).translate(SUPERSCRIPTS) if exponent.is_Integer else "^" + self.at(exponent, ATOM)
        return self.at(base, ATOM) + raised, POWER

    def symbol(self, name: str) -> str:
        if name.endswith(PRIME):
            return self.symbol(name.removesuffix(PRIME)) + "′"
        return {"gamma0": "γ0", "z_min": "z*"}.get(name) or GREEK.get(name, name)

    def group(self, text: str) -> str:
        return f"({text})"

    def word(self, word: str) -> str:
        return f" {word} "

    def order_sign(self, order: Hidden) -> str:
        return order.sign

    def series(self, kind: str, term: Expr, index: Expr, first: Expr, last: Expr) -> str:
        sign = "Σ" if kind == "Sum" else "Π"
        return f"{sign}[{self.at(index)}={self.side(first)}..{self.side(last)}] {self.at(term, _REACH[kind])}"

    def function(self, name: str, args: tuple[Basic, ...]) -> tuple[str, int]:
        inner = self.comma.join(map(self.at, args))
        simple = len(args) == 1 and self.is_word(args[0])
        if name == "log" and (simple or _named(args[0], "log", "Min")):
            return f"ln {inner}", PRODUCT
        if name == "harmonic":
            return (f"H_{inner}" if simple else f"H({inner})"), ATOM
        if name == "factorial":
            return self.at(args[0], ATOM) + "!", POWER
        if name in ("floor", "ceiling", "Abs"):
            return {"floor": "⌊{}⌋", "ceiling": "⌈{}⌉", "Abs": "|{}|"}[name].format(inner), ATOM
        spelled = {"log": "ln", "loggamma": "lnΓ", "Min": "min", "Max": "max", "zeta": "ζ", "LambertW": "W"}
        return f"{spelled.get(name, name)}({inner})", ATOM


class Latex(Plain):
    """TeX cannot break a line inside \\frac or \\left…\\right, so long parts get a slash and plain brackets."""

    minus, comma, least_s = "-", r",\allowbreak ", "s_*"
    relations = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"}  # noqa: RUF012

    @staticmethod
    def short(text: str) -> bool:
        return len(re.sub(r"\\(?:left|right|frac|allowbreak|,)|[{}^_ ]|(?<=\\[a-z])[a-z]+", "", text)) <= 34

    def group(self, text: str, left: str = "(", right: str = ")") -> str:
        if not re.search(r"\\(?:frac|sum|prod)", text):
            return f"{left}{text}{right}"
        return rf"\left{left}{text}\right{right}" if self.short(text) else rf"\biggl{left}{text}\biggr{right}"

    def closed(self, text: str) -> str:
        return re.sub(r"\\ln (\\?\w+)$", r"\\ln(\1)", text)

    def times(self, left: str, right: str) -> str:
        may_be_call = left.partition("^")[0] in _FUNCTION_LETTERS and re.match(r"\(|\\(?:left|biggl)\(", right)
        is_word = left.startswith(r"\mathit") or right.startswith(r"\mathit")
        gap = r" \cdot " if right[0].isdigit() or is_word or may_be_call else " "
        return gap if self.short(left + right) else gap + r"\allowbreak "

    def fraction(self, top: tuple[str, int], bottom: tuple[str, int]) -> str:
        if self.short(top[0]) and self.short(bottom[0]):
            return rf"\frac{{{top[0]}}}{{{bottom[0]}}}"
        return super().fraction(top, bottom).replace(")/", r")/\allowbreak ")

    def integer(self, value: int) -> tuple[str, int]:
        text, level = super().integer(value)
        return re.sub(r"([0-9]{25})(?=[0-9])", r"\1\\allowbreak ", text), level

    def power(self, base: Expr, exponent: Expr) -> tuple[str, int]:
        if exponent is S.Half and self.short(self.at(base)):
            return rf"\sqrt{{{self.at(base)}}}", POWER
        raised = self.at(exponent)
        if not self.short(raised):
            return r"\exp" + self.group(self.at(exponent if base is S.Exp1 else exponent * sympy.log(base))), POWER
        text = self.at(base, ATOM)
        return f"{self.group(text) if _named(base, 'harmonic') else text}^{{{raised}}}", POWER

    def symbol(self, name: str) -> str:
        if name.endswith(PRIME):
            return self.symbol(name.removesuffix(PRIME)) + "'"
        if name in _TYPESET:
            return _TYPESET[name]
        head, index = re.fullmatch(r"([A-Za-z]*)_?(.*)", name).groups()  # type: ignore[union-attr]
        if head in GREEK:
            head = "\\" + {"lamda": "lambda", "epsilon": "varepsilon"}.get(head, head)
        elif len(head) > 1:
            head = rf"\mathit{{{head}}}"
        return head + ("_{" + index.replace("_", r"\_") + "}" if index else "")

    def word(self, word: str) -> str:
        return rf"\allowbreak\text{{ {word} }}"

    def order_sign(self, order: Hidden) -> str:
        return order.command

    def series(self, kind: str, term: Expr, index: Expr, first: Expr, last: Expr) -> str:
        sign = r"\sum" if kind == "Sum" else r"\prod"
        return rf"{sign}_{{{self.at(index)}={self.side(first)}}}^{{{self.at(last)}}} {self.at(term, _REACH[kind])}"

    def function(self, name: str, args: tuple[Basic, ...]) -> tuple[str, int]:
        inner = self.comma.join(map(self.at, args))
        if name == "log" and (self.is_word(args[0]) or _named(args[0], "log", "Min")):
            return rf"\ln {inner}", PRODUCT
        if name == "harmonic" and self.short(inner):
            return f"H_{{{self.at(args[0])}}}" + "".join(f"^{{({self.at(p)})}}" for p in args[1:]), ATOM
        if name == "binomial" and self.short(inner):
            return rf"\binom{{{self.at(args[0])}}}{{{self.at(args[1])}}}", ATOM
        if name == "factorial":
            return super().function(name, args)
        brackets = {"floor": (r"\lfloor ", r"\rfloor "), "ceiling": (r"\lceil ", r"\rceil "), "Abs": ("|", "|")}
        if name == "Abs" and ("|" in inner or r"\lvert" in inner):
            return self.group(inner, r"\lvert ", r"\rvert "), ATOM
        if name in brackets:
            return self.group(inner, *brackets[name]), ATOM
        spelled = {"log": r"\ln", "loggamma": r"\ln\Gamma", "Min": r"\min", "Max": r"\max", "zeta": r"\zeta"}
        spelled |= {"LambertW": "W", "harmonic": "H", "O": "O", "z": "z"}
        return spelled.get(name, rf"\operatorname{{{name}}}") + self.group(inner), ATOM


class _Source(StrPrinter):
    def _print_And(self, expr: Basic) -> str:
        return f"{type(expr).__name__}({self.stringify(expr.args, ', ')})"

    _print_Or = _print_And

    def _print_Dummy(self, expr: Dummy) -> str:
        return expr.name


@lru_cache(maxsize=1024)
def show(expr: Basic | int) -> str:
    """The formula as Unicode text, such as 1/(e·n)."""
    return Plain().at(sympy.sympify(expr, strict=True))


@lru_cache(maxsize=1024)
def latex(expr: Basic | int) -> str:
    """The formula as LaTeX that needs only amsmath."""
    return Latex().at(sympy.sympify(expr, strict=True)).replace(r"\allowbreak ", "\\allowbreak{}")


def source(expr: Basic) -> str:
    """The formula in SymPy's syntax, which our parser reads too."""
    return _Source({"order": "none" if expr.count_ops() > 200 else None}).doprint(expr)
