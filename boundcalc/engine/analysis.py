"""A theorem's upper bound in numbers, in symbols and as an order, with every condition's status."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from sympy import Expr, Min, S

from boundcalc import verdict
from boundcalc.engine import cases, closed_form, level_limits, population
from boundcalc.engine import orders as asymptotics
from boundcalc.engine.application import Application
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.conclusion import conclusion
from boundcalc.engine.crosscheck import agrees
from boundcalc.engine.evaluation import Evaluation, costliest
from boundcalc.engine.population import Allowed, Population
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.grids import grid_of
from boundcalc.formula.level_sums import in_letters
from boundcalc.formula.prose import listed, say
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import LAM, MU, J, N, known, symbols_in
from boundcalc.inequalities.scope import Scope, is_threshold, narrow
from boundcalc.inequalities.witness import is_true
from boundcalc.levels import partition, premises, ranges
from boundcalc.levels.extremes import Extreme
from boundcalc.levels.premises import variable
from boundcalc.levels.probabilities import level_name
from boundcalc.levels.shapes import Z_STAR_RULE
from boundcalc.levels.sums import Form
from boundcalc.model.errors import Advice, Fix
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import Bound, Condition, Quantity
from boundcalc.model.types import Relation
from boundcalc.numeric.values import evaluated, rounded, whole
from boundcalc.theorems.statement import TermByTerm
from boundcalc.verdict import Given

_TRIED_SIZES = (1200, 10**6 + 1, 10**20)


class Analysis:
    """Of one theorem, applied to some levels."""

    def __init__(self, levels: Application) -> None:
        self.levels, self.numbers = levels, Evaluation(levels)
        self.values = self.numbers.values
        self._terms = self.numbers.terms

    @cached_property
    def given(self) -> Given:
        asked = verdict.following_lambda(self.levels.context)
        derived = {x: formula for x, formula in self.levels.derived.items() if x not in symbols_in(*asked.values())}
        return Given(self.values, derived | asked, partition.growing(self.levels), partition.varying(self.levels))

    @cached_property
    def _premises(self) -> list[Hypothesis]:
        """The hypotheses that are known before any form is derived."""
        return self.numbers.hypotheses

    @cached_property
    def _has_point(self) -> bool:
        """Whether the premises leave any values to the free symbols. If not, there is nothing to derive."""
        return self.given.point([*self._premises, Hypothesis("range", premises.rates(self.levels))]) is not None

    @cached_property
    def _large_form(self) -> ClosedForm:
        shown = partition.varying(self.levels)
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
        """For large sizes, for the given values, and for values that meet the hypotheses.

        Before those comes one for the whole question, if the form for large sizes covers only a case of a minimum.
        """
        if isinstance(self.levels.z, Min) and self._limits_of(self._large_form):
            whole_form = closed_form.derive(self.levels, self.values, cuts_minima=False)
            yield from [] if self._limits_of(whole_form) else [whole_form]
        yield self._large_form
        if self.values.keys() & partition.varying(self.levels):
            yield closed_form.derive(self.levels, self.values)
        size = Population(self.numbers, self._large_form).hypothesis
        if (point := self.given.point([*self._premises, size])) and point != self.values:
            lam = substitute(self.given.following.get(LAM, LAM), point)
            yield closed_form.derive(self.levels, {**point, LAM: lam} if lam.is_number else point)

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
        relations = form.valid_if
        if self._rests_on_z_min(form) and (on_size := population.in_symbols(form)) is not None:
            relations = (*relations, on_size)
        if self.numbers.needs_fail(self.values):
            relations = form.scope.cases
        if not all(is_true(relation, self.values) for relation in relations if known(self.values, relation)):
            return False
        if not any(not known(self.values, case) for case in form.scope.cases):
            return True
        hypotheses = [*self._premises, Population(self.numbers, form).hypothesis]
        return self.given.point(hypotheses, relations) is not None or self.given.point(hypotheses) is None

    def _rests_on_z_min(self, form: ClosedForm) -> bool:
        """Whether `valid_if` will hold the condition on λ with this form's z*, which may be below the true one."""
        is_implicit = self.numbers.implicit and not self.levels.statement.is_summed
        return bool(self.numbers.size_holds and is_implicit and form.has_z_min and not form.z_min.exact)

    @cached_property
    def _large_limits(self) -> list[Hypothesis]:
        form = self._large_form
        return [level_limits.hypothesis(r, form, form.scope, None) for r in self.levels.statement.level_limits]

    @property
    def _required_of_lambda(self) -> list[Relation]:
        """What the theorem asks of λ besides its condition on it. The orders rest on that too."""
        required = [h for h in (*self.levels.needs, *self._large_limits) if h.role == "theorem"]
        on_lambda = [r for hypothesis in required for r in hypothesis.relations if r.has(LAM)]
        return [relation for relation in on_lambda if not is_threshold(relation)]

    @cached_property
    def orders(self) -> asymptotics.Orders:
        """Only from a form that was checked, and only if their cases are open to the question."""
        form, levels = self._large_form, self.levels
        if pinned := levels.pinned & {N, *partition.varying(levels)}:
            values = premises.at_their_values(pinned, levels.context).relations
            return asymptotics.none("the probabilities were worked out for {} alone", listed(values, " and "))
        if not form.has_z_min and not symbols_in(levels.z, levels.m):
            form = self.form
        is_checked = self.is_checked if form.sums is self.form.sums else agrees(form, self.numbers, elsewhere=True)
        if form.has_z_min and not is_checked:
            return asymptotics.none("no closed form for large sizes could be checked")
        limits = self._large_limits
        if form.has_z_min and (unknown := [limit.name for limit in limits if not limit.complete]):
            return asymptotics.none("{} could not be shown for large sizes", unknown[0])
        if limits:
            form = replace(form, scope=form.scope.fork())
            narrow(form.scope, limits)
        found = cases.orders(form)
        if self._required_of_lambda:  # then the condition on λ does not say how large it must be
            found = replace(found, lambda_min=None, inner=None)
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
        if grid_of(levels.z):
            text = say("0 < {} ≤ 1 on every level {}", levels.chances[0], level_name(levels.z))
        relations = (*premises.rates(levels), *form.limits)
        is_complete = form.ranged or self._terms is not None
        fix = Fix.ASSUME_OR_GIVE_VALUES
        if not is_complete:
            text, fix = say("{}, which could not be shown in symbols", text), Fix.GIVE_VALUES
        if needed := [r for r in relations if not (known(self.values, r) or is_threshold(r) or self._is_stated(r))]:
            text = say("{}, and {}", text, listed(needed))
        in_range = Hypothesis("range", relations, text, role="range", complete=is_complete, advice=Advice(fix))
        return [*self._premises, *self._level_limits, self._population.hypothesis, in_range, *self._sense()]

    @cached_property
    def _level_limits(self) -> list[Hypothesis]:
        requirements = self.levels.statement.level_limits
        return [level_limits.hypothesis(r, self.form, self.form.scope, self.numbers) for r in requirements]

    def _sense(self) -> list[Hypothesis]:
        """A theorem that was typed in may have no value, or one that no runtime can have."""
        theorem, value = self.levels.theorem, self.numbers.value
        if value is not None and value < 0:
            return [Hypothesis("E[T] ≥ 0", (S.false,), "the bound is negative here", "Check the theorem.", "theorem")]
        if value is not None or not (doubts := self.levels.statement.open_doubts(theorem.population, theorem.bound)):
            return []
        text = say("the theorem has values, for which it needs {}", listed(map(in_letters, dict.fromkeys(doubts))))
        return [Hypothesis("values", (), text, role="theorem", complete=False, advice=Advice(Fix.GIVE_VALUES))]

    def _is_stated(self, relation: Relation) -> bool:
        return self._stated_range.fork().impose(relation) is None

    @cached_property
    def _stated_range(self) -> Scope:
        return partition.new_scope(self.levels, self.form.scope.domain.ranges, {})

    def _limits_of(self, form: ClosedForm) -> list[Relation]:
        """The cases that it took, but for those that only leave out small sizes."""
        values, sizes = self.values, partition.growing(self.levels) - self.values.keys()
        taken = [c for c in form.scope.cases if not known(values, c) and not (is_threshold(c) and c.gts in sizes)]
        large = asymptotics.large_symbols(self.levels) - values.keys() - self.given.following.keys()
        shown = partition.varying(self.levels) - values.keys()
        return cases.restrictions(taken, form.whole_range, shown, large, values)

    def _case(self) -> Hypothesis:
        """What the closed form and the orders leave out."""
        relations = tuple(dict.fromkeys([*self._limits_of(self.form), *self.orders.cases]))
        relations += self._cases_of_the_reduction
        text = say("the answer is derived for {}", listed(relations))
        return Hypothesis("case", relations, text, role="case", advice=Advice(Fix.CHOOSE_A_CASE))

    @property
    def _cases_of_the_reduction(self) -> tuple[Relation, ...]:
        return tuple(case for case in self.levels.cases if not known(self.values, case))

    @cached_property
    def hypotheses(self) -> list[Hypothesis]:
        return [*self._hypotheses(), self._case()]

    @cached_property
    def scope(self) -> Scope:
        """The range of the form, with what the condition on λ adds to it."""
        scope = self._population.narrowed()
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
        elif form.bound is None:
            notes.append("No closed form is shown, as no rule bounds the theorem's sums from above.")
        elif any(Z_STAR_RULE in total.reason for total in form.sums.values()):
            notes.append("No rule fits this z_j, so the closed form is the z* bound. A value is still the exact sum.")
        if self.is_checked and not form.has_z_min:
            notes.append(say("{} stands for the least z_j, for which no formula was found.", form.z_min.value))
        notes += self._population.notes
        if self.numbers.value is not None and self.numbers.value.rel_accuracy_bits() < 19:
            notes.append("The sum could not be enclosed to six digits. The value is still an upper bound.")
        if not self.orders.tight:
            notes.append("The order is an upper bound that may not be tight.")
        return notes + list(self.orders.notes)

    def _for_our_constants(self, condition: Condition) -> Condition:
        """The condition on λ may fail only for constants that were chosen without knowing the values."""
        if condition.role != "population" or condition.status != "fails":
            return condition
        levels = self.levels
        chosen = premises.chosen_constants(levels.context, levels.delta, levels.gamma0)
        is_a_ga = levels.s is not None  # UMDA's constants are those of its proof
        if not (is_a_ga and chosen) or known(self.values, LAM, levels.delta, levels.gamma0):
            return condition
        caveat = say("That is for our {}. Other constants may allow it.", listed(chosen, " and "))
        return replace(condition, remedy=listed(filter(None, (condition.remedy, caveat)), " "))

    def _order_if(self) -> tuple[Relation, ...]:
        if self.orders.upper is None:
            return ()
        found = (*self._cases_of_the_reduction, *self.orders.cases, *self._required_of_lambda)
        if self._large_form.ranged or not self._large_form.has_z_min:
            return found
        chance = variable(f"{self.levels.chances[0]}_j", self.levels.context)
        return (*found, compare(chance, ">", S.Zero), compare(chance, "<=", S.One))

    def _quantity(self, value: Quantity, order: Expr | None, form: Form | None) -> Quantity:
        """With its closed form, if that may be shown."""
        if form is None or not self.is_checked:
            return replace(value, order=order, expr=None, exact=False)
        return replace(value, order=order, expr=form.expr, exact=form.exact)

    def _lambda_min(self) -> Quantity:
        form, orders, least = self.form, self.orders, whole(self.numbers.lambda_min)
        if not self.is_checked:
            return self._quantity(least, orders.lambda_min, None)
        simple = self._population.sufficient
        if orders.inner is not None and form is self._large_form and not self.numbers.searchable:
            simple = asymptotics.logarithmic_form(form, orders.inner)
        is_exact = form.population is not None and form.population.exact
        return replace(least, order=orders.lambda_min, expr=self._population.least, exact=is_exact, simple=simple)

    def _part(self, part: TermByTerm, order: Expr | None) -> Quantity:
        value = None if self.numbers.value is None else self.numbers.totals.enclose(part.exact)
        return self._quantity(rounded(value, "up"), order, self.form.of(part))

    @cached_property
    def bound(self) -> Bound:
        levels, form, orders, values, least = self.levels, self.form, self.orders, self.values, self.numbers.least
        decided = verdict.decide(self.hypotheses, self.given, self.scope)
        z_min = evaluated(least.value, values) if least else Quantity()
        bound = Bound(
            levels.source,
            (*levels.conditions, *decided.conditions),
            lambda_min=self._lambda_min(),
            lam=whole(int(values[LAM]) if LAM in values else None, expr=levels.context.lam),
            delta=replace(evaluated(self.numbers.delta, values), expr=form.delta),
            gamma0=evaluated(levels.gamma0, values),
            z_min=self._quantity(z_min, orders.z_min, Form(form.z_min.value, form.z_min.exact, "", form.z_min.value)),
            valid_if=decided.valid_if,
            lambda_if=self._population.restrictions(decided.valid_if),
            constants=orders.constants,
        )
        if bound.status == "not-applicable":
            conditions = tuple(map(self._for_our_constants, bound.conditions))
            return replace(bound, conditions=conditions, notes=tuple(self._notes(applies=False)))
        upper = self._quantity(rounded(self.numbers.value, "up"), orders.upper, form.bound)
        if parts := levels.statement.parts:
            waiting, takeover = self._part(parts[0], orders.waiting), self._part(parts[1], orders.takeover)
            bound = replace(bound, waiting=waiting, takeover=takeover)
        large = asymptotics.large_symbols(levels)
        bound = replace(
            bound,
            upper=replace(upper, simple=form.bound.simple) if form.bound and self.is_checked else upper,
            costliest=costliest(self.numbers),
            order_if=self._order_if(),
            large=tuple(x.name for x in large - {N, LAM, MU}) if N in large else (),
            notes=tuple(self._notes(applies=True)),
        )
        return replace(bound, asymptotic=conclusion(bound, levels, self.hypotheses, self.given))


def in_numbers(numbers: Evaluation) -> Bound | None:
    """The bound without its closed forms, where they are not needed to say that it applies."""
    levels, relations = numbers.levels, [r for hypothesis in numbers.hypotheses for r in hypothesis.relations]
    if levels.statement.level_limits or numbers.value is None or not numbers.value >= 0:
        return None
    if not known(numbers.values, *relations) or Allowed(numbers).is_in_doubt:
        return None
    least, lam = whole(numbers.lambda_min), whole(int(numbers.values[LAM]))
    return Bound(levels.source, levels.conditions, least, lam, rounded(numbers.value, "up"))
