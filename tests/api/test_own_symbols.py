"""Results in the Symbols that a caller passed in."""

import pickle

import pytest
import sympy

import boundcalc as bc

chi, p = sympy.symbols("chi p", positive=True)
n, j, lam = sympy.symbols("n j lambda", positive=True, integer=True)
RATES = {"delta": "1/3", "gamma0": "1/2", "method": "level-based"}


def test_a_derivative_is_zero_only_in_plain_symbols():
    result = bc.solve(z=chi * (n - j) / n**2, first_level=0, m=n + 1, **RATES)
    own = result.in_own_symbols(lam)
    assert sympy.diff(result.upper.simple, chi) == 0 and own.upper.simple.free_symbols == {chi, n, lam}
    plain = {sympy.Symbol("chi"): 0.5, sympy.Symbol("n"): 9, sympy.Symbol("lamda"): 2000}
    expected = sympy.diff(result.upper.simple, sympy.Symbol("chi")).subs(plain)
    assert float(sympy.diff(own.upper.simple, chi).subs({chi: 0.5, n: 9, lam: 2000})) == pytest.approx(float(expected))
    assert own.parameters["m"].expr == n + 1 and own.render() == result.render()
    assert pickle.loads(pickle.dumps(own)).upper.simple == own.upper.simple


def test_nothing_is_decided_by_the_assumptions():
    result = bc.solve(z="p if j < 1 else 1/n", first_level=0, m=n + 1, **RATES)
    own = result.in_own_symbols(j, p)
    assert list(map(str, own.valid_if)) == list(map(str, result.valid_if))
    assert not any(relation is sympy.true for relation in own.valid_if)
    sums = [line.right for line in own.steps[4].lines if line.right is not None and line.right.has(sympy.Sum)]
    assert sums and all(total.has(p) and total.free_symbols <= {n, p, sympy.Symbol("lamda")} for total in sums)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: bc.solve(z=[p, "1/2"], **RATES),
        lambda: bc.solve(z="p", m=3, set={p: "1/4"}, **RATES),
        lambda: bc.solve(z="p", m=3, assume=[p < 1], **RATES),
        lambda: bc.solve(z="p", m=3, **RATES).subs(p, "1/4"),
        lambda: bc.solve(bc.solve(z="p", m=3, **RATES).subs({p: "1/4"}), m=4),
        lambda: bc.solve(problem=bc.Problem("mine", m=3, s=p, p0="1/2"), pressure=8, method="level-based"),
    ],
)
def test_wherever_it_was_passed(ask):
    assert p in ask().in_own_symbols().upper.expr.free_symbols


def test_in_a_curve():
    selection = bc.Selection("mine", lambda share: 1 - (1 - share) ** (8 * n))
    assert bc.solve(problem="onemax", selection=selection, n=5).in_own_symbols().parameters["m"].expr.has(n)


def test_they_stay_through_subs():
    assert bc.solve(z=p, m=3, **RATES).in_own_symbols().subs(m=4).upper.expr.has(p)


@pytest.mark.parametrize(
    ("further", "said"),
    [(sympy.Symbol("p"), "two different"), ("p", "no Symbol"), (sympy.Symbol("q", negative=True), "is positive")],
)
def test_what_is_refused(further, said):
    with pytest.raises(bc.InputError, match=said):
        bc.solve(z=p, m=3, **RATES).in_own_symbols(further)
