"""Whether an inequality holds for all large n, and from which n on. Every other symbol in it is a constant."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import lru_cache, reduce
from typing import NamedTuple

import sympy
from flint import arb
from sympy import Expr, Max, Min, S, Symbol

from boundcalc.engine.tails import Expansion, Expansions, constant, within
from boundcalc.engine.witness import is_true
from boundcalc.formula.build import call, compare, power
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.types import Relation
from boundcalc.numeric.context import precision
from boundcalc.numeric.search import first_failure
from boundcalc.symbolic.algebra import base_and_exponent, factored, linear, merged
from boundcalc.symbolic.scales import ONE, iterated_log
from boundcalc.symbolic.scope import Scope, gap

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
