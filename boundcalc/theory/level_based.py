"""The paper's bound: Theorem 1 in numbers, in symbols and as an order, with every condition's status."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from boundcalc.formula.build import compare, substitute
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import LAM, J, symbol, symbols_in
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.levels import Levels, Need
from boundcalc.model.records import Bound, Condition, Quantity
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.scope import gap
from boundcalc.theory import asymptotics, closed_form, partition, theorem1
from boundcalc.theory.closed_form import Z_MIN, Z_STAR_RULE, ClosedForm
from boundcalc.theory.crosscheck import agrees
from boundcalc.theory.evaluation import SEARCHED_UP_TO, Evaluation
from boundcalc.theory.quantities import about, evaluated, known, rounded, whole


class Analysis:
    """Theorem 1 applied to some levels."""

    def __init__(self, levels: Levels) -> None:
        self.levels, self.numbers = levels, Evaluation(levels)
        self.values = self.numbers.values
        self._terms = self.numbers.terms

    @cached_property
    def _large_form(self) -> ClosedForm:
        shown = asymptotics.varying(self.levels)
        values = {x: value for x, value in self.levels.question.values.items() if x not in shown}
        return closed_form.derive(self.levels, values, refuse=self._terms is None)

    @cached_property
    def form(self) -> ClosedForm:
        """A closed form that holds at the given values, and that direct summation has not refuted."""
        form = self._large_form
        if not self._fits(form):
            form = closed_form.derive(self.levels, self.values)
        if form.z_min.value != Z_MIN and self._fits(form) and agrees(form, self.numbers):
            return form
        if not (least := self.numbers.least):
            return closed_form.derive(self.levels, self.values, z_min=Z_MIN)
        form = closed_form.derive(self.levels, self.values, z_min=least.value)
        pins = closed_form.pinned(self.values, self.levels.z, self.levels.m, self.levels.first)
        return replace(form, z_min=form.z_min._replace(exact=least.exact), valid_if=(*form.valid_if, *pins))

    def _fits(self, form: ClosedForm) -> bool:
        with suppress(BoundcalcError):
            return all(numbers.holds(c, self.values) for c in form.valid_if if known(self.values, c))
        return False

    @cached_property
    def orders(self) -> asymptotics.Orders:
        form = self._large_form
        if form.z_min.value == Z_MIN and not symbols_in(self.levels.z, self.levels.m):
            form = self.form
        return asymptotics.orders(self.levels, form)

    def _range_condition(self) -> Condition:
        form, levels = self.form, self.levels
        open_ = [c for c in form.limits if not known(self.values, c) and not _is_threshold(c)]
        text = say("0 < {} ≤ 1 for {} from {} to {}", symbol("z_j"), J, levels.first, levels.last)
        if self._terms is None and not form.ranged:
            return Condition(
                "range", "undecided", say("{} could not be shown in symbols", text), "Give values with --set."
            )
        if open_:
            return Condition(
                "range", "undecided", say("needs {}", listed(open_)), "State it with --assume, or use --set."
            )
        return Condition("range", "holds", text)

    def _need_condition(self, need: Need) -> Condition:
        if known(self.values, need.relation):
            truth = numbers.holds(need.relation, self.values)
        elif LAM in symbols_in(substitute(need.relation, self.levels.derived)) and self._chooses_lambda:
            truth = (
                self._met_by_some_lambda(need)
                if self.numbers.searchable
                else symbols_in(need.relation) == {LAM} or None
            )
        else:
            truth = self._proven_by_range(need.relation)
        return Condition.judged(need.name, truth, need.text, need.remedy)

    def _met_by_some_lambda(self, need: Need) -> bool | None:
        """Where no λ meets all conditions: this one is blamed if G3 alone could be met."""
        return False if self.numbers.blocks(substitute(need.relation, self.levels.derived)) else None

    def _proven_by_range(self, relation: Any) -> bool | None:
        """True if the stated range implies the relation, and False if it rules it out."""
        scope, side = partition.new_scope(self.levels, symbols_in(relation), {}), gap(relation)
        if side is None:
            return None
        value = substitute(side.value, self.levels.question.values)
        return True if scope.proves(value, side.strict) else False if scope.proves(-value, not side.strict) else None

    @property
    def _chooses_lambda(self) -> bool:
        return self.levels.question.formulas.get("lam", LAM) == LAM and LAM not in self.values

    @cached_property
    def _least_population(self) -> Any:
        return theorem1.least_population(self.levels.m, self.form.z_min.value, self.form.delta, self.levels.gamma0)

    def _size_condition(self) -> tuple[Condition, tuple[Any, ...]]:
        """G3's status, and what it adds to the range."""
        name, need, numbers_ = self.levels.size_condition, self._least_population, self.numbers
        relation = compare(LAM, ">=", need)
        if need.has(LAM):
            relation = compare(self.levels.gamma0 * LAM, ">=", self.levels.gamma0 * need)
        implicit = (relation,) * need.has(LAM)
        if numbers_.size_holds is not None:
            status: Any = "holds" if numbers_.size_holds else "fails"
            return Condition(
                name, status, say("{}", relation), "" if numbers_.size_holds else self._shortfall()
            ), implicit
        if numbers_.searchable and numbers_.least_is_exact and not numbers_.lambda_min and self._chooses_lambda:
            return Condition(name, "fails", say("{}", relation), self._shortfall()), implicit
        if self._chooses_lambda and not implicit:
            return Condition(name, "holds", say("{}, by the choice of λ", relation)), ()
        asked = substitute(relation, {LAM: self.levels.question.formulas.get("lam", LAM)})
        if not asked.free_symbols <= self.form.scope.domain.ranges.keys() or (side := gap(asked)) is None:
            return Condition(name, "undecided", say("{}", asked)), (asked,) * bool(asked.free_symbols)
        if self.form.scope.proves(side.value):
            return Condition(name, "holds", say("{}", asked)), ()
        if self.form.scope.proves(-side.value, strict=True):
            return Condition(name, "fails", say("{} holds nowhere", asked), "Leave --lambda out for the least one."), ()
        return Condition(name, "undecided", say("{}", asked), "Give values with --set."), (asked,)

    def _shortfall(self) -> str:
        least, lam, gap_ = self.numbers.lambda_min, self.values.get(LAM), self.numbers.first_gap
        if least and lam is not None and lam < least:
            ratio = about(least / lam, {}, "up", 3)
            return say(
                "λ = {} is too small by {} (a factor of {}). Use --lambda {} or more.", lam, least - lam, ratio, least
            )
        if least:
            return f"It holds for λ from {least}" + (f" to {gap_ - 1}." if gap_ else " on, but not for every λ.")
        left, right = self.levels.gamma0 * LAM, self.levels.gamma0 * self._least_population
        nowhere = say("No λ up to {} meets it.", figure(SEARCHED_UP_TO))
        if left.is_Symbol and known(self.values, right):
            return say("{} {} must be at least {}.", nowhere, left, numbers.ceiling(right, self.values))
        return nowhere

    def _notes(self) -> list[str]:
        form, notes = self.form, list(self.levels.notes)
        if form.delta == 1 and self.levels.delta != 1 and self.levels.own_rates:
            notes.append("The theorem needs δ ≤ 1. G2 with a larger δ implies G2 with δ = 1, so δ = 1 is used.")
        if Z_STAR_RULE in (form.waiting.reason + form.takeover.reason):
            notes.append("No rule fits this z_j, so the closed form is the z* bound. A value is still the exact sum.")
        if form.z_min.value == Z_MIN:
            notes.append("z_min stands for the least z_j, for which no formula was found.")
        if self.numbers.lambda_min and not self.numbers.least_is_exact:
            notes.append("The least λ rests on a lower bound for z*. It suffices, but a smaller one might.")
        if gap_ := self.numbers.first_gap:
            notes.append(f"The conditions hold for λ from {self.numbers.lambda_min} to {gap_ - 1}, and fail at {gap_}.")
        if regime := [c for c in self.orders.regime if c not in form.valid_if and not _is_threshold(c)]:
            notes.append(say("The order is for {}.", listed(regime)))
        if self.numbers.parts and self.numbers.parts[0].rel_accuracy_bits() < 19:
            notes.append("The sum could not be enclosed to six digits. The value is still an upper bound.")
        return notes + list(self.orders.notes)

    def in_numbers(self) -> Bound:
        """Without the closed forms, where they are not needed to say that the bound applies."""
        if not self.numbers.parts or any(not known(self.values, need.relation) for need in self.levels.needs):
            return self.bound()
        least, upper = whole(self.numbers.lambda_min), rounded(self.numbers.parts[0], "up")
        return Bound(self.levels.source, self.levels.conditions, least, whole(int(self.values[LAM])), upper)

    def bound(self) -> Bound:
        levels, form, orders, values = self.levels, self.form, self.orders, self.values
        size, narrowed = self._size_condition()
        conditions = (*levels.conditions, *map(self._need_condition, levels.needs), size, self._range_condition())
        need, least = self._least_population, self.numbers.least
        simple = None
        if orders.inner is not None and form is self._large_form and not self.numbers.searchable:
            simple = asymptotics.logarithmic_form(levels, form, orders.inner)
        lam = levels.question.formulas.get("lam")
        bound = Bound(
            levels.source,
            conditions,
            lambda_min=whole(
                self.numbers.lambda_min,
                expr=None if need.has(LAM) else need,
                order=orders.lambda_min,
                exact=form.z_min.exact,
                simple=simple,
            ),
            lam=whole(int(values[LAM]) if LAM in values else None, expr=LAM if lam is None else lam),
            delta=replace(evaluated(self.numbers.delta, values), expr=form.delta),
            gamma0=evaluated(levels.gamma0, values),
            z_min=replace(
                evaluated(least.value, values) if least else Quantity(),
                expr=form.z_min.value,
                order=orders.z_min,
                exact=form.z_min.exact,
            ),
            valid_if=(*form.valid_if, *narrowed),
            constants=orders.constants,
            notes=tuple(self._notes()),
        )
        if bound.status == "not-applicable":
            return bound
        total, waiting, takeover = self.numbers.parts or (None, None, None)
        scale = theorem1.factor(form.delta)
        return replace(
            bound,
            upper=rounded(total, "up", expr=form.upper, order=orders.upper, exact=form.exact, simple=form.simple),
            waiting=rounded(
                waiting, "up", expr=scale * form.waiting.expr, order=orders.waiting, exact=form.waiting.exact
            ),
            takeover=rounded(
                takeover, "up", expr=scale * LAM * form.takeover.expr, order=orders.takeover, exact=form.takeover.exact
            ),
            costliest=self.numbers.costliest(),
        )


def _is_threshold(relation: Any) -> bool:
    """Whether a relation is like n ≥ 3, which only says from which size on the answer holds."""
    return bool(
        hasattr(relation, "gts") and relation.gts.is_Symbol and relation.gts.is_integer and relation.lts.is_Integer
    )
