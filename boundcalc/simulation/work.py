"""What the simulator's work costs, and how a default check shares it among its runs.

The cost is a function of the sizes alone. No clock is read, so a seed fixes the number of runs and their lengths.

The unit is about 0.6 µs where `import sympy` takes 0.5 s. An offspring of a plain GA on OneMax with n = 100 costs 1.4.
The constants, here and in each `cost`, are fitted to measurements. `benchmarks/checks.py` shows whether they still fit.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass

from boundcalc.simulation.core import Run

DEFAULT = 21_000_000  # the work of a default check
GENERATION = 20.0  # the overhead of a generation, whatever its size
SELECTION = 0.8  # the cost of selecting one parent
_LEVEL = 6  # the cost of working out one z_j, before the runs
_CACHED = 8_000  # members, past which a population leaves the processor's caches
_START = 2  # steps, for a first population, in which no member is a copy
_RESERVE = 1.5  # times the steps of the longest run so far must be left for another run to start
_GROWTH = 4  # the most runs that are tried at once, for each that is done


def of_a_pass(n: int) -> float:
    """The cost of a pass over a string of n bits, word by word."""
    return n / 4_000


def of_a_flip(n: int) -> float:
    """The cost of flipping one of n bits, which copies the string."""
    return 0.4 + n / 40_000


def of_a_generation(lam: int, cost: float, overhead: float) -> float:
    """The cost of a generation, from the `cost` of an offspring in a small population.

    In a large population, the cheap parts of that work wait for memory.
    """
    return overhead + lam * (cost + 0.35 * min(cost, 5) * math.log2(1 + lam / _CACHED))


def steps(cost: float, levels: int) -> int:
    """How many steps of this cost a default check can make, on so many levels."""
    return int((DEFAULT - _LEVEL * levels) / cost)


@dataclass(frozen=True)
class Allowance:
    """How many `runs` a check makes. If they share a number of `steps`, there may be fewer.

    Whether a run starts, and where it is cut off, then depends only on the runs before it. The statistical tests rely
    on that.
    """

    runs: int
    steps: int | None = None

    def for_the_next(self, done: Collection[Run]) -> int | None:
        """The steps that the next run may take, which are all that are left, or None if it is not to start."""
        assert self.steps is not None
        left = self.steps - sum(_START + run.steps for run in done) - _START
        return left if len(done) < self.runs and left >= _reserve(done) else None

    def at_once(self, done: Collection[Run]) -> int:
        """How many of the next runs are likely to finish if each has an equal part of the steps that are left."""
        likely = (self.for_the_next(done) or 0) // _reserve(done)
        return max(1, min(int(likely), self.runs - len(done), _GROWTH * len(done)))


def _reserve(done: Collection[Run]) -> float:
    """The steps with less than which another run would hardly finish."""
    return max(1, _RESERVE * max((run.steps for run in done), default=0))
