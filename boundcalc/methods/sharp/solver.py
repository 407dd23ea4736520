"""Proofs for the checker at one λ and K: which levels share a chain, and whether its h is on buckets or a polyline.

Few levels get a chain each, and many are cut into runs. Each chain is solved in floats, and its h is then moved a
little to the safe side, so that the checker's balls accept it. Buckets are the rule. A polyline takes their place where
K is large and the growth slow, or where the buckets prove to be too much work. Nothing here is trusted.

>>> from boundcalc.api.solution import Setting, Solution
>>> from boundcalc.methods.sharp.dynamics import dynamics_of
>>> dynamics = dynamics_of(Solution(Setting({"z": "1/2", "m": "3", "delta": "1", "gamma0": "1/2"})).facts)
>>> Solver(dynamics, lam=1, quorum=1, work=Budget(10**6)).proof().chains
(LevelChain(first=0, last=0, shift=0, h=(2.002,)),)
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from itertools import accumulate
from operator import ge, le

from flint import arb

from boundcalc.methods.sharp import chains
from boundcalc.methods.sharp.chains import BucketChain, LevelRun, TooMuchWork, in_floats, log_growth, runs_of
from boundcalc.methods.sharp.checker import MOST_SUMMED, Unstable
from boundcalc.methods.sharp.dynamics import FEW_LEVELS, Dynamics, Rates
from boundcalc.methods.sharp.polyline_solver import polyline
from boundcalc.model.certificates import LevelChain, Polyline, Proof
from boundcalc.numeric.rounding import Budget

MARGIN = 1e-3  # the share by which h is moved to the safe side
EXACT_UP_TO = 2_000  # up to this λ, each state has a bucket of its own
_MOST_BUCKETS = 2_500
_MOST_SHIFT = 20_000
_LEAST_FOR_POLYLINES, _LARGE = 20, 500  # the K from which polylines can stand in for buckets, and may be preferred


def _inheriting(h: Sequence[float], old: Sequence[float], tolerance: float, upper: bool) -> tuple[list[float], int]:
    """h with the old values in the states where they are nearly the same, and the number of the others."""
    listed = next((i + 1 for i in reversed(range(len(h))) if abs(h[i] - old[i]) > tolerance), 0)
    floor = old[listed] if listed < len(h) else 0.0
    head = [max(floor, (min if upper else max)(a, b)) for a, b in zip(h[:listed], old, strict=False)]
    return [*head, *old[listed:]], listed


class Solver:
    """Finds proofs for one λ and K, with errors of about `margin`, and with `most_runs` runs if that is given.

    `coarse` tells whether levels share chains, or states share an h.
    """

    def __init__(
        self, dynamics: Dynamics, lam: int, quorum: int, work: Budget, margin: float = MARGIN, most_runs: int = 0
    ) -> None:
        self._lam, self._quorum, self._work, self.margin = lam, quorum, work, margin
        self._profile, self._transition = dynamics.profile(lam), dynamics.transition(lam, quorum, float)
        self._most_runs, self._is_ga = most_runs, dynamics.free_quorum
        self._time = partial(chains.rough_time, self._transition, lam, quorum)
        self._polyline = cache(partial(polyline, self._transition, lam, quorum))
        self.coarse = self._profile.count > FEW_LEVELS or lam > EXACT_UP_TO
        runs = self._few_runs() if lam > EXACT_UP_TO and quorum >= _LARGE else []
        smooth = [run for run in runs if self._suits_a_polyline(run)]
        try:
            self._assign([run for run in runs if run not in smooth] if smooth else self._many_runs(), smooth)
        except TooMuchWork:
            self._give_up_buckets()

    def _few_runs(self) -> list[LevelRun]:
        """The runs where polylines are used, each of which is solved from scratch."""
        most = self._most_runs or max(32, min(64, 40_000 // self._quorum))
        return runs_of(self._profile, self._time, most, 0.04 if self._is_ga else 0.03)

    def _many_runs(self) -> list[LevelRun]:
        """The runs where only buckets are used. Those are cheap for levels that differ little, as chains inherit."""
        profile, quorum, time = self._profile, self._quorum, chains.usual_time(self._lam)
        if not self._most_runs and (not self.coarse or profile.count <= (FEW_LEVELS if quorum <= 60 else 48)):
            # Large chains are shared by levels that add next to nothing to the bound.
            if quorum > 60 and not profile.kernel:
                return runs_of(profile, time, FEW_LEVELS, 2 * self.margin)
            return [(level, level) for level in range(profile.count - 1)]
        return runs_of(profile, time, self._most_runs or max(64, min(320, 40_000 // quorum)), 0.015)

    def _suits_a_polyline(self, run: LevelRun) -> bool:
        """Whether the run is better off with a polyline.

        A polyline may lose one generation, and buckets take long where the growth is slow, most of all for the GA.
        """
        bounds = self._profile.low(*run)
        rates, _ = in_floats(bounds, self._transition, self._lam)
        growth, time = log_growth(self._transition, rates, self._lam, self._quorum), self._time(bounds)
        if chains.rough_edges(self._quorum, growth) is None:
            return self._quorum > MOST_SUMMED or self._is_ga or time > 8
        if self._is_ga and not self._most_runs:
            return growth < 0.3 and time > 10
        return (self._is_ga or self._quorum >= 1_000) and growth < 0.1 and time > 30

    def _assign(self, stepped: list[LevelRun], smooth: list[LevelRun]) -> None:
        """Give the `smooth` runs polylines, and lay out the buckets that the `stepped` runs have in common."""
        transition, lam, quorum = self._transition, self._lam, self._quorum
        scaled = [in_floats(self._profile.low(*run), transition, lam) for run in (*stepped, *smooth)]
        if any(shift > _MOST_SHIFT for _, shift in scaled):
            raise TooMuchWork("a level is left too seldom")
        lows = [rates for rates, _ in scaled[: len(stepped)]]
        slowest = min((log_growth(transition, rates, lam, quorum) for rates in lows), default=1.0)
        share = 0.06 * slowest if lam > EXACT_UP_TO else 0
        if (edges := chains.buckets(quorum, share, 0, _MOST_BUCKETS) if lows else [0, quorum]) is None:
            raise TooMuchWork("the chains are too large")
        self._stepped, self._smooth, self._edges = stepped, smooth, tuple(edges)
        self._waiting = max((1 / min(1, lam * transition.climbs(rates, [0])[0]) for rates in lows), default=1.0)
        self._chain = cache(partial(BucketChain, lam, self._edges, 1e3 * self._waiting))  # for each slack and rate
        self._solved: dict[tuple[object, ...], list[float] | None] = {}

    def _give_up_buckets(self) -> None:
        if self._quorum < _LEAST_FOR_POLYLINES:
            raise TooMuchWork("the chains are too large")
        self._assign([], self._few_runs())
        self.coarse = True

    def proof(self, upper: bool = True, rate: float = 0.0, margin: float = 0.0) -> Proof:
        """A proof for the checker, of an upper bound or else of the slowest process's time.

        A margin above the usual one gives a polyline narrower pieces.
        """
        margin, bounds = margin or self.margin, self._profile.low if upper else self._profile.high
        try:
            stepped = self._level_chains({run: bounds(*run) for run in self._stepped}, upper, rate, margin)
        except TooMuchWork:
            self._give_up_buckets()
            stepped = []
        polylines, fineness = [], 0.6 if margin > MARGIN else 1.0
        for run in self._smooth:
            rates, shift = in_floats(bounds(*run), self._transition, self._lam)
            polylines.append(Polyline(*run, shift, *self._polyline(rates, shift, upper, rate, fineness)))
        return Proof(self._lam, self._edges, tuple(stepped), rate, tuple(polylines))

    def _level_chains(self, bounds: dict[LevelRun, Rates], upper: bool, rate: float, margin: float) -> list[LevelChain]:
        """The h on buckets for runs with these rates, in an order in which each can inherit from the one before.

        Each step is charged `margin` more, or less. A large h also needs slack in proportion to itself.
        """
        sign, safe = (1, ge) if upper else (-1, le)
        slack = sign * margin * 1e-4 if self._waiting > 300 or margin > MARGIN else 0.0
        found, before = list[LevelChain](), None
        for run in sorted(bounds, key=lambda run: bounds[run].up, reverse=not upper):
            rates, shift = in_floats(bounds[run], self._transition, self._lam)
            solved = self._solve(rates, upper, slack, float(rate * arb((1, shift))), float(upper or not shift))
            if solved is None:
                raise Unstable("a level takes too long")
            h = [x * (1 + sign * margin) for x in solved]
            h = list(accumulate(reversed(h), max))[::-1] if upper else list(accumulate(h, min))
            listed = len(h)
            if before and before[2] == shift and all(map(safe, bounds[run][:2], before[0][:2])):
                h, listed = _inheriting(h, before[1], margin / 3 if not shift else 0, upper)
            found.append(LevelChain(*run, shift, tuple(h[:listed])))
            before = bounds[run], h, shift
        return found

    def _solve(self, rates: Rates, upper: bool, slack: float, rate: float, cost: float) -> list[float] | None:
        """h by bucket, with the G of each bucket's first state for an upper bound, and else of its last."""
        edges = self._edges
        has_all_states = len(edges) == edges[-1] + 1  # and then both sides have the same chain
        if (key := (rates[:2], upper or has_all_states, slack, rate, cost)) not in self._solved:
            states = edges[:-1] if upper else [edge - 1 for edge in edges[1:]]
            self._solved[key] = self._chain(slack, rate).solve(self._transition.climbs(rates, states), cost, self._work)
        return self._solved[key]
