"""The orders of growth of a theorem's bound and of its least λ, in the one case that a closed form covers.

An order is not read off the closed form, in which terms may cancel. It is built along the theorem's own formula:
`asymptotics.sum_orders` gives the order of each sum from the factors of z_j, and sums, products, powers and logarithms
combine those. That λ meets the theorem's condition is taken as a fact, which turns O(nλ + n ln n) into O(nλ). Where λ
stands on both sides of that condition, its order is put into the condition until it no longer grows.

>>> import boundcalc as bc
>>> result = bc.solve(z="(n-j)/n", first_level=0, m="n+1", delta=1, gamma0="1/4", method="level-based")
>>> result.bounds["level-based"].waiting.order, result.lambda_min.order, result.upper.order
(n*log(n), log(n), lamda*n)
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

import sympy
from sympy import Add, Expr, Max, Min, Mul, S, Symbol, ceiling, floor, log

from boundcalc.asymptotics.growth import Growth, Sizes
from boundcalc.asymptotics.large_n import lasting_cases
from boundcalc.asymptotics.readable import readable
from boundcalc.asymptotics.sum_orders import Order, PartOrders, layout_orders, over, piece_orders, total, worst_of
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.formula.build import substitute
from boundcalc.formula.level_sums import Z_MIN, LevelTotal, M
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.inequalities.algebra import base_and_exponent, expanded, raised
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.levels import premises
from boundcalc.levels.factors import Piece
from boundcalc.levels.grid.layouts import Layout
from boundcalc.levels.shapes import Logarithm, Reciprocal
from boundcalc.model.errors import NoRule
from boundcalc.model.types import Relation

ROUNDS = 4  # how often the order of λ is put into its own condition, at most


@dataclass(frozen=True)
class FormulaOrders:
    """The orders of a theorem's formulas. Each bounds the formula's positive part, or else NoRule is raised.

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
        """The order of a whole formula, with its brackets multiplied out. No level costs less than a constant."""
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
        """The order of a sum. It is tight only if no term may be negative; a sum over the levels checks that itself."""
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
        doubtful = [x for x in factors if not x.is_positive]
        if len(doubtful) > 1 and sum(not self._shows(x) for x in doubtful) > 1:
            raise NoRule
        orders = [self._of(factor) for factor in factors]
        return Order(self.growth.times(*[order.expr for order in orders]), all(order.tight for order in orders))

    def _without_sums(self, expr: Expr) -> Order:
        """The order of a part that no rule above takes apart. It needs the true z* and λ, and not just their orders."""
        is_exact = self.form.z_min.exact or not expr.has(Z_MIN)
        is_power_of_lambda = base_and_exponent(expr)[0] == LAM and base_and_exponent(expr)[1].is_number
        if expr.has(LevelTotal) or not is_exact or not self._shows(expr):
            raise NoRule
        if self.lam != LAM and expr.has(LAM) and not is_power_of_lambda:
            raise NoRule
        value = self.fixed(self.form.put_in(substitute(expr, {LAM: self.lam})))
        return Order(self.growth.of(value), self._shows(expr, strict=True))

    def _is_costly(self, part: LevelTotal) -> bool:
        """Whether this is a sum of logarithms that each tend to a positive constant or more, as λ grows."""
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


@dataclass(frozen=True)
class Orders:
    """The orders of a bound and its parts. `notes` say why one is missing, and they are `tight` if they are also Ω.

    They hold only in the `cases` that were taken and that large sizes leave open, and `sizes` compares orders there. An
    answer states them `only_if` some relations hold, the cases among them.
    """

    upper: Expr | None = None
    waiting: Expr | None = None
    takeover: Expr | None = None
    lambda_min: Expr | None = None
    z_min: Expr | None = None
    constants: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    tight: bool = True
    cases: tuple[Relation, ...] = ()
    only_if: tuple[Relation, ...] = ()
    sizes: Sizes | None = field(default=None, compare=False)


def no_orders(reason: str, *values: object) -> Orders:
    return Orders(notes=(say(f"boundcalc has no order of growth, as {reason}.", *values),))


def orders_in_one_case(form: ClosedForm) -> Orders:
    """The orders on the range of a closed form that was derived for large values of the sizes."""
    levels, statement = form.levels, form.levels.statement
    scope, large = form.scope.fork(), levels.large_symbols
    if LAM in levels.pinned:
        return no_orders("the bound is for one λ")
    if not form.has_z_min:
        return no_orders("no formula for z* was found")
    if form.bound is None or statement.bound.upper is None:
        return no_orders("no rule bounds the theorem's sums")
    sized = [c for c in form.valid_if if c.free_symbols & (large - {LAM})]
    if bounded := [c for c in sized if not _holds_at_the_large_point(c, scope, large)]:
        return no_orders("the bound needs {}", listed(bounded))
    sizes = Sizes(scope, premises.varying(levels), large, levels.context.values)
    growth = sizes.growth
    if growth.negligible(S.One, S.One):  # these facts cannot all hold for large sizes
        return no_orders("the bound needs {}", listed(form.valid_if))
    formulas, least = _formula_orders(form, sizes), None
    with suppress(NoRule):
        least = _sufficient(formulas)
    with suppress(NoRule):
        if (forced := _necessary(formulas)) is not None:
            if growth.negligible(LAM, forced):
                return no_orders("{} fails for large sizes", levels.population_condition)
            formulas.learn(forced)
    parts = [readable(formulas.of(p.upper).expr, growth) for p in statement.parts or () if p.upper is not None]
    upper = formulas.of(statement.bound.upper)
    symbols = symbols_in(levels.z, levels.m, form.delta, levels.gamma0) | levels.theorem_symbols
    return Orders(
        upper=readable(upper.expr, growth),
        waiting=parts[0] if len(parts) == 2 else None,
        takeover=parts[1] if len(parts) == 2 else None,
        lambda_min=None if least is None or least.has(LAM) else readable(least, growth),
        z_min=1 / formulas.worst.expr,
        constants=tuple(sorted(x.name for x in symbols - sizes.shown)),
        tight=upper.tight and statement.bound.upper == statement.bound.exact,
        cases=lasting_cases(scope.cases, form.whole_range, sizes.shown, large, premises.constant_values(levels)),
        sizes=sizes,
    )


def _formula_orders(form: ClosedForm, sizes: Sizes) -> FormulaOrders:
    growth, fixed = sizes.growth, sizes.fixed

    @cache
    def parts(power: Expr) -> Sequence[PartOrders]:
        if isinstance(form.partition, Layout):
            return _if_all_fit(layout_orders(form.partition, power, sizes))

        def of(pieces: Sequence[Piece]) -> list[PartOrders]:
            powers = [Piece(raised(fixed(p.term), power), fixed(p.first), fixed(p.last)) for p in pieces]
            return _if_all_fit(part for piece in powers for part in piece_orders(piece, growth))

        # 1/min(a, b) is of the order of 1/a + 1/b, so where the two cross does not matter.
        found = of(form.partition.branches)
        uncut = any(piece.term.has(Min) for piece in form.partition.pieces)
        if found and (uncut or all(part.logarithms(LAM).tight for part in found)):
            return found
        return of(form.partition.pieces)

    pieces = parts(S.One)
    worst = Order(growth.of(1 / fixed(form.z_min.value)), form.z_min.exact)
    if pieces and (not worst.tight or worst.expr.has(floor, ceiling, Min)):
        worst = worst_of(pieces, growth)
    return FormulaOrders(form, growth, fixed, parts, worst)


def _sufficient(formulas: FormulaOrders) -> Expr | None:
    """The order of a λ that meets the condition. Where λ is on both sides, it is put into its own order."""
    growth, needed = formulas.growth, formulas.form.levels.statement.population_in_forms.upper
    if needed is None or formulas.form.population is None:
        return None
    if not needed.has(LAM):
        return formulas.of(needed).expr
    least = S.One
    for _ in range(ROUNDS if grows_slowly(needed) else 0):
        if growth.at_most(found := replace(formulas, lam=least).of(needed).expr, least):
            return least
        least = growth.plus(least, found)
    return None


def _necessary(formulas: FormulaOrders) -> Expr | None:
    """An order that every allowed λ has at least."""
    statement = formulas.form.levels.statement
    if (needed := statement.population_without_sums) is None:
        return None
    if (found := formulas.of(needed)).tight:
        return found.expr
    # The condition is about the true z*, so an overestimate of 1/z* says nothing about λ.
    at_best = formulas.of(substitute(needed, {Z_MIN: S.One}))
    return at_best.expr if at_best.tight and statement.falls_with_z_min else None


def _if_all_fit(found: Iterator[PartOrders]) -> list[PartOrders]:
    """The orders of the parts, or none if no rule fits one of them."""
    with suppress(NoRule):
        parts = list(found)
        for part in parts:
            part.worst()
        return parts
    return []


def _holds_at_the_large_point(condition: Relation, scope: Scope, large: set[Symbol]) -> bool:
    """Whether the scope's typical point has huge sizes and meets the condition. This only spares a search."""
    side = gap(condition)
    return side is None or (all(scope.domain.point[x] > 1e13 for x in large - {LAM}) and scope.value(side.value) >= 0)
