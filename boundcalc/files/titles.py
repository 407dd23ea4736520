"""Where a column's values start, below its titles and its header."""

from __future__ import annotations

import re
from typing import NamedTuple

from boundcalc.files import cells
from boundcalc.files.lines import MOST_TITLES, line_error

_ALMOST = re.compile(r"[^\d=]{0,12}0?[.,/][0-9]+\D{0,12}")  # a value with a word beside it is no title
VALUE_NAME = re.compile(r"(?i)[zs](_?\{?[ji]\}?|[(\[]j[)\]])?|prob\w*|weights?|values?")
LEVEL_NAME = re.compile(r"(?i)j|i|levels?|index")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Titles:
    """`symbols` are the names that are symbols in this file, and so no titles."""

    def __init__(self, name: str, separator: str, symbols: frozenset[str]) -> None:
        self._name, self._separator, self._symbols = name, separator, symbols

    def start(self, rows: list[Row]) -> int:
        """The first row of data. Above it there may be titles and a header, but nothing that may be a value."""
        start, width = 0, sum(map(bool, rows[-1].cells))
        header = next((i for i, row in enumerate(rows[:MOST_TITLES]) if self._names_the_values(row, width)), None)
        for index, (line, row) in enumerate(rows[:MOST_TITLES]):
            filled = [cell for cell in row if cell]
            if header is not None and index > header and filled and not self._is_second_header(row, rows[header].cells):
                break
            if self._is_pandas_header(row) or index == header:
                start = index + 1
            elif self._may_be_data(line, filled, width, is_above_header=header is not None):
                break
            elif re.search(r"[^\W\d]{3}|^\W*[^\W\d]", " ".join(filled)):
                start = index + 1
        if start == len(rows):
            problem = "is no value, and none comes before it"
            raise line_error(self._name, rows[-1].line, problem, "Put one value on each line.")
        lone = [row for row in rows[:start] if re.fullmatch(r"[^\W\d]\w?", "".join(row.cells))]
        if len(lone) > 1:
            hint = "Remove it, or give the symbol a value."
            raise line_error(self._name, lone[0].line, "may be a title or a symbol", hint)
        return start

    def _names_the_values(self, row: Row, width: int) -> bool:
        has_name = any(VALUE_NAME.fullmatch(cell) and cell not in self._symbols for cell in row.cells)
        is_sentence = self._separator == " " and len(row.cells) > width
        return has_name and not is_sentence and not any(map(cells.number, row.cells))

    def _is_second_header(self, row: list[str], header: list[str]) -> bool:
        """Words below the header, such as units or another name for the columns."""
        is_words = not any(re.search("[0-9]", cell) or self._is_value(cell) for cell in row)
        return is_words and (len(header) > 1 or cells.is_prose(row[0], self._symbols) or row == header)

    @staticmethod
    def _is_pandas_header(row: list[str]) -> bool:
        """pandas numbers the columns that have no name."""
        return not row[0] and row[1:] in (["0"], ["0", "1"])

    def _is_value(self, cell: str) -> bool:
        return bool(cells.number(cell)) or cells.is_broken(cell) or cells.looks_like_formula(cell, self._symbols)

    def _may_be_data(self, line: int, filled: list[str], width: int, is_above_header: bool) -> bool:
        if not filled:
            return False
        if is_above_header:  # there, a row such as `delta,0.5` says what the table is for
            is_setting = len(filled) > 1 and filled[0].isidentifier()
            return not is_setting and all(map(self._is_value, filled))
        is_formula = all(cells.looks_like_formula(cell, self._symbols) for cell in filled)
        if is_formula and cells.only_foreign_words(" ".join(filled), self._symbols):
            hint = "Remove it, or put the header z above the values."
            raise line_error(self._name, line, "may be a title or a formula", hint)
        if cells.number(filled[0]) or all(map(self._is_value, filled)) or _ALMOST.fullmatch(" ".join(filled)):
            return True
        is_header = any(map(LEVEL_NAME.fullmatch, filled)) and not any(map(cells.number, filled))
        return len(filled) == width and not is_header and any(map(self._is_value, filled))
