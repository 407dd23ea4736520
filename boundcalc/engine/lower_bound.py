"""A theorem that bounds a runtime from below, under the condition on λ of one that has been analysed."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from flint import arb
from sympy import Expr

from boundcalc import verdict
from boundcalc.engine import crosscheck, level_limits
from boundcalc.engine.analysis import Analysis
from boundcalc.engine.application import requirements
from boundcalc.engine.closed_form import last_z
from boundcalc.formula.level_sums import DELTA, Z_MIN, LevelSum, LevelTotal, totals_in
from boundcalc.inequalities.scope import Scope, narrow
from boundcalc.levels import shapes
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.records import Bound
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import rounded
from boundcalc.theorems.statement import statement_of


def lower_bound(theorem: LevelSum, analysis: Analysis) -> Bound:
    """With its value as `worst_case_at_least`."""
    assert theorem.population == analysis.levels.theorem.population and not theorem.bound.has(Z_MIN)
    statement, shared = statement_of(theorem), analysis.bound
    own = requirements(theorem, analysis.levels)
    own += [level_limits.hypothesis(r, analysis.form, analysis.scope, analysis.numbers) for r in statement.level_limits]
    bound = replace(shared, source=theorem.name, upper=None, waiting=None, takeover=None, costliest=(), notes=())
    if shared.status == "not-applicable":
        checked = [condition for condition in shared.conditions if condition.status != "assumed"]
        return replace(bound, conditions=(*checked, *verdict.refuted(own, analysis.values)))
    scope = analysis.scope.fork()
    narrow(scope, own)
    expr = _closed_form(theorem, analysis, scope)
    decided = verdict.decide([*analysis.hypotheses, *own], analysis.given, scope)
    bound = replace(bound, conditions=decided.conditions, valid_if=decided.valid_if)
    if bound.status == "not-applicable":
        return bound
    ball = None if analysis.numbers.value is None else analysis.numbers.totals.enclose(statement.bound.exact)
    if expr is not None and not _agrees(expr, statement.bound.exact, ball, analysis, scope):
        expr = None
    return replace(bound, worst_case_at_least=replace(rounded(ball, "down"), expr=expr))


def _closed_form(theorem: LevelSum, analysis: Analysis, scope: Scope) -> Expr | None:
    """Only where all sums are exact, as the upper bounds of the other rules are on the wrong side here."""
    statement, form, trial = statement_of(theorem), replace(analysis.form, delta=analysis.levels.delta), scope.fork()
    if not (analysis.is_checked and all(known.exact for known in form.sums.values())):
        return None

    def exact(total: LevelTotal) -> Expr:
        if total in form.sums and not total.has(DELTA):
            return form.sums[total].expr
        if (shape := statement.shape(total)) is None:
            raise NoRule
        summand = form.summand(shape)
        if not form.layout:
            whole = shapes.exactly(summand, form.pieces, trial)
        elif (found := form.layout.total(summand, trial)).exact:
            whole = found.expr
        else:
            raise NoRule
        return whole - summand.at(last_z(form.levels, form.pieces)) if total.skipped else whole

    with suppress(NoRule):
        sums = {total: exact(total) for total in totals_in(statement.bound.exact)}
        if trial.conditions == scope.conditions:
            return form.put_in(statement.bound.exact, sums)
    return None


def _agrees(expr: Expr, formula: Expr, ball: arb | None, analysis: Analysis, scope: Scope) -> bool:
    """Whether the closed form was compared with the formula's own sums, and equals it."""
    with suppress(BoundcalcError):
        if ball is not None:
            return numbers.enclose(expr, analysis.values).overlaps(ball)
        for sample in crosscheck.samples(replace(analysis.form, scope=scope), analysis.numbers)[:1]:
            return numbers.enclose(expr, sample.values).overlaps(sample.enclose(formula))
    return False
