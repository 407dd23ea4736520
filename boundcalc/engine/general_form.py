"""A theorem for levels with an unknown sequence in them, such as z_j = s_j/2. Its sums stay as sums.

The theorem's conditions see the z_j through z* alone. So the pipeline decides them for levels that all have the least
term, which is a symbol: those are the levels `flattened`. The bound is then the theorem's own formula.

>>> import boundcalc as bc
>>> bc.solve(z="s_j/2", m="n", delta=1, gamma0="1/4", method="level-based").bounds["level-based"].waiting.expr
8*Sum(2/s(j), (j, 1, n - 1))
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import sympy
from sympy import Add, Expr, Mul, S, log

from boundcalc.asymptotics.growth import Sizes
from boundcalc.asymptotics.readable import readable
from boundcalc.asymptotics.sum_orders import Order
from boundcalc.engine.application import Application
from boundcalc.engine.closed_form import closed_form
from boundcalc.engine.derivation import Derivation, five_steps, notes_on
from boundcalc.engine.orders import FormulaOrders, Orders
from boundcalc.engine.short_forms import with_simple_forms
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.display import EXPECTED_TIME, big_o, show
from boundcalc.formula.level_sums import GAMMA0, M, in_letters, totals_in
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, J, Z, symbol, symbols_in
from boundcalc.formula.unknowns import Term
from boundcalc.inequalities.algebra import expanded, raised
from boundcalc.inequalities.scope import is_threshold
from boundcalc.levels import premises
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.shapes import Logarithm, Reciprocal
from boundcalc.model.errors import InputError, NoRule
from boundcalc.model.records import Bound, Condition, Line, Quantity
from boundcalc.theorems.statement import Statement


def flattened(levels: Application) -> Application:
    """Levels that all have the least of these probabilities. A theorem that needs more of them is refused."""
    statement, (letter, formula) = levels.statement, levels.probabilities
    term = probabilities(formula).term
    name = show(min(term.atoms(Term), key=str))
    if statement.level_limits or totals_in(levels.theorem.population_in_forms):
        reason = "limits each z_j" if statement.level_limits else "has a sum in its condition on λ"
        message = f"{levels.theorem.name} {reason}, which cannot be checked for an unknown {name}"
        raise InputError(message, f"Give {name} a formula in j.")
    if term.is_positive is False or (term - 1).is_positive:
        message = f"{show(term)} is no probability for any positive {name}"
        raise InputError(message, "Give a formula with values above 0 and at most 1.")
    least = premises.variable(f"{letter}_min", levels.context)
    return replace(
        levels,
        context=replace(levels.context, keep=levels.context.keep | {least}),
        z=levels.share * least,
        s=None if levels.s is None else least,
        in_range=True,
        ranges=(*levels.ranges, premises.given(letter, compare(least, "<=", S.One))),
    )


def with_standing_sums(levels: Application, flat: Derivation) -> Derivation:
    """The derivation for these levels, from that for the flattened ones."""
    (letter, formula), statement, form = levels.probabilities, levels.statement, flat.forms.form
    term, least = probabilities(formula).term, probabilities(flat.levels.probabilities[1]).term
    in_words = symbol(f"{letter}_j") if term.has(sympy.Piecewise) else term
    in_range = say("0 < {} ≤ 1 for {} from {} to {}", in_words, J, levels.first, levels.last)
    conditions = [c for c in flat.bound.conditions if c.role != "range" or c.status != "holds"]
    notes = [say("{} stands for the least {} over the levels.", least, in_words), *notes_on(levels, form.delta)]
    shared = {name: getattr(flat.bound, name) for name in ("lambda_min", "lam", "delta", "gamma0", "z_min")}
    bound = Bound(
        flat.bound.source,
        (*conditions, Condition("sequence", "assumed", in_range, role="range")),
        valid_if=flat.bound.valid_if,
        lambda_if=flat.bound.lambda_if,
        notes=tuple(notes),
        **shared,
    )
    asks = say("{} asks for {} ≥ {}", levels.population_condition, LAM, in_letters(levels.theorem.population_in_forms))
    on_g3 = (
        Line(say("Write {} for the least {}.", least, in_words)),
        Line(asks, LAM, "≥", form.put_in(levels.theorem.population_in_forms)),
    )
    if flat.bound.upper is None:
        return replace(flat, levels=levels, bound=replace(bound, steps=five_steps(levels, on_g3, ())))

    def written(formula: Expr) -> Expr:
        z = probabilities(levels.z).term
        return form.assembled(formula, lambda t: _sum(levels, substitute(form.put_in(t.summand), {Z: z}), t.skipped))

    shorter = _without_logarithms(statement)
    orders = Orders()
    if flat.orders.upper is not None and shorter is not None:
        with suppress(NoRule):
            orders = _orders_with_sums(levels, flat, shorter)
    exact = written(statement.bound.exact)
    upper = Quantity(exact, orders.upper, simple=exact if shorter is None else written(shorter))
    on_the_sum = [Line(levels.source, EXPECTED_TIME, "≤", upper.expr)]
    if upper.simple != upper.expr:
        on_the_sum.append(Line("each term but the powers of 1/z_j is bounded by its largest", None, "≤", upper.simple))
    if upper.order is not None:
        on_the_sum.append(Line("without the constant factors", EXPECTED_TIME, "=", big_o(upper.order)))
    waiting, takeover = [Quantity(written(part.exact)) for part in statement.parts or ()] or (None, None)
    bound = replace(bound, upper=upper, waiting=waiting, takeover=takeover, order_if=orders.only_if)
    bound = replace(bound, constants=orders.constants, steps=five_steps(levels, on_g3, on_the_sum))
    return with_simple_forms(replace(flat, levels=levels, bound=bound), {}, {}, (least, symbol(f"{letter}_j")))


def _sum(levels: Application, summand: Expr, skipped: int) -> Expr:
    return sympy.Sum(summand, (J, levels.first, levels.last - skipped))


def _without_logarithms(statement: Statement) -> Expr | None:
    """A bound on the theorem's own, with each logarithm at its largest if that does not depend on z_j."""
    if (upper := statement.bound.upper) is None or not statement.bound.rises:
        return None
    shorter = {
        total: (M - 1 - total.skipped) * log(shape.top / shape.shift)
        for total in totals_in(upper)
        if isinstance(shape := statement.shapes[total], Logarithm) and shape.shift.is_positive
    }
    return substitute(upper, shorter)


def _orders_with_sums(levels: Application, flat: Derivation, formula: Expr) -> Orders:
    """The order of a theorem's formula, in which each sum of reciprocals is left standing as a Σ."""
    values = premises.constant_values(flat.levels)
    form = closed_form(flat.levels, values)
    sizes = Sizes(form.scope.fork(), premises.varying(flat.levels), flat.levels.large_symbols, values)
    growth, term = sizes.growth, probabilities(levels.probabilities[1]).term
    worst = Order(growth.of(1 / sizes.fixed(form.z_min.value)))
    orders = FormulaOrders(form, growth, sizes.fixed, lambda power: [], worst)
    rest, waits = formula, []
    for total in totals_in(formula):
        if isinstance(shape := levels.statement.shapes[total], Reciprocal):
            rest, with_it = expanded(rest).as_independent(total, as_Add=True)
            coefficient: Expr = Add(*[part / total for part in Add.make_args(with_it)])
            if totals_in(coefficient):
                raise NoRule
            coefficient /= (GAMMA0 if levels.share == levels.gamma0 else levels.share) ** shape.power
            standing = _sum(levels, raised(term, -shape.power), total.skipped)
            waits.append(Mul(readable(orders.of(coefficient).expr, growth), standing))
    order = Add(readable(orders.of(rest).expr, growth) if rest != 0 else S.Zero, *waits)
    cases = dict.fromkeys([*flat.orders.only_if, *[c for c in form.scope.cases if not is_threshold(c)]])
    symbols = symbols_in(levels.m, form.delta, levels.gamma0) | levels.theorem_symbols
    return Orders(order, only_if=tuple(cases), constants=tuple(sorted(x.name for x in symbols - sizes.shown)))
