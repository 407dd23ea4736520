import itertools
from fractions import Fraction

import pytest
import spaces
from reference import mp, num, value

from boundcalc.formula.reading import read
from boundcalc.model import options
from boundcalc.problems import PROBLEMS

CLAUSES = [(1, -2), (2, 3, -4), (-1, 5), (-3,), (4, -5, 6), (-6, 2), (3, 1)]
EDGES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 1)]
SPACES = [
    ("onemax", {}, spaces.ones),
    ("leadingones", {}, spaces.leading),
    ("linear", {}, spaces.linear([9, 4, 4, 2, 1, 1])),
    ("unimodal", {"ell": 7}, lambda x: 1 + spaces.leading(x)),
    *[("jump", {"r": r}, spaces.jump(r)) for r in (2, 3, 5, 6)],
    *[("royalroad", {"r": r}, spaces.royal(r)) for r in (1, 2, 3, 6)],
    (
        "maxsat",
        {"clauses": 7},
        spaces.to_local_optimum(lambda x: sum(any(x[abs(v) - 1] == (v > 0) for v in c) for c in CLAUSES), 7),
    ),
    ("maxcut", {"edges": 7}, spaces.to_local_optimum(lambda x: sum(x[a] != x[b] for a, b in EDGES), 7)),
]
SLACK = mp.mpf(10) ** -40


@pytest.mark.parametrize("chi", [Fraction(1, 10), Fraction(1), Fraction(3)])
@pytest.mark.parametrize(("name", "symbols", "level"), SPACES)
def test_s_and_p0(name, symbols, level, chi):
    problem, point = PROBLEMS[name], {"n": 6, "chi": chi, **symbols}
    up, stay = spaces.mutation(level, 6, chi / 6)
    top = problem.first_level + value(read(problem.m), **point) - 1
    assert max(up) == top and min(up) >= problem.first_level
    for j in set(up) - {top}:
        assert 0 < value(read(problem.s), j=j, **point) <= num(up[j]) + SLACK
    assert value(read(problem.p0), **point) <= num(min(stay.values())) + SLACK


def test_sorting():
    def ordered(x):
        return sum(a < b for a, b in itertools.combinations(x, 2))

    for x in itertools.permutations(range(5)):
        swaps = [(*x[:a], x[b], *x[a + 1 : b], x[a], *x[b + 1 :]) for a, b in itertools.combinations(range(5), 2)]
        one_swap = mp.mpf(sum(ordered(y) > ordered(x) for y in swaps)) / len(swaps) / mp.e
        assert value(read(PROBLEMS["sorting"].s), n=5, j=ordered(x)) <= one_swap + SLACK


@pytest.mark.parametrize("kind", ["uniform", "one-point", "two-point"])
@pytest.mark.parametrize(("name", "level"), [("onemax", spaces.ones), ("leadingones", spaces.leading)])
def test_epsilon(name, level, kind):
    assert spaces.crossover(level, 5, kind, 5) >= Fraction(PROBLEMS[name].epsilon)


def test_the_command_line_offers_every_problem():
    assert set(options.PROBLEMS) == {"toy", *PROBLEMS}
