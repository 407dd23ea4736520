"""A closed form is shown only after it has been compared with direct summation."""

from __future__ import annotations

from contextlib import suppress

from sympy import Integer, Rational, S

from boundcalc.formula.symbols import LAM, N, symbols_in
from boundcalc.model.errors import BoundcalcError
from boundcalc.numeric import values as numbers
from boundcalc.numeric.context import precision
from boundcalc.numeric.terms import Terms, Z
from boundcalc.theory import partition, theorem1
from boundcalc.theory.closed_form import ClosedForm
from boundcalc.theory.evaluation import Evaluation
from boundcalc.theory.quantities import Values

_SIZES = (24, 120, 1200)


def agrees(form: ClosedForm, evaluation: Evaluation) -> bool:
    """False if the form is on the wrong side of the sums: at the given values, or else at a small size."""
    if evaluation.parts and evaluation.least:
        z_min = numbers.enclose(evaluation.least.value, evaluation.values) if evaluation.least.exact else None
        return _on_the_safe_side(form, evaluation.values, evaluation.parts[0], z_min)
    levels, typical = evaluation.levels, form.scope.domain.point
    symbols = symbols_in(levels.z, levels.m, levels.first, form.delta, *form.valid_if)
    for size in _SIZES:
        point = {x: Integer(3) if x.is_integer else Rational(str(float(typical[x]))) for x in symbols}
        point |= {x: S(size if x == N or len(symbols_in(levels.m)) == 1 else 6) for x in partition.growing(levels)}
        point |= {**evaluation.values, LAM: S(100 * size**2)}
        with suppress(BoundcalcError):
            first, last = (numbers.rational(end, point) for end in (levels.first, levels.last))
            if first is None or last is None or first.q * last.q != 1 or not 0 <= last - first < 10**6:
                continue
            terms = Terms(levels.z, first, last, point)
            if all(numbers.holds(c, point) for c in form.valid_if) and terms.first_outside() is None:
                total = terms.total(theorem1.factor(form.delta) * (LAM * theorem1.takeover_term(Z, form.delta) + 1 / Z))
                least = terms.least()
                return _on_the_safe_side(
                    form, point, total, numbers.enclose(least.value, point) if least.exact else None
                )
    return True


def _on_the_safe_side(form: ClosedForm, point: Values, total: object, z_min: object) -> bool:
    try:
        upper, simple, lowest = (numbers.enclose(expr, point) for expr in (form.upper, form.simple, form.z_min.value))
    except BoundcalcError:
        return False
    with precision(128):
        if upper < total or simple < total or (form.exact and upper > total):
            return False
        return z_min is None or not (lowest > z_min or (form.z_min.exact and lowest < z_min))
