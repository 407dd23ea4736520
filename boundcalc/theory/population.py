"""G3 as a hypothesis, and the λ that meet all conditions. They need not be all λ from the least on."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any

from sympy import Expr, S

from boundcalc.formula.build import compare, substitute
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.scope import RULE_FAILURES, Scope, gap, is_threshold
from boundcalc.theory import theorem1
from boundcalc.theory.closed_form import ClosedForm
from boundcalc.theory.evaluation import NEARBY, Evaluation
from boundcalc.theory.quantities import about, known


def g3(levels: Levels, form: ClosedForm) -> Any:
    """In symbols. Where λ stands on both sides, it is multiplied by γ0, so that the λ in γ0 = μ/λ cancels."""
    least = theorem1.least_population(levels.m, form.z_min.value, form.delta, levels.gamma0)
    if not least.has(LAM):
        return compare(LAM, ">=", least)
    return compare(levels.gamma0 * LAM, ">=", theorem1.least_population(levels.m, form.z_min.value, form.delta, S.One))


class Population:
    def __init__(self, evaluation: Evaluation, form: ClosedForm) -> None:
        self._numbers, self._form, self._levels = evaluation, form, evaluation.levels
        self._g3 = g3(self._levels, form)
        self._asked = self._levels.question.formulas.get("lam", LAM)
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
            return Hypothesis(name, (at_best,), text, "Give values with --set.", "population", complete=is_free)
        elif is_chosen and self._is_explicit:
            text = say("{}, by the choice of λ", relation)
        elif self._is_explicit:
            text = say("{}", self._at_asked)
        return Hypothesis(name, (relation,), text, self._advice(), "population")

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

    def _advice(self) -> str:
        numbers_, values = self._numbers, self._numbers.values
        least, lam = numbers_.lambda_min, values.get(LAM)
        if numbers_.size_holds:
            return ""
        if least and lam is not None and lam < least:
            sentence = "λ = {} is too small by {} (a factor of {}). Use --lambda {}{}."
            ratio = about(least / lam, {}, "up", 3)
            return say(sentence, lam, least - lam, ratio, least, "" if self._gap else " or more")
        if least and self._gap:
            return f"It holds for λ from {least} to {self._gap - 1}."
        if self._g3.lhs.is_Symbol and known(values, self._g3.rhs) and self._form.has_z_min:
            return say("{} must be at least {}.", self._g3.lhs, numbers.ceiling(self._g3.rhs, values))
        if self._asked != LAM:
            return "Leave --lambda out for the least one."
        return ""

    @cached_property
    def _doubtful(self) -> list[Any]:
        """The conditions that are not proven for every λ from the least on."""
        numbers_ = self._numbers
        if not numbers_.lambda_min or not numbers_.relations:
            return []
        relations = numbers_.relations if numbers_.implicit else numbers_.relations[:-1]
        return [relation for relation in dict.fromkeys(relations) if not self._stays_true(relation)]

    def _stays_true(self, relation: Any) -> bool:
        """In symbols from some λ on, and by intervals below that."""
        least = self._numbers.lambda_min
        assert least
        values = {x: value for x, value in self._levels.question.values.items() if x != LAM}
        with suppress(*RULE_FAILURES, numbers.Undecided):
            if not (in_lambda := substitute(relation, values)).free_symbols:
                return True
            if not (side := gap(in_lambda)):
                return False
            for start in (least, least * NEARBY):
                scope = Scope({LAM}, {LAM}, {})
                scope.know(LAM - start)
                if scope.proves(*side):
                    return start == least or self._numbers.first_failure([relation]) is None
        return False

    @cached_property
    def _gap(self) -> int | None:
        """The first λ above the least at which some condition fails, if one is near."""
        with suppress(numbers.Undecided):
            return self._numbers.first_failure(self._doubtful) if self._doubtful else None
        return None

    def restrictions(self, valid_if: tuple[Any, ...]) -> tuple[Any, ...]:
        """What a λ must meet besides λ ≥ lambda_min."""
        if not self._numbers.lambda_min:
            return tuple(c for c in valid_if if c.has(LAM) and c not in self._form.scope.cases and self._is_explicit)
        if not self._form.ranged and LAM in symbols_in(self._levels.chances[1], self._levels.m, self._levels.first):
            return tuple(c for c in valid_if if c.has(LAM))
        with suppress(numbers.Undecided):
            if self._gap and not self._numbers.first_success(self._gap):
                return (compare(LAM, "<=", S(self._gap - 1)),)
        return tuple(self._doubtful)

    @property
    def notes(self) -> list[str]:
        least, exact = self._numbers.lambda_min, self._numbers.least_is_exact
        if least and not exact:
            return ["The least λ rests on a lower bound for z*. It suffices, but a smaller one might."]
        if least and self._gap and self._gap > least + 1:
            return [f"The conditions hold for λ from {least} to {self._gap - 1}, and fail at {self._gap}."]
        return []
