"""The contract of every problem: its formulas against an enumeration of its own fitness function."""

import itertools
import pickle
from collections import defaultdict
from fractions import Fraction
from random import Random

import pytest
import spaces
from reference import mp, num, value

from boundcalc.api.solution import described
from boundcalc.components.mutations import bitwise, swaps
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.jump import Jump
from boundcalc.components.problems.leadingones import LeadingOnes
from boundcalc.components.problems.linear import Linear
from boundcalc.components.problems.maxcut import MaxCut
from boundcalc.components.problems.maxsat import MaxSat
from boundcalc.components.problems.royalroad import RoyalRoad
from boundcalc.files import instances
from boundcalc.formula.reading import read, read_condition
from boundcalc.model.setting import Setting
from boundcalc.simulation.fitness import TrueValues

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


@pytest.mark.parametrize(("spec", "sizes"), list(small_instances(bitwise.MUTATION)))
def test_s_and_p0_under_the_other_mutations(spec, sizes):
    """In numbers, and by the formulas that a free n gets."""
    levels, key = (
        spec.landscape(sizes, Random(1)).fitness.rate(range(2**N))[1],
        next(k for k in PROBLEMS if PROBLEMS[k] is spec),
    )
    for text in set(spaces.MUTATIONS) - {"bitwise"}:
        law = spaces.MUTATIONS[text](N)
        up, stay = spaces.under_law(lambda x: levels[sum(bit << i for i, bit in enumerate(x))], N, law)
        for given in (sizes, {name: size for name, size in sizes.items() if name != "n"}):
            found = described(Setting({"problem": key, "mutation": text, "pressure": 50}, given))._operators
            if found.upgrade.status == "fails":
                assert law[sizes["r"]] == 0
            elif all(value(r, **sizes) for hypothesis in found.ranges for r in hypothesis.relations):
                for level in set(up) - {max(up)}:
                    assert 0 < value(found.s, j=level + spec.first_level, **sizes) <= num(up[level]) + SLACK
                    assert 0 < value(found.reproduction.p0, **sizes) <= num(stay[level]) + SLACK
            else:
                assert "n" not in given and sizes["r"] > N / 2


def test_every_problem_is_enumerated_above():
    assert {spec.mutation for spec in PROBLEMS.values()} == {bitwise.MUTATION, swaps.MUTATION, None}


EVERY_INSTANCE = [case for mutation in (bitwise.MUTATION, swaps.MUTATION) for case in small_instances(mutation)]


@pytest.mark.parametrize(("spec", "sizes"), EVERY_INSTANCE)
def test_the_bounds_on_the_fitness(spec, sizes):
    rng, top = Random(3), value(read(spec.m), **sizes) - 1
    fitness = TrueValues(spec.landscape(sizes, rng).fitness)
    rated = zip(*fitness.rate([spec.mutation.space(N).sample(rng) for _ in range(400)]), strict=True)
    below = sorted((level, score) for score, level in rated if level < top)
    if spec.fitness_gap:
        gap = value(read(spec.fitness_gap), **sizes)
        assert all(b[1] - a[1] >= gap for a, b in itertools.pairwise(below) if a[0] < b[0])
    if spec.fitness_max:
        assert all(0 <= score <= value(read(spec.fitness_max), **sizes) for _, score in below)


def test_the_true_values_are_those_of_the_definitions():
    assert list(TrueValues(Jump(6, 3)).rate(range(64))[0]) == [spaces.jump(3)(x) for x in spaces.strings(6)]
    instance = instances.parse("0.5\n-1.25\n2\n", "w.txt", "linear")[1]
    values = TrueValues(PROBLEMS["linear"].from_file.fitness(instance)).rate(range(8))[0]
    assert sorted(values) == sorted(0.5 * a - 1.25 * b + 2 * c for a, b, c in spaces.strings(3))


@pytest.mark.parametrize(("spec", "sizes"), EVERY_INSTANCE)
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
