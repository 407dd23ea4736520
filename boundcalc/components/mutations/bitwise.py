"""Bitwise mutation flips each of n bits with probability χ/n.

So it flips r given bits and no others with probability (χ/n)^r·(1 − χ/n)^(n−r), and p0 is the case r = 0. The sampler
draws the gaps between flips, and so its work grows with their number and not with n.

>>> members = [0b0101, 0b1111]
>>> Flips(n=4, chi=4).mutate(members, Random(1))
>>> members
[10, 0]
"""

import math
from random import Random

from boundcalc.components import Arithmetic, Certified
from boundcalc.components.mutations.mutation import Family, Mutation, only
from boundcalc.components.spaces import BitStrings
from boundcalc.model.descriptions import BITWISE_P0
from boundcalc.simulation import work


def _exactly(count: str) -> str:
    return f"((chi/n)^({count}) * (1-chi/n)^(n-({count})))"


def _law(n: int, most: int, numbers: Arithmetic) -> list[Certified]:
    flipped, kept = numbers.ball("chi/n"), numbers.ball("1 - chi/n")
    return [flipped**r * kept ** (n - r) for r in range(most + 1)]


class Flips:
    def __init__(self, n: int, chi: float) -> None:
        self._n, self._rate, self.cost = n, min(1.0, chi / n), min(chi, n) * work.of_a_flip(n)

    def mutate(self, members: list[int], rng: Random) -> None:
        """All members' bits form one stream, in which the gaps between flips are geometric."""
        n, uniform, log, floor = self._n, rng.random, math.log2, math.floor
        if self._rate <= 1e-300:
            return
        scale, end = math.log(2) / math.log1p(-self._rate) if self._rate < 1 else 0.0, n * len(members)
        position = floor(log(1.0 - uniform()) * scale)
        while position < end:
            members[position // n] ^= 1 << (position % n)
            position += floor(log(1.0 - uniform()) * scale) + 1


MUTATION = Mutation(
    name="bitwise mutation",
    space=BitStrings,
    exactly=_exactly,
    at_most=_exactly,  # with χ/n ≤ 1/2, more flips are less likely
    p0=BITWISE_P0,
    has_rate=True,
    sampler=Flips,
    law=_law,
    copies=lambda start: "exp(-chi)",
)
FAMILY = Family("bitwise", "flips each bit with probability χ/n (the default)", only(MUTATION))
