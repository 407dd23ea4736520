import itertools
from fractions import Fraction

import pytest
import sympy
from command import data, run
from expressions import read
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import CURVES, g3, just_above, mp, num, theorem1, value

import boundcalc as bc
from boundcalc.algorithms.algorithm import read_curve
from boundcalc.components.selections import SELECTIONS


def solve(**options):
    return bc.solve(**{"problem": "onemax", "method": "level-based", **options})


def growth(selection, pressure, pc, chi, n, gamma):
    p0, b = (1 - num(chi) / n) ** n, CURVES[selection](num(gamma), num(pressure))
    return (b * b / 2 if pc == 1 else (1 - num(pc)) * b) * p0 / num(gamma)


def onemax(gamma0, chi, n):
    one_flip = num(gamma0) * num(chi) / n * (1 - num(chi) / n) ** (n - 1)
    return [(n - j) * one_flip for j in range(n)]


def test_curves_by_enumeration():
    lam = 6
    for best in range(1, lam + 1):
        at = {name: value(read_curve(SELECTIONS[name]), gamma=Fraction(best, lam), pressure=2) for name in CURVES}
        wins = sum(min(draw) < best for draw in itertools.product(range(lam), repeat=2))
        assert mp.almosteq(at["tournament"], mp.mpf(wins) / lam**2)
        assert mp.almosteq(at["comma"], mp.mpf(sum(rank < best for rank in range(lam // 2))) / (lam // 2))
        share = [0, mp.mpf(best) / lam]  # ranking selection integrates its ranking function
        assert mp.almosteq(at["linear-ranking"], mp.quad(lambda x: 2 * (1 - 2 * x) + 2 * x, share))
        assert mp.almosteq(at["exponential-ranking"], mp.quad(lambda x: 2 * mp.exp(2 * (1 - x)) / mp.expm1(2), share))


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.sampled_from(list(CURVES)),
    st.integers(3, 60),
    st.sampled_from([0, Fraction(1, 5), 1]),
    st.sampled_from([Fraction(1, 10), Fraction(1, 2), 1, 2]),
    st.integers(5, 30),
)
def test_chosen_constants_are_valid_and_nearly_best(selection, pressure, pc, chi, n):
    pressure = 2 if selection == "linear-ranking" else pressure
    result = solve(selection=selection, pressure=pressure, pc=pc, chi=chi, n=n)
    grid = [(0, 1)]
    for gamma in (mp.mpf(0.97) ** k for k in range(1, 260)):
        # A smaller γ0 is of use only if it allows a larger δ.
        if grid[-1][0] < 1 and (delta := min(1, growth(selection, pressure, pc, chi, n, gamma) - 1)) > grid[-1][0]:
            grid.append((delta, gamma))
    del grid[0]
    if result.status != "proven":
        assert not grid
        return
    delta, gamma0, lam = result.delta.expr, result.gamma0.expr, result.lambda_min.value
    assert growth(selection, pressure, pc, chi, n, gamma0) >= 1 + num(delta)
    assert lam - 1 < g3(onemax(gamma0, chi, n), delta, gamma0) <= lam
    assert just_above(result.upper.decimal, theorem1(onemax(gamma0, chi, n), delta, lam))
    sizes = [(g3(onemax(g, chi, n), d, g), d, g) for d, g in grid]
    assert all(lam <= 1.02 * size + 1 for size, _, _ in sizes)
    assert result.subs(lam=lam).status == "proven"
    larger = result.subs(lam=3 * lam).upper.value
    assert all(
        larger <= 1.02 * theorem1(onemax(g, chi, n), d, 3 * lam) for size, d, g in sizes[::-3] if size <= 3 * lam
    )


@pytest.mark.parametrize("problem", ["onemax", "leadingones", "sorting"])
def test_a_free_n_gets_constants_from_n0_on(problem):
    result = solve(problem=problem, pressure=10, pc="1/5")
    assert result.status == "proven" and result.lambda_min.simple.free_symbols == {read("n")}
    for n in (100, 137, 10**9):
        fixed = result.subs(n=n, delta=result.delta.expr, gamma0=result.gamma0.expr)
        assert fixed.status == "proven" and 0 < value(result.lambda_min.simple, n=n) / fixed.lambda_min.value - 1 < 0.1
    assert problem == "sorting" or not all(value(c, n=99) for c in result.valid_if)


@pytest.mark.slow
@pytest.mark.parametrize("selection", ["tournament", "comma", "exponential-ranking"])
@pytest.mark.parametrize("pc", [0, 1])
def test_the_lemmas_in_symbols_meet_the_condition(selection, pc):
    result = solve(selection=selection, pressure="k", pc=pc, chi="chi", delta="delta")
    point = {"k": 60, "chi": Fraction(1, 2), "delta": Fraction(1, 3), "n": 150, "lamda": 10**6}
    assert result.status == "conditional" and all(value(c, **point) for c in result.valid_if)
    assert not all(value(c, **{**point, "k": 1}) for c in result.valid_if)
    gamma0 = value(result.gamma0.expr, **point)
    assert growth(selection, 60, pc, point["chi"], 150, gamma0) >= mp.mpf(4) / 3
    assert (
        abs(value(result.upper.expr, **point) / theorem1(onemax(gamma0, point["chi"], 150), point["delta"], 10**6) - 1)
        < 1e-30
    )


@pytest.mark.parametrize("selection", ["tournament", "comma", "exponential-ranking"])
@pytest.mark.parametrize("pc", [Fraction(1, 4), 1])
def test_the_threshold_is_exact(selection, pc):
    lemma = bc.selection(selection, pc=pc, epsilon="1/2", delta="1/4", n=30)
    needed = mp.mpf(lemma.pressure_needed.decimal)
    shares = [mp.mpf(0.995) ** k for k in range(1, 1000)] + [mp.mpf(10) ** -20, 1 / needed]
    best = [max(growth(selection, p, pc, 1, 30, g) for g in shares) for p in (needed * 0.999, needed * 1.0001)]
    assert best[0] < 1.25 < best[1] and lemma.pressure_min.value < needed <= lemma.pressure_lemma.value * (1 + 1e-12)


def test_refusals_give_a_setting_that_works():
    weak = solve(selection="linear-ranking", pressure=2, n=100)
    assert "cannot reach the pressure 2.73 that χ = 1 needs; it works for χ < 0.69" in weak.conditions[-1].remedy
    assert weak.subs(chi=0.69).status == "proven"
    assert "--pressure 4" in solve(pressure=2, pc=0.25, n=100).conditions[-1].remedy
    assert solve(pressure=4, pc=0.25, n=100).status == "proven"
    given = solve(pressure=10, delta="1/2", gamma0="2/5", n=60)
    assert given.subs(gamma0=given.conditions[-1].remedy.split("--gamma0 ")[1].split(",")[0]).status == "proven"


def test_c4_can_fail_for_a_smaller_gamma0():
    result = solve(pressure=40, pc=1, delta="1/2", gamma0="1/20", n=60)
    assert [c.name for c in result.conditions][:5] == ["C1", "C2", "C3", "C4", "C5"] and result.status == "proven"
    assert result.subs(gamma0="1/1000").status == "not-applicable"


def test_a_pressure_that_floats_cannot_tell_from_the_threshold():
    result = bc.solve(problem="onemax", n=10, p0="1/2", selection="comma", pressure="2+10^-20", method="level-based")
    delta, gamma0 = (Fraction(str(q.expr.doit())) for q in (result.delta, result.gamma0))
    assert delta > 0 and min(1, gamma0 * (2 + Fraction(1, 10**20))) / 2 >= (1 + delta) * gamma0 > 0


def test_a_given_mu_limits_lambda():
    result = solve(mu=1000, n=50)
    lam = result.lambda_min.value
    assert growth("comma", Fraction(lam, 1000), 0, 1, 50, result.gamma0.expr) >= 1 + num(result.delta.expr)
    assert result.subs(lam=2700).status == "not-applicable"


def test_own_problem_and_own_selection():
    mine = bc.Problem("Mine", m="n+1", first_level=0, s="(n-j)/n * (1-1/n)^(n-1)")
    eight = bc.Selection("eight", lambda gamma: 1 - (1 - gamma) ** 8)
    result = solve(problem=mine, selection=eight, n=40)
    assert result.upper.decimal == solve(pressure=8, n=40).upper.decimal
    assert {c.name for c in result.conditions if c.status == "assumed"} >= {"M1", "M2", "b(γ)"}
    with pytest.raises(bc.InputError, match="concave"):
        solve(selection=bc.Selection("convex", sympy.Symbol("gamma") ** 2), n=40)


@pytest.mark.slow
def test_umda():
    result = solve(problem="leadingones", algorithm="umda", mu=400, lam=1600, n=30)
    zs = [(1 - mp.mpf(1) / 30) ** j / 30 for j in range(30)]
    assert just_above(result.upper.decimal, theorem1(zs, 4 * 30 * zs[-1] - 1, 1600))
    least = result.lambda_min.value
    assert [result.subs(lam=lam).status for lam in (least - 1, least)] == ["not-applicable", "proven"]
    assert solve(problem="leadingones", algorithm="umda", pressure=4, n=30).upper.order == read(
        "n^2 + n λ ln(min(n, λ))"
    )
    assert "n ≥ 68" in str(solve(algorithm="umda", n=60))


def test_the_toy_meets_its_published_figures():
    for n in (2, 60, 10**6):
        result = solve(problem="toy", n=n)
        lam = result.lambda_min.value
        assert lam % 2 == 0 and lam <= 72 * (mp.log(n) + 9) and result.upper.value < 216 * (n - 1) * (lam + 1)
    assert result.subs(lam=lam + 1).status == "not-applicable"


@pytest.mark.slow
def test_the_table_matches_or_beats_the_paper():
    rows = data("table")["rows"]
    assert len(rows) == 13
    for row, power, r in itertools.product(rows, (0.01, 1, 3), (2, 5)):
        ours, theirs = read(row["bounds"]["level-based"]["upper"]["order"]), read(row["paper_order"])
        ratios = []
        for n in (mp.mpf(10) ** 1000, mp.mpf(10) ** 100000):
            point = dict.fromkeys(("n", "ell", "clauses", "edges"), n) | {
                "r": r,
                "lamda": n**power,
                "mu": min(n, n**power),
            }
            ratios.append(value(ours, **point) / value(theirs, **point))
        assert ratios[1] / ratios[0] < 1.01


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"pressure": 2.5}, "whole number"),
        ({"selection": "linear-ranking", "pressure": 3}, "at most 2"),
        ({"pc": 2}, "probability"),
        ({"chi": 11}, "above 1"),
        ({"problem": "jump", "r": 11}, "r ≤ n"),
        ({"problem": "royalroad", "r": 3}, "RoyalRoad needs"),
        ({"problem": "jump", "algorithm": "umda", "r": 2}, "OneMax and LeadingOnes"),
        ({"s": "2"}, r"s_j must lie"),
        ({"z": "1/2"}, "no place"),
        ({"mu": 5, "selection": "tournament"}, "no μ"),
        ({"r": 3}, "nowhere"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(bc.InputError, match=words):
        solve(n=10, **options)


def test_commands():
    assert all(name in run("list").stdout for name in ("royalroad", "exponential-ranking", "clauses"))
    assert data("selection --selection comma --p0 1/2 --delta 1/2")["parameters"]["pressure_needed"]["value"] == "3"
    assert run("selection --pressure 2 --set n=50").exit_code == 1


def test_a_free_mu_asks_only_for_a_larger_lambda():
    result = solve(selection="comma", mu="mu")
    assert result.status == "proven"
    restrictions = result.bounds["level-based"].lambda_if
    assert not all(value(c, n=100, mu=10**4, lamda=54_000) for c in restrictions)  # 2/0.99^100 is 5.46
    assert all(value(c, n=100, mu=10**4, lamda=55_000) for c in restrictions)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "pressure"), [(1000, 71), (100, 80)])
def test_umda_finds_its_least_lambda_through_mu(n, pressure):
    mu = next(mu for mu in range(14, n) if g3([1 / (14 * mp.e * mu)] * n, Fraction(9999, 10000), 1) <= mu)
    assert solve(algorithm="umda", n=n, pressure=pressure).lambda_min.value == mu * pressure


@pytest.mark.parametrize("assumption", ["n >= 20", "n <= 50"])
def test_n0_follows_the_assumptions(assumption):
    result = solve(pressure=8, assume=assumption)
    assert result.status == "proven" and all(value(c, n=20) for c in result.valid_if)
    assert growth("tournament", 8, 0, 1, 20, result.gamma0.expr) >= 1 + num(result.delta.expr)
