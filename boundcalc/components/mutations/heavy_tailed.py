"""Heavy-tailed mutation draws α from 1…⌊n/2⌋ with the weight α^−β, and then flips each bit with probability α/n.

Its formulas keep one term of the sum over α, and its law in numbers keeps all terms that matter.

High rates flip many bits, so the sampler is built for speed. Flipping each bit with probability p is the same as firing
a Poisson number of uniform shots, with the mean −n·ln(1 − 2p)/2, each of which flips the bit that it hits. A high rate
is first split: some random words mark each bit with the chance k/32 at once, and shots add the rest.

>>> members = [0] * 1000
>>> MUTATION.sampler(2, 1.5).mutate(members, Random(1))  # α is 1, so half of all bits flip
>>> round(sum(map(int.bit_count, members)) / 2000, 1)
0.5
"""

import math
import operator
import struct
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, compress, islice, repeat, starmap
from random import Random

from boundcalc.components import Arithmetic, Certified
from boundcalc.components.mutations.bitwise import Flips
from boundcalc.components.mutations.mutation import Family, Mutation, Mutator, only
from boundcalc.components.spaces import BitStrings
from boundcalc.model.manuscripts import FAST_GENETIC_ALGORITHMS
from boundcalc.simulation import work

_MOST_WORK = 5_000_000  # products of balls, for the law
_MOST_TABLED = 4_096  # n. The tables grow with its square
_PLACES = 5
_NEVER_DRAWN = 2.0**-60  # by a float
_BATCH = 1_000
_WORTH_WORDS = 24  # flips


class RatePerMember:
    """The sampler for long strings. It draws a rate for each member, and mutates that member bitwise."""

    def __init__(self, n: int, rates: Sequence[float], weights: Sequence[float]) -> None:
        self._n, self._rates, self._cumulative = n, rates, list(accumulate(weights))
        self.cost = 4 + n * math.fsum(map(operator.mul, rates, weights)) / self._cumulative[-1] * work.of_a_flip(n)

    def mutate(self, members: list[int], rng: Random) -> None:
        for i, rate in enumerate(rng.choices(self._rates, cum_weights=self._cumulative, k=len(members))):
            Flips(self._n, rate * self._n).mutate(alone := [members[i]], rng)
            members[i] = alone[0]


class ByShots:
    """The sampler that fires shots, as the head of this file describes.

    A shot picks one of 2^b targets by b random bits. Each position of the string owns equally many targets, and a shot
    at one of those that are left over flips nothing.
    """

    def __init__(self, n: int, rates: Sequence[float], weights: Sequence[float]) -> None:
        targets = 1 << n.bit_length()  # few, so that they stay in the processor's cache
        while targets % n > targets / 8:
            targets *= 2
        self._n, copies, total = n, targets // n, math.fsum(weights)
        self._hits = [1 << bit for bit in range(n)] * copies + [0] * (targets % n)
        self._two_bytes = (targets - 1).to_bytes(2, "little")  # the random bits that make a shot
        chances = defaultdict[tuple[int, int], float](float)  # by k and the number of shots
        for rate, weight in zip(rates, weights, strict=True):
            k = int(rate * 2**_PLACES) if rate >= min(1 / 4, _WORTH_WORDS / n) else 0
            rest = 1 - (1 - rate) / (1 - k / 2**_PLACES) if k else rate
            mean = -math.log1p(-2 * rest) / 2 * targets / copies
            for shots, chance in _poisson(mean):
                chances[k, shots] += chance * weight / total
        kept = {outcome: chance for outcome, chance in chances.items() if chance > _NEVER_DRAWN}
        self._dense, self._shots = zip(*kept, strict=True)
        self._cumulative = [*islice(accumulate(kept.values()), len(kept) - 1), 1.0]
        shot, words = 0.15 + work.of_a_pass(n) / 3, 2 + 12 * work.of_a_pass(n)
        self.cost = 1 + sum(chance * (shots * shot + words * bool(k)) for (k, shots), chance in chances.items())

    def mutate(self, members: list[int], rng: Random) -> None:
        """Mutate the members in batches, because `_masks` keeps an n-bit number for every shot."""
        for start in range(0, len(members), _BATCH):
            batch = members[start : start + _BATCH]
            members[start : start + _BATCH] = map(operator.xor, batch, self._masks(len(batch), rng))

    def _masks(self, count: int, rng: Random) -> list[int]:
        """The bits that flip in each of `count` members. It uses `map`, so that the loops over the shots run in C."""
        drawn = list(map(bisect, repeat(self._cumulative), starmap(rng.random, repeat((), count))))
        ends = list(accumulate(map(self._shots.__getitem__, drawn), initial=0))  # of each member's shots
        bits = rng.getrandbits(16 * ends[-1]) & int.from_bytes(self._two_bytes * ends[-1], "little")
        targets = struct.unpack(f"<{ends[-1]}H", bits.to_bytes(2 * ends[-1], "little"))
        so_far = list(accumulate(map(self._hits.__getitem__, targets), operator.xor, initial=0))
        at_ends = list(map(so_far.__getitem__, ends))
        masks = list(map(operator.xor, at_ends, at_ends[1:]))
        dense = list(map(self._dense.__getitem__, drawn))
        for i in compress(range(count), dense):
            masks[i] |= self._by_words(dense[i], rng)
        return masks

    def _by_words(self, k: int, rng: Random) -> int:
        """A mask in which each bit is set with probability k/32.

        If a bit is set with probability p, AND with a random word makes that p/2, and OR makes it p/2 + 1/2. The binary
        digits of k, from the lowest on, say which of the two to take.
        """
        mask, n, word = 0, self._n, rng.getrandbits
        for place in range((k & -k).bit_length() - 1, _PLACES):
            mask = mask | word(n) if k >> place & 1 else mask & word(n)
        return mask


def _poisson(mean: float) -> Iterator[tuple[int, float]]:
    """Yield the counts with their probabilities, but for those that no float would tell from 0 in a sum."""
    if mean <= 0:
        yield 0, 1.0
        return
    spread = 9 * math.sqrt(mean) + 12
    for count in range(max(0, int(mean - spread)), int(mean + spread)):
        yield count, math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))


def _exactly(count: str) -> str:
    """A lower bound on the probability that just `count` given bits flip, which falls with the count up to n/2.

    It is the term α = count of the sum over α, whose weights add up to less than ζ(β).
    """
    r = f"({count})"
    return f"({r}^(-beta) * ({r}/n)^{r} * (1-{r}/n)^(n-{r}) / zeta(beta))"


def _copies(start: int) -> str:
    """An upper bound on the probability that no bit flips, for n ≥ start.

    For each α that is at most e^−α, and the terms from α = 3 on are below a geometric series.
    """
    return f"(exp(-1) + 2^(-beta) * exp(-2) + 3^(-beta) * exp(-3) / (1 - exp(-1))) / harmonic({start // 2}, beta)"


def _law(n: int, most: int, numbers: Arithmetic) -> list[Certified] | None:
    """For r = 0, …, most, the probability that just r given bits flip. None if that is too much work.

    An α far above r adds less than 10^-40 of the sum, and leaving it out only lowers the result.
    """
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


def _sampler(n: int, beta: float) -> Mutator:
    """Both samplers mix bitwise mutations by their weights, and need rates of at most 1/2."""
    alphas, mixture = range(1, n // 2 + 1), ByShots if n <= _MOST_TABLED else RatePerMember
    return mixture(n, [alpha / n for alpha in alphas], [alpha**-beta for alpha in alphas])


MUTATION = Mutation(
    name="heavy-tailed mutation",
    space=BitStrings,
    exactly=_exactly,
    at_most=_exactly,
    p0="(1-1/n)^n / zeta(beta)",
    sampler=_sampler,
    source=FAST_GENETIC_ALGORITHMS,
    law=_law,
    parameters=("beta",),
    reason="Mutation draws α from 1 to n/2 by a power law with the exponent β, and flips each bit with probability α/n."
    " So the probability of some given flips is a weighted sum over α.",
    loosely="We keep one term of it: the α that is nearest to the number of flips. The weights sum to less than ζ(β).",
    definition=r"Mutation draws $\alpha$ from $1, \dots, \lfloor n/2 \rfloor$ in proportion to $\alpha^{-#}$, and"
    r" flips each bit with probability $\alpha/n$.",
    chances=r"Mutation draws each $\alpha$ with probability at least $\alpha^{-#}/\zeta(#)$, with Riemann's"
    r" $\zeta$. To flip $i$ given bits we use only $\alpha = i$, which gives less for a larger $i$, and to flip none,"
    r" $\alpha = 1$.",
    requires=("beta > 1", "n >= 2"),
    reach="n/2",
    beyond=(
        "(n/2)^(-beta) * 2^(-n) * (1-1/n)^n / zeta(beta)",
        r"For more flips we use $\alpha = \lfloor n/2 \rfloor$. Each bit then flips, and stays, with probability"
        " at least $(1-1/n)/2$.",
    ),
    copies=_copies,
)
FAMILY = Family("heavy-tailed(β)", "bitwise, with χ drawn from 1…⌊n/2⌋ with the weight χ^−β", only(MUTATION))
