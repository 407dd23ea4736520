"""A fitness that depends only on the number of ones, so that n + 1 points stand for all strings.

Mutation moves the number of ones by the rows of `functions.rows`, which are exact whole numbers. Numbers of flips that
are negligible against every s_j are left out, which only lowers the probabilities.

>>> by_ones(abs(ONES - 1), 3, None).levels
[1, 0, 1, 2]
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, cmp_to_key, lru_cache
from itertools import accumulate, islice, pairwise, starmap

from flint import arb, fmpq
from sympy import Expr, Integer

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import ONES
from boundcalc.landscapes.landscape import Landscape, Law, Outlook, UpperTails, Value, WholeLaw, whole_law
from boundcalc.model.errors import InputError, LimitError, Undecided, Undefined
from boundcalc.numeric import functions
from boundcalc.numeric.rounding import TooWide, precision
from boundcalc.numeric.tree import VARIABLE, Compiler
from boundcalc.numeric.values import accurate, sign

_MOST_WORK = 40_000_000  # operations on short whole numbers
_MOST_TAILS = 2_000_000  # probabilities that are kept
_SHORT_BITS = 1_500
_NEGLIGIBLE = 2.0**-64


class ByOnes(Landscape):
    def name(self, point: int) -> str:
        return "1 one" if point == 1 else f"{point} ones"

    @cached_property
    def _strings(self) -> list[int]:
        """The number of strings with u ones, C(n, u), for each u."""
        return functions.binomials(self.n, self.n)

    def sizes(self) -> list[int]:
        sizes = [0] * (self.top + 1)
        for level, count in zip(self.levels, self._strings, strict=True):
            sizes[level] += count
        return sizes

    @cached_property
    def _distances(self) -> list[tuple[float, float]]:
        """The distances from each point to the next higher one with more ones, and with fewer."""
        return list(zip(_next_higher(self.levels), reversed(_next_higher(self.levels[::-1])), strict=True))

    def nearest(self, point: int) -> tuple[int, int]:
        more, fewer = self._distances[point]
        flips = int(min(more, fewer))
        return flips, math.comb(self.n - point, flips) * (more == flips) + math.comb(point, flips) * (fewer == flips)

    def _trimmed(self, law: Law) -> tuple[WholeLaw, int]:
        """The law without its last numbers of flips, if together they are negligible against every s_j and p0.

        The second result is the number of points that it can reach from one.
        """
        needed = {0, *[int(min(pair)) for pair in self._distances if min(pair) < math.inf]}
        floor = min(arb(law[flips]).lower() for flips in needed) * _NEGLIGIBLE / self.n
        last = max(r for r in range(self.n + 1) if not arb(law[r]) * self._strings[r] <= floor)
        return whole_law(law[: last + 1]), min(2 * (last + 1), self.n)

    def outlooks(self, law: Law) -> tuple[Iterator[Outlook], WholeLaw]:
        whole, width = self._trimmed(law)
        if self.n // 2 * width * (1 + whole.denominator.bit_length() / _SHORT_BITS) > _MOST_WORK:
            message = f"at n = {self.n}, the s_j of this function are past the limit, as too many flips matter"
            raise LimitError(message, "Take a smaller n, or state s_j yourself. check still simulates it.")
        return starmap(self._outlook, self._moves(whole)), whole

    def tails(self, law: Law) -> tuple[Iterator[UpperTails], WholeLaw] | None:
        whole, width = self._trimmed(law)
        return None if self.n * width > _MOST_TAILS else (starmap(self._tail, self._moves(whole)), whole)

    def _moves(self, law: WholeLaw) -> Iterator[tuple[int, Sequence[int], list[int]]]:
        """Yield each point, the levels within its reach, and their chances. The row of n − u is that of u backwards."""
        sides = self.levels, self.levels[::-1]
        for u, (first, row) in enumerate(islice(functions.rows(self.n, law.numerators), self.n // 2 + 1)):
            for point, levels in zip((u, self.n - u), sides, strict=True):
                yield point, levels[first : first + len(row)], row

    def _outlook(self, point: int, reached: Sequence[int], chances: list[int]) -> Outlook:
        own = self.levels[point]
        up = sum([chance for chance, level in zip(chances, reached, strict=True) if level > own])
        same = sum([chance for chance, level in zip(chances, reached, strict=True) if level == own])
        return Outlook(point, up, up + same)

    def _tail(self, point: int, reached: Sequence[int], chances: list[int]) -> UpperTails:
        by_level = Counter[int]()
        for level, chance in zip(reached, chances, strict=True):
            by_level[level] += chance
        goals = sorted(by_level)
        return UpperTails(self.levels[point], goals, list(accumulate(by_level[goal] for goal in goals[::-1]))[::-1])


def _next_higher(levels: Sequence[int]) -> list[float]:
    """The distance from each entry to the next higher one, or infinity if none follows."""
    distances, waiting = [math.inf] * len(levels), list[int]()
    for place, level in enumerate(levels):
        while waiting and levels[waiting[-1]] < level:
            earlier = waiting.pop()
            distances[earlier] = place - earlier
        waiting.append(place)
    return distances


@lru_cache(maxsize=2)
def by_ones(formula: Expr, n: int, target: Expr | None) -> ByOnes:
    """The landscape of a formula in ONES alone. Two values are on one level only if they are proven equal."""
    node, found = Compiler({}, {ONES: VARIABLE})(formula), list[Value]()

    def at(u: int) -> Expr:
        return substitute(formula, {ONES: Integer(u)})

    def order(u: int, v: int) -> int:
        a, b = found[u], found[v]
        if isinstance(a, fmpq) and isinstance(b, fmpq):
            return (a > b) - (a < b)
        gap = arb(a) - b
        return 1 if gap > 0 else -1 if gap < 0 else _sign(at(u) - at(v), f"the fitness at {u} and at {v} ones")

    with precision(128):
        for u in range(n + 1):
            try:
                found.append(accurate(node, fmpq(u), 64))
            except (Undefined, TooWide):
                hint = "Give that point a value with if and else."
                raise InputError(f"the fitness has no real value at ones = {u}", hint) from None
        rising, ranks = sorted(range(n + 1), key=cmp_to_key(order)), [0] * (n + 1)
        for lower, higher in pairwise(rising):
            ranks[higher] = ranks[lower] + (order(lower, higher) != 0)
    one_of_each = list({ranks[u]: u for u in rising}.values())
    top = len(one_of_each) - 1
    if target is not None:
        what = "the target and the fitness at {} ones"
        top = bisect_left(one_of_each, 0, key=lambda u: _sign(at(u) - target, what.format(u)))
    return ByOnes(n, [found[u] for u in one_of_each], ranks, top)


def _sign(difference: Expr, what: str) -> int:
    if (found := sign(difference, {})) is None:
        raise Undecided(f"it cannot be decided whether {what} are equal", "Write equal values in the same way.")
    return found
