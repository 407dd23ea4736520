"""A theorem for levels with an unknown sequence in them. Its sums stay as sums.

Its conditions see the z_j through z* alone. So they are decided for levels that all have the least term, which is a
symbol. The bound is then the theorem's own formula.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import sympy
from sympy import Add, Expr, Mul, S, log

from boundcalc.asymptotics.growth import Sizes
from boundcalc.asymptotics.sum_orders import Order
from boundcalc.engine import closed_form
from boundcalc.engine.analysis import Analysis
from boundcalc.engine.application import Application
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.orders import FormulaOrders, large_symbols
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.display import EXPECTED_TIME, big_o, show
from boundcalc.formula.level_sums import GAMMA0, LevelTotal, M, in_letters, totals_in
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, J, Z, symbol, symbols_in
from boundcalc.formula.unknowns import Term
from boundcalc.inequalities.algebra import expanded, raised
from boundcalc.inequalities.scope import is_threshold
from boundcalc.levels import partition, premises
from boundcalc.levels.premises import variable
from boundcalc.levels.probabilities import scaled
from boundcalc.levels.shapes import Logarithm, Reciprocal
from boundcalc.model.errors import InputError, NoRule
from boundcalc.model.records import Bound, Condition, Line, Quantity, Step
from boundcalc.model.types import Relation
from boundcalc.theorems.statement import TermByTerm


class GeneralForm:
    """Of one theorem, applied to levels whose z_j or s_j `has_unknowns`."""

    def __init__(self, levels: Application) -> None:
        letter, chances = levels.chances
        assert not isinstance(chances, tuple) and not isinstance(levels.z, tuple)
        self._levels, self._z, self._chances = levels, levels.z, chances
        self._least = variable(f"{letter}_min", levels.context)
        self._in_words = symbol(f"{letter}_j") if chances.has(sympy.Piecewise) else chances
        self._refuse_what_needs_the_terms()
        flat = replace(
            levels,
            context=replace(levels.context, keep=levels.context.keep | {self._least}),
            z=self._least if levels.s is None else scaled(levels.gamma0, self._least),
            s=None if levels.s is None else self._least,
            in_range=True,
            ranges=(*levels.ranges, premises.given(letter, compare(self._least, "<=", S.One))),
        )
        self._flat = Analysis(flat)

    def _refuse_what_needs_the_terms(self) -> None:
        statement, name = self._levels.statement, show(min(self._chances.atoms(Term), key=str))
        if statement.level_limits or statement.is_summed:
            reason = "limits each z_j" if statement.level_limits else "has a sum in its condition on λ"
            message = f"{self._levels.theorem.name} {reason}, which cannot be checked for an unknown {name}"
            raise InputError(message, f"Give {name} a formula in j.")
        if self._chances.is_positive is False or (self._chances - 1).is_positive:
            message = f"{show(self._chances)} is no probability for any positive {name}"
            raise InputError(message, "Give a formula with values above 0 and at most 1.")

    @cached_property
    def bound(self) -> Bound:
        flat, statement = self._flat.bound, self._levels.statement
        meaning = say("{} stands for the least {} over the levels.", self._least, self._in_words)
        bound = Bound(
            flat.source,
            tuple(self._conditions()),
            lambda_min=flat.lambda_min,
            lam=flat.lam,
            delta=flat.delta,
            gamma0=flat.gamma0,
            z_min=flat.z_min,
            valid_if=flat.valid_if,
            lambda_if=flat.lambda_if,
            notes=(meaning, *self._notes()),
        )
        if flat.upper is None:
            return replace(bound, steps=tuple(self._steps(None)))
        order, cases, constants = self._order() or (None, (), ())
        upper = Quantity(self._written(statement.bound), order, simple=self._simple())
        waiting, takeover = [Quantity(self._written(part)) for part in statement.parts or ()] or (None, None)
        bound = replace(bound, upper=upper, waiting=waiting, takeover=takeover, steps=tuple(self._steps(upper)))
        return replace(bound, order_if=cases, constants=constants)

    def _conditions(self) -> Iterator[Condition]:
        levels = self._levels
        text = say("0 < {} ≤ 1 for {} from {} to {}", self._in_words, J, levels.first, levels.last)
        yield from (c for c in self._flat.bound.conditions if c.role != "range" or c.status != "holds")
        yield Condition("sequence", "assumed", text, role="range")

    def _notes(self) -> Iterator[str]:
        yield from self._levels.notes
        if self._flat.form.delta == 1 and self._levels.delta != 1 and self._levels.own_rates:
            yield "δ = 1 is used, as G2 with a larger δ implies G2 with that."

    def _sum(self, summand: Expr, skipped: int) -> Expr:
        return sympy.Sum(summand, (J, self._levels.first, self._levels.last - skipped))

    def _standing(self, total: LevelTotal) -> Expr:
        return self._sum(substitute(self._flat.form.put_in(total.summand), {Z: self._z}), total.skipped)

    def _written(self, formula: TermByTerm) -> Expr:
        return self._flat.form.assembled(formula.exact, self._standing)

    def _without_logarithms(self) -> Expr | None:
        """A bound from above in the theorem's variables. It has a sum of logarithms only where those have no shift."""
        statement = self._levels.statement
        if (upper := statement.bound.upper) is None or not statement.bound.rises:
            return None
        shorter = {
            total: (M - 1 - total.skipped) * log(shape.top / shape.shift)
            for total in totals_in(upper)
            if isinstance(shape := statement.shapes[total], Logarithm) and shape.shift.is_positive
        }
        return substitute(upper, shorter)

    def _simple(self) -> Expr:
        if (formula := self._without_logarithms()) is None:
            return self._written(self._levels.statement.bound)
        return self._flat.form.assembled(formula, self._standing)

    def _order(self) -> tuple[Expr, tuple[Relation, ...], tuple[str, ...]] | None:
        """With the case that it is for, and the symbols that it takes as constant."""
        flat, levels = self._flat.bound, self._flat.levels
        if not flat.upper or flat.upper.order is None or (formula := self._without_logarithms()) is None:
            return None
        shown = partition.varying(levels)
        values = {x: value for x, value in levels.context.values.items() if x not in shown}
        with suppress(NoRule):
            form = closed_form.derive(levels, values)
            sizes = Sizes(form.scope.fork(), shown, large_symbols(levels), values)
            order = self._order_of(formula, form, sizes)
            cases = dict.fromkeys([*flat.order_if, *[c for c in form.scope.cases if not is_threshold(c)]])
            constants = symbols_in(levels.m, form.delta, levels.gamma0) | levels.theorem.symbols
            return order, tuple(cases), tuple(sorted(x.name for x in constants - sizes.shown))
        return None

    def _order_of(self, formula: Expr, form: ClosedForm, sizes: Sizes) -> Expr:
        """Each sum of reciprocals stands as it is, with the order of its coefficient."""
        growth, shapes = sizes.growth, self._levels.statement.shapes
        worst = Order(growth.of(1 / sizes.fixed(form.z_min.value)))
        orders = FormulaOrders(form, growth, sizes.fixed, lambda power: [], worst)
        rest, waits = formula, []
        for total in totals_in(formula):
            if isinstance(shape := shapes[total], Reciprocal):
                rest, with_it = expanded(rest).as_independent(total, as_Add=True)
                coefficient: Expr = Add(*[term / total for term in Add.make_args(with_it)])
                if totals_in(coefficient):
                    raise NoRule
                if self._levels.s is not None:
                    coefficient /= GAMMA0**shape.power
                standing = self._sum(raised(self._chances, -shape.power), total.skipped)
                waits.append(Mul(growth.readable(orders.of(coefficient).expr), standing))
        return Add(growth.readable(orders.of(rest).expr) if rest != 0 else S.Zero, *waits)

    def _steps(self, upper: Quantity | None) -> Iterator[Step]:
        levels, form = self._levels, self._flat.form
        yield Step("The levels", levels.working.levels)
        yield Step("Condition G2", levels.working.g2)
        yield Step("Condition G1", levels.working.g1)
        population = levels.theorem.population
        asks = say("{} asks for {} ≥ {}", levels.size_condition, LAM, in_letters(population))
        least = Line(say("Write {} for the least {}.", self._least, self._in_words))
        yield Step("Condition G3", (least, Line(asks, LAM, "≥", form.put_in(population))))
        if upper is None:
            return
        lines = [Line(levels.source, EXPECTED_TIME, "≤", upper.expr)]
        if upper.simple != upper.expr:
            lines.append(Line("each term but the powers of 1/z_j is bounded by its largest", None, "≤", upper.simple))
        if upper.order is not None:
            lines.append(Line("without the constant factors", EXPECTED_TIME, "=", big_o(upper.order)))
        yield Step("The sum", tuple(lines))
