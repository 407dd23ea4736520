"""What a cell of a table holds: a number, a spreadsheet's error, a formula or mere words."""

from __future__ import annotations

import re
from decimal import Context, Decimal
from fractions import Fraction

from boundcalc.formula.lexicon import FRACTIONS, NAME_COMMANDS
from boundcalc.formula.vocabulary import WORDS
from boundcalc.model import limits
from boundcalc.model.names import STANDARD, canonical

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
_EXACT = Context(limits.DIGITS + 2, traps=[])


def number_in(cell: str) -> str | None:
    """A plain number or fraction, spelled as formulas spell it."""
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


def whole_number(cell: str) -> int | None:
    """The cell's integer, or None. It may also be written as 2.0, 2e0 or 4/2, with up to 30 digits."""
    if cell.isascii() and cell.isdigit() and len(cell) <= 30:
        return int(cell)
    if (text := number_in(cell)) is None or ("/" not in text and not -30 < Decimal(text).adjusted() < 30):
        return None
    value = Fraction(text.replace(" ", ""))
    return int(value) if value.denominator == 1 else None


def is_error(cell: str) -> bool:
    """Whether a spreadsheet put it in place of a value."""
    return bool(_ERROR.fullmatch(cell))


def is_broken(cell: str) -> bool:
    """An error, a mark for a missing value, or the date that a spreadsheet has made of a fraction."""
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
    """Whether it has words but no number, and none of them belongs in a formula, as in `prob/level`."""
    words = words_of(cell)
    return bool(words) and all(_is_foreign(word, symbols) for word in words) and not re.search(r"\b[0-9]", cell)


def _is_prose(cell: str, symbols: frozenset[str]) -> bool:
    """Whether it has a foreign word with no operator beside it: `Run 3` and `z (upgrade)` have, but not `rate/n`."""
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
    has_operator = re.search(
        rf"[/^*(\\·×√²³⁻{FRACTIONS}]|\w ?[-+] ?\w*[^\W\d]|[^\W\d] ?[-+] ?\w|^[0-9.]+ ?[^\W\d]", cell
    )
    only_symbols = bool(words) and all(word in symbols for word in words)
    return bool(has_operator or only_symbols) and not _is_prose(cell, symbols)
