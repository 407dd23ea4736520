"""The lines, rows and cells of a table, as spreadsheets, data frames and people save it.

`Lines` holds a file while it is read, and words each error with its line and its fix. The functions below it split a
line into cells, and tell what a cell holds: a number, a spreadsheet's error, a formula or mere words.

>>> split('1;"0,25";;', ";"), number_in("0,25"), number_in("25%"), is_error("#DIV/0!")
(['1', '0,25'], '0.25', '0.25', True)
"""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from boundcalc.formula.vocabulary import FRACTIONS, NAME_COMMANDS, WORDS
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError, require_decoded
from boundcalc.model.names import STANDARD, canonical

Line = tuple[int, str]  # a line's number, and its text
Words = tuple[int, list[str]]  # a line's number, and its words or cells

MOST_TITLES = 20  # lines above the data
SAMPLE = 300  # lines from which the layout of a table is found
UNNAMED = ("", "Unnamed: 0")  # the header of a data frame's index
DIMACS_HEADER = re.compile(r"(?m)^[ \t]*p[ \t]+([A-Za-z]+)[ \t]+[0-9]+[ \t]+[0-9]")
_CLEAN = str.maketrans({"\u00a0": " ", "\u202f": " ", "−": "-", "\u200b": "", "\ufeff": ""})
_LAYOUT = re.compile(r'(?i)[\s,;|]*|"?sep=.?"?|(?:""[,;\t])+""|```.*|\|[ :]*-[-:| ]*')  # lines with no content
_GROUP = r'"[^"]*"|\([^()]*\)'
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,9})?")
_FRACTION = re.compile(r"-?[0-9]{1,99} ?/ ?0*[1-9][0-9]{0,99}")
# A spreadsheet's errors are in capitals, in the language of its user: #DIV/0!, #WERT!, #¡REF!, #NAME?, #N/A or #NV.
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d_a-z][^\sa-z]{0,20}[!?]|#[^\W\d_a-z]/[^\W\d_a-z]|#(?:[A-ZÁÍ_]{2,20}|N\.A\.|Error|Num!|Div/0!)"
    r"|Err:5\d\d|#{3,}"
)
_MISSING = re.compile(r"(?i)nan|n/?a|<na>|null|none|-?inf|-+|\?")
_DATE = re.compile(r"(?i)\d\d?[-. ]+[a-z]{3}|[a-z]{3}[-. ]+\d\d|\d\d?/\d\d?/(?:\d\d|19\d\d|20\d\d)|\d{4}/\d\d?/\d\d?")
_WORD = re.compile(r"(?<![\\\w])[^\W\d_]\w*")
_OPERATOR = re.compile(rf"[/^*(\\·×√²³⁻{FRACTIONS}]|\w ?[-+] ?\w*[^\W\d]|[^\W\d] ?[-+] ?\w|^[0-9.]+ ?[^\W\d]")
_EXACT = Context(limits.DIGITS + 2, traps=[])


class Lines:
    """A file's text. Reading it collects its `comments`, and `notes` for the user on how it was understood."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.comments, self.notes = list[Line](), list[str]()
        self._thousands = ","  # the signs that may separate thousands

    def content(self, marks: str) -> Iterator[Line]:
        """Yield the lines that have content. Those that start with one of the `marks` go to the `comments` instead."""
        for number, match in enumerate(re.finditer(r"(?m)^.*", self.text), 1):
            line = match[0] if match[0].isascii() else match[0].translate(_CLEAN)
            if _LAYOUT.fullmatch(bare := line.strip()):
                continue
            if bare[0] in marks and not _starts_with_error(bare):
                self.comments.append((number, bare))
            else:
                yield number, line.partition(" # ")[0]

    def rows(self, lines: Sequence[Line], separator: str) -> list[Words]:
        """The cells of the lines. Beside semicolons or decimal commas, a point too may separate thousands."""
        rows = [(number, split(line, separator)) for number, line in lines]
        has_commas = any("," in cell and number_in(cell) for _, row in rows[:SAMPLE] for cell in row)
        self._thousands = ",." if has_commas or separator == ";" else ","
        return rows

    def names_in_comment(self, first_row: int) -> list[str]:
        """The words of the last comment above the data, where numpy and SNAP put the header."""
        above = [text for number, text in self.comments if number < first_row]
        return re.findall(r"[^\s,;|]+", above[-1].lstrip("#%")) if above else []

    def error(self, line: int, problem: str, hint: str, cell: str = "") -> InputError:
        """An error about a line. If the `cell` at fault is not sound, that is raised at once, as the true cause."""
        self.require_sound(line, cell)
        return InputError(f"line {line} of {self.name} {problem}", hint)

    def too_long(self) -> LimitError:
        return LimitError(f"{self.name} is past the limit of {limits.LIST_LENGTH} rows", "Give a formula in j instead.")

    def require_sound(self, line: int, cell: str) -> None:
        """Refuse a cell that has a byte that is not UTF-8, or a spreadsheet's error."""
        require_decoded(cell, f"line {line} of {self.name}")
        if is_error(cell):
            raise self.error(line, f"has the spreadsheet's error {cell[:40]}", "Mend the cell, and save it again.")

    def require_no_thousands(self, line: int, cell: str) -> None:
        """A weight of 1,200 may be 1200 as well as 1.2."""
        if re.fullmatch(r"-?[1-9][0-9]{0,2}[,.][0-9]{3}", cell) and cell[-4] in self._thousands:
            raise self.error(line, f"is ambiguous: {cell}", "Write thousands with no sign, and 1.2 for 1.200.")

    def note(self, line: int, remark: str) -> None:
        self.notes.append(f"Line {line} of {self.name} {remark}")

    def words(self, comments: tuple[str, ...]) -> Iterator[Words]:
        """Yield the words of each line that starts with none of the `comments`, as DIMACS and Matrix Market need."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if (words := line.split()) and not words[0].startswith(comments):
                yield number, words

    def integer(self, line: int, word: str) -> int:
        if not is_integer(word):
            raise self.error(line, f"has {word[:40]!r} where a whole number belongs", "Comments start with c.", word)
        return int(word)

    def weight(self, line: int, word: str) -> int:
        if not word:
            raise self.error(line, "has no weight", "The file may be cut short. If not, add the weight.")
        self.require_no_thousands(line, word)
        if (weight := integer_in(word)) is not None:
            return weight
        if number_in(word) is None:
            raise self.error(line, f"has {word[:40]!r} where a weight belongs", "Give a whole number.", word)
        hint = "The bound counts a level for each whole value of the fitness. Scale the weights to whole numbers."
        raise self.error(line, f"has the weight {word[:40]}, which is fractional or has over 30 digits", hint)

    def sizes(self, line: int, words: list[str]) -> tuple[int, int]:
        """The numbers of variables and clauses, or of vertices and edges."""
        first, second = (self.integer(line, word) for word in words)
        if min(first, second) < 1:
            raise self.error(line, "declares an empty instance", "Then every point is optimal.")
        return first, second

    def require_count(self, line: int, kind: str, declared: int, *found: int) -> None:
        """Refuse a file whose declared number of edges or clauses is none of the ways to count them."""
        if declared not in found:
            problem = f"declares {declared} {kind}, but the file has {found[0]}"
            raise self.error(line, problem, "It may be cut short. If not, correct that line.")


def _starts_with_error(line: str) -> bool:
    """A spreadsheet's errors start with #, as comments do. `#NOTE this` is a comment, and so is a line of only #."""
    first, rest = re.split(r"(?=[,;|\s])|$", line, maxsplit=1)
    is_remark = re.match(r" +[^\W\d]| +#", rest) or not (rest.strip(",;|\t") or first.strip("#"))
    return is_error(first) and (not is_remark or bool(re.search("[/!?]", first)))


# From lines to cells.


def separators(lines: Sequence[Line]) -> list[str]:
    """The signs that may separate the cells. A space stands for any blanks, and so also for tabs that only align.

    Such a sign is outside quotes and brackets in the last line, and also in the line before it or in most others.
    """
    bare = [re.sub(_GROUP, "x", line).strip(" ") for _, line in lines]
    counts = {sign: sum(sign in line for line in bare) for sign in "\t;|, " if sign in bare[-1]}
    if "\t" in counts and any(re.fullmatch(r"[0-9.]+(?:(?:\t\t+| +)[0-9.]+)+", line) for line in bare):
        return [" "]
    return [sign for sign, count in counts.items() if 2 * count > len(bare) or sign in bare[-2]]


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes and without empty ones at its end. The separator may be none.

    A spreadsheet marks text with a ' in front. One at the end alone is a prime, as in δ'.
    """
    if separator == " ":
        parts = re.findall(rf"(?:{_GROUP}|\S)+", line) if '"' in line or "(" in line else line.split()
    elif separator and '"' in line and len(line) < csv.field_size_limit():
        parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        parts = line.split(separator) if separator else [line]
    row = [cell.strip(cell[0]).strip() if cell.startswith(('"', "'")) else cell for cell in map(str.strip, parts)]
    while len(row) > 1 and not row[-1]:
        row.pop()
    return row


def cell_at(row: Sequence[str], place: int) -> str:
    return row[place] if place < len(row) else ""


# What a cell holds.


def is_integer(word: str) -> bool:
    return bool(_INTEGER.fullmatch(word))


def number_in(cell: str) -> str | None:
    """The cell's number or fraction, spelled as formulas spell it, or None if it holds anything else."""
    percent = cell.endswith("%")
    text = cell.removesuffix("%").strip()
    if len(text) > limits.DIGITS:
        return None
    if "D" in text or "d" in text:
        text = re.sub(r"(\.[0-9]+)[Dd](?=[-+][0-9])", r"\1e", text)  # Fortran's exponent
    if not _NUMBER.fullmatch(text):
        return text if _FRACTION.fullmatch(text) and not percent else None
    text = text.replace(",", ".").lstrip("+")
    if text == f"{float(text):.18e}":  # numpy.savetxt prints the float nearest to the number that was meant
        text = repr(float(text))
    return str(Decimal(text).scaleb(-2, _EXACT)) if percent else text


def integer_in(cell: str) -> int | None:
    """The cell's integer, or None. It may also be written as 2.0, 2e0 or 4/2, with up to 30 digits."""
    if cell.isascii() and cell.isdigit() and len(cell) <= 30:
        return int(cell)
    if (text := number_in(cell)) is None or ("/" not in text and not -30 < Decimal(text).adjusted() < 30):
        return None
    value = Fraction(text.replace(" ", ""))
    return int(value) if value.denominator == 1 else None


def is_error(cell: str) -> bool:
    """Whether a spreadsheet put the cell's text in place of a value."""
    return bool(_ERROR.fullmatch(cell))


def is_broken(cell: str) -> bool:
    """Whether the cell is an error, a mark for a missing value, or a date that a spreadsheet made of a fraction."""
    return is_error(cell) or bool(_MISSING.fullmatch(cell) or _DATE.fullmatch(cell))


def with_letters(cell: str) -> str:
    """Put a letter for each undecoded byte that is one in the Windows code pages, so that a title stays a word."""
    return re.sub(r"\\x(?!d7|f7)[c-f][0-9a-f]", "é", cell)


def words_of(cell: str) -> list[str]:
    return [canonical(word) for word in _WORD.findall(with_letters(cell))]


def _is_foreign(word: str, symbols: frozenset[str]) -> bool:
    """Whether a word is long, and neither a symbol nor a word of formulas."""
    is_known = word in symbols or word in STANDARD or word in NAME_COMMANDS or word in WORDS
    return len(word.partition("_")[0]) > 2 and not is_known


def only_foreign_words(cell: str, symbols: frozenset[str]) -> bool:
    """Whether the cell has words but no number, and none of them belongs in a formula, as in `prob/level`."""
    words = words_of(cell)
    return bool(words) and all(_is_foreign(word, symbols) for word in words) and not re.search(r"\b[0-9]", cell)


def _is_prose(cell: str, symbols: frozenset[str]) -> bool:
    """Whether a foreign word has no operator beside it, as in `Run 3` and `z (upgrade)`, but not in `rate/n`."""
    for word in _WORD.finditer(cell):
        if _is_foreign(canonical(word[0]), symbols):
            beside = cell[: word.start()].rstrip(" ")[-1:] + cell[word.end() :].lstrip(" ")[:1]
            is_inside = "/(" in cell[: word.start()] or "{" in cell[: word.start()]
            if not re.search(r"[/*^·×]", beside) and not is_inside:
                return True
    return False


def looks_like_formula(cell: str, symbols: frozenset[str]) -> bool:
    """Whether the cell is meant as a formula, even a wrong one. `symbols` are the names known to be symbols."""
    if is_broken(cell) or len(cell) > limits.FORMULA_LENGTH or re.fullmatch(r"[^\W\d]\w* ?[=:].*", cell):
        return False
    cell, words = with_letters(cell), words_of(cell)
    only_symbols = bool(words) and all(word in symbols for word in words)
    return bool(_OPERATOR.search(cell) or only_symbols) and not _is_prose(cell, symbols)
