"""A Poisson(1) number of swaps in a permutation, each of two distinct positions."""

from random import Random

from boundcalc.components.mutations.mutation import Mutation
from boundcalc.components.spaces import Permutations


def _exactly(count: str) -> str:
    """The probability that there are so many swaps, and that they are the given ones in a given order."""
    return f"(1/(e * factorial({count}) * (n*(n-1)/2)^({count})))"


class Swaps:
    def __init__(self, n: int) -> None:
        self._n, self.cost = n, 1 + n / 50

    def mutate(self, members: list[tuple[int, ...]], rng: Random) -> None:
        """The swaps arrive as a Poisson process, with a unit of time for each member."""
        time = rng.expovariate(1)
        while time < len(members):
            x, a = list(members[int(time)]), int(rng.random() * self._n)
            b = (a + 1 + int(rng.random() * (self._n - 1))) % self._n
            x[a], x[b] = x[b], x[a]
            members[int(time)] = tuple(x)
            time += rng.expovariate(1)


MUTATION = Mutation(
    name="mutation by swaps",
    space=Permutations,
    exactly=_exactly,
    at_most=_exactly,
    p0="1/e",
    sampler=Swaps,
    law=None,
    definition="Mutation makes a Poisson(1) number of swaps, each of a uniform pair of distinct positions.",
    chances="Mutation makes exactly one swap with probability $1/e$.",
)
