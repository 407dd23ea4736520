"""What a kind of noise must say of itself. Each look at a member evaluates it anew."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple, Protocol

from boundcalc.components import Arithmetic, Certified
from boundcalc.components.problems.spec import ProblemSpec
from boundcalc.model.manuscripts import Cite
from boundcalc.simulation.core import Member, Score
from boundcalc.simulation.fitness import Fitness

LEHRE_AND_QIN = "after Lehre and Qin, GECCO 2021"


class Observer(Protocol):
    @property
    def cost(self) -> float:
        """The work for one look, in the units of `simulation/work.py`."""

    def look(self, members: Sequence[Member], scores: Sequence[Score], rng: Random) -> Sequence[Score]:
        """Evaluate each member once under noise, independently. `scores` are their true values."""


class Bias(NamedTuple):
    """Of two members on different levels below the last, the higher looks better with probability 1/2 + θ or more.

    Ties are broken at random. `exact` gives a better θ in numbers, or None.
    """

    theta: str
    requires: tuple[str, ...] = ()
    source: str = ""
    exact: Callable[[Arithmetic], Certified | None] | None = None
    why: str = ""  # sentences for a proof, like a noise's definition
    why_not_exact: str = ""  # a further one, from the `exact` θ to the formula
    cited: Cite | None = None  # in their place


@dataclass(frozen=True, kw_only=True)
class Noise:
    """The formulas of a noise are in n and its `parameter`, and hold where all that it `requires` does.

    `bias` holds on every problem, and may use `fitness_gap`. `biases` hold on one each. `undisturbed` is the
    probability that an evaluation is the true one, for a noise that changes bits.

    If it `is_a_claim`, the noise itself is unknown, and its observer is one of many. If it `adds_to_fitness`, the size
    of the fitness matters. `observer` takes the parameter, n and the fitness function. It is written from the noise's
    definition and never from the formulas, which it is to check.
    """

    name: str
    form: str
    summary: str
    definition: str  # a sentence in LaTeX for a theorem, with # for the parameter
    parameter: str
    requires: tuple[str, ...]
    observer: Callable[[float, int, Fitness], Observer]
    bias: Bias | None = None
    biases: Mapping[ProblemSpec, Bias] = field(default_factory=dict)
    undisturbed: str | None = None
    is_a_claim: bool = False
    adds_to_fitness: bool = False
