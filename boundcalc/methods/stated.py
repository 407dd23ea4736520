"""The bound by a theorem that the user states. The theorem is an assumption, and all else is derived from it."""

from __future__ import annotations

from dataclasses import replace

from boundcalc.engine import Application
from boundcalc.facts import Facts
from boundcalc.formula.prose import say
from boundcalc.methods.level_sum import LevelSumMethod, applied
from boundcalc.methods.method import Request
from boundcalc.model.records import Bound, Condition, Declaration


class Stated(LevelSumMethod):
    declaration = Declaration(key="stated", title="stated bound", claim="upper", whose="user", is_symbolic=True)
    tuning_rank = 3
    needs_a_theorem = True

    def application(self, facts: Facts, request: Request) -> Application | Bound:
        assert request.theorem
        found, name = applied(request.theorem, facts), request.theorem.name
        text = say("{} is true as stated, of every process that meets G1 and G2", name)
        return replace(found, conditions=(Condition("theorem", "assumed", text, role="theorem"), *found.conditions))


METHOD = Stated()
