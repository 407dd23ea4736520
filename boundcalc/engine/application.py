"""A theorem, applied to some levels."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sympy import Expr, S

from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.level_sums import DELTA, GAMMA0, LevelSum, M
from boundcalc.formula.unknowns import hidden_in
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.theorems.statement import Statement, statement_of


@dataclass(frozen=True, kw_only=True)
class Application(Levels):
    """Its `needs` include what the theorem asks of the constants."""

    theorem: LevelSum

    @property
    def statement(self) -> Statement:
        return statement_of(self.theorem)

    @property
    def source(self) -> str:
        """What to cite."""
        return self.corollary.name if self.corollary else self.theorem.name

    @property
    def size_condition(self) -> str:
        return self.corollary.population_condition if self.corollary else "G3"


def delta_in_use(theorem: LevelSum, delta: Expr) -> Expr:
    return call("Min", delta, S.One) if statement_of(theorem).cuts_delta else delta


def requirements(theorem: LevelSum, levels: Levels) -> list[Hypothesis]:
    """What a theorem asks of the constants of these levels."""
    statement = statement_of(theorem)
    constants = {DELTA: delta_in_use(theorem, levels.delta), GAMMA0: levels.gamma0, M: levels.m}
    found = [
        Hypothesis(r.name, (substitute(r.relation, constants),), r.text, role="theorem")
        for r in (*statement.on_constants, *statement.for_values)
    ]
    if statement.allows_large_delta and levels.own_rates and levels.m != 2:
        relation = compare((1 + levels.delta) * levels.gamma0, "<=", S.One)
        found.append(
            Hypothesis("(1+δ)γ0 ≤ 1", (relation,), "G2 must not ask for a probability above 1", role="theorem")
        )
    return found


def applied(theorem: LevelSum, levels: Levels) -> Application:
    needs, fixed = (*levels.needs, *requirements(theorem, levels)), levels.fixed | hidden_in(levels.m)
    return replace(Application(**vars(levels), theorem=theorem), needs=needs, fixed=fixed)
