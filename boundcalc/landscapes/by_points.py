"""Any fitness function, by all of its 2^n points."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterator, Sequence

from boundcalc.landscapes.landscape import Landscape, Law, Outlook, UpperTails, Value, WholeLaw, whole_law
from boundcalc.model.progress import Progress

_MOST_WORK = 50_000_000  # sums of whole numbers, for the tails


class ByPoints(Landscape):
    """For each point it counts the better and the equal ones at each distance. That serves every mutation.

    The counts of a point are the digits of one whole number, in the base 2^n, with the distance as the place.
    """

    def __init__(self, n: int, values: Sequence[Value], ranks: Sequence[int], top: int, progress: Progress) -> None:
        super().__init__(n, values, ranks, top)
        self._better, self._no_worse = [0] * len(ranks), [0] * len(ranks)
        self._members: list[list[int]] = [[] for _ in range(top + 1)]
        for point, level in enumerate(self.levels):
            self._members[level].append(point)
        above, done = _Distances(n), 0

        def each(points: list[int]) -> Iterator[int]:
            nonlocal done
            for point in points:
                if (done := done + 1) % 256 == 0:
                    progress(done, 3 * len(ranks))
                yield point

        for points in reversed(self._members):
            for point in each(points):
                self._better[point] = above.around(point)
            for point in each(points):
                above.add(point)
            for point in each(points):
                self._no_worse[point] = above.around(point) if len(points) > 1 else self._better[point] + 1

    def name(self, point: int) -> str:
        return f"{point:0{self.n}b}"

    def sizes(self) -> list[int]:
        return [count for _, count in sorted(Counter(self.levels).items())]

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
