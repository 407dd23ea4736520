"""A user's symbol gets a prime in a written proof, if our own sentences use its letter for something else.

The theorem says "Let T = tλ", so a mutation rate t/n would change its meaning. It is written t′/n.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, cast

from sympy import Basic, Expr, Symbol

from boundcalc.facts import Facts
from boundcalc.formula.prose import Prose, listed, say
from boundcalc.model.manuscripts import Manuscript, Text
from boundcalc.model.names import PRIME, STANDARD

# A letter or a command, but none with a prime or a subscript, and no letter of a word.
_LETTER = re.compile(r"\\([A-Za-z]+)(?![A-Za-z_'])|(?<![\\A-Za-z])([A-Za-z])(?![A-Za-z_'])")
_IN_GENERAL_FACTS = {"a", "k"}  # such as k! ≥ (k/e)^k, which no reader takes for a statement about the user's k


def with_letters_apart(manuscript: Manuscript, facts: Facts) -> Manuscript:
    assert facts.account
    in_the_proof = {x for text in manuscript.proof for x in _letters(text)} - _IN_GENERAL_FACTS
    ours = {*_letters(manuscript.statement), *in_the_proof}
    theirs = facts.context.taken - facts.account().symbols
    clashes = sorted((x for x in theirs if x.name in ours - STANDARD and type(x) is Symbol), key=str)
    if not clashes:
        return manuscript
    primed = {x: Symbol(x.name + PRIME, **x.assumptions0) for x in clashes}
    comment = say("Your {} has a prime here, as the proof uses that letter itself.", listed(clashes, " and "))
    statement, proof = _renamed((manuscript.statement, manuscript.proof), primed)
    return Manuscript(statement, proof, (comment, *manuscript.comments))


def _letters(text: Text) -> Iterator[str]:
    for formula in re.findall(r"\$([^$]*)\$", text.template):
        yield from map("".join, _LETTER.findall(formula))
    for part in text.values:
        yield from _letters(part) if isinstance(part, Text) else ()


def _renamed(part: Any, names: dict[Symbol, Symbol]) -> Any:
    if isinstance(part, Basic):
        return cast(Expr, part).xreplace(names)
    if isinstance(part, Prose):
        return listed(_renamed(part.parts, names), "")
    if isinstance(part, tuple):
        return getattr(part, "_make", tuple)(_renamed(entry, names) for entry in part)
    return part
