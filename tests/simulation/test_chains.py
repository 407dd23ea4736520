"""Simulated means against Markov chains over whole populations, built from the operators' definitions."""

import itertools
import math
from collections import Counter

import pytest
import spaces
from flint import arb, arb_mat

import boundcalc as bc


def expected_time(points, lam, offspring, optimal):
    """E[T] from a uniform start. Populations are ordered, so that a stable sort breaks ties at random."""
    states = list(itertools.product([x for x in points if not optimal(x)], repeat=lam))
    rows = []
    for state in states:
        chance = offspring(state)
        rows.append([(other == state) - math.prod(chance[x] for x in other) for other in states])
    times = arb_mat(rows).solve(arb_mat([[arb(lam)]] * len(states)))
    return sum(float(t) for t in times.entries()) / len(points) ** lam


def selected(state, fitness, selection, pressure):
    lam, chance = len(state), Counter()
    ranked = sorted(state, key=fitness, reverse=True)
    if selection == "tournament":
        for entrants in itertools.product(state, repeat=pressure):
            winners = [x for x in entrants if fitness(x) == max(map(fitness, entrants))]
            for x in winners:
                chance[x] += 1 / len(winners) / lam**pressure
        return chance
    top = {
        "comma": lambda g: min(1, g * lam / (lam // pressure)),
        "linear-ranking": lambda g: g * (pressure * (1 - g) + g),
        "exponential-ranking": lambda g: math.expm1(-pressure * g) / math.expm1(-pressure),
    }[selection]
    for rank, x in enumerate(ranked):
        chance[x] += top((rank + 1) / lam) - top(rank / lam)
    return chance


def agrees(truth, **options):
    simulation = bc.check(**options, runs=5000, seed=3, jobs=1, method="level-based").simulation
    low, high = simulation.ci
    return abs(simulation.mean - truth) < 0.7 * (high - low) < 0.15 * truth


@pytest.mark.parametrize(
    ("problem", "fitness", "n", "lam", "selection", "pressure", "pc", "kind"),
    [
        ("onemax", spaces.ones, 2, 4, "tournament", 3, 0.5, "uniform"),
        ("onemax", spaces.ones, 3, 2, "exponential-ranking", 3, 1, "one-point"),
        ("leadingones", spaces.leading, 3, 2, "comma", 2, 0, "uniform"),
        ("jump", spaces.jump(2), 3, 2, "linear-ranking", 2, 0.25, "uniform"),
        ("royalroad", spaces.royal(3), 3, 2, "tournament", 2, 1, "uniform"),
    ],
)
def test_the_ga(problem, fitness, n, lam, selection, pressure, pc, kind):
    points, p, masks = spaces.strings(n), 0.6 / n, spaces.masks(kind, n)

    def offspring(state):
        parents, mixed = selected(state, fitness, selection, pressure), Counter()
        for (u, a), (v, b), mask in itertools.product(parents.items(), parents.items(), masks):
            mixed[u] += a * b * (1 - pc) / len(masks)
            mixed[tuple(v[i] if bit else u[i] for i, bit in enumerate(mask))] += a * b * pc / len(masks)
        return {
            y: sum(c * math.prod(1 - p if x[i] == y[i] else p for i in range(n)) for x, c in mixed.items())
            for y in points
        }

    r = {"jump": 2, "royalroad": 3}.get(problem)
    options = {"selection": selection, "pressure": pressure, "pc": pc, "crossover": kind, "chi": 0.6, "r": r}
    assert agrees(expected_time(points, lam, offspring, all), problem=problem, n=n, lam=lam, **options)


@pytest.mark.slow
def test_umda():
    def offspring(state):
        best = max(state, key=spaces.leading)
        return {
            y: math.prod(2 / 3 if a == b else 1 / 3 for a, b in zip(y, best, strict=True)) for y in spaces.strings(3)
        }

    assert agrees(
        expected_time(spaces.strings(3), 2, offspring, all), problem="leadingones", algorithm="umda", n=3, mu=1, lam=2
    )


def test_the_toy():
    def offspring(state):
        return {y: sum(max(1, max(state) + step) == y for step in (-1, 0, 1)) / 3 for y in range(1, 7)}

    assert agrees(expected_time(range(1, 7), 2, offspring, lambda x: x == 6), problem="toy", n=6, lam=2)


def test_sorting():
    points = list(itertools.permutations(range(3)))

    def ordered(x):
        return sum(a < b for a, b in itertools.combinations(x, 2))

    def offspring(state):
        now, total = Counter({max(state, key=ordered): 1}), Counter()
        for swaps in range(15):
            after = Counter()
            for x, chance in now.items():
                total[x] += chance / math.e / math.factorial(swaps)
                for y in ((x[1], x[0], x[2]), (x[0], x[2], x[1]), x[::-1]):
                    after[y] += chance / 3
            now = after
        return total

    assert agrees(
        expected_time(points, 2, offspring, lambda x: x == (0, 1, 2)),
        problem="sorting",
        n=3,
        lam=2,
        selection="comma",
        pressure=2,
    )


def test_the_slowest_process():
    lam, quorum, z = 8, 4, 0.02
    rows = [
        [(i == k) - c for i, c in enumerate(spaces.binomial(lam, max(z, 1.5 * k / lam))[:quorum])]
        for k in range(quorum)
    ]
    takeover = float(arb_mat(rows).solve(arb_mat([[1]] * quorum))[0, 0])
    assert agrees(lam * (2 * takeover + 1 / (1 - (1 - z) ** lam)), z=z, m=4, delta=0.5, gamma0=0.5, lam=lam)
