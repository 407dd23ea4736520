"""A closed form is shown only after it has been compared with direct summation. To find no point is not to pass."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from sympy import S, Symbol

from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.evaluation import Evaluation, Totals
from boundcalc.formula.build import compare
from boundcalc.formula.level_sums import DELTA, GAMMA0, M, totals_in
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.inequalities import witness
from boundcalc.levels import partition
from boundcalc.levels.grid.terms import terms_of
from boundcalc.levels.sums import Form
from boundcalc.levels.terms import LevelTerms
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.levels import Levels
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import is_upper_bound
from boundcalc.theorems.statement import TermByTerm

_MOST_LEVELS = 10**60
_LONG_LIST = 1_000


def _is_accurate(sample: Totals, form: ClosedForm) -> bool:
    statement = form.levels.statement
    with suppress(BoundcalcError):
        sums = map(sample.total, {*form.sums, *totals_in(statement.bound.exact, statement.population.exact)})
        return all(total.rad() < (abs(total.mid()) + 1) / 1000 for total in sums)
    return False


def samples(form: ClosedForm, evaluation: Evaluation, elsewhere: bool = False) -> list[Totals]:
    """Points of a form's range, at which the sums can be taken level by level.

    At the given values, unless the form is for `elsewhere`. Failing that, at a small size, with two values of λ.
    """
    levels = evaluation.levels
    if evaluation.value is not None and not elsewhere and _is_accurate(evaluation.totals, form):
        return [evaluation.totals]
    unassumed = [c for c in form.valid_if if c not in levels.context.assumptions]
    values = {x: value for x, value in evaluation.values.items() if x != LAM}
    pins = {c.lhs: c.rhs for c in form.valid_if if c.rel_op == "==" and isinstance(c.lhs, Symbol) and c.rhs.is_number}
    # A form that is right at a point beyond the assumptions has been compared too, though it need not be right there.
    for relations, fixed in ((form.valid_if, values), (form.valid_if, pins), (unassumed, values)):
        if found := _samples_in(relations, fixed | pins, form):
            return found
    return []


def _samples_in(relations: Sequence[Relation], values: Values, form: ClosedForm) -> list[Totals]:
    if not all(witness.is_true(r, values) for r in relations if r.free_symbols <= values.keys()):
        return []
    levels, found = form.levels, list[Totals]()
    constants: Values = {DELTA: form.delta, GAMMA0: levels.gamma0, M: levels.m}

    def accept(point: Values) -> bool:
        if not (terms := _terms_at(levels, point)):
            return False
        sample = Totals(levels.statement, terms, point, constants, lambda: terms.least().value)
        if is_accurate := _is_accurate(sample, form):
            found.append(sample)
        return is_accurate

    symbols = symbols_in(levels.z, levels.m, levels.first, levels.delta) | levels.theorem.symbols
    if any(formula.exact.has(GAMMA0) for formula, _ in _formulas(form)):
        symbols |= symbols_in(levels.gamma0)
    point = witness.find([*relations, compare(LAM, ">=", S.One)], values, partition.growing(levels), symbols, accept)
    if point and not (isinstance(levels.z, tuple) and len(levels.z) > _LONG_LIST):
        larger = {**point, LAM: point[LAM] * 10**6}
        if all(witness.is_true(relation, larger) for relation in relations):
            accept(larger)
    return found


def _terms_at(levels: Levels, point: Values) -> LevelTerms | None:
    """None unless the levels make sense there."""
    with suppress(BoundcalcError):
        first, last = (numbers.rational(end, point) for end in (levels.first, levels.last))
        if first is not None and last is not None and first.q * last.q == 1 and 0 <= last - first < _MOST_LEVELS:
            terms = terms_of(levels.z, int(first), int(last), point)
            return terms if terms.first_outside() is None else None
    return None


def agrees(form: ClosedForm, evaluation: Evaluation, elsewhere: bool = False) -> bool:
    """Whether z*, the sums and the whole bound, in all their forms, were compared and are on the safe side."""
    found = samples(form, evaluation, elsewhere)
    with suppress(BoundcalcError):
        return bool(found) and all(_is_safe(form, sample) for sample in found)
    return False


def _formulas(form: ClosedForm) -> list[tuple[TermByTerm, Form | None]]:
    """Those of the theorem that have sums in them."""
    statement = form.levels.statement
    bound = statement.bound, form.bound
    return [bound, (statement.population, form.population)] if statement.is_summed else [bound]


def _is_safe(form: ClosedForm, sample: Totals) -> bool:
    least, point = sample.terms.least(), dict(sample.values)
    if isinstance(form.z_min.value, Symbol) and not form.has_z_min:
        point[form.z_min.value] = least.value
    truths = [(known, sample.total(total)) for total, known in form.sums.items()]
    truths += [(known, sample.enclose(formula.exact)) for formula, known in _formulas(form) if known]
    claims = [claim for f, truth in truths for claim in ((f.expr, truth, f.exact), (f.simple, truth, False))]
    if least.exact:
        claims.append((1 / form.z_min.value, numbers.enclose(1 / least.value, point), form.z_min.exact))
    return all(is_upper_bound(numbers.enclose(expr, point), truth, exact) for expr, truth, exact in claims)
