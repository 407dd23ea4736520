"""The sequence z_j with all other symbols given: its range, its minimum, and sums of functions of it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy
from flint import arb, fmpq

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J, Z
from boundcalc.model.errors import Undecided, Undefined
from boundcalc.model.types import ByLevel, Values
from boundcalc.numeric import sums
from boundcalc.numeric.functions import Number
from boundcalc.numeric.rounding import Budget, TooWide, fraction, precision
from boundcalc.numeric.search import Candidates, Minimum, first_with, minimum, truth_at
from boundcalc.numeric.sums import TERM_BITS, UNKNOWN, term
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, make, number, pin, relation
from boundcalc.numeric.values import closure, enclose_node, has_bits, holds

# MERGED The range check, minimum and sums for z_j that are listed one by one. Each takes one pass over the list.


_BITS = 128


def in_range(z: Node, high: Node, strict: bool) -> Node:
    """The condition 0 < z ≤ high, or 0 < z < high."""
    return make("and", relation(z, ">", number(0)), relation(z, "<" if strict else "<=", high))


class Entries:
    """Rationals are kept as such. A formula is tried as a ball, and goes back to its tree if that is not enough."""

    def __init__(self, entries: Sequence[sympy.Expr], first: int, values: Values) -> None:
        compile_ = Compiler(values, {J: VARIABLE})
        self._first, self._values = first, values
        self._entries: list[fmpq | Node] = [fmpq(e.p, e.q) if e.is_Rational else compile_(e) for e in entries]
        self._numbers: list[Number] = []
        with precision(_BITS):
            for level, entry in enumerate(self._entries, first):
                try:
                    self._numbers.append(closure(entry)(fmpq(level)) if isinstance(entry, Node) else entry)
                except (TooWide, Undefined):
                    self._numbers.append(UNKNOWN)

    def node(self, level: int) -> Node:
        entry = self._entries[level - self._first]
        return pin(entry, level) if isinstance(entry, Node) else number(entry)

    def _levels(self, first: int, last: int) -> Iterator[tuple[int, Number]]:
        return enumerate(self._numbers[first - self._first : last - self._first + 1], first)

    def first_outside(self, high: Node, strict: bool) -> int | None:
        budget = Budget(math.inf)
        limit: Number = UNKNOWN
        with precision(_BITS):
            with suppress(TooWide, Undefined):
                limit = closure(high)(None)
            for level, z in enumerate(self._numbers, self._first):
                clear = z > 0 and (z < limit if strict else z <= limit)
                if not clear and not truth_at(in_range(self.node(level), high, strict), level, budget):
                    return level
        return None

    def minimum(self) -> Minimum:
        budget, candidates = Budget(math.inf), Candidates()
        best: Number = UNKNOWN
        repeated: set[Node] = set()
        with precision(_BITS):
            # Offer the likely winner first, so that one comparison disposes of nearly every other entry.
            likely = min(range(len(self._numbers)), key=lambda i: _midpoint(self._numbers[i]))
            for i in (likely, *range(len(self._numbers))):
                entry = self._entries[i]
                if best <= self._numbers[i] or (isinstance(entry, Node) and entry in repeated):
                    continue
                if isinstance(entry, Node) and not entry.varying:
                    repeated.add(entry)
                node = self.node(self._first + i)
                candidates.offer(self._first + i, node, term(node, None, budget))
                best = self._numbers[likely]
            return candidates.result()

    def total(self, f: sympy.Expr, z: sympy.Symbol, first: int, last: int) -> arb:
        budget, result = Budget(math.inf), arb(0)
        summand = closure(Compiler(self._values, {z: VARIABLE})(f))
        with precision(_BITS):
            for level, x in self._levels(first, last):
                try:
                    value = UNKNOWN if x is UNKNOWN else summand(x)
                except TooWide:
                    value = UNKNOWN
                if not has_bits(value, TERM_BITS):
                    value = term(Compiler(self._values, {z: self.node(level)})(f), None, budget)
                result += value
        return result


def _midpoint(x: Number) -> Number:
    return x.mid() if type(x) is arb else x


@dataclass(frozen=True)
class Least:
    """`value` is the minimum if `exact`, and a positive lower bound otherwise. It is about attained at `index`."""

    index: int
    value: sympy.Expr
    exact: bool


class LevelTerms(ABC):
    """z_j for the levels first…last, at some `values`. `Terms` says what each method gives."""

    z: ByLevel
    first: int
    last: int
    values: dict[sympy.Symbol, sympy.Expr]

    @abstractmethod
    def at(self, j: int) -> sympy.Expr: ...

    @abstractmethod
    def ball(self, j: int) -> arb: ...

    @abstractmethod
    def balls(self) -> list[arb]: ...

    @abstractmethod
    def first_outside(self, high: sympy.Expr = sympy.S.One, strict: bool = False) -> int | None: ...

    @abstractmethod
    def about_the_least(self) -> arb: ...

    @abstractmethod
    def least(self) -> Least: ...

    @abstractmethod
    def total(self, f: sympy.Expr, *, last: int | None = None, tolerance: float = 1e-12) -> arb: ...

    def _require_levels(self, first: int, last: int) -> None:
        if first < self.first or last > self.last:
            raise IndexError(f"the levels run from {self.first} to {self.last}")


class Terms(LevelTerms):
    """z_j for j = first…last, as one formula in J or as a tuple with an entry for each level."""

    def __init__(self, z: ByLevel, first: int, last: int, values: Values) -> None:
        self.z, self.first, self.last = z, int(first), int(last)
        self.values = {symbol: value for symbol, value in values.items() if symbol != J}
        self._source: Entries | Node
        if isinstance(z, tuple):
            if len(z) != last - first + 1:
                raise ValueError(f"{len(z)} entries cannot fill the levels {first} to {last}")
            self._source = Entries(z, self.first, self.values)
        else:
            self._source = Compiler(self.values, {J: VARIABLE})(z)

    def at(self, j: int) -> sympy.Expr:
        """z_j, free of J and with its case chosen, to be evaluated with `values`."""
        self._require_levels(j, j)
        expr = self.z[j - self.first] if isinstance(self.z, tuple) else self.z
        level = {J: sympy.Integer(j)}
        return substitute(with_cases_chosen(expr, {**self.values, **level}), level)

    def ball(self, j: int) -> arb:
        """An enclosure of z_j."""
        self._require_levels(j, j)
        return enclose_node(self._source.node(j) if isinstance(self._source, Entries) else pin(self._source, j))

    def balls(self) -> list[arb]:
        """Enclosures of all z_j."""
        source, budget, levels = self._source, Budget(math.inf), range(self.first, self.last + 1)
        with precision(128):
            if isinstance(source, Entries):
                return [arb(sums.term(source.node(j), None, budget)) for j in levels]
            return [arb(sums.term(source, fmpq(j), budget)) for j in levels]

    def first_outside(self, high: sympy.Expr = sympy.S.One, strict: bool = False) -> int | None:
        """The least j at which z_j is undefined, at most 0, or above `high` (or equal to it, if `strict`).

        None is a proof that there is no such level. Raises Undecided if the budget runs out.
        """
        limit = Compiler(self.values)(high)
        if isinstance(self._source, Entries):
            return self._source.first_outside(limit, strict)
        return first_with(in_range(self._source, limit, strict), False, self.first, self.last)

    def _minimum(self) -> Minimum:
        self._require_levels(self.first, self.first)
        source = self._source
        return source.minimum() if isinstance(source, Entries) else minimum(source, self.first, self.last)

    def about_the_least(self) -> arb:
        """An estimate of the minimum, which builds no formula."""
        return self.ball(self._minimum()[0][0])

    def least(self) -> Least:
        """The minimum of z_j, which must all be defined. Raises Undecided if no positive bound is found."""
        levels, bound = self._minimum()
        if bound is None:
            forms = list(dict.fromkeys(map(self.at, levels)))
            return Least(levels[0], forms[0] if len(forms) == 1 else sympy.Min(*forms, evaluate=False), True)
        if not bound > 0:
            raise Undecided("no positive lower bound on z_j could be proven")
        return Least(levels[0], fraction(bound, "down", 20), False)

    def total(self, f: sympy.Expr, first: int | None = None, last: int | None = None, tolerance: float = 1e-12) -> arb:
        """An enclosure of the sum of f, an expression in Z, over the levels or the given part of them.

        Its relative radius is below `tolerance` if the budget allows. It is valid in any case, and infinite at worst.
        """
        first, last = self.first if first is None else int(first), self.last if last is None else int(last)
        if first > last:
            return arb(0)
        self._require_levels(first, last)
        if isinstance(self._source, Entries):
            return self._source.total(f, Z, first, last)
        return sums.total(Compiler(self.values, {Z: self._source, J: VARIABLE})(f), first, last, tolerance)


def with_cases_chosen(expr: sympy.Expr, values: Values) -> sympy.Expr:
    """The expression with each choice of cases replaced by the case that applies, where that can be decided."""
    if isinstance(expr, sympy.Piecewise):
        for value, condition in expr.args:
            truth = holds(condition, values)
            if truth is None:
                return expr
            if truth:
                return with_cases_chosen(value, values)
        raise Undefined("none of the cases applies")
    choices, walk = {}, sympy.preorder_traversal(expr)
    for part in walk:
        if isinstance(part, sympy.Piecewise):
            choices[part] = with_cases_chosen(part, values)
            walk.skip()
    return substitute(expr, choices) if choices else expr
