"""Heavy-tailed mutation draws α from 1…⌊n/2⌋ with the weight α^−β, and then flips each bit with probability α/n."""

from __future__ import annotations

import math
from itertools import accumulate
from random import Random

from boundcalc.components.arithmetic import Arithmetic, Certified
from boundcalc.components.mutations.mutation import Family, Mutation, only
from boundcalc.components.spaces import Bits

_MOST_WORK = 5_000_000  # products of balls


def _exactly(count: str) -> str:
    """By α = count alone, as the weights sum to less than ζ(β). It falls as the count grows to n/2."""
    r = f"({count})"
    return f"({r}^(-beta) * ({r}/n)^{r} * (1-{r}/n)^(n-{r}) / zeta(beta))"


def _law(n: int, most: int, numbers: Arithmetic) -> list[Certified] | None:
    """An α far above the count adds less than 10^-40 of the sum, and leaving it out only lowers that."""
    largest = min(n // 2, 2 * most + 200)
    if largest * most > _MOST_WORK:
        return None
    one, beta, total = map(numbers.ball, ("1", "beta", "harmonic(floor(n/2), beta)"))
    alphas = range(1, largest + 1)
    odds = [one * alpha / (n - alpha) for alpha in alphas]
    terms = [(one * alpha) ** -beta * (n * (-one * alpha / n).log1p()).exp() / total for alpha in alphas]
    law = []
    for _ in range(most + 1):
        law.append(sum(terms))
        terms = [term * factor for term, factor in zip(terms, odds, strict=True)]
    return law


class HeavyTails:
    def __init__(self, n: int, beta: float) -> None:
        alphas = range(1, n // 2 + 1)
        self._n, self._cumulative = n, list(accumulate(alpha**-beta for alpha in alphas))
        self._scales = [math.log(2) / math.log1p(-alpha / n) for alpha in alphas]
        self.cost = math.fsum(alpha ** (1 - beta) for alpha in alphas) / self._cumulative[-1] / 4

    def mutate(self, members: list[int], rng: Random) -> None:
        n, uniform, log, floor = self._n, rng.random, math.log2, math.floor
        for i, scale in enumerate(rng.choices(self._scales, cum_weights=self._cumulative, k=len(members))):
            position = floor(log(1.0 - uniform()) * scale)
            while position < n:
                members[i] ^= 1 << position
                position += floor(log(1.0 - uniform()) * scale) + 1


MUTATION = Mutation(
    name="heavy-tailed mutation",
    space=Bits,
    exactly=_exactly,
    at_most=_exactly,
    p0="(1-1/n)^n / zeta(beta)",
    has_rate=False,
    sampler=HeavyTails,
    law=_law,
    parameters=("beta",),
    reason="Mutation draws α from 1, …, ⌊n/2⌋ with the weight α^−β, and flips each bit with probability α/n. In"
    " numbers, the probability of r given flips is the sum over α, rounded down. In symbols it is bounded by the term"
    " α = r, or α = 1 for no flip, with ζ(β) for the sum of the weights.",
    requires=("beta > 1", "n >= 2"),
    reach="n/2",
    are_loose=True,
)
FAMILY = Family("heavy-tailed(β)", "bitwise, with χ drawn from 1…⌊n/2⌋ with the weight χ^−β", only(MUTATION))
