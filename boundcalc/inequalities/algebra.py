"""Small, quick rewrites of SymPy expressions, and estimates of their values.

SymPy's general routines (`simplify`, `solve`, `Min`) are slow, and some never return. The rewrites here look only at
how an expression is written. Those that could blow up have a limit on its size, beyond which they leave it as it is.
Most are cached, as the prover meets the same parts in one expression after another.

>>> from boundcalc.formula.symbols import J
>>> linear((N - J) / 3, J)
(-1/3, n/3)
>>> tidy((N + 1) ** 2 - N**2)
2*n + 1
>>> is_whole(N * (N - 1) / 2)
True

`estimate` evaluates an expression in floating point. It only proposes, and nothing is proven by it.

>>> float(estimate(N**2 + 1, {N: mpf(3)}))
10.0
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from math import prod
from typing import TypeVar

import mpmath
import sympy
from mpmath import mpf
from sympy import Add, Expr, Mul, S, Symbol

from boundcalc.formula.build import call, substitute
from boundcalc.formula.symbols import N, free_symbols

_MOST_TERMS = 200  # of an expression that is multiplied out
_REMEMBERED = 8192  # entries of a cache
_MOST_FACTORED = 120  # nodes of an expression that is factored
_MASKS = [sympy.Dummy(f"mask{k}") for k in range(_MOST_FACTORED + 1)]
_BASE, _EXPONENT = sympy.Dummy("base", positive=True), sympy.Dummy("exponent", real=True)
_DIGITS = 60  # of an estimate
with mpmath.workdps(_DIGITS):
    _NOISE = mpf(10) ** (8 - _DIGITS)

T = TypeVar("T")
Point = Mapping[Symbol, mpf]
_Values = frozenset[tuple[Symbol, mpf]]


@lru_cache(maxsize=_REMEMBERED)
def linear(expr: Expr, x: Expr) -> tuple[Expr, Expr] | None:
    """The slope and the offset of `expr`, or None if it is not written as a linear function of `x`."""
    if expr == x:
        return S.One, S.Zero
    if not expr.has(x):
        return S.Zero, expr
    if expr.is_Add:
        parts = [linear(term, x) for term in expr.args]
        lines = [part for part in parts if part]
        return (Add(*[a for a, _ in lines]), Add(*[b for _, b in lines])) if len(lines) == len(parts) else None
    if expr.is_Mul:
        scale, moving = split_factors(expr, x)
        if len(moving) == 1 and (line := linear(moving[0], x)):
            return scale * line[0], scale * line[1]
    return None


def split_factors(expr: Expr, x: Expr) -> tuple[Expr, list[Expr]]:
    """The product of the factors that are free of `x`, and the other factors."""
    factors = Mul.make_args(expr)
    return Mul(*[f for f in factors if not f.has(x)]), [f for f in factors if f.has(x)]


def totals(pairs: Iterable[tuple[T, Expr]]) -> dict[T, Expr]:
    """The sum of the values for each key, in the order in which the keys first occur."""
    sums: dict[T, Expr] = {}
    for key, value in pairs:
        sums[key] = sums.get(key, S.Zero) + value
    return sums


def unbeaten(candidates: Iterable[T], beats: Callable[[T, T], bool]) -> list[T]:
    """The candidates that no other one beats. Of two that beat each other, the first is kept."""
    kept: list[T] = []
    for candidate in candidates:
        if not any(beats(other, candidate) for other in kept):
            kept = [other for other in kept if not beats(candidate, other)] + [candidate]
    return kept


def expanded(expr: Expr) -> Expr:
    """`expr` with products and small powers of sums multiplied out; function arguments and denominators stay."""
    return expr if _term_count(expr) > _MOST_TERMS else _expanded(expr)


def _term_count(expr: Expr) -> int:
    """About the number of terms that `expr` has once it is multiplied out."""
    if expr.is_Add:
        return sum(map(_term_count, expr.args))
    if expr.is_Mul:
        return prod(map(_term_count, expr.args))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return _term_count(expr.base) ** min(int(expr.exp), 10)
    return 1


@lru_cache(maxsize=_REMEMBERED)
def _expanded(expr: Expr) -> Expr:
    if expr.is_Add:
        return Add(*map(_expanded, expr.args))
    if expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and 0 < expr.exp < 10:
        factors = [expr.base] * int(expr.exp)
    elif expr.is_Mul:
        factors = list(expr.args)
    else:
        return expr
    terms = [S.One]
    for factor in factors:
        terms = [a * b for a in terms for b in Add.make_args(_expanded(factor))]
    return Add(*terms)


@lru_cache(maxsize=_REMEMBERED)
def size(expr: sympy.Basic) -> int:
    """The number of nodes, as a measure of how much there is to read."""
    return 1 + sum(map(size, expr.args))


@lru_cache(maxsize=_REMEMBERED)
def tidy(expr: Expr) -> Expr:
    """`expr`, multiplied out if that makes it shorter."""
    return min(merged(expr), merged(expanded(expr)), key=size)


@lru_cache(maxsize=_REMEMBERED)
def as_fraction(expr: Expr) -> tuple[Expr, Expr]:
    """The numerator and the denominator of `expr`, over a common denominator."""
    return expr.as_numer_denom()


@lru_cache(maxsize=_REMEMBERED)
def derivative(expr: Expr, x: Symbol) -> Expr:
    """The same expression as `expr.diff(x)`, without SymPy's slow tests of whether each part's derivative is 0."""
    if x not in free_symbols(expr):
        return S.Zero
    if expr.is_Add:
        return Add(*[derivative(term, x) for term in expr.args])
    if expr.is_Mul:
        factors = expr.args
        slopes = [(k, derivative(factor, x)) for k, factor in enumerate(factors)]
        return Add(*[Mul(*factors[:k], slope, *factors[k + 1 :]) for k, slope in slopes if slope is not S.Zero])
    if expr.is_Pow:
        base, exponent = expr.args
        by_exponent = derivative(exponent, x) * sympy.log(base) if exponent.has(x) else S.Zero
        return expr * (by_exponent + derivative(base, x) * exponent / base)
    if isinstance(expr, sympy.exp):
        return expr * derivative(expr.args[0], x)
    if isinstance(expr, sympy.log) and len(expr.args) == 1:
        return 1 / expr.args[0] * derivative(expr.args[0], x)
    return expr.diff(x)


def merged(expr: Expr) -> Expr:
    """`expr` with the powers of one base in each term joined. SymPy leaves x^(n-1)·x^(1-n) as it is."""
    if expr.is_Add:
        return Add(*map(merged, expr.args))
    factors = Mul.make_args(expr)
    powers = totals(map(base_and_exponent, factors))
    if len(powers) == len(factors):
        return expr
    return Mul(*[raised(base, exponent) for base, exponent in powers.items()])


@lru_cache(maxsize=_REMEMBERED)
def at(expr: Expr, x: Expr, value: Expr) -> Expr:
    """`expr` at x = value, with the sums in it collected."""
    return _collected(substitute(expr, {x: value})) if expr.has(x) else expr


def _collected(expr: Expr) -> Expr:
    if expr.is_Add:
        return tidy(expr)
    if expr.is_Mul:
        return Mul(*map(_collected, expr.args))
    if expr.is_Pow and expr.base.is_Add and (base := tidy(expr.base)) != expr.base:
        return raised(base, expr.exp)
    if isinstance(expr, sympy.binomial) and tidy(expr.args[0] - expr.args[1]) == 0 and expr.args[1].is_nonnegative:
        return S.One
    return expr


@lru_cache(maxsize=_REMEMBERED)
def raised(base: Expr, exponent: Expr) -> Expr:
    """base**exponent, left unevaluated where the exact number would be huge."""
    if exponent.is_Integer and abs(exponent) <= 4:
        return base**exponent
    return substitute(_BASE**_EXPONENT, {_BASE: base, _EXPONENT: exponent})


def logarithm_of(constant: Expr) -> Expr:
    """The logarithm of a constant. That of 1/8 is written as -3·ln(2), so that equal logarithms cancel."""
    return sympy.expand_log(sympy.log(constant), factor=True) if constant.is_Rational else sympy.log(constant)


def base_and_exponent(expr: Expr) -> tuple[Expr, Expr]:
    """Like `as_base_exp`, but it also takes apart the powers that `formula.build` leaves unevaluated."""
    return (expr.args[0], expr.args[1]) if type(expr).__name__ == "Power" else expr.as_base_exp()


def extreme(kind: type[sympy.Min | sympy.Max], candidates: Iterable[Expr]) -> Expr:
    """`Min` or `Max` of the candidates, without SymPy's slow attempts to compare them."""
    return call(kind.__name__, *candidates)


@lru_cache(maxsize=512)
def factored(expr: Expr) -> Expr:
    """`expr` as a product of irreducible polynomials in its symbols and functions, where that is cheap."""
    masks: dict[Expr, Symbol] = {}

    def mask(node: Expr) -> Expr:
        if node.is_Rational or node.is_Symbol:
            return node
        if node.is_Add or node.is_Mul:
            return node.func(*map(mask, node.args))
        if node.is_Pow and node.exp.is_Integer and abs(node.exp) <= 6:
            return mask(node.base) ** node.exp
        if isinstance(node, sympy.exp) and node.args[0].is_Integer and abs(node.args[0]) <= 6:
            return mask(S.Exp1) ** node.args[0]
        return masks.setdefault(node, _MASKS[len(masks)])

    if size(expr) > _MOST_FACTORED:
        return expr
    masked = mask(expr)
    if len(masked.free_symbols) > 8 or max(map(_term_count, masked.as_numer_denom())) > _MOST_TERMS:
        return expr
    return sympy.factor(masked).xreplace({name: node for node, name in masks.items()})


def is_whole(expr: Expr) -> bool:
    """Whether `expr` is an integer for all values of its symbols, as n(n-1)/2 is."""
    if expr.is_integer:
        return True
    roundings = {step: sympy.Dummy("whole", integer=True) for step in expr.atoms(sympy.floor, sympy.ceiling)}
    if expr.xreplace(roundings).is_integer:  # SymPy doubts that ⌈1/(1 − x)⌉ is finite
        return True
    symbols = list(expr.free_symbols)
    if len(symbols) != 1 or not symbols[0].is_integer or not expr.is_polynomial() or size(expr) > 40:
        return False
    if any(power.exp > 8 for power in expr.atoms(sympy.Pow) if power.has(*symbols)):
        return False
    # A polynomial that is whole at degree + 1 consecutive integers is whole at all of them.
    points = range(sympy.degree(expr, symbols[0]) + 1)
    return all(expr.xreplace({symbols[0]: S(k)}).is_Integer for k in points)


def rate_and_shift(factor: Expr) -> tuple[Expr, Expr] | None:
    """The c and the a of a factor (1 - c/n)^(n-a), both free of n. None if the factor has another form."""
    base, exponent = base_and_exponent(factor)
    rate, shift = expanded((1 - base) * N), expanded(N - exponent)
    return None if rate.has(N) or shift.has(N) else (rate, shift)


# Estimates, which steer choices between valid rewrites and prove nothing


def estimate(expr: Expr, point: Point) -> mpf:
    """The value of `expr` as an mpf, or NaN where it has none. A sum that cancels to noise is 0."""
    with mpmath.workdps(_DIGITS):
        try:
            return _value(expr, _shared(frozenset(point.items())))
        except (ArithmeticError, KeyError, TypeError, ValueError):
            return mpmath.nan


@lru_cache(maxsize=1024)
def _shared(point: _Values) -> _Values:
    """The same object for all equal points, so that the cache of `_value` need not compare their values."""
    return point


@lru_cache(maxsize=32_768)
def _value(expr: Expr, point: _Values) -> mpf:
    if expr.is_Rational:
        return mpf(expr.p) / expr.q
    if isinstance(expr, Symbol):
        return mpf(dict(point)[expr])
    arguments = [_value(argument, point) for argument in expr.args]
    value = _FUNCTIONS[type(expr).__name__](*arguments)
    if not isinstance(value, mpf) or any(map(mpmath.isnan, arguments)):
        return mpmath.nan
    if isinstance(expr, sympy.Add) and abs(value) < max(map(abs, arguments)) * _NOISE:
        return mpf(0)
    return value


def _power(base: mpf, exponent: mpf) -> mpf:
    if mpmath.mag(exponent) > 2000:
        return mpmath.nan
    if mpmath.mag(exponent) > 200 and base > 0:  # such an exponent is whole, and would be taken by repeated squaring
        return mpmath.exp(exponent * mpmath.log(base))
    return mpmath.power(base, exponent)


def _harmonic(x: mpf, power: mpf = 1) -> mpf:
    """The generalised harmonic number, which for a whole x is the sum of k^-power over k = 1…x."""
    if power == 1:
        return mpmath.harmonic(x)
    # The midpoint rule past the first terms; mpmath's Hurwitz zeta function takes a step for each term.
    start = x - mpmath.floor(x) + 1
    head = sum((start + k) ** -power for k in range(int(min(x - start + 1, 20))))
    tail = ((x + 0.5) ** (1 - power) - (start + 19.5) ** (1 - power)) / (1 - power) if x >= start + 20 else 0
    return head + tail - (start**-power if x < 0 else 0)


def _forgiving(rounding: Callable[[mpf], mpf]) -> Callable[[mpf], mpf]:
    """A floor or a ceiling that takes a value within 10⁻³⁰ of an integer for that integer."""
    return lambda x: mpmath.nint(x) if abs(x - mpmath.nint(x)) < 1e-30 else rounding(x)


_FUNCTIONS: dict[str, Callable[..., mpf]] = {
    "Add": lambda *terms: mpmath.fsum(terms),
    "Mul": lambda *factors: mpmath.fprod(factors),
    "Pow": _power,
    "Power": _power,
    "exp": lambda x: _power(mpmath.e, x),
    "log": mpmath.log,
    "Min": min,
    "Max": max,
    "Abs": abs,
    "floor": _forgiving(mpmath.floor),
    "ceiling": _forgiving(mpmath.ceil),
    "binomial": mpmath.binomial,
    "factorial": mpmath.factorial,
    "loggamma": mpmath.loggamma,
    "harmonic": _harmonic,
    "zeta": lambda s: mpmath.zeta(s),
    "Exp1": lambda: +mpmath.e,
    "Pi": lambda: +mpmath.pi,
    "EulerGamma": lambda: +mpmath.euler,
    "Infinity": lambda: mpmath.inf,
    "NegativeInfinity": lambda: -mpmath.inf,
}
