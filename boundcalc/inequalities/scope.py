"""The range of the symbols in which a derivation holds, which narrows as the derivation takes decisions.

A rule often needs a sign that the hypotheses do not settle: does the crossing n/c lie before the last level? It asks
its `Scope`, which first tries the prover (`domain`). If that fails, the scope takes the answer at a typical point,
where the sizes are huge and the constants moderate, and records it as a condition. The result of the derivation is then
true wherever the scope's `conditions` are. So the point affects how useful a result is, never whether it is true.

A condition is written for the reader: as n ≥ n0 if it concerns one integer, and else solved for a symbol if possible.

>>> scope = Scope([N], growing=[N], values={})
>>> scope.decide(N**2 - 50)
True
>>> scope.conditions
(n >= 8,)
>>> scope.proves(N - 5)
True
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from copy import copy

import mpmath
import sympy
from sympy import Add, Expr, Ge, Gt, Le, Lt, Mul, Ne, S, Symbol

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import LAM, N
from boundcalc.inequalities.algebra import base_and_exponent, estimate, expanded, unbeaten
from boundcalc.inequalities.domain import Domain, Range, Side
from boundcalc.model.errors import NoRule
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import Relation, Values

_LARGE = 2**30 * 3**14 * 5**6 * 7**2  # has many divisors, so that n/r is whole
_MOST_RESOLVED = 10**50  # up to here, an estimate tells an integer from its neighbours
_MOST_SINGLES = 64  # integers below a proven threshold that are checked one by one


class Scope:
    """Facts about the symbols, and the `conditions` that a derivation has added to them.

    At first an integer is at least 1, and any other symbol is positive, or at least 0 if it is not declared positive.
    The `growing` symbols are huge at the typical point, and `values` only set that point: they are no facts.

    A condition whose opposite would have been just as legitimate is also listed in `cases`, since the result says
    nothing of the other case.
    """

    def __init__(self, symbols: Iterable[Symbol], growing: Iterable[Symbol], values: Values) -> None:
        large = set(growing)
        order = in_order(symbols, large)
        typical: dict[Symbol, mpmath.mpf] = {}
        for rank, x in enumerate(order):
            grown = _LARGE**20 if x == LAM else _LARGE // 6 ** min(rank * 4, 12)
            free = grown if x in large else 3 if x.is_integer else 0.37 / (1 + rank / 16)
            typical[x] = estimate(values[x], {}) if x in values else estimate(S(free), {}) if x.is_integer else free
        ranges = {x: Range((Side(S.One) if x.is_integer else Side(S.Zero, bool(x.is_positive)),)) for x in order}
        self.domain = Domain(ranges, typical=typical)
        self.cases: tuple[Relation, ...] = ()
        self.conditions: tuple[Relation, ...] = ()
        self._imposed: frozenset[Relation] = frozenset()

    def fork(self) -> Scope:
        """A scope that can be narrowed further without narrowing this one."""
        return copy(self)

    def value(self, expr: Expr) -> mpmath.mpf:
        """An estimate of `expr` at the typical point."""
        return estimate(expr, self.domain.point)

    def proves(self, expr: Expr, strict: bool = False) -> bool:
        """Whether `expr >= 0` (`> 0` if strict) is proven on the present range, which stays as it is."""
        return self.domain.proves(expr, strict)

    def know(self, expr: Expr, strict: bool = False) -> None:
        """Take `expr >= 0` as a fact that the caller answers for."""
        self.domain = self.domain.given(expr, strict)

    def require(self, expr: Expr, strict: bool = False) -> Relation | None:
        """Narrow the range to `expr >= 0` (`> 0` if strict). Returns the condition, or None if it was proven."""
        if self.proves(expr, strict):
            return None
        if (condition := self._threshold(expr, strict)) is None:
            condition = self._isolated(expr, strict)
        self.record(condition)
        return condition

    def impose(self, relation: Relation) -> Relation | None:
        """Like `require`, for a relation of any kind. The caller must check a relation that has no symbols."""
        if relation in self._imposed or not relation.free_symbols:
            return None
        self._imposed |= {relation}
        if side := gap(relation):
            with suppress(NoRule):
                if not _is_a_start(relation) or self.proves(*side):
                    kept: Expr = Mul(*[factor for factor in Mul.make_args(side.value) if not factor.is_positive])
                    if kept.is_Pow and kept.exp.is_even and side.strict and (sign := self.domain.sign(kept.base)):
                        kept = sign * kept.base  # (1 − q)² > 0 is q < 1, where q ≤ 1
                    return self.require(kept if kept.free_symbols else side.value, side.strict)
        self.record(relation)
        return relation

    def take_case(self, expr: Expr, strict: bool = False) -> None:
        """Like `require`, but the condition is also listed in `cases`."""
        if (condition := self.require(expr, strict)) is not None:
            self.cases = strongest((*self.cases, condition))

    def require_positive(self, expr: Expr) -> None:
        """Narrow the range to `expr > 0`, factor by factor, which reads better and tells the prover more."""
        if self.proves(expr, strict=True):
            return
        base = base_and_exponent(expr)[0]
        parts = expr.args if expr.is_Mul or isinstance(expr, sympy.Min) else (base,) if base != expr else ()
        if parts and all(self.value(part) > 0 for part in parts):
            for part in parts:
                self.require_positive(part)
        else:
            self.require(expr, strict=True)

    def record(self, condition: Relation) -> None:
        """Add a condition as it stands, and drop the earlier ones that it plainly implies."""
        if side := gap(condition):
            self.know(*side)
            self.conditions = tuple(old for old in self.conditions if not _implies(condition, old))
        if not any(_implies(old, condition) for old in self.conditions):
            self.conditions += (condition,)

    def decide(self, expr: Expr, strict: bool = False) -> bool:
        """Whether `expr >= 0` (`> 0` if strict). The range is narrowed to where the answer is right."""
        if self.proves(expr, strict):
            return True
        value = self.value(expr)
        if mpmath.isnan(value) or not expr.free_symbols:
            if self.proves(-expr, not strict):
                return False
            raise NoRule
        answer = bool(value > 0 if strict else value >= 0)
        self.take_case(expr if answer else -expr, strict == answer)
        return answer

    def sign(self, expr: Expr) -> int:
        """The sign of `expr`, with the range narrowed to where it has that sign. Raises NoRule if it is 0 there."""
        if self.decide(expr, strict=True):
            return 1
        if self.decide(-expr, strict=True):
            return -1
        raise NoRule

    def eventually(self, expr: Expr) -> bool:
        """Whether `expr >= 0` holds, if need be after narrowing the range to x ≥ x0 ≤ 16 for its only symbol x."""
        if self.proves(expr):
            return True
        condition = self._threshold(expr, strict=False)
        if condition is not None and condition.rhs <= 16:
            self._record_case(condition)
            return True
        return False

    def exclude_zero(self, expr: Expr) -> None:
        """Narrow the range to `expr != 0`, as a case, unless its sign is proven."""
        if not self.domain.sign(expr, strict=True):
            self._record_case(Ne(*_sides(-expr if expr.could_extract_minus_sign() else expr), evaluate=False))

    def _record_case(self, condition: Relation) -> None:
        self.record(condition)
        self.cases = strongest((*self.cases, condition))

    def _threshold(self, expr: Expr, strict: bool) -> Relation | None:
        """A relation `n >= n0` that is proven to imply a claim about the one integer n, or None.

        Estimates up to the typical point propose n0, and the prover confirms it.
        """
        if len(expr.free_symbols) != 1 or not (x := self.domain.last(expr)).is_integer:
            return None
        typical = self.domain.point[x]
        if not mpmath.isfinite(typical):
            return None
        typical = min(typical, _MOST_RESOLVED)

        def holds(k: int) -> bool:
            value = estimate(expr, {x: k})
            return bool(value > 0 if strict else value >= 0)

        probes = [k for k in (*range(1, 33), *(2**k for k in range(6, 60))) if k < typical] + [int(typical)]
        low = max((k for k in probes if not holds(k)), default=0)
        if not (later := [k for k in probes if k > low]):
            return None
        high = later[0]
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if holds(middle) else (middle, high)
        for start in (high, high + 1, high + 3, 2 * high + 8):
            if start <= typical and self.domain.given(x - start).proves(expr, strict):
                # The prover may need room that the truth does not: the integers in between are checked singly.
                lowest = max(high, start - _MOST_SINGLES)
                while start > lowest and self._holds_at(expr, strict, x, start - 1):
                    start -= 1
                return Ge(x, start, evaluate=False)
        return None

    def _holds_at(self, expr: Expr, strict: bool, x: Symbol, value: int) -> bool:
        constant = substitute(expr, {x: S(value)})
        return bool(constant.is_extended_real) and self.domain.shows(constant, strict)

    def _isolated(self, expr: Expr, strict: bool) -> Relation:
        """The condition with a symbol alone on the left, where it can be solved for one."""
        if expr.free_symbols and (solved := self.domain.solved(expr, strict, x := self.domain.last(expr))):
            is_low, (end, strict) = solved
            return ((Gt if strict else Ge) if is_low else (Lt if strict else Le))(x, end, evaluate=False)
        large, small = _sides(expr)
        if large.is_number:
            return (Lt if strict else Le)(small, large, evaluate=False)
        return (Gt if strict else Ge)(large, small, evaluate=False)


def gap(relation: Relation) -> Side | None:
    """An inequality as the fact `value >= 0` or `value > 0`. None for == and !=."""
    return Side(relation.gts - relation.lts, isinstance(relation, (Gt, Lt))) if hasattr(relation, "gts") else None


def is_threshold(relation: Relation) -> bool:
    """Whether a relation is like n ≥ 3, which only says from which size on something holds."""
    is_inequality = hasattr(relation, "gts")
    return bool(is_inequality and relation.gts.is_Symbol and relation.gts.is_integer and relation.lts.is_Integer)


def in_order(symbols: Iterable[Symbol], growing: Container[Symbol]) -> list[Symbol]:
    """The order in which symbols take their values: n and the other sizes, the constants, and λ last."""
    return sorted(set(symbols), key=lambda x: (x == LAM, x not in growing, x != N, not x.is_integer, x.name))


def strongest(relations: Iterable[Relation]) -> tuple[Relation, ...]:
    """The relations without those that another plainly implies, as n ≥ 5 does n ≥ 3."""
    return tuple(unbeaten(relations, _implies))


def narrow(scope: Scope, hypotheses: Sequence[Hypothesis]) -> None:
    """Narrow the scope to where the hypotheses are true, apart from those on the population size."""
    for hypothesis in hypotheses:
        for relation in hypothesis.relations if hypothesis.role != "population" else ():
            scope.impose(relation)


def _is_a_start(relation: Relation) -> bool:
    """Whether the inequality says that n is at least a sum in some constants. That reads best as it stands."""
    return relation.gts == N and relation.lts.is_Add and not relation.lts.is_number and not relation.lts.has(N, LAM)


def _sides(expr: Expr) -> tuple[Expr, Expr]:
    """The positive terms of `expr` and the negated others, so that `expr` is the first less the second."""
    terms = Add.make_args(expr)
    taken = [term for term in terms if term.as_coeff_Mul()[0] < 0]
    return Add(*[term for term in terms if term not in taken]), -Add(*taken)


def _implies(strong: Relation, weak: Relation) -> bool:
    """Whether the first relation is the second, or is tighter than it by a number."""
    ours, theirs = gap(strong), gap(weak)
    if not ours or not theirs:
        return bool(strong == weak)
    slack = expanded(theirs.value - ours.value)
    if isinstance(slack, sympy.Rational):
        return bool(slack > 0 or (slack == 0 and ours.strict >= theirs.strict))
    return bool(slack.is_number) and Domain({}).shows(slack, strict=True)
