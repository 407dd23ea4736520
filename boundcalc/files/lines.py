"""The lines of a file, with errors that name them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from boundcalc.files import cells
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError, require_decoded

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
DIMACS_HEADER = re.compile(r"(?m)^[ \t]*p[ \t]+([A-Za-z]+)[ \t]+[0-9]+[ \t]+[0-9]")
Line = tuple[int, str]  # a line's number, and its text
Words = tuple[int, list[str]]  # a line's number, and its words or cells


def is_integer(word: str) -> bool:
    return bool(_INTEGER.fullmatch(word))


class Lines:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.notes: list[str] = []
        self.thousands = ","  # the signs that may separate them

    def error(self, line: int, problem: str, hint: str) -> InputError:
        return InputError(f"line {line} of {self.name} {problem}", hint)

    def too_long(self) -> LimitError:
        return LimitError(f"{self.name} is past the limit of {limits.LIST_LENGTH} rows", "Give a formula in j instead.")

    def require_sound(self, line: int, cell: str) -> None:
        """Refuse a cell that has a byte that is not UTF-8, or a spreadsheet's error."""
        require_decoded(cell, f"line {line} of {self.name}")
        if cells.is_error(cell):
            raise self.error(line, f"has the spreadsheet's error {cell[:40]}", "Mend the cell, and save it again.")

    def require_no_thousands(self, line: int, cell: str) -> None:
        """A weight of 1,200 may be 1200 as well as 1.2."""
        if re.fullmatch(r"-?[1-9][0-9]{0,2}[,.][0-9]{3}", cell) and cell[-4] in self.thousands:
            raise self.error(line, f"is ambiguous: {cell}", "Write thousands with no sign, and 1.2 for 1.200.")

    def line_of(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def note(self, line: int, remark: str) -> None:
        self.notes.append(f"Line {line} of {self.name} {remark}")

    def words(self, comments: tuple[str, ...]) -> Iterator[Words]:
        for number, line in enumerate(self.text.split("\n"), 1):
            if (words := line.split()) and not words[0].startswith(comments):
                yield number, words

    def integer(self, line: int, word: str) -> int:
        if not is_integer(word):
            self.require_sound(line, word)
            raise self.error(line, f"has {word[:40]!r} where a whole number belongs", "Comments start with c.")
        return int(word)

    def weight(self, line: int, word: str) -> int:
        if not word:
            raise self.error(line, "has no weight", "The file may be cut short. If not, add the weight.")
        self.require_no_thousands(line, word)
        if (weight := cells.whole_number(word)) is not None:
            return weight
        if cells.number_in(word) is None:
            self.require_sound(line, word)
            raise self.error(line, f"has {word[:40]!r} where a weight belongs", "Give a whole number.")
        hint = "The bound counts a level for each whole value of the fitness. Scale the weights to whole numbers."
        raise self.error(line, f"has the weight {word[:40]}, which is fractional or has over 30 digits", hint)

    def sizes(self, line: int, words: list[str]) -> tuple[int, int]:
        """The numbers of variables and clauses, or of vertices and edges."""
        first, second = (self.integer(line, word) for word in words)
        if min(first, second) < 1:
            raise self.error(line, "declares an empty instance", "Then every point is optimal.")
        return first, second

    def require_count(self, line: int, kind: str, declared: int, *found: int) -> None:
        if declared not in found:
            problem = f"declares {declared} {kind}, but the file has {found[0]}"
            raise self.error(line, problem, "It may be cut short. If not, correct that line.")
