"""The least λ that meets all conditions, and which λ above it do.

A theorem asks for λ ≥ P. Each of the three kinds of P has a class here, with the same methods:

    explicit   P has no λ in it, as in Theorem 1. The least λ is ⌈P⌉.
    implicit   λ stands on both sides, because the theorem, z_j, δ or γ0 has it. The least λ is searched for, and
               whole blocks of integers are ruled out by interval arithmetic.
    summed     P has sums over the levels, and so is known only by its enclosures. A range of λ is ruled out by a
               bound on P over that range.

G1 and G2 may ask something of λ too, such as μ ≥ 1. So the allowed λ need not be all from the least on. Each relation
is proven for them in symbols from some λ on and by intervals below that, or else it is reported as a restriction.

With z_j = 1/10, G3 is explicit and reads λ ≥ 16 ln 6400. With z_j = 1/λ, it is implicit and reads λ ≥ 16 ln(640λ).

>>> import boundcalc as bc
>>> [bc.solve(z=z, m=5, delta=1, gamma0="1/4", method="level-based").lambda_min for z in ("1/10", "1/lambda")]
[141, 188]
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from flint import arb
from sympy import Expr, Mul, Pow, S

from boundcalc.engine.application import CheckedLevels, check_ranges
from boundcalc.engine.closed_form import ClosedForm, least_in_lambda
from boundcalc.engine.evaluation import Numbers, Totals, take_sums, totals_of
from boundcalc.formula.build import Power, compare, power, substitute
from boundcalc.formula.level_sums import GAMMA0, Z_MIN, LevelTotal, in_letters
from boundcalc.formula.prose import figure, say
from boundcalc.formula.symbols import LAM, known, symbols_in
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.inequalities.witness import SEARCHED_UP_TO
from boundcalc.levels import premises
from boundcalc.levels.probabilities import probabilities
from boundcalc.model import limits
from boundcalc.model.errors import BoundcalcError, LimitError, NoRule, Undecided, Undefined
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import decimal
from boundcalc.numeric.search import first_integer
from boundcalc.theorems.statement import FROM, UP_TO

_NEARBY = 10**6  # the factor within which λ is searched for the ends of its range
_HIGHEST_DEGREE = 8  # of a power of a sum in λ that the prover may multiply out
_MOST_RANGES = 200
_BY_A_LOWER_BOUND = "The least λ rests on a lower bound for z*. It suffices, but a smaller one might."
_BY_A_SEARCH = "The least λ is the first that a search found, and a smaller one might do. Give any other to test it."


class LeastLambda(NamedTuple):
    """The `value` meets all conditions. Every smaller λ is ruled out, unless a `caveat` says otherwise."""

    value: int | None = None
    caveat: str = ""


@dataclass(frozen=True)
class Population:
    """The set of λ that meet the theorem's `condition` and all other hypotheses, where every other symbol has a value.

    It holds the λ from the `least` on that meet the `restrictions`, or the least alone if these are None. `end` is the
    first λ above it that fails, if one is near. If it `is_in_doubt`, some larger λ might fail, and if it
    `is_unexplored`, larger ones that are not claimed might work. While another symbol is free, `least` is None.
    """

    condition: PopulationCondition
    least: int | None = None
    caveat: str = ""
    restrictions: tuple[Relation, ...] | None = ()
    end: int | None = None
    is_in_doubt: bool = False
    is_unexplored: bool = False

    @property
    def notes(self) -> list[str]:
        if self.least and self.caveat:
            return [self.caveat]
        if self.least and self.end and self.end > self.least + 1:
            return [f"The conditions hold for λ from {self.least} to {self.end - 1}, and fail at {self.end}."]
        if self.least and not self.end and self.is_unexplored:
            return ["A λ beyond those stated may work too. Give it to have it tested."]
        return []


def condition_on_lambda(checked: CheckedLevels) -> PopulationCondition:
    """The theorem's condition λ ≥ P on these levels, as the class for its kind."""
    if checked.levels.statement.is_summed:
        return _Summed(checked)
    return (_Implicit if checked.constants_move or checked.levels.theorem.population.has(LAM) else _Explicit)(checked)


def at_least(population: Expr, gamma0: Expr, put_in: Callable[[Expr], Expr], by_share: bool) -> Relation:
    """State λ ≥ population. `by_share` states it for γ0·λ where it can, so that the λ in γ0 = μ/λ cancels."""
    if by_share and 1 / GAMMA0 in Mul.make_args(population):
        return compare(gamma0 * LAM, ">=", put_in(population * GAMMA0))
    return compare(LAM, ">=", put_in(population))


class PopulationCondition(ABC):
    """A theorem's condition λ ≥ P on some levels. What is not abstract here is right for a P without sums."""

    is_stated_in_the_range = False  # whether `valid_if` holds it with a closed form's z*, where it holds in numbers

    def __init__(self, checked: CheckedLevels) -> None:
        levels = checked.levels
        self._checked, self._levels, self._formula = checked, levels, levels.theorem.population
        self._values = {x: value for x, value in levels.context.values.items() if x != LAM}
        rates = [substitute(relation, levels.derived) for relation in premises.rates(levels)]
        self._needs = [relation for relation in (*checked.needs, *rates) if relation.has(LAM)]
        own_needs = [substitute(r, levels.derived) for need in levels.needs for r in need.relations]
        needed = checked.symbols | symbols_in(checked.delta, checked.gamma0, *own_needs, *self._needs)
        has_values = (needed | levels.theorem_symbols) - {LAM} <= self._values.keys()
        self.is_searchable = checked.indices is not None and has_values  # as only λ may lack a value

    # In numbers

    def least(self) -> LeastLambda:
        """The least λ that meets this condition and all other needs, if there is one and it can be found."""
        if not self.is_searchable or self._checked.needs_fail(self._values):
            return LeastLambda()
        return self._search()

    @abstractmethod
    def _search(self) -> LeastLambda: ...

    def _least_from(self, start: int, relations: list[Relation], is_exact: bool) -> LeastLambda:
        """The first λ from `start` on that meets the relations. They have the true z* if it `is_exact`."""
        with suppress(Undecided):
            least = self._first(relations, start, start * SEARCHED_UP_TO) if relations else start
            return LeastLambda(least, "" if is_exact else _BY_A_LOWER_BOUND)
        return LeastLambda()

    def population(self) -> Population:
        """The least λ, and what is proven of those above it."""
        least, caveat = self.least()
        found = Population(self, least, caveat, is_in_doubt=self._checked.levels_move)
        if not least:
            return found
        doubtful = [r for r in dict.fromkeys(self._may_fail_later) if not self._stays_true(r, least)]
        return self._above(least, doubtful, found)

    def holds(self, at: Numbers, least: int | None) -> bool | None:
        """Whether the λ in use meets it, or None if that is open. With γ0 = μ/λ, it may be a condition on μ alone."""
        if at.least is None:
            return None
        relation = self._with(at.least.value)
        return numbers.holds(relation, at.values) if at.are_complete or known(at.values, relation) else None

    def as_decided(self, at: Numbers) -> Hypothesis | None:
        """The condition with the true z* and sums, where numbers decide it. A closed form may only bound those."""
        if at.least is None or (at.population_holds is None and not self.is_searchable):
            return None
        return self._hypothesis((self._with(at.least.value),))

    def _hypothesis(self, relations: tuple[Relation, ...], text: str = "") -> Hypothesis:
        return Hypothesis(self._levels.population_condition, relations, text, role="population")

    def _with(self, z_min: Expr) -> Relation:
        """The condition for this z*."""
        return self._stated(self._formula, self._checked.gamma0, lambda formula: self._checked.put_in(formula, z_min))

    def _stated(self, needed: Expr, gamma0: Expr, put_in: Callable[[Expr], Expr]) -> Relation:
        return at_least(needed, gamma0, put_in, by_share=gamma0.has(LAM) or not self._formula.has(LAM, LevelTotal))

    # In symbols

    def in_symbols(self, form: ClosedForm) -> Relation | None:
        """A relation that implies the condition on the range of a closed form.

        Where it is not simply λ ≥ that form of P, the sums have their simple forms, if a larger sum cannot lower P.
        """
        needed = self._levels.statement.population_in_forms
        if form.population is None or needed.upper is None:
            return None
        if not form.population.expr.has(LAM) and self._levels.theorem.sufficient is None:
            return compare(LAM, ">=", form.population.expr)
        sums = {total: own.simple if needed.rises else own.expr for total, own in form.sums.items()}
        return self._stated(needed.upper, form.levels.gamma0, lambda formula: form.put_in(formula, sums))

    # The other needs, and the λ above the least

    @cached_property
    def _others(self) -> list[Relation]:
        """λ must also meet these relations: the other hypotheses, and the theorem's limits on z_j where they have λ."""
        checked, relations = self._checked, list(self._needs)
        for requirement in () if checked.levels_move else self._levels.statement.level_limits:
            relation = requirement.relation
            if (limit := substitute(relation.rhs, checked.constants)).has(LAM):
                assert checked.least and checked.indices
                extreme = checked.least.value
                if relation.gts != relation.lhs:  # the greatest z_j, or a bound on it from above
                    inverses = probabilities(checked.z).changed(lambda z: power(z, S.NegativeOne))
                    extreme = 1 / probabilities(inverses).in_numbers(*checked.indices, self._values).least().value
                relations.append(compare(extreme, relation.rel_op, limit))
        return relations

    @property
    def _may_fail_later(self) -> list[Relation]:
        """The relations that a λ above the least might fail."""
        return self._others

    def _first(self, relations: list[Relation], start: int, end: int, wanted: bool = True) -> int | None:
        """The first λ of the range at which the relations' truth is the `wanted` one. It may raise Undecided."""
        for x, formula in self._levels.derived.items():
            # Relations in μ = ⌊λ/pressure⌋ alone are searched over μ, which has no steps.
            in_x = [substitute(relation, {formula: x}) for relation in relations]
            pressure = LAM / formula.args[0] if formula.args else S.One
            if not any(part.has(LAM) for part in (*in_x, pressure)):
                least = numbers.ceiling(formula, {**self._values, LAM: S(start)})
                found = first_integer(in_x, x, max(1, least or 1), end, self._values, wanted)
                return found and max(start, numbers.ceiling(found * pressure, self._values) or start)
        return first_integer(relations, LAM, start, end, self._values, wanted)

    def _above(self, least: int, doubtful: list[Relation], found: Population) -> Population:
        """The population, restricted by the `doubtful` relations, which are not proven for all λ from the least on."""
        restrictions, end = tuple(doubtful), self._end(least, doubtful)
        with suppress(Undecided):
            if end and not self._first(self._may_fail_later, end, end * _NEARBY):
                restrictions = (compare(LAM, "<=", S(end - 1)),)
        return replace(found, restrictions=restrictions, end=end, is_in_doubt=found.is_in_doubt or bool(doubtful))

    def _end(self, least: int, doubtful: list[Relation], other_failure: int | None = None) -> int | None:
        """The first λ above the least at which a relation fails, if one is near and all before it are proven."""
        if not doubtful:
            return other_failure
        with suppress(Undecided):
            failures = other_failure, self._first(doubtful, least, least * _NEARBY, wanted=False)
            end = min(filter(None, failures), default=None)
            return end if end and end - 1 <= least * _NEARBY else None
        return None

    def _stays_true(self, relation: Relation, least: int) -> bool:
        """Whether the relation is proven in symbols from some λ on, and by intervals from the least λ up to that."""
        with suppress(Undecided):
            if start := self._proven_from(relation, least):
                return start == least or self._first([relation], least, least * _NEARBY, wanted=False) is None
        return False

    def _proven_from(self, relation: Relation, least: int) -> int | None:
        """The least λ, or the far end of the search above it, if the relation is proven for every λ from there on."""
        with suppress(NoRule):
            if any(_is_long(part, self._values) for part in relation.atoms(Pow, Power)):
                return None
            if not (in_lambda := substitute(relation, self._values)).free_symbols:
                return least
            for start in (least, least * _NEARBY) if (side := gap(in_lambda)) else ():
                scope = Scope({LAM}, {LAM}, {})
                scope.know(LAM - start)
                if side and scope.proves(*side):
                    return start
        return None


def _is_long(part: Expr, values: Values) -> bool:
    """Whether the values make a power into one such as (1 − 1/λ)^100, which takes very long to multiply out."""
    base, exponent = part.args
    if not (base.is_Add and base.has(LAM)):
        return False
    degree = substitute(exponent, values)
    return bool(degree.is_Integer and abs(degree) > _HIGHEST_DEGREE)


class _Explicit(PopulationCondition):
    def _search(self) -> LeastLambda:
        z_min = self._checked.least
        assert z_min
        is_exact, values = z_min.exact, {**self._values, **self._checked.constants, Z_MIN: z_min.value}
        if (start := numbers.ceiling(self._formula, values)) is None or start >= 10**limits.DIGITS:
            if not (ball := numbers.enclose(self._formula, values)) < 10**limits.DIGITS:
                message = f"the least λ is about {decimal(ball, 'up', 2)}, past the limit of {limits.DIGITS} digits"
                raise LimitError(message, "Leave δ or γ0 a symbol for a closed form.")
            start, is_exact = int(ball.upper().ceil().fmpz()), False
        return self._least_from(max(1, start), self._others, is_exact)

    def holds(self, at: Numbers, least: int | None) -> bool | None:
        return True if at.are_complete and least == at.values[LAM] else super().holds(at, least)


class _Implicit(PopulationCondition):
    is_stated_in_the_range = True

    @cached_property
    def _all(self) -> tuple[list[Relation], bool]:
        """All that λ must meet, with this condition last, and whether they have the true z*. Empty if z* is unknown."""
        checked = self._checked
        if not checked.levels_move:
            assert checked.least
            return [*self._others, self._with(checked.least.value)], checked.least.exact
        found = least_in_lambda(self._levels, checked.z)
        if not found or not (found[0].exact or self._levels.statement.falls_with_z_min):
            return [], False
        (z_min, is_exact), side = found
        # A limit from above on every z_j is left to the λ in use, unless all z_j are equal.
        for limit in (requirement.relation for requirement in self._levels.statement.level_limits):
            if limit.gts == limit.lhs or probabilities(checked.z).is_constant:
                side.append(compare(z_min, limit.rel_op, checked.put_in(limit.rhs, z_min)))
        return [*self._others, *[relation for relation in side if relation.has(LAM)], self._with(z_min)], is_exact

    @property
    def _may_fail_later(self) -> list[Relation]:
        return self._all[0]

    def _search(self) -> LeastLambda:
        relations, is_exact = self._all
        return self._least_from(1, relations, is_exact) if relations else LeastLambda()

    def as_decided(self, at: Numbers) -> Hypothesis | None:
        if at.population_holds is not None:
            return super().as_decided(at)
        return self._hypothesis((self._all[0][-1],)) if self.is_searchable and self._all[0] else None


class _Summed(PopulationCondition):
    _has_met_a_tie = False

    def holds(self, at: Numbers, least: int | None) -> bool | None:
        return self._is_enough(at.totals) if at.are_complete and at.totals else None

    def _is_enough(self, totals: Totals) -> bool:
        """After a tie that cannot be decided, no λ is claimed to be the least."""
        with suppress(Undefined, Undecided):
            truth = totals.is_at_most(self._levels.statement.population.exact, int(totals.values[LAM]))
            self._has_met_a_tie |= truth is None
            return bool(truth)
        return False

    def as_decided(self, at: Numbers) -> Hypothesis | None:
        is_chosen = self._levels.context.lam == LAM and LAM not in at.values
        if at.population_holds is None and not (self.is_searchable and is_chosen):
            return None
        text: str = say("λ ≥ {}", in_letters(self._formula))
        if is_chosen:
            remedy = say("No λ up to {} was found that meets it.", figure(SEARCHED_UP_TO))
            relations = () if self._checked.needs_fail(at.values) else (S.false,)
            return replace(self._hypothesis(relations, text), remedy=remedy, complete=False)
        with suppress(BoundcalcError):
            needed = figure(decimal(at.enclose(self._levels.statement.population.exact), "up"), "up", 6)
            text = say("the theorem asks for λ ≥ {} at λ = {}", needed, at.values[LAM])
        return self._hypothesis((S.true if at.population_holds else S.false,), text)

    @cached_property
    def _totals(self) -> Totals:
        """The sums on levels that do not depend on λ."""
        assert self._checked.terms and self._checked.least
        return totals_of(self._checked, self._checked.terms, self._checked.least, self._values)

    def _holds_at(self, lam: int) -> bool:
        """Where the levels or the constants move with λ, each λ is a question of its own."""
        if not self._checked.constants_move:
            return self._is_enough(self._totals.at({LAM: S(lam)}))
        with suppress(BoundcalcError):
            other = check_ranges(self._levels.at_population(lam))
            return bool(take_sums(other, None, _Summed(other).holds).population_holds)
        return False

    def _allowed_from(self, start: int) -> int | None:
        """The first λ from `start` on that meets all other needs."""
        return self._first(self._others, start, SEARCHED_UP_TO) if self._others else start

    def _bound_on_ranges(self, is_upper: bool) -> Callable[[int, int], arb]:
        """A function that bounds P for all λ from its first argument to its second."""
        if self._checked.constants_move or (formula := self._levels.statement.population_between[is_upper]) is None:
            raise Undecided("P has no bound over a range of λ")
        return lambda low, high: self._totals.at({FROM: S(low), UP_TO: S(high), LAM: S(low)}).enclose(formula)

    def _search(self) -> LeastLambda:
        with suppress(Undecided):
            from_below = self._bound_on_ranges(is_upper=False)

            def candidates(low: int, high: int) -> tuple[int, int]:
                with suppress(BoundcalcError):
                    if (needed := from_below(low, high).lower()) > low:
                        low = high + 1 if needed > high else int(needed.ceil().fmpz())
                return (self._allowed_from(low) if low <= high else None) or high + 1, high

            least = _first_in_ranges(self._holds_at, candidates, 1, SEARCHED_UP_TO)
            is_exact = self._checked.least and self._checked.least.exact and not self._has_met_a_tie
            return LeastLambda(least, "" if is_exact else _BY_A_SEARCH)
        with suppress(Undecided):
            return LeastLambda(self._some(), _BY_A_SEARCH)
        return LeastLambda()

    def _some(self) -> int | None:
        """A λ that meets all conditions, just above one that does not. A smaller one may have been passed over."""
        failed, lam = 0, self._allowed_from(1)
        while lam is not None and not self._holds_at(lam):
            larger = lam + 1 + lam // 4 if lam < 10**4 else 2 * lam if lam < 10**9 else 1000 * lam
            failed, lam = lam, self._allowed_from(larger) if larger <= SEARCHED_UP_TO else None
        while lam is not None and lam - failed > 1:
            middle = (failed + lam) // 2
            if (other := self._allowed_from(middle)) is not None and other < lam and self._holds_at(other):
                lam = other
            else:
                failed = middle
        return lam

    def _above(self, least: int, doubtful: list[Relation], found: Population) -> Population:
        failure, proven = self._proven_up_to(least)
        if proven == math.inf:
            found = super()._above(least, doubtful, found)
        else:
            end = self._end(least, doubtful, failure)
            restrictions = None if (failure, proven) == (None, least) else (*doubtful, compare(LAM, "<=", S(proven)))
            end = end if end and end - 1 <= proven else None
            found = replace(found, restrictions=restrictions, end=end, is_in_doubt=True)
        return replace(found, is_unexplored=found.is_in_doubt)

    def _proven_up_to(self, least: int) -> tuple[int | None, float]:
        """The first λ above the least at which λ ≥ P(λ) is not shown, and the last up to which it is proven."""
        if not (self._checked.constants_move or self._formula.has(LAM)):
            return None, math.inf
        if any(doubt.has(LAM) for doubt in self._levels.statement.open_doubts(self._formula)):
            return None, least
        try:
            from_above = self._bound_on_ranges(is_upper=True)

            def candidates(low: int, high: int) -> tuple[int, int]:
                with suppress(BoundcalcError):
                    if (needed := from_above(low, high).upper()) <= high:
                        high = low - 1 if needed <= low else int(needed.ceil().fmpz()) - 1
                return low, high

            safe = self._safe_from(least)
            end = max(least, safe or least * _NEARBY)
            failure = _first_in_ranges(lambda lam: not self._holds_at(lam), candidates, least, end)
        except BoundcalcError:
            return None, least
        return failure, failure - 1 if failure else math.inf if safe else end

    def _safe_from(self, least: int) -> int | None:
        """A λ from which on the condition holds even with a crude bound on its sums."""
        statement, z_min = self._levels.statement, self._checked.least
        if not (z_min and z_min.exact):
            return None
        if (formula := statement.population_for_every_lambda) is not None:
            return max(1, int(self._totals.enclose(formula).upper().ceil().fmpz()))
        if (crude := statement.crude_population) is None:
            return None
        relation = compare(LAM, ">=", self._checked.put_in(crude, z_min.value))
        return self._proven_from(relation, least) if relation.rhs.has(LAM) else None


def _first_in_ranges(
    is_wanted: Callable[[int], bool], candidates: Callable[[int, int], tuple[int, int]], start: int, end: int
) -> int | None:
    """The first wanted λ. `candidates` narrows a range to the part that may hold one, whose first is then tested."""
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
