"""Negative drift as a method."""

from __future__ import annotations

from boundcalc.facts import Facts
from boundcalc.formula.symbols import LAM
from boundcalc.methods.method import Method, Request
from boundcalc.methods.negative_drift.answer import SOURCE, DriftBound
from boundcalc.methods.negative_drift.rates import obstacle
from boundcalc.model.manuscripts import Manuscript
from boundcalc.model.records import About, Bound, Declaration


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
        from boundcalc.methods.negative_drift.manuscript import manuscript  # which no other answer needs to load

        if not (bound := self.bound(facts, request)).lower:
            return None
        return manuscript(facts, bound, _analysis(facts).potential)


def _analysis(facts: Facts) -> DriftBound:
    return facts.shared(DriftBound, lambda: DriftBound(facts))


METHOD = NegativeDrift()
