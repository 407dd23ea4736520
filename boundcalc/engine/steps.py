"""The paper's five steps, with the user's own quantities. The sums' lines carry the reasons of the rules applied."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import sympy
from sympy import Add, Expr

from boundcalc.engine.analysis import Analysis
from boundcalc.formula.build import substitute
from boundcalc.formula.display import EXPECTED_TIME, big_o
from boundcalc.formula.grids import Grid, grid_of
from boundcalc.formula.level_sums import LevelTotal, in_letters, totals_in
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import LAM, J, Z
from boundcalc.levels.premises import variable
from boundcalc.levels.sums import Form
from boundcalc.model.records import Line, Step
from boundcalc.theorems.statement import WAITING


class RowSum(sympy.Sum):
    """An inner sum, which SymPy does not merge with the one around it."""


def steps_of(analysis: Analysis) -> tuple[Step, ...]:
    """It ends early where a condition fails."""
    working = analysis.levels.working
    steps = [
        Step("The levels", working.levels),
        Step("Condition G2", working.g2),
        Step("Condition G1", working.g1),
        Step("Condition G3", tuple(_population(analysis))),
    ]
    return (*steps, Step("The sum", tuple(_sum(analysis)))) if analysis.bound.upper else tuple(steps)


def _at(analysis: Analysis) -> str:
    given = [say("{} = {}", x, v) for x, v in sorted(analysis.values.items(), key=str) if x != LAM]
    return say("At {}, the", listed(given)) if given else "The"


def _population(analysis: Analysis) -> Iterator[Line]:
    levels, form, least = analysis.levels, analysis.form, analysis.bound.lambda_min
    z_min = form.z_min.value if not form.has_z_min else variable("z_min", levels.context)
    asks = say("{} asks for {} ≥ {}", levels.size_condition, LAM, in_letters(levels.theorem.population, z_min))
    if analysis.is_checked and form.population:
        how = "the least z_j" if form.z_min.exact or not form.has_z_min else "a lower bound on every z_j"
        if form.has_z_min:
            yield Line(how, z_min, "=" if form.z_min.exact else "≥", form.z_min.value)
        else:
            yield Line(say("Write {} for {}.", z_min, how))
        if levels.statement.is_summed and not form.population.exact:
            yield Line(say("{}, here with its sums bounded from above", asks), LAM, "≥", form.population.simple)
        else:
            yield Line(asks, LAM, "≥", form.population.expr)
    else:
        yield Line(say("{}.", asks))
    if least and least.simple is not None:
        yield Line(say("{} right-hand side is at most {}.", _at(analysis), least.simple))
    if least and least.decimal:
        yield Line(say("{} least λ that meets all conditions is {}.", _at(analysis), least.decimal))
    for condition in analysis.bound.conditions:
        if condition.role == "theorem" and condition.status == "holds":
            yield Line(say("The theorem's condition {} holds.", condition.name))


def _series(analysis: Analysis, total: LevelTotal) -> Expr:
    levels, form = analysis.levels, analysis.form

    def term(z: Expr) -> Expr:
        return substitute(form.put_in(total.summand), {Z: z})

    if form.pieces and analysis.is_checked and not total.skipped:
        return Add(*[sympy.Sum(term(piece.term), (J, piece.first, piece.last)) for piece in form.pieces])
    if grid := grid_of(levels.z):
        return _over_a_grid(grid, term, total.skipped)
    z = sympy.Function("z")(J) if isinstance(levels.z, tuple) or levels.z.has(sympy.Piecewise) else levels.z
    return sympy.Sum(term(z), (J, levels.first, levels.last - total.skipped))


def _over_a_grid(grid: Grid, term: Callable[[Expr], Expr], skipped: int) -> Expr:
    """The double sum, less its last term if that is `skipped`."""
    outer, inner = grid.outer, grid.inner
    if grid.term.has(sympy.Piecewise):
        grid = grid._replace(term=sympy.Function("z")(outer.variable, inner.variable))
    row = RowSum(term(grid.term), (inner.variable, inner.first, inner.last))
    whole = sympy.Sum(row, (outer.variable, outer.first, outer.last))
    last = {outer.variable: outer.last, inner.variable: grid.row(outer.last).last}
    return whole - term(grid.term.xreplace(last)) if skipped else whole


def _rewritten(name: Expr, series: Expr, form: Form | None) -> Iterator[Line]:
    """Both forms bound the sum. The simple one need not bound the other, unless that is the sum itself."""
    yield Line("", name, "=", series)
    if form:
        yield Line(form.reason, None, "=" if form.exact else "≤", form.expr)
    if form and form.simple != form.expr:
        yield Line(form.simple_reason or "simplified", None if form.exact else name, "≤", form.simple)


def _names(analysis: Analysis, formula: Expr) -> dict[LevelTotal, Expr]:
    """Of its sums, with that for waiting first."""
    totals = sorted(totals_in(formula), key=lambda total: total != WAITING)
    others = [total for total in totals if total != WAITING]
    names = {total: "S_take" if len(others) == 1 else f"S_{k}" for k, total in enumerate(others, 1)}
    return {total: variable(names.get(total, "S_wait"), analysis.levels.context) for total in totals}


def _sum(analysis: Analysis) -> Iterator[Line]:
    form, bound, expansion = analysis.form, analysis.bound, analysis.levels.statement.bound
    upper, closed = bound.upper, form.bound if analysis.is_checked else None
    assert upper
    formula = expansion.upper if closed and expansion.upper is not None else expansion.exact
    names, reason = _names(analysis, formula), bound.source
    if formula != expansion.exact:
        yield Line(reason, EXPECTED_TIME, "≤", form.assembled(expansion.exact, lambda t: _series(analysis, t)))
        reason = "each term bounded by logarithms and powers, as z* ≤ z_j ≤ 1"
    are_two = len(names) == 2
    if names:
        reason += ", with the two sums below" if are_two else ", with the sums below"
    yield Line(reason, EXPECTED_TIME, "≤", form.assembled(formula, names.__getitem__))
    for total, name in names.items():
        yield from _rewritten(name, _series(analysis, total), form.sums[total] if closed else None)
    if closed:
        yield Line(f"the closed forms of {'both' if are_two else 'the'} sums", EXPECTED_TIME, "≤", closed.expr)
    if closed and closed.simple != closed.expr:
        yield Line("their simpler bounds", None if closed.exact else EXPECTED_TIME, "≤", closed.simple)
    if upper.order is not None:
        yield Line(_why_that_order(analysis), EXPECTED_TIME, "=", big_o(upper.order))
    if upper.decimal and bound.lam:
        sentence = "{} sums themselves, for λ = {} and rounded up, give {} ≤ {}."
        yield Line(say(sentence, _at(analysis), bound.lam.decimal, EXPECTED_TIME, figure(upper.decimal, "up")))


def _why_that_order(analysis: Analysis) -> str:
    orders, bound, reason = analysis.orders, analysis.bound, say("from the factors of z_j")
    if orders.waiting is not None and orders.takeover is not None:
        reason = say("waiting is {} and takeover is {}, {}", big_o(orders.waiting), big_o(orders.takeover), reason)
    if orders.lambda_min is not None:
        reason = say("{}; G3 asks for a λ of the order {}", reason, orders.lambda_min)
    return say("{}; for {}", reason, listed(bound.order_if)) if bound.order_if else reason
