"""A report before it has a format: a list of blocks. Their strings may be prose, with formulas inside."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from sympy import Expr


class Heading(NamedTuple):
    text: str
    status: str = ""

    @property
    def ending(self) -> str:
        return f": {self.status}" if self.status else ""


class Paragraph(NamedTuple):
    text: str
    quiet: bool = False


class Fields(NamedTuple):
    """Labelled lines. The first `leading` ones are the answer, and stand out."""

    rows: Sequence[Sequence[str]]
    leading: int = 0


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Equation(NamedTuple):
    """`left relation right` on a line of its own. `left` is None where the line continues the one before."""

    left: Expr | None
    relation: str
    right: Expr
    reason: str = ""


Block: TypeAlias = Heading | Paragraph | Fields | Table | Equation
