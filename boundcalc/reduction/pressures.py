"""The pressure λ/μ to choose δ and γ0 for, while λ has no value. These are estimates: M3 is certified afterwards."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import sympy
from sympy import Expr, S

from boundcalc.engine.quantities import known
from boundcalc.engine.witness import SEARCHED_UP_TO, is_true
from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.model.levels import Context
from boundcalc.numeric import floats

_LARGE_SIZE = 1e12
_PRESSURE_ROOM = 0.98  # so that the pressure is reached at smaller sizes too


def planned(pressure: Expr, context: Context, population: Callable[[float], float]) -> float:
    """`population` gives the λ that G3 asks for at a pressure. The result is infinite if λ is free to raise it."""
    # With μ = ⌈x⌉ taken as x + 1, the constants serve every λ, and not only those that x rounds well for.
    smooth = substitute(pressure, {step: step.args[0] + 1 for step in pressure.atoms(sympy.ceiling)})
    along = substitute(smooth, {LAM: context.lam})
    free = list(symbols_in(along) - context.values.keys())
    at = floats.function(along, free, context.values)
    if not free:
        return at()
    if free == [LAM] and (LAM / pressure).has(LAM):
        return _at_the_least_population(at, context, population)
    if context.lam != LAM and len(free) == 1 and free[0].is_integer and (far := at(_LARGE_SIZE)) > 0:
        return far * _PRESSURE_ROOM
    return math.inf


def _populations() -> Iterator[float]:
    lam = 16.0
    while lam < SEARCHED_UP_TO:
        yield lam
        lam *= 1.15 if lam < 1e9 else 4


def _at_the_least_population(
    pressure_at: Callable[[float], float], context: Context, population: Callable[[float], float]
) -> float:
    """The pressure at the least λ that is large enough for its own pressure, or else at the one that comes nearest."""
    on_lambda = [a for a in context.assumptions if a.has(LAM) and known({**context.values, LAM: S.One}, a)]

    def shortfall(lam: float) -> float:
        point = {**context.values, LAM: S(math.ceil(lam))}
        if not 1 <= pressure_at(lam) <= lam or not all(is_true(a, point) for a in on_lambda):
            return math.inf
        return population(pressure_at(lam)) / lam

    tried, before = [(math.inf, -1.0)], 8.0
    for lam in _populations():
        if (factor := shortfall(lam)) <= 1:
            return pressure_at(floats.boundary(lambda size: shortfall(size) <= 1, lam, before, 8))
        if pressure_at(lam) >= 1:
            tried.append((factor, -pressure_at(lam)))
        before = lam
    return -min(tried)[1]
