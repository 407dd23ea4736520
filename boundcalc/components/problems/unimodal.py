"""ℓ-Unimodal functions: ℓ values, and a better neighbour for every string that is not optimal."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from boundcalc.components.problems.spec import Move, ProblemSpec, SampledFitness, Sizes, Wording
from boundcalc.model.errors import InputError
from boundcalc.simulation.fitness import LevelsAsFitness


@dataclass(frozen=True)
class Unimodal(LevelsAsFitness):
    """With ℓ ≤ n + 1 values, the length of the agreement with a target, up to ℓ - 1.

    With more, the binary value of the agreement in ℓ steps: fixing the highest wrong bit halves the deficit.
    """

    n: int
    values: int
    target: int
    offset = 1
    cost = 0.5

    def levels(self, members: Sequence[int]) -> list[int]:
        top, wrong = self.values - 1, [x ^ self.target for x in members]
        if top <= self.n:
            return [min(top, self.n - bits.bit_length()) for bits in wrong]
        return [top - (bits * self.values >> self.n) for bits in wrong]


def _drawn(sizes: Sizes, rng: Random) -> SampledFitness:
    n, ell = sizes["n"], sizes["ell"]
    if (ell - 1).bit_length() > n:
        raise InputError(f"{n} bits cannot give {ell} values", "Keep ell at most 2^n.")
    kind = "length" if ell <= n + 1 else "binary value"
    return SampledFitness(Unimodal(n, ell, rng.getrandbits(n)), f"the {kind} of the match with a target")


PROBLEM = ProblemSpec(
    name="Unimodal",
    m="ell",
    first_level=1,
    moves=(Move(ways="1", changes="1"),),
    reason="Level j holds the strings with the j-th of the ℓ values. Flipping one bit gives a better neighbour.",
    wording=Wording(
        goal=r"an optimum of a unimodal function of $n$ bits with $\ell$ values",
        definition="Unimodal means that every string but the optima has a better Hamming neighbour.",
        levels="Here $A_j$ holds the strings with the $j$-th lowest value.",
        upgrade="Each point of $A_j$ has a bit whose flip alone improves it.",
    ),
    landscape=_drawn,
    sizes=("n", "ell"),
    requires=("ell >= 2",),
    is_level_the_fitness=False,
)
