"""Moving through a formula's tokens, with errors that point into its text."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn, TypeVar, TypeVarTuple

from sympy import Expr, S

from boundcalc.formula import build
from boundcalc.formula.build import Formula
from boundcalc.formula.roles import with_roles
from boundcalc.formula.tokens import Scanner, Token, outermost
from boundcalc.formula.vocabulary import CASES_HINT
from boundcalc.model import limits
from boundcalc.model.errors import Excerpt, InputError, LimitError
from boundcalc.model.types import Relation

_Arguments = TypeVarTuple("_Arguments")
_Built = TypeVar("_Built", bound=Formula)
_NOT_REAL = (S.NaN, S.ComplexInfinity, S.ImaginaryUnit, S.Infinity, S.NegativeInfinity)


class Cursor:
    """`declared` are the names that the user has given a value, which are therefore symbols and nothing else.

    `notes` says where the text might have been meant otherwise.
    """

    def __init__(self, text: str, label: str, declared: frozenset[str]) -> None:
        scanner = Scanner(text, label, declared)
        self.text, self.label, self.declared, self.latex = text, label, declared, scanner.latex
        self.tokens, self.notes = with_roles(scanner.tokens, text, declared), scanner.notes
        self.index = self._depth = 0
        if len(self.tokens) > limits.FORMULA_SIZE:
            raise LimitError(f"{label} is past the limit of {limits.FORMULA_SIZE} parts", "Give the values as a list.")

    def ahead(self, steps: int) -> Token:
        """The token so many steps after the next one. Beyond both ends stands the end."""
        place = self.index + steps
        return self.tokens[place if 0 <= place < len(self.tokens) else -1]

    @property
    def next(self) -> Token:
        return self.ahead(0)

    @property
    def last(self) -> Token:
        return self.ahead(-1)

    def take(self, *operators: str) -> str:
        """Step over the next token if it is one of these operators, and return it."""
        if self.next.kind == "op" and self.next.text in operators:
            self.index += 1
            return self.last.text
        return ""

    def has_outermost(self, first: int, *operators: str) -> bool:
        """Whether one of these stands outside all brackets in what was read from the place `first` on."""
        tokens = (self.tokens[place] for place in outermost(self.tokens, first, self.index))
        return any(token.kind == "op" and token.text in operators for token in tokens)

    def source(self, first: Token, last: Token | None = None) -> str:
        return self.text[first.start : (last or first).end][:60]

    def fail(self, message: str, hint: str, first: Token, last: Token | None = None) -> NoReturn:
        raise InputError(message, hint, Excerpt(self.label, self.text, first.start, (last or first).end))

    def ambiguous(self, first: Token, last: Token, one: str, other: str) -> NoReturn:
        self.fail(f"'{self.source(first, last)}' is ambiguous", f"Do you mean {one} or {other}?", first, last)

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > limits.NESTING:
            place = Excerpt(self.label, self.text, self.next.start, self.next.end)
            raise LimitError(f"the nesting is past the limit of {limits.NESTING}", "Name a part with --set.", place)
        yield
        self._depth -= 1

    def make(self, start: Token, constructor: Callable[[*_Arguments], _Built], *args: *_Arguments) -> _Built:
        """Build the node for the text from `start` on, and point there if that fails."""
        try:
            result = constructor(*args)
        except InputError as error:
            place = Excerpt(self.label, self.text, start.start, self.last.end)
            raise type(error)(error.message, error.hint, place) from None
        if result.has(*_NOT_REAL):
            hint = "Look for a division by 0, or the root or logarithm of a number that is not positive."
            self.fail("this has no real value", hint, start, self.last)
        return result

    def call(self, start: Token, name: str, *args: Formula) -> Expr:
        return self.make(start, build.call, name, *[self.value(a, start) for a in args])

    def quotient(self, start: Token, top: Formula, bottom: Formula) -> Expr:
        return self.call(start, "Mul", top, self.call(start, "Pow", bottom, S.NegativeOne))

    def value(self, result: Formula, start: Token) -> Expr:
        if not isinstance(result, Expr):
            self.fail("a value is needed here, not a condition", CASES_HINT, start, self.last)
        return result

    def truth(self, result: Formula, start: Token) -> Relation:
        if isinstance(result, Expr):
            self.fail("a condition is needed here", "Compare two values, as in j < n-1.", start, self.last)
        return result
