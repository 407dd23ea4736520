"""The expected times of a chain, in whole numbers, by block Gauss–Seidel from the top down. It proves nothing."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import compress, groupby, repeat
from operator import mul, sub
from typing import NamedTuple

from flint import arb, arb_mat, fmpq, fmpq_mat

from boundcalc.methods.window.chain import Successors, WindowChain
from boundcalc.numeric.rounding import precision

# MERGED Anderson's acceleration of an iteration x → g(x) on vectors of whole numbers. It proposes, and proves nothing.


class Anderson:
    """It mixes the last so many results in the way that would make the least of their residuals g(x) − x."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._last: tuple[list[int], list[int]] | None = None
        self._moves: list[tuple[list[int], list[int]]] = []  # of the result and of the residual, from call to call
        self._products: list[list[int]] = []  # of the residual's moves, each with those before it

    def next(self, before: list[int], after: list[int]) -> list[int]:
        residual = list(map(sub, after, before))
        if self._last:
            self._remember(list(map(sub, after, self._last[0])), list(map(sub, residual, self._last[1])))
        self._last = after, residual
        if not (size := len(self._moves)):
            return after
        gram = fmpq_mat([[self._products[max(i, k)][min(i, k)] for k in range(size)] for i in range(size)])
        try:
            weights = gram.solve(fmpq_mat([[sum(map(mul, move, residual))] for _, move in self._moves]))
        except ZeroDivisionError:
            self._moves, self._products = [], []
            return after
        for weight, (move, _) in zip(weights.entries(), self._moves, strict=True):
            bits = max(map(abs, move)).bit_length()
            factor = int((fmpq(weight) * (1 << bits)).floor())
            after = [x - (product >> bits) for x, product in zip(after, map(mul, move, repeat(factor)), strict=True)]
        return after

    def _remember(self, of_result: list[int], of_residual: list[int]) -> None:
        if len(self._moves) == self._memory:
            self._moves, self._products = self._moves[1:], [row[1:] for row in self._products[1:]]
        self._moves.append((of_result, of_residual))
        self._products.append([sum(map(mul, move, of_residual)) for _, move in self._moves])


_CLOSE_BITS = 10  # the drift may be off by about 2^-10 of a generation
_MOST_PASSES = 30  # over a block, before it is solved directly
_RARE_UPGRADE = 0.02  # in a generation
_MOST_DIRECT = 600  # states of a block
_PLAIN_SWEEPS = 3
_REMEMBERED = 1_000_000  # numbers, of each of the two kinds that the acceleration keeps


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
    """For the states that have `depths`. h counts generations in parts of 1/`unit`. `spend` is told the work.

    A block has the states whose highest level with `holding` members is the same, as the chain seldom falls from that.
    That is None if no number of members holds a level.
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
            if len(steps) <= _MOST_DIRECT and self._waits(level - 1):
                self._slow.add(len(self._blocks))
            self._blocks.append(_equations(steps, above, chain.is_upper))
            above.update(steps)
        self._left_out = [number for number in range(len(states)) if number not in depths]
        self._acceleration = Anderson(max(4, min(24, _REMEMBERED // len(states))))

    def _waits(self, level: int) -> bool:
        """Whether the chain may stay for so long that passes over its block would seem to settle, and not do so."""
        process, level = self._chain.process, max(0, min(level, self._chain.process.top - 1))
        bound = process.kernel.least if self._chain.is_upper else process.kernel.most
        return bool(process.lam * bound(level, level + 1) < _RARE_UPGRADE)

    def _otherwise(self) -> int:
        """The h of all that is left out, which it also puts in place."""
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
            self._correct(place, block, [self._surplus(e, otherwise) + e.falling * below for e in block])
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

    def _correct(self, place: int, block: list[_Equation], surpluses: list[int]) -> None:
        """Changes the block's h so that it has no surplus."""
        changes = None if place in self._slow else self._by_passes(block, surpluses)
        if changes is None:
            self._slow.add(place)
            changes = self._directly(block, surpluses)
        for equation, change in zip(block, changes, strict=True):
            self.h[equation.own] += change

    def _by_passes(self, block: list[_Equation], surpluses: list[int]) -> list[int] | None:
        """None if they settle too slowly, and the block is small enough to be solved directly."""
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
