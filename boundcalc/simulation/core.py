"""Algorithm 1 of the paper: each generation is λ independent samples from a distribution that the last one sets.

An `Evolution` says how to draw the first and the next generation, and `Evolution.run` is the loop. As in the theory, T
counts the evaluations of whole generations after the first population.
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

    def ranked(self) -> list[Member]:
        """The members, best first. They are independent samples, so those that tie are already in random order."""
        order = sorted(range(len(self.members)), key=self.scores.__getitem__, reverse=True)
        return list(map(self.members.__getitem__, order))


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
                audit.mutations(offspring.origins, offspring.levels)
            population, generations = offspring, generations + 1
        return Run(generations * self.lam, True, generations)
