"""Proven values in plain settings, against slow calculations: the paper's bounds, and the sharp bound's chains."""

import math
import random
from collections.abc import Iterator
from fractions import Fraction

from reference import CURVES, g3, mp, num, recursion, theorem1, theorem8, value

import boundcalc as bc

F = Fraction
SLACK = mp.mpf(10) ** -40
Claims = Iterator[tuple[str, bool]]
KINDS = {
    "1/{a}": lambda j, n, a, b: 1 / num(a),
    "(n-j)/({a}*n)": lambda j, n, a, b: (n - j) / num(a * n),
    "((n-j)/n)^{b}/e": lambda j, n, a, b: (num(n - j) / n) ** b / mp.e,
    "(j+1)/(j+{a}*n)": lambda j, n, a, b: num(j + 1) / (j + a * n),
    "({a}+1)^(-{b}*j)": lambda j, n, a, b: num(a + 1) ** (-b * j),
    "(1-1/(n+1))^j/({a}*n)": lambda j, n, a, b: (1 - 1 / num(n + 1)) ** j / (a * n),
    "min(1/{a}, sqrt((n-j)/n)/{b})": lambda j, n, a, b: min(1 / num(a), mp.sqrt(num(n - j) / n) / b),
    "1/n if j < n/{a} else 2^-({b}*500)": lambda j, n, a, b: 1 / num(n) if j * a < n else num(2) ** (-500 * b),
    "(j/n-1/({a}+1))^2/2+n^-{b}/2": lambda j, n, a, b: (num(j) / n - 1 / num(a + 1)) ** 2 / 2 + num(n) ** -b / 2,
    "1/(ln(j+3)*(j+{a})^(1/{b}))": lambda j, n, a, b: 1 / (mp.log(j + 3) * num(j + a) ** (1 / num(b))),
}


def paper(result: bc.Result, z: list, delta: object, gamma0: object, point: dict, exact_least: bool = True) -> Claims:
    if not result.upper:
        return
    lam, need, truth = result.lam.value, g3(z, delta, gamma0), theorem1(z, delta, result.lam.value)
    yield "G3", need <= lam and (not exact_least or result.lambda_min.value - 1 < need <= result.lambda_min.value)
    yield "Theorem 1", -SLACK < mp.mpf(result.upper.decimal) / truth - 1 < 1e-10
    yield "z*", mp.mpf(result.z_min.decimal) <= min(z) * (1 + SLACK)
    for form in (result.upper.expr, result.upper.simple):
        yield "closed form", value(form, **point, lamda=lam) / truth - 1 > -1e-15


def chains(result: bc.Result, climbs: object, stays: object, starts: list | None = None) -> Claims:
    sharp = result.sharp
    if sharp and sharp.upper:
        lam, quorum = sharp.lam.value, int(sharp.conditions[-1].text.rpartition(" ")[2])
        if quorum <= 60:
            upper, slowest = recursion(lam, quorum, climbs(lam, quorum), stays(lam, quorum), starts)
            yield "sharp", sharp.upper.value >= upper * (1 - 1e-7)
            if sharp.worst_case_at_least:
                yield "slowest process", sharp.worst_case_at_least.value <= slowest * (1 + 1e-7)
            if sharp.budget and sharp.worst_case_at_least:  # by Markov's inequality for the rounds, E[T] ≤ budget/P
                yield "budget", sharp.budget.value / result.parameters["confidence"].value >= slowest * (1 - 1e-7)


def by_levels(rng: random.Random) -> Claims:
    kind, n, a, b = (
        rng.choice(list(KINDS)),
        rng.choice([1, 2, 3, rng.randint(4, 40)]),
        rng.randint(1, 9),
        rng.randint(1, 3),
    )
    z = [KINDS[kind](j, n, a, b) for j in range(n)]
    asked = rng.choice([F(1), F(3), F(1, 10**11), F(rng.randint(20, 99), 100), F(rng.randint(20, 99), 100)])
    delta = min(asked, 1)
    gamma0 = rng.choice([1 / (1 + delta), F(1, 10**6), F(1, rng.randint(2, 12)), F(1, rng.randint(2, 12))])
    least = int(mp.ceil(g3(z, delta, gamma0)))
    lam = rng.choice([None, least, least - 1, least * 10**9, rng.randint(1, 150), rng.randint(1, 150)])
    sharp = min(z) > 1e-7 and lam is not None and lam <= 150
    options = {"method": "all", "confidence": rng.choice([None, 0.5, 0.999])} if sharp else {"method": "level-based"}
    result = bc.solve(
        z=kind.format(a=a, b=b), first_level=0, m="n+1", delta=asked, gamma0=gamma0, lam=lam, n=n, **options
    )
    yield "status", bool(result.upper) == (lam is None or lam >= least)
    yield from paper(result, z, delta, gamma0, {"n": n})
    if time := result.slow_process.worst_case_at_least:
        truth = theorem8(z, delta, gamma0, result.lam.value)
        yield "Theorem 8", mp.mpf(time.decimal) <= truth + abs(truth) * SLACK and max(z) < num(gamma0) and asked < 1
    growth = float(min(1 + asked, 1 / gamma0))
    yield from chains(
        result,
        lambda lam, _: [lambda k, x=float(x): max(x, growth * k / lam) for x in z],
        lambda *_: [growth * float(gamma0)] * n,
    )


def by_name(rng: random.Random) -> Claims:
    problem, r = rng.choice(["onemax", "leadingones", "linear", "jump", "royalroad"]), rng.choice([2, 3])
    n = r * rng.randint(1, 8)
    chi = rng.choice([F(1), F(1, 100), F(n, 2), F(rng.randint(1, 10), 10)])
    selection = rng.choice(list(CURVES))
    pressure = rng.choice([2, F(19, 10)]) if selection == "linear-ranking" else rng.choice([2, 3, 8, 30, 1000])
    pc = rng.choice([F(0), F(0), F(1, 4), F(99, 100), F(problem in ("onemax", "leadingones"))])
    p, lam = num(chi) / n, rng.choice([None, rng.randint(2, 120), 10**6])
    q = 1 - p
    one, block = p * q ** (n - 1), p**r * q ** (n - r)
    s = {
        "onemax": [(n - j) * one for j in range(n)],
        "jump": [(n - j + r * (j >= r)) * one for j in range(1, n)] + [block],
        "royalroad": [k * block for k in range(n // r, 0, -1)],
    }.get(problem, [one] * n)
    point = {"n": n, **({"r": r} if problem in ("jump", "royalroad") else {})}
    method = "all" if lam and lam <= 120 and min(s) > 1e-7 else "level-based"
    result = bc.solve(
        problem=problem, selection=selection, pressure=pressure, chi=chi, pc=pc, lam=lam, method=method, **point
    )
    if result.upper:
        delta, gamma0 = num(result.delta.expr), num(result.gamma0.expr)
        chance = CURVES[selection](gamma0, num(pressure))
        yield "M3 or C4", (chance**2 / 2 if pc == 1 else (1 - num(pc)) * chance) * q**n >= (1 + delta) * gamma0
        yield from paper(result, [gamma0 * x for x in s], delta, gamma0, point, exact_least=pressure < 1000)
    keep, starts = [float(q**n)] * (len(s) + 1), None
    if problem == "leadingones":
        s, keep, starts = (
            [p * q**j for j in range(n)],
            [float(q**j) for j in range(n + 1)],
            [2.0 ** -(j + 1) for j in range(n)],
        )
    elif problem == "onemax":
        s, keep = ([_gains(n, j, float(p), least) for j in range(n + 1 - least)] for least in (1, 0))
        starts = [sum(math.comb(n, i) for i in range(j + 1, n + 1)) / 2**n for j in range(n)]

    def before_mutation(lam: int, quorum: int, k: int) -> tuple[float, float]:
        true = F(lam, lam // pressure) if selection == "comma" else pressure
        most, best = (float(CURVES[selection](num(x) / lam, num(true))) for x in (quorum, k))
        crossed = {"onemax": (most**2 / 2, best * (most - best / 2)), "leadingones": (most**2, best * most)}
        return tuple((1 - pc) * x + pc * c for x, c in zip((most, best), crossed.get(problem, (0, 0)), strict=True))

    def climb(lam: int, quorum: int, j: int, k: int) -> float:
        (on, above), up = before_mutation(lam, quorum, k), min(float(s[j]), keep[j + 1])
        return up * on + (keep[j + 1] - up) * above

    yield from chains(
        result,
        lambda lam, quorum: [lambda k, j=j: climb(lam, quorum, j, k) for j in range(len(s))],
        lambda lam, quorum: [x * before_mutation(lam, quorum, 0)[0] for x in keep[:-1]],
        starts,
    )


def _gains(n: int, j: int, p: float, least: int) -> float:
    pairs = ((a, b) for a in range(n - j + 1) for b in range(j + 1) if a - b >= least)
    return sum(math.comb(n - j, a) * math.comb(j, b) * p ** (a + b) * (1 - p) ** (n - a - b) for a, b in pairs)


def by_umda(rng: random.Random) -> Claims:
    onemax, n = rng.random() < 0.5, rng.choice([2, 5, 68, 100])
    mu = rng.choice([2, 14, n, 68, 400])
    lam = mu * rng.choice([1, 3, 4, 36, 60, 71, 500]) + rng.randint(0, 1)
    method = "all" if mu <= 14 and lam < 1100 else "level-based"
    result = bc.solve(
        problem="onemax" if onemax else "leadingones", algorithm="umda", n=n, mu=mu, lam=lam, method=method
    )
    keep = [1 / (13 * mp.e) if onemax else (1 - 1 / num(n)) ** j for j in range(n)]
    z = [min(1 / (14 * mp.e * mu), (n - j) / (mp.e * n)) if onemax else keep[j] / n for j in range(n)]
    delta = min(num(F(9999, 10000)) if onemax else 1, lam * keep[-1] / mu - 1)
    applies = delta > 0 and (not onemax or 14 <= mu <= n) and g3(z, delta, F(mu, lam)) <= lam
    yield "status", bool(result.upper) == applies
    yield from paper(result, z, delta, F(mu, lam), {"n": n, "mu": mu}, exact_least=False)
    up = [min((mu - 1) * keep[j] / mu**2, (n - j) / (mp.e * n)) if onemax else z[j] for j in range(n)]
    climbs = [lambda k, j=j: float(max(up[j], keep[j] * min(k / mu, 1 if onemax else 1 - 1 / n))) for j in range(n)]
    starts = [sum(math.comb(n, i) for i in range(j + 1, n + 1)) / 2**n if onemax else 2.0 ** -(j + 1) for j in range(n)]
    yield from chains(result, lambda *_: climbs, lambda *_: list(map(float, keep)), starts)


def claims(seed: int) -> Claims:
    rng = random.Random(seed)
    return rng.choices((by_levels, by_name, by_umda), (5, 4, 1))[0](rng)
