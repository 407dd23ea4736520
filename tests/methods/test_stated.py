"""A theorem that the user states: its file, its conditions, and whose it is."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from command import LEVELS, data, run
from reference import CURVES, just_above, mp, num
from stated import THEOREMS, write

import boundcalc as bc

EXAMPLE = str(Path(__file__).parent.parent.parent / "examples" / "theorem1.toml")
BY_LEVELS = {"z": "(n-j)/(e*n)", "first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/2"}
SMALL = {"population": "10/delta", "bound": "m lambda/delta + sum(1/z_j)"}


def stated(folder, keys, **options):
    return bc.solve(**{**BY_LEVELS, "n": 10, **options}, theorem=write(folder, **{**SMALL, **keys}), method="stated")


def failing(result):
    return [condition.name for condition in result.conditions if condition.status == "fails"]


@pytest.mark.parametrize(
    "question",
    [
        BY_LEVELS,
        BY_LEVELS | {"n": 50, "delta": 3, "gamma0": "1/4"},
        BY_LEVELS | {"z": "2^-j", "gamma0": "mu/lambda", "mu": 3000, "n": 9},
        {"z": "1/2, 1/4, 1/n", "delta": "delta", "gamma0": "1/4"},
        {"problem": "jump", "r": 3, "n": 30, "pressure": 8, "lam": 5000},
        {"problem": "leadingones", "pc": 1},
        {"problem": "onemax", "pressure": 2, "n": 30},
        {"problem": "leadingones", "algorithm": "umda", "n": 40},
        {"problem": "toy", "n": 40},
    ],
)
def test_theorem_1_typed_in_gives_what_theorem_1_gives(question):
    bounds = bc.solve(**question, theorem=EXAMPLE, method="stated,level-based").to_dict()["bounds"]
    ours, theirs = bounds["level-based"], bounds["stated"]
    same = "status lambda_min lambda upper upper_simple delta gamma0 z_min waiting takeover costliest_levels lambda_if"
    assert {key: theirs[key] for key in same.split()} == {key: ours[key] for key in same.split()}
    assert (theirs["source"], theirs["whose"], ours["whose"]) == ("Theorem 1, typed in", "user", "paper")
    assert (theirs["conditions"][0]["name"], theirs["conditions"][0]["status"]) == ("theorem", "assumed")


@pytest.mark.parametrize(
    ("requires", "options", "fails"),
    [
        ("delta <= 1/4", {}, True),
        ("1/4 < delta < 1/2", {}, False),
        ("delta < 1", {"delta": 2, "gamma0": "1/4"}, True),
        ("δ ∈ (0, 1/3)", {}, True),
        ("m >= 12", {}, True),
        ("gamma0 <= 1/(1 + 4 delta)", {}, True),
        ("lambda <= m", {}, True),
        ("z_j <= 1/3", {}, True),
        ("z_max < gamma0", {}, False),
        ("2 z_j < gamma0", {"z": "1/4"}, True),
        ("z_min >= 1/27", {}, True),
        ("z_j >= 1/28", {}, False),
        ("0 < z_j <= 1", {}, False),
    ],
)
def test_requirements(tmp_path, requires, options, fails):
    result = stated(tmp_path, {"requires": [requires]}, **options)
    assert (result.status, result.upper is None) == (("not-applicable", True) if fails else ("proven", False))


def test_requirements_move_the_least_lambda_and_end_its_range(tmp_path):
    assert stated(tmp_path, {"requires": "lambda >= m^2"}).lambda_min.value == 121
    assert stated(tmp_path, {"requires": "z_min >= 2/lambda"}).lambda_min.value == int(mp.ceil(20 * mp.e))
    assert str(stated(tmp_path, {"requires": "z_j <= 100/lambda"}).stated.lambda_if) == "(lamda <= 271,)"


def test_a_requirement_that_large_sizes_break_leaves_no_order(tmp_path):
    result = stated(tmp_path, {"requires": "z_min >= 1/100"}, n=None)
    assert result.status == "conditional" and result.upper.order is None
    assert [all(r.subs("n", n) for r in result.valid_if) for n in (36, 37)] == [True, False]


@pytest.mark.parametrize(("requires", "delta"), [([], 1), (["delta <= 1"], 1), (["delta > 1"], 3), (["delta <= 9"], 3)])
def test_a_delta_above_1_is_used_only_where_the_theorem_says_so(tmp_path, requires, delta):
    assert stated(tmp_path, {"requires": requires}, delta=3, gamma0="1/4").delta.value == delta
    assert (stated(tmp_path, {"requires": requires}, delta=3, gamma0="1/2").upper is None) == (delta == 3)


@pytest.mark.slow
@pytest.mark.parametrize("requires", [[], ["delta < 1/3"], ["gamma0 <= 1/20"], ["gamma0 <= delta/9", "delta <= 1/2"]])
def test_a_ga_gets_constants_that_suit_the_theorem(tmp_path, requires):
    theorem, n = THEOREMS["sums on both sides"], 12
    file = write(tmp_path, requires=requires, **theorem.keys)
    result = bc.solve(theorem=file, method="stated", problem="onemax", pressure=8, n=n)
    p0 = (1 - 1 / num(n)) ** n

    def least(delta, gamma0):
        z, lam = [gamma0 * (n - j) / (n - 1) * p0 for j in range(n)], 1
        for _ in range(12):
            lam = theorem.population(z, delta, gamma0, lam)
        return mp.ceil(lam), z

    def is_allowed(delta, gamma0):
        meets = all(
            eval(text, {"delta": float(delta) * (1 - 1e-12), "gamma0": float(gamma0) * (1 - 2e-12)})
            for text in requires
        )
        return meets and CURVES["tournament"](gamma0, 8) * p0 >= (1 + delta) * gamma0

    delta, gamma0 = num(result.delta.expr), num(result.gamma0.expr)
    lam, z = least(delta, gamma0)
    assert result.status == "proven" and is_allowed(delta, gamma0) and result.lambda_min.value == lam
    assert just_above(result.upper.decimal, theorem.bound(z, delta, gamma0, lam))
    grid = [(num(Fraction(a, 12)), num(Fraction(b, 60))) for a in range(1, 13) for b in range(1, 20)]
    assert lam <= 1.03 * min(least(*pair)[0] for pair in grid if is_allowed(*pair))


def test_a_small_population_must_still_have_a_parent(tmp_path):
    file = write(tmp_path, population="2", bound="m lambda")
    result = bc.solve(theorem=file, method="stated", problem="onemax", selection="comma", pressure=9, n=12)
    assert result.lambda_min.value == 9


def test_check_refutes_a_false_theorem(tmp_path):
    line = f"check {LEVELS} --set n=10 --seed 1 --theorem "
    assert data(line + EXAMPLE)["simulation"]["verdict"] == "consistent"
    found = data(line + write(tmp_path, population="300", bound="m lambda"))["simulation"]
    assert (found["process"], found["lambda"], found["verdict"]) == ("slowest", 300, "violated")
    assert [violation["name"] for violation in found["violations"]] == ["stated"]


def test_check_takes_every_bound_at_the_one_lambda(tmp_path):
    found = data(f"check {LEVELS} --set n=10 --runs 3 --theorem {write(tmp_path, **SMALL | {'population': 5000})}")
    assert {bound["lambda"]["value"] for bound in found["bounds"].values()} == {"5000"}
    assert (
        found["bounds"]["level-based"]["upper"]
        == data(f"solve {LEVELS} --set n=10 --lambda 5000")["bounds"]["level-based"]["upper"]
    )


def test_a_negative_bound_fails(tmp_path):
    assert failing(stated(tmp_path, {"bound": "sum(ln(z_j))"})) == ["E[T] ≥ 0"]


def test_the_question_may_give_a_constant(tmp_path):
    keys = {"population": "c/delta"}
    assert stated(tmp_path, keys, c=5).lambda_min.value == stated(tmp_path, keys, c="n/2").lambda_min.value == 15
    assert str(stated(tmp_path, keys, keep="c").lambda_min.expr) == "3*c"
    assert stated(tmp_path, keys | {"where": {"c": 7}}, z="c/n", c=1).lambda_min.value == 21


@pytest.mark.parametrize(
    "keys",
    [
        {
            "population": r"\lambda \geq \frac{10}{\delta}",
            "bound": r"E[T] \leq \frac{m\lambda}{\delta} + \sum_j z_j^{-1}",
        },
        {"population": "λ ≥ 10/δ + 0 z_*", "bound": "m λ/δ + sum(1/z_i, i, 1, m-1)"},
        {"bound": r"E[T] < m \lambda/\delta + \sum_{j \in [m-1]} 1/z_j", "requires": [r"\delta \in (0, 1/3]"]},
        {"population": 30, "bound": "a + sum(w)", "where": {"a": "m t₀", "w": "1/z_j", "t₀": "lambda/delta"}},
    ],
)
def test_spellings(tmp_path, keys):
    assert stated(tmp_path, keys).upper.decimal == stated(tmp_path, {}).upper.decimal


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"bound": "lambda/z_j"}, "outside a sum"),
        ({"bound": "sum(1/(z* delta))"}, "z needs an index"),
        ({"bound": "sum(j/z_j)"}, "j itself"),
        ({"bound": "sum(z_{j+1}/z_j)"}, "another level"),
        ({"bound": "sum(1/z_j, j, 0, m-2)"}, "count from 1"),
        ({"bound": "sum(sum(z_j)/z_j)"}, "inside another"),
        ({"bound": "prod(1/z_j)"}, "only in a sum"),
        ({"bound": "m/z_max"}, "z_max"),
        ({"bound": "m/dleta"}, "Did you mean delta"),
        ({"bound": "a", "where": {"a": "b", "b": "2 a"}}, "cycle"),
        ({"where": {"delta": "1/2"}}, "cannot define delta"),
        ({"where": {"requires": "delta < 1"}}, "above [where]"),
        ({"requires": "delta < 1 or m > 2"}, "must be a comparison"),
        ({"requires": "sum(z_j) < 1"}, "cannot have a sum"),
        ({"requires": "z_min <= 1/2"}, "not supported"),
        ({"population": "gamma0 lambda >= 10"}, "not a comparison"),
        ({"require": "delta < 1"}, "Did you mean requires"),
        ({"bound": ["m"]}, "must be a number or a formula"),
        ({"name": 3}, "name"),
        ({"schema": 2}, "Update boundcalc"),
        (
            {"bound": "a0", "where": {f"a{k}": f"ln(a{k + 1}) + sqrt(a{k + 1})" for k in range(30)} | {"a30": "m"}},
            "limit",
        ),
    ],
)
def test_bad_files(tmp_path, keys, words):
    done = run(f"solve {LEVELS} --set n=10 --theorem {write(tmp_path, **SMALL | keys)}")
    assert done.exit_code == 2 and words in " ".join(done.stderr.split())


def test_bad_commands():
    assert "--theorem" in run(f"solve {LEVELS} --method stated").stderr
    assert "--theorem" in run(f"solve {EXAMPLE}").stderr
    assert "leaves out" in run(f"solve {LEVELS} --method level-based --theorem {EXAMPLE}").stdout


@pytest.mark.parametrize("format", ["text", "markdown", "latex"])
def test_a_name_stays_text(tmp_path, format):
    shown = stated(tmp_path, {"name": "A {} \\input{x} <b> 5%"}).render(format)
    assert " \\input{x}" not in shown or format == "text"
    assert "<b>" not in shown or format == "text"


def test_problem_files_the_repl_and_sweeps_name_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = (Path(write(tmp_path, **SMALL | {"population": size})).name for size in (40, 50))
    script = f"z = 1/n; m = n; δ = 1/3; γ0 = 1/2; n = 9; theorem = {first}\nsteps\nlambda_min\nsave p.toml"
    assert "\n40\n" in run("", input=script).stdout
    monkeypatch.chdir("/")
    assert bc.solve(tmp_path / "p.toml").lambda_min.value == 40
    rows = bc.sweep(tmp_path / "p.toml", over={"theorem": [tmp_path / first, tmp_path / second]}, method="stated")
    assert [row["stated_lambda_min"] for row in json.loads(rows.render("json"))["rows"]] == ["40", "50"]
    done = run(f"solve {tmp_path / 'p.toml'} --certificate {tmp_path / first}")
    assert done.exit_code == 2 and "population" in (tmp_path / first).read_text()


@pytest.mark.parametrize("key", ["population", "bound"])
def test_a_sum_in_a_denominator_gets_no_bound_of_the_wrong_sign(tmp_path, key):
    result = stated(tmp_path, {key: "m/sum(2 z_j - z_j^2)"}, z="1-3/n", first_level=1, m="n", n=None)
    form = (result.lambda_min if key == "population" else result.upper).expr
    assert form is None or form.subs("n", 4) >= Fraction(4, 3) / Fraction(7, 16)
    assert stated(tmp_path, {"population": "m/sum(ln(1/z_j))"}, z="1/n").lambda_min.value == 1


@pytest.mark.parametrize(
    ("keys", "name"),
    [({"population": "sum(zeta(1+z_j))"}, r"\lambda \ge"), ({"requires": "z_j <= 1/100"}, r"z_{j} \le")],
)
def test_the_written_theorem_has_every_open_condition(tmp_path, keys, name):
    result = stated(tmp_path, keys, z="(j+1)/(n+j^2)", n=None)
    statement = " ".join(result.render("latex").partition(r"\end{theorem}")[0].split())
    assert "the theorem requires it" not in statement + " ".join(str(result).split())
    assert result.status == "conditional" and any(name in part for part in statement.split("Assume that")[1:])


@pytest.mark.parametrize("process", [{"selection": "comma"}, {"algorithm": "umda"}])
@pytest.mark.parametrize("keys", [{"population": "100 + 10 mu"}, {"population": "100 + c"}])
def test_a_theorems_mu_is_the_number_of_parents(tmp_path, process, keys):
    options = {"problem": "leadingones", "n": 10, "method": "stated", **process}
    options |= {"theorem": write(tmp_path, **SMALL | keys), "c": "10 mu" if "c" in keys["population"] else None}
    assert bc.solve(**options, pressure=8).status == "not-applicable"
    assert bc.solve(**options, pressure=20).lambda_min.value == 190


def test_a_theorems_chi_is_the_mutations(tmp_path):
    file = write(tmp_path, population="70 chi", bound="m lambda")
    assert bc.solve(theorem=file, method="stated", problem="onemax", n=10).lambda_min.value == 70


@pytest.mark.parametrize(
    ("population", "gamma0", "last"),
    [("lambda - 1 + sum(lambda^2 z_j)/10^8", "1/4", 10_000), ("10 + sum(lambda^2 z_j)/1000", "20/lambda", 989)],
)
def test_no_range_of_lambda_is_claimed_unproven(tmp_path, population, gamma0, last):
    keys, options = {"population": population, "requires": "lambda <= 100000"}, {"z": "1/2", "m": 3, "n": None}
    for lam in (None, 5 * last):
        result = stated(tmp_path, keys, **options, gamma0=gamma0, lam=lam)
        assert "to 100000" not in " ".join(str(result).split())
        assert not all(relation.subs("lamda", last + 1) for relation in result.stated.lambda_if)


def test_a_condition_without_lambda_has_no_upper_end(tmp_path):
    assert stated(tmp_path, {"population": "sum(1/(1-z_j))"}).stated.lambda_if == ()


@pytest.mark.parametrize("requires", ["lambda >= m^2", "z_j >= 1/lambda"])
def test_an_order_says_what_else_it_needs_of_lambda(tmp_path, requires):
    result = stated(tmp_path, {"population": "ln(m)", "requires": requires}, z="1/n", n=100)
    assert result.lambda_min.order is None and "lamda" in str(result.stated.order_if)


@pytest.mark.parametrize(("population", "least"), [("sum(1/z_j)/gamma0", 20), ("ceil(sum(1/z_j))", 10)])
def test_a_tie_is_decided(tmp_path, population, least):
    options = {"z": "0.3, 0.3, 0.3", "m": None, "n": None}
    assert stated(tmp_path, {"population": population}, **options).lambda_min.value == least


def test_a_limit_on_levels_that_move_with_lambda_steers_the_search(tmp_path):
    assert stated(tmp_path, {"requires": "z_j >= 1/100"}, z="min(1, lambda/27000)").lambda_min.value == 270


def test_tune_raises_lambda_where_that_helps(tmp_path):
    file = write(tmp_path, population=10, bound="m^3/lambda + lambda")
    assert bc.tune(**BY_LEVELS, n=39, theorem=file).upper < 1.001 * 2 * 40**1.5


def test_a_theorem_says_nothing_where_it_has_no_value(tmp_path):
    result = stated(tmp_path, {"bound": "m lambda/ln(m-1)"}, n=None)
    assert [all(r.subs("n", n) for r in result.valid_if) for n in (1, 2)] == [False, True]
    for population in ("ln(1000-lambda)", "sum(ln((1000-lambda)/z_j))"):
        limits = stated(tmp_path, {"population": population}).stated.lambda_if
        assert not all(relation.subs("lamda", 1000) for relation in limits)
    assert stated(tmp_path, {"bound": "m ln(sum(ln(2 z_j)) + 9 m)"}, n=None).status == "conditional"


def test_a_lower_bound_on_z_min_does_not_stand_for_it_where_the_bound_rises_with_it(tmp_path):
    z = {"z": "(n-j)/n*2^-j*(j+1)^2/(j^2+3j+5)", "n": None}
    assert not bc.solve(**{**BY_LEVELS, **z}).z_min.exact
    assert stated(tmp_path, {"bound": "m lambda/z_min"}, **z).upper.expr is not None
    assert stated(tmp_path, {"bound": "m lambda z_min"}, **z).upper.expr is None
