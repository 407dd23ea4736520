"""The paper's bound: Theorem 1, by itself or through a corollary."""

from __future__ import annotations

from boundcalc.formula.level_sums import LevelSum
from boundcalc.methods.level_sum import LevelSumMethod
from boundcalc.methods.method import Request
from boundcalc.model.records import Declaration
from boundcalc.theorems.theorem1 import THEOREM_1


class LevelBased(LevelSumMethod):
    declaration = Declaration(key="level-based", title="paper's bound", claim="upper", whose="paper", is_symbolic=True)
    rises_with_lambda = True

    def theorem(self, request: Request) -> LevelSum:
        return THEOREM_1


METHOD = LevelBased()
