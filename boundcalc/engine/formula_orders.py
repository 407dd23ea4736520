"""The order of one of a theorem's formulas, from the orders of its sums, of z* and of its constants."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import sympy
from sympy import Add, Expr, Max, Min, Mul, S, log

from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.summands import Logarithm, Reciprocal
from boundcalc.formula.build import substitute
from boundcalc.formula.level_sums import Z_MIN, LevelTotal, M
from boundcalc.formula.symbols import LAM
from boundcalc.model.errors import NoRule
from boundcalc.symbolic.algebra import base_and_exponent, expanded, raised
from boundcalc.symbolic.growth import Growth
from boundcalc.symbolic.sum_orders import Order, total


class PartOrders(Protocol):
    """What `PieceOrders` tells of a piece, for any part of the levels."""

    @property
    def faithful(self) -> bool: ...

    def worst(self) -> Order: ...

    def reciprocals(self) -> Order: ...

    def logarithms(self, cap: Expr) -> Order: ...


def over(parts: Sequence[PartOrders], growth: Growth, order: Callable[[PartOrders], Order]) -> Order:
    """The order of a sum over all pieces."""
    found = [(order(part), part.faithful) for part in parts]
    return total([Order(own.expr, own.tight and faithful) for own, faithful in found], growth)


@dataclass(frozen=True)
class FormulaOrders:
    """Each order bounds the positive part of a formula. Where no rule fits, NoRule is raised.

    `fixed` puts in the constants' values. `parts` gives the pieces of z_j to a power, or none if no rule fits them, and
    `worst` is the order of 1/z*. With `lam`, λ is taken to be of that order.
    """

    form: ClosedForm
    growth: Growth
    fixed: Callable[[Expr], Expr]
    parts: Callable[[Expr], Sequence[PartOrders]]
    worst: Order
    lam: Expr = LAM
    _known: dict[Expr, Order] = field(default_factory=dict, init=False)

    def of(self, formula: Expr) -> Order:
        """Of the whole, with its brackets multiplied out. No level costs less than a constant."""
        terms = Add.make_args(expanded(formula))
        floors = [
            substitute(term, {part: M})
            for term in terms
            for part in Mul.make_args(term)
            if isinstance(part, LevelTotal) and self._is_costly(part)
        ]
        return self._sum([*terms, *floors])

    def _shows(self, expr: Expr, strict: bool = False) -> bool:
        return self.form.levels.statement.shows(expr, strict)

    def _sum(self, terms: list[Expr]) -> Order:
        """It is tight only if no term may be negative, but for the sums of logarithms, whose own orders see to that."""
        kept = [term for term in terms if not (term.could_extract_minus_sign() and self._shows(-term))]
        parts = [self._of(term) for term in kept]
        found = total(parts, self.growth) if kept else Order(S.One, False)
        is_signed = all(p.tight or x.has(LevelTotal) or self._shows(x) for x, p in zip(kept, parts, strict=True))
        return Order(found.expr, found.tight and is_signed and len(kept) == len(terms))

    def learn(self, least: Expr) -> None:
        """Take it as a fact that λ is at least of this order."""
        self.growth.learn(least, LAM)
        self._known.clear()

    def _of(self, expr: Expr) -> Order:
        if expr not in self._known:
            self._known[expr] = self._derived(expr)
        return self._known[expr]

    def _derived(self, expr: Expr) -> Order:
        growth, (base, exponent) = self.growth, base_and_exponent(expr)
        if isinstance(expr, LevelTotal):
            return self._of_a_sum(expr)
        if base == Z_MIN and exponent.is_number:
            return Order(S.One, False) if exponent > 0 else self._power(self.worst, -exponent)
        if expr.is_Add:
            return self._sum(list(expr.args))
        if expr.is_Mul:
            return self._product(expr)
        if isinstance(expr, log) and (expr.has(LevelTotal, Z_MIN, LAM) or not self._shows(expr, strict=True)):
            inner = self._of(expr.args[0])
            return Order(growth.logarithm(inner.expr), inner.tight and self._shows(expr.args[0] - S(3) / 2))
        if isinstance(expr, Max):
            return self._sum([part for part in expr.args if part != 0])
        if isinstance(expr, Min):
            parts = [self._of(part) for part in expr.args]
            return Order(growth.smaller(*[part.expr for part in parts]), all(part.tight for part in parts))
        if isinstance(expr, (sympy.floor, sympy.ceiling)):
            inner = self._of(expr.args[0])
            return Order(growth.plus(inner.expr, S.One), inner.tight and self._shows(expr, strict=True))
        if exponent.is_number and exponent != 1 and exponent > 0 and not base.is_Symbol and self._shows(base):
            return self._power(self._of(base), exponent)
        return self._without_sums(expr)

    def _power(self, base: Order, exponent: Expr) -> Order:
        return base if exponent == 1 else Order(self.growth.of(raised(base.expr, exponent)), base.tight)

    def _product(self, expr: Expr) -> Order:
        """One factor may have any sign. If the coefficient is negative, one other factor takes that over."""
        factors = list(expr.args)
        if factors[0].is_Number and factors[0] < 0:
            turned = next((x for x in factors[1:] if not self._shows(x)), None)
            if turned is None or not (turned.is_Add or isinstance(turned, log)):
                raise NoRule
            factors = [x for x in factors[1:] if x is not turned]
            factors.append(log(1 / turned.args[0]) if isinstance(turned, log) else -turned)
        if (
            len(doubtful := [x for x in factors if not x.is_positive]) > 1
            and sum(not self._shows(x) for x in doubtful) > 1
        ):
            raise NoRule
        orders = [self._of(factor) for factor in factors]
        return Order(self.growth.times(*[order.expr for order in orders]), all(order.tight for order in orders))

    def _without_sums(self, expr: Expr) -> Order:
        """A part that is left as it is. So z* and λ must be themselves in it, and not just of their order."""
        is_exact = self.form.z_min.exact or not expr.has(Z_MIN)
        is_power_of_lambda = base_and_exponent(expr)[0] == LAM and base_and_exponent(expr)[1].is_number
        if expr.has(LevelTotal) or not is_exact or not self._shows(expr):
            raise NoRule
        if self.lam != LAM and expr.has(LAM) and not is_power_of_lambda:
            raise NoRule
        value = self.fixed(self.form.put_in(substitute(expr, {LAM: self.lam})))
        return Order(self.growth.of(value), self._shows(expr, strict=True))

    def _is_costly(self, part: LevelTotal) -> bool:
        """Whether it sums logarithms that tend to a positive constant or more, as λ grows."""
        shape = self.form.levels.statement.shapes[part]
        if not isinstance(shape, Logarithm) or part.skipped:
            return False
        return self._shows(expanded(shape.top / shape.slope) - 2) and (shape.shift == 0 or shape.slope.has(LAM))

    def _of_a_sum(self, part: LevelTotal) -> Order:
        growth, shape, count = self.growth, self.form.levels.statement.shapes[part], self._of(M).expr
        if isinstance(shape, Reciprocal):
            if parts := self.parts(shape.power):
                found = over(parts, growth, lambda part: part.reciprocals())
            else:
                worst = self._power(self.worst, shape.power)
                found = Order(growth.times(count, worst.expr), count == 1 and worst.tight)
            return Order(found.expr, found.tight and not part.skipped)
        # ln(top/(shift + slope·z)) is at most ln(top/slope) + ln(min(top/shift, 1/z)), if both are taken as ≥ 0.
        ratio, cap = self._of(expanded(shape.top / shape.slope)), self._cap(shape)
        if parts := self.parts(S.One):
            found = over(parts, growth, lambda piece: piece.logarithms(cap.expr))
        else:
            each = growth.smaller(growth.logarithm(cap.expr), growth.logarithm(self.worst.expr))
            found = Order(growth.times(count, each), count == 1 and self.worst.tight)
        if (excess := growth.logarithm(ratio.expr)) != 1:
            return Order(growth.plus(found.expr, growth.times(count, excess)), False)
        return Order(found.expr, found.tight and cap.tight and self._is_costly(part))

    def _cap(self, shape: Logarithm) -> Order:
        """A bound whose logarithm is of the order of the largest that one term can be."""
        if not self._shows(shape.shift, strict=True):
            return self.worst
        cap = self._of(expanded(shape.top / shape.shift))
        if self.lam != LAM or not cap.expr.has(LAM):
            return cap
        per_member = expanded(shape.top / shape.shift / LAM)
        if not per_member.has(LAM) and self._shows(100 - per_member):  # ln λ reads better, and is mostly as good
            root = self._of(1 / per_member**2)
            return Order(LAM, root.expr == 1 or self.growth.at_most(root.expr, LAM))
        return Order(LAM, False) if self.growth.at_most(cap.expr, LAM) else cap

    def at_lambda(self, order: Expr) -> FormulaOrders:
        return replace(self, lam=order)


def grows_slowly(formula: Expr) -> bool:
    """Whether a formula of shapes is at most a power of ln λ, as λ alone grows. Then λ overtakes it."""
    base, exponent = base_and_exponent(formula)
    if not formula.has(LAM):
        return True
    if isinstance(formula, (log, LevelTotal)):
        return _is_at_most_a_power(formula.args[0])
    if isinstance(formula, (Add, Mul, Min, Max, sympy.floor, sympy.ceiling)):
        return all(map(grows_slowly, formula.args))
    if base == LAM:
        return bool(exponent.is_negative)
    return exponent != 1 and exponent.is_number and bool(exponent > 0) and grows_slowly(base)


def _is_at_most_a_power(formula: Expr) -> bool:
    """Whether λ stands in no exponent and no factorial or its like."""
    base, exponent = base_and_exponent(formula)
    if not formula.has(LAM) or formula == LAM:
        return True
    if isinstance(formula, (Add, Mul, Min, Max, log, LevelTotal, sympy.floor, sympy.ceiling)):
        return all(map(_is_at_most_a_power, formula.args))
    return exponent != 1 and exponent.is_number and _is_at_most_a_power(base)
