"""Theorem 1's numbers for many settings that differ in values only: derived once, then evaluated in Arb."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import sympy
from sympy import Expr, S

from boundcalc.engine import premises, ranges
from boundcalc.engine.analysis import Analysis
from boundcalc.engine.quantities import known, rounded
from boundcalc.engine.witness import is_true
from boundcalc.formula.build import cases
from boundcalc.formula.symbols import LAM, own_symbol, symbols_in
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.levels import Levels
from boundcalc.model.records import Quantity
from boundcalc.model.types import Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.terms import Terms, Z
from boundcalc.theorems import theorem1

_DELTA, _GAMMA0 = own_symbol("delta"), own_symbol("gamma0")
_MOST_FORMS = 4


def scaled(scale: Expr, s: Any) -> Any:
    if isinstance(s, sympy.Piecewise):
        return cases([(scale * value, condition) for value, condition in s.args])
    return tuple(scale * entry for entry in s) if isinstance(s, tuple) else scale * s


class Numbers(NamedTuple):
    lambda_min: int
    lam: int
    upper: Quantity


class _Derived:
    """δ and γ0 stay symbols, as a corollary chooses them anew for each setting."""

    def __init__(self, levels: Levels, z: Any, values: Values) -> None:
        context = replace(levels.context, values=values, assumptions=())
        analysis = Analysis(
            replace(
                levels,
                context=context,
                z=z,
                delta=_DELTA,
                gamma0=_GAMMA0,
                needs=(),
                ranges=(),
                in_range=False,
                own_rates=True,
                s=None,
                cases=(),
            )
        )
        form = analysis.form
        self.usable = analysis.is_checked and form.ranged and form.z_min.exact and form.delta == _DELTA
        self.valid_if, self.upper = form.valid_if, form.upper if form.exact else None
        self.least = theorem1.least_population(levels.m, form.z_min.value, _DELTA, _GAMMA0)
        self.summand = theorem1.factor(_DELTA) * (LAM * theorem1.takeover_term(Z, _DELTA) + 1 / Z)

    def holds(self, values: Values) -> bool:
        return self.usable and all(numbers.holds(c, values) for c in self.valid_if if known(values, c))


class Repeated:
    def __init__(self) -> None:
        self._forms: dict[Any, list[_Derived]] = {}
        self._derived = 0

    def numbers(self, levels: Levels, s: Expr | None) -> Numbers | None:
        """None wherever the short way is not certain. `s` is a corollary's s_j."""
        z, given = levels.z if s is None else scaled(_GAMMA0, s), levels.context.values
        formulas = z, levels.m, levels.first, levels.delta, levels.gamma0
        values = {**given, _DELTA: levels.delta, _GAMMA0: levels.gamma0}
        if isinstance(z, tuple) or levels.derived or LAM in symbols_in(*formulas) or not known(values, *formulas):
            return None
        relations = [r for hypothesis in (*premises.of_levels(levels), *levels.needs) for r in hypothesis.relations]
        if not all(is_true(r, given) for r in (*relations, *premises.rates(levels)) if not r.has(LAM)):
            return None
        with suppress(BoundcalcError):
            indices = ranges.index_range(levels.m, levels.first, given)
            forms = self._forms.setdefault(formulas[:3], [])
            form = next((form for form in forms if form.holds(values)), None)
            if form is None and self._derived < _MOST_FORMS:
                self._derived += 1
                plain = {x: numbers.rational(v, given) or v for x, v in values.items()}
                forms.append(form := _Derived(levels, z, plain))
            if indices and form and form.holds(values) and (least := numbers.ceiling(form.least, values)):
                lam = int(values.setdefault(LAM, S(least)))
                on_lambda = [r for r in (*form.valid_if, *relations) if r.has(LAM)]
                is_open_above = all(getattr(r, "gts", None) == LAM and not r.lts.has(LAM) for r in on_lambda)
                if lam >= least and is_open_above and all(is_true(r, values | {LAM: S(least)}) for r in on_lambda):
                    total = (
                        Terms(z, *indices, values).total(form.summand)
                        if form.upper is None
                        else numbers.enclose(form.upper, values)
                    )
                    return Numbers(least, lam, rounded(total, "up"))
        return None
