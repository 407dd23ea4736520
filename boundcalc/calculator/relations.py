"""Decide whether a relation with free symbols is true, and on which range. Each claim is proven on all of its range.

Four methods are tried: the prover on the whole region, a search along the only symbol if that is a whole number,
solving for one symbol, and the expansion for large n. If none succeeds, a search for a counterexample remains. A result
that covers only a part of the region comes with a point at which the opposite holds, if one is found.

>>> found = decide(N**2 <= 2**N, SymbolRange.around([N], []))
>>> found.holds, found.conditions, found.otherwise
(True, (n >= 4,), {n: 3})
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, S, Symbol

from boundcalc.asymptotics.large_n import holds_for_large, opposite
from boundcalc.calculator.region import SymbolRange
from boundcalc.formula.build import compare
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import LAM, N
from boundcalc.inequalities.algebra import factored, tidy
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.levels.pieces import narrow_to_a_value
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
    """The relation's truth in a region that has a point. Where a side is undefined, it is neither true nor false."""
    if isinstance(relation, sympy.And):
        found = _of_a_conjunction([decide(part, region) for part in relation.args], relation, region)
    else:
        proofs = _proofs(relation, region)
        found = next((truth for truth in proofs if truth and _is_confirmed(truth, relation, region)), None)
    if found is None:
        if (failure := _point_where(relation, False, region)) is None:
            return Truth(None)
        found = Truth(False, tuple(compare(x, "==", value) for x, value in failure.items()))
    if found.is_everywhere or found.otherwise:
        return found
    return replace(found, otherwise=_point_where(relation, not found.holds, region))


def _of_a_conjunction(parts: list[Truth], relation: Relation, region: SymbolRange) -> Truth | None:
    """The truth of "a and b", from that of its parts. It is None if they do not settle it."""
    if any(part.holds is False and part.is_everywhere for part in parts):
        return Truth(False)
    large = {part.large for part in parts} - {None}
    if not all(part.holds for part in parts) or len(large) > 1:
        return None
    scope = region.scope(*[condition for part in parts for condition in part.conditions])
    found = Truth(True, region.added_by(scope), next(iter(large), None))
    return found if _is_confirmed(found, relation, region) else None


def _truth_at(relation: Relation, point: Values) -> bool | None:
    """The truth at one point, or None if that is undecided, undefined or too much work."""
    if relation.has(Series) and any(value > _LARGEST_WITH_A_SUM for value in point.values()):
        return None
    with suppress(BoundcalcError):
        return numbers.holds(relation, point)
    return None


def _point_where(relation: Relation, holds: bool, region: SymbolRange) -> Values | None:
    """A point of the region at which the relation has this truth value, or None if none was found.

    An inequality guides the search. Any other relation is only tried at the usual values.
    """
    is_guide = gap(relation) is not None and not relation.has(Series)
    guides = [relation if holds else opposite(relation)] if is_guide else []
    with suppress(NoRule):
        return region.point(*guides, accept=lambda point: _truth_at(relation, point) is holds, preferred=_SMALL_SIZES)
    return None


def _is_confirmed(truth: Truth, relation: Relation, region: SymbolRange) -> bool:
    """Whether the claim's range has a point and, unless it is for large sizes, the numbers there do not refute it."""
    if truth.large is not None:
        return region.point(*truth.conditions, compare(truth.large, ">=", S(10) ** 70)) is not None
    point = region.point(*truth.conditions)
    return point is not None and _truth_at(relation, point) in (truth.holds, None)


def _proofs(relation: Relation, region: SymbolRange) -> Iterator[Truth | None]:
    """What each method proves of the relation, or None. The results for the widest ranges come first."""

    def attempt(method: Callable[[Relation, SymbolRange], Truth | None]) -> Truth | None:
        with suppress(NoRule):
            return method(relation, region)
        return None

    if not relation.is_Relational or relation.has(Series):
        return
    direct = attempt(_by_the_prover)
    if gap(relation) is None:  # the other methods take only inequalities
        yield direct
        return
    if direct and direct.is_everywhere:
        yield direct
    yield attempt(_along_one_whole_number)
    yield direct
    yield from map(attempt, (_solved, _for_large_n))


def _where_defined(relation: Relation, region: SymbolRange) -> Scope | None:
    """The region's scope, narrowed to where both sides are defined. It is None if that range was not found."""
    scope = region.scope()
    return scope if all(narrow_to_a_value(side, scope) for side in (relation.lhs, relation.rhs)) else None


def _by_the_prover(relation: Relation, region: SymbolRange) -> Truth | None:
    if (scope := _where_defined(relation, region)) is None:
        return None
    if side := gap(relation):
        holds = _sign_test(side.value, side.strict, scope)
    else:  # an equation is two inequalities
        difference = relation.lhs - relation.rhs
        signs = [_sign_test(signed, False, scope) for signed in (difference, -difference)]
        holds = all(signs) == (relation.rel_op == "==") if all(signs) or False in signs else None
    return None if holds is None else Truth(holds, region.added_by(scope))


def _sign_test(value: Expr, strict: bool, scope: Scope) -> bool | None:
    """Whether value ≥ 0 (> 0 if strict) is true throughout the scope or false throughout it, or else None."""
    for form in dict.fromkeys((value, tidy(value), factored(value))):
        if scope.proves(form, strict):
            return True
        if scope.proves(-form, not strict):
            return False
    return None


def _along_one_whole_number(relation: Relation, region: SymbolRange) -> Truth | None:
    """The truth of an inequality in one whole number n, with the nearest n at which it is shown to turn.

    If n has an upper limit, the range runs up from the least n. Otherwise it is that of all n from some start on.
    """
    if len(region.symbols) != 1 or not (n := next(iter(region.symbols))).is_integer:
        return None
    lows, highs = ([int(x.value) for x in ends if x.value.is_Integer] for ends in region.scope().domain.ranges[n])
    if highs:
        low = max(lows, default=1)
        if (holds := _truth_at(relation, {n: S(low)})) is None:
            return None
        if (turn := first_failure([relation if holds else opposite(relation)], n, low, min(highs), {})) is None:
            return Truth(holds)
        limit, beyond = compare(n, "<=", S(turn - 1)), {n: S(turn)}
    else:
        if not (found := holds_for_large(relation, {n}, region.scope())) or found.start is None:
            return None
        holds, limit, beyond = found.holds, compare(n, ">=", found.start), {n: found.start - 1}
        if limit in region.relations or region.scope().proves(n - found.start):
            return Truth(holds)
    turns = beyond[n].is_Integer and region.contains(beyond) and _truth_at(relation, beyond) is (not holds)
    return Truth(holds, (limit,), otherwise=beyond if turns else None)


def _solved(relation: Relation, region: SymbolRange) -> Truth | None:
    """The range in which an inequality is true, if it can be solved for one symbol."""
    if (side := gap(relation)) and (scope := _where_defined(relation, region)):
        condition = scope.require(*side)
        if condition is not None and condition.lhs.is_Symbol and not condition.rhs.has(condition.lhs):
            return Truth(True, region.added_by(scope))
    return None


def _for_large_n(relation: Relation, region: SymbolRange) -> Truth | None:
    """The truth of an inequality for all large n, with the other symbols fixed."""
    if N not in relation.free_symbols or LAM in region.symbols or region.ties(N):
        return None
    if (scope := _where_defined(relation, region)) and (found := holds_for_large(relation, {N}, scope)):
        on_constants = [c for c in region.added_by(scope) if c.free_symbols != {N}]
        if not any(condition.has(N) for condition in on_constants):
            return Truth(found.holds, (*on_constants, *([] if found.needs is None else [found.needs])), large=N)
    return None
