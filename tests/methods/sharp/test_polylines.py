import json
import math
import random
from bisect import bisect_right
from itertools import accumulate

import pytest
from command import data, run
from flint import arb
from reference import hitting_time

import boundcalc as bc
from boundcalc.files.certificates import checksum
from boundcalc.methods.sharp.checker import BITS, PolylineDrift
from boundcalc.methods.sharp.dynamics import GaTransition, Proportional, Rates
from boundcalc.methods.sharp.expectations import PolylineMeans, fewer_than
from boundcalc.methods.sharp.polyline_solver import polyline
from boundcalc.model.certificates import Polyline, Refused
from boundcalc.numeric.rounding import precision


@pytest.fixture(autouse=True)
def balls():
    with precision(BITS):
        yield


def law(lam, p):
    """The probabilities within 15 standard deviations, from their ratios."""
    mode, reach = int(lam * p), int(15 * math.sqrt(lam * p * (1 - p))) + 30
    terms = {mode: 1.0}
    for i in range(mode, min(lam, mode + reach)):
        terms[i + 1] = terms[i] * (lam - i) / (i + 1) * p / (1 - p)
    for i in range(mode, max(0, mode - reach), -1):
        terms[i - 1] = terms[i] * i / (lam - i + 1) * (1 - p) / p
    total = math.fsum(terms.values())
    return {i: term / total for i, term in terms.items()}


def value(knots, h, k):
    i = bisect_right(knots, k)
    return h[i] + (h[i - 1] - h[i]) * (knots[i] - k) / (knots[i] - knots[i - 1]) if i < len(knots) else 0.0


def mean(knots, h, lam, p):
    return math.fsum(chance * value(knots, h, i) for i, chance in law(lam, p).items())


def falling(rng, size):
    rising = accumulate((rng.choice([0, 1, 5]) * rng.random() for _ in range(size - 2)), initial=1.0)
    return (0.0, *rising)[::-1]


@pytest.mark.parametrize(("lam", "p"), [(40, 0.3), (10**9, 4.9e-6), (10**9, 6e-6), (10**5, 0.5), (6000, 0.999)])
def test_means_against_direct_summation(lam, p):
    rng, spread = random.Random(1), math.sqrt(lam * p * (1 - p))
    for reach in (1, 5, 30):
        knots = sorted({0, *(max(1, round(lam * p + spread * rng.uniform(-reach, reach))) for _ in range(8))})
        h = falling(rng, len(knots))
        f, g = PolylineMeans(lam, knots, h).means(arb(p))
        assert (f - g + arb(0, 1e-11)).contains(arb(mean(knots, h, lam, p)))
        assert (f - g).rad() < 3 * h[0]


@pytest.mark.parametrize("deviations", [0.5, 4, 8])
def test_the_tail_against_direct_summation(deviations):
    end = round(500_000 - 500 * deviations)
    exact = sum(chance for i, chance in law(10**6, 0.5).items() if i < end)
    assert exact <= fewer_than(end, 10**6, arb(0.5)) <= exact * (1 + 1.1 / deviations**2)


def proportional(number, lam, growth):
    return Proportional(number(growth / lam), number(1), number(1))


def bred(number, lam, quorum):
    """Selection that is neither concave nor convex."""
    return GaTransition(
        lam, quorum, lambda k: number((3 * k + 2 * (k // 7)) / lam), number(0), lambda most, best: (0, 0)
    )


@pytest.mark.parametrize("seed", range(12))
def test_any_h_is_judged_by_its_worst_state(seed):
    """With few knots, the worst state lies between two of them."""
    rng, lam, quorum, z = random.Random(seed), 400, 120, 0.1
    knots = (0, *sorted(rng.sample(range(1, quorum - 1), 3)), quorum - 1, 200)
    rates = Rates(arb(z), arb(1), arb(1))

    def drifts(knots, h):
        return [value(knots, h, k) - mean(knots, h, lam, max(z, 2 * k / lam)) for k in range(quorum)]

    h = falling(rng, 5)
    claimed = PolylineDrift(Polyline(0, 0, 0, knots[:-1], h), lam, arb(0)).time_at_least(
        proportional(arb, lam, 2), rates, quorum
    )
    assert claimed <= max(1, h[0] / max(drifts(knots[:-1], h))) * (1 + 1e-9)
    h = tuple(accumulate([rng.uniform(0.3, 1) for _ in range(5)], initial=0.0))[::-1]
    try:
        claimed = PolylineDrift(Polyline(0, 0, 0, knots, h), lam, arb(0)).time_at_most(
            proportional(arb, lam, 2), rates, quorum
        )
    except Refused:
        return
    assert claimed >= h[0] / min(drifts(knots, h)) * (1 - 1e-9) > 0


def test_a_dip_between_two_knots_is_seen():
    """The drift is about 3 at the knots 100 and 200, and half that between them."""
    lam, knots, h = 4000, (0, 100, 200, 450, 600), (6.0, 6.0, 3.0, 3.0, 0.0)
    least = min(value(knots, h, k) - mean(knots, h, lam, 3 * k / lam) for k in range(100, 201))
    checked = PolylineDrift(Polyline(0, 0, 0, knots, h), lam, arb(0))
    assert least < 1.8
    assert checked.time_at_most(proportional(arb, lam, 3), Rates(arb(0.075), arb(1), arb(1)), 451) >= h[0] / least


def test_the_gas_line_is_below_every_state():
    transition, rates = bred(arb, 10**5, 9000), Rates(arb(0.001), arb(0.5), arb(0.5))
    for a, b in ((1, 30), (200, 260), (5000, 8000)):
        first, last = transition.line_below(rates, a, b)
        for k, p in enumerate(transition.climbs(rates, range(a, b + 1)), a):
            assert 0.97 * float(p) - 1e-5 < float(first + (last - first) * (k - a) / (b - a)) <= float(p) * (1 + 1e-12)


@pytest.mark.parametrize("z", [1e-7, 0.002, 0.05])
def test_polylines_enclose_the_exact_time(z):
    lam, quorum, rates = 260, 130, Rates(arb(z), arb(1), arb(1))
    exact = hitting_time(lam, lambda k: max(z, 1.1 * k / lam), quorum)
    solved = (
        polyline(proportional(float, lam, 1.1), lam, quorum, Rates(z, 1.0, 1.0), 0, upper, 0.0, 1.0)
        for upper in (True, False)
    )
    above, below = (PolylineDrift(Polyline(0, 0, 0, *found), lam, arb(0)) for found in solved)
    transition = proportional(arb, lam, 1.1)
    assert 0.9 * exact < below.time_at_least(transition, rates, quorum) <= exact
    assert exact <= above.time_at_most(transition, rates, quorum) < 1.1 * exact


def sharp(**options):
    return bc.solve(**options, method="sharp").sharp


@pytest.mark.parametrize(("delta", "z"), [(0.01, 0.004), (0.01, 0.48), (1, 0.1)])
def test_a_huge_population_follows_its_mean(delta, z):
    generations = 1 + math.ceil(math.log(0.5 / z) / math.log1p(delta))
    bound = sharp(z=z, m=3, delta=delta, gamma0=0.5, lam=10**9)
    exact = 10**9 * (generations + 1)
    assert 0.95 * exact < bound.worst_case_at_least.value <= exact <= bound.upper.value < 1.05 * exact


def test_a_long_wait_ends_with_a_mutant_that_survives():
    """A line of Poisson(1.05) children survives with the chance that solves s = 1 - exp(-1.05 s)."""
    survival = 1.0
    for _ in range(2000):
        survival = -math.expm1(-1.05 * survival)
    bound, exact = sharp(z=[1e-40, 1], delta="1/20", gamma0=0.5, lam=10**9), 1e40 / survival
    assert 0.97 * exact < bound.worst_case_at_least.value < exact * (1 + 1e-6) < bound.upper.value < 1.03 * exact


@pytest.mark.slow
@pytest.mark.parametrize(("z", "m", "delta"), [("1/j", "10^30", "1/3"), ("1/2", 10**6, "1/30")])
def test_its_own_population_beats_the_paper(z, m, delta):
    result = bc.solve(z=z, m=m, delta=delta, gamma0="1/2")
    assert result.sharp.upper.value < result.upper.value


@pytest.mark.slow
def test_the_ga_at_a_slow_growth():
    result = bc.solve(s="1/1000", m=4, p0="1/2", selection="comma", pressure="2.02")
    assert result.sharp.upper.value < result.upper.value


def test_a_search_that_cannot_succeed_says_how_far_it_went():
    assert "No λ was found to work" in str(bc.solve(problem="onemax", pressure=2, n=20, method="sharp"))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("certificate") / "proof.json"
    line = f"solve --z 1/100 --m 4 --delta 1/10 --gamma0 1/2 --lambda 1e7 --confidence 0.9 --certificate {path}"
    return path, data(line)["bounds"]["sharp"]


def test_a_certificate_with_polylines_proves_the_same_values(saved):
    path, solved = saved
    verified = data(f"verify {path}")["bounds"]["sharp"]
    assert all(verified[key] == solved[key] for key in ("upper", "worst_case_at_least", "budget", "lambda_min"))


def put(stored, part, index, change):
    stored[part][index] = change(stored[part][index])


FORGERIES = {
    "a smaller start": ("upper", lambda p: p.__setitem__(4, [min(x, p[4][9]) for x in p[4]]), "inequality"),
    "a rise": ("upper", lambda p: put(p, 4, 5, lambda x: 2 * x), "never rises"),
    "NaN": ("upper", lambda p: put(p, 4, 5, lambda x: math.nan), "never rises"),
    "a negative end": ("upper", lambda p: put(p, 4, -1, lambda x: -1.0), "ends at 0"),
    "a smaller K": ("upper", lambda p: put(p, 3, -2, lambda k: k - 1), "K - 1 is a knot"),
    "a skipped state": ("upper", lambda p: put(p, 3, 0, lambda k: 1), "rise from 0"),
    "no level": ("upper", lambda p: p.__setitem__(1, 7), "cover the levels"),
    "a larger lower start": ("slowest", lambda p: p[4].__setitem__(slice(2), [2 * p[4][0]] * 2), "it proves"),
    "a later target": ("slowest", lambda p: put(p, 3, -1, lambda k: 2 * k), "0 from K on"),
}


@pytest.mark.parametrize("forgery", FORGERIES)
def test_forged_polylines_are_refused(saved, tmp_path, forgery):
    content, (proof, forge, words) = json.loads(saved[0].read_text()), FORGERIES[forgery]
    forge(content["proofs"][proof]["polylines"][0])
    (tmp_path / "forged.json").write_text(json.dumps(content | {"sha256": checksum(content)}))
    done = run(f"verify {tmp_path / 'forged.json'}")
    assert done.exit_code == 1 and words in " ".join(done.stderr.split())
