"""Whether a relation with free symbols is true, and on which range. Each claim is proven on all of its range."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, S, Symbol

from boundcalc.asymptotics.large_n import holds_for_large, opposite
from boundcalc.calculator.region import SymbolRange, narrow_to_a_value
from boundcalc.formula.build import compare
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import LAM, N
from boundcalc.inequalities.algebra import factored, tidy
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.search import first_failure

_SMALL_SIZES = (1, 2, 3, 4, 5, 10)
_LARGEST_WITH_A_SUM = 2_000  # of a symbol's value, where a sum has to be taken term by term


@dataclass(frozen=True)
class Truth:
    """The relation `holds`, or fails, in all of the region that meets the `conditions`. None is undecided.

    With `large`, that is so only once this symbol is large enough for the others. At the point `otherwise`, which is in
    the region, the opposite is the case.
    """

    holds: bool | None
    conditions: tuple[Relation, ...] = ()
    large: Symbol | None = None
    otherwise: Values | None = None

    @property
    def is_everywhere(self) -> bool:
        return self.holds is not None and not self.conditions and self.large is None


def decide(relation: Relation, region: SymbolRange) -> Truth:
    """For a region that has a point. A relation is neither true nor false where a side has no value."""
    if isinstance(relation, sympy.And):
        found = _of_all([decide(part, region) for part in relation.args], relation, region)
    else:
        found = next((truth for truth in _proofs(relation, region) if _is_met(truth, relation, region)), None)
    if found is None:
        failure = _point_where(relation, False, region)
        if failure is None:
            return Truth(None)
        found = Truth(False, tuple(compare(x, "==", value) for x, value in failure.items()))
    if found.is_everywhere or found.otherwise:
        return found
    return replace(found, otherwise=_point_where(relation, not found.holds, region))


def _of_all(parts: list[Truth], relation: Relation, region: SymbolRange) -> Truth | None:
    if any(part.holds is False and part.is_everywhere for part in parts):
        return Truth(False)
    large = {part.large for part in parts} - {None}
    if not all(part.holds for part in parts) or len(large) > 1:
        return None
    scope = region.scope()
    for condition in (condition for part in parts for condition in part.conditions):
        scope.record(condition)
    found = Truth(True, _added(scope, region), next(iter(large), None))
    return found if _is_met(found, relation, region) else None


def _added(scope: Scope, region: SymbolRange) -> tuple[Relation, ...]:
    return tuple(condition for condition in scope.conditions if condition not in region.relations)


def _at(relation: Relation, point: Values) -> bool | None:
    if relation.has(Series) and any(value > _LARGEST_WITH_A_SUM for value in point.values()):
        return None
    with suppress(BoundcalcError):
        return numbers.holds(relation, point)
    return None


def _point_where(relation: Relation, holds: bool, region: SymbolRange) -> Values | None:
    """An inequality guides the search. Any other relation is only tried at the usual values."""
    is_guide = gap(relation) is not None and not relation.has(Series)
    guides = [relation if holds else opposite(relation)] if is_guide else []
    with suppress(NoRule):
        return region.point(*guides, accept=lambda point: _at(relation, point) is holds, preferred=_SMALL_SIZES)
    return None


def _is_met(truth: Truth, relation: Relation, region: SymbolRange) -> bool:
    """Whether its range has a point, at which the numbers do not contradict it."""
    if truth.large is not None:
        return region.point(*truth.conditions, compare(truth.large, ">=", S(10) ** 70)) is not None
    point = region.point(*truth.conditions)
    return point is not None and _at(relation, point) in (truth.holds, None)


def _proofs(relation: Relation, region: SymbolRange) -> Iterator[Truth]:
    """Those for the widest ranges first."""
    if not relation.is_Relational or relation.has(Series):
        return
    direct = _by_the_prover(relation, region)
    if direct and direct.is_everywhere:
        yield direct
    if gap(relation) is not None and (along := _along_one_whole_number(relation, region)):
        yield along
    if direct:
        yield direct
    if gap(relation) is not None:
        yield from filter(None, (attempt(relation, region) for attempt in (_solved, _in_the_end)))


def _where_defined(relation: Relation, region: SymbolRange) -> Scope | None:
    scope = region.scope()
    return scope if all(narrow_to_a_value(side, scope) for side in (relation.lhs, relation.rhs)) else None


def _by_the_prover(relation: Relation, region: SymbolRange) -> Truth | None:
    with suppress(NoRule):
        if (scope := _where_defined(relation, region)) is None:
            return None
        if side := gap(relation):
            holds = _sign_test(side.value, side.strict, scope)
        else:
            is_zero = _is_zero(relation.lhs - relation.rhs, scope)
            holds = None if is_zero is None else is_zero == (relation.rel_op == "==")
        return None if holds is None else Truth(holds, _added(scope, region))
    return None


def _sign_test(value: Expr, strict: bool, scope: Scope) -> bool | None:
    for form in dict.fromkeys((value, tidy(value), factored(value))):
        if scope.proves(form, strict):
            return True
        if scope.proves(-form, not strict):
            return False
    return None


def _is_zero(value: Expr, scope: Scope) -> bool | None:
    signs = [_sign_test(signed, False, scope) for signed in (value, -value)]
    return False if False in signs else True if all(signs) else None


def _along_one_whole_number(relation: Relation, region: SymbolRange) -> Truth | None:
    if len(region.symbols) != 1:
        return None
    (n,) = region.symbols
    if not n.is_integer:
        return None
    with suppress(NoRule):
        lows, highs = region.scope().domain.ranges[n]
        ends = [[int(side.value) for side in sides if side.value.is_Integer] for sides in (lows, highs)]
        if ends[1]:
            return _between(relation, n, max(ends[0], default=1), min(ends[1]), region)
        if not (fate := holds_for_large(relation, {n}, region.scope())) or fate.start is None:
            return None
        return _from_on(relation, fate.holds, n, fate.start, region)
    return None


def _from_on(relation: Relation, holds: bool, n: Symbol, start: Expr, region: SymbolRange) -> Truth:
    threshold, before = compare(n, ">=", start), {n: start - 1}
    if region.implies(threshold):
        return Truth(holds)
    turns = start.is_Integer and region.contains(before) and _at(relation, before) is (not holds)
    return Truth(holds, (threshold,), otherwise=before if turns else None)


def _between(relation: Relation, n: Symbol, low: int, high: int, region: SymbolRange) -> Truth | None:
    """As far as it stays what it is at the lower end."""
    if (holds := _at(relation, {n: S(low)})) is None:
        return None
    if (turn := first_failure([relation if holds else opposite(relation)], n, low, high, {})) is None:
        return Truth(holds)
    after = {n: S(turn)}
    turns = region.contains(after) and _at(relation, after) is (not holds)
    return Truth(holds, (compare(n, "<=", S(turn - 1)),), otherwise=after if turns else None)


def _solved(relation: Relation, region: SymbolRange) -> Truth | None:
    """Where it can be solved for a symbol, and that says more than the relation itself."""
    with suppress(NoRule):
        if (side := gap(relation)) and (scope := _where_defined(relation, region)):
            condition = scope.require(*side)
            if condition is not None and condition.lhs.is_Symbol and not condition.rhs.has(condition.lhs):
                return Truth(True, _added(scope, region))
    return None


def _in_the_end(relation: Relation, region: SymbolRange) -> Truth | None:
    """For large n, with the other symbols fixed."""
    if N not in relation.free_symbols or LAM in region.symbols or region.ties(N):
        return None
    with suppress(NoRule):
        if (scope := _where_defined(relation, region)) and (fate := holds_for_large(relation, {N}, scope)):
            on_constants = [c for c in _added(scope, region) if c.free_symbols != {N}]
            if not any(condition.has(N) for condition in on_constants):
                return Truth(fate.holds, (*on_constants, *([] if fate.needs is None else [fate.needs])), large=N)
    return None
