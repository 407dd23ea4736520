"""Theorem 8: how slow a process that meets G1 and G2 can be. It is no lower bound for the user's algorithm.

Under G3, with z_j < γ0, δ < 1 and a start in the first level, some such process has

    E[T] ≥ 2/(3δ) · Σ_{j ≤ m-2} λ·ln(γ0·λ/(1 + 2λz_j + 1/δ²)) + Σ_{j ≤ m-1} 1/z_j.

The paper allows z_j up to (1+δ)γ0, but its proof needs z_j < γ0.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import arb
from sympy import Add, Expr, S, log

from boundcalc.engine import crosscheck, verdict
from boundcalc.engine.analysis import Analysis
from boundcalc.engine.quantities import known, rounded
from boundcalc.engine.witness import is_true
from boundcalc.facts import Facts
from boundcalc.formula.build import compare
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, J, symbol, symbols_in
from boundcalc.methods import level_based
from boundcalc.methods.method import Method, Request
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import About, Bound, Condition, Declaration
from boundcalc.model.types import Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.context import precision
from boundcalc.numeric.terms import Z
from boundcalc.symbolic import extremes
from boundcalc.symbolic.algebra import at
from boundcalc.symbolic.scope import RULE_FAILURES, Scope
from boundcalc.symbolic.sums import shifted_log_sum

SOURCE = "Theorem 8"


class SlowProcess(Method):
    declaration = Declaration(key="slow-process", title="slow process", claim="lower", whose="paper", is_symbolic=True)

    def about(self, facts: Facts) -> About:
        return "some-process"

    def bound(self, facts: Facts, request: Request) -> Bound:
        if facts.subject is not None:
            return Bound(
                SOURCE, (Condition("process", "fails", "it speaks of some process, not of a given algorithm"),)
            )
        return slow_process(level_based.METHOD.analysis(facts), level_based.METHOD.bound(facts, request))


METHOD = SlowProcess()


def slow_process(analysis: Analysis, paper: Bound) -> Bound:
    levels, values = analysis.levels, analysis.values
    own = [Hypothesis("δ < 1", (compare(levels.delta, "<", S.One),), "the theorem needs δ < 1"), _small_z(analysis)]
    bound = replace(paper, source=SOURCE, upper=None, waiting=None, takeover=None, costliest=(), notes=(), steps=())
    bound = replace(bound, about="some-process")
    if paper.status == "not-applicable":
        shared = [condition for condition in paper.conditions if condition.status != "assumed"]
        return replace(bound, conditions=(*shared, *verdict.refuted(own, values)))
    scope = analysis.scope.fork()
    verdict.narrow(scope, own)
    expr = _closed_form(analysis, scope)
    decided = verdict.decide([*analysis.hypotheses, *own], analysis.given, scope)
    bound = replace(bound, conditions=decided.conditions, valid_if=decided.valid_if)
    if bound.status == "not-applicable":
        return bound
    ball = None
    if analysis.numbers.parts:
        logarithms = analysis.numbers.total(_term(Z, levels.delta, levels.gamma0), skip_last=True)
        ball = _total(logarithms, analysis.numbers.reciprocals, levels.delta, values)
    if expr is not None and not _agrees(expr, ball, analysis, scope):
        expr = None
    return replace(bound, worst_case_at_least=replace(rounded(ball, "down"), expr=expr))


def _total(logarithms: arb, reciprocals: arb, delta: Expr, values: Values) -> arb:
    with precision(128):
        return numbers.enclose(2 * LAM / (3 * delta), values) * logarithms + reciprocals


def _term(z: Expr, delta: Expr, gamma0: Expr) -> Expr:
    return log(gamma0 * LAM / (1 + 2 * LAM * z + 1 / delta**2))


def _small_z(analysis: Analysis) -> Hypothesis:
    """The largest z_j of each piece is below γ0. Where that has no formula, it is checked at the given values alone."""
    levels, terms, values = analysis.levels, analysis.numbers.terms, analysis.values
    hypothesis = Hypothesis("z < γ0", (), say("the proof needs every {} < {}", symbol("z_j"), symbol("gamma0")))
    truth = None
    if terms and known(terms.values, levels.gamma0):
        with suppress(BoundcalcError):
            truth = terms.first_outside(levels.gamma0, strict=True) is None
    if truth is False:
        return replace(hypothesis, relations=(S.false,))
    relations = _below_gamma0(analysis)
    if relations is not None and all(is_true(r, values) for r in relations if truth and known(values, r)):
        return replace(hypothesis, relations=relations)
    symbols = sorted(symbols_in(levels.z, levels.m, levels.first, levels.gamma0), key=str) if truth else []
    return replace(hypothesis, relations=tuple(compare(x, "==", values[x]) for x in symbols), complete=bool(truth))


def _below_gamma0(analysis: Analysis) -> tuple[Any, ...] | None:
    gamma0, pieces, scope = analysis.levels.gamma0, analysis.form.pieces, analysis.scope.fork()
    with suppress(*RULE_FAILURES):
        open_pieces = [piece for piece in pieces if not piece.domain(scope).shows(gamma0 - piece.term, strict=True)]
        tops = [extremes.greatest(piece, scope) for piece in open_pieces]
        if pieces and scope.conditions == analysis.scope.conditions and all(top.exact for top in tops):
            return tuple(compare(top.value, "<", gamma0) for top in tops)
    return None


def _closed_form(analysis: Analysis, scope: Scope) -> Expr | None:
    """Only where both sums are exact, as the upper bounds of the other rules are on the wrong side here."""
    levels, form, trial = analysis.levels, analysis.form, scope.fork()
    if not (form.exact and analysis.is_checked):
        return None
    delta, gamma0 = levels.delta, levels.gamma0
    with suppress(*RULE_FAILURES):
        last = at(levels.z[-1] if isinstance(levels.z, tuple) else form.pieces[-1].term, J, levels.last)
        parts = [shifted_log_sum(piece, 1 + 1 / delta**2, 2 * LAM, trial) for piece in form.pieces]
        if all(parts) and trial.conditions == scope.conditions:
            total = (levels.m - 1) * log(gamma0 * LAM) - Add(*[part.expr for part in parts if part])
            return 2 * LAM / (3 * delta) * (total - _term(last, delta, gamma0)) + form.waiting.expr
    return None


def _agrees(expr: Expr, ball: arb | None, analysis: Analysis, scope: Scope) -> bool:
    """Whether the closed form was compared with the sum, and equals it."""
    delta, term = analysis.levels.delta, _term(Z, analysis.levels.delta, analysis.levels.gamma0)
    with suppress(BoundcalcError):
        truths = [(analysis.values, ball)]
        if ball is None:
            samples = crosscheck.samples(replace(analysis.form, scope=scope), analysis.numbers)[:1]
            sums = [(s.point, s.terms.total(term, last=s.terms.last - 1), s.sums[0]) for s in samples]
            truths = [(point, _total(logarithms, waits, delta, point)) for point, logarithms, waits in sums]
        return bool(truths) and all(numbers.enclose(expr, point).overlaps(truth) for point, truth in truths)
    return False
