"""Exact probabilities for OneMax and LeadingOnes, as `facts.Kernel` describes them."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import accumulate

from flint import arb

from boundcalc.components.problems import leadingones, onemax
from boundcalc.components.problems.spec import ProblemSpec
from boundcalc.facts import Kernel

_EXACT_START = 5_000


def _first_terms(trials: int, p: arb) -> list[arb]:
    """P(Bin(trials, p) = i) for the first i. Leaving the others out only lowers a sum."""
    mean = trials * float(p)
    terms, odds = [(trials * (-p).log1p()).exp()], p / (1 - p)
    for i in range(min(trials, math.ceil(mean + 6 * math.sqrt(mean) + 8))):
        terms.append(terms[i] * odds * (trials - i) / (i + 1))
    return terms


class OneMaxKernel:
    """The fitness changes by Bin(n-j, p) - Bin(j, p). For p ≤ 1/2, a fitter parent has fitter offspring."""

    def moves(self, n: int, p: arb, j: int) -> tuple[arb, arb]:
        at_least = [*reversed(list(accumulate(reversed(_first_terms(n - j, p)))))]
        losses = _first_terms(j, p)
        up, keep = (sum((a * b for a, b in zip(losses, at_least[d:], strict=False)), arb(0)) for d in (1, 0))
        return up, keep

    def crossed(self, most: arb, best: arb) -> tuple[arb, arb]:
        """The two children share their parents' ones, so one of them is at least as good as the parents' mean."""
        return most * most / 2, best * (most - best / 2)

    def start(self, n: int, j: int) -> arb:
        """For long strings, by Hoeffding's inequality."""
        if n <= _EXACT_START:
            return arb(2**n - _at_most(n)[j]) / 2**n
        return -(-(arb(n - 2 * j) ** 2) / (2 * n)).expm1() if 2 * j < n else arb(0)

    def skipped(self, n: int) -> tuple[int, ...]:
        return (n // 2 - 4 * int(n**0.5),)


@lru_cache(maxsize=4)
def _at_most(n: int) -> list[int]:
    return list(accumulate(accumulate(range(n), lambda choose, i: choose * (n - i) // (i + 1), initial=1)))


class LeadingOnesKernel:
    def moves(self, n: int, p: arb, j: int) -> tuple[arb, arb]:
        keep = (j * (-p).log1p()).exp()
        return p * keep, keep

    def crossed(self, most: arb, best: arb) -> tuple[arb, arb]:
        """Both parents must have the first j ones, and the one that gives the next bit must have that too."""
        return most * most, best * most

    def start(self, n: int, j: int) -> arb:
        return arb(2) ** -(j + 1)

    def skipped(self, n: int) -> tuple[int, ...]:
        return ()


KERNELS: dict[ProblemSpec, Kernel] = {onemax.PROBLEM: OneMaxKernel(), leadingones.PROBLEM: LeadingOnesKernel()}
