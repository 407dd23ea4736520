import itertools
import math
import subprocess
import sys
from collections import Counter
from random import Random
from statistics import fmean, variance

import pytest
import spaces

from boundcalc.simulation import fitness, statistics
from boundcalc.simulation.core import Generation
from boundcalc.simulation.instances import landscape
from boundcalc.simulation.selection import Selection
from boundcalc.simulation.slowest import binomial
from boundcalc.simulation.spaces import Bits, Permutations, mask

CLAUSES = [(1, -2), (2, 3, -4), (-1, 5), (-3,), (4, -5, 6), (-6, 6), (3, 3)]
EDGES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 1)]


@pytest.mark.parametrize(
    ("function", "level"),
    [
        (fitness.LeadingOnes(), spaces.leading),
        (fitness.Jump(6, 3), lambda x: spaces.jump(3)(x) - 1),
        *[(fitness.RoyalRoad(6, r), spaces.royal(r)) for r in (1, 2, 3, 6)],
        (fitness.Linear([1, 9, 4, 2, 4, 1]), spaces.linear([1, 9, 4, 2, 4, 1])),
        (
            fitness.MaxSat(6, CLAUSES),
            spaces.to_local_optimum(lambda x: sum(any(x[abs(v) - 1] == (v > 0) for v in c) for c in CLAUSES), 7),
        ),
        (fitness.MaxCut(6, EDGES), spaces.to_local_optimum(lambda x: sum(x[a] != x[b] for a, b in EDGES), 7)),
    ],
)
def test_levels_match_their_definitions(function, level):
    assert list(function.rate(range(64))[1]) == [level(tuple(x >> i & 1 for i in range(6))) for x in range(64)]


@pytest.mark.parametrize("ell", [2, 5, 7, 8, 23, 64])
def test_unimodal_instances_are_unimodal(ell):
    levels = landscape("unimodal", {"n": 6, "ell": ell}, seed=ell)[0].rate(range(64))[1]
    assert set(levels) == set(range(ell))
    assert all(levels[x] == ell - 1 or any(levels[x ^ 1 << i] > levels[x] for i in range(6)) for x in range(64))


def test_drawn_ranks_match_literal_tournaments():
    scores, rng, count = [3, 1, 3, 0, 1, 1], Random(1), 60_000
    drawn = Counter(Selection("tournament", 3, 6).draw(Generation(range(6), scores, scores), count, rng))
    literal = Counter(max(rng.choices(range(6), k=3), key=lambda i: (scores[i], rng.random())) for _ in range(count))
    assert all(abs(drawn[i] - literal[i]) < 4 * math.sqrt(drawn[i] + literal[i]) for i in range(6))


def test_mutation_flips_each_bit_independently():
    members = [0] * 40_000
    Bits(3, 0.3).mutate(members, Random(1))
    for x, count in Counter(members).items():
        expected = 40_000 * 0.3 ** x.bit_count() * 0.7 ** (3 - x.bit_count())
        assert abs(count - expected) < 4 * math.sqrt(expected)


def test_crossovers():
    rng = Random(1)
    assert {mask("one-point", 4, rng) for _ in range(99)} == {1, 3, 7}
    assert {mask("two-point", 4, rng) for _ in range(99)} == {2, 4, 6}
    for u, v in itertools.product(itertools.permutations(range(4)), repeat=2):
        assert sorted(Permutations(4).cross(u, v, "uniform", rng)) == [0, 1, 2, 3]


@pytest.mark.parametrize(("trials", "chance"), [(20, 0.1), (100, 0.3), (10**6, 0.9), (10**12, 1e-10)])
def test_binomial(trials, chance):
    rng, spread = Random(1), trials * chance * (1 - chance)
    sample = [binomial(trials, chance, rng) for _ in range(8000)]
    assert (
        abs(fmean(sample) - trials * chance) < 4 * math.sqrt(spread / 8000)
        and abs(variance(sample) / spread - 1) < 0.07
    )


def test_student_quantiles():
    assert [round(statistics.student_quantile(n, 0.99), 3) for n in (1, 2, 5, 30)] == [63.657, 9.925, 4.032, 2.750]


def test_the_evidence_against_a_true_claim_has_mean_one():
    mean = sum(c * statistics.shortfall_evidence(40, k, 0.3) for k, c in enumerate(spaces.binomial(40, 0.3)))
    assert mean == pytest.approx(1)
    lottery = (statistics.excess_evidence([50] * k + [0] * (9 - k), 5) for k in range(10))
    assert sum(c * e for c, e in zip(spaces.binomial(9, 0.1), lottery, strict=True)) == pytest.approx(1)


def test_the_simulator_needs_only_the_standard_library():
    code = (
        "import sys, pkgutil, importlib; before = set(sys.modules); import boundcalc.simulation as s\n"
        "for m in pkgutil.iter_modules(s.__path__): importlib.import_module('boundcalc.simulation.' + m.name)\n"
        "new = {m.split('.')[0] for m in set(sys.modules) - before}\n"
        "print(sorted(new - set(sys.stdlib_module_names) - {'__mp_main__'}))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "['boundcalc']"
