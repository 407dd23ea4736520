"""The fitness functions. Each gives a population's scores, and its levels counted from 0."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

Rated = tuple[Sequence[Any], Sequence[int]]


class Fitness(ABC):
    cost = 1.0  # of an evaluation, against OneMax

    @abstractmethod
    def rate(self, members: Sequence[Any]) -> Rated: ...


class _Canonical(Fitness):
    """A function whose values are its levels."""

    @abstractmethod
    def levels(self, members: Sequence[Any]) -> list[int]: ...

    def rate(self, members: Sequence[Any]) -> Rated:
        levels = self.levels(members)
        return levels, levels


class _OneByOne(Fitness):
    """A costly function, which is worth computing once for equal members."""

    @abstractmethod
    def one(self, x: Any) -> tuple[Any, int]: ...

    def rate(self, members: Sequence[Any]) -> Rated:
        known = {x: self.one(x) for x in dict.fromkeys(members)}
        scores, levels = zip(*map(known.__getitem__, members), strict=True)
        return scores, levels


class OneMax(_Canonical):
    def levels(self, members: Sequence[int]) -> list[int]:
        return list(map(int.bit_count, members))


class LeadingOnes(_Canonical):
    def levels(self, members: Sequence[int]) -> list[int]:
        return [(x ^ (x + 1)).bit_length() - 1 for x in members]


class Jump(_Canonical):
    def __init__(self, n: int, r: int) -> None:
        values = [n + 1 if ones == n else r + ones if ones <= n - r else n - ones for ones in range(n + 1)]
        self._by_ones = [value - 1 for value in values]

    def levels(self, members: Sequence[int]) -> list[int]:
        return list(map(self._by_ones.__getitem__, map(int.bit_count, members)))


class RoyalRoad(_Canonical):
    def __init__(self, n: int, r: int) -> None:
        self._lowest = ((1 << n) - 1) // ((1 << r) - 1)  # the lowest bit of each block
        self._highest = self._lowest << (r - 1)

    def levels(self, members: Sequence[int]) -> list[int]:
        # Adding 1 to a block's other bits carries into its highest only if they are all ones.
        lowest, highest = self._lowest, self._highest
        return [(((x & ~highest) + lowest) & x & highest).bit_count() for x in members]


@dataclass(frozen=True)
class Unimodal(_Canonical):
    """With ℓ ≤ n + 1 values, the length of the agreement with a target, up to ℓ - 1.

    With more, the binary value of the agreement in ℓ steps: fixing the highest wrong bit halves the deficit.
    """

    n: int
    values: int
    target: int

    def levels(self, members: Sequence[int]) -> list[int]:
        top, wrong = self.values - 1, [x ^ self.target for x in members]
        if top <= self.n:
            return [min(top, self.n - bits.bit_length()) for bits in wrong]
        return [top - (bits * self.values >> self.n) for bits in wrong]


class Linear(_OneByOne):
    def __init__(self, weights: Sequence[int]) -> None:
        self._steps = list(accumulate(sorted(weights, reverse=True)))
        groups = [weights[start : start + 8] for start in range(0, len(weights), 8)]
        self._tables = [[0] for _ in groups]  # the worth of each byte of a string, by its value
        for table, group in zip(self._tables, groups, strict=True):
            for weight in group:
                table += [total + weight for total in table]
        self.cost = 2 + len(groups) / 16

    def one(self, x: int) -> tuple[int, int]:
        score = sum(map(list.__getitem__, self._tables, x.to_bytes(len(self._tables), "little")))
        return score, bisect_right(self._steps, score)


class Sorting(_OneByOne):
    def __init__(self, n: int) -> None:
        self.cost = 3 + n / 8

    def one(self, x: tuple[int, ...]) -> tuple[int, int]:
        seen = pairs = 0
        for element in x:
            pairs += (seen & ((1 << element) - 1)).bit_count()
            seen |= 1 << element
        return pairs, pairs


class _Weights:
    """The total weight of a set of clauses or edges that is held as bits. `least` and `span` give its range."""

    def __init__(self, weights: Sequence[int]) -> None:
        self.least, self.span = sum(w for w in weights if w < 0), sum(map(abs, weights))
        self._digits: list[tuple[int, int]] = []  # a signed power of 2, and the set whose weights hold it
        for place in range(max(map(abs, weights)).bit_length()):
            for sign in (1, -1):
                bits = "".join("1" if sign * w > 0 and abs(w) >> place & 1 else "0" for w in reversed(weights))
                if "1" in bits:
                    self._digits.append((sign << place, int(bits, 2)))
        self.cost = len(self._digits)
        self.of: Callable[[int], int] = int.bit_count if set(weights) == {1} else self._total

    def _total(self, members: int) -> int:
        return sum(worth * (members & holders).bit_count() for worth, holders in self._digits)


class MaxSat(_OneByOne):
    """Clauses hold signed variables, from 1. The top level holds the local optima."""

    def __init__(self, n: int, clauses: Sequence[Sequence[int]], weights: Sequence[int] = ()) -> None:
        self._weights = _Weights(weights or [1] * len(clauses))
        self.cost = 2 + self._weights.cost * n / 6
        self._satisfies = [[0, 0] for _ in range(n)]  # the set of clauses, by variable and value
        for index, clause in enumerate(clauses):
            for literal in clause:
                self._satisfies[abs(literal) - 1][literal > 0] |= 1 << index

    def one(self, x: int) -> tuple[int, int]:
        once, twice, worth = 0, 0, self._weights.of
        for index, by_value in enumerate(self._satisfies):
            twice |= once & by_value[x >> index & 1]
            once |= by_value[x >> index & 1]
        score = worth(once)
        for index, by_value in enumerate(self._satisfies):
            now, flipped = by_value[x >> index & 1], by_value[~x >> index & 1]
            if worth(once & ~(now & ~twice) | flipped) > score:
                return score, score - self._weights.least
        return score, self._weights.span


class MaxCut(_OneByOne):
    """Vertices count from 0. The top level holds the local optima."""

    def __init__(self, n: int, edges: Sequence[Sequence[int]], weights: Sequence[int] = ()) -> None:
        self._weights = _Weights(weights or [1] * len(edges))
        self.cost = 2 + self._weights.cost * n / 10
        self._incident = [0] * n
        for index, edge in enumerate(edges):
            for vertex in edge:
                self._incident[vertex] |= 1 << index

    def one(self, x: int) -> tuple[int, int]:
        cut, worth = 0, self._weights.of
        for vertex, edges in enumerate(self._incident):
            if x >> vertex & 1:
                cut ^= edges
        score = worth(cut)
        can_gain = any(worth(cut ^ edges) > score for edges in self._incident)
        return score, score - self._weights.least if can_gain else self._weights.span
