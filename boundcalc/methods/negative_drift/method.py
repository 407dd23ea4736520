"""Negative drift as a method."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from flint import arb
from sympy import Expr, S, Symbol

from boundcalc import verdict
from boundcalc.facts import Facts
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, N, known, symbol, symbols_in
from boundcalc.inequalities.scope import Scope, narrow
from boundcalc.levels import premises
from boundcalc.methods.method import Method, Request
from boundcalc.methods.negative_drift.closed_form import (
    DriftFormula,
    closed_form,
    constants,
    exact_rate,
    for_large_sizes,
    obstacle,
    rate_for_any_lambda,
)
from boundcalc.methods.negative_drift.proof import DriftProof
from boundcalc.methods.negative_drift.search import Computed, computed, copies
from boundcalc.model.errors import Advice, Fix
from boundcalc.model.levels import Hypothesis
from boundcalc.model.manuscripts import Manuscript
from boundcalc.model.records import About, Bound, Condition, Declaration, Quantity
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.numeric.values import about, evaluated, rounded
from boundcalc.reduction.corollaries import has_parents

# MERGED The bound by negative drift for a GA: its conditions, its closed form and its number.


SOURCE = "Negative drift"
_ALPHA, _OPTIMA = symbol("alpha"), symbol("M")
_START = Condition("start", "holds", "the first population is uniform")
_TOO_NEAR = "At this n and λ, the first population is too likely to be near an optimum."


class DriftBound:
    """For facts without an obstacle."""

    def __init__(self, facts: Facts) -> None:
        operators = facts.operators
        assert operators and operators.on_strings and operators.pressure is not None
        strings = operators.on_strings
        assert strings.selection and strings.optima is not None
        self._facts, self._operators, self._strings, self._values = facts, operators, strings, facts.context.values
        self._rule, self._pressure, self._optima = strings.selection, operators.pressure, strings.optima
        self._proof = DriftProof(facts.context, strings, self._rule.name)

    @cached_property
    def _given(self) -> list[Hypothesis]:
        """Where the process exists, and has no more than M optima."""
        operators, parents, context = self._operators, self._operators.reproduction, self._facts.context
        found = [*premises.assumptions(context, {}), *premises.definitions(context)]
        found += [given for given in operators.ranges if given.name != "rate"]
        found += [given for given in parents.ranges if given.name != "p0"]
        if operators.chi is not None:
            rate = compare(operators.chi, "<=", self._strings.n / 2)
            found.append(Hypothesis("rate", (rate,), remedy="The bound is for χ/n ≤ 1/2.", role="given"))
        # M3 implies this for the upper bounds. Here it makes α ≥ 1 what its formula says.
        lowest = compare(self._pressure, ">=", S(self._rule.pressures.least))
        found.append(
            premises.given("pressure", lowest, remedy=f"The pressure is at least {self._rule.pressures.least}.")
        )
        found.append(
            Hypothesis("optima", (compare(self._optima, ">=", S.One),), remedy="There is an optimum.", role="given")
        )
        found.append(premises.at_their_values(self._strings.pinned | symbols_in(parents.pc), context))
        return [*found, *has_parents(replace(parents, rule=self._rule), self._pressure)]

    @cached_property
    def _out_of_range(self) -> tuple[Condition, ...]:
        return verdict.refuted(self._given, self._values)

    @cached_property
    def _form(self) -> DriftFormula | None:
        return None if self._out_of_range else closed_form(self._facts)

    @cached_property
    def _rate(self) -> Expr:
        """The least α that is known, which for a free λ holds wherever the closed form's does."""
        general = self._form.alpha if self._form else rate_for_any_lambda(self._strings, self._pressure)
        return exact_rate(self._strings, self._pressure) if general is None or LAM in self._values else general

    @cached_property
    def _copies(self) -> arb | None:
        """The chance that no bit flips, if all that a number needs has a value."""
        formulas = self._rate, self._optima, self._strings.n, self._strings.copies(2)
        if self._out_of_range or not known(self._values, *formulas):
            return None
        return copies(self._strings.strings(self._values))

    @property
    def _is_below_at_this_size(self) -> bool:
        return self._copies is not None and numbers.enclose(self._rate, self._values) * self._copies < 1

    @property
    def is_below_threshold(self) -> bool:
        """For all values of the free symbols that the question allows."""
        if self._form is None or self._form.threshold is None:
            return self._form is not None or self._is_below_at_this_size
        room = 1 - self._form.alpha * self._form.copies
        scope = Scope(symbols_in(room, *[r for given in self._given for r in given.relations]), {N, LAM}, self._values)
        narrow(scope, self._given)
        return scope.proves(substitute(room, self._values), strict=True)

    @cached_property
    def _computed(self) -> Computed | None:
        if not self._is_below_at_this_size:
            return None
        return computed(self._strings.strings(self._values), self._rate, self._optima, self._values)

    @property
    def potential(self) -> DriftFormula | Computed:
        """That of the bound's formula, where it has one."""
        found = self._form or self._computed
        assert found
        return found

    @cached_property
    def bound(self) -> Bound:
        if self._out_of_range:
            return Bound(SOURCE, self._out_of_range)
        if self._form:
            bound = self._by_form(self._form)
        elif self._computed:
            bound = self._by_numbers(self._computed)
        else:
            bound = self._too_near if self._is_below_at_this_size else Bound(SOURCE, (self._above_the_threshold,))
        lam = LAM if LAM in self._values else call("ceiling", self._facts.context.lam)
        size = evaluated(lam, self._values) if LAM in self._values or lam != LAM else None
        return replace(bound, lam=size, ceiling=self._ceiling if bound.lower and bound.lower.decimal else None)

    def _shown(self, formula: Expr, direction: str) -> object:
        return about(formula, self._values, direction) if known(self._values, formula) else formula

    @property
    def _findings(self) -> tuple[Condition, ...]:
        rate = say("no member has more than {} = {} offspring on average", _ALPHA, self._shown(self._rate, "up"))
        optima = say("the last level has at most {} = {} points", _OPTIMA, self._optima)
        if self._optima == 1:
            optima = say("the last level has a single point")
        mutation = self._strings.mutation
        if self._operators.chi is not None:
            mutation = say("{} with χ = {}", mutation, self._operators.chi)
        return (
            Condition("mutation", "holds", say("it is {}, and there is no crossover", mutation)),
            Condition("α", "holds", rate),
            Condition("optima", "assumed" if self._strings.is_optima_claimed else "holds", optima),
        )

    @property
    def _too_near(self) -> Bound:
        return Bound(SOURCE, (*self._findings, replace(_START, status="fails", remedy=_TOO_NEAR)))

    @property
    def _above_the_threshold(self) -> Condition:
        chance = self._strings.copies(10**6) if self._copies is None else fraction(self._copies, "up")
        rate = exact_rate(self._strings, self._pressure) if LAM in self._values else self._rate
        if not known(self._values, rate):
            rate = self._pressure
        sentence = "The best member can have {} offspring on average, which is not shown to be below the threshold {}."
        remedy = say(sentence, self._shown(rate, "down"), self._shown(1 / chance, "down"))
        return Condition("threshold", "fails", "α is below the error threshold", remedy)

    def _decided(self, needs: tuple[Hypothesis, ...], pinned: frozenset[Symbol]) -> verdict.Verdict:
        context = self._facts.context
        hypotheses = [h for h in (*self._given, premises.at_their_values(pinned, context), *needs) if h.relations]
        symbols = symbols_in(*[relation for hypothesis in hypotheses for relation in hypothesis.relations])
        given = verdict.Given(self._values, verdict.following_lambda(context), {N, LAM})
        return verdict.decide(hypotheses, given, Scope(symbols, {N, LAM}, self._values))

    @property
    def _ceiling(self) -> float:
        """1/(Mθ), for the θ of either bound."""
        ceilings = [self._form.one_over_theta / self._optima] if self._form else []
        ceilings += [self._computed.most] if self._computed else []
        return 1.001 * max(float(numbers.enclose(ceiling, self._values)) for ceiling in ceilings)

    def _by_numbers(self, found: Computed) -> Bound:
        decided = self._decided(
            (), frozenset(symbols_in(self._strings.n, self._strings.copies(2), self._rate, self._optima))
        )
        return Bound(
            SOURCE,
            (*self._findings, _START, *decided.conditions),
            lower=replace(rounded(found.time, "down"), expr=found.formula, exact=False),
            valid_if=decided.valid_if,
            notes=("α is below the threshold at this n, but too near it for an order.",),
            steps=self._proof.in_numbers(found),
        )

    def _on_threshold(self, form: DriftFormula) -> tuple[tuple[Condition, ...], tuple[Hypothesis, ...]]:
        """What is known of it already, and what is left to be decided."""
        if form.threshold is not None:
            below = Hypothesis("threshold", (form.threshold,), advice=Advice(Fix.ASSUME_OR_GIVE_VALUES))
            return (), (below, premises.given("case", *form.needs))
        text = say("mutation never makes a copy")
        if known(self._values, form.copies) and numbers.sign(form.copies, self._values) == 1:
            text = say(
                "{} ≤ {}, which is below {}", _ALPHA, about(form.alpha, {}, "up"), self._shown(1 / form.copies, "down")
            )
        return (Condition("threshold", "holds", text),), (premises.given("case", *form.needs),)

    def _says_nothing(self, form: DriftFormula) -> bool:
        """At the given n, whatever λ is."""
        values = {**self._values, LAM: S.One}
        return form.threshold is None and known(values, form.time) and numbers.sign(form.time, values) != 1

    def _by_form(self, form: DriftFormula) -> Bound:
        (on_threshold, needs), found = self._on_threshold(form), self._computed
        decided = self._decided(needs, form.pinned)
        conditions = (*self._findings, _START, *on_threshold, *decided.conditions)
        if any(condition.status == "fails" for condition in conditions):
            return Bound(SOURCE, conditions)
        value, notes = Quantity(), list[str]()
        if known(self._values, form.time):
            times = [numbers.enclose(form.time, self._values).lower()]
            times += [found.time] if found and found.time is not None else []
            if not max(times) > 0:
                return self._too_near
            value = rounded(max(times), "down")
            if max(times) > times[0]:
                notes.append("The number comes from a computed potential, and is above the closed form.")
        elif not found and self._says_nothing(form):
            return self._too_near
        elif found:
            sentence = "At these values, a computed potential gives E[T] ≥ {}·(1 − λ/{})."
            notes.append(say(sentence, about(found.most, {}, "down"), about(found.crowd, {}, "down")))
        statement = for_large_sizes(form, self._facts.context, decided.valid_if)
        order = form.growth / self._optima if statement and not self._strings.pinned else None
        return Bound(
            SOURCE,
            conditions,
            lower=replace(value, expr=form.time, order=order, exact=False),
            valid_if=decided.valid_if,
            notes=tuple(notes),
            steps=self._proof.in_symbols(form),
            asymptotic=statement,
            constants=tuple(x.name for x in constants(form, self._facts.context)) if statement else (),
        )


class NegativeDrift(Method):
    declaration = Declaration(
        key="negative-drift", title="bound by negative drift", claim="lower", whose="boundcalc", is_symbolic=True
    )

    def about(self, facts: Facts) -> About:
        return "algorithm"

    def suits(self, facts: Facts) -> bool:
        return obstacle(facts) is None and _analysis(facts).is_below_threshold

    def bound(self, facts: Facts, request: Request) -> Bound:
        if failed := obstacle(facts):
            return Bound(SOURCE, (failed,))
        if (lam := request.lam) and LAM not in facts.context.values:
            return _analysis(facts.shared((Facts, lam), lambda: facts.at_population(lam))).bound
        return _analysis(facts).bound

    def manuscript(self, facts: Facts, request: Request) -> Manuscript | None:
        from boundcalc.methods.negative_drift.proof import manuscript  # which no other answer needs to load

        if not (bound := self.bound(facts, request)).lower:
            return None
        return manuscript(facts, bound, _analysis(facts).potential)


def _analysis(facts: Facts) -> DriftBound:
    return facts.shared(DriftBound, lambda: DriftBound(facts))


METHOD = NegativeDrift()
