"""The answer to a bare formula."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from boundcalc.model.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Mapping

    from sympy import Expr, Symbol

    from boundcalc.model.types import Relation


@dataclass(frozen=True, repr=False, kw_only=True)
class Calculation:
    """What is proven of a formula, for all positive values of its symbols that meet `valid_if`.

    By its `kind`, `expr` is the formula's `exact` value, a `bound` on it from above, or its `order`, for which the
    `constants` are fixed. For a `relation`, `truth` is True, False or None for undecided, and a `counterexample` has
    values at which it is false.
    """

    kind: Literal["exact", "bound", "order", "relation"]
    expr: Expr | None = None
    truth: bool | None = None
    valid_if: tuple[Relation, ...] = ()
    constants: tuple[str, ...] = ()
    counterexample: Mapping[Symbol, Expr] | None = field(default=None, hash=False)
    notes: tuple[str, ...] = ()
    _text: str
    _is_everywhere: bool = True  # whether `valid_if` says no more than was assumed

    def __bool__(self) -> bool:
        """For a relation, whether it is true on the whole range that was asked about."""
        if self.kind != "relation" or (self.truth and self._is_everywhere):
            return True
        if self.truth is False or self.counterexample is not None:
            return False
        raise InputError(f"this is neither proven nor refuted: it is {self._text}", "Look at truth and valid_if.")

    def __repr__(self) -> str:
        return "\n".join([self._text, *[f"note: {note}" for note in self.notes]])
