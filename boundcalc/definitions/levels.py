"""The levels of a fitness function for all n: a formula in the number of ones, a sum of blocks, or leading blocks.

`moves.py` gives each number of ones that is not optimal an improving move. A level is left at least as often as one of
its numbers of ones makes that move, and different levels have different ones. So a list with an entry for each number
of ones has the s_j in some order, and an entry that no level needs stands for an empty level. Moves by the same flips
share one `Group` of entries, which gives short formulas. The order of the levels is never found, and only bounds that
do not need it may use them. A sum of blocks is the exception, as its levels are simply its values.

The probability of some given flips stays a placeholder, which `algorithms/ga_levels.py` fills in from the mutation.

>>> from boundcalc.formula.reading import read
>>> from boundcalc.formula.symbols import N
>>> found = derive(Definition(read("j if j <= n-3 else j - 5/2"), N), {}, frozenset(), ())
>>> found.s, found.m, [flips.number for flips in found.chances.values()]
(Piecewise((_chance0*(-j + n), j < n), (_chance1, True)), n + 2, [1, 3])
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice, permutations
from typing import Any, Literal, NamedTuple

from sympy import Add, Basic, Dummy, Expr, Rational, S, Symbol, ceiling, floor

from boundcalc.definitions.moves import Move, below, improving_moves
from boundcalc.definitions.stretches import Reasoner, Stretch, Unproven, extreme_value, stretches, unit_of
from boundcalc.formula.build import call, cases, compare, power, substitute
from boundcalc.formula.grids import Axis, Grid, index
from boundcalc.formula.symbols import J, known, symbols_in
from boundcalc.inequalities.algebra import expanded, is_whole, linear
from boundcalc.inequalities.domain import Side
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.inequalities.witness import is_true
from boundcalc.levels.premises import being_whole
from boundcalc.model.errors import InputError, NoRule
from boundcalc.model.types import Flips, Relation, Values

_PARAMETER = 55_440  # the least typical value of a parameter. It has many divisors, and is far below the typical n
_MOST_ORDERS = 6  # of the parameters' sizes, that are tried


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
        found: DefinedLevels = _put_in(self, values)
        return found


def derive(
    definition: Definition, values: Values, pinned: frozenset[Symbol], assumptions: tuple[Relation, ...]
) -> DefinedLevels | None:
    """Derive the levels with every symbol free but the `pinned`. None if the range found does not have the `values`.

    If the moves depend on a remainder of n, as for a cliff at n/3, the range is that of its multiples.
    """
    found = _in_general(*_put_in((definition, assumptions), {x: values[x] for x in pinned}))
    counts = [being_whole(x) for x in (found.definition.size, found.definition.blocks) if not is_whole(x)]
    found = found._replace(conditions=(*found.conditions, *counts))
    return found if all(is_true(r, values) for r in found.conditions if known(values, r)) else None


def entries(levels: DefinedLevels) -> dict[int, int]:
    """For levels in numbers: each number of ones that has a move, with the place of its entry, counted from 0."""
    found = dict[int, int]()
    for group in levels.groups:
        for own in (move.origin for move in group.moves):
            start, first, last, anchor = map(
                int, (group.start - levels.groups[0].start, group.first, group.last, own.anchor)
            )
            members = (u for u in range(int(own.first), int(own.last) + 1) if (u - anchor) % own.period == 0)
            found |= {u: start + (u - first if first < last else 0) for u in members}
    return found


@lru_cache(maxsize=16)
def _in_general(definition: Definition, assumptions: tuple[Relation, ...]) -> DefinedLevels:
    found, divisors = _richest(definition, assumptions), dict[Symbol, int]()
    for part in (*found.conditions, *[flips.number for flips in found.chances.values()]):
        for term in (term for x in part.atoms(floor, ceiling) for term in Add.make_args(expanded(x.args[0]))):
            scale, x = term.as_coeff_Mul()
            if isinstance(x, Symbol) and x.is_integer and isinstance(scale, Rational):
                divisors[x] = math.lcm(divisors.get(x, 1), scale.q)
    if not divisors:
        return found
    scaled = _put_in((definition, assumptions), {x: divisor * x for x, divisor in divisors.items()})
    found = _put_in(_richest(*scaled), {x: x / divisor for x, divisor in divisors.items()})
    multiples = [being_whole(x / divisors[x]) for x in sorted(divisors, key=str)]
    return found._replace(conditions=(*found.conditions, *multiples))


def _put_in(part: Any, replacements: Values) -> Any:
    if isinstance(part, tuple):
        return getattr(part, "_make", tuple)(_put_in(entry, replacements) for entry in part)
    if isinstance(part, dict):
        return {key: _put_in(entry, replacements) for key, entry in part.items()}
    return substitute(part, replacements) if isinstance(part, Basic) else part  # type: ignore[call-overload]


def _richest(definition: Definition, assumptions: tuple[Relation, ...]) -> DefinedLevels:
    """Try each order of the parameters' sizes, and keep the one with the most moves, in which no case is empty."""
    found, failures = [], []
    for scope in _scopes(definition, assumptions):
        try:
            levels = _KINDS[definition.kind](definition, Reasoner(scope))
            found.append(levels._replace(conditions=tuple(_without_roundings(scope))))
        except NoRule as failure:
            failures.append(failure if isinstance(failure, Unproven) else Unproven(S.Zero, definition.size))
    if not found:
        raise failures[0]
    return max(found, key=lambda levels: sum(len(group.moves) for group in levels.groups))


def _scopes(definition: Definition, assumptions: Sequence[Relation]) -> Iterator[Scope]:
    """At a typical point n is huge, a factor such as the c of c·n is below 1, and other parameters are in between."""
    formulas = [part for part in definition if isinstance(part, Expr)]
    symbols, sizes = symbols_in(*formulas), symbols_in(definition.size, definition.blocks)
    terms = {term.as_coeff_Mul()[1] for part in formulas for total in part.atoms(Add) for term in total.args}
    parameters = sorted((x for x in symbols - sizes if x.is_integer or x in {*terms, definition.target}), key=str)
    for order in islice(permutations(parameters), _MOST_ORDERS):
        typical = {x: _PARAMETER * 7**rank + (S.Zero if x.is_integer else S(1) / 3) for rank, x in enumerate(order)}
        scope = Scope(symbols, sizes, typical)
        for relation in assumptions:
            if relation.free_symbols <= symbols:
                scope.record(relation)
        yield scope


def _without_roundings(scope: Scope) -> Iterator[Relation]:
    """The scope's conditions. One with a rounding gives way to a stronger one without, as ⌊cn⌋ < n does to cn < n."""
    for condition in scope.conditions:
        if not condition.free_symbols:  # it is about numbers, and yet was not proven
            raise NoRule
        if (side := gap(condition)) and (roundings := condition.atoms(floor, ceiling)):
            value, strict = (side.value + 1, True) if is_whole(side.value) and not side.strict else side
            for x in roundings:
                if (line := linear(value, x)) and line[0].is_Rational:
                    is_off = (line[0] > 0) == isinstance(x, floor)  # then it may lose almost 1, but never quite
                    value = expanded(line[0] * x.args[0] + line[1] - is_off * abs(line[0]))
                    strict = strict and not is_off
            if not value.has(floor, ceiling) and value.free_symbols and Reasoner(scope).seems(Side(value, strict)):
                condition = compare(value, ">" if strict else ">=", S.Zero)
        yield condition


# The three kinds of definition


def _of_ones(definition: Definition, reasoner: Reasoner) -> DefinedLevels:
    parts, target = stretches(definition.formula, definition.size, reasoner), definition.target
    moves, optima = improving_moves(parts, reasoner)
    _require_a_goal(target, optima[0].term, reasoner)
    groups = _grouped(moves if target is None else list(below(target, moves, reasoner)), definition, reasoner)
    is_never_negative = all(reasoner.scope.proves(own.value(own.end(-own.trend))) for own in parts)
    most = optima[0].term if is_never_negative else S.Zero
    return _listed(DefinedLevels(definition, groups, tuple(optima), unit_of(parts), most))


def _of_a_sum(definition: Definition, reasoner: Reasoner) -> DefinedLevels:
    """On level j the blocks have j units in all, so at most j·unit/(highest − lowest) of them are optimal."""
    parts, blocks = stretches(definition.formula, definition.size, reasoner), definition.blocks
    (moves, optima), lowest = improving_moves(parts, reasoner), extreme_value(parts, -1, reasoner)
    groups, highest = _grouped(moves, definition, reasoner), optima[0].term
    if not (unit := unit_of(parts)):
        raise Unproven(S.Zero, definition.size, "a sum of blocks needs values that differ by multiples of a fraction")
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
    return DefinedLevels(
        definition, groups, tuple(optima), unit, most, lowest, highest, s, count + 1, S.Zero, {chance: flips}
    )


def _of_leading_blocks(definition: Definition, reasoner: Reasoner) -> DefinedLevels:
    """Each number of full blocks has a row of levels, for the next block. To fill that is always a gain."""
    size, rows = definition.size, definition.blocks
    parts = stretches(definition.formula, size - 1, reasoner)
    lowest, highest = (extreme_value(parts, way, reasoner) for way in (-1, 1))
    full = Stretch(highest + 1, size, size, 0, parts[0].anchor, parts[0].period)
    classes = [full._replace(anchor=full.anchor + residue) for residue in range(full.period)]
    moves, optima = improving_moves([*parts, *classes], reasoner)
    most = expanded(rows * (highest - lowest + 1))
    if (target := definition.target) is not None:
        _require_a_goal(target, most, reasoner)
        rows = _levels_below(target / (highest - lowest + 1), reasoner)
    groups = _grouped(moves, definition, reasoner)
    row = _listed(DefinedLevels(definition, groups, tuple(optima), unit_of(parts), most, lowest, highest))
    if row.m == 2:
        return row._replace(s=substitute(row.s, {J: row.first}), m=rows + 1, first=S.Zero)
    letter = "b" if "i" in {x.name for x in symbols_in(definition.formula, size, rows)} else "i"
    outer, inner = Axis(index(letter), S.Zero, rows - 1), Axis(index("j"), row.first, row.first + row.m - 2)
    grid = Grid(substitute(row.s, {J: inner.variable}), outer, inner)
    return row._replace(s=grid.by_level, m=rows * (row.m - 1) + 1, first=S.One)


_KINDS = {"ones": _of_ones, "sum": _of_a_sum, "leading": _of_leading_blocks}


def _require_a_goal(target: Expr | None, best: Expr, reasoner: Reasoner) -> None:
    if target is not None and not reasoner.accepts(Side(best - target)):
        raise OutOfReach(best)


class OutOfReach(Exception):
    """The target is above the `best` value."""

    def __init__(self, best: Expr) -> None:
        self.best = best


def _levels_below(height: Expr, reasoner: Reasoner) -> Expr:
    if not reasoner.accepts(Side(height, strict=True)):
        raise InputError("every point reaches fitness_target", "Raise it.")
    return -reasoner.floor(-height)


# The list of the s_j


def _grouped(moves: Sequence[Move], definition: Definition, reasoner: Reasoner) -> tuple[Group, ...]:
    """Join the single flips in each direction, and longer moves by the same flips where their ranges touch.

    A plateau is one level, so its group has only the entry of the end with the fewest ways.
    """
    if not moves:
        hint = "Give a function that is not constant." if definition.target is None else "Raise fitness_target."
        raise InputError("every point of your fitness function is optimal", hint)
    joined: list[list[Move]] = []

    def fits(move: Move, others: list[Move]) -> bool:
        touches = any(reasoner.seems(Side(x.origin.last + x.origin.period - move.origin.first)) for x in others)
        is_alike = move[1:] == others[0][1:] and not (move.is_from_a_plateau or others[0].is_from_a_plateau)
        return is_alike and (move.flips == 1 or touches)

    for move in sorted(moves, key=lambda move: reasoner.scope.value(move.origin.first)):
        if others := next((others for others in joined if fits(move, others)), None):
            others.append(move)
        else:
            joined.append([move])
    groups, start = [], joined[0][0].origin.first
    start = start if start.is_Integer else S.Zero
    for own in joined:
        first, last = _ends(own, definition, reasoner)
        groups.append(Group(tuple(own), first, last, start))
        start = expanded(start + last - first + 1)
    return tuple(groups)


def _ends(moves: Sequence[Move], definition: Definition, reasoner: Reasoner) -> tuple[Expr, Expr]:
    """The range of a group. A long one that stops a parameter's width from an end goes on, so that m is free of it."""
    move, size = moves[0], definition.size
    if move.is_from_a_plateau:
        return move.origin.end(move.way), move.origin.end(move.way)
    ends = {way: reasoner.farthest([x.origin.end(way) for x in moves], way) for way in (-1, 1)}
    if definition.target is None and expanded(ends[1] - ends[-1]).free_symbols & size.free_symbols:
        for way, limit in ((-1, move.flips * (move.way < 0)), (1, size - move.flips * (move.way > 0))):
            rest = expanded(limit - ends[way]).free_symbols
            ends[way] = limit if rest and not rest & size.free_symbols else ends[way]
    if not reasoner.accepts(Side(ends[1] - ends[-1])):
        raise NoRule
    return ends[-1], ends[1]


def _listed(levels: DefinedLevels) -> DefinedLevels:
    """Add the s_j, with the groups one after another."""
    chances, branches, end = dict[Flips, Symbol](), [], S.Zero
    for group in levels.groups:
        move, end = group.moves[0], expanded(group.start + group.last - group.first + 1)
        chance = chances.setdefault(
            Flips(move.flips, move.goal is not None), Dummy(f"chance{len(chances)}", positive=True)
        )
        ones = group.first if group.first == group.last else J + group.first - group.start
        condition = S.true if group is levels.groups[-1] else compare(J, "<", end)
        branches.append((ways(move, ones, levels.definition.size) * chance, condition))
    first = levels.groups[0].start
    by_name = {chance: flips for flips, chance in chances.items()}
    return levels._replace(s=cases(branches), m=expanded(end - first + 1), first=first, chances=by_name)


def ways(move: Move, ones: Expr, size: Expr) -> Expr:
    """The ways to choose the bits of a move. For long moves it is (a/b)^b ≤ binomial(a, b), which sums more simply."""
    bits = expanded(size - ones if move.way > 0 else ones)
    flips = move.flips if move.goal is None else expanded(move.way * (move.goal - ones))
    flips = rest if (rest := expanded(bits - flips)).is_Integer and not flips.is_Integer else flips
    if flips.is_Integer and (flips <= 2 or bits.is_Integer):
        return call("binomial", bits, flips)
    return power(bits / flips, flips)
