"""The upgrade probabilities where every symbol has a value: their range, their minimum, and sums of functions of them.

A formula may have 10^30 levels, so `Terms` never visits them all. It hands the formula to the searches and sums of
`numeric`, which work on whole blocks of levels. A list is taken entry by entry, and a grid in `grid/terms.py`.

>>> from sympy import Rational
>>> terms = Terms(1 / J, 1, 10**12, {})
>>> terms.first_outside(), terms.least().value
(None, 1/1000000000000)
>>> float(terms.total(1 / Z))
5.000000000005e+23
>>> ListedTerms((Rational(1, 2), Rational(3, 2)), 1, 2, {}).first_outside()
2
"""

from __future__ import annotations

import heapq
import math
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass

import sympy
from flint import arb, fmpq
from sympy import Expr, S

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import J, Z
from boundcalc.model.errors import Undecided, Undefined
from boundcalc.model.types import ByLevel, Values
from boundcalc.numeric import sums
from boundcalc.numeric.functions import Number
from boundcalc.numeric.rounding import Budget, TooWide, fraction, precision
from boundcalc.numeric.search import Candidates, Minimum, first_with, minimum, truth_at
from boundcalc.numeric.tree import VARIABLE, Compiler, Node, make, number, pin, relation
from boundcalc.numeric.values import Closure, closure, enclose_node, has_bits, holds

BITS = 128


@dataclass(frozen=True)
class Least:
    """`value` is z* if `exact`, and a positive lower bound on it otherwise. The level `index` about attains it."""

    index: int
    value: Expr
    exact: bool


class LevelTerms(ABC):
    """The z_j of the levels first…last, at the given `values`."""

    def __init__(self, z: ByLevel, first: int, last: int, values: Values) -> None:
        self.z, self.first, self.last = z, int(first), int(last)
        self.values = {symbol: value for symbol, value in values.items() if symbol != J}

    @abstractmethod
    def at(self, j: int) -> Expr:
        """z_j as a formula without j and with its case chosen, to be evaluated at the `values`."""

    @abstractmethod
    def node_at(self, j: int) -> Node:
        """z_j at the `values`, as a tree without a variable."""

    def ball(self, j: int) -> arb:
        """An enclosure of z_j."""
        self._require_levels(j, j)
        return enclose_node(self.node_at(j))

    def balls(self) -> list[arb]:
        """Enclosures of all z_j."""
        with precision(BITS):
            return [arb(value_of(self.node_at(j))) for j in range(self.first, self.last + 1)]

    @abstractmethod
    def first_outside(self, high: Expr = S.One, strict: bool = False) -> int | None:
        """The least j at which z_j is undefined, at most 0, or above `high` (or equal to it, if `strict`).

        None is a proof that there is no such level. Raises Undecided if the work budget runs out.
        """

    @abstractmethod
    def total(self, f: Expr, *, last: int | None = None, tolerance: float = 1e-12) -> arb:
        """An enclosure of the sum of f, a formula in Z, over the levels up to `last`.

        Its relative radius is below `tolerance` if the budget allows. It is valid in any case, and infinite at worst.
        """

    @abstractmethod
    def minimum(self) -> Minimum:
        """The levels that may hold the minimum, and a lower bound on it if the search could not finish."""

    def least(self) -> Least:
        """The minimum of the z_j, which must all be defined. Raises Undecided if no positive bound is found."""
        levels, bound = self.minimum()
        if bound is None:
            forms = list(dict.fromkeys(map(self.at, levels)))
            return Least(levels[0], forms[0] if len(forms) == 1 else sympy.Min(*forms, evaluate=False), True)
        if not bound > 0:
            raise Undecided("no positive lower bound on z_j could be proven")
        return Least(levels[0], fraction(bound, "down", 20), False)

    def about_the_least(self) -> arb:
        """An estimate of the minimum, which builds no formula."""
        return self.ball(self.minimum()[0][0])

    def smallest(self, count: int, least: int) -> list[int]:
        """Up to `count` levels with the least z_j, given the first of them."""
        return [least]

    def place(self, j: int) -> tuple[Expr, ...]:
        """The two indices of a grid's level, and nothing for a level that has only its number."""
        return ()

    def _require_levels(self, first: int, last: int) -> None:
        if first < self.first or last > self.last:
            raise IndexError(f"the levels run from {self.first} to {self.last}")

    def _on_level(self, formula: Expr, j: int) -> Expr:
        self._require_levels(j, j)
        level = {J: S(j)}
        return substitute(with_cases_chosen(formula, {**self.values, **level}), level)


class Terms(LevelTerms):
    """The z_j of one formula in j."""

    z: Expr

    def __init__(self, z: Expr, first: int, last: int, values: Values) -> None:
        super().__init__(z, first, last, values)
        self._node = Compiler(self.values, {J: VARIABLE})(z)

    def at(self, j: int) -> Expr:
        return self._on_level(self.z, j)

    def node_at(self, j: int) -> Node:
        return pin(self._node, j)

    def balls(self) -> list[arb]:
        """One tree serves all levels, which is quicker than a tree for each."""
        with precision(BITS):
            return [arb(value_of(self._node, fmpq(j))) for j in range(self.first, self.last + 1)]

    def first_outside(self, high: Expr = S.One, strict: bool = False) -> int | None:
        return first_with(_in_range(self._node, Compiler(self.values)(high), strict), False, self.first, self.last)

    def total(self, f: Expr, *, last: int | None = None, tolerance: float = 1e-12) -> arb:
        last = self.last if last is None else int(last)
        if self.first > last:
            return arb(0)
        self._require_levels(self.first, last)
        return sums.total(Compiler(self.values, {Z: self._node, J: VARIABLE})(f), self.first, last, tolerance)

    def minimum(self) -> Minimum:
        self._require_levels(self.first, self.first)
        return minimum(self._node, self.first, self.last)

    def smallest(self, count: int, least: int) -> list[int]:
        """Each level that is found cuts its range in two, whose minima are the next candidates."""
        found, waiting = list[int](), [(arb(0), least, self.first, self.last)]
        while waiting and len(found) < count:
            _, level, first, last = heapq.heappop(waiting)
            found.append(level)
            for low, high in ((first, level - 1), (level + 1, last)):
                if low <= high and len(found) < count:
                    with suppress(Undecided):
                        index = Terms(self.z, low, high, self.values).least().index
                        heapq.heappush(waiting, (self.ball(index).mid(), index, low, high))
        return found


class ListedTerms(LevelTerms):
    """The z_j of a list. Rationals stay exact. A formula is tried as a ball, and done anew if that is too wide."""

    z: tuple[Expr, ...]

    def __init__(self, z: tuple[Expr, ...], first: int, last: int, values: Values) -> None:
        super().__init__(z, first, last, values)
        if len(z) != last - first + 1:
            raise ValueError(f"{len(z)} entries cannot fill the levels {first} to {last}")
        compiled = Compiler(self.values, {J: VARIABLE})
        self._entries: list[fmpq | Node] = [fmpq(e.p, e.q) if e.is_Rational else compiled(e) for e in z]
        with precision(BITS):
            self._numbers = [
                _at_first_try(closure(entry), fmpq(level)) if isinstance(entry, Node) else entry
                for level, entry in enumerate(self._entries, self.first)
            ]

    def node_at(self, j: int) -> Node:
        entry = self._entries[j - self.first]
        return pin(entry, j) if isinstance(entry, Node) else number(entry)

    def at(self, j: int) -> Expr:
        return self._on_level(self.z[j - self.first], j)

    def first_outside(self, high: Expr = S.One, strict: bool = False) -> int | None:
        budget, top = Budget(math.inf), Compiler(self.values)(high)
        with precision(BITS):
            limit = _at_first_try(closure(top), None)
            for level, z in enumerate(self._numbers, self.first):
                is_clear = z > 0 and (z < limit if strict else z <= limit)
                if not is_clear and not truth_at(_in_range(self.node_at(level), top, strict), level, budget):
                    return level
        return None

    def total(self, f: Expr, *, last: int | None = None, tolerance: float = 1e-12) -> arb:
        summand, result = closure(Compiler(self.values, {Z: VARIABLE})(f)), arb(0)
        count = None if last is None else last - self.first + 1
        with precision(BITS):
            for level, z in enumerate(self._numbers[:count], self.first):
                value = z if z is sums.UNKNOWN else _at_first_try(summand, z)
                if not has_bits(value, sums.TERM_BITS):
                    value = value_of(Compiler(self.values, {Z: self.node_at(level)})(f))
                result += value
        return result

    def minimum(self) -> Minimum:
        candidates, repeated = Candidates(), set[Node]()
        best: Number = sums.UNKNOWN
        with precision(BITS):
            # Offer the likely winner first, so that one comparison disposes of nearly every other entry.
            likely = min(range(len(self._numbers)), key=lambda i: _midpoint(self._numbers[i]))
            for i in (likely, *range(len(self._numbers))):
                entry = self._entries[i]
                if best <= self._numbers[i] or (isinstance(entry, Node) and entry in repeated):
                    continue
                if isinstance(entry, Node) and not entry.varying:
                    repeated.add(entry)
                node = self.node_at(self.first + i)
                candidates.offer(self.first + i, node, value_of(node))
                best = self._numbers[likely]
            return candidates.result()

    def smallest(self, count: int, least: int) -> list[int]:
        entries = enumerate(self.z, self.first)
        sizes = (((arb(z.p) / z.q if z.is_Rational else self.ball(j)).mid(), j) for j, z in entries)
        return [j for _, j in heapq.nsmallest(count, sizes)]


def value_of(node: Node, x: fmpq | None = None) -> Number:
    """The node's value at x, with as much precision as one term of a sum may take."""
    return sums.term(node, x, Budget(math.inf))


def _at_first_try(function: Closure, x: Number | None) -> Number:
    """The value at the precision in force. It is UNKNOWN where that gives none."""
    try:
        return function(x)
    except (TooWide, Undefined):
        return sums.UNKNOWN


def _in_range(z: Node, high: Node, strict: bool) -> Node:
    """The condition 0 < z ≤ high, or 0 < z < high."""
    return make("and", relation(z, ">", number(0)), relation(z, "<" if strict else "<=", high))


def _midpoint(x: Number) -> Number:
    return x.mid() if type(x) is arb else x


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
    return substitute(expr, {part: with_cases_chosen(part, values) for part in expr.args if part.has(sympy.Piecewise)})
