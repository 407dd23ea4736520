"""The λ that meet all conditions, where everything else has a value. They need not be all λ from the least on."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any

from sympy import Expr, Pow, S, Symbol

from boundcalc.engine.evaluation import NEARBY, Evaluation
from boundcalc.formula.build import Power, compare, substitute
from boundcalc.formula.symbols import LAM
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.scope import RULE_FAILURES, Scope, gap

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

    @property
    def is_in_doubt(self) -> bool:
        """Whether some λ above the least might fail."""
        return bool(self._doubtful) or self._numbers.moving_levels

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
        values = {x: value for x, value in self._numbers.levels.context.values.items() if x != LAM}
        with suppress(*RULE_FAILURES, numbers.Undecided):
            if any(_is_long(power, values) for power in relation.atoms(Pow, Power)):
                return False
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
    def first_failure(self) -> int | None:
        """The first λ above the least at which some condition fails, if one is near."""
        with suppress(numbers.Undecided):
            return self._numbers.first_failure(self._doubtful) if self._doubtful else None
        return None

    @property
    def restrictions(self) -> tuple[Any, ...]:
        """What a λ must meet besides being at least the least."""
        with suppress(numbers.Undecided):
            if self.first_failure and not self._numbers.first_success(self.first_failure):
                return (compare(LAM, "<=", S(self.first_failure - 1)),)
        return tuple(self._doubtful)
