"""Jump_r: OneMax with a gap of r bits before the optimum."""

from collections.abc import Sequence

from boundcalc.components.problems.spec import Move, ProblemSpec, SampledFitness, Wording
from boundcalc.simulation.fitness import LevelsAsFitness


class Jump(LevelsAsFitness):
    offset = 1

    def __init__(self, n: int, r: int) -> None:
        values = [n + 1 if ones == n else r + ones if ones <= n - r else n - ones for ones in range(n + 1)]
        self._by_ones = [value - 1 for value in values]

    def levels(self, members: Sequence[int]) -> list[int]:
        return list(map(self._by_ones.__getitem__, map(int.bit_count, members)))


PROBLEM = ProblemSpec(
    name="Jump",
    m="n+1",
    first_level=1,
    moves=(
        Move(ways="n-j", changes="1", where="j < r"),  # the paper has n - j + 1, which is too large
        Move(ways="n-j+r", changes="1", where="j < n"),
        Move(ways="1", changes="r"),
    ),
    reason="Level j holds the strings of fitness j. Inside the gap (j < r), flipping one of the n − j ones gains; on"
    " the slope, flipping one of the n − j + r zeros does; and at j = n, all r zeros must flip.",
    wording=Wording(
        goal=r"the optimum of $\textup{\textsc{Jump}}_r$ on $n$ bits",
        definition=r"A string with $u$ ones has the fitness $r+u$ for $u \le n-r$, $n+1$ for $u = n$, and $n-u$"
        " in between.",
        levels="The last holds the optimum, and each other $A_j$ the strings of fitness $j$.",
        upgrade="A point gains by flipping just one of its $n-j$ ones for $j < r$, just one of its $n-j+r$ zeros for"
        r" $r \le j < n$, and just its $r$ zeros at $j = n$.",
    ),
    landscape=lambda sizes, rng: SampledFitness(Jump(sizes["n"], sizes["r"])),
    sizes=("n", "r"),
    requires=("r >= 2", "r <= n"),
    counts_ones=True,
    has_one_optimum=True,
)
