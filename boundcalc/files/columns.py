"""A column of values, with or without a column of levels, as in a file of z_j, of s_j or of weights.

The file may be a table or a list in brackets. The layout of a table is found from its first lines: they are read with
each separator that they have, and the file is refused unless all readings that make sense agree. Titles and a header
may stand above the values, but a line that could be either a title or a value is refused.

>>> parse("Level;z\\n1;0,5\\n0;1/n", "z.csv")
ValueColumn(values=['1/n', '0.5'], first=0, notes=())
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from boundcalc.files import tables
from boundcalc.files.tables import MOST_TITLES, SAMPLE, Line, Lines, Words, cell_at
from boundcalc.formula.reading import read
from boundcalc.model import limits
from boundcalc.model.errors import InputError
from boundcalc.model.names import STANDARD

_LETTER = re.compile(r"(?i)(?<![\w'’\\])([zs])(?:_?\{?[ji]\}?|[(\[]j[)\]])?(?![\w'’]| ?=)")
_VALUE_NAME = re.compile(rf"(?i)\$?{_LETTER.pattern[4:]}\$?|prob\w*|weights?|values?")
_LEVEL_NAME = re.compile(r"(?i)\$?[ji]\$?|levels?|index")
_ALMOST = re.compile(r"[^\d=]{0,12}0?[.,/][0-9]+\D{0,12}|\W*\d(?!.*[^\W\d]{3}).*")  # a damaged value is no title
_ROW = re.compile(r'\n[ \t,;|"]*[^\s,;|"#`]')
_ONE_A_LINE = "Put one value on each line."
# The parts of a list in brackets.
_NAME = r'\{\s*"(\w+)"\s*:\s*|([\w.]+)\s*(?:=|<-)\s*'
_OPENING = re.compile(rf"\s*(?:{_NAME})?(?:(?:np\.|numpy\.)?array\(|c(?=\())?([\[({{])")
_CLUTTER = re.compile(r"(?m)^[ \t]*(?:#(?![A-Z#])|```).*| # .*|np\.(?:float|int)[0-9]+\(([^()]*)\)")
_ENDING = re.compile(r"(?:\s*,\s*dtype=\w+)?[\s)};]*")
_MARKS = re.compile(r""""[^"\n]*"|'[^'\n]*'|[\[\](){},;]""")


class ValueColumn(NamedTuple):
    """The values as formulas, in order of level. `first` is the first level, if the file gives levels.

    `notes` says which lines were not taken as values, where that is not plain.
    """

    values: list[str]
    first: int | None
    notes: tuple[str, ...] = ()


def parse(text: str, name: str, letter: str | None = "z", declared: frozenset[str] = frozenset()) -> ValueColumn:
    """Read the column of this `letter`, or with None a column of weights, which are no probabilities.

    `declared` are the names that have a value, and so are no headers.
    """
    return _ColumnFile(text, name, letter, declared).read()


class _ColumnFile(Lines):
    def __init__(self, text: str, name: str, letter: str | None, declared: frozenset[str]) -> None:
        super().__init__(text, name)
        self._letter, self._declared = letter, declared
        self._symbols = declared  # the names that are symbols in this file, and so no titles

    def read(self) -> ValueColumn:
        rest = self.content("#")
        if not (lines := list(itertools.islice(rest, SAMPLE))):
            raise InputError(f"{self.name} has no values", _ONE_A_LINE)
        if any(line.rstrip(",; ").count(sign) >= limits.LIST_LENGTH for _, line in lines for sign in ",;\t| "):
            raise self.too_long()
        if listed := _list_in_brackets(self, lines[0][0]):  # it has no titles, but it may have a name
            self._learn_symbols(listed[1])
            self._require_letter(listed[0])
            return self._table([], listed[1], is_whole=True)
        separator, column = self._only_reading(lines, is_whole=len(lines) < SAMPLE)
        if len(lines) == SAMPLE:
            below = self.text.split("\n", lines[-1][0] - 1)[-1]
            if any(itertools.islice(_ROW.finditer(below), limits.LIST_LENGTH - len(column.values), None)):
                raise self.too_long()
            lines += rest
            column = self._column(lines, separator, is_whole=True)
        return column if column.first is not None else self._with_gaps_noted(column, lines)

    def _only_reading(self, lines: list[Line], is_whole: bool) -> tuple[str, ValueColumn]:
        """The separator and the column that it gives, if every separator that gives one gives the same."""
        readings, errors = dict[str, ValueColumn](), dict[str, InputError]()
        for separator in (*tables.separators(lines), ""):
            try:
                readings[separator] = self._column(lines, separator, is_whole)
            except InputError as error:
                errors[separator] = error
        if not readings:  # the error is that of the likeliest separator
            has_decimal_commas = all(re.fullmatch(r"\s*0,[^,;\t|]+", line) for _, line in lines[-2:])
            raise errors[""] if has_decimal_commas else next(iter(errors.values()))
        if len({tuple(column.values) for column in readings.values()}) > 1:
            hint = "It may be one number or two. Write decimals with a point, or add a header such as j,z."
            raise self.error(lines[-1][0], f"is ambiguous: {lines[-1][1].strip()[:40]!r}", hint)
        return next(iter(readings.items()))

    def _with_gaps_noted(self, column: ValueColumn, lines: list[Line]) -> ValueColumn:
        """Without a column of levels, nothing else shows that a skipped line may have held a value."""
        remarks = {number for number, text in self.comments if text.strip("# ")}
        for number, text in self.comments:
            if tables.is_error(text) and not remarks & {number - 1, number + 1}:  # a number too wide for its column
                self.require_sound(number, text)
        numbers = [number for number, _ in lines[-len(column.values) - 1 :]]  # with the header
        if not (gaps := [a + 1 for a, b in itertools.pairwise(numbers) if b > a + 1]):
            return column
        note = f"Line {gaps[0]} of {self.name} is skipped, so the file gives {len(column.values)} values."
        return column._replace(notes=(*column.notes, note))

    def _column(self, lines: Sequence[Line], separator: str, is_whole: bool) -> ValueColumn:
        """Read the lines with this separator. Unless `is_whole`, they are only the first, so levels may be missing."""
        rows = self.rows(lines, separator)
        self._learn_symbols(rows)
        header, start = self._header(rows, separator)
        if start == len(rows):
            raise self.error(rows[-1][0], "is no value, and none comes before it", _ONE_A_LINE)
        (line, first), above = rows[start], lines[start - 1][1].strip()
        if not start and first == ["0", "1"] and len(rows) > 1 and separator != " ":
            hint = "It may be level 0, or pandas' names for two columns. Add the header j,z, or replace the line by it."
            raise self.error(line, f"is ambiguous: {lines[0][1].strip()!r}", hint)
        if start and not separator and re.fullmatch(r"[^\d,;\t]*[,;\t][^\d ]\D*|[ji][,;]? +\S+", above):
            raise self.error(line, "has no value in one of the header's columns", "Add the missing value.")
        is_named = any(map(self._is_name, header))
        if is_named and len(first) == len(header) + 1 and separator in " \t" and first[0].isdigit():
            header = ["", *header]  # R and pandas may leave the row numbers without a cell in the header
        elif not is_named and len(header) != len(first) and not any(map(_LEVEL_NAME.fullmatch, header)):
            header = []  # a title
        if not header:
            remark = self.names_in_comment(line)
            self._require_letter(above if start else " ".join(remark) if len(remark) <= len(first) else "")
        column = self._table(header, rows[start:], is_whole)
        note = f"The values of {self.name} start on line {line}, below {above[:40]!r}."
        return column._replace(notes=(note,)) if start and not is_named else column

    def _learn_symbols(self, rows: list[Words]) -> None:
        """A name in a formula of the later rows is a symbol in the first ones too."""
        self._symbols = self._declared | (STANDARD - {"j"})
        for cell in [cell for _, row in rows[1:][-SAMPLE:] for cell in row if not tables.number_in(cell)]:
            if not _VALUE_NAME.fullmatch(cell) and tables.looks_like_formula(cell, self._symbols):
                self._symbols |= set(tables.words_of(cell)) - {"j"}

    def _is_name(self, cell: str) -> bool:
        return bool(_VALUE_NAME.fullmatch(cell)) and cell not in self._symbols

    def _is_value(self, cell: str) -> bool:
        return bool(tables.number_in(cell)) or tables.is_broken(cell) or tables.looks_like_formula(cell, self._symbols)

    def _header(self, rows: list[Words], separator: str) -> tuple[list[str], int]:
        """The header or the last title, and the place of the first row of data. No title may look like a value."""
        width, top = sum(map(bool, rows[-1][1])), [row for _, row in rows[:MOST_TITLES]]
        are_named = [any(map(self._is_name, row)) and not any(map(tables.number_in, row)) for row in top]
        for index, row in enumerate(top):
            is_sentence = separator == " " and len(row) > width
            if are_named[index] and not is_sentence and not any(are_named[index + 1 : index + 2]):
                has_units = any(map(_LEVEL_NAME.fullmatch, row)) and index + 2 < len(top)
                return row, index + 1 + (has_units and not re.search("[0-9#]", "".join(top[index + 1])))
            is_setting = len(row) > 1 and row[0].isidentifier()  # as `delta,0.5` says what the table is for
            if not is_setting and row[0] and all(map(self._is_value, filter(None, row))):
                break
        start = len(list(itertools.takewhile(lambda row: self._is_title(*row), rows[:MOST_TITLES])))
        return rows[start - 1][1] if start else [], start

    def _is_title(self, line: int, row: list[str]) -> bool:
        if row in (["", "0"], ["", "0", "1"]):  # pandas numbers the columns that have no name
            return True
        filled = [cell for cell in row if cell]
        text, are_values = " ".join(filled), list(map(self._is_value, filled))
        if any(map(_LEVEL_NAME.fullmatch, filled)):
            return not any(map(tables.number_in, filled))
        is_short = self._letter and len(row) == 1 and re.fullmatch(r"[^\W\d]\w?(?:_\S+)?", tables.with_letters(text))
        if tables.only_foreign_words(text, self._symbols) if all(are_values) else is_short:
            hint = f"Remove it, or put the header {self._letter or 'weight'} above the values. Give a symbol a value."
            raise self.error(line, f"may be a title or a {'formula' if all(are_values) else 'symbol'}", hint, text)
        return not any(are_values) and not _ALMOST.fullmatch(text)

    def _require_letter(self, title: str) -> None:
        """Refuse a column of z_j whose title names s_j, and the other way round."""
        letters = {letter.lower() for letter in _LETTER.findall(title)}
        if self._letter and letters and self._letter not in letters:
            other = letters.pop()
            hint = f"Give it as --{other}-file. If it does hold {self._letter}_j, name it {self._letter}."
            raise InputError(f"{self.name} holds {other}_j by its header, not {self._letter}_j", hint)

    def _table(self, header: list[str], rows: list[Words], is_whole: bool) -> ValueColumn:
        """The values in the rows of data, in the order of their levels if the rows have those."""
        line, first = rows[0]
        used = sorted({i for _, row in [(0, header), *rows[:SAMPLE]] for i, cell in enumerate(row) if cell}) or [0]
        is_one_row = len(rows) == 1 and not header and len(used) > 1
        if is_one_row and (len(used) > 2 or tables.integer_in(first[used[0]]) is None or not self._letter):
            return ValueColumn([self._value(line, cell) for cell in first[used[0] :]], None)
        width = len(header) or used[-1] + 1
        for number, row in rows:
            if len(row) > width and any(map(tables.number_in, row[width:])):
                hint = "Name each column. Put a decimal comma in quotes, or write a point."
                raise self.error(number, f"has more columns than the {'header' if header else 'others'}", hint)
        at_value, at_level = self._places(header, used, rows[0])
        self._require_letter(title := cell_at(header, at_value))
        if "%" in title and self._letter and not cell_at(first, at_value).endswith("%"):
            raise self.error(line, "may be in per cent, as its header says", "Write 0.5, or 50%.")
        values = [self._value(number, cell_at(row, at_value)) for number, row in rows]
        if at_level is None:
            return ValueColumn(values, None)
        places = self._order(rows, at_level, is_whole)
        is_index = bool(header) and cell_at(header, at_level) in tables.UNNAMED
        return ValueColumn([values[place] for place in places.values()], None if is_index else min(places))

    def _places(self, header: list[str], used: list[int], first: Words) -> tuple[int, int | None]:
        """The column of the values, and that of the levels or of the rows' numbers, if there is one."""
        line, row = first
        names = {i: cell_at(header, i) for i in used}
        whole = [i for i in used if tables.integer_in(cell_at(row, i)) is not None]
        index = [i for i in whole[:1] if i == used[0] != used[-1] and header and names[i] in tables.UNNAMED]
        levels = [i for i in used if _LEVEL_NAME.fullmatch(names[i])]
        levels = [i for i in levels if names[i].lower() == "j"] or levels
        others = [i for i in used if i not in (*index, *levels)]
        values = [i for i in others if _VALUE_NAME.fullmatch(names[i])]
        values = [i for i in values if names[i].strip("$")[0].lower() == self._letter] or values or others
        if not values:
            raise self.error(line, "has a level, but no value", "Add a column of values.")
        if len(values) == 2 and values == others and not levels and not all(map(_VALUE_NAME.fullmatch, header or [""])):
            return (values[0], values[1]) if set(values) & set(whole) == {values[1]} else (values[1], values[0])
        levels = levels or [i for i in whole if i in others and i not in values] or index
        if len(values) > 1 or len(levels) > 1:
            hint = "Keep one column of values and one of levels, or name them j and z. Put decimal commas in quotes."
            raise self.error(line, f"has {len(used)} columns", hint)
        return values[0], levels[0] if levels else None

    def _value(self, line: int, cell: str) -> str:
        if not cell:
            raise self.error(line, "has no value", "Each level needs one.")
        if (text := tables.number_in(cell)) is None:
            self.require_sound(line, cell)
            if not self._letter or not tables.looks_like_formula(cell, self._symbols):
                hint = "Write values as 0.25, 1/4 or 1e-3, and remove other text."
                raise self.error(line, f"has {cell[:40]!r}, which is no number", hint)
            try:
                read(cell, "", self._declared)
            except InputError as error:
                raise type(error)(f"line {line} of {self.name}: {error.message}", error.hint, error.excerpt) from None
            return cell
        top, _, bottom = text.partition("/")
        if not self._letter:
            self.require_no_thousands(line, cell)
        elif not 0 < Decimal(top) <= Decimal(bottom or 1):
            hint = "Remove the line if it is a header, or the target level, which needs no value."
            raise self.error(line, f"has {cell[:40]}, which is not in (0, 1]", hint)
        return text

    def _order(self, rows: list[Words], at: int, is_whole: bool) -> dict[int, int]:
        """The place of each level's row, in order of level."""
        places: dict[int, int] = {}
        for index, (line, row) in enumerate(rows):
            if (level := tables.integer_in(cell := cell_at(row, at))) is None:
                problem = f"has the level {cell[:40]!r}, which is no whole number"
                raise self.error(line, problem, "Number the levels 1, 2, 3, …", cell)
            if places.setdefault(level, index) != index:
                problem = f"repeats level {level} of line {rows[places[level]][0]}"
                raise self.error(line, problem, "Give each level once.")
        for expected, level in enumerate(sorted(places) if is_whole else (), min(places)):
            if level != expected:
                problem = f"has level {level}, but level {expected} is missing"
                raise self.error(rows[places[level]][0], problem, "Each level needs a value.")
        return dict(sorted(places.items()))


# A list in brackets, as JSON, Python, numpy, R or Mathematica print it.


def _list_in_brackets(file: Lines, first_line: int) -> tuple[str, list[Words]] | None:
    """The name and the rows of a list that is all of the file from that line on. An inner list is a row of cells."""
    text = file.text.split("\n", first_line - 1)[-1]
    if not (opening := _OPENING.match(text)):
        return None
    text = _CLUTTER.sub(r"\1", text[opening.end() :])  # comments, and the types of numpy's numbers
    body, closed, rest = text.rpartition({"[": "]", "(": ")", "{": "}"}[opening[3]])
    if opening[3] == "[" and (not closed or body.count("[") != body.count("]")):
        raise file.error(first_line, "starts a list that is never closed", "It may be cut short. If not, add the ].")
    body = body.rstrip().removesuffix(",")
    if body.count(",") >= limits.LIST_LENGTH + sum(map(body.count, "[({")):
        raise file.too_long()
    if (cut := body.find("...")) >= 0:
        hint = "numpy prints only the ends of a long array. Save it with numpy.savetxt."
        raise file.error(first_line + body.count("\n", 0, cut), "has '...' in place of values", hint)
    if "," not in body and re.fullmatch(r"[-+0-9.eE\s\[\]]+", body):  # numpy prints no commas
        body = re.sub(r"(?<=[0-9.\]])(?=\s+[-+0-9.\[])", ",", body)
    items = _items(body, first_line + opening[0].count("\n"))
    if not items or not _ENDING.fullmatch(rest) or (opening[3] != "[" and len(items) < 2):
        return None  # a column whose first formula starts with a bracket
    if len(items) > limits.LIST_LENGTH:
        raise file.too_long()
    return opening[1] or opening[2] or "", [(line, _cells(item)) for line, item in items]


def _items(body: str, line: int) -> list[Line]:
    """The texts between the outermost commas, with their lines. There are none if the brackets do not match."""
    items, depth, start = list[Line](), 0, 0
    for mark in _MARKS.finditer(body + ","):
        if (depth := depth + (mark[0] in "[({") - (mark[0] in "])}")) < 0:
            break
        if depth == 0 and mark[0] in ",;":
            item, start = body[start : mark.start()], mark.end()
            items.append((line + item.removesuffix(item.lstrip()).count("\n"), item.strip()))
            line += item.count("\n")
    return [] if depth else items


def _cells(item: str) -> list[str]:
    inner = _items(item[1:-1], 0) if item.startswith(("[", "(", "{")) and item.endswith(("]", ")", "}")) else []
    cells = [cell for _, cell in inner] if inner[1:] or (inner and item[0] == "[") else [item]
    return [cell.strip("\"'").replace("\\\\", "\\") for cell in cells]  # JSON doubles LaTeX's backslashes
