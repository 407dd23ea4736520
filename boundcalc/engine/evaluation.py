"""A theorem in numbers: the exact least λ, and enclosures of its own sums."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from flint import arb
from sympy import Add, Expr, Mul, Piecewise, S, Symbol

from boundcalc.engine.application import Application, delta_in_use
from boundcalc.formula.build import compare, power, substitute
from boundcalc.formula.grids import Index
from boundcalc.formula.level_sums import DELTA, GAMMA0, Z_MIN, LevelTotal, M, with_sums
from boundcalc.formula.symbols import LAM, J, Z, known, symbols_in
from boundcalc.inequalities.witness import SEARCHED_UP_TO, is_true
from boundcalc.levels import partition, premises, ranges
from boundcalc.levels.grid.layouts import layout_of, require_range
from boundcalc.levels.grid.terms import GridTerms, terms_of
from boundcalc.levels.terms import Least, LevelTerms, Terms
from boundcalc.model import limits as model_limits
from boundcalc.model.errors import BoundcalcError, LimitError, NoRule, Undecided, Undefined
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.model.records import LevelCost, LevelCurves
from boundcalc.model.types import ByLevel, Relation, Values
from boundcalc.numeric import values as numeric_values
from boundcalc.numeric.rounding import decimal, exact_mpf
from boundcalc.numeric.search import first_failure, first_integer
from boundcalc.theorems.statement import FROM, UP_TO, Statement

# MERGED A theorem's formulas where every symbol has a value. This is the one route to each of its numbers.


_MOST_WRITTEN_OUT = 2_000  # levels
KnownSum = Callable[[LevelTotal, Values], arb | None]


class Totals:
    """`constants` has the theorem's δ, γ0 and m in the question's symbols, and `z_min` gives a value for z*.

    `known` may have the value of a sum from its exact form, which spares the summation.
    """

    def __init__(
        self,
        statement: Statement,
        terms: LevelTerms,
        values: Values,
        constants: Values,
        z_min: Callable[[], Expr],
        known: KnownSum | None = None,
    ) -> None:
        self.terms, self.values = terms, values
        self._statement, self._constants, self._z_min, self._known = statement, constants, z_min, known
        self._sums: dict[LevelTotal, arb] = {}

    @cached_property
    def z_min(self) -> Expr:
        return self._z_min()

    def _variables(self, formula: Expr) -> Values:
        return {**self._constants, Z_MIN: self.z_min} if formula.has(Z_MIN) else self._constants

    def at(self, values: Values) -> Totals:
        """At other values, which leave the levels as they are. Sums that they leave too are not taken again."""
        other = Totals(
            self._statement, self.terms, {**self.values, **values}, self._constants, self._z_min, self._known
        )
        other._sums = {total: self.total(total) for total in self._steady(values)}
        return other

    def _steady(self, values: Values) -> list[LevelTotal]:
        return [total for total in self._statement.population.exact.atoms(LevelTotal) if not total.has(*values)]

    def total(self, total: LevelTotal) -> arb:
        if total not in self._sums:
            found = self._known(total, self.values) if self._known else None
            self._sums[total] = self._summed(total) if found is None else found
        return self._sums[total]

    def _summed(self, total: LevelTotal) -> arb:
        summand, last = substitute(total.summand, self._variables(total)), self.terms.last - total.skipped
        self.terms.values.update(self.values)
        ball = self.terms.total(summand, last=last)
        if ball.is_finite():
            return ball
        if self._statement.shape(total) is None:
            raise Undecided("a sum of the theorem has no value that could be enclosed", "Check that each term has one.")
        # A shape falls as z_j grows, so it lies between its values at 1 and at z*.
        low, high = (numeric_values.enclose(substitute(summand, {Z: z}), self.values) for z in (S.One, self.z_min))
        return (last - self.terms.first + 1) * low.union(high)

    def enclose(self, formula: Expr, level: int | None = None) -> arb:
        """A formula of the theorem. Outside its sums, z_j is that of this `level`."""
        values = {**self.values, **self._variables(formula)}
        if level is not None:
            values[Z] = self.terms.at(level)
        sums = {total: self.total(total) for total in formula.atoms(LevelTotal)}
        return numeric_values.enclose_with(formula, values, sums) if sums else numeric_values.enclose(formula, values)

    def is_at_most(self, formula: Expr, limit: int) -> bool | None:
        """Enclosures cannot tell a tie, so a close case is written out and decided exactly, if the levels are few."""
        if not (ball := self.enclose(formula)).contains(limit):
            return ball < limit
        if self.terms.last - self.terms.first >= _MOST_WRITTEN_OUT:
            return None

        def written_out(total: LevelTotal) -> Expr:
            levels = range(self.terms.first, self.terms.last + 1 - total.skipped)
            return Add(*[substitute(total.summand, {Z: self.terms.at(j)}) for j in levels])

        with suppress(LimitError):
            relation = compare(with_sums(formula, written_out), "<=", S(limit))
            return numeric_values.holds(relation, {**self.values, **self._variables(formula)})
        return None


# MERGED z* where the z_j depend on λ.


def least_in_lambda(levels: Levels, z: ByLevel) -> tuple[Expr, bool, list[Relation]] | None:
    """z* as a formula in λ, whether it is exact, and the relations on which it rests."""
    values = {x: value for x, value in levels.context.values.items() if x != LAM}
    scope = partition.new_scope(levels, symbols_in(z, levels.z), values)
    before = set(scope.conditions)
    try:
        if layout := layout_of(levels, z, scope, partition.growing(levels)):
            require_range(levels, layout, scope, refuse=False)
            z_min = layout.least(scope)
        else:
            pieces = partition.pieces_of(levels, z, scope, (Piecewise,))
            partition.require_range(levels, pieces, scope, refuse=False)
            z_min = partition.least_z(pieces, scope)
    except NoRule:
        return None
    exact = z_min.exact and not any(case.has(LAM) for case in scope.cases)
    return z_min.value, exact, [*[c for c in scope.conditions if c not in before], compare(z_min.value, ">", S.Zero)]


# MERGED The λ that meet a condition λ ≥ P(λ), where P has sums over the levels and so is known only by its enclosures.


_MOST_RANGES = 200


@dataclass(frozen=True)
class SummedPopulation:
    """`holds` tests one λ, and `allowed` gives the first from some λ on that meets all other conditions.

    `at_least` and `at_most` bound P for all λ of a range. Without them, or if they raise an error, nothing is known.
    """

    holds: Callable[[int], bool]
    allowed: Callable[[int], int | None]
    at_least: Callable[[int, int], arb] | None
    at_most: Callable[[int, int], arb] | None

    def least(self, start: int, end: int) -> int | None:
        """The least λ in the range that meets all conditions. Every one before it is ruled out, or it is Undecided."""
        if (at_least := self.at_least) is None:
            raise Undecided("P has no bound from below")

        def candidates(low: int, high: int) -> tuple[int, int]:
            with suppress(BoundcalcError):
                if (needed := at_least(low, high).lower()) > low:
                    low = high + 1 if needed > high else int(needed.ceil().fmpz())
            return (self.allowed(low) if low <= high else None) or high + 1, high

        return _first(self.holds, candidates, start, end)

    def first_failure(self, start: int, end: int) -> int | None:
        """The least λ in the range at which λ ≥ P(λ) is not shown. All before it are proven, or it is Undecided."""
        if (at_most := self.at_most) is None:
            raise Undecided("P has no bound from above")

        def candidates(low: int, high: int) -> tuple[int, int]:
            with suppress(BoundcalcError):
                if (needed := at_most(low, high).upper()) <= high:
                    high = low - 1 if needed <= low else int(needed.ceil().fmpz()) - 1
            return low, high

        return _first(lambda lam: not self.holds(lam), candidates, start, end)

    def some(self, end: int) -> int | None:
        """A λ that meets all conditions, just above one that does not. A smaller one may have been passed over."""
        failed, lam = 0, self.allowed(1)
        while lam is not None and not self.holds(lam):
            larger = lam + 1 + lam // 4 if lam < 10**4 else 2 * lam if lam < 10**9 else 1000 * lam
            failed, lam = lam, self.allowed(larger) if larger <= end else None
        while lam is not None and lam - failed > 1:
            middle = (failed + lam) // 2
            if (other := self.allowed(middle)) is not None and other < lam and self.holds(other):
                lam = other
            else:
                failed = middle
        return lam


def _first(
    is_wanted: Callable[[int], bool], candidates: Callable[[int, int], tuple[int, int]], start: int, end: int
) -> int | None:
    """`candidates` narrows a range to the part that may hold a wanted λ. Its first is tested, and the rest is cut."""
    pending = [(start, end)]
    for _ in range(_MOST_RANGES):
        if not pending:
            return None
        low, high = candidates(*pending.pop())
        if low <= high and is_wanted(low):
            return low
        cut = min((low + 1 + high) // 2, 2 * low + 2)  # near the start of a long range, as small answers are usual
        pending += [(a, b) for a, b in ((cut + 1, high), (low + 1, cut)) if low < a <= b <= high]
    raise Undecided("the search for λ ran out of steps")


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
        derived = {x: numeric_values.rational(f, values) for x, f in self.levels.derived.items() if known(values, f)}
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
                least = numeric_values.ceiling(formula, {**values, LAM: S(start)})
                found = search(in_x, x, max(1, least or 1), end, values)
                return found and max(start, numeric_values.ceiling(found * pressure, values) or start)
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
        if (start := numeric_values.ceiling(population, values)) is None or start >= 10**model_limits.DIGITS:
            if not (ball := numeric_values.enclose(population, values)) < 10**model_limits.DIGITS:
                message = (
                    f"the least λ is about {decimal(ball, 'up', 2)}, past the limit of {model_limits.DIGITS} digits"
                )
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
        return numeric_values.holds(self.size_condition(self.least.value), self.values)

    def _holds_for_every_lambda(self) -> bool | None:
        """With γ0 = μ/λ, the condition may be one on μ alone."""
        if self.least is None or self.statement.is_summed:
            return None
        relation = self.size_condition(self.least.value)
        return numeric_values.holds(relation, self.values) if known(self.values, relation) else None

    @cached_property
    def value(self) -> arb | None:
        """The bound, if λ is large enough and nothing that is needed fails."""
        if not self.size_holds or self.needs_fail(self.values):
            return None
        if not known(self.values, LAM, self.delta, self.gamma0, *self.levels.theorem.symbols):
            return None
        return self.totals.enclose(self.statement.bound.exact)


# MERGED Each level's part of a bound that is a sum over the levels. These are estimates.


_SHOWN_LEVELS = 3
_DRAWN_LEVELS = 1_000


def level_curves(numbers: Evaluation) -> LevelCurves | None:
    """Of many levels, an even sample and the costliest are taken."""
    terms, cost = numbers.terms, numbers.statement.level_cost
    if numbers.value is None or terms is None or numbers.least is None or cost is None:
        return None
    sample = {terms.first + (terms.last - terms.first) * i // _DRAWN_LEVELS for i in range(_DRAWN_LEVELS + 1)}
    levels = sorted({*sample, numbers.least.index})
    parts = {"takeover": cost[1], "waiting": cost[0]}
    heights = {name: [exact_mpf(numbers.totals.enclose(part, j).mid()) for j in levels] for name, part in parts.items()}
    return LevelCurves(levels, heights)


def costliest(numbers: Evaluation) -> tuple[LevelCost, ...]:
    """Those with the least z_j, if that makes them so. Empty if z_j is constant."""
    terms, cost, value = numbers.terms, numbers.statement.level_cost, numbers.value
    if value is None or not value > 0 or terms is None or numbers.least is None or cost is None:
        return ()
    if isinstance(terms, GridTerms) and not terms.grid.term.has(Index):
        return ()
    if not (isinstance(terms.z, tuple) or terms.z.has(J)) or not numbers.statement.cost_falls:
        return ()
    shares = {j: numbers.totals.enclose(cost[0] + cost[1], j) / value for j in _smallest(terms, numbers.least.index)}
    return tuple(
        LevelCost(j, decimal(terms.ball(j), "down", 12), float(share), _indices(terms, j))
        for j, share in shares.items()
    )


def _indices(terms: LevelTerms, level: int) -> tuple[tuple[str, int], ...]:
    if not isinstance(terms, GridTerms):
        return ()
    names = terms.grid.outer.variable.name, terms.grid.inner.variable.name
    return tuple(zip(names, map(int, terms.place(level)), strict=True))


def _smallest(terms: LevelTerms, least: int) -> list[int]:
    """The levels with the least z_j, given the first of them. Of a grid, only that one."""
    if isinstance(terms, GridTerms):
        return [least]
    if isinstance(terms.z, tuple):
        entries = enumerate(terms.z, terms.first)
        sizes = (((arb(z.p) / z.q if z.is_Rational else terms.ball(j)).mid(), j) for j, z in entries)
        return [j for _, j in heapq.nsmallest(_SHOWN_LEVELS, sizes)]
    found, waiting = list[int](), [(arb(0), least, terms.first, terms.last)]
    while waiting and len(found) < _SHOWN_LEVELS:
        _, level, first, last = heapq.heappop(waiting)
        found.append(level)
        for low, high in ((first, level - 1), (level + 1, last)):
            if low <= high and len(found) < _SHOWN_LEVELS:
                with suppress(Undecided):
                    index = Terms(terms.z, low, high, terms.values).least().index
                    heapq.heappush(waiting, (terms.ball(index).mid(), index, low, high))
    return found
