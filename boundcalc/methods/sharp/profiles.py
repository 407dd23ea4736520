"""The probabilities that differ from level to level, bounded over a run of levels."""

from __future__ import annotations

import heapq
import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count
from typing import Any, NamedTuple, Protocol, TypeAlias

from flint import arb
from sympy import S

from boundcalc.facts import Kernel, Sampling
from boundcalc.formula.build import power
from boundcalc.levels.grid.cover import Cell, cells_of
from boundcalc.levels.grid.terms import GridTerms
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.terms import LevelTerms, Terms
from boundcalc.model.types import ByLevel
from boundcalc.numeric import values as numbers

Number: TypeAlias = Any  # a float in the search, and a ball in the checker. The two never meet in one formula
FEW_LEVELS = 128  # up to here, each level has a chain of its own


class Rates(NamedTuple):
    """Exact numbers: of going up, of staying above the level, and of staying on it. G_j and H_j grow with each."""

    up: Number
    keep_next: Number
    keep: Number


class Profile(ABC):
    """Levels count from 0 to `count` - 1; the target is not among them."""

    count: int
    cuts: tuple[int, ...] = ()  # levels after which a run should end

    @abstractmethod
    def low(self, first: int, last: int) -> Rates: ...

    @abstractmethod
    def high(self, first: int, last: int) -> Rates: ...

    def start(self, level: int) -> arb:
        """A lower bound on the probability that a member of the first population is above the level."""
        return arb(0)


class ByFormula(Profile):
    """From z_j or s_j, with one probability of staying for all levels.

    A long list or a grid is sorted between its ends. As f_j is then the same on all those levels, W_{m-2} + 1/f is a
    product over them, and their order does not matter.
    """

    def __init__(self, terms: LevelTerms, keep: arb) -> None:
        self._terms, self._keep, self.count = terms, keep.lower(), terms.last - terms.first + 1
        self._ends: list[list[arb]] = []
        if self.count <= FEW_LEVELS or not isinstance(terms, Terms):
            balls = terms.balls()
            self._ends = [[ball.lower() for ball in balls], [ball.upper() for ball in balls]]
        self._sorted = self.count > FEW_LEVELS and bool(self._ends)
        for ends in self._ends if self._sorted else ():
            ends[1:-1] = sorted(ends[1:-1])

    def _least(self, formula: ByLevel, first: int, last: int) -> arb:
        terms = self._terms
        part = probabilities(formula).in_numbers(terms.first + first, terms.first + last, terms.values)
        return numbers.enclose(part.least().value, terms.values)

    def _listed(self, side: int, first: int, last: int) -> list[arb]:
        ends = self._ends[side]
        return (
            [ends[first], ends[last]]
            if self._sorted and first > 0 and last < self.count - 1
            else ends[first : last + 1]
        )

    def low(self, first: int, last: int) -> Rates:
        up = min(self._listed(0, first, last)) if self._ends else self._least(self._terms.z, first, last).lower()
        return Rates(up, self._keep, self._keep)

    def high(self, first: int, last: int) -> Rates:
        if self._ends or isinstance(z := self._terms.z, tuple):
            up = max(self._listed(1, first, last))
        else:
            up = (1 / self._least(power(z, S.NegativeOne), first, last)).upper()
        return Rates(up, self._keep, self._keep)


class Falling(Profile):
    """From probabilities that fall as the level rises, so that a run is worst at its end."""

    def __init__(self, kernel: Kernel, n: int) -> None:
        self._kernel, self.count, self.cuts = kernel, n, kernel.skipped(n)
        if n <= 20:  # the start matters on every level
            self.cuts = tuple(range(n))

    @abstractmethod
    def at(self, level: int) -> Rates: ...

    def low(self, first: int, last: int) -> Rates:
        return self.at(last)

    def high(self, first: int, last: int) -> Rates:
        return self.at(first)

    def start(self, level: int) -> arb:
        return self._kernel.start(self.count, level).lower()


class BitwiseProfile(Falling):
    """Bitwise mutation at this rate."""

    def __init__(self, kernel: Kernel, n: int, rate: arb) -> None:
        super().__init__(kernel, n)
        self._rate, self._moves = rate, dict[int, tuple[arb, arb]]()

    def at(self, level: int) -> Rates:
        for j in {level, level + 1} - self._moves.keys():
            self._moves[j] = self._kernel.moves(self.count, self._rate, j)
        (up, keep), (_, keep_next) = self._moves[level], self._moves[level + 1]
        return Rates(up.lower(), keep_next.lower(), keep.lower())


class Sampled(Falling):
    """UMDA with margins 1/n."""

    def __init__(self, sampling: Sampling, n: int, mu: int) -> None:
        super().__init__(sampling.kernel, n)
        self._chances, self._mu = sampling.chances, mu

    def at(self, level: int) -> Rates:
        up, keep = self._chances(self.count, self._mu, level)
        return Rates(up.lower(), keep.lower(), keep.lower())


# MERGED The profile of many levels with two indices, from cells of levels whose z_j are about equal.


_MOST_LISTED = 10_000  # levels of a grid, which are then taken one by one
_MOST_CELLS = 800
_TOLERANCE = 0.03  # of the estimated cost, by which the cells' lower and upper ends may differ


def profile_of(terms: LevelTerms, keep: arb) -> Profile:
    if isinstance(terms, GridTerms) and terms.last > _MOST_LISTED:
        return ByCells(terms, keep)
    return ByFormula(terms, keep)


class ByCells(Profile):
    """The levels between the first and the last are sorted, as in `ByFormula`, each by a bound on its z_j."""

    def __init__(self, terms: GridTerms, keep: arb) -> None:
        self._keep, self.count = keep.lower(), terms.last
        self._ends = terms.ball(terms.first), terms.ball(terms.last)
        cells = _refined(terms)
        # An end level is in a cell whose bound is on the safe side of its z_j. To drop a better one only loses.
        lows = _without([(cell.low, cell.levels) for cell in cells], [end.upper() for end in self._ends])
        highs = _without([(-cell.high, cell.levels) for cell in cells], [-end.lower() for end in self._ends])
        self._lows, self._highs = _Ranked(lows), _Ranked([(-high, levels) for high, levels in reversed(highs)])

    def low(self, first: int, last: int) -> Rates:
        ups = [end.lower() for end in self._ends_among(first, last)]
        if first < self.count - 1 and last > 0:
            ups.append(self._lows.at(max(first, 1)))
        return Rates(min(ups), self._keep, self._keep)

    def high(self, first: int, last: int) -> Rates:
        ups = [end.upper() for end in self._ends_among(first, last)]
        if first < self.count - 1 and last > 0:
            ups.append(self._highs.at(min(last, self.count - 2)))
        return Rates(max(ups), self._keep, self._keep)

    def _ends_among(self, first: int, last: int) -> list[arb]:
        return [end for level, end in zip((0, self.count - 1), self._ends, strict=True) if first <= level <= last]


class _Ranked:
    """Rising values, each so many times."""

    def __init__(self, groups: list[tuple[arb, int]]) -> None:
        self._values, self._ranks = [value for value, _ in groups], list(accumulate(size for _, size in groups))

    def at(self, rank: int) -> arb:
        """Ranks count from 1."""
        return self._values[bisect_right(self._ranks, rank - 1)]


def _without(groups: list[tuple[arb, int]], limits: list[arb]) -> list[tuple[arb, int]]:
    """The groups in rising order, less one level for each limit: one with the greatest value up to that limit."""
    groups = sorted(groups, key=lambda group: group[0])
    for limit in limits:
        place = max((k for k, (value, size) in enumerate(groups) if size and value <= limit), default=None)
        assert place is not None
        groups[place] = groups[place][0], groups[place][1] - 1
    return groups


def _cost(cell: Cell, z: arb) -> arb:
    """About the generations that its levels would take, if each had this z_j."""
    return cell.levels * (1 + (1 + 1 / z).log() / 2 + 1 / (100 * z))


def _doubt(cell: Cell) -> arb:
    return (_cost(cell, cell.low) - _cost(cell, cell.high)).mid() if cell.can_be_cut else arb(0)


def _refined(terms: GridTerms) -> list[Cell]:
    """The cell with the most in doubt is halved, again and again. Any partition is valid."""
    serial = count()
    heap = sorted((-_doubt(cell), next(serial), cell) for cell in cells_of(terms.cover, terms.lower_bound()))
    while len(heap) < _MOST_CELLS and heap[0][0] < 0:
        if len(heap) % 32 == 0 and -sum(x[0] for x in heap) < _TOLERANCE * sum(_cost(x[2], x[2].high) for x in heap):
            break
        for half in heapq.heappop(heap)[2].halves(_doubt):
            heapq.heappush(heap, (-_doubt(half), next(serial), half))
    return [cell for _, _, cell in heap]


# MERGED G_j(k) and H_j for one λ and K. The same formulas serve floats, for the search, and balls, for the checker.


_STAIR = 0.04  # its height, as a share of what the chain gains in a generation
_MOST_STAIRS = 500


def _low(x: Number) -> Number:
    return x.lower() if isinstance(x, arb) else x


class Transition(Protocol):
    """With K members in A_≥j and k in A_≥j+1, an offspring is in A_≥j+1 with probability G, and in A_≥j with H."""

    def climbs(self, rates: Rates, states: Sequence[Number]) -> list[Number]:
        """Lower bounds on G. Only an estimate asks for it between whole states."""

    def line_below(self, rates: Rates, a: int, b: int) -> tuple[Number, Number]:
        """The ends of a line that is at most G on the states a…b."""

    def stays(self, rates: Rates) -> Number:
        """A lower bound on H."""


@dataclass
class Proportional:
    """G = max(z, keep·min(most, slope·k)) and H = keep·held.

    From G1 and G2: slope = (1+δ)/λ and held = (1+δ)γ0. For UMDA: slope = 1/μ, and `most` is the upper margin.
    """

    slope: Number
    held: Number
    most: Number

    def climbs(self, rates: Rates, states: Sequence[int]) -> list[Number]:
        slope, most = _low(self.slope * rates.keep_next), _low(self.most * rates.keep_next)
        return [max(rates.up, min(most, _low(slope * k))) for k in states]

    def line_below(self, rates: Rates, a: int, b: int) -> tuple[Number, Number]:
        """Without z, G is concave."""
        first, last = self.climbs(rates._replace(up=0 * rates.up), [a, b])
        return first, last

    def climbs_at_most(self, rates: Rates, states: Sequence[int]) -> list[arb]:
        """Upper bounds on the G of the slowest process."""
        return [max(rates.up, (self.slope * k).upper()) for k in states]

    def stays(self, rates: Rates) -> Number:
        return _low(self.held * rates.keep)


@dataclass
class Bred:
    """The GA: before mutation, a child is in A_≥j with probability a0, and in A_≥j+1 with a1.

    `chance(k)` is b(k/λ), and `crossed(B, b)` gives the same two probabilities for a child of crossover.
    """

    lam: int
    quorum: int
    chance: Callable[[int], Number]
    pc: Number
    crossed: Callable[[Number, Number], tuple[Number, Number]]

    def __post_init__(self) -> None:
        self._most, self._above = _low(self.chance(self.quorum)), {0: 0}

    @cached_property
    def _held(self) -> Number:
        return (1 - self.pc) * self._most + self.pc * self.crossed(self._most, self._most)[0]

    def climbs(self, rates: Rates, states: Sequence[int]) -> list[Number]:
        for k in states:
            if k not in self._above:
                best = min(_low(self.chance(k)), self._most)
                self._above[k] = (1 - self.pc) * best + self.pc * self.crossed(self._most, best)[1]
        up = min(rates.up, rates.keep_next)
        base, gain = up * self._held, rates.keep_next - up
        return [_low(base + gain * self._above[k]) for k in states]

    def line_below(self, rates: Rates, a: int, b: int) -> tuple[Number, Number]:
        """All that is known of G is that it never falls. So its chord is lowered until it is below a staircase."""
        first, last = self.climbs(rates, [a, b])
        if not last > first:
            return first, first
        slope, gain = (last - first) / (b - a), abs(float(first) - a / self.lam)
        width = max(1, (b - a) / _MOST_STAIRS, min(b - a, _STAIR * gain / max(float(slope), 1e-300)))
        stride = 2 ** int(math.log2(width))  # so that levels share the states at which b is evaluated
        starts = [a, *range(a - a % stride + stride, b + 1, stride)]
        stairs = zip(self.climbs(rates, starts), [*starts[1:], b + 1], strict=True)
        start = min(_low(height - slope * (stop - 1 - a)) for height, stop in stairs)
        return (start, _low(start + slope * (b - a))) if start >= 0 else (first, first)

    def stays(self, rates: Rates) -> Number:
        return _low(rates.keep * self._held)
