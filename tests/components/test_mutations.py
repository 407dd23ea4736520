"""The contract of every mutation: its sampler and its formulas against its law. Also the crossovers."""

import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction
from random import Random

import pytest
import spaces
from reference import num, value

from boundcalc.algorithms.mutations import ChosenMutation
from boundcalc.api.question.question import read_question
from boundcalc.components.mutations import MUTATIONS, heavy_tailed, swaps
from boundcalc.components.spaces import Permutations, mask
from boundcalc.formula.reading import read
from boundcalc.model.setting import Setting
from boundcalc.numeric.rounding import exact_mpf

N, DRAWS = 4, 60_000
every_mutation = pytest.mark.parametrize("text", spaces.MUTATIONS)


def chosen(text, n):
    return ChosenMutation(read_question(Setting({"mutation": text}, {"n": n})))


def is_near(count, chance, draws=DRAWS):
    return abs(count - draws * chance) <= 4.5 * math.sqrt(draws * chance * (1 - chance)) + 1e-9


def test_every_mutation_has_its_law_in_the_tests():
    assert {text.partition("(")[0] for text in spaces.MUTATIONS} == set(MUTATIONS)


@every_mutation
@pytest.mark.parametrize("n", [3, 4, 7])
def test_the_sampler_gives_each_point_its_probability(text, n):
    mutation, members, law = chosen(text, n), [5] * DRAWS, spaces.MUTATIONS[text](n)
    inputs = [float(mutation.parameters.ball(name)) for name in mutation.inputs[1:]]
    pickle.loads(pickle.dumps(mutation.kind.sampler(n, *inputs))).mutate(members, Random(1))
    counts = Counter(members)
    assert set(counts) <= set(range(2**n))
    assert all(is_near(counts[x], law[(x ^ 5).bit_count()]) for x in range(2**n))


@every_mutation
@pytest.mark.parametrize("n", [3, 6, 11])
def test_the_law_is_exact_and_the_formulas_are_below_it(text, n):
    mutation, truth = chosen(text, n), spaces.MUTATIONS[text](n)
    kind, formula = mutation.kind, mutation.parameters.formula
    for found, chance in zip(mutation.law(n), truth, strict=True):
        assert abs(exact_mpf(found.mid()) - num(chance)) < 1e-25 if hasattr(found, "mid") else str(found) == str(chance)
    assert 0 < value(formula(kind.p0), n=n) <= num(truth[0]) + 1e-40
    for r in range(1, n // 2 + 1 if kind.reach else n + 1):
        assert value(formula(kind.exactly(str(r))), n=n) <= num(truth[r]) + 1e-40
        assert value(formula(kind.at_most(str(r))), n=n) <= num(min(truth[1 : r + 1])) + 1e-40


def test_heavy_tails_lose_nothing_by_leaving_out_the_high_rates():
    assert abs(exact_mpf(chosen("heavy-tailed(2)", 600).law(3)[3].mid()) / num(_one_term(600, 3)) - 1) < 1e-20


def _one_term(n, r):
    rates = [(Fraction(alpha, n), Fraction(1, alpha**2)) for alpha in range(1, n // 2 + 1)]
    return sum(w * p**r * (1 - p) ** (n - r) for p, w in rates) / sum(w for _, w in rates)


@pytest.mark.parametrize(("n", "draws"), [(100, 40_000), (1025, 40_000), (4100, 4_000)])
def test_heavy_tails_on_long_strings(n, draws):
    """These sizes have shots that miss, high rates by whole words, and no tables."""
    members = [0] * draws
    heavy_tailed.MUTATION.sampler(n, 1.5).mutate(members, Random(2))
    weights = {alpha / n: alpha**-1.5 for alpha in range(1, n // 2 + 1)}
    total, flipped = sum(weights.values()), Counter(x.bit_count() for x in members)

    def chance(r):
        ways = math.log(math.comb(n, r))
        return sum(w * math.exp(ways + r * math.log(p) + (n - r) * math.log1p(-p)) for p, w in weights.items()) / total

    for low, high in itertools.pairwise([0, 1, 2, 3, 5, 9, 17, 25, 33, 45]):
        assert is_near(sum(flipped[r] for r in range(low, high)), sum(map(chance, range(low, high))), draws)
    for bit in (0, n // 3, n - 1):
        assert is_near(sum(x >> bit & 1 for x in members), sum(p * w for p, w in weights.items()) / total, draws)


def test_no_permutation_is_rarer_than_the_formulas_for_swaps_say():
    members, mutation = [tuple(range(N))] * DRAWS, swaps.MUTATION
    pickle.loads(pickle.dumps(mutation.sampler(N))).mutate(members, Random(1))
    counts = Counter(members)
    for x in itertools.permutations(range(N)):
        cycles = {frozenset(itertools.accumulate(range(N), lambda i, _: x[i], initial=start)) for start in range(N)}  # noqa: B023
        k = N - len(cycles)
        claims = [mutation.exactly(str(k)), *[mutation.at_most(str(r)) for r in range(k, N)]] if k else [mutation.p0]
        for claim in claims:
            expected = DRAWS * float(value(read(claim), n=N))
            assert counts[x] >= expected - 4 * math.sqrt(expected)


def test_crossovers():
    rng = Random(1)
    assert {mask("one-point", 4, rng) for _ in range(99)} == {1, 3, 7}
    assert {mask("two-point", 4, rng) for _ in range(99)} == {2, 4, 6}
    for u, v in itertools.product(itertools.permutations(range(4)), repeat=2):
        assert sorted(Permutations(4).cross(u, v, "uniform", rng)) == [0, 1, 2, 3]
