"""Find the optima of a formula in the number of ones, and prove an improving move for every other number of ones.

Along a stretch, one step that is the same for all its points leads to a better one: a single flip where the fitness
rises or falls, and at most a period of flips where it has remainders. What is left over are single points and plateaus.
Each of these moves to the nearest better point of any stretch. Those that have none must all have the same value. They
are then the optima, since every other point has a better one.

The typical point only proposes a move. The inequalities that make it one are then proven, and where they ask something
of n or of a parameter, that joins the stated range. This is Cliff with d = 3:

>>> from boundcalc.definitions.stretches import Scope, stretches
>>> from boundcalc.formula.symbols import N
>>> reasoner = Reasoner(Scope([N], [N], {}))
>>> cliff = sympy.Piecewise((J, J <= N - 3), (J - S(5) / 2, True))
>>> moves, optima = improving_moves(stretches(cliff, N, reasoner), reasoner)
>>> [(move.origin.first, move.origin.last, move.way * move.flips) for move in moves], optima[0].first
([(0, n - 4, 1), (n - 3, n - 3, 3), (n - 2, n - 1, 1)], n)
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import sympy
from sympy import Expr, S

from boundcalc.definitions.stretches import Reasoner, Stretch, Unproven
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import expanded, linear
from boundcalc.inequalities.domain import Side


class Move(NamedTuple):
    """Every string of the `origin` gains by so many `flips`: of zeros for the `way` 1, and of ones for -1.

    With a `goal`, each flips just enough to have that many ones, and only the farthest needs all the `flips`.
    """

    origin: Stretch
    way: int
    flips: Expr
    goal: Expr | None = None

    @property
    def is_from_a_plateau(self) -> bool:
        return self.origin.trend == 0 and self.origin.first != self.origin.last

    def choice_at(self, ones: Expr, size: Expr) -> tuple[Expr, Expr]:
        """For a string with so many ones: how many of its bits the move may flip, and how many it must."""
        bits = expanded(size - ones if self.way > 0 else ones)
        return bits, self.flips if self.goal is None else expanded(self.way * (self.goal - ones))


def improving_moves(parts: Sequence[Stretch], reasoner: Reasoner) -> tuple[list[Move], list[Stretch]]:
    """Return the moves and the optima, which together cover all the stretches. Raises Unproven."""
    moves, peaks, waiting = [], [], list(reversed(parts))
    while waiting:
        if not (own := waiting.pop().unless_empty(reasoner)):
            continue
        if own.first != own.last and (move := _along(own, parts, reasoner)):
            moves.append(move)
            waiting += [own._replace(first=move.origin.last + 1), own._replace(last=move.origin.first - 1)]
        elif own.trend or not reasoner.accepts(Side((own := own.tight(reasoner)).last - own.first)):
            raise Unproven(own.first, own.last)
        elif move := _to_the_nearest(own, parts, reasoner):
            moves.append(move)
        else:
            peaks.append(own)
    best = max((own.term for own in peaks), key=reasoner.scope.value)
    for own in peaks:
        if not reasoner.accepts(Side(own.term - best), Side(best - own.term)):
            raise Unproven(own.first, own.last)
    return moves, peaks


def _along(own: Stretch, parts: Sequence[Stretch], reasoner: Reasoner) -> Move | None:
    """The shortest step, of at most a period, that improves about half of the stretch or more."""
    ways = (-1, 1) if own.trend < 0 else (1, -1)
    for flips, way, other in product(range(1, own.period + 1), ways, parts):
        step = way * flips
        if int(own.anchor + step - other.anchor) % own.period:
            continue
        lows, highs = [own.first, other.first - step], [own.last, other.last - step]
        gain = expanded(other.value(J + step) - own.term)
        if line := linear(gain, J):
            if side := int(sympy.sign(reasoner.scope.value(line[0]))):
                (lows if side > 0 else highs).append(reasoner.past(-line[1] / line[0], side))
        elif other.term == own.term and other.trend == way:  # both ends of the step must then be in that stretch
            gain, lows, highs = S.One, [*lows, other.first], [*highs, other.last]
        else:
            continue
        first, last = max(lows, key=reasoner.scope.value), min(highs, key=reasoner.scope.value)
        gains = [Side(gain.xreplace({J: end}), strict=True) for end in (first, last)]
        is_most = Side(2 * (last - first + own.period) - (own.last - own.first))
        if reasoner.seems(Side(last - first), is_most) and reasoner.accepts(
            *[Side(first - low) for low in lows], *[Side(high - last) for high in highs], Side(last + 1 - first), *gains
        ):
            return Move(own._replace(first=first, last=last), way, S(flips))
    return None


def _to_the_nearest(own: Stretch, parts: Sequence[Stretch], reasoner: Reasoner) -> Move | None:
    """The move from a point or a plateau to the nearest better point. Of two as near, it takes the one with more ways.

    If it can, a whole plateau takes the step that its far end needs, as that leaves many ways to choose the bits.
    """

    def is_better(other: Stretch, ones: Expr) -> list[Side]:
        return [Side(ones - other.first), Side(other.last - ones), Side(other.value(ones) - own.term, strict=True)]

    def cost(option: tuple[Stretch, int, Expr]) -> tuple[object, object]:
        _, way, goal = option
        return reasoner.scope.value(way * (goal - own.end(-way))), reasoner.scope.value(way * (2 * goal - end))

    end = max((other.last for other in parts), key=reasoner.scope.value)
    options = [
        (other, way, goal)
        for other, way in product(parts, (1, -1))
        for goal in _candidates(own, other, way, reasoner)
        if reasoner.seems(Side(way * (goal - own.end(way)) - 1), *is_better(other, goal))
    ]
    if not options:
        return None
    other, way, goal = min(options, key=cost)
    if not reasoner.accepts(Side(way * (goal - own.end(way)) - 1), *is_better(other, goal)):
        raise Unproven(own.first, own.last)
    flips = expanded(way * (goal - own.end(-way)))
    is_one_step = reasoner.accepts(*is_better(other, own.end(way) + way * flips))
    return Move(own, way, flips, None if is_one_step else goal)


def _candidates(own: Stretch, other: Stretch, way: int, reasoner: Reasoner) -> Iterator[Expr]:
    """The points of the other stretch that may be the first better one in this direction."""
    starts = [other.end(-way), own.end(way) + way]
    if (line := linear(other.term, J)) and other.trend == way:
        starts.append(reasoner.past((own.term - line[1]) / line[0], way))
    yield other.member(max(starts, key=lambda x: reasoner.scope.value(way * x)), way, reasoner)
    if not line:
        yield other.member(other.end(way), -way, reasoner)


def below(target: Expr, moves: Sequence[Move], reasoner: Reasoner) -> Iterator[Move]:
    """The moves, without those numbers of ones that are shown to reach the target."""
    for move in moves:
        own, way = move.origin, move.origin.trend or 1
        if reasoner.accepts(Side(own.value(own.end(-way)) - target)):
            continue
        if own.trend and (line := linear(own.term, J)):
            end = reasoner.past((target - line[1]) / line[0], -way)
            own = own.with_end(way, end) if reasoner.accepts(Side(way * (own.end(way) - end))) else own
        yield move._replace(origin=own)
