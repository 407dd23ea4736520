"""Proofs for the checker: which levels share a chain, and whether its h is in buckets or a polyline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from operator import ge, le

from flint import arb

from boundcalc.methods.sharp import scaling as cutting
from boundcalc.methods.sharp.checker import MOST_SUMMED, Unstable
from boundcalc.methods.sharp.dynamics import Dynamics
from boundcalc.methods.sharp.polyline_solver import PolylineSolver
from boundcalc.methods.sharp.profiles import FEW_LEVELS, ByFormula, Profile, Rates, Transition
from boundcalc.methods.sharp.scaling import (
    Chains,
    Run,
    TooMuchWork,
    buckets,
    in_floats,
    log_growth,
    rough_edges,
    rough_time,
)
from boundcalc.model.certificates import LevelChain, Proof
from boundcalc.numeric.rounding import Budget

# MERGED Chains whose h is constant on buckets: solved in floats, then moved a little to the safe side.


MARGIN = 1e-3
EXACT_UP_TO = 2_000  # λ
_MOST_BUCKETS = 2_500


class BucketSolver:
    """For these runs of levels, at one λ and K."""

    def __init__(
        self, profile: Profile, transition: Transition, lam: int, quorum: int, runs: Sequence[Run], work: Budget
    ) -> None:
        self._profile, self._transition, self._lam, self._runs, self._work = profile, transition, lam, runs, work
        lows = [in_floats(self._profile.low(*run), self._transition, lam) for run in self._runs]
        slowest = min((log_growth(self._transition, rates, lam, quorum) for rates, _ in lows), default=1.0)
        edges = buckets(quorum, 0.06 * slowest if lam > EXACT_UP_TO else 0, 0, _MOST_BUCKETS) if lows else [0, quorum]
        if edges is None:
            raise TooMuchWork("the chains are too large")
        self._edges = tuple(edges)
        self._waiting = max(
            (1 / min(1, lam * self._transition.climbs(rates, [0])[0]) for rates, _ in lows), default=1.0
        )
        self._chains: dict[tuple[float, float], Chains] = {}
        self._solved: dict[tuple[object, ...], list[float] | None] = {}

    def _solve(self, rates: Rates, upper: bool, slack: float, rate: float, cost: float) -> list[float] | None:
        edges = self._edges
        unit = len(edges) == edges[-1] + 1
        if (key := (rates[:2], upper or unit, slack, rate, cost)) not in self._solved:
            if (slack, rate) not in self._chains:
                self._chains[slack, rate] = Chains(self._lam, edges, 1e3 * self._waiting, slack, rate)
            states = edges[:-1] if upper else [edge - 1 for edge in edges[1:]]
            self._solved[key] = self._chains[slack, rate].solve(
                self._transition.climbs(rates, states), cost, self._work
            )
        return self._solved[key]

    def proof(self, upper: bool, rate: float, margin: float) -> Proof:
        """Each step is charged `margin` more, or less. A large h also needs slack in proportion to itself."""
        sign, safe = (1, ge) if upper else (-1, le)
        bounds = {run: (self._profile.low if upper else self._profile.high)(*run) for run in self._runs}
        slack = sign * margin * 1e-4 if self._waiting > 300 or margin > MARGIN else 0.0
        chains, before = list[LevelChain](), None
        for run in sorted(self._runs, key=lambda run: bounds[run].up, reverse=not upper):
            rates, shift = in_floats(bounds[run], self._transition, self._lam)
            solved = self._solve(rates, upper, slack, float(rate * arb((1, shift))), float(upper or not shift))
            if solved is None:
                raise Unstable("a level takes too long")
            h = [x * (1 + sign * margin) for x in solved]
            h = list(accumulate(reversed(h), max))[::-1] if upper else list(accumulate(h, min))
            listed = len(h)
            if before and before[2] == shift and all(map(safe, bounds[run][:2], before[0][:2])):
                h, listed = _inheriting(h, before[1], margin / 3 if not shift else 0, upper)
            chains.append(LevelChain(*run, shift, tuple(h[:listed])))
            before = bounds[run], h, shift
        return Proof(self._lam, self._edges, tuple(chains), rate)


def _inheriting(h: Sequence[float], old: Sequence[float], tolerance: float, upper: bool) -> tuple[list[float], int]:
    """h with the old values in the states where they are nearly the same, and the number of the others."""
    listed = next((i + 1 for i in reversed(range(len(h))) if abs(h[i] - old[i]) > tolerance), 0)
    floor = old[listed] if listed < len(h) else 0.0
    head = [max(floor, (min if upper else max)(a, b)) for a, b in zip(h[:listed], old, strict=False)]
    return [*head, *old[listed:]], listed


_MOST_SHIFT = 20_000
_LEAST_FOR_POLYLINES, _LARGE = 20, 500  # the K from which they can stand in for buckets, and may be chosen


class Solver:
    """For one λ and K, and errors of about `margin`. `coarse` tells whether levels share chains, or states an h."""

    def __init__(
        self, dynamics: Dynamics, lam: int, quorum: int, work: Budget, margin: float = MARGIN, most_runs: int = 0
    ) -> None:
        self._lam, self._quorum, self._work, self.margin = lam, quorum, work, margin
        self._profile, self._transition = dynamics.profile(lam), dynamics.transition(lam, quorum, float)
        self._most_runs, self._is_ga = most_runs, dynamics.free_quorum
        self._time = partial(rough_time, self._transition, lam, quorum)
        self.coarse = self._profile.count > FEW_LEVELS or lam > EXACT_UP_TO
        runs = self._few_runs() if lam > EXACT_UP_TO and quorum >= _LARGE else []
        smooth = [run for run in runs if self._suits_a_polyline(run)]
        try:
            self._assign([run for run in runs if run not in smooth] if smooth else self._many_runs(), smooth)
        except TooMuchWork:
            self._give_up_buckets()

    def _few_runs(self) -> list[Run]:
        most = self._most_runs or max(32, min(64, 40_000 // self._quorum))
        return cutting.shared(self._profile, self._time, most, 0.04 if self._is_ga else 0.03)

    def _many_runs(self) -> list[Run]:
        """Buckets are cheap for levels that differ little, as their chains inherit."""
        profile, quorum, time = self._profile, self._quorum, cutting.usual_time(self._lam)
        if not self._most_runs and (not self.coarse or profile.count <= (FEW_LEVELS if quorum <= 60 else 48)):
            # Large chains are shared by levels that add next to nothing to the bound.
            shares = quorum > 60 and isinstance(profile, ByFormula)
            return cutting.shared(profile, time, FEW_LEVELS, 2 * self.margin) if shares else cutting.single(profile)
        return cutting.shared(profile, time, self._most_runs or max(64, min(320, 40_000 // quorum)), 0.015)

    def _suits_a_polyline(self, run: Run) -> bool:
        """It may lose one generation, and buckets take long where the growth is slow, most of all for the GA."""
        bounds = self._profile.low(*run)
        rates, _ = in_floats(bounds, self._transition, self._lam)
        growth, time = log_growth(self._transition, rates, self._lam, self._quorum), self._time(bounds)
        if rough_edges(self._quorum, growth) is None:
            return self._quorum > MOST_SUMMED or self._is_ga or time > 8
        if self._is_ga and not self._most_runs:
            return growth < 0.3 and time > 10
        return (self._is_ga or self._quorum >= 1_000) and growth < 0.1 and time > 30

    def _assign(self, stepped: list[Run], smooth: list[Run]) -> None:
        level = self._profile, self._transition, self._lam, self._quorum
        for run in (*stepped, *smooth):
            if in_floats(self._profile.low(*run), self._transition, self._lam)[1] > _MOST_SHIFT:
                raise TooMuchWork("a level is left too seldom")
        self._buckets, self._polylines = BucketSolver(*level, stepped, self._work), PolylineSolver(*level, smooth)

    def _give_up_buckets(self) -> None:
        if self._quorum < _LEAST_FOR_POLYLINES:
            raise TooMuchWork("the chains are too large")
        self._assign([], self._few_runs())
        self.coarse = True

    def proof(self, upper: bool = True, rate: float = 0.0, margin: float = 0.0) -> Proof:
        """A margin above the usual one gives a polyline narrower pieces."""
        margin = margin or self.margin
        try:
            proof = self._buckets.proof(upper, rate, margin)
        except TooMuchWork:
            self._give_up_buckets()
            proof = self._buckets.proof(upper, rate, margin)
        return replace(proof, polylines=self._polylines.polylines(upper, rate, 0.6 if margin > MARGIN else 1.0))
