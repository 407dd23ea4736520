"""Evaluation that also recognises integers in disguise, such as log(1024)/log(2) or e·(1/e).

No ball can prove an equality. So each node gets a SymPy form beside its ball, and where the ball holds an integer,
SymPy may show that they are equal. Whatever could grow large stays an opaque function of its arguments: it cancels
against itself and nothing else.
"""

from __future__ import annotations

import math
from contextlib import suppress

import sympy
from flint import arb, fmpq, fmpz

from boundcalc.numeric.functions import FUNCTIONS, Number, sign_of
from boundcalc.numeric.logic import chosen_case, connect
from boundcalc.numeric.tree import Node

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
