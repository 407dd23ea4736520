"""A theorem's formulas where every symbol has a value. This is the one route to each of its numbers."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from flint import arb
from sympy import Add, Expr, S

from boundcalc.engine.statement import Statement
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.level_sums import Z_MIN, LevelTotal, with_sums
from boundcalc.formula.symbols import Z
from boundcalc.model.errors import LimitError, Undecided
from boundcalc.model.types import Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.terms import LevelTerms

_MOST_WRITTEN_OUT = 2_000  # levels
KnownSum = Callable[[LevelTotal, Values], arb | None]


class Totals:
    """`constants` has the theorem's δ, γ0 and m in the question's symbols, and `z_min` gives a value for z*.

    `known` may have the value of a sum from its exact form, which spares the summation.
    """

    def __init__(
        self,
        statement: Statement,
        terms: LevelTerms,
        values: Values,
        constants: Values,
        z_min: Callable[[], Expr],
        known: KnownSum | None = None,
    ) -> None:
        self.terms, self.values = terms, values
        self._statement, self._constants, self._z_min, self._known = statement, constants, z_min, known
        self._sums: dict[LevelTotal, arb] = {}

    @cached_property
    def z_min(self) -> Expr:
        return self._z_min()

    def _variables(self, formula: Expr) -> Values:
        return {**self._constants, Z_MIN: self.z_min} if formula.has(Z_MIN) else self._constants

    def at(self, values: Values) -> Totals:
        """At other values, which leave the levels as they are. Sums that they leave too are not taken again."""
        other = Totals(
            self._statement, self.terms, {**self.values, **values}, self._constants, self._z_min, self._known
        )
        other._sums = {total: self.total(total) for total in self._steady(values)}
        return other

    def _steady(self, values: Values) -> list[LevelTotal]:
        return [total for total in self._statement.population.exact.atoms(LevelTotal) if not total.has(*values)]

    def total(self, total: LevelTotal) -> arb:
        if total not in self._sums:
            found = self._known(total, self.values) if self._known else None
            self._sums[total] = self._summed(total) if found is None else found
        return self._sums[total]

    def _summed(self, total: LevelTotal) -> arb:
        summand, last = substitute(total.summand, self._variables(total)), self.terms.last - total.skipped
        self.terms.values.update(self.values)
        ball = self.terms.total(summand, last=last)
        if ball.is_finite():
            return ball
        if self._statement.shape(total) is None:
            raise Undecided("a sum of the theorem has no value that could be enclosed", "Check that each term has one.")
        # A shape falls as z_j grows, so it lies between its values at 1 and at z*.
        low, high = (numbers.enclose(substitute(summand, {Z: z}), self.values) for z in (S.One, self.z_min))
        return (last - self.terms.first + 1) * low.union(high)

    def enclose(self, formula: Expr, level: int | None = None) -> arb:
        """A formula of the theorem. Outside its sums, z_j is that of this `level`."""
        values = {**self.values, **self._variables(formula)}
        if level is not None:
            values[Z] = self.terms.at(level)
        sums = {total: self.total(total) for total in formula.atoms(LevelTotal)}
        return numbers.enclose_with(formula, values, sums) if sums else numbers.enclose(formula, values)

    def is_at_most(self, formula: Expr, limit: int) -> bool | None:
        """Enclosures cannot tell a tie, so a close case is written out and decided exactly, if the levels are few."""
        if not (ball := self.enclose(formula)).contains(limit):
            return ball < limit
        if self.terms.last - self.terms.first >= _MOST_WRITTEN_OUT:
            return None

        def written_out(total: LevelTotal) -> Expr:
            levels = range(self.terms.first, self.terms.last + 1 - total.skipped)
            return Add(*[substitute(total.summand, {Z: self.terms.at(j)}) for j in levels])

        with suppress(LimitError):
            relation = compare(with_sums(formula, written_out), "<=", S(limit))
            return numbers.holds(relation, {**self.values, **self._variables(formula)})
        return None
