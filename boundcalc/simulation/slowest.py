"""The slowest process that G1 and G2 allow. It tests a bound, and not the user's z_j.

Its state is the number of members on the next level, so a generation is one binomial draw, and the wait for a first
member is one geometric draw. The cost thus hardly depends on λ or on how small z_j is.

>>> from boundcalc.simulation.audit import Claims
>>> Slowest(lam=10**6, z=[1.0, 1.0], quorum=10**5, growth=2.0).run(Random(1), 10**9, Audit(Claims()), math.inf)
Run(evaluations=2000000, finished=True, steps=2)
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from boundcalc.simulation.audit import Audit
from boundcalc.simulation.core import OutOfTime, Run, Simulated


@dataclass
class Slowest(Simulated):
    """With k members on the next level, each offspring gets there with probability max(z_j, growth·k/λ).

    That level is held once `quorum` members are on it, and the last one once it has any.
    """

    lam: int
    z: Sequence[float]
    quorum: int
    growth: float

    @property
    def cost(self) -> float:
        """The cost of a step, in the units of `work.py`. A binomial count takes about log log λ draws."""
        return max(5, 6 * math.log2(1 + math.log2(self.lam)) - 12.5)

    def run(self, rng: Random, budget: int, audit: Audit, deadline: float, steps: float = math.inf) -> Run:
        lam, generations, drawn, allowed = self.lam, 0, 0, budget // self.lam
        for level, z in enumerate(self.z, 1):
            count = 0
            while count < (self.quorum if level < len(self.z) else 1):
                if drawn >= steps:
                    return Run(generations * lam, False, drawn)
                if time.monotonic() > deadline:
                    raise OutOfTime
                drawn += 1
                if count == 0 and lam * z < 1:  # skip to the first success in the stream of all offspring
                    waited, position = divmod(failures(z, rng), lam)
                    generations += waited + 1
                    count = 1 + binomial(lam - position - 1, z, rng)
                else:
                    generations += 1
                    count = binomial(lam, max(z, self.growth * count / lam), rng)
                if generations > allowed:
                    return Run(allowed * lam, False, drawn)
        return Run(generations * lam, True, drawn)


def failures(p: float, rng: Random) -> int:
    """A geometric draw: how many trials with the success probability p fail before the first success."""
    if p >= 1:
        return 0
    return int(math.log(1.0 - rng.random()) / math.log1p(-p)) if p > 1e-305 else 10**305


def binomial(trials: int, p: float, rng: Random) -> int:
    """A binomial draw: how many of `trials` uniform numbers are below p. It recurs on the one of the expected rank."""
    if p >= 1:
        return trials
    if p > 0.5:
        return trials - binomial(trials, 1 - p, rng)
    if trials * p > 6:
        rank = int(trials * p)
        pivot = rng.betavariate(rank, trials + 1 - rank)
        if pivot <= p:
            return rank + binomial(trials - rank, (p - pivot) / (1 - pivot), rng)
        return binomial(rank - 1, p / pivot, rng)
    successes, position = 0, failures(p, rng)
    while position < trials:
        successes, position = successes + 1, position + 1 + failures(p, rng)
    return successes
