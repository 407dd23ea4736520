"""A fitness function's values in rising order, and what mutation makes of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Context
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq
from sympy import Expr, Rational

from boundcalc.model.records import DerivedLevel
from boundcalc.numeric.context import precision
from boundcalc.numeric.rounding import decimal, fraction

Value: TypeAlias = fmpq | arb
Law: TypeAlias = Sequence[Value | int]  # by r from 0 to n: the probability that r given bits flip, and no others


class WholeLaw(NamedTuple):
    """A law from below, as whole numbers over one denominator. Sums of them are exact."""

    numerators: list[int]
    denominator: int
    is_exact: bool


def whole_law(law: Law) -> WholeLaw:
    """Use it inside `precision`. A ball loses less than 2^-64 of its lower end."""
    if not any(isinstance(chance, arb) for chance in law):
        fractions, denominator = [fmpq(chance) for chance in law if not isinstance(chance, arb)], fmpq(1).q
        for exact in fractions:
            denominator = denominator.lcm(exact.q)
        return WholeLaw([int((exact * denominator).p) for exact in fractions], int(denominator), True)
    ends = [(int(a), int(b)) for a, b in (max(arb(chance).lower(), arb(0)).man_exp() for chance in law)]
    places = 65 - min(mantissa.bit_length() + exponent for mantissa, exponent in ends if mantissa)
    numerators = [a << (b + places) if b + places >= 0 else a >> -(b + places) for a, b in ends]
    return WholeLaw(numerators, 1 << places, False)


class Outlook(NamedTuple):
    """That mutation takes a `point` to a higher level, and to no lower one, over the law's denominator."""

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

    @abstractmethod
    def outlooks(self, law: Law) -> tuple[Iterator[Outlook], WholeLaw]:
        """Of all points, or of enough to have the least of each level. Use it inside `precision`."""

    @abstractmethod
    def tails(self, law: Law) -> tuple[Iterator[UpperTails], WholeLaw] | None:
        """Of all points, or the least and the most of each level. None if that is too much work."""

    @abstractmethod
    def nearest(self, point: int) -> tuple[int, int]:
        """The fewest flips that lead to a higher level, and how many sets of that many do."""

    @abstractmethod
    def sizes(self) -> list[int]:
        """The number of strings on each level."""

    @abstractmethod
    def name(self, point: int) -> str: ...


# MERGED s_j and p0 of a landscape under a mutation: the least over the points, rounded down.


DIGITS = 12
BITS = 128


class Upgrades:
    """`p0` is for the points below the last level, and `p0_everywhere` for all. A probability may be 0."""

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
        """A short fraction stays as it is."""
        if self._law.is_exact and (exact := Rational(numerator, self._law.denominator)).q < 10**DIGITS:
            return exact
        with precision(BITS):
            return fraction(self._ball(numerator), "down", DIGITS)

    def _ball(self, numerator: int) -> arb:
        return arb(numerator) / arb(self._law.denominator)

    def described(self) -> tuple[DerivedLevel, ...]:
        """With the levels counted from 1. A level that is never left has all of the waiting."""
        landscape, rows = self._landscape, []
        sizes, least = landscape.sizes(), min(outlook.up for outlook in self._hardest)
        waits = [least / outlook.up if outlook.up else 1.0 for outlook in self._hardest]
        total = sum(waits)
        with precision(BITS):
            for level, (outlook, wait) in enumerate(zip(self._hardest, waits, strict=True)):
                flips, ways = landscape.nearest(outlook.point)
                chance = fmpq(outlook.up, self._law.denominator) if self._law.is_exact else self._ball(outlook.up)
                row = DerivedLevel(
                    level=level + 1,
                    fitness=written(landscape.values[level]),
                    points=written(fmpq(sizes[level])),
                    s=decimal(chance, "down", DIGITS),
                    hardest=landscape.name(outlook.point),
                    flips=flips,
                    ways=written(fmpq(ways)),
                    share=wait / total,
                )
                rows.append(row)
        last = landscape.top
        return (*rows, DerivedLevel(last + 1, written(landscape.values[last]), written(fmpq(sizes[last]))))


def written(value: Value) -> str:
    """To 15 digits, for a table."""
    text = decimal(value, "down", 25)
    head, mark, exponent = text.partition("e")
    return f"{Context(15).create_decimal(head).normalize():f}{mark}{exponent}"
