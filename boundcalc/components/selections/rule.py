"""What a selection mechanism must say of itself, and the parts that samplers share."""

import math
from bisect import bisect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, repeat, starmap
from random import Random
from typing import NamedTuple, Protocol

from boundcalc.model.manuscripts import Reference
from boundcalc.simulation.core import Generation, Member

_LARGEST_PRESSURE = 10**12  # that a user may give as a number


class Sampler(Protocol):
    def draw(self, population: Generation, count: int, rng: Random) -> list[Member]:
        """Draw so many parents, each independently."""


class Pressures(NamedTuple):
    """The pressures at which a mechanism exists. `most` is None where there is no end."""

    least: int
    most: int | None
    are_whole: bool

    @property
    def limit(self) -> int:
        """The largest pressure that is taken as a number."""
        return self.most or _LARGEST_PRESSURE


NO_PRESSURE = Pressures(least=1, most=1, are_whole=True)


class Lemma3Terms(NamedTuple):
    """In formulas of R and the pressure: b(γ0) ≥ R·γ0 has a solution just for the pressures above `threshold`.

    For any pressure above R, `gamma0` is one. With `allows_equality`, it is so for the pressure R too. That and
    Lemma 4's γ0 follow from a `simpler` curve below b, if there is one.
    """

    threshold: str
    gamma0: str
    allows_equality: bool
    simpler: str | None = None


class Lemma4Terms(NamedTuple):
    """b(γ0)² ≥ R·γ0 holds from the pressure `factor`·R on, at γ0 = 1/(`factor`·R). If `is_exact`, for no lower one."""

    factor: int
    is_exact: bool


class OwnTerms(NamedTuple):
    """In formulas of R: b(γ0)^parents ≥ R·γ0 has a solution just for the pressures above `threshold`.

    From the pressure `ample` on, `gamma0` is one.
    """

    threshold: str
    ample: str
    gamma0: str


@dataclass(frozen=True, kw_only=True)
class SelectionRule:
    """`curve` is the concave b(γ), the probability of selecting one of the best γλ, in `gamma` and `pressure`.

    That of a rule which `weighs_fitness` is a lower bound, as a member of a higher level weighs at least `weight_ratio`
    times as much as any below it. Both may use `fitness_gap`, the least difference in fitness between two levels, and
    `fitness_max`, the most of a fitness that is never negative.

    No member is selected more than `reproductive_rate` times in λ draws, on average, if there is such a bound. `letter`
    names the pressure. A rule that the paper's lemmas do not cover has its `own_terms`, for one parent and for two.

    If the rule `truncates`, it keeps the best μ = ⌊λ/pressure⌋. `sampler` takes that μ, or else the pressure, and λ. It
    is written from the mechanism's definition and never from the curve, which it is to check. If it also
    `is_elitist`, it keeps them of the parents and the offspring together, and takes μ in place of a pressure.
    """

    name: str
    letter: str
    curve: str
    pressures: Pressures
    sampler: Callable[[float, int], Sampler]
    reproductive_rate: str | None = None
    truncates: bool = False
    is_elitist: bool = False
    lemma3: Lemma3Terms | None = None
    lemma4: Lemma4Terms | None = None
    definition: str = ""  # a sentence in LaTeX for a theorem, with # for the letter
    why: str = ""  # the same for its proof, on the curve
    source: Reference | None = None  # for a rule that the paper does not have
    own_terms: tuple[OwnTerms, OwnTerms] | None = None
    weight_ratio: str | None = None
    holds_tournaments: bool = False

    @property
    def weighs_fitness(self) -> bool:
        return self.weight_ratio is not None

    @property
    def has_pressure(self) -> bool:
        return self.pressures != NO_PRESSURE


def drawn_by_rank(population: Generation, cumulative: list[float], count: int, rng: Random) -> list[Member]:
    """`cumulative` has the probability of each rank or a better one. This is `choices`, with the whole loop in C."""
    cumulative[-1] = 1.0  # whatever the rounding
    ranks = map(bisect, repeat(cumulative), starmap(rng.random, repeat((), count)))
    return list(map(population.ranked().__getitem__, ranks))


def drawn_by_weight(population: Generation, weights: Iterable[float], count: int, rng: Random) -> list[Member]:
    """Draw members in proportion to the weights, and uniformly if all are 0."""
    cumulative = list(accumulate(weights))
    return rng.choices(population.members, cum_weights=cumulative if cumulative[-1] > 0 else None, k=count)


class Ranking:
    """Draws a rank in proportion to its weight. The best comes first."""

    def __init__(self, weights: Sequence[float]) -> None:
        total = math.fsum(weights)
        self._cumulative = list(accumulate(weight / total for weight in weights))

    def draw(self, population: Generation, count: int, rng: Random) -> list[Member]:
        return drawn_by_rank(population, self._cumulative, count, rng)
