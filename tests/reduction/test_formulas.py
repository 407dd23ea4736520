"""δ and γ0 as formulas: they meet M3 or C4, and they have the order of the best ones."""

import pytest
from reference import CURVES, mp, value

import boundcalc as bc

NEAR_IDENTITY = bc.Selection("near the identity", "gamma (1 + 2 theta*(1-gamma))")
POWER = bc.Selection("power", "gamma^c")
PAPERS = {"selection": "comma", "chi": "chi", "delta": "delta", "assume": "delta <= 1"}


def solve(**options):
    return bc.solve(problem="onemax", method="level-based", **options)


def worth(curve, gain, parents, delta, gamma0):
    """γ0·δ² over the best that any constants reach."""
    assert gain * curve(gamma0) ** parents / gamma0 >= 1 + delta > 1
    shares = [gain * mp.mpf(0.8) ** k for k in range(400)]
    return gamma0 * delta**2 / max(g * min(1, max(0, gain * curve(g) ** parents / g - 1)) ** 2 for g in shares)


def near_identity(theta):
    return lambda g: g * (1 + 2 * theta * (1 - g))


@pytest.mark.parametrize("name", CURVES)
def test_every_pressure_above_the_threshold(name):
    result = solve(selection=name, pressure="k", chi="1/2")
    pressures = {"tournament": [2, 3, 50, 10**6], "linear-ranking": [1.6488, 1.7, 2]}
    pressures["exponential-ranking"] = [1.1, 1.2, 2, 50, 10**6]
    for k in map(mp.mpf, pressures.get(name, [1.6488, 1.7, 2, 50, 10**6])):
        point = {"k": k, "n": 10**9, "lamda": 10**30}
        assert all(value(relation, **point) for relation in result.valid_if)
        constants = value(result.delta.expr, **point), value(result.gamma0.expr, **point)
        gain = (1 - mp.mpf(1) / (2 * 10**9)) ** 10**9
        assert worth(lambda g, k=k: CURVES[name](g, k), gain, 1, *constants) > 1 / 50


@pytest.mark.slow
def test_a_tournament_of_any_size_from_3_on():
    result = solve(pressure="k", assume="k >= 3")
    assert (result.status, str(result.upper.order)) == ("proven", "lamda*n")
    assert "100" not in result.render("text")
    assert [str(relation) for relation in solve(pressure="k").asymptotic.only_if] == ["k > E"]


@pytest.mark.slow
def test_the_papers_own_statement():
    result = solve(**PAPERS, pressure="(1 + 2 delta) e^chi")
    assert result.status == "proven" and "100" not in result.render("text")
    start = next(r.lts for r in result.valid_if if str(r.gts) == "n")
    for chi, delta in ((mp.mpf(1), mp.mpf(0.01)), (mp.mpf(5), mp.mpf(1)), (mp.mpf(0.1), mp.mpf(0.5))):
        n = max(2, mp.ceil(value(start, chi=chi, delta=delta)))
        assert (1 + 2 * delta) * mp.exp(chi) * (1 - chi / n) ** n >= 1 + delta
        assert mp.almosteq(1 / value(result.gamma0.expr, chi=chi, delta=delta), (1 + 2 * delta) * mp.exp(chi))


def test_the_limit_of_p0_is_never_reached():
    result = solve(**PAPERS, pressure="(1 + delta) e^chi")
    assert result.status == "not-applicable" and "Equality is not enough" in result.conditions[-1].remedy


def test_a_curve_near_the_identity():
    result = solve(selection=NEAR_IDENTITY, chi="theta/2", keep="theta")
    assert result.status == "proven" and not all(value(r, theta=0.51, n=9) for r in result.valid_if)
    for theta in (mp.mpf(1) / 2, mp.mpf(1) / 100, mp.mpf(10) ** -9):
        constants = value(result.delta.expr, theta=theta), value(result.gamma0.expr, theta=theta)
        assert worth(near_identity(theta), 1 - theta / 2, 1, *constants) > 1 / 8


@pytest.mark.slow
def test_a_curve_that_nears_the_identity_with_n():
    result = solve(selection=NEAR_IDENTITY, chi="theta/2", theta="1/ln(n)")
    assert (result.status, result.asymptotic.n0, str(result.lambda_min.order)) == ("proven", "8", "log(n)**3")
    for n in map(mp.mpf, (8, 1000, 10**20)):
        theta = 1 / mp.log(n)
        constants = value(result.delta.expr, n=n), value(result.gamma0.expr, n=n)
        assert worth(near_identity(theta), (1 - theta / 2 / n) ** n, 1, *constants) > 1 / 16


def test_a_power_works_for_every_mutation_rate():
    result = solve(selection=POWER, chi="chi", assume="c < 1")
    assert result.status == "proven"
    for c, chi in ((0.5, 1), (0.9, 3), (0.1, 20)):
        point = {"c": mp.mpf(c), "chi": mp.mpf(chi), "n": 10**6}
        constants = value(result.delta.expr, **point), value(result.gamma0.expr, **point)
        assert worth(lambda g, c=c: g**c, (1 - point["chi"] / 10**6) ** 10**6, 1, *constants) > 1 / 100


def test_a_curve_is_not_known_by_its_name():
    named = solve(pressure="k", assume="k >= 3")
    for curve in ("1 - (1-gamma)^k", "((1-gamma)^k - 1)/(-1)"):
        own = solve(selection=bc.Selection("mine", curve), assume="k >= 3")
        assert (own.delta.expr, own.gamma0.expr) == (named.delta.expr, named.gamma0.expr)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "least"),
    [
        ({"pressure": "ceil(ln(n))"}, "log(n)"),
        ({"pressure": "e (1 + 1/n)", "selection": "comma"}, "n**2*log(n)"),
        ({"pressure": "n^2", "chi": "ln(n)"}, "n*log(n)"),
        ({"pressure": "ceil(sqrt(n))", "pc": 1}, "log(n)"),
        ({"selection": POWER, "c": "1 - 1/ln(n)"}, "n*log(n)**3"),
    ],
)
def test_operators_that_depend_on_n(options, least):
    result = solve(**options)
    assert (result.status, str(result.lambda_min.order)) == ("proven", least)


@pytest.mark.slow
def test_a_power_of_the_rest_stays_near_the_identity():
    result = solve(selection=bc.Selection("mine", "1 - (1-gamma)^(1 + 1/n)"), chi="1/(4n)")
    n = mp.mpf(10**6)
    constants = value(result.delta.expr, n=n), value(result.gamma0.expr, n=n)
    assert worth(lambda g: 1 - (1 - g) ** (1 + 1 / n), (1 - 1 / (4 * n**2)) ** n, 1, *constants) > 1 / 16


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "curve", "options", "point"),
    [
        ("(gamma + sqrt(gamma))/2", lambda g: (g + mp.sqrt(g)) / 2, {"chi": "chi", "assume": "chi >= 2"}, {"chi": 3}),
        ("gamma*(1 - ln(gamma))", lambda g: g * (1 - mp.log(g)), {"chi": "chi", "assume": "chi >= 2"}, {"chi": 3}),
        ("min(1, c gamma)/5", lambda g: min(1, 20 * g) / mp.mpf(5), {"assume": "c >= 14"}, {"c": 20}),
    ],
)
def test_a_curve_that_is_weak_at_a_quarter_of_the_gain(formula, curve, options, point):
    result = solve(selection=bc.Selection("mine", formula), **options)
    assert (result.status, str(result.upper.order)) == ("proven", "lamda*n")
    constants = value(result.delta.expr, **point), value(result.gamma0.expr, **point)
    assert worth(curve, (1 - mp.mpf(point.get("chi", 1)) / 10**6) ** 10**6, 1, *constants) > 0


@pytest.mark.slow
def test_crossover_works_from_the_true_threshold_on():
    result = solve(pc=1, pressure="k", assume=["k >= 13", "k <= 20"])
    constants = value(result.delta.expr, k=13), value(result.gamma0.expr, k=13)
    assert result.status == "proven"
    assert worth(lambda g: 1 - (1 - g) ** 13, (1 - mp.mpf(10) ** -6) ** 10**6 / 2, 2, *constants) > 1 / 32


@pytest.mark.slow
def test_a_choice_that_fails_is_no_proof_that_all_do():
    with pytest.raises(bc.InputError, match="no γ0 was found as a formula"):
        solve(pc=1, pressure="k", assume="k <= 10")
    following = {"selection": "comma", "pressure": 3, "chi": "lam/1000", "n": 6}
    for failing in (solve(pressure="ceil(ln(n))", lam="100 ln n"), solve(**following)):
        assert "That is for our δ and γ0. Other constants may allow it." in " ".join(failing.render().split())
    assert solve(**following, delta=1).status == "proven"


@pytest.mark.slow
def test_mu_and_lambda_as_formulas():
    assert [str(r) for r in solve(selection="comma", mu="n", lam="c n").asymptotic.only_if] == ["c > E"]
    assert "0.99" not in solve(selection="comma", mu="n", lam="4n").render("text")
    result = solve(selection="comma", mu="n", lam="e n + n^(3/4)")
    n = mp.mpf(result.asymptotic.n0)
    constants = value(result.delta.expr, n=n), value(result.gamma0.expr, n=n)
    assert result.status == "proven"
    assert worth(lambda g: min(1, g * (mp.e + n**-0.25) + mp.mpf(10) ** -20), (1 - 1 / n) ** n, 1, *constants) > 0


@pytest.mark.slow
def test_constants_last_for_all_large_n():
    assert solve(selection="comma", mu="sqrt(n)", lam="e sqrt(n) + n^(2/5)").asymptotic.n0 is not None
    assert [str(r) for r in solve(selection="comma", mu="c n", lam="n").asymptotic.only_if] == ["c < exp(-1)"]
    assert solve(selection=bc.Selection("mine", "(1 - 1/n)*(1 - (1-gamma)^80)/2"), pc=1).status == "proven"


@pytest.mark.slow
def test_a_least_value_that_sympy_cannot_sign():
    options = {"selection": "comma", "pressure": "n", "gamma0": "64/lambda", "chi": "1/2", "lam": "1000 c", "n": 1}
    assert solve(**options, assume="c <= 2").status == "not-applicable"


@pytest.mark.slow
def test_delta_is_the_largest_where_only_lambda_is_free():
    options = {"problem": "leadingones", "chi": "3/8", "pressure": 6, "gamma0": "64/lambda", "n": 6}
    assert bc.solve(**options, method="level-based").status == "proven"
