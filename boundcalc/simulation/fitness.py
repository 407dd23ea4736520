"""A fitness function gives a population's scores, and its levels counted from 0."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from boundcalc.simulation.core import Member, Score

Rated = tuple[Sequence[Score], Sequence[int]]


class Fitness(ABC):
    cost = 1.0  # of an evaluation, against OneMax

    @abstractmethod
    def rate(self, members: Sequence[Member]) -> Rated: ...


class LevelsAsFitness(Fitness):
    """A function whose values are its levels."""

    @abstractmethod
    def levels(self, members: Sequence[Member]) -> list[int]: ...

    def rate(self, members: Sequence[Member]) -> Rated:
        levels = self.levels(members)
        return levels, levels


class OneByOne(Fitness):
    """A costly function, which is worth computing once for equal members."""

    @abstractmethod
    def one(self, x: Member) -> tuple[Score, int]: ...

    def rate(self, members: Sequence[Member]) -> Rated:
        known = {x: self.one(x) for x in dict.fromkeys(members)}
        scores, levels = zip(*map(known.__getitem__, members), strict=True)
        return scores, levels
