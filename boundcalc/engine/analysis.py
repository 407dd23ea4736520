"""The paper's bound: Theorem 1 in numbers, in symbols and as an order, with every condition's status."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from sympy import S

from boundcalc.engine import asymptotics, cases, closed_form, partition, population, premises, ranges, verdict
from boundcalc.engine.allowed import Allowed
from boundcalc.engine.closed_form import Z_STAR_RULE, ClosedForm
from boundcalc.engine.crosscheck import agrees
from boundcalc.engine.evaluation import Evaluation
from boundcalc.engine.population import Population
from boundcalc.engine.quantities import evaluated, known, rounded, variable, whole
from boundcalc.engine.verdict import Given
from boundcalc.engine.witness import is_true
from boundcalc.formula.build import compare
from boundcalc.formula.prose import listed, say
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import LAM, J, symbols_in
from boundcalc.model.advice import Advice, Fix
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.model.records import Bound, Quantity
from boundcalc.symbolic.extremes import Extreme
from boundcalc.symbolic.scope import Scope, is_threshold
from boundcalc.theorems import theorem1

_TRIED_SIZES = (1200, 10**6 + 1, 10**20)


def source(levels: Levels) -> str:
    return levels.corollary.name if levels.corollary else "Theorem 1"


class Analysis:
    """Theorem 1 applied to some levels."""

    def __init__(self, levels: Levels) -> None:
        self.levels, self.numbers = levels, Evaluation(levels)
        self.values = self.numbers.values
        self._terms = self.numbers.terms

    @cached_property
    def given(self) -> Given:
        asked = verdict.following_lambda(self.levels.context)
        derived = {x: formula for x, formula in self.levels.derived.items() if x not in symbols_in(*asked.values())}
        return Given(self.values, derived | asked, partition.growing(self.levels))

    @cached_property
    def _premises(self) -> list[Hypothesis]:
        """The hypotheses that are known before any form is derived."""
        return [*premises.of_levels(self.levels), *self.levels.needs]

    @cached_property
    def _has_point(self) -> bool:
        """Whether the premises leave any values to the free symbols. If not, there is nothing to derive."""
        return self.given.point([*self._premises, Hypothesis("range", premises.rates(self.levels))]) is not None

    @cached_property
    def _large_form(self) -> ClosedForm:
        shown = asymptotics.varying(self.levels)
        values = {x: value for x, value in self.levels.context.values.items() if x not in shown}
        if not self._has_point:
            return closed_form.by_least(self.levels, values)
        form = closed_form.derive(self.levels, values, refuse=self._terms is None)
        if not form.ranged and self._terms is None:
            self._refuse_if_never_in_range()
        return form

    def _refuse_if_never_in_range(self) -> None:
        """Where one size is all that is free, and z_j is out of its range at each of some large values."""
        levels, formula = self.levels, self.levels.chances[1]
        free = symbols_in(formula, levels.m, levels.first) - self.values.keys()
        if len(free) != 1 or not free <= symbols_in(levels.m) - {LAM}:
            return
        if not isinstance(formula, tuple) and formula.has(Series):  # too slow at those sizes
            return
        errors = []
        for size in _TRIED_SIZES:
            point = {**self.values, **dict.fromkeys(free, S(size))}
            if self.numbers.needs_fail(point) or not (error := ranges.error_at(levels, point)):
                return
            errors.append(error)
        raise errors[0]

    def _candidates(self) -> Iterator[ClosedForm]:
        """For large sizes, for the given values, and for values that meet the hypotheses."""
        yield self._large_form
        if self.values.keys() & asymptotics.varying(self.levels):
            yield closed_form.derive(self.levels, self.values)
        size = Population(self.numbers, self._large_form).hypothesis
        if (point := self.given.point([*self._premises, size])) and point != self.values:
            yield closed_form.derive(self.levels, point)

    @cached_property
    def _checked_form(self) -> tuple[ClosedForm, bool]:
        levels, least = self.levels, self.numbers.least
        if not self._has_point:
            return self._large_form, False
        form = next(filter(self._fits, self._candidates()), None)
        formulas = levels.z, levels.m, levels.first
        if form and form.has_z_min and agrees(form, self.numbers):
            return closed_form.pinned(form, self.values, *formulas) if least and not form.ranged else form, True
        if least:
            form = closed_form.by_least(levels, self.values, Extreme(least.value, least.exact))
            form = closed_form.pinned(form, self.values, *formulas)
        elif not form or form.has_z_min:
            form = closed_form.by_least(levels, self.values)
        return form, agrees(form, self.numbers)

    @property
    def form(self) -> ClosedForm:
        """A closed form that holds at the given values. It may be shown only if it `is_checked`."""
        return self._checked_form[0]

    @property
    def is_checked(self) -> bool:
        """Whether the form was compared with direct summation, and is on the safe side."""
        return self._checked_form[1]

    def _fits(self, form: ClosedForm) -> bool:
        """Whether the form's range meets the question's. Where that is empty, the verdict will say so."""
        relations = [*form.valid_if, population.g3(self.levels, form)] if self._rests_on_g3(form) else form.valid_if
        if self.numbers.needs_fail(self.values):
            relations = form.scope.cases
        if not all(is_true(relation, self.values) for relation in relations if known(self.values, relation)):
            return False
        if not any(not known(self.values, case) for case in form.scope.cases):
            return True
        hypotheses = [*self._premises, Population(self.numbers, form).hypothesis]
        return self.given.point(hypotheses, relations) is not None or self.given.point(hypotheses) is None

    def _rests_on_g3(self, form: ClosedForm) -> bool:
        """Whether `valid_if` will hold G3 with this form's z*, which may be smaller than the true one."""
        return bool(self.numbers.size_holds and self.numbers.implicit and form.has_z_min and not form.z_min.exact)

    @cached_property
    def orders(self) -> asymptotics.Orders:
        """Only from a form that was checked, and only if their cases are open to the question."""
        form, levels = self._large_form, self.levels
        if not form.has_z_min and not symbols_in(levels.z, levels.m):
            form = self.form
        is_checked = (
            self.is_checked if form.waiting is self.form.waiting else agrees(form, self.numbers, elsewhere=True)
        )
        if form.has_z_min and not is_checked:
            return asymptotics.none("no closed form for large sizes could be checked")
        found = cases.orders(levels, form)
        at_values = all(is_true(case, self.values) for case in found.cases if known(self.values, case))
        if found.cases and not (
            at_values and self.given.point(self._hypotheses(), [*self.form.valid_if, *found.cases])
        ):
            return asymptotics.none("one was found only for {}", listed(found.cases))
        return found

    @cached_property
    def _population(self) -> Population:
        return Population(self.numbers, self.form)

    def _hypotheses(self) -> list[Hypothesis]:
        form, levels = self.form, self.levels
        letter = variable(f"{levels.chances[0]}_j", levels.context)
        text = say("0 < {} ≤ 1 for {} from {} to {}", letter, J, levels.first, levels.last)
        relations = (*premises.rates(levels), *form.limits)
        is_complete = form.ranged or self._terms is not None
        fix = Fix.ASSUME_OR_GIVE_VALUES
        if not is_complete:
            text, fix = say("{}, which could not be shown in symbols", text), Fix.GIVE_VALUES
        if needed := [r for r in relations if not (known(self.values, r) or is_threshold(r) or self._is_stated(r))]:
            text = say("{}, and {}", text, listed(needed))
        in_range = Hypothesis("range", relations, text, role="range", complete=is_complete, advice=Advice(fix))
        return [*self._premises, self._population.hypothesis, in_range]

    def _is_stated(self, relation: Any) -> bool:
        return self._stated_range.fork().impose(relation) is None

    @cached_property
    def _stated_range(self) -> Scope:
        return partition.new_scope(self.levels, self.form.scope.domain.ranges, {})

    def _case(self) -> Hypothesis:
        """What the closed form and the orders leave out, but for small sizes."""
        form, values, sizes = self.form, self.values, partition.growing(self.levels) - self.values.keys()
        taken = [c for c in form.scope.cases if not known(values, c) and not (is_threshold(c) and c.gts in sizes)]
        large = asymptotics.large_symbols(self.levels) - values.keys() - self.given.following.keys()
        shown = asymptotics.varying(self.levels) - values.keys()
        relations = tuple(
            dict.fromkeys([*cases.restrictions(taken, form.whole_range, shown, large, values), *self.orders.cases])
        )
        relations += self._cases_of_the_reduction
        text = say("the answer is derived for {}", listed(relations))
        return Hypothesis("case", relations, text, role="case", advice=Advice(Fix.CHOOSE_A_CASE))

    @property
    def _cases_of_the_reduction(self) -> tuple[Any, ...]:
        return tuple(case for case in self.levels.cases if not known(self.values, case))

    @cached_property
    def hypotheses(self) -> list[Hypothesis]:
        return [*self._hypotheses(), self._case()]

    @cached_property
    def scope(self) -> Scope:
        """The range of the form, with what G3 adds to it."""
        scope = self.form.scope.fork()
        self._population.narrow(scope)
        for case in self.orders.cases:
            scope.record(case)
        return scope

    def _notes(self, applies: bool) -> list[str]:
        form, notes = self.form, list(self.levels.notes)
        if form.delta == 1 and self.levels.delta != 1 and self.levels.own_rates:
            notes.append("The theorem needs δ ≤ 1. G2 with a larger δ implies G2 with δ = 1, so δ = 1 is used.")
        if not applies:
            return notes + self._population.notes
        if not self.is_checked:
            notes.append("No closed form is shown, as none could be confirmed by direct summation.")
        elif Z_STAR_RULE in (form.waiting.reason + form.takeover.reason):
            notes.append("No rule fits this z_j, so the closed form is the z* bound. A value is still the exact sum.")
        if self.is_checked and not form.has_z_min:
            notes.append(say("{} stands for the least z_j, for which no formula was found.", form.z_min.value))
        notes += self._population.notes
        if self.numbers.parts and self.numbers.parts[0].rel_accuracy_bits() < 19:
            notes.append("The sum could not be enclosed to six digits. The value is still an upper bound.")
        if not self.orders.tight:
            notes.append("The order is an upper bound that may not be tight.")
        return notes + list(self.orders.notes)

    def in_numbers(self) -> Bound:
        """Without the closed forms, where they are not needed to say that the bound applies."""
        relations = [relation for hypothesis in self._premises for relation in hypothesis.relations]
        if not self.numbers.parts or not known(self.values, *relations) or Allowed(self.numbers).is_in_doubt:
            return self.bound()
        least, upper = whole(self.numbers.lambda_min), rounded(self.numbers.parts[0], "up")
        return Bound(source(self.levels), self.levels.conditions, least, whole(int(self.values[LAM])), upper)

    def _order_if(self) -> tuple[Any, ...]:
        if self.orders.upper is None:
            return ()
        found = (*self._cases_of_the_reduction, *self.orders.cases)
        if self._large_form.ranged or not self._large_form.has_z_min:
            return found
        chance = variable(f"{self.levels.chances[0]}_j", self.levels.context)
        return (*found, compare(chance, ">", S.Zero), compare(chance, "<=", S.One))

    def _quantity(self, quantity: Quantity, order: Any = None, **forms: Any) -> Quantity:
        """With its closed forms, if they may be shown."""
        return replace(quantity, order=order, **(forms if self.is_checked else {"expr": None, "exact": False}))

    def bound(self) -> Bound:
        levels, form, orders, values, least = self.levels, self.form, self.orders, self.values, self.numbers.least
        decided = verdict.decide(self.hypotheses, self.given, self.scope)
        simple = None
        if orders.inner is not None and form is self._large_form and not self.numbers.searchable:
            simple = asymptotics.logarithmic_form(levels, form, orders.inner)
        bound = Bound(
            source(levels),
            (*levels.conditions, *decided.conditions),
            lambda_min=self._quantity(
                whole(self.numbers.lambda_min),
                orders.lambda_min,
                expr=self._population.least,
                exact=form.z_min.exact,
                simple=simple,
            ),
            lam=whole(int(values[LAM]) if LAM in values else None, expr=levels.context.lam),
            delta=replace(evaluated(self.numbers.delta, values), expr=form.delta),
            gamma0=evaluated(levels.gamma0, values),
            z_min=self._quantity(
                evaluated(least.value, values) if least else Quantity(),
                orders.z_min,
                expr=form.z_min.value,
                exact=form.z_min.exact,
            ),
            valid_if=decided.valid_if,
            lambda_if=self._population.restrictions(decided.valid_if),
            constants=orders.constants,
        )
        if bound.status == "not-applicable":
            return replace(bound, notes=tuple(self._notes(applies=False)))
        total, waiting, takeover = (rounded(part, "up") for part in self.numbers.parts or (None, None, None))
        scale = theorem1.factor(form.delta)
        return replace(
            bound,
            upper=self._quantity(total, orders.upper, expr=form.upper, exact=form.exact, simple=form.simple),
            waiting=self._quantity(waiting, orders.waiting, expr=scale * form.waiting.expr, exact=form.waiting.exact),
            takeover=self._quantity(
                takeover, orders.takeover, expr=scale * LAM * form.takeover.expr, exact=form.takeover.exact
            ),
            costliest=self.numbers.costliest(),
            order_if=self._order_if(),
            notes=tuple(self._notes(applies=True)),
        )
