"""Theorem 8: how slow a process that meets G1 and G2 can be. It is no lower bound for the user's algorithm.

Under G3, with z_j < γ0, δ < 1 and a start in the first level, some such process has

    E[T] ≥ 2/(3δ) · Σ_{j ≤ m-2} λ·ln(γ0·λ/(1 + 2λz_j + 1/δ²)) + Σ_{j ≤ m-1} 1/z_j.

The paper allows z_j up to (1+δ)γ0, but its proof needs z_j < γ0.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from sympy import Add, Expr, S, log

from boundcalc.formula.build import compare
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, J, symbol
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.records import Bound, Condition
from boundcalc.numeric import values as numbers
from boundcalc.numeric.context import precision
from boundcalc.numeric.terms import Z
from boundcalc.symbolic.algebra import at
from boundcalc.symbolic.scope import NoRule, Scope
from boundcalc.symbolic.sums import shifted_log_sum
from boundcalc.theory.level_based import Analysis
from boundcalc.theory.quantities import known, rounded

SOURCE = "Theorem 8"
NOT_FOR_ALGORITHMS = Bound(
    SOURCE,
    (Condition("process", "fails", "it speaks of some process, not of a given algorithm"),),
    about="some-process",
)


def slow_process(analysis: Analysis, paper: Bound) -> Bound:
    levels, values = analysis.levels, analysis.values
    shared = [c for c in paper.conditions if c.status != "assumed"]
    bound = replace(paper, source=SOURCE, upper=None, waiting=None, takeover=None, costliest=(), notes=(), steps=())
    bound = replace(bound, conditions=(*shared, _small_delta(analysis), _small_z(analysis)), about="some-process")
    if bound.status == "not-applicable":
        return bound
    delta, ball = levels.delta, None
    if analysis.numbers.parts:
        logarithms = analysis.numbers.total(_term(Z, delta, levels.gamma0), skip_last=True)
        with precision(128):
            ball = numbers.enclose(2 * LAM / (3 * delta), values) * logarithms + analysis.numbers.reciprocals
    scope = analysis.form.scope.fork()
    if delta.free_symbols:
        scope.require(1 - delta, strict=True)
    expr = _closed_form(analysis, scope)
    added = [c for c in scope.conditions if c not in paper.valid_if]
    if expr is not None and ball is not None:
        fits = all(numbers.holds(c, values) for c in added if known(values, c))
        expr = expr if fits and numbers.enclose(expr, values).overlaps(ball) else None
    return replace(bound, worst_case_at_least=rounded(ball, "down", expr=expr), valid_if=(*paper.valid_if, *added))


def _term(z: Expr, delta: Expr, gamma0: Expr) -> Expr:
    return log(gamma0 * LAM / (1 + 2 * LAM * z + 1 / delta**2))


def _small_delta(analysis: Analysis) -> Condition:
    delta, values, scope = analysis.levels.delta, analysis.values, analysis.form.scope
    relation = compare(delta, "<", S.One)
    if known(values, delta):
        truth = numbers.holds(relation, values)
    else:
        truth = True if scope.proves(1 - delta, strict=True) else False if scope.proves(delta - 1) else None
    return Condition.judged("δ < 1", truth, say("the theorem needs {} < 1", symbol("delta")))


def _small_z(analysis: Analysis) -> Condition:
    gamma0, terms, form, truth = analysis.levels.gamma0, analysis.numbers.terms, analysis.form, None
    if terms and known(terms.values, gamma0):
        with suppress(BoundcalcError):
            truth = terms.first_outside(gamma0, strict=True) is None
    elif form.pieces and all(piece.domain(form.scope).shows(gamma0 - piece.term, True) for piece in form.pieces):
        truth = True
    return Condition.judged("z < γ0", truth, say("the proof needs every {} < {}", symbol("z_j"), symbol("gamma0")))


def _closed_form(analysis: Analysis, scope: Scope) -> Expr | None:
    """Only where both sums are exact, as the upper bounds of the other rules are on the wrong side here."""
    levels, form = analysis.levels, analysis.form
    if not form.exact:
        return None
    delta, gamma0 = levels.delta, levels.gamma0
    last = levels.z[-1] if isinstance(levels.z, tuple) else form.pieces[-1].term
    with suppress(NoRule, BoundcalcError):
        parts = [shifted_log_sum(piece, 1 + 1 / delta**2, 2 * LAM, scope) for piece in form.pieces]
        if all(parts):
            total = (levels.m - 1) * log(gamma0 * LAM) - Add(*[part.expr for part in parts if part])
            return 2 * LAM / (3 * delta) * (total - _term(at(last, J, levels.last), delta, gamma0)) + form.waiting.expr
    return None
