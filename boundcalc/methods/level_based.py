"""The paper's bound: Theorem 1, by itself or through a corollary."""

from __future__ import annotations

from dataclasses import replace

from boundcalc.engine.analysis import Analysis, source
from boundcalc.engine.costs import level_costs
from boundcalc.engine.derivation import derivation
from boundcalc.engine.quantities import whole
from boundcalc.engine.repeated import Repeated
from boundcalc.facts import Facts
from boundcalc.formula.symbols import LAM
from boundcalc.methods.method import Method, Rating, Request
from boundcalc.model.levels import Levels
from boundcalc.model.records import About, Bound, Column, Declaration, LevelCurves
from boundcalc.reduction import corollaries


class LevelBased(Method):
    declaration = Declaration(
        key="level-based",
        title="paper's bound",
        claim="upper",
        whose="paper",
        is_symbolic=True,
        released_columns=(
            Column("lambda_min", "lambda_min", "least λ"),
            Column("lam", "lam", "λ"),
            Column("upper", "level_based", "paper's bound"),
        ),
    )

    def about(self, facts: Facts) -> About:
        return "every-process"

    def _reduced(self, facts: Facts) -> Levels | Bound:
        def reduce() -> Levels | Bound:
            found = facts.levels or corollaries.reduce(facts)
            return replace(found, notes=(*found.notes, *facts.notes))

        return facts.shared((self, "levels"), reduce)

    def analysis(self, facts: Facts) -> Analysis | Bound:
        levels = self._reduced(facts)
        return levels if isinstance(levels, Bound) else facts.shared(self, lambda: Analysis(levels))

    def bound(self, facts: Facts, request: Request) -> Bound:
        if isinstance(levels := self._reduced(facts), Bound):
            return levels
        if request.numbers_only and (quick := request.memory.setdefault(self, Repeated()).numbers(levels, levels.s)):
            return Bound(source(levels), (), whole(quick.lambda_min), whole(quick.lam), quick.upper)
        analysis = self.analysis(facts)
        if request.numbers_only:
            return analysis.in_numbers()
        bound = facts.shared((self, "bound"), analysis.bound)
        return replace(bound, steps=derivation(analysis, bound))

    def rating(self, facts: Facts, request: Request) -> Rating:
        analysis = self.analysis(facts)
        if isinstance(analysis, Bound) or not analysis.numbers.parts:
            return Rating()
        return Rating(float(analysis.numbers.parts[0].mid().log()), int(analysis.values[LAM]))

    def levels(self, facts: Facts, request: Request) -> Levels | None:
        return levels if isinstance(levels := self._reduced(facts), Levels) else None

    def level_curves(self, facts: Facts, request: Request) -> LevelCurves | None:
        analysis = self.analysis(facts)
        if isinstance(analysis, Bound) or not analysis.numbers.parts:
            return None
        levels, takeover, waiting = level_costs(analysis.numbers)
        return LevelCurves(levels, {"takeover": takeover, "waiting": waiting})


METHOD = LevelBased()
