"""δ and γ0 as formulas, for a curve, a pressure or a mutation rate that is free or depends on n.

Where the pressure is ours to choose or depends on λ, γ0 is that of the paper's Lemma 3 or 4, or the selection's own.
For any other pressure, the constants are read off the curve. `curves.py` finds γ0 for a fixed gain, with some room to
spare. What is left is to get p0 = (1 − χ/n)^n out of the gain, at little loss, and to turn the spare room into δ. p0 is
bounded by 1 − χ where that is close, and else by its limit e^−χ less a part of the room, or by its value at the given
n. Where more than p0 depends on n, the constants are the leading terms for large n. docs/theory.md has the table of
these cases.

>>> import boundcalc
>>> found = boundcalc.selection(selection="comma", pressure="k", p0="1/2", assume="k >= 4")
>>> found.delta.expr, found.gamma0.expr
(1, 1/4)
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice, product

import mpmath
from sympy import Expr, Max, Min, Piecewise, Pow, S

from boundcalc.asymptotics.expansions import leading_term
from boundcalc.asymptotics.large_n import holds_for_large, holds_outright, opposite
from boundcalc.facts import GAMMA, PRESSURE, Reproduction
from boundcalc.formula.build import call, compare, exp, substitute
from boundcalc.formula.display import show
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, N, symbol, symbols_in
from boundcalc.inequalities.algebra import at, derivative, estimate, factored, size, tidy
from boundcalc.inequalities.relaxing import constant_above, in_digits, is_plain, split_number
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.model.errors import Advice, Fix, NoRule, OptionError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.manuscripts import Text, tex
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.reduction.curves import Gamma0Formula, GrowthCondition, saturation_of, shortest
from boundcalc.reduction.selection_condition import Choice, Minorants, SelectionCondition, mutation_rate, of_lemma
from boundcalc.verdict import Given

_SHARES, _STARTS = (S.One / 3, S.One / 4), (1, 2, 10, 100)  # the γ0 and the n0 that are tried for a weak selection
_FAR = 10**12  # stands for the end of a range that has no upper limit
_MOST_CORNERS = 16  # of the symbols' ranges, at which an n0 is estimated
GIVEN, FOR_GAMMA0 = "δ and γ0 are given", "δ is the largest for this γ0"  # how constants were chosen
_HOW = "chosen from the curve's formula"
GROWS_WITH_N = tex("since the power increases with $n$")
_BERNOULLI = tex("by Bernoulli's inequality")
_NEAR_THE_LIMIT = tex(r"since $(1-x/n)^n \ge (1 - x^2/(n-x))e^{-x}$ and $n$ is large enough")


def in_symbols(condition: SelectionCondition, most_delta: Expr) -> Choice:
    """The constants as formulas: from the curve for a given pressure, and else from what is known of the selection."""
    pressure, delta, gamma0 = condition.pressure, condition.given_delta, condition.given_gamma0
    is_pressure_ours = condition.reproduction.pressure is None
    if found := along_lambda(condition, most_delta):
        return found
    if not is_pressure_ours and not pressure.has(LAM) and None in (delta, gamma0):
        return _FromTheCurve(condition, most_delta).choice()
    if gamma0 is None and condition.own_terms and is_pressure_ours:  # the pressure was chosen to suffice for this γ0
        delta = most_delta if delta is None else delta
        gamma0 = condition.own_term(condition.own_terms.gamma0, condition.ratio(delta))
        text = say("{}, with the pressure {}", condition.corollary.inequality, pressure)
        return Choice(delta, gamma0, _left_open(condition, text, S.true), "γ0 suits the pressure")
    if gamma0 is None:
        return by_the_lemma(condition, delta, most_delta)
    if delta is not None:
        relations, how = condition.relations(delta, gamma0), GIVEN
    else:
        selected, needed = condition.sides(pressure, S.Zero, gamma0)
        delta, relations, how = selected / needed - 1, (compare(selected, ">", needed),), FOR_GAMMA0
    return Choice(delta, gamma0, _left_open(condition, condition.text(delta, gamma0), *relations), how)


def _left_open(condition: SelectionCondition, text: str, *relations: Relation) -> Hypothesis:
    """M3 or C4 as these relations, with the advice for the case that the free symbols leave them undecided."""
    return Hypothesis(condition.corollary.selection, relations, text, advice=Advice(Fix.GIVE_VALUES))


def along_lambda(condition: SelectionCondition, most_delta: Expr = S.One) -> Choice | None:
    """The constants for the pressure λ/μ where λ and μ are both given as formulas, and otherwise None.

    A larger λ only raises that pressure, so they hold from the given λ on.
    """
    lam, is_open = condition.context.lam, None in (condition.given_delta, condition.given_gamma0)
    if not is_open or not condition.has_fixed_mu or LAM in condition.values or lam.has(LAM):
        return None
    along = replace(condition.reproduction, pressure=substitute(condition.pressure, {LAM: lam}))
    found = _FromTheCurve(SelectionCondition(along), most_delta).choice()
    relations = *found.hypothesis.relations, compare(LAM, ">=", lam)
    return replace(found, hypothesis=replace(found.hypothesis, relations=relations))


def by_the_lemma(condition: SelectionCondition, delta: Expr | None, most_delta: Expr) -> Choice:
    """The γ0 of the paper's Lemma 3 or 4, with the pressure that the lemma asks for as its condition."""
    rule, guarantee, least = condition.rule, condition.guarantee, condition.sufficient(S.Zero)
    if rule is None or guarantee is None or least is None:
        message = f"γ0 cannot be chosen for {condition.reproduction.selection} while a symbol is free"
        raise OptionError(message).about(None, Advice(Fix.GIVE_GAMMA0))
    is_chosen_to_fit = condition.reproduction.pressure is None and rule.pressures.most is None
    if delta is None:  # the pressure may not allow 1, so leave it to the user
        delta = most_delta if is_chosen_to_fit or condition.has_fixed_mu else symbol("delta")
    needed, pressure, lemma = (1 + delta) * least, condition.pressure, condition.corollary.lemma.name
    ratio = needed / guarantee.factor
    at_least = condition.ample(ratio) if is_chosen_to_fit else pressure
    gamma0 = of_lemma(guarantee.gamma0, R=ratio, needed=needed, pressure=at_least)
    operator, sign = (">=", "≥") if guarantee.allows_equality else (">", ">")
    relation = S.true if is_chosen_to_fit else compare(pressure, operator, needed)
    text = say("by {}, with the pressure {} {} {}", lemma, pressure, sign, needed)
    simpler = rule.lemma3 and rule.lemma3.simpler
    minorants = Minorants(of_lemma(simpler, gamma=GAMMA, pressure=PRESSURE) if simpler else None)
    return Choice(delta, gamma0, _left_open(condition, text, relation), f"γ0 is that of {lemma}", minorants)


def lower_rate(reproduction: Reproduction) -> Expr | None:
    """A short χ for which M3 can hold, if it is shown to fail for χ = 1. Otherwise None."""
    return _FromTheCurve(SelectionCondition(reproduction), S.One).lower_rate()


def _one_over(number: Expr) -> Expr:
    """A round fraction that is at most 1/number."""
    return 1 / in_digits(call("ceiling", number), "up", 2)


class _FromTheCurve:
    """Reads those of δ and γ0 that the user left out off the curve, with a δ of at most `most_delta`."""

    def __init__(self, condition: SelectionCondition, most_delta: Expr) -> None:
        self._condition, self._most_delta, self._context = condition, most_delta, condition.context
        self._curve = substitute(condition.reproduction.curve, {PRESSURE: condition.pressure})
        self._delta, self._gamma0 = condition.given_delta, condition.given_gamma0
        self._given = [formula for formula in (self._delta, self._gamma0) if formula is not None]
        self._chi = mutation_rate(condition.reproduction) if condition.start is None else None
        self._factor = condition.reproduction.p0_factor

    def choice(self) -> Choice:
        """The constants, by the first way to deal with p0 that applies."""
        condition, chi = self._condition, self._chi
        if found := self._for_a_weak_selection():
            return found
        if self._moves_with_n and (found := self._by_leading_terms()):
            return found
        if chi is None or self._moves_with_n:
            return self._with_p0(condition.p0)
        if self._factor == 1 and self._bernoulli_is_close(chi):
            return self._with_p0(1 - chi, say("Bernoulli's inequality gives p0 ≥ {}", 1 - chi), _BERNOULLI)
        if self._n_can_grow and not chi.free_symbols & self._context.keep:
            return self._by_the_limit(chi)
        n = self._context.values.get(N)
        if condition.p0.free_symbols == {N} and n is not None and numbers.sign(n - chi, {}) == 1:
            least = fraction(numbers.enclose(condition.p0, {N: n}), "down", 4)
            return self._with_p0(least, say("p0 ≥ {} from n = {} on", least, n), GROWS_WITH_N, compare(N, ">=", n))
        return self._with_p0(condition.p0)

    # A weak selection, which needs a low mutation rate

    @cached_property
    def _slope(self) -> Expr | None:
        """The factor a = (1 − pc)·b'(0) by which a small share grows without mutation, if M3 has a formula for it."""
        if self._condition.reproduction.always_crosses or self._curve.has(Min, Max, Piecewise, LAM):
            return None
        slope = self._condition.gain_at(S.One) * at(derivative(self._curve, GAMMA), GAMMA, S.Zero)
        return None if slope.has(LAM, S.NaN, S.ComplexInfinity) or 0 in [p.base for p in slope.atoms(Pow)] else slope

    def _quarter(self, slope: Expr) -> Expr:
        """A short formula of the order of (a − 1)/4, and about as large: a number, a leading term, or else itself."""
        plain = (slope - 1) / 4
        exact = min(plain, 1 / tidy(1 / plain), shortest(plain), key=lambda x: len(show(x)))
        term = (leading_term(exact, N, self._constants) if exact.has(N) else None) or exact
        is_positive = not term.has(N) and self._is_shown(compare(term, ">", S.Zero))
        if is_positive and (most := constant_above(1 / term, self._scope)):
            return _one_over(most)
        number, rest = split_number(term)
        return exact if exact.free_symbols != {N} else rest * (number if is_plain(number) else _one_over(1 / number))

    def lower_rate(self) -> Expr | None:
        """M3 needs χ < ln a and leaves δ < a − 1, and the wait grows like 1/χ. So χ = (a − 1)/4 has the best order."""
        if (slope := self._slope) is None:
            return None
        values, kept = self._context.values, {N, *self._context.keep}
        factor, usual = substitute((slope, self._condition.p0 if N in values else 1 / S.Exp1), values)
        if not self._is_shown(compare(usual * factor, "<=", S.One)) or self._is_shown(compare(factor, "<=", S.One)):
            return None
        rate = self._quarter(substitute(slope, {x: values[x] for x in values.keys() - kept}))
        rate = self._quarter(factor) if rate.is_number else rate
        # Where a may be below 1, no χ serves all values. A number keeps the condition on them short.
        return rate if self._is_shown(compare(substitute(rate, values), ">=", S.Zero)) else S.One / 10

    def _for_a_weak_selection(self) -> Choice | None:
        """δ = (a − 1)/4 and a round γ0, if M3 is proven for them with p0 ≥ 1 − χ. No constants have a better order."""
        condition, chi = self._condition, mutation_rate(self._condition.reproduction, may_move=True)
        if self._given or self._factor != 1 or self._most_delta != 1 or chi is None or chi.has(LAM):
            return None
        if not self._is_shown(compare(chi, "<=", S.Half)) or (slope := self._slope) is None:
            return None
        scope, delta = self._scope.fork(), self._quarter(slope)
        delta = chi if factored(chi - delta) == 0 else delta
        if not scope.proves(delta):
            return None
        scope.impose(positive := compare(delta, ">", S.Zero))
        for start, gamma0 in product(_STARTS if slope.has(N) and self._n_can_grow else (1,), _SHARES):
            room = factored(condition.gain_at(1 - chi) * at(self._curve, GAMMA, gamma0) / gamma0 - 1 - delta)
            large = scope.domain.given(N - start)
            if large.proves(room) and large.proves(1 - delta):
                needs = positive, compare(N, ">=", S(start))
                hypothesis = self._hypothesis(say("Bernoulli's inequality gives p0 ≥ {}", 1 - chi), *needs)
                return Choice(delta, gamma0, hypothesis, _HOW, Minorants(None, 1 - chi, _BERNOULLI))
        return None

    # What is known of the symbols

    @cached_property
    def _scope(self) -> Scope:
        """The range of the symbols, by the assumptions and by the ranges of the operators."""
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
        """The scope without n, in which statements for large n are decided."""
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
        """Whether n can grow, and something other than p0 = (1 − χ/n)^n depends on it."""
        gain = self._condition.gain if self._chi is None else self._condition.gain_at(self._chi * self._factor)
        return self._n_can_grow and N in symbols_in(self._curve, gain, *self._given)

    def _is_shown(self, relation: Relation) -> bool:
        if not (side := gap(relation)):
            return relation is S.true
        with suppress(NoRule):
            return self._scope.proves(*side) or self._scope.proves(factored(side.value), side.strict)
        return False

    def _holds_for_large_n(self, relation: Relation) -> bool:
        """Whether the relation is proven for large n. Unless the operators move with n, it must hold for all n."""
        if not self._moves_with_n or not relation.has(N):
            return self._is_shown(relation)
        return holds_outright(holds_for_large(relation, {N}, self._constants))

    def _gamma0_for(self, p0: Expr, wants_spare: bool = True) -> Gamma0Formula:
        """Take the user's γ0, or else find the best one, for this value of p0."""
        condition, needed = self._condition, S.One if self._delta is None else 1 + self._delta
        gain, parents, known = condition.gain_at(p0), condition.corollary.parents, self._scope.domain
        growth = GrowthCondition(self._curve, parents, gain, needed, known, self._holds_for_large_n, wants_spare)
        return growth.best() if self._gamma0 is None else growth.at(self._gamma0)

    def _needs(self, proposal: Gamma0Formula) -> tuple[Relation, ...]:
        """Return what a proposed γ0 needs. The first relation joins the scope, and those it implies are dropped."""
        first, *others = proposal.needs
        self._scope.impose(first)
        return first, *[relation for relation in others if not self._is_shown(relation)]

    def _obstacle(self, proposal: Gamma0Formula, why: str = "") -> Choice | None:
        """The refusal if the first need is refuted, and else None.

        If another γ0 might do without that need, nothing is refuted, and the user is asked for a γ0.
        """
        need = proposal.needs[0]
        is_refuted = self._is_shown if proposal.is_necessary else self._holds_for_large_n
        if need is S.true or (need is not S.false and not is_refuted(opposite(need))):
            return None
        if not proposal.is_necessary:
            message = say("no γ0 was found as a formula for {}", self._condition.reproduction.selection)
            raise OptionError(message).about(None, Advice(Fix.GIVE_GAMMA0))
        where = " for all allowed values" if need.free_symbols else ""
        cause = "The selection is too weak" if need is S.false else say("It needs {}, which is false{}", need, where)
        refusal = replace(self._hypothesis("", S.false), remedy=say("{}{}.", cause, why), advice=None)
        return Choice(self._delta, self._gamma0, refusal, _HOW)

    def _hypothesis(self, why: str, *relations: Relation) -> Hypothesis:
        """M3 or C4 as these relations, perhaps with a clause on `why` they suffice."""
        inequality = self._condition.corollary.inequality
        return _left_open(self._condition, say("{}; {}", inequality, why) if why else inequality, *relations)

    # The ways to deal with p0

    def _with_p0(self, p0: Expr, why: str = "", clause: Text | None = None, *further: Relation) -> Choice:
        """The constants for a bound on p0 that is used as it is.

        The bound holds under the `further` relations. `why` justifies it in the answer, and `clause` in a written
        proof.
        """
        proposal = self._gamma0_for(p0, wants_spare=self._delta is None)
        if found := self._obstacle(proposal):
            return found
        needs, delta, spare = self._needs(proposal), self._delta, proposal.spare
        if delta is None:  # F ≥ 1/(1 − spare) ≥ 1 + spare
            whole = shortest(spare / (1 - spare))
            is_as_short = size(whole) <= size(spare) and self._is_shown(compare(whole, "<=", S.One))
            if self._gamma0 is not None and whole.free_symbols <= {LAM, *self._context.values}:
                delta = whole  # the largest, as numbers will tell whether it must be cut to 1
            else:
                delta = self._most_delta * (whole if is_as_short else min(spare, shortest(spare), key=size))
        minorants = Minorants(proposal.curve, p0 if clause else None, clause)
        return Choice(delta, proposal.gamma0, self._hypothesis(why, *needs, *further), _HOW, minorants)

    def _bernoulli_is_close(self, chi: Expr) -> bool:
        """Whether 1 − χ leaves at least half of the room that e^−χ ≤ 1 − χ + χ²/2 does."""
        if not chi.free_symbols or not self._is_shown(compare(chi, "<=", S.Half)):
            return False
        return self._is_shown(self._gamma0_for(1 - chi - chi**2 / 2).needs[0])

    def _by_the_limit(self, chi: Expr) -> Choice:
        """The constants by the paper's lemma: (1 − χ/n)^n ≥ (1 − s)·e^−χ for 0 < s < 1 and n ≥ χ + χ²/s."""
        p0, limit = self._condition.p0, self._factor * exp(-chi)
        proposal = self._gamma0_for(limit)
        if found := self._obstacle(proposal, say(". Equality is not enough, as {} < {}", p0, limit)):
            return found
        needs, delta, loss = self._needs(proposal), self._delta, proposal.spare
        if delta is None:
            delta, loss = self._divided(proposal.spare)
        start = self._as_a_number(chi + shortest(chi**2 / loss))
        lemma = say("the paper's lemma gives p0 ≥ {} for n ≥ {}", shortest(1 - loss) * limit, start)
        minorants = Minorants(proposal.curve, shortest(1 - loss) * limit, _NEAR_THE_LIMIT)
        return Choice(delta, proposal.gamma0, self._hypothesis(lemma, *needs, compare(N, ">=", start)), _HOW, minorants)

    def _divided(self, spare: Expr) -> tuple[Expr, Expr]:
        """The spare room, divided into δ and the part s of the gain that may be lost: (1 − s)/(1 − spare) ≥ 1 + δ."""
        if spare == S.Half:
            return self._most_delta * 3 / 4, S.One / 8
        return self._most_delta * spare / 2, spare / 2

    def _as_a_number(self, start: Expr) -> Expr:
        """A whole number that is proven to be at least the start for all values of the symbols, or else the start."""
        ranges, symbols = self._scope.domain.ranges, sorted(start.free_symbols, key=str)
        ends = [[end.value for side in ranges[x] for end in side if end.value.is_number] + [S(_FAR)] for x in symbols]
        sizes = []
        for corner in islice(product(*ends), _MOST_CORNERS):
            point = {x: estimate(value, {}) for x, value in zip(symbols, corner, strict=True)}
            if all(not ranges[x].highs for x, value in zip(symbols, corner, strict=True) if value == _FAR):
                sizes.append(estimate(start, point))
        if not sizes or not all(mpmath.isfinite(x) and 0 < x < _FAR for x in sizes):
            return start
        whole = S(math.ceil(max(sizes)))
        return whole if self._is_shown(compare(start, "<=", whole)) else start

    def _by_leading_terms(self) -> Choice | None:
        """Short constants of the same order, if the condition itself is then proven for large n. Otherwise None."""
        condition, constants = self._condition, self._constants
        proposal = self._gamma0_for(condition.p0)
        if (truth := holds_for_large(proposal.needs[0], {N}, constants)) is not None and truth.needs is not None:
            constants.record(truth.needs)
        is_exact = self._gamma0 is not None or proposal.gamma0 == saturation_of(self._curve)
        gamma0 = proposal.gamma0 if is_exact else leading_term(proposal.gamma0, N, constants)
        if gamma0 is None or not self._is_eventually_positive(gamma0):
            return None
        factor = condition.gain * at(self._curve, GAMMA, gamma0) ** condition.corollary.parents / gamma0
        if (delta := self._delta) is None:
            if (spare := leading_term(proposal.spare, N, constants)) is None or not self._is_eventually_positive(spare):
                return None
            delta = self._divided(spare)[0]
        inequality = compare(factor, ">=", 1 + delta)
        if not self._holds_for_large_n(inequality):
            return None
        ranges = compare(gamma0, ">", S.Zero), compare(gamma0, "<", S.One), compare(delta, ">", S.Zero)
        relations = *[relation for relation in ranges if not self._is_shown(relation)], inequality
        return Choice(delta, gamma0, self._hypothesis(say("that is {}", inequality), *relations), _HOW)

    def _is_eventually_positive(self, term: Expr) -> bool:
        truth = holds_for_large(compare(term, ">", S.Zero), {N}, self._constants) if term.free_symbols else None
        return holds_outright(truth) or self._is_shown(compare(term, ">", S.Zero))
