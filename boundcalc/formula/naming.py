"""Decide what a name in a formula stands for: a constant, a symbol, or the term of a sequence.

A name that the user has given a value is a symbol, and so is a standard one such as n. Any other name may have been
meant as a product (`en`), as a function (`p(j)`) or as a sequence (`s_j`), and to take it for a constant would give a
wrong bound. So it is refused where another reading is likely, and gets a note with both readings where one is possible.

>>> from boundcalc.formula.reading import Reader
>>> reader = Reader()
>>> reader.value("1/(kn)"), reader.notes
(1/kn, ['kn is read as one symbol, not as k*n. Give it a value, or write the operators out.'])
"""

from __future__ import annotations

import re
import string
from collections.abc import Collection, Container
from typing import NamedTuple

from sympy import Add, Expr, S

from boundcalc.formula import vocabulary
from boundcalc.formula.build import Formula, substitute
from boundcalc.formula.symbols import J, symbol
from boundcalc.formula.tokens import Cursor, Token, bracket_after, ends_operand, has_two_arguments, starts_operand
from boundcalc.formula.unknowns import term
from boundcalc.formula.vocabulary import CONSTANTS, FOREIGN, FUNCTIONS, NAME_COMMANDS, NOT_NUMBERS, OWN_CONSTANTS, stem
from boundcalc.model.errors import InputError
from boundcalc.model.names import PRIME, STANDARD, canonical
from boundcalc.model.types import ByLevel

_USUALLY_FUNCTIONS = frozenset({"f", "g", "h", "s", "z", "F", "T", "phi", "Phi"})


def symbol_or_constant(cursor: Cursor, token: Token, indices: Container[str]) -> Formula:
    """The symbol or the constant of the name that was just read. `indices` are those of the sums around it."""
    name = token.text
    if cursor.next.text == "_":
        hint = "An index is a letter, a number or a word. Write a sequence such as s_{j+1} as its formula in j."
        cursor.fail(f"the index of {name[:30]} cannot be read", hint, token, cursor.next)
    if (problem := sequence_problem(name, indices)) and (name not in cursor.declared or _is_indexed_by(name, indices)):
        cursor.fail(*problem, token)
    if name in OWN_CONSTANTS or name in cursor.declared or name in STANDARD:
        if _has_lone_argument(cursor) and name not in cursor.declared:
            _note_product(cursor, token)
        return OWN_CONSTANTS[name] if name in OWN_CONSTANTS else symbol(name)
    if name in CONSTANTS:
        return CONSTANTS[name]
    _refuse_words(cursor, token)
    _refuse_functions(cursor, token)
    _note_other_readings(cursor, token, indices)
    return symbol(name)


def unknown_term(cursor: Cursor, token: Token, indices: Collection[str]) -> Formula:
    """The term of the unknown sequence whose name was just read."""
    if indices:
        cursor.fail(f"{token.text[:30]} is unknown, and stands inside a sum", "Write its formula in its place.", token)
    if token.text.removesuffix("_j") in FUNCTIONS or _has_lone_argument(cursor):
        cursor.ambiguous(token, cursor.next, "a sequence (then write * after it)", "a function")
    return term(token.text, J)


def sequence_problem(name: str, indices: Container[str] = ()) -> tuple[str, str] | None:
    """The error and its hint for a name like s_j, which changes with the level or a sum's index. Else None."""
    if _is_indexed_by(name, indices):
        return f"{name[:30]} is a sequence in the index of its sum", "Write its formula in its place."
    if _is_indexed_by(name, ("j",)):
        hint = f"Write its formula in j in its place, or give it with --set '{name[:30]}=…'."
        return f"{name[:30]} is a sequence whose values are not given", hint
    return None


def _is_indexed_by(name: str, indices: Container[str]) -> bool:
    """Whether one of these is the name's index, or a letter of a short index, as in w_2i and p_jk."""
    own = [canonical(index) for index in name.replace(PRIME, "").split("_")[1:]]
    return any(index in indices or (len(index) == 2 and any(c in indices for c in index)) for index in own)


def _is_juxtaposed(cursor: Cursor) -> bool:
    """Whether the name that was just read has a neighbour with no operator between them."""
    return ends_operand(cursor.ahead(-2)) or starts_operand(cursor.next)


def _has_argument(cursor: Cursor, after_exponent: bool = False) -> bool:
    """Whether a bracket follows the name that was just read. With `after_exponent`, ψ²(n) counts too."""
    return bracket_after(cursor.tokens, cursor.index) is not None and (after_exponent or cursor.next.text != "^")


def _has_lone_argument(cursor: Cursor) -> bool:
    """Whether a bracket with a single name or number follows, which no product would need."""
    if (place := bracket_after(cursor.tokens, cursor.index)) is None:
        return False
    inside = cursor.tokens[place + 1 : place + 3]
    return len(inside) == 2 and inside[0].kind != "op" and inside[1].text in (")", "]")


def _refuse_words(cursor: Cursor, token: Token) -> None:
    """Refuse a name that may be a word of another system, or several symbols that are run together."""
    name, known, before, after = token.text, STANDARD | cursor.declared, cursor.ahead(-2), cursor.next
    as_symbol = f"one symbol {name[:30]} (then give it a value with --set)"
    if name in NOT_NUMBERS:
        cursor.fail(f"{name} is not supported", NOT_NUMBERS[name], token)
    if name in FOREIGN and (_is_juxtaposed(cursor) or after.text == "|"):
        cursor.fail(f"'{name}' is not supported", f"{FOREIGN[name]} For a symbol {name}, write * beside it.", token)
    if name.partition("_")[0] in FUNCTIONS and "_" in name and starts_operand(after):
        hint = f"Write min(a, b) or log_2(n). {vocabulary.function_hint(name)} For a symbol, write * after it."
        cursor.fail(f"{name[:30]} is not supported", hint, token)
    if parts := vocabulary.split_name(name, known):
        reading = f"{parts[0]}({'*'.join(parts[1:])})" if parts[0] in FUNCTIONS else "*".join(parts)
        as_function = ", a function (then write its formula)" if _has_argument(cursor) else ""
        cursor.ambiguous(token, token, f"({reading}){as_function}", as_symbol)
    if before.kind == "number" and (re.fullmatch(r"x[0-9]+", name) or (name == "x" and after.kind == "number")):
        cursor.ambiguous(token, token, "a product (then write *)", as_symbol)
    if name == "z" and re.match(r"\*(?![\w(*\\])", cursor.text[token.end :]):
        cursor.ambiguous(token, after, "the least z_j (then write its formula)", "a product (then write z * …)")
    if name.startswith("C_") and after.text == "^":
        cursor.ambiguous(token, after, "binomial(n, r)", as_symbol)


def _refuse_functions(cursor: Cursor, token: Token) -> None:
    """Refuse a name that is used like a function, as none of that name is known."""
    name, after = token.text, cursor.next
    is_bare_order = name in ("Omega", "Theta", "O") and after.text in ("{", "frac")
    is_special = stem(name) in ("psi", "Psi") or name == "W"  # letters that stand for a function in every notation
    place = bracket_after(cursor.tokens, cursor.index)
    is_no_product = _has_lone_argument(cursor) or (place is not None and has_two_arguments(cursor.tokens, place))
    if not (_has_argument(cursor, after_exponent=is_special) or is_no_product or is_bare_order):
        return
    if name in vocabulary.ORDERS:
        cursor.fail(f"{cursor.source(token)}(…) hides a constant, and the bound needs it", vocabulary.ORDER_HINT, token)
    is_word = len(stem(name)) > 1 and stem(name) not in NAME_COMMANDS
    in_letters = len(name) > 1 and cursor.text[token.start] in string.ascii_letters
    if is_special or is_word or in_letters or is_no_product or (name == "N" and after.text == "["):
        hint = f"{vocabulary.function_hint(name)} If {name[:30]} is a factor, write * after it."
        cursor.fail(f"unknown function '{name[:30]}'", hint, token)


def refuse_eulers_constant(cursor: Cursor, formula: Formula) -> None:
    """Refuse a γ without a value where other systems print Euler's constant, as in ψ(n) + γ and ln n + γ."""
    token, gamma = next((t for t in cursor.tokens if t.text == "gamma"), None), symbol("gamma")
    if token is None or "gamma" in cursor.declared or not formula.has(gamma):
        return
    sums = [[part.as_coeff_Mul()[1] for part in total.args] for total in formula.atoms(Add)]
    neighbours = {type(part).__name__ for parts in sums if gamma in parts for part in parts}
    if neighbours & {"log", "harmonic"} or formula.has(S.EulerGamma):
        cursor.ambiguous(token, token, "Euler's constant (then write EulerGamma)", "a symbol (then add --keep gamma)")


def _note_product(cursor: Cursor, token: Token) -> None:
    shown = cursor.source(token)
    cursor.notes.append(f"{shown}(…) is read as the product {shown}*(…), not as a function.")


def _note_other_readings(cursor: Cursor, token: Token, indices: Container[str]) -> None:
    """Add a note for the first other reading that the name may have, if there is any."""
    name = token.text
    head, _, index = name.replace(PRIME, "").partition("_")
    letters = head.rstrip(string.digits)
    advice = "Give it a value, or write the operators out."
    inside = cursor.ahead(1).text
    looks_applied = head in _USUALLY_FUNCTIONS or cursor.next.text in ("{", "[") or inside == "j" or inside in indices
    if _has_argument(cursor, after_exponent=True) and looks_applied:
        _note_product(cursor, token)
    elif index == "n":
        cursor.notes.append(f"{name} is read as one constant, not as a sequence in n. Give its formula with --set.")
    elif head != letters and letters in STANDARD and not index:
        digits = head.removeprefix(letters)
        cursor.notes.append(f"{name} is read as one symbol, not as {letters}^{digits} or {letters}*{digits}. {advice}")
    elif name == "x" and ends_operand(cursor.ahead(-2)) and starts_operand(cursor.next) and not cursor.latex:
        cursor.notes.append("x is read as a symbol, not as a multiplication sign. For that, write *.")
    elif len(letters) > 1 and letters not in NAME_COMMANDS and head not in STANDARD:
        product = "*".join(letters[:30])
        if _is_juxtaposed(cursor):
            reading = "one symbol that is multiplied by its neighbour"
            cursor.notes.append(f"{name[:30]} is read as {reading}, not as {product} or as a function. {advice}")
        elif len(letters) <= 3 and any(c in STANDARD or c in cursor.declared or c in indices for c in letters):
            cursor.notes.append(f"{name} is read as one symbol, not as {product}. {advice}")


# Known sequences


class NamedSequence(NamedTuple):
    """A known sequence, which a formula may take at a level, as in z(3).

    `terms` is a formula in j, or a list that starts at the level `first`. Unless the sequence `takes_levels`, its name
    merely stands for its formula, and a bracket after it is a factor. If it has a `last` level, a sum without ends runs
    over its levels.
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


Sequences = tuple[NamedSequence, ...]


def sequence_named(name: str, sequences: Sequences, declared: frozenset[str]) -> NamedSequence | None:
    """The sequence that a name stands for, or None. z_3 and z_j stand for z, but z_max does not."""
    letter, _, index = name.partition("_")
    may_have_level = name not in declared and re.fullmatch(r"[0-9]*|[a-z]", index)
    for sequence in sequences:
        if (may_have_level and sequence.name == letter) if sequence.takes_levels else sequence.name == name:
            return sequence
    return None
