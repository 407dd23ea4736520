"""What the simulator's work costs, as a function of the sizes alone.

The unit is about 0.6 µs where `import sympy` takes 0.5 s. An offspring of a plain GA on OneMax with n = 100 costs 1.4.
The constants, here and in each `cost`, are fitted to measurements. `benchmarks/checks.py` shows whether they still fit.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass

from boundcalc.simulation.core import Run

DEFAULT = 21_000_000  # for the runs of a default check
GENERATION = 20.0  # whatever its size
SELECTION = 0.8  # of one parent
_LEVEL = 6  # for working out its z_j, before the runs
_CACHED = 8_000  # members, past which a population leaves the processor's caches


def of_a_pass(n: int) -> float:
    """Over a string of n bits, by the word."""
    return n / 4_000


def of_a_flip(n: int) -> float:
    """It copies the string."""
    return 0.4 + n / 40_000


def of_a_generation(lam: int, cost: float, overhead: float) -> float:
    """`cost` is that of an offspring in a small population. In a large one, its cheap parts wait for memory."""
    return overhead + lam * (cost + 0.35 * min(cost, 5) * math.log2(1 + lam / _CACHED))


def steps(cost: float, levels: int) -> int:
    """How many of this cost a default check can make, on so many levels."""
    return int((DEFAULT - _LEVEL * levels) / cost)


# MERGED
# How many runs a check makes, and how long each may be. It counts steps and reads no clock, so a seed fixes both.


_START = 2  # steps, for a first population, in which no member is a copy
_RESERVE = 1.5  # times the longest run so far
_GROWTH = 4  # of the runs that are tried at once, over those that are known


@dataclass(frozen=True)
class Allowance:
    """So many `runs`. If they share a number of `steps`, there may be fewer.

    Whether a run starts, and where it is cut off, then depends only on the runs before it. The tests rely on that.
    """

    runs: int
    steps: int | None = None

    def for_the_next(self, done: Collection[Run]) -> int | None:
        """Its steps, which are all that are left. It is None if the run does not start, as it would hardly finish."""
        assert self.steps is not None
        left = self.steps - sum(_START + run.steps for run in done) - _START
        return left if len(done) < self.runs and left >= _reserve(done) else None

    def at_once(self, done: Collection[Run]) -> int:
        """How many of the next runs are likely to finish if each has an equal part of the steps that are left."""
        likely = (self.for_the_next(done) or 0) // _reserve(done)
        return max(1, min(int(likely), self.runs - len(done), _GROWTH * len(done)))


def _reserve(done: Collection[Run]) -> float:
    return max(1, _RESERVE * max((run.steps for run in done), default=0))
