"""The theorem in symbols: z*, a closed and a simple form of each sum, and the range in which they hold.

For z_j = (n − j)/n, the closed form of Σ ln(6λ/(4 + z_j·λ)) is exact and has lnΓ in it. A simple form is a shorter
upper bound on the same sum, here a multiple of n.

The z_j are cut into pieces, and each of the theorem's sums is taken piece by piece with the rules of `levels`. Where a
rule must know which of two things is larger, it takes the case of a typical point and records it in the scope. Where no
rule fits, every z_j is replaced by z*, which always gives a bound. No form is shown before `crosscheck.py` has compared
it with direct summation.

>>> import boundcalc as bc
>>> result = bc.solve(z="(n-j)/n", first_level=0, m="n+1", delta=1, gamma0="1/4", method="level-based")
>>> result.z_min.expr, result.bounds["level-based"].waiting.expr
(1/n, 8*n*harmonic(n))
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Add, Expr, Min, Mul, S, Symbol, ceiling, floor

from boundcalc.engine.application import Application
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.level_sums import Z_MIN, LevelTotal, totals_in
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.inequalities.algebra import extreme
from boundcalc.inequalities.scope import Scope, narrow
from boundcalc.levels import premises, shapes
from boundcalc.levels.extremes import Extreme
from boundcalc.levels.partition import Partition, branches_of, refuse_undefined_ends
from boundcalc.levels.premises import variable
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.shapes import Logarithm, Reciprocal, Shape, Summand
from boundcalc.levels.sums import Form, all_of
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import ByLevel, Relation, Values
from boundcalc.theorems.statement import TermByTerm


@dataclass(frozen=True)
class ClosedForm:
    """The theorem in symbols. `sums` has a form for each of its sums, taken over the pieces of the `partition`.

    `scope` is the range in which the forms hold, and `whole_range` is that range before any case was taken. `limits`
    are the relations that 0 < z_j ≤ 1 asks for, and `limits_suffice` tells whether they are shown to imply it. Unless
    it `has_z_min`, z* is a symbol that stands for itself.
    """

    levels: Application
    scope: Scope
    whole_range: Scope
    partition: Partition
    delta: Expr
    z_min: Extreme
    sums: Mapping[LevelTotal, Form]
    limits: tuple[Relation, ...]
    limits_suffice: bool
    has_z_min: bool = True

    @property
    def valid_if(self) -> tuple[Relation, ...]:
        return self.scope.conditions

    @cached_property
    def constants(self) -> Values:
        return self.levels.variables(self.delta, self.levels.gamma0, in_forms=True)

    def put_in(self, formula: Expr, sums: Mapping[LevelTotal, Expr] | None = None) -> Expr:
        """One of the theorem's formulas in the question's symbols, with these `sums` in the place of its own."""
        parts: dict[Expr, Expr] = {Z_MIN: self.z_min.value}
        parts.update([*self.constants.items(), *(sums or {}).items()])
        return substitute(formula, parts)

    def summand(self, shape: Shape) -> Summand:
        return Summand(Logarithm(*map(self.put_in, shape)) if isinstance(shape, Logarithm) else shape, shape)

    def of(self, expansion: TermByTerm) -> Form | None:
        """The closed and the simple form of one of the theorem's formulas, or None if its parts do not bound it."""
        if (upper := expansion.upper) is None:
            return None
        sums = {total: self.sums[total] for total in totals_in(upper)}
        has_exact_sums = all(form.exact for form in sums.values())
        has_true_z_min = self.z_min.exact or not self.has_z_min or not upper.has(Z_MIN)
        if not (has_exact_sums or expansion.rises) or not (has_true_z_min or self.levels.statement.falls_with_z_min):
            return None
        is_exact = has_exact_sums and upper == expansion.exact and (self.z_min.exact or not upper.has(Z_MIN))
        is_exact &= all(own.plain == own.exact for own in self.levels.further.values())
        expr = self.assembled(upper, lambda total: sums[total].expr)
        simple = self.assembled(upper, lambda total: sums[total].simple, by_terms=True) if expansion.rises else expr
        return Form(expr, is_exact, "", simple)

    def assembled(self, formula: Expr, value: Callable[[LevelTotal], Expr], by_terms: bool = False) -> Expr:
        """The formula with a value for each sum. `by_terms` multiplies a sum's terms by its coefficient one by one."""
        sums = {total: value(total) for total in totals_in(formula)}
        scale, rest = formula.as_independent(*sums, as_Add=False) if sums else (S.One, formula)
        if not rest.is_Add or scale == 1:
            return self.put_in(formula, sums)
        terms = list[Expr]()
        for term in rest.args:
            coefficient, total = term.as_independent(*sums, as_Add=False)
            if by_terms and isinstance(total, LevelTotal):
                terms += [self.put_in(coefficient) * part for part in Add.make_args(sums[total])]
            else:
                terms.append(self.put_in(term, sums))
        scale, whole = self.put_in(scale), Add(*terms)
        return Mul(scale, whole, evaluate=False) if scale.is_Rational and whole.is_Add else scale * whole

    @cached_property
    def bound(self) -> Form | None:
        return self.of(self.levels.statement.bound)

    @cached_property
    def population(self) -> Form | None:
        return self.of(self.levels.statement.population_in_forms)


def closed_form(levels: Application, values: Values, refuse: bool = False, cuts_minima: bool = True) -> ClosedForm:
    """The forms that hold near the given values, and for large values of the sizes that have none.

    With `refuse`, a z_j that is shown to leave (0, 1] is an error. A minimum that is not cut where its arguments cross
    needs no cases, but its sums are only bounded.
    """
    crude = by_least(levels, values)
    scope = crude.scope.fork()
    try:
        if refuse:
            refuse_undefined_ends(levels)
        cut = _partition(levels, levels.z, scope, premises.varying(levels), cuts_minima)
        before = set(scope.conditions)
        limits_suffice = cut.require_range(levels, scope, refuse)
        limits = tuple(c for c in scope.conditions if c not in before and c not in scope.cases)
        crude = replace(crude, scope=scope.fork(), limits=limits, limits_suffice=limits_suffice)
        form = replace(crude, scope=scope, partition=cut, z_min=cut.least(scope), has_z_min=True)
        summands = {total: form.summand(shape) for total, shape in levels.statement.shapes.items()}
        sums = {total: cut.total(summand, scope) for total, summand in summands.items()}
    except NoRule:
        return crude
    is_uncut = any(piece.term.has(Min) for piece in cut.pieces)
    if (is_uncut or len(cut.pieces) > 1) and probabilities(levels.z).term.has(Min):
        with suppress(NoRule):
            trial = scope.fork()
            branches = branches_of(levels, trial)
            waits = [sums[total] for total, summand in summands.items() if isinstance(summand.shape, Reciprocal)]
            if is_uncut or any(wait.simple.has(floor, ceiling) for wait in waits):
                count = levels.m - 1
                sums = {t: shapes.without_crossings(summands[t], sums[t], branches, count, trial) for t in sums}
            form = replace(form, scope=trial, partition=replace(cut, branches=branches))
    for total in (total for total in sums if total.skipped):
        sums[total] = _but_last(sums[total], summands[total], cut.last_term(levels))
    return replace(form, sums=sums)


def _partition(levels: Application, z: ByLevel, scope: Scope, shown: set[Symbol], cuts_minima: bool) -> Partition:
    """Regions for two indices or a period without a value, and else pieces. A period not `shown` is a constant."""
    if probabilities(z).periods:
        from boundcalc.levels.grid.layouts import layout_of  # which few questions need to load

        if layout := layout_of(levels, z, scope, shown):
            return layout
    return Partition.of(z, levels.first, levels.last, scope, cuts_minima)


def least_in_lambda(levels: Application, z: ByLevel) -> tuple[Extreme, list[Relation]] | None:
    """For z_j that depend on λ: z* as a formula in λ, and the relations on which that rests."""
    values = {x: value for x, value in levels.context.values.items() if x != LAM}
    scope = premises.new_scope(levels, symbols_in(z, levels.z), values)
    before = set(scope.conditions)
    try:
        cut = _partition(levels, z, scope, premises.growing(levels), cuts_minima=False)
        cut.require_range(levels, scope, refuse=False)
        z_min, is_exact = cut.least(scope)
    except NoRule:
        return None
    relations = [*[c for c in scope.conditions if c not in before], compare(z_min, ">", S.Zero)]
    return Extreme(z_min, is_exact and not any(case.has(LAM) for case in scope.cases)), relations


def _but_last(form: Form, summand: Summand, last: Expr) -> Form:
    """The form of a sum without its last term, whose z_j is `last`. That term is least at z_j = 1."""
    reason = all_of(form.simple_reason, "the last term is at least that for z_j = 1")
    expr, simple = form.expr - summand.at(last), form.simple - summand.at(S.One)
    return replace(form, expr=expr, simple=simple, simple_reason=reason)


def by_least(levels: Application, values: Values, z_min: Extreme | None = None) -> ClosedForm:
    """Bound each sum by putting z* for every z_j, which needs no rule. Without `z_min`, z* is a symbol."""
    lowest = z_min or Extreme(variable("z_min", levels.context), False)
    rates = premises.rates(levels)
    relations = [*rates, *[relation for need in levels.needs for relation in need.relations]]
    lam = levels.context.lam if levels.delta.has(LAM) and LAM not in values else LAM
    symbols = symbols_in(levels.z, levels.delta, levels.gamma0, lowest.value, lam, *relations) | levels.theorem_symbols
    scope = premises.new_scope(levels, symbols, values)
    narrow(scope, [*levels.needs, Hypothesis("range", rates)])
    for positive in (levels.gamma0, *(levels.delta.args if isinstance(levels.delta, Min) else [levels.delta])):
        scope.know(positive, strict=True)  # for constants of ours, that follows from the needs
    whole_range = scope.fork()
    delta = _cut_to_one(levels.delta, scope, lam) if levels.statement.cuts_delta else levels.delta
    form = ClosedForm(levels, scope, whole_range, Partition(), delta, lowest, {}, (), levels.in_range, bool(z_min))
    sums = {
        total: shapes.by_least(form.summand(shape), lowest.value, levels.m - 1 - total.skipped)
        for total, shape in levels.statement.shapes.items()
    }
    return replace(form, sums=sums)


def _cut_to_one(delta: Expr, scope: Scope, lam: Expr) -> Expr:
    """min(δ, 1), in the case that holds at the typical point and for this λ."""

    def is_at_most(small: Expr, big: Expr) -> bool:
        if lam == LAM or not (big - small).has(LAM):
            return scope.decide(big - small)
        answer = bool(scope.value(substitute(big - small, {LAM: ceiling(lam)})) >= 0)
        scope.take_case(big - small if answer else small - big)
        return answer

    try:
        if isinstance(delta, Min) and len(delta.args) == 2:
            one, other = delta.args
            delta = other if is_at_most(other, one) else one
        return delta if is_at_most(delta, S.One) else S.One
    except NoRule:
        return extreme(Min, [delta, S.One])


def pinned_to_values(form: ClosedForm, values: Values, *formulas: ByLevel) -> ClosedForm:
    """Restrict the form's range to the given values of these formulas' symbols, as by n = 100."""
    scope = form.scope.fork()
    for x in sorted(symbols_in(*formulas) & values.keys(), key=str):
        scope.record(compare(x, "==", values[x]))
    return replace(form, scope=scope)
