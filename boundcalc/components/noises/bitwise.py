"""Bitwise noise evaluates the member with each bit flipped with probability p."""

from collections.abc import Sequence
from random import Random

from boundcalc.components.mutations.bitwise import Flips
from boundcalc.components.noises.noise import LEHRE_AND_QIN, Bias, Noise
from boundcalc.components.problems import leadingones, onemax
from boundcalc.model.manuscripts import UNCERTAIN_ENVIRONMENTS, Cite
from boundcalc.simulation import work
from boundcalc.simulation.core import Score
from boundcalc.simulation.fitness import Fitness


class Bitwise:
    def __init__(self, p: float, n: int, fitness: Fitness) -> None:
        self._flips, self._fitness = Flips(n, p * n), fitness
        self.cost = fitness.cost + work.of_a_pass(n) + self._flips.cost

    def look(self, members: Sequence[int], scores: Sequence[Score], rng: Random) -> Sequence[Score]:
        disturbed = list(members)
        self._flips.mutate(disturbed, rng)
        return self._fitness.rate(disturbed)[0]


NOISE = Noise(
    name="bitwise noise",
    form="bitwise(p)",
    summary="evaluates with each bit flipped with probability p",
    definition="Each comparison evaluates its members anew, by copies with each bit flipped with probability $#$.",
    parameter="p",
    requires=("p >= 0", "p <= 1"),
    undisturbed="(1 - p)^n",
    biases={
        onemax.PROBLEM: Bias(
            "9*(1/2 - p) / (64 sqrt(2*p*n) + 16)",
            ("p < 1/2",),
            LEHRE_AND_QIN,
            cited=Cite(UNCERTAIN_ENVIRONMENTS, "Lemma 3(c)"),
        ),
        leadingones.PROBLEM: Bias(
            "(1/2 - 3p/2) * exp(-3*n*p)", ("p < 1/3",), LEHRE_AND_QIN, cited=Cite(UNCERTAIN_ENVIRONMENTS, "Lemma 3(d)")
        ),
    },
    observer=Bitwise,
)
