"""Mutations, further selections, noise and fitness formulas, as users meet them."""

import json
import math
import re
from fractions import Fraction

import pytest
import sympy
from command import data, run
from reference import mp, num, theorem1, value

import boundcalc as bc

CLIFF = "ones if ones <= n-2 else ones - 3/2"
SETTINGS = {
    "heavy-tailed": {"problem": "jump", "r": 2, "mutation": "heavy-tailed(3/2)", "pressure": 20},
    "flips": {"problem": "royalroad", "r": 2, "mutation": "flips(1/2, 1/4, 1/4)", "pressure": 8},
    "power-law": {"problem": "onemax", "selection": "power-law", "pc": 1},
    "boltzmann": {"problem": "jump", "r": 2, "selection": "boltzmann"},
    "curve": {"problem": "leadingones", "selection": "min(1, 6 gamma)"},
    "bias": {"problem": "onemax", "noise": "bias(9/20)", "chi": "1/10"},
    "gaussian": {"problem": "leadingones", "noise": "gaussian(1/4)", "chi": "1/10"},
    "one-bit": {"problem": "onemax", "noise": "one-bit(1/50)", "pressure": 12, "pc": "1/4"},
    "bitwise": {"fitness": CLIFF, "noise": "bitwise(1/1000)", "mutation": "heavy-tailed(3)"},
    "proportionate": {"fitness": "floor(3 ones/n)", "selection": "proportionate", "chi": "1/4"},
}


@pytest.mark.parametrize("options", SETTINGS.values(), ids=SETTINGS)
def test_the_bounds_hold_in_runs_and_are_certified(options, tmp_path):
    result = bc.solve(**options, n=12)
    assert result.status == result.sharp.status == "proven"
    result.save_certificate(tmp_path / "proof.json")
    assert bc.verify(tmp_path / "proof.json").sharp.upper == result.sharp.upper
    check = bc.check(result, lam=result.sharp.lam.value, runs=30, seed=1, jobs=1, budget=10**7)
    assert check.verdict == "consistent" and 0 < check.simulation.mean < result.sharp.upper.value
    assert {"G1", "G2"} <= set(check.simulation.audited)
    assert r"\emph{Proof.}" in result.render("latex")


CURVES = {  # b(γ) on OneMax, and χ
    "--selection power-law --pressure 5/2 --chi 2": (lambda g, n: g**0.4, 2),
    "--selection power-law": (lambda g, n: mp.cbrt(g), 1),
    "--selection boltzmann --pressure 3": (lambda g, n: 3 * g / (1 + 2 * g), 1),
    "--selection proportionate --chi 1/(4n)": (lambda g, n: (n + 1) * g / (n + g), lambda n: 1 / mp.mpf(4 * n)),
    "--noise gaussian(2) --chi 1/10": (lambda g, n: g * (1 + mp.erf(0.25) * (1 - g)), Fraction(1, 10)),
    "--noise bitwise(1/(20n)) --pressure 8": (lambda g, n: (1 - 1 / mp.mpf(20 * n)) ** (8 * n) * (1 - (1 - g) ** 8), 1),
}


@pytest.mark.parametrize("flags", CURVES)
def test_an_answer_in_symbols_is_true_on_its_range(flags):
    bound = data(f"solve --problem onemax {flags} --method level-based")["bounds"]["level-based"]
    assert bound["status"] == "proven" and bound["upper"]["order"]
    curve, chi = CURVES[flags]
    sizes = [n for n in (4, 9, 40, 100, 333) if all(value(r, n=n) for r in bound["valid_if"])]
    assert 333 in sizes
    for n in sizes:
        p = (chi(n) if callable(chi) else num(chi)) / n
        delta, gamma0 = (value(bound[key]["expr"], n=n) for key in ("delta", "gamma0"))
        assert curve(gamma0, n) * (1 - p) ** n >= (1 + delta) * gamma0
        lam = mp.ceil(value(bound["lambda_min"]["expr"], n=n))
        truth = theorem1([gamma0 * (n - j) * p * (1 - p) ** (n - 1) for j in range(n)], delta, lam)
        assert truth <= value(bound["upper"]["expr"], n=n, lamda=lam) * (1 + mp.mpf(10) ** -30)


@pytest.mark.parametrize("pressure", [None, 8, "k"])
def test_heavy_tails_in_symbols_meet_m3_from_the_stated_n_on(pressure):
    result = bc.solve(problem="onemax", mutation="heavy-tailed(3/2)", pressure=pressure, method="level-based")
    points = [{"n": n, "k": 9} for n in (2, 5, 30, 100, 1000, 10**6)]
    points = [point for point in points if all(value(r, **point) for r in result.valid_if)]
    assert points and str(result.upper.order) == "lamda*n"
    for point in points:
        k, delta, gamma0 = (
            value(q.expr, **point) for q in (result.parameters["pressure"], result.delta, result.gamma0)
        )
        p0 = (1 - mp.mpf(1) / point["n"]) ** point["n"] / mp.zeta(1.5)
        assert (1 - (1 - gamma0) ** k) * p0 >= (1 + delta) * gamma0


@pytest.mark.parametrize(
    ("options", "equalities", "has_order"),
    [
        ({"problem": "jump", "mutation": "heavy-tailed(b)", "b": 2, "r": 3, "n": 9}, {"b", "r", "n"}, False),
        ({"problem": "jump", "mutation": "flips(1/2, 1/4, 1/4)", "r": 2}, {"r"}, True),
        ({"problem": "jump", "mutation": "flips(1/2, 1/4, 1/4)", "r": 2, "keep": "r"}, {"r"}, False),
        ({"problem": "onemax", "noise": "gaussian(t)", "t": 1, "pressure": "k", "k": 2, "chi": 0.1}, {"t", "k"}, True),
        ({"fitness": "min(ones, c)", "c": 5, "n": 9, "chi": "t", "t": 0.5}, {"c", "n", "t"}, False),
    ],
)
def test_numbers_that_hold_for_some_values_only_say_so(options, equalities, has_order):
    result = bc.solve(**options, method="level-based")
    assert {r.lhs.name for r in result.valid_if if r.rel_op == "==" and r.rhs.is_number} == equalities
    assert (result.upper.order is not None) == has_order


@pytest.mark.parametrize(
    ("flags", "condition", "says"),
    [
        ("--problem onemax --noise gaussian(1) --pressure 3", "noise", "boundcalc has no bound"),
        ("--problem onemax --noise one-bit(1/5) --selection comma --pressure 8", "noise", "boundcalc has no bound"),
        ("--problem onemax --noise bias(1/4) --selection power-law --pressure 4", "noise", "boundcalc has no bound"),
        ("--problem onemax --noise gaussian(1) --algorithm umda --mu 10", "noise", "boundcalc has no bound"),
        ("--fitness ones --algorithm umda", "problem", "OneMax and LeadingOnes only"),
        ("--problem linear --selection boltzmann --pressure 4", "fitness", "--set fitness_gap"),
        ("--fitness ones-3 --selection proportionate --chi 1/4", "fitness", "negative values"),
        ("--problem onemax --mutation 'flips(0, 1)' --pressure 8", "M2", "never leaves a point as it is"),
        ("--problem jump --set r=2 --mutation 'flips(1/2, 0, 1/2)' --pressure 8", "M1", "one flip"),
        (f"--fitness '{CLIFF}' --mutation 'flips(1/2, 1/2)' --pressure 3", "M1", "No single mutation improves 6 ones"),
        ("--problem onemax --selection proportionate --chi 1", "M3", "χ < 0.11"),
    ],
)
def test_without_a_bound_solve_says_why_and_check_still_runs(flags, condition, says):
    bound = data(f"solve {flags} --set n=8 --method level-based")["bounds"]["level-based"]
    (failed,) = (c for c in bound["conditions"] if c["status"] == "fails")
    assert bound["upper"] is None and failed["name"] == condition and says in failed["remedy"]
    found = data(f"check {flags} --set n=8 --method level-based --lambda 30 --runs 4 --seed 1 --jobs 1")["simulation"]
    assert (found["process"], found["verdict"], found["finished"]) == ("algorithm", "inconclusive", 4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--problem onemax --mutation heavy-tailed(1)", "needs β > 1"),
        ("--problem onemax --mutation heavy-tailed(2) --set n=1", "needs n ≥ 2"),
        ("--problem onemax --mutation heavytail(2)", "Did you mean heavy-tailed"),
        ("--problem onemax --mutation bitwise(2)", "--chi"),
        ("--problem onemax --mutation 'flips(0.3, 0.3, 0.3)'", "w0 + w1 + w2 = 1"),
        ("--problem onemax --mutation 'flips(3/2, -1/2)'", "w1 ≥ 0"),
        ("--problem onemax --mutation 'flips(1/2, 0, 0, 1/2)' --set n=2", "n ≥ 3"),
        ("--problem onemax --mutation 'flips(1-1/j, 1/j)'", "cannot depend on the level"),
        ("--problem onemax --mutation flips(w0=1/2,w2=1/2)", "names w2, but stands in the place of w1"),
        ("--problem onemax --mutation flips(w1=1/4,w0=3/4)", "names w1, but stands in the place of w0"),
        ("--problem onemax --noise gaussian(var=1/4)", "in the place of sigma"),
        ("--problem onemax --noise gaussian(1/4=:var)", "in the place of sigma"),
        ("--problem sorting --mutation heavy-tailed(2)", "no bits"),
        ("--problem sorting --noise one-bit(1/2)", "no bits"),
        ("--problem onemax --noise one-bit(2)", "q ≤ 1"),
        ("--problem onemax --noise one-bit(0,2)", "cannot take 2 parameters"),
        ("--problem onemax --noise 0.1", "Choose from bias(θ)"),
        ("--problem onemax --noise 'gaussian(1) + 2'", "cannot be"),
        ("--problem toy --noise gaussian(1)", "has no place"),
        ("--z 1/2 --m 3 --delta 1 --gamma0 1/4 --noise gaussian(1)", "has no place"),
        ("--problem onemax --selection gamma^2", "concave"),
        ("--problem onemax --selection boltzmann --set fitness_gap=5", "occurs nowhere"),
        ("--problem onemax --mutation heavy-tailed(2) --set beta=3", "occurs nowhere"),
        ("--fitness '(-1)^ones*ones'", "A value for n, of at most 10000, gives the exact levels"),
        ("--fitness ones --chi 9/lambda --lambda 90 --set n=4", "cannot depend on λ"),
        ("--fitness ones --problem onemax --set n=4", "has no place"),
        ("--fitness onemax --set n=4", "Write ones"),
        ("--fitness ones+j --set n=4", "Write ones"),
        ("--problem onemax --selection power-law(2)", "with --pressure"),
        ("--problem onemax --selection power-law --set kappa=2", "is called pressure"),
        ("--problem onemax --noise one-bit(q) --chi q+1/9 --set q=0", "q must be positive"),
        ("--fitness ones --set n=4 --set ones=3", "takes no value"),
        ("--fitness 'ln(ones)' --set n=4", "no real value at ones = 0"),
        ("--fitness 0*ones --set n=4", "not constant"),
        ("--fitness ones --set n=4 --set fitness_target=5", "no point reaches"),
        ("--fitness '(-1)^ones*ones' --set n=10001", "limit of n = 10000"),
        ("--fitness 'n+1 if ones == n else sqrt(n^2-ones^3/n)' --set n=4000", "too many flips matter"),
    ],
)
def test_bad_input(flags, message):
    done = run(f"solve {flags}")
    assert done.exit_code == 2 and message in " ".join(done.output.split())


@pytest.mark.parametrize("name", ["noise", "mutation", "fitness", "theorem", "index", "details"])
def test_an_options_name_is_the_option_and_under_set_a_symbol(name, tmp_path):
    levels = {"m": 3, "delta": 1, "gamma0": "1/4", "method": "level-based"}
    plain = bc.solve(z="1/4", **levels).upper.value
    assert bc.solve(z=name, set={name: "1/4"}, **levels).upper.value == plain
    (path := tmp_path / "stored.toml").write_text(f'schema = 1\nz = "{name}"\n[set]\n{name} = "1/k"\nk = 4\n')
    assert bc.solve(path, **levels).upper.value == plain
    path.write_text(f"schema = 1\n[set]\n{name} = 3\n")
    assert run("", input=f"load {path}").stdout == f"{name} = 3\n"
    assert run("", input=f"{name} = 3\nsolve --z 1/2 --m 3 --delta 1 --gamma0 1/4").exit_code == 2
    with pytest.raises(bc.InputError):
        bc.solve(z=name, **{name: 0.25}, **levels)


def test_a_symbol_may_stand_inside_the_option_of_its_name(tmp_path):
    (path := tmp_path / "noisy.toml").write_text('problem = "onemax"\nnoise = "gaussian(noise)"\nchi = "1/10"\n')
    answer = data(f"solve {path} --set noise=2 --method level-based")
    assert "θ = 0.138163" in json.dumps(answer, ensure_ascii=False)  # erf(1/4)/2


@pytest.mark.slow
def test_an_offsprings_evaluations_are_stated():
    for flags, count, says in (
        ("--pressure 5", "5", "costs 5 evaluations"),
        ("--pressure 9 --pc 1/4", "18", "up to 18"),
    ):
        line = f"solve --problem onemax --noise one-bit(1/100) {flags} --set n=9 --method level-based"
        assert data(line)["parameters"]["evaluations_per_offspring"]["value"] == count
        assert all(
            says in " ".join(run(f"{line} --format {kind}").stdout.replace("$", "").split())
            for kind in ("text", "latex")
        )
    assert "offspring" in run("sweep --problem onemax --noise one-bit(0) --over n=5,6 --method level-based").stdout


def test_a_claim_on_the_fitness_is_assumed_and_an_instance_needs_none(tmp_path):
    def on_fitness(result):
        return next((c.status, c.text) for c in result.conditions if c.name == "fitness")

    options = {"problem": "linear", "method": "level-based"}
    assert on_fitness(bc.solve(**options, selection="boltzmann", n=9, fitness_gap=2))[0] == "assumed"
    (path := tmp_path / "weights.txt").write_text("0.5\n1.25\n2\n")
    status, text = on_fitness(bc.solve(**options, selection="proportionate", chi="1/100", instance=path))
    assert status == "holds" and "at least 1/4" in text and "0 and 15/4" in text
    path.write_text("0.5\n-1.25\n2\n")
    assert on_fitness(bc.solve(**options, selection="proportionate", chi="1/100", instance=path))[0] == "fails"


@pytest.mark.parametrize(
    ("problem", "text", "operator", "is_its_own"),
    [
        ("linear", "1 2 3 4", {"selection": "proportionate"}, True),
        ("linear", "2 4 6 8", {"selection": "boltzmann"}, True),
        ("linear", "2 4 6 8", {"noise": "gaussian(1)"}, True),
        ("linear", "2 4 6 8", {"selection": "power-law"}, False),
        ("maxcut", "4 3\n1 2 5\n2 3 7\n1 4 1", {"selection": "proportionate"}, True),
        ("maxcut", "4 3\n1 2 5\n2 3 7\n1 4 1", {"selection": "boltzmann"}, False),
    ],
)
def test_what_is_read_off_an_instance_is_stated_for_it_alone(problem, text, operator, is_its_own, tmp_path):
    (path := tmp_path / "instance.txt").write_text(text)
    result = bc.solve(problem=problem, instance=path, chi="1/100", method="level-based", **operator)
    assert result.status == "proven"
    assert ("on this instance of" in " ".join(result.render("latex").split())) == is_its_own
    assert ("Eq(n, 4)" in map(str, result.valid_if)) == is_its_own == (result.upper.order is None)


def test_the_short_sentence_names_the_values_that_it_rests_on():
    result = bc.solve(problem="leadingones", noise="gaussian(sigma)", sigma=1, chi="1/10", method="level-based")
    assert "that is O(n²), with σ = 1." in " ".join(result.details.render().split())


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("selection --mutation heavy-tailed(2) --chi 3", "--chi"),
        ("selection --problem sorting --chi 1/10", "--chi"),
        ("solve --problem onemax --mutation heavy-tailed(2) --set chi=3", "--chi"),
        ("solve --problem onemax --mutation heavy-tailed(chi) --chi 3 --method level-based", None),
        ("solve --problem onemax --crossover one-point", "--crossover"),
        ("solve --problem onemax --epsilon 1/4", "--epsilon"),
        ("solve --problem onemax --crossover one-point --pc 0 --method level-based", None),
        ("solve --problem onemax --algorithm umda --selection comma", "--selection"),
        ("solve --problem toy --pressure 3", "--pressure"),
        ("solve --s 1/9 --m 4 --p0 1/2 --chi 2", "--chi"),
        ("solve --z 1/9 --m 4 --delta 1/3 --gamma0 1/2 --mu 9", "--mu"),
        ("solve --z 1/9 --m 4 --delta 1/3 --gamma0 mu/lambda --mu 900 --method level-based", None),
        ("selection --selection proportionate --pressure 5 --chi 1/100 --set n=9", "--pressure"),
        ("selection --mutation heavy-tailed(2) --p0 1/2", "--mutation"),
        ("solve --s 1/9 --m 4 --mutation heavy-tailed(2) --p0 1/2 --method level-based", "--mutation"),
        ("solve --problem onemax --mutation heavy-tailed(2) --p0 1/9 --method level-based", None),
        ("selection --mutation heavy-tailed(2) --pressure 9", None),
    ],
)
def test_an_option_without_effect_is_refused(line, flag):
    done = run(line)
    assert (done.exit_code, f"{flag} has no effect, as" in done.stderr) == ((2, True) if flag else (0, False))


def test_in_a_sweep_an_option_may_be_for_some_rows_only():
    question = {"problem": "onemax", "n": 20, "pressure": 40, "method": "level-based"}
    rows = bc.sweep(**question, chi=2, over="mutation=bitwise,heavy-tailed(2)").rows
    alone = [bc.solve(**question, chi=2), bc.solve(**question, mutation="heavy-tailed(2)")]
    assert [row.level_based.decimal for row in rows] == [result.upper.decimal for result in alone]
    with pytest.raises(bc.InputError, match="chi= has no effect"):
        bc.sweep(**question, chi=2, over="mutation=heavy-tailed(3),heavy-tailed(2)")


@pytest.mark.parametrize("constants", [{}, {"delta": 0.2}, {"gamma0": 0.2}, {"delta": 0.1, "gamma0": 0.1}])
@pytest.mark.parametrize(
    ("option", "start", "says"), [("chi", 1.2, "χ < "), ("p0", 0.3, "p0 > "), ("pc", 0.9, "pc < ")]
)
def test_advice_on_the_operators_works_with_the_given_constants(constants, option, start, says):
    def solve(x):
        options = {"problem": "onemax", "n": 12, "pressure": 3, "chi": "1/2", "method": "level-based"}
        return bc.solve(**options | constants | {option: x})

    remedy = next(c.remedy for c in solve(start).conditions if c.name == "M3")
    edge = Fraction(re.search(rf"{says}([\d.]*\d)", remedy)[1])
    inward = 1 if ">" in says else -1
    assert solve(edge + Fraction(inward, 1000)).status == "proven"
    assert solve(edge - Fraction(inward, 9)).status == "not-applicable"


def test_a_power_law_takes_any_pressure_above_1():
    for pressure in ("1.1", "1.001"):
        result = bc.solve(problem="onemax", selection="power-law", pressure=pressure, n=10, method="level-based")
        gamma0, delta = (value(q.expr, n=10) for q in (result.gamma0, result.delta))
        assert gamma0 ** (1 / num(Fraction(pressure)) - 1) * mp.mpf("0.9") ** 10 >= 1 + delta > 1


def test_the_levels_table_and_plot():
    result = bc.solve(fitness="ones if ones <= n-3 else ones - 5/2", pressure=8, n=40, method="level-based")
    assert "level 40 of 41, where 37 ones needs 3 flips" in result.render()
    text = " ".join(result.details.render().split())
    assert "Level 40 costs most. From its hardest point, 37 ones, the nearest better strings are 3 flips away" in text
    assert len(result.to_dict()["levels"]) == 41 and math.isclose(sum(row.share for row in result.levels[:-1]), 1)
    cost, chances, flips = result.plot().axes
    assert min(chances.lines[0].get_ydata()) == float(result.levels[39].s) and cost.lines
    assert list(flips.patches[0].get_data().values).count(3) == 1


def test_the_observed_chances_cover_the_true_ones():
    check = bc.check(fitness=CLIFF, n=14, pressure=8, lam=30, runs=30, seed=1, jobs=1, method="level-based")
    truths = {row.level: float(row.s) for row in check.levels[:-1]}  # each level has one number of ones
    assert all(row.low <= truths[row.level] <= row.high for row in check.simulation.levels)
    assert {"M1", "M2"} <= set(check.simulation.audited) and check.verdict != "violated"
    assert "estimated" in check.render() and check.to_dict()["simulation"]["levels"][-1]["left"] >= 25


@pytest.mark.slow
def test_files_the_repl_and_sweeps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = f"fitness = {CLIFF}; n = 9; mutation = flips(1/2, 1/4, 1/4); noise = one-bit(1/100); method = level-based"
    done = run("", input=f"{lines}\nsave a.toml\nunset noise\nselection = min(1, 8 gamma)\nsave b.toml\nhelp one-bit")
    assert done.exit_code == 0 and "uniform neighbour" in done.stdout
    given = {"fitness": CLIFF, "n": 9, "mutation": "flips(1/2, 1/4, 1/4)", "method": "level-based"}
    assert bc.solve("a.toml").upper == bc.solve(**given, noise="one-bit(1/100)").upper
    assert bc.solve("b.toml").upper.value == bc.solve(**given, selection="comma", pressure=8).upper.value
    assert run("", input="noise = one-bit(1, 2)").exit_code == 2
    rows = data("sweep a.toml --over 'mutation=bitwise,heavy-tailed(1+1/(2)),flips(1/2, 1/4, 1/4)'")["rows"]
    assert len({row["level_based"] for row in rows}) == 3 and rows[2]["level_based"] == bc.solve("a.toml").upper.decimal
    values = [row.level_based.value for row in bc.sweep("a.toml", noise="one-bit(q)", over="q=0.001,0.01,0.03").rows]
    assert values == sorted(values)
    listing = data("list")
    assert listing["noises"]["one-bit"]["form"] == "one-bit(q)" and "heavy-tailed" in listing["mutations"]


def test_the_selection_command():
    assert bc.selection("boltzmann", p0="1/4", fitness_gap=2).pressure_min.value == 2
    assert bc.selection("power-law", chi=3, n=50).pressure_min.value == 1
    assert bc.selection(mutation="flips(1/5, 4/5)").pressure_min.value == 5
    for chi, status in ((0.49, "proven"), (0.5, "not-applicable")):  # ln(1 + 2θ) = 0.4947
        assert bc.selection(problem="leadingones", noise="one-bit(1/5)", pressure=2, chi=chi).status == status
    assert bc.selection("comma", noise="one-bit(1/5)").status == "not-applicable"
    assert "Lemma" not in bc.selection("power-law").render()


def test_after_crossover_a_child_must_stay_on_the_last_level_too():
    least = data("selection --selection comma --pc 1 --fitness ones --set n=10")["parameters"]["pressure_lemma"]
    same = data("selection --selection comma --pc 1 --p0 0.9^10")["parameters"]["pressure_lemma"]
    assert float(value(least["expr"], epsilon=1)) == pytest.approx(float(value(same["expr"], epsilon=1)))


@pytest.mark.slow
def test_tune_finds_the_tournament_size_under_noise_and_a_tiny_rate():
    options = {"problem": "leadingones", "n": 10, "method": "level-based"}
    tuned = bc.tune(**options, noise="one-bit(1/20)", chi="1/2")
    sizes = {k: bc.solve(**options, noise="one-bit(1/20)", chi="1/2", pressure=k).upper.value for k in (4, 8, 16, 32)}
    assert tuned.upper.value <= min(sizes.values()) * 1.01
    tuned = bc.tune(**options | {"n": 2000}, selection="proportionate")
    assert tuned.status == "proven" and float(tuned.chosen["chi"]) < 1 / 2000


def test_spellings():
    def upper(**options):
        return bc.solve(**{"fitness": "ones/n", "n": 6, "method": "level-based", **options}).upper.value

    assert upper(fitness=r"\frac{ones}{n}") == upper(fitness=sympy.Symbol("ones") / 6) == upper(noise="none") == upper()
    assert (
        upper(mutation="Flips([0.5, 0.5])")
        == upper(mutation="flips(w0=1/2,w_1=1/2)")
        == upper(mutation="flips(1/2,1/2)")
    )
    assert upper(selection="b(γ) = 1-(1-γ)^8") == upper(pressure=8)


def test_a_sweep_over_noise_may_start_without_any():
    options = {"problem": "leadingones", "n": 9, "chi": "1/10", "pressure": 2, "method": "level-based"}
    plain = bc.solve(**options).upper.value
    for over in ("noise=none,gaussian(1)", {"noise": [None, "gaussian(1)"]}):
        first, second = bc.sweep(**options, over=over).rows
        assert plain == first.level_based.value < second.level_based.value
    assert bc.sweep(**options, noise="one-bit(q)", over="q=0..0.2", points=2).rows[0].level_based.value == plain
