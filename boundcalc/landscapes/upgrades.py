"""s_j and p0 of a landscape under a mutation: the least over the points, rounded down."""

from __future__ import annotations

from decimal import Context

from flint import arb, fmpq
from sympy import Expr, Rational

from boundcalc.landscapes.landscape import Landscape, Law, Outlook, Value
from boundcalc.model.records import DerivedLevel
from boundcalc.numeric.context import precision
from boundcalc.numeric.rounding import decimal, fraction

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
