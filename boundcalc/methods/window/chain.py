"""The chain that stays behind the population, or ahead of it. The bound rests on its steps being right."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, MutableSequence, Sequence
from functools import cache
from itertools import accumulate, pairwise, repeat
from operator import itemgetter, mul
from typing import NamedTuple

from flint import arb

from boundcalc.methods.window.process import WindowProcess
from boundcalc.model.certificates import State, Window

# MERGED One step down the levels: from the count on or above one level to that of the next lower, rounded to a grid.


_SUMMED_UP_TO = 1_000  # the mean of a binomial. Beyond it, Bernstein's inequality is close enough


class Draws:
    """Probabilities are whole numbers over `one`. Every rounding goes down if `is_upper`, and else up.

    Use it inside a `precision` of more than the window's bits.
    """

    def __init__(self, lam: int, window: Window, is_upper: bool) -> None:
        self._lam, self._window, self._is_upper = lam, window, is_upper
        self.one, self._scale = 1 << window.bits, arb((1, window.bits))
        self.sign = 1 if is_upper else -1  # Python rounds down, so to round up is to round the negative
        self._ratios: dict[int, list[arb]] = {}
        self.table = cache(self._table)

    def whole(self, chance: arb) -> int:
        scaled = chance * self._scale
        end = scaled.lower().floor() if self._is_upper else scaled.upper().ceil()
        return max(0, min(self.one, int(end.fmpz())))

    def share(self, tail: int, tail_above: int) -> int:
        """The chance that an offspring is on a level if it is not above it, in few digits so that tables repeat."""
        if tail >= self.one:
            return self.one
        sign = self.sign
        share = sign * (tail - tail_above) * self.one // (self.one - tail_above)
        dropped = max(0, share.bit_length() - self._window.digits)
        return sign * (share >> dropped << dropped)

    def _table(self, count: int, share: int) -> list[tuple[int, int]]:
        """count + Bin(λ − count, share), as points of the grid with their probabilities, the likeliest first."""
        points = [point for point in self._window.grid if point >= count]
        needed = [b - count if self._is_upper else a + 1 - count for a, b in pairwise(points)]
        tails = accumulate([self.one, *self._tails(self._lam - count, share, needed), 0], min)
        chances = [(point, a - b) for point, (a, b) in zip(points, pairwise(tails), strict=True) if a > b]
        return sorted(chances, key=itemgetter(1), reverse=True)

    def _tails(self, trials: int, share: int, needed: list[int]) -> list[int]:
        """P(Bin(trials, share) ≥ k), for each k that is needed."""
        if share in (0, self.one):
            return [share] * len(needed)
        p, mean = share / self._scale, trials * share / self.one
        if mean > _SUMMED_UP_TO:
            return [self.whole(_by_bernstein(trials, p, k)) for k in needed]
        last = min(trials, _negligible_from(mean, self._window.bits))
        ratios = self._ratios.setdefault(trials, [])
        ratios += [arb(trials - k) / (k + 1) for k in range(len(ratios), last)]
        terms = accumulate(map(mul, ratios[:last], repeat(p / (1 - p))), mul, initial=(1 - p) ** trials)
        at_most = list(accumulate(terms))
        tails = [self.whole(1 - at_most[k - 1]) for k in needed if k <= last]
        beyond = 0 if self._is_upper else self.whole(1 - at_most[last])
        return tails + [beyond] * (len(needed) - len(tails))


def _negligible_from(mean: float, bits: int) -> int:
    """It only saves work: what lies beyond is accounted for."""
    if mean < 0.25:
        return 1 + math.ceil(bits / -math.log2(max(mean, 1e-300)))
    return math.ceil(mean + math.sqrt(1.4 * bits * mean) + bits / 3)


def _by_bernstein(trials: int, p: arb, k: int) -> arb:
    """A ball around P(Bin(trials, p) ≥ k)."""
    mean = trials * p
    is_above = k > mean
    distance = (k - mean if is_above else mean - (k - 1)).lower()
    if not distance > 0:
        return arb(0).union(1)
    beyond = (-(distance**2) / (2 * mean * (1 - p) + 2 * distance / 3)).exp()
    return beyond.union(0) if is_above else (1 - beyond).union(1)


_SPARE_BITS = 12  # that the least of a step's probabilities has


class Successors(NamedTuple):
    """The next states by their numbers, from the highest level down, and their probabilities over 2^`bits`.

    Those are rounded down, as is the chance of meeting the last level. What they lack of 1 is `left_out`.
    """

    targets: Sequence[int]
    chances: Sequence[int]
    left_out: int
    bits: int


class _Numbers(dict[State, int]):
    """Gives each new state the next number."""

    def __init__(self, states: list[State]) -> None:
        self._states = states

    def __missing__(self, state: State) -> int:
        self[state] = len(self._states)
        self._states.append(state)
        return self[state]


class WindowChain:
    """Every rounding goes down if `is_upper`, and else up. Use it inside a `precision` above the window's bits.

    `states` are those met so far, by their numbers. In the first, the `bottom`, all members are on the floor.
    """

    def __init__(self, process: WindowProcess, window: Window, is_upper: bool) -> None:
        self.process, self.window, self.is_upper = process, window, is_upper
        self._draws, self._top = Draws(process.lam, window, is_upper), process.top
        self._parents, self._mutated, self._kernel = cache(self._bred), cache(self._column), cache(self._entry)
        self._steps: dict[State, tuple[int, Successors]] = {}
        self.states: list[State] = []
        self.numbers = _Numbers(self.states)
        self.bottom = self.numbers[
            window.floor - window.below, *[process.lam] * (window.below + 1), *[0] * window.above
        ]

    @property
    def tables(self) -> int:
        """How many have been worked out."""
        return self._draws.table.cache_info().currsize

    def start(self) -> Successors:
        """To the first population."""
        return self._step(lambda goal: self._draws.whole(self.process.start(goal)), self.window.floor, self.window.bits)

    def step(self, state: State, depth: int) -> Successors:
        """Without the outcomes whose probability is below 2^-depth."""
        if state not in self._steps or self._steps[state][0] != depth:
            self._steps[state] = depth, self._step(self.tail(state), state[0] + self.window.below, depth)
        return self._steps[state][1]

    def tail(self, state: State) -> Callable[[int], int]:
        """l → p_l = Σ (a_i − a_{i+1})·L(i, l), where i is the level of the other members, and each of the window's."""
        low, parents, sign, bits = state[0], self._parents(state[1:]), self._draws.sign, self.window.bits
        return lambda goal: sign * (sign * sum(map(mul, parents, self._mutated(low, goal))) >> bits)

    def waiting(self, tail: Callable[[int], int], anchor: int) -> int:
        """About the binary logarithm of the generations until a member gets above the anchor."""
        return max(0, self.window.bits - (self.process.lam * tail(anchor + 1)).bit_length())

    def _bred(self, counts: tuple[int, ...]) -> list[int]:
        """The a_i − a_{i+1}."""
        pairs = [(self.process.lam, self.process.lam), *pairwise((counts[0], *counts))]
        at_least = accumulate((self._draws.whole(self.process.bred(*pair)) for pair in pairs), min)
        return [a - b for a, b in pairwise([*at_least, 0])]

    def _column(self, low: int, goal: int) -> list[int]:
        """The L(i, l). The other members are on the floor for the upper side, and just below the window otherwise."""
        levels = (0 if self.is_upper else low - 1, *range(low, low + self.window.width))
        return [self._kernel(max(self.window.floor, min(level, self._top - 1)), goal) for level in levels]

    def _entry(self, level: int, goal: int) -> int:
        kernel = self.process.kernel
        return self._draws.whole(kernel.least(level, goal) if self.is_upper else kernel.most(level, goal))

    def _likely(self, tail: Callable[[int], int], anchor: int, depth: int) -> dict[int, int]:
        """The p_l above the anchor, up to the first that is too small to be worth a draw. Any choice is sound."""
        once, level = self._draws.one // self.process.lam, anchor + 1
        tails = {level: tail(level)}
        rare = max(1, once >> depth, min(once, tails[level]) >> 8 if self.is_upper else 0)
        while level < self._top and tails[level] > rare:
            level += 1
            tails[level] = tail(level)
        return tails

    def _past_the_gap(self, tail: Callable[[int], int], level: int, tail_above: int) -> int:
        """A level to go on from, if those down to it would hardly get a member. On the upper side, any is sound."""
        lower, seldom = 1, self._draws.one // self.process.lam >> 6
        while lower < level and tail(lower) - tail_above > seldom:
            lower *= 2
        return min(lower, level)

    def _step(self, tail: Callable[[int], int], anchor: int, depth: int) -> Successors:
        """The counts are drawn from the top down, until the window around the new anchor is full.

        What is above the likely levels is put on the highest of them for the upper side, and on the last otherwise.
        """
        quorum, _, below, _, floor, bits, _ = self.window
        draws, table, numbers, tails = self._draws, self._draws.table, self.numbers, self._likely(tail, anchor, depth)
        spare = _SPARE_BITS + (self.waiting(tail, anchor) if anchor + 1 == self._top else 0)  # for the chance to end
        level, whole, least = max(tails) - 1, 1 << depth + spare, 1 << spare
        tail_above = tail(self._top) if self.is_upper else tails[level + 1]
        far = anchor - 3 * self.window.width
        none = dict(table(0, draws.share(tail_above, 0))).get(0, 0)
        targets, unsettled = array("I"), {(0,) * (self.window.width - 1): whole * none >> bits}
        chances: MutableSequence[int] = array("Q") if whole < 2**64 else []
        while unsettled:
            if self.is_upper and level <= far:
                level = self._past_the_gap(tail, level, tail_above)
                far = level - (anchor - level)
            own_tail = max(tail_above, tails.get(level) or tail(level)) if level > floor else draws.one
            share, following = draws.share(own_tail, tail_above), dict[tuple[int, ...], int]()
            for above, weight in unsettled.items():
                for count, chance in table(above[0], share):
                    if (joint := weight * chance >> bits) < least:
                        break
                    if (above[below - 1] if below else count) >= quorum:
                        targets.append(numbers[(level, count) + above])  # noqa: RUF005, as it is faster
                        chances.append(joint)
                    else:
                        counts = (count, *above[:-1])
                        following[counts] = following.get(counts, 0) + joint
            level, tail_above, unsettled = level - 1, own_tail, following
        done = whole * (draws.one - none) >> bits
        return Successors(targets, chances, whole - done - sum(chances), depth + spare)
