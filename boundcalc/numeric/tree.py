"""A SymPy expression as a small tree in one running variable, with the values put in and the constants grouped.

Nothing is evaluated here, so a case that is never taken may be undefined. Beside the keys of `FUNCTIONS`, the ops are:

    number     the rational `data`
    variable   the running variable
    fold       a constant inside a varying formula, computed once
    pin        its argument with the variable fixed at `data`
    cases      arguments: condition, value, condition, value, ...
    relation   whether the sign of its argument is in the set `data`
    and, or, not
    series     a sum or a product without a closed form; `data` is its `SeriesByTerms`
    parameter  a value that `data()` gives, as inside such a term
    noise      an unknown number in the ball `data`, which may differ from level to level (Taylor models only)

>>> j, n = sympy.symbols("j n")
>>> [part.op for part in Compiler({n: sympy.Integer(9)}, {j: VARIABLE})(j + sympy.log(n) + 1).args]
['variable', 'fold']
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import sympy
from flint import arb, ctx, fmpq, fmpz

from boundcalc.formula.series import INDEX, Series, Template, parameter
from boundcalc.model import limits
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.types import Values
from boundcalc.numeric.functions import ONE, SMALL_DEGREE, ZERO, Number, as_integer
from boundcalc.numeric.rounding import TooWide, precision

Closure: TypeAlias = Callable[[Number | None], Number]  # a node's value, given the variable's

SIGNS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}
SWITCHES = frozenset({"min", "max", "abs", "floor", "cases", "binomial", "zeta", "harmonic"})
_COSTS = {"pow": 3, "exp": 2, "log": 2, "gamma": 12, "loggamma": 12, "binomial": 30, "lambertw": 12}
_COSTS |= {"zeta": 100, "harmonic": 100, "series": 1000}
_SAME_NAME = {"Add": "add", "Mul": "mul", "Pow": "pow", "Power": "pow", "Abs": "abs", "Pi": "pi", "EulerGamma": "euler"}
_SAME_NAME |= {name: name.lower() for name in ("exp", "log", "floor", "gamma", "loggamma", "And", "Or", "Not")}
_REMEMBERED = 50_000  # values of one series
_BITS_STEP = 256  # a series is computed once for all precisions within such a step


class Node:
    """One operation. `operands` give its value. `args` may add an aid for blocks, described where it is built.

    A node is `varying` if it depends on the variable, and `rough` if it holds noise. It `switches` if it holds a
    function that a Taylor model cannot take as it stands. It is `steep` if it is better expanded through its logarithm.
    """

    __slots__ = ("args", "closure", "cost", "data", "op", "operands", "rough", "steep", "switches", "varying")

    def __init__(self, op: str, args: Sequence[Node] = (), data: Any = None) -> None:
        self.op, self.args, self.data = op, tuple(args), data
        self.operands = self.args[:2] if op in ("min", "max", "binomial") else self.args
        self.closure: Closure | None = None
        self.cost: int = 0 if op == "fold" else _COSTS.get(op, 1) + sum(a.cost for a in self.operands)
        varying = [a for a in self.operands if a.varying and op != "pin"]
        self.varying: bool = bool(varying) or op in ("variable", "noise", "parameter")
        self.rough: bool = op == "noise" or any(a.rough for a in varying)
        self.switches: bool = bool(varying) and (op in SWITCHES or any(a.switches for a in varying))
        grows = op in ("exp", "gamma") or (op == "pow" and args[1].varying)
        inherits = op in ("add", "mul", "pow") and any(a.steep for a in varying)
        self.steep: bool = bool(varying) and (grows or inherits)


VARIABLE = Node("variable")


def number(value: int | fmpz | fmpq) -> Node:
    return Node("number", data=fmpq(value))


@lru_cache(maxsize=512)
def _rational(top: int, bottom: int) -> Node:
    """Most nodes are the same few numbers."""
    return number(fmpq(top, bottom))


def make(op: str, *args: Node, data: object = None) -> Node:
    """A node whose sums and products are flat, and whose constant parts are each computed once."""
    if op in ("add", "mul"):
        args = tuple(part for a in args for part in (a.args if a.op == op and a.varying else (a,)))
        fixed, varying = [a for a in args if not a.varying], [a for a in args if a.varying]
        args = (*varying, Node(op, fixed)) if varying and len(fixed) > 1 else (*varying, *fixed)
    if any(a.varying for a in args):
        args = tuple(a if a.varying or a.op in ("number", "fold") else Node("fold", (a,)) for a in args)
    return Node(op, args, data)


def negative(a: Node) -> Node:
    return number(-a.data) if a.op == "number" else make("mul", number(-1), a)


def difference(a: Node, b: Node) -> Node:
    return make("add", a, negative(b))


def relation(a: Node, comparison: str, b: Node) -> Node:
    return make("relation", difference(a, b), data=SIGNS[comparison])


def pin(node: Node, x: int) -> Node:
    return Node("pin", (node,), fmpq(x))


def integer_valued(node: Node) -> bool:
    """True only if the node is an integer wherever the variable is one."""
    if node.op == "number":
        return as_integer(node.data) is not None
    if node.op in ("add", "mul", "min", "max", "abs", "fold"):
        return all(map(integer_valued, node.operands))
    return node.op in ("variable", "floor")


def _extreme(op: str, args: Sequence[Node]) -> Node:
    """A balanced tree of minima or maxima of two. The aid is their difference."""
    if len(args) == 1:
        return args[0]
    a, b = _extreme(op, args[: len(args) // 2]), _extreme(op, args[len(args) // 2 :])
    return make(op, a, b, difference(a, b))


def _binomial(n: Node, k: Node, rest: Node) -> Node:
    """A binomial is a polynomial if k is small. Otherwise the aid is its logarithm, valid wherever that is defined."""
    degree = as_integer(k.data) if k.op == "number" else None
    if n.varying and degree is not None and 0 < degree <= SMALL_DEGREE:
        return make("mul", *[f for i in range(degree) for f in (make("add", n, number(-i)), number(fmpq(1, i + 1)))])
    top, left, right = (make("loggamma", make("add", x, number(1))) for x in (n, k, rest))
    return make("binomial", n, k, make("add", top, negative(left), negative(right)))


class Compiler:
    """Turns expressions into nodes. `bound` gives the nodes that stand for running symbols or other parts."""

    def __init__(self, values: Values, bound: Mapping[Any, Node] | None = None) -> None:
        self._values = values
        self._nodes: dict[sympy.Basic, Node] = dict(bound or {})

    def __call__(self, expr: sympy.Basic | int) -> Node:
        if not isinstance(expr, sympy.Basic):
            expr = sympy.sympify(expr, strict=True)
        if isinstance(expr, sympy.Rational):
            return _rational(expr.p, expr.q)
        if expr not in self._nodes:
            self._nodes[expr] = self._compiled(expr)
        return self._nodes[expr]

    def _compiled(self, expr: sympy.Basic) -> Node:
        if isinstance(expr, sympy.Symbol):
            if expr not in self._values:
                raise InputError(f"{expr} has no value")
            return self(self._values[expr])
        if isinstance(expr, sympy.Piecewise):
            return make("cases", *(self(part) for value, condition in expr.args for part in (condition, value)))
        if isinstance(expr, Series):
            return make("series", *map(self, expr.args[1:]), data=SeriesByTerms(expr.args[0], len(expr.args) - 3))
        name, args = type(expr).__name__, [self(a) for a in expr.args]
        match name, args:
            case "log", [x, base]:
                return make("mul", make("log", x), make("pow", make("log", base), number(-1)))
            case _ if name in _SAME_NAME:
                return make(_SAME_NAME[name], *args)
            case _, [a, b] if isinstance(expr, sympy.Rel):
                return relation(a, expr.rel_op, b)
            case "NaN" | "ComplexInfinity" | "Infinity" | "NegativeInfinity" | "ImaginaryUnit", []:
                return make("undefined")
            case "Exp1", []:
                return make("exp", number(1))
            case "BooleanTrue" | "BooleanFalse", []:
                return make("and" if expr else "or")
            case "ITE", [condition, yes, no]:
                return make("or", make("and", condition, yes), make("and", make("not", condition), no))
            case "Min" | "Max", _:
                return _extreme(name.lower(), args)
            case "ceiling", [x]:
                return negative(make("floor", negative(x)))
            case "factorial", [x]:
                return make("gamma", make("add", x, number(1)))
            case "harmonic" | "zeta" | "LambertW", [x, *rest]:
                return make(name.lower(), x, *rest or [number(0 if name == "LambertW" else 1)])
            case "binomial", [n, k] if isinstance(expr, sympy.Expr):
                return _binomial(n, k, self(expr.args[0] - expr.args[1]))
        raise InputError(f"{name} cannot be evaluated with proven error bounds")


class SeriesByTerms:
    """A sum or a product without a closed form, as a function of its two ends and its parameters.

    `term` is a node in the index. It reads the parameters from this object while `value` runs.
    """

    def __init__(self, template: Template, parameters: int) -> None:
        self._is_sum, self._known, self._terms_left = template.kind == "Sum", _values_of(template), limits.SERIES_WORK
        self._parameters: Sequence[Number] = ()
        slots = {parameter(k): Node("parameter", data=lambda k=k: self._parameters[k]) for k in range(parameters)}
        self.term = Compiler({}, {INDEX: VARIABLE, **slots})(template.term)

    def value(self, term: Closure, first: Number, last: Number, *parameters: Number) -> Number:
        low, high = as_integer(first), as_integer(last)
        if low is None or high is None:
            raise TooWide
        bits, indices = -(-ctx.prec // _BITS_STEP) * _BITS_STEP, range(low, high + 1)
        exact = [(x.p, x.q) if isinstance(x, fmpq) else (x.mid().man_exp(), x.rad().man_exp()) for x in parameters]
        if (key := (bits, low, high, *exact)) in self._known:
            return self._known[key]
        if high - low >= min(limits.SERIES_TERMS, self._terms_left):
            raise LimitError(
                f"a sum or a product without a closed form is past the limit of {limits.SERIES_TERMS} terms,"
                f" or of {limits.SERIES_WORK} on all levels together",
                "Give a closed form, or a simpler lower bound.",
            )
        if len(self._known) > _REMEMBERED:
            self._known.clear()
        self._terms_left -= len(indices)
        self._parameters = parameters
        total: Number = ZERO if self._is_sum else ONE
        with precision(bits):
            for index in map(fmpq, indices):
                total = total + term(index) if self._is_sum else total * term(index)
                if type(total) is fmpq and total.height_bits() > 4 * bits:
                    total = arb(total)
        return self._known.setdefault(key, ZERO if total == ZERO else total)


@lru_cache(maxsize=8)
def _values_of(template: Template) -> dict[Hashable, Number]:
    """The values of a series that are known so far, which all of its nodes share."""
    return {}
