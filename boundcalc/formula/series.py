"""A sum or a product over the whole numbers from one end to the other. An empty sum is 0, and an empty product 1.

It becomes a closed form where a rule gives one that is equal to it for all values of the symbols. The rules know
polynomials (by Faulhaber's formula), powers of a shifted index (harmonic numbers, or factorials in a product) and
geometric terms. Any other stays a `Series`, which `numeric` evaluates term by term.

>>> i, n = sympy.Dummy("i", integer=True), Symbol("n", integer=True, positive=True)
>>> series("Sum", i + 1 / i, i, S.One, n), series("Product", 2 * i, i, S.One, n)
(n*(n + 1)/2 + harmonic(n), 2**n*factorial(n))
>>> isinstance(series("Sum", sympy.log(i) / i, i, S.One, n), Series)
True
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Mul, S, Symbol
from sympy.printing.str import StrPrinter

from boundcalc.formula.build import Opaque, call, power, substitute

_FEW_TERMS = 8  # so many terms are written out
_HIGHEST_DEGREE = 8
_MOST_PARTS = 40  # of a polynomial that is multiplied out
INDEX = Symbol("#index", integer=True)


def parameter(position: int) -> Symbol:
    """The symbol that stands in a template for the parameter at this position."""
    return Symbol(f"#{position}")


class Template(sympy.AtomicExpr):
    """The term of a series, in INDEX and parameters. As an atom, it keeps its index from every rule and traversal."""

    __slots__ = ("kind", "letter", "term")
    is_commutative = True
    kind: str
    term: Expr
    letter: str

    def __new__(cls, kind: str, term: Expr, letter: str) -> Template:
        template = super().__new__(cls)
        template.kind, template.term, template.letter = kind, term, letter
        return template

    def __getnewargs__(self) -> tuple[str, Expr, str]:
        return self.kind, self.term, self.letter

    def _hashable_content(self) -> tuple[str, Expr]:
        return self.kind, self.term

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"{self.kind}({printer.doprint(self.term)})"


class Written(NamedTuple):
    """The parts of a series as people write it, where `letter` is the index."""

    kind: str  # Sum or Product
    term: Expr
    letter: Symbol
    first: Expr
    last: Expr


class Series(Opaque):
    """A series with no closed form. Its arguments are a template, the two whole ends, and the parameters' values."""

    args: tuple[Template, Expr, Expr, *tuple[Expr, ...]]

    def written(self) -> Written:
        """The series as people write it, with an index whose name no other symbol in it has."""
        template, first, last, *values = self.args
        name, taken = template.letter, {x.name for x in self.free_symbols}
        while name in taken:
            name += "0"
        letter = Symbol(name, integer=True)
        term = substitute(template.term, {INDEX: letter, **{parameter(k): x for k, x in enumerate(values)}})
        return Written(template.kind, term, letter, first, last)

    def in_sympy(self) -> Expr:
        kind, term, *limits = self.written()
        return getattr(sympy, kind)(term, tuple(limits))

    def _sympystr(self, printer: StrPrinter) -> str:
        kind, *parts = self.written()
        return "{}({}, ({}, {}, {}))".format(kind, *map(printer.doprint, parts))


def series(kind: str, term: Expr, index: Symbol, first: Expr, last: Expr) -> Expr:
    """The "Sum" or "Product" of the term over index = first…last. The index is an integer Dummy."""
    first, last = call("ceiling", first), call("floor", last)
    if (count := last - first + 1).is_Integer and count <= _FEW_TERMS:
        terms = [substitute(term, {index: first + k}) for k in range(count)]
        return call("Add" if kind == "Sum" else "Mul", *terms)
    reached = last if count.is_nonnegative else call("Max", last, first - 1)
    closed = (closed_sum if kind == "Sum" else _closed_product)(term, index, first, reached)
    if closed is not None:
        return closed
    symbols = sorted(term.free_symbols - {index}, key=lambda x: x.name)
    template = substitute(term, {index: INDEX, **{x: parameter(k) for k, x in enumerate(symbols)}})
    return Series(Template(kind, template, index.name), first, last, *symbols)


def closed_sum(term: Expr, index: Symbol, first: Expr, last: Expr) -> Expr | None:
    """The sum in closed form, or None if no rule fits. It holds for last ≥ first - 1."""
    if not term.has(index):
        return term * (last - first + 1)
    if term.is_Add:
        parts = [closed_sum(part, index, first, last) for part in term.args]
        return None if None in parts else Add(*[part for part in parts if part is not None])
    scale, moving = term.as_independent(index, as_Add=False)
    base, exponent = moving.as_base_exp()
    if _is_small_polynomial(moving, index):
        powers = (part.as_coeff_exponent(index) for part in Add.make_args(sympy.expand(moving)))
        sums = [(c, _power_sum(int(p))) for c, p in powers]
        return scale * Add(*[c * (substitute(s, {INDEX: last}) - substitute(s, {INDEX: first - 1})) for c, s in sums])
    shift = base - index
    if not exponent.has(index) and not shift.has(index) and shift.is_integer and (first + shift).is_positive:
        order = [] if exponent == -1 else [-exponent]
        below = S.Zero if first + shift == 1 else call("harmonic", first + shift - 1, *order)
        return scale * (call("harmonic", last + shift, *order) - below)
    slope = exponent.diff(index) if exponent.is_polynomial(index) else index
    if not base.has(index) and not slope.has(index) and (base.is_positive or (slope == 1 and exponent == index)):
        ratio = power(base, slope)
        if (ratio - 1).is_nonzero and (base.is_positive or first.is_nonnegative):
            start, beyond = (substitute(moving, {index: end}) for end in (first, last + 1))
            return scale * (start - beyond) / (1 - ratio)
    return None


def _is_small_polynomial(expr: Expr, index: Symbol) -> bool:
    parts = list(sympy.preorder_traversal(expr))
    if len(parts) > _MOST_PARTS or not all(p.is_Atom or p.is_Add or p.is_Mul or p.is_Pow for p in parts):
        return False
    exponents = [p.exp for p in parts if p.is_Pow]
    if not all(p.is_Integer for p in exponents) or Mul(*map(abs, exponents)) > _HIGHEST_DEGREE:
        return False
    return bool(expr.is_polynomial(index)) and len(Mul.make_args(expr)) <= 4


def faulhaber(degree: Expr | int, x: Expr) -> Expr:
    """Faulhaber's formula: the polynomial F for which a^degree + … + b^degree = F(b+1) - F(a), at x."""
    return sympy.bernoulli(degree + 1, x) / (degree + 1)


@cache
def _power_sum(degree: int) -> Expr:
    """1^degree + … + INDEX^degree, as a product."""
    return sympy.factor(faulhaber(degree, INDEX + 1) - faulhaber(degree, S.One))


def _closed_product(term: Expr, index: Symbol, first: Expr, last: Expr) -> Expr | None:
    """The product in closed form, or None if no rule fits. It holds for last ≥ first - 1."""
    if not term.has(index):
        return power(term, last - first + 1) if term.is_nonzero else None
    if term.is_Mul:
        parts = [_closed_product(part, index, first, last) for part in term.args]
        return None if None in parts else Mul(*[part for part in parts if part is not None])
    base, exponent = term.as_base_exp()
    shift = base - index
    if not exponent.has(index) and not shift.has(index) and shift.is_integer and (first + shift).is_positive:
        return power(call("factorial", last + shift) / call("factorial", first + shift - 1), exponent)
    if not base.has(index) and base.is_positive and (total := closed_sum(exponent, index, first, last)) is not None:
        return power(base, total)
    return None
