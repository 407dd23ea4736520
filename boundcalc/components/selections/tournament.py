"""k-tournament selection: the best of k members, drawn with replacement.

It misses the best γλ members only if all k entrants do, so b(γ) = 1 − (1 − γ)^k. The sampler holds no tournament, but
draws the winner's rank, which costs the same for any k.

>>> Tournaments(size=1000, lam=3).draw(Generation("abc", [1, 3, 2], [1, 3, 2]), 2, Random(1))
['b', 'b']
"""

from collections import Counter
from itertools import accumulate, chain, repeat
from random import Random

from boundcalc.components.selections.rule import Lemma3Terms, Lemma4Terms, Pressures, SelectionRule, drawn_by_rank
from boundcalc.simulation.core import Generation, Member


class Tournaments:
    def __init__(self, size: float, lam: int) -> None:
        self._all_from = [((lam - rank) / lam) ** size for rank in range(lam + 1)]  # this rank or below

    def draw(self, population: Generation, count: int, rng: Random) -> list[Member]:
        """Each tournament breaks its ties afresh, so members that tie share their ranks' chances evenly."""
        ties = population.census if population.scores is population.levels else Counter(population.scores)
        groups, rank = [], 0
        for _, size in sorted(ties.items(), reverse=True):
            groups.append(repeat((self._all_from[rank] - self._all_from[rank + size]) / size, size))
            rank += size
        return drawn_by_rank(population, list(accumulate(chain.from_iterable(groups))), count, rng)


RULE = SelectionRule(
    name="tournament selection",
    letter="k",
    curve="1 - (1-gamma)^pressure",
    reproductive_rate="pressure",
    pressures=Pressures(least=1, most=None, are_whole=True),
    lemma3=Lemma3Terms(
        threshold="R", gamma0="1/R - 1/pressure", allows_equality=False, simpler="pressure*gamma / (1 + pressure*gamma)"
    ),
    lemma4=Lemma4Terms(factor=4, is_exact=False),
    sampler=Tournaments,
    holds_tournaments=True,
)
