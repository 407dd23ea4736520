"""How good the paper's bound is: Theorem 8, for a process of which only G1 and G2 are known."""

from __future__ import annotations

from boundcalc.engine import Derivation, lower_bound
from boundcalc.facts import Facts
from boundcalc.formula.unknowns import has_unknowns
from boundcalc.methods import level_based
from boundcalc.methods.method import Method, Request
from boundcalc.model.records import About, Bound, Condition, Declaration
from boundcalc.theorems.theorem8 import THEOREM_8

_NOT_FOR_ALGORITHMS = Condition("process", "fails", "it speaks of some process, not of a given algorithm")
_NOT_FOR_UNKNOWNS = Condition("sequence", "fails", "it needs a formula for the z_j")


class SlowProcess(Method):
    declaration = Declaration(key="slow-process", title="slow process", claim="lower", whose="paper", is_symbolic=True)

    def about(self, facts: Facts) -> About:
        return "some-process"

    def bound(self, facts: Facts, request: Request) -> Bound:
        if facts.levels and has_unknowns(facts.levels.z):
            return Bound(THEOREM_8.name, (_NOT_FOR_UNKNOWNS,))
        if facts.subject is None and isinstance(upper := level_based.METHOD.derivation(facts, request), Derivation):
            return lower_bound(THEOREM_8, upper)
        return Bound(THEOREM_8.name, (_NOT_FOR_ALGORITHMS,))


METHOD = SlowProcess()
