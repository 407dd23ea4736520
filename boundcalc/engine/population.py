"""G3 as a hypothesis, and what an answer says of the population size."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any

from sympy import Expr, S

from boundcalc.engine.allowed import Allowed
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.evaluation import Evaluation
from boundcalc.engine.quantities import about, known
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.model.advice import Advice, Fix
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.scope import RULE_FAILURES, Scope, is_threshold
from boundcalc.theorems import theorem1


def g3(levels: Levels, form: ClosedForm) -> Any:
    """In symbols. Where λ stands on both sides, it is multiplied by γ0, so that the λ in γ0 = μ/λ cancels."""
    least = theorem1.least_population(levels.m, form.z_min.value, form.delta, levels.gamma0)
    if not least.has(LAM):
        return compare(LAM, ">=", least)
    return compare(levels.gamma0 * LAM, ">=", theorem1.least_population(levels.m, form.z_min.value, form.delta, S.One))


class Population:
    def __init__(self, evaluation: Evaluation, form: ClosedForm) -> None:
        self._numbers, self._form, self._levels = evaluation, form, evaluation.levels
        self._allowed = Allowed(evaluation)
        self._g3 = g3(self._levels, form)
        self._asked = self._levels.context.lam
        self._is_explicit = self._g3.lhs == LAM and not self._g3.rhs.has(LAM)

    @property
    def least(self) -> Expr | None:
        """The right-hand side of G3, unless it has λ in it."""
        return self._g3.rhs if self._is_explicit else None

    @cached_property
    def hypothesis(self) -> Hypothesis:
        """It has the true z* where that is known, as the closed form may have only a bound on it."""
        numbers_, name, text = self._numbers, self._levels.size_condition, say("{}", self._g3)
        relation, is_chosen = self._g3, self._asked == LAM and LAM not in numbers_.values
        if numbers_.size_holds is not None and numbers_.least:
            relation = numbers_.size_condition(numbers_.least.value)
        elif numbers_.searchable and numbers_.relations:
            relation = numbers_.relations[-1]
        elif not self._form.has_z_min:
            is_free = is_chosen and self._is_explicit and LAM not in symbols_in(*self._form.valid_if)
            at_best = substitute(relation, {self._form.z_min.value: S.One})  # it is necessary, so it can only refute
            return Hypothesis(
                name, (at_best,), text, role="population", complete=is_free, advice=Advice(Fix.GIVE_VALUES)
            )
        elif is_chosen and self._is_explicit:
            text = say("{}, by the choice of λ", relation)
        elif self._is_explicit:
            text = say("{}", self._at_asked)
        remedy, advice = self._remedy()
        return Hypothesis(name, (relation,), text, remedy, "population", advice=advice)

    @property
    def _at_asked(self) -> Any:
        return substitute(self._g3, {LAM: self._asked})

    def narrow(self, scope: Scope) -> None:
        """Add what G3 says beyond λ ≥ lambda_min: itself if it is implicit, or what a given λ asks of the symbols."""
        if not self._is_explicit:
            scope.record(self._g3)
        elif self._asked != LAM and (self._asked.free_symbols or not known(self._numbers.values, self._g3)):
            added = relation = self._at_asked
            with suppress(*RULE_FAILURES, StopIteration):
                added = scope.fork().impose(relation)
            if added is None:
                return
            values = self._numbers.values
            if is_threshold(added) and not (known(values, added) and not numbers.holds(added, values)):
                scope.record(added)
            elif not known(values, relation) or numbers.holds(relation, values):
                scope.record(relation)

    def _remedy(self) -> tuple[str, Advice | None]:
        numbers_, values = self._numbers, self._numbers.values
        least, lam = numbers_.lambda_min, values.get(LAM)
        if numbers_.size_holds:
            return "", None
        end = self._allowed.first_failure
        if least and lam is not None and lam < least:
            cause = say(
                "λ = {} is too small by {} (a factor of {}).", lam, least - lam, about(least / lam, {}, "up", 3)
            )
            return cause, Advice(Fix.USE_LAMBDA if end else Fix.USE_LAMBDA_OR_MORE, (least,))
        if least and end:
            return f"It holds for λ from {least} to {end - 1}.", None
        if self._g3.lhs.is_Symbol and known(values, self._g3.rhs) and self._form.has_z_min:
            return say("{} must be at least {}.", self._g3.lhs, numbers.ceiling(self._g3.rhs, values)), None
        return "", None if self._asked == LAM else Advice(Fix.LEAVE_LAMBDA_OUT)

    def restrictions(self, valid_if: tuple[Any, ...]) -> tuple[Any, ...]:
        """What a λ must meet besides λ ≥ lambda_min."""
        if not self._numbers.lambda_min:
            return tuple(c for c in valid_if if c.has(LAM) and c not in self._form.scope.cases and self._is_explicit)
        if not self._form.ranged and LAM in symbols_in(self._levels.chances[1], self._levels.m, self._levels.first):
            return tuple(c for c in valid_if if c.has(LAM))
        return self._allowed.restrictions

    @property
    def notes(self) -> list[str]:
        least, exact = self._numbers.lambda_min, self._numbers.least_is_exact
        end = self._allowed.first_failure
        if least and not exact:
            return ["The least λ rests on a lower bound for z*. It suffices, but a smaller one might."]
        if least and end and end > least + 1:
            return [f"The conditions hold for λ from {least} to {end - 1}, and fail at {end}."]
        return []
