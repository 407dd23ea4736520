"""(μ,λ) selection: one of the best μ members, uniformly."""

from random import Random

from boundcalc.components.selections.rule import Lemma3Terms, Lemma4Terms, Pressures, SelectionRule
from boundcalc.simulation.core import Generation, Member


class Truncation:
    def __init__(self, mu: float, lam: int) -> None:
        self._mu = int(mu)

    def draw(self, population: Generation, count: int, rng: Random) -> list[Member]:
        return rng.choices(population.ranked()[: self._mu], k=count)


RULE = SelectionRule(
    name="(μ,λ) selection",
    letter="λ/μ",
    curve="min(1, gamma*pressure)",
    reproductive_rate="pressure",
    pressures=Pressures(least=1, most=None, are_whole=False),
    truncates=True,
    lemma3=Lemma3Terms(threshold="R", gamma0="1/R", allows_equality=True),
    lemma4=Lemma4Terms(factor=1, is_exact=True),
    sampler=Truncation,
    why=r"Each parent is one of the best $\mu$ members, uniformly.",
)
