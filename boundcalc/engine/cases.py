"""The cases that a derivation took. Those that only ask for large sizes cost nothing; the orders cover the others.

A case that is left out is derived by itself, and its order added. Where that fails, the orders keep their `cases`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from sympy import Add, Expr, Min, Mul, S, Symbol, log

from boundcalc import verdict
from boundcalc.asymptotics.growth import Sizes
from boundcalc.asymptotics.large_n import opposite
from boundcalc.engine import closed_form, population
from boundcalc.engine import orders as asymptotics
from boundcalc.engine.application import Application
from boundcalc.engine.closed_form import ClosedForm
from boundcalc.engine.orders import Orders
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.inequalities import witness
from boundcalc.inequalities.algebra import extreme
from boundcalc.inequalities.scope import Scope, gap, is_threshold
from boundcalc.levels import partition, premises
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import Relation, Values
from boundcalc.verdict import Given

_MOST_CASES = 8
_MOST_SPENT = 0.6  # of the prover's allowances, summed over the cases


def restrictions(
    cases: Sequence[Relation], whole_range: Scope, shown: set[Symbol], large: set[Symbol], values: Values
) -> list[Relation]:
    """The cases that are not shown to be true once the large symbols are large enough for the constants."""
    scope, found = whole_range.fork(), []
    for case in cases:
        if is_threshold(case) and case.gts in large:
            continue
        if not _is_true_in_the_end(case, scope, shown, large, values):
            found.append(case)
            scope.record(case)
    return found


def _is_true_in_the_end(case: Relation, scope: Scope, shown: set[Symbol], large: set[Symbol], values: Values) -> bool:
    with suppress(NoRule):
        sizes = Sizes(scope, shown, large, values)
        if not (relation := sizes.fixed(case)).free_symbols:
            return witness.is_true(relation, {})
        if side := gap(relation):
            return scope.proves(*side) or sizes.growth.is_positive_in_the_end(side.value)
        return any(sizes.growth.is_positive_in_the_end(sign * (relation.lhs - relation.rhs)) for sign in (1, -1))
    return False


def orders(form: ClosedForm) -> Orders:
    """Orders that hold for all large sizes, but for their `cases`. `form` is the one for large sizes."""
    levels = form.levels
    cover = _Cover(levels)
    try:
        own = cover.orders_of(form)
    except NoRule:
        return asymptotics.none("no rule fits this z_j")
    if own.upper is not None and cover.far_point(levels, form) is None:
        return asymptotics.none("no large sizes were found that meet all conditions")
    with suppress(NoRule):
        if own.cases:
            join = _joined_from_one_on if form.layout else _joined
            return join(own, cover.others(levels, form, own.cases), cover.sizes(form))
    return own


class _Cover:
    def __init__(self, levels: Application) -> None:
        self._levels, self._large = levels, asymptotics.large_symbols(levels)
        self._count, self._spent = 0, 0.0

    @cached_property
    def _constants(self) -> Values:
        shown = partition.varying(self._levels)
        return {x: value for x, value in self._levels.context.values.items() if x not in shown}

    def sizes(self, form: ClosedForm) -> Sizes:
        return Sizes(form.whole_range.fork(), partition.varying(self._levels), self._large, self._constants)

    def orders_of(self, form: ClosedForm) -> Orders:
        own = asymptotics.orders(form)
        if not own.sizes:
            return own
        found = restrictions(own.cases, form.whole_range, own.sizes.shown, self._large, self._constants)
        return replace(own, cases=tuple(found))

    def far_point(self, levels: Application, form: ClosedForm | None = None) -> Values | None:
        """A point of the range, or of the form's, at which the sizes are huge."""
        hypotheses = [*premises.of_levels(levels), *levels.needs, Hypothesis("range", premises.rates(levels))]
        relations = [r for h in hypotheses for r in h.relations] + list(form.valid_if if form else ())
        relations = [r for r in relations if r.free_symbols and r.rel_op != "=="]
        values = {x: value for x, value in self._constants.items() if not self._is_tied(x, relations)}
        on_lambda = [r for r in relations if r.free_symbols - values.keys() == {LAM}]
        if on_lambda and not verdict.allows_huge_populations(on_lambda, values):
            return None
        huge = [compare(x, ">=", S(witness.HUGE)) for x in self._large - {LAM}]
        on_size = population.in_symbols(form) if form else None
        size = [] if on_size is None else [Hypothesis("", (on_size,), role="population")]
        given = Given(values, sizes=partition.growing(levels))
        return given.point(size, [*huge, *relations], preferred=[witness.HUGE, witness.HUGE**20, witness.HUGE // 210])

    def _is_tied(self, x: Symbol, relations: list[Relation]) -> bool:
        """Whether a value may have to change as the sizes grow, as that of p does where p ≤ 1/n."""
        return any(x in r.free_symbols and r.free_symbols & (self._large - {LAM}) for r in relations)

    def others(self, levels: Application, form: ClosedForm, cases: Sequence[Relation]) -> list[Orders]:
        """The orders in all that these cases leave out. Raises NoRule if one cannot be had."""
        self._spent += form.scope.domain.spent
        found = []
        for index, case in enumerate(cases):
            self._count += 1
            if self._count > _MOST_CASES or self._spent > _MOST_SPENT:
                raise NoRule
            relations = (*cases[:index], *_negated(case))
            other = replace(levels, ranges=(*levels.ranges, premises.given("case", *relations)))
            if (point := self.far_point(other)) is None:
                raise NoRule
            typical = {x: point[x] for x in symbols_in(*[r for fact in other.ranges for r in fact.relations])}
            own_form = closed_form.derive(other, {**typical, **self._constants})
            own = self.orders_of(own_form)
            if own.upper is None or not own_form.ranged:
                raise NoRule
            found += [own, *self.others(other, own_form, own.cases)]
        return found


def _negated(case: Relation) -> tuple[Relation, ...]:
    if case.rel_op == "!=":
        return compare(case.lhs, ">=", case.rhs), compare(case.lhs, "<=", case.rhs)
    return (opposite(case),)


def _joined_from_one_on(own: Orders, others: list[Orders], everywhere: Sizes) -> Orders:
    """Like `_joined`, for several sizes of which each may be 1, so that ln k from one case may be 0 in another."""

    def with_each(orders: Orders, change: Callable[[Expr], Expr]) -> Orders:
        parts = orders.upper, orders.waiting, orders.takeover, orders.lambda_min
        upper, waiting, takeover, least = (None if part is None else change(part) for part in parts)
        return replace(orders, upper=upper, waiting=waiting, takeover=takeover, lambda_min=least)

    own, *others = [with_each(case, _minima_outside) for case in (own, *others)]
    joined = _joined(own, others, everywhere, lambda order: _with_positive_logarithms(order, everywhere.large))
    return with_each(joined, everywhere.growth.readable)


def _minima_outside(order: Expr) -> Expr:
    """ln min(a, b) as min(ln a, ln b), in which orders can be compared."""
    logarithms = [x for x in order.atoms(log) if isinstance(x.args[0], Min)]
    return substitute(order, {x: extreme(Min, map(log, x.args[0].args)) for x in logarithms})


def _with_positive_logarithms(order: Expr, large: set[Symbol]) -> Expr:
    """An order that is no smaller, with ln k and ln(2k/d) as ln 2k."""
    changes = {}
    for logarithm in order.atoms(log):
        top, bottom = logarithm.args[0].as_coeff_Mul()[1].as_numer_denom()
        if all(x.is_integer and x.is_positive for x in (top, bottom)) and top != 1:
            changes[logarithm] = log(top if top in large else 2 * top)
    return substitute(order, changes)


def _joined(
    own: Orders, others: list[Orders], everywhere: Sizes, widened: Callable[[Expr], Expr] = lambda order: order
) -> Orders:
    """One order for all the cases, from their own once they are `widened`. Raises NoRule if none is shown to serve."""
    cases = [own, *others]
    if any(not case.sizes or case.sizes.shown != everywhere.shown for case in cases):
        raise NoRule

    def covering(parts: list[Expr | None]) -> Expr | None:
        pairs = [(case, part) for case, part in zip(cases, parts, strict=True) if part is not None]
        if len(pairs) < len(cases):
            return None
        found = widened(pairs[0][1])
        for case, part in pairs:
            if not _is_within(part, found, case):
                found = everywhere.growth.plus(found, widened(part))
        if not all(_is_within(part, found, case) for case, part in pairs):
            raise NoRule
        return found

    upper = covering([case.upper for case in cases])
    worst = covering([case.z_min and 1 / case.z_min for case in cases])
    assert upper is not None and worst is not None
    return replace(
        own,
        upper=upper,
        waiting=covering([case.waiting for case in cases]),
        takeover=covering([case.takeover for case in cases]),
        lambda_min=covering([case.lambda_min for case in cases]),
        z_min=1 / worst,
        constants=tuple(sorted({name for case in cases for name in case.constants})),
        tight=all(case.tight and case.upper is not None and _is_within(upper, case.upper, case) for case in cases),
        cases=(),
    )


def _is_within(small: Expr, big: Expr, case: Orders) -> bool:
    """Whether small = O(big) in a case. An order from another case may be 0 or negative here, as ln r is for r = 1."""
    assert case.sizes
    growth, small, big = case.sizes.growth, case.sizes.fixed(small), case.sizes.fixed(big)
    if small == big:
        return True
    terms = Add.make_args(big)
    is_positive = all(growth.scope.value(factor) > 0 for term in terms for factor in Mul.make_args(term))
    return is_positive and growth.at_most(small, big)
