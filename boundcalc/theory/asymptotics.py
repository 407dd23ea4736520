"""The orders of growth of Theorem 1's bound and of its least λ."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from sympy import Add, Expr, Min, Mul, S, Symbol, ceiling, floor, log

from boundcalc.formula.build import substitute
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, N, symbols_in
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Levels
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.algebra import factored, merged
from boundcalc.symbolic.compound import settled
from boundcalc.symbolic.estimates import estimate
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.growth import Growth
from boundcalc.symbolic.scope import NoRule, Scope, gap
from boundcalc.symbolic.sum_orders import Order, PieceOrders, piece_orders, total
from boundcalc.theory import partition
from boundcalc.theory.closed_form import Z_MIN, ClosedForm


@dataclass(frozen=True)
class Orders:
    """`inner` is the order of the argument of G3's logarithm. `notes` say what a missing order lacks."""

    upper: Expr | None = None
    waiting: Expr | None = None
    takeover: Expr | None = None
    lambda_min: Expr | None = None
    z_min: Expr | None = None
    inner: Expr | None = None
    constants: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    regime: tuple[Expr, ...] = ()  # the range of the symbols in which the orders hold


def varying(levels: Levels) -> set[Symbol]:
    return partition.growing(levels) | levels.question.keep


def orders(levels: Levels, form: ClosedForm) -> Orders:
    """From the closed form that was derived for large values of the growing symbols."""
    scope, symbols = form.scope.fork(), symbols_in(levels.z, levels.m, form.delta, levels.gamma0)
    in_m = symbols_in(levels.m) - levels.fixed
    large = {LAM, *({N} & symbols), *(in_m if len(in_m) == 1 else ())}
    if form.z_min.value == Z_MIN:
        return Orders(notes=("There is no order of growth, as no formula for z* was found.",))
    if bounded := [
        c for c in form.valid_if if c.free_symbols & (large - {LAM}) and not _holds_when_large(c, scope, large)
    ]:
        return Orders(notes=(say("There is no order of growth, as the bound needs {}.", listed(bounded)),))
    shown = _with_tied(varying(levels), large, scope)
    values = {x: value for x, value in levels.question.values.items() if x not in shown}
    growth = Growth(scope, shown, large)

    def fixed(expr: Expr) -> Expr:
        return substitute(expr, values)

    for x, (lows, highs) in scope.domain.ranges.items():
        for small, big in [(low.value, x) for low in lows] + [(x, high.value) for high in highs]:
            growth.learn(fixed(small), fixed(big))
    if growth.negligible(S.One, S.One):  # these facts cannot all hold for large sizes
        return Orders(notes=(say("There is no order of growth, as the bound needs {}.", listed(form.valid_if)),))

    def cut(pieces: list[Piece]) -> list[Piece]:
        return [Piece(fixed(piece.term), fixed(piece.first), fixed(piece.last)) for piece in pieces]

    # 1/min(a, b) is of the order of 1/a + 1/b, so where the two cross does not matter.
    parts, crossings = _parts(cut(form.branches), growth), []
    uncut = any(piece.term.has(Min) for piece in form.pieces)
    if parts and (uncut or all(part.logarithms(LAM).tight for part in parts)):
        crossings = [c for c in form.valid_if if c.has(floor, ceiling)]
    else:
        parts = _parts(cut(form.pieces), growth)
    count, worst = growth.of(fixed(levels.m)), Order(growth.of(1 / fixed(form.z_min.value)), form.z_min.exact)
    if parts and (not worst.tight or worst.expr.has(floor, ceiling, Min)):
        worst = _over(parts, growth, PieceOrders.worst)
    scale = growth.of(fixed(form.delta) ** -2)
    inner = growth.times(count, worst.expr, scale)
    rate = growth.times(growth.of(1 / fixed(levels.gamma0)), scale)
    least = growth.times(rate, growth.logarithm(inner))
    # G3 is about the true z*, so an overestimate of 1/z* says nothing about λ.
    forced = least if worst.tight else growth.times(rate, growth.logarithm(growth.times(count, scale)))
    if growth.negligible(LAM, forced):
        return Orders(notes=(f"There is no order of growth, as {levels.size_condition} fails for large sizes.",))
    growth.learn(forced, LAM)
    if parts:
        waits = _over(parts, growth, PieceOrders.reciprocals)
        logarithms = _over(parts, growth, lambda part: part.logarithms(LAM))
    else:
        waits = Order(growth.times(count, worst.expr), count == 1 and worst.tight)
        logarithms = Order(growth.times(count, growth.smaller(log(LAM), growth.logarithm(worst.expr))), waits.tight)
    waiting, takeover = growth.times(scale, waits.expr), growth.times(scale, LAM, logarithms.expr)
    each = Order(growth.times(scale, LAM, count))  # no level costs less
    upper = total([Order(waiting, waits.tight), Order(takeover, logarithms.tight), each], growth)
    notes = ["The order is an upper bound that may not be tight."] * (not upper.tight)
    regime = [c for c in scope.conditions if c not in crossings]
    if starts := [c for c in regime if _leaves_out_a_constant(c, levels, form, large)]:
        notes.append(say("The order is for {}.", listed(starts)))
    return Orders(
        upper=growth.readable(upper.expr),
        waiting=growth.readable(waiting),
        takeover=growth.readable(takeover),
        lambda_min=None if least.has(LAM) else growth.readable(least),
        z_min=1 / worst.expr,
        inner=inner,
        constants=tuple(sorted(x.name for x in symbols - shown)),
        notes=tuple(notes),
        regime=tuple(regime),
    )


def _with_tied(shown: set[Symbol], large: set[Symbol], scope: Scope) -> set[Symbol]:
    """With the symbols that cannot be constants, as p cannot where p ≤ 1/n."""
    for x, (lows, highs) in scope.domain.ranges.items():
        ends = [(S.One, low.value) for low in lows] + [(high.value, S.One) for high in highs]
        if x not in shown and (ends := [(a, b) for a, b in ends if symbols_in(a, b) & shown and scope.value(b) > 0]):
            growth = Growth(scope, shown, large)
            shown = shown | {x} if any(growth.negligible(growth.of(a), growth.of(b)) for a, b in ends) else shown
    return shown


def _parts(pieces: list[Piece], growth: Growth) -> list[PieceOrders]:
    """Empty if no rule fits one of the pieces."""
    try:
        parts = [part for piece in pieces for part in piece_orders(piece, growth)]
        for part in parts:
            part.worst()
    except (NoRule, InputError):
        return []
    return parts


def _over(parts: list[PieceOrders], growth: Growth, order: Callable[[PieceOrders], Order]) -> Order:
    found = [(order(part), part.faithful) for part in parts]
    return total([Order(own.expr, own.tight and faithful) for own, faithful in found], growth)


def _leaves_out_a_constant(condition: Expr, levels: Levels, form: ClosedForm, large: set[Symbol]) -> bool:
    """Whether this is like r ≥ 2, and not in plain sight. Unlike n ≥ 2, such a threshold can change an order."""
    x, start, values = condition.lhs, condition.rhs, levels.question.values
    if condition.rel_op not in (">=", ">") or not (x.is_Symbol and x.is_integer and start.is_Integer) or x in large:
        return False
    return condition not in form.valid_if or (x in values and not numbers.holds(condition, values))


def _holds_when_large(condition: Expr, scope: Scope, large: set[Symbol]) -> bool:
    side = gap(condition)
    return side is None or (all(scope.domain.point[x] > 1e13 for x in large - {LAM}) and scope.value(side.value) >= 0)


def logarithmic_form(levels: Levels, form: ClosedForm, inner: Expr) -> Expr | None:
    """c·ln(n) + d with numbers for c and d, proven to be at least the right-hand side of G3."""
    scope, values = form.scope, {x: v for x, v in levels.question.values.items() if x not in varying(levels)}
    scale, z_min = (substitute(x, values) for x in (4 / (levels.gamma0 * form.delta**2), form.z_min.value))
    if scale.free_symbols or inner.is_Add or inner == 1 or inner.has(LAM) or not scope.proves(inner - 1):
        return None
    argument = substitute(128 / form.delta**2 * levels.m, values)
    candidates = z_min.args if isinstance(z_min, Min) else (z_min,)
    constants = [_supremum(merged(factored(merged(argument / settled(z, scope) / inner))), scope) for z in candidates]
    if None in constants:
        return None
    base, power = inner.as_base_exp()
    power, rest = power.as_content_primitive()
    slope, offset = (numbers.ceiling(part, {}) for part in (scale * power, scale * log(max(filter(None, constants)))))
    if slope is None or offset is None or not scope.proves(rest) or not scope.proves(base - 1):
        return None
    return Add(Mul(slope, rest, log(base)), offset, evaluate=False)


def _supremum(ratio: Expr, scope: Scope) -> Expr | None:
    """A short number that is proven to be at least the ratio."""
    ranges = scope.domain.ranges.items()
    corner = {x: max((estimate(s.value, {}) for s in own.lows if s.value.is_number), default=1) for x, own in ranges}
    top = max(scope.value(ratio), estimate(ratio, corner))
    if not 1e-300 < top < 1e300:
        return None
    unit = S(10) ** (math.floor(math.log10(top)) - 2)
    guess = math.ceil(float(top) * 1.001 / float(unit)) * unit
    return next((k * guess for k in (1, 2, 4, 16) if scope.proves(k * guess - ratio)), None)
