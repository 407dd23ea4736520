"""Levels from random definitions, against the exact levels at small sizes, in fractions."""

import math
import random
import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

import sympy

from boundcalc.api.commands.solve import setting_of
from boundcalc.api.solution import described
from boundcalc.definitions.entries import entries
from boundcalc.formula.build import substitute
from boundcalc.levels.probabilities import probabilities
from boundcalc.model.errors import InputError
from boundcalc.numeric.values import holds

F = Fraction
NAMES = {"F": F, "floor": lambda x: F(math.floor(x)), "ceil": lambda x: F(math.ceil(x))}
MUTATIONS = {  # the chance that just r given bits flip
    "bitwise": lambda n, r: F(1, n) ** r * F(n - 1, n) ** (n - r),
    "flips(2/5, 1/10, 1/5, 1/5, 1/10)": lambda n, r: F([4, 1, 2, 2, 1][r] if r < 5 else 0, 10 * math.comb(n, r)),
}


def _line(rng, size):
    slope = rng.choice(["", "", "", "-", "-", "2*", "-2*", "1/2*", "3/2*", "0*"])
    offsets = ["", "", "", " + 1", " - 1/2", " + d", " - d", " - d + 1/2", " + e1", f" + {size}", f" + {size} - d"]
    return f"{slope}ones{rng.choice([*offsets, f' + {size}/2', ' + 3', f' + 2*{size}'])}"


def _test(rng, size):
    places = ["0", "1", "2", "d", "d", "e1", size, size, f"{size} - 1", f"{size} - 2", f"{size} - d", f"{size} - d"]
    place = rng.choice([*places, f"{size}/2", f"2*{size}/3", f"{size} - d - e1", "2*d"])
    test = f"ones {rng.choice(['<', '<=', '<=', '>', '>=', '==', '==', '!='])} {place}"
    return f"{test} {rng.choice(['and', 'or'])} {_test(rng, size)}" if rng.random() < 0.2 else test


def formula(rng, size="n", depth=2):
    """A text that is Python too, but for mod."""
    kind = rng.choice(["line", "cases", "cases", "cases", "min", "max", "abs", "period", "sum"]) if depth else "line"
    if kind == "line":
        return _line(rng, size)
    a, b = (formula(rng, size, rng.randrange(depth)) for _ in range(2))
    w, counted = rng.choice([2, 2, 3, 4]), rng.choice(["ones", f"({size} - ones)", "(ones + 1)"])
    periodic = [f"({counted} mod {w})", f"floor({counted}/{w})", f"ceil({counted}/{w})"]
    return {
        "cases": f"({a}) if {_test(rng, size)} else ({b})",
        "min": f"min({a}, {b})",
        "max": f"max({a}, {b})",
        "abs": f"{rng.choice(['', '-'])}abs(({a}) - {rng.choice([f'{size}/2', 'd', size, '2'])})",
        "period": f"({a}) + {rng.choice(['1', '-1', '2', '-2', '-3/2', '3'])}*{rng.choice(periodic)}",
        "sum": f"({a}) - ({b})",
    }[kind]


def drawn(seed):
    """The keywords of a question, its kind, and the text of its formula."""
    rng = random.Random(seed)
    kind = rng.choice(["ones"] * 4 + ["blocks", "leading_blocks"])
    size = "n" if kind == "ones" else rng.choice(["1", "2", "3", "4", "k", "k"])
    text = formula(rng, size)
    options = {"fitness": text if kind == "ones" else f"{kind}({size}, {text})"}
    options["mutation"] = rng.choice([*["bitwise"] * 4, *MUTATIONS])
    if rng.random() < 0.25:
        options["fitness_target"] = rng.choice(["n/2", "n - 2", "t", "3", "n - 1/2", "floor(n/3)"])
    if re.search(r"\bd\b", text) and rng.random() < 0.3:
        options["d"] = rng.choice([1, 2, 3, "5/2"])
    return options, kind, size, text


def value_of(text, point):
    return eval(
        re.sub(r"(?<![a-z])\d+", r"F(\g<0>)", str(text).replace("mod", "%")), NAMES, {x: F(v) for x, v in point.items()}
    )


def _fitness(kind, k, n, values):
    """The fitness by the string, or by its number of ones."""
    if kind == "ones":
        return dict(enumerate(values))
    found, full = {}, max(values[:-1]) - min(values[:-1]) + 1
    for x in range(2**n):
        ones = [(x >> start & 2**k - 1).bit_count() for start in range(0, n, k)]
        b = next((i for i, u in enumerate(ones) if u < k), len(ones))
        leading = full * b + (values[ones[b]] - min(values[:-1]) if b < len(ones) else 0)
        found[x] = sum(values[u] for u in ones) if kind == "blocks" else leading
    return found


@cache
def _kernel(n, mutation, counts_ones):
    law = [MUTATIONS[mutation](n, r) for r in range(n + 1)]
    if not counts_ones:
        return [[law[(x ^ y).bit_count()] for y in range(2**n)] for x in range(2**n)]
    rows = [[F(0)] * (n + 1) for _ in range(n + 1)]
    for u in range(n + 1):
        for lost, won in product(range(u + 1), range(n - u + 1)):
            rows[u][u - lost + won] += math.comb(u, lost) * math.comb(n - u, won) * law[lost + won]
    return rows


def _points(options, size, symbols, rng):
    """Values for all the symbols, at which the blocks are few enough to enumerate."""
    for _ in range(40):
        k = rng.randint(1, 6) if size == "k" else 1 if size == "n" else int(size)
        point = {"n": rng.randint(2, 26) if size == "n" else k * rng.randint(1, max(1, 6 // k)), "k": k}
        for name in ("d", "e1", "t"):
            is_whole = all(x.is_integer for x in symbols if x.name == name)
            point[name] = F(options.get(name, F(rng.choice([1, 2, 3, rng.randint(1, 16)]), 1 if is_whole else 2)))
        yield point


def claims(seed: int) -> Iterator[tuple[str, bool]]:
    options, kind, size, text = drawn(seed)
    try:
        ga = described(setting_of(None, options | {"pressure": 8}))
    except InputError:
        return
    facts, operators = ga.facts, ga.facts.operators
    if operators.upgrade.status != "holds":
        return
    relations = [relation for given in operators.ranges for relation in given.relations]
    symbols, done = set().union(*[x.free_symbols for x in (*relations, *facts.formulas)]) | ga.symbols, set()
    for point in _points(options, size, symbols, random.Random(seed)):
        at = {x: sympy.Rational(point[x.name]) for x in symbols if x.name in point}
        if (key := frozenset(at.items())) in done or len(done) > 7 or not all(holds(r, at) for r in relations):
            continue
        done.add(key)
        n, k = point["n"], point["n" if kind == "ones" else "k"]
        f = _fitness(kind, k, n, [value_of(text, point | {"ones": u}) for u in range(k + 1)])
        goal = value_of(options["fitness_target"], point) if "fitness_target" in options else max(f.values())
        yield from _against_the_exact_levels(ga, options, at, f, goal, _kernel(n, options["mutation"], kind == "ones"))


def _against_the_exact_levels(ga, options, at, f, goal, kernel):
    facts, operators, scale = ga.facts, ga.facts.operators, ga._levels.scale.ours
    first, m = int(substitute(facts.first, at)), int(substitute(facts.m, at))
    derived = [ball.mid() for ball in probabilities(operators.s).in_numbers(first, first + m - 2, at).balls()]
    derived = [float(chance) * (1 - 1e-12) for chance in derived]
    values = sorted({value for value in f.values() if value < goal})
    up = {x: sum(chance for y, chance in enumerate(kernel[x]) if f[y] > f[x]) for x in f if f[x] < goal}
    exact = [min(up[x] for x in up if f[x] == value) for value in values]
    yield "a goal that exists", max(f.values()) >= goal
    yield "s_j are probabilities", all(0 < chance <= 1 for chance in derived)
    is_matched = len(derived) >= len(exact) and all(map(F.__ge__, sorted(exact), sorted(derived)))
    yield "s_j in some order", is_matched
    stays = min(sum(chance for y, chance in enumerate(kernel[x]) if f[y] >= f[x]) for x in f)
    yield "p0 of a definition", substitute(operators.reproduction.p0, at) <= stays
    levels = ga._fitness.levels.at(at)
    if counts_ones := levels.definition.kind == "ones":
        places = entries(levels)
        yield "s(u)", all(u in places and derived[places[u]] <= chance for u, chance in up.items())
    if counts_ones and "fitness_target" not in options:
        stated = {u for x in levels.optima for u in range(x.first, x.last + 1) if (u - x.anchor) % x.period == 0}
        yield "the optima", stated == f.keys() - up.keys()
    if (optima := ga._fitness.optima) is not None:
        yield (
            "the number of optima",
            sum(math.comb(len(f) - 1, x) if counts_ones else 1 for x in f if f[x] >= goal) <= optima,
        )
    bounds = {x.name: substitute(bound, at) for x, bound in scale.items() if bound}
    yield "fitness_gap", all(high - low >= bounds.get("fitness_gap", 0) for low, high in pairwise(values))
    yield "fitness_max", all(0 <= value <= bounds["fitness_max"] for value in values if "fitness_max" in bounds)
    if not operators.unordered and values:
        step = bounds["fitness_gap"] if options["fitness"].startswith("blocks") else None
        places = [int((value - values[0]) / step) for value in values] if step else range(len(values))
        yield "s_j in their order", all(derived[j] <= chance for j, chance in zip(places, exact, strict=True))
