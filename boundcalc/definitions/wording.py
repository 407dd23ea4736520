"""Why the levels of a definition have their s_j, in sentences for a derivation and for a written proof.

>>> from boundcalc.definitions.levels import Definition, derive
>>> from boundcalc.formula.symbols import N
>>> on_moves(derive(Definition(J, N), {}, frozenset(), ()), ())[2]
'For 0 ≤ u ≤ n − 1, flipping one of the n − u zeros gains (j = u).'
"""

from __future__ import annotations

from collections.abc import Collection

from sympy import Expr, Symbol

from boundcalc.definitions.entries import ways
from boundcalc.definitions.records import DefinedLevels, Group
from boundcalc.definitions.stretches import Stretch
from boundcalc.formula.grids import grid_of
from boundcalc.formula.prose import Prose, listed, say
from boundcalc.formula.symbols import J, own_symbol, symbol
from boundcalc.inequalities.algebra import expanded, is_whole

_BY_ONES = (
    "or range of equal fitness, gets a level, in rising order. Where several are equally fit, the hardest to leave"
    " takes all their strings."
)
_IN_ANY_ORDER = (
    "The bound is the same for any order of the {}, so we list them by cases, with empty levels in the gaps."
)
_OF_ALL_BLOCKS = (
    "Any other block has the best value, and none is more than {} below it. So on level {}, at least {} blocks have"
    " such a move. These exclude each other, and we count the fewest ways and the least likely flips."
)
_WHOSE_ONES = {"ones": "a string", "sum": "a block", "leading": "the next block"}


def on_levels(levels: DefinedLevels) -> Prose:
    _, _, kind, blocks, target = levels.definition
    last = "The last level holds the optima" if target is None else "The last level holds all that reach the target"
    if kind == "sum":
        value = expanded(blocks * levels.lowest + levels.unit * J)
        return say("{}, and each other level {} the strings of fitness {}, if there are any.", last, J, value)
    if grid := grid_of(levels.s):
        sentence = "{}, and row {} the other strings that start with just {} full blocks. In a row, each number of ones"
        return say(f"{sentence} in the next block, {_BY_ONES}", last, grid.outer.variable, grid.outer.variable)
    if kind == "leading":
        return say("{}, and each other level {} the strings that start with just {} full blocks.", last, J, J)
    return say(f"{{}}. Each other number of ones, {_BY_ONES}", last)


def on_moves(levels: DefinedLevels, taken: Collection[Symbol]) -> list[Prose]:
    """A sentence for each group of moves."""
    u, (_, size, kind, blocks, target) = own_symbol("u", taken), levels.definition
    sentences = [] if levels.is_ordered else [say(_IN_ANY_ORDER, symbol("s_j"))]
    sentences.append(say("Let {} have {} ones.", _WHOSE_ONES[kind], u))
    for group in levels.groups:
        entry = group.start if group.first == group.last else expanded(u + group.start - group.first)
        place = say(" ({} = {})", J, entry) if kind == "ones" or grid_of(levels.s) else ""
        origins = _ranges([move.origin for move in group.moves], u)
        sentences.append(say("For {}, {}{}.", origins, _gain(group, u, size), place))
    if kind == "ones" and target is None:
        optima = _ranges(levels.optima, u)
        sentences.append(say("That leaves the optima, with {} and the fitness {}.", optima, levels.optima[0].term))
    elif kind == "ones":
        sentences.append(say("Every other {} reaches the target.", u))
    if kind == "sum":
        span = expanded(levels.highest - levels.lowest)
        sentences.append(say(_OF_ALL_BLOCKS, span, J, blocks - J * levels.unit / span))
    return sentences


def _gain(group: Group, u: Symbol, size: Expr) -> Prose:
    """Which bits flip, and in how many ways."""
    move = own, way, flips, goal = group.moves[0]
    ones = own.first if len(group.moves) == 1 and own.first == own.last else u
    (bits, count), kind = move.choice_at(ones, size), "zeros" if way > 0 else "ones"
    least = "" if goal is None else say(", and we take the least likely of up to {} flips", flips)
    if count == bits == 1:
        return say("flipping the only {} gains", "zero" if way > 0 else "bit that is set")
    if count == bits:
        return say("flipping {} {} gains{}", "both" if bits == 2 else say("all {}", bits), kind, least)
    if count == 1:
        return say("flipping one of the {} {} gains", bits, kind)
    fewest = ways(move, group.first if group.first == group.last else u, size)
    return say("flipping {} of the {} {} gains, in at least {} ways{}", count, bits, kind, fewest, least)


def _ranges(parts: Collection[Stretch], u: Symbol) -> Prose:
    """The stretches in words. One that goes on where the last has ended is joined to it."""
    whole, by_ends = list[Stretch](), dict[tuple[Expr, Expr], list[Stretch]]()
    for own in parts:
        goes_on = whole and own.period == 1 and expanded(own.first - whole[-1].last) == 1
        whole.append(whole.pop()._replace(last=own.last) if goes_on else own)
    for own in whole:
        by_ends.setdefault((own.first, own.last), []).append(own)
    return listed([_range(alike, u) for alike in by_ends.values()], " or ")


def _range(alike: list[Stretch], u: Symbol) -> Prose:
    """Stretches with the same ends, and so in different residue classes."""
    _, first, last, _, anchor, period = alike[0]
    if first == last and all(is_whole(expanded((first - own.anchor) / period)) for own in alike):
        return say("{} = {}", u, first)
    if len(alike) == period:
        return say("{} ≤ {} ≤ {}", first, u, last)
    counted = u if anchor.is_Integer else anchor.as_coeff_Add()[1] - u
    residues = sorted(int(counted.xreplace({u: own.anchor})) % period for own in alike)
    return say("{} ≤ {} ≤ {} where {} is {} modulo {}", first, u, last, counted, listed(residues, " or "), period)
