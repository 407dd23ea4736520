"""The contract of the engine: every form of any LevelSum, against sums that are taken level by level."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import just_above, mp, num, value
from search.derivations import links
from stated import THEOREMS, write

import boundcalc as bc

CHANCES = {
    "(n-j)/(3*n)": lambda n, j: (n - j) / (3 * n),
    "1/(2*n)": lambda n, j: 1 / (2 * n),
    "1/n if j < n/2 else 1/(j+2)": lambda n, j: 1 / n if j < n / 2 else 1 / (j + 2),
    "2^-j/3": lambda n, j: mp.mpf(2) ** -j / 3,
    "min(1/5, (n-j)/n)": lambda n, j: min(mp.mpf(1) / 5, (n - j) / n),
    "(2+(-1)^j)/(4*n)": lambda n, j: (2 + (-1) ** j) / (4 * n),
}
EXACT = ("(n-j)/(3*n)", "1/(2*n)")
SLACK = 1 + mp.mpf(10) ** -25
every_theorem = pytest.mark.parametrize("name", THEOREMS)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("theorems")
    return {name: write(folder, **theorem.keys) for name, theorem in THEOREMS.items()}


@pytest.fixture
def unguarded(monkeypatch):
    """Without the package's own cross-check, which would withhold a wrong form."""
    for module in ("crosscheck", "cases"):
        monkeypatch.setattr(f"boundcalc.engine.{module}.agrees", lambda *_, **__: True)


def terms(z, n):
    return [CHANCES[z](mp.mpf(n), mp.mpf(j)) for j in range(n)]


def solve(file, z, delta="1/3", gamma0="1/2", **options):
    return bc.solve(theorem=file, method="stated", z=z, first_level=0, m="n+1", delta=delta, gamma0=gamma0, **options)


@pytest.mark.slow
@every_theorem
@settings(max_examples=6)
@given(st.sampled_from(list(CHANCES)), st.integers(2, 9), st.integers(2, 6), st.integers(2, 4))
def test_the_least_lambda_and_the_number(files, name, z, n, sixths, inverse):
    theorem, delta, gamma0 = THEOREMS[name], Fraction(sixths, 6), Fraction(1, inverse)
    result, given = solve(files[name], z, delta, gamma0, n=n), (terms(z, n), num(delta), num(gamma0))
    least = next(lam for lam in range(1, 10**5) if lam >= theorem.population(*given, lam) / SLACK)
    assert result.status == "proven" and result.lambda_min.value == least and result.stated.lambda_if == ()
    assert just_above(result.upper.decimal, theorem.bound(*given, least))
    assert all(value(relation, n=n, lamda=least) for relation in result.valid_if)
    assert result.subs(lam=least - 1).status == "not-applicable"


@every_theorem
@pytest.mark.parametrize("z", CHANCES)
@pytest.mark.usefixtures("unguarded")
def test_every_form_holds_on_its_whole_range(files, name, z):
    theorem, result, tested = THEOREMS[name], solve(files[name], z), 0
    upper, least = result.upper, result.lambda_min
    assert upper.exact or not (theorem.is_exact and z in EXACT)
    for n, lam in [(n, lam) for n in (2, 7, 30) for lam in (1, 40, 200, 700, 10**6, 10**12)]:
        given = terms(z, n), mp.mpf(1) / 3, mp.mpf(1) / 2, lam
        point = {"n": n, "lamda": lam, "z_min": min(given[0])}
        is_allowed, truth = lam >= theorem.population(*given) / SLACK, theorem.bound(*given)
        in_range = all(value(r, **point) for r in result.valid_if if "lamda" not in str(r))
        if in_range and least.simple is not None:
            assert is_allowed or lam < value(least.simple, **point)
        if all(value(r, **point) for r in result.valid_if) and (
            least.expr is None or lam >= value(least.expr, **point)
        ):
            tested += 1
            assert is_allowed and truth <= min(value(upper.expr, **point), value(upper.simple, **point)) * SLACK
            assert not upper.exact or value(upper.expr, **point) <= truth * SLACK
            is_short = all(value(r, **point) for r in result.bounds["stated"].short_if)
            assert all(links(result.steps, point, given[0], 0, truth, is_short))
    assert tested >= 2


@every_theorem
@pytest.mark.parametrize("z", list(CHANCES)[:5])
def test_the_orders(files, name, z):
    """From n = 20 to 1280, a factor ln n that is missing would raise the ratio by more than 2."""
    theorem, result = THEOREMS[name], solve(files[name], z)
    for power in (1, 3):
        ratios = []
        for n in (160 if "^-j" in z else 20, 1280):  # 2^n takes over late
            lam, constants = n**power * 100 * mp.ceil(value(result.lambda_min.order, n=n)), (1 / num(3), 1 / num(2))
            assert lam >= theorem.population(terms(z, n), *constants, lam)
            ratios.append(theorem.bound(terms(z, n), *constants, lam) / value(result.upper.order, n=n, lamda=lam))
        assert ratios[1] < 1.6 * ratios[0]


@every_theorem
def test_a_sweep_has_the_numbers_of_solve(files, name):
    base = solve(files[name], "(n-j)/(3*n)")
    for row in bc.sweep(base, over={"n": [5, 40, 300]}).rows:
        alone = base.subs(n=row.value)
        assert row.further["stated_lambda_min"].value == alone.lambda_min.value
        assert abs(row.further["stated"].value / alone.upper.value - 1) < 1e-11


def test_a_condition_with_sums_may_end(tmp_path):
    result = solve(write(tmp_path, population="sum(1/z_j + z_j lambda^2/900)", bound="m lambda"), "1/(2*n)", n=5)
    allowed = [lam for lam in range(1, 5000) if lam >= 50 + Fraction(lam**2, 1800)]
    assert result.lambda_min.value == allowed[0] and [str(r) for r in result.stated.lambda_if] == [
        f"lamda <= {allowed[-1]}"
    ]
    assert [result.subs(lam=lam).status for lam in (allowed[-1], allowed[-1] + 1)] == ["proven", "not-applicable"]


@pytest.mark.parametrize("population", ["lambda + sum(z_j)", "2 lambda"])
def test_a_condition_that_no_lambda_meets(tmp_path, population):
    result = solve(write(tmp_path, population=population, bound="m lambda"), "1/(2*n)", n=5)
    assert result.status == "not-applicable" and result.upper is None


@pytest.mark.usefixtures("unguarded")
@pytest.mark.parametrize(
    ("bound", "truth"),
    [
        ("10^9 z_min + m", lambda z: 10**9 * min(z) + len(z) + 1),
        ("10^9/sum(ln(7/(1 + 5 z_j)))", lambda z: 10**9 / mp.fsum(mp.log(7 / (1 + 5 * x)) for x in z)),
        (
            "(sum(ln(7/(1 + 5 z_j))) - 9 m)^2",
            lambda z: (mp.fsum(mp.log(7 / (1 + 5 * x)) for x in z) - 9 * len(z) - 9) ** 2,
        ),
    ],
)
def test_a_bound_on_a_part_is_not_put_in_the_wrong_way(tmp_path, bound, truth):
    """Here z* and the sums have only bounds, and the formula does not move the right way with them."""
    z, chances = "1/(3 + j*(n-j) + (j-3)^4)", [1 / mp.mpf(3 + j * (12 - j) + (j - 3) ** 4) for j in range(12)]
    for options in ({}, {"n": 12}):
        upper = solve(write(tmp_path, population="9", bound=bound), z, **options).upper
        point = {"n": 12, "lamda": 9, "z_min": min(chances)}
        assert all(
            form is None or value(form, **point) * SLACK >= truth(chances) for form in (upper.expr, upper.simple)
        )
    assert just_above(upper.decimal, truth(chances))
