"""The window bound, negative drift and the sharp bound on tiny GAs, against their exact E[T]."""

import random
from collections.abc import Iterator
from fractions import Fraction

import spaces
import tiny

import boundcalc as bc

F = Fraction
SLACK = 1e-7
PRESSURES = {
    "tournament": [1, 2, 2, 3, 8],
    "comma": [1, F(3, 2), 2],
    "linear-ranking": [F(11, 10), 2],
    "exponential-ranking": [1, 6],
    "power-law": [F(3, 2), 4],
    "boltzmann": [2, 20],
    "proportionate": [None],
}


def problem(rng: random.Random, counts_ones: bool, n: int) -> tuple[dict, object, object]:
    """The options, the fitness and its target."""
    kind = rng.choice(
        ["onemax", "jump", "table"] if counts_ones else ["onemax", "leadingones", "royalroad", "function", "blocks"]
    )
    if kind == "blocks":
        k = rng.choice([size for size in (1, 2, 3) if n % size == 0])
        values = rng.sample(range(5), k + 1)
        value = " else ".join([*[f"{v} if ones == {u}" for u, v in enumerate(values[:-1])], str(values[-1])])
        return {"fitness": f"blocks({k}, {value})"}, spaces.blocks(k, values.__getitem__), None
    if kind == "table":
        values = [rng.randint(0, 4) for _ in range(n + 1)]
        values[rng.randrange(n + 1)] = 5 + rng.randint(0, 1)
        target = rng.choice([None, min(values) + 1 + rng.randrange(max(values) - min(values))])
        cases = " else ".join([*[f"{value} if ones == {u}" for u, value in enumerate(values[:-1])], str(values[-1])])
        return {"fitness": cases, "fitness_target": target}, lambda x: values[sum(x)], target
    if kind == "function":
        table = {x: rng.randint(0, 3) for x in spaces.strings(n)} | {rng.choice(spaces.strings(n)): 4}
        return {"fitness": table.__getitem__}, table.__getitem__, None
    r = {"jump": rng.randint(2, n), "royalroad": rng.choice([1, n])}.get(kind)
    fitness = {
        "onemax": spaces.ones,
        "leadingones": spaces.leading,
        "jump": spaces.jump(r),
        "royalroad": spaces.royal(r),
    }
    first, best = int(kind == "jump"), fitness[kind]((1,) * n)
    target = rng.choice([None, None, rng.randint(first + 1, best)])
    return {"problem": kind, "r": r, "fitness_target": target}, fitness[kind], target


def drawn(seed: int) -> tuple[dict, tiny.Ga]:
    """The keywords of a question, and the GA that it is about."""
    rng = random.Random(seed)
    counts_ones = rng.random() < 0.6
    n, lam = (rng.randint(2, 6), rng.randint(1, 4)) if counts_ones else rng.choice([(2, 5), (3, 3), (3, 2), (4, 2)])
    options, fitness, target = problem(rng, counts_ones, n)
    selection = rng.choice(["tournament", "tournament", *PRESSURES])
    pressure = min(rng.choice(PRESSURES[selection]), lam) if selection == "comma" else rng.choice(PRESSURES[selection])
    chi = rng.choice([F(1, 5), F(1, 2), 1, F(n, 2)])
    mutation, law = rng.choice(
        [
            ({"chi": chi}, spaces.bitwise(n, F(chi, n))),
            ({"chi": chi}, spaces.bitwise(n, F(chi, n))),
            ({"mutation": "heavy-tailed(2)"}, spaces.heavy_tailed(n, 2)),
            ({"mutation": "flips(1/5, 1/2, 3/10)"}, spaces.flips(n, "1/5", "1/2", "3/10")),
        ]
    )
    pc = 0 if counts_ones else rng.choice([0, 0, F(1, 3), 1])
    noise = rng.choice([0, 0, F(1, 4)]) if selection == "tournament" else 0
    options |= mutation | {"selection": selection, "pressure": pressure, "pc": pc, "lam": lam, "n": n}
    options["noise"] = f"one-bit({noise})" if noise else None
    ga = tiny.Ga(fitness, n, lam, law, selection, pressure, float(pc), float(noise), counts_ones, target)
    return {name: value for name, value in options.items() if value is not None}, ga


def claims(seed: int) -> Iterator[tuple[str, bool]]:
    options, ga = drawn(seed)
    bounds = bc.solve(**options, method="sharp,window,negative-drift").bounds
    truth = ga.expected_time() if any(bound.upper or bound.lower for bound in bounds.values()) else None
    for name, bound in bounds.items():
        if bound.upper:
            yield f"{name} above a tiny GA", bound.upper.value >= truth * (1 - SLACK)
        if bound.lower:
            yield f"{name} below a tiny GA", bound.lower.value <= truth * (1 + SLACK)
        if bound.lower and bound.lower.expr is not None:
            point = {x: options["lam" if x.name == "lamda" else x.name] for x in bound.lower.expr.free_symbols}
            yield f"{name}'s closed form", bound.lower.expr.subs(point) <= truth * (1 + SLACK)
