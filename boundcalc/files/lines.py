"""The lines of a file, with errors that name them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from boundcalc.files import cells
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
DIMACS_HEADER = re.compile(r"(?m)^[ \t]*p[ \t]+([A-Za-z]+)[ \t]+[0-9]+[ \t]+[0-9]")
MOST_TITLES = 20  # lines above the data
Words = tuple[int, list[str]]  # a line's number, and its words


def line_error(name: str, line: int, problem: str, hint: str) -> InputError:
    return InputError(f"line {line} of {name} {problem}", hint)


def error_in_cell(name: str, line: int, cell: str) -> InputError:
    return line_error(name, line, f"has the spreadsheet's error {cell}", "Mend the cell, and save it again.")


def too_many_rows(name: str) -> LimitError:
    return LimitError(f"{name} is past the limit of {limits.LIST_LENGTH} rows", "Give a formula in j instead.")


def is_integer(word: str) -> bool:
    return bool(_INTEGER.fullmatch(word))


class Lines:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.notes: list[str] = []

    def error(self, line: int, problem: str, hint: str) -> InputError:
        return line_error(self.name, line, problem, hint)

    def line_of(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def require_last_weight(self, rows: list[tuple[int, bool]]) -> None:
        """Each row's line, and whether it has a weight. If the last alone has none, it has been cut off."""
        if len(rows) > 1 and not rows[-1][1] and all(has_weight for _, has_weight in rows[:-1]):
            raise self.error(rows[-1][0], "has no weight, unlike the others", "The file may be cut short.")

    def note(self, line: int, remark: str) -> None:
        self.notes.append(f"Line {line} of {self.name} {remark}")

    def words(self, comments: tuple[str, ...]) -> Iterator[Words]:
        for number, line in enumerate(self.text.split("\n"), 1):
            if (words := line.split()) and not words[0].startswith(comments):
                yield number, words

    def integer(self, line: int, word: str) -> int:
        if not is_integer(word):
            raise self.error(line, f"has {word[:40]!r} where a whole number belongs", "Comments start with c.")
        return int(word)

    def weight(self, line: int, word: str) -> int:
        if cells.may_be_thousands(word):
            raise self.error(line, f"is ambiguous: {word}", "Write thousands with no comma.")
        if (weight := cells.whole_number(word)) is not None:
            return weight
        if cells.number(word) is None:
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
