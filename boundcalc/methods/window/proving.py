"""A proof for one side of the window bound, within a limit on the work. All choices here are guesses, and any is sound.

`Planner` estimates what each window would cost, and lists the best affordable one and ever narrower ones. An `Attempt`
finds the states of that chain which matter, by a search for the likeliest ways to them as in Dijkstra's algorithm. It
has them solved, and gets the value from the checker. docs/window.md lists the choices under "Windows".

For OneMax on 4 bits and λ = 3, the two sides all but meet:

>>> from boundcalc.api.solution import Setting, Solution
>>> facts = Solution(Setting({"problem": "onemax", "pressure": "3"}, {"n": 4})).facts
>>> with precision(BITS):
...     [round(float(prove(WindowProcess(facts, 3), side).value)) for side in (False, True)]
[12, 12]
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

from flint import arb, fmpq

from boundcalc.methods.window import checker
from boundcalc.methods.window.chain import Successors, WindowProcess
from boundcalc.methods.window.checker import BITS, MOST_BITS
from boundcalc.methods.window.solver import WindowSolver
from boundcalc.model.certificates import Potential, Window, WindowProof
from boundcalc.model.progress import Progress, watched
from boundcalc.numeric.rounding import precision

# Work is counted in outcomes of a step.
MOST_WORK = 9_000_000  # the limit for one chain
_MOST_PLANNED = MOST_WORK  # the same limit for the estimate that a window is chosen by
_LITTLE_WORK = 150_000  # up to here, a window is widened just because it can be
_STATE_WORK, _TABLE_WORK = 40, 15  # the work of a state, and of a binomial table
_SOLVER_SHARE = 20  # so many steps of the solver cost as much as one outcome
_RATIOS = (1.0, 1.1, 1.15, 1.2, 1.27, 1.35, 1.5, 1.65, 2.0, 3.0)  # of a grid's neighbouring points
_FINEST_WANTED, _COARSEST_WANTED = 1.27, 1.65
_COARSEST_LOWER = 6.0  # this ratio would leave the upper side no growth
_RANDOM_UP_TO = 200  # larger counts hardly vary, and so add few states
_SATURATED = 0.995  # the share of the selection past which a grid goes straight to λ
_USUAL_BITS = 1  # a step is usual if it is no more than so many halvings below the likeliest
_BOTTOM_RARITY, _CLIMBING_BITS = 5, 6
_MOST_SWEEPS, _MOST_TRIES = 80, 3
_DEEPER = 12  # the bits that are added where the lower chain was cut short


class ProvenSide(NamedTuple):
    """One side's proof, with the `value` that the checker gave it."""

    proof: WindowProof
    value: fmpq
    is_narrowed: bool


def prove(process: WindowProcess, is_upper: bool, is_quiet: bool = False) -> ProvenSide | None:
    """The best side that a few plans give, or None. Use it inside `precision`."""
    plans, best, work = Planner(process, is_upper).plans(), None, 0.0
    with watched(f"Window bound, {'upper' if is_upper else 'lower'} side", is_quiet=is_quiet) as progress:
        for _ in range(_MOST_TRIES):
            if not plans:
                break
            plan = plans.pop(0)
            with precision(plan.window.bits + BITS):
                attempt = Attempt(process, plan, is_upper, progress)
                side = attempt.side()
            work += attempt.work
            if side is None:
                if is_upper and attempt.work <= MOST_WORK:  # a narrower chain would only be slower still
                    break
                plans = [other for other in plans if other.work < plan.work / 3]
                continue
            best = side if best is None or side.value > best.value else best
            # Below the error threshold, the lower chain may end mostly by a step that was left out.
            is_cut_short = not is_upper and plan.holding is None and side.value > process.lam << plan.depth - 8
            if not is_cut_short or work > MOST_WORK / 3:
                break
            window = plan.window._replace(bits=plan.window.bits + _DEEPER)
            plans = [plan._replace(window=window, depth=plan.depth + _DEEPER)]
    return best


class Plan(NamedTuple):
    """A window with the estimate of its `work`. It `is_narrowed` if a wider one was too much work.

    Steps with a probability below about 2^-`depth` are left out. So many members as `holding` seldom lose a level.
    """

    window: Window
    depth: int
    holding: int | None
    work: int
    is_narrowed: bool = False


class _Shape(NamedTuple):
    quorum: int
    above: int
    below: int
    ratio: float


def _cost_at(bits: int) -> float:
    """The cost of arithmetic with so many bits, against that with short numbers."""
    return 1 + (bits / 400) ** 1.6


def _halvings(chance: arb) -> float:
    return -float(chance.lower().log()) / math.log(2) if chance > 0 else math.inf


class Planner:
    """Chooses the windows for one side. Use it inside `precision`."""

    def __init__(self, process: WindowProcess, is_upper: bool) -> None:
        self._process, self._is_upper, lam, top = process, is_upper, process.lam, process.top
        bound = process.kernel.least if is_upper else process.kernel.most
        self._rarest = max(_halvings(bound(level, level + 1)) for level in range(top))
        keep = min((float(bound(level, level)) for level in range(1, top)), default=1.0)
        # The factor by which a few members on a new level multiply, where that is hardest.
        self._growth = lam * float(process.bred(max(1, lam // 4), 1)) * keep
        self._leaps = top > 2 and lam * float(bound(top // 2 - 1, top // 2 + 1)) > 1
        enough = _SATURATED * float(process.bred(lam, lam))
        self._saturated = bisect_left(range(lam), True, lo=1, key=lambda k: float(process.bred(k, k)) >= enough)

    def _grid(self, ratio: float, quorum: int) -> tuple[int, ...]:
        """A grid whose points rise by this ratio. Past the count that takes nearly all selections, it goes to λ."""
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
        work = round(levels * states * (_STATE_WORK / 2 + states / 8) * (depth / 16) ** 2 * _cost_at(bits))
        digits = 14 if work < _LITTLE_WORK / 10 else 6 + round(-math.log2(min(1, max(0.1, excess))))
        holding = min(math.ceil(4 / excess), max(1, process.lam // 4)) if excess > 0 else None
        return Plan(Window(*shape[:3], grid, floor, bits, digits), depth, holding, work)

    def _wanted(self) -> _Shape:
        """The shape that suits the process, whatever it costs.

        A grid must be finer than a generation's growth. A large population spreads over more levels.
        """
        process, most = self._process, min(_COARSEST_WANTED, 1.02 + 0.75 * (self._growth - 1))
        ratio = 1.5 if self._growth <= 1 else max([_FINEST_WANTED, *[r for r in _RATIOS if r <= most]])
        if self._is_upper and process.crosses:
            return _Shape(min(2, process.lam), 1, 1, ratio)
        wider = sum(process.lam >= size for size in ((10**5,) if self._is_upper else (3_000, 10**5)))
        return _Shape(1, 0, 1 + wider, 2.0) if self._leaps and wider and ratio > 1.5 else _Shape(1, 0, 1, ratio)

    def plans(self) -> list[Plan]:
        """The best plan that is affordable, and then ever narrower ones. The lower side ends with a single state."""
        process, wanted = self._process, self._wanted()
        single = [] if self._is_upper else [self._plan(_Shape(1, 0, 1, 0), process.top - 1, (0, process.lam))]
        if single and process.kernel.most(0, process.top) > 0.99 * process.kernel.most(process.top - 1, process.top):
            return single  # some point on the first level is as near to the last as any, so the levels tell nothing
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


class Attempt:
    """Proves one side with one plan, and counts its `work`. Use it inside a `precision` above the window's bits.

    A state's rarity is how often the chance of meeting it is halved, along the likeliest way there. Its steps are
    followed down to the plan's depth, less its rarity, and further by the time that the chain may wait in it.
    """

    def __init__(self, process: WindowProcess, plan: Plan, is_upper: bool, progress: Progress) -> None:
        self._plan, self._progress, self.work = plan, progress, 0.0
        self._chain = checker.chain_of(process, plan.window, is_upper)
        self._rarities, self._due = list[int](), list[tuple[int, int, int]]()

    def side(self) -> ProvenSide | None:
        """The proven side. None if the chain is too large, or h did not settle far enough to prove anything."""
        chain = self._chain
        if not (depths := self._depths()):
            return None
        solver = WindowSolver(chain, depths, self._plan.holding, lambda work: self._spend(work / _SOLVER_SHARE))
        while not solver.improve() and solver.sweeps < _MOST_SWEEPS and self.work < 2 * MOST_WORK:
            pass
        if (drift := solver.drift()) <= 0:
            return None
        potentials = {chain.states[number]: Potential(solver.h[number], depth) for number, depth in depths.items()}
        proof = WindowProof(chain.window, drift, potentials)
        return ProvenSide(proof, checker.bound(chain, proof, lambda done, total: None), self._plan.is_narrowed)

    def _spend(self, work: float) -> None:
        self.work += work * _cost_at(self._plan.window.bits)
        self._progress(round(-100 * math.expm1(-2 * self.work / max(1, self._plan.work))), 101)  # the end is not known

    def _depths(self) -> dict[int, int]:
        """The depth of each state that matters, by its number. It is empty if finding them is too much work."""
        chain, depths, levels, highest = self._chain, dict[int, int](), set[int](), -self._chain.window.width
        tables = 0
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
            state, anchor = chain.states[number], level + chain.window.below
            waiting = chain.waiting(chain.tail(state), anchor)
            if chain.is_upper and anchor + 1 == chain.process.top:
                waiting = min(waiting, self._climbing)
            depth = min(self._plan.depth - rarity + waiting, chain.window.bits)
            if depth > depths.get(number, 0) + 1:
                step, depths[number] = chain.step(state, depth), depth
                self._follow(step, rarity, waiting)
                new_tables, tables = chain.tables - tables, chain.tables
                self._spend(len(step.targets) + _STATE_WORK + new_tables * (_TABLE_WORK + chain.window.bits / 5))
                if self.work > MOST_WORK:
                    return {}
        return depths

    @cached_property
    def _climbing(self) -> int:
        """About the binary logarithm of the time to climb back to the last level, which is all that a fall costs."""
        process = self._chain.process
        rarest = min((process.kernel.least(level, level + 1).lower() for level in range(process.top - 1)), default=1)
        return _CLIMBING_BITS + max(0, math.ceil(min(_halvings(arb(process.lam * rarest)), self._chain.window.bits)))

    def _follow(self, step: Successors, rarity: int, waiting: int) -> None:
        """Queue each next state that this step reaches with a higher probability than any path found so far."""
        states, rarities = self._chain.states, self._rarities
        rarities += [self._plan.depth] * (len(states) - len(rarities))
        usual = max(step.chances, default=0).bit_length() - _USUAL_BITS - waiting
        for number, chance in zip(step.targets, step.chances, strict=True):
            if rarities[number] > rarity and (new := rarity + max(0, usual - chance.bit_length())) < rarities[number]:
                rarities[number] = new
                heapq.heappush(self._due, (new, states[number][0], number))
