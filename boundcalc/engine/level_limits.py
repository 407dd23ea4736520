"""What a theorem asks of every z_j, such as z_j < γ0."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from sympy import Expr, S

from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.evaluation import Evaluation
from boundcalc.formula.build import compare
from boundcalc.formula.level_sums import Requirement
from boundcalc.formula.symbols import known, symbols_in
from boundcalc.inequalities.scope import Scope
from boundcalc.inequalities.witness import is_true
from boundcalc.levels import extremes
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import Relation


def hypothesis(requirement: Requirement, form: ClosedForm, scope: Scope, numbers: Evaluation | None) -> Hypothesis:
    """In the symbols of a form, within the scope. Where that has no formula, it is checked in the `numbers` alone."""
    levels, relation = form.levels, requirement.relation
    found, limit = Hypothesis(requirement.name, (), requirement.text, role="theorem"), form.put_in(relation.rhs)
    values, truth = (numbers.values, _at_the_values(relation, limit, numbers)) if numbers else ({}, None)
    if truth is False:
        return replace(found, relations=(S.false,))
    relations = _in_symbols(relation, limit, form, scope)
    if relations is not None and all(is_true(r, values) for r in relations if truth and known(values, r)):
        return replace(found, relations=relations)
    symbols = sorted(symbols_in(levels.z, levels.m, levels.first, limit), key=str) if truth else []
    return replace(found, relations=tuple(compare(x, "==", values[x]) for x in symbols), complete=bool(truth))


def _at_the_values(relation: Relation, limit: Expr, numbers: Evaluation) -> bool | None:
    terms, least = numbers.terms, numbers.least
    if terms is None or least is None or not known(numbers.values, limit):
        return None
    if relation.gts == relation.lhs:
        return is_true(compare(least.value, relation.rel_op, limit), numbers.values) or (False if least.exact else None)
    terms.values.update(numbers.values)
    with suppress(BoundcalcError):
        return terms.first_outside(limit, strict=relation.rel_op == "<") is None
    return None


def _in_symbols(relation: Relation, limit: Expr, form: ClosedForm, scope: Scope) -> tuple[Relation, ...] | None:
    """Relations that say just the same, if there are any."""
    if relation.gts == relation.lhs:
        return (compare(form.z_min.value, relation.rel_op, limit),) if form.z_min.exact else None
    trial, is_strict = scope.fork(), relation.rel_op == "<"
    with suppress(NoRule):
        doubtful = [piece for piece in form.pieces if not piece.domain(trial).shows(limit - piece.term, is_strict)]
        tops = [extremes.greatest(piece, trial) for piece in doubtful]
        if form.pieces and trial.conditions == scope.conditions and all(top.exact for top in tops):
            return tuple(compare(top.value, relation.rel_op, limit) for top in tops)
    return None
