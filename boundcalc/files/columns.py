"""A column of values, with or without a column of levels, as people and their programs save it.

A file is tried with each separator. If exactly one reading makes sense, that is the file's. Nothing is guessed.
"""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from boundcalc.files import cells, lists
from boundcalc.files.cells import whole_number
from boundcalc.files.lines import MOST_TITLES, error_in_cell, line_error, too_many_rows
from boundcalc.files.titles import LEVEL_NAME, VALUE_NAME, Row, Titles
from boundcalc.formula.reading import read
from boundcalc.model import limits
from boundcalc.model.errors import InputError
from boundcalc.model.names import STANDARD

_SEPARATORS = ("\t", ";", ",", "|", " ", "")  # the last is none at all
_SAMPLE = 300
Line = tuple[int, str]


class Column(NamedTuple):
    """The values as formulas, in order of level. `first` is the first level, if the file gives levels.

    `notes` says which lines were not taken as values, where that is not plain.
    """

    values: list[str]
    first: int | None
    notes: tuple[str, ...] = ()


def parse(text: str, name: str, letter: str | None = "z", declared: frozenset[str] = frozenset()) -> Column:
    """`letter` is the column to take if several are named. None asks for weights, which are no probabilities.

    `declared` are the names that have a value, and so are no headers.
    """
    rows = text.count("\n") + 1
    if rows > limits.LIST_LENGTH + MOST_TITLES or max(map(text.count, ",;\t| ")) > limits.LIST_LENGTH + 20 * rows:
        raise too_many_rows(name)
    every = text.translate(cells.CLEAN).split("\n")
    lines = [(number, line) for number, line in enumerate(every, 1) if _has_content(every, number - 1)]
    if not lines:
        raise InputError(f"{name} has no values", "Put one value on each line.")
    if listed := lists.entries("\n" * (lines[0][0] - 1) + "\n".join(line for _, line in lines), name):
        return _Reader(name, ",", letter, declared).listed([Row(*entry) for entry in listed])
    separator, column = _only_reading(lines[:_SAMPLE], name, letter, declared, partial=len(lines) > _SAMPLE)
    if len(lines) > _SAMPLE:
        column = _Reader(name, separator, letter, declared).column(lines)
    return column._replace(notes=(*column.notes, *_gaps(every, lines, column, name)))


def _only_reading(
    sample: list[Line], name: str, letter: str | None, declared: frozenset[str], partial: bool
) -> tuple[str, Column]:
    readings, errors = dict[str, Column](), dict[str, InputError]()
    counts = {s: sum(s in (line.strip() if s == " " else line) for _, line in sample) for s in _SEPARATORS}
    tried = [s for s in _SEPARATORS if 2 * counts[s] > len(sample) or (counts[s] and s in sample[-1][1].strip())]
    for separator in tried:
        try:
            readings[separator] = _Reader(name, separator, letter, declared, partial).column(sample)
        except InputError as error:
            errors[separator] = error
    if not readings:
        usual = next(s for s in tried if 2 * counts[s] > len(sample))
        decimal_commas = usual == "," and all(line.strip().startswith("0,") for _, line in sample[-2:])
        raise errors["" if decimal_commas else usual]
    if len({tuple(column.values) for column in readings.values()}) > 1:
        number, line = sample[-1]
        hint = "It may be one number or two. Write decimals with a point, or add a header such as j,z."
        raise line_error(name, number, f"is ambiguous: {line.strip()[:40]!r}", hint)
    return next(iter(readings.items()))


def _has_content(lines: list[str], index: int) -> bool:
    text = lines[index].strip()
    if not text.startswith(("#", "```")):
        return bool(text.strip(",;|\t ")) and not re.fullmatch(r'(?i)"?sep=.?"?|(""[,;\t])+""', text)
    if not text.strip("#"):  # a rule among comments, or a number that was too wide for its column
        beside = [*lines[max(0, index - 1) : index], *lines[index + 1 : index + 2]]
        return cells.is_error(text) and not any(line.startswith("#") and line.strip("# ") for line in beside)
    first, rest = re.split(r"[,;|\t ]|$", text, maxsplit=1)
    return cells.is_error(first) and (bool(first.strip("#")) or not re.search(r"[^\W\d]|#", rest))


def _gaps(every: list[str], lines: list[Line], column: Column, name: str) -> list[str]:
    """A skipped line that may have held a value. Without a column of levels, nothing else shows that."""
    numbers = [number for number, _ in lines[-len(column.values) - 1 :]]  # with the header
    gaps = [a + 1 for a, b in itertools.pairwise(numbers) if b > a + 1]
    gaps += [number for number, line in enumerate(every, 1) if line.startswith("#") and re.match(r"#\w\S*$", line)]
    if not gaps or column.first is not None or len(lines) < len(column.values):
        return []
    return [f"Line {min(gaps)} of {name} has no value and is skipped, so the file gives {len(column.values)} values."]


def _unquoted(cell: str) -> str:
    """A spreadsheet marks text with a ' in front. One at the end alone is a prime, as in δ'."""
    cell = cell.strip().strip('"')
    return (cell.strip("'") if cell.startswith("'") else cell).strip()


class _Reader:
    """One reading of a file. With `partial`, the lines are only its beginning, so levels may be missing."""

    def __init__(
        self, name: str, separator: str, letter: str | None, declared: frozenset[str], partial: bool = False
    ) -> None:
        self._name, self._separator, self._letter, self._partial = name, separator, letter, partial
        self._probabilities = letter is not None
        self._declared = declared
        self._symbols = declared | (STANDARD - {"j"})  # the names that are symbols here, and no titles

    def _error(self, line: int, problem: str, hint: str) -> InputError:
        return line_error(self._name, line, problem, hint)

    def _split(self, number: int, line: str) -> Row:
        separator = self._separator
        if separator == " " or not separator:
            parts = line.split() if separator else [line]
        elif '"' not in line:
            parts = line.split(separator)
        else:
            try:
                parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                raise self._error(number, "is too long", "Put one value on each line.") from None
        return Row(number, [_unquoted(part) for part in parts])

    def _learn_symbols(self, rows: list[Row]) -> None:
        """A name in a formula of the last rows is a symbol in the first ones too."""
        for cell in [cell for row in rows[1:][-_SAMPLE:] for cell in row.cells if not cells.number(cell)]:
            if not VALUE_NAME.fullmatch(cell) and cells.looks_like_formula(cell, self._symbols):
                self._symbols |= set(cells.words_of(cell)) - {"j"}

    def listed(self, rows: list[Row]) -> Column:
        """The entries of a list in brackets, which has no titles."""
        self._learn_symbols(rows)
        return self._table([], rows)

    def column(self, lines: Sequence[Line]) -> Column:
        rows = [self._split(*line) for line in lines]
        self._learn_symbols(rows)
        start = Titles(self._name, self._separator, self._symbols).start(rows)
        header, rows, above = rows[start - 1].cells if start else [], rows[start:], lines[:start]
        if not header and rows[0].cells == ["0", "1"] and len(rows) > 1 and self._separator == ",":
            hint = (
                "It may be level 0, or pandas's names for two columns. Add the header j,z, or replace the line by it."
            )
            raise self._error(rows[0].line, "is ambiguous: '0,1'", hint)
        names = re.split(r"[,;\t]", header[0]) if header and not self._separator else []
        if len(names) > 1 and LEVEL_NAME.fullmatch(names[0]):
            raise self._error(rows[0].line, "has one column, but the header has two", "Add the missing value.")
        column = self._table(self._aligned(header, rows), rows)
        if not header and rows[0].cells == ["0", "1"] and self._separator != " ":
            return column._replace(notes=(f"Line {rows[0].line} of {self._name} is read as level 0, not as a header.",))
        letters = {cell[0].lower() for cell in header if VALUE_NAME.fullmatch(cell)} & {"z", "s"}
        if self._probabilities and letters and self._letter not in letters:
            note = f"The column {letters.pop()} of {self._name} is read as {self._letter}_j."
            return column._replace(notes=(note,))
        if above and not any(map(VALUE_NAME.fullmatch, header)):
            note = f"The values of {self._name} start on line {rows[0].line}, below {above[-1][1].strip()[:40]!r}."
            return column._replace(notes=(note,))
        return column

    def _aligned(self, header: list[str], rows: list[Row]) -> list[str]:
        """R and pandas may leave the column of row numbers without a cell in the header."""
        first = rows[0].cells
        if len(first) <= len(header) or not cells.number(first[-1]) or not any(map(VALUE_NAME.fullmatch, header)):
            return header
        if len(first) > len(header) + 1 or self._separator not in (" ", "\t") or whole_number(first[0]) is None:
            hint = "Name each column. Put a decimal comma in quotes, or write a point."
            raise self._error(rows[0].line, "has more columns than the header", hint)
        return ["", *header]

    def _table(self, header: list[str], rows: list[Row]) -> Column:
        used = sorted({i for row in rows[:_SAMPLE] for i, cell in enumerate(row.cells) if cell})
        is_one_row = len(rows) == 1 and not header and len(used) > 1
        if is_one_row and (len(used) > 2 or whole_number(rows[0].cells[used[0]]) is None or not self._probabilities):
            return Column([self._value(rows[0].line, cell) for cell in rows[0].cells[used[0] : used[-1] + 1]], None)
        at_value, at_level, counts = self._columns(header, used or [0], rows[0])
        title = "".join(header[at_value : at_value + 1])
        if "%" in title and self._probabilities and not "".join(rows[0].cells[at_value : at_value + 1]).endswith("%"):
            raise self._error(rows[0].line, "may be in per cent, as its header says", "Write 0.5, or 50%.")
        width = max([*used, len(header) - 1, 0]) + 1
        values = []
        for row in rows:
            if any(row.cells[width:]):
                raise self._error(
                    row.line, "has more columns than the others", "Put a decimal comma in quotes, or write a point."
                )
            values.append(self._value(row.line, "".join(row.cells[at_value : at_value + 1])))
        return Column(values, None) if at_level is None else self._ordered(rows, at_level, values, counts)

    def _columns(self, header: list[str], used: list[int], first: Row) -> tuple[int, int | None, bool]:
        """Where the values and the levels are, and whether the levels are the user's own or only number the rows."""
        names = {i: header[i] for i in used if i < len(header)}
        values, levels = ([i for i, name in names.items() if kind.fullmatch(name)] for kind in (VALUE_NAME, LEVEL_NAME))
        values = [i for i in values if names[i][0].lower() == self._letter] or values
        levels = [i for i in levels if names[i].lower() == "j"] or levels
        if len(values) == 1 and len(levels) == 1:
            return values[0], levels[0], True
        if len(values) == 1 and all(whole_number(cell) is None for i, cell in enumerate(first.cells) if i != values[0]):
            return values[0], None, False
        row_numbers = (
            len(used) > 1 and bool(header) and (names.get(used[0]) in ("", "Unnamed: 0")) and used[-1] in names
        )
        rest = used[1:] if row_numbers else used
        if len(rest) == 1:
            return rest[0], used[0] if row_numbers else None, False
        if len(rest) > 2:
            hint = "Keep one column of values and one of levels, or name them j and z. Put decimal commas in quotes."
            raise self._error(first.line, f"has {len(rest)} columns", hint)
        swapped = (
            values == rest[:1]
            or levels == rest[1:]
            or (
                whole_number("".join(first.cells[rest[0] : rest[0] + 1])) is None
                and whole_number("".join(first.cells[rest[1] : rest[1] + 1])) is not None
            )
        )
        return (rest[0], rest[1], True) if swapped else (rest[1], rest[0], True)

    def _value(self, line: int, cell: str) -> str:
        if not cell:
            raise self._error(line, "has no value", "Each level needs one.")
        text = cells.number(cell)
        if text is None:
            if cells.is_error(cell):
                raise error_in_cell(self._name, line, cell)
            if self._probabilities and cells.looks_like_formula(cell, self._symbols):
                return self._formula(line, cell)
            hint = "Write values as 0.25, 1/4 or 1e-3, and remove other text."
            raise self._error(line, f"has {cell[:40]!r}, which is no number", hint)
        if not self._probabilities and cells.may_be_thousands(cell):
            raise self._error(
                line, f"is ambiguous: {cell}", "Write decimals with a point, and thousands with no comma."
            )
        top, _, bottom = text.partition("/")
        if self._probabilities and not 0 < Decimal(top) <= Decimal(bottom or 1):
            hint = "Remove the line if it is a header, or the target level, which needs no value."
            raise self._error(line, f"has {cell[:40]}, which is not in (0, 1]", hint)
        return text

    def _formula(self, line: int, cell: str) -> str:
        try:
            read(cell, "", self._declared)
        except InputError as error:
            raise type(error)(f"line {line} of {self._name}: {error.message}", error.hint, error.excerpt) from None
        return cell

    def _ordered(self, rows: list[Row], at: int, values: list[str], own: bool) -> Column:
        places: dict[int, int] = {}
        for index, row in enumerate(rows):
            cell = "".join(row.cells[at : at + 1])
            if (level := whole_number(cell)) is None:
                raise self._error(
                    row.line, f"has the level {cell[:40]!r}, which is no whole number", "Number the levels 1, 2, 3, …"
                )
            if places.setdefault(level, index) != index:
                raise self._error(
                    row.line, f"repeats level {level} of line {rows[places[level]].line}", "Give each level once."
                )
        levels = sorted(places)
        for expected, level in enumerate(levels, levels[0]):
            if level != expected and not self._partial:
                message = f"has level {level}, but level {expected} is missing"
                raise self._error(rows[places[level]].line, message, "Each level needs a value.")
        return Column([values[places[level]] for level in levels], levels[0] if own else None)
