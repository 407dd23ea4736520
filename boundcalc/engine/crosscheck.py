"""A closed form is shown only after it has been compared with direct summation. To find no point is not to pass."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from flint import arb
from sympy import Expr, S

from boundcalc.engine import partition, witness
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.evaluation import Evaluation
from boundcalc.formula.build import compare
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.levels import Levels
from boundcalc.model.types import Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.context import precision
from boundcalc.numeric.terms import Terms, Z
from boundcalc.theorems import theorem1

_MOST_LEVELS = 10**60
_LONG_LIST = 1_000


class Sample:
    """A point of a form's range, at which the sums can be taken level by level."""

    def __init__(self, point: Values, terms: Terms, delta: Expr, evaluation: Evaluation | None = None) -> None:
        self.point, self.terms, self._delta, self._evaluation = point, terms, delta, evaluation

    @cached_property
    def sums(self) -> tuple[arb, arb]:
        """Of 1/z_j, and of the logarithms."""
        if self._evaluation:
            return self._evaluation.reciprocals, self._evaluation.logarithms
        return self.terms.total(1 / Z), self.terms.total(theorem1.takeover_term(Z, self._delta))

    def is_accurate(self) -> bool:
        with suppress(BoundcalcError):
            return all(total.is_finite() and total.rad() < (abs(total.mid()) + 1) / 1000 for total in self.sums)
        return False


def samples(form: ClosedForm, evaluation: Evaluation, elsewhere: bool = False) -> list[Sample]:
    """At the given values, unless the form is for `elsewhere`. Failing that, at a small size, with two values of λ."""
    levels = evaluation.levels
    if evaluation.parts and evaluation.terms and not elsewhere:
        given = Sample(evaluation.values, evaluation.terms, form.delta, evaluation)
        if given.is_accurate():
            return [given]
    unassumed = [c for c in form.valid_if if c not in levels.context.assumptions]
    values = {x: value for x, value in evaluation.values.items() if x != LAM}
    pins = {c.lhs: c.rhs for c in form.valid_if if c.rel_op == "==" and c.lhs.is_Symbol and c.rhs.is_number}
    # A form that is right at a point beyond the assumptions has been compared too, though it need not be right there.
    for relations, fixed in ((form.valid_if, values), (form.valid_if, pins), (unassumed, values)):
        if found := _samples_in(relations, fixed | pins, levels, form.delta):
            return found
    return []


def _samples_in(relations: Sequence[Any], values: Values, levels: Levels, delta: Expr) -> list[Sample]:
    if not all(witness.is_true(r, values) for r in relations if r.free_symbols <= values.keys()):
        return []
    found: list[Sample] = []

    def accept(point: Values) -> bool:
        if (terms := _terms_at(levels, point)) and (sample := Sample(point, terms, delta)).is_accurate():
            found.append(sample)
            return True
        return False

    symbols = symbols_in(levels.z, levels.m, levels.first, levels.delta)
    point = witness.find([*relations, compare(LAM, ">=", S.One)], values, partition.growing(levels), symbols, accept)
    if point and not (isinstance(levels.z, tuple) and len(levels.z) > _LONG_LIST):
        larger = {**point, LAM: point[LAM] * 10**6}
        if all(witness.is_true(relation, larger) for relation in relations):
            accept(larger)
    return found


def _terms_at(levels: Levels, point: Values) -> Terms | None:
    """None unless the levels make sense there."""
    with suppress(BoundcalcError):
        first, last = (numbers.rational(end, point) for end in (levels.first, levels.last))
        if first is not None and last is not None and first.q * last.q == 1 and 0 <= last - first < _MOST_LEVELS:
            terms = Terms(levels.z, first, last, point)
            return terms if terms.first_outside() is None else None
    return None


def agrees(form: ClosedForm, evaluation: Evaluation, elsewhere: bool = False) -> bool:
    """Whether z*, both sums and the whole bound, in all their forms, were compared and are on the safe side."""
    found = samples(form, evaluation, elsewhere)
    with suppress(BoundcalcError):
        return bool(found) and all(_is_safe(form, sample) for sample in found)
    return False


def _is_safe(form: ClosedForm, sample: Sample) -> bool:
    least, (waiting, takeover) = sample.terms.least(), sample.sums
    point = sample.point if form.has_z_min else {**sample.point, form.z_min.value: least.value}
    with precision(128):
        scale = numbers.enclose(theorem1.factor(form.delta), point)
        total = scale * (numbers.enclose(LAM, point) * takeover + waiting)
    claims = [
        (form.waiting.expr, waiting, form.waiting.exact),
        (form.waiting.simple, waiting, False),
        (form.takeover.expr, takeover, form.takeover.exact),
        (form.takeover.simple, takeover, False),
        (form.upper, total, form.exact),
        (form.simple, total, False),
    ]
    if least.exact:
        claims.append((1 / form.z_min.value, numbers.enclose(1 / least.value, point), form.z_min.exact))
    return all(is_upper_bound(numbers.enclose(expr, point), truth, exact) for expr, truth, exact in claims)


def is_upper_bound(claim: arb, truth: arb, exact: bool) -> bool:
    """Whether the balls leave that possible. A claim without a finite value is none."""
    with precision(128):
        return bool(claim.is_finite() and not claim < truth and not (exact and claim > truth))
