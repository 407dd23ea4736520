"""Proven facts about one closed formula: an enclosure, its sign, its ceiling, the truth of a relation.

All of these raise Undefined if the formula has no real value, and LimitError if it is absurdly large or small.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import mpmath
import sympy
from flint import arb, ctx, fmpq, fmpz
from sympy import Expr, Rational, Symbol

from boundcalc.formula.prose import Figure, figure
from boundcalc.formula.symbols import free_symbols, known
from boundcalc.model import limits
from boundcalc.model.errors import LimitError, Undecided, Undefined
from boundcalc.model.records import Quantity
from boundcalc.model.types import Relation, Values
from boundcalc.numeric.functions import FUNCTIONS, ZERO, Number, as_integer, reciprocal, sign_of
from boundcalc.numeric.rounding import Direction, TooWide, decimal, exact_mpf, precision, to_mpf
from boundcalc.numeric.tree import Closure, Compiler, Node, make, negative

# MERGED A node's value at one point: fast closures first, then more precision, then exact forms.


# MERGED Conditions and cases, given a way to evaluate their parts. Shared by points and blocks.


def connect(node: Node, truth: Callable[[Node], bool]) -> bool:
    """The truth of an and, an or or a not. One decisive part is enough, even if others are undefined or open."""
    if node.op == "not":
        return not truth(node.args[0])
    decisive = node.op == "or"
    failure: Exception | None = None
    for part in node.args:
        try:
            if truth(part) == decisive:
                return decisive
        except TooWide as error:
            failure = error
        except Undefined as error:
            failure = failure or error
    if failure:
        raise failure
    return not decisive


def chosen_case(node: Node, truth: Callable[[Node], bool]) -> Node:
    for condition, value in zip(node.args[::2], node.args[1::2], strict=True):
        if truth(condition):
            return value
    raise Undefined("none of the cases applies")


# MERGED Evaluation that also recognises integers in disguise, such as log(1024)/log(2) or e·(1/e).
#
# No ball can prove an equality. So each node gets a SymPy form beside its ball, and where the ball holds an integer,
# SymPy may show that they are equal. Whatever could grow large stays an opaque function of its arguments: it cancels
# against itself and nothing else.


_LARGEST_EXPONENT = 64
_LARGEST_BITS = 512
_LARGEST_ROOTED_BITS = 64  # SymPy factors what it takes a root of
_LARGEST_EXPANSION = 60
_TRUE, _FALSE = (fmpq(1), sympy.S.One), (fmpq(0), sympy.S.Zero)


def to_rational(x: fmpq) -> sympy.Rational:
    return sympy.Rational(int(x.p), int(x.q))


def evaluate(node: Node, x: fmpq | None) -> tuple[Number, sympy.Expr]:
    """The node's value at x, and a SymPy form that is equal to it. A condition has the value 1 or 0."""

    def truth(condition: Node) -> bool:
        return bool(evaluate(condition, x)[0])

    match node.op:
        case "number" | "variable":
            rational = x if node.op == "variable" and x is not None else node.data
            return rational, to_rational(rational)
        case "fold" | "pin":
            return evaluate(node.args[0], node.data)
        case "cases":
            return evaluate(chosen_case(node, truth), x)
        case "relation":
            return _TRUE if sign_of(evaluate(node.args[0], x)[0]) in node.data else _FALSE
        case "and" | "or" | "not":
            return _TRUE if connect(node, truth) else _FALSE
        case "series":
            assert node.closure  # `settle` has tried the closure first
            value = node.closure(x)
            # Its form tells one series from another, and one level from another.
            level = to_rational(x) if node.varying and x is not None else sympy.S.Zero
            return value, to_rational(value) if type(value) is fmpq else sympy.Function(f"series{id(node)}")(level)
    parts = [evaluate(a, x) for a in node.operands]
    numbers, forms = [part[0] for part in parts], [part[1] for part in parts]
    value = FUNCTIONS[node.op](*numbers)
    if isinstance(value, fmpq):
        return value, to_rational(value)
    form = _form(node.op, value, numbers, forms)
    if value.rad() < 1 and value.contains_integer():
        form = _expanded(form)
    return (fmpq(form.p, form.q) if form.is_Rational else value), form


def _form(op: str, value: arb, numbers: list[Number], forms: list[sympy.Expr]) -> sympy.Expr:
    match op:
        case "add":
            return sympy.Add(*forms)
        case "mul":
            return sympy.Mul(*forms)
        case "pi":
            return sympy.pi
        case "exp" if _tame(numbers[0], forms):
            return sympy.exp(*forms)
        case "pow" if _tame(numbers[1], forms) and (forms[1].is_Integer or _small(forms, _LARGEST_ROOTED_BITS)):
            with suppress(OverflowError):  # SymPy's search for the roots of a long integer may go through a float
                return sympy.Pow(*forms)
        case "log" if _small(forms, _LARGEST_BITS):
            return _logarithm(forms[0])
        case "abs" if numbers[0] > 0 or numbers[0] < 0:
            return sign_of(numbers[0]) * forms[0]
        case "min" | "max" if value is numbers[0] or forms[0] == forms[1]:
            return forms[0]
        case "min" | "max" if value is numbers[1]:
            return forms[1]
    return sympy.Function(f"opaque_{op}")(*forms)


def _small(forms: list[sympy.Expr], bits: int) -> bool:
    return all(max(abs(r.p), r.q).bit_length() <= bits for form in forms for r in form.atoms(sympy.Rational))


def _tame(exponent: Number, forms: list[sympy.Expr]) -> bool:
    """Whether SymPy can take this power without building a huge number. The exponent's form comes last."""
    is_moderate = -_LARGEST_EXPONENT <= exponent <= _LARGEST_EXPONENT
    return is_moderate and _small(forms[-1:], 8) and _small(forms, _LARGEST_BITS)


def _logarithm(form: sympy.Expr) -> sympy.Expr:
    """The logarithm of a positive form, split over small primes so that equal values look alike."""
    if form.is_Rational:
        primes = ((p, side * e) for side, n in ((1, form.p), (-1, form.q)) for p, e in fmpz(n).factor_smooth(12))
        return sympy.Add(*(int(e) * sympy.log(int(p)) for p, e in primes))
    if form.is_Pow and form.base.is_Rational and form.base > 0:
        return form.exp * _logarithm(form.base)
    coefficient, rest = form.as_coeff_Mul()
    if coefficient > 0 and coefficient != 1:
        return _logarithm(coefficient) + _logarithm(rest)
    return sympy.log(form)


def _expanded(form: sympy.Expr) -> sympy.Expr:
    """The rational that the form multiplies out to, if that is cheap to see; otherwise the form."""
    if form.is_Rational or sympy.count_ops(form) > _LARGEST_EXPANSION:
        return form
    powers = (p for p in form.atoms(sympy.Pow) if p.base.is_Add and p.exp.is_Rational)
    if math.prod(abs(p.exp.p) for p in powers) > 8:
        return form
    expanded = sympy.expand(form, power_exp=False, power_base=False, log=False)
    if not expanded.is_Rational:
        top, bottom = (sympy.expand_mul(part) for part in expanded.as_numer_denom())
        (a, top), (b, bottom) = top.as_content_primitive(), bottom.as_content_primitive()
        expanded = a / b * (top / bottom)
    return expanded if expanded.is_Rational else form


MOST_BITS = 32_768
ROUTINE_BITS = 2_048  # the limit for steps that may be repeated many times
_MOST_BITS_FOR = {"zeta": 2_048, "harmonic": 2_048, "gamma": 8_192, "loggamma": 8_192, "binomial": 8_192}
_EXACT_FROM = 512


def closure(node: Node) -> Closure:
    """The node as a function of the variable, at the precision in force when it is called."""
    if node.closure is None:
        node.closure = _build(node)
    return node.closure


# The closure of a condition gives its truth.
predicate = cast("Callable[[Node], Callable[[Number | None], bool]]", closure)


def _build(node: Node) -> Callable[[Any], Any]:
    data, parts = node.data, [closure(a) for a in node.operands]
    match node.op, parts:
        case "number", _:
            return lambda x: data
        case "variable", _:
            return lambda x: x
        case "parameter", _:
            return lambda x: data()
        case "series", _:
            return lambda x: data[0].value(closure(data[1]), *[part(x) for part in parts])
        case "fold", _:
            return _folded(node.args[0])
        case "pin", [f]:
            return lambda x: f(data)
        case "relation", [f]:
            return lambda x: sign_of(f(x)) in data
        case "and" | "or" | "not", _:
            return lambda x: connect(node, lambda part: predicate(part)(x))
        case "cases", _:
            return lambda x: closure(chosen_case(node, lambda part: predicate(part)(x)))(x)
        case "add", [f, g]:
            return lambda x: f(x) + g(x)
        case "mul", [f, g]:
            return lambda x: ZERO if (product := f(x) * g(x)) == ZERO else product
        case "pow", [f, _] if node.args[1].op == "number" and node.args[1].data == -1:
            return lambda x: reciprocal(f(x))
    function = FUNCTIONS[node.op]
    match parts:
        case [f]:
            return lambda x: function(f(x))
        case [f, g]:
            return lambda x: function(f(x), g(x))
    return lambda x: function(*[part(x) for part in parts])


def _folded(constant: Node) -> Closure:
    """Compute a constant once for each precision, and to nearly all of its bits."""
    known: dict[int, Number | None] = {}

    def value(_: Number | None) -> Number:
        bits = ctx.prec
        if bits not in known:
            try:
                known[bits] = accurate(constant, None, bits - 16, ROUTINE_BITS)
            except TooWide:
                known[bits] = None  # a failure is the dearest outcome, and no budget counts it
        if (result := known[bits]) is None:
            raise TooWide
        return result

    return value


def _most_bits(node: Node) -> int:
    """The highest precision that is worth trying on the node. It is lower for the slow special functions."""
    return min([_MOST_BITS_FOR.get(node.op, MOST_BITS), *map(_most_bits, node.operands)])


def _ladder(node: Node, bits: int, most: int) -> Iterator[int]:
    most = max(min(most, _most_bits(node)), _EXACT_FROM)
    while True:
        bits = max(bits, min(4 * bits, most))
        yield bits
        if bits >= most:
            return


def settle(node: Node, x: fmpq | None, good: Callable[[Number], bool], most: int = MOST_BITS) -> Number:
    """The first value that is `good`, as the precision rises from the one in force to `most` bits.

    If none is, the last one, which still encloses the truth. Raises TooWide if there never was a value.
    """
    value = None
    try:
        value = closure(node)(x)
        if good(value):
            return value
    except TooWide:
        pass
    for bits in _ladder(node, ctx.prec, most):
        with precision(bits):
            try:
                value = evaluate(node, x)[0] if bits >= _EXACT_FROM else closure(node)(x)
            except TooWide:
                continue
            if good(value):
                break
    if value is None:
        raise TooWide
    return value


def decide(condition: Node, x: fmpq | None, most: int = MOST_BITS) -> bool:
    """The condition's truth, at the first precision that shows it. Raises TooWide if none does."""
    return bool(settle(condition, x, lambda _: True, most))


def has_bits(value: Number, bits: int) -> bool:
    return type(value) is not arb or value.rel_accuracy_bits() >= bits


def accurate(node: Node, x: fmpq | None, bits: int, most: int = MOST_BITS) -> Number:
    """The value with this many correct bits if they can be had."""
    return settle(node, x, lambda value: has_bits(value, bits), most)


def working_precision(node: Node, first: int, last: int) -> int:
    """A precision that outlasts the formula's cancellation at three levels. It affects tightness, never rigour."""
    base = bits = 88 + 2 * max(abs(first), abs(last)).bit_length()
    for level in {first, (first + last) // 2, last}:
        trial = bits
        while trial <= 2 * ROUTINE_BITS:
            try:
                with precision(trial):
                    if has_bits(closure(node)(fmpq(level)), base // 2 + 24):
                        bits = trial
                        break
            except TooWide:
                pass
            except (Undefined, LimitError):
                break
            trial *= 2
    return bits


__all__ = ["Undecided", "Undefined", "ceiling", "enclose", "estimate", "holds", "precision", "rational", "sign"]

_Part = TypeVar("_Part", bound=sympy.Expr)
_Formula = TypeVar("_Formula", bound=sympy.Basic)
_Answer = TypeVar("_Answer")
_REMEMBERED = 10_000
_START_BITS = 128
_RATIONAL_BITS = limits.DIGITS * 10 // 3


def _remembered(function: Callable[[_Formula, Values], _Answer]) -> Callable[[_Formula, Values], _Answer]:
    """The same checks come up again and again in a sweep or a search, so each is kept by the values that it uses."""

    @lru_cache(maxsize=_REMEMBERED)
    def at(formula: _Formula, values: frozenset[tuple[sympy.Symbol, sympy.Expr]]) -> _Answer:
        return function(formula, dict(values))

    @wraps(function)
    def remembering(formula: _Formula, values: Values) -> _Answer:
        used = frozenset((x, values[x]) for x in free_symbols(formula) if x in values)
        return at(formula, used) if all(value.is_Rational for _, value in used) else function(formula, values)

    return remembering


def enclose(expr: sympy.Expr, values: Values, bits: int = 64) -> arb:
    """A ball around the value, with `bits` correct bits if they can be had.

    Raises Undecided if it cannot even be shown that there is a value.
    """
    return enclose_node(Compiler(values)(expr), bits)


def enclose_with(expr: sympy.Expr, values: Values, balls: Mapping[_Part, arb]) -> arb:
    """Like `enclose`, for a formula with parts of which only these balls are known."""
    parts = {part: Node("parameter", data=lambda ball=ball: ball) for part, ball in balls.items()}
    with precision(_START_BITS):
        try:
            return arb(settle(Compiler(values, parts)(expr), None, lambda _: True))
        except TooWide:
            raise Undecided("it cannot be decided whether the formula has a value") from None


def enclose_node(node: Node, bits: int = 64) -> arb:
    with precision(bits + 64):
        try:
            return arb(accurate(node, None, bits, max(MOST_BITS, 2 * bits)))
        except TooWide:
            raise Undecided("it cannot be decided whether the formula has a value") from None


@_remembered
def sign(expr: sympy.Expr, values: Values) -> int | None:
    """-1, 0 or 1, or None if undecided."""
    with precision(_START_BITS), suppress(TooWide):
        return sign_of(accurate(Compiler(values)(expr), None, 2))
    return None


@_remembered
def holds(relation: Relation, values: Values) -> bool | None:
    """The truth of a relation, or of And, Or and Not of relations. None if undecided."""
    with precision(_START_BITS), suppress(TooWide):
        return decide(Compiler(values)(relation), None)
    return None


def ceiling(expr: sympy.Expr, values: Values) -> int | None:
    """The exact ceiling. None if undecided, as it is for an inexact value of more than some 9,000 digits."""
    node = negative(make("floor", negative(Compiler(values)(expr))))
    with precision(_START_BITS), suppress(TooWide):
        return as_integer(settle(node, None, lambda value: type(value) is fmpq))
    return None


@_remembered
def rational(expr: sympy.Expr, values: Values) -> sympy.Rational | None:
    """The exact value, if it is provably rational and within the limit on digits."""
    with precision(_START_BITS), suppress(TooWide):
        value = settle(Compiler(values)(expr), None, lambda value: type(value) is fmpq, _RATIONAL_BITS // 2)
        if type(value) is fmpq and value.height_bits() <= _RATIONAL_BITS:
            return to_rational(value)
    return None


def estimate(expr: sympy.Expr, values: Values) -> mpmath.mpf:
    """The midpoint of an enclosure. It may guide a choice, but proves nothing."""
    return exact_mpf(enclose(expr, values).mid())


def rounded(ball: arb | fmpq | Rational | None, direction: Direction) -> Quantity:
    """With the safe end of the ball as its value, if there is a ball."""
    if ball is None:
        return Quantity()
    text = decimal(ball, direction)
    return Quantity(value=to_mpf(text, direction), decimal=text)


def whole(value: int | None, expr: Expr | None = None) -> Quantity:
    return Quantity(expr, value=value, decimal=None if value is None else str(value))


def evaluated(expr: Expr, values: Values, direction: Direction = "down") -> Quantity:
    """With the expression's value, if all of its symbols have one."""
    if (given := values.get(expr, expr) if isinstance(expr, Symbol) else expr).is_Integer:
        return whole(int(given), expr=expr)
    if not known(values, expr):
        return Quantity(expr)
    exact = rational(expr, values) if expr.is_rational_function() else None
    if exact is not None and exact.is_Integer:
        return whole(int(exact), expr=expr)
    return replace(rounded(enclose(expr, values) if exact is None else exact, direction), expr=expr)


def about(expr: Expr, values: Values, direction: str = "nearest", digits: int = 4) -> Figure:
    """The expression's value, for a sentence."""
    exact = rational(expr, values) if expr.is_rational_function() else None
    side: Direction = "down" if direction == "down" else "up"
    return figure(decimal(enclose(expr, values) if exact is None else exact, side), direction, digits)


def is_upper_bound(claim: arb, truth: arb, exact: bool) -> bool:
    """Whether the balls leave that possible. A claim without a finite value is none."""
    with precision(128):
        return bool(claim.is_finite() and not claim < truth and not (exact and claim > truth))
