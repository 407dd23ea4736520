"""What some relations come to as a size grows: nothing but a start, a condition on the constants, or an end."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property

from sympy import Dummy, Expr, Pow, S, Symbol, default_sort_key

from boundcalc.engine.eventually import EventualTruth, eventually, holds_outright
from boundcalc.engine.witness import is_true
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.types import Relation
from boundcalc.numeric.search import first_failure, first_integer
from boundcalc.symbolic.known_bounds import known_bounds
from boundcalc.symbolic.scope import Scope, gap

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
            for power in sorted(value.atoms(Pow), key=default_sort_key):
                ends = {bound.side: bound.value for bound in reversed(known_bounds(power, domain))}
                if len(ends) == 2:
                    part = Dummy("part", positive=True)
                    domain, value = domain.between(part, ends[-1], ends[1]), substitute(value, {power: part})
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
