"""A known sequence, which a formula may take at a level, as in z(3)."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, NamedTuple

from sympy import Expr, S

from boundcalc.formula.build import substitute
from boundcalc.formula.literals import number
from boundcalc.formula.symbols import J, symbol
from boundcalc.formula.tokens import Token
from boundcalc.model.errors import InputError
from boundcalc.model.types import ByLevel

if TYPE_CHECKING:
    from boundcalc.formula.parser import Parser


class NamedSequence(NamedTuple):
    """`terms` is a formula in j, or a list that starts at the level `first`.

    Unless it `takes_levels`, it is a symbol that stands for its formula, and a bracket after it is a factor.
    If it has a `last` level, a sum without ends runs over its levels.
    """

    name: str
    terms: ByLevel
    first: Expr = S.One
    takes_levels: bool = False
    last: Expr | None = None

    def at(self, level: Expr) -> Expr:
        if level.is_Rational and not level.is_Integer:
            raise InputError(f"{self.name} has no level {level}", "A level is a whole number.")
        if not isinstance(self.terms, tuple):
            return substitute(self.terms, {J: level})
        place, last = level - self.first, self.first + len(self.terms) - 1
        if not (place.is_Integer and 0 <= place < len(self.terms)):
            raise InputError(f"{self.name} is a list without this level", f"Give a number from {self.first} to {last}.")
        return self.terms[int(place)]


def find(name: str, sequences: tuple[NamedSequence, ...], declared: frozenset[str]) -> NamedSequence | None:
    """The sequence that a name stands for. z_3 and z_j stand for z, but z_max does not."""
    letter, _, index = name.partition("_")
    may_have_level = name not in declared and re.fullmatch(r"[0-9]*|[a-z]", index)
    for sequence in sequences:
        if (may_have_level and sequence.name == letter) if sequence.takes_levels else sequence.name == name:
            return sequence
    return None


def term_of(parser: Parser, token: Token, sequence: NamedSequence) -> Expr:
    """The term of the sequence whose name was just read. Inside a sum over j, that j is meant."""
    level = _written_level(parser, token) if sequence.takes_levels else None
    return parser.make(token, sequence.at, parser.indices.get("j", J) if level is None else level)


def _written_level(parser: Parser, token: Token) -> Expr | None:
    """The level that is written in z(3), z_3 or z_{j+1}. The product z(1-p) has none."""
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
