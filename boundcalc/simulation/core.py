"""The processes that the simulator runs: Algorithm 1 of the paper, and its slowest case under G1 and G2.

In Algorithm 1, each generation is λ independent samples from a distribution that the last one sets. An `Evolution` says
how to draw the first and the next generation, and `Evolution.run` is the loop. As in the theory, T counts the
evaluations of whole generations after the first population.

The state of `Slowest` is only the number of members on the next level, so a generation is one binomial draw, and the
wait for a first member is one geometric draw. The cost thus hardly depends on λ or on how small z_j is.

>>> from boundcalc.simulation.audit import Claims
>>> Slowest(lam=10**6, z=[1.0, 1.0], quorum=10**5, growth=2.0).run(Random(1), 10**9, Audit(Claims()), math.inf)
Run(evaluations=2000000, finished=True, steps=2)
"""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple, TypeAlias

from boundcalc.simulation.audit import Audit

# A user's own process or fitness function may use any objects, as long as the scores can be compared.
Member: TypeAlias = Any
Score: TypeAlias = Any


class Run(NamedTuple):
    """`evaluations` is T if the run `finished`, and otherwise the number made without success.

    `steps` measures the simulator's work: the generations that it had to draw.
    """

    evaluations: int
    finished: bool
    steps: int


class OutOfTime(Exception):
    """The deadline passed."""


@dataclass
class Generation:
    """A population, with each member's score and level, and the `census` of its levels, which count from 0.

    `origins` are the members' levels before mutation, where the audit wants them.
    """

    members: Sequence[Member]
    scores: Sequence[Score]
    levels: Sequence[int]
    origins: Sequence[int] = ()
    census: Counter[int] = field(init=False)

    def __post_init__(self) -> None:
        self.census = Counter(self.levels)

    def ranking(self) -> list[int]:
        """The members' places, best first. Those that tie keep their order, which is random for independent samples."""
        return sorted(range(len(self.members)), key=self.scores.__getitem__, reverse=True)

    def ranked(self) -> list[Member]:
        return list(map(self.members.__getitem__, self.ranking()))


class Simulated(ABC):
    """A process with the population size `lam` that the runner can run."""

    lam: int

    @abstractmethod
    def run(self, rng: Random, budget: int, audit: Audit, deadline: float, steps: float = math.inf) -> Run:
        """One run of at most `budget` evaluations and so many `steps`, after the first population."""


class Evolution(Simulated):
    """A process that draws whole populations. A run ends when a member is on the level `top`."""

    top: Score  # a whole number, unless the levels are a function's own values

    @abstractmethod
    def first(self, rng: Random) -> Generation: ...

    @abstractmethod
    def next(self, parents: Generation, rng: Random) -> Generation: ...

    def run(self, rng: Random, budget: int, audit: Audit, deadline: float, steps: float = math.inf) -> Run:
        population, generations, allowed = self.first(rng), 0, min(budget // self.lam, steps)
        while self.top not in population.census:
            if generations >= allowed:
                return Run(generations * self.lam, False, generations)
            if time.monotonic() > deadline:
                raise OutOfTime
            offspring = self.next(population, rng)
            audit.generation(population.census, offspring.census)
            if offspring.origins:
                audit.mutations(offspring.origins, offspring.levels[: self.lam])
            population, generations = offspring, generations + 1
        return Run(generations * self.lam, True, generations)


@dataclass
class Slowest(Simulated):
    """The slowest process that G1 and G2 allow. It tests a bound, and not the user's z_j.

    With k members on the next level, each offspring gets there with probability max(z_j, growth·k/λ). That level is
    held once `quorum` members are on it, and the last one once it has any. With the ψ0 and ε of a deceptive `region`,
    it starts all in that, which shrinks as slowly as C0 allows down to the share ψ0.
    """

    lam: int
    z: Sequence[float]
    quorum: int
    growth: float
    region: tuple[float, ...] | None = None

    @property
    def cost(self) -> float:
        """The cost of a step, in the units of `work.py`. A binomial count takes about log log λ draws."""
        return max(5, 6 * math.log2(1 + math.log2(self.lam)) - 12.5)

    def run(self, rng: Random, budget: int, audit: Audit, deadline: float, steps: float = math.inf) -> Run:
        lam, generations, drawn, allowed = self.lam, 0, 0, budget // self.lam
        trapped, (psi0, epsilon) = lam, self.region or (1, 0)
        while trapped > psi0 * lam:
            trapped, generations = binomial(lam, (1 - epsilon) * trapped / lam, rng), generations + 1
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
