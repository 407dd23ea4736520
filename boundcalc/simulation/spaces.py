"""Search spaces, with their mutation and crossover."""

from __future__ import annotations

import math
from dataclasses import dataclass
from random import Random
from typing import Any


def mask(kind: str, n: int, rng: Random) -> int:
    """The positions that a crossover takes from the second parent."""
    if kind == "uniform" or n < 2:
        return rng.getrandbits(n)
    if kind == "one-point" or n < 3:
        return (1 << rng.randrange(1, n)) - 1
    a, b = rng.sample(range(1, n), 2)
    return abs((1 << a) - (1 << b))


@dataclass(frozen=True)
class Bits:
    """Strings of n bits, each held in an int."""

    n: int
    rate: float = 0.0

    def sample(self, rng: Random) -> int:
        return rng.getrandbits(self.n)

    def cross(self, u: int, v: int, kind: str, rng: Random) -> int:
        return u ^ ((u ^ v) & mask(kind, self.n, rng))

    def mutate(self, members: list[int], rng: Random) -> None:
        """All members' bits form one stream, in which the gaps between flips are geometric."""
        n, uniform, log, floor = self.n, rng.random, math.log2, math.floor
        if self.rate <= 1e-300:
            return
        scale, end = math.log(2) / math.log1p(-self.rate) if self.rate < 1 else 0.0, n * len(members)
        position = floor(log(1.0 - uniform()) * scale)
        while position < end:
            members[position // n] ^= 1 << (position % n)
            position += floor(log(1.0 - uniform()) * scale) + 1


@dataclass(frozen=True)
class Permutations:
    n: int

    def sample(self, rng: Random) -> tuple[int, ...]:
        return tuple(rng.sample(range(self.n), self.n))

    def cross(self, u: tuple[int, ...], v: tuple[int, ...], kind: str, rng: Random) -> tuple[int, ...]:
        """The elements of u under the mask are put in the order that they have in v."""
        chosen = mask(kind, self.n, rng)
        moved = {x for i, x in enumerate(u) if chosen >> i & 1}
        order = (x for x in v if x in moved)
        return tuple(next(order) if x in moved else x for x in u)

    def mutate(self, members: list[Any], rng: Random) -> None:
        """Swaps of two distinct positions arrive as a Poisson process, with a unit of time for each member."""
        time = rng.expovariate(1)
        while time < len(members):
            x, a = list(members[int(time)]), int(rng.random() * self.n)
            b = (a + 1 + int(rng.random() * (self.n - 1))) % self.n
            x[a], x[b] = x[b], x[a]
            members[int(time)] = tuple(x)
            time += rng.expovariate(1)
