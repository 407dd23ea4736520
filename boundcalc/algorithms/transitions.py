"""Exact probabilities of going from one level to another, for the bounds that need more than s_j and p0.

The sharp bound takes a `facts.Kernel`, which OneMax and LeadingOnes have under bitwise mutation. The window bound and
negative drift take `facts.Strings`: the law of any mutation, the sizes of the levels, and the kernel between them.
The exact time takes their `facts.Lumping`.

>>> up, keep = LeadingOnesKernel().moves(n=4, p=arb(1) / 4, j=1)
>>> round(float(up), 6), round(float(keep), 6)
(0.1875, 0.75)
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from itertools import accumulate, pairwise
from random import Random

from flint import arb, ctx, fmpq

from boundcalc.algorithms.algorithm import built_in
from boundcalc.algorithms.exact_fitness import ExactFitness
from boundcalc.algorithms.ga_levels import credits_crossover
from boundcalc.algorithms.mutations import ChosenMutation
from boundcalc.components.problems import leadingones, onemax
from boundcalc.components.problems.spec import ProblemSpec
from boundcalc.facts import Kernel, LevelKernel, Lumping
from boundcalc.landscapes.by_ones import ByOnes
from boundcalc.landscapes.kernels import PrefixKernel, TabledKernel
from boundcalc.landscapes.landscape import BITS, Landscape, Law, whole_law
from boundcalc.model import limits
from boundcalc.model.setting import Question
from boundcalc.numeric import functions
from boundcalc.numeric.rounding import precision

_EXACT_START = 5_000  # the largest n for which the first population is counted exactly


def _first_terms(trials: int, p: arb) -> list[arb]:
    """Return P(Bin(trials, p) = i) for the first i. Leaving the others out only lowers a sum."""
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
        """Long strings have Hoeffding's inequality in place of the exact count."""
        if n <= _EXACT_START:
            return arb(2**n - _at_most(n)[j]) / 2**n
        return -(-(arb(n - 2 * j) ** 2) / (2 * n)).expm1() if 2 * j < n else arb(0)

    def skipped(self, n: int) -> tuple[int, ...]:
        return (n // 2 - 4 * int(n**0.5),)


@lru_cache(maxsize=4)
def _at_most(n: int) -> list[int]:
    """Count the strings with at most j ones, for each j."""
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


def _lumped_by_ones(levels: Sequence[int], top: int, law: Law) -> Lumping:
    """A set for each number of ones. The rows are exact for a law that is rounded down, and `unit` makes up for it."""
    n, whole = len(levels) - 1, whole_law(law, ctx.prec)
    ratios = [arb(chance) / own for chance, own in zip(law, whole.numerators, strict=True) if not arb(chance).is_zero()]
    unit, goals = reduce(arb.union, ratios), [ones for ones in range(n + 1) if levels[ones] == top]
    others = sorted((ones for ones in range(n + 1) if levels[ones] < top), key=levels.__getitem__, reverse=True)

    def lumped(weights: Sequence[int], unit: arb) -> list[arb]:
        return [unit * sum(weights[ones] for ones in goals), *[unit * weights[ones] for ones in others]]

    moves = [lumped([0] * first + row + [0] * n, unit) for first, row in functions.rows(n, whole.numerators)]
    return Lumping(
        names=["", *[f"{ones} of {n} ones" for ones in others]],
        levels=[top, *[levels[ones] for ones in others]],
        start=lumped(functions.binomials(n, n), arb(2) ** -n),
        rows=[moves[ones] for ones in others],
    )


def _lumped_by_leading_ones(top: int, law: Law) -> Lumping:
    """A set for each number j of leading ones. A mutant that has fewer counts as the parent, which then stays.

    Under the (1+1) EA the bits after the first zero remain uniform. So a mutant gains just if the first zero flips and
    no bit before it, and then each further bit is a one with probability 1/2.
    """

    def from_level(first: int, chance: arb) -> list[arb]:
        return [chance / 2 ** (top - first), *[chance / 2 ** (j - first + 1) for j in reversed(range(first, top))]]

    rows, by_flips = list[list[arb]](), list(map(arb, law))  # that so many given bits of the first j + 1 flip
    for j in reversed(range(len(law) - 1)):
        if j < top:
            rows.append([*from_level(j + 1, by_flips[1]), 1 - by_flips[1], *[arb(0)] * j])
        by_flips = [unflipped + flipped for unflipped, flipped in pairwise(by_flips)]
    levels = range(top, -1, -1)
    return Lumping([f"{j} leading ones" for j in levels], levels, from_level(0, arb(1)), rows)


class GaStrings:
    """The GA's problem and its mutation in numbers. Past the limit on n, nothing is known of the problem."""

    def __init__(self, question: Question, fitness: ExactFitness | None) -> None:
        self._question, self._fitness, self._mutation = question, fitness, ChosenMutation(question)
        self.n = self._mutation.whole("n")
        self._spec = built_in(question) if self.n <= limits.ONES_BITS else None

    @property
    def _sizes(self) -> dict[str, int]:
        return {name: self._mutation.whole(name) for name in self._spec.sizes} if self._spec else {}

    @cached_property
    def _landscape(self) -> Landscape | None:
        if self._fitness:
            return self._fitness.landscape
        if not (self._spec and self._spec.counts_ones and self._spec.landscape):
            return None
        fitness = self._spec.landscape(self._sizes, Random(0)).fitness
        levels = list(map(int, fitness.rate([(1 << ones) - 1 for ones in range(self.n + 1)])[1]))
        return ByOnes(self.n, list(map(fmpq, range(max(levels) + 1))), levels, self._mutation.whole(self._spec.m) - 1)

    def law(self, most: int) -> list[arb] | None:
        law = self._mutation.law(most) if most <= limits.ONES_BITS else None
        return law and list(map(arb, law))

    def census(self) -> list[int] | None:
        if self._landscape:
            return self._landscape.sizes()
        return self._spec.census(self._sizes) if self._spec and self._spec.census else None

    @property
    def may_have_kernel(self) -> bool:
        """The kernel is known for some problems and for a fitness function, unless the user has given s_j or p0."""
        is_known = self._fitness or (self._spec and (self._spec.counts_ones or self._spec is leadingones.PROBLEM))
        return bool(is_known) and not {"s", "p0"} & self._question.formulas.keys()

    def kernel(self) -> LevelKernel | None:
        if not self.may_have_kernel or (law := self._mutation.law(self.n)) is None:
            return None
        landscape, question = self._landscape, self._question
        if landscape is None:
            return PrefixKernel(law)
        with precision(BITS):
            if (found := landscape.tails(law)) is None:
                return None
        has_own_epsilon = self._spec is not None and self._spec.epsilon is not None
        counts_the_top = credits_crossover(question) or (has_own_epsilon and question.formulas.get("pc", 0) != 0)
        return TabledKernel(*found, landscape.top, landscape.top + counts_the_top)

    def has_lumping(self, is_one_plus_one: bool) -> bool:
        if {"s", "p0"} & self._question.formulas.keys() or (self._fitness and self._fitness.refusal):
            return False
        if self._landscape:
            return self._landscape.levels_by_ones is not None
        return is_one_plus_one and self._spec is not None and (self._spec.whole or self._spec) is leadingones.PROBLEM

    def lumping(self) -> Lumping:
        law, landscape = self._mutation.law(self.n, ctx.prec), self._landscape
        assert law
        if landscape and landscape.levels_by_ones:
            return _lumped_by_ones(landscape.levels_by_ones, landscape.top, law)
        assert self._spec
        return _lumped_by_leading_ones(self._mutation.whole(self._spec.m) - 1, law)
