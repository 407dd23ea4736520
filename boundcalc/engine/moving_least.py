"""z* where the z_j depend on λ."""

from __future__ import annotations

from sympy import Expr, Piecewise, S

from boundcalc.engine import layout_ranges, partition
from boundcalc.engine.layouts import layout_of
from boundcalc.formula.build import compare
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Levels
from boundcalc.model.types import ByLevel, Relation


def least_in_lambda(levels: Levels, z: ByLevel) -> tuple[Expr, bool, list[Relation]] | None:
    """z* as a formula in λ, whether it is exact, and the relations on which it rests."""
    values = {x: value for x, value in levels.context.values.items() if x != LAM}
    scope = partition.new_scope(levels, symbols_in(z, levels.z), values)
    before = set(scope.conditions)
    try:
        if layout := layout_of(levels, z, scope, partition.growing(levels)):
            layout_ranges.require_range(levels, layout, scope, refuse=False)
            z_min = layout.least(scope)
        else:
            pieces = partition.pieces_of(levels, z, scope, (Piecewise,))
            partition.require_range(levels, pieces, scope, refuse=False)
            z_min = partition.least_z(pieces, scope)
    except NoRule:
        return None
    exact = z_min.exact and not any(case.has(LAM) for case in scope.cases)
    return z_min.value, exact, [*[c for c in scope.conditions if c not in before], compare(z_min.value, ">", S.Zero)]
