"""A theorem that bounds some process's runtime from below, as Theorem 8 does.

It shares its condition on λ with an upper bound that has been derived, and so takes over that derivation's numbers,
pieces and hypotheses. Its closed form is shown only where every sum is exact, as a bound on a sum is on the wrong side.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from flint import arb
from sympy import Expr

from boundcalc import verdict
from boundcalc.engine import crosscheck
from boundcalc.engine.application import requirements
from boundcalc.engine.derivation import Derivation
from boundcalc.engine.hypotheses import on_every_level
from boundcalc.formula.level_sums import DELTA, Z_MIN, LevelSum, LevelTotal, totals_in
from boundcalc.inequalities.scope import Scope, narrow
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.records import Bound, without_short_forms
from boundcalc.numeric.values import enclose, rounded
from boundcalc.theorems.statement import Statement, statement_of


def lower_bound(theorem: LevelSum, upper: Derivation) -> Bound:
    """The bound, whose value is its `worst_case_at_least`."""
    assert theorem.population == upper.levels.theorem.population and not theorem.bound.has(Z_MIN)
    statement, numbers = statement_of(theorem), upper.numbers
    own = requirements(theorem, upper.levels)
    own += [on_every_level(r, upper.forms.form, upper.scope, numbers) for r in statement.level_limits]
    bound = replace(without_short_forms(upper.bound), source=theorem.name, upper=None, waiting=None, takeover=None)
    bound = replace(bound, costliest=(), notes=(), steps=())
    if bound.status == "not-applicable":
        checked = [condition for condition in bound.conditions if condition.status != "assumed"]
        return replace(bound, conditions=(*checked, *verdict.refuted(own, numbers.values)))
    scope = upper.scope.fork()
    narrow(scope, own)
    expr = _closed_form(statement, upper, scope)
    decided = verdict.decide([*upper.hypotheses, *own], upper.given, scope)
    bound = replace(bound, conditions=decided.conditions, valid_if=decided.valid_if)
    if bound.status == "not-applicable":
        return bound
    ball = None if numbers.value is None else numbers.enclose(statement.bound.exact)
    if expr is not None and not _agrees(expr, statement.bound.exact, ball, upper, scope):
        expr = None
    return replace(bound, worst_case_at_least=replace(rounded(ball, "down"), expr=expr))


def _closed_form(statement: Statement, upper: Derivation, scope: Scope) -> Expr | None:
    """The theorem's formula with the exact value of each sum, if those need no further condition."""
    form, trial = replace(upper.forms.form, delta=upper.levels.delta), scope.fork()
    if not (upper.forms.is_checked and all(own.exact for own in form.sums.values())):
        return None

    def exact(total: LevelTotal) -> Expr:
        if total in form.sums and not total.has(DELTA):
            return form.sums[total].expr
        if (shape := statement.shape(total)) is None:
            raise NoRule
        summand = form.summand(shape)
        whole = form.partition.exact_total(summand, trial)
        return whole - summand.at(form.partition.last_term(form.levels)) if total.skipped else whole

    with suppress(NoRule):
        sums = {total: exact(total) for total in totals_in(statement.bound.exact)}
        if trial.conditions == scope.conditions:
            return form.put_in(statement.bound.exact, sums)
    return None


def _agrees(expr: Expr, formula: Expr, ball: arb | None, upper: Derivation, scope: Scope) -> bool:
    """Whether the closed form was compared with the formula's own sums, and equals it."""
    with suppress(BoundcalcError):
        if ball is not None:
            return enclose(expr, upper.numbers.values).overlaps(ball)
        for sample in crosscheck.samples(replace(upper.forms.form, scope=scope), upper.numbers)[:1]:
            return enclose(expr, sample.values).overlaps(sample.enclose(formula))
    return False
