import itertools
import math
from fractions import Fraction

import pytest
import spaces
from flint import arb, arb_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import pmf, recursion

import boundcalc as bc
from boundcalc.algorithms.transitions import KERNELS
from boundcalc.components.problems import PROBLEMS

LEVELS = {"z": "(n-j)/(e*n)", "first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/2"}


def sharp(**options):
    return bc.solve(**options, method="sharp").sharp


def from_levels(zs, delta, gamma0, lam):
    climbs = [lambda k, z=z: max(z, (1 + delta) * k / lam) for z in zs]
    return recursion(lam, math.ceil(gamma0 * lam), climbs, [(1 + delta) * gamma0] * len(zs))


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([1, 0.4, 0.1, 0.02, 0.003, 1e-6]), min_size=1, max_size=6),
    st.integers(2, 12),
    st.integers(3, 9),
    st.integers(1, 160),
)
def test_both_sides_enclose_the_recursion(zs, quarters, parts, lam):
    delta, gamma0 = min(Fraction(quarters, 4), parts - 1), Fraction(1, parts)
    upper, slowest = from_levels(zs, delta, gamma0, lam)
    bound = sharp(z=zs, delta=delta, gamma0=gamma0, lam=lam)
    if upper == math.inf:
        assert bound.status == "not-applicable"
    elif upper < 2 * slowest:
        assert upper * (1 - 1e-8) <= bound.upper.value <= upper * 1.02
        assert slowest * 0.98 <= bound.worst_case_at_least.value <= slowest * (1 + 1e-8)


@pytest.mark.slow
def test_several_blocks_and_inherited_states():
    zs = [Fraction(k, 40) for k in range(8, 0, -1)]
    upper, slowest = from_levels(zs, Fraction(1, 3), Fraction(1, 2), 300)
    bound = sharp(z=zs, delta="1/3", gamma0="1/2", lam=300)
    assert 0.99 * slowest < bound.worst_case_at_least.value < slowest <= upper < bound.upper.value < 1.01 * upper


@pytest.mark.parametrize(("lam", "zs"), [(4, [0.3, 0.1]), (6, [0.2, 0.5, 0.1]), (5, [0.05, 0.3, 0.4])])
def test_against_the_worst_process_solved_exactly(lam, zs):
    """The adversary gives each level the least probability that G1 and G2 allow, which is worst by monotonicity."""
    delta, gamma0, m = 1.4, 0.4, len(zs)
    states = [s for s in itertools.product(range(lam + 1), repeat=m) if sum(s) == lam]

    def moves(state):
        above = [sum(state[j:]) / lam for j in range(m + 1)]
        least = [1] + [max(zs[j], (1 + delta) * min(above[j + 1], gamma0)) * (above[j] >= gamma0) for j in range(m)]
        tails = [max(least[j:]) for j in range(m + 1)]
        chance = [a - b for a, b in itertools.pairwise(tails)]
        return [
            math.factorial(lam) * math.prod(c**k / math.factorial(k) for c, k in zip(chance, s, strict=True))
            for s in states
        ]

    rows = [[(s == t) - c for t, c in zip(states, moves(s), strict=True)] for s in states]
    worst = max(map(float, arb_mat(rows).solve(arb_mat([[lam]] * len(states))).entries()))
    bound = sharp(z=zs, delta=delta, gamma0=gamma0, lam=lam)
    assert bound.worst_case_at_least.value <= worst <= bound.upper.value < 1.1 * worst


def test_the_allowed_populations_are_no_range():
    results = [sharp(z="1/100", m=101, delta=0.5, gamma0=0.5, lam=lam) for lam in (7, 8, 9, 10)]
    assert [r.status == "proven" for r in results] == [False, True, False, True]
    assert results[2].lambda_min.value == 8 and "λ ≥" not in str(
        bc.solve(z="1/100", m=101, delta=0.5, gamma0=0.5, method="sharp")
    )


@pytest.mark.slow
def test_the_default_population_is_the_best():
    best = min(from_levels([1 / 3] * 19, 1 / 3, 0.5, lam)[0] for lam in range(2, 90, 2))
    assert best <= sharp(problem="toy", n=20).upper.value < 1.02 * best


@pytest.mark.parametrize(("name", "fitness"), [("onemax", spaces.ones), ("leadingones", spaces.leading)])
@pytest.mark.parametrize("p", [Fraction(1, 6), Fraction(1, 2)])
def test_exact_probabilities_by_enumeration(name, fitness, p):
    up, stay = spaces.mutation(fitness, 6, p)
    for j in range(6):
        ours = KERNELS[PROBLEMS[name]].moves(6, arb(p.numerator) / p.denominator, j)
        assert list(map(float, ours)) == pytest.approx([up[j], stay[j]])
        assert float(KERNELS[PROBLEMS[name]].start(6, j)) == sum(fitness(x) > j for x in spaces.strings(6)) / 64


@pytest.mark.parametrize(("name", "fitness"), [("onemax", spaces.ones), ("leadingones", spaces.leading)])
def test_crossover_probabilities_by_enumeration(name, fitness):
    masks = spaces.masks("uniform", 3)
    for population in itertools.combinations_with_replacement(spaces.strings(3), 3):
        children = [
            fitness(tuple(pair[bit][i] for i, bit in enumerate(mask)))
            for pair in itertools.product(population, repeat=2)
            for mask in masks
        ]
        for j in range(3):
            most, best = (Fraction(sum(fitness(x) >= level for x in population), 3) for level in (j, j + 1))
            for level, claim in enumerate(KERNELS[PROBLEMS[name]].crossed(most, best), j):
                assert Fraction(sum(child >= level for child in children), len(children)) >= claim


@pytest.mark.parametrize(("pc", "lam"), [(0, 40), (0.5, 60)])
def test_the_ga_has_the_best_k(pc, lam):
    n, q = 12, 11 / 12

    def bound(quorum):
        def chance(k):
            return 1 - (1 - k / lam) ** 10

        most = chance(quorum)
        mixed = 1 - pc + pc * most
        climbs = [lambda k, j=j: mixed * q**j * (most / n + (q - 1 / n) * chance(k)) for j in range(n)]
        return recursion(
            lam, quorum, climbs, [q**j * most * mixed for j in range(n)], [2.0 ** -(j + 1) for j in range(n)]
        )[0]

    best = min(map(bound, range(1, lam // 3)))
    assert best <= sharp(problem="leadingones", n=n, pressure=10, pc=pc, lam=lam).upper.value < 1.02 * best


SIZES = {
    "unimodal": {"ell": 9},
    "jump": {"r": 2},
    "royalroad": {"r": 2},
    "maxsat": {"clauses": 30},
    "maxcut": {"edges": 20},
}
SELECTIONS = [("tournament", 8, 1), ("comma", 6, 1), ("exponential-ranking", 9, 1), ("linear-ranking", 2, 0.2)]
SETTINGS = [
    {"problem": problem, "selection": selection, "pressure": pressure, **SIZES.get(problem, {})}
    | ({} if problem == "sorting" else {"chi": chi})
    for problem in ("onemax", "leadingones", "linear", "sorting", *SIZES)
    for selection, pressure, chi in SELECTIONS
    if (problem, selection) != ("sorting", "linear-ranking")
]
SETTINGS += [{"problem": p, "algorithm": "umda", "mu": 4} for p in ("onemax", "leadingones")] + [{"problem": "toy"}]
SETTINGS += [{"problem": p, "pc": 1, "pressure": 30, "crossover": "two-point"} for p in ("onemax", "leadingones")]


@pytest.mark.parametrize("options", SETTINGS, ids=lambda options: "-".join(map(str, options.values())))
def test_the_simulated_mean_is_below_the_bound(options):
    result = bc.solve(**options, n=8, method="sharp")
    check = bc.check(result, lam=result.sharp.lam.value, runs=60, seed=1, jobs=1)
    assert check.simulation.ci[0] < check.sharp.upper.value and check.verdict == "consistent"


def test_the_budget_is_near_the_true_quantile():
    lam, quorum, z, count = 60, 15, 0.02, 30
    rows = [pmf(lam, max(z, 2 * k / lam), quorum) for k in range(quorum)]
    mass, generations = [[1.0] + [0.0] * (quorum - 1)] + [[0.0] * quorum for _ in range(count - 1)], 0
    while sum(map(sum, mass)) > 0.01:
        moved = [[sum(old[k] * rows[k][i] for k in range(quorum)) for i in range(quorum)] for old in mass]
        moved[-1] = [mass[-1][0] * rows[0][0]] + [0.0] * (quorum - 1)
        for j in range(count - 1, 0, -1):
            moved[j][0] += sum(mass[j - 1]) - sum(moved[j - 1])
        mass, generations = moved, generations + 1
    budget = sharp(z=z, m=count + 1, delta=1, gamma0=0.25, lam=lam, confidence=0.99).budget.value
    assert lam * generations <= budget < 1.25 * lam * generations


def test_a_budget_for_one_long_wait_is_nearly_exact():
    budget = sharp(z="1e-9", m=2, delta=1, gamma0=0.5, lam=10, confidence=0.99).budget.value
    assert 1 <= budget / (1e9 * math.log(100)) < 1.05


@pytest.mark.slow
def test_large_cases_are_coarsened_and_still_close():
    for bound in (
        sharp(**LEVELS, n=10**6, lam=10**5),
        sharp(**{**LEVELS, "z": [1 / (2 + i % 97) for i in range(999)], "m": None}, lam=200),
    ):
        assert bound.coarsened and 0.9 < bound.worst_case_at_least.value / bound.upper.value < 1


def test_probabilities_below_the_floats():
    bound = sharp(z="2^-1200", m=3, delta=1, gamma0=0.5, lam=20)
    assert 0.99 < bound.worst_case_at_least.value / bound.upper.value <= 1 and 2**1201 < bound.upper.value < 2**1202


def test_it_never_breaks_the_papers_answer():
    for options, words in (({}, "value for n"), ({"n": 100, "delta": "1e-11", "lam": "1e30"}, "steps aside")):
        result = bc.solve(**{**LEVELS, **options})
        assert result.status == "proven" and result.sharp.upper is None
        assert words in " ".join(str(result.details).split())


@pytest.mark.slow
def test_tune():
    tuned = bc.tune(problem="onemax", n=30, pressure=8)
    assert set(tuned.chosen) == {"chi", "lam"} and all(
        x is None or x > 0.99 for row in tuned.flatness.values() for x in row.values()
    )
    for chi in (0.2, 0.5, 1):
        assert tuned.sharp.upper.value <= 1.02 * sharp(problem="onemax", n=30, pressure=8, chi=chi).upper.value
    free = bc.tune(problem="onemax", n=30, chi=1)
    assert free.sharp.upper.value < 1.03 * free.subs(pressure=10**5).sharp.upper.value


SIMPLE = {"z": "1/100", "m": 20, "delta": 1, "gamma0": "1/4"}


@pytest.mark.parametrize(
    ("options", "name"),
    [
        (SIMPLE, "m"),
        ({**SIMPLE, "z": "1/j"}, "first_level"),
        ({"problem": "onemax", "pressure": 8}, "n"),
        ({"problem": "linear", "pressure": 8}, "n"),
        ({"problem": "leadingones", "algorithm": "umda", "mu": 5}, "n"),
        ({"s": "1/100", "p0": "1/2", "pressure": 8}, "m"),
    ],
)
def test_counts_may_depend_on_the_population(options, name):
    by_formula, by_number = (sharp(**{**options, name: value}, lam=100) for value in ("lambda", 100))
    assert by_formula.upper.decimal == by_number.upper.decimal


@pytest.mark.parametrize(
    "options",
    [
        {**SIMPLE, "m": "lambda/7+2"},
        {"problem": "onemax", "n": 20, "pressure": "lambda/7"},
        {"problem": "onemax", "n": 20, "pressure": 8, "pc": 1, "epsilon": "lambda/10"},
        {"problem": "onemax", "n": "lambda/3+20", "pressure": 8},
    ],
)
def test_the_chosen_population_keeps_every_input_in_range(options):
    found = sharp(**options)
    assert sharp(**options, lam=found.lam.value).upper.value == pytest.approx(found.upper.value, rel=0.02)


def test_a_bound_that_magnifies_errors_is_still_close():
    exact = from_levels([0.1] * 100, 1, Fraction(1, 50), 20)[0]
    assert exact <= sharp(z="1/10", m=101, delta=1, gamma0="1/50", lam=20).upper.value < 1.02 * exact


def test_the_best_k_may_be_at_either_end():
    whole = sharp(s=[0.01, 0.3, 0.01], p0=1, selection="linear-ranking", pressure=1, lam=20)
    assert 2883.79 < whole.upper.value < 2900
    lucky = sharp(problem="onemax", n=3, chi="1/10", pressure=4, pc=0.3, lam=50)
    assert 1.694 < lucky.upper.value < 1.72 and "first population" in lucky.notes[-1]


@pytest.mark.slow
def test_a_chance_of_staying_that_rounds_to_one():
    assert sharp(problem="onemax", n=20, chi="1e-30").upper.value < 1e32


def test_a_huge_default_pressure_does_not_break_the_answer():
    assert sharp(problem="onemax", n=1000, chi=199).upper is None


def test_a_budget_by_restarts():
    bound = sharp(z="1e-400", m=2, delta=1, gamma0=0.5, lam=1, confidence="1-1e-12")
    assert math.log(1e12) < bound.budget.value / bound.upper.value < 80


def test_tune_umda_with_a_population_below_the_default_pressure():
    assert bc.tune(problem="leadingones", algorithm="umda", n=4, lam=5).sharp.upper


def test_the_search_sees_the_start_on_few_levels():
    bound = sharp(problem="leadingones", n=6, chi="1/1000", selection="exponential-ranking", pressure=2, lam=600)
    assert bound.upper.value < 1.02 * 84353.6


def test_the_default_population_may_lie_past_a_gap():
    best = from_levels([0.9] * 11, Fraction(1, 10), Fraction(2, 3), 3)[0]
    assert sharp(z=0.9, m=12, delta="1/10", gamma0="2/3").upper.value < 1.02 * best


@pytest.mark.slow
def test_the_lambda_that_it_chose_works_when_it_is_given():
    """So near the threshold, few K work."""
    question = {"problem": "leadingones", "selection": "linear-ranking", "pressure": "7/4", "pc": "3/4", "n": 12}
    assert bc.solve(**question, chi="100/lambda", lam=1722, method="sharp").sharp.upper < 290_000
