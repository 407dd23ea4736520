"""The chain that stays behind a GA's population, or ahead of it. The window bound rests on its steps being right.

`WindowProcess` has what is known of the GA at one λ: the probabilities a_l of selection and crossover, and L(i, l) of
mutation. A state of `WindowChain` is a window of neighbouring counts, and gives the probability p_l that an offspring
is on level l or higher. A step draws the counts from the top down, each from a binomial that `Draws` rounds to a grid.
All rounding goes down on the upper side and up on the lower. docs/window.md proves this under "The probabilities" and
"Windows". A stored certificate is checked against these steps, so their rounding is part of its format.

Bin(2, 1/2) has the probabilities 4, 8 and 4 in sixteenths. On the grid 0, 2, the upper side rounds the count 1 down:

>>> draws = Draws(2, Window(quorum=1, above=0, below=1, grid=(0, 2), floor=0, bits=4, digits=4), is_upper=True)
>>> draws.table(0, draws.one // 2)
[(0, 12), (2, 4)]
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, MutableSequence, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import accumulate, pairwise, repeat
from operator import itemgetter, mul
from typing import NamedTuple

from flint import arb, fmpq

from boundcalc.facts import Facts, LevelKernel, Operators
from boundcalc.formula.symbols import LAM, known
from boundcalc.methods.method import RANDOM_START
from boundcalc.methods.sharp.dynamics import GaDynamics, GaTransition, on_crossover
from boundcalc.model import limits
from boundcalc.model.certificates import State, Window
from boundcalc.model.records import Condition
from boundcalc.numeric import values as numbers
from boundcalc.reduction import corollaries

_SUMMED_UP_TO = 1_000  # the mean of a binomial. Beyond it, Bernstein's inequality is close enough
_SPARE_BITS = 12  # the bits that the least of a step's probabilities has
_BY_KERNEL = Condition("kernel", "holds", "the chances of mutation from each level to each other are computed")


def on_selection(operators: Operators) -> tuple[Condition, ...]:
    """The conditions that are needed whatever is known of mutation."""
    return operators.further + on_crossover(operators)


def obstacles(facts: Facts, lam: int | None) -> tuple[Condition, ...]:
    """The failed conditions that rule the bound out before any work is done. Those on λ count only if λ is given."""
    if facts.obstacle or not (operators := facts.operators):
        remedy = "The window bound is for the GA. Take the sharp bound here."
        return (facts.obstacle or Condition("GA", "fails", "the process is a GA", remedy),)
    conditions = (*on_selection(operators), *operators.unordered)
    if operators.pressure is None and operators.reproduction.has_pressure:  # none was chosen, as M1 or M2 fails
        conditions = corollaries.conditions(operators)
    if failed := tuple(condition for condition in conditions if condition.status == "fails"):
        return failed
    if lam is None:
        return ()
    if facts.missing or facts.context.values.get(LAM, lam) != lam or GaDynamics(facts, operators).quorum(lam) is None:
        needed = "μ ≥ 1, and " if operators.reproduction.truncates else ""
        return (Condition("λ", "fails", "λ is allowed", f"It needs {needed}every formula in λ to stay in its range."),)
    return ()


class _ByUpgrades:
    """The L(i, l) that follow from s_j and p0 alone, which set no limit from above."""

    def __init__(self, s: list[arb], p0: arb) -> None:
        self._s, self._p0 = s, p0

    def least(self, level: int, goal: int) -> arb:
        return self._p0 if goal <= level else self._s[level].min(self._p0) if goal == level + 1 else arb(0)

    def most(self, level: int, goal: int) -> arb:
        return arb(1)


class WindowProcess:
    """A GA at one λ, whose levels count from 0 to `top`.

    Use it inside `precision`, where no value is missing and λ is allowed.
    """

    def __init__(self, facts: Facts, lam: int) -> None:
        assert facts.operators
        self.lam, self._operators, self._dynamics = lam, facts.operators, GaDynamics(facts, facts.operators)
        self._values, self.top = self._dynamics.at(lam), self._dynamics.whole(facts.m, lam) - 1
        on_strings = facts.operators.on_strings
        self._strings = on_strings.strings(self._values) if on_strings and known(self._values, on_strings.n) else None
        self.is_too_large = self.top >= limits.WINDOW_LEVELS
        self.may_have_kernel = bool(self._strings and self._strings.may_have_kernel)
        self.crosses = numbers.sign(facts.operators.reproduction.pc, self._values) != 0
        self._selected = cache(lambda count: self._breeding.selected(count) if count else arb(0))

    @cached_property
    def _exact_kernel(self) -> LevelKernel | None:
        return self._strings.kernel() if self._strings and not self.is_too_large else None

    @cached_property
    def kernel(self) -> LevelKernel:
        if self._exact_kernel:
            return self._exact_kernel
        s = self._dynamics.terms("s", self._operators.s, self.lam).balls()
        return _ByUpgrades(s, numbers.enclose(self._operators.reproduction.p0, self._values))

    @cached_property
    def _strings_from(self) -> list[int] | None:
        """The number of strings on each level or higher."""
        census = self._strings.census() if self._strings else None
        return census and list(accumulate(reversed(census)))[::-1]

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        operators = self._operators
        on_mutation = corollaries.conditions(replace(operators, further=()), with_crossover=False)
        on_start = [RANDOM_START] if self._strings_from else []
        return (*([_BY_KERNEL] if self._exact_kernel else on_mutation), *on_selection(operators), *on_start)

    @property
    def no_exact_parents(self) -> str | None:
        """Why the level of a child before mutation has no bound from above."""
        parents = self._operators.reproduction
        if self.crosses:
            return "crossover may do better than its parents"
        if parents.rule is None or parents.rule.weighs_fitness:
            return "only a selection by rank without noise has its b(γ) known exactly"
        return None

    @property
    def no_lower_side(self) -> str | None:
        """Why there is no lower side, or None if there may be one."""
        if self.no_exact_parents or self._exact_kernel:
            return self.no_exact_parents
        if self.is_too_large or self.may_have_kernel:
            return "the chances of mutation between all levels are too much work at this size"
        return "s_j and p0 set no limit on what mutation may gain"

    def start(self, goal: int) -> arb:
        """The probability that a member of the first population is on this level or higher, or 0 if that is unknown."""
        return arb(fmpq(self._strings_from[goal], self._strings_from[0])) if self._strings_from else arb(0)

    @cached_property
    def _breeding(self) -> GaTransition:
        return self._dynamics.transition(self.lam, self.lam, arb)

    def bred(self, count_below: int, count: int) -> arb:
        """a_l: the probability that a child is in A_≥l before mutation, given the counts of the levels l − 1 and l."""
        return self._breeding.bred(self._selected(count_below), self._selected(count))


# The steps of the chain.


class Draws:
    """Draws one count, given the count above it. Probabilities are whole numbers over `one`.

    Every rounding goes down if `is_upper`, and else up. Use it inside a `precision` of more than the window's bits.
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
    """The count from which a binomial is not summed. This only saves work, as what lies beyond is accounted for."""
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
    """The chain of one side. Every rounding goes down if `is_upper`, and else up.

    `states` are those met so far, by their numbers. In the first, the `bottom`, all members are on the floor.
    `moves` is this side's L(i, l). Use it inside a `precision` above the window's bits.
    """

    def __init__(self, process: WindowProcess, window: Window, is_upper: bool) -> None:
        self.process, self.window, self.is_upper, self._top = process, window, is_upper, process.top
        self.moves = process.kernel.least if is_upper else process.kernel.most
        self._draws = Draws(process.lam, window, is_upper)
        self._parents, self._mutated = cache(self._bred), cache(self._column)
        self._kernel = cache(lambda level, goal: self._draws.whole(self.moves(level, goal)))
        self._steps: dict[State, tuple[int, Successors]] = {}
        self.states: list[State] = []
        self._numbers, counts = _Numbers(self.states), [process.lam] * (window.below + 1) + [0] * window.above
        self.bottom = self._numbers[window.floor - window.below, *counts]

    @property
    def tables(self) -> int:
        """The number of binomial tables that have been worked out, which is a measure of the work."""
        return self._draws.table.cache_info().currsize

    def start(self) -> Successors:
        """The step to the first population."""
        return self._step(lambda goal: self._draws.whole(self.process.start(goal)), self.window.floor, self.window.bits)

    def step(self, state: State, depth: int) -> Successors:
        """The step from a state, without the outcomes whose probability is below 2^-depth."""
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
        """The probabilities a_i − a_{i+1} that a child is on level i before mutation, given the window's counts."""
        pairs = [(self.process.lam, self.process.lam), *pairwise((counts[0], *counts))]
        at_least = accumulate((self._draws.whole(self.process.bred(*pair)) for pair in pairs), min)
        return [a - b for a, b in pairwise([*at_least, 0])]

    def _column(self, low: int, goal: int) -> list[int]:
        """The L(i, l). The other members are on the floor for the upper side, and just below the window otherwise."""
        levels = (0 if self.is_upper else low - 1, *range(low, low + self.window.width))
        return [self._kernel(max(self.window.floor, min(level, self._top - 1)), goal) for level in levels]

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
        """The level at which the draws go on, skipping those above it that would hardly get an offspring.

        Only the upper side skips levels, and there any choice is sound.
        """
        lower, seldom = 1, self._draws.one // self.process.lam >> 6
        while lower < level and tail(lower) - tail_above > seldom:
            lower *= 2
        return min(lower, level)

    def _step(self, tail: Callable[[int], int], anchor: int, depth: int) -> Successors:
        """The counts are drawn from the top down, until the window around the new anchor is full.

        What is above the likely levels is put on the highest of them for the upper side, and on the last otherwise.
        """
        quorum, _, below, _, floor, bits, _ = self.window
        draws, table, numbers, tails = self._draws, self._draws.table, self._numbers, self._likely(tail, anchor, depth)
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
