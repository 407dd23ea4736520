"""A sum or a product that has no closed form, evaluated term by term."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import lru_cache

from flint import arb, ctx, fmpq

from boundcalc.formula.series import Template
from boundcalc.model import limits
from boundcalc.model.errors import LimitError
from boundcalc.numeric.context import TooWide, precision
from boundcalc.numeric.functions import ONE, ZERO, Number, as_integer

_REMEMBERED = 50_000  # values of one series
_BITS_STEP = 256  # a value is computed once for all precisions within such a step


class Walk:
    """A series as a function of its two ends and its parameters, whose values its term finds in `parameters`."""

    def __init__(self, template: Template) -> None:
        self.parameters: list[Number] = []
        self._is_sum, self._known, self._terms_left = template.kind == "Sum", _values_of(template), limits.SERIES_WORK

    def value(self, term: Callable[[fmpq], Number], first: Number, last: Number, *parameters: Number) -> Number:
        low, high = as_integer(first), as_integer(last)
        if low is None or high is None:
            raise TooWide
        bits = -(-ctx.prec // _BITS_STEP) * _BITS_STEP
        key = (bits, low, high, *map(_identity, parameters))
        if key not in self._known:
            self._spend(high - low + 1)
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            self.parameters[:] = parameters
            with precision(bits):
                self._known[key] = self._walked(term, low, high)
        return self._known[key]

    def _spend(self, terms: int) -> None:
        if terms > min(limits.SERIES_TERMS, self._terms_left):
            raise LimitError(
                f"a sum or a product without a closed form is past the limit of {limits.SERIES_TERMS} terms,"
                f" or of {limits.SERIES_WORK} on all levels together",
                "Give a closed form, or a simpler lower bound.",
            )
        self._terms_left -= max(terms, 0)

    def _walked(self, term: Callable[[fmpq], Number], low: int, high: int) -> Number:
        total: Number = ZERO if self._is_sum else ONE
        for index in range(low, high + 1):
            total = total + term(fmpq(index)) if self._is_sum else total * term(fmpq(index))
            if type(total) is fmpq and total.height_bits() > 4 * ctx.prec:
                total = arb(total)
        return ZERO if total == ZERO else total


@lru_cache(maxsize=8)
def _values_of(template: Template) -> dict[Hashable, Number]:
    return {}


def _identity(x: Number) -> Hashable:
    return (x.p, x.q) if isinstance(x, fmpq) else (x.mid().man_exp(), x.rad().man_exp())
