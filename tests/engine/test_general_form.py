"""Unknown sequences. The general form, with a sequence put in, must be the answer for that sequence."""

import pickle

import mpmath
import pytest
import sympy
from command import data, run
from hypothesis import given, settings
from hypothesis import strategies as st

import boundcalc as bc

j, m, lam = sympy.symbols("j m lamda")
RATES = {"delta": "1/3", "gamma0": "1/2"}
GA = {"m": "m", "p0": "1/2", "pressure": 8, "delta": "1/2", "gamma0": "1/10", "method": "level-based"}
THEOREM = 'schema = 1\nname = "Mine"\npopulation = "{}"\nbound = "{}"\nrequires = [{}]\n'
POPULATION = "8/(gamma0 delta^2) * ln(128 m/z_min)"


def at(expr, terms, first=1, **values):
    """With w(j) and its like as these terms, each sum added up one by one."""
    expr = expr.subs({sympy.Symbol(name): value for name, value in values.items()})

    def added(total):
        (index, low, high), summand = total.limits[0], total.function
        each = (summand.subs(index, level) for level in range(low, high + 1))
        return sympy.Add(*[x.replace(sympy.core.function.AppliedUndef, lambda k: terms[k - first]) for x in each])

    return float(expr.replace(lambda part: isinstance(part, sympy.Sum), added))


@pytest.fixture(scope="module")
def corollary():
    return bc.solve(s="s_j", **GA)


@settings(max_examples=15)
@given(st.lists(st.integers(1, 1000).map(lambda k: sympy.Rational(1, k)), min_size=1, max_size=5))
def test_the_corollary_against_the_paper(corollary, terms):
    size, count, delta, gamma0 = 10**5, len(terms) + 1, 0.5, 0.1
    values = {"m": count, "lamda": size, "s_min": min(terms)}
    zs = [gamma0 * float(s) for s in terms]
    paper = 8 / delta**2 * sum(size * mpmath.log(6 * delta * size / (4 + z * delta * size)) + 1 / z for z in zs)
    assert at(corollary.upper.expr, terms, **values) == pytest.approx(float(paper))
    assert at(corollary.upper.simple, terms, **values) >= paper
    least = 4 / (gamma0 * delta**2) * mpmath.log(128 * count / (min(zs) * delta**2))
    assert at(corollary.lambda_min.expr, terms, **values) == pytest.approx(float(least))


def test_what_the_corollary_says(corollary):
    waiting = sympy.Sum(1 / sympy.Function("s")(j), (j, 1, m - 1))
    assert corollary.status == "proven" and corollary.upper.order == m * lam * sympy.log(lam) + waiting
    assert corollary.upper.value is None and corollary.asymptotic is None and corollary.lambda_min.value is None
    assert "0 < s_j ≤ 1" in next(c.text for c in corollary.conditions if c.name == "sequence" and c.status == "assumed")
    proof = " ".join(corollary.render("latex").split())
    assert r"\sum_{j=1}^{m - 1} \frac{10}{s_{j}}" in proof and "Write $s_*$ for the least" in proof
    assert "s_{j} = s_{j}" not in proof and "s_j = s_j" not in str(corollary)
    assert sympy.sympify(corollary.to_dict()["bounds"]["level-based"]["upper"]["order"]) == corollary.upper.order
    assert pickle.loads(pickle.dumps(corollary)).render() == corollary.render()
    size = sympy.Symbol("m", positive=True, integer=True)
    assert corollary.subs(m=size).upper.simple.free_symbols == {size, lam}


@pytest.mark.parametrize("z", ["z_j", "w_j/n", "min(w_j, 1/n)", "w_j if j < 2 else 1/n", "k w_j^2"])
def test_a_formula_for_the_sequence_gives_the_same_value(z):
    result = bc.solve(z=z, m="n+1", first_level=0, **RATES, **({"k": "1/n"} if "k" in z else {}))
    assert result.status == "proven" and result.sharp.upper is None and result.slow_process.status == "not-applicable"
    known = result.subs({"z_j" if z == "z_j" else "w_j": "1/(j+2)"}, n=4, lam=9000)
    terms = [sympy.Rational(1, level + 2) for level in range(4)]
    assert at(result.upper.expr, terms, 0, n=4, lamda=9000) == pytest.approx(float(known.upper))


@pytest.mark.parametrize("z", [sympy.Symbol("w_j"), sympy.Function("w")(j), sympy.IndexedBase("w")[j]])
def test_from_sympy(z):
    assert bc.solve(z=z / 2, m=9, **RATES).upper.expr == bc.solve(z="w_j/2", m=9, **RATES).upper.expr


def test_the_least_term_is_no_constant():
    result = bc.solve(z="z_j", m="n+1", lam="1000 ln n", **RATES)
    assert result.status == "conditional" and any(r.has(sympy.Symbol("z_min")) for r in result.valid_if)


def test_a_stated_theorem(tmp_path):
    (path := tmp_path / "mine.toml").write_text(THEOREM.format(POPULATION, "sum(lambda ln(2/z_j) + 1/z_j^2)/delta", ""))
    result = bc.solve(z="z_j", m="m", theorem=path, **RATES)
    terms = [sympy.Rational(1, 2), sympy.Rational(1, 5)]
    expected = 3 * (100 * mpmath.log(4 * 10) + 4 + 25)
    assert at(result.upper.expr, terms, m=3, lamda=100) == pytest.approx(float(expected))
    assert result.upper.order.has(sympy.Sum(sympy.Function("z")(j) ** -2, (j, 1, m - 1)))


@pytest.mark.parametrize(
    ("population", "requires", "said"),
    [(POPULATION, '"z_j <= 1/2"', "limits each z_j"), ("sum(1/z_j)", "", "has a sum in its condition")],
)
def test_a_theorem_that_needs_the_terms(tmp_path, population, requires, said):
    (path := tmp_path / "mine.toml").write_text(THEOREM.format(population, "sum(lambda + 1/z_j)", requires))
    with pytest.raises(bc.InputError, match=said):
        bc.solve(z="z_j", m="m", theorem=path, **RATES)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve --z '1 + w_j'", "no probability"),
        ("solve --z 'w_j, 1/2'", "sequence"),
        ("solve --z '1/sum(w_j, j, 1, 20)'", "inside a sum"),
        ("solve --z 1/2 --lambda w_j", "sequence"),
        ("solve --z w_j --plot never.png", "nothing to plot"),
        ("check --z w_j", "needs a value for w_j"),
        ("tune --z w_j", "needs a value for w_j"),
        ("sweep --z w_j --over m=3,4", "needs a value for w_j"),
    ],
)
def test_what_is_refused(line, said):
    done = run(f"{line} --m 3 --delta 1/3 --gamma0 1/2")
    assert done.exit_code == 2 and said in done.stderr


def test_with_a_problem_and_in_the_repl():
    assert "s(j)" in data("solve --problem onemax --s s_j")["bounds"]["level-based"]["upper"]["expr"]
    start = "z = w_j/2; m = 3; delta = 1/3; gamma0 = 1/2\n"
    assert run("", input=f"{start}1/z\nsolve\nw_j = 1/2\n1/z").exit_code == 0
    for line in ("z > 0", "O(sum(1/z, j, 1, n))", "solve; upper"):
        assert "unknown sequence" in run("", input=start + line).stderr
