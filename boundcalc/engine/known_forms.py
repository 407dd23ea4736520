"""The short way to a number, for the many settings of a sweep that differ in their values only.

A closed form is derived and checked once, with δ and γ0 as symbols. For each setting in its range it then gives z* and
the exact sums, which spares the summation and the proof that 0 < z_j ≤ 1. No orders and no verdict in symbols are
derived where the numbers decide every hypothesis.
"""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

from flint import arb
from sympy import Dummy, S

from boundcalc.engine.application import Application, KnownValues, check_ranges
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.crosscheck import checked_forms
from boundcalc.engine.evaluation import Numbers, take_sums
from boundcalc.engine.population import Population, condition_on_lambda
from boundcalc.formula.build import substitute
from boundcalc.formula.level_sums import LevelTotal
from boundcalc.formula.symbols import LAM, known, symbols_in
from boundcalc.inequalities.witness import is_true
from boundcalc.levels.probabilities import probabilities
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.records import Bound
from boundcalc.model.types import ByLevel, Values
from boundcalc.numeric import values as numbers

# They stay symbols in the forms, as a corollary chooses them anew for each setting.
_DELTA, _GAMMA0, _SHARE = (Dummy(name, positive=True) for name in ("delta", "gamma0", "share"))
_MOST_FORMS = 4


class KnownForms:
    """Checked closed forms, by the theorem and the levels that they are for."""

    def __init__(self) -> None:
        self._forms: dict[Hashable, list[ClosedForm]] = {}
        self._derived = 0

    def bound(self, levels: Application) -> Bound | None:
        """The bound without closed forms, or None if it takes the whole pipeline to say whether it applies."""
        found, population = _in_numbers(levels, self._values_for(levels))
        if levels.statement.level_limits or population.is_in_doubt or found.value is None or not found.value >= 0:
            return None
        if not known(found.values, *[relation for h in found.checked.hypotheses for relation in h.relations]):
            return None
        least, lam = numbers.whole(population.least), numbers.whole(int(found.values[LAM]))
        return Bound(levels.source, levels.conditions, least, lam, numbers.rounded(found.value, "up"))

    def _values_for(self, levels: Application) -> KnownValues | None:
        """What a form says of these levels, if one is sure to hold for them."""
        z = levels.z if levels.s is None else probabilities(levels.s).scaled(_SHARE)
        formulas = z, levels.m, levels.first, levels.delta, levels.gamma0, *levels.theorem_symbols
        constants: Values = {_DELTA: levels.delta, _GAMMA0: levels.gamma0, _SHARE: levels.share}
        values = {**levels.context.values, **constants}
        if probabilities(z).entries or levels.derived or LAM in symbols_in(*formulas) or not known(values, *formulas):
            return None
        forms = self._forms.setdefault((levels.theorem, z, levels.m, levels.first), [])
        form = next((form for form in forms if _holds(form, values)), None)
        if form is None and self._derived < _MOST_FORMS:
            self._derived += 1
            forms += _derived(levels, z, values)
            form = next((form for form in forms if _holds(form, values)), None)
        if form is None:
            return None

        def exact_sum(total: LevelTotal, at: Values) -> arb | None:
            point = {**at, **constants}
            is_known = total in form.sums and form.sums[total].exact and known(point, form.sums[total].expr)
            if is_known and all(is_true(relation, point) for relation in form.valid_if if relation.has(LAM)):
                return numbers.enclose(form.sums[total].expr, point)
            return None

        return KnownValues(substitute(form.z_min.value, constants), exact_sum)


def _in_numbers(levels: Application, from_a_form: KnownValues | None = None) -> tuple[Numbers, Population]:
    """The first three stages of the pipeline."""
    checked = check_ranges(levels, from_a_form)
    population = condition_on_lambda(checked).population()
    return take_sums(checked, population.least, population.condition.holds), population


def _holds(form: ClosedForm, values: Values) -> bool:
    """Whether the values are in the form's range, but for what that asks of λ, which only its sums need."""
    return all(is_true(relation, values) for relation in form.valid_if if not relation.has(LAM))


def _derived(levels: Application, z: ByLevel, values: Values) -> list[ClosedForm]:
    """The closed form for these values, if it has the exact z* and shows that 0 < z_j ≤ 1."""
    numeric = {x: numbers.rational(value, values) or value for x, value in values.items()}
    context = replace(levels.context, values=numeric, assumptions=())
    general = replace(
        levels, context=context, z=z, s=None, delta=_DELTA, gamma0=_GAMMA0, rates_are_claimed=True, in_range=False
    )
    with suppress(BoundcalcError):
        found, population = _in_numbers(replace(general, share=S.One, needs=(), ranges=(), cases=()))
        form, is_checked, _ = checked_forms(found, population)
        if is_checked and form.limits_suffice and form.z_min.exact and form.delta == _DELTA:
            return [form]
    return []
