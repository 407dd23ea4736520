r"""A recursive-descent parser for formulas as people write them. It never runs the text as code, and never guesses.

Each rule of the grammar is a method of `Parser`. From the loosest binding to the tightest, they are:

    cases       a if c else b
    logical     or, and, not, and chains of comparisons
    stacked     a \over b, n choose r
    sum         a + b, a - b
    remainder   a mod d
    product     a*b, a/b, and a b with no operator
    power       a sign, a^b, n!
    atom        a bracket, \frac, or one of the `notations`: a number, a name, a function, cases or a sum

People disagree on how far an operator reaches, as in 1/2n. Such a text is refused with both of its readings. Where one
reading is likely but not sure, it is taken, and a note gives both.

>>> parse("z_j := (n-j)/(e n).", "--z", frozenset(), (), Extras(), "value")
((-j + n)*exp(-1)/n, ())
>>> try:
...     parse("1/2n", "--z", frozenset(), (), Extras(), "value")
... except InputError as error:
...     print(error.hint)
Do you mean 1/(2*n) or (1/2)*n?
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NoReturn, TypeVar

import sympy
from sympy import Expr, Rational, S

from boundcalc.formula import build, notations
from boundcalc.formula.build import Formula
from boundcalc.formula.notations import Sequences
from boundcalc.formula.tokens import CLOSERS, Cursor, Token, ends_operand, outermost, starts_operand
from boundcalc.formula.unknowns import Hidden
from boundcalc.formula.vocabulary import CASES_HINT, Extras
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.names import STANDARD, canonical, spoken
from boundcalc.model.setting import option_named
from boundcalc.model.types import Relation

_Item = TypeVar("_Item")
Wanted = Literal["value", "condition", "either"]
_BRACKETS = CLOSERS | {"|": "|"}
_ENCLOSING = {"⌊": "floor", "⌈": "ceiling", "|": "Abs", "\\lvert": "Abs"}
_CHAINED = ("<", "<=", ">", ">=", "==")
_COMPARISONS = (*_CHAINED, "!=", "≡")


@lru_cache(maxsize=256)
def parse(
    text: str, label: str, declared: frozenset[str], sequences: Sequences, allowed: Extras, wanted: Wanted
) -> tuple[Formula, tuple[str, ...]]:
    """The formula of a text, and notes on where the text might have been meant otherwise.

    `label` names the text in errors, and `declared` are the names that the user has given a value.
    """
    if len(text) > limits.FORMULA_LENGTH:
        raise LimitError(f"{label} is past the limit of {limits.FORMULA_LENGTH} characters", "Give a list of values.")
    if not text.strip():
        raise InputError(f"{label or 'the formula'} is empty", "Give a number or a formula.")
    parser = Parser(text, label, declared, sequences, allowed)
    return parser.whole(wanted), tuple(dict.fromkeys(parser.notes))


class Parser(Cursor):
    """Reads one text, once. Each rule of the grammar is a method, which returns a value or a condition."""

    def __init__(self, text: str, label: str, declared: frozenset[str], sequences: Sequences, allowed: Extras) -> None:
        super().__init__(text, label, declared)
        self.sequences, self.allowed = sequences, allowed
        self.orders: set[Token] = set()  # the O, Ω and Θ that were read
        self.levels = next(((s.first, s.last) for s in sequences if s.last is not None), None)  # the ends of sum(f)
        self.indices: dict[str, Expr] = {}  # the indices of the sums that are being read
        self._in_bars = False  # whether a | would close an absolute value
        self.in_columns = False  # whether a & would end a column of LaTeX's cases
        self.factors: list[Formula] = []  # the factors of the product that was read last
        self._operands: set[tuple[int, int]] = set()  # the stretches of tokens that were read as a single factor

    def whole(self, wanted: Wanted) -> Formula:
        """Read all of the text, without the name and the punctuation of a pasted definition."""
        if len(self.tokens) > 2 and self.tokens[-2].text in (".", ",", ";"):  # the punctuation of a pasted sentence
            del self.tokens[-2]
        if len(self.tokens) > 2 and self.tokens[0].text == "==":  # a spreadsheet's formula
            del self.tokens[0]
        if wanted != "condition":
            name, self.tokens = _split_definition(self.tokens, (":=", "==") if wanted == "value" else (":=",))
            if name:
                _check_defined_name(self, name)
        start = self.next
        result = self.cases()
        if self.next.kind != "end":
            stray = self.next.text in _BRACKETS.values()
            hint = "Remove it, or add the bracket that it closes." if stray else "One formula is expected here."
            self.fail(f"unexpected '{self.source(self.next)}'", hint, self.next)
        if self.orders and sum(isinstance(x, Hidden) for x in sympy.preorder_traversal(result)) < len(self.orders):
            hint = "Each has a constant of its own. Write one order for the whole, as in O(n^2) for O(n)*O(n)."
            self.fail("an order here would be cancelled, merged or summed up", hint, start, self.last)
        notations.refuse_eulers_constant(self, result)
        if wanted == "either":
            return result
        return self.truth(result, start) if wanted == "condition" else self.value(result, start)

    # The grammar, from the loosest binding to the tightest

    def cases(self) -> Formula:
        """Read `a if j < 5 else b`, with any number of cases, or a formula without cases."""
        found: list[tuple[Expr, Relation]] = []
        start, value = self.next, self.logical()
        while self.take("if"):
            test = self.next
            found.append((self.value(value, start), self.truth(self.logical(), test)))
            if not self.take("else", "otherwise"):
                self.fail("this case has no 'else'", CASES_HINT, start, self.last)
            start, value = self.next, self.logical()
        if not found:
            return value
        self.take("otherwise")
        return build.cases([*found, (self.value(value, start), S.true)])

    def logical(self) -> Formula:
        """Read conditions that are joined by `or` and `and`, or a single value."""
        both = ("and",) if self.in_columns else ("and", "&")
        either = ("or",) if self._in_bars else ("or", "|")  # SymPy's |, which is left over only after a condition
        return self._joined(sympy.Or, either, lambda: self._joined(sympy.And, both, self._comparison))

    def _joined(self, join: Callable[..., Relation], words: tuple[str, ...], part: Callable[[], Formula]) -> Formula:
        """Read one or more parts with any of the `words` between them. Several parts must be conditions."""
        start, parts = self.next, [part()]
        while self.take(*words):
            parts.append(part())
        return parts[0] if len(parts) == 1 else join(*[self.truth(p, start) for p in parts])

    def _comparison(self) -> Formula:
        """Read a chain such as 1 ≤ j < r, a parity or a congruence, or the negation of one of these."""
        start = self.next
        if self.take("not"):
            return sympy.Not(self.truth(self.nested(self._comparison), start))
        left, relations = self.stacked(), list[Relation]()
        if self.take("in"):
            self.fail("a set can only be the range of a sum", "Write a comparison, such as 1 <= j <= r.", self.last)
        if self.take("is") or self.next.text in ("even", "odd"):
            if not (parity := self.take("even", "odd")):
                self.fail("'is' needs 'even' or 'odd' after it", "Compare two values, as in j == 0.", self.last)
            return self._congruence(start, left, "==", S(int(parity == "odd")), S(2))
        while operator := self.take(*_COMPARISONS):
            first = self.index
            right = self.value(self.stacked(), start)
            if operator in ("==", "!=", "≡") and self.take("pmod"):
                relations.append(self._congruence(start, left, operator, right, self.power()))
                break
            may_be_congruence = operator in ("==", "!=") and not self.value(left, start).is_number
            if operator == "≡" or (may_be_congruence and self.has_outermost(first, "mod")):
                hint = "Write j mod 5 == 0, or j ≡ 0 (mod 5). Put a remainder on the right in brackets."
                self.fail("this congruence cannot be read", hint, start, self.last)
            relations.append(self.make(start, build.compare, self.value(left, start), operator, right))
            left = right
        return sympy.And(*relations) if len(relations) > 1 else relations[0] if relations else left

    def _congruence(self, start: Token, left: Formula, operator: str, right: Expr, modulus: Formula) -> Relation:
        rest = self.call(start, "Mod", self.call(start, "Add", left, -right), modulus)
        return self.make(start, build.compare, rest, operator.replace("≡", "=="), S.Zero)

    def stacked(self) -> Formula:
        r"""Read a value. TeX's \over and \choose take their whole group, but the word `choose` has no agreed reach."""
        start, first, top = self.next, self.index, self._sum()
        if not (word := self.take("choose", "\\choose", "\\over")):
            return top
        middle, bottom = self.index, self.nested(self._sum)
        if word == "choose" and not {(first, middle - 1), (middle, self.index)} <= self._operands:
            sides = self.source(start, self.tokens[middle - 2]), self.source(self.tokens[middle], self.last)
            self.ambiguous(start, self.last, "binomial({}, {})".format(*sides), "a part of it (then add brackets)")
        return self.quotient(start, top, bottom) if word == "\\over" else self.call(start, "binomial", top, bottom)

    def _sum(self) -> Formula:
        start, first, terms = self.next, self.index, [self._remainder()]
        follows_symbols = False
        while sign := self.take("+", "-"):
            place, term = self.index, self.value(self._remainder(), start)
            follows_symbols = follows_symbols or not self.value(terms[-1], start).is_number
            if self.has_outermost(place, "mod") and (follows_symbols or self.tokens[place].kind == "number"):
                self.ambiguous(start, self.last, f"(a {sign} b) mod d", f"a {sign} (b mod d)")
            terms.append(term if sign == "+" else -term)
        if len(terms) == 1:
            return terms[0]
        if self.has_outermost(first, "mod"):
            self.notes.append(f"In {self.source(start, self.last)}, mod is taken before + and −, not after them.")
        return self.call(start, "Add", *terms)

    def _remainder(self) -> Formula:
        """Read a mod d. It binds tighter than a sum, and is refused where people disagree on its reach."""
        start, value = self.next, self.product()
        while self._take_mod():
            first, divisor = self.index, self.product()
            if start.text == "-":
                self.ambiguous(start, self.last, "(-a) mod d", "-(a mod d)")
            if self.has_outermost(first, "*", "/"):
                self.ambiguous(start, self.last, "a mod (b*c)", "(a mod b)*c")
            value = self.call(start, "Mod", value, divisor)
        return value

    def _take_mod(self) -> bool:
        """Step over mod, or over that of (mod d) unless it follows an equation, which it turns into a congruence."""
        is_congruence = self.next.text == "pmod" and any(t.text in ("==", "!=", "≡") for t in self.tokens[: self.index])
        return not is_congruence and bool(self.take("mod", "pmod"))

    def product(self) -> Formula:
        """Read factors with *, / or nothing between them. A divisor must not be followed by a bare factor."""
        start, first = self.next, self.index
        factors = [self._signed()]
        while True:
            previous, first = first, self.index
            if self.take("*"):
                first = self.index
                factors.append(self._signed())
            elif self.take("/"):
                slash, below = self.last, self.next
                factors.append(self.call(below, "Pow", self._signed(), S.NegativeOne))
                if self.factor_follows():
                    top = self.text[start.start : slash.start].strip()[-60:]
                    self.refuse_factor(start, below, f"{top}/({{0}}*{{1}})", f"({top}/{{0}})*{{1}}")
            elif self.factor_follows() and isinstance(factors[-1], Expr):
                factors.append(self._juxtaposed(previous))
            else:
                self.factors = factors
                return factors[0] if len(factors) == 1 else self.call(start, "Mul", *factors)

    def _juxtaposed(self, previous: int) -> Formula:
        """Read a factor with no operator in front of it. The factor before it began at the place `previous`."""
        before, token, first = self.last, self.next, self.index
        after_number = before.kind == "number" and all(t.text in "+-" for t in self.tokens[previous : first - 1])
        if token.kind == "number" and not self._number_may_follow(after_number):
            self.fail("an operator is missing here", "Put * or ^ before the number.", before, token)
        ends_in_number = [self.ahead(k).kind for k in (1, 3)] == ["number", "end"]
        if ends_in_number and token.text in ("(", "[") and before.end < token.start:
            self.ambiguous(token, self.ahead(2), "a factor (then write *)", "an equation's number (then remove it)")
        if "\n" in self.text[before.end : token.start] and not self.latex:
            self.notes.append("A line break is read as a product. For a list, put commas between the values.")
        factor, written = self.power(), self.tokens[first : self.index]
        in_numbers = all(t.kind == "number" or t.text in ("frac", "{", "}", "\\over") for t in written)
        if after_number and before.text.isdigit() and in_numbers and isinstance(factor, Rational) and 0 < factor < 1:
            self.ambiguous(before, self.last, f"{before.text[:30]} + {factor}", f"{before.text[:30]}*{factor}")
        return factor

    def _number_may_follow(self, after_number: bool) -> bool:
        """Whether the next number is a factor, and neither the rest of a number nor a lost exponent, as in (n-1)2."""
        before, token, after = self.last, self.next, self.ahead(1)
        touches = before.end == token.start
        if after_number or token.text.startswith(".") or (touches and before.kind == "number"):
            return False
        if self.latex or after.text == "^" or "/" in token.text:
            return True
        return not touches and before.kind == "op" and ends_operand(before) and starts_operand(after)

    def factor_follows(self) -> bool:
        """Whether another factor follows with no operator."""
        return starts_operand(self.next) or (self.next.text == "|" and not self._in_bars)

    def refuse_factor(self, start: Token, first: Token, *patterns: str) -> NoReturn:
        """Refuse the next factor, which may or may not belong to the operand that begins at `first`.

        The `patterns` are the two readings, with {0} for the operand and {1} for the factor.
        """
        operand, following = self.source(first, self.last), self.next
        self.nested(self.power)
        factor = self.source(following, self.last)
        self.ambiguous(start, self.last, *[p.replace("{0}", operand).replace("{1}", factor) for p in patterns])

    def _signed(self) -> Formula:
        start = self.next
        if sign := self.take("+", "-"):
            value = self.value(self.nested(self._signed), start)
            return value if sign == "+" else -value
        return self.power()

    def power(self) -> Formula:
        start, first = self.next, self.index
        result = self._factorial(start, self.atom())
        if self.take("^"):
            may_be_indexed = start.kind == "name" or start.text == "{"  # SymPy's rising factorial is {n}^{(k)}
            if may_be_indexed and [self.ahead(k).text for k in (0, 1, 3, 4)] == ["{", "(", ")", "}"]:
                other = "an upper index, a derivative or a rising factorial (then write its formula)"
                self.ambiguous(start, self.ahead(4), "a power (then leave out the round brackets)", other)
            is_closed = self.next.text == "{"  # as a raised exponent is
            exponent = self.atom() if is_closed else self._open_exponent(start)
            result = self.call(start, "Pow", result, exponent)
            if is_closed and self.take("^"):
                self.ambiguous(start, self.last, "(a^b)^c", "a^(b^c)")
            result = self._factorial(start, result)
        if start.kind != "function" or self.last.text in (")", "]", "}"):
            self._operands.add((first, self.index))
        return result

    def _factorial(self, start: Token, operand: Formula) -> Formula:
        if not self.take("!"):
            return operand
        if self.take("!"):
            self.fail("the double factorial is not supported", "For two factorials, write (n!)!.", self.last)
        return self.call(start, "factorial", operand)

    def _open_exponent(self, start: Token) -> Formula:
        """Read an exponent without braces. TeX would raise its first character alone."""
        head, first = self.text[start.start : self.last.end][-60:], self.next
        exponent = self.nested(self._signed)
        last, whole = self.last, self.source(first, self.last)
        if self.latex and head.endswith("^"):
            if first.kind == "number" and first.text[:2].isdigit() and len(first.text) > 1:
                self.ambiguous(start, last, f"{head}{{{first.text}}}", f"{head}{{{first.text[0]}}}*{first.text[1:]}")
            if last.text == "!":
                self.ambiguous(start, last, f"{head}{{{whole}}}", f"({head}{whole[:-1]})!")
        touches = self.next.kind in ("name", "function") and self.next.start == last.end
        if not self.latex and last.kind != "op" and touches:
            self.refuse_factor(start, first, f"{head}({{0}}*{{1}})", f"({head}{{0}})*{{1}}")
        return exponent

    def atom(self) -> Formula:
        token = self.next
        if token.kind in ("number", "name", "function"):
            self.index += 1
            return self.nested(notations.after_word, self, token)
        if self.take("Sum", "Product"):
            return self.nested(notations.series_with_sign, self, token)
        if self.take("frac", "binom"):
            top, bottom = self.tex_argument(), self.tex_argument()
            is_fraction = token.text == "frac"
            return self.quotient(token, top, bottom) if is_fraction else self.call(token, "binomial", top, bottom)
        if self.take("begin"):
            return self.nested(notations.latex_cases, self)
        if _ENCLOSING.get(token.text) == "Abs" and self.ahead(1).text == "E" and self.ahead(2).text in ("|", "\\rvert"):
            self.fail("E is Euler's number", "For the number of edges, write edges.", token, self.ahead(2))
        if token.text in _BRACKETS:
            (inner, *more) = self.bracketed(self.cases)
            if more:
                hint = "For a decimal, write a point: 0.5. For C(n, r), write binomial(n, r)."
                self.fail("a comma cannot stand here", hint, token, self.last)
            return self.call(token, _ENCLOSING[token.text], inner) if token.text in _ENCLOSING else inner
        found = "the formula ends too early" if token.kind == "end" else f"unexpected '{self.source(token)}'"
        self.fail(found, "A number, a name or a bracket is needed here.", token)

    def bracketed(self, item: Callable[[], _Item]) -> list[_Item]:
        """Read the bracket that opens here, and return what `item` reads between its commas."""
        opener, outer = self.next, (self._in_bars, self.in_columns)
        self.index += 1
        self._in_bars, self.in_columns = opener.text == "|", False
        items = [self.nested(item)]
        while self.take(","):
            items.append(self.nested(item))
        self._in_bars, self.in_columns = outer
        if not self.take(_BRACKETS[opener.text]):
            self.fail("this bracket is never closed", f"Add the missing {_BRACKETS[opener.text]}.", opener)
        looks_open = self.text[self.last.start - 1] == " " and self.last.end == self.next.start
        if opener.text == "|" and looks_open and starts_operand(self.next):
            self.fail("this | may open an absolute value, or close one", "Write abs(...).", self.last)
        return items

    def tex_argument(self) -> Formula:
        r"""Read one argument of a command such as \frac: a group in braces, or a single character or name."""
        token = self.next
        is_known = token.text in self.declared or token.text in STANDARD
        if re.fullmatch(r"[A-Za-z0-9][0-9]+", token.text) and not is_known:  # \frac12 and \binom n2
            cut = token.start + 1
            head, rest = token._replace(text=token.text[0], end=cut), Token("number", token.text[1:], cut, token.end)
            self.tokens[self.index : self.index + 1] = [head, rest]
        return self.nested(self.atom)


# A pasted definition, such as `z_j := 1/(en).`, is cut down to its formula.


def _split_definition(tokens: list[Token], signs: tuple[str, ...]) -> tuple[list[Token], list[Token]]:
    """The name, if any, and the formula. It has `NAME :=` in front, with any of these signs, or `=: NAME` behind."""
    if size := _name_size(tokens):
        name, rest = tokens[:size], tokens[size + 1 if tokens[size].text == "&" else size :]
        is_lower_bound = rest[0].text == ">=" and name[0].text in ("z_j", "s_j") and "==" in signs
        if rest[0].kind == "op" and (rest[0].text in signs or is_lower_bound):
            return name, rest[1:]
    for place in outermost(tokens, 0):
        if tokens[place].text == "=:" and place + _name_size(tokens[place + 1 :]) + 2 == len(tokens):
            outer = [k for k in outermost(tokens, 0, place) if tokens[k].kind == "op"]
            is_chain = not any(tokens[k].text == "if" for k in outer)  # in a ≥ b =: z_j, it is b that has the name
            first = max((k + 1 for k in outer if is_chain and tokens[k].text in _CHAINED), default=0)
            return tokens[place + 1 : -1] or [tokens[place]], [*tokens[first:place], tokens[-1]]
    return [], tokens


def _name_size(tokens: list[Token]) -> int:
    """How many tokens the name at the front has: 1 for z_j, 4 for z(j), and 0 if there is none."""
    if tokens[0].kind != "name":
        return 0
    has_argument = [token.text for token in tokens[1:4:2]] == ["(", ")"] and tokens[2].kind == "name"
    return 4 if has_argument else 1


def _check_defined_name(cursor: Cursor, name: list[Token]) -> None:
    """Refuse a definition whose name is that of another option or parameter, or whose level is not j."""
    letter, _, index = name[0].text.partition("_")
    index = name[2].text if len(name) > 1 else canonical(index)
    if index not in ("j", "n") and any(token.kind == "name" and token.text == index for token in cursor.tokens):
        cursor.fail(f"this counts the levels by {index[:30]}", "Write j for the level.", name[0], name[-1])
    defined = letter if index == "j" else name[0].text
    parameter = re.match(r"(\w+) of --", cursor.label)
    if parameter and defined.replace("_", "") != parameter[1]:
        message = f"this names {spoken(defined)[:30]}, but stands in the place of {parameter[1]}"
        cursor.fail(message, f"Parameters go by their place. Give {parameter[1]} here.", name[0], name[-1])
    wanted = re.search(r"(?:^|--(?:set )?)(\w[\w-]*) ?=?$", cursor.label)
    if wanted and defined != canonical(wanted[1]) and (defined in STANDARD or option_named(defined)):
        message = f"this defines {spoken(defined)}, but is given for {wanted[1]}"
        cursor.fail(message, "Give it to its own option, or leave the name out.", name[0], name[-1])
