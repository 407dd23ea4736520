"""A proof for one side: choose a window, find its states, and solve for h, all within a limit on the work."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from flint import arb, fmpq

from boundcalc.methods.window import checker
from boundcalc.methods.window.chain import Successors, WindowChain
from boundcalc.methods.window.checker import MOST_BITS
from boundcalc.methods.window.process import BITS, WindowProcess
from boundcalc.methods.window.solver import WindowSolver
from boundcalc.model.certificates import Potential, Window, WindowProof
from boundcalc.model.errors import Undecided
from boundcalc.model.progress import Progress
from boundcalc.numeric.rounding import precision

# MERGED Which windows suit a process, and what they may cost. It chooses, and proves nothing.


STATE_WORK = 40  # against one outcome of a step
MOST_WORK = 9_000_000  # of one chain
_MOST_PLANNED = MOST_WORK  # by the estimate that a window is chosen with
_LITTLE_WORK = 150_000  # up to which a window is widened, just because it can be
_RATIOS = (1.0, 1.1, 1.15, 1.2, 1.27, 1.35, 1.5, 1.65, 2.0, 3.0)
_FINEST_WANTED, _COARSEST_WANTED = 1.27, 1.65
_COARSEST_LOWER = 6.0  # which would leave the upper side no growth
_RANDOM_UP_TO = 200  # larger counts hardly vary, and so add few states
_SATURATED = 0.995


class Plan(NamedTuple):
    """`depth` is the Explorer's, and `holding` the Solver's. `is_narrowed` if a wider one was too much `work`."""

    window: Window
    depth: int
    holding: int | None
    work: int
    is_narrowed: bool = False

    def deeper(self, bits: int) -> Plan:
        return self._replace(window=self.window._replace(bits=self.window.bits + bits), depth=self.depth + bits)


class _Shape(NamedTuple):
    quorum: int
    above: int
    below: int
    ratio: float


def cost_at(bits: int) -> float:
    """Of arithmetic with so many bits, against that with short numbers."""
    return 1 + (bits / 400) ** 1.6


def halvings(chance: arb) -> float:
    return -float(chance.lower().log()) / math.log(2) if chance > 0 else math.inf


class Planner:
    """For one side. Use it inside `precision`."""

    def __init__(self, process: WindowProcess, is_upper: bool) -> None:
        self._process, self._is_upper, lam, top = process, is_upper, process.lam, process.top
        bound = process.kernel.least if is_upper else process.kernel.most
        self._rarest = max(halvings(bound(level, level + 1)) for level in range(top))
        keep = min((float(bound(level, level)) for level in range(1, top)), default=1.0)
        # The factor by which a few members on a new level multiply, where that is hardest.
        self._growth = lam * float(process.bred(max(1, lam // 4), 1)) * keep
        self._leaps = top > 2 and lam * float(bound(top // 2 - 1, top // 2 + 1)) > 1
        enough = _SATURATED * float(process.bred(lam, lam))
        self._saturated = bisect_left(range(lam), True, lo=1, key=lambda k: float(process.bred(k, k)) >= enough)

    def _grid(self, ratio: float, quorum: int) -> tuple[int, ...]:
        """Past the count that takes nearly all of the selection, it goes straight to λ."""
        points, last = [0], self._process.lam if ratio == 1 else self._saturated
        while points[-1] < last:
            points.append(min(last, max(points[-1] + 1, math.floor(ratio * points[-1]))))
        return tuple(sorted({*points, quorum, self._process.lam}))

    def _plan(self, shape: _Shape, floor: int = 0, grid: tuple[int, ...] = ()) -> Plan:
        process, excess = self._process, self._growth - 1
        grid = grid or self._grid(shape.ratio, shape.quorum)
        points = min(len(grid) - 1, 2 + sum(0 < point <= _RANDOM_UP_TO for point in grid))
        few = sum(point < shape.quorum for point in grid)
        states = math.comb(points + shape.below, shape.below + 1) * math.comb(few + shape.above - 1, shape.above)
        levels = process.top - floor
        depth = 9 + math.ceil(math.log2(max(64, levels) / min(1, max(0.1, excess))))
        bits = depth + math.ceil(min(self._rarest, MOST_BITS)) + process.lam.bit_length() + 7
        work = round(levels * states * (STATE_WORK / 2 + states / 8) * (depth / 16) ** 2 * cost_at(bits))
        digits = 14 if work < _LITTLE_WORK / 10 else 6 + round(-math.log2(min(1, max(0.1, excess))))
        holding = min(math.ceil(4 / excess), max(1, process.lam // 4)) if excess > 0 else None
        return Plan(Window(*shape[:3], grid, floor, bits, digits), depth, holding, work)

    def _wanted(self) -> _Shape:
        """A grid must be finer than a generation's growth. A large population spreads over more levels."""
        process = self._process
        ratio = max(
            [_FINEST_WANTED, *[r for r in _RATIOS if r <= min(_COARSEST_WANTED, 1.02 + 0.75 * (self._growth - 1))]]
        )
        if self._growth <= 1:
            ratio = 1.5
        if self._is_upper and process.crosses:
            return _Shape(min(2, process.lam), 1, 1, ratio)
        wider = sum(process.lam >= size for size in ((10**5,) if self._is_upper else (3_000, 10**5)))
        return (
            _Shape(1, 0, 1 + wider, max(ratio, 2.0))
            if self._leaps and wider and ratio > 1.5
            else _Shape(1, 0, 1, ratio)
        )

    def plans(self) -> list[Plan]:
        """The best that is affordable, and then ever narrower ones. The lower side ends with a single state."""
        process, wanted = self._process, self._wanted()
        single = [] if self._is_upper else [self._plan(_Shape(1, 0, 1, 0), process.top - 1, (0, process.lam))]
        if not self._is_upper and self._is_flat:
            return single
        finer = [ratio for ratio in _RATIOS if ratio <= wanted.ratio and (ratio > 1 or process.lam <= 40)]
        wider = range(max(wanted.below, min(process.top - 1, 7)), wanted.below - 1, -1)
        generous = [self._plan(wanted._replace(below=below, ratio=ratio)) for ratio in finer for below in wider]
        ratios = _RATIOS if self._is_upper else (*_RATIOS, _COARSEST_LOWER)
        coarser = [self._plan(_Shape(1, 0, 1, ratio)) for ratio in ratios if ratio > wanted.ratio]
        if wanted[:3] != (1, 0, 1):
            coarser.insert(0, self._plan(_Shape(1, 0, 1, min(wanted.ratio, _COARSEST_WANTED))))
        best = next((plan for plan in generous if plan.work <= _LITTLE_WORK), self._plan(wanted))
        plans = [best, *[plan._replace(is_narrowed=True) for plan in (*coarser, *single)]]
        return [plan for plan in plans if plan.work <= _MOST_PLANNED and plan.window.bits <= MOST_BITS]

    @property
    def _is_flat(self) -> bool:
        """Whether some point on the first level is as near to the last as any. Then the levels tell nothing."""
        kernel, top = self._process.kernel, self._process.top
        return bool(kernel.most(0, top) > 0.99 * kernel.most(top - 1, top))


# MERGED
# Finding the states of a chain that matter, and how closely each needs following. It chooses, and proves nothing.


_USUAL_BITS = 1  # a step is usual if it is no more than so many halvings below the likeliest
_BOTTOM_RARITY = 5
_CLIMBING_BITS = 6


class Explorer:
    """A state's rarity is how often the chance of meeting it is halved, along the likeliest way there.

    Its steps are followed down to the `depth`, less its rarity, and further by the time that the chain may wait in it.
    `spend` is told the number of outcomes of each step.
    """

    def __init__(self, chain: WindowChain, depth: int, spend: Callable[[int], None]) -> None:
        self._chain, self._depth, self._spend = chain, depth, spend
        self._rarities, self._due = list[int](), list[tuple[int, int, int]]()

    def _waiting(self, number: int) -> int:
        """On the last level, the upper chain loses no more by a fall than the time to climb back."""
        chain, state = self._chain, self._chain.states[number]
        anchor = state[0] + chain.window.below
        waiting = chain.waiting(chain.tail(state), anchor)
        return min(waiting, self._climbing) if chain.is_upper and anchor + 1 == chain.process.top else waiting

    @cached_property
    def _climbing(self) -> int:
        process = self._chain.process
        rarest = min((process.kernel.least(level, level + 1).lower() for level in range(process.top - 1)), default=1)
        return _CLIMBING_BITS + max(0, math.ceil(min(halvings(arb(process.lam * rarest)), self._chain.window.bits)))

    def _follow(self, step: Successors, rarity: int, waiting: int) -> None:
        states, rarities = self._chain.states, self._rarities
        rarities += [self._depth] * (len(states) - len(rarities))
        usual = max(step.chances, default=0).bit_length() - _USUAL_BITS - waiting
        for number, chance in zip(step.targets, step.chances, strict=True):
            if rarities[number] > rarity and (new := rarity + max(0, usual - chance.bit_length())) < rarities[number]:
                rarities[number] = new
                heapq.heappush(self._due, (new, states[number][0], number))

    def depths(self) -> dict[int, int]:
        """For the states that matter, by their numbers."""
        chain, depths, levels, highest = self._chain, dict[int, int](), set[int](), -self._chain.window.width
        self._follow(chain.start(), 0, 0)
        if chain.is_upper:
            self._follow(Successors([chain.bottom], [1], 0, 0), _BOTTOM_RARITY, 0)
        while self._due:
            rarity, level, number = heapq.heappop(self._due)
            if rarity > self._rarities[number]:
                continue
            if level not in levels:  # however rare the way to a new level is, the chain has to take one
                rarity = 0 if level > highest else min(rarity, _BOTTOM_RARITY) if chain.is_upper else rarity
                self._rarities[number], highest = rarity, max(highest, level)
                levels.add(level)
            waiting = self._waiting(number)
            depth = min(self._depth - rarity + waiting, chain.window.bits)
            if depth > depths.get(number, 0) + 1:
                step, depths[number] = chain.step(chain.states[number], depth), depth
                self._follow(step, rarity, waiting)
                self._spend(len(step.targets))
        return depths


_SOLVER_SHARE = 20  # steps of the solver that cost as much as one outcome of a step
_MOST_SWEEPS = 80
_MOST_TRIES = 3
_TABLE_WORK = 15
_DEEPER = 12  # bits


class ProvenSide(NamedTuple):
    """The `value` is the checker's."""

    proof: WindowProof
    value: fmpq
    is_narrowed: bool


class _TooMuchWork(Undecided):
    pass


class Attempt:
    """With one plan. Use it inside a `precision` above the window's bits."""

    def __init__(self, process: WindowProcess, plan: Plan, is_upper: bool, progress: Progress) -> None:
        self._plan, self._progress, self.work = plan, progress, 0.0
        self._chain, self._tables = checker.chain_of(process, plan.window, is_upper), 0

    def _spend(self, work: float) -> None:
        self.work += work * cost_at(self._plan.window.bits)
        self._progress(round(-100 * math.expm1(-2 * self.work / max(1, self._plan.work))), 101)  # the end is not known

    def _explored(self, outcomes: int) -> None:
        tables, self._tables = self._chain.tables - self._tables, self._chain.tables
        self._spend(outcomes + STATE_WORK + tables * (_TABLE_WORK + self._plan.window.bits / 5))
        if self.work > MOST_WORK:
            raise _TooMuchWork("the chain is too large")

    def side(self) -> ProvenSide | None:
        """None if h did not settle far enough to prove anything."""
        chain = self._chain
        if not (depths := Explorer(chain, self._plan.depth, self._explored).depths()):
            return None
        solver = WindowSolver(chain, depths, self._plan.holding, lambda work: self._spend(work / _SOLVER_SHARE))
        while not solver.improve() and solver.sweeps < _MOST_SWEEPS and self.work < 2 * MOST_WORK:
            pass
        if (drift := solver.drift()) <= 0:
            return None
        potentials = {chain.states[number]: Potential(solver.h[number], depth) for number, depth in depths.items()}
        proof = WindowProof(chain.window, drift, potentials)
        return ProvenSide(proof, checker.bound(chain, proof, lambda done, total: None), self._plan.is_narrowed)


def _is_cut_short(side: ProvenSide, plan: Plan, process: WindowProcess) -> bool:
    """Whether the lower chain ends mostly by a step that was left out, as it does below the error threshold."""
    return plan.holding is None and side.value > process.lam << plan.depth - 8


def prove(process: WindowProcess, is_upper: bool, progress: Progress) -> ProvenSide | None:
    with precision(BITS):
        plans = Planner(process, is_upper).plans()
    best, work = None, 0.0
    for _ in range(_MOST_TRIES):
        if not plans:
            break
        plan = plans.pop(0)
        with precision(plan.window.bits + BITS):
            attempt, side = Attempt(process, plan, is_upper, progress), None
            with suppress(_TooMuchWork):
                side = attempt.side()
        work += attempt.work
        if side is None:
            if is_upper and attempt.work <= MOST_WORK:  # a narrower chain would only be slower still
                break
            plans = [other for other in plans if other.work < plan.work / 3]
            continue
        best = side if best is None or side.value > best.value else best
        if is_upper or not _is_cut_short(side, plan, process) or work > MOST_WORK / 3:
            break
        plans = [plan.deeper(_DEEPER)]
    return best
