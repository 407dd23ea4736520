"""The paper's five steps, with the user's own quantities. The sums' lines carry the reasons of the rules applied."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Add, Expr

from boundcalc.engine.analysis import Analysis
from boundcalc.engine.quantities import variable
from boundcalc.formula.display import EXPECTED_TIME, big_o
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import LAM, J, symbol
from boundcalc.model.records import Bound, Line, Step
from boundcalc.symbolic.sums import Form
from boundcalc.theorems import theorem1


def derivation(analysis: Analysis, bound: Bound) -> tuple[Step, ...]:
    """It ends early where a condition fails."""
    working = analysis.levels.working
    steps = [
        Step("The levels", working.levels),
        Step("Condition G2", working.g2),
        Step("Condition G1", working.g1),
        Step("Condition G3", tuple(_population(analysis, bound))),
    ]
    return (*steps, Step("The sum", tuple(_sum(analysis, bound)))) if bound.upper else tuple(steps)


def _at(analysis: Analysis) -> str:
    given = [say("{} = {}", x, v) for x, v in sorted(analysis.values.items(), key=str) if x != LAM]
    return say("At {}, the", listed(given)) if given else "The"


def _population(analysis: Analysis, bound: Bound) -> Iterator[Line]:
    levels, form, least = analysis.levels, analysis.form, bound.lambda_min
    z_min = form.z_min.value if not form.has_z_min else variable("z_min", levels.context)
    general = theorem1.least_population(symbol("m"), z_min, symbol("delta"), symbol("gamma0"))
    asks = say("{} asks for {} ≥ {}", levels.size_condition, LAM, general)
    if analysis.is_checked:
        how = "the least z_j" if form.z_min.exact or not form.has_z_min else "a lower bound on every z_j"
        if form.has_z_min:
            yield Line(how, z_min, "=" if form.z_min.exact else "≥", form.z_min.value)
        else:
            yield Line(say("Write {} for {}.", z_min, how))
        yield Line(asks, LAM, "≥", theorem1.least_population(levels.m, form.z_min.value, form.delta, levels.gamma0))
    else:
        yield Line(say("{}.", asks))
    if least and least.simple is not None:
        yield Line(say("{} right-hand side is at most {}.", _at(analysis), least.simple))
    if least and least.decimal:
        yield Line(say("{} least λ that meets all conditions is {}.", _at(analysis), least.decimal))


def _series(analysis: Analysis, summand: Any) -> Expr:
    levels = analysis.levels
    if analysis.form.pieces and analysis.is_checked:
        return Add(*[sympy.Sum(summand(piece.term), (J, piece.first, piece.last)) for piece in analysis.form.pieces])
    plain = not isinstance(levels.z, tuple) and not levels.z.has(sympy.Piecewise)
    return sympy.Sum(summand(levels.z if plain else sympy.Function("z")(J)), (J, levels.first, levels.last))


def _rewritten(name: Expr, series: Expr, form: Form | None) -> Iterator[Line]:
    """Both forms bound the sum. The simple one need not bound the other, unless that is the sum itself."""
    yield Line("", name, "=", series)
    if form:
        yield Line(form.reason, None, "=" if form.exact else "≤", form.expr)
    if form and form.simple != form.expr:
        yield Line(form.simple_reason or "simplified", None if form.exact else name, "≤", form.simple)


def _sum(analysis: Analysis, bound: Bound) -> Iterator[Line]:
    form, upper, is_checked = analysis.form, bound.upper, analysis.is_checked
    assert upper and bound.waiting and bound.takeover
    waiting, takeover = (variable(name, analysis.levels.context) for name in ("S_wait", "S_take"))
    total = sympy.Mul(theorem1.factor(form.delta), LAM * takeover + waiting, evaluate=False)
    yield Line(f"{bound.source}, with the two sums below", EXPECTED_TIME, "≤", total)
    yield from _rewritten(waiting, _series(analysis, lambda z: 1 / z), form.waiting if is_checked else None)
    logarithms = _series(analysis, lambda z: theorem1.takeover_term(z, form.delta))
    yield from _rewritten(takeover, logarithms, form.takeover if is_checked else None)
    if is_checked:
        yield Line("the closed forms of both sums", EXPECTED_TIME, "≤", upper.expr)
    if upper.simple != upper.expr:
        yield Line("their simpler bounds", None if form.exact else EXPECTED_TIME, "≤", upper.simple)
    if upper.order is not None:
        reason = say(
            "waiting is {} and takeover is {}, from the factors of z_j",
            big_o(bound.waiting.order),
            big_o(bound.takeover.order),
        )
        if bound.lambda_min and bound.lambda_min.order is not None:
            reason = say("{}; G3 asks for a λ of the order {}", reason, bound.lambda_min.order)
        if bound.order_if:
            reason = say("{}; for {}", reason, listed(bound.order_if))
        yield Line(reason, EXPECTED_TIME, "=", big_o(upper.order))
    if upper.decimal and bound.lam:
        sentence = "{} sums themselves, for λ = {} and rounded up, give {} ≤ {}."
        yield Line(say(sentence, _at(analysis), bound.lam.decimal, EXPECTED_TIME, figure(upper.decimal, "up")))
