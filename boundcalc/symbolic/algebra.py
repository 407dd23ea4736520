"""Small, quick rewrites. SymPy's general ones (`simplify`, `solve`, `Min`) are slow, and some never return."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from math import prod

import sympy
from sympy import Add, Expr, Mul, S, Symbol

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import free_symbols

_MOST_TERMS = 200
_REMEMBERED = 8192  # the prover meets the same parts in one expression after another
_MOST_FACTORED = 120  # nodes
_MASKS = [sympy.Dummy(f"mask{k}") for k in range(_MOST_FACTORED + 1)]


@lru_cache(maxsize=_REMEMBERED)
def linear(expr: Expr, x: Expr) -> tuple[Expr, Expr] | None:
    """The slope and the offset of `expr`, if it is written as a linear function of `x`."""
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


def expanded(expr: Expr) -> Expr:
    """`expr` with products and small powers of sums multiplied out; function arguments and denominators stay."""
    return expr if _terms(expr) > _MOST_TERMS else _expanded(expr)


def _terms(expr: Expr) -> int:
    if expr.is_Add:
        return sum(map(_terms, expr.args))
    if expr.is_Mul:
        return prod(map(_terms, expr.args))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return _terms(expr.base) ** min(int(expr.exp), 10)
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
    """The numerator and the denominator."""
    return expr.as_numer_denom()


@lru_cache(maxsize=_REMEMBERED)
def derivative(expr: Expr, x: Symbol) -> Expr:
    """`expr.diff(x)`, term for term. SymPy spends most of its time on asking whether each part's derivative is 0."""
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
    powers: dict[Expr, list[Expr]] = {}
    for factor in expr.args if expr.is_Mul else ():
        base, exponent = base_and_exponent(factor)
        powers.setdefault(base, []).append(exponent)
    if len(powers) == len(expr.args) or not powers:
        return expr
    return Mul(*[raised(base, Add(*exponents)) for base, exponents in powers.items()])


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
    return expr


_BASE, _EXPONENT = sympy.Dummy("base", positive=True), sympy.Dummy("exponent", real=True)


@lru_cache(maxsize=_REMEMBERED)
def raised(base: Expr, exponent: Expr) -> Expr:
    """base**exponent, left unevaluated where the exact number would be huge."""
    if exponent.is_Integer and abs(exponent) <= 4:
        return base**exponent
    return substitute(_BASE**_EXPONENT, {_BASE: base, _EXPONENT: exponent})


def logarithm_of(constant: Expr) -> Expr:
    """ln(1/8) as -3·ln(2), so that equal logarithms cancel."""
    return sympy.expand_log(sympy.log(constant), factor=True) if constant.is_Rational else sympy.log(constant)


def base_and_exponent(expr: Expr) -> tuple[Expr, Expr]:
    """Like `as_base_exp`, for unevaluated powers too."""
    return (expr.args[0], expr.args[1]) if type(expr).__name__ == "Power" else expr.as_base_exp()


def extreme(kind: type[sympy.Min | sympy.Max], candidates: Iterable[Expr]) -> Expr:
    """`Min` or `Max` of the candidates, without SymPy's slow attempts to compare them."""
    flat = list(dict.fromkeys(a for c in candidates for a in (c.args if isinstance(c, kind) else (c,))))
    numbers = [c for c in flat if c.is_Number]
    kept = [c for c in flat if not c.is_Number] + [(min if kind is sympy.Min else max)(numbers)] if numbers else flat
    return kept[0] if len(kept) == 1 else kind(*kept, evaluate=False)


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
    if len(masked.free_symbols) > 8 or max(map(_terms, masked.as_numer_denom())) > _MOST_TERMS:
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
