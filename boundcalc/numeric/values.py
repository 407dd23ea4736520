"""Proven facts about one closed formula: an enclosure, its sign, its ceiling, the truth of a relation.

`settle` evaluates the formula's tree until the result is good enough. It tries fast closures over Arb balls first, then
more precision, and at last exact forms. No ball can prove an equality, so in that last stage each node gets a SymPy
form beside its ball, and where the ball holds an integer, SymPy may show that the two are equal.

All functions raise Undefined if the formula has no real value, and LimitError if it is absurdly large or small.

>>> n = Symbol("n")
>>> ceiling(sympy.log(n) / sympy.log(2), {n: Rational(1024)})
10
>>> sign((1 - 1 / n) ** n - 1 / sympy.E, {n: Rational(10**30)})
-1
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import sympy
from flint import arb, ctx, fmpq, fmpz
from sympy import Expr, Rational, Symbol

from boundcalc.formula.prose import Figure, figure
from boundcalc.formula.symbols import free_symbols, known
from boundcalc.model import limits
from boundcalc.model.errors import LimitError, Undecided, Undefined
from boundcalc.model.records import Quantity
from boundcalc.model.types import Relation, Values
from boundcalc.numeric.functions import FUNCTIONS, ONE, ZERO, Number, as_integer, reciprocal, sign_of
from boundcalc.numeric.rounding import Direction, TooWide, decimal, precision, to_mpf
from boundcalc.numeric.tree import Closure, Compiler, Node, make, negative

_Answer = TypeVar("_Answer")

_START_BITS = 128
_EXACT_FROM = 512  # the precision from which on exact forms are tried
ROUTINE_BITS = 2_048  # the limit for steps that may be repeated many times
MOST_BITS = 32_768
_MOST_BITS_FOR = {"zeta": 2_048, "harmonic": 2_048, "gamma": 8_192, "loggamma": 8_192, "binomial": 8_192}
_RATIONAL_BITS = limits.DIGITS * 10 // 3
# The limits on what an exact form hands to SymPy.
_LARGEST_EXPONENT = 64
_LARGEST_BITS = 512
_LARGEST_ROOTED_BITS = 64  # SymPy factors what it takes a root of
_LARGEST_EXPANSION = 60


def _remembered(function: Callable[[Any, Values], _Answer]) -> Callable[[sympy.Basic, Values], _Answer]:
    """Cache a function of a formula by the values that the formula uses, as a sweep repeats the same checks."""
    kept = lru_cache(maxsize=10_000)(lambda formula, used: function(formula, dict(used)))

    @wraps(function)
    def remembering(formula: sympy.Basic, values: Values) -> _Answer:
        used = frozenset((x, values[x]) for x in free_symbols(formula) if x in values)
        return kept(formula, used) if all(value.is_Rational for _, value in used) else function(formula, values)

    return remembering


def enclose(expr: Expr, values: Values, bits: int = 64) -> arb:
    """A ball around the value, with `bits` correct bits if they can be had.

    Raises Undecided if it cannot even be shown that there is a value.
    """
    return enclose_node(Compiler(values)(expr), bits)


def enclose_with(expr: Expr, values: Values, balls: Mapping[Any, arb]) -> arb:
    """Like `enclose`, for a formula with parts of which only these balls are known."""
    parts = {part: Node("parameter", data=lambda ball=ball: ball) for part, ball in balls.items()}
    return enclose_node(Compiler(values, parts)(expr), narrow=False)


def enclose_node(node: Node, bits: int = 64, narrow: bool = True) -> arb:
    """Like `enclose`, for a tree. Unless it is to be `narrow`, the first ball that is found will do."""
    with precision(bits + 64), suppress(TooWide):
        return arb(settle(node, None, lambda value: not narrow or has_bits(value, bits), max(MOST_BITS, 2 * bits)))
    raise Undecided("it cannot be decided whether the formula has a value")


@_remembered
def sign(expr: Expr, values: Values) -> int | None:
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


def ceiling(expr: Expr, values: Values) -> int | None:
    """The exact ceiling. None if undecided, as it is for an inexact value of more than some 9,000 digits."""
    node = negative(make("floor", negative(Compiler(values)(expr))))
    with precision(_START_BITS), suppress(TooWide):
        return as_integer(settle(node, None, lambda value: type(value) is fmpq))
    return None


@_remembered
def rational(expr: Expr, values: Values) -> Rational | None:
    """The exact value, if it is provably rational and within the limit on digits."""
    with precision(_START_BITS), suppress(TooWide):
        value = settle(Compiler(values)(expr), None, lambda value: type(value) is fmpq, _RATIONAL_BITS // 2)
        if type(value) is fmpq and value.height_bits() <= _RATIONAL_BITS:
            return to_rational(value)
    return None


def is_upper_bound(claim: arb, truth: arb, exact: bool) -> bool:
    """Whether the claim may be at least the truth, or equal to it if `exact`. An infinite claim is no bound."""
    with precision(128):
        return bool(claim.is_finite() and not claim < truth and not (exact and claim > truth))


def rounded(ball: arb | fmpq | Rational | None, direction: Direction) -> Quantity:
    """A quantity with the safe end of the ball as its value, or without a value if there is no ball."""
    if ball is None:
        return Quantity()
    text = decimal(ball, direction)
    return Quantity(value=to_mpf(text, direction), decimal=text)


def whole(value: int | None, expr: Expr | None = None) -> Quantity:
    return Quantity(expr, value=value, decimal=None if value is None else str(value))


def evaluated(expr: Expr, values: Values, direction: Direction = "down") -> Quantity:
    """The expression as a quantity, which has a value if all of its symbols have one."""
    if (given := values.get(expr, expr) if isinstance(expr, Symbol) else expr).is_Integer:
        return whole(int(given), expr)
    if not known(values, expr):
        return Quantity(expr)
    if isinstance(value := _exact_or_ball(expr, values), sympy.Integer):
        return whole(int(value), expr)
    return replace(rounded(value, direction), expr=expr)


def about(expr: Expr, values: Values, direction: str = "nearest", digits: int = 4) -> Figure:
    """The expression's value, as a figure for a sentence."""
    return figure(decimal(_exact_or_ball(expr, values), "down" if direction == "down" else "up"), direction, digits)


def _exact_or_ball(expr: Expr, values: Values) -> Rational | arb:
    exact = rational(expr, values) if expr.is_rational_function() else None
    return enclose(expr, values) if exact is None else exact


# The value of a node at one point.


def settle(node: Node, x: fmpq | None, good: Callable[[Number], bool], most: int = MOST_BITS) -> Number:
    """The first value that is `good`, as the precision rises from the one in force to `most` bits.

    If none is, it returns the last one, which still encloses the truth. Raises TooWide if there never was a value.
    """
    value = None
    try:  # nearly every call ends here, and `suppress` would slow it down
        if good(value := closure(node)(x)):
            return value
    except TooWide:
        pass
    bits, most = 0, max(min(most, _most_bits(node)), _EXACT_FROM)
    while bits < most:
        bits = max(ctx.prec, min(4 * (bits or ctx.prec), most))
        with precision(bits), suppress(TooWide):
            if good(value := _with_form(node, x)[0] if bits >= _EXACT_FROM else closure(node)(x)):
                return value
    if value is None:
        raise TooWide
    return value


def _most_bits(node: Node) -> int:
    """The highest precision that is worth trying on the node. It is lower for the slow special functions."""
    return min([_MOST_BITS_FOR.get(node.op, MOST_BITS), *map(_most_bits, node.operands)])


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
        with suppress(Undefined, LimitError):
            while trial <= 2 * ROUTINE_BITS:
                with precision(trial), suppress(TooWide):
                    if has_bits(closure(node)(fmpq(level)), base // 2 + 24):
                        bits = trial
                        break
                trial *= 2
    return bits


def closure(node: Node) -> Closure:
    """The node as a function of the variable, at the precision in force when it is called."""
    if node.closure is None:
        node.closure = _build(node)
    return node.closure


# The closure of a condition gives its truth.
predicate = cast("Callable[[Node], Callable[[Number | None], bool]]", closure)


def _build(node: Node) -> Callable[[Any], Any]:
    """The commonest functions have a case of their own, for speed."""
    data, parts = node.data, [closure(a) for a in node.operands]
    match node.op, parts:
        case "number", _:
            return lambda x: data
        case "variable", _:
            return lambda x: x
        case "parameter", _:
            return lambda x: data()
        case "series", _:
            return lambda x: data.value(closure(data.term), *[part(x) for part in parts])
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
        case op, [f]:
            return lambda x: FUNCTIONS[op](f(x))
    return lambda x: FUNCTIONS[node.op](*[part(x) for part in parts])


def _folded(constant: Node) -> Closure:
    """Compute a constant once for each precision, and to nearly all of its bits."""
    known: dict[int, Number | None] = {}

    def value(_: Number | None) -> Number:
        if (bits := ctx.prec) not in known:
            try:
                known[bits] = accurate(constant, None, bits - 16, ROUTINE_BITS)
            except TooWide:
                known[bits] = None  # a failure is the dearest outcome, and no budget counts it
        if (result := known[bits]) is None:
            raise TooWide
        return result

    return value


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


# Exact forms, which recognise integers in disguise such as log(1024)/log(2) or e·(1/e). Whatever could grow large stays
# an opaque function of its arguments: it cancels against itself and nothing else.


def _with_form(node: Node, x: fmpq | None) -> tuple[Number, Expr]:
    """The node's value at x, and a SymPy form that is equal to it. A condition has the value 1 or 0."""

    def truth(condition: Node) -> bool:
        return bool(_with_form(condition, x)[0])

    value: Number
    match node.op:
        case "fold" | "pin":
            return _with_form(node.args[0], node.data)
        case "cases":
            return _with_form(chosen_case(node, truth), x)
        case "relation":
            value = ONE if sign_of(_with_form(node.args[0], x)[0]) in node.data else ZERO
        case "and" | "or" | "not":
            value = ONE if connect(node, truth) else ZERO
        case "number" | "variable" | "series" | "parameter":
            value = closure(node)(x)
        case _:
            parts = [_with_form(a, x) for a in node.operands]
            numbers, forms = [number for number, _ in parts], [form for _, form in parts]
            value = FUNCTIONS[node.op](*numbers)
    if isinstance(value, fmpq):
        return value, to_rational(value)
    if node.op in ("series", "parameter"):  # the form tells one such node from another, and one level from another
        return value, sympy.Function(f"node{id(node)}")(to_rational(x) if node.varying and x is not None else 0)
    form = _form(node.op, value, numbers, forms)
    if value.rad() < 1 and value.contains_integer():
        form = _expanded(form)
    return (fmpq(form.p, form.q) if form.is_Rational else value), form


def to_rational(x: fmpq) -> Rational:
    return Rational(int(x.p), int(x.q))


def _form(op: str, value: arb, numbers: list[Number], forms: list[Expr]) -> Expr:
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


def _small(forms: list[Expr], bits: int) -> bool:
    return all(max(abs(r.p), r.q).bit_length() <= bits for form in forms for r in form.atoms(Rational))


def _tame(exponent: Number, forms: list[Expr]) -> bool:
    """Whether SymPy can take this power without building a huge number. The exponent's form comes last."""
    is_moderate = -_LARGEST_EXPONENT <= exponent <= _LARGEST_EXPONENT
    return is_moderate and _small(forms[-1:], 8) and _small(forms, _LARGEST_BITS)


def _logarithm(form: Expr) -> Expr:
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


def _expanded(form: Expr) -> Expr:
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
