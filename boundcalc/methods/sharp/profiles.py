"""The probabilities that differ from level to level, bounded over a run of levels."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, TypeAlias

from flint import arb
from sympy import S

from boundcalc.facts import Kernel, Sampling
from boundcalc.formula.build import power
from boundcalc.model.types import ByLevel
from boundcalc.numeric import values as numbers
from boundcalc.numeric.terms import LevelTerms, Terms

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
        if self.count <= FEW_LEVELS or isinstance(terms.z, tuple) or not isinstance(terms, Terms):
            balls = terms.balls()
            self._ends = [[ball.lower() for ball in balls], [ball.upper() for ball in balls]]
        self._sorted = self.count > FEW_LEVELS and bool(self._ends)
        for ends in self._ends if self._sorted else ():
            ends[1:-1] = sorted(ends[1:-1])

    def _least(self, formula: ByLevel, first: int, last: int) -> arb:
        terms = self._terms
        return numbers.enclose(
            Terms(formula, terms.first + first, terms.first + last, terms.values).least().value, terms.values
        )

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
