"""A user's own sampling step, or their own fitness function, under the same core."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from random import Random

from boundcalc.model.descriptions import Process
from boundcalc.model.errors import InputError
from boundcalc.simulation.core import Evolution, Generation, Member, Score
from boundcalc.simulation.fitness import Fitness, Rated


def _counted(levels: Iterable[int], first: int, top: int) -> list[int]:
    """The user's levels, counted from 0."""
    try:
        counted = [operator.index(level) - first for level in list(levels)]
    except TypeError as error:
        raise InputError(
            f"the level function failed: {error}", "It must return j as an int. A Problem's bit string is an int too."
        ) from error
    if stray := [level + first for level in counted if not 0 <= level <= top]:
        message = f"the level function gave {stray[0]}, but the levels run from {first} to {first + top}"
        raise InputError(message, "Check m and first_level.")
    return counted


@dataclass
class OwnProcess(Evolution):
    lam: int
    top: int
    first_level: int
    process: Process

    def _rated(self, members: list[Member]) -> Generation:
        levels = _counted(map(self.process.level, members), self.first_level, self.top)
        return Generation(members, levels, levels)

    def first(self, rng: Random) -> Generation:
        return self._rated([self.process.initial(rng) for _ in range(self.lam)])

    def next(self, parents: Generation, rng: Random) -> Generation:
        population = tuple(parents.ranked())
        return self._rated([self.process.sample(population, rng) for _ in range(self.lam)])


@dataclass
class UsersFitness(Fitness):
    level: Callable[[int], int]
    score: Callable[[int], Score] | None
    first_level: int
    top: int
    cost = 3.0

    def __post_init__(self) -> None:
        self.offset = 0 if self.score else self.first_level

    def rate(self, members: Sequence[int]) -> Rated:
        levels = _counted(map(self.level, members), self.first_level, self.top)
        return levels if self.score is None else list(map(self.score, members)), levels
