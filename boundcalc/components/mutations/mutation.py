"""What a mutation operator must say of itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Protocol

from boundcalc.components.spaces import Space
from boundcalc.simulation.core import Member


class Mutator(Protocol):
    @property
    def cost(self) -> float:
        """Of one offspring, against an evaluation of OneMax."""

    def mutate(self, members: list[Member], rng: Random) -> None:
        """Each of them independently, in place."""


@dataclass(frozen=True, kw_only=True)
class Mutation:
    """It makes a random number of small changes to a point of its `space`, such as flips of bits.

    In formulas, for a count that is one too: `exactly` bounds the probability of so many given changes and no others
    from below, `at_most` does so for every count from 1 up to this one, and `p0` for no change at all.

    One that `has_rate` changes each place with probability χ/n, and its formulas need χ/n ≤ 1/2. `sampler` takes n
    and χ. It is written from the operator's definition and never from the formulas, which it is to check.
    """

    space: Callable[[int], Space]
    exactly: Callable[[str], str]
    at_most: Callable[[str], str]
    p0: str
    has_rate: bool
    sampler: Callable[[int, float], Mutator]
