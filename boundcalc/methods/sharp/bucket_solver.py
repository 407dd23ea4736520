"""Chains whose h is constant on buckets: solved in floats, then moved a little to the safe side."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from operator import ge, le

from flint import arb

from boundcalc.methods.sharp.checker import Unstable
from boundcalc.methods.sharp.profiles import Profile, Rates
from boundcalc.methods.sharp.runs import Run
from boundcalc.methods.sharp.scaling import in_floats, log_growth
from boundcalc.methods.sharp.transitions import Transition
from boundcalc.model.certificates import LevelChain, Proof
from boundcalc.numeric.chains import Chains, TooMuchWork, buckets
from boundcalc.numeric.context import Budget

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
