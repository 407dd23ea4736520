"""The λ that meet a condition λ ≥ P(λ), where P has sums over the levels and so is known only by its enclosures."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from flint import arb

from boundcalc.model.errors import BoundcalcError, Undecided

_MOST_RANGES = 200


@dataclass(frozen=True)
class SummedPopulation:
    """`holds` tests one λ, and `allowed` gives the first from some λ on that meets all other conditions.

    `at_least` and `at_most` bound P for all λ of a range. Without them, or if they raise an error, nothing is known.
    """

    holds: Callable[[int], bool]
    allowed: Callable[[int], int | None]
    at_least: Callable[[int, int], arb] | None
    at_most: Callable[[int, int], arb] | None

    def least(self, start: int, end: int) -> int | None:
        """The least λ in the range that meets all conditions. Every one before it is ruled out, or it is Undecided."""
        if (at_least := self.at_least) is None:
            raise Undecided("P has no bound from below")

        def candidates(low: int, high: int) -> tuple[int, int]:
            with suppress(BoundcalcError):
                if (needed := at_least(low, high).lower()) > low:
                    low = high + 1 if needed > high else int(needed.ceil().fmpz())
            return (self.allowed(low) if low <= high else None) or high + 1, high

        return _first(self.holds, candidates, start, end)

    def first_failure(self, start: int, end: int) -> int | None:
        """The least λ in the range at which λ ≥ P(λ) is not shown. All before it are proven, or it is Undecided."""
        if (at_most := self.at_most) is None:
            raise Undecided("P has no bound from above")

        def candidates(low: int, high: int) -> tuple[int, int]:
            with suppress(BoundcalcError):
                if (needed := at_most(low, high).upper()) <= high:
                    high = low - 1 if needed <= low else int(needed.ceil().fmpz()) - 1
            return low, high

        return _first(lambda lam: not self.holds(lam), candidates, start, end)

    def some(self, end: int) -> int | None:
        """A λ that meets all conditions, just above one that does not. A smaller one may have been passed over."""
        failed, lam = 0, self.allowed(1)
        while lam is not None and not self.holds(lam):
            larger = lam + 1 + lam // 4 if lam < 10**4 else 2 * lam if lam < 10**9 else 1000 * lam
            failed, lam = lam, self.allowed(larger) if larger <= end else None
        while lam is not None and lam - failed > 1:
            middle = (failed + lam) // 2
            if (other := self.allowed(middle)) is not None and other < lam and self.holds(other):
                lam = other
            else:
                failed = middle
        return lam


def _first(
    is_wanted: Callable[[int], bool], candidates: Callable[[int, int], tuple[int, int]], start: int, end: int
) -> int | None:
    """`candidates` narrows a range to the part that may hold a wanted λ. Its first is tested, and the rest is cut."""
    pending = [(start, end)]
    for _ in range(_MOST_RANGES):
        if not pending:
            return None
        low, high = candidates(*pending.pop())
        if low <= high and is_wanted(low):
            return low
        cut = min((low + 1 + high) // 2, 2 * low + 2)  # near the start of a long range, as small answers are usual
        pending += [(a, b) for a, b in ((cut + 1, high), (low + 1, cut)) if low < a <= b <= high]
    raise Undecided("the search for λ ran out of steps")
