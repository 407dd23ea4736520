"""The pipeline's stage for the orders of growth. It extends the orders of one case (`orders.py`) to all cases.

For z_j = min(1/n, 1/k), a closed form is for k ≤ n or for k > n. A case that only asks for large sizes costs nothing.
For each other case that was left out, a closed form and its orders are derived too, and the orders are joined into one
that is shown to cover every case. Where that fails, the orders keep their `cases`, and the answer says so.

Here the closed form is for one case, and the order is for all.

>>> import boundcalc as bc
>>> result = bc.solve(z="1/n^2 if j <= k else 1/n", m="n", delta=1, gamma0="1/4", keep="k", method="level-based")
>>> bound = result.bounds["level-based"]
>>> bound.waiting.expr, bound.valid_if
(8*n*(n - 1), (n >= 2, floor(k) <= 0))
>>> bound.waiting.order, bound.order_if
(n**3 + n**2*(k + 1), ())
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from sympy import Add, Expr, Min, Mul, S, Symbol, log

from boundcalc.asymptotics.growth import Sizes
from boundcalc.asymptotics.large_n import opposite
from boundcalc.asymptotics.readable import readable
from boundcalc.engine.application import Application
from boundcalc.engine.closed_form import ClosedForm, closed_form
from boundcalc.engine.crosscheck import Forms, agrees
from boundcalc.engine.evaluation import Numbers
from boundcalc.engine.hypotheses import on_every_level, open_cases
from boundcalc.engine.orders import Orders, no_orders, orders_in_one_case
from boundcalc.engine.population import Population, PopulationCondition
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.prose import listed
from boundcalc.formula.symbols import LAM, N, known, symbols_in
from boundcalc.inequalities import witness
from boundcalc.inequalities.algebra import extreme
from boundcalc.inequalities.scope import is_threshold, narrow
from boundcalc.levels import premises
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import called
from boundcalc.model.types import Relation, Values
from boundcalc.verdict import Given, allows_huge_populations

_MOST_CASES = 8
_MOST_SPENT = 0.6  # of the prover's allowances, summed over the cases


def orders_of(numbers: Numbers, population: Population, forms: Forms, hypotheses: Sequence[Hypothesis]) -> Orders:
    """Find the orders of the bound and of the least λ, or a note on why there are none.

    They need a closed form for large sizes that direct summation confirms, and cases that the question's values allow.
    """
    levels, values, given, form = numbers.levels, numbers.values, numbers.given, forms.for_large_sizes
    if pinned := levels.pinned & {N, *premises.varying(levels)}:
        pins = premises.at_their_values(pinned, levels.context).relations
        return no_orders("the probabilities were worked out for {} alone", listed(pins, " and "))
    limits = [on_every_level(requirement, form, form.scope, None) for requirement in levels.statement.level_limits]
    if not form.has_z_min and not symbols_in(levels.z, levels.m):
        form = forms.form
    is_checked = forms.is_checked if form.sums is forms.form.sums else agrees(form, numbers, elsewhere=True)
    if form.has_z_min and not is_checked:
        return no_orders("no closed form for large sizes could be checked")
    if form.has_z_min and (unknown := [limit.name for limit in limits if not limit.complete]):
        return no_orders("{} could not be shown for large sizes", called(unknown[0]))
    if limits:
        form = replace(form, scope=form.scope.fork())
        narrow(form.scope, limits)

    found = _Cover(levels, population.condition).orders(form)
    required = [r for h in (*levels.needs, *limits) if h.role == "theorem" for r in h.relations]
    if on_lambda := [relation for relation in required if relation.has(LAM) and not is_threshold(relation)]:
        found = replace(found, lambda_min=None)  # as the condition on λ does not say alone how large it must be
    fit_the_values = all(witness.is_true(case, values) for case in found.cases if known(values, case))
    if found.cases and not (fit_the_values and given.point(hypotheses, [*forms.form.valid_if, *found.cases])):
        return no_orders("one was found only for {}", listed(found.cases))
    only_if = (*open_cases(levels, given), *found.cases, *on_lambda)
    if forms.for_large_sizes.has_z_min and not forms.for_large_sizes.limits_suffice:
        z = premises.variable(f"{levels.probabilities[0]}_j", levels.context)
        only_if += (compare(z, ">", S.Zero), compare(z, "<=", S.One))
    return found if found.upper is None else replace(found, only_if=only_if)


class _Cover:
    """Derives the cases that a closed form left out, within a limit on the work."""

    def __init__(self, levels: Application, condition: PopulationCondition) -> None:
        self._levels, self._large, self._condition = levels, levels.large_symbols, condition
        self._constants, self._count, self._spent = premises.constant_values(levels), 0, 0.0

    def orders(self, form: ClosedForm) -> Orders:
        """Orders that hold for all large sizes, but for their `cases`."""
        levels = self._levels
        try:
            own = orders_in_one_case(form)
        except NoRule:
            return no_orders("no rule fits this z_j")
        if own.upper is not None and self._far_point(levels, form) is None:
            return no_orders("no large sizes were found that meet all conditions")
        with suppress(NoRule):
            if own.cases:
                join = _joined_from_one_on if form.partition.has_two_indices else _joined
                others = self._others(levels, form, own.cases)
                everywhere = Sizes(form.whole_range.fork(), premises.varying(levels), self._large, self._constants)
                return join(own, others, everywhere)
        return own

    def _far_point(self, levels: Application, form: ClosedForm | None = None) -> Values | None:
        """A point of the range, or of the form's, at which the sizes are huge."""
        hypotheses = [*premises.of_levels(levels), *levels.needs, Hypothesis("range", premises.rates(levels))]
        relations = [r for h in hypotheses for r in h.relations] + list(form.valid_if if form else ())
        relations = [r for r in relations if r.free_symbols and r.rel_op != "=="]
        # A value may have to change as the sizes grow, as that of p does where p ≤ 1/n.
        tied = symbols_in(*[r for r in relations if r.free_symbols & (self._large - {LAM})])
        values = {x: value for x, value in self._constants.items() if x not in tied}
        on_lambda = [r for r in relations if r.free_symbols - values.keys() == {LAM}]
        if on_lambda and not allows_huge_populations(on_lambda, values):
            return None
        on_size = self._condition.in_symbols(form) if form else None
        size = [] if on_size is None else [Hypothesis("", (on_size,), role="population")]
        return Given(values, sizes=premises.growing(levels)).far_point(size, relations, self._large - {LAM})

    def _others(self, levels: Application, form: ClosedForm, cases: Sequence[Relation]) -> list[Orders]:
        """The orders in all that these cases leave out. Raises NoRule if one cannot be had."""
        self._spent += form.scope.domain.spent
        found = []
        for index, case in enumerate(cases):
            self._count += 1
            if self._count > _MOST_CASES or self._spent > _MOST_SPENT:
                raise NoRule
            relations = (*cases[:index], *_negated(case))
            other = replace(levels, ranges=(*levels.ranges, premises.given("case", *relations)))
            if (point := self._far_point(other)) is None:
                raise NoRule
            typical = {x: point[x] for x in symbols_in(*[r for fact in other.ranges for r in fact.relations])}
            own_form = closed_form(other, {**typical, **self._constants})
            own = orders_in_one_case(own_form)
            if own.upper is None or not own_form.limits_suffice:
                raise NoRule
            found += [own, *self._others(other, own_form, own.cases)]
        return found


def _negated(case: Relation) -> tuple[Relation, ...]:
    if case.rel_op == "!=":
        return compare(case.lhs, ">=", case.rhs), compare(case.lhs, "<=", case.rhs)
    return (opposite(case),)


def _joined_from_one_on(own: Orders, others: list[Orders], everywhere: Sizes) -> Orders:
    """Join the orders for two indices. Each size may be 1 there, so ln k from one case may be 0 in another."""

    def with_each(orders: Orders, change: Callable[[Expr], Expr]) -> Orders:
        parts = orders.upper, orders.waiting, orders.takeover, orders.lambda_min
        upper, waiting, takeover, least = (None if part is None else change(part) for part in parts)
        return replace(orders, upper=upper, waiting=waiting, takeover=takeover, lambda_min=least)

    own, *others = [with_each(case, _minima_outside) for case in (own, *others)]
    joined = _joined(own, others, everywhere, lambda order: _with_positive_logarithms(order, everywhere.large))
    return with_each(joined, lambda order: readable(order, everywhere.growth))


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
