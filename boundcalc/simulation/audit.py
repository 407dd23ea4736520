"""Counting, level by level, what the conditions promised and what happened. A loose bound would hide a false one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from boundcalc.simulation.statistics import shortfall_evidence

_OBSERVED = "observed"
_UNIT = 2.0**62  # promises are summed as integers, so that the order of the runs cannot change the total


class MutationClaims(NamedTuple):
    """The s_j and p0 to test, and the names of the two conditions."""

    s: Sequence[float]
    p0: float
    upgrade: str
    survival: str


@dataclass(frozen=True)
class Claims:
    """What to test. G1 and G2 speak of populations with `quorum` members on a level or above it.

    If it `observes`, the audit also counts how often mutation leaves each level, where nothing may be claimed.
    """

    z: Sequence[float] = ()
    quorum: int = 0
    gamma0: float = 0.0
    growth: float = 0.0  # 1 + δ
    mutation: MutationClaims | None = None
    observes: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        on_levels = ("G1", "G2") if self.z else ()
        return (*on_levels, self.mutation.upgrade, self.mutation.survival) if self.mutation else on_levels


class Shortfall(NamedTuple):
    """A condition whose probability on some level was observed to be less than claimed."""

    condition: str
    level: int
    trials: int
    observed: float
    claimed: float


class Audit:
    def __init__(self, claims: Claims) -> None:
        self.claims = claims
        self.counts: dict[tuple[str, int], list[int]] = {}  # trials, successes and promised successes

    def _count(self, key: tuple[str, int], trials: int, successes: int, promised: int) -> None:
        totals = self.counts.setdefault(key, [0, 0, 0])
        totals[0] += trials
        totals[1] += successes
        totals[2] += promised

    def _test(self, name: str, level: int, trials: int, successes: int, chance: float) -> None:
        self._count((name, level), trials, successes, trials * int(min(chance, 1.0) * _UNIT))

    def generation(self, parents: Mapping[int, int], offspring: Mapping[int, int]) -> None:
        """Test the highest level whose premise holds. On lower ones success is easy, and would dilute the counts."""
        claims, above = self.claims, 0
        if not claims.z:
            return
        for level in sorted(parents, reverse=True):
            if above + parents[level] >= claims.quorum:
                break
            above += parents[level]
        lam, risen = sum(offspring.values()), sum(count for other, count in offspring.items() if other > level)
        promise = claims.growth * above / lam
        # G1 counts where it promises more than G2, for the same reason.
        if promise > claims.z[level]:
            self._test("G2", level, lam, risen, promise)
        else:
            self._test("G1", level, lam, risen, claims.z[level])
        if level > 0:
            self._test("G2", level - 1, lam, risen + offspring.get(level, 0), claims.growth * claims.gamma0)

    def mutations(self, before: Sequence[int], after: Sequence[int]) -> None:
        claims = self.claims.mutation
        for (old, new), count in Counter(zip(before, after, strict=True)).items():
            if self.claims.observes:
                self._count((_OBSERVED, old), count, count if new > old else 0, 0)
            if claims and old < len(claims.s):
                self._test(claims.upgrade, old, count, count if new > old else 0, claims.s[old])
                self._test(claims.survival, old, count, count if new >= old else 0, claims.p0)

    def absorb(self, counts: Mapping[tuple[str, int], list[int]]) -> None:
        for key, totals in counts.items():
            self._count(key, *totals)

    def observed(self) -> list[tuple[int, int, int]]:
        """For each level that was met, from the lowest on: it, its mutations, and how many of them left it upward."""
        counts = self.counts.items()
        return sorted((level, trials, left) for (name, level), (trials, left, _) in counts if name == _OBSERVED)

    def refuted(self, significance: float) -> list[Shortfall]:
        """The claims that the counts refute, the clearest first. The significance is shared by all possible tests."""
        tests = 2 * (len(self.claims.z) + (len(self.claims.mutation.s) if self.claims.mutation else 0))
        findings = []
        for (name, level), (trials, successes, promised) in sorted(self.counts.items()):
            if name == _OBSERVED:
                continue
            claimed = promised / _UNIT / trials
            if (evidence := shortfall_evidence(trials, successes, claimed)) > tests / significance:
                findings.append((evidence, Shortfall(name, level, trials, successes / trials, claimed)))
        return [finding for _, finding in sorted(findings, key=lambda pair: -pair[0])]
