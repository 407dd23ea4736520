"""A cache of checked closed forms, for many settings that differ in values only. It spares their summation."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

from flint import arb
from sympy import Dummy

from boundcalc.engine.analysis import Analysis
from boundcalc.engine.application import Application
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.evaluation import Known
from boundcalc.formula.build import substitute
from boundcalc.formula.level_sums import LevelTotal
from boundcalc.formula.symbols import LAM, known, symbols_in
from boundcalc.inequalities.witness import is_true
from boundcalc.levels.probabilities import scaled
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.types import ByLevel, Values
from boundcalc.numeric import values as numbers

# They stay symbols in the forms, as a corollary chooses them anew for each setting.
_DELTA, _GAMMA0 = Dummy("delta", positive=True), Dummy("gamma0", positive=True)
_MOST_FORMS = 4


class KnownForms:
    def __init__(self) -> None:
        self._forms: dict[Hashable, list[ClosedForm]] = {}
        self._derived = 0

    def known(self, levels: Application) -> Known | None:
        """What a form says of these levels, if one is sure to hold for them."""
        z = levels.z if levels.s is None else scaled(_GAMMA0, levels.s)
        formulas = z, levels.m, levels.first, levels.delta, levels.gamma0, *levels.theorem.symbols
        constants: Values = {_DELTA: levels.delta, _GAMMA0: levels.gamma0}
        values = {**levels.context.values, **constants}
        if isinstance(z, tuple) or levels.derived or LAM in symbols_in(*formulas) or not known(values, *formulas):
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

        return Known(substitute(form.z_min.value, constants), exact_sum)


def _holds(form: ClosedForm, values: Values) -> bool:
    """But for what it asks of λ, which is for its sums alone."""
    return all(is_true(relation, values) for relation in form.valid_if if not relation.has(LAM))


def _derived(levels: Application, z: ByLevel, values: Values) -> list[ClosedForm]:
    """The form at these values, if it is of use."""
    numeric = {x: numbers.rational(value, values) or value for x, value in values.items()}
    context = replace(levels.context, values=numeric, assumptions=())
    general = replace(
        levels, context=context, z=z, s=None, delta=_DELTA, gamma0=_GAMMA0, own_rates=True, in_range=False
    )
    with suppress(BoundcalcError):
        analysis = Analysis(replace(general, needs=(), ranges=(), cases=()))
        form = analysis.form
        if analysis.is_checked and form.ranged and form.z_min.exact and form.delta == _DELTA:
            return [form]
    return []
