"""The trusted parts, against direct sums and exact chains, for any window and not only those that are chosen."""

import math
import random
from fractions import Fraction

import pytest
import spaces
import tiny
from hypothesis import given, settings
from hypothesis import strategies as st
from search import sides

from boundcalc.api.commands.solve import setting_of
from boundcalc.api.solution import Solution
from boundcalc.methods.window.chain import Draws, WindowProcess, obstacles
from boundcalc.methods.window.checker import chain_of
from boundcalc.methods.window.proving import Attempt, Plan
from boundcalc.model.certificates import Window
from boundcalc.numeric.rounding import precision


def process_of(**options):
    facts = Solution(setting_of(None, options)).facts
    return None if obstacles(facts, options["lam"]) else WindowProcess(facts, options["lam"])


@pytest.mark.parametrize("lam", [7, 60, 3000])
@pytest.mark.parametrize("is_upper", [True, False])
def test_a_table_is_on_the_safe_side_of_the_binomial(lam, is_upper):
    grid = tuple(sorted({0, 1, 2, 5, lam // 3, lam // 2 - 1, lam // 2, lam // 2 + 2, lam - 1, lam}))
    with precision(100):
        draws = Draws(lam, Window(1, 0, 1, grid, 0, 30, 5), is_upper)
        for count, share in [(0, 3), (2, 2**20), (0, 2**29), (1, 2**30 - 2**25), (5, 2**30), (2, 0)]:
            table, trials = dict(draws.table(count, share)), lam - count
            assert sum(table.values()) == draws.one and set(table) <= set(grid)
            odds = Fraction(share, draws.one)
            good, bad, tail, tails = odds.numerator, odds.denominator - odds.numerator, 0, {}
            for k in reversed(range(trials + 1) if lam < 100 or odds == Fraction(1, 2) else ()):
                tails[count + k] = tail = tail + math.comb(trials, k) * good**k * bad ** (trials - k)
            for point, tail in tails.items():
                truth = Fraction(tail, odds.denominator**trials)
                rounded = Fraction(sum(chance for other, chance in table.items() if other >= point), draws.one)
                assert rounded <= truth if is_upper else rounded >= truth
                if lam < 100 and point - (not is_upper) in grid:
                    assert abs(rounded - truth) <= Fraction(2, draws.one)


@given(st.integers(0, 2**20), st.integers(0, 2**20), st.integers(1, 20), st.booleans())
def test_a_share_is_rounded_to_its_side(one, other, digits, is_upper):
    above, tail = sorted((one, other))
    share = Draws(5, Window(1, 0, 1, (0, 5), 0, 20, digits), is_upper).share(tail, above)
    truth = Fraction(tail - above, 2**20 - above) * 2**20 if tail < 2**20 else 2**20
    assert (share <= truth if is_upper else truth <= share <= 2**20) and abs(share - truth) <= 1 + truth * 2 / 2**digits


def _plateaus(x):
    return min(sum(x[:3]), 2) + 2 * x[3] * x[4] - x[0] * x[4]


LAWS = spaces.MUTATIONS | {"flips(1/20, 1/20, 0, 9/10)": lambda n: spaces.flips(n, "1/20", "1/20", 0, "9/10")}


@pytest.mark.parametrize("mutation", LAWS)
@pytest.mark.parametrize(
    ("options", "fitness"),
    [
        ({"problem": "onemax"}, spaces.ones),
        ({"problem": "onemax", "pc": "1/2"}, spaces.ones),
        ({"problem": "leadingones"}, spaces.leading),
        ({"problem": "jump", "r": 3}, spaces.jump(3)),
        ({"fitness": "abs(ones - 2)"}, lambda x: abs(sum(x) - 2)),
        ({"fitness": "(5 - ones) mod 6 + 6 floor(ones/5)", "pc": "1/2", "epsilon": "1/9"}, lambda x: 5 - sum(x) or 6),
        ({"fitness": _plateaus}, _plateaus),
    ],
)
def test_a_kernel_is_the_least_and_the_most_over_all_points(options, fitness, mutation):
    n, law = 5, LAWS[mutation](5)
    values = sorted(set(map(fitness, spaces.strings(n))))
    levels, top = {x: values.index(fitness(x)) for x in spaces.strings(n)}, len(values) - 1
    counted = top + ("pc" in options)
    with precision(100):
        process = process_of(**options, mutation=mutation, n=n, lam=4, pressure=2)
        assert process.top == top
        for goal in range(1, top + 1):
            tails = {x: sum(law[tiny.distance(x, y)] for y in levels if levels[y] >= goal) for x in levels}
            assert float(process.start(goal)) == pytest.approx(sum(level >= goal for level in levels.values()) / 2**n)
            for level in range(top):
                least = min(tail for x, tail in tails.items() if level <= levels[x] < counted)
                most = max(tail for x, tail in tails.items() if levels[x] <= level)
                ours = process.kernel.least(level, goal).lower(), process.kernel.most(level, goal).upper()
                low, high = (Fraction(int(end.fmpq().p), int(end.fmpq().q)) for end in ours)
                assert low <= least and most <= high < most + Fraction(1, 10**12)
                is_cut = options.get("problem") == "leadingones" and (goal > level + 1 or goal == top)
                assert is_cut or least - low < Fraction(1, 10**12)


@pytest.mark.parametrize(
    ("problem", "fitness", "pc", "is_upper"),
    [
        ("onemax", spaces.ones, 0, True),
        ("onemax", spaces.ones, 0, False),
        ("onemax", spaces.ones, 1, True),
        ("leadingones", spaces.leading, 0.5, True),
    ],
)
def test_a_state_speaks_for_each_population_that_it_stands_for(problem, fitness, pc, is_upper):
    """Here the window has the highest occupied level and the one below it."""
    n, lam, rng = 5, 4, random.Random(1)
    ga = tiny.Ga(fitness, n, lam, spaces.bitwise(n, Fraction(1, 10)), pressure=2, pc=pc)
    with precision(100):
        process = process_of(problem=problem, n=n, lam=lam, chi="1/2", pressure=2, pc=pc)
        chain = chain_of(process, Window(1, 0, 1, tuple(range(lam + 1)), 0, 40, 30), is_upper)
        for population in (rng.choices(ga.strings[:-1], k=lam) for _ in range(60)):
            highest = max(map(fitness, population))
            state = (highest - 1, *[sum(fitness(x) >= level for x in population) for level in (highest - 1, highest)])
            (offspring,), step = ga.offspring(population), chain.step(state, 2)
            tails = [sum(chance for y, chance in offspring.items() if fitness(y) >= goal) for goal in range(n + 1)]
            gaps = [tails[goal] - chain.tail(state)(goal) / 2**40 for goal in range(1, n + 1)]
            done = 1 - (sum(step.chances) + step.left_out) / 2**step.bits
            assert (min(gaps) > -1e-12 and done <= 1 - (1 - tails[n]) ** lam) if is_upper else max(gaps) < 1e-12


def side_by_any_window(options, is_upper, draw):
    with precision(150):
        process, lam = process_of(**options), options["lam"]
        if not process or any(c.status == "fails" for c in process.conditions):
            return None
        if process.no_lower_side and not is_upper:
            return None
        grid = tuple(sorted({0, lam, *draw(st.sets(st.integers(1, lam)))} | ({1} if is_upper else set())))
        above, below = draw(st.sampled_from([(0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]))
        quorum = draw(st.integers(1, lam)) if is_upper else 1
        floor = 0 if is_upper else draw(st.sampled_from([0, 0, process.top - 1, process.top // 2]))
        window = Window(quorum, above, below, grid, floor, 40, draw(st.sampled_from([2, 12])))
        plan = Plan(window, draw(st.sampled_from([7, 20])), draw(st.sampled_from([None, 1, 2])), 1000)
        return Attempt(process, plan, is_upper, lambda done, total: None).side()


@pytest.mark.slow
@pytest.mark.parametrize("is_upper", [True, False])
def test_any_window_is_on_its_side_of_the_exact_time(is_upper):
    """A drawn question or window may have no side, and a lower side of 0 says nothing. So comparisons are counted."""
    compared = []

    @settings(max_examples=45)
    @given(st.integers(0, 10**6), st.data())
    def compare(seed, data):
        options, ga = sides.drawn(seed)
        if (side := side_by_any_window(options, is_upper, data.draw)) and side.value > 0:
            truth, value = ga.expected_time(), int(side.value.p) / int(side.value.q)
            assert value >= truth * (1 - 1e-7) if is_upper else value <= truth * (1 + 1e-7)
            compared.append(seed)

    compare()
    assert len(compared) >= 20
