"""Orders of growth in several symbols.

An order is a sum of products of powers, with no constant factors. Every rewrite here keeps the expression within
constant factors of what it was, and a part that no rule fits is left as it is. So an order is never wrong, and at
worst longer than it need be.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import sympy
from sympy import Add, Expr, Max, Min, Mul, S, Symbol, log

from boundcalc.formula.build import substitute
from boundcalc.symbolic.algebra import base_and_exponent, expanded, extreme, factored, linear, logarithm_of, raised
from boundcalc.symbolic.compound import settled
from boundcalc.symbolic.dominance import Dominance, positive_terms, powers_of
from boundcalc.symbolic.scope import Scope

_ROUNDINGS = (sympy.floor, sympy.ceiling)


class Growth:
    """`large` symbols tend to infinity. The other `varying` ones are shown, and the rest count as constants."""

    def __init__(self, scope: Scope, varying: Iterable[Symbol], large: Iterable[Symbol]) -> None:
        self.scope, self._large = scope, set(large)
        self._relation = Dominance(scope, set(varying), self._large, self.of)
        self.varies, self.at_most = self._relation.varies, self._relation.at_most
        self.negligible, self._terms = self._relation.negligible, self._relation.summands
        self._orders: dict[Expr, Expr] = {}

    def learn(self, small: Expr, big: Expr) -> None:
        """Take small = O(big) as a fact. It is of use only if both are positive."""
        if (self.varies(small) or self.varies(big)) and self.scope.value(small) > 0:
            self._relation.learn(self.of(small), self.of(big))
            self._orders.clear()

    def of(self, expr: Expr) -> Expr:
        """The order of a positive expression."""
        if not self.varies(expr):
            return S.One
        if expr not in self._orders:
            self._orders[expr] = expr
            self._orders[expr] = self._derived(expr)
        return self._orders[expr]

    def bounded(self, expr: Expr) -> bool:
        """Whether an expression of any sign is O(1)."""
        terms = Add.make_args(expanded(expr))
        return all(self.at_most(self.times(*map(self._size, Mul.make_args(term))), S.One) for term in terms)

    def is_positive_in_the_end(self, expr: Expr) -> bool:
        """Whether `expr` is shown to be above 0 once the large symbols are large enough for the constants."""
        if self.scope.proves(expr, strict=True):
            return True
        expr = expanded(expr)
        for step in sorted(expr.atoms(*_ROUNDINGS), key=sympy.default_sort_key):
            if (line := linear(expr, step)) and (slope := self.scope.domain.sign(line[0])):
                return self.is_positive_in_the_end(expanded(line[0] * (step.args[0] - slope) + line[1]))
        gains, losses = list[Expr](), list[Expr]()
        for term, coefficient in self._relation.grouped(expr).items():
            is_positive = self.scope.proves(term, strict=True) or self._is_log(term)
            is_gain = is_positive and self.scope.proves(coefficient, strict=True)
            (gains if is_gain else losses).append(coefficient * term)
        if self.scope.proves(Add(*[settled(term, self.scope) for term in gains], *losses), strict=True):
            return True
        top = self.plus(*map(self.of, gains))
        sizes = (self.times(*map(self._size, Mul.make_args(term))) for term in losses)
        return bool(gains) and all(self.negligible(size, top) for size in sizes)

    def _size(self, factor: Expr) -> Expr:
        """The order of a factor's absolute value."""
        if not self.varies(factor) or not isinstance(factor, (Add, log, *_ROUNDINGS)) or not self.scope.proves(-factor):
            return self.of(factor)
        if isinstance(factor, _ROUNDINGS):
            return self.of((sympy.ceiling if isinstance(factor, sympy.floor) else sympy.floor)(-factor.args[0]))
        return self.of(-factor if factor.is_Add else log(1 / factor.args[0]))

    def _product(self, factors: tuple[Expr, ...]) -> Expr:
        """The order of a positive product. If two factors may be negative, as in -ln(x)/n, both lose their signs."""
        may_cancel = sum(not self.scope.proves(factor) for factor in factors) > 1
        return self.times(*map(self._unsigned if may_cancel else self._size, factors))

    def _unsigned(self, factor: Expr) -> Expr:
        """Like `_size`, which is enough for a comparison, but never negative: ln x gives |ln x|."""
        base, exponent = base_and_exponent(factor)
        if not self.varies(base) or self.scope.proves(base) or self.scope.proves(-base):
            return self._size(factor)
        return self.of(raised(sympy.Abs(base, evaluate=False), exponent))

    def plus(self, *orders: Expr) -> Expr:
        kept: list[Expr] = []
        for term in sorted({t for order in orders for t in self._terms(order)}, key=sympy.default_sort_key):
            if not any(self.at_most(term, other) for other in kept):
                kept = [other for other in kept if not self.at_most(other, term)] + [term]
        return Add(*kept)

    def times(self, *orders: Expr) -> Expr:
        return self.plus(*[self._monomial(Mul(*terms)) for terms in product(*map(self._terms, orders))])

    def _monomial(self, expr: Expr) -> Expr:
        return Mul(*[raised(b, e) for b, e in powers_of(expr).items() if self.varies(b) or self.varies(e)])

    def smaller(self, *orders: Expr) -> Expr:
        kept: list[Expr] = []
        for order in (a for o in orders for a in (o.args if isinstance(o, Min) else (o,))):
            if not any(self.at_most(other, order) for other in kept):
                kept = [other for other in kept if not self.at_most(order, other)] + [order]
        return extreme(Min, kept)

    def logarithm(self, expr: Expr) -> Expr:
        """The order of ln(2 + expr)."""
        order = self.of(expr)
        return self.plus(S.One, *[self._logarithm(term) for term in self._terms(order)])

    def _logarithm(self, monomial: Expr) -> Expr:
        if isinstance(monomial, Min):
            return self.smaller(*map(self.logarithm, monomial.args))
        if self.at_most(monomial, S.One):
            return S.One
        gains, losses = list[Expr](), list[Expr]()
        for base, exponent in powers_of(monomial).items():
            sign = self.scope.domain.sign(exponent)
            size = self.of((sign or 1) * exponent)
            if not self._relation.never_vanishes(exponent):
                break
            if sign and not self.varies(base):
                (gains if self.scope.proves(sign * (base - 1), strict=True) else losses).append(size)
            elif sign and (base in self._large or (isinstance(base, log) and base.args[0] in self._large)):
                (gains if sign > 0 else losses).append(self.times(size, log(base)))
            elif sign and isinstance(base, sympy.factorial) and self._unbounded(x := base.args[0]):
                (gains if sign > 0 else losses).append(self.times(size, self.of(x), self.logarithm(x)))
            elif self.varies(exponent) and not any(self._relation.is_large_log(log(x)) for x in (base, 1 / base)):
                break  # r^n is 1 at r = 1, so a constant factor in its base is none in its logarithm
            elif sign and base.is_Symbol and self.scope.proves(base - 1):
                own = log(base if self.scope.proves(base - 2) else 2 * base)
                (gains if sign > 0 else losses).append(self.times(size, own))
            elif sign and base.is_Symbol and self.scope.proves(2 - base):  # a small parameter
                (gains if sign < 0 else losses).append(self.times(size, log(4 / base)))
            else:
                break
        else:
            if gains and all(self.negligible(loss, self.plus(*gains)) for loss in losses):
                return self.plus(*gains)
        for x in self._large & monomial.free_symbols:
            if self.at_most(monomial, x**1000) and self.at_most(x ** (S.One / 1000), monomial):
                return log(x)
        return self._relation.large_log(2 * monomial if self.scope.proves(monomial - 1) else 2 + monomial)

    def _derived(self, expr: Expr) -> Expr:
        name, args = type(expr).__name__, expr.args
        if expr.is_Add:
            return self._sum(expr) or expanded(expr)
        if expr.is_Mul:
            return self._product(args)
        base, exponent = base_and_exponent(expr)
        if exponent != 1:
            return self._power(base, exponent)
        if isinstance(expr, Max):
            args = tuple(a for a in args if not self.scope.proves(-a)) or args
        if isinstance(expr, (Min, Max)) and all(map(self._counts, args)):
            return (self.smaller if isinstance(expr, Min) else self.plus)(*map(self.of, args))
        if name == "log" and (self._relation.is_large_log(expr) or self._unbounded(args[0])):
            return self.logarithm(args[0])
        if name == "log" and self.scope.proves(args[0] - 1):
            return self.smaller(self.of(factored(args[0] - 1)), self.logarithm(args[0]))
        if name == "floor" and (self.scope.proves(expr, strict=True) or self._unbounded(args[0])):
            return self.of(args[0])
        if name == "ceiling" and (self.scope.proves(args[0], strict=True) or self._unbounded(args[0])):
            return self.plus(self.of(args[0]), S.One)
        if name == "harmonic" and len(args) == 1 and self.scope.proves(args[0] - 1):
            return self.logarithm(args[0])
        if name == "binomial" and not self.varies(args[1]) and self._unbounded(args[0]):
            return self._power(*args)
        if name == "Abs":
            return self._sum(args[0]) or self._sum(-args[0]) or expr
        return expr

    def _counts(self, term: Expr) -> bool:
        """Whether a term is not negative, and is of its order for all values of the constants."""
        return self.scope.proves(term) and self._relation.never_vanishes(term)

    def _unbounded(self, expr: Expr) -> bool:
        return expr in self._large or (self.negligible(S.One, self.of(expr)) and self._relation.never_vanishes(expr))

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if not self.varies(exponent):
            terms = self._terms(self._size(base))
            if len(terms) == 1 or self.scope.proves(exponent):
                return self.plus(*[Mul(*[raised(b, e) for b, e in powers_of(t, exponent).items()]) for t in terms])
            return raised(Add(*terms), exponent)
        if not self.varies(base):
            return Mul(*[self._exponential(base, term) for term in Add.make_args(expanded(exponent))])
        excess = expanded(base - 1)
        if all(self.negligible(self._size(term), S.One) for term in Add.make_args(excess)):
            if self.bounded(excess**2 * exponent):  # (1+u)^x = exp(ux - O(u²x))
                return self._power(S.Exp1, excess * exponent)
        elif base.is_Mul and all(self.scope.proves(factor) for factor in base.args):
            return self.times(*[self._power(b, e) for b, e in powers_of(base, exponent).items()])
        return raised(base, exponent)

    def _exponential(self, base: Expr, term: Expr) -> Expr:
        """The order of a constant to the power of a product."""
        if self.bounded(term):
            return S.One
        moving = [factor for factor in Mul.make_args(term) if self.varies(factor)]
        if len(moving) == 1 and isinstance(moving[0], _ROUNDINGS):
            return self._power(base, term / moving[0] * moving[0].args[0])
        if len(moving) == 1 and isinstance(moving[0], log):
            return self._power(moving[0].args[0], term / moving[0] * logarithm_of(base))
        return raised(base, term)

    def _sum(self, expr: Expr) -> Expr | None:
        """The order of a sum that is shown to be positive in the end."""
        if expr.is_Add and all(map(self._counts, expr.args)):
            return self.plus(*map(self.of, expr.args))
        expr = expanded(expr)
        steps = [s for s in expr.atoms(sympy.floor, sympy.ceiling) if self.varies(s) and linear(expr, s)]
        if steps:  # the sum lies between its values at the two ends of the rounding
            step = min(steps, key=sympy.default_sort_key)
            other = step.args[0] + (1 if isinstance(step, sympy.ceiling) else -1)
            one, two = (self._sum(substitute(expr, {step: end})) for end in (step.args[0], other))
            if one is not None and one == two:
                return one
        gains, losses = list[tuple[Expr, Expr]](), list[tuple[Expr, Expr]]()
        for term, coefficient in self._relation.grouped(expr).items():
            gain = self.scope.proves(coefficient, strict=True) and (self._counts(term) or self._is_log(term))
            (gains if gain else losses).append((coefficient * term, self.of(term)))
        lower = Add(*[settled(term, self.scope) for term, _ in gains], *[term for term, _ in losses])
        if not self.varies(lower) and self.scope.proves(lower, strict=True) and self.bounded(expr):
            return S.One
        if gains:
            top = self.plus(*[order for _, order in gains])
            if all(self.negligible(order, top) for _, order in losses):
                return top
            if self.scope.proves(expr - Add(*[term for term, _ in gains]) / 64):
                further = [(term, order) for term, order in losses if not self.scope.proves(-term)]
                if all(self._relation.never_vanishes(term) or self.at_most(order, top) for term, order in further):
                    return self.plus(top, *[self.times(*map(self._unsigned, Mul.make_args(t))) for t, _ in further])
        if expr.is_Add and (factors := factored(expr)).is_Mul and sum(map(self.varies, factors.args)) > 1:
            return self.of(factors) if self.scope.proves(expr) else None
        return self._gap(gains[0][0], -losses[0][0]) if len(gains) == len(losses) == 1 else None

    def _gap(self, large: Expr, small: Expr) -> Expr | None:
        """The order of a·(1 - t^-x), which is that of a·min(1, x·ln t)."""
        powers = powers_of(large / small)
        exponent = next((e for e in powers.values() if not e.is_Integer or self.varies(e)), None)
        if exponent is None or not all((e / exponent).is_Integer for e in powers.values()):
            return None
        base: Expr = Mul(*[b ** (e / exponent) for b, e in powers.items()])
        if self.scope.proves(-exponent):
            base, exponent = 1 / base, -exponent
        if not all(self.scope.proves(x) for x in (exponent, factored(base - 1), *powers)):
            return None
        ln = self.smaller(self.of(factored(base - 1)), self.logarithm(base))
        return self.times(self.of(large), self.smaller(S.One, self.times(self.of(exponent), ln)))

    def _is_log(self, term: Expr) -> bool:
        return isinstance(term, log) and self._unbounded(term.args[0])

    def readable(self, order: Expr) -> Expr:
        """An order that is no smaller and reads better: n - r as n, and min(ln a, a long sum) as ln a."""

        def loosened(base: Expr, exponent: Expr) -> Expr:
            if _is_difference(base) and not self.varies(exponent) and self.scope.proves(exponent):
                return self.of(Add(*positive_terms(base, self.scope)) ** exponent)
            if isinstance(base, Min) and exponent == 1 and any(a.is_Add for a in base.args):
                return next((a for a in base.args if isinstance(a, log)), base)
            return raised(base, exponent)

        total = self.plus(*[self.times(*[loosened(*p) for p in powers_of(t).items()]) for t in self._terms(order)])
        logs = [m for m in total.atoms(Min) if all(isinstance(a, log) for a in m.args)]
        return substitute(total, {m: log(extreme(Min, [a.args[0] for a in m.args])) for m in logs})


def _is_difference(order: Expr) -> bool:
    return bool(order.is_Add and any(term.as_coeff_Mul()[0] < 0 for term in order.args))
