"""The fitness-level method for the (1+λ) EA, whose statement and proof are in `theorems/fitness_levels.py`.

The engine takes its sums as it does any theorem's, with z_j = s_j. One member holds a level, so no δ or γ0 is shown.

>>> import boundcalc as bc
>>> bc.solve(problem="onemax", selection="plus", mu=1).upper.order
lamda*n + n*log(n)
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from sympy import S, Symbol, log

from boundcalc import verdict
from boundcalc.engine import Application, Derivation
from boundcalc.facts import ELITISM, Facts
from boundcalc.formula.build import compare
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, symbol
from boundcalc.levels import premises
from boundcalc.levels.probabilities import probabilities
from boundcalc.methods.level_sum import LevelSumMethod
from boundcalc.methods.method import Request
from boundcalc.methods.one_parent import one_parent
from boundcalc.model.levels import Citation, Levels, Working
from boundcalc.model.manuscripts import Manuscript
from boundcalc.model.records import About, Bound, Condition, Declaration, Line, Step
from boundcalc.reduction.corollaries import checked_upgrades
from boundcalc.theorems.fitness_levels import FITNESS_LEVELS, NOT_BY_INDEX

_NOT_ELITIST = Condition("GA", "fails", "the parent stays", "It is for a GA with plus selection, and μ = 1.")
_NEVER_LOST = "Below the last level a higher one is fitter, and the parent gives way only to a point no less fit."
_LEAVING = say("So λ offspring leave it with probability at least {}.", LAM * symbol("s_j") / (1 + LAM * symbol("s_j")))


def _from_one_on(part: Any) -> Any:
    """The engine's orders are for a large λ. With ln(λ + 2) for ln λ, which would be 0, they hold at λ = 1 too."""
    if part is None or part.order is None:
        return part
    return replace(part, order=part.order.xreplace({log(LAM): log(LAM + 2)}))


class FitnessLevels(LevelSumMethod):
    declaration = Declaration(
        key="fitness-levels",
        title="fitness-level bound",
        claim="upper",
        whose="classical",
        is_symbolic=True,
        gives_budgets=True,
    )
    rises_with_lambda = True

    def about(self, facts: Facts) -> About:
        return "algorithm"

    def suits(self, facts: Facts) -> bool:
        return facts.is_elitist

    def is_blocked(self, facts: Facts) -> bool:
        return facts.obstacle is not ELITISM

    def application(self, facts: Facts, request: Request) -> Application | Bound:
        name, operators, needs = FITNESS_LEVELS.name, facts.operators, one_parent(facts)
        if not operators or self.is_blocked(facts):
            return Bound(name, (facts.obstacle if facts.obstacle and facts.is_elitist else _NOT_ELITIST,))
        conditions = (operators.upgrade.named("M1"), *[c for c in operators.further if c is not ELITISM])
        conditions += verdict.refuted(needs, facts.context.values)
        if any(condition.status == "fails" for condition in conditions):
            return Bound(name, conditions, notes=facts.notes)
        checked_upgrades(facts)
        s = operators.s
        at_most_one = [premises.given("s", compare(s, "<=", S.One))] if isinstance(s, Symbol) else []
        indices = probabilities(s).level_range(facts.first, facts.first + facts.m - 2)
        count = say("There are {} levels, and {}.", facts.m, indices)
        on_levels = filter(None, (operators.reason, count, NOT_BY_INDEX if facts.unordered else ""))
        on_leaving = Line(say("M1: {}.", operators.upgrade.text)), Line(_LEAVING)
        levels = Levels(
            context=facts.context,
            z=s,
            s=s,
            m=facts.m,
            first=facts.first,
            delta=S.One,
            gamma0=S.Half,
            conditions=conditions,
            working=Working(tuple(map(Line, on_levels)), (Line(_NEVER_LOST),), on_leaving),
            corollary=Citation(name, "λ ≥ 1"),
            rates_are_claimed=False,
            in_range=operators.upgrade.status == "holds",
            needs=needs,
            ranges=(*operators.ranges, *at_most_one),
            fixed=operators.fixed,
            pinned=operators.reproduction.pinned,
            notes=(*filter(None, [operators.target]), *facts.notes),
        )
        return Application.of(FITNESS_LEVELS, levels)

    def levels(self, facts: Facts, request: Request) -> Levels | None:
        """The slowest process that the s_j allow is that in which one member holds a level."""
        levels = super().levels(facts, request)
        return levels and replace(levels, gamma1=1 / LAM)

    def bound(self, facts: Facts, request: Request) -> Bound:
        bound = super().bound(facts, request)
        titles = {"Condition G2": "No level is lost", "Condition G1": "Leaving a level"}
        steps = [Step(titles.get(title, title), lines) for title, lines in bound.steps if title != "Condition G3"]
        orders = {
            name: _from_one_on(getattr(bound, name)) for name in ("upper", "upper_short", "short", "budget", "waiting")
        }
        return replace(bound, delta=None, gamma0=None, takeover=None, steps=tuple(steps), **orders)

    def written(self, facts: Facts, derivation: Derivation, request: Request) -> Manuscript:
        from boundcalc.proofs.fitness_levels import ElitistWriter  # which no other answer needs to load

        return ElitistWriter(facts, derivation, None).manuscript()


METHOD = FitnessLevels()
