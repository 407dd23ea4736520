"""The exact time and the fitness-level bound, against the full chain on 2^n strings in fractions.

The chain is made by listing all tuples of λ offspring, so it shares no formula with the package.
"""

import itertools
import math
import random
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import spaces
from flint import fmpq, fmpq_mat
from tiny import distance

import boundcalc as bc
from search.sides import problem

F = Fraction


class FullChain:
    """The (1,λ) or the (1+λ) EA, whose states are the strings below the target."""

    def __init__(self, fitness, n, lam, law, is_elitist, target=None):
        strings, self.lam = spaces.strings(n), lam
        values = {x: fitness(x) for x in strings}
        target = max(values.values()) if target is None else target
        states = [x for x in strings if values[x] < target]

        def row(chances, parent=None):
            found = Counter()
            for brood in itertools.product([y for y in strings if chances[y]], repeat=lam):
                best = max(values[y] for y in brood)
                winners = [y for y in brood if values[y] == best]
                winners = [parent] if parent and is_elitist and best < values[parent] else winners
                for winner in winners:
                    found[winner] += math.prod(chances[y] for y in brood) / F(len(winners))
            return [fmpq(found[y].numerator, found[y].denominator) for y in states]

        self.start = fmpq_mat([row(dict.fromkeys(strings, F(1, 2**n)))])
        self.steps = fmpq_mat([row({y: law[distance(x, y)] for y in strings}, x) for x in states])
        self.ones = fmpq_mat([[1]] * len(states))
        self.leaving = fmpq_mat([[int(x == y) for y in states] for x in states]) - self.steps

    def moments(self):
        """The mean and the variance of T, or None if they are infinite."""
        if self.leaving.det() == 0:
            return None
        means = self.leaving.solve(self.ones)
        first, second = (F(str((self.start * x)[0, 0])) for x in (means, 2 * self.leaving.solve(means) - means))
        return self.lam * first, self.lam**2 * (second - first**2)

    def least_budget(self, confidence, most):
        """The least t with P(T ≤ t) ≥ confidence, or None if that takes more than so many generations."""
        left = self.start
        for generation in range(most):
            if F(str((left * self.ones)[0, 0])) <= 1 - confidence:
                return generation * self.lam
            left *= self.steps
        return None


def drawn(seed):
    rng = random.Random(seed)
    n, lam = rng.choice([(2, 1), (2, 4), (3, 1), (3, 2), (3, 3), (4, 1), (4, 2), (5, 1)])
    options, fitness, target = problem(rng, rng.random() < 0.7, n)
    chi, selection = rng.choice([F(1, 5), 1, F(n, 2), F(4 * n, 5), n]), rng.choice(["comma", "plus", "plus"])
    mutation, law = rng.choice(
        [
            ({"chi": chi}, spaces.bitwise(n, F(chi, n))),
            ({"chi": F(1, 2)}, spaces.bitwise(n, F(1, 2 * n))),
            ({"mutation": "heavy-tailed(2)"}, spaces.heavy_tailed(n, 2)),
            ({"mutation": "flips(1/5, 1/2, 3/10)"}, spaces.flips(n, "1/5", "1/2", "3/10")),
            ({"mutation": "flips(0, 1)"}, spaces.flips(n, 0, 1)),
        ]
    )
    options |= mutation | {"selection": selection, "mu": 1, "lam": lam, "n": n}
    options["confidence"] = rng.choice([F(1, 101), F(50, 101), F(100, 101)])
    chain = FullChain(fitness, n, lam, law, selection == "plus", target)
    return {name: value for name, value in options.items() if value is not None}, chain


def claims(seed: int) -> Iterator[tuple[str, bool]]:
    options, chain = drawn(seed)
    bounds, moments = bc.solve(**options, method="all,exact").bounds, chain.moments()
    exact, least = bounds["exact"], chain.least_budget(options["confidence"], 300)
    if exact.conditions[0].name == "target":
        yield "an infinite time", moments is None
    for name, bound in bounds.items():
        if bound.upper:
            yield f"{name} above one parent", moments is not None and F(bound.upper.decimal) >= moments[0]
        if bound.lower and moments:
            yield f"{name} below one parent", F(bound.lower.decimal) <= moments[0]
        if bound.budget and least is not None:
            yield f"{name} budget of one parent", F(bound.budget.decimal) >= least
    if exact.upper and moments:
        yield "nine digits", F(exact.upper.decimal) <= F(exact.lower.decimal) * (1 + F(1, 10**10))
        yield "the deviation", moments[1] <= F(exact.deviation.decimal) ** 2 <= moments[1] * (1 + F(1, 10**10))
        yield "the least budget", exact.budget.value == least if least is not None else exact.budget >= 300 * chain.lam
