"""Theorem 1 in numbers: the exact least λ, and enclosures of the theorem's own sums."""

from __future__ import annotations

import heapq
from contextlib import suppress
from functools import cached_property
from typing import Any

from flint import arb
from sympy import Expr, S

from boundcalc.engine import premises, ranges
from boundcalc.engine.partition import least_in_lambda
from boundcalc.engine.quantities import known
from boundcalc.engine.witness import SEARCHED_UP_TO, is_true
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.symbols import LAM, J, symbols_in
from boundcalc.model import limits
from boundcalc.model.errors import LimitError
from boundcalc.model.levels import Levels
from boundcalc.model.records import LevelCost
from boundcalc.model.types import Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.context import Undecided, precision
from boundcalc.numeric.rounding import decimal
from boundcalc.numeric.search import first_failure, first_integer
from boundcalc.numeric.terms import Least, Terms, Z
from boundcalc.theorems import theorem1

NEARBY = 10**6  # the factor within which λ is searched for the ends of its range
_SHOWN_LEVELS = 3


class Evaluation:
    """Each attribute is None while a symbol that it needs has no value. Bad input is refused on construction."""

    def __init__(self, levels: Levels) -> None:
        self.levels, self._given = levels, levels.context.values
        derived = levels.derived
        self._z = substitute(levels.z, derived) if derived else levels.z
        self.delta = call("Min", substitute(levels.delta, derived), S.One)
        self.gamma0 = substitute(levels.gamma0, derived)
        self._needs = [
            substitute(r, derived) for h in (*premises.of_levels(levels), *levels.needs) for r in h.relations
        ]
        self._rates = [substitute(relation, derived) for relation in premises.rates(levels)]
        # A symbol of s_j may cancel in z_j = γ0·s_j, and s_j must still be a probability.
        self._symbols = symbols_in(self._z) | (set() if levels.s is None else symbols_in(levels.s))
        self.indices = ranges.index_range(levels.m, levels.first, self._given)
        self.moving_levels = LAM in self._symbols | symbols_in(levels.m, levels.first)
        self.implicit = self.moving_levels or LAM in symbols_in(self.delta, self.gamma0)
        self.least_is_exact = True
        if not self.needs_fail(self._given):
            ranges.check_rates(levels.m, substitute(levels.delta, derived), self.gamma0, self._given)

    def needs_fail(self, values: Values) -> bool:
        return any(known(values, need) and not is_true(need, values) for need in self._needs)

    @cached_property
    def values(self) -> Values:
        """The given values, with λ at its least if it was left out, and what follows from it."""
        values = dict(self._given)
        if self.levels.context.lam == LAM:
            values |= {LAM: S(self.lambda_min)} if LAM not in values and self.lambda_min else {}
        return values | {x: numbers.rational(f, values) for x, f in self.levels.derived.items() if known(values, f)}

    @cached_property
    def terms(self) -> Terms | None:
        values = self.values if LAM in self._symbols else self._given
        if self.indices is None or not self._symbols <= values.keys():
            return None
        if LAM in self._symbols and self.needs_fail(values):
            return None
        if self.levels.s is not None and LAM in symbols_in(self.levels.s):  # others were checked when they were read
            ranges.checked_terms("s", self.levels.s, self.indices, values)
        return ranges.checked_terms("z", self._z, self.indices, values)

    @cached_property
    def least(self) -> Least | None:
        return self.terms.least() if self.terms else None

    def size_condition(self, z_min: Expr) -> Any:
        """G3, multiplied by γ0, so that the λ in γ0 = μ/λ cancels."""
        return compare(self.gamma0 * LAM, ">=", theorem1.least_population(self.levels.m, z_min, self.delta, S.One))

    @cached_property
    def searchable(self) -> bool:
        """Whether everything but λ has a value."""
        relations = [r for need in self.levels.needs for r in need.relations] + self._on_lambda
        needed = self._symbols | symbols_in(self.delta, self.gamma0, *substitute(tuple(relations), self.levels.derived))
        return self.indices is not None and needed - {LAM} <= self._given.keys()

    @cached_property
    def _on_lambda(self) -> list[Any]:
        return [relation for relation in (*self._needs, *self._rates) if relation.has(LAM)]

    @cached_property
    def relations(self) -> list[Any] | None:
        """All that λ must meet, with G3 last."""
        if not self.moving_levels:
            assert self.least
            self.least_is_exact, z_min, side = self.least.exact, self.least.value, list[Any]()
        elif found := least_in_lambda(self.levels, self._z):
            z_min, self.least_is_exact, side = found
        else:
            return None
        return [*self._on_lambda, *[relation for relation in side if relation.has(LAM)], self.size_condition(z_min)]

    def _first(
        self, relations: list[Any], start: int, end: int = SEARCHED_UP_TO, search: Any = first_integer
    ) -> int | None:
        values = {x: v for x, v in self._given.items() if x != LAM}
        for x, formula in self.levels.derived.items():
            # Relations in μ = ⌊λ/pressure⌋ alone are searched over μ, which has no steps.
            in_x = [substitute(relation, {formula: x}) for relation in relations]
            pressure = LAM / formula.args[0] if formula.args else S.One
            if not any(part.has(LAM) for part in (*in_x, pressure)):
                least = numbers.ceiling(formula, {**values, LAM: S(start)})
                found = search(in_x, x, max(1, least or 1), end, values)
                return found and max(start, numbers.ceiling(found * pressure, values) or start)
        return search(relations, LAM, start, end, values)

    @cached_property
    def lambda_min(self) -> int | None:
        if not self.searchable or self.needs_fail({x: v for x, v in self._given.items() if x != LAM}):
            return None
        if self.implicit:
            with suppress(Undecided):
                return self._first(self.relations, 1) if self.relations else None
            self.least_is_exact = False
            return None
        assert self.least
        self.least_is_exact = self.least.exact
        bound = theorem1.least_population(self.levels.m, self.least.value, self.delta, self.gamma0)
        ball = numbers.enclose(bound, self._given)
        if not ball < 10**limits.DIGITS:
            message = f"the least λ is about {decimal(ball, 'up', 2)}, past the limit of {limits.DIGITS} digits"
            raise LimitError(message, "Leave δ or γ0 a symbol for a closed form.")
        start = numbers.ceiling(bound, self._given)
        if start is None:
            start, self.least_is_exact = int(ball.upper().ceil().unique_fmpz()), False
        with suppress(Undecided):
            return self._first(self._on_lambda, start, start * SEARCHED_UP_TO) if self._on_lambda else start
        return None

    def first_failure(self, relations: list[Any]) -> int | None:
        """The first λ nearby above the least at which one of the relations fails. May raise Undecided."""
        assert self.lambda_min
        return self._first(relations, self.lambda_min, self.lambda_min * NEARBY, first_failure)

    def first_success(self, start: int) -> int | None:
        """The first λ nearby from `start` on that meets all conditions. May raise Undecided."""
        assert self.relations
        return self._first(self.relations, start, start * NEARBY)

    @cached_property
    def size_holds(self) -> bool | None:
        if not self.least or not known(self.values, relation := self.size_condition(self.least.value)):
            return None
        return numbers.holds(relation, self.values)

    def total(self, summand: Expr, skip_last: bool = False) -> arb:
        """An enclosure of the sum of an expression in Z and λ."""
        assert self.terms
        self.terms.values[LAM] = self.values[LAM]
        last = self.terms.last - skip_last
        ball = self.terms.total(summand, last=last)
        if ball.is_finite() or not self.least:
            return ball
        # Every summand falls as z_j grows, so it lies between its values at 1 and at z*.
        low, high = (numbers.enclose(substitute(summand, {Z: z}), self.values) for z in (S.One, self.least.value))
        return (last - self.terms.first + 1) * low.union(high)

    @cached_property
    def reciprocals(self) -> arb:
        return self.total(1 / Z)

    @cached_property
    def logarithms(self) -> arb:
        return self.total(theorem1.takeover_term(Z, self.delta))

    @cached_property
    def parts(self) -> tuple[arb, arb, arb] | None:
        """The bound, and its parts for waiting and for takeover."""
        if not self.size_holds or LAM not in self.values or self.needs_fail(self.values):
            return None
        scale = numbers.enclose(theorem1.factor(self.delta), self.values)
        reciprocals, logarithms = self.reciprocals, self.logarithms
        with precision(128):
            waiting, takeover = scale * reciprocals, scale * int(self.values[LAM]) * logarithms
            return waiting + takeover, waiting, takeover

    def cost(self, level: int) -> arb:
        """One level's part of the bound."""
        assert self.terms
        z = self.terms.at(level)
        return numbers.enclose(
            theorem1.factor(self.delta) * (LAM * theorem1.takeover_term(z, self.delta) + 1 / z), self.values
        )

    def costliest(self) -> tuple[LevelCost, ...]:
        """A level costs more the smaller its z_j is. Empty if z_j is constant."""
        terms = self.terms
        if not (self.parts and terms and self.least) or not (isinstance(self._z, tuple) or self._z.has(J)):
            return ()
        if isinstance(self._z, tuple):
            entries = enumerate(self._z, terms.first)
            sizes = ((arb(z.p) / z.q if z.is_Rational else terms.ball(j)).mid() for j, z in entries)
            found = [
                j
                for _, j in heapq.nsmallest(_SHOWN_LEVELS, zip(sizes, range(terms.first, terms.last + 1), strict=True))
            ]
        else:
            found, waiting = [], [(arb(0), self.least.index, terms.first, terms.last)]
            while waiting and len(found) < _SHOWN_LEVELS:
                _, level, first, last = heapq.heappop(waiting)
                found.append(level)
                for low, high in ((first, level - 1), (level + 1, last)):
                    if low <= high and len(found) < _SHOWN_LEVELS:
                        with suppress(Undecided):
                            index = Terms(self._z, low, high, terms.values).least().index
                            heapq.heappush(waiting, (terms.ball(index).mid(), index, low, high))
        return tuple(
            LevelCost(j, decimal(terms.ball(j), "down", 12), float(self.cost(j) / self.parts[0])) for j in found
        )
