"""Results in the Symbols that a caller passed in."""

import pickle

import pytest
import sympy

import boundcalc as bc

chi, p = sympy.symbols("chi p", positive=True)
n, j, lam = sympy.symbols("n j lambda", positive=True, integer=True)
RATES = {"delta": "1/3", "gamma0": "1/2", "method": "level-based"}


def test_a_derivative_by_an_own_symbol():
    own = bc.solve(z=chi * (n - j) / n**2, first_level=0, m=n + 1, lam=lam, **RATES)
    result = bc.solve(z="chi (n-j)/n^2", first_level=0, m="n+1", lam="lambda", **RATES)
    assert own.upper.simple.free_symbols == {chi, n, lam}
    expected = sympy.diff(result.upper.simple, sympy.Symbol("chi")).subs({"chi": 0.5, "n": 9, "lamda": 2000})
    assert float(sympy.diff(own.upper.simple, chi).subs({chi: 0.5, n: 9, lam: 2000})) == pytest.approx(float(expected))
    assert expected < 0 and own.parameters["m"].expr == n + 1 and own.render() == result.render()
    assert own.steps.render("json") == result.steps.render("json")
    assert pickle.loads(pickle.dumps(own)).upper.simple == own.upper.simple


def test_nothing_is_decided_by_the_assumptions():
    result = bc.solve(z="p if j < 1 else 1/n", first_level=0, m="n+1", **RATES)
    own = bc.solve(
        z=sympy.Piecewise((p, sympy.Lt(j, 1, evaluate=False)), (1 / n, True), evaluate=False),
        first_level=0,
        m=n + 1,
        **RATES,
    )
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
    assert p in ask().upper.expr.free_symbols


def test_in_a_curve():
    selection = bc.Selection("mine", lambda share: 1 - (1 - share) ** (8 * n))
    assert bc.solve(problem="onemax", selection=selection, n=5).parameters["m"].expr.has(n)


@pytest.mark.slow
def test_every_question_answers_in_them():
    base = bc.solve(problem="onemax", pressure=8, chi=p, p=1, n=6, method="level-based")
    runs = {"runs": 1, "seed": 1, "jobs": 1}
    for result in (base.subs(n=5), base.details, bc.check(base, **runs), bc.tune(base)):
        assert p in result.upper.expr.free_symbols
    assert {n, p} <= bc.sweep(base, over={n: [5]}, **runs).rows[0].level_based.expr.free_symbols
    assert bc.calculate("2 p n", base, p=None, n=None).expr == 2 * p * sympy.Symbol("n")
    share = sympy.Symbol("p_0", positive=True)
    found = bc.selection("comma", p0=share)
    assert found.pressure_min.expr == 1 / share and found.to_dict() == bc.selection("comma", p0="p0").to_dict()


def test_the_others_take_strings_as_keys():
    simple = bc.solve(z=p / sympy.Symbol("n"), m="n", **RATES).upper.simple
    assert simple.subs({"n": 100, "lamda": 2000}).free_symbols == {p}


def test_two_symbols_of_one_name():
    other = sympy.Symbol("p", real=True)
    assert sympy.Symbol("p") in bc.solve(z=[p, other], **RATES).upper.expr.free_symbols
    assert other in bc.solve(z=p, m=3, **RATES).subs(z=other).upper.expr.free_symbols
    assert bc.calculate(p + other).expr == 2 * sympy.Symbol("p")


@pytest.mark.parametrize(
    ("m", "said"),
    [(sympy.Symbol("q", negative=True), "q is positive"), (sympy.Symbol("n", integer=False), "n is an integer")],
)
def test_a_symbol_that_contradicts_ours_is_refused(m, said):
    with pytest.raises(bc.InputError, match=said):
        bc.solve(z="1/2", m=m, **RATES)
