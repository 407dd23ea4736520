"""The rows and cells of a table, as spreadsheets, data frames and people save it."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence

from boundcalc.files import cells
from boundcalc.files.lines import Line, Lines, Words

MOST_TITLES = 20  # lines above the data
SAMPLE = 300  # lines from which the layout of a table is found
UNNAMED = ("", "Unnamed: 0")  # the header of a data frame's index
_CLEAN = str.maketrans({"\u00a0": " ", "\u202f": " ", "−": "-", "\u200b": "", "\ufeff": ""})
_LAYOUT = re.compile(r'(?i)[\s,;|]*|"?sep=.?"?|(?:""[,;\t])+""|```.*|\|[ :]*-[-:| ]*')  # lines with no content
_GROUP = r'"[^"]*"|\([^()]*\)'


def lines_of(text: str, marks: str, comments: list[Line]) -> Iterator[Line]:
    """Yield the lines that have content. Those that start with one of the `marks` are added to `comments` instead."""
    for number, match in enumerate(re.finditer(r"(?m)^.*", text), 1):
        line = match[0] if match[0].isascii() else match[0].translate(_CLEAN)
        if _LAYOUT.fullmatch(bare := line.strip()):
            continue
        if bare[0] in marks and not _starts_with_error(bare):
            comments.append((number, bare))
        else:
            yield number, line.partition(" # ")[0]


def _starts_with_error(line: str) -> bool:
    """A spreadsheet's errors start with #, as comments do. `#NOTE this` is a comment, and so is a line of only #."""
    first, rest = re.split(r"(?=[,;|\s])|$", line, maxsplit=1)
    is_remark = re.match(r" +[^\W\d]| +#", rest) or not (rest.strip(",;|\t") or first.strip("#"))
    return cells.is_error(first) and (not is_remark or bool(re.search("[/!?]", first)))


def separators(lines: Sequence[Line]) -> list[str]:
    """The signs that the last two lines have outside quotes and brackets, or the last and most others.

    A space stands for any blanks, and so also for tabs that only align.
    """
    bare = [re.sub(_GROUP, "x", line).strip(" ") for _, line in lines]
    counts = {sign: sum(sign in line for line in bare) for sign in "\t;|, " if sign in bare[-1]}
    if "\t" in counts and any(re.fullmatch(r"[0-9.]+(?:(?:\t\t+| +)[0-9.]+)+", line) for line in bare):
        return [" "]
    return [sign for sign, count in counts.items() if 2 * count > len(bare) or sign in bare[-2]]


def rows_of(file: Lines, lines: Sequence[Line], separator: str) -> list[Words]:
    """The cells of the lines. Beside semicolons or decimal commas, a point too may separate thousands."""
    rows = [(number, split(line, separator)) for number, line in lines]
    has_commas = any("," in cell and cells.number_in(cell) for _, row in rows[:SAMPLE] for cell in row)
    file.thousands = ",." if has_commas or separator == ";" else ","
    return rows


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes and without empty ones at its end. The separator may be none."""
    if separator == " ":
        parts = re.findall(rf"(?:{_GROUP}|\S)+", line) if '"' in line or "(" in line else line.split()
    else:
        parts = line.split(separator) if separator else [line]
        if separator and '"' in line and len(line) < csv.field_size_limit():
            parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    row = [_unquoted(part.strip()) for part in parts]
    while len(row) > 1 and not row[-1]:
        row.pop()
    return row


def _unquoted(cell: str) -> str:
    """A spreadsheet marks text with a ' in front. One at the end alone is a prime, as in δ'."""
    return cell.strip(cell[0]).strip() if cell.startswith(('"', "'")) else cell


def names_in_comment(comments: Sequence[Line], first_row: int) -> list[str]:
    """The words of the last comment above the data, where numpy and SNAP put the header."""
    above = [text for number, text in comments if number < first_row]
    return re.findall(r"[^\s,;|]+", above[-1].lstrip("#%")) if above else []


def cell_at(row: Sequence[str], place: int) -> str:
    return row[place] if place < len(row) else ""
