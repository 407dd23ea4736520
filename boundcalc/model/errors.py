"""The one family of exceptions that the library raises, and the advice that goes with an error or a condition."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from boundcalc.model.names import spoken

UNDECODED = re.compile(r"\\x[89a-f][0-9a-f]")  # what stands in a file's text for a byte that is not UTF-8


@dataclass(frozen=True)
class Excerpt:
    """The place in the user's text that an error is about: `text[start:end]`, given for `label`."""

    label: str
    text: str
    start: int
    end: int

    def lines(self, width: int = 76) -> tuple[str, str]:
        """The text, cut to the width around the place, and the carets to print under it."""
        room = max(20, width - len(self.label) - 9)
        left = max(0, min(self.start - room // 3, len(self.text) - room))
        shown = "".join(c if c.isprintable() else " " for c in self.text[left : left + room])
        head = (f"{self.label} " if self.label else "") + ("..." if left > 0 else "")
        tail = "..." if left + room < len(self.text) else ""
        carets = max(1, min(self.end, left + room) - self.start)
        return head + shown + tail, " " * (len(head) + self.start - left) + "^" * carets


class BoundcalcError(Exception):
    """A question that cannot be answered as asked. `message` names the cause and `hint` the fix."""

    def __init__(self, message: str, hint: str = "", excerpt: Excerpt | None = None) -> None:
        super().__init__(message, hint, excerpt)
        self.message, self.hint, self.excerpt = message, hint, excerpt

    def __str__(self) -> str:
        place = [f"  {line}" for line in self.excerpt.lines()] if self.excerpt else []
        hint = [f"hint: {self.hint}"] if self.hint else []
        return "\n".join([self.message, *place, *hint])


class InputError(BoundcalcError, ValueError):
    """The input is malformed, ambiguous or out of range."""


class NoRule(Exception):
    """A rule for a sum, an order or an inequality does not fit, so its caller goes on to a cruder rule.

    The three errors below are kinds of it. They reach the user where they arise in the question itself, and not in a
    rule's attempt. A built-in exception in a rule, such as a TypeError, is a fault of ours and must surface.
    """


class LimitError(InputError, NoRule):
    """The input, or a formula that a rule has built from it, is past one of the stated limits."""


class Undefined(InputError, NoRule):
    """The formula provably has no real value."""


class Undecided(BoundcalcError, NoRule):
    """Neither answer could be proven within the work budget."""


class UnusedName(InputError):
    """Symbols or options have values that nothing uses. `choices` are the symbols that occur."""

    names: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()


def refuse_missing(purpose: str, missing: Iterable[str]) -> None:
    """Refuse work that needs numbers, if any symbols have none. `missing` has their names."""
    if names := sorted(map(spoken, missing)):
        raise InputError(f"{purpose} needs a value for {' and '.join(names)}", f"Add --set {names[0]}=...")


def require_decoded(text: str, place: str) -> None:
    """Refuse a text that holds a byte of an unknown encoding, as it may stand for any sign."""
    if byte := UNDECODED.search(text):
        raise InputError(f"{place} has the byte {byte[0]}, which is not UTF-8", "Save the file as UTF-8.")


# What a user could do about a condition or an error. `report.advice` puts it into words, with the flags.


class Fix(Enum):
    """A kind of advice. The comments name the values that an Advice of that kind carries."""

    GIVE_VALUES = auto()
    ASSUME_OR_GIVE_VALUES = auto()
    CHOOSE_A_CASE = auto()
    GIVE_SOME_VALUES = auto()
    GIVE_A_VALUE = auto()  # the sentence so far, the symbol's name
    GIVE_N = auto()
    GIVE_LAMBDA = auto()
    GIVE_THE_PRESSURE = auto()
    CLAIM_THE_OPTIMA = auto()
    GIVE_GAMMA0 = auto()
    USE_LAMBDA = auto()  # λ
    USE_LAMBDA_OR_MORE = auto()  # λ
    LEAVE_LAMBDA_OUT = auto()
    CHANGE_THE_CONSTANTS = auto()  # Changes or phrases, each of which works
    CHANGE_THE_OPERATORS = auto()  # the sentence so far, then Changes or phrases
    LOWER_THE_NOISE = auto()  # the sentence so far
    TRY_DELTA = auto()
    TRY_GAMMA0 = auto()
    LOWER_GAMMA0 = auto()  # the largest γ0
    CHECK_THE_FORMULA = auto()  # its letter, the level at fault, the first and the last level

    @property
    def only_decides(self) -> bool:
        """Whether it settles an open condition, and so cannot help with one that no values meet."""
        return self in (Fix.GIVE_VALUES, Fix.ASSUME_OR_GIVE_VALUES, Fix.CHOOSE_A_CASE)


class Advice(NamedTuple):
    fix: Fix
    values: tuple[object, ...] = ()


class Change(NamedTuple):
    """Another value for an option. `option` is its name in Python."""

    option: str
    value: object


class OptionError(InputError):
    """Bad input that was found far from the question. The report adds the `option`'s text and the `advice`."""

    option: str | None = None
    advice: Advice | None = None

    def about(self, option: str | None, advice: Advice | None = None) -> OptionError:
        self.option, self.advice = option, advice
        return self
