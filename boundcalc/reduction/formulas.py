"""δ and γ0 as formulas, for a curve, a pressure or a mutation rate that is free or depends on n.

`shares` finds γ0 for a fixed gain. What is left is to get p0 = (1 − χ/n)^n out of the gain, at little loss.
"""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

import mpmath
from sympy import Expr, S

from boundcalc.asymptotics.large_n import holds_for_large, holds_outright, leading_term, opposite
from boundcalc.facts import GAMMA, PRESSURE
from boundcalc.formula.build import compare, exp, substitute
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, N, symbol, symbols_in
from boundcalc.inequalities.algebra import at, estimate, factored, size
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.model.errors import Advice, Fix, NoRule, OptionError
from boundcalc.model.manuscripts import Text, tex
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.reduction import curves
from boundcalc.reduction.curves import Gamma0Formula, GrowthCondition, short
from boundcalc.reduction.selection_condition import SelectionCondition, mutation_rate
from boundcalc.verdict import Given

_FAR = 10**12
_MOST_CORNERS = 16
GROWS_WITH_N = tex("since the power increases with $n$")
_BERNOULLI = tex("by Bernoulli's inequality")
_NEAR_THE_LIMIT = tex(r"since $(1-x/n)^n \ge (1 - x^2/(n-x))e^{-x}$")


class Minorants(NamedTuple):
    """Simpler bounds on the `curve` and on `p0`, for which M3 or C4 holds too. `why` is a clause on the latter."""

    curve: Expr | None = None
    p0: Expr | None = None
    why: Text | None = None


class Formulas(NamedTuple):
    """M3 or C4 holds for δ and γ0 wherever the `relations` do, for the `reason` given. An `obstacle` rules it out."""

    delta: Expr | None
    gamma0: Expr | None
    relations: tuple[Relation, ...]
    reason: str
    obstacle: str = ""
    minorants: Minorants = Minorants()


def _with_p0(found: Formulas, p0: Expr, why: Text) -> Formulas:
    return found._replace(minorants=found.minorants._replace(p0=p0, why=why))


def constants(condition: SelectionCondition, most_delta: Expr) -> Formulas:
    """For those of δ and γ0 that the user left out."""
    return _Chooser(condition, most_delta).formulas()


class _Chooser:
    def __init__(self, condition: SelectionCondition, most_delta: Expr) -> None:
        self._condition, self._most_delta, self._context = condition, most_delta, condition.context
        self._curve = substitute(condition.reproduction.curve, {PRESSURE: condition.pressure})
        self._delta, self._gamma0 = condition.given_delta, condition.given_gamma0
        self._given = [formula for formula in (self._delta, self._gamma0) if formula is not None]
        self._inequality = condition.corollary.inequality
        self._chi = mutation_rate(condition.reproduction) if condition.start is None else None
        self._factor = condition.reproduction.p0_factor

    def formulas(self) -> Formulas:
        condition, chi = self._condition, self._chi
        if self._moves_with_n and (found := self._by_leading_terms()):
            return found
        if chi is None or self._moves_with_n:
            return self._with(condition.p0)
        if self._factor == 1 and self._bernoulli_is_close(chi):
            found = self._with(1 - chi, say("Bernoulli's inequality gives p0 ≥ {}", 1 - chi))
            return _with_p0(found, 1 - chi, _BERNOULLI)
        if self._n_can_grow and not chi.free_symbols & self._context.keep:
            return self._by_the_limit(chi)
        if (
            condition.p0.free_symbols == {N}
            and (n := self._context.values.get(N)) is not None
            and numbers.sign(n - chi, {}) == 1
        ):
            least = fraction(numbers.enclose(condition.p0, {N: n}), "down", 4)
            found = self._with(least, say("p0 ≥ {} from n = {} on", least, n), compare(N, ">=", n))
            return _with_p0(found, least, GROWS_WITH_N)
        return self._with(condition.p0)

    # What is known of the symbols

    @cached_property
    def _scope(self) -> Scope:
        ranges = self._condition.reproduction.ranges
        stated = [*self._context.assumptions, *[r for hypothesis in ranges for r in hypothesis.relations]]
        ours = {symbol(name) for name in ("delta", "gamma0")} - symbols_in(*self._given)
        scope = Scope(symbols_in(self._curve, self._condition.gain, *self._given, *stated) - {GAMMA}, {N}, {})
        for relation in stated:
            if not relation.free_symbols & ours:
                scope.impose(relation)
        return scope

    @cached_property
    def _constants(self) -> Scope:
        """The scope without n, for what holds in the end."""
        scope = Scope(self._scope.domain.ranges.keys() - {N}, (), {})
        for relation in (r for r in self._scope.conditions if not r.has(N)):
            scope.record(relation)
        return scope

    @cached_property
    def _n_can_grow(self) -> bool:
        context = self._context
        given = Given(context.values, sizes={N}, kept=context.keep)
        large, on_n = given.large_sizes(context.assumptions), (r for r in context.assumptions if r.has(N))
        return N not in context.values and all(large.holds_in_the_end(given.in_free_symbols(r)) for r in on_n)

    @cached_property
    def _moves_with_n(self) -> bool:
        """Whether more than p0 = (1 − χ/n)^n does."""
        gain = self._condition.gain if self._chi is None else self._condition.gain_at(self._chi * self._factor)
        return self._n_can_grow and N in symbols_in(self._curve, gain, *self._given)

    def _is_shown(self, relation: Relation) -> bool:
        if not (side := gap(relation)):
            return relation is S.true
        with suppress(NoRule):
            return self._scope.proves(*side) or self._scope.proves(factored(side.value), side.strict)
        return False

    def _is_true_in_the_end(self, relation: Relation) -> bool:
        if not self._moves_with_n or not relation.has(N):
            return self._is_shown(relation)
        return holds_outright(holds_for_large(relation, {N}, self._constants))

    def _share(self, p0: Expr, wants_spare: bool = True) -> Gamma0Formula:
        condition, needed = self._condition, S.One if self._delta is None else 1 + self._delta
        gain, parents = condition.gain_at(p0), condition.corollary.parents
        growth = GrowthCondition(
            self._curve, parents, gain, needed, self._scope.domain, self._is_true_in_the_end, wants_spare
        )
        return growth.best() if self._gamma0 is None else growth.at(self._gamma0)

    def _needs(self, share: Gamma0Formula) -> tuple[Relation, ...]:
        """The first, and those that do not follow from it. From here on, they are taken to hold."""
        first, *others = share.needs
        self._scope.impose(first)
        return first, *[relation for relation in others if not self._is_shown(relation)]

    def _obstacle(self, share: Gamma0Formula, why: str = "") -> Formulas | None:
        need = share.needs[0]
        is_refuted = self._is_shown if share.is_necessary else self._is_true_in_the_end
        if need is S.true or (need is not S.false and not is_refuted(opposite(need))):
            return None
        if not share.is_necessary:
            message = say("no γ0 was found as a formula for {}", self._condition.reproduction.selection)
            raise OptionError(message).about(None, Advice(Fix.GIVE_GAMMA0))
        where = " for all allowed values" if need.free_symbols else ""
        cause = "The selection is too weak" if need is S.false else say("It needs {}, which is false{}", need, where)
        return Formulas(self._delta, self._gamma0, (S.false,), self._inequality, say("{}{}.", cause, why))

    def _reason(self, *reasons: str) -> str:
        text = self._inequality
        for reason in filter(None, reasons):
            text = say("{}; {}", text, reason)
        return text

    # The ways to deal with p0

    def _with(self, p0: Expr, why: str = "", *further: Relation) -> Formulas:
        """For a bound on p0 that is used as it is."""
        share = self._share(p0, wants_spare=self._delta is None)
        if found := self._obstacle(share):
            return found
        needs, delta = self._needs(share), self._delta
        if delta is None:  # F ≥ 1/(1 − spare) ≥ 1 + spare
            whole = short(share.spare / (1 - share.spare))
            is_as_short = size(whole) <= size(share.spare) and self._is_shown(compare(whole, "<=", S.One))
            if self._gamma0 is not None and whole.free_symbols <= {LAM, *self._context.values}:
                delta = whole  # the largest, as numbers will tell whether it must be cut to 1
            else:
                delta = self._most_delta * (whole if is_as_short else min(share.spare, short(share.spare), key=size))
        return Formulas(delta, share.gamma0, (*needs, *further), self._reason(why), minorants=Minorants(share.curve))

    def _bernoulli_is_close(self, chi: Expr) -> bool:
        """Whether 1 − χ leaves at least half of the room that e^−χ ≤ 1 − χ + χ²/2 does."""
        if not chi.free_symbols or not self._is_shown(compare(chi, "<=", S.Half)):
            return False
        return self._is_shown(self._share(1 - chi - chi**2 / 2).needs[0])

    def _by_the_limit(self, chi: Expr) -> Formulas:
        """The paper's lemma: (1 − χ/n)^n ≥ (1 − s)·e^−χ for 0 < s < 1 and n ≥ χ + χ²/s."""
        p0, limit = self._condition.p0, self._factor * exp(-chi)
        share = self._share(limit)
        if found := self._obstacle(share, say(". Equality is not enough, as {} < {}", p0, limit)):
            return found
        needs, delta, loss = self._needs(share), self._delta, share.spare
        if delta is None:
            delta, loss = self._shared(share.spare)
        start = self._as_a_number(chi + short(chi**2 / loss))
        lemma = say("the paper's lemma gives p0 ≥ {} for n ≥ {}", short(1 - loss) * limit, start)
        minorants = Minorants(share.curve, short(1 - loss) * limit, _NEAR_THE_LIMIT)
        return Formulas(
            delta, share.gamma0, (*needs, compare(N, ">=", start)), self._reason(lemma), minorants=minorants
        )

    def _shared(self, spare: Expr) -> tuple[Expr, Expr]:
        """δ, and the part s of the gain that may be lost besides: (1 − s)/(1 − spare) ≥ 1 + δ."""
        if spare == S.Half:
            return self._most_delta * 3 / 4, S.One / 8
        return self._most_delta * spare / 2, spare / 2

    def _as_a_number(self, start: Expr) -> Expr:
        """A whole number that is at least the start for all values of the symbols, if their ranges allow one."""
        ranges, symbols = self._scope.domain.ranges, sorted(start.free_symbols, key=str)
        ends = [
            [side.value for sides in ranges[x] for side in sides if side.value.is_number] + [S(_FAR)] for x in symbols
        ]
        sizes = []
        for corner in islice(product(*ends), _MOST_CORNERS):
            point = {x: estimate(value, {}) for x, value in zip(symbols, corner, strict=True)}
            if all(not ranges[x].highs for x, value in zip(symbols, corner, strict=True) if value == _FAR):
                sizes.append(estimate(start, point))
        if not sizes or not all(mpmath.isfinite(x) and 0 < x < _FAR for x in sizes):
            return start
        whole = S(math.ceil(max(sizes)))
        return whole if self._is_shown(compare(start, "<=", whole)) else start

    def _by_leading_terms(self) -> Formulas | None:
        """Short constants of the same order, with which the condition itself is then decided for large n."""
        condition, constants = self._condition, self._constants
        share = self._share(condition.p0)
        if (fate := holds_for_large(share.needs[0], {N}, constants)) is not None and fate.needs is not None:
            constants.record(fate.needs)
        is_exact = self._gamma0 is not None or share.gamma0 == curves.saturation_of(self._curve)
        gamma0 = share.gamma0 if is_exact else leading_term(share.gamma0, N, constants)
        if gamma0 is None or not self._is_positive_in_the_end(gamma0):
            return None
        factor = condition.gain * at(self._curve, GAMMA, gamma0) ** condition.corollary.parents / gamma0
        if (delta := self._delta) is None:
            if (spare := leading_term(share.spare, N, constants)) is None or not self._is_positive_in_the_end(spare):
                return None
            delta = self._shared(spare)[0]
        inequality = compare(factor, ">=", 1 + delta)
        if not self._is_true_in_the_end(inequality):
            return None
        ranges = compare(gamma0, ">", S.Zero), compare(gamma0, "<", S.One), compare(delta, ">", S.Zero)
        relations = *[relation for relation in ranges if not self._is_shown(relation)], inequality
        return Formulas(delta, gamma0, relations, self._reason(say("that is {}", inequality)))

    def _is_positive_in_the_end(self, term: Expr) -> bool:
        fate = holds_for_large(compare(term, ">", S.Zero), {N}, self._constants) if term.free_symbols else None
        return holds_outright(fate) or self._is_shown(compare(term, ">", S.Zero))
