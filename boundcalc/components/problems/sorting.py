"""Sorting: the number of pairs in the right order, under a Poisson(1) number of swaps."""

from boundcalc.components.mutations import swaps
from boundcalc.components.problems.spec import Move, ProblemSpec, SampledFitness, Wording
from boundcalc.simulation.fitness import OneByOne


class Sorting(OneByOne):
    def __init__(self, n: int) -> None:
        self.cost = n / 4 + n**2 / 3000

    def one(self, x: tuple[int, ...]) -> tuple[int, int]:
        seen = pairs = 0
        for element in x:
            pairs += (seen & ((1 << element) - 1)).bit_count()
            seen |= 1 << element
        return pairs, pairs


PROBLEM = ProblemSpec(
    name="Sorting",
    m="(n*(n-1)/2) + 1",
    moves=(Move(ways="(n*(n-1)/2) - j", changes="1"),),
    reason="Level j holds the permutations with j of the n(n − 1)/2 pairs in order. Mutation makes exactly one swap"
    " with probability 1/e, and swapping a pair that is out of order gains.",
    wording=Wording(
        goal="the sorted permutation of $n$ elements",
        definition="The fitness is the number of pairs that are in the right order.",
        levels="Here $A_j$ holds the permutations of fitness $j$.",
        upgrade="Swapping one of the $n(n-1)/2-j$ pairs that are out of order improves a point of $A_j$.",
    ),
    landscape=lambda sizes, rng: SampledFitness(Sorting(sizes["n"])),
    mutation=swaps.MUTATION,
    requires=("n >= 2",),
)
