"""The levels of the three kinds of definition: a formula in the number of ones, a sum of blocks, and leading blocks."""

from __future__ import annotations

from sympy import Add, Dummy, Expr, S

from boundcalc.definitions.entries import grouped, ways, with_entries
from boundcalc.definitions.moves import below, improving_moves
from boundcalc.definitions.records import DefinedLevels, Definition
from boundcalc.definitions.stretches import NoLevels, Reasoner, Stretch, extreme_value, stretches, unit_of
from boundcalc.formula.build import substitute
from boundcalc.formula.display import show
from boundcalc.formula.grids import Axis, Grid, index
from boundcalc.formula.symbols import J, symbols_in
from boundcalc.inequalities.algebra import expanded
from boundcalc.inequalities.domain import Side
from boundcalc.model.types import Flips


def _of_ones(definition: Definition, reasoner: Reasoner) -> DefinedLevels:
    parts, target = stretches(definition.formula, definition.size, reasoner), definition.target
    moves, optima = improving_moves(parts, reasoner)
    _require_a_goal(target, optima[0].term, reasoner)
    groups = grouped(moves if target is None else list(below(target, moves, reasoner)), definition, reasoner)
    lows = [own.value(own.end(-own.trend)) for own in parts]  # a large n may make them positive, but no parameter
    by_size = [Side(low) for low in lows if low.free_symbols <= definition.size.free_symbols]
    is_never_negative = reasoner.accepts(*by_size) and all(map(reasoner.scope.proves, lows))
    most = Add(*[x for x in Add.make_args(optima[0].term) if not x.is_negative]) if is_never_negative else S.Zero
    return with_entries(DefinedLevels(definition, groups, tuple(optima), unit_of(parts), most))


def _of_a_sum(definition: Definition, reasoner: Reasoner) -> DefinedLevels:
    """On level j the blocks have j units in all, so at most j·unit/(highest − lowest) of them are optimal."""
    parts, blocks = stretches(definition.formula, definition.size, reasoner), definition.blocks
    (moves, optima), lowest = improving_moves(parts, reasoner), extreme_value(parts, -1, reasoner)
    groups, highest = grouped(moves, definition, reasoner), optima[0].term
    if not (unit := unit_of(parts)):
        raise NoLevels("a sum of blocks needs values that differ by fractions", "Give its parameters such values.")
    steps = expanded((highest - lowest) / unit)
    count = blocks * steps
    if (target := definition.target) is not None:
        _require_a_goal(target, blocks * highest, reasoner)
        count = _levels_below((target - blocks * lowest) / unit, reasoner)
    longest, chance = reasoner.farthest([move.flips for move in moves], 1), Dummy("chance0", positive=True)
    flips = Flips(longest, any(move.flips != longest or move.goal is not None for move in moves))
    fewest = [ways(move, move.origin.end(move.way), definition.size) for move in moves]
    least = next((x for x in fewest if all(reasoner.scope.proves(other - x) for other in fewest)), S.One)
    s = least * (blocks - J / steps) * chance
    most = blocks * highest if reasoner.scope.proves(lowest) else S.Zero
    found = DefinedLevels(definition, groups, tuple(optima), unit, most, lowest, highest)
    return found._replace(s=s, m=count + 1, chances={chance: flips})


def _of_leading_blocks(definition: Definition, reasoner: Reasoner) -> DefinedLevels:
    """Each number of full blocks has a row of levels, for the next block. To fill that is always a gain."""
    size, rows = definition.size, definition.blocks
    parts = stretches(definition.formula, size - 1, reasoner)
    lowest, highest = (extreme_value(parts, way, reasoner) for way in (-1, 1))
    worth = expanded(highest - lowest + 1)  # of a full block
    full = Stretch(highest + 1, size, size, 0, parts[0].anchor, parts[0].period)
    classes = [full._replace(anchor=full.anchor + residue) for residue in range(full.period)]
    moves, optima = improving_moves([*parts, *classes], reasoner)
    most = expanded(rows * worth)
    if (target := definition.target) is not None:
        _require_a_goal(target, most, reasoner, f", as a full block counts {show(worth)}")
        rows = _levels_below(target / worth, reasoner)
    groups = grouped(moves, definition, reasoner)
    row = with_entries(DefinedLevels(definition, groups, tuple(optima), unit_of(parts), most, lowest, highest))
    if row.m == 2:
        return row._replace(s=substitute(row.s, {J: row.first}), m=rows + 1, first=S.Zero)
    letter = "b" if "i" in {x.name for x in symbols_in(definition.formula, size, rows)} else "i"
    outer, inner = Axis(index(letter), S.Zero, rows - 1), Axis(index("j"), row.first, row.first + row.m - 2)
    grid = Grid(substitute(row.s, {J: inner.variable}), outer, inner)
    return row._replace(s=grid.by_level, m=rows * (row.m - 1) + 1, first=S.One)


KINDS = {"ones": _of_ones, "sum": _of_a_sum, "leading": _of_leading_blocks}


def _require_a_goal(target: Expr | None, best: Expr, reasoner: Reasoner, why: str = "") -> None:
    if target is not None and not reasoner.accepts(Side(best - target)):
        message = f"no point reaches fitness_target{{}}: the best value is {show(best)}{why}"
        raise NoLevels(message, "Lower it, or leave it out.")


def _levels_below(height: Expr, reasoner: Reasoner) -> Expr:
    if not reasoner.accepts(Side(height, strict=True)):
        raise NoLevels("every point is optimal{}", "Raise fitness_target.")
    return -reasoner.floor(-height)
