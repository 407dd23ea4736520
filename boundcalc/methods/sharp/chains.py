"""Hitting times of the chains k → Bin(λ, G(k)), in floating point. They steer and propose, and prove nothing.

The search for λ and K needs thousands of such times, and the solver needs an h for the checker. `hitting_time`
estimates a time from a diffusion, without solving the chain. `BucketChain` solves the chain by Gaussian elimination,
with neighbouring states joined into buckets. `in_floats` scales a level whose upgrade probability is too small for
floats, and `runs_of` cuts the levels into runs that share a chain.

For λ = 100, K = 50 and G(k) = max(1/100, 2k/λ), the estimate is close to the solution:

>>> climbs = lambda states: [max(0.01, 2 * k / 100) for k in states]
>>> round(hitting_time(100, 50, climbs), 1), round(BucketChain(100, range(51), 10).solve(climbs(range(50)))[0], 1)
(7.8, 7.8)
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise, repeat
from operator import add, mul, sub

from flint import arb

from boundcalc.methods.sharp.checker import MOST_SUMMED, Unstable
from boundcalc.methods.sharp.dynamics import Profile, Rates, Transition
from boundcalc.model.errors import Undecided
from boundcalc.numeric.rounding import Budget

_SHIFT = 1.17  # a walk with steps is pushed off 0 further than a diffusion is
_RATIO = 1.4  # the ratio of the ends of a cell of the diffusion
_MOST_EXPONENT = 8  # ln E[(1 + rate)^time], beyond which a piecewise linear h follows it badly
_MOST_PROBABILITY = 1 - 2.0**-16
_MOST_TERMS = 150  # so many terms of a binomial tail are summed
_NORMAL_FROM = 40  # the variance above which a rough solver takes the normal distribution
_RARE = 2.0**-30  # the expected number of successes in a generation below which a chain is scaled
_MOST_ROUGH = 200  # the buckets of an estimate


LevelRun = tuple[int, int]  # its first and its last level


class TooMuchWork(Undecided):
    """The chains are too large to solve in reasonable time."""


def in_floats(rates: Rates, transition: Transition, lam: int) -> tuple[Rates, int]:
    """The rates as floats, and a shift. If success is very rare, `up` is raised by the factor 2^shift.

    The time then falls by just that factor. Raises Unstable if the level cannot be left.
    """
    rounded = Rates(*map(float, rates))
    probe = max(rounded.up, 1e-100)
    share = transition.climbs(rounded._replace(up=probe), [0])[0] / probe
    if not (share > 0 and rates.up > 0):
        raise Unstable("a level cannot be left")
    shift = max(0, math.ceil(math.log2(_RARE / (lam * share)) - float(rates.up.log()) / math.log(2)))
    return rounded._replace(up=float(rates.up * arb((1, shift)))), shift


def log_growth(transition: Transition, rates: Rates, lam: int, quorum: int) -> float:
    """The logarithm of the factor by which k grows in a generation, half way to K."""
    k = max(1, quorum // 2)
    return math.log(max(1e-9, lam * transition.climbs(rates._replace(up=0.0), [k])[0] / k))


def rough_edges(quorum: int, growth: float) -> list[int] | None:
    """The edges of the buckets of an estimate, for this logarithm of the growth. None if they are too many."""
    return buckets(quorum, 0.15 * growth, 0.7, _MOST_ROUGH) if quorum <= MOST_SUMMED else None


def rough_time(transition: Transition, lam: int, quorum: int, bounds: Rates) -> arb:
    """The diffusion's estimate of the generations that a level with these rates takes."""
    rates, shift = in_floats(bounds, transition, lam)
    return min(hitting_time(lam, quorum, partial(transition.climbs, rates)), 1e100) * arb((1, shift))


# The time of a chain, by a diffusion.


def decay(trials: int, k: float, p: float) -> float:
    """About the θ for which exp(-θ·count) keeps its mean, in a step from k to Bin(trials, p)."""
    growth = max(1e-9, trials * p / k)
    return (growth - 1 / growth) / max(1e-9, 1 - p)


def _cells(start: float, end: int) -> list[float]:
    """The edges of the diffusion's cells. They narrow towards the end, where the growth may die down."""
    edges = [float(end)] + [end * (1 - share) for share in (0.01, 0.03, 0.08, 0.2)]
    while edges[-1] > start:
        edges.append(edges[-1] / _RATIO)
    return [start, *(edge for edge in reversed(edges) if edge > start)]


def hitting_time(trials: int, end: int, climbs: Callable[[Sequence[float]], list[float]], rate: float = 0.0) -> float:
    """An estimate of the time from 0 to `end`, or of (E[(1 + rate)^time] - 1)/rate if there is a rate.

    `climbs` gives G, also between whole states. The time s that a diffusion takes for one more member has s′ =
    θ·(1/speed - s), which is solved cell by cell.
    """
    (first,) = climbs([0])
    wait = -1 / math.expm1(trials * math.log1p(-min(first, 1 - 1e-16)))
    edges = _cells(trials * first * wait, end)
    middles = [math.sqrt(a * b) for a, b in pairwise(edges)]
    total, noisy, s = wait + 0.5 * bool(middles), wait - 1, math.nan  # the last step overshoots by half
    for a, b, k, p in zip(edges, edges[1:], middles, climbs(middles), strict=False):
        theta = decay(trials, k, p)
        theta = math.copysign(max(abs(theta), 1e-4 / (b - a)), theta)
        if (x := theta * (b - a)) < -200 or total > 1e100:
            return math.inf
        if math.isnan(s):
            s = wait * theta / math.expm1(min(theta * a, 200)) + _SHIFT / math.sqrt(a)
        growth = math.log(max(1e-9, trials * p / k))
        settled = 1 / (k * growth) if abs(growth) > 1e-3 else 2 / (k * theta * max(1e-9, 1 - p))
        time = settled * (b - a) - (s - settled) * math.expm1(-x) / theta
        total, noisy = total + time, noisy + time * (theta * k < 3)
        s = settled + (s - settled) * math.exp(-x)
    if not rate:
        return total
    exponent = (total - noisy) * math.log1p(rate)  # the noisy phase is taken as geometric, and the rest as fixed
    if rate * noisy >= 1 or exponent > _MOST_EXPONENT:
        return math.inf
    return math.expm1(exponent - math.log1p(-rate * noisy)) / rate


# The time of a chain, by elimination on buckets.


class BucketChain:
    """Solves h(k)·(1 - slack) = cost + (1 + rate)·E[h(next)], with h constant on buckets and 0 from the last edge on.

    States are eliminated from the top, which leaves each in terms of the few below it that it can fall back to. That
    work is kept for the next chain, as far as its G agrees. `longest` is about the largest h.
    """

    def __init__(
        self, trials: int, edges: Sequence[int], longest: float, slack: float = 0, rate: float = 0, rough: bool = False
    ) -> None:
        self._trials, self._edges, self._size = trials, edges, len(edges) - 1
        self._slack, self._rate, self._rough = slack, rate, rough
        self._cut = (1e-3 if rough else 1e-6) / longest  # a smaller probability of falling back is dropped
        self._depth = math.sqrt(-2 * math.log(self._cut))
        self._ratios, self._logarithms = list[float](), [0.0]
        self._climbs = [math.nan] * self._size
        self._cost = math.nan
        self._constants = [0.0] * self._size
        self._falls: list[list[float]] = [[] for _ in range(self._size)]
        self._settled = 0  # no state from here on falls back
        self._work = 0

    def _row(self, p: float) -> tuple[list[float], int, int]:
        """The probabilities of going to each bucket, and the range of buckets outside which they are negligible."""
        edges, trials, p = self._edges, self._trials, min(p, _MOST_PROBABILITY)
        mean, spread = trials * p, math.sqrt(trials * p * (1 - p))
        low = max(0, math.floor(mean - self._depth * (spread + p * self._depth / 3)))
        high = min(edges[-1], math.ceil(mean + (5 if self._rough else 7) * spread + (4 if self._rough else 10)))
        row = [0.0] * self._size
        if low >= high:
            return row, self._size, self._size
        first, last = bisect_right(edges, low) - 1, bisect_left(edges, high)
        if self._rough and spread**2 > _NORMAL_FROM:
            below = [math.erfc((mean + 0.5 - edge) / spread * 0.5**0.5) / 2 for edge in edges[first : last + 1]]
            row[first:last] = [b - a for a, b in pairwise(below)]
        else:
            for i in range(len(self._ratios), high):
                self._ratios.append((trials - i) / (i + 1))
                self._logarithms.append(self._logarithms[i] + math.log(self._ratios[i]))
            start = math.exp(self._logarithms[low] + low * math.log(p) + (trials - low) * math.log1p(-p))
            terms = list(accumulate(map(mul, self._ratios[low : high - 1], repeat(p / (1 - p))), mul, initial=start))
            if last - first < high - low:
                sums = list(accumulate(terms))
                below = [0.0, *[sums[edge - low - 1] for edge in edges[first + 1 : last]], sums[-1]]
                terms = list(map(sub, below[1:], below))
            row[first:last] = terms
            self._work += high - low
        if self._rate:
            row[first:last] = map(mul, row[first:last], repeat(1 + self._rate))
        return row, first, last

    def _reduce(self, row: list[float], low: int, high: int, above: int) -> tuple[float, int]:
        """Eliminate the states from `above` on. Returns their constant, and the row's new lower end."""
        settled, constants, falls = max(self._settled, above), self._constants, self._falls
        constant = sum(map(mul, row[settled:high], constants[settled:high]))
        for i in range(min(high, settled) - 1, above - 1, -1):
            if (p := row[i]) > 1e-11:
                constant += p * constants[i]
                start = i - len(falls[i])
                row[start:i] = map(add, row[start:i], map(mul, falls[i], repeat(p)))
                low = min(low, start)
                self._work += 12 + i - start
        return constant, low

    def solve(self, climbs: Sequence[float], cost: float = 1.0, work: Budget | None = None) -> list[float] | None:
        """h by bucket, or None if it is infinite or too large for floats. A step from state 0 always costs 1."""
        size = self._size
        lump = next((i for i, p in enumerate(climbs) if p > climbs[0]), size)  # these all behave like state 0
        changed = (i for i in reversed(range(lump, size)) if climbs[i] != self._climbs[i] or cost != self._cost)
        top = next(changed, -1)
        if top >= 0:
            self._climbs[: top + 1] = [math.nan] * (top + 1)
            self._settled, self._cost = self._settled if self._settled > top + 1 else 0, cost
        for k in range(top, lump - 1, -1):
            row, low, high = self._row(climbs[k])
            constant, low = self._reduce(row, low, high, k + 1)
            if (pivot := 1 - self._slack - row[k]) < 1e-7:
                return None
            if work:
                work.spent, self._work = work.spent + self._work, 0
                if work.exhausted:
                    raise TooMuchWork("the chains are too large")
            low = next((i for i in range(low, k) if row[i] > self._cut), k)
            self._constants[k], self._falls[k] = (cost + constant) / pivot, [p / pivot for p in row[low:k]]
            self._climbs[k] = climbs[k]
            if low < k:
                self._settled = max(self._settled, k + 1)
        row, low, high = self._row(climbs[0])
        leaving = 1.0
        if self._edges[1] == 1 and low == 0:  # without a subtraction, as it may be tiny
            leaving = -math.expm1(self._trials * math.log1p(-min(climbs[0], _MOST_PROBABILITY)))
            leaving, row[0] = leaving - self._rate * (1 - leaving), 0.0
        constant, _ = self._reduce(row, low, high, lump)
        if not (escaping := leaving - sum(row[:lump])) > 1e-7 * abs(leaving):
            return None
        h = [(1 + constant) / escaping] * lump
        for k in range(lump, self._settled):
            h.append(self._constants[k] + sum(map(mul, self._falls[k], h[k - len(self._falls[k]) :])))
        return h + self._constants[len(h) :]


def buckets(end: int, share: float, spread: float, most: int) -> list[int] | None:
    """At most `most` edges from 0 to `end`. The bucket at k is as wide as the largest of 1, share·k and spread·√k."""
    edges = [0]
    while edges[-1] < end:
        if len(edges) == most:
            return None
        k = edges[-1]
        edges.append(min(end, k + max(1, round(share * k), int(spread * math.sqrt(k)))))
    return edges


def log_tail(trials: int, p: float, end: int) -> float:
    """An estimate of ln P(Bin(trials, p) < end)."""
    if p >= 1:
        return -math.inf
    k = end - 1
    if p <= 0 or k >= (trials + 1) * p:
        variance = trials * p * (1 - p)
        return 0.0 if variance < 1e-9 else math.log(math.erfc((trials * p - k - 0.5) / math.sqrt(2 * variance)) / 2)
    total = term = 1.0
    for i in range(k, 0, -1):
        ratio = i / (trials - i + 1) * (1 - p) / p
        if k - i == _MOST_TERMS:  # the rest as a geometric series, or as half of a bell if that is less
            total += term * min(ratio / (1 - ratio), math.sqrt(math.pi / 2 * i * (1 - p)))
            break
        total += (term := term * ratio)
        if term < 1e-4 * total:
            break
    choose = math.lgamma(trials + 1) - math.lgamma(k + 1) - math.lgamma(trials - k + 1)
    return min(0.0, choose + k * math.log(p) + (trials - k) * math.log1p(-p) + math.log(total))


# Runs of levels that share a chain.


def usual_time(lam: int) -> Callable[[Rates], arb]:
    """An estimate of a level's generations from its rates, which is good where the growth is fast."""
    return lambda rates: 1 + (1 + 1 / rates.up).log() / 2 + 1 / (lam * rates.up)


def runs_of(profile: Profile, cost: Callable[[Rates], arb], most: int, tolerance: float) -> list[LevelRun]:
    """Runs that cover all levels but the last.

    The run with the most to gain is halved, again and again, until there are `most` runs. That also stops once the gain
    is within the `tolerance`, as a share of the whole cost. The first level stays alone, as it cannot be lost.
    """

    def entry(first: int, last: int) -> tuple[arb, int, int, arb]:
        worst = (last - first + 1) * cost(profile.low(first, last))
        gain = worst - (last - first + 1) * cost(profile.high(first, last)) if first < last else arb(0)
        return -gain.mid(), first, last, worst

    end = profile.count - 1
    starts = sorted({0, end, *[start for start in (1, *[cut + 1 for cut in profile.cuts]) if 0 < start < end]})
    heap = sorted((entry(a, b - 1) for a, b in pairwise(starts)), key=lambda e: e[:2])
    final = cost(profile.low(end, end))
    while heap and len(heap) < most and -sum(e[0] for e in heap) > tolerance * sum((e[3] for e in heap), final):
        _, first, last, _ = heapq.heappop(heap)
        for part in ((first, (first + last) // 2), ((first + last) // 2 + 1, last)):
            heapq.heappush(heap, entry(*part))
    return sorted((first, last) for _, first, last, _ in heap)
