"""The searches for K, for λ and for the rate of a budget. They choose, and prove nothing.

Proving the sharp bound at one λ and K is too slow for a search, so `Estimates` works it out roughly, from one level of
each of a few runs. The cost of a λ and K is the logarithm of that estimate, and is infinite where the bound does not
apply. `Search` descends on the cost. It is local, and the λ that work are no range, so it also looks into the other
valleys that are known. docs/sharp.md says what it tries under "Search and size".

>>> from boundcalc.api.solution import Setting, Solution
>>> from boundcalc.methods.sharp.dynamics import dynamics_of
>>> facts = Solution(Setting({"z": "1/100", "m": "101", "delta": "1/2", "gamma0": "1/2"})).facts
>>> search = Search(dynamics_of(facts))
>>> search.least(), search.best_quorum(9)
(8, (inf, 5))
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from boundcalc.methods.sharp import chains
from boundcalc.methods.sharp.chains import BucketChain, hitting_time, in_floats, log_growth, log_tail
from boundcalc.methods.sharp.checker import BITS, MOST_SUMMED, TimedRun, expected_generations
from boundcalc.methods.sharp.dynamics import Dynamics, Profile, Rates, Transition
from boundcalc.model.certificates import Refused
from boundcalc.model.errors import InputError
from boundcalc.numeric.floats import argmin, boundary, descend
from boundcalc.numeric.rounding import precision

_RUNS = 9  # an estimate cuts the levels into about so many runs
_FEW_BUCKETS = 30
_SLOW = 0.4  # the logarithm of a growth below which a diffusion is close to the chain
_CLOSE = 0.3  # ln(f·t) within this of 0 needs more than a diffusion
_LIKELY = math.log(0.6)
_WIDE_BITS = 2 * BITS  # W may be the exponential of a sum over 10^30 levels
MOST_POPULATION = 10**12
SCANNED_UP_TO = 64  # every λ up to here is tried
_STRETCHED_UP_TO = 1_000  # up to this least λ, the values just below it are tried too
_DOUBLINGS = 5
_RUNGS = 40  # values of K from 1 to λ, in equal ratios
_DENSE_UP_TO = 10**6  # beyond, the sizes that are tried lie further apart


class Search:
    """The searches for one process. Use it inside `precision`."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self.estimates = dynamics, Estimates(dynamics)
        self._cost = self.estimates.cost
        self._best: dict[int, tuple[float, int]] = {}
        self._share = 0.0  # K/λ at the last λ that worked

    def _other_valleys(self, lam: int, most: int) -> list[int]:
        """Values of K that a descent from the usual start may miss.

        With K = λ, a level that mutation always keeps is never lost. With a small K, the first population may skip most
        levels.
        """
        samples = self.estimates.samples(lam)
        lucky = any(sample.start * lam > 0.01 for sample in samples[-2:])
        small = sorted({round(1.5**k) for k in range(30) if 1.5**k <= most}) if lucky else []
        return [*small, most] if samples[-1].middle.keep == 1 else small

    def _safest(self, lam: int, most: int) -> int:
        """The K at which the worst level is least likely to be lost."""
        worst = min((s.middle for s in self.estimates.samples(lam)), key=lambda rates: rates.keep)

        def loss(quorum: float) -> float:
            transition = self._dynamics.transition(lam, round(quorum), float)
            return max(-1e9, self.estimates.log_loss(transition, worst, lam, round(quorum))) + 1e-9 * quorum

        return descend(loss, round(argmin(loss, 1, most, 12)), 1, most, (1.02, 1.004))

    def best_quorum(self, lam: int, any_will_do: bool = False) -> tuple[float, int]:
        """The cost at the best K for this λ, and that K. With `any_will_do`, any K that works may be given."""
        if lam in self._best:
            return self._best[lam]
        try:
            most = self._dynamics.quorum(lam) if lam <= MOST_POPULATION and self._dynamics.assumed.allows(lam) else None
            if most is None or not self.estimates.samples(lam):
                return math.inf, 0
        except InputError:  # a formula in λ that leaves its range here
            return math.inf, 0
        quorum = most
        if self._dynamics.free_quorum:
            warm = min(most, max(1, round(self._share * lam)))
            if self._share and self._cost(lam, warm) < math.inf:
                quorum, steps = warm, [1.15, 1.04]
            else:
                safest, steps = self._safest(lam, most), [2.0, 1.3, 1.1, 1.03]
                nearby = {min(most, max(1, k)) for k in (safest - 1, safest + 1, safest // 2)}
                quorum = next((k for k in (safest, *sorted(nearby)) if self._cost(lam, k) < math.inf), safest)
            others = self._other_valleys(lam, most)
            if any_will_do:
                quorum = next((k for k in (quorum, *others) if self._cost(lam, k) < math.inf), quorum)
                return self._cost(lam, quorum), quorum
            quorum = min((quorum, min(quorum, MOST_SUMMED), *others), key=lambda k: self._cost(lam, k))
            if self._cost(lam, quorum) == math.inf:  # near the threshold, the K that work may lie in a narrow valley
                ladder = (round(most ** (rung / _RUNGS)) for rung in range(_RUNGS + 1))
                quorum = next((k for k in ladder if self._cost(lam, k) < math.inf), quorum)
            if self._cost(lam, quorum) < math.inf:
                quorum = descend(lambda k: self._cost(lam, k), quorum, 1, most, steps)
                self._share = quorum / lam
        self._best[lam] = self._cost(lam, quorum), quorum
        return self._best[lam]

    def _works(self, lam: int) -> bool:
        return self.best_quorum(lam, any_will_do=True)[0] < math.inf

    def _sizes(self) -> Iterator[int]:
        """The λ that are tried for the least one: all small ones, and then a grid within the assumptions."""
        yield from range(1, SCANNED_UP_TO)
        lam, assumed = SCANNED_UP_TO, self._dynamics.assumed
        while (allowed := assumed.first(lam, MOST_POPULATION)) and allowed <= MOST_POPULATION:
            yield allowed
            lam = 2 * math.ceil(allowed * (0.6 if allowed < _DENSE_UP_TO else 2))
            if not assumed.allows(lam):  # the assumptions end before the next size, so their end is tried
                last = round(boundary(lambda x: assumed.allows(round(x)), allowed, lam, 20))
                yield from (last - 1, last)

    def least(self) -> int | None:
        """A λ that works, with none found below it. The allowed λ are no range, so a stretch below it is tried too."""
        failed = 0
        for lam in self._sizes():
            if self._works(lam):
                break
            failed = lam
        else:
            return None
        while lam - failed > max(2, lam // 200):
            middle = max((lam + failed) // 4, failed // 2 + 1) * 2  # an even λ between the two
            failed, lam = (failed, middle) if self._works(middle) else (middle, lam)
        while lam > SCANNED_UP_TO and (lower := next(filter(self._works, self._stretch_below(lam)), None)):
            lam = lower
        return lam

    def first_from(self, lam: int) -> int | None:
        """This λ if it works, and else the first of a few larger ones that does."""
        sizes = (self._dynamics.assumed.first(lam * 2**k, MOST_POPULATION) for k in range(_DOUBLINGS))
        return next(filter(self._works, filter(None, sizes)), None)

    def _stretch_below(self, lam: int) -> range:
        """The λ just below this one.

        They span two values of K, as each step of K = ⌈γ0·λ⌉ makes a level easier to lose.
        """
        if lam > _STRETCHED_UP_TO:
            return range(lam, lam)
        length = 2 * math.ceil(lam / max(1, self.best_quorum(lam, any_will_do=True)[1]))
        return range(max(SCANNED_UP_TO, lam - min(64, max(6, length))), lam)

    def _is_calm(self, lam: int) -> bool:
        """Whether this λ works, and lost levels make up at most half of its bound. A larger λ can then gain little."""
        cost, quorum = self.best_quorum(lam)
        if not cost < math.inf:
            return False
        runs = self.estimates.timed(lam, quorum)
        lossless, unmet = [run._replace(loss=arb(0)) for run in runs], [1.0] * len(runs)
        return not _log_generations(runs, unmet) > math.log(2) + _log_generations(lossless, unmet)

    def best(self, start: int, nearby: bool = False) -> int:
        """The λ with the least bound. The search begins at a `start` that works, and may be known to be `nearby`."""

        def cost(lam: int) -> float:
            """T leaves out the first population, which must not make a huge one look free. Ties go to the smaller."""
            return max(self.best_quorum(lam)[0], math.log(lam)) + 2e-3 * math.log(lam)

        # Where levels are often lost, a valley can lie far above a later one. No bound counts as less than its λ.
        lam = best = start
        has_been_calm = self._is_calm(start)
        while math.log(lam) < cost(best) and (not has_been_calm or (not nearby and lam < 2.2 * best + 4)):
            following = 2 * math.ceil(lam * (0.75 if lam < _DENSE_UP_TO else 1.5))
            allowed = self._dynamics.assumed.first(following, MOST_POPULATION)
            if not allowed or allowed > MOST_POPULATION:
                break
            lam, best = allowed, min(best, allowed, key=cost)
            has_been_calm = has_been_calm or self._is_calm(lam)
        best = descend(cost, best, 1, MOST_POPULATION, (1.2, 1.07))
        period, stride = min(32, math.ceil(best / self.best_quorum(best)[1])), 1
        if best < 16 and not nearby:
            period = max(period, 4)
        elif self._dynamics.free_quorum:  # then only μ moves in steps
            period, stride = (period, max(1, period // 2)) if self._dynamics.moves_in_steps and not nearby else (1, 1)
        around = range(max(1, best - period), best + period + 1, stride)
        return descend(cost, min(best, *around, key=cost), 1, MOST_POPULATION, (1.03,))

    def tail(self, lam: int, quorum: int, risk: float) -> tuple[int, float] | None:
        """The K and the rate for the least budget that is overrun with probability at most `risk`, or None."""
        quorums = {max(1, round(quorum * 0.75**k)) for k in range(6 if self._dynamics.free_quorum else 1)}
        found = [self._tail(lam, k, risk) for k in sorted(quorums) if self._cost(lam, k) < math.inf]
        best = min(filter(None, found), default=None)
        return best and best[1:]

    def _tail(self, lam: int, quorum: int, risk: float) -> tuple[float, int, float] | None:
        """The least budget with this K, in generations, and its K and rate."""
        times = [float(run.time) for run in self.estimates.timed(lam, quorum)]
        most = min(20.0, 0.99 / max(times[-1] - 1, 1e-9))
        if not max(times) < 1e200:
            return None

        def plan(rate: float) -> tuple[float, int, int]:
            with suppress(Refused):
                return budget(self.estimates.timed(lam, quorum, rate), rate, risk)
            return 1e300 * (1 + math.log1p(rate * max(times))), 0, 0

        rate = argmin(lambda rate: plan(rate)[0], min(most, 1 / max(times)) * 1e-3, most, 14)
        size, _, rounds = plan(rate)
        return (size, quorum, rate) if rounds else None


def budget(runs: list[TimedRun], rate: float, risk: float) -> tuple[float, int, int]:
    """The least budget for runs that were timed at this rate: generations·rounds, and those two factors.

    The factors are 0 if no budget is overrun with a probability of at most `risk`.
    """
    logarithm = sum((run.last - run.first + 1) * math.log1p(rate * float(run.time)) for run in runs[:-1])
    loss, plans = float(max(run.loss.mid() for run in runs)), [(1e299, 0, 0)]
    for rounds in range(1, 40):
        allowed, generations = risk ** (1 / rounds) * (1 - 1e-6), 0
        for _ in range(30):
            if generations * loss >= allowed:
                break
            needed = math.ceil((logarithm - math.log(allowed - generations * loss)) / math.log1p(rate) * (1 + 1e-9))
            if needed <= generations:
                plans.append((generations * rounds, generations, rounds))
                break
            generations = needed + needed // 10**6
    return min(plans)


class Sample(NamedTuple):
    """A run of levels, with the rates of its `middle` level and the probability that a first member is above that."""

    first: int
    last: int
    middle: Rates
    start: float


def _samples_of(profile: Profile) -> list[Sample]:
    runs = [*chains.runs_of(profile, chains.usual_time(100), _RUNS, 0.01), (profile.count - 1,) * 2]
    if len(runs) > 2 and runs[-2][0] < runs[-2][1]:  # the level that is most easily lost
        runs[-2:-1] = [(runs[-2][0], runs[-2][1] - 1), (runs[-2][1],) * 2]
    middles = [(a, b, (a + b + 1) // 2) for a, b in runs]
    return [Sample(a, b, profile.low(j, j), float(profile.start(j))) for a, b, j in middles]


class Estimates:
    """Estimates of the sharp bound at any λ and K, from a few levels."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics = dynamics
        self._samples, self.cost = cache(_samples_of), cache(self._cost)

    def samples(self, lam: int) -> list[Sample]:
        return self._samples(self._dynamics.profile(lam))

    def log_loss(self, transition: Transition, rates: Rates, lam: int, quorum: int) -> float:
        """An estimate of ln f_j. An H that only rounds to 1 must not make a large K look safe."""
        held = transition.stays(Rates(*map(float, rates)))
        certain = not self._dynamics.free_quorum or (rates.keep == 1 and quorum == lam)
        return log_tail(lam, held if certain else min(held, 1 - 2.0**-53), quorum)

    def _screened(self, transition: Transition, lam: int, quorum: int) -> list[tuple[Rates, int, float, float]]:
        """For each sample: its rates and shift, the probability of leaving state 0, and ln f.

        Raises Refused if f·t ≥ 1 shows without a chain. That is most likely on the top levels, so they come first.
        """
        samples, found = self.samples(lam), []
        for sample in reversed(samples):
            rates, shift = in_floats(sample.middle, transition, lam)
            first, last = transition.climbs(rates, [0, quorum - 1])
            leaving = -math.expm1(lam * math.log1p(-min(first, 1 - 1e-16)))
            loss = self.log_loss(transition, sample.middle, lam, quorum) if sample.last else -math.inf
            if sample is not samples[-1] and (
                loss + shift * math.log(2) >= math.log(leaving)
                or (loss > _LIKELY and log_tail(lam, last, quorum) > _LIKELY)
            ):
                raise Refused("a level is lost sooner than it is left")
            found.append((rates, shift, leaving, loss))
        return found[::-1]

    def timed(self, lam: int, quorum: int, rate: float = 0.0) -> list[TimedRun]:
        """Estimates of what `Checker.timed` gives, by a rough chain or by a diffusion. It may raise Refused."""
        transition, samples = self._dynamics.transition(lam, quorum, float), self.samples(lam)
        *levels, (_, last_shift, last_leaving, _) = screened = self._screened(transition, lam, quorum)
        slowest = min((log_growth(transition, rates, lam, quorum) for rates, *_ in levels), default=1.0)
        edges, times = chains.rough_edges(quorum, slowest), []
        is_slow = edges is None or (len(edges) > _FEW_BUCKETS and slowest < _SLOW)
        longest = 10 / min((leaving for _, _, leaving, _ in levels), default=1)
        shared = edges and BucketChain(lam, edges, longest, 0, rate, rough=True)
        for rates, shift, leaving, loss in levels:
            scaled = float(rate * arb((1, shift))) if rate else 0.0
            time = hitting_time(lam, quorum, partial(transition.climbs, rates), scaled) if is_slow else math.nan
            if not edges or not shared:
                time += 0.5 * (time > 1)  # what a polyline loses, on average
            elif not is_slow or abs(loss + math.log(time) + shift * math.log(2)) < _CLOSE:
                own = BucketChain(lam, edges, 10 / leaving, 0, scaled, rough=True) if rate and shift else shared
                h = own.solve(transition.climbs(rates, [(a + b - 1) / 2 for a, b in pairwise(edges)]))
                time = h[0] if h else math.inf
            if time == math.inf:
                raise Refused("a level takes too long")
            times.append(time * arb((1, shift)))
        times.append(arb((1, last_shift)) / last_leaving)
        return [
            TimedRun(sample.first, sample.last, time.mid(), arb(loss).exp().mid() if loss > -math.inf else arb(0))
            for sample, time, (*_, loss) in zip(samples, times, screened, strict=True)
        ]

    def _cost(self, lam: int, quorum: int) -> float:
        """The logarithm of the estimated bound, or infinity where the bound does not apply."""
        with suppress(Refused):
            runs = self.timed(lam, quorum)
            unmet = [max(1e-300, math.exp(log_tail(lam, s.start, quorum))) for s in self.samples(lam)]
            return math.log(lam) + _log_generations(runs, unmet)
        return math.inf

    def strain(self, lam: int, quorum: int) -> tuple[float, float]:
        """The largest f_j·t_j, and their sum."""
        with suppress(Refused):
            runs = self.timed(lam, quorum)[:-1]
            risks = [(float(run.loss * run.time), run.last - run.first + 1) for run in runs]
            return max((risk for risk, _ in risks), default=0), sum(risk * count for risk, count in risks)
        return math.inf, math.inf


def _log_generations(runs: list[TimedRun], unmet: list[float]) -> float:
    with precision(_WIDE_BITS):
        return float(expected_generations(runs, unmet).upper().log())
