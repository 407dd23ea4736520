"""The orders of growth of Theorem 1's bound and of its least λ."""

from __future__ import annotations

import math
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
from boundcalc.symbolic.factors import Piece, factorise
from boundcalc.symbolic.growth import Growth
from boundcalc.symbolic.scope import NoRule, Scope, gap
from boundcalc.symbolic.sum_orders import Order, PieceOrders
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
    scope, symbols = form.scope, symbols_in(levels.z, levels.m, form.delta, levels.gamma0)
    shown = varying(levels)
    in_m = symbols_in(levels.m) - levels.fixed
    large = {LAM, *({N} & symbols), *(in_m if len(in_m) == 1 else ())}
    if form.z_min.value == Z_MIN:
        return Orders(notes=("There is no order of growth, as no formula for z* was found.",))
    if bounded := [
        c for c in form.valid_if if c.free_symbols & (large - {LAM}) and not _holds_when_large(c, scope, large)
    ]:
        return Orders(notes=(say("There is no order of growth, as the bound needs {}.", listed(bounded)),))
    values = {x: value for x, value in levels.question.values.items() if x not in shown}
    growth = Growth(scope, shown, large)

    def fixed(expr: Expr) -> Expr:
        return substitute(expr, values)

    for x, (lows, highs) in scope.domain.ranges.items():
        for small, big in [(low.value, x) for low in lows] + [(x, high.value) for high in highs]:
            growth.learn(fixed(small), fixed(big))
    # 1/min(a, b) is of the order of 1/a + 1/b, so where the two cross does not matter.
    pieces = form.branches or form.pieces
    pieces = [Piece(fixed(piece.term), fixed(piece.first), fixed(piece.last)) for piece in pieces]
    parts = [_piece_orders(piece, growth) for piece in pieces]
    count, worst = growth.of(fixed(levels.m)), Order(growth.of(1 / fixed(form.z_min.value)), form.z_min.exact)
    if parts and all(parts) and worst.expr.has(floor, ceiling, Min):
        worst = Order(growth.plus(*[part.worst().expr for part in parts if part]))
    scale = growth.of(fixed(form.delta) ** -2)
    inner = growth.times(count, worst.expr, scale)
    least = growth.times(growth.of(1 / fixed(levels.gamma0)), scale, growth.logarithm(inner))
    if growth.negligible(LAM, least):
        return Orders(notes=(f"There is no order of growth, as {levels.size_condition} fails for large sizes.",))
    growth.learn(least, LAM)
    if parts and all(parts):
        waits = [part.reciprocals() for part in parts if part]
        logarithms = [part.logarithms(LAM) for part in parts if part]
    else:
        waits = [Order(growth.times(count, worst.expr), count == 1)]
        logarithms = [Order(growth.times(count, growth.smaller(log(LAM), growth.logarithm(worst.expr))), count == 1)]
    waiting = growth.times(scale, growth.plus(*[order.expr for order in waits]))
    takeover = growth.times(scale, LAM, growth.plus(*[order.expr for order in logarithms]))
    notes = ["The order is an upper bound that may not be tight."] * (not all(o.tight for o in waits + logarithms))
    return Orders(
        upper=growth.readable(growth.plus(waiting, takeover)),
        waiting=growth.readable(waiting),
        takeover=growth.readable(takeover),
        lambda_min=None if least.has(LAM) else growth.readable(least),
        z_min=1 / worst.expr,
        inner=inner,
        constants=tuple(sorted(x.name for x in symbols - shown)),
        notes=tuple(notes),
        regime=tuple(c for c in scope.conditions if not (form.branches and c.has(floor, ceiling))),
    )


def _piece_orders(piece: Piece, growth: Growth) -> PieceOrders | None:
    try:
        part = PieceOrders(piece, factorise(piece, growth.scope), growth)
        part.worst()
    except (NoRule, InputError):
        return None
    return part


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
