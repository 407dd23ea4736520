"""What every numeric method shares: the working precision, the work budget and the ways to fail."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

ORDER = 24  # of Taylor models; even, so that the remainder's weight (j - centre)^ORDER has one sign
VISITABLE = 100_000  # up to this many levels can be taken one by one when blocks do not help


class TooWide(Exception):
    """An enclosure is too wide to go on with. The caller raises the precision or splits the block."""


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Run Arb at this many bits, and put flint's global settings back afterwards."""
    saved = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = bits, ORDER + 1
    try:
        yield
    finally:
        ctx.prec, ctx.cap = saved


class Budget:
    """Work that may still be done, in units of one operation on balls. No clock is read, so results repeat."""

    def __init__(self, units: float) -> None:
        self.units = units
        self.spent = 0

    def spend(self, units: int) -> None:
        self.spent += units * (1 + ctx.prec // 512)

    @property
    def exhausted(self) -> bool:
        return self.spent > self.units
