"""The orders of growth of a theorem's bound and of its least λ."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

from sympy import Add, Expr, Min, Mul, S, Symbol, ceiling, floor, log

from boundcalc.engine import partition
from boundcalc.engine.application import Application
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.formula_orders import FormulaOrders, PartOrders, grows_slowly, over
from boundcalc.engine.layout_orders import layout_orders
from boundcalc.engine.layouts import Layout
from boundcalc.formula.build import substitute
from boundcalc.formula.level_sums import Z_MIN, LevelTotal, Stated
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, N, symbols_in
from boundcalc.model.errors import NoRule
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.algebra import factored, merged, raised, split_factors
from boundcalc.symbolic.compound import settled
from boundcalc.symbolic.estimates import estimate
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.growth import Growth
from boundcalc.symbolic.regions import ROW
from boundcalc.symbolic.scope import Scope, gap
from boundcalc.symbolic.sum_orders import Order, piece_orders

_ROUNDS = 4  # in which the order of λ is put into its own condition


@dataclass(frozen=True)
class Orders:
    """`inner` is the order of the argument of the population's one logarithm. `notes` say what a missing order lacks.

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
    cases: tuple[Relation, ...] = ()
    sizes: Sizes | None = field(default=None, compare=False)


def none(reason: str, *values: object) -> Orders:
    return Orders(notes=(say(f"boundcalc has no order of growth, as {reason}.", *values),))


def large_symbols(levels: Application) -> set[Symbol]:
    """Those that tend to infinity."""
    in_m = symbols_in(levels.m) - levels.fixed
    has_n = N in symbols_in(levels.z, levels.m, levels.delta, levels.gamma0) | levels.theorem.symbols
    return {LAM, *([N] if has_n else []), *(in_m & partition.sizes_in(levels.m) if len(in_m) == 1 else ())}


class Sizes:
    """How the symbols of a scope compare, once the `values` of the constants among them are put in."""

    def __init__(self, scope: Scope, shown: set[Symbol], large: set[Symbol], values: Values) -> None:
        self.shown, self.large = _with_tied(shown, large, scope), large
        self.values = {x: value for x, value in values.items() if x not in self.shown}
        self._replacements = dict(self.values)
        for x, (lows, highs) in scope.domain.ranges.items():
            if x not in large and (ends := {low.value for low in lows} & {high.value for high in highs}):
                self._replacements.setdefault(x, self.fixed(ends.pop()))  # its range is one point
        self.growth = Growth(scope, self.shown, large)
        for x, (lows, highs) in scope.domain.ranges.items():
            for small, big in [(low.value, x) for low in lows] + [(x, high.value) for high in highs]:
                self.growth.learn(self.fixed(small), self.fixed(big))

    def fixed(self, expr: Stated) -> Stated:
        return substitute(expr, self._replacements)


def orders(form: ClosedForm) -> Orders:
    """From the closed form that was derived for large values of the growing symbols."""
    levels, statement = form.levels, form.levels.statement
    scope, large = form.scope.fork(), large_symbols(levels)
    if not form.has_z_min:
        return none("no formula for z* was found")
    if form.bound is None or statement.bound.upper is None:
        return none("no rule bounds the theorem's sums")
    sized = [c for c in form.valid_if if c.free_symbols & (large - {LAM})]
    if bounded := [c for c in sized if not _holds_when_large(c, scope, large)]:
        return none("the bound needs {}", listed(bounded))
    sizes = Sizes(scope, partition.varying(levels), large, levels.context.values)
    growth = sizes.growth
    if growth.negligible(S.One, S.One):  # these facts cannot all hold for large sizes
        return none("the bound needs {}", listed(form.valid_if))
    formulas, least, inner = _formula_orders(form, sizes), None, None
    with suppress(NoRule):
        if (logarithm := one_logarithm(levels.theorem.population)) is not None:
            inner = formulas.of(logarithm.args[0]).expr
        least = _sufficient(formulas)
    with suppress(NoRule):
        if (forced := _necessary(formulas)) is not None:
            if growth.negligible(LAM, forced):
                return none("{} fails for large sizes", levels.size_condition)
            formulas.learn(forced)
    parts = [growth.readable(formulas.of(p.upper).expr) for p in statement.parts or () if p.upper is not None]
    upper = formulas.of(statement.bound.upper)
    symbols = symbols_in(levels.z, levels.m, form.delta, levels.gamma0) | levels.theorem.symbols
    return Orders(
        upper=growth.readable(upper.expr),
        waiting=parts[0] if len(parts) == 2 else None,
        takeover=parts[1] if len(parts) == 2 else None,
        lambda_min=None if least is None or least.has(LAM) else growth.readable(least),
        z_min=1 / formulas.worst.expr,
        inner=inner,
        constants=tuple(sorted(x.name for x in symbols - sizes.shown)),
        tight=upper.tight and statement.bound.upper == statement.bound.exact,
        cases=scope.cases,
        sizes=sizes,
    )


def _formula_orders(form: ClosedForm, sizes: Sizes) -> FormulaOrders:
    growth, fixed = sizes.growth, sizes.fixed

    @cache
    def parts(power: Expr) -> Sequence[PartOrders]:
        if form.layout:
            return _layout_parts(form.layout, power, sizes)

        def cut(pieces: list[Piece]) -> list[Piece]:
            return [Piece(raised(fixed(p.term), power), fixed(p.first), fixed(p.last)) for p in pieces]

        # 1/min(a, b) is of the order of 1/a + 1/b, so where the two cross does not matter.
        found = _parts(cut(form.branches), growth)
        uncut = any(piece.term.has(Min) for piece in form.pieces)
        if found and (uncut or all(part.logarithms(LAM).tight for part in found)):
            return found
        return _parts(cut(form.pieces), growth)

    pieces = parts(S.One)
    worst = Order(growth.of(1 / fixed(form.z_min.value)), form.z_min.exact)
    if pieces and (not worst.tight or worst.expr.has(floor, ceiling, Min)):
        worst = over(pieces, growth, lambda part: part.worst())
    return FormulaOrders(form, growth, fixed, parts, worst)


def _sufficient(formulas: FormulaOrders) -> Expr | None:
    """The order of a λ that meets the condition. Where λ is on both sides, it is put into its own order."""
    growth, needed = formulas.growth, formulas.form.levels.statement.population.upper
    if needed is None or formulas.form.population is None:
        return None
    if not needed.has(LAM):
        return formulas.of(needed).expr
    least = S.One
    for _ in range(_ROUNDS if grows_slowly(needed) else 0):
        if growth.at_most(found := formulas.at_lambda(least).of(needed).expr, least):
            return least
        least = growth.plus(least, found)
    return None


def _necessary(formulas: FormulaOrders) -> Expr | None:
    """An order that every allowed λ has at least."""
    statement = formulas.form.levels.statement
    if (needed := statement.population_without_sums) is None:
        return None
    if (found := formulas.of(needed)).tight:
        return found.expr
    # The condition is about the true z*, so an overestimate of 1/z* says nothing about λ.
    at_best = formulas.of(substitute(needed, {Z_MIN: S.One}))
    return at_best.expr if at_best.tight and statement.falls_with_z_min else None


def one_logarithm(population: Expr) -> log | None:
    """The logarithm of a population of the form a·ln(b/z*)."""
    _, moving = split_factors(population, Z_MIN)
    if len(moving) != 1 or not isinstance(moving[0], log) or population.has(LevelTotal, LAM):
        return None
    return None if (moving[0].args[0] * Z_MIN).has(Z_MIN) else moving[0]


def _with_tied(shown: set[Symbol], large: set[Symbol], scope: Scope) -> set[Symbol]:
    """With the symbols that cannot be constants, as p cannot where p ≤ 1/n."""
    for x, (lows, highs) in scope.domain.ranges.items():
        ends = [(S.One, low.value) for low in lows] + [(high.value, S.One) for high in highs]
        if x not in shown and (ends := [(a, b) for a, b in ends if symbols_in(a, b) & shown and scope.value(b) > 0]):
            growth = Growth(scope, shown, large)
            shown = shown | {x} if any(growth.negligible(growth.of(a), growth.of(b)) for a, b in ends) else shown
    return shown


def _parts(pieces: list[Piece], growth: Growth) -> Sequence[PartOrders]:
    return _if_all_fit(lambda: [part for piece in pieces for part in piece_orders(piece, growth)])


def _layout_parts(layout: Layout, power: Expr, sizes: Sizes) -> Sequence[PartOrders]:
    def in_a_row(rows: Scope) -> Growth:
        return Sizes(rows, sizes.shown | {ROW}, sizes.large, sizes.values).growth

    return _if_all_fit(lambda: layout_orders(layout, power, sizes.fixed, sizes.growth, in_a_row))


def _if_all_fit(find: Callable[[], Sequence[PartOrders]]) -> Sequence[PartOrders]:
    """Empty if no rule fits one of the parts."""
    try:
        parts = find()
        for part in parts:
            part.worst()
    except NoRule:
        return []
    return parts


def _holds_when_large(condition: Relation, scope: Scope, large: set[Symbol]) -> bool:
    side = gap(condition)
    return side is None or (all(scope.domain.point[x] > 1e13 for x in large - {LAM}) and scope.value(side.value) >= 0)


def logarithmic_form(form: ClosedForm, inner: Expr) -> Expr | None:
    """c·ln(n) + d with numbers for c and d, proven to be at least the population."""
    levels, scope, population = form.levels, form.scope, form.levels.theorem.population
    values = {x: value for x, value in levels.context.values.items() if x not in partition.varying(levels)}
    logarithm = one_logarithm(population)
    assert logarithm
    parts = population / logarithm, logarithm.args[0] * Z_MIN, Z_MIN
    scale, argument, z_min = (substitute(form.put_in(part), values) for part in parts)
    if scale.free_symbols or inner.is_Add or inner == 1 or inner.has(LAM) or not scope.proves(inner - 1):
        return None
    if numbers.sign(scale, {}) != 1:
        return None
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
