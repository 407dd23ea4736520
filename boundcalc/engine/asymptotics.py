"""The orders of growth of Theorem 1's bound and of its least λ."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sympy import Add, Expr, Min, Mul, S, Symbol, ceiling, floor, log

from boundcalc.engine import partition
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.formula.build import substitute
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, N, symbols_in
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Levels
from boundcalc.model.types import Values
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.algebra import factored, merged
from boundcalc.symbolic.compound import settled
from boundcalc.symbolic.estimates import estimate
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.growth import Growth
from boundcalc.symbolic.scope import NoRule, Scope, gap
from boundcalc.symbolic.sum_orders import Order, PieceOrders, piece_orders, total


@dataclass(frozen=True)
class Orders:
    """`inner` is the order of the argument of G3's logarithm. `notes` say what a missing order lacks.

    The orders hold only in the `cases` that were taken, and `sizes` compares orders there.
    """

    upper: Expr | None = None
    waiting: Expr | None = None
    takeover: Expr | None = None
    lambda_min: Expr | None = None
    z_min: Expr | None = None
    inner: Expr | None = None
    constants: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    tight: bool = True
    cases: tuple[Any, ...] = ()
    sizes: Sizes | None = field(default=None, compare=False)


def none(reason: str, *values: Any) -> Orders:
    return Orders(notes=(say(f"There is no order of growth, as {reason}.", *values),))


def varying(levels: Levels) -> set[Symbol]:
    return partition.growing(levels) | levels.context.keep


def large_symbols(levels: Levels) -> set[Symbol]:
    """Those that tend to infinity."""
    in_m = symbols_in(levels.m) - levels.fixed
    has_n = N in symbols_in(levels.z, levels.m, levels.delta, levels.gamma0)
    return {LAM, *([N] if has_n else []), *(in_m if len(in_m) == 1 else ())}


class Sizes:
    """How the symbols of a scope compare, once the `values` of the constants among them are put in."""

    def __init__(self, scope: Scope, shown: set[Symbol], large: set[Symbol], values: Values) -> None:
        self.shown = _with_tied(shown, large, scope)
        self.values = {x: value for x, value in values.items() if x not in self.shown}
        self._replacements = dict(self.values)
        for x, (lows, highs) in scope.domain.ranges.items():
            if x not in large and (ends := {low.value for low in lows} & {high.value for high in highs}):
                self._replacements.setdefault(x, self.fixed(ends.pop()))  # its range is one point
        self.growth = Growth(scope, self.shown, large)
        for x, (lows, highs) in scope.domain.ranges.items():
            for small, big in [(low.value, x) for low in lows] + [(x, high.value) for high in highs]:
                self.growth.learn(self.fixed(small), self.fixed(big))

    def fixed(self, expr: Any) -> Any:
        return substitute(expr, self._replacements)


def orders(levels: Levels, form: ClosedForm) -> Orders:
    """From the closed form that was derived for large values of the growing symbols."""
    scope, large = form.scope.fork(), large_symbols(levels)
    if not form.has_z_min:
        return none("no formula for z* was found")
    sized = [c for c in form.valid_if if c.free_symbols & (large - {LAM})]
    if bounded := [c for c in sized if not _holds_when_large(c, scope, large)]:
        return none("the bound needs {}", listed(bounded))
    sizes = Sizes(scope, varying(levels), large, levels.context.values)
    growth, fixed = sizes.growth, sizes.fixed
    if growth.negligible(S.One, S.One):  # these facts cannot all hold for large sizes
        return none("the bound needs {}", listed(form.valid_if))

    def cut(pieces: list[Piece]) -> list[Piece]:
        return [Piece(fixed(piece.term), fixed(piece.first), fixed(piece.last)) for piece in pieces]

    # 1/min(a, b) is of the order of 1/a + 1/b, so where the two cross does not matter.
    parts = _parts(cut(form.branches), growth)
    uncut = any(piece.term.has(Min) for piece in form.pieces)
    if not parts or not (uncut or all(part.logarithms(LAM).tight for part in parts)):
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
        return none("{} fails for large sizes", levels.size_condition)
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
    return Orders(
        upper=growth.readable(upper.expr),
        waiting=growth.readable(waiting),
        takeover=growth.readable(takeover),
        lambda_min=None if least.has(LAM) else growth.readable(least),
        z_min=1 / worst.expr,
        inner=inner,
        constants=tuple(
            sorted(x.name for x in symbols_in(levels.z, levels.m, form.delta, levels.gamma0) - sizes.shown)
        ),
        tight=upper.tight,
        cases=scope.cases,
        sizes=sizes,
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


def _holds_when_large(condition: Expr, scope: Scope, large: set[Symbol]) -> bool:
    side = gap(condition)
    return side is None or (all(scope.domain.point[x] > 1e13 for x in large - {LAM}) and scope.value(side.value) >= 0)


def logarithmic_form(levels: Levels, form: ClosedForm, inner: Expr) -> Expr | None:
    """c·ln(n) + d with numbers for c and d, proven to be at least the right-hand side of G3."""
    scope, values = form.scope, {x: v for x, v in levels.context.values.items() if x not in varying(levels)}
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
