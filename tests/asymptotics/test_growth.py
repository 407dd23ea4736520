import random
from itertools import product

import pytest
from reference import mp, value
from sympy import S, log

from boundcalc.asymptotics.growth import Growth
from boundcalc.formula.reading import read, read_condition
from boundcalc.formula.symbols import N, symbol
from boundcalc.inequalities.scope import Scope

R, THETA = symbol("r"), symbol("theta")
LEAVES = ["n", "r", "theta", "3", "n-r", "n+1", "1-theta", "ln(n)", "ln(1/theta)", "n/r", "1-ln(theta)", "n-sqrt(n)"]
LEAVES += ["1-r/n", "ln(n/r)", "2n-r", "1-(1-1/n)^r", "(1-1/n)^n", "2^r", "n^r", "sqrt(n+1)-sqrt(n)"]
FORMS = ["({})+({})", "({})*({})", "({})/({})", "min({},{})", "max({},{})", "({})^2", "sqrt({})", "1/({})"]
FORMS += ["ln(1+({}))", "ceil(({})+1/3)", "1-1/(1+({}))", "sqrt(1+({}))-1"]


def growth():
    scope = Scope([N, R, THETA], [N], {})
    for text in ("r <= n-1", "theta <= 1/2"):
        scope.record(read_condition(text, ""))
    found = Growth(scope, {N, R, THETA}, {N})
    found.learn(R, N)
    return found


def text(rng, depth):
    return (
        rng.choice(FORMS).format(text(rng, depth - 1), text(rng, rng.randrange(depth))) if depth else rng.choice(LEAVES)
    )


def drifts(a, b):
    """How a/b changes from n = 10^10 to n = 10^160, for small and large r and θ."""
    with mp.workdps(1200):
        for r in (lambda n: 1, lambda n: mp.sqrt(n), lambda n: n - 1):
            for theta in (lambda n: 0.5, lambda n: n**-2):
                points = [{"n": n, "r": r(n), "theta": theta(n)} for n in (mp.mpf(10) ** 10, mp.mpf(10) ** 160)]
                early, late = (value(a, **point) / value(b, **point) for point in points)
                yield late / early


def is_tame(formula):
    """Whether the reference has the digits for it."""
    return "^r" not in formula or not any(word in formula for word in ("(1+", "ceil"))


@pytest.mark.slow
def test_an_order_stays_within_constants(seed=1, count=60):
    rng, orders = random.Random(seed), growth()
    for formula in filter(is_tame, (text(rng, rng.choice((1, 2))) for _ in range(count))):
        order = orders.of(expr := read(formula))
        assert all(1 / 4 < drift < 4 for drift in drifts(expr, order)), (formula, order)


@pytest.mark.parametrize(
    "formula",
    [
        "-ln(x)/n",
        "(1-n) ln(x)",
        "(c-1) ln(x)^3/n",
        "n/(1-x^2)",
        "(1-x^n)/n + 1/n^4",
        "n - n ln(x)",
        "(1-n)/(x - x^x)",
        "ln(x) ln(x + 1/4)",
    ],
)
def test_an_order_is_positive_where_a_factor_is_negative(formula):
    """Each formula is positive at c = 1/2 and x ≤ 1/2, though the scope does not tell which of its factors are."""
    x, expr = symbol("x"), read(formula)
    scope = Scope([N, x, symbol("c")], [N], {})
    scope.know(N - 2)
    scope.know(expr, strict=True)
    scope.know(S.Half - log(x))
    order = Growth(scope, {N, x}, {N}).of(expr)
    for n, at in product((10**6, 10**30), (0.5, 1e-40)):
        assert 1 / 4 < value(expr, n=n, x=at, c=0.5) / value(order, n=n, x=at) < 4


@pytest.mark.slow
def test_dominance_shows_nothing_false(seed=2, count=80):
    rng, orders, shown, false = random.Random(seed), growth(), 0, 0
    for _ in range(count):
        formulas = [text(rng, rng.choice((0, 1))) for _ in range(2)]
        if all(map(is_tame, formulas)):
            small, big = (orders.of(read(formula)) for formula in formulas)
            is_true, is_shown = all(drift < 4 for drift in drifts(small, big)), orders.at_most(small, big)
            assert is_true or not is_shown, (small, big)
            shown, false = shown + (is_shown and small != big), false + (not is_true)
    assert shown >= 10 and false >= 10  # so that neither "never" nor "always" would pass


@pytest.mark.parametrize(
    ("small", "big"), [("r", "n"), ("ln(n)^3", "sqrt(n)"), ("theta*n", "n"), ("n+r", "n/theta"), ("n^2", "2^n")]
)
def test_true_dominance(small, big):
    assert growth().at_most(read(small), read(big)) and not growth().at_most(read(big), read(small))


@pytest.mark.parametrize(
    ("formula", "order"),
    [
        ("ln(1+1/n)", "1/n"),
        ("2^(1/n)-1", "1/n"),
        ("1-exp(-theta)", "theta"),
        ("1-ln(theta)", "ln(4/theta)"),
        ("1-(1-1/n)^r", "r/n"),
        ("sqrt(n+1)-sqrt(n)", "1/sqrt(n)"),
        ("2^ceil(log2(n))", "n"),
        ("ln(2n(n-r))", "ln(n)"),
        ("1-floor(-sqrt(n))", "sqrt(n)"),
    ],
)
def test_orders_are_simplified(formula, order):
    assert growth().of(read(formula)) == read(order)


@pytest.mark.parametrize(("small", "big"), [("n", "n-r"), ("1", "ln(1+1/n)"), ("ln(theta)^2", "1")])
def test_false_dominance(small, big):
    assert not growth().at_most(read(small), read(big))
