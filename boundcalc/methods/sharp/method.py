"""The sharp bound as a method."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import mpmath

from boundcalc.engine import ranges
from boundcalc.engine.quantities import known
from boundcalc.facts import Facts
from boundcalc.formula.symbols import LAM
from boundcalc.methods import level_based
from boundcalc.methods.method import Method, Rating, Request, missing_values
from boundcalc.methods.sharp.bound import sharp_bound
from boundcalc.methods.sharp.checker import BITS
from boundcalc.methods.sharp.dynamics import dynamics_of
from boundcalc.methods.sharp.search import Search
from boundcalc.methods.sharp.values import DECLARATION, SOURCE, STABLE, about
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.records import About, Bound, Condition
from boundcalc.numeric.context import precision
from boundcalc.reduction.corollaries import checked_upgrades

_NO_GAIN = Condition("size", "fails", "the chains can be solved", "The sharp bound steps aside: the paper's is lower.")


class Sharp(Method):
    declaration = DECLARATION
    tuning_rank = 1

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
        if advice := missing_values(facts, DECLARATION):
            return Bound(SOURCE, (*dynamics.conditions, replace(STABLE, status="undecided", advice=advice)))
        lam = int(values[LAM]) if LAM in values else request.lam
        bound = sharp_bound(dynamics, lam, request.confidence, with_slowest=facts.subject is None)
        if lam or (by_the_paper := _better_by_the_paper(bound, facts, request)) is None:
            return bound
        bound = sharp_bound(dynamics, by_the_paper, request.confidence, with_slowest=facts.subject is None)
        if bound.upper and _better_by_the_paper(bound, facts, request):
            return Bound(SOURCE, (*dynamics.conditions, _NO_GAIN))
        return bound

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


def _better_by_the_paper(bound: Bound, facts: Facts, request: Request) -> int | None:
    """The λ at which the paper's bound is below this one, which the search can miss."""
    if bound.upper:
        with suppress(BoundcalcError):
            rating = level_based.METHOD.rating(facts, request)
            return rating.lam if rating.logarithm < mpmath.log(bound.upper.value) else None
    return None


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
