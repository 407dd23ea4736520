"""A column of values, with or without a column of levels, as people and their programs save it.

A file is tried with each separator. If exactly one reading makes sense, that is the file's. Nothing is guessed.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from decimal import Context, Decimal
from typing import NamedTuple

from boundcalc.formula.reading import read
from boundcalc.formula.symbols import symbols_in
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.names import STANDARD

_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,9})?")
_FRACTION = re.compile(r"-?[0-9]{1,99} ?/ ?0*[1-9][0-9]{0,99}")
_BROKEN = re.compile(r"(?i)nan|n/?a|null|none|inf|#[A-Z/0]+[!?]|#N/A|#+|\d\d?[-. ]+[a-z]{3}|[a-z]{3}[-. ]+\d\d|-+|\?")
_ALMOST = re.compile(r"[^\d=]{0,12}0?[.,/][0-9]+\D{0,12}")  # a value with a word beside it is no title
_VALUE_NAME = re.compile(r"(?i)[zs](_?\{?[ji]\}?|\(j\))?|prob\w*|weights?|values?")
_LEVEL_NAME = re.compile(r"(?i)j|i|levels?|index")
_SEPARATORS = ("\t", ";", ",", "|", " ", "")  # the last is none at all
_EXACT = Context(limits.DIGITS + 2, traps=[])
_SAMPLE, _TITLES = 300, 20
_CLEAN = str.maketrans({"\u00a0": " ", "\u202f": " ", "−": "-", "\u200b": "", "\ufeff": ""})


class Column(NamedTuple):
    """The values as formulas, in order of level. `first` is the first level, if the file gives levels."""

    values: list[str]
    first: int | None


class Row(NamedTuple):
    line: int
    cells: list[str]


def parse(text: str, name: str, letter: str | None = "z") -> Column:
    """`letter` is the column to take if several are named. None asks for weights, which are no probabilities."""
    rows = text.count("\n") + 1
    if rows > limits.LIST_LENGTH + _TITLES or sum(map(text.count, ",;\t| ")) > limits.LIST_LENGTH + 20 * rows:
        raise LimitError(f"{name} is past the limit of {limits.LIST_LENGTH} rows", "Give a formula in j instead.")
    lines = [(number, line) for number, line in enumerate(text.translate(_CLEAN).split("\n"), 1) if _has_content(line)]
    if not lines:
        raise InputError(f"{name} has no values", "Put one value on each line.")
    sample, readings, errors = lines[:_SAMPLE], dict[str, Column](), dict[str, InputError]()
    counts = {s: sum(s in (line.strip() if s == " " else line) for _, line in sample) for s in _SEPARATORS}
    tried = [s for s in _SEPARATORS if 2 * counts[s] > len(sample) or (counts[s] and s in sample[-1][1].strip())]
    for separator in tried:
        try:
            readings[separator] = _Reader(name, separator, letter, partial=len(lines) > _SAMPLE).column(sample)
        except InputError as error:
            errors[separator] = error
    if not readings:
        usual = next(s for s in tried if 2 * counts[s] > len(sample))
        decimal_commas = usual == "," and all(line.strip().startswith("0,") for _, line in sample[-2:])
        raise errors["" if decimal_commas else usual]
    if len({tuple(column.values) for column in readings.values()}) > 1:
        number, line = sample[-1]
        hint = "It may be one number or two. Write decimals with a point, or add a header such as j,z."
        raise InputError(f"line {number} of {name} is ambiguous: {line.strip()[:40]!r}", hint)
    separator = next(iter(readings))
    return readings[separator] if len(lines) <= _SAMPLE else _Reader(name, separator, letter).column(lines)


def _has_content(line: str) -> bool:
    text = line.strip()
    comment = text.startswith(("#", "```")) and not (_BROKEN.fullmatch(text) and text.strip("#"))
    return bool(text.strip(",;|\t ")) and not comment and not re.fullmatch(r'(?i)"?sep=.?"?|(""[,;\t])+""', text)


def _number(cell: str) -> str | None:
    """A plain number or fraction, spelled as formulas spell it."""
    percent = cell.endswith("%")
    text = cell.removesuffix("%").strip()
    if len(text) > limits.DIGITS:
        return None
    if not _NUMBER.fullmatch(text):
        return text if _FRACTION.fullmatch(text) and not percent else None
    text = text.replace(",", ".").lstrip("+")
    if text == f"{float(text):.18e}":  # numpy.savetxt prints the float nearest to the number that was meant
        text = repr(float(text))
    return str(Decimal(text).scaleb(-2, _EXACT)) if percent else text


def whole_number(cell: str) -> int | None:
    if cell.isascii() and cell.isdigit() and len(cell) < 30:
        return int(cell)
    text = _number(cell)
    return (
        int(float(text)) if text and "/" not in text and abs(float(text)) < 1e15 and float(text).is_integer() else None
    )


def _is_formula(cell: str) -> bool:
    try:
        return bool(re.search(r"[/^*(]", cell)) and {x.name for x in symbols_in(read(cell))} <= STANDARD
    except InputError:
        return False


class _Reader:
    """One reading of a file. With `partial`, the lines are only its beginning, so levels may be missing."""

    def __init__(self, name: str, separator: str, letter: str | None, partial: bool = False) -> None:
        self._name, self._separator, self._letter, self._partial = name, separator, letter, partial
        self._probabilities = letter is not None

    def _error(self, line: int, problem: str, hint: str) -> InputError:
        return InputError(f"line {line} of {self._name} {problem}", hint)

    def _split(self, number: int, line: str) -> Row:
        separator = self._separator
        if separator == " " or not separator:
            cells = line.split() if separator else [line]
        elif '"' not in line:
            cells = line.split(separator)
        else:
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except csv.Error:
                raise self._error(number, "is too long", "Put one value on each line.") from None
        return Row(number, [cell.strip().strip("\"'").strip() for cell in cells])

    def column(self, lines: Sequence[tuple[int, str]]) -> Column:
        rows = [self._split(*line) for line in lines]
        start = self._start(rows)
        header, rows = rows[start - 1].cells if start else [], rows[start:]
        used = [
            i
            for i in range(max(len(row.cells) for row in rows[:_SAMPLE]))
            if any(row.cells[i:] and row.cells[i] for row in rows[:_SAMPLE])
        ]
        if (
            len(rows) == 1
            and not header
            and len(used) > 1
            and (len(used) > 2 or whole_number(rows[0].cells[used[0]]) is None or not self._probabilities)
        ):
            return Column([self._value(rows[0].line, rows[0].cells[i]) for i in used], None)
        if not header and rows[0].cells == ["0", "1"] and len(rows) > 1 and self._separator == ",":
            hint = (
                "It may be level 0, or pandas's names for two columns. Add the header j,z, or replace the line by it."
            )
            raise self._error(rows[0].line, "is ambiguous: '0,1'", hint)
        if (
            header
            and not self._separator
            and re.search(r"[,;\t]", header[0])
            and all(map(_LEVEL_NAME.fullmatch, re.split(r"[,;\t]", header[0])[:1]))
        ):
            raise self._error(rows[0].line, "has one column, but the header has two", "Add the missing value.")
        at_value, at_level, counts = self._columns(header, used or [0], rows[0])
        width = max([*used, len(header) - 1, 0]) + 1
        values = []
        for row in rows:
            if any(row.cells[width:]):
                raise self._error(
                    row.line, "has more columns than the others", "Put a decimal comma in quotes, or write a point."
                )
            values.append(self._value(row.line, "".join(row.cells[at_value : at_value + 1])))
        return Column(values, None) if at_level is None else self._ordered(rows, at_level, values, counts)

    def _start(self, rows: list[Row]) -> int:
        """The first row of data. Above it there may be titles and a header, but nothing that looks like a value."""
        start = 0
        for index, (_, cells) in enumerate(rows[:_TITLES]):
            filled = [cell for cell in cells if cell]
            unnamed = not cells[0] and cells[1:] in (["0"], ["0", "1"])  # pandas numbers the columns that have no name
            numeric = filled and (
                _number(filled[0]) or all(_number(c) or _is_formula(c) or _BROKEN.fullmatch(c) for c in filled)
            )
            named = start == index > 0 and any(map(_VALUE_NAME.fullmatch, rows[index - 1].cells))
            if (
                (numeric and not unnamed)
                or _ALMOST.fullmatch(" ".join(filled))
                or (named and re.search("[0-9]", "".join(cells)))
            ):
                break
            if filled and (unnamed or re.search(r"[^\W\d]{3}|^\W*[^\W\d]", " ".join(filled))):
                start = index + 1
        if start == len(rows):
            raise self._error(rows[-1].line, "is no value, and none comes before it", "Put one value on each line.")
        return start

    def _columns(self, header: list[str], used: list[int], first: Row) -> tuple[int, int | None, bool]:
        """Where the values and the levels are, and whether the levels are the user's own or only number the rows."""
        names = {i: header[i] for i in used if i < len(header)}
        values, levels = (
            [i for i, name in names.items() if kind.fullmatch(name)] for kind in (_VALUE_NAME, _LEVEL_NAME)
        )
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
        text = _number(cell)
        if text is None:
            if self._probabilities and not _BROKEN.fullmatch(cell) and _is_formula(cell):
                return cell
            raise self._error(
                line,
                f"has {cell[:40]!r}, which is no number",
                "Write values as 0.25, 1/4 or 1e-3, and remove other text.",
            )
        if not self._probabilities and re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", cell):
            raise self._error(
                line, f"is ambiguous: {cell}", "Write decimals with a point, and thousands with no comma."
            )
        top, _, bottom = text.partition("/")
        if self._probabilities and not 0 < Decimal(top) <= Decimal(bottom or 1):
            hint = "Remove the line if it is a header, or the target level, which needs no value."
            raise self._error(line, f"has {cell[:40]}, which is not in (0, 1]", hint)
        return text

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
                raise self._error(
                    rows[places[level]].line,
                    f"has level {level}, but level {expected} is missing",
                    "Each level needs a value.",
                )
        return Column([values[places[level]] for level in levels], levels[0] if own else None)
