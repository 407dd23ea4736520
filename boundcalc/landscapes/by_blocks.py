"""Functions of blocks for the simulator. A string's first block is in its lowest bits.

>>> SumOfBlocks(6, [1, 0, 2], top=6, step=1.0, least=0.0).one(0b11_01_00)
(3, 3)
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from boundcalc.simulation.core import Score
from boundcalc.simulation.fitness import OneByOne


@dataclass
class SumOfBlocks(OneByOne):
    """A block with u ones is worth `worth[u]` times the `step`, and the fitness is that sum above the `least`."""

    n: int
    worth: Sequence[int]
    top: int
    step: float
    least: float

    def __post_init__(self) -> None:
        self.cost = 1 + self.n / (len(self.worth) - 1) / 3

    def one(self, x: int) -> tuple[int, int]:
        bits, size = f"{x:0{self.n}b}", len(self.worth) - 1
        score = sum([self.worth[bits.count("1", start, start + size)] for start in range(0, self.n, size)])
        return score, min(score, self.top)

    def as_floats(self, scores: Sequence[Score]) -> Sequence[float]:
        return [self.least + self.step * score for score in scores]


@dataclass
class LeadingBlocks(OneByOne):
    """Each full block at the start is worth `full`. A next block with u ones adds `values[ranks[u]]`."""

    n: int
    ranks: Sequence[int]
    top: int
    full: float
    values: Sequence[float]
    cost = 1.5

    def one(self, x: int) -> tuple[int, int]:
        size = len(self.ranks)
        blocks = ((x ^ (x + 1)).bit_length() - 1) // size
        rank = 0 if blocks * size == self.n else self.ranks[(x >> blocks * size & (1 << size) - 1).bit_count()]
        score = blocks * len(self.values) + rank
        return score, min(score, self.top)

    def as_floats(self, scores: Sequence[Score]) -> Sequence[float]:
        places = (divmod(int(score), len(self.values)) for score in scores)
        return [self.full * blocks + self.values[rank] for blocks, rank in places]
