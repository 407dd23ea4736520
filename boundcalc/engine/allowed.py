"""The λ that meet all conditions, where everything else has a value. They need not be all λ from the least on."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

from sympy import Expr, Pow, S, Symbol

from boundcalc.engine.evaluation import NEARBY, Evaluation
from boundcalc.formula.build import Power, compare, substitute
from boundcalc.formula.symbols import LAM
from boundcalc.model.errors import BoundcalcError, NoRule, Undecided
from boundcalc.model.types import Relation
from boundcalc.symbolic.scope import Scope, gap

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
