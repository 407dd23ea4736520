"""Which windows suit a process, and what they may cost. It chooses, and proves nothing."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple

from flint import arb

from boundcalc.methods.window.checker import MOST_BITS
from boundcalc.methods.window.process import WindowProcess
from boundcalc.model.windows import Window

STATE_WORK = 40  # against one outcome of a step
MOST_WORK = 9_000_000  # of one chain, as estimated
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
        return [plan for plan in plans if plan.work <= MOST_WORK and plan.window.bits <= MOST_BITS]

    @property
    def _is_flat(self) -> bool:
        """Whether some point on the first level is as near to the last as any. Then the levels tell nothing."""
        kernel, top = self._process.kernel, self._process.top
        return bool(kernel.most(0, top) > 0.99 * kernel.most(top - 1, top))
