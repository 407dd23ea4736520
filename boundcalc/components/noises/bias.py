"""Any noise, of which the user claims the bias θ."""

import math
from collections.abc import Sequence
from random import Random

from boundcalc.components.noises.noise import Bias, Noise
from boundcalc.simulation.core import Member, Score
from boundcalc.simulation.fitness import Fitness


class Blunders:
    """A noise with just that bias: a look is true with probability √(2θ), and else the best or the worst there is.

    Unless both looks are true, either member wins with probability 1/2.
    """

    cost = 0.3

    def __init__(self, theta: float, n: int, fitness: Fitness) -> None:
        self._true = math.sqrt(2 * theta)

    def look(self, members: Sequence[Member], scores: Sequence[Score], rng: Random) -> Sequence[Score]:
        uniform, true, middle = rng.random, self._true, (1 + self._true) / 2
        return [score if (draw := uniform()) < true else math.inf if draw < middle else -math.inf for score in scores]


NOISE = Noise(
    name="noise with a claimed bias",
    form="bias(θ)",
    summary="your claim: the higher of two members wins with probability at least 1/2 + θ",
    definition="Each comparison evaluates both members anew.",
    parameter="theta",
    requires=("theta > 0", "theta <= 1/2"),
    bias=Bias("theta"),
    is_a_claim=True,
    observer=Blunders,
)
