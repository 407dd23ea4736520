"""The contract of every noise: its θ, the curves that follow and its observer, against the exact law of a look."""

import itertools
import math
import pickle
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from random import Random

import pytest
import spaces
from reference import mp, num, value

from boundcalc.algorithms.samplers import NoisyTournaments
from boundcalc.api.solution import described
from boundcalc.components.noises import NOISES
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.leadingones import LeadingOnes
from boundcalc.formula.reading import read, read_condition
from boundcalc.model.setting import Setting
from boundcalc.simulation.core import Generation

DRAWS = 40_000
FUNCTIONS = {"onemax": spaces.ones, "leadingones": spaces.leading, "jump": spaces.jump(2)}
FLIPS = {"one-bit": lambda n, q: spaces.flips(n, 1 - q, q), "bitwise": spaces.bitwise}
STRENGTHS = [
    Fraction(0),
    Fraction(1, 100),
    Fraction(1, 5),
    Fraction(3, 10),
    Fraction(49, 100),
    Fraction(4, 5),
    Fraction(1),
]


@cache
def look(noise, strength, problem, x):
    """The law of one evaluation."""
    law, seen = FLIPS[noise](len(x), strength), defaultdict(int)
    for y in spaces.strings(len(x)):
        seen[FUNCTIONS[problem](y)] += law[sum(a != b for a, b in zip(x, y, strict=True))]
    return tuple(sorted((f, chance) for f, chance in seen.items() if chance))


@cache
def wins(first, second):
    return sum(p * q * Fraction((a > b) + (a >= b), 2) for a, p in first for b, q in second)


def is_near(count, chance):
    return abs(count - DRAWS * chance) <= 4.5 * math.sqrt(DRAWS * chance * (1 - chance))


def test_every_noise_is_tested_here():
    assert {*FLIPS, "bias", "gaussian"} == set(NOISES)
    assert all(set(NOISES[name].biases) == {PROBLEMS["onemax"], PROBLEMS["leadingones"]} for name in FLIPS)


@pytest.mark.parametrize(("noise", "problem"), list(itertools.product(FLIPS, ["onemax", "leadingones"])))
def test_theta_by_enumeration(noise, problem):
    kind, function, tight = NOISES[noise], FUNCTIONS[problem], []
    bias = kind.biases[PROBLEMS[problem]]
    for n, strength in itertools.product(range(2, 7), STRENGTHS):
        point = {"n": n, kind.parameter: strength}
        if all(value(read_condition(text, ""), **point) for text in bias.requires):
            looks = {(function(x), look(noise, strength, problem, x)) for x in spaces.strings(n) if function(x) < n}
            least = min(wins(a, b) for f, a in looks for g, b in looks if f > g)
            tight.append(num(least) - 0.5 - value(read(bias.theta), **point))
    assert len(tight) >= 20 and min(tight) >= -1e-40


@pytest.mark.parametrize("sigma", ["1/10", "1", "7"])
def test_theta_of_gaussian_noise(sigma):
    truth = mp.ncdf(1 / (num(Fraction(sigma)) * mp.sqrt(2))) - 0.5
    exact, loose = (
        2 * value(curve("onemax", "gaussian(sigma)", 2, keep=keep, sigma=sigma), gamma=0.5, sigma=Fraction(sigma)) - 1
        for keep in ([], ["sigma"])
    )
    assert truth / 2 < loose < truth * (1 - 1e-11) < exact <= truth


def curve(problem, noise, size, keep=(), **values):
    options = {"problem": problem, "noise": noise, "pressure": size, "keep": list(keep)}
    return described(Setting(options, values | ({"r": 2} if problem == "jump" else {})))._operators.reproduction.curve


def winners(looks, size):
    """The probability that each member wins a tournament, with ties broken at random."""
    chances = [0] * len(looks)
    for f in {f for law in looks for f, _ in law}:
        at = [sum(p for g, p in law if g == f) / Fraction(len(looks)) for law in looks]
        below = sum(p for law in looks for g, p in law if g < f) / Fraction(len(looks))
        for_each_share = ((below + sum(at)) ** size - below**size) / sum(at)
        for i, share in enumerate(at):
            chances[i] += for_each_share * share
    return chances


@pytest.mark.parametrize(("noise", "problem", "size"), list(itertools.product(FLIPS, FUNCTIONS, (2, 3))))
def test_the_curve_by_enumeration(noise, problem, size):
    n, function = 4, FUNCTIONS[problem]
    for strength in STRENGTHS[1::2]:
        formula = curve(problem, f"{noise}({strength})", size, n=n)
        claims = [value(formula, gamma=Fraction(k, 3), pressure=size, n=n) for k in range(3)]
        kinds = {(function(x), look(noise, strength, problem, x)) for x in spaces.strings(n) if not all(x)}
        for population in itertools.combinations_with_replacement(sorted(kinds, reverse=True), 3):
            chances = winners([law for _, law in population], size)
            for best in (k for k in (1, 2) if population[k - 1][0] > population[k][0]):
                assert claims[best] <= num(sum(chances[:best])) + 1e-40


@pytest.mark.parametrize("noise", FLIPS)
def test_each_look_and_each_tournament_is_drawn_anew(noise):
    n, strength, members = 4, Fraction(3, 10), [0b0111, 0b0111, 0b1101, 0b1110, 0b0011]
    looks = [look(noise, strength, "leadingones", tuple(x >> i & 1 for i in range(n))) for x in members]
    observer = pickle.loads(pickle.dumps(NOISES[noise].observer(float(strength), n, LeadingOnes())))
    seen = Counter(observer.look([members[0]] * DRAWS, [3] * DRAWS, Random(1)))
    assert set(seen) == {f for f, _ in looks[0]} and all(is_near(seen[f], chance) for f, chance in looks[0])
    population = Generation(members, *LeadingOnes().rate(members))
    drawn, chances = Counter(NoisyTournaments(3, observer).draw(population, DRAWS, Random(1))), winners(looks, 3)
    assert all(is_near(drawn[x], sum(c for y, c in zip(members, chances, strict=True) if y == x)) for x in members)


@pytest.mark.parametrize(
    ("noise", "parameter", "chance"), [("bias", 0.2, 0.7), ("gaussian", 1.5, float(mp.ncdf(1 / 4.5**0.5)))]
)
def test_the_higher_of_two_wins_as_often_as_the_noise_says(noise, parameter, chance):
    tournaments = NoisyTournaments(2, NOISES[noise].observer(parameter, 4, LeadingOnes()))
    drawn = tournaments.draw(Generation([0, 1], [0, 1], [0, 1]), DRAWS, Random(1))
    assert is_near(sum(drawn), 1 / 4 + chance / 2)
