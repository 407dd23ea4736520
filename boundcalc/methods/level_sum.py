"""A theorem that sums over the levels, as a method: by itself where G1 and G2 are known, or through a corollary."""

from __future__ import annotations

import math
from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import cache

from boundcalc.engine import short_forms
from boundcalc.engine.analysis import Analysis, in_numbers
from boundcalc.engine.application import Application, applied
from boundcalc.engine.evaluation import Evaluation, level_curves
from boundcalc.engine.general_form import GeneralForm
from boundcalc.engine.known_forms import KnownForms
from boundcalc.engine.steps import steps_of
from boundcalc.facts import Facts
from boundcalc.formula.level_sums import LevelSum
from boundcalc.formula.symbols import LAM
from boundcalc.formula.unknowns import has_unknowns
from boundcalc.methods.method import Method, Rating, Request
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.levels import Levels
from boundcalc.model.manuscripts import Manuscript, Short
from boundcalc.model.records import About, Bound, LevelCurves
from boundcalc.numeric.floats import descend
from boundcalc.reduction import corollaries
from boundcalc.reduction.selection_condition import corollary_for
from boundcalc.theorems.theorem1 import THEOREM_1


class LevelSumMethod(Method):
    rises_with_lambda = False  # whether the least λ is known to be the best

    @abstractmethod
    def theorem(self, request: Request) -> LevelSum: ...

    def about(self, facts: Facts) -> About:
        return "every-process"

    def reduced(self, facts: Facts, request: Request) -> Levels | Bound:
        """G1 and G2 with constants that suit the theorem, or the bound that says why there are none.

        A corollary's proof gives them to any theorem. But its conclusion is Theorem 1's, so only that may cite it.
        """
        theorem = self.theorem(request)
        if facts.obstacle:
            cited = corollary_for(facts.operators.reproduction) if facts.operators and theorem is THEOREM_1 else theorem
            return Bound(cited.name, (facts.obstacle,))
        found = facts.levels or corollaries.reduce(facts, theorem)
        found = replace(found, notes=(*found.notes, *facts.notes))
        if theorem is THEOREM_1:
            return found
        if isinstance(found, Bound):
            return replace(found, source=theorem.name)
        if found.corollary is None:
            return found
        note = f"G1 and G2 come from the proof of {found.corollary.name} of Corus et al."
        return replace(found, corollary=None, notes=(note, *found.notes))

    def _applied(self, facts: Facts, request: Request) -> Application | Bound:
        def apply() -> Application | Bound:
            found = self.reduced(facts, request)
            return found if isinstance(found, Bound) else applied(self.theorem(request), found)

        return facts.shared((self, Application), apply)

    def analysis(self, facts: Facts, request: Request) -> Analysis | Bound:
        """At its own least λ, unless another is given or requested."""
        if isinstance(levels := self._applied(facts, request), Bound):
            return levels
        own, lam = facts.shared((self, Analysis), lambda: Analysis(levels)), request.lam
        if lam is None or LAM in facts.context.values or own.values.get(LAM) == lam:
            return own
        return self.analysis(facts.shared((Facts, lam), lambda: facts.at_population(lam)), request)

    def bound(self, facts: Facts, request: Request) -> Bound:
        if isinstance(levels := self._applied(facts, request), Application) and has_unknowns(levels.z):
            return GeneralForm(levels).bound
        if request.numbers_only and isinstance(levels, Application):
            known = request.memory.setdefault(self, KnownForms()).known(levels)
            if quick := in_numbers(Evaluation(levels, known)):
                return quick
        if isinstance(analysis := self.analysis(facts, request), Bound):
            return analysis
        return analysis.bound if request.numbers_only else replace(analysis.bound, steps=steps_of(analysis))

    def rating(self, facts: Facts, request: Request) -> Rating:
        """Closed forms would take far longer, also where no λ is known to work."""
        analysis = self.analysis(facts, request)
        if isinstance(analysis, Bound) or (value := analysis.numbers.value) is None or not value > 0:
            return Rating()
        if analysis.levels.statement.level_limits and analysis.bound.upper is None:
            return Rating()
        least = Rating(float(value.mid().log()), int(analysis.values[LAM]))
        if self.rises_with_lambda or LAM in facts.context.values or analysis.levels.statement.level_limits:
            return least

        @cache
        def cost(lam: int) -> float:
            with suppress(BoundcalcError):
                if (other := analysis.numbers.at_population(lam).value) is not None and other > 0:
                    return float(other.mid().log())
            return math.inf

        assert least.lam
        if not cost(2 * least.lam) < least.logarithm:
            return least
        best = descend(cost, least.lam, least.lam, least.lam * 10**12, (8, 2, 1.2, 1.03))
        return Rating(cost(best), best)

    def levels(self, facts: Facts, request: Request) -> Levels | None:
        return levels if isinstance(levels := self._applied(facts, request), Levels) else None

    def _with_forms(self, facts: Facts, request: Request) -> tuple[Application, Bound, Analysis | None] | None:
        """None unless it has a closed form. Levels with an unknown sequence have no analysis."""
        if not isinstance(levels := self._applied(facts, request), Application):
            return None
        analysis = None if has_unknowns(levels.z) else self.analysis(facts, request)
        if isinstance(analysis, Bound):
            return None
        bound = analysis.bound if analysis else GeneralForm(levels).bound
        return (levels, bound, analysis) if bound.upper and bound.upper.simple is not None else None

    def short(self, facts: Facts, request: Request) -> Short | None:
        if not (found := self._with_forms(facts, request)):
            return None
        _, bound, analysis = found
        if analysis and (steps := short_forms.shortened(analysis)):
            return steps.short
        return short_forms.plainly(bound, short_forms.fixed_values(analysis) if analysis else {})

    def manuscript(self, facts: Facts, request: Request) -> Manuscript | None:
        from boundcalc.proofs.level_sum import manuscript  # which no other answer needs to load

        return manuscript(facts, *found) if (found := self._with_forms(facts, request)) else None

    def level_curves(self, facts: Facts, request: Request) -> LevelCurves | None:
        analysis = self.analysis(facts, request)
        return None if isinstance(analysis, Bound) or not analysis.bound.upper else level_curves(analysis.numbers)
