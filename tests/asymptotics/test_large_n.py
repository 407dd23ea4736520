"""Conditions for all large n, and the sentence that says so."""

import pytest
from reference import g3, mp, value

import boundcalc as bc
from boundcalc.asymptotics.large_n import holds_for_large
from boundcalc.formula.reading import read, read_condition
from boundcalc.formula.symbols import N
from boundcalc.inequalities.scope import Scope

EXAMPLE = {"z": "(n-j)/(e*n)", "first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/2", "method": "level-based"}


def solve(**options):
    return bc.solve(**{**EXAMPLE, **options}).bounds["level-based"]


def fate(text):
    relation = read_condition(text, "")
    return relation, holds_for_large(relation, {N}, Scope(relation.free_symbols - {N}, (), {}))


def least_lambda(n):
    return 72 * mp.log(1152 * mp.e * n * (n + 1))


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("2^n >= n^100", True),
        ("n! >= 100^n", True),
        ("ceil(200 ln n) >= 72 ln(1152 e n (n+1))", True),
        ("n^2 - 2000 n + 900000 > 0", True),
        ("n > 10 (n mod 97)", True),
        ("binomial(n, 3) >= 100 n^2", True),
        ("harmonic(n) >= 9", True),
        ("(1-1/n)^n e (1+1/n) > 1", True),
        ("n^(1+1/n) >= n + 3", True),
        ("min(n, ln(n)^3) >= 500", True),
        ("1000 ln n >= n", False),
        ("(1+1/n)^n <= 2.718", False),
    ],
)
def test_the_start_is_the_least(text, holds):
    relation, found = fate(text)
    start = int(found.start)
    assert (found.holds, found.is_least) == (holds, True)
    assert all(value(relation, n=n) == holds for n in (*range(start, start + 300), 10 * start, start**2))
    assert value(relation, n=start - 1) != holds


@pytest.mark.parametrize("text", ["n mod 7 >= 3", "(-1)^n > 0", "ceil(sqrt(n)) - sqrt(n) > 1/2"])
def test_what_keeps_changing_is_not_decided(text):
    assert fate(text)[1] is None


@pytest.mark.parametrize(
    ("text", "needs"), [("c ln n >= 5 ln(n^2 + 1)", "c > 10"), ("n^c >= n^3 ln n", "c > 3"), ("2^n >= c^n n", "c < 2")]
)
def test_a_constant_is_solved_for(text, needs):
    relation, found = fate(text)
    limit = int(needs.split()[-1])
    for c in (limit * 0.9, limit * 1.1):
        assert value(found.needs, c=c) == value(read_condition(needs, ""), c=c) == value(relation, c=c, n=10**50)


def test_a_start_is_near_the_last_failure_if_the_search_for_that_is_given_up(monkeypatch):
    monkeypatch.setattr("boundcalc.asymptotics.large_n._MOST_ROUNDS", 1)
    _, found = fate("n >= 1000 (n mod 7) + 50")
    last_failure = max(n for n in range(1, 7000) if n < 1000 * (n % 7) + 50)
    assert found.holds and last_failure < found.start <= 10 * last_failure


def test_the_least_lambda_goes_into_the_order():
    statement = solve().asymptotic
    assert (str(statement.lam), str(statement.runtime)) == ("log(n)", "n*log(n)")
    assert "any constant c > 144" in statement.text


@pytest.mark.parametrize("factor", [145, 150, 200, 2000])
def test_n0_is_within_a_factor_of_10(factor):
    bound = solve(lam=f"{factor} ln n")
    n0 = mp.mpf(bound.asymptotic.n0)
    assert bound.status == "proven"
    assert factor * mp.log(n0) >= least_lambda(n0) and factor * mp.log(n0 / 10) < least_lambda(n0 / 10)


@pytest.mark.parametrize("lam", ["100 ln n", "144 ln n"])
def test_too_small_for_every_n(lam):
    bound = solve(lam=lam)
    assert bound.status == "not-applicable" and bound.asymptotic is None
    assert "false for every n" in next(c.remedy for c in bound.conditions if c.name == "G3")


@pytest.mark.slow
def test_a_free_factor_is_the_condition():
    bound = solve(lam="c ln n")
    assert (bound.status, list(map(str, bound.asymptotic.only_if))) == ("conditional", ["c > 144"])
    assert solve(lam="c ln n", assume="c >= 145").status == "proven"
    assert solve(lam="c ln n", assume="c <= 144").status == "not-applicable"
    assert "c ≥ 270" in next(c.text for c in solve(lam="c ln n", n=100).conditions if c.name == "G3")


def test_a_fixed_lambda_limits_n():
    bound = solve(lam=2000)
    last = int(bound.valid_if[0].rhs)
    assert (bound.status, bound.asymptotic) == ("conditional", None)
    assert least_lambda(last) <= 2000 < least_lambda(last + 1)


def test_a_delta_that_shrinks():
    bound = solve(z="(n-j)/(6 n^3)", delta="1/(4n)", gamma0="1/(4n)", lam="10000 n^3 ln n")
    assert (bound.status, bound.asymptotic.n0, str(bound.asymptotic.runtime)) == ("proven", "2", "n**6*log(n)**2")
    assert g3([mp.mpf(1) / 48, mp.mpf(2) / 48], mp.mpf(1) / 8, mp.mpf(1) / 8) < 80000 * mp.log(2)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"z": "k/n"}, "proven"),
        ({"z": "k/n", "keep": "k"}, "conditional"),
        ({"z": "p", "assume": "p <= 1/n", "lam": "1000 ln n"}, "conditional"),
        ({"z": "1/(e k)", "m": "k d + 1"}, "proven"),
        ({"z": "(n-j)/(e n zeta(beta))", "assume": "beta > 1"}, "proven"),
        ({"z": "1/(e n (1-1/n)^(n-1))"}, "proven"),
        ({"z": "1/n", "m": "k+1", "lam": "200 ln(k n)"}, "proven"),
        ({"z": "1/n", "m": "k+1", "lam": "200 ln(n)"}, "conditional"),
    ],
)
def test_conditional_is_for_what_depends_on_a_symbol(options, status):
    assert solve(**options).status == status


def test_the_least_lambda_is_at_least_the_pressure():
    statement = bc.solve(problem="onemax", selection="comma", pressure="n", method="level-based").asymptotic
    assert (str(statement.lam), str(statement.runtime)) == ("n", "n**2")


def test_umda_has_no_n0_that_its_range_denies():
    statement = bc.solve(problem="onemax", algorithm="umda", method="level-based").asymptotic
    assert statement.n0 is None and str(statement.runtime) == "n*log(n)*log(log(n))"


def test_a_value_for_n_leaves_no_statement():
    assert bc.solve(**EXAMPLE, n=100).to_dict()["bounds"]["level-based"]["asymptotic"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "runtime"),
    [
        ({"z": "1 - lambda/n", "lam": "n/2"}, "n**2"),
        ({"z": "1/n - lambda/n^2", "lam": "n - sqrt(n)"}, "n**(5/2)"),
        ({"z": "1/n", "delta": "1 - 2n/lambda", "gamma0": "n/lambda", "lam": "2n + n^(3/4)"}, "n**(5/2)*log(n)"),
        ({"z": "1/n", "delta": "lambda/(2n) - 1", "gamma0": "n/lambda", "lam": "3n"}, "n**2*log(n)"),
    ],
)
def test_where_more_than_the_order_of_lambda_counts(options, runtime):
    bound = solve(**options)
    assert (bound.status, str(bound.asymptotic.runtime)) == ("proven", runtime)
    small, large = (
        mp.mpf(solve(**options, n=n).upper.value) / value(bound.asymptotic.runtime, n=n) for n in (10**8, 10**16)
    )
    assert 1 / 3 < small / large < 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "needed"),
    [
        ({"problem": "onemax", "pc": "1 - c/n", "pressure": "n"}, "c > E"),
        ({"problem": "onemax", "chi": "ln(n)", "pressure": "ceil(c n)"}, "c > 1"),
        ({"s": "1/n", "m": "n+1", "p0": "Omega(1/n)", "pressure": "n"}, "c_1 > 1"),
    ],
)
def test_no_condition_rests_on_itself(options, needed):
    result = bc.solve(**options, method="level-based")
    assert (result.status, list(map(str, result.asymptotic.only_if))) == ("conditional", [needed])


@pytest.mark.slow
def test_the_sentence_names_all_that_it_rests_on():
    assert solve(z="1/n if n mod 2 = 0 else 1/n^3").asymptotic.text.endswith("if 2·⌊n/2⌋ ≥ n.")
    assert "k constant" in solve(delta="k n").asymptotic.text
    assert "k constant" not in solve(lam="k").asymptotic.text
    road = bc.solve(problem="royalroad", r=3, pressure=8, lam="2000 ln n", method="level-based")
    assert road.asymptotic.text.endswith("if n/r = ⌊n/r⌋.")


def test_the_least_lambda_where_delta_falls_with_it():
    assert str(solve(delta="lambda^(-1/3)").asymptotic.lam) == "log(n)**3"


@pytest.mark.slow
def test_a_factor_is_solved_for_beside_a_free_pressure():
    result = bc.solve(problem="onemax", pressure="k", assume="k >= 3", lam="c ln n", method="level-based")
    (needed,) = result.asymptotic.only_if
    delta, gamma0 = value(result.delta.expr, k=5), value(result.gamma0.expr, k=5)
    assert str(needed.lhs) == "c" and mp.almosteq(value(needed.rhs, k=5), 8 / (gamma0 * delta**2))


@pytest.mark.parametrize(
    "z",
    [
        "max(0, 1/n^3)",
        "1/n^3 + (1-c)/n",
        "max(1/n^3, (1-c)/n)",
        "1/n^3 + (1-c)^2/n",
        "1/n^3 + ln(1 + (1-c)/n)",
        "1/n^3 + min(1/n, (1-c)/2)",
        "(1 + ceil((1-c) n))/n^3",
    ],
)
def test_a_term_that_may_vanish_does_not_set_the_order(z):
    bound = solve(z=z, assume="c <= 1" if "c" in z else None)
    for order in (bound.upper.order, bound.asymptotic.runtime):
        assert value(order, n=10**20, c=1, lamda=10**4) >= mp.mpf(10) ** 80 / 2


def test_lambda_may_make_a_term_vanish():
    assert str(solve(z="max(1/n^3, 1 - lambda/n)", lam="n").asymptotic.runtime) == "n**4"


@pytest.mark.slow
def test_a_cap_on_lambda_must_leave_room():
    def needed(**options):
        return [str(r) for c in solve(**options).conditions for r in c.if_met]

    (last,) = needed(assume="lambda <= 2000")
    assert last == str(solve(lam=2000).valid_if[0])
    assert needed(z="n^(-c)", assume="lambda <= 216 ln n") == ["c < 2"]
    assert solve(assume="lambda <= n").status == "proven"


@pytest.mark.parametrize(("lam", "runtime"), [("n", "n**2*log(n)"), ("n/2", "n**4")])
def test_a_given_lambda_settles_its_case(lam, runtime):
    bound = solve(z="1/n^3 if lambda < n else 1/n", lam=lam)
    assert bound.status == "proven"
    assert value(bound.asymptotic.runtime, n=10**9) >= value(read(runtime), n=10**9)


@pytest.mark.slow
def test_a_range_with_large_sizes_only_is_found():
    assert bc.solve(problem="onemax", algorithm="umda", mu="lambda/40", method="level-based").status != "not-applicable"
