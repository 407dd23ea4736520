"""Decide whether a relation holds for all large n, and find an n0 from which it does.

With one size, both sides are expanded in the scales n^a·(ln n)^b and their exponentials. The sign of the leading term
of their difference decides the inequality. The remainder is kept as a ball, so the expansion also shows from which n
that term dominates, and a search among the integers below then finds the least such n. With several sizes there is no
expansion, and the orders of the positive and the negative terms are compared instead.

`holds_for_large` does that for one relation. `LargeSizes` asks it of all the relations of a question together, and
works out first which symbols are constants.

>>> import sympy
>>> from boundcalc.formula.symbols import N
>>> relation = 200 * sympy.log(N) >= 72 * sympy.log(1152 * sympy.E * N * (N + 1))
>>> truth = holds_for_large(relation, {N}, Scope((), (), {}))
>>> truth.holds, truth.start
(True, 31229)
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from sympy import Dummy, Expr, Pow, S, Symbol, default_sort_key

from boundcalc.asymptotics.expansions import BITS, Expander, UnknownSign
from boundcalc.asymptotics.growth import Sizes
from boundcalc.formula.build import call, compare, power, substitute
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.inequalities.algebra import factored, linear, merged
from boundcalc.inequalities.domain import known_bounds
from boundcalc.inequalities.scope import Scope, gap, is_threshold
from boundcalc.inequalities.witness import is_true
from boundcalc.levels.pieces import narrow_to_a_value
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.types import Relation, Values
from boundcalc.numeric.rounding import precision
from boundcalc.numeric.search import first_failure, first_integer

_MOST_DIGITS = 2**40  # of a start
_SEARCHED_DIGITS = 60  # below which the whole numbers before a start are searched
_EXACT_DIGITS = 15  # below which that is done even if a start is within a factor of 10 of the least
_MOST_ROUNDS = 40
_LARGE = 10**12  # the size from which the known bounds on a power are taken


class EventualTruth(NamedTuple):
    """Whether a relation `holds` for all large n, or fails for all large n.

    That is so from the n `start` on, which is None if none was found, as while a constant has no value. If it
    `is_least`, it is not so just before. With `needs`, the relation holds for the constants that meet this strict
    inequality, and fails for its opposite.
    """

    holds: bool
    start: Expr | None = None
    is_least: bool = False
    needs: Relation | None = None


def holds_outright(truth: EventualTruth | None) -> bool:
    """Whether the relation holds for all large n, and needs nothing of the constants for that."""
    return bool(truth and truth.holds and truth.needs is None)


def holds_for_large(
    relation: Relation, sizes: Collection[Symbol], scope: Scope, varying: Collection[Symbol] = ()
) -> EventualTruth | None:
    """What becomes of a relation as the `sizes` grow, or None if that could not be decided.

    The `varying` symbols may take any values in the scope meanwhile, and all others are constants. A constant that the
    scope ties to a size, as p ≤ 1/n does, must be listed as varying.
    """
    if len(sizes) == 1 and not varying:
        return _by_expansion(relation, next(iter(sizes)), scope)
    with suppress(NoRule):
        if _by_orders(relation, sizes, scope, varying) or _by_known_bounds(relation, sizes):
            return EventualTruth(True)
    return None


def _by_orders(relation: Relation, sizes: Collection[Symbol], scope: Scope, varying: Collection[Symbol]) -> bool:
    """Whether the positive terms outgrow the negative ones, without a further case being taken."""
    trial = scope.fork()
    is_positive = Sizes(trial, {*sizes, *varying}, set(sizes), {}).growth.is_positive_in_the_end
    if side := gap(relation):
        is_shown = scope.proves(*side) or is_positive(side.value)
    else:
        is_shown = relation.rel_op == "!=" and any(is_positive(s * (relation.lhs - relation.rhs)) for s in (1, -1))
    return is_shown and all(is_threshold(case) for case in trial.cases if case not in scope.cases)


def _by_known_bounds(relation: Relation, sizes: Collection[Symbol]) -> bool:
    """For a relation in sizes alone, where a power such as (1 − 1/n)^n is replaced by a number between its bounds."""
    symbols, side = relation.free_symbols, gap(relation)
    if side is None or not symbols <= set(sizes):
        return False
    scope = Scope(symbols, symbols, {})
    for x in symbols:
        scope.know(x - _LARGE)
    domain, value = scope.domain, side.value
    for atom in sorted(value.atoms(Pow), key=default_sort_key):
        ends = {bound.side: bound.value for bound in reversed(known_bounds(atom, domain))}
        if len(ends) == 2:
            part = Dummy("part", positive=True)
            domain, value = domain.between(part, ends[-1], ends[1]), substitute(value, {atom: part})
    return domain.proves(value, side.strict)


def _by_expansion(relation: Relation, n: Symbol, scope: Scope) -> EventualTruth | None:
    if gap(relation) is None or not relation.free_symbols <= {n, *scope.domain.ranges}:
        return None
    if relation.free_symbols == {n}:
        return _in_numbers(relation, n)
    with precision(BITS), suppress(NoRule):
        try:
            return EventualTruth(Expander(n, scope).truth(relation))
        except UnknownSign as unknown:
            if found := _by_cases(relation, n, scope, unknown.constant):
                return found
    return EventualTruth(True) if _is_proven_from(2, relation, n, scope) else None


def _by_cases(relation: Relation, n: Symbol, scope: Scope, constant: Expr) -> EventualTruth | None:
    """Try both signs of a constant on which the answer turns. If they give different answers, that is a condition."""
    if not constant.free_symbols:
        return None
    needs = {}
    for sign in (1, -1):
        case = scope.fork()
        if not case.proves(-sign * constant):
            condition = _as_a_limit(sign * constant, case)
            expander = Expander(n, case)
            expander.signs = {constant: sign, -constant: -sign}
            needs[expander.truth(relation)] = condition
    return EventualTruth(True, needs=needs[True]) if len(needs) == 2 else None


def _as_a_limit(positive: Expr, scope: Scope) -> Relation | None:
    """Narrow the scope to where the formula is positive, and return that, solved for a symbol if possible."""
    condition = scope.require(positive, strict=True)
    if condition is not None and not condition.lhs.is_Symbol:
        for x in sorted(positive.free_symbols, key=str):
            if (line := linear(positive, x)) and line[0].is_Rational:
                return compare(x, ">" if line[0] > 0 else "<", merged(factored(-line[1] / line[0])))
    return condition


@lru_cache(maxsize=256)
def _in_numbers(relation: Relation, n: Symbol) -> EventualTruth | None:
    """For a relation in n alone. The start is first found as a power of 10, by doubling and bisecting its exponent."""
    least = relation.lts
    is_a_start = relation.gts == n and relation.rel_op in ("<=", ">=") and least.is_number
    if is_a_start and least.is_integer and least.is_positive:
        return EventualTruth(True, least, is_least=True)
    scope = Scope((), (), {})

    def is_so_from(digits: int) -> bool:
        with suppress(NoRule):
            return Expander(n, scope, power(S(10), S(digits))).truth(relation) == holds
        return False

    with precision(BITS):
        try:
            holds = Expander(n, scope).truth(relation)
        except NoRule:
            if not _is_proven_from(2, relation, n, scope):
                return None
            return EventualTruth(True, S(1 if n.is_integer and is_true(relation, {n: S.One}) else 2))
        if holds and not n.is_integer and _is_proven_from(1, relation, n, scope):
            return EventualTruth(True, S.One)
        low, high = -1, 0
        while not is_so_from(high):
            if high > _MOST_DIGITS:
                return EventualTruth(holds)
            low, high = high, max(1, 2 * high)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if is_so_from(middle) else (middle, high)
    if n.is_integer and high <= _SEARCHED_DIGITS:
        with suppress(BoundcalcError):
            return _searched(relation if holds else opposite(relation), n, 10**high)._replace(holds=holds)
    return EventualTruth(holds, power(S(10), S(high)))


def _is_proven_from(start: int, relation: Relation, n: Symbol, scope: Scope) -> bool:
    """Ask the prover, for ties that an expansion cannot see through, as in n ≥ 6·⌊n/6⌋.

    The prover takes for granted that each side has a value. For a relation in n alone, nothing else vouches for that.
    """
    if relation.free_symbols == {n}:
        own = Scope([n], [n], {})
        own.know(n - start)
        if not all(narrow_to_a_value(side, own) for side in (relation.lhs, relation.rhs)) or own.conditions:
            return False
    with suppress(NoRule):
        side = gap(relation)
        return side is not None and scope.domain.between(n, S(start), S.Infinity).proves(*side)
    return False


def opposite(relation: Relation) -> Relation:
    """The negation of an inequality."""
    return compare(relation.lts, ">=" if relation.rel_op in ("<", ">") else ">", relation.gts)


def _searched(relation: Relation, n: Symbol, start: int) -> EventualTruth:
    """A lower start, for a relation that holds from this one on. Probes propose it, and a search proves it."""

    def holds_at(size: int) -> bool:
        return is_true(relation, {n: S(size)})

    probes = (start >> halvings for halvings in range(1, start.bit_length()))
    failure = next((size for size in probes if not holds_at(size)), 0)
    if start > 10**_EXACT_DIGITS and 10 * failure >= start:
        return EventualTruth(True, S(start))
    for _ in range(_MOST_ROUNDS):
        success = failure + 1
        while success < start and not holds_at(success):
            failure, success = success, min(start, success + math.ceil(success / 2))
        while success - failure > 1:
            middle = (failure + success) // 2
            failure, success = (failure, middle) if holds_at(middle) else (middle, success)
        if (later := first_failure([relation], n, success, start, {})) is None:
            return EventualTruth(True, S(success), is_least=True)
        failure = later
    # The relation changes too often to find its last failure, so a start within a factor of 8 of one has to do.
    guess = start if 10 * failure >= start else 8 * failure
    while guess < start and (later := first_failure([relation], n, guess, start, {})) is not None:
        guess = 8 * later
    return EventualTruth(True, S(min(guess, start)))


def lasting_cases(
    cases: Sequence[Relation], whole_range: Scope, shown: set[Symbol], large: set[Symbol], values: Values
) -> tuple[Relation, ...]:
    """Keep the cases that still restrict the answer for large sizes, as k ≤ n may if k grows, and n ≥ 3 does not."""
    scope, found = whole_range.fork(), []

    def is_true_in_the_end(case: Relation) -> bool:
        with suppress(NoRule):
            sizes = Sizes(scope, shown, large, values)
            if not (relation := sizes.fixed(case)).free_symbols:
                return is_true(relation, {})
            return holds_outright(holds_for_large(relation, large, scope, {LAM, *sizes.shown}))
        return False

    for case in cases:
        if not (is_threshold(case) and case.gts in large) and not is_true_in_the_end(case):
            found.append(case)
            scope.record(case)
    return tuple(found)


class LargeSizes:
    """Decides which of a question's `relations` hold as the `sizes` grow.

    A relation may hold from some size on, hold so only under a condition on the constants, or fail for large sizes. The
    symbols that are neither sizes nor `varying` nor λ are the constants.
    """

    def __init__(self, relations: Sequence[Relation], sizes: Collection[Symbol], varying: Collection[Symbol]) -> None:
        self._relations = [relation for relation in dict.fromkeys(relations) if relation.free_symbols]
        self._is_empty = any(not r.free_symbols and not is_true(r, {}) for r in relations)
        self._sizes, self._varying = set(sizes) - {LAM}, {*sizes, *varying, LAM}
        self._own_truth = cache(self._find_truth)

    @cached_property
    def constants(self) -> Scope:
        """A scope with all that is asked of the constants alone."""
        scope = Scope(symbols_in(*self._relations) - self._varying, (), {})
        for relation in self._relations:
            if not relation.free_symbols & self._varying:
                scope.impose(relation)
        return scope

    def rank(self, relation: Relation) -> int:
        """0 for a relation on the constants alone, 2 for one on λ, and 1 for the others."""
        return 2 if relation.has(LAM) else 1 if relation.free_symbols & self._varying else 0

    def size_in(self, relation: Relation) -> Symbol | None:
        """The relation's one size, if all its other symbols are constants."""
        varying = relation.free_symbols & self._varying
        are_constants = relation.free_symbols - varying <= self.constants.domain.ranges.keys()
        return varying.pop() if len(varying) == 1 and varying <= self._sizes and are_constants else None

    def _find_truth(self, relation: Relation) -> EventualTruth | None:
        size = self.size_in(relation)
        return None if size is None else holds_for_large(relation, {size}, self.constants)

    def _is_tied(self, constant: Symbol) -> bool:
        """Whether the constant may have to change as a size grows, as p does where p ≤ 1/n."""
        with_sizes = (r for r in self._relations if r.has(constant) and r.free_symbols & self._sizes and gap(r))
        truths = (self._own_truth(r) for r in with_sizes if not asks_for_large_lambda(r))
        return not all(truth and truth.holds for truth in truths)

    def truth_of(self, relation: Relation) -> EventualTruth | None:
        """The eventual truth of a relation in one size. It counts as true only for constants that can stay constant."""
        truth = self._own_truth(relation)
        is_tied = truth and truth.holds and any(map(self._is_tied, relation.free_symbols - self._varying))
        return None if is_tied else truth

    @cached_property
    def is_met_by_large_lambda(self) -> bool:
        """Whether all that is asked of a free λ is true once it is large enough for the other symbols."""
        others = Scope(symbols_in(*self._relations) - {LAM}, self._sizes, {})
        for relation in (r for r in self._relations if not r.has(LAM)):
            others.impose(relation)
        doubtful = (r for r in self._relations if r.has(LAM) and not asks_for_large_lambda(r))
        return all(holds_outright(holds_for_large(relation, {LAM}, others)) for relation in doubtful)

    def holds_in_several_sizes(self, relation: Relation) -> bool:
        """Whether the relation has several sizes and no other symbol, and holds once they are all large."""
        sizes = relation.free_symbols
        if len(sizes) < 2 or not sizes <= self._sizes:
            return False
        return holds_outright(holds_for_large(relation, sizes, Scope(sizes, sizes, {})))

    def is_never_true(self, relation: Relation) -> bool:
        truth = self.truth_of(relation)
        return bool(truth and not truth.holds and truth.is_least and truth.start == 1)

    def as_a_range(self, relation: Relation) -> tuple[Relation, ...] | None:
        """A relation in one size alone as limits on that size, within which it is proven."""
        truth, size = self.truth_of(relation), self.size_in(relation)
        if truth is None or truth.start is None or size is None:
            return None
        if truth.holds:
            return (compare(size, ">=", truth.start),) if size.is_integer or truth.start == 1 else None
        if truth.is_least:
            with suppress(BoundcalcError):
                return _one_stretch(relation, size, int(truth.start) - 1)
        return None

    def holds_in_the_end(self, relation: Relation) -> bool:
        return holds_outright(self.truth_of(relation))

    def in_the_end(self) -> list[Relation] | None:
        """What the constants must meet for all relations to hold at all large sizes. None if that is not known."""
        if self._is_empty:
            return None
        found = []
        for relation in self._relations:
            if asks_for_large_lambda(relation):
                continue
            if not relation.free_symbols & self._varying:
                found.append(relation)
            elif not (truth := self.truth_of(relation)) or not truth.holds:
                return None
            elif truth.needs is not None:
                found.append(truth.needs)
        return found

    def start(self) -> Expr | None:
        """A size from which on all relations hold, but for those on a free λ, and that some count is whole."""
        if not self.is_met_by_large_lambda:
            return None
        starts = [S.One]
        for relation in (r for r in self._relations if not r.has(LAM) and not _is_about_wholeness(r)):
            truth = self.truth_of(relation)
            if truth is None or not truth.holds or truth.start is None:
                return None
            starts.append(truth.start)
        with suppress(NoRule):
            return max(starts, key=self.constants.value)
        return None


def asks_for_large_lambda(relation: Relation) -> bool:
    """Whether the relation is λ ≥ something, which a free λ can always meet."""
    return getattr(relation, "gts", None) == LAM and not relation.lts.has(LAM)


def _is_about_wholeness(relation: Relation) -> bool:
    return relation.rel_op == "==" and relation.rhs == call("floor", relation.lhs)


def _one_stretch(relation: Relation, size: Symbol, last: int) -> tuple[Relation, ...] | None:
    """The relation as limits on the size, if it holds from some size up to the `last`, and for no smaller one."""
    first = first_integer([relation], size, 1, last, {})
    if first is None or first_failure([relation], size, first, last, {}) is not None:
        return None
    from_first = [compare(size, ">=", S(first))] if first > 1 else []
    return (*from_first, compare(size, "<=", S(last)))
