"""The searches for K, λ and the tail's rate. They choose, and prove nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from boundcalc.methods.sharp.checker import MOST_SUMMED, Timed
from boundcalc.methods.sharp.dynamics import Dynamics
from boundcalc.methods.sharp.estimates import Estimates
from boundcalc.model.certificates import Refused
from boundcalc.model.errors import InputError
from boundcalc.numeric.floats import argmin, boundary, descend

MOST_POPULATION = 10**12
SCANNED_UP_TO = 64  # every λ up to here is tried
_STRETCHED_UP_TO = 1_000
_RUNGS = 40  # values of K from 1 to λ, in equal ratios
_DENSE_UP_TO = 10**6  # beyond, the sizes that are tried lie further apart


class TailPlan(NamedTuple):
    quorum: int
    rate: float
    generations: int
    rounds: int


class Search:
    """Costs are logarithms of the bound, and infinite where it does not apply."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics, self.estimates = dynamics, Estimates(dynamics)
        self._cost = self.estimates.cost
        self._best: dict[int, tuple[float, int]] = {}
        self._share = 0.0  # K/λ at the last λ that worked

    def _other_valleys(self, lam: int, most: int) -> list[int]:
        """With K = λ, a level that mutation always keeps is never lost. With a small K, the start may skip most."""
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
        """The cost at the best K, and that K."""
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
        yield from range(1, SCANNED_UP_TO)
        lam = SCANNED_UP_TO
        while allowed := self._dynamics.assumed.first(lam, MOST_POPULATION):
            if allowed > MOST_POPULATION:
                break
            yield allowed
            lam = 2 * math.ceil(allowed * (0.6 if allowed < _DENSE_UP_TO else 2))
            if not self._dynamics.assumed.allows(
                lam
            ):  # the assumptions end before the next size, so their end is tried
                last = round(boundary(lambda x: self._dynamics.assumed.allows(round(x)), allowed, lam, 20))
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
            middle = (lam + failed) // 4 * 2
            if middle <= failed:
                middle += 2
            failed, lam = (failed, middle) if self._works(middle) else (middle, lam)
        while lam > SCANNED_UP_TO and (lower := next(filter(self._works, self.stretch_below(lam)), None)):
            lam = lower
        return lam

    def stretch_below(self, lam: int) -> range:
        """It spans two values of K, as each step of K = ⌈γ0·λ⌉ makes a level easier to lose."""
        if lam > _STRETCHED_UP_TO:
            return range(lam, lam)
        length = 2 * math.ceil(lam / max(1, self.best_quorum(lam, any_will_do=True)[1]))
        return range(max(SCANNED_UP_TO, lam - min(64, max(6, length))), lam)

    def _is_calm(self, lam: int) -> bool:
        """Whether this λ works and seldom loses a level. A larger one can then gain little."""
        cost, quorum = self.best_quorum(lam)
        return cost < math.inf and not self.estimates.is_often_lost(lam, quorum)

    def best(self, start: int, nearby: bool = False) -> int:
        """The λ with the least bound, from one that works and that may be known to be `nearby`."""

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

    def tail(self, lam: int, quorum: int, risk: float) -> TailPlan | None:
        """The least budget rounds·λ·generations that is overrun with probability at most `risk`."""
        quorums = {max(1, round(quorum * 0.75**k)) for k in range(6 if self._dynamics.free_quorum else 1)}
        found = [self._tail(lam, k, risk) for k in sorted(quorums) if self._cost(lam, k) < math.inf]
        return min(filter(None, found), key=lambda tail: tail.generations * tail.rounds, default=None)

    def _tail(self, lam: int, quorum: int, risk: float) -> TailPlan | None:
        times = [float(run.time) for run in self.estimates.timed(lam, quorum)]
        most = min(20.0, 0.99 / max(times[-1] - 1, 1e-9))
        if not max(times) < 1e200:
            return None

        def plan(rate: float) -> tuple[float, int, int]:
            with suppress(Refused):
                return budget(self.estimates.timed(lam, quorum, rate), rate, risk)
            return 1e300 * (1 + math.log1p(rate * max(times))), 0, 0

        rate = argmin(lambda rate: plan(rate)[0], min(most, 1 / max(times)) * 1e-3, most, 14)
        return TailPlan(quorum, rate, *plan(rate)[1:]) if plan(rate)[2] else None


def budget(runs: list[Timed], rate: float, risk: float) -> tuple[float, int, int]:
    """The least generations·rounds, and the two, for runs that were timed at this rate."""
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
