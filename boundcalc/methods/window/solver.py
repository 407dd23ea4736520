"""The expected times h of a window chain, in whole numbers. They are only proposed, and the checker proves them.

The states are grouped into blocks by the level that they hold. A sweep of block Gauss–Seidel solves the blocks from the
top down, each by passes or, where the chain waits long, directly. Anderson's acceleration speeds up both the sweeps and
the passes. It finds the fixed point of a linear map, such as x → x/2 + 1000, in one step more than it has dimensions:

>>> acceleration = Anderson(memory=3)
>>> acceleration.next([0], [1000]), acceleration.next([1000], [1500])
([1000], [2000])
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from itertools import compress, groupby, repeat
from operator import mul, sub
from typing import NamedTuple

from flint import arb, arb_mat, fmpq, fmpz_mat

from boundcalc.methods.window.chain import Successors, WindowChain
from boundcalc.numeric.rounding import precision

_CLOSE_BITS = 10  # the drift may be off by about 2^-10 of a generation
_MOST_PASSES = 30  # after so many passes over a block, it is solved directly
_RARE_UPGRADE = 0.02  # with fewer upgrades in a generation, a block is solved directly at once
_MOST_DIRECT = 600  # the states of a block that can be solved directly
_PLAIN_SWEEPS = 3  # the sweeps before the acceleration sets in
_REMEMBERED = 1_000_000  # the numbers that the acceleration keeps, of each of its two kinds


class Anderson:
    """Anderson's acceleration of an iteration x → g(x) on vectors of whole numbers.

    It mixes the last so many results in the way that would make the least of their residuals g(x) − x.
    """

    def __init__(self, memory: int) -> None:
        self._last: tuple[list[int], list[int]] | None = None
        self._moves = deque[tuple[list[int], list[int]]](maxlen=memory)  # those of the result and of the residual

    def next(self, before: list[int], after: list[int]) -> list[int]:
        """The point to go on from, given that g(before) = after."""
        residual = list(map(sub, after, before))
        last, self._last = self._last, (after, residual)
        if last is None:
            return after
        self._moves.append((list(map(sub, after, last[0])), list(map(sub, residual, last[1]))))
        moves = fmpz_mat([move for _, move in self._moves])
        try:
            weights = (moves * moves.transpose()).solve(moves * fmpz_mat(len(residual), 1, residual))
        except ZeroDivisionError:
            self._moves.clear()
            return after
        for weight, (move, _) in zip(weights.entries(), self._moves, strict=True):
            bits = max(map(abs, move)).bit_length()
            factor = int((fmpq(weight) * (1 << bits)).floor())
            after = [x - (product >> bits) for x, product in zip(after, map(mul, move, repeat(factor)), strict=True)]
        return after


class _Equation(NamedTuple):
    """A state's step, with the part of it that leads to the other `places` of its block.

    `moving` is the chance of any other state, and `falling` that of a lower block.
    """

    own: int
    step: Successors
    places: list[int]
    chances: list[int]
    moving: int
    falling: int


def _equations(steps: Mapping[int, Successors], above: set[int], restarts: bool) -> list[_Equation]:
    """The equations of one block. With `restarts`, what a step leaves out falls to the bottom."""
    places, found = {number: place for place, number in enumerate(steps)}, []
    for own, step in steps.items():
        pairs = compress(zip(step.targets, step.chances, strict=True), map(places.__contains__, step.targets))
        inside = dict(pairs)
        staying = inside.pop(own, 0)
        chances, moving = list(inside.values()), max(1, (1 << step.bits) - staying)
        rising = sum(compress(step.chances, map(above.__contains__, step.targets)))
        falling = sum(step.chances) - rising - sum(chances) - staying + (step.left_out if restarts else 0)
        found.append(_Equation(own, step, list(map(places.__getitem__, inside)), chances, moving, falling))
    return found


class WindowSolver:
    """Solves for h on the states that have `depths`, in parts of 1/`unit` of a generation. `spend` is told the work.

    A block has the states whose highest level with `holding` members is the same, as the chain seldom falls from that.
    `holding` is None if no number of members holds a level.
    """

    def __init__(
        self, chain: WindowChain, depths: Mapping[int, int], holding: int | None, spend: Callable[[int], None]
    ) -> None:
        self._chain, self._spend, self._falls_are_rare, states = chain, spend, holding is not None, chain.states
        self.unit, self.h, self.sweeps = 1 << chain.window.bits, [0] * len(states), 0

        def held(number: int) -> int:
            return states[number][0] + sum(count >= (holding or 1) for count in states[number][1:])

        best_first = sorted(depths, key=lambda x: (held(x), states[x][0], states[x][:0:-1]), reverse=True)
        self._blocks, self._slow, above = list[list[_Equation]](), set[int](), set[int]()
        for level, numbers in groupby(best_first, key=held):
            steps = {number: chain.step(states[number], depths[number]) for number in numbers}
            # Where the chain stays long, passes over its block would seem to settle, and not do so.
            left = max(0, min(level - 1, chain.process.top - 1))
            if len(steps) <= _MOST_DIRECT and chain.process.lam * chain.moves(left, left + 1) < _RARE_UPGRADE:
                self._slow.add(len(self._blocks))
            self._blocks.append(_equations(steps, above, chain.is_upper))
            above.update(steps)
        self._left_out = [number for number in range(len(states)) if number not in depths]
        self._acceleration = Anderson(max(4, min(24, _REMEMBERED // len(states))))

    def _otherwise(self) -> int:
        """Set and return h for the states that are left out: that of the bottom state on the upper side, and else 0."""
        value = self.h[self._chain.bottom] if self._chain.is_upper else 0
        for number in self._left_out:
            self.h[number] = value
        return value

    def _surplus(self, equation: _Equation, otherwise: int) -> int:
        """unit + E[h(next)] − h, times 2^bits."""
        targets, chances, left_out, bits = equation.step
        mean = sum(map(mul, chances, map(self.h.__getitem__, targets))) + left_out * otherwise
        return mean + ((self.unit - self.h[equation.own]) << bits)

    def improve(self) -> bool:
        """One sweep. It tells whether h has settled."""
        otherwise, before, shift = self._otherwise(), list(self.h), 0
        self.sweeps += 1
        for place, block in enumerate(self._blocks):
            # This block tends to move as the one above did, and so do those below it, unless they hold the chain back.
            for equation in block:
                self.h[equation.own] += shift
            below = shift if self._falls_are_rare else 0
            surpluses = [self._surplus(e, otherwise) + e.falling * below for e in block]
            if place in self._slow or (changes := self._by_passes(block, surpluses)) is None:
                self._slow.add(place)
                changes = self._directly(block, surpluses)
            for equation, change in zip(block, changes, strict=True):
                self.h[equation.own] += change
            self._spend(sum(len(equation.step.targets) + 10 for equation in block))
            shift = self.h[block[-1].own] - before[block[-1].own]
        self._otherwise()
        moves, close = list(map(sub, self.h, before)), self.unit >> _CLOSE_BITS - 4
        if max(map(abs, moves)) <= close:
            return True
        # After a long wait, h may still move as a whole, which hardly changes a drift.
        if max(moves) - min(moves) <= close and abs(self.drift() - self.unit) <= self.unit >> _CLOSE_BITS:
            return True
        if self.sweeps >= _PLAIN_SWEEPS:
            self.h = self._acceleration.next(before, self.h)
        return False

    def _by_passes(self, block: list[_Equation], surpluses: list[int]) -> list[int] | None:
        """The changes of h that remove the block's surpluses, by Gauss–Seidel passes.

        None if they settle too slowly, and the block is small enough to be solved directly.
        """
        changes, enough, acceleration = [0] * len(block), 0, Anderson(3)
        for done in range(_MOST_PASSES):
            before, at = list(changes), changes.__getitem__
            for place, (_, _, places, chances, moving, _) in enumerate(block):
                changes[place] = (surpluses[place] + sum(map(mul, chances, map(at, places)))) // moving
            self._spend(sum(len(equation.places) + 10 for equation in block))
            largest = max(map(abs, map(sub, changes, before)))
            if largest <= (enough := enough or max(largest >> 8, self.unit >> _CLOSE_BITS + 2)):
                return changes
            if done:
                changes = list(acceleration.next(before, changes))
        return None if len(block) <= _MOST_DIRECT else changes

    def _directly(self, block: list[_Equation], surpluses: list[int]) -> list[int]:
        """The changes of h that remove the block's surpluses, by solving its linear system."""
        size = len(block)
        self._spend(size**3 // 10 + 5 * sum(len(equation.places) for equation in block))
        with precision(2 * max(equation.step.bits for equation in block)):
            matrix, right = arb_mat(size, size), arb_mat(size, 1)
            for row, (_, _, places, chances, moving, falling) in enumerate(block):
                for place, chance in zip(places, chances, strict=True):
                    matrix[row, place] = -chance
                matrix[row, row], right[row, 0] = moving, surpluses[row]
                if self._falls_are_rare:  # the chain comes back, so the lower blocks will move as this one does
                    matrix[row, size - 1] -= falling
            try:
                solved: list[arb] = matrix.solve(right, algorithm="approx").entries()
            except ZeroDivisionError:  # the chain cannot get on from this block, and so no h will do
                return [0] * size
            return [int(change.mid().floor().fmpz()) for change in solved]

    def drift(self) -> int:
        """The least of h − E[h(next)] for the upper side, and else the most, once h is not negative."""
        self.h = [max(0, value) for value in self.h]
        otherwise = self._otherwise()
        drifts = [self.unit - (self._surplus(e, otherwise) >> e.step.bits) for block in self._blocks for e in block]
        return min(drifts) - 1 if self._chain.is_upper else max(drifts)
