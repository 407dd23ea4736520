"""The number G of steps that a Markov chain takes to reach its state 0: its moments and its distribution, in balls.

The means solve h = 1 + Ph, and the second moments m = 2h − 1 + Pm. A wait can be as long as n^n, and then 1 − P(u, u)
would have no correct digit. So the states are eliminated one by one, and the probability of leaving each is a sum, as
in the algorithm of Grassmann, Taksar and Heyman. Every term is positive. Use all of this inside `precision`.

Here state 1 is left with probability 1/4, so G is geometric:

>>> chain = MarkovChain(start=[arb(0), arb(1)], rows=[[arb(0.25), arb(0.75)]])
>>> moments, tail = Moments(chain), Tail(chain, tolerance=arb(1e-12), work=Budget(1000))
>>> float(moments.mean), float(moments.variance), tail.least_steps(risk=arb(0.5))
(4.0, 12.0, 3)
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from boundcalc.numeric.rounding import Budget, TooWide


class NeverLeft(Exception):
    """The chain never reaches 0 from the state that is this exception's argument."""


def _dot(left: Iterable[arb], right: Iterable[arb]) -> arb:
    return sum(map(operator.mul, left, right), arb(0))


class MarkovChain(NamedTuple):
    """The probabilities of the first state, and the `rows` of P for the states from 1 on."""

    start: Sequence[arb]
    rows: Sequence[Sequence[arb]]


class Moments:
    """The mean and the variance of G.

    The last state is eliminated first. That takes only n² steps where the chain seldom moves to a later state.
    """

    def __init__(self, chain: MarkovChain) -> None:
        self._start, rows = chain
        # A row is kept as the coefficients of a polynomial, so that Arb adds a multiple of another in one call.
        polynomials = [arb_poly(list(row)) for row in ([], *rows)]
        self._ways_on: dict[int, list[arb]] = {}  # from a state to each earlier one, once the later ones are eliminated
        self._ways_back: dict[int, list[arb]] = {}  # the same, from each earlier one to this state
        for state in reversed(range(1, len(polynomials))):
            self._ways_on[state] = ways_on = polynomials[state].coeffs()[:state]
            self._ways_back[state] = ways_back = [polynomial[state] for polynomial in polynomials[:state]]
            if (leaving := sum(ways_on, arb(0))).is_zero():
                raise NeverLeft(state)
            onward = arb_poly(ways_on) * (1 / leaving)
            for earlier in range(1, state):
                if not ways_back[earlier].is_zero():
                    polynomials[earlier] += onward * ways_back[earlier]

    def _solved(self, costs: Sequence[arb]) -> list[arb]:
        """The solution of x = costs + Px with x = 0 at the state 0."""
        totals, leaving = list(costs), {state: sum(ways, arb(0)) for state, ways in self._ways_on.items()}
        for state, ways_back in self._ways_back.items():
            stay = totals[state] / leaving[state]
            totals[:state] = [total + chance * stay for total, chance in zip(totals, ways_back, strict=False)]
        solution = [arb(0)]
        for state in range(1, len(totals)):
            solution.append((totals[state] + _dot(self._ways_on[state], solution)) / leaving[state])
        return solution

    @cached_property
    def means(self) -> list[arb]:
        """E[G] from each state."""
        return self._solved([arb(1)] * len(self._start))

    @property
    def mean(self) -> arb:
        return _dot(self._start, self.means)

    @cached_property
    def variance(self) -> arb:
        return _dot(self._start, self._solved([2 * mean - 1 for mean in self.means])) - self.mean**2


class Tail:
    """P(G > t), which is the start times Q^t·1, where Q is P without the state 0.

    Q is squared until the tail is geometric, up to the `tolerance`. Let s = Q^t·1, and let g = s − Qs be the
    probabilities of ending in just the next step. If |g − rs| ≤ η in every state, then Q^k·s is within η/r of
    (1 − r)^k·s for all k. So a wait of n^n needs no more squares than the chain takes to settle in its trap.

    It raises TooWide if the precision or the `work` runs out before that.
    """

    def __init__(self, chain: MarkovChain, tolerance: arb, work: Budget) -> None:
        size = len(chain.rows)
        self._start = arb_mat([list(chain.start[1:])])
        self._squares = [arb_mat([list(row[1:]) for row in chain.rows])]
        ones, endings = arb_mat([[1]] * size), arb_mat([[row[0]] for row in chain.rows])
        while True:
            square = self._squares[-1]
            surviving, ending = square * ones, square * endings
            self._left = (self._start * surviving)[0, 0]
            if self._left < tolerance:
                self._rate, self._error = arb(0), 2 * self._left
                return
            self._rate = (self._start * ending)[0, 0] / self._left
            self._error = reduce(arb.max, map(abs, (ending - surviving * self._rate).entries())) / self._rate
            if self._error < tolerance and self._rate < 1:
                return
            work.spend(size**3)
            if work.exhausted or self._left.rel_accuracy_bits() < 60:
                raise TooWide
            self._squares.append(square * square)

    def at(self, steps: int) -> arb:
        """P(G > steps)."""
        if (later := steps - 2 ** (len(self._squares) - 1)) >= 0:
            return self._left * (later * (-self._rate).log1p()).exp() + arb(0, self._error)
        squares = [square for place, square in enumerate(self._squares) if steps >> place & 1]
        return sum(reduce(operator.mul, squares, self._start).entries(), arb(0))

    def least_steps(self, risk: arb) -> int:
        """The least t for which P(G > t) ≤ risk is proven. The risk must be well above the tolerance."""
        too_few, enough = -1, 1
        while not self.at(enough) <= risk:
            too_few, enough = enough, 2 * enough
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if self.at(middle) <= risk else (middle, enough)
        return enough
