"""Random inequalities for large n, constants for random curves, and questions in orders. A claim is (name, truth)."""

import random
from contextlib import suppress
from fractions import Fraction

import sympy
from reference import CURVES, mp, num, value

import boundcalc as bc
from boundcalc.asymptotics.large_n import holds_for_large
from boundcalc.formula.reading import read_condition
from boundcalc.formula.symbols import N
from boundcalc.inequalities.scope import Scope

NO_VALUE = (ArithmeticError, ValueError, TypeError)
LEAVES = ["n", "n", "n", "ln(n)", "sqrt(n)", "(n+3)", "(n-1)", "2", "7", "100", "(1/3)", "e", "harmonic(n)"]
LEAVES += ["(1-1/n)^n", "(1+2/n)^(n-1)", "(11/10)^sqrt(n)", "binomial(n,2)", "ln(ln(n+2))", "n^(1/3)"]
SHAPES = ["({}+{})", "({}+{})", "({}*{})", "({}*{})", "({}/{})", "({}-{})", "min({},{})", "max({},{})"]
SHAPES += ["ln({}+{})", "ceil({}/{})", "floor({}*{})", "sqrt({}+{})", "({}+{})^2", "(1+1/({}+{}))^3"]


def _formula(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(LEAVES)
    return rng.choice(SHAPES).format(_formula(rng, depth - 1), _formula(rng, depth - 1))


def _truth(relation, n):
    """None where it has no value."""
    with suppress(*NO_VALUE):
        sides = [value(side, n=n) for side in (relation.gts, relation.lts)]
        has_values = all(value(part.args[0], n=n) for part in relation.atoms(sympy.log))
        divisors = [part.base for part in relation.atoms(sympy.Pow) if part.exp.is_negative and part.base.free_symbols]
        has_values = has_values and all(abs(value(x, n=n)) > mp.mpf(10) ** -400 for x in divisors)  # as 7 − ∛343 is not
        if has_values and all(isinstance(side, mp.mpf) for side in sides):
            return sides[0] >= sides[1] - abs(sides[1]) * mp.mpf(10) ** -300
    return None


def inequality(rng):
    relation = read_condition(f"{_formula(rng, 2)} >= {_formula(rng, 3)}", "")
    fate = holds_for_large(relation, {N}, Scope((), (), {})) if relation.free_symbols else None
    with mp.workdps(500):
        if fate is None or fate.start is None or value(fate.start) > 10**40:
            return
        start = int(value(fate.start))
        sizes = [*range(start, start + 30), *[int(start * 10 ** rng.uniform(0, k)) + start for k in (1, 1, 3, 9, 20)]]
        wrong = [n for n in sizes if _truth(relation, n) is not fate.holds]
        yield f"start: {relation} at {wrong[0]}" if wrong else "start", not wrong
        if fate.is_least and start > 1:
            yield "least start", _truth(relation, start - 1) is not fate.holds


OWN_CURVES = {
    "gamma*(1+2*k/100*(1-gamma))": lambda g, k: g * (1 + 2 * k / 100 * (1 - g)),
    "gamma^(1/k)": lambda g, k: g ** (1 / k),
    "k*gamma/(1+(k-1)*gamma)": lambda g, k: k * g / (1 + (k - 1) * g),
    "ln(1+k*gamma)/ln(1+k)": lambda g, k: mp.log(1 + k * g) / mp.log(1 + k),
    "(1-(1-gamma)^k)*9/10": lambda g, k: (1 - (1 - g) ** k) * 9 / 10,
    "(2^(-k*gamma)-1)/(2^-k-1)": lambda g, k: (2 ** (-k * g) - 1) / (2**-k - 1),
    "gamma+k/100*gamma*(1-gamma^2)": lambda g, k: g + k / 100 * g * (1 - g**2),
    "min(1, k*gamma)": lambda g, k: min(1, k * g),
    "(gamma+min(1, k*gamma))/2": lambda g, k: (g + min(1, k * g)) / 2,
}
POINTS = {"k": [1, 2, 3, 4, 9, 12, 25, 49, 400], "n": [2, 3, 9, 44, 300, 10**5, 10**30]}
POINTS |= {"chi": [Fraction(1, 200), Fraction(1, 20), Fraction(1, 2), 1, 3], "pc": [Fraction(1, 10), Fraction(3, 4)]}
POINTS |= {"delta": [Fraction(1, 100), Fraction(1, 3), 1]}


def constants(rng):
    """M3 or C4 for the formulas that were chosen, all over the range that the answer states."""
    name = rng.choice([*CURVES, *CURVES, *OWN_CURVES])
    selection = {"selection": name, "pressure": "k"} if name in CURVES else {"selection": bc.Selection("b", name)}
    options = {"chi": rng.choice(["1", "1/2", "chi", "chi", "k/400", "1/n", "1/k"]), "pc": rng.choice([0, 0, "pc", 1])}
    options |= {"delta": rng.choice([None, None, None, "delta", "1/5"]), "gamma0": rng.choice([None] * 6 + ["1/20"])}
    options |= {
        "assume": rng.choice([None, None, "k >= 3", "k <= 50", "k >= 30"]),
        "keep": rng.choice([None] * 4 + ["k"]),
    }
    options |= {"n": rng.choice([None] * 5 + [44])}
    result = bc.selection(**selection, **options, epsilon="1/2")
    yield f"constants: {result.status}", True
    if result.status == "not-applicable":
        return
    valid_if, tested = result._bound.valid_if, 0
    for _ in range(60):
        point = {x: rng.choice(choices) for x, choices in POINTS.items()} | {"lamda": 10**40}
        with suppress(*NO_VALUE), mp.workdps(120):
            if tested < 6 and all(value(relation, **point) for relation in valid_if):
                tested += 1
                is_true = _meets_the_condition(CURVES.get(name) or OWN_CURVES[name], options, result, point)
                yield "M3 or C4 in symbols" if is_true else f"M3 or C4: {name} {options} at {point}", is_true


def _meets_the_condition(curve, options, result, point):
    k, n = num(point["k"]), num(point["n"])
    chi, pc = (value(sympy.sympify(options[x], {"k": sympy.Symbol("k")}), **point) for x in ("chi", "pc"))
    delta, gamma0 = value(result.delta.expr, **point), value(result.gamma0.expr, **point)
    chance = curve(gamma0, k)
    growth = (1 - chi / n) ** n * (chance**2 / 2 if pc == 1 else (1 - pc) * chance) / gamma0
    return 0 < gamma0 < 1 and delta > 0 and growth >= (1 + delta) * (1 - mp.mpf(10) ** -60)


ORDERS = {
    "z": ["1/n", "1/n^2", "1", "1/j", "1/(j*n)", "1/ln(n)", "1/sqrt(n)"],
    "m": ["n", "n^2", "ln(n)", "sqrt(n)"],
    "delta": ["1", "1", "1/n", "1/ln(n)"],
    "gamma0": ["1", "1", "1/n"],
}


def orders(rng):
    """An answer in orders bounds the same question with any constants, along growing n."""
    chosen = {name: rng.choice(choices) for name, choices in ORDERS.items()}
    asked = {name: f"{rng.choice(['O' if name == 'm' else 'Omega', 'Theta'])}({f})" for name, f in chosen.items()}
    statement = bc.solve(**asked).bounds["level-based"].asymptotic
    factors = {name: mp.mpf(rng.choice([1, 3, 40])) ** (1 if name == "m" else -1) for name in chosen}
    formulas = {name: sympy.sympify(text.replace("^", "**")) for name, text in chosen.items()}
    ratios = []
    for n in (mp.mpf(10) ** digits for digits in (10**15, 4 * 10**15, 16 * 10**15)):
        m, delta, gamma0 = (factors[x] * value(formulas[x], n=n) / (1 if x == "m" else 2) for x in list(chosen)[1:])
        marks = [mp.ceil(m / 2**k) for k in range(min(40, int(mp.log(m, 2))))]
        zs = [(factors["z"] * value(formulas["z"], n=n, j=j), j / 2) for j in marks]
        lam = 4 / (gamma0 * delta**2) * mp.log(128 * m / (min(z for z, _ in zs) * delta**2))
        total = mp.fsum(w * (lam * mp.log(6 * delta * lam / (4 + z * delta * lam)) + 1 / z) for z, w in zs) / delta**2
        ratios.append((lam / value(statement.lam, n=n), total / value(statement.runtime, n=n)))
    for first, second, third in zip(*ratios, strict=True):
        is_true = 1 / 8 < third / first < 8 and 1 / 3 < third / second < 3
        yield "answer in orders" if is_true else f"answer in orders: {asked}", is_true


def claims(seed):
    rng = random.Random(seed)
    try:
        yield from rng.choices((inequality, constants, orders), (5, 5, 1))[0](rng)
    except bc.BoundcalcError:
        yield "refused input", True
