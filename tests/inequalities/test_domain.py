import random
from fractions import Fraction
from itertools import product

import pytest
from reference import mp, value

from boundcalc.formula.reading import read, read_condition
from boundcalc.formula.symbols import J, N, symbol
from boundcalc.inequalities.algebra import derivative, estimate
from boundcalc.inequalities.enclosures import direction, enclosure
from boundcalc.inequalities.scope import Scope

LEAVES = ["n", "j", "r", "theta", "n-j", "j+1", "n-r", "1", "2", "1/2", "j/n", "j-2", "1-theta", "n/3"]
FORMS = ["({})+({})", "({})-({})", "({})*({})", "({})/({})", "min({},{})", "max({},{})", "({})^2", "sqrt({})"]
FORMS += ["ln({})", "floor({})", "ceil({})", "abs({})", "2^(-({}))", "({})^r", "({})^-2", "theta^({})"]
POINTS = [
    {"n": n, "r": r, "theta": theta, "j": j}
    for n, theta in product((1, 2, 3, 7, 40), (Fraction(1, 64), Fraction(1, 2), 1, 2))
    for r in {1, (n + 1) // 2, n}
    for j in {0, n // 3, n - 1}
]
TOLERANCE = 1e-40


def region():
    scope = Scope([N, symbol("r"), symbol("theta")], [N], {})
    for text in ("r <= n", "theta <= 2"):
        scope.record(read_condition(text, ""))
    return scope.domain.between(J, read("0"), N - 1)


def text(rng, depth):
    return (
        rng.choice(FORMS).format(text(rng, depth - 1), text(rng, rng.randrange(depth))) if depth else rng.choice(LEAVES)
    )


def formulas(seed, count):
    rng = random.Random(seed)
    while count:
        try:
            expr = read(text(rng, rng.choice((1, 2, 2, 3))))
        except ValueError:
            continue
        count -= 1
        yield expr


def real(expr, point):
    """None where the expression or a part of it has no real value."""
    if expr.is_infinite:
        return mp.inf if expr > 0 else -mp.inf
    if any(real(part, point) is None for part in expr.args):
        return None
    try:
        found = value(expr, **point)
    except (ArithmeticError, TypeError):
        return None
    return found if isinstance(found, mp.mpf) and mp.isfinite(found) and abs(found) < 1e30 else None


def values(expr):
    return [(point, found) for point in POINTS if (found := real(expr, point)) is not None]


@pytest.mark.slow
def test_nothing_false_is_shown(seed=1, count=120):
    domain, shown = region(), 0
    for expr, strict in product(formulas(seed, count), (False, True)):
        if sign := domain.sign(expr, strict):
            shown += 1
            for point, found in values(expr):
                assert sign * found > (0 if strict else -TOLERANCE), (expr, strict, point)
    assert shown > count / 2


@pytest.mark.slow
def test_enclosures_and_directions_hold(seed=2, count=50):
    domain = region()
    for expr in (expr for expr in formulas(seed, count) if expr.has(J)):
        ends, slope = enclosure(expr, J, (read("0"), N - 1), domain), direction(expr, J, domain)
        for point, found in values(expr):
            low, high = (real(end, point) for end in ends)
            assert low is None or low <= found + TOLERANCE, (expr, point)
            assert high is None or found <= high + TOLERANCE, (expr, point)
            if slope and (start := real(expr, {**point, "j": 0})) is not None:
                assert slope * (found - start) > -TOLERANCE, (expr, point)


def test_a_derivative_is_sympys():
    for expr in (*formulas(3, 80), read("exp(j^2/n) (1-j/n)^j"), read("(1-j/n)^(10^9)")):
        assert derivative(expr, J) == expr.diff(J), expr


def test_an_estimate_follows_a_point_that_is_changed():
    point = {}
    for n in (1, 2, 1):
        point[N] = n
        assert estimate(N**2 + 1, point) == n**2 + 1


@pytest.mark.parametrize("truth", ["1 - (n-j)/n", "n^2 - j*r", "1 - (1-1/(n+1))^j", "n - floor(n/2)", "n - ln(n)"])
def test_plain_truths_are_shown(truth):
    assert region().proves(read(truth))


def test_a_fork_is_narrowed_alone():
    scope = Scope([N], [N], {})
    scope.fork().require(N - 5)
    assert not scope.conditions and not scope.proves(N - 5)


@pytest.mark.parametrize(
    "part",
    ["zeta(1+theta)", "harmonic(n)", "n!", "(1-1/(n+1))^n", "(1+theta/n)^n", "(1-theta/(3n))^(-n)", "(1+1/n)^-r"],
)
def test_well_known_bounds_prove_nothing_false(part):
    others = ["1", "1/e", "e", "1+theta", "1/theta", "1+1/theta", "exp(theta)", "ln(n)", "1+ln(n)", "n", "n^n", "2"]
    claims = [sign * (read(part) ** power - read(other)) for other in others for sign in (1, -1) for power in (1, -1)]
    shown = [(claim, strict) for claim in claims for strict in (False, True) if region().shows(claim, strict)]
    assert len(shown) > 8
    names = {x.name for claim in claims for x in claim.free_symbols}
    distinct = {tuple(point[name] for name in names): point for point in POINTS}.values()
    for (claim, strict), point in product(shown, distinct):
        assert value(claim, **point) > (TOLERANCE if strict else -TOLERANCE), (claim, point)


@pytest.mark.parametrize("claim", ["zeta(1+theta) - 1", "(1-1/(n+1))^n - 1/e", "e - (1+1/n)^n", "n! - (n/e)^n"])
def test_what_any_reader_knows(claim):
    assert region().shows(read(claim), strict=True)


@pytest.mark.parametrize(
    "text", ["ln(c) - 2", "1 - 3 ln(c)", "e^c - 5", "7 - 2 e^c", "2^c - 9", "9 - 2^c", "(2/3)^c - 1/4", "1/4 - (2/3)^c"]
)
def test_a_symbol_is_solved_for_through_an_inverse(text):
    positive = read(text)
    (c,) = positive.free_symbols
    is_low, (end, _) = Scope([c], (), {}).domain.solved(positive, True, c)
    below, above = (value(positive, c=value(end) * factor) > 0 for factor in (0.999, 1.001))
    assert (below, above) == (not is_low, is_low)
