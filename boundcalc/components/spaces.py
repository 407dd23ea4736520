"""Search spaces, with their crossovers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from random import Random

from boundcalc.simulation.core import Member

CROSSOVERS = ("uniform", "one-point", "two-point")
DEFAULT_CROSSOVER = "uniform"


@dataclass(frozen=True)
class Space(ABC):
    """The points of size n."""

    n: int

    @abstractmethod
    def sample(self, rng: Random) -> Member:
        """Draw a uniform point."""

    @abstractmethod
    def cross(self, u: Member, v: Member, kind: str, rng: Random) -> Member:
        """Make one child, by one of the CROSSOVERS."""

    def crossover_cost(self, kind: str) -> float:
        """Return the work for a mask and for the choice of a second parent, in the units of `simulation/work.py`."""
        return {"uniform": 1.2, "one-point": 1.8, "two-point": 5.2}[kind] + self.n / 2000


def mask(kind: str, n: int, rng: Random) -> int:
    """Draw the positions that a crossover takes from the second parent."""
    if kind == "uniform" or n < 2:
        return rng.getrandbits(n)
    if kind == "one-point" or n < 3:
        return (1 << rng.randrange(1, n)) - 1
    a, b = rng.sample(range(1, n), 2)
    return abs((1 << a) - (1 << b))


class BitStrings(Space):
    """Strings of n bits, each held in an int."""

    def sample(self, rng: Random) -> int:
        return rng.getrandbits(self.n)

    def cross(self, u: int, v: int, kind: str, rng: Random) -> int:
        return u ^ ((u ^ v) & mask(kind, self.n, rng))


class Permutations(Space):
    def sample(self, rng: Random) -> tuple[int, ...]:
        return tuple(rng.sample(range(self.n), self.n))

    def cross(self, u: tuple[int, ...], v: tuple[int, ...], kind: str, rng: Random) -> tuple[int, ...]:
        """The elements of u under the mask are put in the order that they have in v."""
        chosen = mask(kind, self.n, rng)
        moved = {x for i, x in enumerate(u) if chosen >> i & 1}
        order = (x for x in v if x in moved)
        return tuple(next(order) if x in moved else x for x in u)

    def crossover_cost(self, kind: str) -> float:
        return super().crossover_cost(kind) + 2 + self.n / 2 + self.n**2 / 5000
