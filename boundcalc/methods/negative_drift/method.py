"""Negative drift as a method: its conditions, its closed form and its number.

Below the error threshold, mutation destroys good points faster than selection copies them, and E[T] is exponential.
There are two potentials. `closed_form` has one in symbols, which gives the formula and the order. `search` computes a
better one at the question's values, which `checker` proves. The number is the larger of the two. Just below the
threshold only the computed one exists. docs/negative-drift.md has the theorem, which is this project's own.
"""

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
from boundcalc.methods.method import RANDOM_START, Method, Request
from boundcalc.methods.negative_drift.closed_form import DriftFormula, DriftGa, closed_form, for_large_sizes, obstacle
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

SOURCE = "Negative drift"
_ALPHA, _OPTIMA = symbol("alpha"), symbol("M")
_TOO_NEAR = "At this n and λ, the first population is too likely to be near an optimum."


class NegativeDrift(Method):
    """The lower bound by negative drift. A default answer has it only below the error threshold."""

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
        bound = self.bound(facts, request)
        return _analysis(facts).proof.manuscript(facts, bound) if bound.lower else None


def _analysis(facts: Facts) -> DriftBound:
    return facts.shared(DriftBound, lambda: DriftBound(DriftGa(facts)))


def _given(ga: DriftGa) -> list[Hypothesis]:
    """The hypotheses under which the process exists, and has no more than M optima."""
    parents, least = ga.operators.reproduction, ga.rule.pressures.least
    found = [*premises.assumptions(ga.context, {}), *premises.definitions(ga.context)]
    found += [given for given in ga.operators.ranges if given.name != "rate"]
    found += [given for given in parents.ranges if given.name != "p0"]
    if ga.chi is not None:
        rate = compare(ga.chi, "<=", ga.n / 2)
        found.append(Hypothesis("rate", (rate,), remedy="The bound is for χ/n ≤ 1/2.", role="given"))
    return [
        *found,
        # M3 implies this for the upper bounds. Here it makes α ≥ 1 what its formula says.
        premises.given("pressure", compare(ga.pressure, ">=", S(least)), remedy=f"The pressure is at least {least}."),
        Hypothesis("optima", (compare(ga.optima, ">=", S.One),), remedy="There is an optimum.", role="given"),
        premises.at_their_values(ga.strings.pinned | symbols_in(parents.pc), ga.context),
        *has_parents(replace(parents, rule=ga.rule), ga.pressure),
    ]


class DriftBound:
    """The bound for one GA. Its dearer parts are lazy, as most answers only ask whether it `is_below_threshold`."""

    def __init__(self, ga: DriftGa) -> None:
        self._ga, self._values, self._given = ga, ga.values, _given(ga)
        self._out_of_range = verdict.refuted(self._given, ga.values)
        self._form = None if self._out_of_range else closed_form(ga)

    @cached_property
    def _rate(self) -> Expr:
        """The least α that is known. For a free λ, it holds wherever the closed form's does."""
        general = self._form.alpha if self._form else self._ga.rate_for_any_lambda
        return self._ga.exact_rate if general is None or LAM in self._values else general

    @property
    def _inputs(self) -> tuple[Expr, ...]:
        """The formulas that a computed potential depends on."""
        return self._rate, self._ga.optima, self._ga.n, self._ga.strings.copies(2)

    @cached_property
    def _copies(self) -> arb | None:
        """The probability that no bit flips, if all that a number needs has a value."""
        has_numbers = not self._out_of_range and known(self._values, *self._inputs)
        return copies(self._ga.strings.strings(self._values)) if has_numbers else None

    @property
    def _is_below_at_this_size(self) -> bool:
        return self._copies is not None and numbers.enclose(self._rate, self._values) * self._copies < 1

    @property
    def is_below_threshold(self) -> bool:
        """Whether α is below the error threshold for all values of the free symbols that the question allows."""
        if self._form is None or self._form.threshold is None:
            return self._form is not None or self._is_below_at_this_size
        room = 1 - self._form.alpha * self._form.copies
        scope = Scope(symbols_in(room, *[r for given in self._given for r in given.relations]), {N, LAM}, self._values)
        narrow(scope, self._given)
        return scope.proves(substitute(room, self._values), strict=True)

    @cached_property
    def _computed(self) -> Computed | None:
        return computed(self._ga, self._rate) if self._is_below_at_this_size else None

    @property
    def proof(self) -> DriftProof:
        """The proof of the bound's formula, for a bound that has one."""
        potential = self._form or self._computed
        assert potential
        return DriftProof(self._ga, potential)

    @cached_property
    def bound(self) -> Bound:
        if self._out_of_range:
            return Bound(SOURCE, self._out_of_range)
        if self._form:
            bound = self._by_form(self._form)
        elif self._computed:
            bound = self._by_numbers(self._computed)
        else:
            bound = self._too_near() if self._is_below_at_this_size else self._above_the_threshold()
        if bound.lower:
            bound = replace(bound, steps=self.proof.steps(), ceiling=self._ceiling() if bound.lower.decimal else None)
        lam = LAM if LAM in self._values else call("ceiling", self._ga.context.lam)
        return replace(bound, lam=evaluated(lam, self._values) if LAM in self._values or lam != LAM else None)

    def _by_form(self, form: DriftFormula) -> Bound:
        values, found, needs = self._values, self._computed, [premises.given("case", *form.needs)]
        if form.threshold is not None:
            below = Hypothesis("threshold", (form.threshold,), advice=Advice(Fix.ASSUME_OR_GIVE_VALUES))
            bound = self._decided([below, *needs], form.pinned)
        else:
            text = say("mutation never makes a copy")
            if known(values, form.copies) and numbers.sign(form.copies, values) == 1:
                threshold = self._shown(1 / form.copies, "down")
                text = say("{} ≤ {}, which is below {}", _ALPHA, about(form.alpha, {}, "up"), threshold)
            bound = self._decided(needs, form.pinned, Condition("threshold", "holds", text))
        if bound.status == "not-applicable":
            return Bound(SOURCE, bound.conditions)
        value, time, notes = Quantity(), form.formula, list[str]()
        if known(values, time):
            times = [numbers.enclose(time, values).lower()]
            times += [found.time] if found and found.time is not None else []
            if not max(times) > 0:
                return self._too_near()
            value = rounded(max(times), "down")
            if max(times) > times[0]:
                notes.append("The number comes from a computed potential, and is above the closed form.")
        elif found:
            sentence = "At these values, a computed potential gives E[T] ≥ {}·(1 − λ/{})."
            notes.append(say(sentence, about(found.most, {}, "down"), about(found.crowd, {}, "down")))
        elif form.threshold is None and known(alone := {**values, LAM: S.One}, time) and numbers.sign(time, alone) != 1:
            return self._too_near()  # the form says nothing at this n, not even for λ = 1
        statement = for_large_sizes(form, bound.valid_if)
        order = form.growth / self._ga.optima if statement and not self._ga.strings.is_for_one_size else None
        constants = tuple(x.name for x in form.constants) if statement else ()
        lower = replace(value, expr=time, order=order, exact=False)
        return replace(bound, lower=lower, notes=tuple(notes), asymptotic=statement, constants=constants)

    def _by_numbers(self, found: Computed) -> Bound:
        lower = replace(rounded(found.time, "down"), expr=found.formula, exact=False)
        notes = ("α is below the threshold at this n, but too near it for an order.",)
        return replace(self._decided([], frozenset(symbols_in(*self._inputs))), lower=lower, notes=notes)

    def _decided(self, needs: list[Hypothesis], pinned: frozenset[Symbol], *settled: Condition) -> Bound:
        """A bound that has only its conditions and its range. Those that are `settled` need no decision."""
        context = self._ga.context
        hypotheses = [h for h in (*self._given, premises.at_their_values(pinned, context), *needs) if h.relations]
        symbols = symbols_in(*[relation for hypothesis in hypotheses for relation in hypothesis.relations])
        given = verdict.Given(self._values, verdict.following_lambda(context), {N, LAM})
        decided = verdict.decide(hypotheses, given, Scope(symbols, {N, LAM}, self._values))
        return Bound(
            SOURCE, (*self._findings(), RANDOM_START, *settled, *decided.conditions), valid_if=decided.valid_if
        )

    def _ceiling(self) -> float:
        """1/(Mθ), for the θ of either potential."""
        potentials = [potential for potential in (self._form, self._computed) if potential]
        return 1.001 * max(float(numbers.enclose(potential.most, self._values)) for potential in potentials)

    def _shown(self, formula: Expr, direction: str) -> object:
        return about(formula, self._values, direction) if known(self._values, formula) else formula

    def _findings(self) -> tuple[Condition, ...]:
        """The conditions on the mutation, on α and on the optima."""
        ga, strings = self._ga, self._ga.strings
        mutation = strings.mutation if ga.chi is None else say("{} with χ = {}", strings.mutation, ga.chi)
        rate = say("no member has more than {} = {} offspring on average", _ALPHA, self._shown(self._rate, "up"))
        points = "a single point" if ga.optima == 1 else say("at most {} = {} points", _OPTIMA, ga.optima)
        optima = say("the last level has {}", points)
        return (
            Condition("mutation", "holds", say("it is {}, and there is no crossover", mutation)),
            Condition("α", "holds", rate),
            Condition("optima", "assumed" if strings.is_optima_claimed else "holds", optima),
        )

    def _too_near(self) -> Bound:
        return Bound(SOURCE, (*self._findings(), replace(RANDOM_START, status="fails", remedy=_TOO_NEAR)))

    def _above_the_threshold(self) -> Bound:
        copy = self._ga.strings.copies(10**6) if self._copies is None else fraction(self._copies, "up")
        rate = self._rate if known(self._values, self._rate) else self._ga.pressure
        sentence = "The best member can have {} offspring on average, which is not shown to be below the threshold {}."
        remedy = say(sentence, self._shown(rate, "down"), self._shown(1 / copy, "down"))
        return Bound(SOURCE, (Condition("threshold", "fails", "α is below the error threshold", remedy),))


METHOD = NegativeDrift()
