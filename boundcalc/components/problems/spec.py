"""What a problem must say of itself. Its s_j and p0 follow from its moves and its mutation.

A move is a number of ways to leave a level, each by so many changes. s_j is that number times the mutation's
probability of making just those changes, and p0 is its probability of changing nothing.

>>> from boundcalc.components.problems import onemax
>>> onemax.PROBLEM.upgrades(["p"])
'(n-j) * p'
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Literal, NamedTuple

from boundcalc.components.mutations import bitwise
from boundcalc.components.mutations.mutation import Mutation
from boundcalc.model.descriptions import FileKind, Instance, Problem
from boundcalc.simulation.fitness import Fitness

Sizes = Mapping[str, int]


class Move(NamedTuple):
    """On the levels `where` it holds, each point leaves its level upward in so many `ways`, of so many `changes`.

    With `or_fewer`, a way may need fewer changes. The last move is for all other levels.
    """

    ways: str
    changes: str
    where: str | None = None
    or_fewer: bool = False


class Wording(NamedTuple):
    """For a written proof, in LaTeX. `goal` follows "until a population holds", and the rest are sentences.

    The theorem has the `definition`. The proof says what the `levels` are, how a point makes an `upgrade`, and why
    `crossover` has its ε.
    """

    goal: str
    levels: str
    upgrade: str
    definition: str = ""
    crossover: str = ""


class SampledFitness(NamedTuple):
    """A fitness function. If it was drawn from a whole class, `drawn` says how."""

    fitness: Fitness
    drawn: str | None = None


class FromFile(NamedTuple):
    """The kind of file that holds an instance, and the fitness function of one.

    If it `is_weighted`, the fitness is a sum of whole weights.
    """

    kind: FileKind
    fitness: Callable[[Instance], Fitness]
    is_weighted: bool = False


@dataclass(frozen=True, kw_only=True)
class ProblemSpec:
    """m levels in order of fitness, in formulas of the `sizes`. Without a mutation, s_j and p0 are the user's symbols.

    `epsilon` is that of Corollary 3 for crossover by a mask. `local_target` is a remark for a problem whose last level
    holds all local optima. `landscape` takes the sizes' values, and is None for what cannot be simulated.

    If it `counts_ones`, the level depends on the number of ones alone. Otherwise `census` may give the number of
    strings on each level. With `has_one_optimum`, the last level is a single point.

    If `is_level_the_fitness` below the last level, that bounds the fitness, and the problem can be cut at a target. The
    problem that results has the `whole` one beside it.
    """

    name: str
    m: str
    first_level: Literal[0, 1] = 0
    moves: tuple[Move, ...]
    reason: str
    wording: Wording | None = None  # without it, a written proof has the reason
    landscape: Callable[[Sizes, Random], SampledFitness] | None
    sizes: tuple[str, ...] = ("n",)
    mutation: Mutation | None = bitwise.MUTATION
    requires: tuple[str, ...] = ()
    epsilon: str | None = None
    local_target: str | None = None
    from_file: FromFile | None = None
    counts_ones: bool = False
    census: Callable[[Sizes], list[int]] | None = None
    has_one_optimum: bool = False
    is_level_the_fitness: bool = True
    whole: "ProblemSpec | None" = None

    @property
    def fitness_gap(self) -> str | None:
        """The least difference in fitness between two levels below the last. It is known where the fitness is whole."""
        return "1" if self.is_level_the_fitness or (self.from_file and self.from_file.is_weighted) else None

    @property
    def fitness_max(self) -> str | None:
        """Below the last level, the fitness lies between 0 and this formula, if there is one."""
        return f"{(self.whole or self).m} - 1" if self.is_level_the_fitness else None

    @property
    def up_to_a_target(self) -> "ProblemSpec":
        """The same problem, whose last level holds all from the fitness fitness_target on."""
        last = " The last level takes in all points that reach the target fitness."
        in_range = f"fitness_target > {self.first_level}", f"fitness_target <= {self.m} + {self.first_level} - 1"
        return replace(
            self,
            m=f"ceil(fitness_target) + 1 - {self.first_level}",
            requires=(*self.requires, *in_range),
            reason=self.reason + last,
            wording=self.wording and self.wording._replace(levels=self.wording.levels + last),
            local_target=self.local_target and "The target is a local optimum, or any point of fitness_target or more.",
            census=None,
            has_one_optimum=False,
            whole=self,
        )

    @property
    def formulas(self) -> Problem:
        """The problem as a user would describe it, with s_j and p0 under its usual mutation."""
        s, p0 = "s", "p0"
        if mutation := self.mutation:
            chances = [(mutation.at_most if move.or_fewer else mutation.exactly)(move.changes) for move in self.moves]
            s, p0 = self.upgrades(chances), mutation.p0
        return Problem(self.name, self.m, s, p0, self.reason, self.first_level, self.requires, self.epsilon)

    def upgrades(self, chances: Sequence[str]) -> str:
        """Write s_j, given the probability of one way of each move."""
        pairs = zip(self.moves, chances, strict=True)
        return " else ".join(f"({m.ways}) * {one_way}" + (f" if {m.where}" if m.where else "") for m, one_way in pairs)
