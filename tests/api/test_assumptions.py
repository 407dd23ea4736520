"""Every command keeps to the assumptions, and to what a problem requires, with the process's names tied to it."""

import pytest

import boundcalc as bc


@pytest.mark.parametrize("assume", ["pc >= 0.9", "chi >= 3"])
def test_selection_refuses_an_assumption_that_a_default_breaks(assume):
    with pytest.raises(bc.InputError, match="is false"):
        bc.selection(pressure=8, assume=assume)


@pytest.mark.parametrize("assume", ["p0 <= 1/100", "delta <= 1/10", "gamma0 >= 0.9"])
def test_selection_ties_its_names_to_their_values(assume):
    assert bc.selection(pressure=8).status == "proven"
    assert bc.selection(pressure=8, assume=assume).status == "not-applicable"


def test_selection_needs_a_parent():
    assert bc.selection("comma", pressure=8, p0="1/2", lam=8).status == "proven"
    assert bc.selection("comma", pressure=8, p0="1/2", lam=4).status == "not-applicable"


def test_selection_says_when_it_cuts_delta():
    assert "δ = 1 is used" in bc.selection(delta=3, p0="1/2", pressure=5).render()
    assert "δ = 1 is used" not in bc.selection(delta=1, p0="1/2", pressure=5).render()


def requiring(relation, **options):
    return bc.solve(problem=bc.Problem("P", m="n+1", s="1/n", requires=[relation]), n=50, **options)


def test_a_problem_may_require_parents():
    result = requiring("mu >= 50", selection="comma", pressure=8)
    assert result.lambda_min.value == 400 and result.sharp.lambda_min.value >= 400


@pytest.mark.parametrize("relation", ["pc >= 1/2", "m >= 100"])
def test_a_requirement_that_the_process_breaks_is_refused(relation):
    with pytest.raises(bc.InputError, match="P needs"):
        requiring(relation)


def test_a_requirement_binds_what_is_chosen():
    assert requiring("delta <= 1/10", method="level-based").status != "proven"
    assert "pressure >= 20" in map(str, requiring("pressure >= 20", method="level-based").valid_if)


def test_a_problems_formula_may_use_its_m():
    by_m, by_n = (bc.Problem("P", m="n+1", s=s) for s in ("1/m", "1/(n+1)"))
    assert bc.solve(problem=by_m, n=20).upper.decimal == bc.solve(problem=by_n, n=20).upper.decimal


@pytest.mark.slow
@pytest.mark.parametrize("method", ["sharp", "level-based"])
def test_tune_keeps_to_limits_on_what_it_tunes(method):
    tuned = bc.tune(problem="onemax", n=12, assume=["chi <= 1/2", "pressure <= 5"], method=method)
    assert float(tuned.chosen["chi"]) <= 0.5 and tuned.chosen["pressure"] <= 5
    assert tuned.bounds[method].status == "proven"


@pytest.mark.parametrize(
    ("options", "end"),
    [
        ({"z": "1/lambda", "gamma0": "mu/lambda", "mu": 300}, 2714),
        ({"z": "1/n", "gamma0": "1/2", "assume": "lambda <= 9000"}, 9000),
    ],
)
def test_a_sweep_gives_the_upper_end_of_lambda(options, end):
    row = bc.sweep(**options, m="n", delta="1/2", over="n=100,200", method="level-based").rows[0]
    assert row.lambda_min and f"λ ≤ {end}" in row.note


def test_check_takes_a_lambda_at_which_the_process_exists():
    found = bc.check(z="200/lambda", m="n", n=20, delta="1/2", gamma0="1/4", assume="lambda <= 500", runs=2, seed=1)
    assert 200 <= found.simulation.lam <= 500


@pytest.mark.parametrize("problem", [{"problem": "maxsat", "clauses": 40}, {"problem": "maxcut", "edges": 40}])
@pytest.mark.parametrize("format", ["text", "json", "latex"])
def test_a_local_optimum_is_named_as_the_target(problem, format):
    answer = bc.solve(**problem, n=10, method="level-based").render(format)
    assert "local optimum" in " ".join(answer.partition(r"\end{theorem}")[0].split())
