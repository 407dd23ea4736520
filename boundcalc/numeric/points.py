"""A node's value at one point: fast closures first, then more precision, then exact forms."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, cast

import sympy
from flint import arb, ctx, fmpq, fmpz

from boundcalc.model.errors import LimitError, Undefined
from boundcalc.numeric.context import TooWide, precision
from boundcalc.numeric.functions import FUNCTIONS, ZERO, Number, reciprocal, sign_of
from boundcalc.numeric.tree import Closure, Node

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
