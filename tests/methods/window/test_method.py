"""The window bound as a user meets it."""

import csv
import io
import json
import os
import signal
import sys
from fractions import Fraction

import pexpect
import pytest
import spaces
import tiny
from command import data, run

import boundcalc as bc
from boundcalc.files import certificates
from boundcalc.methods.window import proving

SMALL = "--problem onemax --pressure 8 --lambda 30 --set n=12"


def window(**options):
    return bc.solve(**{"problem": "onemax", "pressure": 8} | options, method="window").window


@pytest.mark.parametrize(("selection", "pressure", "lam"), [("tournament", 3, 4), ("comma", 2, 5), ("power-law", 2, 3)])
def test_a_tiny_ga_is_all_but_solved(selection, pressure, lam):
    law = spaces.bitwise(5, Fraction(1, 5))
    truth = tiny.Ga(spaces.ones, 5, lam, law, selection, pressure, counts_ones=True).expected_time()
    found = window(selection=selection, pressure=pressure, lam=lam, n=5)
    assert 0.99 * truth < found.lower <= truth <= found.upper < 1.01 * truth


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"selection": "comma"}, {"mutation": "heavy-tailed(3)", "pressure": 12}])
def test_both_sides_are_near_the_simulated_mean(options):
    question = {"problem": "onemax", "pressure": 8, "lam": 60, "n": 25} | options
    check = bc.check(**question, method="window", runs=600, seed=1, jobs=1)
    low, high = check.simulation.ci
    assert check.verdict == "consistent" and check.simulation.tested == ("window",)
    assert 0.9 * low < check.window.lower < high and low < check.window.upper < 1.15 * high


@pytest.mark.slow
def test_a_long_wait_keeps_its_digits():
    """From the plateau, all 12 zeros must flip. Nearly every parent is on it."""
    wait = 1 / float(spaces.bitwise(24, Fraction(1, 24))[12])
    assert wait > 10**16 and wait < window(problem="jump", r=12, n=24, lam=50).upper < 1.2 * wait


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"pc": "1/4"}, "crossover"),
        ({"noise": "one-bit(1/100)"}, "without noise"),
        ({"selection": "boltzmann", "pressure": 20}, "by rank"),
        ({"selection": "min(1, 8 gamma)", "pressure": None}, "by rank"),
        ({"problem": "royalroad", "r": 2}, "s_j and p0"),
        ({"problem": "sorting"}, "s_j and p0"),
        ({"p0": "1/4"}, "s_j and p0"),
    ],
)
def test_it_says_why_there_is_no_lower_side(options, reason):
    found = window(**options, lam=40, n=4)
    assert found.upper and found.lower is None and reason in " ".join(found.notes)
    assert ("assumed" in {c.status for c in found.conditions}) == bool(
        options.keys() & {"p0"} or "gamma" in str(options)
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--problem onemax --pressure 8", "needs a value for n"),
        ("--problem jump --pc 1 --pressure 30 --lambda 50 --set n=8 --set r=2", "--epsilon"),
        ("--problem onemax --selection comma --pressure 9 --lambda 8 --set n=8", "μ ≥ 1"),
        ("--problem onemax --selection comma --noise gaussian(1) --lambda 80 --set n=8", "boundcalc has no bound"),
        ("--problem linear --pressure 2 --set n=50", "Give --lambda"),
        ("--problem onemax --lambda 1e13 --set n=8", "limit"),
    ],
)
def test_what_it_cannot_do(line, words):
    done = run(f"solve {line} --method window")
    assert done.exit_code == 1 and words in " ".join(done.stdout.split())


@pytest.mark.slow
def test_a_start_on_the_target_is_not_blamed_on_the_chain():
    assert window(lam=20_000, n=10).notes == () and "first population" in window(lam=100_000, n=10).notes[-1]
    assert "weak" in window(problem="leadingones", lam=9, n=5).notes[0]


def test_a_mutation_without_copies_needs_no_p0():
    truth = tiny.Ga(spaces.ones, 5, 3, spaces.flips(5, 0, 1), pressure=4, counts_ones=True).expected_time()
    found = window(mutation="flips(0, 1)", pressure=4, lam=3, n=5)
    assert 0 < found.lower <= truth <= found.upper


@pytest.mark.slow
def test_it_narrows_the_window_and_says_so(monkeypatch):
    wide = window(lam=30, n=12)
    monkeypatch.setattr(proving, "_LITTLE_WORK", 0)
    monkeypatch.setattr(proving, "_MOST_PLANNED", 12_000)
    narrow = window(lam=30, n=12)
    assert narrow.coarsened and not wide.coarsened and "narrowed on the upper and the lower side" in narrow.notes[0]
    assert narrow.lower < wide.lower < wide.upper < narrow.upper


def test_past_the_limit_it_is_the_sharp_bound(tmp_path):
    result = bc.solve(problem="onemax", pressure=8, lam=200, n=10**5, method="sharp,window")
    assert result.window.upper.decimal == result.sharp.upper.decimal and "sharp bound" in result.window.notes[0]
    result.save_certificate(tmp_path / "c.json")
    assert bc.verify(tmp_path / "c.json").window.upper.decimal == result.sharp.upper.decimal


@pytest.mark.slow
def test_without_a_lambda_it_takes_the_sharp_bounds():
    result = bc.solve(problem="leadingones", pressure=8, n=8, method="sharp,window")
    assert result.window.lam.value == result.sharp.lam.value and result.window.upper < result.sharp.upper


@pytest.mark.slow
def test_the_default_answer_offers_it_where_it_helps():
    assert "--method window bounds E[T] from both sides" in run(f"solve {SMALL}").stdout
    assert "--method window gives a closer bound" in run(f"solve {SMALL} --pc 1/4").stdout
    others = f"{SMALL} --method sharp", "--problem onemax", "--problem sorting --set n=5", "--problem toy --set n=5"
    assert not any("window" in run(f"solve {line}").stdout for line in others)


@pytest.mark.slow
def test_a_sweep_has_both_sides_and_draws_a_band():
    asked = "--problem onemax --pressure 8 --lambda 10 --method window"
    rows = list(csv.DictReader(io.StringIO(run(f"sweep {asked} --over n=4,6 --format csv").stdout)))
    alone = data(f"solve {asked} --set n=6")["bounds"]["window"]
    assert (rows[1]["window_lower"], rows[1]["window"]) == (alone["lower"]["value"], alone["upper"]["value"])
    shown = run(f"sweep {asked} --over n=4,6").stdout.splitlines()[3].split()
    assert float(shown[-2]) <= float(rows[1]["window_lower"]) < float(rows[1]["window"]) <= float(shown[-1])
    swept = bc.sweep(problem="onemax", pressure=8, lam=10, method="window", over="n=4,6", runs=9, seed=1, jobs=1)
    (band,) = [part for part in swept.plot().axes[0].collections if "Poly" in type(part).__name__]
    heights = sorted({float(y) for x, y in band.get_paths()[0].vertices if x == 6})
    assert heights == pytest.approx([float(rows[1]["window_lower"]), float(rows[1]["window"])])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("window") / "c.json"
    done = run(f"solve {SMALL} --method sharp,window --certificate {path} --format json")
    assert done.exit_code == 0
    return path, json.loads(done.stdout)["bounds"]


@pytest.mark.slow
def test_a_certificate_gives_the_same_values(saved):
    solved, verified = saved[1], data(f"verify {saved[0]}")["bounds"]
    assert list(verified) == ["sharp", "window"]
    assert all(verified[key][side] == solved[key][side] for key in verified for side in ("upper", "lower"))


def _scaled(side, factor):
    row = max(side["states"][:20], key=lambda row: row[-2])
    row[-1] = f"{int(int(row[-1], 16) * factor):x}"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda q, sides: _scaled(sides["upper"], 0.9), "does not hold"),
        (lambda q, sides: _scaled(sides["lower"], 1.1), "does not hold"),
        (lambda q, sides: sides["upper"].update(unit=f"{int(sides['upper']['unit'], 16) * 101 // 100:x}"), "not hold"),
        (lambda q, sides: [row.__setitem__(-2, 3) for row in sides["upper"]["states"]], "does not hold"),
        (lambda q, sides: sides["upper"].update(unit="0"), "unit"),
        (lambda q, sides: sides["upper"].update(floor=3), "lifts no member"),
        (lambda q, sides: sides["lower"].update(quorum=2), "drops no member"),
        (lambda q, sides: sides["lower"]["grid"].pop(), "from 0 to λ"),
        (lambda q, sides: sides["upper"].update(bits=10**9), "precision"),
        (lambda q, sides: sides["upper"].update(states=sides["upper"]["states"][:5]), "not"),
        (lambda q, sides: sides["lower"]["states"].append([99, 30, 30, 9, "0"]), "the window's"),
        (lambda q, sides: sides["lower"]["states"][0].__setitem__(-1, "-1"), "negative"),
        (lambda q, sides: sides.update(upper=sides["lower"]), "not"),
        (lambda q, sides: sides.update(lower=7), "malformed"),
        (lambda q, sides: sides.update(lower=None), "claims what it proves"),
        (lambda q, sides: q.update(pc="1/100"), "not"),
        (lambda q, sides: q.update(pressure="7"), "does not hold"),
        (lambda q, sides: q.update(pressure="9"), "does not hold"),
    ],
)
def test_a_changed_certificate_is_refused(saved, tmp_path, change, words):
    content = json.loads(saved[0].read_text())
    content |= content.pop("more")[0]
    change(content["question"], content["proofs"]["sides"])
    (tmp_path / "c.json").write_text(json.dumps(content | {"sha256": certificates.checksum(content)}))
    done = run(f"verify {tmp_path / 'c.json'}")
    assert done.exit_code == 1 and words in " ".join(done.stderr.split())


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="it needs a terminal")
def test_it_shows_progress_and_ends_on_ctrl_c():
    line = "-m boundcalc solve --problem onemax --pressure 8 --lambda 200 --set n=3000 --method window"
    with pexpect.spawn(sys.executable, line.split(), encoding="utf-8", timeout=90) as child:
        child.expect(r"Window bound, upper side: \d+%")
        child.kill(signal.SIGINT)
        child.expect(pexpect.EOF)
        assert child.wait() == 130 and "Traceback" not in child.before
