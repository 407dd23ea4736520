"""Why the levels of a definition have their s_j, in sentences for a derivation and for a written proof.

>>> from boundcalc.definitions.levels import Definition, derive
>>> from boundcalc.formula.symbols import N
>>> on_moves(derive(Definition(J, N), {}, frozenset(), ()), ())[0]
'A string with u ones, for 0 ≤ u ≤ n − 1, gains by flipping any one of its n − u zeros (j = u).'
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

from sympy import Expr, Symbol

from boundcalc.definitions.levels import DefinedLevels, Group
from boundcalc.definitions.stretches import Stretch
from boundcalc.formula.grids import grid_of
from boundcalc.formula.prose import Prose, listed, say
from boundcalc.formula.symbols import J, own_symbol, symbol
from boundcalc.inequalities.algebra import expanded

_S = symbol("s_j")
_BY_ONES = (
    "Each other number of ones gets a level, in the order of its fitness. Where several are equally fit, their strings"
    " all go to the one with the least chance below, and the other levels stay empty."
)
_IN_ANY_ORDER = (
    "The bound does not depend on the order of the levels, so we list their chances case by case, with an empty level"
    " for each entry to spare."
)
_OF_ALL_BLOCKS = (
    "Every other block has the largest value, so on level {} at least {} blocks have such a move. Their moves exclude"
    " each other, and we take the least likely."
)


def on_levels(levels: DefinedLevels) -> Prose:
    _, _, kind, blocks, target = levels.definition
    last = "The last level holds the goal." if target is not None else "The last level holds the optima."
    if kind == "sum":
        sentence = "{} Each other level {} holds the strings of fitness {}, if there are any."
        return say(sentence, last, J, expanded(blocks * levels.lowest + levels.unit * J))
    if kind == "leading":
        if not (grid := grid_of(levels.s)):
            return say("{} Each other level {} holds the strings that start with {} full blocks.", last, J, J)
        sentence = "{} Row {} holds the strings that start with {} full blocks, by the number of ones in the next. {}"
        return say(sentence, last, grid.outer.variable, grid.outer.variable, _BY_ONES.replace("other number", "number"))
    if target is None:
        last = say("The last level holds the optima, which have {} ones.", _optima(levels))
    return say("{} {}", last, _BY_ONES)


def _optima(levels: DefinedLevels) -> Prose:
    ends = [dict.fromkeys((own.first, own.last)) for own in levels.optima]
    steps = [
        say(" in steps of {}", own.period) if own.period > 1 and own.first != own.last else "" for own in levels.optima
    ]
    return listed([say("{}{}", listed(pair, " to "), step) for pair, step in zip(ends, steps, strict=True)], " or ")


def on_moves(levels: DefinedLevels, taken: Collection[Symbol]) -> list[Prose]:
    """A sentence for each group of moves, and then how the s_j follow from them."""
    u, (_, size, kind, blocks, _) = own_symbol("u", taken), levels.definition
    subject = {"ones": "A string", "sum": "A block", "leading": "The next block"}[kind]
    sentences = []
    for group in levels.groups:
        is_listed = kind == "ones" or grid_of(levels.s)
        entry = group.start if group.first == group.last else expanded(u + group.start - group.first)
        place = say(" ({} = {})", J, entry) if is_listed else ""
        sentences.append(say("{} with {} gains by flipping {}{}.", subject, *_move(group, u, size), place))
        subject = "One"
    if kind == "sum":
        return [*sentences, say(_OF_ALL_BLOCKS, J, blocks - J * levels.unit / (levels.highest - levels.lowest))]
    return sentences if levels.is_ordered else [*sentences, say(_IN_ANY_ORDER)]


def _move(group: Group, u: Symbol, size: Expr) -> tuple[Prose, Prose]:
    """Which strings make the move, and which bits they flip."""
    (own, way, flips, goal), is_single = group.moves[0], len(group.moves) == 1
    ones = own.first if is_single and own.first == own.last else u
    whose = say("{} ones", ones)
    if ones == u:
        whose = say("{}, for {},", whose, listed(_ranges([move.origin for move in group.moves], u), " or "))
    bits, kind = (expanded(size - ones), "zeros") if way > 0 else (ones, "ones")
    count = flips if goal is None else expanded(way * (goal - ones))
    if count == bits:
        return whose, say("its one {}", kind[:-1]) if bits == 1 else say("its {} {}", bits, kind)
    return whose, say("any {} of its {} {}", "one" if count == 1 else count, bits, kind)


def _ranges(origins: list[Stretch], u: Symbol) -> Iterator[Prose]:
    for own in origins:
        if own.first == own.last:
            yield say("{} = {}", u, own.first)
        else:
            residue = say(" with {} dividing {}", own.period, u - own.anchor) if own.period > 1 else ""
            yield say("{} ≤ {} ≤ {}{}", own.first, u, own.last, residue)
