"""What a printer makes of an expression is read back equal, or refused. It never comes back as something else."""

import random

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import E, Rational, pi

from boundcalc import InputError
from boundcalc.api.results.display import plain
from boundcalc.formula.display import inline_latex, latex, show, source
from boundcalc.formula.prose import brief
from boundcalc.formula.reading import read
from boundcalc.report.document import to_ascii

NAMES = ["n", "j", "k", "r", "lamda", "delta", "gamma0", "chi", "p0", "pc", "zeta", "delta_prime", "c_1", "f", "omega"]
SYMBOLS = sympy.symbols(NAMES)
NUMBERS = [1, 2, 3, 7, 10, 13, 3 * 10**9, Rational(1, 2), Rational(3, 7), Rational(5, 2), Rational(1, 400), E, pi]
POINTS = [
    dict(zip(NAMES, map(Rational, values.split()), strict=True))
    for values in (
        "7 2 3 4 11 1/3 2/7 6/5 3/8 1/9 5/2 3/11 7/4 9/8 4/3",
        "5 6 2 3 8 4/5 1/6 2/3 5/7 2/5 7/5 1/7 3/13 5/9 9/4",
    )
]
THEIRS = {"latex": sympy.latex, "str": str, "mathematica": sympy.mathematica_code}
OURS = {"text": show, "ascii": lambda expr: to_ascii(show(expr)), "our latex": latex, "source": source}
OURS |= {"a short answer": brief, "a proof": inline_latex}


def condition(rng, depth):
    one, other = (
        rng.choice([sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge, sympy.Eq, sympy.Ne])(
            rng.choice(SYMBOLS[:4]), expression(rng, depth - 1)
        )
        for _ in range(2)
    )
    third = SYMBOLS[1] > 3
    return rng.choice([one, one, one & other, one | other, (one | other) & third, ~(one & other)])


def expression(rng, depth):
    if depth <= 0 or rng.random() < 0.12:
        return sympy.S(rng.choice(SYMBOLS if rng.random() < 0.6 else NUMBERS))
    a, b = expression(rng, depth - 1), expression(rng, depth - 1)
    small, i = rng.choice([*SYMBOLS[:4], 2, 3, SYMBOLS[0] - 1]), sympy.Symbol("i")
    term = rng.choice([a / i, i**2 + a, a / 2**i, 1 / (i + small), 1 + a / (i + 1) ** 2, sympy.binomial(small, i)])
    return rng.choice(
        [lambda: a + b, lambda: a - b, lambda: a * b, lambda: a / b] * 4
        + [
            lambda: a**small,
            lambda: a**-small,
            lambda: a ** Rational(rng.choice([1, -1, 3]), rng.choice([2, 3])),
            lambda: small ** (1 / (1 + abs(b))),
            lambda: sympy.exp(-abs(a) / (1 + abs(a))),
            lambda: sympy.log(a),
            lambda: sympy.log(sympy.log(a + 3)),
            lambda: sympy.log(a, 2),
            lambda: sympy.floor(a),
            lambda: sympy.ceiling(a),
            lambda: abs(a),
            lambda: sympy.Min(a, b),
            lambda: sympy.Max(a, b, 1),
            lambda: sympy.factorial(small + 1),
            lambda: sympy.gamma(small),
            lambda: sympy.loggamma(small + 1),
            lambda: sympy.binomial(a, small),
            lambda: sympy.harmonic(small),
            lambda: sympy.harmonic(SYMBOLS[0] + 1, small),
            lambda: sympy.zeta(small + 1),
            lambda: sympy.LambertW(small),
            lambda: sympy.Mod(rng.choice([a, small + 1]), small),
            lambda: sympy.Piecewise((a, condition(rng, depth - 1)), (b, True)),
            lambda: sympy.Sum(term, (i, 1, small)),
            lambda: sympy.Product(term, (i, 1, small)),
            lambda: sympy.sin(a),
        ]
    )()


def value(expr, point):
    """By SymPy's own arithmetic, with each sum written out. None where it is not real."""

    def at(part, values):
        if isinstance(part, (sympy.Sum, sympy.Product)):
            *inner, (index, first, last) = part.limits
            term = part.func(part.function, *inner) if inner else part.function
            terms = [
                at(term, values | {index.name: sympy.S(k)}) for k in range(at(first, values), at(last, values) + 1)
            ]
            return sympy.Add(*terms) if isinstance(part, sympy.Sum) else sympy.Mul(*terms)
        if isinstance(part, sympy.Piecewise):
            return next(at(branch, values) for branch, test in part.args if at(test, values))
        if not part.args:
            return values[part.name] if part.is_Symbol else part
        name = type(part).__name__
        result = getattr(sympy, "Pow" if name == "Power" else name)(*[at(a, values) for a in part.args])
        if isinstance(result, sympy.Expr) and not result.evalf(20).is_real:
            raise ValueError
        return result

    try:
        return mpmath.mpf(at(expr, point).evalf(30))
    except (ValueError, TypeError, ZeroDivisionError):
        return None


def printed_forms(expr):
    for name, printer in THEIRS.items():
        if name == "mathematica" and expr.has(sympy.binomial):  # SymPy prints it as a quotient that lacks its brackets
            continue
        try:
            yield name, printer(expr)
        except (NotImplementedError, ValueError):
            continue
    try:
        ours = read(expr)
    except InputError:
        return
    yield from ((name, printer(ours)) for name, printer in OURS.items())


def outcomes(seed):
    """For each printer, `equal` or `refused`, or else the text and what became of it."""
    try:
        expr = expression(random.Random(seed), 3)
    except (ValueError, TypeError, ZeroDivisionError, RecursionError):
        return {}
    wanted, found = [value(expr, point) for point in POINTS], {}
    if None in wanted:
        return {}
    for name, text in printed_forms(expr):
        try:
            back = plain(read(text))
        except InputError:
            found[name] = "refused"
            continue
        same_symbols = {x.name for x in back.free_symbols} <= {x.name for x in expr.free_symbols}
        values = [value(back, point) for point in POINTS] if same_symbols else [None]
        is_equal = None not in values and all(
            mpmath.almosteq(*pair, 1e-12) for pair in zip(values, wanted, strict=True)
        )
        found[name] = "equal" if is_equal else f"{text} became {back}"
    return found


@pytest.mark.slow
@settings(max_examples=80)
@given(st.integers(0, 10**9))
def test_nothing_comes_back_different(seed):
    found = outcomes(seed)
    assert set(found.values()) <= {"equal", "refused"} and found.get("source", "equal") == "equal"


@pytest.fixture(scope="module")
def sample():
    return [outcomes(seed) for seed in range(60)]


@pytest.mark.slow
@pytest.mark.parametrize("printer", [*THEIRS, *OURS])
def test_most_come_back_equal(sample, printer):
    found = [outcome[printer] for outcome in sample if printer in outcome]
    assert set(found) <= {"equal", "refused"} and found.count("equal") > 0.75 * len(found) > 20
