"""A theorem's condition on λ as a hypothesis, and what an answer says of the population size."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

from sympy import Expr, Pow, S, Symbol

from boundcalc.engine.closed_form import ClosedForm, pinned
from boundcalc.engine.evaluation import NEARBY, Evaluation, at_least
from boundcalc.engine.orders import grows_slowly
from boundcalc.formula.build import Power, compare, substitute
from boundcalc.formula.level_sums import in_letters
from boundcalc.formula.prose import figure, say
from boundcalc.formula.symbols import LAM, known, symbols_in
from boundcalc.inequalities.scope import Scope, gap, is_threshold
from boundcalc.inequalities.witness import SEARCHED_UP_TO, is_true
from boundcalc.model.errors import Advice, BoundcalcError, Fix, NoRule, Undecided
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import decimal
from boundcalc.numeric.values import about

# MERGED The λ that meet all conditions, where everything else has a value. They need not be all λ from the least on.


_HIGHEST_DEGREE = 8


def _is_long(power: Expr, values: dict[Symbol, Expr]) -> bool:
    """Whether the values make it a power such as (1 - 1/λ)^100, which takes very long to multiply out."""
    base, exponent = power.args
    if not (base.is_Add and base.has(LAM)):
        return False
    degree = substitute(exponent, values)
    return bool(degree.is_Integer and abs(degree) > _HIGHEST_DEGREE)


class Allowed:
    def __init__(self, evaluation: Evaluation) -> None:
        self._numbers = evaluation
        self._values = {x: value for x, value in evaluation.levels.context.values.items() if x != LAM}

    @property
    def is_in_doubt(self) -> bool:
        """Whether some λ above the least might fail."""
        return bool(self.doubtful) or self._numbers.moving_levels or self._summed_up_to != math.inf

    @cached_property
    def doubtful(self) -> list[Relation]:
        """The relations that are not proven for every λ from the least on."""
        numbers_ = self._numbers
        if not numbers_.lambda_min:
            return []
        relations = numbers_.relations if numbers_.implicit else numbers_.on_lambda
        return [relation for relation in dict.fromkeys(relations or ()) if not self._stays_true(relation)]

    def _stays_true(self, relation: Relation) -> bool:
        """In symbols from some λ on, and by intervals below that."""
        with suppress(Undecided):
            if start := self._proven_from(relation):
                return start == self._numbers.lambda_min or self._numbers.first_failure([relation]) is None
        return False

    def _proven_from(self, relation: Relation) -> int | None:
        """The least λ, or the far end of the search above it, if the relation is shown for every λ from there on."""
        least = self._numbers.lambda_min
        assert least
        with suppress(NoRule):
            if any(_is_long(power, self._values) for power in relation.atoms(Pow, Power)):
                return None
            if not (in_lambda := substitute(relation, self._values)).free_symbols:
                return least
            for start in (least, least * NEARBY) if (side := gap(in_lambda)) else ():
                scope = Scope({LAM}, {LAM}, {})
                scope.know(LAM - start)
                if side and scope.proves(*side):
                    return start
        return None

    @cached_property
    def _summed_failure(self) -> tuple[int | None, float]:
        """For a condition with sums: the first λ that fails above the least, and the last up to which all hold."""
        numbers_, least = self._numbers, self._numbers.lambda_min
        if not numbers_.statement.is_summed or not least or not numbers_.implicit:
            return None, math.inf
        if any(doubt.has(LAM) for doubt in numbers_.statement.open_doubts(numbers_.levels.theorem.population)):
            return None, least
        try:
            safe = self._safe_from()
            end = max(least, safe or least * NEARBY)
            failure = numbers_.summed.first_failure(least, end)
        except BoundcalcError:
            return None, least
        return failure, failure - 1 if failure else math.inf if safe else end

    @property
    def _summed_up_to(self) -> float:
        return self._summed_failure[1]

    def _safe_from(self) -> int | None:
        """A λ from which on the condition holds even with a crude bound on its sums."""
        numbers_, statement = self._numbers, self._numbers.statement
        if numbers_.moving_constants or not (numbers_.least and numbers_.least.exact):
            return None
        if (formula := statement.population_for_every_lambda) is not None:
            return max(1, int(numbers_.totals.enclose(formula).upper().ceil().fmpz()))
        if (crude := statement.crude_population) is None:
            return None
        relation = compare(LAM, ">=", numbers_.put_in(crude, numbers_.least.value))
        return self._proven_from(relation) if relation.rhs.has(LAM) else None

    @cached_property
    def first_failure(self) -> int | None:
        """The first λ above the least at which some condition fails, if one is near and all before it are proven."""
        least, (failure, proven) = self._numbers.lambda_min, self._summed_failure
        if not least or not self.doubtful:
            return failure
        with suppress(Undecided):
            other = self._numbers.first_failure(self.doubtful)
            first = min(filter(None, (failure, other)), default=None)
            return first if first and first - 1 <= min(proven, least * NEARBY) else None
        return None

    @property
    def restrictions(self) -> tuple[Relation, ...] | None:
        """What a λ must meet besides being at least the least. None if a condition with sums is proven for no other."""
        if self._summed_up_to != math.inf:
            if self._summed_failure == (None, self._numbers.lambda_min):
                return None
            return (*self.doubtful, compare(LAM, "<=", S(int(self._summed_up_to))))
        with suppress(Undecided):
            if self.first_failure and not self._numbers.first_success(self.first_failure):
                return (compare(LAM, "<=", S(self.first_failure - 1)),)
        return tuple(self.doubtful)


def in_symbols(form: ClosedForm) -> Relation | None:
    """A relation that implies the condition. Where λ stands on both sides, its sums have their simple forms."""
    levels, needed = form.levels, form.population
    if needed is None:
        return None
    if not needed.expr.has(LAM):
        return compare(LAM, ">=", needed.expr)
    population, upper = levels.theorem.population, levels.statement.population.upper
    if levels.statement.is_summed and upper is not None:
        sums = {
            total: known.simple if levels.statement.population.rises else known.expr
            for total, known in form.sums.items()
        }
        return at_least(upper, levels.gamma0, lambda formula: form.put_in(formula, sums), levels.gamma0.has(LAM))
    return at_least(population, levels.gamma0, form.put_in, levels.gamma0.has(LAM) or not population.has(LAM))


class Population:
    def __init__(self, evaluation: Evaluation, form: ClosedForm) -> None:
        self._numbers, self._form, self._levels = evaluation, form, evaluation.levels
        self._allowed, self._asked = Allowed(evaluation), self._levels.context.lam
        self._relation, self._is_summed = in_symbols(form), evaluation.statement.is_summed

    @cached_property
    def least(self) -> Expr | None:
        """The right-hand side of the condition, unless it has λ in it."""
        relation = self._relation
        return relation.rhs if relation is not None and relation.lhs == LAM and not relation.rhs.has(LAM) else None

    @property
    def sufficient(self) -> Expr | None:
        """A formula without λ from which on every λ will do, where the theorem has λ on both sides."""
        statement, form = self._levels.statement, self._form
        if self.least is not None or form.population is None or self._numbers.moving_constants:
            return None
        formula = statement.population_for_every_lambda
        return form.put_in(formula) if formula is not None and (form.z_min.exact or not form.has_z_min) else None

    @cached_property
    def hypothesis(self) -> Hypothesis:
        """It has the true z* and sums where those are known, as the closed form may have only bounds on them."""
        numbers_, name, relation = self._numbers, self._levels.size_condition, self._relation
        text = say("λ ≥ {}", in_letters(self._levels.theorem.population)) if relation is None else say("{}", relation)
        is_chosen = self._asked == LAM and LAM not in numbers_.values
        is_overtaken = is_chosen and relation is not None and self._is_overtaken
        if self._is_summed and (numbers_.size_holds is not None or (numbers_.searchable and is_chosen)):
            return self._by_its_sums()
        if numbers_.size_holds is not None and numbers_.least:
            relation = numbers_.size_condition(numbers_.least.value)
        elif numbers_.searchable and numbers_.relations and not self._is_summed:
            relation, is_overtaken = numbers_.relations[-1], False
        elif relation is None or not self._form.has_z_min:
            is_free = (is_overtaken or (is_chosen and self.least is not None)) and LAM not in symbols_in(
                *self._form.valid_if
            )
            return Hypothesis(
                name, self._necessary, text, role="population", complete=is_free, advice=Advice(Fix.GIVE_VALUES)
            )
        elif is_overtaken or (is_chosen and self.least is not None):
            text = say("{}, by the choice of λ", relation)
        elif self.least is not None:
            text = say("{}", self._at_asked)
        remedy, advice = self._remedy()
        return Hypothesis(
            name, (relation,), text, remedy, "population", advice=advice, is_met_by_large_lambda=is_overtaken
        )

    @property
    def _is_overtaken(self) -> bool:
        """Whether the theorem has λ on both sides, and every large λ meets it."""
        upper = self._levels.statement.population.upper
        return upper is not None and upper.has(LAM) and not self._numbers.moving_constants and grows_slowly(upper)

    @property
    def _necessary(self) -> tuple[Relation, ...]:
        """Without a formula for z*, the condition at z* = 1, which can only refute it."""
        if self._relation is None or self._is_summed or not self._levels.statement.falls_with_z_min:
            return ()
        return (substitute(self._relation, {self._form.z_min.value: S.One}),)

    def _by_its_sums(self) -> Hypothesis:
        numbers_, name = self._numbers, self._levels.size_condition
        text = say("λ ≥ {}", in_letters(self._levels.theorem.population))
        if LAM not in numbers_.values:
            remedy: str = say("No λ up to {} was found that meets it.", figure(SEARCHED_UP_TO))
            return Hypothesis(
                name, () if numbers_.needs_fail(numbers_.values) else (S.false,), text, remedy, "population", False
            )
        with suppress(BoundcalcError):
            needed = figure(decimal(numbers_.totals.enclose(numbers_.statement.population.exact), "up"), "up", 6)
            text = say("the theorem asks for λ ≥ {} at λ = {}", needed, numbers_.values[LAM])
        remedy, advice = self._remedy()
        return Hypothesis(
            name, (S.true if numbers_.size_holds else S.false,), text, remedy, "population", advice=advice
        )

    @property
    def _at_asked(self) -> Relation:
        assert self._relation is not None
        return substitute(self._relation, {LAM: self._asked})

    def narrowed(self) -> Scope:
        """The form's range with what the condition says beyond λ ≥ lambda_min.

        That is itself if it is implicit, or else what a given λ asks of the symbols.
        """
        scope, values = self._form.scope.fork(), self._numbers.values
        if self._numbers.size_holds and self.least is None and not self._is_shown_in_symbols:
            return self._at_the_values()
        if self._relation is None:
            return scope
        if self.least is None:
            scope.record(self._relation)
        elif self._asked != LAM and (self._asked.free_symbols or not known(values, self._relation)):
            added: Relation | None = self._at_asked
            with suppress(NoRule):
                added = scope.fork().impose(self._at_asked)
            if added is None:
                return scope
            if is_threshold(added) and not (known(values, added) and not numbers.holds(added, values)):
                scope.record(added)
            elif not known(values, self._at_asked) or numbers.holds(self._at_asked, values):
                scope.record(self._at_asked)
        return scope

    @property
    def _is_shown_in_symbols(self) -> bool:
        """Whether the relation in symbols is true at the values too. With bounds on the sums, it need not be."""
        return self._relation is not None and (not self._is_summed or is_true(self._relation, self._numbers.values))

    def _at_the_values(self) -> Scope:
        levels, least, lam = self._levels, self._numbers.lambda_min, self._numbers.values[LAM]
        values = {x: value for x, value in self._numbers.values.items() if x != LAM}
        formulas = levels.z, levels.m, levels.first, levels.delta, levels.gamma0, *levels.theorem.symbols
        scope = pinned(self._form, values, *formulas).scope
        is_open = least is not None and lam >= least and not self._allowed.is_in_doubt
        scope.record(compare(LAM, ">=", S(least)) if least and is_open else compare(LAM, "==", lam))
        return scope

    def _remedy(self) -> tuple[str, Advice | None]:
        numbers_, values, relation = self._numbers, self._numbers.values, self._relation
        least, lam = numbers_.lambda_min, values.get(LAM)
        if numbers_.size_holds:
            return "", None
        end = self._allowed.first_failure
        if least and lam is not None and lam < least:
            cause = say(
                "λ = {} is too small by {} (a factor of {}).", lam, least - lam, about(least / lam, {}, "up", 3)
            )
            is_single = end or (self._is_summed and self._allowed.is_in_doubt)
            return cause, Advice(Fix.USE_LAMBDA if is_single else Fix.USE_LAMBDA_OR_MORE, (least,))
        if least and end:
            return f"It holds for λ from {least} to {end - 1}.", None
        is_necessary = self._form.has_z_min and not self._is_summed and not self._levels.theorem.population.has(LAM)
        if is_necessary and relation is not None and relation.lhs.is_Symbol and known(values, relation.rhs):
            return say("{} must be at least {}.", relation.lhs, numbers.ceiling(relation.rhs, values)), None
        return "", None if self._asked == LAM else Advice(Fix.LEAVE_LAMBDA_OUT)

    def restrictions(self, valid_if: tuple[Relation, ...]) -> tuple[Relation, ...]:
        """What a λ must meet besides λ ≥ lambda_min."""
        levels, on_lambda, least = self._levels, tuple(c for c in valid_if if c.has(LAM)), self._numbers.lambda_min
        if not least:
            is_given = self.least is not None or self.sufficient is not None
            return tuple(c for c in on_lambda if is_given and c not in (*self._form.scope.cases, self._relation))
        if (
            self._numbers.moving_levels
            and not self._is_summed
            and (not self._form.ranged or levels.statement.level_limits)
        ):
            return on_lambda
        if (found := self._allowed.restrictions) is not None:
            return found
        return (compare(LAM, "==", S(least)),)

    @property
    def notes(self) -> list[str]:
        least, exact = self._numbers.lambda_min, self._numbers.least_is_exact
        end = self._allowed.first_failure
        if least and not exact and self._is_summed:
            return [
                "The least λ is the first that a search found, and a smaller one might do. Give any other to test it."
            ]
        if least and not exact:
            return ["The least λ rests on a lower bound for z*. It suffices, but a smaller one might."]
        if least and end and end > least + 1:
            return [f"The conditions hold for λ from {least} to {end - 1}, and fail at {end}."]
        if least and not end and self._is_summed and self._allowed.is_in_doubt:
            return ["A λ beyond those stated may work too. Give it to have it tested."]
        return []
