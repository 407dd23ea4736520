"""A theorem for all n from a fitness function's definition. `search/definitions.py` has the random functions."""

import itertools
import math
from fractions import Fraction

import pytest
import spaces
import sympy
from command import data, run

import boundcalc as bc
from boundcalc.algorithms.runs import RunValues
from boundcalc.api.commands.check import experiment
from boundcalc.api.commands.solve import setting_of
from boundcalc.api.solution import Solution
from boundcalc.components.problems.definitions import DEFINITIONS
from boundcalc.formula.display import source
from boundcalc.model.types import Flips

JUMP = "ones+r if ones <= n-r or ones == n else n-ones"
TRAPS = "blocks(3, 3 if ones == 3 else 2 - ones)"
CONSTANTS = {"selection": "comma", "pressure": 8, "delta": "1/2", "gamma0": "1/8", "method": "level-based"}
PATHS = ["ln(n)", "sqrt(n)", "n", "n^5"]


def at(formula, **values):
    return formula.subs({x: values[x.name] for x in formula.free_symbols})


def ratios(order, expected):
    """The one over the other at n = 10^200, over the same at n = 10^20, along some populations."""
    for path in map(sympy.sympify, PATHS):
        points = [{"n": n, "r": 3, "lamda": at(path, n=n)} for n in (sympy.Float(1e20), sympy.Float(1e200))]
        small, large = (at(order / sympy.sympify(expected), **point) for point in points)
        yield float(large / small)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"fitness": "ones"}, "n*lamda"),
        ({"fitness": "blocks(1, ones)"}, "n*lamda"),
        ({"fitness": JUMP, "keep": "r"}, "n^r + n*lamda + lamda*ln(lamda)"),
        ({"fitness": "leading_blocks(1, ones)"}, "n^2 + n*lamda*ln(lamda)"),
        ({"fitness": "blocks(r, 1 if ones == r else 0)", "keep": "r"}, "n^r*ln(n/r) + n*lamda*ln(lamda)/r"),
        ({"problem": "cliff", "d": "r", "keep": "r"}, "n^r + n*lamda + lamda*ln(lamda)"),
        ({"problem": "plateau", "keep": "r"}, "n^r + n*lamda + lamda*ln(lamda)"),
        ({"problem": "twomax"}, "n*lamda"),
        ({"fitness": "ones if zeros >= 3 or zeros == 0 else -ones"}, "n^3 + n*lamda + lamda*ln(lamda)"),
        ({"fitness": "blocks(3, 1 if zeros == 0 else 0)"}, "n^3*ln(n) + n*lamda*ln(lamda)"),
        ({"fitness": "ones - k*(ones mod 2)"}, "n^2 + n*lamda"),
        ({"problem": "hurdle", "w": 3}, "n^3 + n*lamda"),
        ({"problem": "dlb"}, "n^3 + n*lamda*ln(lamda)"),
        ({"problem": "onemax", "fitness_target": "floor(sqrt(n))"}, "sqrt(n)*lamda"),
        ({"problem": "leadingones", "fitness_target": "sqrt(n)"}, "n^(3/2) + sqrt(n)*lamda*ln(lamda)"),
        ({"problem": "dlb", "fitness_target": 10}, "n^2 + lamda*ln(lamda)"),
    ],
)
def test_the_orders_are_those_of_the_papers_table_and_of_the_literature(options, expected):
    result = bc.solve(**options, pressure=8)
    assert result.status == "proven" and all(condition.status == "holds" for condition in result.conditions)
    assert all(0.6 < ratio < 1.6 for ratio in ratios(result._answer.entries[0].bound.short.order, expected))


@pytest.mark.parametrize(
    "options",
    [
        {"problem": "cliff", "d": 4},
        {"problem": "plateau", "r": 2},
        {"problem": "twomax"},
        {"problem": "trap"},
        {"problem": "hurdle", "w": 2},
        {"fitness": JUMP, "r": 3},
        {"fitness": "ones if ones <= 2n/3 else ones - n/3 + 1/2"},
        {"problem": "cliff", "d": 3, "fitness_target": "n-3"},
    ],
)
def test_the_formula_is_a_little_above_the_bound_from_the_exact_levels(options):
    general, exact = (bc.solve(**options, **CONSTANTS, **more) for more in ({}, {"n": 120, "lam": 10**6}))
    assert exact.levels and not general.levels
    assert 1 - 1e-9 <= at(general.upper.expr, n=120, lamda=10**6) / exact.upper.value < 4


def test_past_the_exact_levels_the_definition_takes_over():
    for options in ({"problem": "cliff", "d": 3, "n": 10**6}, {"problem": "trap", "n": 4000}):
        result = bc.solve(**options, **CONSTANTS)
        assert result.status == "proven" and not result.levels
    assert 1e18 < bc.solve(problem="cliff", d=3, n=10**6, **CONSTANTS).upper.value < 1e22


def test_values_outside_the_general_range_get_levels_of_their_own():
    assert "n/2 is whole" in str(bc.solve(fitness="-abs(ones - n/2)"))
    odd = bc.solve(fitness="-abs(ones - n/2)", n=10**6 + 1)
    assert odd.status == "proven" and any(str(relation) == "Eq(n, 1000001)" for relation in odd.valid_if)


def test_a_factor_of_n_is_taken_where_no_case_is_empty():
    result = bc.solve(fitness="ones if ones <= (1-c)*n else ones - c*n + 1/2")
    assert result.regime.name == "slow" and all(at(relation, n=120, c=sympy.S.One / 3) for relation in result.valid_if)


def test_a_number_for_m_in_the_fitness_does_not_meet_the_number_of_levels():
    text = bc.solve(fitness="min(ones, n-m)", set={"m": 3}).render("latex")
    assert "m = 3" not in text and "n - 3" in text


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_name_is_only_its_definition(name):
    options = {"w": 2} if name == "hurdle" else {}
    named, typed = bc.solve(problem=name, **options), bc.solve(fitness=DEFINITIONS[name].fitness, **options)
    assert named.upper.expr == typed.upper.expr and DEFINITIONS[name].name in str(named)
    assert data("list")["problems"][name]["fitness"] == DEFINITIONS[name].fitness


def test_bounds_that_need_the_order_of_the_levels_step_aside(tmp_path):
    for options in ({"problem": "dlb", "n": 20}, {"problem": "cliff", "d": 2, "n": 20_000}):
        assert "sharp" not in bc.solve(**options).bounds
        for bound in bc.solve(**options, lam=500, method="sharp,window").bounds.values():
            assert not bound.upper and [c.name for c in bound.conditions if c.status == "fails"] == ["order"]
    for last, status in (("m-1", "proven"), ("m-2", "not-applicable")):
        text = f'schema = 1\nname = "T"\npopulation = "ln(m)"\nbound = "lambda m + sum(1/z_j, j, 1, {last})"\n'
        (tmp_path / "t.toml").write_text(text)
        assert bc.solve(problem="twomax", theorem=tmp_path / "t.toml").bounds["stated"].status == status


def test_the_order_is_known_for_a_sum_and_for_leading_blocks_of_one_level():
    for fitness, options in (
        ("blocks(2, 1 if ones == 2 else 0)", {"problem": "royalroad", "r": 2}),
        ("leading_blocks(1, 0)", {"problem": "linear"}),
    ):
        typed, named = (
            bc.solve(**own, n=20, lam=200, method="sharp").bounds["sharp"] for own in ({"fitness": fitness}, options)
        )
        assert typed.upper.value == pytest.approx(named.upper.value)


def test_heavy_tails_reach_past_half_the_bits():
    for n, beta in itertools.product(range(2, 14), (2, 3)):
        mutation = Solution(
            setting_of(None, {"fitness": "ones", "mutation": f"heavy-tailed({beta})"})
        ).algorithm._mutation
        (chance,), _ = mutation.by_formulas([Flips(mutation.n)])
        assert 0 < sympy.sympify(source(chance)).subs("n", n) <= min(spaces.heavy_tailed(n, beta))


def test_negative_drift_counts_the_optima_for_all_n():
    one, two = (
        bc.solve(problem=name, pressure=2, method="negative-drift").bounds["negative-drift"]
        for name in ("trap", "twomax")
    )
    assert float(at(one.lower.expr / two.lower.expr, n=10**4, lamda=10)) == pytest.approx(2)
    assert bc.solve(fitness="min(ones, n-2)", pressure=2, method="negative-drift").status == "not-applicable"


def leading_blocks(k, value):
    def fitness(x):
        full, values = spaces.leading(x) // k, [value(u) for u in range(k)]
        rest = value(sum(x[full * k : full * k + k])) - min(values) if full * k < len(x) else 0
        return full * (max(values) - min(values) + 1) + rest

    return fitness


@pytest.mark.parametrize(
    ("options", "fitness"),
    [
        ({"fitness": TRAPS}, spaces.blocks(3, [2, 1, 0, 3].__getitem__)),
        ({"fitness": "blocks(2, -ones/2)", "fitness_target": -1}, spaces.blocks(2, lambda u: Fraction(-u, 2))),
        ({"problem": "dlb"}, leading_blocks(2, lambda u: 1 - u)),
        ({"problem": "dlb", "fitness_target": 3}, leading_blocks(2, lambda u: 1 - u)),
        ({"fitness": "leading_blocks(3, abs(ones-1)/2)"}, leading_blocks(3, lambda u: Fraction(abs(u - 1), 2))),
        ({"problem": "royalroad", "r": 2, "fitness_target": "3/2"}, spaces.royal(2)),
        ({"fitness": "blocks(floor(sqrt(n)), ones)"}, spaces.ones),
    ],
)
def test_the_runs_have_the_function_and_audit_each_level_by_its_own_chance(options, fitness):
    solution = Solution(setting_of(None, {**options, "n": 6}), to_be_run=True)
    plan, strings = experiment(solution, 50, 1, None, None), spaces.strings(6)
    simulated, goal = plan.process.fitness, Fraction(options.get("fitness_target", max(map(fitness, strings))))
    scores, levels = simulated.rate([sum(bit << i for i, bit in enumerate(x)) for x in strings])
    assert list(simulated.as_floats(scores)) == [fitness(x) for x in strings]
    assert [level == plan.process.top for level in levels] == [fitness(x) >= goal for x in strings]
    up, _ = spaces.mutation(dict(zip(strings, levels, strict=True)).__getitem__, 6, Fraction(1, 6))
    claimed = RunValues(solution.facts, 50, 1).column(solution.facts.operators.s)
    assert len(claimed) == plan.process.top
    assert all(0 < s <= up[j] * (1 + 1e-12) for j, s in enumerate(claimed) if j in up)


def test_check_audits_the_derived_chances(monkeypatch):
    check = bc.check(problem="dlb", n=20, pressure=8, runs=5, seed=1)
    assert check.verdict == "consistent" and {"M1", "M2"} <= set(check.simulation.audited)
    monkeypatch.setattr("boundcalc.algorithms.defined_fitness.entries", lambda levels: {0: 1, 1: 0})
    assert "M1" in {x.name for x in bc.check(problem="dlb", n=20, pressure=8, runs=5, seed=1).simulation.violations}


def test_a_target_that_is_no_fraction_is_simulated():
    for options in ({"problem": "dlb"}, {"fitness": "blocks(2, ones)"}):
        assert bc.check(**options, n=12, fitness_target="n - ln(n)", runs=3, seed=1).verdict == "consistent"


def test_a_target_cuts_the_papers_sum():
    n, target, lam = 100, 60, 10**4
    result = bc.solve(problem="onemax", n=n, fitness_target="3n/5 - 1/2", lam=lam, **CONSTANTS)
    chances = [(n - j) / n * (1 - 1 / n) ** (n - 1) / 8 for j in range(target)]
    assert result.upper.value == pytest.approx(
        32 * sum(lam * math.log(3 * lam / (4 + z * lam / 2)) + 1 / z for z in chances)
    )
    umda = bc.check(problem="leadingones", algorithm="umda", n=30, fitness_target=10, runs=5, seed=1)
    assert umda.verdict == "consistent" and umda.to_dict()["parameters"]["m"]["value"] == "11"


def test_the_proof_defines_the_function_and_assumes_nothing():
    text = " ".join(bc.solve(problem="cliff", keep="d").render("latex").split())
    assert r"f(x) &= \begin{cases} |x|_1 & \text{if } |x|_1 \le n - d" in text and "Assume" not in text
    assert "For $u = n - d$, flipping all $d$ zeros gains" in text and "the optima, with $u = n$" in text
    assert "where n − u is 1 or 2 modulo 3" in " ".join(run("solve --problem hurdle --set w=3 --steps").stdout.split())


@pytest.mark.parametrize(
    ("options", "true", "false"),
    [
        ({"fitness": "ones-2*(ones mod 3) if ones != 2 else -2", "fitness_target": 0}, "Every other $u$", "$u = 3$"),
        ({"fitness": "blocks(k, 1 if ones == k else 0)", "chi": "chi"}, "size $k' ", "size $k "),
        ({"fitness": "blocks(v, v if ones == v else v-1-ones)"}, "blocks of $v'$ bits", "blocks of $v$ bits"),
        ({"fitness": "ones+3*((n-ones) mod 2) if ones <= 3 else 3"}, "f(x) =", "mathit{ones}"),
        ({"fitness": "ones-5", "fitness_target": -1, "keep": "fitness_target"}, "fitness $-1$ or more", "mathit{fit"),
        ({"problem": "cliff", "pressure": 2}, "Let $d$ and $n$", "d'"),
        ({"problem": "dlb", "pc": 1, "epsilon": "1/2"}, "Assume that crossover", "A_{i,j} > 0"),
    ],
)
def test_each_letter_and_each_sentence_of_a_proof_has_one_meaning(options, true, false):
    text = " ".join(bc.solve(**options).render("latex").split())
    assert true in text and false not in text


def test_the_range_has_no_empty_plateau():
    result = bc.solve(fitness="leading_blocks(k, 3 if ones < 5 else (k-ones) mod 3)")
    assert [
        all(at(relation, n=360, k=k).doit() for relation in result.valid_if if not relation.is_Equality) for k in (6, 9)
    ] == [False, True]


def test_the_repl_files_sweeps_and_tune(tmp_path):
    saved = tmp_path / "mine.toml"
    done = run("", input=f"fitness = {TRAPS}\nfitness_target = n/2\nsave {saved}\nsolve\n")
    assert (
        done.exit_code == 0 and bc.solve(saved).upper.expr == bc.solve(fitness=TRAPS, fitness_target="n/2").upper.expr
    )
    rows = run("sweep --problem hurdle --set n=12 --over w=1..6 --points 4 --format csv").stdout.splitlines()
    assert [row.partition(",")[0] for row in rows] == ["w", "1", "3", "4", "6"]
    assert bc.tune(problem="dlb", n=20).upper.value < bc.solve(problem="dlb", n=20).upper.value


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fitness 'ones if ones < n-2 else (-1)^ones'", "no improving move is proven for n − 2 to n ones"),
        ("--problem hurdle", "Try a value for w. A value for n with that, of at most 10000, gives the exact"),
        ("--fitness 'blocks(2)'", "takes two formulas"),
        ("--fitness 'blocks(2, ones) + 1'", "must be the whole of --fitness"),
        ("--fitness 'blocks(2, leading_blocks(2, ones))'", "must be the whole of --fitness"),
        ("--fitness 'blocks(ones, 1)'", "cannot depend on its ones"),
        ("--fitness 'blocks(2, 1)'", "every point is optimal"),
        ("--fitness 'blocks(2, 1/ones)'", "0 ones in a block, as it has no real value"),
        ("--fitness 'blocks(2, sqrt(ones))'", "differ by fractions"),
        ("--fitness 'ones+m if ones <= n-m or ones == n else n-ones'", "m is the theorem's own letter"),
        ("--fitness 'min(ones, delta)'", "δ is the theorem's own letter"),
        ("--fitness 'leading_blocks(3, 0)' --set n=30 --set fitness_target=30", "is 10, as a full block counts 1"),
        ("--problem onemax --set fitness_target=m", "m is the theorem's own letter"),
        ("--problem cliff --set d=m --chi 1/m", "m is the theorem's own letter"),
        ("--fitness ones --set fitness_target=ones", "the same for all points"),
        ("--problem dlb --set n=7", "7 bits make no blocks of 2"),
        ("--problem cliff --s 1/n", "--problem cliff sets the levels by itself"),
        ("--problem cliff --fitness ones", "has no place"),
        ("--problem twomax --set fitness_target=2n", "no point reaches fitness_target for large n"),
        ("--problem onemax --set fitness_target=11 --set n=10", "OneMax needs fitness_target ≤ n"),
        ("--problem linear --set fitness_target=3", "do not tell a point's fitness"),
    ],
)
def test_bad_input(flags, message):
    done = run(f"solve {flags}")
    assert done.exit_code == 2 and message in " ".join(done.output.split())
