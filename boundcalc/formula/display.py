r"""Print formulas as people write them, as Unicode text and as LaTeX, by one set of rules.

`Plain` holds the rules: the order of terms and factors, what goes under a fraction bar, and where brackets are needed.
The other printers change only its spelling. `Latex` is for long closed forms, which must be able to break anywhere.
`Brief` and its LaTeX forms are for short forms and proofs, as a paper prints them: 48nλ + 1.5·10⁷, with no break inside
a factor. The parser reads what any of them prints as the same formula, or refuses it.

>>> from boundcalc.formula.reading import read
>>> bound = read("15000000 + 48*lambda*n*log(n)/delta")
>>> show(bound), Brief().at(bound)
('48nλ ln(n)/δ + 15000000', '48nλ ln(n)/δ + 1.5·10⁷')
>>> print(inline_latex(bound))
48 n \lambda (\ln n)/\delta + 1.5 \cdot 10^{7}
"""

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
from boundcalc.formula.symbols import LAM, ONES, J
from boundcalc.formula.unknowns import KINDS, Term
from boundcalc.model.names import GREEK, PRIME

SUM, PRODUCT, POWER, ATOM = range(4)
_REACH = {"Sum": PRODUCT, "Product": POWER}  # what needs no brackets after the sign
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
EXPECTED_TIME = sympy.Symbol("E[T]")
big_o = sympy.Function("O")
# How relations and functions are spelled, where that is not SymPy's name.
_TEXT_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "log": "ln", "loggamma": "lnΓ", "Min": "min", "Max": "max"}
_TEXT_SIGNS |= {"zeta": "ζ", "LambertW": "W", "harmonic": "H"} | {k.__name__: k.sign for k in KINDS.values()}
_LATEX_SIGNS = _TEXT_SIGNS | {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "log": r"\ln", "loggamma": r"\ln\Gamma"}
_LATEX_SIGNS |= {"Min": r"\min", "Max": r"\max", "zeta": r"\zeta", "O": "O", "z": "z"}
_LATEX_SIGNS |= {k.__name__: k.command for k in KINDS.values()}
_TEXT_BRACKETS = {"floor": ("⌊", "⌋"), "ceiling": ("⌈", "⌉"), "Abs": ("|", "|")}
_LATEX_BRACKETS = _TEXT_BRACKETS | {"floor": (r"\lfloor ", r"\rfloor "), "ceiling": (r"\lceil ", r"\rceil ")}
_LATEX_NAMES = {"f(x)": "f(x)", "v(x)": "v(x)", "E[T]": r"\mathrm{E}[T]", "pc": "p_c", "z_min": "z_*"}
_LATEX_NAMES |= {"S_wait": r"S_{\mathrm{wait}}", "S_take": r"S_{\mathrm{take}}"}
# A bracket after one of these looks like its argument.
_FUNCTION_LETTERS = frozenset({*"fghszHOoWζψΨω", r"\zeta", r"\psi", r"\Psi", r"\omega"})
_SYMBOL_RANK = {"delta": 1, "gamma0": 1, "chi": 1, "lamda": 5}
_UNBROKEN = 24  # the width of a sum that stays on one line
# The widths of characters and commands, in that of a digit.
_WIDTHS = dict.fromkeys("+-=<>", 2.4) | dict.fromkeys("^_", 0.0) | dict.fromkeys("().,", 0.8)
_WIDTHS |= dict.fromkeys("0123456789/", 1.0) | dict.fromkeys("ABEHLMOTWmw", 1.8) | {"n": 1.25}
_WIDTHS |= {r"\ln": 2.2, r"\sum": 3, r"\min": 4, r"\max": 4, r"\le": 2.7, r"\ge": 2.7, r"\cdot": 1.5, r"\quad": 2}
_WIDTHS |= dict.fromkeys((r"\left", r"\right"), 0.3)  # a tall bracket is wider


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
    """A positive fraction as a decimal, if it is one of at most 40 places and reads better so."""
    if 10**40 % x.q or x.q < 25 or (x.p == 1 and x.q <= 1000) or x.p * 10**6 < x.q:
        return None
    return f"{x.p // x.q}.{x.p % x.q * 10**40 // x.q:040}".rstrip("0")


def _tiny_exponent(x: Expr) -> int:
    """The k for which a decimal below 10^-6, with many digits, reads best as d.ddd·10^-k. For others it is 0."""
    if x.p * 10**6 >= x.q or x.p < 1000 or pow(10, x.q.bit_length(), x.q):
        return 0
    exponent = -(Decimal(x.p) / Decimal(x.q)).adjusted()
    return exponent if _decimal(x * 10**exponent) else 0


class Plain:
    """Prints Unicode text. A method that returns a pair gives the text and how tightly it binds, from SUM to ATOM."""

    minus, comma, least_s, word, operator = "−", ", ", "s*", " {} ", "{}"
    signs, brackets = _TEXT_SIGNS, _TEXT_BRACKETS

    def at(self, expr: Basic, level: int = SUM) -> str:
        """The text, in brackets if it binds less tightly than `level`."""
        text, own = self.node(expr)
        return text if own >= level else self.group(text)

    def is_word(self, expr: Basic) -> bool:
        """Whether the formula is printed as one name or one run of digits."""
        return bool(expr.is_Atom and self.node(expr)[1] == ATOM and (expr.is_Symbol or expr.is_Integer))

    def side(self, expr: Basic) -> str:
        """A value next to a relation or to `if`, where cases need brackets."""
        return self.group(self.at(expr)) if _named(expr, "Piecewise") else self.at(expr)

    def node(self, expr: Basic) -> tuple[str, int]:
        if isinstance(expr, Relational):
            return f"{self.side(expr.lhs)} {self.signs.get(expr.rel_op, expr.rel_op)} {self.side(expr.rhs)}", SUM
        if _named(expr, "And", "Or"):
            parts = [self.group(self.at(a)) if _named(a, "And", "Or") else self.at(a) for a in expr.args]
            return self.word.format(type(expr).__name__.lower()).join(parts), SUM
        if _named(expr, "Not"):
            return self.word.format("not").removeprefix(" ") + self.group(self.at(expr.args[0])), SUM
        if not isinstance(expr, Expr):  # True, False and the rarer connectives
            return self.function(type(expr).__name__, expr.args) if expr.args else (str(expr), ATOM)
        if isinstance(expr, Dummy) and expr.name == "s_min":
            return self.least_s, ATOM
        if expr.is_Symbol:
            return self.symbol(expr.name), ATOM
        if isinstance(expr, Term):
            name, level = expr.args
            text = self.symbol(name.name) if level == J else self.symbol(expr.letter) + self.group(self.at(level))
            return text, ATOM
        if expr.is_Integer and expr >= 0:
            return self.integer(expr.p)
        if expr.is_NumberSymbol:
            return self.symbol({S.Exp1: "e", S.EulerGamma: "gamma_E"}.get(expr, str(expr))), ATOM
        if expr.is_Add:
            text = " ".join(f"{sign} {term}" for sign, term in self.terms(expr))
            return (text[2:] if text[0] == "+" else self.minus + text[2:]), SUM
        if expr.is_Mul or expr.is_Rational or self.inverted(expr):
            return self.product(expr)
        if expr.is_Pow or _named(expr, "Power", "exp"):
            return self.power(*((S.Exp1, *expr.args) if _named(expr, "exp") else expr.args))
        if isinstance(expr, sympy.Piecewise):
            when = self.word.format("if")
            parts = [self.side(value) + ("" if test is S.true else when + self.at(test)) for value, test in expr.args]
            return self.word.format("else").join(parts), SUM
        if isinstance(expr, sympy.Sum):
            index, first, last = expr.limits[0]
            if first == last:
                return self.node(expr.function.xreplace({index: first}))
            return self.series("Sum", expr.function, *expr.limits[0]), PRODUCT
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
        """The key that orders a term among those of a sum that have its sign."""
        return term.is_Rational, term.is_number

    def terms(self, expr: Expr) -> list[tuple[str, str]]:
        """The terms of a sum, each with its sign. The positive ones come first."""
        signed = [(bool(term.as_coeff_Mul()[0] < 0), term) for term in expr.args]
        signed.sort(key=lambda pair: (pair[0], *self.place(pair[1])))
        parts = [(self.minus, -term) if minus else ("+", term) for minus, term in signed]
        return [(sign, self.at(term, PRODUCT)) for sign, term in parts]

    def decimal(self, x: Expr) -> str | None:
        return _decimal(x)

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
        """What stands between two factors, which is nothing where they cannot be misread."""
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
        return self.scientific(head, len(digits) - len(head))

    def scientific(self, mantissa: str, exponent: int) -> tuple[str, int]:
        scale = self.power(S(10), S(exponent))
        return scale if mantissa == "1" else self.joined([(mantissa, ATOM), scale])

    def power(self, base: Expr, exponent: Expr) -> tuple[str, int]:
        if exponent is S.Half:
            is_bare = self.is_word(base) or base.is_NumberSymbol
            return "√" + (self.at(base) if is_bare else self.group(self.at(base))), POWER
        raised = str(exponent).translate(SUPERSCRIPTS) if exponent.is_Integer else "^" + self.at(exponent, ATOM)
        return self.at(base, ATOM) + raised, POWER

    def symbol(self, name: str) -> str:
        if name.endswith(PRIME):
            return self.symbol(name.removesuffix(PRIME)) + "′"
        return {"gamma0": "γ0", "gamma1": "γ1", "psi0": "ψ0", "z_min": "z*"}.get(name) or GREEK.get(name, name)

    def group(self, text: str, left: str = "(", right: str = ")") -> str:
        return f"{left}{text}{right}"

    def series(self, kind: str, term: Expr, index: Expr, first: Expr, last: Expr) -> str:
        sign = "Σ" if kind == "Sum" else "Π"
        return f"{sign}[{self.at(index)}={self.side(first)}..{self.side(last)}] {self.at(term, _REACH[kind])}"

    def function(self, name: str, args: tuple[Basic, ...]) -> tuple[str, int]:
        inner = self.comma.join(map(self.at, args))
        if name == "log" and (self.is_word(args[0]) or _named(args[0], "log", "Min")):
            return f"{self.signs[name]} {inner}", PRODUCT
        if name == "factorial":
            return self.at(args[0], ATOM) + "!", POWER
        if special := self.special(name, args, inner):
            return special, ATOM
        if name in self.brackets:
            return self.group(inner, *self.brackets[name]), ATOM
        return self.signs.get(name, self.operator.format(name)) + self.group(inner), ATOM

    def special(self, name: str, args: tuple[Basic, ...], inner: str) -> str | None:
        """A function in a notation of its own, if it has one here. `inner` is the text of its arguments."""
        return f"H_{inner}" if name == "harmonic" and len(args) == 1 and self.is_word(args[0]) else None


class Latex(Plain):
    r"""Prints LaTeX. TeX cannot break a line in \frac or \left…\right, so long parts get a slash and \biggl."""

    minus, comma, factor_break, least_s = "-", r",\allowbreak ", r"\allowbreak ", "s_*"
    word, operator = r"\allowbreak\text{{ {} }}", r"\operatorname{{{}}}"
    signs, brackets, names = _LATEX_SIGNS, _LATEX_BRACKETS, _LATEX_NAMES

    @staticmethod
    def short(text: str) -> bool:
        """Whether the text is narrow enough to do without a line break."""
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
        return gap if self.short(left + right) else gap + self.factor_break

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
        if name in self.names:
            return self.names[name]
        head, index = re.fullmatch(r"([A-Za-z]*)_?(.*)", name).groups()  # type: ignore[union-attr]
        if head in GREEK:
            head = "\\" + {"lamda": "lambda", "epsilon": "varepsilon"}.get(head, head)
        elif len(head) > 1:
            head = rf"\mathit{{{head}}}"
        return head + ("_{" + index.replace("_", r"\_") + "}" if index else "")

    def series(self, kind: str, term: Expr, index: Expr, first: Expr, last: Expr) -> str:
        sign = r"\sum" if kind == "Sum" else r"\prod"
        return rf"{sign}_{{{self.at(index)}={self.side(first)}}}^{{{self.at(last)}}} {self.at(term, _REACH[kind])}"

    def special(self, name: str, args: tuple[Basic, ...], inner: str) -> str | None:
        if name == "harmonic" and self.short(inner):
            return f"H_{{{self.at(args[0])}}}" + "".join(f"^{{({self.at(p)})}}" for p in args[1:])
        if name == "binomial" and self.short(inner):
            return rf"\binom{{{self.at(args[0])}}}{{{self.at(args[1])}}}"
        is_nested = name == "Abs" and ("|" in inner or r"\lvert" in inner)
        return self.group(inner, r"\lvert ", r"\rvert ") if is_nested else None


class Brief(Plain):
    """Prints a short form as text. A term with λ comes first, and a rounded constant is a decimal."""

    def place(self, term: Expr) -> tuple[bool, ...]:
        return term.is_Rational, term.is_number, not term.has(LAM)

    def decimal(self, x: Expr) -> str | None:
        if 3 < x < 100 and x.q > 1 and 100 % x.q == 0:
            return str(float(x))
        digits = super().decimal(x)
        return self.normalised(digits) if digits and x * 10**4 < 1 else digits

    def integer(self, value: int) -> tuple[str, int]:
        if value >= 10**6 and value % 1000 == 0 and value.bit_length() < 10_000:
            return self.normalised(value), PRODUCT
        return super().integer(value)

    def normalised(self, number: str | int) -> str:
        """The number with all of its digits and one of them before the point, as in 1.5·10⁷."""
        mantissa, exponent = f"{Decimal(number):e}".split("e")
        return self.scientific(mantissa.rstrip("0").rstrip("."), int(exponent))[0]

    def times(self, left: str, right: str) -> str:
        is_a_power = re.fullmatch(r"[0-9.]+", left) and re.fullmatch(r"[a-z][⁰¹²³⁴-⁹]+", right)
        return "" if is_a_power else super().times(left, right)

    def node(self, expr: Basic) -> tuple[str, int]:
        """A quotient with a negative exponent is turned over: (χ/n)^−r is printed as (n/χ)^r."""
        if isinstance(expr, sympy.Pow) and not expr.exp.is_number and expr.exp.could_extract_minus_sign():
            is_a_quotient = not expr.base.is_Add and expr.base.as_numer_denom()[1].free_symbols
            if is_a_quotient:
                return self.power(1 / expr.base, -expr.exp)
        return super().node(expr)


class _Displayed(Brief, Latex):
    """Prints the LaTeX of a proof, for a line of its own."""

    comma, factor_break, word = ", ", "", r"\text{{ {} }}"
    names = _LATEX_NAMES | {ONES.name: "|x|_1", "s_min": "s_*"}

    @staticmethod
    def short(text: str) -> bool:
        return latex_width(text) <= 46

    def node(self, expr: Basic) -> tuple[str, int]:
        if not isinstance(expr, sympy.Piecewise):
            return super().node(expr)
        inline, rows, start = _Inline(), [], ""
        for value, condition in expr.args:
            case = r"\text{otherwise}" if condition is sympy.true else rf"\text{{if }} {inline.at(condition)}"
            is_an_end = isinstance(condition, sympy.Lt | sympy.Le) and condition.lhs == J
            if start and is_an_end:  # so that the cases do not overlap
                case = rf"\text{{if }} {start} {inline.at(condition)}"
            rows.append(f"{inline.at(value)} & {case}")
            sign = r"\le" if isinstance(condition, sympy.Lt) else "<"
            start = f"{inline.at(condition.rhs)} {sign}" if is_an_end and (start or len(rows) == 1) else ""
        return r"\begin{cases} " + r", \\ ".join(rows) + r" \end{cases}", ATOM

    def side(self, expr: Basic) -> str:
        return self.at(expr)

    def product(self, expr: Expr) -> tuple[str, int]:
        """A sum or a logarithm stands behind the fraction of the other factors."""
        factors = sympy.Mul.make_args(expr)
        tail = [factor for factor in factors if isinstance(factor, (sympy.Sum, sympy.log))]
        head = sympy.Mul(*[factor for factor in factors if factor not in tail])
        if len(tail) != 1 or not head.as_numer_denom()[1].free_symbols or isinstance(self, _Inline):
            return super().product(expr)
        return f"{self.at(head, PRODUCT)} {self.at(tail[0])}", PRODUCT

    def closed(self, text: str) -> str:
        return super().closed(text) if text[-1].isdigit() else re.sub(r"\\ln (\\?\w+)$", r"(\\ln \1)", text)

    def power(self, base: Expr, exponent: Expr) -> tuple[str, int]:
        if exponent is sympy.S.Half:
            return super().power(base, exponent)
        return f"{self.at(base, ATOM)}^{{{_Inline().at(exponent)}}}", POWER

    def function(self, name: str, args: tuple[Basic, ...]) -> tuple[str, int]:
        if name in ("A", "s", "z"):  # of a level
            return f"{name}_{{{_Inline().at(args[0])}}}", ATOM
        if name in ("b", "varphi"):
            return (name if len(name) == 1 else f"\\{name}") + self.group(self.at(args[0])), ATOM
        if name == "log" and (inner := self.at(args[0])).startswith(r"\frac") and args[0].is_Mul:
            return rf"\ln {inner}", PRODUCT
        return Latex.function(_Inline() if name in ("harmonic", "zeta") else self, name, args)


class _Inline(_Displayed):
    """Prints the LaTeX of a proof for running text and for scripts, where a fraction takes a slash."""

    fraction = Plain.fraction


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
def latex(expr: Basic | int, in_a_proof: bool = False) -> str:
    """The formula as LaTeX that needs only amsmath. A proof has names of its own for some symbols."""
    printer = Latex()
    printer.names = _Displayed.names if in_a_proof else printer.names
    return printer.at(sympy.sympify(expr, strict=True)).replace(r"\allowbreak ", "\\allowbreak{}")


def source(expr: Basic) -> str:
    """The formula in SymPy's syntax, which our parser reads too."""
    return _Source({"order": "none" if expr.count_ops() > 200 else None}).doprint(expr)


def latex_width(source: str) -> float:
    """The width of a formula in LaTeX, in about the width of a digit.

    Fractions, sums and scripts are replaced from the inside out by brackets of their width, until the text is flat.
    """

    def flat(text: str) -> float:
        text = re.sub(r"\\(?:bigg[lr]|mathrm|mathit|text|allowbreak)(?![a-z])", "", text)
        return sum(_WIDTHS.get(word, 1.15) for word in re.findall(r"\\[a-zA-Z]+|\S", text))

    def blank(length: float) -> str:
        return "(" * round(length / 0.8)

    rules = (
        (r"\\(?:frac|binom)\{([^{}]*)\}\{([^{}]*)\}", lambda m: blank(max(flat(m[1]), flat(m[2])) + 0.5)),
        (r"\\sum_\{([^{}]*)\}\^\{([^{}]*)\}", lambda m: blank(2.5 + 0.6 * max(flat(m[1]), flat(m[2])))),
        (r"[_^]\{([^{}]*)\}", lambda m: blank(0.65 * flat(m[1]))),
        (r"(?<![_^}])(?<!\\frac)(?<!\\binom)\{([^{}]*)\}", lambda m: m[1] + " "),
    )
    source = re.sub(r"\\begin\{cases\}(.*?)\\end\{cases\}", lambda m: max(m[1].split(r"\\"), key=len), source)
    before = None
    while source != before:
        before = source
        for pattern, replacement in rules:
            source = re.sub(pattern, replacement, source)
    return flat(source)


def inline_latex(expr: Basic) -> str:
    """The formula as LaTeX for running text."""
    return _Inline().at(expr).replace(r"\allowbreak ", "")


def with_breaks(expr: Basic) -> str:
    """The formula as LaTeX for running text, with places to break a line between the terms of a long sum or order."""
    source = inline_latex(expr)
    total = expr.args[0] if type(expr).__name__ == "O" else expr
    if not isinstance(total, sympy.Add) or latex_width(source) <= _UNBROKEN:
        return source
    terms = " ".join(rf"{sign} \allowbreak {term}" for sign, term in _Inline().terms(total))
    return source.replace(inline_latex(total), terms.removeprefix(r"+ \allowbreak "))


def latex_terms(expr: Expr, is_flat: bool) -> list[str]:
    """The terms of a displayed sum with their signs, between which it may be broken. Flat ones have no \\frac."""
    printer = _Inline() if is_flat else _Displayed()
    parts = [f"{sign} {text}" for sign, text in printer.terms(expr)] if expr.is_Add else [printer.at(expr)]
    return [part.replace(r"\allowbreak ", "") for part in (parts[0].removeprefix("+ "), *parts[1:])]
