"""Where the rules take a case, the order covers the others too, or the answer is conditional and names the case."""

from fractions import Fraction

import pytest
from reference import mp, num, theorem1, value

import boundcalc as bc

LEVELS = {"first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/2", "method": "level-based"}


@pytest.mark.parametrize(
    ("z", "chance"),
    [
        ("1/n if j < n/c else 1/n^3", lambda j, n, c: 1 / n if j < n / c else n**-3),
        ("((n-j)/n)^c", lambda j, n, c: ((n - j) / n) ** c),
        ("(j+1)^-c", lambda j, n, c: num(j + 1) ** -c),
        ("n^-c if j < 3 else 1/n", lambda j, n, c: n**-c if j < 3 else 1 / n),
    ],
)
@pytest.mark.parametrize("c", [Fraction(1, 2), 1, Fraction(3, 2), 3])
def test_the_order_holds_on_both_sides_of_a_case(z, chance, c):
    bound = bc.solve(z=z, **LEVELS).bounds["level-based"]
    assert bound.order_if == ()

    def ratio(n):
        lam = int(400 * mp.log(n))
        truth = theorem1([chance(j, num(n), num(c)) for j in range(n)], Fraction(1, 3), lam)
        return truth / value(bound.upper.order, n=n, c=c, lamda=lam)

    assert ratio(2000) < 2 * ratio(100)


def test_a_form_for_one_case_is_conditional():
    bound = bc.solve(z="1/n if j < n/c else 1/n^3", **LEVELS).bounds["level-based"]
    assert bound.status == "conditional" and [c.name for c in bound.conditions if c.status == "undecided"] == ["case"]
    assert not all(value(relation, n=100, c=2, lamda=10**4) for relation in bound.valid_if)


@pytest.mark.parametrize(("assume", "power"), [("c <= 1", 2), ("c >= 2", 4)])
def test_an_assumption_chooses_the_case(assume, power):
    bound = bc.solve(z="1/n if j < n/c else 1/n^3", assume=assume, **LEVELS).bounds["level-based"]
    assert bound.status == "proven"
    assert mp.nint(mp.log(value(bound.upper.order, n=10**20, c=2, lamda=1000), 10**20)) == power


def test_an_order_for_one_case_has_the_case_beside_it():
    result = bc.solve(z="c^j/2", **LEVELS)
    bound = result.bounds["level-based"]
    assert bound.status == "conditional" and not all(value(r, c=1, n=100) for r in bound.order_if + bound.valid_if)
    assert all(str(relation.lhs) in result.render().partition("order")[2][:200] for relation in bound.order_if)


@pytest.mark.slow
def test_a_kept_chi_shows_its_exponential_cost():
    bound = bc.solve(problem="onemax", chi="chi", keep="chi", method="level-based").bounds["level-based"]
    point = {"n": 10**6, "lamda": 1000}
    assert all(value(relation, **point, chi=500) for relation in bound.valid_if)
    assert value(bound.upper.order, **point, chi=500) > mp.e**500
