"""A fitness function's values in rising order, and what mutation makes of them.

The levels of a `Landscape` are the distinct values. The mutation must treat all sets of r bits alike. Its law is
rounded down to whole numbers over one denominator, so that every sum of probabilities is exact and a lower bound.
`Upgrades` takes s_j and p0 as the least over the points. `ByPoints` is the landscape of any function, by all strings.

>>> onemax = ByPoints(2, [fmpq(0), fmpq(1), fmpq(2)], [0, 1, 1, 2], top=2, progress=lambda done, total: None)
>>> upgrades = Upgrades(onemax, [fmpq(1, 4)] * 3)
>>> upgrades.s, upgrades.p0
((3/4, 1/4), 3/4)
"""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Context
from functools import cached_property
from itertools import count
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq, fmpq_poly
from sympy import Expr, Rational

from boundcalc.model.progress import Progress
from boundcalc.model.records import DerivedLevel
from boundcalc.numeric.rounding import decimal, fraction, precision

Value: TypeAlias = fmpq | arb
Law: TypeAlias = Sequence[Value | int]  # by r from 0 to n: the probability that r given bits flip, and no others

DIGITS = 12  # of a derived probability
BITS = 128
_MOST_WORK = 50_000_000  # sums of whole numbers, for the tails


class WholeLaw(NamedTuple):
    """A lower bound on a law, as whole numbers over one denominator. Sums of them are exact."""

    numerators: list[int]
    denominator: int
    is_exact: bool


def whole_law(law: Law, bits: int = 64) -> WholeLaw:
    """Round a law down, inside `precision`. A ball loses less than 2^-bits of its lower end, a fraction nothing."""
    if len(exact := [chance for chance in law if not isinstance(chance, arb)]) == len(law):
        denominator = fmpq_poly(exact).denom()
        return WholeLaw([int((chance * fmpq(denominator)).p) for chance in exact], int(denominator), True)
    ends = [(int(a), int(b)) for a, b in (max(arb(chance).lower(), arb(0)).man_exp() for chance in law)]
    places = bits + 1 - min(mantissa.bit_length() + exponent for mantissa, exponent in ends if mantissa)
    numerators = [a << (b + places) if b + places >= 0 else a >> -(b + places) for a, b in ends]
    return WholeLaw(numerators, 1 << places, False)


class Outlook(NamedTuple):
    """The probabilities that mutation takes a `point` to a higher level, and to no lower one, as numerators."""

    point: int
    up: int
    stay: int


class UpperTails(NamedTuple):
    """For a point on this `level`, the probabilities that mutation takes it to each of the rising `goals` or higher.

    They are over the law's denominator. A level that is left out has that of the next goal, and 0 if there is none.
    """

    level: int
    goals: Sequence[int]
    chances: Sequence[int]


class Landscape(ABC):
    """A `point` is a string, or stands for several that mutation treats alike. Levels count from 0.

    `ranks` has each point's place among the distinct `values`. The last level, `top`, holds all ranks from there on.
    """

    def __init__(self, n: int, values: Sequence[Value], ranks: Sequence[int], top: int) -> None:
        self.n, self.values, self.ranks, self.top = n, values, ranks, top
        self.levels = ranks if top == len(values) - 1 else [min(rank, top) for rank in ranks]

    @property
    def levels_by_ones(self) -> Sequence[int] | None:
        """The level of each number of ones, if no more than that matters."""
        return self.levels

    @abstractmethod
    def outlooks(self, law: Law) -> tuple[Iterator[Outlook], WholeLaw]:
        """The outlooks of all points, or of enough to have the least of each level. Use it inside `precision`."""

    @abstractmethod
    def tails(self, law: Law) -> tuple[Iterator[UpperTails], WholeLaw] | None:
        """The tails of all points, or the least and the most of each level. None if that is too much work."""

    @abstractmethod
    def nearest(self, point: int) -> tuple[int, int]:
        """The fewest flips that lead to a higher level, and how many sets of that many do."""

    @abstractmethod
    def sizes(self) -> list[int]:
        """The number of strings on each level."""

    @abstractmethod
    def name(self, point: int) -> str: ...


class Upgrades:
    """The s_j and p0 of a landscape under a mutation: the least over the points, rounded down. They may be 0.

    `p0` is for the points below the last level, and `p0_everywhere` for all.
    """

    def __init__(self, landscape: Landscape, law: Law) -> None:
        self._landscape, levels, top = landscape, landscape.levels, landscape.top
        with precision(BITS):
            outlooks, self._law = landscape.outlooks(law)
        hardest, stays = dict[int, Outlook](), dict[bool, int]()
        for outlook in outlooks:
            level = levels[outlook.point]
            stays[level < top] = min(outlook.stay, stays.get(level < top, outlook.stay))
            if level not in hardest or outlook.up < hardest[level].up:
                hardest[level] = outlook
        self._hardest = [hardest[level] for level in range(top)]
        self.s = tuple(self._number(outlook.up) for outlook in self._hardest)
        self.p0, self.p0_everywhere = self._number(stays[True]), self._number(min(stays.values()))

    def _number(self, numerator: int) -> Expr:
        """The probability with this numerator, rounded down unless it is a short fraction."""
        if self._law.is_exact and (exact := Rational(numerator, self._law.denominator)).q < 10**DIGITS:
            return exact
        with precision(BITS):
            return fraction(self._chance(numerator), "down", DIGITS)

    def _chance(self, numerator: int) -> arb:
        return arb(numerator) / arb(self._law.denominator)

    def described(self) -> tuple[DerivedLevel, ...]:
        """The table of the levels, which are counted from 1. A level that is never left has all of the waiting."""
        landscape, least = self._landscape, min(outlook.up for outlook in self._hardest)
        sizes = enumerate(landscape.sizes())
        rows = [DerivedLevel(level + 1, written(landscape.values[level]), written(fmpq(size))) for level, size in sizes]
        waits = [least / outlook.up if outlook.up else 1.0 for outlook in self._hardest]
        total = sum(waits)
        with precision(BITS):
            for i, (point, up, _) in enumerate(self._hardest):
                s = decimal(fmpq(up, self._law.denominator) if self._law.is_exact else self._chance(up), "down", DIGITS)
                (flips, ways), name, share = landscape.nearest(point), landscape.name(point), waits[i] / total
                rows[i] = rows[i]._replace(s=s, hardest=name, flips=flips, ways=written(fmpq(ways)), share=share)
        return tuple(rows)


def written(value: Value) -> str:
    """The value to 15 digits, for a table."""
    head, mark, exponent = decimal(value, "down", 25).partition("e")
    return f"{Context(15).create_decimal(head).normalize():f}{mark}{exponent}"


class ByPoints(Landscape):
    """The landscape of any function. For each string it counts the better and the equal ones at each distance.

    That serves every mutation. The counts of a string are the digits of one whole number, in the base 2^n, with the
    distance as the place.
    """

    def __init__(self, n: int, values: Sequence[Value], ranks: Sequence[int], top: int, progress: Progress) -> None:
        super().__init__(n, values, ranks, top)
        self._better, self._no_worse = [0] * len(ranks), [0] * len(ranks)
        self._members: list[list[int]] = [[] for _ in range(top + 1)]
        for point, level in enumerate(self.levels):
            self._members[level].append(point)
        above, done = _Distances(n), count()
        for points in reversed(self._members):
            for point in points:
                self._better[point] = above.around(point)
                progress(next(done), 3 * len(ranks))
            for point in points:
                above.add(point)
                progress(next(done), 3 * len(ranks))
            for point in points:
                self._no_worse[point] = above.around(point) if len(points) > 1 else self._better[point] + 1
                progress(next(done), 3 * len(ranks))

    @cached_property
    def levels_by_ones(self) -> Sequence[int] | None:
        found = [self.levels[(1 << ones) - 1] for ones in range(self.n + 1)]
        return found if all(level == found[point.bit_count()] for point, level in enumerate(self.levels)) else None

    def name(self, point: int) -> str:
        return f"{point:0{self.n}b}"

    def sizes(self) -> list[int]:
        return list(map(len, self._members))

    def _digits(self, counts: int) -> list[int]:
        return [counts >> (self.n * distance) & ((1 << self.n) - 1) for distance in range(self.n + 1)]

    def nearest(self, point: int) -> tuple[int, int]:
        return next((flips, ways) for flips, ways in enumerate(self._digits(self._better[point])) if ways)

    def outlooks(self, law: Law) -> tuple[Iterator[Outlook], WholeLaw]:
        whole, kinds = whole_law(law), dict[tuple[int, int], int]()
        for point, kind in enumerate(zip(self._better, self._no_worse, strict=True)):
            kinds.setdefault(kind, point)  # no two levels have as many better points

        def chance(counts: int) -> int:
            return sum(map(operator.mul, self._digits(counts), whole.numerators))

        return (Outlook(point, chance(better), chance(no_worse)) for (better, no_worse), point in kinds.items()), whole

    def tails(self, law: Law) -> tuple[Iterator[UpperTails], WholeLaw] | None:
        whole = whole_law(law)
        return None if self.top * (self.n + 20) * len(self.levels) > _MOST_WORK else (self._tails(whole), whole)

    def _tails(self, law: WholeLaw) -> Iterator[UpperTails]:
        """Mutation is a convolution on the cube, which the Walsh–Hadamard transform turns into a product."""
        mutation = _transformed([law.numerators[point.bit_count()] for point in range(len(self.levels))])
        goals = range(self.top + 1)
        least, most = ([[0] * len(goals) for _ in goals] for _ in range(2))
        for goal in goals:
            reached = _transformed([int(level >= goal) for level in self.levels])
            chances = _transformed(list(map(operator.mul, reached, mutation)))
            for level, points in enumerate(self._members):
                own = [chances[point] for point in points]
                least[level][goal], most[level][goal] = min(own) >> self.n, max(own) >> self.n
        return (UpperTails(level, goals, ends[level]) for level in goals for ends in (least, most))


def _transformed(values: list[int]) -> list[int]:
    """The Walsh–Hadamard transform. Doing it twice multiplies each value by their number."""
    for _ in range(len(values).bit_length() - 1):
        even, odd = values[::2], values[1::2]
        values = [*map(operator.add, even, odd), *map(operator.sub, even, odd)]
    return values


class _Distances:
    """A set of points that tells how many are at each distance from any other, in 2^(n/2) steps for either task.

    For each head, the first half of a string, and each tail, it counts the members with that head by their distance
    from that tail.
    """

    def __init__(self, n: int) -> None:
        self._tail_bits = n // 2
        tails, heads = range(1 << self._tail_bits), range(1 << (n - self._tail_bits))
        self._counts = [[0] * len(tails) for _ in heads]
        self._units = [[1 << n * (a ^ b).bit_count() for b in tails] for a in tails]
        self._shifts = [[n * (a ^ b).bit_count() for b in heads] for a in heads]

    def add(self, point: int) -> None:
        head, tail = divmod(point, 1 << self._tail_bits)
        self._counts[head] = list(map(operator.add, self._counts[head], self._units[tail]))

    def around(self, point: int) -> int:
        head, tail = divmod(point, 1 << self._tail_bits)
        return sum(map(operator.lshift, map(operator.itemgetter(tail), self._counts), self._shifts[head]))
