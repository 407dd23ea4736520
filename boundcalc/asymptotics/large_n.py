"""Whether an inequality holds for all large n, and from which n on. Every other symbol in it is a constant."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import sympy
from flint import arb
from sympy import Dummy, Expr, Max, Min, Pow, S, Symbol, default_sort_key

from boundcalc.asymptotics.expansions import ONE, Expansion, Expansions, constant, iterated_log, within
from boundcalc.formula.build import call, compare, power, substitute
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.inequalities.algebra import base_and_exponent, factored, linear, merged
from boundcalc.inequalities.domain import known_bounds
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.inequalities.witness import is_true
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.types import Relation
from boundcalc.numeric.rounding import precision
from boundcalc.numeric.search import first_failure, first_integer

_BITS = 192
_MOST_DIGITS = 2**40  # of a start
_SEARCHED_DIGITS = 60  # below which the whole numbers before a start are searched
_EXACT_DIGITS = 15  # below which that is done even if a start is within a factor of 10 of the least
_MOST_ROUNDS = 40


class EventualTruth(NamedTuple):
    """Whether a relation `holds` for all large n, or fails for all large n.

    That is so from the n `start` on, which is None while a constant has no value. If it `is_least`, it is not so just
    before. With `needs`, it holds for the constants that meet this strict inequality, and fails for its opposite.
    """

    holds: bool
    start: Expr | None = None
    is_least: bool = False
    needs: Relation | None = None


def holds_outright(fate: EventualTruth | None) -> bool:
    """Whether the relation holds for all large n, and needs nothing of the constants for that."""
    return bool(fate and fate.holds and fate.needs is None)


class _UnknownSign(NoRule):
    def __init__(self, constant: Expr) -> None:
        self.constant = constant


class _Expander:
    """Formulas as tails. The `scope` has what is known of the constants, and `signs` those that are taken for some."""

    def __init__(self, n: Symbol, scope: Scope, start: Expr | None = None) -> None:
        self._n, self._scope, self.tails = n, scope, Expansions(self._sign, start)
        self.signs: dict[Expr, int] = {}

    def _sign(self, value: Expr) -> int:
        if value in self.signs:
            return self.signs[value]
        domain = self._scope.domain
        if sign := domain.sign(value, strict=True) or domain.sign(factored(value), strict=True):
            return sign
        raise _UnknownSign(value)

    def of(self, expr: Expr) -> Expansion:
        tails, (base, exponent) = self.tails, base_and_exponent(expr)
        if not expr.has(self._n):
            return constant(expr)
        if expr == self._n:
            return Expansion(((iterated_log(0), S.One),))
        if expr.is_Add:
            return tails.plus(*map(self.of, expr.args))
        if expr.is_Mul:
            return reduce(tails.times, map(self.of, expr.args))
        if exponent.has(self._n):
            return tails.exp(tails.times(self.of(exponent), tails.log(self.of(base))))
        if exponent != 1:
            return tails.power(self.of(base), exponent)
        if isinstance(expr, sympy.Piecewise):
            return self.of(next(value for value, condition in [*expr.args, (S.NaN, S.true)] if self.truth(condition)))
        return self._function(expr)

    def truth(self, relation: Relation) -> bool:
        if relation is S.true:
            return True
        if not relation.is_Relational or (difference := relation.lhs - relation.rhs).has(S.NaN):
            raise NoRule
        return bool(compare(S(self.tails.sign(self.of(difference))), relation.rel_op, S.Zero))

    def _function(self, expr: Expr) -> Expansion:
        tails, name, (x, *others) = self.tails, type(expr).__name__, expr.args
        if isinstance(expr, (Min, Max)):
            better = 1 if isinstance(expr, Max) else -1
            return reduce(lambda a, b: b if tails.sign(tails.minus(b, a)) == better else a, map(self.of, expr.args))
        if name == "log":
            return tails.log(self.of(x))
        if name == "Abs":
            return self.of(tails.sign(self.of(x)) * x)
        if name == "floor":
            return self._floor(self.of(x))
        if name == "ceiling":
            return tails.minus(Expansion(), self._floor(self.of(-x)))
        if name == "harmonic" and not others:  # for x > 0, H_x − ln x − γ lies between 0 and 1/(2x)
            small = tails.times(within(arb(0).union(0.5)), self.of(1 / x))
            return tails.plus(tails.log(self.of(x)), within(arb.const_euler()), small)
        if name == "loggamma":  # Stirling's formula, whose error lies between 0 and 1/(12x)
            main = (x - S.Half) * sympy.log(x) - x + sympy.log(2 * S.Pi) / 2
            return tails.plus(self.of(main), tails.times(within(arb(0).union(arb(1) / 12)), self.of(1 / x)))
        if name == "factorial":
            return tails.exp(self.of(call("loggamma", x + 1)))
        if name == "binomial" and self._is_positive(others[0] + 1) and self._is_positive(x - others[0] + 1):
            return self.of(call("factorial", x) / call("factorial", others[0]) / call("factorial", x - others[0]))
        raise NoRule

    def _is_positive(self, expr: Expr) -> bool:
        return self.tails.sign(self.of(expr)) > 0

    def _floor(self, tail: Expansion) -> Expansion:
        is_bounded = tail.scale is None or self.tails.trend(tail.scale) <= 0
        if is_bounded and (whole := self.tails.relative(tail, ONE).floor().unique_fmpz()) is not None:
            return constant(S(int(whole)))
        return self.tails.plus(tail, within(arb(0).union(-1)))


def leading_term(expr: Expr, n: Symbol, scope: Scope) -> Expr | None:
    """A constant times a scale, whose ratio to `expr` tends to 1. None if none was found."""
    with precision(_BITS), suppress(NoRule):
        expander = _Expander(n, scope)
        if (tail := expander.of(expr)).terms and expander.tails.sign(tail):
            scale, coefficient = tail.terms[0]
            return coefficient * scale.written(n)
    return None


def eventually(relation: Relation, n: Symbol, scope: Scope) -> EventualTruth | None:
    """None if that could not be decided. The scope must not tie a constant to n, as p ≤ 1/n does."""
    if gap(relation) is None or not relation.free_symbols <= {n, *scope.domain.ranges}:
        return None
    if relation.free_symbols == {n}:
        return _in_numbers(relation, n)
    with precision(_BITS), suppress(NoRule):
        try:
            return EventualTruth(_Expander(n, scope).truth(relation))
        except _UnknownSign as unknown:
            if found := _by_cases(relation, n, scope, unknown.constant):
                return found
    return EventualTruth(True) if _is_proven_from(2, relation, n, scope) else None


def _by_cases(relation: Relation, n: Symbol, scope: Scope, constant: Expr) -> EventualTruth | None:
    """For a constant of unknown sign, on which the answer turns."""
    if not constant.free_symbols:
        return None
    needs = {}
    for sign in (1, -1):
        case = scope.fork()
        if not case.proves(-sign * constant):
            condition = _as_a_limit(sign * constant, case)
            expander = _Expander(n, case)
            expander.signs = {constant: sign, -constant: -sign}
            needs[expander.truth(relation)] = condition
    return EventualTruth(True, needs=needs[True]) if len(needs) == 2 else None


def _as_a_limit(positive: Expr, scope: Scope) -> Relation | None:
    """Narrows the scope to where it is positive, and says that with a symbol alone on one side if it can."""
    condition = scope.require(positive, strict=True)
    if condition is not None and not condition.lhs.is_Symbol:
        for x in sorted(positive.free_symbols, key=str):
            if (line := linear(positive, x)) and line[0].is_Rational:
                return compare(x, ">" if line[0] > 0 else "<", merged(factored(-line[1] / line[0])))
    return condition


@lru_cache(maxsize=256)
def _in_numbers(relation: Relation, n: Symbol) -> EventualTruth | None:
    least = relation.lts
    is_a_start = relation.gts == n and relation.rel_op in ("<=", ">=") and least.is_number
    if is_a_start and least.is_integer and least.is_positive:
        return EventualTruth(True, least, is_least=True)
    scope = Scope((), (), {})

    def is_so_from(digits: int) -> bool:
        with suppress(NoRule):
            return _Expander(n, scope, power(S(10), S(digits))).truth(relation) == holds
        return False

    with precision(_BITS):
        try:
            holds = _Expander(n, scope).truth(relation)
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
    """For ties that a tail cannot see through, as in n ≥ 6·⌊n/6⌋."""
    with suppress(NoRule):
        side = gap(relation)
        return side is not None and scope.domain.between(n, S(start), S.Infinity).proves(*side)
    return False


def opposite(relation: Relation) -> Relation:
    """Of an inequality."""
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
    return EventualTruth(True, S(start)) if 10 * failure >= start else _searched_from(relation, n, 8 * failure, start)


def _searched_from(relation: Relation, n: Symbol, guess: int, start: int) -> EventualTruth:
    """Where the relation changes too often to find its last failure."""
    while guess < start and (failure := first_failure([relation], n, guess, start, {})) is not None:
        guess = 8 * failure
    return EventualTruth(True, S(min(guess, start)))


# MERGED What some relations come to as a size grows: nothing but a start, a condition on the constants, or an end.


_LARGE = 10**12


class LargeSizes:
    """The `relations` are all that is asked of the free symbols. Those that are not `varying` are constants."""

    def __init__(self, relations: Sequence[Relation], sizes: Collection[Symbol], varying: Collection[Symbol]) -> None:
        self._relations = [relation for relation in dict.fromkeys(relations) if relation.free_symbols]
        self._is_empty = any(not r.free_symbols and not is_true(r, {}) for r in relations)
        self._sizes, self._varying = set(sizes) - {LAM}, {*sizes, *varying, LAM}
        self._fates: dict[Relation, EventualTruth | None] = {}

    @cached_property
    def constants(self) -> Scope:
        """With what is asked of the constants alone."""
        scope = Scope(symbols_in(*self._relations) - self._varying, (), {})
        for relation in self._relations:
            if not relation.free_symbols & self._varying:
                scope.impose(relation)
        return scope

    def rank(self, relation: Relation) -> int:
        """0 for one on the constants alone, 2 for one on λ, and 1 for the others."""
        return 2 if relation.has(LAM) else 1 if relation.free_symbols & self._varying else 0

    def size_in(self, relation: Relation) -> Symbol | None:
        """Its one size, if all else in it is constant."""
        varying = relation.free_symbols & self._varying
        are_constants = relation.free_symbols - varying <= self.constants.domain.ranges.keys()
        return varying.pop() if len(varying) == 1 and varying <= self._sizes and are_constants else None

    def _own_fate(self, relation: Relation) -> EventualTruth | None:
        if relation not in self._fates:
            size = self.size_in(relation)
            self._fates[relation] = None if size is None else eventually(relation, size, self.constants)
        return self._fates[relation]

    def _is_tied(self, constant: Symbol) -> bool:
        """Whether it may have to change as a size grows, as p does where p ≤ 1/n."""
        with_sizes = (r for r in self._relations if r.has(constant) and r.free_symbols & self._sizes and gap(r))
        return any(not ((fate := self._own_fate(r)) and fate.holds) for r in with_sizes if not asks_for_large_lambda(r))

    def fate(self, relation: Relation) -> EventualTruth | None:
        """It counts as true in the end only for constants that can stay constant."""
        fate = self._own_fate(relation)
        is_tied = fate and fate.holds and any(map(self._is_tied, relation.free_symbols - self._varying))
        return None if is_tied else fate

    @cached_property
    def is_met_by_large_lambda(self) -> bool:
        """Whether all that is asked of a free λ is true once it is large enough for the other symbols."""
        others = Scope(symbols_in(*self._relations) - {LAM}, self._sizes, {})
        for relation in (r for r in self._relations if not r.has(LAM)):
            others.impose(relation)
        fates = (eventually(r, LAM, others) for r in self._relations if r.has(LAM) and not asks_for_large_lambda(r))
        return all(map(holds_outright, fates))

    def holds_once_all_are_large(self, relation: Relation) -> bool:
        """For a relation in several sizes and nothing else. A power such as (1 − 1/n)^n is left to its known bounds."""
        symbols, side = relation.free_symbols, gap(relation)
        if side is None or len(symbols) < 2 or not symbols <= self._sizes:
            return False
        scope = Scope(symbols, symbols, {})
        for x in symbols:
            scope.know(x - _LARGE)
        with suppress(NoRule):
            domain, value = scope.domain, side.value
            for atom in sorted(value.atoms(Pow), key=default_sort_key):
                ends = {bound.side: bound.value for bound in reversed(known_bounds(atom, domain))}
                if len(ends) == 2:
                    part = Dummy("part", positive=True)
                    domain, value = domain.between(part, ends[-1], ends[1]), substitute(value, {atom: part})
            return domain.proves(value, side.strict)
        return False

    def is_never_true(self, relation: Relation) -> bool:
        fate = self.fate(relation)
        return bool(fate and not fate.holds and fate.is_least and fate.start == 1)

    def as_a_range(self, relation: Relation) -> tuple[Relation, ...] | None:
        """A relation in one size alone as limits on that size, within which it is proven."""
        fate, size = self.fate(relation), self.size_in(relation)
        if fate is None or fate.start is None or size is None:
            return None
        if fate.holds:
            return (compare(size, ">=", fate.start),) if size.is_integer or fate.start == 1 else None
        if fate.is_least:
            with suppress(BoundcalcError):
                return _one_stretch(relation, size, int(fate.start) - 1)
        return None

    def holds_in_the_end(self, relation: Relation) -> bool:
        return holds_outright(self.fate(relation))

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
            elif not (fate := self.fate(relation)) or not fate.holds:
                return None
            elif fate.needs is not None:
                found.append(fate.needs)
        return found

    def start(self) -> Expr | None:
        """A size from which on all relations hold, but for those on a free λ, and that some count is whole."""
        if not self.is_met_by_large_lambda:
            return None
        starts = [S.One]
        for relation in (r for r in self._relations if not r.has(LAM) and not _is_about_wholeness(r)):
            fate = self.fate(relation)
            if fate is None or not fate.holds or fate.start is None:
                return None
            starts.append(fate.start)
        with suppress(NoRule):
            return max(starts, key=self.constants.value)
        return None


def asks_for_large_lambda(relation: Relation) -> bool:
    """Whether it is λ ≥ something, which a free λ can always meet."""
    return getattr(relation, "gts", None) == LAM and not relation.lts.has(LAM)


def _is_about_wholeness(relation: Relation) -> bool:
    return relation.rel_op == "==" and relation.rhs == call("floor", relation.lhs)


def _one_stretch(relation: Relation, size: Symbol, last: int) -> tuple[Relation, ...] | None:
    first = first_integer([relation], size, 1, last, {})
    if first is None or first_failure([relation], size, first, last, {}) is not None:
        return None
    from_first = [compare(size, ">=", S(first))] if first > 1 else []
    return (*from_first, compare(size, "<=", S(last)))
