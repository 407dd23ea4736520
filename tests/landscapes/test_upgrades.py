"""The derived levels, s_j and p0, against every pair of strings in exact fractions."""

import math
from fractions import Fraction

import pytest
import spaces
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import mp, num, theorem1, value

import boundcalc as bc
from boundcalc.api.solution import described
from boundcalc.model.setting import Setting

mutations = st.sampled_from(list(spaces.MUTATIONS))


def derived(fitness, n, mutation="bitwise", symbols=(), **options):
    algorithm = described(Setting({"fitness": fitness, "mutation": mutation, **options}, {"n": n, **dict(symbols)}))
    return algorithm._operators.s, algorithm._operators.reproduction.p0, algorithm._levels.derived()


def just_below(found, truth):
    return num(truth) * (1 - mp.mpf("2e-11")) <= value(found) <= num(truth)


def assert_levels(fitness, function, n, mutation):
    s, p0, rows = derived(fitness, n, mutation)
    up, stay = spaces.under_law(function, n, spaces.MUTATIONS[mutation](n))
    *below, _ = values = sorted(up)
    assert all(just_below(found, up[f]) for found, f in zip(s, below, strict=True))
    assert just_below(p0, min(stay[f] for f in below))
    assert just_below(derived(fitness, n, mutation, pc="1/2", epsilon="1/4")[1], min(stay.values()))
    assert [Fraction(row.fitness) for row in rows] == values
    assert [int(row.points) for row in rows] == [sum(function(x) == f for x in spaces.strings(n)) for f in values]
    for row, f in zip(rows, below, strict=False):
        ones = int(row.hardest.split()[0]) if " " in row.hardest else None
        x = tuple(map(int, row.hardest)) if ones is None else (1,) * ones + (0,) * (n - ones)
        away = [sum(a != b for a, b in zip(x, y, strict=True)) for y in spaces.strings(n) if function(y) > f]
        assert function(x) == f and (row.flips, int(row.ways)) == (min(away), away.count(min(away)))
        assert sum(spaces.MUTATIONS[mutation](n)[d] for d in away) == up[f]


@pytest.mark.slow
@settings(max_examples=25)
@given(st.lists(st.integers(-3, 4), min_size=4, max_size=7).filter(lambda values: len(set(values)) > 1), mutations)
def test_any_function_of_the_ones(values, mutation):
    formula = " else ".join([*[f"{x}/2 if ones == {u}" for u, x in enumerate(values)], "0"])
    assert_levels(formula, lambda x: Fraction(values[sum(x)], 2), len(values) - 1, mutation)


@settings(max_examples=25)
@given(st.integers(3, 5), st.randoms(use_true_random=False), st.sampled_from([2, 4, 100]), mutations)
def test_any_function_of_the_bits(n, rng, spread, mutation):
    table = {x: rng.randrange(spread) / 4 for x in spaces.strings(n)} | {(0,) * n: -1}
    assert_levels(table.__getitem__, table.__getitem__, n, mutation)


@pytest.mark.parametrize("chi", ["1/1000", "1", "45", "60"])
@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("ones if ones <= n-3 else ones - 5/2", lambda u: u if u <= 57 else u - Fraction(5, 2)),
        ("n+1 if ones == n else n - ones", lambda u: 61 if u == 60 else 60 - u),
        ("-abs(ones - 20)^(1/2)", lambda u: -abs(u - 20)),
    ],
)
def test_long_strings_by_the_double_sum(formula, function, chi):
    """Here the far flips are left out where they are negligible, and kept where they are all there is."""
    n, law, up = 60, [num(g) for g in spaces.bitwise(60, Fraction(chi) / 60)], {}
    for u in range(n + 1):
        moves = [(a, b) for a in range(n - u + 1) for b in range(u + 1) if function(u + a - b) > function(u)]
        chance = mp.fsum(math.comb(n - u, a) * math.comb(u, b) * law[a + b] for a, b in moves)
        up[function(u)] = min(chance, up.get(function(u), 2))
    truths = [up[f] * (1 + mp.mpf(10) ** -50) for f in sorted(up)[:-1]]
    assert all(just_below(found, truth) for found, truth in zip(derived(formula, n, chi=chi)[0], truths, strict=True))


def test_both_ways_agree_and_a_target_joins_the_last_levels():
    by_ones = derived("ones mod 5 + ones/8", 11, symbols={"fitness_target": "9/2"})
    by_points = derived(lambda x: sum(x) % 5 + sum(x) / 8, 11, symbols={"fitness_target": "9/2"})
    assert by_ones[:2] == by_points[:2] and len(by_ones[0]) == 10
    assert by_ones[2][-1].points == by_points[2][-1].points == str(math.comb(11, 4) + math.comb(11, 9))
    assert len(derived("ones - 9", 11, symbols={"fitness_target": "-2"})[0]) == 7


def test_short_fractions_stay_exact():
    s, p0, _ = derived("ones", 6, "flips(1/3, 2/3)")
    assert [str(x) for x in (*s, p0)] == ["2/3", "5/9", "4/9", "1/3", "2/9", "1/9", "4/9"]


def test_the_bound_is_theorem_1_on_the_derived_levels():
    result = bc.solve(fitness=spaces.leading, n=6, pressure=8, delta="1/2", gamma0="1/10")
    up, _ = spaces.mutation(spaces.leading, 6, Fraction(1, 6))
    truth = theorem1([up[f] / 10 for f in range(6)], Fraction(1, 2), result.lam.value)
    assert truth <= result.upper.value <= truth * (1 + 1e-9)
    assert {c.status for c in result.conditions} == {"holds"}
    assert result.upper.order is None and result.asymptotic is None and "Eq(n, 6)" in map(str, result.valid_if)
