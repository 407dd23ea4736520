"""The (μ+λ) GA of the simulator, against a plain one that is written from its definition."""

import math
import statistics
from random import Random

import pytest

import boundcalc as bc

N, RUNS = 6, 3000
VALUES = [0, 2, 2, 2, 1, 2, 3]  # by the number of ones. On the plateau, the rule for ties matters
FITNESS = " else ".join([*[f"{value} if ones == {u}" for u, value in enumerate(VALUES[:-1])], "3"])


def plain_run(mu, lam, pc, noise, rng):
    def look(x):
        flipped = rng.randrange(N) if rng.random() < noise else None
        return VALUES[sum(bit ^ (place == flipped) for place, bit in enumerate(x))]

    offspring, parents, time = [[rng.randrange(2) for _ in range(N)] for _ in range(max(mu, lam))], [], 0
    while not any(map(all, offspring)):
        ranked = [(look(x), is_new, rng.random(), x) for is_new, own in enumerate((parents, offspring)) for x in own]
        parents, offspring, time = [x for *_, x in sorted(ranked)[-mu:]], [], time + lam
        for _ in range(lam):
            x, y = rng.choice(parents), rng.choice(parents)
            x = [rng.choice(pair) for pair in zip(x, y, strict=True)] if rng.random() < pc else x
            offspring.append([bit ^ (rng.random() < 1 / N) for bit in x])
    return time


@pytest.mark.slow
@pytest.mark.parametrize(("mu", "lam", "pc", "noise"), [(4, 1, 0, 0), (3, 5, 1, 0), (1, 1, 0, 0.9), (5, 2, 0.5, 0.3)])
def test_the_mean_is_that_of_the_definition(mu, lam, pc, noise):
    options = {"pc": pc, "crossover": "uniform"} if pc else {}
    options |= {"noise": f"one-bit({noise})"} if noise else {}
    checked = bc.check(fitness=FITNESS, n=N, selection="plus", mu=mu, lam=lam, **options, runs=RUNS, seed=1, jobs=1)
    rng = Random(1)
    plain = [plain_run(mu, lam, pc, noise, rng) for _ in range(RUNS)]
    error = statistics.stdev(plain) * math.sqrt(2 / RUNS)
    assert abs(checked.simulation.mean - statistics.fmean(plain)) < 3.5 * error and checked.verdict == "inconclusive"


def test_the_report_says_what_is_evaluated():
    checked = bc.check(
        problem="onemax", n=8, selection="plus", mu=6, lam=2, noise="gaussian(1)", runs=2, seed=1, jobs=1
    )
    report = " ".join(str(checked).split())
    assert "An offspring costs 4 evaluations" in report and "first population has μ members" in report


def test_lambda_is_1_by_default():
    assert bc.check(problem="onemax", n=8, selection="plus", mu=6, runs=2, seed=1, jobs=1).simulation.lam == 1
