"""The contract of every problem: its formulas against an enumeration of its own fitness function."""

import itertools
import pickle
from collections import defaultdict
from fractions import Fraction
from random import Random

import pytest
import spaces
from reference import mp, num, value

from boundcalc.components.mutations import MUTATIONS, bitwise, swaps
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.jump import Jump
from boundcalc.components.problems.leadingones import LeadingOnes
from boundcalc.components.problems.linear import Linear
from boundcalc.components.problems.maxcut import MaxCut
from boundcalc.components.problems.maxsat import MaxSat
from boundcalc.components.problems.royalroad import RoyalRoad
from boundcalc.formula.reading import read, read_condition

N = 6
OTHER_SIZES = (1, 2, 3, 5, 6, 7, 11)
SLACK = mp.mpf(10) ** -40
CLAUSES = [(1, -2), (2, 3, -4), (-1, 5), (-3,), (4, -5, 6), (-6, 6), (3, 3)]
EDGES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 1)]


def small_instances(mutation):
    for key, spec in PROBLEMS.items():
        for others in itertools.product(OTHER_SIZES, repeat=len(spec.sizes) - 1) if spec.mutation is mutation else ():
            sizes = dict(zip(spec.sizes, (N, *others), strict=True))
            if all(value(read_condition(text, ""), **sizes) for text in spec.requires):
                yield pytest.param(spec, sizes, id=f"{key}{others}")


def assert_formulas(spec, point, up, stay):
    """`up` and `stay` are the true chances by level, counted from 0."""
    problem = spec.formulas
    top = value(read(problem.m), **point) - 1
    assert min(up) >= 0 and max(up) == top
    for level in set(up) - {top}:
        assert 0 < value(read(problem.s), j=level + spec.first_level, **point) <= num(up[level]) + SLACK
        assert value(read(problem.p0), **point) <= num(stay[level]) + SLACK


@pytest.mark.parametrize(("spec", "sizes"), list(small_instances(bitwise.MUTATION)))
def test_s_and_p0_under_bitwise_mutation(spec, sizes):
    levels = spec.landscape(sizes, Random(1)).fitness.rate(range(2**N))[1]
    for chi in (Fraction(1, 10), Fraction(3)):
        chances = spaces.mutation(lambda x: levels[sum(bit << i for i, bit in enumerate(x))], N, chi / N)
        assert_formulas(spec, {**sizes, "chi": chi}, *chances)


@pytest.mark.parametrize(("spec", "sizes"), list(small_instances(swaps.MUTATION)))
def test_s_and_p0_under_at_most_one_swap(spec, sizes):
    points = list(itertools.permutations(range(N)))
    level = dict(zip(points, spec.landscape(sizes, Random(1)).fitness.rate(points)[1], strict=True))
    up = defaultdict(lambda: 1)
    for x in points:
        near = [(*x[:a], x[b], *x[a + 1 : b], x[a], *x[b + 1 :]) for a, b in itertools.combinations(range(N), 2)]
        up[level[x]] = min(up[level[x]], mp.mpf(sum(level[y] > level[x] for y in near)) / len(near) / mp.e)
    assert_formulas(spec, sizes, up, dict.fromkeys(up, 1 / mp.e))


def test_every_mutation_has_its_enumeration_above():
    assert set(MUTATIONS.values()) == {bitwise.MUTATION, swaps.MUTATION}


@pytest.mark.parametrize(("spec", "sizes"), [case for m in MUTATIONS.values() for case in small_instances(m)])
def test_a_higher_level_is_fitter_and_workers_can_have_the_function(spec, sizes):
    rng = Random(2)
    fitness = pickle.loads(pickle.dumps(spec.landscape(sizes, rng).fitness))
    top = value(read(spec.m), **sizes) - 1
    rated = zip(*fitness.rate([spec.mutation.space(N).sample(rng) for _ in range(200)]), strict=True)
    below = sorted((level, score) for score, level in rated if level < top)
    assert all(a[1] < b[1] for a, b in itertools.pairwise(below) if a[0] < b[0])


@pytest.mark.parametrize("kind", ["uniform", "one-point", "two-point"])
@pytest.mark.parametrize("key", [key for key, spec in PROBLEMS.items() if spec.epsilon])
def test_epsilon(key, kind):
    levels = PROBLEMS[key].landscape({"n": 5}, Random(1)).fitness.rate(range(32))[1]
    least = spaces.crossover(lambda x: levels[sum(bit << i for i, bit in enumerate(x))], 5, kind, 5)
    assert least >= Fraction(PROBLEMS[key].epsilon)


@pytest.mark.parametrize(
    ("function", "level"),
    [
        (LeadingOnes(), spaces.leading),
        (Jump(6, 3), lambda x: spaces.jump(3)(x) - 1),
        *[(RoyalRoad(6, r), spaces.royal(r)) for r in (1, 2, 3, 6)],
        (Linear([1, 9, 4, 2, 4, 1]), spaces.linear([1, 9, 4, 2, 4, 1])),
        (
            MaxSat(6, CLAUSES),
            spaces.to_local_optimum(lambda x: sum(any(x[abs(v) - 1] == (v > 0) for v in c) for c in CLAUSES), 7),
        ),
        (MaxCut(6, EDGES), spaces.to_local_optimum(lambda x: sum(x[a] != x[b] for a, b in EDGES), 7)),
    ],
)
def test_levels_match_their_definitions(function, level):
    assert list(function.rate(range(64))[1]) == [level(tuple(x >> i & 1 for i in range(6))) for x in range(64)]


def test_sortings_levels_count_the_pairs_in_order():
    points = list(itertools.permutations(range(5)))
    levels = PROBLEMS["sorting"].landscape({"n": 5}, Random(1)).fitness.rate(points)[1]
    assert list(levels) == [sum(a < b for a, b in itertools.combinations(x, 2)) for x in points]


@pytest.mark.parametrize("ell", [2, 5, 7, 8, 23, 64])
def test_unimodal_instances_are_unimodal(ell):
    levels = PROBLEMS["unimodal"].landscape({"n": 6, "ell": ell}, Random(ell)).fitness.rate(range(64))[1]
    assert set(levels) == set(range(ell))
    assert all(levels[x] == ell - 1 or any(levels[x ^ 1 << i] > levels[x] for i in range(6)) for x in range(64))
