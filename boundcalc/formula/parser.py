"""A recursive-descent parser for formulas as people write them. Where a text has two readings, it shows both."""

from __future__ import annotations

import string
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import sympy
from sympy import Expr, S

from boundcalc.formula import build
from boundcalc.formula.literals import number
from boundcalc.formula.symbols import symbol
from boundcalc.formula.tokens import Token, tokenize
from boundcalc.formula.vocabulary import CONSTANTS, FUNCTIONS, LOGIC, spelled
from boundcalc.model import limits
from boundcalc.model.errors import Excerpt, InputError, LimitError
from boundcalc.model.names import STANDARD, did_you_mean

_CLOSERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉", "|": "|"}
_ENCLOSING = {"⌊": "floor", "⌈": "ceiling", "|": "Abs"}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


class Parser:
    """`declared` are the names that the user has given a value, which are therefore names and not products."""

    def __init__(self, text: str, label: str, declared: frozenset[str]) -> None:
        self._text, self._label, self._known = text, label, STANDARD | declared
        self._latex = "\\" in text or "$" in text
        self._tokens, self._index, self._depth = tokenize(text, label), 0, 0
        self._bars = False  # whether a | would close an absolute value
        if len(self._tokens) > limits.FORMULA_SIZE:
            raise LimitError(f"{label} is past the limit of {limits.FORMULA_SIZE} parts", "Give the values as a list.")

    def whole(self, condition: bool = False) -> Any:
        start = self._next
        result = self._cases()
        if self._next.kind != "end":
            stray = self._next.text in _CLOSERS.values()
            hint = "Remove it, or add the bracket that it closes." if stray else "One formula is expected here."
            self._fail(f"unexpected '{self._source(self._next)}'", hint, self._next)
        return self._truth(result, start) if condition else self._value(result, start)

    # Moving through the tokens

    @property
    def _next(self) -> Token:
        return self._tokens[self._index]

    @property
    def _last(self) -> Token:
        return self._tokens[self._index - 1]

    def _take(self, *operators: str) -> str:
        """Step over the next token if it is one of these operators, and return it."""
        if self._next.kind == "op" and self._next.text in operators:
            self._index += 1
            return self._last.text
        return ""

    def _source(self, first: Token, last: Token | None = None) -> str:
        return self._text[first.start : (last or first).end][:60]

    def _fail(self, message: str, hint: str, first: Token, last: Token | None = None) -> NoReturn:
        raise InputError(message, hint, Excerpt(self._label, self._text, first.start, (last or first).end))

    def _ambiguous(self, first: Token, last: Token, one: str, other: str) -> NoReturn:
        self._fail(f"'{self._source(first, last)}' is ambiguous", f"Do you mean {one} or {other}?", first, last)

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > limits.NESTING:
            place = Excerpt(self._label, self._text, self._next.start, self._next.end)
            raise LimitError(f"the nesting is past the limit of {limits.NESTING}", "Name a part with --set.", place)
        yield
        self._depth -= 1

    def _make(self, start: Token, constructor: Callable[..., Any], *args: Any) -> Any:
        """Build the node for the text from `start` on, and point there if that fails."""
        try:
            return constructor(*args)
        except InputError as error:
            place = Excerpt(self._label, self._text, start.start, self._last.end)
            raise type(error)(error.message, error.hint, place) from None

    def _call(self, start: Token, name: str, *args: Any) -> Expr:
        result = self._make(start, build.call, name, *[self._value(a, start) for a in args])
        if result.has(S.NaN, S.ComplexInfinity, S.ImaginaryUnit, S.Infinity, S.NegativeInfinity):
            hint = "Look for a division by 0, or the root or logarithm of a number that is not positive."
            self._fail("this has no real value", hint, start, self._last)
        return result

    def _value(self, result: Any, start: Token) -> Expr:
        if not isinstance(result, Expr):
            self._fail(
                "a value is needed here, not a condition", "Write cases as: a if j < 5 else b", start, self._last
            )
        return result

    def _truth(self, result: Any, start: Token) -> Any:
        if isinstance(result, (Expr, tuple)):
            self._fail("a condition is needed here", "Compare two values, as in j < n-1.", start, self._last)
        return result

    # The grammar, from the loosest binding to the tightest

    def _cases(self) -> Any:
        branches: list[tuple[Expr, Any]] = []
        while True:
            start, value = self._next, self._either()
            if not self._take("if"):
                return build.cases([*branches, (self._value(value, start), S.true)]) if branches else value
            test = self._next
            branches.append((self._value(value, start), self._truth(self._either(), test)))
            if not self._take("else"):
                self._fail("this case has no 'else'", "Write cases as: a if j < 5 else b", start, self._last)

    def _either(self) -> Any:
        return self._joined(sympy.Or, ("or",), lambda: self._joined(sympy.And, ("and", "&"), self._comparison))

    def _joined(self, connective: Any, words: tuple[str, ...], part: Callable[[], Any]) -> Any:
        start, parts = self._next, [part()]
        while self._take(*words):
            parts.append(part())
        return parts[0] if len(parts) == 1 else connective(*[self._truth(p, start) for p in parts])

    def _comparison(self) -> Any:
        start = self._next
        if self._take("not"):
            with self._nested():
                return sympy.Not(self._truth(self._comparison(), start))
        left, relations = self._sum(), []
        while operator := self._take(*_COMPARISONS):
            right = self._value(self._sum(), start)
            relations.append(self._make(start, build.compare, self._value(left, start), operator, right))
            left = right
        return sympy.And(*relations) if len(relations) > 1 else relations[0] if relations else left

    def _sum(self) -> Any:
        start, terms = self._next, [self._product()]
        while sign := self._take("+", "-"):
            term = self._value(self._product(), start)
            terms.append(term if sign == "+" else -term)
        total = terms[0] if len(terms) == 1 else self._call(start, "Add", *terms)
        if self._take("choose"):
            with self._nested():
                return self._call(start, "binomial", total, self._sum())
        return total

    def _product(self) -> Any:
        start, factors = self._next, [self._signed()]
        while True:
            if self._take("*"):
                factors.append(self._signed())
            elif self._take("/"):
                slash, first = self._last, self._next
                factors.append(self._call(first, "Pow", self._signed(), S.NegativeOne))
                if self._adjacent():
                    top = self._text[start.start : slash.start].strip()[-60:]
                    self._two_readings(start, first, f"{top}/({{0}}*{{1}})", f"({top}/{{0}})*{{1}}")
            elif self._adjacent():
                if self._next.kind == "number":
                    self._fail("an operator is missing here", "Put * or ^ before the number.", self._last, self._next)
                factors.append(self._power())
            else:
                return factors[0] if len(factors) == 1 else self._call(start, "Mul", *factors)

    def _adjacent(self) -> bool:
        """Whether another factor follows with no operator."""
        token = self._next
        opens = token.text in ("frac", "binom", "begin", *_CLOSERS) and not (token.text == "|" and self._bars)
        return token.kind in ("number", "name") or opens

    def _two_readings(self, start: Token, first: Token, *patterns: str) -> NoReturn:
        """Refuse a factor that may or may not belong to the operand that begins at `first`."""
        operand, following = self._source(first, self._last), self._next
        with self._nested():
            self._power()
        factor = self._source(following, self._last)
        self._ambiguous(start, self._last, *[p.replace("{0}", operand).replace("{1}", factor) for p in patterns])

    def _signed(self) -> Any:
        start = self._next
        if sign := self._take("+", "-"):
            with self._nested():
                value = self._value(self._signed(), start)
            return value if sign == "+" else -value
        return self._power()

    def _power(self) -> Any:
        start, base = self._next, self._atom()
        if self._take("!"):
            base = self._call(start, "factorial", base)
            if self._take("!"):
                self._fail("the double factorial is not supported", "For two factorials, write (n!)!.", self._last)
        if not self._take("^"):
            return base
        head, first = self._text[start.start : self._last.end][-60:], self._next
        with self._nested():
            exponent = self._signed()
        last = self._last
        if (
            self._latex
            and head.endswith("^")
            and first.kind == "number"
            and first.text[:2].isdigit()
            and len(first.text) > 1
        ):
            self._ambiguous(start, last, f"{head}{{{first.text}}}", f"{head}{{{first.text[0]}}}*{first.text[1:]}")
        if not self._latex and last.kind != "op" and self._next.kind == "name" and self._next.start == last.end:
            self._two_readings(start, first, f"{head}({{0}}*{{1}})", f"({head}{{0}})*{{1}}")
        return self._call(start, "Pow", base, exponent)

    def _atom(self) -> Any:
        token = self._next
        if token.kind == "number":
            self._index += 1
            return self._make(token, number, token.text)
        if token.kind == "name":
            self._index += 1
            with self._nested():
                return self._function(token) if token.text in FUNCTIONS or token.text in LOGIC else self._name(token)
        if self._take("frac", "binom"):
            top, bottom = self._tex_argument(), self._tex_argument()
            if token.text == "binom":
                return self._call(token, "binomial", top, bottom)
            return self._call(token, "Mul", top, self._call(token, "Pow", bottom, S.NegativeOne))
        if self._take("begin"):
            with self._nested():
                return self._tex_cases()
        if token.text in _CLOSERS:
            (inner, *more) = self._bracketed()
            if more:
                self._fail("a comma cannot stand here", "For a decimal, write a point: 0.5.", token, self._last)
            return self._call(token, _ENCLOSING[token.text], inner) if token.text in _ENCLOSING else inner
        found = "the formula ends too early" if token.kind == "end" else f"unexpected '{self._source(token)}'"
        self._fail(found, "A number, a name or a bracket is needed here.", token)

    def _bracketed(self, item: Callable[[], Any] | None = None) -> list[Any]:
        opener, outer, item = self._next, self._bars, item or self._cases
        self._index += 1
        self._bars = opener.text == "|"
        with self._nested():
            items = [item()]
            while self._take(","):
                items.append(item())
        self._bars = outer
        if not self._take(_CLOSERS[opener.text]):
            self._fail("this bracket is never closed", f"Add the missing {_CLOSERS[opener.text]}.", opener)
        return items

    def _tex_argument(self) -> Any:
        token = self._next
        if token.kind == "number" and token.text.isdigit() and len(token.text) > 1:  # \frac12
            self._tokens[self._index] = token._replace(text=token.text[1:], start=token.start + 1)
            return S(int(token.text[0]))
        with self._nested():
            return self._atom()

    def _tex_cases(self) -> Expr:
        branches = []
        while not self._take("end"):
            start = self._next
            value = self._value(self._sum(), start)
            self._take(",")
            if not self._take("&"):
                self._fail("a case needs '&' before its condition", r"Write: a & j < 5 \\ b & \text{otherwise}", start)
            self._take("if")
            branches.append((value, S.true if self._take("otherwise", "else") else self._truth(self._either(), start)))
            self._take(",")
            self._take("row")
        return build.cases(branches)

    def _name(self, token: Token) -> Any:
        name = token.text
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name not in self._known and (parts := spelled(name, self._known)):
            if self._latex and not FUNCTIONS.keys() & parts:  # TeX sets adjacent letters as a product
                self._index -= 1
                self._tokens[self._index : self._index + 1] = [token._replace(text=part) for part in parts]
                return self._atom()
            reading = f"{parts[0]}({'*'.join(parts[1:])})" if parts[0] in FUNCTIONS else "*".join(parts)
            self._ambiguous(token, token, f"({reading})", f"one symbol {name} (then give it a value with --set)")
        in_letters = len(name) > 1 and self._text[token.start] in string.ascii_letters
        if in_letters and name not in self._known and self._next.text == "(":
            hint = f"{did_you_mean(name, FUNCTIONS)}For a product, write {name[:30]}*(...)."
            self._fail(f"unknown function '{name[:30]}'", hint, token)
        return symbol(name)

    def _function(self, token: Token) -> Any:
        name = token.text
        if name in LOGIC:
            return self._sympy_form(token)
        target, fewest, most, base = FUNCTIONS[name]
        if self._take("_"):
            base = self._value(self._atom(), token)
        exponent = self._atom() if self._take("^") else S.One
        if target == "sqrt" and self._latex and self._next.text == "[":
            exponent = self._call(token, "Mul", S(2), self._call(token, "Pow", self._atom(), S.NegativeOne))
        if self._next.kind == "op" and self._next.text in "([{":
            args = self._bracketed()
        else:
            first, args = self._next, [self._power()]
            if self._adjacent() and self._next.text not in FUNCTIONS:
                self._two_readings(token, first, f"{name}({{0}}*{{1}})", f"{name}({{0}})*{{1}}")
        if not fewest <= len(args) <= most:
            wanted = f"{fewest} or more" if most > 2 else " or ".join(map(str, sorted({fewest, most})))
            self._fail(f"{name} takes {wanted} argument{'s' * (most > 1)}", "Decimals take a point.", token, self._last)
        if target == "log" and len(args) == 2:
            base = args.pop()
        result = self._call(token, "Pow", *args, S.Half) if target == "sqrt" else self._call(token, target, *args)
        if base is not None:
            result = self._call(token, "Mul", result, self._call(token, "Pow", self._call(token, "log", base), S(-1)))
        return self._call(token, "Pow", result, exponent)

    def _sympy_form(self, token: Token) -> Any:
        """Cases and conditions as SymPy prints them."""
        name = token.text

        def pair() -> tuple[Expr, Any]:
            if self._next.text != "(" or len(items := self._bracketed()) != 2:
                self._fail("Piecewise takes pairs", "Write cases as: a if j < 5 else b", token)
            return self._value(items[0], token), self._truth(items[1], token)

        if self._next.text != "(":
            self._fail(f"{name} needs its arguments in brackets", f"Write {name}(...).", token)
        args = self._bracketed(pair if name == "Piecewise" else None)
        if name == "Piecewise":
            return build.cases(args)
        if name in ("And", "Or"):
            return getattr(sympy, name)(*[self._truth(a, token) for a in args])
        if len(args) != 2:
            self._fail(f"{name} takes 2 arguments", f"Write {name}(a, b).", token)
        left, right = (self._value(a, token) for a in args)
        return self._make(token, build.compare, left, "==" if name == "Eq" else "!=", right)
