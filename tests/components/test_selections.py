"""The contract of every selection: its sampler against its curve, and what it says of the lemmas."""

import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction
from random import Random

import pytest
from reference import mp, value

from boundcalc.components.selections import SELECTIONS
from boundcalc.formula.reading import read
from boundcalc.simulation.core import Generation

LAM, DRAWS = 12, 60_000
SCALE = {"fitness_gap": Fraction(3, 2), "fitness_max": 18}
every_rule = pytest.mark.parametrize("rule", SELECTIONS.values(), ids=SELECTIONS)


def at(text, **point):
    return value(read(text, declared=frozenset({"gamma", "R"})), **{**SCALE, **point})


def pressures(rule):
    """They divide λ, so that a pressure is the true λ/μ."""
    least, most, are_whole = rule.pressures
    found = [p for p in (Fraction(3, 2), 2, 3, 6) if least < p <= (most or p) and (p % 1 == 0 or not are_whole)]
    return found if rule.has_pressure else [1]


def rules(test):
    return pytest.mark.parametrize(
        "rule", [rule for rule in SELECTIONS.values() if test(rule)], ids=lambda rule: rule.name
    )


@rules(lambda rule: not (rule.weighs_fitness or rule.is_elitist))
def test_the_sampler_has_the_curve_and_the_rate(rule):
    scores = list(range(LAM, 0, -1))
    for pressure in pressures(rule):
        sampler = pickle.loads(pickle.dumps(rule.sampler(float(LAM / pressure if rule.truncates else pressure), LAM)))
        drawn = Counter(sampler.draw(Generation(range(LAM), scores, scores), DRAWS, Random(1)))
        for best, count in enumerate(itertools.accumulate(drawn[i] for i in range(LAM)), 1):
            chance = float(at(rule.curve, gamma=Fraction(best, LAM), pressure=pressure))
            assert abs(count - DRAWS * chance) <= 4 * math.sqrt(DRAWS * abs(chance * (1 - chance))) + 1e-6
        slope = at(rule.curve, gamma=Fraction(1, 10**20), pressure=pressure) * 10**20
        if rule.reproductive_rate:
            assert mp.almosteq(slope, at(rule.reproductive_rate, pressure=pressure), 1e-15)
        else:
            assert slope > 10**6


WEIGHTS = {"Boltzmann selection": lambda f, c: mp.power(float(c), f), "proportionate selection": lambda f, _: mp.mpf(f)}


@rules(lambda rule: rule.weighs_fitness)
def test_the_sampler_picks_by_weight(rule):
    for pressure, scores in itertools.product(pressures(rule), ([3, 0, 4.5, 3, 1.5, 0], [0] * 6, [2000, 2001.5] * 3)):
        weights = [WEIGHTS[rule.name](f, pressure) for f in scores]
        sampler = pickle.loads(pickle.dumps(rule.sampler(float(pressure), 6)))
        drawn = Counter(sampler.draw(Generation(range(6), scores, scores), DRAWS, Random(1)))
        for i, weight in enumerate(weights):
            chance = float(weight / sum(weights)) if any(weights) else 1 / 6
            assert abs(drawn[i] - DRAWS * chance) <= 4 * math.sqrt(DRAWS * chance * (1 - chance))


@pytest.mark.slow
@rules(lambda rule: rule.weighs_fitness)
def test_the_curve_is_the_least_over_all_populations(rule):
    for pressure in pressures(rule):
        least = dict.fromkeys(range(1, 4), 1)
        for scores in itertools.combinations_with_replacement([18 - 1.5 * k for k in range(13)], 4):
            weights = [WEIGHTS[rule.name](f, pressure) for f in scores]
            for best in (k for k in least if scores[k - 1] > scores[k]):
                least[best] = min(least[best], sum(weights[:best]) / sum(weights))
        for best, chance in least.items():
            claimed = at(rule.curve, gamma=Fraction(best, 4), pressure=pressure)
            assert 0.99 * chance <= claimed <= chance + 1e-30


@rules(lambda rule: rule.own_terms)
@pytest.mark.parametrize(("parents", "ratio"), list(itertools.product((1, 2), (Fraction(11, 10), 4, 30))))
def test_its_own_terms(rule, parents, ratio):
    terms = rule.own_terms[parents - 1]

    def growth(gamma, pressure):
        return at(rule.curve, gamma=gamma, pressure=pressure) ** parents / gamma

    ample, gamma0, threshold = (at(text, R=ratio) for text in (terms.ample, terms.gamma0, terms.threshold))
    assert 0 < gamma0 < 1 and min(growth(gamma0, ample), growth(gamma0, 3 * ample)) >= float(ratio) - 1e-12
    shares = [*[mp.mpf(0.9) ** k for k in range(70)], mp.mpf(10) ** -1000]
    assert (
        max(growth(g, threshold * 0.99) for g in shares)
        < float(ratio)
        < max(growth(g, threshold * 1.01) for g in shares)
    )


@every_rule
def test_the_curve_is_concave_and_rises_from_0_to_1(rule):
    for pressure in pressures(rule):
        heights = [at(rule.curve, gamma=Fraction(k, 50), pressure=pressure) for k in range(51)]
        rises = [b - a for a, b in itertools.pairwise(heights)]
        assert heights[0] == 0 and mp.almosteq(heights[-1], 1) and rises[-1] >= 0
        assert all(b <= a + 1e-30 for a, b in itertools.pairwise(rises))


@rules(lambda rule: rule.lemma3)
@pytest.mark.parametrize("ratio", [Fraction(11, 10), Fraction(3, 2), Fraction(4)])
def test_what_it_says_of_lemma_3(rule, ratio):
    for pressure in [p for p in pressures(rule) if p > ratio or (p == ratio and rule.lemma3.allows_equality)]:
        gamma0 = at(rule.lemma3.gamma0, R=ratio, pressure=pressure)
        assert 0 < gamma0 < 1 and at(rule.curve, gamma=gamma0, pressure=pressure) / gamma0 >= float(ratio) - 1e-12
    threshold, tiny = at(rule.lemma3.threshold, R=ratio), Fraction(1, 10**20)
    assert abs(at(rule.curve, gamma=tiny, pressure=threshold) * 10**20 - float(ratio)) < 1e-12


@rules(lambda rule: rule.lemma4)
@pytest.mark.parametrize("ratio", [2, 5, 100])
def test_what_it_says_of_lemma_4(rule, ratio):
    def growth(gamma, pressure):
        return at(rule.curve, gamma=gamma, pressure=pressure) ** 2 / gamma

    pressure = rule.lemma4.factor * ratio
    assert growth(Fraction(1, pressure), pressure) >= ratio - 1e-12
    lower = max(growth(Fraction(k, 20 * pressure), Fraction(99 * pressure, 100)) for k in range(1, 40))
    assert (lower < ratio) == rule.lemma4.is_exact


def test_drawn_ranks_match_literal_tournaments():
    scores, rng = [3, 1, 3, 0, 1, 1], Random(1)
    drawn = Counter(SELECTIONS["tournament"].sampler(3, 6).draw(Generation(range(6), scores, scores), DRAWS, rng))
    literal = Counter(max(rng.choices(range(6), k=3), key=lambda i: (scores[i], rng.random())) for _ in range(DRAWS))
    assert all(abs(drawn[i] - literal[i]) < 4 * math.sqrt(drawn[i] + literal[i]) for i in range(6))
