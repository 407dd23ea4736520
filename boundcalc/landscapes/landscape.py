"""A fitness function's values in rising order, and what mutation makes of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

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
        for fraction in fractions:
            denominator = denominator.lcm(fraction.q)
        return WholeLaw([int((fraction * denominator).p) for fraction in fractions], int(denominator), True)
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
