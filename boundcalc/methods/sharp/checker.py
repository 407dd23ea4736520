"""The checker of the sharp bound. Every value comes from here, in ball arithmetic, and no part of a proof is trusted.

The theorem of docs/sharp.md bounds E[T] by λW, where W is built from each level's time t_j and its probability f_j of
being lost. t_j is the time that the chain k → Bin(λ, G_j(k)) takes from 0 to K. A proof gives each run of levels a
non-increasing h ≥ 0 on the states 0…K-1, with

    h(k) ≥ 1 + (1 + rate)·E[h(Bin(λ, G(k)))],    and h = 0 from K on.

For rate = 0, h(0) is then at least t_j. A proof for the slowest process has the reverse inequality. h is either a
`LevelChain`, which is constant on buckets of states, or a `Polyline`, which `PolylineDrift` checks.

With K = 1 and z_j = 1/2, one member leaves each of two levels in 2 generations on average:

>>> from boundcalc.api.solution import Setting, Solution
>>> from boundcalc.model.certificates import LevelChain
>>> dynamics = dynamics_of(Solution(Setting({"z": "1/2", "m": "3", "delta": "1", "gamma0": "1/2"})).facts)
>>> round(float(Checker(dynamics, Proof(1, (0, 1), (LevelChain(0, 0, 0, (2.5,)),))).upper()), 9)
4.5
>>> Checker(dynamics, Proof(1, (0, 1), (LevelChain(0, 0, 0, (1.5,)),))).upper()
Traceback (most recent call last):
boundcalc.model.certificates.Refused: it is not true that the inequality holds at level 0, state 0
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import pairwise
from operator import ge, le, lt
from typing import Any, NamedTuple

from flint import arb, ctx
from sympy import Expr

from boundcalc.facts import Facts
from boundcalc.formula.symbols import LAM, known
from boundcalc.levels.ranges import fails
from boundcalc.methods.sharp.dynamics import Dynamics, FromLevels, Proportional, Rates, Transition, dynamics_of
from boundcalc.methods.sharp.expectations import Binomial, PolylineMeans, fewer_than
from boundcalc.model.certificates import Certificate, Polyline, Proof, Refused, require
from boundcalc.model.records import About, Bound, Condition, Declaration
from boundcalc.numeric.rounding import precision
from boundcalc.numeric.values import rounded, whole

SOURCE = "Sharp bound"
STABLE = Condition("stable", "holds", "f_j·t_j < 1 on every level")
DECLARATION = Declaration(
    key="sharp", title="sharp bound", claim="upper", whose="boundcalc", is_symbolic=False, gives_budgets=True
)
BITS = 96  # the precision of the balls
MOST_SUMMED = 200_000  # the K up to which P(Bin(λ, p) < K) is summed


class PolylineDrift:
    """Bounds on the drift h(k) - (1 + rate)·E[h(next)] of a polyline h, over all states.

    If the drift is at least d > 0, then h/d is a potential, and the time is at most h(0)/d. Likewise from below. Three
    points of each piece are enough, as docs/sharp.md proves under "Between the knots".
    """

    def __init__(self, polyline: Polyline, lam: int, rate: arb) -> None:
        self._level, self._knots, self._h, self._rate = polyline.first, polyline.knots, polyline.h, rate
        knots, h = self._knots, self._h
        require(len(knots) == len(h) > 1 and knots[0] == 0 and all(map(lt, knots, knots[1:])), "the knots rise from 0")
        require(all(map(ge, h, h[1:])) and h[-1] == 0 < h[0] < math.inf, "h never rises, and ends at 0")
        self._lam, self._bits, self._shift = lam, ctx.prec, polyline.shift
        self._means = cache(lambda bits: PolylineMeans(lam, knots, h))  # for each precision
        self._known: dict[object, tuple[arb, arb]] = {}

    def _precision(self, p: arb) -> int:
        """The bits to work with. Where a success is very rare, the drift is that much smaller than h."""
        return self._bits + (self._shift if self._lam * p < 1e-6 else 0)

    def _parts(self, p: arb) -> tuple[arb, arb]:
        """E[f(X)] and E[g(X)] for X = Bin(λ, p), where f and g are convex and h = f - g."""
        if (key := (p.mid().man_exp(), p.rad().man_exp())) not in self._known:
            require(0 <= p <= 1, "G is a probability")
            with precision(bits := self._precision(p)):
                self._known[key] = self._means(bits).means(p)
        return self._known[key]

    def _at(self, i: int, p: arb) -> arb:
        """The drift at knot i, if G is p there."""
        f, g = self._parts(p)
        with precision(self._precision(p)):
            return self._h[i] - (f - g) - self._rate * (f - g)

    def _sag(self, part: int, low: arb, high: arb) -> arb:
        """An upper bound on how far the mean of f (part 0) or g (part 1) lies below its chord from low to high."""
        ends = self._parts(low)[part] + self._parts(high)[part]
        return (1 + self._rate) * (ends - 2 * self._parts((low + high) / 2)[part])

    def _finite(self, drifts: Iterator[arb]) -> list[arb]:
        found = list(drifts)
        require(all(drift.is_finite() for drift in found), f"the drift is finite at level {self._level}")
        return found

    def _lower_bounds(self, transition: Transition, rates: Rates, end: int) -> Iterator[arb]:
        """Balls whose least lower end bounds the drift on the pieces up to the knot number `end`."""
        for i, (a, b) in enumerate(pairwise(self._knots[: end + 1])):
            first, last = (max(arb(0), p) for p in transition.climbs(rates, [a, b]))
            if self._h[i] == self._h[i + 1]:
                yield self._at(i, first)
            elif b == a + 1:
                yield from (self._at(i, first), self._at(i + 1, last))
            else:
                first, last = transition.line_below(rates, a, b)
                sag = self._sag(1, first, last)
                yield from (self._at(i, first) - sag, self._at(i + 1, last) - sag)

    def _upper_bounds(self, transition: Proportional, rates: Rates) -> Iterator[arb]:
        """Balls whose greatest upper end bounds the slowest process's drift. Its G is convex, so below each chord."""
        rates = rates._replace(up=min(rates.up, arb(1)))
        for i, (a, b) in enumerate(pairwise(self._knots)):
            first, last = transition.climbs_at_most(rates, [a, b])
            if self._h[i] == self._h[i + 1]:
                yield self._at(i + 1, last)
            else:
                sag = self._sag(0, first, last) if b > a + 1 else 0
                yield from (self._at(i, first) + sag, self._at(i + 1, last) + sag)

    def time_at_most(self, transition: Transition, rates: Rates, quorum: int) -> arb:
        """An upper bound on the time from 0 to K. h goes on past K, which is safe as it is not negative there."""
        require(quorum - 1 in self._knots[1:], "K - 1 is a knot")
        drifts = self._finite(self._lower_bounds(transition, rates, self._knots.index(quorum - 1)))
        least = min(drift.lower() for drift in drifts)
        require(least > 0, f"the inequality holds at level {self._level}")
        return (self._h[0] / least).upper()

    def time_at_least(self, transition: Proportional, rates: Rates, quorum: int) -> arb:
        """A lower bound on the time from 0 to K. From the last knot on, h is 0 and so its drift is at most 0."""
        require(self._knots[-1] < quorum, "h is 0 from K on")
        most = max(drift.upper() for drift in self._finite(self._upper_bounds(transition, rates)))
        require(most > 0, f"the inequality holds at level {self._level}")
        return max(arb(1), (self._h[0] / most).lower())


class TimedRun(NamedTuple):
    """The levels first…last take `time` generations each, and are lost with probability `loss` in a generation."""

    first: int
    last: int
    time: arb
    loss: arb


class Unstable(Refused):
    """The theorem's condition f_j·t_j < 1 fails on some level."""


class Checker:
    """Checks one proof, and gives the values that follow from it. Use it inside `precision(BITS)`.

    Each method raises Refused if a part of the proof that it needs is false.
    """

    def __init__(self, dynamics: Dynamics, proof: Proof) -> None:
        self.proof, self.lam, edges = proof, proof.lam, proof.edges
        allowed = proof.lam >= 1 and dynamics.quorum(proof.lam)
        is_allowed = allowed and (edges[-1] == allowed or (dynamics.free_quorum and edges[-1] < allowed))
        require(is_allowed, "λ and K are allowed")
        require(len(edges) > 1 and edges[0] == 0 and all(a < b for a, b in pairwise(edges)), "the edges rise from 0")
        require(proof.rate >= 0, "the rate is not negative")
        self.profile, self.transition = dynamics.profile(proof.lam), dynamics.transition(proof.lam, edges[-1], arb)
        self.last, self.rate = self.profile.count - 1, arb(proof.rate)
        runs = sorted([chain[:2] for chain in proof.chains] + [polyline[:2] for polyline in proof.polylines])
        starts, stops = [a for a, _ in runs] + [self.last], [0] + [b + 1 for _, b in runs]
        require(starts == stops and all(a <= b for a, b in runs), "the runs cover the levels")
        self._quorum, self._below = edges[-1], Binomial(self.lam, (0, edges[-1]))

    @property
    def _slowest(self) -> Proportional:
        """Only a process that is given by G1 and G2 has a slowest one."""
        assert isinstance(self.transition, Proportional)
        return self.transition

    def _chains(self, upper: bool) -> Iterator[tuple[int, int, arb]]:
        """Check each chain, and give its levels and its h(0).

        A chain may list only its first states and inherit the others. They stay valid if neither G nor h has moved
        to the unsafe side. In a bucket, and along states with equal h, the worst state is the first, or the last.
        """
        edges, safe, binomial = self.proof.edges, ge if upper else le, Binomial(self.lam, self.proof.edges)
        previous: Any = None
        for chain in self.proof.chains:
            rates, h = (self.profile.low if upper else self.profile.high)(chain.first, chain.last), chain.h
            if len(h) < len(edges) - 1:
                require(previous and chain.shift == previous[2], "a chain has one to inherit from")
                require(all(map(safe, rates[:2], previous[0][:2])) and all(map(safe, previous[1], h)), "it may inherit")
                h = h + previous[1][len(h) :]
            never_rises = all(map(ge, (math.inf, *h), (*h, 0))) and len(h) == len(edges) - 1 and h[0] < math.inf
            require(never_rises, "h never rises")
            listed = range(len(chain.h))
            if upper:
                states = [i for i in listed if i == 0 or h[i] != h[i - 1]]
                climbs = self.transition.climbs(rates, [edges[i] for i in states])
            else:
                states = [i for i in listed if i == listed[-1] or h[i] != h[i + 1]]
                climbs = self._slowest.climbs_at_most(rates, [edges[i + 1] - 1 for i in states])
            unit = arb((1, -chain.shift))  # h is in units of 2^shift
            for i, p in zip(states, climbs, strict=True):
                with precision(BITS + (abs(chain.shift) if h[i] == h[0] else 0)):
                    mean = binomial.mean(h, max(p, arb(0)))
                    holds = safe(h[i], unit + mean + self.rate * mean)
                    require(holds, f"the inequality holds at level {chain.first}, state {edges[i]}")
            previous = rates, h, chain.shift
            yield chain.first, chain.last, h[0] / unit

    def _times(self, upper: bool) -> Iterator[tuple[int, int, arb]]:
        """Check each run, and give its levels and the bound on their time."""
        yield from self._chains(upper)
        for polyline in self.proof.polylines:
            drifts, run = PolylineDrift(polyline, self.lam, self.rate), (polyline.first, polyline.last)
            if upper:
                yield *run, drifts.time_at_most(self.transition, self.profile.low(*run), self._quorum)
            else:
                yield *run, drifts.time_at_least(self._slowest, self.profile.high(*run), self._quorum)

    def _fewer(self, p: arb) -> arb:
        """An upper bound on P(Bin(λ, p) < K)."""
        if not p > 0:
            return arb(1)
        is_summed = self._quorum <= MOST_SUMMED
        probability = self._below.mean((1.0,), p) if is_summed else fewer_than(self._quorum, self.lam, p)
        return min(arb(1), probability.upper())

    def _loss(self, first: int, last: int) -> arb:
        """An upper bound on f_j for a run of levels. The first level cannot be lost."""
        return arb(0) if last == 0 else self._fewer(self.transition.stays(self.profile.low(first, last)))

    def _missing(self, p: arb) -> arb:
        """ln of the probability that a generation has no member on the last level."""
        return self.lam * (-p).log1p() if p < 1 else arb(-(2**20))

    @cached_property
    def timed(self) -> list[TimedRun]:
        """The times and losses of all runs, in order. The last level has a geometric time, and needs no chain."""
        times = sorted(self._times(upper=True))
        (p,) = self.transition.climbs(self.profile.low(self.last, self.last), [0])
        require(p > 0, "the last level can be left")
        times.append((self.last, self.last, (-1 / self._missing(p).expm1()).upper()))
        return [TimedRun(first, last, time, self._loss(first, last)) for first, last, time in times]

    def upper(self) -> arb:
        """The bound on E[T]."""
        runs = self.timed
        return self.lam * expected_generations(runs, [self._fewer(self.profile.start(run.last)) for run in runs])

    def restarted(self, risk: arb) -> arb:
        """A budget that is overrun with probability at most `risk`. From every start, P(T > λt) ≤ W/t."""
        rounds = (-risk.log()).upper().ceil()
        generations = expected_generations(self.timed, [arb(1)] * len(self.timed)) / risk ** (1 / rounds)
        return self.lam * rounds * generations.upper().ceil()

    def slowest(self) -> arb:
        """A lower bound on the slowest process's E[T]."""
        require(self.rate == 0, "the rate is 0")
        (p,) = self._slowest.climbs_at_most(self.profile.high(self.last, self.last), [0])
        last = -1 / self._missing(p).expm1() if p < 1 else arb(1)
        return self.lam * sum(((b - a + 1) * time for a, b, time in self._times(upper=False)), last)

    def overrun(self, generations: int, rounds: int) -> arb:
        """An upper bound on P(T > rounds·λ·generations). 1 + rate·h(0) bounds the mean of (1 + rate)^time."""
        *runs, last = self.timed
        require(generations > 0 and rounds > 0 and self.rate * (last.time - 1) <= 1, "the last level allows the rate")
        logarithm = sum(((run.last - run.first + 1) * (self.rate * run.time).log1p() for run in runs), arb(0))
        late = (logarithm - generations * self.rate.log1p()).exp()
        return (late + generations * max(run.loss for run in (*runs, last))) ** rounds


def expected_generations(runs: list[TimedRun], unmet: Sequence[arb | float]) -> arb:
    """Σ (W_j - W_{j-1})·unmet_j, where `unmet` is the probability that the start does not hold the next level.

    Over a run, W_j = (W_{j-1} + t)/(1 - f·t) multiplies W + 1/f by 1/(1 - f·t) on each level.
    """
    total = expected = arb(0)
    for (first, last, time, loss), share in zip(runs, unmet, strict=True):
        if first == runs[-1].first:
            gain = time * (1 + loss * total)
        elif loss == 0:
            gain = (last - first + 1) * time
        elif loss * time < 1:
            gain = (total + 1 / loss) * (-(last - first + 1) * (-loss * time).log1p()).expm1()
        else:
            raise Unstable(f"f·t is not below 1 at level {first}")
        total, expected = total + gain, expected + gain * share
    return expected


# From a certificate to its `Bound`. `solve` and `verify` both get their values here.


def about(facts: Facts) -> About:
    """The process that the bound is about. It uses more than G1 and G2 wherever more is known."""
    return "algorithm" if facts.operators or facts.sampling or facts.obstacle else "every-process"


def proven(dynamics: Dynamics, certificate: Certificate, confidence: Expr | None) -> Bound:
    """The bound with all values that the certificate proves. Raises Refused if any part fails.

    The budget for a `confidence` is the least of three: by Markov's inequality, by restarts, and by the proof of the
    tail.
    """
    checker = Checker(dynamics, certificate.upper)
    lam, upper = checker.lam, checker.upper()
    stable = replace(STABLE, text=f"{STABLE.text}, with K = {certificate.upper.edges[-1]}")
    bound = Bound(SOURCE, (*dynamics.conditions, stable), lam=whole(lam), upper=rounded(upper, "up"))
    if certificate.slowest:
        require(isinstance(dynamics, FromLevels) and certificate.slowest.lam == lam, "there is a slowest process at λ")
        bound = replace(bound, worst_case_at_least=rounded(Checker(dynamics, certificate.slowest).slowest(), "down"))
    if certificate.least:
        require(certificate.least.lam <= lam, "the least λ is at most λ")
        if certificate.least != certificate.upper:
            Checker(dynamics, certificate.least).upper()
        bound = replace(bound, lambda_min=whole(certificate.least.lam))
    if confidence is not None:
        values = dynamics.at(lam)
        inside = not fails(confidence, ">", 0, values) and not fails(confidence, "<", 1, values)
        require(known(values, confidence) and inside, "the confidence lies in (0, 1)")
        risk = dynamics.ball(1 - confidence, lam)
        budget = (upper / risk).upper().ceil()  # by Markov's inequality
        if risk < 0.5:
            budget = min(budget, checker.restarted(risk).upper())
        if certificate.tail:
            overrun = Checker(dynamics, certificate.tail).overrun(certificate.generations, certificate.rounds)
            require(certificate.tail.lam == lam and overrun <= risk, "the budget suffices")
            budget = min(budget, arb(lam * certificate.generations * certificate.rounds))
        bound = replace(bound, budget=whole(int(budget.ceil().fmpz())) if budget < 1e15 else rounded(budget, "up"))
    return bound


def verified(facts: Facts, certificate: Certificate, confidence: Expr | None) -> Bound:
    """The bound that a stored certificate proves of its question. Raises Refused if any part fails."""
    require(facts.obstacle is None, "its question has a bound")
    dynamics, lam = dynamics_of(facts), certificate.upper.lam
    require(not facts.missing and all(c.status != "fails" for c in dynamics.conditions), "its question has a bound")
    require(facts.context.values.get(LAM, lam) == lam, "λ is the question's")
    with precision(BITS):
        bound = replace(proven(dynamics, certificate, confidence), about=about(facts))
    if dynamics.assumed.allows(lam):
        return bound
    return replace(bound, notes=("Its λ does not meet the question's assumptions, which the bound does not rest on.",))
