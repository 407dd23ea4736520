"""An edge list as rows of cells, and which of its rows is a header."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections import Counter

from boundcalc.files import cells
from boundcalc.files.lines import MOST_TITLES, Lines, Words, error_in_cell

SOURCE = re.compile(r"(?i)(source|src|from|tail|start|origin|parent|left|first)[ _.]?(node|vertex)?[ _.]?(id)?|u")
TARGET = re.compile(
    r"(?i)(target|tgt|dst|dest|destination|to|head|end|child|right|second)[ _.]?(node|vertex)?[ _.]?(id)?|v"
)
_VERTEX = re.compile(r"(?i)(node|vertex)\W?_?[12abuv]?")
_ATTRIBUTES = re.compile(r"""[,;|\s]"?\{\s*(?:['"].*)?\}"?\s*$""")  # as networkx writes them
_WEIGHT_IN = re.compile(r"""['"]weight['"]+\s*:\s*(?:np\.\w+\()?['"]*([^,})'"]*)""")
_WORD = re.compile(r'"[^"]*"|\([^()]*\)|\S+')
_SAMPLE = 300
_ADD_HEADER = "Start a title with #. Above the edges, put the header source,target."


class Table:
    """`rows` has the cells of each line that is no comment, and `weights` those that networkx's attributes give."""

    def __init__(self, file: Lines) -> None:
        self.file = file
        self.weights: dict[int, str] = {}
        lines, comments = self._lines()
        self.delimiter = _delimiter([line for _, line in lines[-_SAMPLE:]])
        self.rows = self._trimmed([(number, self._cells(number, line)) for number, line in lines])
        for number, row in self.rows:
            if error := next(filter(cells.is_error, row), None):
                raise error_in_cell(file.name, number, error)
        self._check_comments(comments, lines[0][0] if lines else 0)

    def _check_comments(self, comments: list[tuple[int, str]], first_row: int) -> None:
        """A vertex may be a hashtag, so a comment that has the shape of an edge may be one."""
        has_hashtags = any(cell.startswith(("#", "%")) for _, row in self.rows[1:] for cell in row)
        for number, text in comments:
            has_shape = self.delimiter != " " and self.delimiter in text and re.match(r"[#%][^\W\d]", text)
            if has_hashtags or (has_shape and number > first_row):
                hint = "Put a name in quotes, and a space after the # of a comment."
                if not text[1:2].isspace():
                    raise self.file.error(number, "may be a comment or an edge", hint)
            elif has_shape:
                self.file.note(number, f"is read as a comment: {text[:40]!r}.")

    def _lines(self) -> tuple[list[tuple[int, str]], list[tuple[int, str]]]:
        lines, comments = [], []
        for number, line in enumerate(
            unicodedata.normalize("NFC", self.file.text).translate(cells.CLEAN).split("\n"), 1
        ):
            text = line.strip()
            first = re.split(r"[,;\s]", text, maxsplit=1)[0]
            if text.startswith(("#", "%", "```")) and not (cells.is_error(first) and first.strip("#")):
                comments.append((number, text))
            elif text.strip(',;|\t "') and not re.fullmatch(r'(?i)"?sep=.?"?', text):
                if "{" in line and (attributes := _ATTRIBUTES.search(line)):
                    weight = _WEIGHT_IN.search(attributes[0])
                    self.weights[number] = weight[1].strip() if weight else "1"
                    if not weight and re.search(r":\s*-?[0-9]", attributes[0]) and not self.file.notes:
                        self.file.note(number, "has no attribute 'weight', so its edge weighs 1.")
                    line = line[: attributes.start()]
                lines.append((number, re.sub(r"\s+#\s.*", "", line)))
        return lines, comments

    def _cells(self, number: int, line: str) -> list[str]:
        if self.delimiter == " ":
            return [word.strip('"') for word in _WORD.findall(line)] if '"' in line or "(" in line else line.split()
        if '"' not in line:
            return [cell.strip() for cell in line.split(self.delimiter)]
        try:
            row = next(csv.reader([line.rstrip()], delimiter=self.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise self.file.error(number, "has a quote out of place", "Quote whole names, each on one line.") from None
        return [cell.strip() for cell in row]

    @staticmethod
    def _trimmed(rows: list[Words]) -> list[Words]:
        """Without the empty columns that a spreadsheet leaves on both sides."""
        margin = min((next((i for i, cell in enumerate(row) if cell), 0) for _, row in rows), default=0)
        for _, row in rows:
            del row[:margin]
            while row and not row[-1]:
                row.pop()
        return [(number, row) for number, row in rows if row]

    def take_header(self) -> list[str]:
        """Remove the titles and the header from the rows, and give the header's cells, if there is one."""
        rows = self.rows
        uses = Counter(cell for _, row in rows for cell in set(row))
        for index, (_, row) in enumerate(rows[: min(MOST_TITLES, len(rows) - 1)]):
            if _names_columns(row, uses):
                is_late = any(uses[cell] > 1 for _, above in rows[:index] for cell in above[:2] if not cell.isdigit())
                is_usual = {cell.lower() for cell in row} & {"source", "from"}
                may_be_edge = len(row) == 2 and not is_usual and not _is_number(rows[-1][1][0])
                if is_late and may_be_edge:
                    break
                if is_late:
                    raise self.file.error(rows[index][0], "is a header in the middle of the edges", "Remove it.")
                if may_be_edge:
                    self.file.note(rows[index][0], f"is read as a header, not as an edge: {' '.join(row)!r}.")
                self.rows = rows[index + 1 :]
                return row
        start = self._first_edge(uses)
        self.rows = rows[start:]
        if start:
            line, row = rows[start - 1]
            self.file.note(
                line, f"is read as a header or a title, and the edges start below it: {' '.join(row)[:40]!r}."
            )
        unnamed = len(rows[-1][1]) - len(rows[start - 1][1]) if start else None
        is_header = unnamed == 0 or (unnamed == 1 and len(rows[-1][1]) > 2 and counts_rows(self.rows))
        return rows[start - 1][1] if is_header else []

    def _first_edge(self, uses: Counter[str]) -> int:
        """Where no row has the usual names of columns, a header shows by being unlike the rows below it."""
        rows = self.rows
        if len(rows) < 2:
            return 0
        if all(map(_is_number, rows[-1][1][:2])) and not _has_index(rows[-_SAMPLE:][1:]):
            start = next(
                i for i, (_, row) in enumerate(rows) if any(map(_is_number, row[:2])) and not _is_sentence(row)
            )
            like_edges = [row for _, row in rows[:start] if len(row) == len(rows[-1][1]) and row[0]]
            could_be_edges = len(like_edges) > 1 or any(uses[cell] > 1 for row in like_edges for cell in row[:2])
            return 0 if could_be_edges else start
        start = next((i for i, (_, row) in enumerate(rows) if len(row) > 1 or " " not in row[0]), 0)
        (line, first), below = rows[start], [row for _, row in rows[start + 1 : start + _SAMPLE]]
        if first in (["0", "1"], ["0", "1", "2"]) and not any(_is_number(cell) for row in below for cell in row[:2]):
            return start + 1  # pandas' names for columns that have none
        if not below or len(first) < 2 or (any(uses[cell] > 1 for cell in first[:2]) and first[0]):
            return start
        if not first[0] or _heads_numbers(first, below) or _is_numbered_pair(first, below):
            return start + 1
        if all(map(_is_number, first)) and not any(_is_number(row[0]) for row in below):
            return start  # the sizes
        if self.delimiter != " " and not _is_alike(first, below):
            raise self.file.error(line, "may be a header or an edge", _ADD_HEADER)
        if not any(map(_is_number, first)):
            self.file.note(line, f"is read as an edge, not as a header: {' '.join(first)[:40]!r}.")
        return start


def _delimiter(lines: list[str]) -> str:
    """The sign that the last lines all have outside quotes and brackets, or else white space."""
    bare = [re.sub(r'"[^"]*"|\([^()]*\)', "x", line.strip(" ")) for line in lines]
    for sign in "\t;,|":
        if bare and sign in bare[-1].strip() and 2 * sum(sign in line for line in bare) >= len(bare):
            numeric = [line.strip() for line in bare if re.fullmatch(r"[-+0-9.eE\s]*", line)]
            is_layout = sign == "\t" and any(" " in line or "\t\t" in line for line in numeric)
            is_decimal_comma = sign == "," and all(re.fullmatch(r"\S+ +\S+ +[0-9]+,[0-9]+", x) for x in bare[-2:])
            return " " if is_layout or is_decimal_comma else sign
    return " "


def _is_number(cell: str) -> bool:
    return cells.whole_number(cell) is not None


def _is_sentence(row: list[str]) -> bool:
    """Whether the row is a title and no edge, such as `Graph 3 of the paper`, or pandas' `,0,1`."""
    return not row[0] or (len(row) > 3 and not all(map(_is_number, row[:2])))


def _has_index(rows: list[Words]) -> bool:
    """Whether the rows are numbered, and hold names."""
    return counts_rows(rows) and any(len(row) > 2 and not _is_number(row[1]) for _, row in rows)


def counts_rows(rows: list[Words]) -> bool:
    """Whether the first column goes up by 1 from row to row."""
    numbers = [cells.whole_number(row[0]) for _, row in rows]
    return bool(numbers) and numbers[0] is not None and numbers == list(range(numbers[0], numbers[0] + len(rows)))


def _names_columns(row: list[str], uses: Counter[str]) -> bool:
    ends = [cell for cell in row if SOURCE.fullmatch(cell) or TARGET.fullmatch(cell) or _VERTEX.fullmatch(cell)]
    is_numbered_vertex = any(_VERTEX.fullmatch(cell) for cell in ends) and any(
        re.fullmatch(r"(?i)(node|vertex)\W?_?[0-9]+", cell) and cell not in row for cell in uses
    )
    return len(ends) == 2 and len(row) < 12 and not is_numbered_vertex and all(uses[cell] == 1 for cell in ends)


def _heads_numbers(first: list[str], below: list[list[str]]) -> bool:
    """Whether a word stands above a column of numbers."""
    return any(
        not cells.number(cell) and all(row[i:] and cells.number(row[i]) for row in below)
        for i, cell in enumerate(first)
        if i > 1 or len(first) > 2
    )


def _is_numbered_pair(first: list[str], below: list[list[str]]) -> bool:
    """Whether the first row numbers its columns, such as city1 and city2, above names that do not start alike."""
    match = re.fullmatch(r"(?i)(\D+)1|(\D+[ _.])a|(\D+[a-z])(?-i:A)", first[0])
    stem = match[match.lastindex or 0] if match else ""
    is_pair = bool(stem) and first[1].lower() in (f"{stem}2".lower(), f"{stem}b".lower())
    return is_pair and not any(cell.startswith(stem) for row in below for cell in row[:2])


def _is_alike(first: list[str], below: list[list[str]]) -> bool:
    """Whether its names are single letters, or a prefix and a number, as those below it are."""

    def shape(cell: str) -> str:
        return "letter" if len(cell) == 1 else re.sub("[0-9]+", "0", cell)

    shapes = {shape(cell) for row in below for cell in row[:2]}
    return all(shape(cell) in shapes for cell in first[:2])
