"""The range check, minimum and sums for z_j that are listed one by one. Each takes one pass over the list."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy
from flint import arb, fmpq

from boundcalc.formula.symbols import J
from boundcalc.model.errors import Undefined
from boundcalc.model.types import Values
from boundcalc.numeric.context import Budget, TooWide, precision
from boundcalc.numeric.functions import Number
from boundcalc.numeric.minimum import Candidates, Minimum
from boundcalc.numeric.points import closure, has_bits
from boundcalc.numeric.search import truth_at
from boundcalc.numeric.sums import TERM_BITS, UNKNOWN, term
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, make, number, pin, relation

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
