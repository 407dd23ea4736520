"""Any law of the number of flips: exactly r bits flip with probability w_r, and all sets of r are equally likely."""

import math
from functools import cache
from itertools import accumulate
from random import Random

from boundcalc.components import Arithmetic, Certified
from boundcalc.components.mutations.mutation import Family, Mutation
from boundcalc.components.spaces import BitStrings
from boundcalc.model import limits
from boundcalc.simulation import work


class CountedFlips:
    def __init__(self, n: int, *weights: float) -> None:
        self._n, self._cumulative = n, list(accumulate(weights))
        self.cost = math.fsum(r * weight for r, weight in enumerate(weights)) * (work.of_a_flip(n) + work.of_a_pass(n))

    def mutate(self, members: list[int], rng: Random) -> None:
        """Places are drawn until so many are different."""
        n, uniform, floor = self._n, rng.random, math.floor
        counts = rng.choices(range(len(self._cumulative)), cum_weights=self._cumulative, k=len(members))
        for i, count in enumerate(counts):
            flipped = 0
            while flipped.bit_count() < count:
                flipped |= 1 << floor(uniform() * n)
            members[i] ^= flipped


@cache
def _with_weights(count: int) -> Mutation | None:
    if not 1 <= count <= limits.FLIP_WEIGHTS:
        return None
    weights = tuple(f"w{r}" for r in range(count))

    def exactly(r: str) -> str:
        return f"({weights[int(r)]} / binomial(n, {r}))" if int(r) < count else "0"

    def at_most(r: str) -> str:
        if int(r) == 1 or int(r) >= count:
            return exactly(r)
        return f"min({', '.join(exactly(str(fewer)) for fewer in range(1, int(r) + 1))})"

    def law(n: int, most: int, numbers: Arithmetic) -> list[Certified]:
        return [numbers.exact(weights[r]) / math.comb(n, r) if r < count else 0 for r in range(most + 1)]

    return Mutation(
        name="mutation by flips",
        space=BitStrings,
        exactly=exactly,
        at_most=at_most,
        p0=weights[0],
        sampler=CountedFlips,
        law=law,
        parameters=weights,
        reason="Mutation draws the number of flips by its weights, and all sets of that many bits are equally likely.",
        definition="Mutation flips exactly $i$ bits, chosen uniformly, with probability $w_i$.",
        chances=r"Just $i$ given bits flip with probability $w_i/\binom{n}{i}$.",
        requires=(*[f"{weight} >= 0" for weight in weights], f"{' + '.join(weights)} == 1", f"n >= {count - 1}"),
        needs_counts=True,
        copies=lambda start: weights[0],
        most_flips=count - 1,
    )


FAMILY = Family("flips(w0, w1, …)", "flips exactly r bits with probability w_r", _with_weights)
