"""The GA, UMDA and the toy as the simulator runs them: three cases of the paper's Algorithm 1.

Each draws a uniform first population, and then λ independent offspring from the last one. They are written from the
algorithms' definitions and never from the formulas, which they are to check. The workers import this file, so it
imports no SymPy.

>>> toy, rng = ToySampler(lam=4, top=9), Random(1)
>>> parents = Generation([0, 0, 5, 5], [0, 0, 5, 5], [0, 0, 5, 5])
>>> set(toy.next(parents, rng).members) <= {4, 5, 6}
True
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from random import Random

from boundcalc.components.mutations.mutation import Mutator
from boundcalc.components.noises.noise import Observer
from boundcalc.components.selections.rule import Sampler
from boundcalc.components.spaces import Space
from boundcalc.simulation.core import Evolution, Generation, Member, Score
from boundcalc.simulation.fitness import Fitness

_PLACES = 52  # binary places of UMDA's probabilities


@dataclass
class NoisyTournaments:
    """Each entrant of each tournament is evaluated anew. They are drawn alike, so the first of a tie is random."""

    size: int
    observer: Observer

    def _entrants(self, population: Generation, count: int, rng: Random) -> tuple[list[Member], Sequence[Score]]:
        places = rng.choices(range(len(population.members)), k=count)
        members, scores = (list(map(column.__getitem__, places)) for column in (population.members, population.scores))
        return members, self.observer.look(members, scores, rng)

    def draw(self, population: Generation, count: int, rng: Random) -> list[Member]:
        leaders, best = self._entrants(population, count, rng)
        best = list(best)
        for _ in range(self.size - 1):
            members, looks = self._entrants(population, count, rng)
            for i in compress(range(count), map(operator.gt, looks, best)):
                leaders[i], best[i] = members[i], looks[i]
        return leaders


def _as_seen(population: Generation, observer: Observer | None, rng: Random) -> Generation:
    """Take one noisy look at each member, for a selection that needs the whole population's values."""
    if observer is None:
        return population
    return Generation(population.members, observer.look(population.members, population.scores, rng), population.levels)


@dataclass
class GA(Evolution):
    """Select two parents, cross them with probability pc or else take the first, and mutate.

    Under plus selection a generation also holds the parents, so that the next are the best of both.
    """

    lam: int
    top: int
    space: Space
    fitness: Fitness
    selection: Sampler
    mutation: Mutator
    pc: float
    crossover: str
    tracks_mutation: bool = False
    observer: Observer | None = None  # for any noisy selection but tournaments, which look for themselves
    starts: Sequence[Member] = ()  # if there are any, the first population is drawn from these
    staying: int = 0  # the μ of plus selection

    def first(self, rng: Random) -> Generation:
        size = max(self.lam, self.staying)
        members = [rng.choice(self.starts) if self.starts else self.space.sample(rng) for _ in range(size)]
        return Generation(members, *self.fitness.rate(members))

    def next(self, parents: Generation, rng: Random) -> Generation:
        crossed = [i for i in range(self.lam) if rng.random() < self.pc] if self.pc else []
        seen = _as_seen(parents, self.observer, rng)
        members = self.selection.draw(seen, self.lam + len(crossed), rng)
        for i in crossed:
            members[i] = self.space.cross(members[i], members.pop(), self.crossover, rng)
        origins = self.fitness.rate(members)[1] if self.tracks_mutation else ()
        self.mutation.mutate(members, rng)
        scores, levels = self.fitness.rate(members)
        if self.staying:  # the parents come last, so that an offspring wins a tie, and in random order
            kept = seen.ranking()[: self.staying]
            rng.shuffle(kept)
            members += [parents.members[i] for i in kept]
            scores, levels = (
                [*scores, *[parents.scores[i] for i in kept]],
                [*levels, *[parents.levels[i] for i in kept]],
            )
        return Generation(members, scores, levels, origins)


@dataclass
class UMDA(Evolution):
    """Sample each bit with its frequency among the μ best, kept within [1/n, 1 - 1/n]."""

    lam: int
    mu: int
    n: int
    fitness: Fitness
    top: int
    observer: Observer | None = None

    @property
    def cost(self) -> float:
        """The work for an offspring. It is seldom a copy, and takes about log2(n) random words."""
        looking = self.observer.cost if self.observer else 0
        return 0.5 + 2 * self.fitness.cost + looking + self.n.bit_length() * (0.36 + self.n / 1500)

    @property
    def overhead(self) -> float:
        """The work of finding a generation's frequencies."""
        return 100 + 5 * min(self.mu, self.n) + self.n * (1.5 + self.n / 12_000 + self.mu / 100)

    def first(self, rng: Random) -> Generation:
        members = [rng.getrandbits(self.n) for _ in range(self.lam)]
        return Generation(members, *self.fitness.rate(members))

    def next(self, parents: Generation, rng: Random) -> Generation:
        best = _as_seen(parents, self.observer, rng).ranked()[: self.mu]
        n, rows = self.n, "".join(f"{x:0{self.n}b}" for x in best)
        margin, positions = min(1 / n, 0.5), defaultdict[int, int](int)  # by the probability, in units of 2^-52
        for column in range(n):
            chance = min(max(rows[column::n].count("1") / self.mu, margin), 1 - margin)
            positions[int(chance * 2**_PLACES)] |= 1 << (n - 1 - column)
        digits = [sum(bits for p, bits in positions.items() if p >> place & 1) for place in reversed(range(_PLACES))]
        members = []
        for _ in range(self.lam):
            # Compare n uniform numbers with the n probabilities at once, a binary digit at a time.
            x, tied = 0, (1 << n) - 1
            for digit in digits:
                decided = tied & rng.getrandbits(n)
                x |= decided & digit
                if not (tied := tied ^ decided):
                    break
            members.append(x)
        return Generation(members, *self.fitness.rate(members))


@dataclass
class ToySampler(Evolution):
    """Take one of the better half, and add -1, 0 or 1, staying within the levels."""

    lam: int
    top: int

    def first(self, rng: Random) -> Generation:
        members = rng.choices(range(self.top + 1), k=self.lam)
        return Generation(members, members, members)

    def next(self, parents: Generation, rng: Random) -> Generation:
        chosen = rng.choices(parents.ranked()[: (self.lam + 1) // 2], k=self.lam)
        members = [max(0, x + step) for x, step in zip(chosen, rng.choices((-1, 0, 1), k=self.lam), strict=True)]
        return Generation(members, members, members)
