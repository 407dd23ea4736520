"""Each run's time, and what the figures and the tables of checks and sweeps show."""

import csv
import io
import math
from dataclasses import replace
from statistics import fmean

import pytest
from command import data, run

import boundcalc as bc

BELOW = "--problem onemax --pressure 2 --lambda 10 --set n=20 --runs 8 --budget 1000 --seed 1 --jobs 1"
CLIFF = {"fitness": "ones if ones <= n-2 else ones - 3/2", "n": 8, "pressure": 8, "runs": 4, "seed": 1, "jobs": 1}


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def points(line):
    return [(x, y) for x, y in zip(*line.get_data(), strict=True) if not math.isnan(y)]


@pytest.fixture(scope="module")
def threshold():
    options = {"problem": "onemax", "n": 30, "lam": 40, "runs": 3, "budget": 4000, "seed": 1, "jobs": 1}
    return bc.sweep(**options, over="pressure=8,1,12,4,2")


@pytest.mark.slow
def test_each_runs_time_in_json_csv_and_the_repl(tmp_path):
    found = data(f"check {BELOW}")["simulation"]
    times = [(entry["time"], entry["finished"]) for entry in found["times"]]
    assert fmean(time for time, _ in times) == found["mean_at_least"]
    assert 0 < sum(finished for _, finished in times) == found["finished"] < 8
    done = run(f"check {BELOW} --format csv --plot {tmp_path / 'runs.png'}")
    assert [(int(row["time"]), row["finished"] == "true") for row in csv.DictReader(io.StringIO(done.stdout))] == times
    assert "--seed 1" in done.stderr and b"PNG" in (tmp_path / "runs.png").read_bytes()[:9]
    run("", input=f"check {BELOW}\nexport {tmp_path / 'runs.csv'}")
    assert (tmp_path / "runs.csv").read_text() == done.stdout


@pytest.mark.parametrize("name", ["runs.txt", "missing/runs.png"])
def test_a_bad_plot_is_refused_before_the_runs(tmp_path, name):
    done = run(f"check {BELOW} --plot {tmp_path / name}")
    assert (done.exit_code, done.stdout) == (2, "") and "cannot" in done.stderr


def test_cut_off_runs_are_lower_limits_where_no_bound_applies():
    check = bc.check(problem="onemax", pressure=2, lam=10, n=20, runs=8, budget=1000, seed=1, method="level-based")
    (axes,) = check.plot().axes
    drawn, runs = lines(axes), list(enumerate(check.simulation.times, 1))
    assert points(drawn["a run cut off: T is higher"]) == [(k, 1000) for k, run in runs if not run.finished]
    assert points(drawn["a finished run"]) == [(k, run.time) for k, run in runs if run.finished]
    assert len(drawn) == 2  # and so no mean


def test_a_bound_that_the_runs_do_not_test_is_marked():
    options = {"s": 0.1, "m": 4, "p0": "1/e", "pressure": 8, "runs": 3, "seed": 1}
    check = bc.check(**options)
    costs, runs = check.plot().axes
    assert set(lines(costs)) == {"takeover", "waiting"}
    for axes in (runs, bc.sweep(**options, over="m=4").plot().axes[0]):
        paper = lines(axes)["level-based upper bound, assuming M1, M2, ranks"]
        sharp = lines(axes)["sharp upper bound, assuming M1, M2, ranks, not tested"]
        assert paper.get_ydata()[0] == float(check.upper) and paper.get_linestyle() != sharp.get_linestyle()


def test_observed_levels_are_in_the_plot_and_in_the_details():
    check = bc.check(**CLIFF, lam=10, method="level-based")
    assert [axes.get_ylabel() for axes in check.plot().axes] == ["chance to go up", "flips needed", "evaluations"]
    setting = replace(check._setting, options={**check._setting.options, "details": True})
    assert "went up" not in str(check) and "went up" in str(replace(check, _setting=setting))


@pytest.mark.slow
def test_a_sweep_draws_cut_off_points_and_leaves_gaps(threshold):
    drawn = lines(threshold.plot().axes[0])
    assert points(drawn["runs cut off: their mean is higher"]) == [(1, 4000), (2, threshold.rows[4].mean_at_least)]
    upper, lower = drawn["sharp upper bound"], drawn["negative-drift lower bound"]
    assert list(upper.get_xdata()) == [1, 2, 4, 8, 12] and upper.get_linestyle() != lower.get_linestyle()
    assert points(upper) == [(int(row.value), float(row.sharp)) for row in threshold.rows if row.sharp]


@pytest.mark.slow
def test_a_bound_keeps_its_colour(threshold):
    options = {"problem": "onemax", "pressure": 8, "n": 6, "lam": 600}
    figures = threshold.plot(), bc.sweep(**options, over="n=6").plot(), bc.check(**options, runs=2).plot()
    drawn = [line for figure in figures for axes in figure.axes for line in axes.lines if line.get_color() != "black"]
    colours = {(line.get_label(), line.get_color()) for line in drawn}
    assert len(colours) == len(dict(colours)) == len({colour for _, colour in colours}) == 5


def test_a_sweeps_table_has_every_reason_and_its_csv_each_status(threshold):
    text = " ".join(str(threshold).split())
    assert "≥ 4000" in text and "pressure = 1, 2 Runs were cut off" in text and text.count("peer-reviewed") == 1
    assert "pressure = 1, 2 The paper's bound is missing, as M3 fails" in text
    assert "= 8, 12, 4 The paper's bound is missing, as M4 fails" in text
    for row in threshold.to_dict()["rows"]:
        columns = {"level-based": "level_based", "sharp": "sharp", "negative-drift": "negative_drift_lower"}
        missing = {key for key, column in columns.items() if row[column] is None}
        assert missing == {reason["bound"] for reason in row["reasons"]} - {None}
    assert threshold.render("csv").splitlines()[0] == (
        "pressure_swept,lambda_min,lambda,level_based,sharp_lambda,sharp,budget,pressure,mean,ci_low,ci_high,verdict,"
        "note,negative_drift_lambda,negative_drift_lower,level_based_status,level_based_assumes,sharp_status,"
        "sharp_assumes,negative_drift_status,negative_drift_assumes"
    )


def test_under_noise_each_panel_counts_offspring():
    check = bc.check(problem="onemax", noise="one-bit(1/10)", chi="1/5", n=12, lam=20, runs=2, seed=1, method="sharp")
    result = bc.solve(problem="onemax", noise="one-bit(1/10)", chi="1/5", n=12, method="level-based")
    assert check.plot().axes[-1].get_ylabel() == "offspring"
    assert result.plot().axes[0].get_ylabel() == "offspring in the bound"


def test_a_level_that_was_never_left_is_drawn_down_to_the_edge():
    from boundcalc.model.records import ObservedLevel
    from boundcalc.report import plots

    observed = [ObservedLevel(1, "1", 100, 50, 0.5, 0.4, 0.6), ObservedLevel(2, "2", 1, 0, 0.0, 0.0, 1.0)]
    (axes,) = plots.landscape(None, (), observed, "evaluations").axes
    (bar,), edge = axes.collections[-1].get_segments(), axes.get_ylim()[0]
    assert bar.tolist() == [[2, edge], [2, 1]] and axes.lines[-1].get_xydata().tolist() == [[2, edge]]


def test_a_sweep_says_what_else_differs():
    def title(**options):
        return bc.sweep(problem="onemax", over="n=4,12", **options).plot().axes[0].get_title()

    assert title() == "Each bound is at its own λ. The pressure differs from point to point."
    assert title(pressure=8, lam=900) == ""
