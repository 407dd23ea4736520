"""LeadingOnes: the length of the first run of ones."""

from collections.abc import Sequence

from boundcalc.components.problems.spec import Move, ProblemSpec, SampledFitness, Wording
from boundcalc.simulation.fitness import LevelsAsFitness


class LeadingOnes(LevelsAsFitness):
    cost = 0.5

    def levels(self, members: Sequence[int]) -> list[int]:
        return [(x ^ (x + 1)).bit_length() - 1 for x in members]


PROBLEM = ProblemSpec(
    name="LeadingOnes",
    m="n+1",
    moves=(Move(ways="1", changes="1"),),
    reason="Level j holds the strings with j leading ones. Flipping the first zero, and nothing else, leaves it.",
    wording=Wording(
        goal=r"the optimum of \textup{\textsc{LeadingOnes}}, the number of ones before the first zero of $n$ bits",
        levels="Here $A_j$ holds the strings with exactly $j$ leading ones.",
        upgrade="Flipping the first zero, and nothing else, improves a point of $A_j$.",
        crossover="Both parents have the first $j$ ones, and one of the two children of a mask takes the next from"
        " the better parent.",
    ),
    landscape=lambda sizes, rng: SampledFitness(LeadingOnes()),
    # Both parents have the first j ones, and one of a mask's two children takes the next from the better parent.
    epsilon="1/2",
    census=lambda sizes: [*[2**free for free in reversed(range(sizes["n"]))], 1],
    has_one_optimum=True,
)
