"""A theorem in numbers: the exact least λ, and enclosures of its own sums."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from flint import arb
from sympy import Expr, Mul, S, Symbol

from boundcalc.engine import premises, ranges
from boundcalc.engine.application import Application, delta_in_use
from boundcalc.engine.grid_terms import terms_of
from boundcalc.engine.moving_least import least_in_lambda
from boundcalc.engine.quantities import known
from boundcalc.engine.statement import FROM, UP_TO
from boundcalc.engine.summed_population import SummedPopulation
from boundcalc.engine.totals import KnownSum, Totals
from boundcalc.engine.witness import SEARCHED_UP_TO, is_true
from boundcalc.formula.build import compare, power, substitute
from boundcalc.formula.level_sums import DELTA, GAMMA0, Z_MIN, M
from boundcalc.formula.symbols import LAM, J, symbols_in
from boundcalc.model import limits
from boundcalc.model.errors import BoundcalcError, LimitError, Undecided, Undefined
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import decimal
from boundcalc.numeric.search import first_failure, first_integer
from boundcalc.numeric.terms import Least, LevelTerms

NEARBY = 10**6  # the factor within which λ is searched for the ends of its range
Search = Callable[[Sequence[Relation], Symbol, int, int, Values], int | None]


class Known(NamedTuple):
    """What a checked closed form says at these values: every z_j is in its range, and z* and some sums are exact."""

    z_min: Expr
    sums: KnownSum


def at_least(population: Expr, gamma0: Expr, put_in: Callable[[Expr], Expr], by_share: bool) -> Relation:
    """λ ≥ population. `by_share` multiplies it by a γ0 that it is divided by, so that the λ in γ0 = μ/λ cancels."""
    if by_share and 1 / GAMMA0 in Mul.make_args(population):
        return compare(gamma0 * LAM, ">=", put_in(population * GAMMA0))
    return compare(LAM, ">=", put_in(population))


class Evaluation:
    """Each attribute is None while a symbol that it needs has no value. Bad input is refused on construction."""

    def __init__(self, levels: Application, known: Known | None = None) -> None:
        self.levels, self.statement, self._given, self._known = levels, levels.statement, levels.context.values, known
        derived = levels.derived
        self.z = substitute(levels.z, derived)
        self.delta = delta_in_use(levels.theorem, substitute(levels.delta, derived))
        self.gamma0 = substitute(levels.gamma0, derived)
        self._constants: Values = {DELTA: self.delta, GAMMA0: self.gamma0, M: levels.m}
        self.hypotheses = [*premises.of_levels(levels), *levels.needs]
        self._needs = [substitute(r, derived) for hypothesis in self.hypotheses for r in hypothesis.relations]
        self._rates = [substitute(relation, derived) for relation in premises.rates(levels)]
        # A symbol of s_j may cancel in z_j = γ0·s_j, and s_j must still be a probability.
        self._symbols = symbols_in(self.z) | (set() if levels.s is None else symbols_in(levels.s))
        self.indices = ranges.index_range(levels.m, levels.first, self._given)
        self.moving_levels = LAM in self._symbols | symbols_in(levels.m, levels.first)
        self.moving_constants = self.moving_levels or LAM in symbols_in(self.delta, self.gamma0)
        self.implicit = self.moving_constants or levels.theorem.population.has(LAM)
        self.least_is_exact = True
        if not self._fail([h for h in self.hypotheses if h.role != "theorem"]):
            ranges.check_rates(levels.m, substitute(levels.delta, derived), self.gamma0, self._given)

    def _fail(self, hypotheses: Sequence[Hypothesis]) -> bool:
        relations = [substitute(r, self.levels.derived) for hypothesis in hypotheses for r in hypothesis.relations]
        return any(known(self._given, r) and not is_true(r, self._given) for r in relations)

    def needs_fail(self, values: Values) -> bool:
        return any(known(values, need) and not is_true(need, values) for need in self._needs)

    @cached_property
    def values(self) -> Values:
        """The given values, with λ at its least if it was left out, and what follows from it."""
        values = dict(self._given)
        if self.levels.context.lam == LAM and LAM not in values and self.lambda_min:
            values[LAM] = S(self.lambda_min)
        derived = {x: numbers.rational(f, values) for x, f in self.levels.derived.items() if known(values, f)}
        return values | {x: value for x, value in derived.items() if value is not None}

    @cached_property
    def terms(self) -> LevelTerms | None:
        values = self.values if LAM in self._symbols else self._given
        if self.indices is None or not self._symbols <= values.keys():
            return None
        if self._known:
            return terms_of(self.z, *self.indices, values)
        if LAM in self._symbols and self.needs_fail(values):
            return None
        if self.levels.s is not None and LAM in symbols_in(self.levels.s):  # others were checked when they were read
            ranges.checked_terms("s", self.levels.s, self.indices, values)
        return ranges.checked_terms("z", self.z, self.indices, values)

    @cached_property
    def least(self) -> Least | None:
        if self.terms is None:
            return None
        least = Least(self.terms.first, self._known.z_min, True) if self._known else self.terms.least()
        if not least.exact and not self.statement.falls_with_z_min:
            raise Undecided("the theorem needs the exact z*, which was not found", "Give the z_j as a list.")
        return least

    def _z_min(self) -> Expr:
        assert self.least
        return self.least.value

    def _totals(self, values: Values) -> Totals:
        assert self.terms
        known_sums = self._known.sums if self._known else None
        return Totals(self.statement, self.terms, values, self._constants, self._z_min, known_sums)

    @cached_property
    def totals(self) -> Totals:
        """At the λ in use."""
        return self._totals(self.values)

    def put_in(self, formula: Expr, z_min: Expr) -> Expr:
        return substitute(formula, {**self._constants, Z_MIN: z_min})

    def size_condition(self, z_min: Expr) -> Relation:
        """The condition on λ, for a theorem that has no sums in it."""
        population = self.levels.theorem.population
        by_share = self.gamma0.has(LAM) or not population.has(LAM)
        return at_least(population, self.gamma0, lambda formula: self.put_in(formula, z_min), by_share)

    @cached_property
    def searchable(self) -> bool:
        """Whether everything but λ has a value."""
        relations = [substitute(r, self.levels.derived) for need in self.levels.needs for r in need.relations]
        needed = self._symbols | symbols_in(self.delta, self.gamma0, *relations, *self._needs_on_lambda)
        return self.indices is not None and (needed | self.levels.theorem.symbols) - {LAM} <= self._given.keys()

    @cached_property
    def _needs_on_lambda(self) -> list[Relation]:
        return [relation for relation in (*self._needs, *self._rates) if relation.has(LAM)]

    @cached_property
    def on_lambda(self) -> list[Relation]:
        """With the theorem's limits on every z_j, as far as they ask something of λ."""
        relations = list(self._needs_on_lambda)
        for requirement in () if self.moving_levels else self.statement.level_limits:
            relation = requirement.relation
            if (limit := substitute(relation.rhs, self._constants)).has(LAM):
                extreme = self._z_min() if relation.gts == relation.lhs else self._z_max()
                relations.append(compare(extreme, relation.rel_op, limit))
        return relations

    def _on_moving_levels(self, z_min: Expr) -> list[Relation]:
        """The same where z_j moves with λ. A limit from above is left to the λ in use, unless all z_j are equal."""
        is_constant = not isinstance(self.z, tuple) and not self.z.has(J)
        limits = [requirement.relation for requirement in self.statement.level_limits]
        return [compare(z_min, r.rel_op, self.put_in(r.rhs, z_min)) for r in limits if is_constant or r.gts == r.lhs]

    def _z_max(self) -> Expr:
        """The greatest z_j, or a bound from above."""
        assert self.indices
        z = self.z
        inverse = tuple(1 / entry for entry in z) if isinstance(z, tuple) else power(z, S.NegativeOne)
        return 1 / terms_of(inverse, *self.indices, self._given).least().value

    @cached_property
    def relations(self) -> list[Relation] | None:
        """All that λ must meet. The theorem's condition comes last, or not at all if it has sums."""
        side = list[Relation]()
        if self.statement.is_summed:
            return self.on_lambda
        if not self.moving_levels:
            assert self.least
            self.least_is_exact, z_min = self.least.exact, self.least.value
        elif (found := least_in_lambda(self.levels, self.z)) and (found[1] or self.statement.falls_with_z_min):
            z_min, self.least_is_exact, side = found
            side += self._on_moving_levels(z_min)
        else:
            return None
        return [*self.on_lambda, *[relation for relation in side if relation.has(LAM)], self.size_condition(z_min)]

    def _first(
        self, relations: list[Relation], start: int, end: int = SEARCHED_UP_TO, search: Search = first_integer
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
        if self.statement.is_summed:
            return self._least_by_sums()
        if self.implicit:
            with suppress(Undecided):
                return self._first(self.relations, 1) if self.relations else None
            self.least_is_exact = False
            return None
        assert self.least
        self.least_is_exact, population = self.least.exact, self.levels.theorem.population
        values = {**self._given, **self._constants, Z_MIN: self.least.value}
        if (start := numbers.ceiling(population, values)) is None or start >= 10**limits.DIGITS:
            if not (ball := numbers.enclose(population, values)) < 10**limits.DIGITS:
                message = f"the least λ is about {decimal(ball, 'up', 2)}, past the limit of {limits.DIGITS} digits"
                raise LimitError(message, "Leave δ or γ0 a symbol for a closed form.")
            start, self.least_is_exact = int(ball.upper().ceil().fmpz()), False
        start = max(1, start)
        with suppress(Undecided):
            return self._first(self.on_lambda, start, start * SEARCHED_UP_TO) if self.on_lambda else start
        return None

    def _least_by_sums(self) -> int | None:
        with suppress(Undecided):
            found = self.summed.least(1, SEARCHED_UP_TO)
            self.least_is_exact &= self.least is not None and self.least.exact
            return found
        self.least_is_exact = False
        with suppress(Undecided):
            return self.summed.some(SEARCHED_UP_TO)
        return None

    @cached_property
    def summed(self) -> SummedPopulation:
        """Where the levels or the constants move with λ, each λ is a question of its own."""

        def allowed(start: int) -> int | None:
            return self._first(self.on_lambda, start) if self.on_lambda else start

        if self.moving_constants:
            return SummedPopulation(self._holds_at, allowed, None, None)
        totals = self._totals(self._given)

        def over_a_range(formula: Expr | None) -> Callable[[int, int], arb] | None:
            if formula is None:
                return None
            return lambda low, high: totals.at({FROM: S(low), UP_TO: S(high), LAM: S(low)}).enclose(formula)

        low, high = map(over_a_range, self.statement.population_between)
        return SummedPopulation(lambda lam: bool(self._is_enough(totals.at({LAM: S(lam)}))), allowed, low, high)

    def at_population(self, lam: int) -> Evaluation:
        """Of the same levels, with the same δ and γ0."""
        context = replace(self.levels.context, values={**self._given, LAM: S(lam)})
        return Evaluation(replace(self.levels, context=context))

    def _holds_at(self, lam: int) -> bool:
        with suppress(BoundcalcError):
            return bool(self.at_population(lam).size_holds)
        return False

    def _is_enough(self, totals: Totals) -> bool | None:
        """None for a tie that cannot be decided, after which no λ is claimed to be the least."""
        with suppress(Undefined, Undecided):
            if (truth := totals.is_at_most(self.statement.population.exact, int(totals.values[LAM]))) is None:
                self.least_is_exact = False
            return truth
        return False

    def first_failure(self, relations: list[Relation]) -> int | None:
        """The first λ nearby above the least at which one of the relations fails. May raise Undecided."""
        assert self.lambda_min
        return self._first(relations, self.lambda_min, self.lambda_min * NEARBY, first_failure)

    def first_success(self, start: int) -> int | None:
        """The first λ nearby from `start` on that meets all `relations`. May raise Undecided."""
        assert self.relations
        return self._first(self.relations, start, start * NEARBY)

    @cached_property
    def size_holds(self) -> bool | None:
        if not self.least or not known(self.values, LAM, self.delta, self.gamma0, *self.levels.theorem.symbols):
            return self._holds_for_every_lambda()
        if self.statement.is_summed:
            return bool(self._is_enough(self.totals))
        if not self.implicit and self.lambda_min == self.values[LAM]:
            return True
        return numbers.holds(self.size_condition(self.least.value), self.values)

    def _holds_for_every_lambda(self) -> bool | None:
        """With γ0 = μ/λ, the condition may be one on μ alone."""
        if self.least is None or self.statement.is_summed:
            return None
        relation = self.size_condition(self.least.value)
        return numbers.holds(relation, self.values) if known(self.values, relation) else None

    @cached_property
    def value(self) -> arb | None:
        """The bound, if λ is large enough and nothing that is needed fails."""
        if not self.size_holds or self.needs_fail(self.values):
            return None
        if not known(self.values, LAM, self.delta, self.gamma0, *self.levels.theorem.symbols):
            return None
        return self.totals.enclose(self.statement.bound.exact)
