"""Levels with two indices and periodic z_j, against sums over the same levels written out."""

import re
from fractions import Fraction
from itertools import product

import pytest
import reference
from grids import RECTANGLE, SHAPES, TRIANGLE, Grid, grids
from hypothesis import example, given, settings
from hypothesis import strategies as st
from reference import just_above, mp

import boundcalc as bc

DELTA, GAMMA0 = Fraction(1, 3), Fraction(1, 2)
RATES = {"delta": "1/3", "gamma0": "1/2", "method": "level-based"}
SLACK = 1 + mp.mpf(10) ** -30
SHRINKING, UNEVEN = SHAPES[2], SHAPES[6]


def solved_in_numbers(grid, k, d, **options):
    """The answer for a grid with its sizes written out, which spares the derivation of formulas and orders.

    Rows without a closed count keep their sizes as symbols with values.
    """
    if grid.shape is UNEVEN:
        return grid.solve(k=k, d=d, **options)
    texts = grid.text, *grid.shape.index
    z, *index = (re.sub(r"\bd\b", f"({d})", re.sub(r"\bk\b", f"({k})", text)) for text in texts)
    return bc.solve(z=z, index=index, **RATES | options)


def assert_numbers(result, z, tolerance=1e-9):
    assert result.lambda_min.value == mp.ceil(reference.g3(z, DELTA, GAMMA0))
    assert just_above(result.upper.decimal, reference.theorem1(z, DELTA, result.lambda_min.value), tolerance)


def compared_points(bound, points, listed):
    """How many of them lie in the bound's range. At each, its forms must be on the safe side of the direct sum."""
    count = 0
    for point in points:
        if all(reference.value(relation, lamda=5000, **point) for relation in bound.valid_if):
            z, count = listed(**point), count + 1
            truth = reference.theorem1(z, DELTA, 5000)
            closed, simple = (reference.value(x, lamda=5000, **point) for x in (bound.upper.expr, bound.upper.simple))
            assert min(closed, simple) * SLACK >= truth and (closed <= truth * SLACK or not bound.upper.exact), point
            least = reference.value(bound.z_min.expr, **point)
            assert least <= min(z) * SLACK and (least * SLACK >= min(z) or not bound.z_min.exact), point
    return count


@pytest.mark.slow
@settings(max_examples=12)
@given(grids, st.integers(27, 36), st.integers(27, 36))
@example(Grid(UNEVEN, ("1/i",)), 34, 27)
def test_numbers_are_those_of_the_direct_sum(grid, k, d):
    assert_numbers(solved_in_numbers(grid, k, d), grid.listed(k, d))


def test_uneven_rows_without_symbols():
    assert_numbers(bc.solve(z="1/2", index=["j=1..4", "i=1..ceil(j/2)"], **RATES), [mp.mpf(0.5)] * 6)


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.index[1])
def test_few_levels_are_the_same_as_their_list(shape):
    grid = Grid(shape, ("1/i", "(k+d+1-j)/(k+d)"), "j < k", "1/j^2")
    z = [Fraction(mp.nstr(x, 30)).limit_denominator(10**6) for x in grid.listed(4, 3)]
    ours, listed = solved_in_numbers(grid, 4, 3, method="all"), bc.solve(z=z, delta="1/3", gamma0="1/2")
    assert (ours.upper.decimal, ours.sharp.upper.decimal) == (listed.upper.decimal, listed.sharp.upper.decimal)


@pytest.mark.parametrize(
    ("grid", "is_exact", "waiting"),
    [
        (Grid(RECTANGLE, ("1/2",), "i < d", "1/(e k)"), True, "d*k + k**2"),
        (Grid(RECTANGLE, ("i/(k+d)", "1/j^2")), False, None),
        (Grid(RECTANGLE, ("2^-i", "(2/3)^j")), False, "2**d*(3/2)**k"),
        (Grid(RECTANGLE, ("1/(i+j)",)), False, "d**2*k + d*k**2"),
        (Grid(RECTANGLE, ("1/i",), "j < k"), True, "d**2*k"),
        (Grid(RECTANGLE, ("1/2",), "i mod 2 == 0", "1/(e k)"), True, "d*k**2"),
        (Grid(TRIANGLE, ("1/j^2",)), False, "k**4"),
        (Grid(TRIANGLE, ("min(1, i/j)",)), False, "k**2*log(k)"),
        (Grid(TRIANGLE, ("1/2",), "i < j", "1/(e k)"), True, "k**2"),
        (Grid(TRIANGLE, ("1/i",), "j mod 3 == 1"), False, "k**3"),
        (Grid(SHRINKING, ("2^-i",)), False, "2**k*k"),
        (Grid(SHRINKING, ("1/j^2",), "i == j", "1/sqrt(i)"), False, "k**3"),
        (Grid(SHAPES[4], ("1/i",)), False, None),
        (Grid(SHAPES[5], ("1/j^2", "1/i")), False, None),
    ],
    ids=lambda x: x.text if isinstance(x, Grid) else "",
)
def test_closed_forms_and_orders(grid, is_exact, waiting):
    bound = grid.solve().bounds["level-based"]
    assert bound.status == "proven" and bound.upper.exact == is_exact
    assert waiting is None or str(bound.waiting.order) == waiting
    assert compared_points(bound, [{"k": k, "d": d} for k, d in product((1, 2, 5, 16), repeat=2)], grid.listed) >= 4
    for k, d in ((40, 40), (300, 2) if grid.shape is RECTANGLE else (90, 2)):
        truth = reference.theorem1(grid.listed(k, d), DELTA, 10**4) / 72
        assert 1 / 30 < truth / reference.value(bound.upper.order, k=k, d=d, lamda=10**4) < 30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "row"), [("i=1..j+35", lambda j: range(1, j + 36)), ("i=-j..j", lambda j: range(-j, j + 1))]
)
def test_a_trapezium_that_is_monotone_down_its_columns_only(text, row):
    result = bc.solve(z="1/(j+(i^3-30i)^2+1)", index=["j=1..40", text], **RATES)
    assert_numbers(result, [mp.mpf(1) / (j + (i**3 - 30 * i) ** 2 + 1) for j in range(1, 41) for i in row(j)])


def test_a_billion_levels_are_not_walked():
    k, d = 10**6, 1000
    result = bc.solve(z="i/(d j)", index=["j=1..k", "i=1..d"], k=k, d=d, **RATES)
    assert just_above(result.bounds["level-based"].waiting.decimal, 72 * d * mp.harmonic(d) * k * (k + 1) / 2)
    lam = mp.mpf(result.lambda_min.value)

    def column(i):  # Σ_j ln(2λ/(4 + c/j)) = k·ln(λ/2) + Σ_j ln(j/(j + c/4))
        shift = i * lam / (12 * d)
        return k * mp.log(lam / 2) + mp.loggamma(k + 1) - mp.loggamma(k + 1 + shift) + mp.loggamma(1 + shift)

    takeover = 72 * lam * mp.fsum(map(column, range(1, d + 1)))
    assert just_above(result.bounds["level-based"].takeover.decimal, takeover)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [RECTANGLE, TRIANGLE], ids=["rectangle", "triangle"])
def test_a_sum_without_a_closed_form(shape):
    z = [mp.mpf(1) / (i * i + j * j) for j, row in shape.rows(150, 110) for i in row]
    index = ["j=1..150", "i=1..110" if shape is RECTANGLE else "i=1..j"]
    assert_numbers(bc.solve(z="1/(i^2 + j^2)", index=index, **RATES), z, 1e-6)


@pytest.mark.parametrize("k", [5, 40])
def test_a_sum_that_leaves_out_the_last_level(k):
    grid = Grid(SHRINKING, ("1/(e k)", "1/i"), "j mod 3 == 1", "1/(i+j)")
    z = f"({grid.text})/4".replace("k", f"({k})")
    result = bc.solve(z=z, index=[f"j=1..{k}", f"i=j..{k}"], delta="1/3", gamma0="1/2", lam=10**6)
    truth = reference.theorem8([z / 4 for z in grid.listed(k, 1)], DELTA, GAMMA0, 10**6)
    assert truth * (1 - 1e-9) < result.bounds["slow-process"].worst_case_at_least.value <= truth


@pytest.mark.parametrize(
    ("text", "z", "is_exact"),
    [
        ("1/2 if j mod 5 > 0 else 1/n^3", lambda j, n, d: 0.5 if j % 5 else n**-3, True),
        ("(n-j+1)/(n (1 + (j mod 3)))", lambda j, n, d: (n - j + 1) / n / (1 + j % 3), True),
        ("1/n if j mod 100 < 50 else 1/2", lambda j, n, d: 1 / n if j % 100 < 50 else 0.5, False),
        ("1/2 if j mod d > 0 else 1/n^3", lambda j, n, d: 0.5 if j % d else n**-3, True),
        ("1/n if (j+1) mod d == d-1 else 1/2", lambda j, n, d: 1 / n if (j + 1) % d == d - 1 else 0.5, True),
        ("1/n if j mod d == 1 else 1/2", lambda j, n, d: 1 / n if j % d == 1 else 0.5, True),
        ("(1 + (j mod d))/(d n)", lambda j, n, d: (1 + j % d) / d / n, False),
        ("1/2 if j mod d > 0 else (n-j+1)/n^2", lambda j, n, d: 0.5 if j % d else (n - j + 1) / n**2, False),
    ],
)
def test_periods(text, z, is_exact):
    def listed(n, d):
        return [mp.mpf(z(*map(mp.mpf, (j, n, d)))) for j in range(1, n + 1)]

    bound = bc.solve(z=text, m="n+1", **RATES).bounds["level-based"]
    assert bound.status == "proven" and bound.upper.exact == is_exact
    points = [{"n": n, "d": d} for n, d in product((1, 2, 6, 13, 149, 250), (1, 2, 7, 30))]
    assert compared_points(bound, points, listed) >= 8
    truth = reference.theorem1(listed(3000, 7), DELTA, 10**4) / 72
    assert 1 / 30 < truth / reference.value(bound.upper.order, n=3000, d=7, lamda=10**4) < 30


@pytest.mark.parametrize(("assume", "is_tight"), [([], False), (["d <= n"], True)])
def test_a_period_that_may_be_longer_than_the_levels_says_so(assume, is_tight):
    bound = bc.solve(z="1/2 if j mod d > 0 else 1/n^3", m="n+1", assume=assume, **RATES).bounds["level-based"]
    assert bound.z_min.exact == is_tight == all("not be tight" not in note for note in bound.notes)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [RECTANGLE, TRIANGLE], ids=["rectangle", "triangle"])
def test_a_sum_over_too_many_rows_to_walk_is_a_bound_that_says_it_has_few_digits(shape):
    k, is_square = 10**6, shape is RECTANGLE
    squares, cubes = k * (k + 1) * (2 * k + 1) // 6, (k * (k + 1) // 2) ** 2
    reciprocals = 2 * k * squares if is_square else cubes + (2 * cubes + 3 * squares + k * (k + 1) // 2) // 6
    index = [f"j=1..{k}", f"i=1..{k if is_square else 'j'}"]
    bound = bc.solve(z="1/(i^2 + j^2)", index=index, **RATES).bounds["level-based"]
    assert bound.status == "proven"
    assert just_above(bound.waiting.decimal, mp.mpf(72 * reciprocals), 0.05)
    assert any("could not be enclosed to six digits" in note for note in bound.notes)
