"""A theorem's least λ and its bound in floats, for z_j = γ0·s_j. They guide a choice, and prove nothing."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, S, Symbol

from boundcalc.engine.statement import WAITING, statement_of
from boundcalc.formula.build import substitute
from boundcalc.formula.level_sums import DELTA, GAMMA0, Z_MIN, LevelSum, M, totals_in
from boundcalc.formula.symbols import LAM, Z
from boundcalc.model.types import Values
from boundcalc.numeric import floats
from boundcalc.symbolic.scope import gap

_LN_M, _LN_Z = Dummy("ln_m", real=True), Dummy("ln_z", real=True)  # as m/z* may be past the floats
_ROUNDS = 6
_ROOM = 1.02  # for the error of a sum that is estimated from a sample
Floats = Callable[..., float]
Own = frozenset[tuple[Symbol, Expr]]


class LevelSummary(NamedTuple):
    """What the estimates need to know of the levels: ln m, ln s*, ln of the mean 1/s_j, and a sample of the s_j."""

    ln_m: float = 10.0
    ln_least: float = 0.0
    ln_wait: float = 0.0
    sample: Sequence[float] = (1.0,)


@lru_cache(maxsize=64)
def _compiled(formula: Expr, own: Own) -> tuple[Floats, list[Floats | None]]:
    """The formula in its variables and its sums, and each sum's term. That of Σ 1/z_j is None."""

    def function(expr: Expr, more: Sequence[Symbol]) -> Floats:
        while steps := expr.atoms(sympy.floor, sympy.ceiling):
            expr = substitute(expr, {x: x.args[0] + (1 if isinstance(x, sympy.ceiling) else 0) for x in steps})
        expr = sympy.expand_log(substitute(expr, {M: sympy.exp(_LN_M), Z_MIN: sympy.exp(_LN_Z)}))
        return floats.function(expr, [DELTA, GAMMA0, LAM, _LN_M, _LN_Z, *more], dict(own))

    sums = {total: Dummy("sum", real=True) for total in totals_in(formula)}
    terms = [None if total == WAITING else function(total.summand, [Z]) for total in sums]
    return function(substitute(formula, sums), list(sums.values())), terms


class TheoremEstimates:
    """Each is infinite where the theorem has no value. A symbol of its own that has none takes an ordinary one."""

    def __init__(self, theorem: LevelSum, size: LevelSummary, values: Values) -> None:
        self._statement, self._size = statement_of(theorem), size
        self._own = frozenset((x, values.get(x, S(100) if x.is_integer else S.Half)) for x in theorem.symbols)
        self._population = _compiled(self._statement.population.exact, self._own)
        self._is_implicit = theorem.population.has(LAM)
        sides = [gap(r.relation) for r in self._statement.on_constants if not r.relation.has(LAM)]
        self._requirements = [_compiled(side.value, self._own) for side in sides if side]

    def _value(self, compiled: tuple[Floats, list[Floats | None]], delta: float, gamma0: float, lam: float) -> float:
        (function, terms), size = compiled, self._size
        point, sums = (delta, gamma0, lam, size.ln_m, size.ln_least + math.log(gamma0)), []
        for term in terms:
            if term is None:
                mean = math.exp(min(size.ln_wait, math.log(lam) + 200, 600)) / gamma0
            else:
                mean = sum(term(*point, max(gamma0 * s, 1e-300)) for s in size.sample) / len(size.sample)
            sums.append(math.expm1(size.ln_m) * mean)
        value = function(*point, *sums)
        return math.inf if math.isnan(value) else value

    def permits(self, delta: float, gamma0: float) -> bool:
        """Whether the constants meet what the theorem requires of them."""
        return all(-1e-15 <= self._value(side, delta, gamma0, 1.0) < math.inf for side in self._requirements)

    def population(self, delta: float, gamma0: float) -> float:
        lam = self._value(self._population, delta, gamma0, 1.0)
        for _ in range(_ROUNDS if self._is_implicit else 0):
            lam = self._value(self._population, delta, gamma0, min(max(lam, 1.0), 1e300))
        return max(1.0, lam * _ROOM if self._statement.is_summed else lam)

    def runtime(self, delta: float, gamma0: float, lam: float) -> float:
        return self._value(_compiled(self._statement.bound.exact, self._own), delta, gamma0, lam)
