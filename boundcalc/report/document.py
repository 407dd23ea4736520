"""A report before it has a format: a list of blocks, which `text.py` and `latex.py` print.

The strings in a block may be `Prose`, which remembers its formulas, so that a format can typeset them. This file also
has the two ways in which the formats clean their text.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from boundcalc.model.names import LETTERS, spoken

if TYPE_CHECKING:
    from sympy import Expr

RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_GREEK = "".join(LETTERS)
_FACTORS = _GREEK.replace("ζ", "")  # ζ(2) is no product
_ASCII = {"≥": ">=", "≤": "<=", "≠": "!=", "−": "-", "–": "-", "·": "*", "×": "x", "…": "...", "→": "->", "≈": "~"}
_ASCII |= {"Σ": "sum", "Ω": "Omega", "Θ": "Theta", "Γ": "Gamma", "ζ": "zeta", "÷": "/", "∈": "in", "∞": "infinity"}
_ASCII |= {"⌊": "floor(", "⌈": "ceil(", "⌋": ")", "⌉": ")", "√": "sqrt", "′": "'", "Π": "prod", "Φ": "Phi", "±": "+-"}
_ASCII |= {letter: spoken(name) for letter, name in LETTERS.items()}


class Heading(NamedTuple):
    """A title, perhaps with a status such as "proven", and a remark after that."""

    text: str
    status: str = ""
    remark: str = ""  # after the status

    @property
    def ending(self) -> str:
        return f": {self.status}" if self.status else ""


class Paragraph(NamedTuple):
    """Running text. A `quiet` one is dimmed in a terminal."""

    text: str
    quiet: bool = False
    is_flush: bool = False  # if so, it is not indented as it would be under a heading


class Fields(NamedTuple):
    """Labelled lines. The first `leading` ones are the answer, and stand out.

    Where there are no columns, a line's further cells are joined by the `separator`.
    """

    rows: Sequence[Sequence[str]]
    leading: int = 0
    separator: str = ": "


class Table(NamedTuple):
    """Rows of cells under a header of the same length."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Equation(NamedTuple):
    """`left relation right` on a line of its own. `left` is None where the line continues the one before."""

    left: Expr | None
    relation: str
    right: Expr
    reason: str = ""


Block: TypeAlias = Heading | Paragraph | Fields | Table | Equation


def printable(text: str) -> str:
    """The text with spaces for the control characters that a file may bring."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def to_ascii(text: str) -> str:
    """The text for a terminal that lacks Unicode.

    >>> to_ascii("λ ≥ 3.281·10⁷ + √n")
    'lambda >= 3.281e7 + sqrt(n)'
    """
    if text.isascii():
        return text
    text = re.sub(r"(?<![\w^./√])(?<!ln )([0-9.]+)·10([⁻⁰¹²³⁴-⁹]+)", lambda m: f"{m[1]}e{m[2].translate(RAISED)}", text)
    text = re.sub(r"[⁻⁰¹²³⁴-⁹]+", lambda match: "^" + match[0].translate(RAISED), text)
    text = re.sub(rf"(?<=[a-z0-9){_GREEK}])(?=[{_GREEK}])|(?<=[{_FACTORS}])(?=[a-z(])", "*", text)
    text = re.sub(r"√([\w′]+)", r"sqrt(\1)", text)
    text = unicodedata.normalize("NFKD", "".join(_ASCII.get(c, c) for c in text))
    return "".join(c if c.isascii() else "?" for c in text if not unicodedata.combining(c))
