"""Exact probabilities for OneMax and LeadingOnes, with j the fitness and a mutation rate p ≤ 1/2.

Each is a ball whose lower end is a lower bound, and each falls as j grows.
"""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import accumulate

from flint import arb

_EXACT_START = 5_000


def _first_terms(trials: int, p: arb) -> list[arb]:
    """P(Bin(trials, p) = i) for the first i. Leaving the others out only lowers a sum."""
    mean = trials * float(p)
    terms, odds = [(trials * (-p).log1p()).exp()], p / (1 - p)
    for i in range(min(trials, math.ceil(mean + 6 * math.sqrt(mean) + 8))):
        terms.append(terms[i] * odds * (trials - i) / (i + 1))
    return terms


class OneMax:
    """The fitness changes by Bin(n-j, p) - Bin(j, p). For p ≤ 1/2, a fitter parent has fitter offspring."""

    @staticmethod
    def moves(n: int, p: arb, j: int) -> tuple[arb, arb]:
        """That mutation goes up from fitness j, and that it stays at j or above."""
        at_least = [*reversed(list(accumulate(reversed(_first_terms(n - j, p)))))]
        losses = _first_terms(j, p)
        up, keep = (sum((a * b for a, b in zip(losses, at_least[d:], strict=False)), arb(0)) for d in (1, 0))
        return up, keep

    @staticmethod
    def crossed(most: arb, best: arb) -> tuple[arb, arb]:
        """That a mask's child is in A_≥j, and in A_≥j+1, if each parent is with these probabilities.

        The two children share their parents' ones, so one of them is at least as good as the parents' mean.
        """
        return most * most / 2, best * (most - best / 2)

    @staticmethod
    def start(n: int, j: int) -> arb:
        """That a uniform string is fitter than j. For long strings, by Hoeffding's inequality."""
        if n <= _EXACT_START:
            return arb(2**n - _at_most(n)[j]) / 2**n
        return -(-(arb(n - 2 * j) ** 2) / (2 * n)).expm1() if 2 * j < n else arb(0)


@lru_cache(maxsize=4)
def _at_most(n: int) -> list[int]:
    return list(accumulate(accumulate(range(n), lambda choose, i: choose * (n - i) // (i + 1), initial=1)))


class LeadingOnes:
    @staticmethod
    def moves(n: int, p: arb, j: int) -> tuple[arb, arb]:
        keep = (j * (-p).log1p()).exp()
        return p * keep, keep

    @staticmethod
    def crossed(most: arb, best: arb) -> tuple[arb, arb]:
        """Both parents must have the first j ones, and the one that gives the next bit must have that too."""
        return most * most, best * most

    @staticmethod
    def start(n: int, j: int) -> arb:
        return arb(2) ** -(j + 1)


EXACT: dict[str, type[OneMax] | type[LeadingOnes]] = {"onemax": OneMax, "leadingones": LeadingOnes}
