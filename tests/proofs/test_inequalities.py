"""Every inequality of a written proof, in numbers."""

import itertools
from fractions import Fraction
from functools import cache

import pytest
import sympy
from claims import chains, fixed_inequalities, points, theorem_of
from reference import mp, sharp_formula, theorem1

import boundcalc as bc
from boundcalc.components.problems import PROBLEMS

RATES = {"delta": "1/3", "gamma0": "1/2"}
OPERATORS = [
    {"pressure": 8},
    {"selection": "comma", "pressure": 7, "pc": "1/4"},
    {"selection": "linear-ranking", "chi": "1/4"},
    {"selection": "exponential-ranking", "pc": 1, "epsilon": "1/3"},
    {"selection": "power-law", "mutation": "heavy-tailed(3/2)"},
    {"selection": "comma", "mu": "mu", "mutation": "flips(1/2, 1/4, 1/4)"},
    {"noise": "one-bit(1/10)", "chi": "1/5"},
    {"chi": "chi"},
]
SIZES = {"jump": {"r": 2}, "royalroad": {"r": 2}}
NEEDS_BITS = ("mutation", "chi", "noise")
QUESTIONS = [
    *[
        {"problem": problem, **SIZES.get(problem, {}), **operators}
        for problem, operators in zip(PROBLEMS, itertools.cycle(OPERATORS))
        if problem not in ("sorting", "localoptimum") or not operators.keys() & NEEDS_BITS
    ],
    {"problem": "jump", "pressure": 8},
    {"problem": "jump", "chi": "chi", "r": 3},
    {"problem": "jump", "mutation": "heavy-tailed(3/2)", "r": 3, "n": 30},
    {"problem": "sorting", "pressure": 8},
    {"problem": "localoptimum"},
    {"problem": "onemax", "pressure": "k"},
    {"problem": "onemax", "mu": 50, "n": 100},
    {"problem": "onemax", "pc": 1, "pressure": 30, "n": 12},
    {"problem": "onemax", "selection": "boltzmann", "chi": 2},
    {"problem": "onemax", "selection": "proportionate", "chi": "1/(6n)"},
    {"problem": "onemax", "noise": "gaussian(1)", "chi": "1/10"},
    {"problem": "leadingones", "noise": "gaussian(sigma)", "chi": "1/10"},
    {"problem": "onemax", "noise": "one-bit(1/5)", "chi": "1/10", "pressure": 2, "n": 30},
    {"problem": "onemax", "noise": "bias(theta)", "chi": "theta/2"},
    {"problem": "leadingones", "noise": "bitwise(1/(20n))", "chi": "1/10", "pressure": 2, "n": 30},
    {"problem": "onemax", "noise": "gaussian(sigma)", "keep": "sigma"},
    {"problem": "leadingones", "noise": "one-bit(q)", "keep": "q"},
    {"problem": "onemax", "selection": "proportionate"},
    {"problem": "onemax", "selection": "linear-ranking"},
    {"s": "(n-2j)(n-2j-1)/(2 e n^2)", "first_level": 0, "m": "n/2+1", "p0": "1/4"},
    {"s": "(n-j)/(e n)", "first_level": 0, "m": "k+1", "p0": "1/4", "pressure": 8, "keep": "k"},
    {"problem": "onemax", "algorithm": "umda"},
    {"problem": "leadingones", "algorithm": "umda", "n": 30},
    {"problem": "toy"},
    {"fitness": "ones if ones <= n-3 else ones - 5/2", "n": 20},
    {"problem": "cliff", "keep": "d"},
    {"problem": "hurdle", "w": 3},
    {"problem": "twomax", "selection": "comma"},
    {"problem": "trap", "mutation": "heavy-tailed(3/2)"},
    {"fitness": "blocks(3, 3 if ones == 3 else 2 - ones)"},
    {"problem": "onemax", "fitness_target": "n/2"},
    {"fitness": "leading_blocks(k, 0)"},
    {"s": "1/(e*n)", "m": "n+1", "p0": "1/e", "selection": "1-(1-gamma)^9"},
    {"z": "(n-j)/(e*n)", "first_level": 0, "m": "n+1", "delta": "delta", "gamma0": "gamma0"},
    {"z": "(1-1/n)^(n-1)/n if j < n/2 else 1/(j+1)", "m": "n", **RATES},
    {"z": "min(1/7, (n-j)/n)", "m": "n", **RATES},
    {"z": "2^-j", "m": "n", **RATES},
    {"z": "1/n", "m": "n", "delta": "1/3", "gamma0": "mu/lambda"},
    {"z": "1/2, 1/4, 1/n", **RATES},
    {"z": [Fraction(1, k + 2) for k in range(20)], **RATES},
    {"z": "1/n", "m": 2, **RATES},
    {"z": "(d-i+1)/(e*n)", "index": ["j=1..m0", "i=1..d"], **RATES},
]
TRAP = {"s": "0.05*0.95^j", "first_level": 0, "m": 21, "p0": "0.95^20"}
TRAP |= {"deceptive_stay": "0.95^40", "deceptive_enter": "0.05*0.95^39"}
ON_N = {"s": "1/n", "m": "n+1", "p0": "(1-2/n)^(n/2)", "deceptive_stay": "(1-2/n)^n", "deceptive_enter": "2/n"}
FOR_THE_SHARP_FORMULA = [
    {"problem": "onemax", "chi": 2, "pressure": 20, "n": 30},
    {"problem": "onemax", "pc": 1, "pressure": "m0", "gamma1": "1/12"},
    {"z": "1/n", "m": "n+1", "delta": "1/n", "gamma0": "1/2", "gamma1": "1/8"},
    {"z": "1/n", "m": "n+1", "delta": 3, "gamma0": "1/4", "confidence": "1-1/n"},
    *[{**TRAP, "pressure": 4, "selection": name} for name in ("tournament", "comma", "exponential-ranking")],
    {**ON_N, "pressure": 4},
    {**ON_N, "p0": "p", "deceptive_stay": "u", "deceptive_enter": 0, "pressure": "k"},
]
BOUNDS = [(options, "level-based") for options in QUESTIONS]
BOUNDS += [(options, "sharp-formula") for options in (*QUESTIONS, *FOR_THE_SHARP_FORMULA)]
FOR_ONE_PARENT = [
    *[{"problem": problem, **SIZES.get(problem, {})} for problem in PROBLEMS],
    {"problem": "jump", "mutation": "heavy-tailed(3/2)"},
    {"problem": "onemax", "mutation": "flips(0, 1)", "n": 30, "confidence": "1-1/n"},
    {"problem": "leadingones", "chi": "chi", "fitness_target": "n/2"},
    {"problem": "cliff", "d": 3},
    {"problem": "hurdle", "w": 3},
    {"fitness": "leading_blocks(k, 0)"},
    {"fitness": "ones if ones <= n-3 else ones - 5/2", "n": 20},
    {"s": "(n-2j)(n-2j-1)/(2 e n^2)", "first_level": 0, "m": "n/2+1"},
]
BOUNDS += [({**options, "selection": "plus", "mu": 1}, "fitness-levels") for options in FOR_ONE_PARENT]
BELOW_THE_THRESHOLD = [
    {"problem": "onemax", "pressure": 2},
    {"problem": "jump", "chi": "chi", "pressure": 3, "r": 3},
    {"problem": "leadingones", "pressure": 2, "mutation": "heavy-tailed(3/2)"},
    {"problem": "onemax", "pressure": 2, "mutation": "flips(1/4, 1/2, 1/4)"},
]


def name_of(options):
    return " ".join(str(x)[:24] for x in options.values())


@cache
def solved(place):
    options, method = BOUNDS[place]
    return bc.solve(**options, method=method)


def is_whole_and_small(result):
    """Each level is tested by itself, so a point may not have too many."""

    def is_allowed(point):
        wholes = [r for r in result._first.short_if if r.rel_op == "==" and "lamda" not in map(str, r.free_symbols)]
        return all(point(relation) for relation in wholes) and point(result._solution.facts.m) <= 2000

    return is_allowed


def true_chances(result, point):
    """By level: the z_j or s_j that the proof may only round down."""
    facts = result._solution.facts
    chances, first = facts.operators.s if facts.operators else facts.levels.z, int(point(facts.first))
    if isinstance(chances, tuple):
        return {first + k: point(chance) for k, chance in enumerate(chances)}
    return {j: point(chances, j=j) for j in range(first, first + int(point(facts.m)) - 1)}


@pytest.mark.slow
@pytest.mark.parametrize("place", range(len(BOUNDS)), ids=lambda k: f"{BOUNDS[k][1]} {name_of(BOUNDS[k][0])}")
def test_each_inequality_of_an_upper_bound(place):
    result = solved(place)
    manuscript, is_a_ga = result._manuscript, result._solution.facts.operators is not None
    steps, (hypotheses, claim) = chains(*manuscript.proof), theorem_of(manuscript)
    tested = list(points(manuscript, is_whole_and_small(result)))
    is_elitist = result._solution.facts.is_elitist
    assert len(tested) >= 2
    assert sum(sign in "≤≥" for step in steps for sign in step.signs) >= (3 if is_elitist else 5)
    for point in tested:
        letter = "s" if is_a_ga else "z"
        if "index" in BOUNDS[place][0]:
            name, cells = f"{letter}_j,i", itertools.product(*[range(1, point.values[x] + 1) for x in ("m0", "d")])
            used = truth = {(j, i): point(sympy.Symbol(name), j=j, i=i) for j, i in cells}
        else:
            point.values["chances"] = truth = true_chances(result, point)
            used = {j: point(sympy.Symbol(f"{letter}_j"), j=j) for j in truth}
        assert all(0 < used[j] <= truth[j] * (1 + mp.mpf(10) ** -40) for j in truth)
        for step in (*hypotheses, *steps):
            names = {x.name for term in step.terms for x in term.free_symbols} if ":=" not in step.signs else set()
            cells = [dict(zip("ji", x, strict=True)) if isinstance(x, tuple) else {"j": x} for x in truth]
            for cell in cells if names & {"j", "s_j", "s_j,i"} else [{}]:
                assert point.holds(step, **cell), (step, point.values)
        lam, most = point.values["lamda"], point(claim.terms[1])
        if is_elitist:
            assert sum(lam + 1 / s for s in truth.values()) <= most * (1 + mp.mpf(10) ** -40)
            continue
        assert point(sympy.Symbol(f"{letter}_min")) <= min(used.values()) * (1 + mp.mpf(10) ** -40)
        delta, gamma0 = (named(point, name) for name in ("delta", "gamma0"))
        assert delta > 0 and 0 < gamma0 < 1
        if BOUNDS[place][1] == "level-based":
            assert delta <= 1 and theorem1([gamma0 * x if is_a_ga else x for x in truth.values()], delta, lam) <= most
            continue
        z = [point(sympy.Symbol("z_j"), **cell) for cell in cells] if is_a_ga else list(truth.values())
        region = (named(point, "psi0"), named(point, "epsilon")) if "deceptive_stay" in BOUNDS[place][0] else None
        assert sharp_formula(z, delta, gamma0, named(point, "gamma1"), lam, region) <= most


def named(point, name):
    """The value of one of the proof's constants, which has an index if the user has its letter."""
    return point(sympy.Symbol(next(x for x in (name + "1", name) if x in {*point.names, *point.values})))


@pytest.mark.parametrize("options", BELOW_THE_THRESHOLD, ids=name_of)
def test_each_inequality_of_a_lower_bound(options):
    manuscript = bc.solve(**options, method="negative-drift")._manuscript
    steps, (_, claim) = chains(*manuscript.proof), theorem_of(manuscript)
    tested = list(points(manuscript))
    assert len(tested) >= 2 and steps[-1].terms[-1] == claim.terms[1] and fixed_inequalities(manuscript) <= FIXED.keys()
    for point in tested:
        reach = point(sympy.Symbol("rho")) * point.values["n"]
        assert all(point.holds(step, d=d) for step in steps for d in (0, reach / 2, reach)), point.values


def bits_reach(chances, least):
    """The probability that the sum of these independent bits is above a number."""
    outcomes = (bits for bits in itertools.product((0, 1), repeat=len(chances)) if sum(bits) > least)
    return sum(mp.fprod(p if bit else 1 - p for p, bit in zip(chances, bits, strict=True)) for bits in outcomes)


SHARES = [mp.mpf(k) / 8 for k in range(1, 9)]
COUNTS = [1, 2, 3, 14, 15, 100, 10**6]
RANGES = {"j < r", r"r \le j < n", r"\mu \le n", r"\mu \ge 14"}  # they name a case or a hypothesis
RANGES |= {r"-1/2 < a \le a'", r"k \le a"}  # or the range of an inequality
FIXED = {
    r"\ln x \le 3.68x^{1/10}": lambda: 10 / mp.e <= 3.68 and all(mp.log(x) <= 3.68 * x**0.1 for x in (*COUNTS, 22026)),
    r"k! \ge (k/e)^k": lambda: all(mp.factorial(k) >= (k / mp.e) ** k for k in COUNTS),
    r"H_k = 1 + \dots + 1/k \le \ln k + 1": lambda: all(mp.harmonic(k) <= mp.log(k) + 1 for k in COUNTS),
    r"0 \le H_{a'} - H_a \le \ln((a'+1/2)/(a+1/2))": lambda: all(
        0 <= mp.harmonic(b) - mp.harmonic(a) <= mp.log((b + mp.mpf(1) / 2) / (a + mp.mpf(1) / 2))
        for a, b in itertools.combinations((-0.25, 0, 0.5, *COUNTS), 2)
    ),
    r"\min(a, b) \ge ab": lambda: all(min(a, b) >= a * b for a in SHARES for b in SHARES),
    r"1/\min(a, b) \le 1/a + 1/b": lambda: all(1 / min(a, b) <= 1 / a + 1 / b for a in SHARES for b in SHARES),
    r"1 + x \le e^x": lambda: all(1 + x <= mp.exp(x) for x in (-2, -0.1, 0, 0.1, 3)),
    r"(1-x/n)^n \ge (1 - x^2/(n-x))e^{-x}": lambda: all(
        (1 - x / n) ** n >= (1 - x**2 / (n - x)) * mp.exp(-x) for n in COUNTS[2:] for x in (*SHARES, mp.mpf(2))
    ),
    r"u \le n-r": lambda: all(
        PROBLEMS["jump"].landscape({"n": 6, "r": 3}, None).fitness.levels([2**u - 1])[0] + 1
        == (3 + u if u <= 3 else 7 if u == 6 else 6 - u)
        for u in range(7)
    ),
    r"uv \le (u+v)^2/4": lambda: all(u * v <= (u + v) ** 2 / 4 for u in SHARES for v in SHARES),
    r"\operatorname{erf}(x) \ge x/(x+1)": lambda: all(mp.erf(x) >= x / (x + 1) for x in (1e-6, *SHARES, 2, 5, 100)),
    r"a(a-1) \cdots (a-k+1) \ge (a/e)^k": lambda: all(
        mp.ff(a, k) >= (a / mp.e) ** k for a in COUNTS for k in COUNTS if k <= a
    ),
    r"(1-1/n)^{n-1} \ge 1/e": lambda: all((1 - mp.mpf(1) / n) ** (n - 1) >= 1 / mp.e for n in COUNTS),
    r"(1-1/n)^n \ge 1/4": lambda: all((1 - mp.mpf(1) / n) ** n >= 0.25 for n in COUNTS[1:]),
    r"\min(1/13, d/(1+d)) \ge d/13": lambda: all(
        bits_reach(ps, sum(ps) - d) >= min(mp.mpf(1) / 13, d / (1 + d)) >= d / 13
        for ps in itertools.combinations_with_replacement((0.02, 0.3, 0.97), 4)
        for d in (mp.mpf(0.01), *SHARES)
    ),
    r"p(1-p)/(13e) \ge 1/(14e\mu)": lambda: all(
        Fraction(k, mu) * (1 - Fraction(k, mu)) / 13 >= Fraction(1, 14 * mu)
        for mu in (14, 15, 99)
        for k in range(1, mu)
    ),
    r"\min(g, 1-1/n) \ge (1-1/n)g": lambda: all(min(g, 1 - 1 / n) >= (1 - 1 / n) * g for g in SHARES for n in COUNTS),
    r"(1-1/n)^{n-1}g \ge g/e": lambda: all((1 - mp.mpf(1) / n) ** (n - 1) >= 1 / mp.e for n in COUNTS),
}


def test_the_inequalities_that_are_the_same_in_every_proof():
    found = {text for place in range(len(BOUNDS)) for text in fixed_inequalities(solved(place)._manuscript)}
    assert found - RANGES | {r"1 + x \le e^x"} == FIXED.keys()
    assert [text for text, holds in FIXED.items() if not holds()] == []
