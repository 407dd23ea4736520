"""The search for a good φ at a question's values. It only proposes, and the values that it returns are the checker's.

For a θ, the best φ is the least solution of φ(d) = α·max(0, (Kφ)(d) − θ). On its support 1…D that is a linear system,
with a solution u − θ·v. Gaussian elimination takes in one distance after another, and so finds for each D the least θ
at which φ needs no more. That θ falls with D, until selection outweighs the drift.

For 30 bits that flip at the rate 1/30, α = 1.95 and λ = 20, the time to a single optimum is at least about 900:

>>> with precision(128):
...     law = [arb(29) ** (30 - r) / arb(30) ** 30 for r in range(31)]
...     round(float(checker.least_time(best_drift(law, arb(1.95), arb(1), 20), arb(1), 20)), -1)
900.0
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from flint import arb
from sympy import Expr, Mul

from boundcalc.facts import Strings
from boundcalc.formula.symbols import LAM
from boundcalc.methods.negative_drift import checker
from boundcalc.methods.negative_drift.checker import Drift, Mutating
from boundcalc.methods.negative_drift.closed_form import DriftGa, rounded_up
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction, precision

_MOST_WORK = 3_000_000  # the products that one elimination may take
_OUTWARD = 60  # φ is taken to be negligible so much further out
_AHEAD = 4  # distances past the support that are looked at, as a mutation need not flip a single bit
_NEGLIGIBLE = 1e-24
_LEAST_THETA = arb("1e-500")  # a smaller one takes too many flips into the check
_BITS = 128
_ORDINARY_POPULATION = 100  # the λ that φ is chosen for, where λ is free


class _Row(NamedTuple):
    """An eliminated equation: φ(d) = u − θ·v + Σ outward[i]·φ(d + 1 + i)."""

    u: arb
    v: arb
    outward: list[arb]


class _Elimination:
    """`thetas[D]` is the least θ for the support 1…D. The α is slightly too large, which leaves room for errors."""

    def __init__(self, mutating: Mutating, alpha: arb) -> None:
        self._alpha = (alpha * (1 + 1e-4 / mutating.n)).mid()
        self._rows, self.thetas, self._work = [_Row(arb(1), arb(0), [])], list[arb](), 0
        for d, (first, chances) in enumerate(mutating.rows()):
            if d:
                self._take_in(d, first, chances[: d - first + 1 + _OUTWARD])
            if d >= len(self._rows) - 1 + _AHEAD:
                break
        self.thetas += [arb(0)] * (len(self._rows) - len(self.thetas))

    def _take_in(self, d: int, first: int, chances: list[arb]) -> None:
        """Put the rows before the distance d into (Kφ)(d) − θ, and add the row of d if the support may still grow."""
        u, v = arb(0), arb(1)
        for known in range(first, min(d, len(self._rows))):
            row, place = self._rows[known], known - first
            chance, after = chances[place].mid(), slice(place + 1, place + 1 + len(row.outward))
            u, v = u + chance * row.u, v + chance * row.v
            chances[after] = [own + chance * other for own, other in zip(chances[after], row.outward, strict=False)]
            self._work += len(row.outward)
            if d - known <= _AHEAD:
                self.thetas += [arb(0)] * (known + 1 - len(self.thetas))
                self.thetas[known] = max(self.thetas[known], (u / v).mid())
        pivot = 1 / self._alpha - chances[d - first]
        if d == len(self._rows) and pivot > 0 and self._is_worth_going_on(d):
            outward = [(chance / pivot).mid() for chance in chances[d - first + 1 :]]
            self._rows.append(_Row((u / pivot).mid(), (v / pivot).mid(), outward))

    def _is_worth_going_on(self, d: int) -> bool:
        if d <= 2 * _AHEAD:
            return True
        return self._work < _MOST_WORK and _LEAST_THETA < self.thetas[d - _AHEAD] < self.thetas[d - 2 * _AHEAD]

    def potential(self, support: int) -> list[arb]:
        """The φ with this support, from the distance 1 on."""
        phi = list[arb]()
        for u, v, outward in reversed(self._rows[1 : support + 1]):
            phi.insert(0, (u - self.thetas[support] * v + sum(map(mul, outward, phi), arb(0))).mid())
        return phi


def best_drift(law: Sequence[arb], alpha: arb, optima: arb, lam: int) -> Drift | None:
    """The checked drift of the best φ that gives a positive bound at this λ, or None. Use it inside `precision`."""
    n = len(law) - 1
    elimination = _Elimination(Mutating(law, arb(_NEGLIGIBLE)), alpha)
    thetas, start = elimination.thetas, checker.at_the_start(n, n)

    def estimate(support: int) -> arb:
        mean = sum(map(mul, start, [arb(1), *[min(arb(1), abs(x)) for x in elimination.potential(support)]]), arb(0))
        return checker.least_time(Drift(thetas[support], mean, support), optima, lam).mid()

    # A smaller support is the better one only where the first population is likely to be within the larger.
    supports = sorted((support for support, theta in enumerate(thetas) if theta > 0), key=thetas.__getitem__)
    tried = [supports[rank] for rank in range(len(supports)) if rank < 16 or rank % (len(supports) // 32 + 1) == 0]
    best = None
    for support in sorted(tried, key=estimate, reverse=True)[:3]:
        found = checker.drift(Mutating(law, thetas[support] / 1000), alpha, elimination.potential(support))
        time = checker.least_time(found, optima, lam)
        if time > 0 and (best is None or time > checker.least_time(best, optima, lam)):
            best = found
        if found.theta < 1.1 * thetas[support]:
            break
    return best


class Computed(NamedTuple):
    """E[T] ≥ `most`·(1 − λ/`crowd`), for every λ at which `alpha` holds. `time` is its value, if λ has one.

    `theta` and `mean` are those of the `drift`, in the digits that a proof states.
    """

    drift: Drift
    alpha: Expr
    theta: Expr
    mean: Expr
    most: Expr
    crowd: Expr
    time: arb | None

    @property
    def formula(self) -> Expr:
        return Mul(self.most, 1 - LAM / self.crowd, evaluate=False)


def copies(strings: Strings) -> arb | None:
    """The probability that no bit flips."""
    with precision(_BITS):
        return law[0] if (law := strings.law(0)) else None


def computed(ga: DriftGa, rate: Expr) -> Computed | None:
    """The bound at the question's values. None if the law is too much work, or no φ gives a positive bound."""
    values, strings = ga.values, ga.strings.strings(ga.values)
    with precision(_BITS):
        if (law := strings.law(strings.n)) is None:
            return None
        rate = rounded_up(rate, values)
        alpha, count = (numbers.enclose(x, values, 100).upper() for x in (rate, ga.optima))
        lam = int(values[LAM]) if LAM in values else None
        sizes = [lam] if lam else [_ORDINARY_POPULATION, 1]
        if (drift := next(filter(None, (best_drift(law, alpha, count, size) for size in sizes)), None)) is None:
            return None
        theta, mean = (fraction(x, "up", 6) for x in (drift.theta, drift.mean))
        most, crowd = (fraction(1 / (count * numbers.enclose(x, {})), "down", 6) for x in (theta, mean))
        time = checker.least_time(drift, count, lam).lower() if lam else None
        return Computed(drift, rate, theta, mean, most, crowd, time)
