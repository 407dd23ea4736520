"""The scales that a function of one large symbol n is measured by, such as n^a·(ln n)^b and 2^n.

Write l_0 = n, and l_(k+1) = ln l_k. A scale is a product of powers of the l_k, times e to a sum of such products.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import zip_longest
from typing import NamedTuple

from sympy import Add, Expr, Mul, S, Symbol, log

from boundcalc.formula.build import exp
from boundcalc.model.errors import NoRule
from boundcalc.symbolic.algebra import expanded, raised

Powers = tuple[Expr, ...]  # of l_0, l_1, …, without zeros at the end
Sign = Callable[[Expr], int]  # of a constant that is not 0


def _trimmed(powers: Iterable[Expr]) -> Powers:
    kept = [expanded(power) for power in powers]
    while kept and kept[-1] == 0:
        kept.pop()
    return tuple(kept)


class Scale(NamedTuple):
    """`exponent` has the terms that e is raised to, each with its coefficient. All grow, and none is a single l_k."""

    powers: Powers = ()
    exponent: frozenset[tuple[Powers, Expr]] = frozenset()

    def times(self, other: Scale) -> Scale:
        powers = _trimmed(a + b for a, b in zip_longest(self.powers, other.powers, fillvalue=S.Zero))
        exponent = dict(self.exponent)
        for term, coefficient in other.exponent:
            exponent[term] = expanded(exponent.get(term, S.Zero) + coefficient)
        return Scale(powers, frozenset((term, c) for term, c in exponent.items() if c != 0))

    def to_the(self, power: Expr) -> Scale:
        exponent = frozenset((term, expanded(power * coefficient)) for term, coefficient in self.exponent)
        return Scale(_trimmed(power * own for own in self.powers), exponent)

    def over(self, other: Scale) -> Scale:
        return self.times(other.to_the(S.NegativeOne))

    def logarithm(self) -> dict[Scale, Expr]:
        """As a sum of scales without exponents, with their coefficients."""
        terms = {Scale(term): coefficient for term, coefficient in self.exponent}
        return terms | {iterated_log(k + 1): power for k, power in enumerate(self.powers) if power != 0}

    def trend(self, sign: Sign) -> int:
        """1 if it tends to infinity, -1 if it tends to 0, and 0 if it is 1."""
        if not self.exponent:
            return next((sign(power) for power in self.powers if power != 0), 0)
        terms = self.logarithm()
        return sign(terms[largest(terms, sign)])

    def written(self, n: Symbol) -> Expr:
        factors, base = list[Expr](), S(n)
        for power in self.powers:
            factors.append(raised(base, power))
            base = log(base)
        return Mul(*factors, exp(Add(*[c * Scale(term).written(n) for term, c in self.exponent])))


ONE = Scale()


def iterated_log(depth: int) -> Scale:
    return Scale((*[S.Zero] * depth, S.One))


def largest(scales: Iterable[Scale], sign: Sign) -> Scale:
    best, *others = scales
    for scale in others:
        if scale.over(best).trend(sign) > 0:
            best = scale
    return best


def exponential(scale: Scale, coefficient: Expr) -> Scale:
    """e to the power of a multiple of a growing scale."""
    if scale.exponent:
        raise NoRule
    depth = len(scale.powers) - 1
    if depth and scale == iterated_log(depth):
        return iterated_log(depth - 1).to_the(coefficient)
    return Scale((), frozenset({(scale.powers, coefficient)}))
