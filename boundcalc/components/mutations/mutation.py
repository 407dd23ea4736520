"""What a mutation operator must say of itself."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple, Protocol

from boundcalc.components import Arithmetic, Certified
from boundcalc.components.spaces import Space
from boundcalc.model.manuscripts import Reference
from boundcalc.simulation.core import Member


class Mutator(Protocol):
    @property
    def cost(self) -> float:
        """The work for one offspring, in the units of `simulation/work.py`."""

    def mutate(self, members: list[Member], rng: Random) -> None:
        """Mutate each member independently, in place."""


@dataclass(frozen=True, kw_only=True)
class Mutation:
    """A mutation makes a random number of small changes to a point of its `space`, such as flips of bits.

    In formulas of n and its `parameters`, for a count that is one too: `exactly` bounds the probability of so many
    given changes and no others from below, `at_most` does so for every count from 1 up to this one, and `p0` for no
    change at all. They hold for the counts up to `reach`, and where all that it `requires` does. If it `needs_counts`,
    a count must be in digits.

    `law` takes n and the largest count. It gives the probability of so many given flips, from 0 on, or None if that is
    too much work. It takes the formulas' place in numbers, if `loosely` says how they fall short of it.

    For negative drift, `copies` takes a size, and bounds the probability of no change from above for all n from there
    on. No more than `most_flips` bits flip. If that is None, it must be bitwise mutation at a rate of at most 1/2,
    which may be drawn first.

    One that `has_rate` changes each place with probability χ/n, and its formulas need χ/n ≤ 1/2. `sampler` takes n,
    and then χ or the parameters. It is written from the operator's definition and never from the formulas, which it is
    to check.
    """

    name: str
    space: Callable[[int], Space]
    exactly: Callable[[str], str]
    at_most: Callable[[str], str]
    p0: str
    sampler: Callable[..., Mutator]
    law: Callable[[int, int, Arithmetic], list[Certified] | None] | None
    source: Reference | None = None  # for a mutation that the paper does not have
    has_rate: bool = False
    parameters: tuple[str, ...] = ()
    reason: str = ""  # for a derivation
    definition: str = ""  # a sentence in LaTeX for a theorem, with # for the first parameter
    chances: str = ""  # the same for its proof, on the probability of some given changes
    requires: tuple[str, ...] = ()
    reach: str | None = None
    beyond: tuple[str, str] = ("", "")  # a formula for every count, for those past the reach, and a sentence on it
    needs_counts: bool = False
    loosely: str | None = None
    copies: Callable[[int], str] | None = None
    most_flips: int | None = None


class Family(NamedTuple):
    """What users choose by name. `member` gives the mutation with so many parameters, or None."""

    form: str
    summary: str
    member: Callable[[int], Mutation | None]


def only(mutation: Mutation) -> Callable[[int], Mutation | None]:
    """Make the `member` of a family with a fixed number of parameters."""
    return {len(mutation.parameters): mutation}.get
