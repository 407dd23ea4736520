"""A fitness function's definition, and the levels that are derived from it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, cast

from sympy import Add, Basic, Expr, S, Symbol, ceiling, floor

from boundcalc.definitions.moves import Move
from boundcalc.definitions.stretches import Stretch
from boundcalc.formula.build import substitute
from boundcalc.inequalities.algebra import expanded
from boundcalc.model.types import Flips, Relation, Values
from boundcalc.numeric.values import rational


class Definition(NamedTuple):
    """A `formula` in j, the ones among `size` bits. With `blocks`, those are a block's, and there are so many."""

    formula: Expr
    size: Expr
    kind: Literal["ones", "sum", "leading"] = "ones"
    blocks: Expr = S.One
    target: Expr | None = None


class Group(NamedTuple):
    """Moves by the same flips. It has an entry for each number of ones from `first` to `last`, from j = `start` on."""

    moves: tuple[Move, ...]
    first: Expr
    last: Expr
    start: Expr = S.Zero


class DefinedLevels(NamedTuple):
    """m levels from `first` on, for all values that meet the `conditions`. `s` has the placeholders of `chances`.

    A block has values from `lowest` to `highest`, for leading blocks but for that of all ones. Two values of the
    formula differ by a multiple of the `unit`. No fitness is negative or above `most`. Each is 0 if not known.
    """

    definition: Definition
    groups: tuple[Group, ...]
    optima: tuple[Stretch, ...]
    unit: Expr
    most: Expr
    lowest: Expr = S.Zero
    highest: Expr = S.Zero
    s: Expr = S.One
    m: Expr = S.One
    first: Expr = S.Zero
    chances: Mapping[Symbol, Flips] = {}
    conditions: tuple[Relation, ...] = ()

    @property
    def full(self) -> Expr:
        """What a leading block of all ones is worth."""
        return expanded(self.highest - self.lowest + 1)

    @property
    def width(self) -> Expr:
        """The number of entries that the groups have."""
        return expanded(Add(*[group.last - group.first + 1 for group in self.groups]))

    @property
    def gap(self) -> Expr:
        """The least difference of two fitnesses."""
        return min(self.unit, S.One) if self.definition.kind == "leading" else self.unit

    @property
    def is_ordered(self) -> bool:
        return self.definition.kind == "sum" or self.width == 1

    def at(self, values: Values) -> DefinedLevels:
        return cast(DefinedLevels, put_in(self, values))


def put_in(part: Any, replacements: Values) -> Any:
    """The same records with these symbols replaced. A rounding or a formula that becomes a fraction is worked out."""
    if isinstance(part, tuple):
        return getattr(part, "_make", tuple)(put_in(entry, replacements) for entry in part)
    if isinstance(part, dict):
        return {key: put_in(entry, replacements) for key, entry in part.items()}
    if not isinstance(part, Basic):
        return part
    found = substitute(cast(Expr, part), replacements)
    constants = [x for x in (found, *found.atoms(floor, ceiling)) if x.is_number and not x.is_Rational]
    return substitute(found, {x: value for x in constants if (value := rational(x, {})) is not None})
