"""The theorem in numbers, where every symbol has a value. This is the one route to each number that it gives.

Its sums are enclosed in ball arithmetic from the z_j themselves, which is why these numbers can serve to check the
closed forms. Only a sweep or a search takes a sum from a closed form, once `known_forms.py` has had that checked.

Here Σ 1/z_j = 2 + 4 + 8, which Theorem 1 multiplies by 8/δ² = 8.

>>> import boundcalc as bc
>>> bc.solve(z="2^-j", m=4, delta=1, gamma0="1/4", method="level-based").bounds["level-based"].waiting
112
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from flint import arb
from sympy import Add, Expr, S

from boundcalc.engine.application import Application, CheckedLevels, KnownSum
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.level_sums import Z_MIN, LevelTotal, totals_in, with_sums
from boundcalc.formula.symbols import LAM, Z, known, symbols_in
from boundcalc.levels.premises import growing, varying
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.terms import Least, LevelTerms
from boundcalc.model.errors import LimitError, Undecided
from boundcalc.model.records import LevelCost, LevelCurves
from boundcalc.model.types import Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import decimal, exact_mpf
from boundcalc.theorems.statement import Statement
from boundcalc.verdict import Given, following_lambda

_MOST_WRITTEN_OUT = 2_000  # levels
_SHOWN_LEVELS = 3
_DRAWN_LEVELS = 1_000


@dataclass(frozen=True)
class Totals:
    """The theorem's formulas at some `values`, with each sum over the `terms` taken once.

    `constants` has the theorem's δ, γ0 and m in the question's symbols. Unless the `least` term is given, it is found
    when z* is first needed. `known` may have a sum's value from its exact closed form, which spares the summation.
    """

    statement: Statement
    terms: LevelTerms
    values: Values
    constants: Values
    least: Least | None = None
    known: KnownSum | None = None
    _sums: dict[LevelTotal, arb] = field(default_factory=dict)

    @cached_property
    def z_min(self) -> Expr:
        return (self.least or self.terms.least()).value

    def _variables(self, formula: Expr) -> Values:
        return {**self.constants, Z_MIN: self.z_min} if formula.has(Z_MIN) else self.constants

    def at(self, values: Values) -> Totals:
        """The same levels at other values, such as another λ. Sums that do not depend on those are not taken again."""
        steady = [total for total in totals_in(self.statement.population.exact) if not total.has(*values)]
        return replace(self, values={**self.values, **values}, _sums={total: self.total(total) for total in steady})

    def total(self, total: LevelTotal) -> arb:
        """An enclosure of one sum over the levels."""
        if total not in self._sums:
            found = self.known(total, self.values) if self.known else None
            self._sums[total] = self._summed(total) if found is None else found
        return self._sums[total]

    def _summed(self, total: LevelTotal) -> arb:
        summand, last = substitute(total.summand, self._variables(total)), self.terms.last - total.skipped
        self.terms.values.update(self.values)
        ball = self.terms.total(summand, last=last)
        if ball.is_finite():
            return ball
        if self.statement.shape(total) is None:
            raise Undecided("a sum of the theorem has no value that could be enclosed", "Check that each term has one.")
        # A shape falls as z_j grows, so it lies between its values at 1 and at z*.
        low, high = (numbers.enclose(substitute(summand, {Z: z}), self.values) for z in (S.One, self.z_min))
        return (last - self.terms.first + 1) * low.union(high)

    def enclose(self, formula: Expr, level: int | None = None) -> arb:
        """An enclosure of one of the theorem's formulas. Outside its sums, z_j is that of this `level`."""
        values = {**self.values, **self._variables(formula)}
        if level is not None:
            values[Z] = self.terms.at(level)
        sums = {total: self.total(total) for total in formula.atoms(LevelTotal)}
        return numbers.enclose_with(formula, values, sums) if sums else numbers.enclose(formula, values)

    def is_at_most(self, formula: Expr, limit: int) -> bool | None:
        """Whether a formula is at most the limit, or None if that cannot be decided.

        Enclosures cannot tell a tie, so a close case is written out and decided exactly, if the levels are few.
        """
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


@dataclass(frozen=True)
class Numbers:
    """The theorem's quantities in numbers. Each part is None while a symbol that it needs has no value.

    The `values` are the given ones, with λ at its least if it was left out, and those that follow from λ. `terms` are
    the z_j, and `least` is z*. `population_holds` tells whether that λ meets the theorem's condition, and `value` is
    then the bound on E[T].
    """

    checked: CheckedLevels
    values: Values
    terms: LevelTerms | None
    least: Least | None
    totals: Totals | None
    population_holds: bool | None = None
    value: arb | None = None

    @property
    def levels(self) -> Application:
        return self.checked.levels

    @cached_property
    def given(self) -> Given:
        """For the verdict: which symbols have values, which follow from others by a formula, and which are sizes."""
        levels, asked = self.levels, following_lambda(self.levels.context)
        derived = {x: formula for x, formula in levels.derived.items() if x not in symbols_in(*asked.values())}
        return Given(self.values, derived | asked, growing(levels), varying(levels))

    @property
    def are_complete(self) -> bool:
        """Whether everything in the theorem's formulas has a value."""
        formulas = LAM, self.checked.delta, self.checked.gamma0, *self.levels.theorem_symbols
        return self.least is not None and known(self.values, *formulas)

    def enclose(self, formula: Expr, level: int | None = None) -> arb:
        """One of the theorem's formulas at these values. Outside its sums, z_j is that of this `level`."""
        assert self.totals
        return self.totals.enclose(formula, level)

    def level_curves(self) -> LevelCurves | None:
        """Estimates of each level's part of the bound. Of many levels, an even sample and the costliest are taken."""
        terms, cost = self.terms, self.levels.statement.level_cost
        if self.value is None or terms is None or self.least is None or cost is None:
            return None
        sample = {terms.first + (terms.last - terms.first) * i // _DRAWN_LEVELS for i in range(_DRAWN_LEVELS + 1)}
        levels, parts = sorted({*sample, self.least.index}), {"takeover": cost[1], "waiting": cost[0]}
        heights = {name: [exact_mpf(self.enclose(part, j).mid()) for j in levels] for name, part in parts.items()}
        return LevelCurves(levels, heights)

    def costliest(self) -> tuple[LevelCost, ...]:
        """The levels with the least z_j and their shares of the bound, if a smaller z_j makes a level cost more."""
        terms, statement, value = self.terms, self.levels.statement, self.value
        if value is None or not value > 0 or terms is None or self.least is None or statement.level_cost is None:
            return ()
        if (written := probabilities(terms.z)).is_constant or not statement.cost_falls:
            return ()

        formula = Add(*statement.level_cost)

        def cost(j: int) -> LevelCost:
            place = tuple((index.name, int(x)) for index, x in zip(written.indices, terms.place(j), strict=False))
            return LevelCost(j, decimal(terms.ball(j), "down", 12), float(self.enclose(formula, j) / value), place)

        return tuple(map(cost, terms.smallest(_SHOWN_LEVELS, self.least.index)))


def totals_of(checked: CheckedLevels, terms: LevelTerms, least: Least, values: Values) -> Totals:
    known_sums = checked.from_a_form.sums if checked.from_a_form else None
    return Totals(checked.levels.statement, terms, values, checked.constants, least, known_sums)


def take_sums(
    checked: CheckedLevels, least_lambda: int | None, is_enough: Callable[[Numbers, int | None], bool | None]
) -> Numbers:
    """Evaluate the theorem at the given λ, or else at the least.

    The bound gets a value only if every symbol has one, that λ `is_enough`, and no hypothesis is false there.
    """
    levels, values = checked.levels, dict(checked.levels.context.values)
    if levels.context.lam == LAM and LAM not in values and least_lambda:
        values[LAM] = S(least_lambda)
    derived = {x: numbers.rational(formula, values) for x, formula in levels.derived.items() if known(values, formula)}
    values |= {x: value for x, value in derived.items() if value is not None}
    terms, least = checked.terms_at(values) if LAM in checked.symbols else (checked.terms, checked.least)
    totals = totals_of(checked, terms, least, values) if terms and least else None
    found = Numbers(checked, values, terms, least, totals)
    found = replace(found, population_holds=is_enough(found, least_lambda))
    if found.population_holds and found.are_complete and not checked.needs_fail(values):
        return replace(found, value=found.enclose(levels.statement.bound.exact))
    return found
