"""The list of the s_j, from the moves.

`moves.py` gives each number of ones that is not optimal an improving move. A level is left at least as often as one of
its numbers of ones makes that move, and different levels have different ones. So a list with an entry for each number
of ones has the s_j in some order, and an entry that no level needs stands for an empty level. Moves by the same flips
share one `Group` of entries, which gives short formulas. The order of the levels is never found.

The probability of some given flips stays a placeholder, which `algorithms/ga_levels.py` fills in from the mutation.

>>> from boundcalc.definitions.stretches import Stretch
>>> ways(Move(Stretch(J, S(0), S(9)), way=1, flips=S(3)), ones=J, size=S(12))
(4 - j/3)**3
"""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Dummy, Expr, S, Symbol, ceiling, floor

from boundcalc.definitions.moves import Move
from boundcalc.definitions.records import DefinedLevels, Definition, Group
from boundcalc.definitions.stretches import NoLevels, Reasoner
from boundcalc.formula.build import call, cases, compare, power
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import expanded
from boundcalc.inequalities.domain import Side
from boundcalc.model.errors import NoRule
from boundcalc.model.types import Flips


def grouped(moves: Sequence[Move], definition: Definition, reasoner: Reasoner) -> tuple[Group, ...]:
    """Join the single flips in each direction, and longer moves by the same flips where their ranges touch.

    A plateau is one level, so its group has only the entry of the end with the fewest ways.
    """
    if not moves:
        hint = "Give a function that is not constant." if definition.target is None else "Raise fitness_target."
        raise NoLevels("every point is optimal{}", hint)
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


def with_entries(levels: DefinedLevels) -> DefinedLevels:
    """Add the s_j, with the groups one after another."""
    chances, branches, end = dict[Flips, Symbol](), [], S.Zero
    for group in levels.groups:
        move, end = group.moves[0], expanded(group.start + group.last - group.first + 1)
        flips = Flips(move.flips, move.goal is not None)
        chance = chances.setdefault(flips, Dummy(f"chance{len(chances)}", positive=True))
        ones = group.first if group.first == group.last else J + group.first - group.start
        condition = S.true if group is levels.groups[-1] else compare(J, "<", end)
        branches.append((ways(move, ones, levels.definition.size) * chance, condition))
    first = levels.groups[0].start
    by_name = {chance: flips for flips, chance in chances.items()}
    return levels._replace(s=cases(branches), m=expanded(end - first + 1), first=first, chances=by_name)


def ways(move: Move, ones: Expr, size: Expr) -> Expr:
    """The ways to choose the bits of a move. For long moves it is (a/b)^b ≤ binomial(a, b), which sums more simply."""
    bits, flips = move.choice_at(ones, size)
    flips = rest if (rest := expanded(bits - flips)).is_Integer and not flips.is_Integer else flips
    if flips.is_Integer and (flips <= 2 or bits.is_Integer):
        return call("binomial", bits, flips)
    if not expanded(rest.xreplace({x: x.args[0] for x in rest.atoms(floor, ceiling)})).free_symbols:
        return S.One  # all of the bits flip, or nearly so
    return power(bits / flips, flips)


def entries(levels: DefinedLevels) -> dict[int, int]:
    """For levels in numbers: each number of ones that has a move, with the place of its entry, counted from 0."""
    found = dict[int, int]()
    for group in levels.groups:
        start, first, last = map(int, (group.start - levels.groups[0].start, group.first, group.last))
        for own in (move.origin for move in group.moves):
            anchor = int(own.anchor)
            members = (u for u in range(int(own.first), int(own.last) + 1) if (u - anchor) % own.period == 0)
            found |= {u: start + (u - first if first < last else 0) for u in members}
    return found
