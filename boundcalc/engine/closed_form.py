"""Theorem 1 in symbols: z*, the bound's closed and simple forms, and the range in which they hold."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from sympy import Add, Expr, Min, Mul, S, ceiling, floor, log

from boundcalc.engine import partition, premises, verdict
from boundcalc.engine.quantities import variable
from boundcalc.engine.ranges import OutOfRange
from boundcalc.formula.build import compare
from boundcalc.formula.symbols import LAM, J, symbols_in
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.model.types import Values
from boundcalc.symbolic import sums
from boundcalc.symbolic.algebra import extreme, tidy
from boundcalc.symbolic.competing_parts import lower_bounds
from boundcalc.symbolic.compound import settled
from boundcalc.symbolic.extremes import Extreme, least
from boundcalc.symbolic.factors import Piece
from boundcalc.symbolic.scope import RULE_FAILURES, NoRule, Scope
from boundcalc.symbolic.sums import Form
from boundcalc.theorems import theorem1

Z_STAR_RULE = "no rule fits this z_j, so each is replaced by z*"


@dataclass(frozen=True)
class ClosedForm:
    """`waiting` is Σ 1/z_j and `takeover` the sum of the logarithms. `pieces` is empty if z_j could not be cut.

    `scope` is the range in which the forms hold, and `whole_range` that range before any case was taken. `limits` are
    the relations that 0 < z_j ≤ 1 asks for, and `ranged` tells whether they are all that it needs. Without
    `has_z_min`, z* is a symbol that stands for itself.
    """

    scope: Scope
    whole_range: Scope
    pieces: list[Piece]
    branches: list[Piece]  # the arguments of a minimum, each over the whole range
    delta: Expr
    z_min: Extreme
    waiting: Form
    takeover: Form
    limits: tuple[Any, ...]
    ranged: bool
    has_z_min: bool = True

    @property
    def valid_if(self) -> tuple[Any, ...]:
        return self.scope.conditions

    @property
    def exact(self) -> bool:
        return self.waiting.exact and self.takeover.exact

    @property
    def upper(self) -> Expr:
        return _scaled(theorem1.factor(self.delta), LAM * self.takeover.expr + self.waiting.expr)

    @property
    def simple(self) -> Expr:
        takeover = Add(*[LAM * term for term in Add.make_args(self.takeover.simple)])
        return _scaled(theorem1.factor(self.delta), takeover + self.waiting.simple)


def _scaled(scale: Expr, total: Expr) -> Expr:
    """The product, with the factor left in front of the bracket."""
    return Mul(scale, total, evaluate=False) if scale.is_Rational and total.is_Add else scale * total


def derive(levels: Levels, values: Values, refuse: bool = False) -> ClosedForm:
    """The forms that hold near the given values, and for large growing symbols that have none.

    With `refuse`, a z_j that is shown to leave (0, 1] is an error. Where no rule fits, it is the z* bound.
    """
    crude = by_least(levels, values)
    scope, delta = crude.scope.fork(), crude.delta
    try:
        if refuse:
            partition.refuse_undefined_ends(levels)
        pieces = partition.pieces_of(levels, levels.z, scope)
        before = set(scope.conditions)
        ranged = partition.require_range(levels, pieces, scope, refuse)
        limits = tuple(c for c in scope.conditions if c not in before and c not in scope.cases)
        crude = replace(crude, scope=scope.fork(), limits=limits, ranged=ranged)
        lowest = partition.least_z(pieces, scope)
        waiting = _sum([_waiting(piece, scope) for piece in pieces])
        takeover = _sum([_takeover(piece, delta, scope) for piece in pieces])
    except OutOfRange:
        raise
    except RULE_FAILURES:
        return crude
    takeover = replace(takeover, simple=_by_logarithm(takeover.simple))
    branches: list[Piece] = []
    uncut = any(piece.term.has(Min) for piece in pieces)
    if (uncut or len(pieces) > 1) and not isinstance(levels.z, tuple) and levels.z.has(Min):
        with suppress(*RULE_FAILURES):
            trial = scope.fork()
            found = partition.branches(levels, levels.z, trial)
            if uncut or waiting.simple.has(floor, ceiling):
                waiting, takeover = _without_crossings(waiting, takeover, found, levels.m - 1, delta, trial)
            scope, branches = trial, found
    return ClosedForm(scope, crude.whole_range, pieces, branches, delta, lowest, waiting, takeover, limits, ranged)


def by_least(levels: Levels, values: Values, z_min: Extreme | None = None) -> ClosedForm:
    """The forms in which every z_j is replaced by z*, or else by a symbol for it. They need no rule."""
    lowest = z_min or Extreme(variable("z_min", levels.context), False)
    rates = premises.rates(levels)
    relations = [*rates, *[relation for need in levels.needs for relation in need.relations]]
    symbols = symbols_in(levels.z, levels.delta, levels.gamma0, lowest.value, *relations)
    scope = partition.new_scope(levels, symbols, values)
    verdict.narrow(scope, [*levels.needs, Hypothesis("range", rates)])
    for positive in (levels.gamma0, *(levels.delta.args if isinstance(levels.delta, Min) else [levels.delta])):
        scope.know(positive, strict=True)  # for constants of ours, that follows from the needs
    whole_range = scope.fork()
    delta = _cut_to_one(levels.delta, scope)
    waiting, takeover = _at_least(lowest.value, levels.m - 1, delta)
    return ClosedForm(scope, whole_range, [], [], delta, lowest, waiting, takeover, (), levels.in_range, bool(z_min))


def _cut_to_one(delta: Expr, scope: Scope) -> Expr:
    try:
        if isinstance(delta, Min) and len(delta.args) == 2:
            delta = delta.args[scope.decide(delta.args[0] - delta.args[1])]
        return delta if scope.decide(1 - delta) else S.One
    except NoRule:
        return extreme(Min, [delta, S.One])


def _sum(forms: list[Form]) -> Form:
    def reasons(texts: list[str]) -> str:
        return "; ".join(dict.fromkeys(filter(None, texts)))

    expr, simple = Add(*[form.expr for form in forms]), Add(*[form.simple for form in forms])
    reason, simple_reason = reasons([f.reason for f in forms]), reasons([f.simple_reason for f in forms])
    return Form(expr, all(form.exact for form in forms), reason, simple, simple_reason)


def _by_logarithm(total: Expr) -> Expr:
    """A sum of multiples of logarithms, with each logarithm once."""
    counts: dict[Expr, Expr] = {}
    for term in Add.make_args(total):
        logarithm = Mul(*[factor for factor in Mul.make_args(term) if isinstance(factor, log)])
        counts[logarithm] = counts.get(logarithm, S.Zero) + term / logarithm
    return Add(*[count * logarithm for logarithm, count in counts.items()])


def _at_least(z_min: Expr, count: Expr, delta: Expr) -> tuple[Form, Form]:
    """Both sums, with every z_j replaced by a lower bound."""
    logarithms = count * theorem1.takeover_term(z_min, delta)
    coarse = count * log(3 * delta * LAM / 2)
    return Form(count / z_min, False, Z_STAR_RULE, count / z_min), Form(logarithms, False, Z_STAR_RULE, coarse, _FOUR)


_FOUR = "each denominator is at least 4"


def _waiting(piece: Piece, scope: Scope) -> Form:
    try:
        form = sums.reciprocal_sum(piece, scope)
    except (NoRule, InputError):
        form = _at_least(least(piece, scope).value, piece.count, S.One)[0]
    for part in lower_bounds(piece, scope) if not form.exact else ():
        with suppress(NoRule, InputError):
            if scope.value((other := _waiting(part, scope)).expr / form.expr) < 1:
                form = replace(other, exact=False, reason=f"z_j is at least one of its parts; {other.reason}")
    simple = 1 / settled(1 / form.simple, scope)
    reasons = [form.simple_reason, "powers of 1 − c/n are bounded by constants" * (simple != form.simple)]
    return Form(form.expr, form.exact, form.reason, simple, "; ".join(filter(None, reasons)))


def _takeover(piece: Piece, delta: Expr, scope: Scope) -> Form:
    count, size = piece.count, delta * LAM
    exact = logarithms = None
    with suppress(NoRule, InputError):
        exact = sums.shifted_log_sum(piece, S(4), size, scope)
    with suppress(NoRule, InputError):
        logarithms = sums.log_sum(piece, scope)
    simple, simple_reason = count * log(3 * size / 2), _FOUR
    if logarithms:
        mean = settled(logarithms.simple, scope)
        # As in the paper, the form without λ is for z_j that are constant on average, or where it is the smaller one.
        if scope.value(mean) > 1e-9 and scope.value(mean * size) > 4:
            simple = count * log(6 / tidy(mean))
            simple_reason = "; ".join(filter(None, ["each denominator is at least z_j·δλ", logarithms.simple_reason]))
    if exact and (count == 1 or not piece.term.has(J)):
        return Form(count * theorem1.takeover_term(piece.ends()[0], delta), True, exact.reason, simple, simple_reason)
    if exact:
        if isinstance(step := _shared_logarithm(exact.expr, count), log):
            total = count * log(6 * size / step.args[0]) - (exact.expr - count * step)
        else:
            total = count * log(6 * size) - exact.expr
        return Form(total, True, exact.reason, simple, simple_reason)
    flat = _at_least(least(piece, scope).value, count, delta)[1]
    if not logarithms:
        return flat
    reason = f"the smaller of the bounds with z* and with the denominators z_j·δλ; {logarithms.reason}"
    return Form(extreme(Min, [flat.expr, count * log(6) - logarithms.expr]), False, reason, simple, simple_reason)


def _without_crossings(
    waiting: Form, takeover: Form, branches: list[Piece], count: Expr, delta: Expr, scope: Scope
) -> tuple[Form, Form]:
    """The sums, with simple forms that do not say where a minimum changes its branch."""
    apart = _sum([_waiting(branch, scope) for branch in branches])
    reason = "1/min(a, b) ≤ 1/a + 1/b"
    if not waiting.exact and scope.value(apart.expr / waiting.expr) < 1:
        waiting = replace(waiting, expr=apart.expr, reason=f"{reason}; {apart.reason}")
    waiting = replace(waiting, simple=apart.simple, simple_reason=reason)
    if all(b.count == count and b.domain(scope).shows(1 - b.term) for b in branches):
        product = Piece(Mul(*[branch.term for branch in branches]), branches[0].first, branches[0].last)
        form = _takeover(product, delta, scope)
        return waiting, replace(takeover, simple=form.simple, simple_reason=f"min(a, b) ≥ ab; {form.simple_reason}")
    return waiting, replace(takeover, simple=count * log(3 * delta * LAM / 2), simple_reason=_FOUR)


def _shared_logarithm(total: Expr, count: Expr) -> Expr | None:
    """The logarithm that a sum holds `count` times."""
    return next((term / count for term in Add.make_args(total) if isinstance(term / count, log)), None)


def pinned(form: ClosedForm, values: Values, *formulas: Any) -> ClosedForm:
    """The form, said to hold only where the symbols of these formulas have their values."""
    scope = form.scope.fork()
    for x in sorted(symbols_in(*formulas) & values.keys(), key=str):
        scope.record(compare(x, "==", values[x]))
    return replace(form, scope=scope)
