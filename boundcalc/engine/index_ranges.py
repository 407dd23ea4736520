"""The ranges of declared indices: their ends are whole, and no row is empty."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import S

from boundcalc.engine.quantities import about, known
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.display import show
from boundcalc.formula.grids import Axis
from boundcalc.formula.symbols import symbols_in
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.types import Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.search import first_failure
from boundcalc.symbolic.algebra import at, is_whole, tidy


def end_rows(outer: Axis, inner: Axis) -> list[Axis]:
    """The inner range in the first row and in the last."""
    ends = outer.first, outer.last
    return [Axis(inner.variable, at(inner.first, outer.variable, j), at(inner.last, outer.variable, j)) for j in ends]


def check_axes(axes: Sequence[Axis], values: Values) -> None:
    """Refuse the ranges as far as these values show them to be wrong."""
    if axes:
        _check(axes[0], values, "")
    if len(axes) < 2:
        return
    outer, inner = axes
    moves = outer.variable in symbols_in(inner.first, inner.last)
    for j, row in zip((outer.first, outer.last), end_rows(outer, inner), strict=True):
        _check(row, values, f" for {show(outer.variable)} = {show(j)}" if moves else "")
    if moves and symbols_in(outer.first, outer.last, inner.first, inner.last) - {outer.variable} <= values.keys():
        first, last = (numbers.ceiling(end, values) or 0 for end in (outer.first, outer.last))
        ends = substitute((inner.first, inner.last), values)
        relations = [compare(end, "==", call("floor", end)) for end in ends if not is_whole(end)]
        relations.append(compare(tidy(inner.size), ">=", S.One))
        if (row_at_fault := first_failure(relations, outer.variable, first, last, values)) is not None:
            place = f"{show(outer.variable)} = {row_at_fault}"
            _check(inner, {**values, outer.variable: S(row_at_fault)}, f" for {place}")
            raise InputError(f"the range of {show(inner.variable)} has no value for {place}", "Check its ends.")


def _check(axis: Axis, values: Values, place: str) -> None:
    name = show(axis.variable)
    for which, end in (("first", axis.first), ("last", axis.last)):
        if end.has(S.NaN, S.ComplexInfinity):
            raise InputError(f"the {which} {name} has no value{place}", "Check the range.")
        if not known(values, end):
            continue
        if numbers.holds(compare(call("Abs", end), ">", S(limits.LEVELS)), values):
            raise LimitError(f"the {which} {name} is past the limit of 10^30", "Leave its symbols free.")
        if (value := numbers.rational(end, values)) is None or not value.is_Integer:
            message = f"the {which} {name} must be a whole number, but is {about(end, values, digits=8)}{place}"
            raise InputError(message, "Use floor() or ceil().")
    if known(values, count := tidy(axis.size)) and numbers.holds(compare(count, "<", S.One), values):
        first, last = (show(substitute(end, values)) for end in (axis.first, axis.last))
        hint = (
            "Every row needs a level. Leave that row out of the outer range." if place else "Put the lower end first."
        )
        raise InputError(f"{name} has no values{place}, as it runs from {first} to {last}", hint)
