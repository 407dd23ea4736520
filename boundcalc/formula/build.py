"""Build formulas without ever starting a huge calculation.

SymPy evaluates eagerly: 2**(10**12), harmonic(10**9) and loggamma(10**9) do not return. Where a result would be long,
these constructors give an inert node of the same name, which prints alike and which Arb evaluates later. `substitute`
rebuilds a formula with them, and so takes the place of SymPy's `subs`.

>>> n = sympy.Symbol("n")
>>> substitute(2**n + sympy.harmonic(n), {n: S(4)}), substitute(2**n, {n: S(10**12)})
(217/12, (2**1000000000000))
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar, overload

import mpmath
import sympy
from sympy import Basic, Expr, S
from sympy.printing.str import StrPrinter

from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError, Undefined
from boundcalc.model.types import Relation

Formula: TypeAlias = Expr | Relation  # a value or a condition
_Stated = TypeVar("_Stated", Expr, Relation)
_Part = TypeVar("_Part", bound=Basic)

_SHORT_BITS = 266  # 80 digits
_MOST_BITS = limits.DIGITS * 10 // 3
_SMALL_ARGUMENT = 20


class Power(sympy.Function):
    """The power base**exponent, which is never multiplied out."""

    def _eval_is_positive(self) -> bool | None:
        return self.args[0].is_positive or None

    def _eval_is_integer(self) -> bool | None:
        return all(a.is_integer and a.is_nonnegative for a in self.args) or None

    def _eval_derivative(self, x: sympy.Symbol) -> Expr:
        base, exponent = self.args
        return self * (exponent.diff(x) * sympy.log(base) + exponent * base.diff(x) / base)

    def _eval_mpmath(self) -> tuple[Callable[..., object], tuple[Expr, ...]]:
        return mpmath.power, self.args

    def _eval_evalf(self, prec: int) -> Expr | None:
        return super()._eval_evalf(prec + 2 * _SHORT_BITS)  # the exponent multiplies the base's error

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"({printer.doprint(sympy.Pow(*self.args, evaluate=False))})"

    def _latex(self, printer: StrPrinter, exp: str | None = None) -> str:
        text = printer._print(sympy.Pow(*self.args, evaluate=False))
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


class Opaque(sympy.Function):
    """A function that is never worked out symbolically."""

    is_real = True


# The inert twins take SymPy's names, by which printers and evaluators know them.
class harmonic(sympy.Function):
    is_real = True

    def _eval_mpmath(self) -> tuple[Callable[..., object], tuple[Expr, ...]]:
        return (lambda x, p=1: mpmath.harmonic(x) if p == 1 else mpmath.zeta(p) - mpmath.zeta(p, x + 1)), self.args


class loggamma(sympy.Function):
    is_real = True


class zeta(sympy.Function):
    is_real = True


class factorial(sympy.Function):
    def _eval_is_positive(self) -> bool | None:
        return self.args[0].is_nonnegative or None


class binomial(sympy.Function):
    is_real = True


class floor(sympy.Function):
    is_integer = True


class ceiling(sympy.Function):
    is_integer = True


_INERT = {twin.__name__: twin for twin in (harmonic, loggamma, zeta, factorial, binomial, floor, ceiling)}


def _bits(expr: Expr) -> int:
    """The length in bits of the longest numerator or denominator in the formula."""
    return max((max(abs(r.p), r.q).bit_length() for r in expr.atoms(sympy.Rational)), default=0)


def _require_moderate(x: Expr) -> None:
    if not x.is_number or (size := abs(x if x.is_Rational else x.evalf(5))) is S.NaN:
        return
    if size.is_Number and size > limits.EXPONENT:
        raise LimitError("this number is too large: the limit on an exponent is 10^80", "Look for a tower of powers.")


def _height(expr: Expr) -> int:
    """A whole number above the size of every fraction in the formula."""
    return max((abs(r.p) // r.q + 1 for r in expr.atoms(sympy.Rational)), default=1)


def power(base: Expr, exponent: Expr) -> Expr:
    """base**exponent, as an inert Power if SymPy would work out a long number."""
    if base.has(sympy.Piecewise):  # SymPy would work on every case, also on those that are never taken
        return base if exponent is S.One else Power(base, exponent)
    if exponent is S.NegativeOne or exponent is S.One or base is S.One:
        return base**exponent
    if base is S.Exp1:
        return exp(exponent)
    _require_moderate(exponent)
    fine_root = exponent.is_Rational and exponent.q > 1000
    if fine_root or _height(exponent) * max(1, _bits(base) - 1) > _SHORT_BITS:
        return Power(base, exponent)
    return base**exponent


def exp(x: Expr) -> Expr:
    _require_moderate(x)
    if x.has(sympy.log) and _height(x) * _bits(x) > _SHORT_BITS:  # SymPy turns exp(k·ln 2) into 2**k
        return Power(S.Exp1, x)
    return sympy.exp(x)


def _polygamma(k: Expr, x: Expr) -> Expr:
    """The k-th derivative of the digamma function, in harmonic numbers."""
    if not (k.is_Integer and k >= 0):
        raise InputError("the k of polygamma(k, x) must be one of 0, 1, 2, …", "Put the derivative's order first.")
    if k == 0:
        return call("harmonic", x - 1) - S.EulerGamma
    return S.NegativeOne ** (k + 1) * call("factorial", k) * (call("zeta", k + 1) - call("harmonic", x - 1, k + 1))


_CONSTRUCTORS: dict[str, Callable[..., Expr]] = {"Pow": power, "Power": power, "exp": exp, "polygamma": _polygamma}


@lru_cache(maxsize=2048)
def call(name: str, *args: Expr) -> Expr:
    """The SymPy operation of this name, applied safely."""
    if name in _CONSTRUCTORS:
        return _CONSTRUCTORS[name](*args)
    if name == "gamma":
        return call("factorial", args[0] - 1)
    if name == "Mod":  # with the divisor's sign, as in Python, SymPy and Mathematica
        return args[0] - args[1] * call("floor", args[0] / args[1])
    function = getattr(sympy, name)
    if name in ("Add", "Mul"):
        coefficients = [c for part in args if (c := part.as_coeff_Mul()[0]).is_Rational]
        if sum(map(_bits, coefficients)) > 8 * _MOST_BITS:
            raise LimitError(f"the numbers here are too long: the limit is {limits.DIGITS} digits", "Round them.")
        result = function(*args)
        if (c := result.as_coeff_Mul()[0]).is_Rational and _bits(c) > _MOST_BITS:
            raise LimitError(f"this number is too long: the limit is {limits.DIGITS} digits", "Round it.")
        return result
    if name in ("Min", "Max"):
        flat = list(dict.fromkeys(b for a in args for b in (a.args if isinstance(a, function) else (a,))))
        numbers = [a for a in flat if a.is_Rational]
        flat = [a for a in flat if not a.is_Rational] + [(min if name == "Min" else max)(numbers)] if numbers else flat
        if any(a.has(S.NaN, S.ComplexInfinity) for a in flat):
            return S.NaN
        return flat[0] if len(flat) == 1 else function(*flat, evaluate=False)
    if name in ("floor", "ceiling"):
        (x,) = args
        if x.is_Rational or (not x.is_number and x.is_integer):
            return function(x)
        return _INERT[name](x) if x.is_number else function(x, evaluate=False)
    if name in _INERT:
        for argument in args:
            _require_moderate(argument)
        is_cheap = all(not a.is_number or (a.is_Integer and abs(a) <= _SMALL_ARGUMENT) for a in args)
        is_power_sum = name == "harmonic" and len(args) == 2 and args[1].is_Integer and args[1] <= 0
        if name in ("binomial", "loggamma") and not args[-1].is_number:
            return function(*args, evaluate=False)
        return function(*args) if is_cheap and not is_power_sum else _INERT[name](*args)
    if name == "log" and len(args) == 1 and (args[0].is_Add or args[0].is_Mul) and not args[0].is_number:
        return function(*args, evaluate=False)  # SymPy would only search, at length, for the argument's sign
    if name == "Abs" and not args[0].is_Rational:
        return args[0] if args[0].is_nonnegative else function(*args, evaluate=False)
    try:
        return function(*args)
    except ValueError:  # SymPy looks for a sign by putting 0 for a symbol, which a minimum inside may not survive
        return function(*args, evaluate=False)


def quotient(x: Expr, y: Expr) -> Expr:
    """x/y, which is a fraction if x is a multiple of y, though SymPy has multiplied that out."""
    (a, of_x), (b, of_y) = x.as_content_primitive(), y.as_content_primitive()
    return a / b if of_x == of_y else x / y


@lru_cache(maxsize=512)
def compare(left: Expr, operator: str, right: Expr) -> Relation:
    """A relation, evaluated only between rationals."""
    if left.has(S.NaN, S.ComplexInfinity, S.ImaginaryUnit) or right.has(S.NaN, S.ComplexInfinity, S.ImaginaryUnit):
        raise Undefined("a side of this comparison has no real value", "Look for a division by 0.")
    return sympy.Rel(left, right, operator, evaluate=bool(left.is_Rational and right.is_Rational))


def cases(branches: Iterable[tuple[Expr, Relation]]) -> Expr:
    """The first value whose condition holds. No branch is looked at after one that always holds."""
    kept = []
    for value, condition in branches:
        if condition is not S.false:
            kept.append((value, condition))
        if condition is S.true:
            break
    if not kept:
        return S.NaN
    return kept[0][0] if kept[0][1] is S.true else sympy.Piecewise(*kept, evaluate=False)


@overload
def substitute(expr: _Stated, replacements: Mapping[_Part, Expr]) -> _Stated: ...
@overload
def substitute(expr: tuple[_Stated, ...], replacements: Mapping[_Part, Expr]) -> tuple[_Stated, ...]: ...
def substitute(expr: Any, replacements: Mapping[Any, Expr]) -> Formula | tuple[Formula, ...]:
    """`expr` with these parts replaced, all at once, and rebuilt safely."""
    if not replacements:
        return expr
    if isinstance(expr, tuple):
        return tuple(entry if entry.is_Rational else substitute(entry, replacements) for entry in expr)
    if expr in replacements:
        return replacements[expr]
    if not expr.args:
        return expr
    if isinstance(expr, sympy.Piecewise):
        # These are generators, so that nothing is worked out for a case that is never taken.
        branches = ((value, substitute(test, replacements)) for value, test in expr.args)
        return cases((substitute(value, replacements), test) for value, test in branches if test is not S.false)
    args = [substitute(a, replacements) for a in expr.args]
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    if expr.is_Relational:
        return compare(args[0], expr.rel_op, args[1])
    return expr.func(*args) if isinstance(expr, Opaque) else call(type(expr).__name__, *args)


def written_out(formula: _Stated, names: Mapping[sympy.Symbol, Expr]) -> _Stated:
    """The formula with each name's own formula put in. That may use the names before it."""
    for name, value in reversed(list(names.items())):
        formula = substitute(formula, {name: value})
    return formula
