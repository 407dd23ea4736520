"""The sharp bound as a method."""

from __future__ import annotations

import math
from dataclasses import replace

from boundcalc.engine import ranges
from boundcalc.engine.quantities import known
from boundcalc.facts import Facts
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.methods.method import Method, Rating, Request
from boundcalc.methods.sharp.bound import sharp_bound
from boundcalc.methods.sharp.checker import BITS
from boundcalc.methods.sharp.dynamics import dynamics_of
from boundcalc.methods.sharp.search import Search
from boundcalc.methods.sharp.values import DECLARATION, SOURCE, STABLE, about
from boundcalc.model.advice import Advice, Fix
from boundcalc.model.names import spoken
from boundcalc.model.records import About, Bound
from boundcalc.numeric.context import precision
from boundcalc.reduction.corollaries import checked_upgrades


class Sharp(Method):
    declaration = DECLARATION
    tuning_rank = 1
    gives_budgets = True

    def about(self, facts: Facts) -> About:
        return about(facts)

    def bound(self, facts: Facts, request: Request) -> Bound:
        """At the given λ, or at the best one."""
        if facts.obstacle:
            return Bound(SOURCE, (facts.obstacle,))
        dynamics, values = dynamics_of(facts), facts.context.values
        if any(condition.status == "fails" for condition in dynamics.conditions):
            return Bound(SOURCE, dynamics.conditions)
        _refuse_bad_input(facts)
        if missing := sorted({*facts.missing, *(symbols_in(facts.context.lam) - values.keys() - {LAM})}, key=str):
            cause = say("The sharp bound is numeric. It needs a value for {}", listed(missing))
            advice = Advice(Fix.GIVE_A_VALUE, (cause, spoken(missing[0].name)))
            return Bound(SOURCE, (*dynamics.conditions, replace(STABLE, status="undecided", advice=advice)))
        lam = int(values[LAM]) if LAM in values else request.lam
        return sharp_bound(dynamics, lam, request.confidence, with_slowest=facts.subject is None)

    def rating(self, facts: Facts, request: Request) -> Rating:
        """The search for λ starts from the one that the last setting had."""
        if facts.obstacle:
            return Rating()
        dynamics, values = dynamics_of(facts), facts.context.values
        if any(condition.status == "fails" for condition in dynamics.conditions):
            return Rating()
        with precision(BITS):
            search = Search(dynamics)
            if LAM in values:
                lam = int(values[LAM])
            else:
                last = request.memory.get(self)
                is_near = last is not None and search.best_quorum(last)[0] < math.inf
                if (start := last if is_near else search.least()) is None:
                    return Rating()
                lam = request.memory[self] = search.best(start, nearby=is_near)
            return Rating(search.best_quorum(lam)[0], lam)


def _refuse_bad_input(facts: Facts) -> None:
    """The search would only pass over each λ, as it must for a formula in λ that leaves its range."""
    levels, values = facts.levels, facts.context.values
    if facts.operators:
        checked_upgrades(facts)
    elif levels and levels.own_rates:
        indices = ranges.index_range(levels.m, levels.first, values)
        ranges.check_rates(levels.m, levels.delta, levels.gamma0, values)
        if indices and known(values, levels.z):
            ranges.checked_terms("z", levels.z, indices, values)


METHOD = Sharp()
