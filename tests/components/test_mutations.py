"""The contract of every mutation: its sampler against its formulas. Also the crossovers of the search spaces."""

import itertools
import math
import pickle
from collections import Counter
from random import Random

import pytest
from reference import value

from boundcalc.components.mutations import MUTATIONS
from boundcalc.components.spaces import Bits, Permutations, mask
from boundcalc.formula.reading import read

N, DRAWS = 4, 60_000
STARTS = {Bits: 0, Permutations: tuple(range(N))}


def changes(x):
    """The fewest that lead from the start to this point: its ones, or n less its cycles."""
    if isinstance(x, int):
        return x.bit_count()
    cycles = {frozenset(itertools.accumulate(range(N), lambda i, _: x[i], initial=start)) for start in range(N)}
    return N - len(cycles)


@pytest.mark.parametrize("mutation", MUTATIONS.values(), ids=MUTATIONS)
def test_no_point_is_rarer_than_the_formulas_say(mutation):
    rng, members = Random(1), [STARTS[mutation.space]] * DRAWS
    pickle.loads(pickle.dumps(mutation.sampler(N, 1.0))).mutate(members, rng)
    counts = Counter(members)
    for x in {mutation.space(N).sample(rng) for _ in range(500)}:
        k = changes(x)
        claims = [mutation.exactly(str(k)), *[mutation.at_most(str(r)) for r in range(k, N)]] if k else [mutation.p0]
        for claim in claims:
            expected = DRAWS * float(value(read(claim), n=N, chi=1))
            assert counts[x] >= expected - 4 * math.sqrt(expected)


def test_bitwise_mutation_flips_each_bit_independently():
    members = [0] * DRAWS
    MUTATIONS["bitwise"].sampler(3, 0.9).mutate(members, Random(1))
    for x, count in Counter(members).items():
        expected = DRAWS * 0.3 ** x.bit_count() * 0.7 ** (3 - x.bit_count())
        assert abs(count - expected) < 4 * math.sqrt(expected)


def test_crossovers():
    rng = Random(1)
    assert {mask("one-point", 4, rng) for _ in range(99)} == {1, 3, 7}
    assert {mask("two-point", 4, rng) for _ in range(99)} == {2, 4, 6}
    for u, v in itertools.product(itertools.permutations(range(4)), repeat=2):
        assert sorted(Permutations(4).cross(u, v, "uniform", rng)) == [0, 1, 2, 3]
