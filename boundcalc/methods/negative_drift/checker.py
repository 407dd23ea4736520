"""The checker. Every computed value of negative drift comes from here. It trusts nothing of φ.

For φ ≥ 0 with φ(0) = 1, and θ ≥ (Kφ)(d) − φ(d)/α wherever φ(d) < 1, the theorem gives E[T] ≥ (1 − Mλφ̄)/(Mθ).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from operator import mul
from typing import NamedTuple

from flint import arb

from boundcalc.numeric import functions

_DIGITS = 60  # the binary digits of the least probability that is kept


class Drift(NamedTuple):
    """Upper bounds on θ, and on the mean of φ at a uniform point. φ is 0 past the distance `support`."""

    theta: arb
    mean: arb
    support: int


class Mutating:
    """Upper bounds on the probabilities of going from one distance to another. Use it inside `precision`.

    `law[r]` is the probability that r given bits flip, and no others. The largest numbers of flips are left out, as far
    as their probability is `negligible`.
    """

    def __init__(self, law: Sequence[arb], negligible: arb) -> None:
        self.n = n = len(law) - 1
        counts = functions.binomials(n, n)
        more_than = [*reversed(list(accumulate(reversed(list(map(mul, law, counts)))))), arb(0)][1:]
        self.reach = next(r for r in range(n + 1) if r == n or more_than[r] <= negligible)
        self.left_out, kept = more_than[self.reach], [chance.upper() for chance in law[: self.reach + 1]]
        least = min((chance for chance in kept if chance > 0), default=arb(1))
        self._places = _DIGITS - int(least.log_base(2).lower().floor().fmpz())
        self._weights = [int((chance * arb((1, self._places))).upper().ceil().fmpz()) for chance in kept]

    def rows(self) -> Iterator[tuple[int, list[arb]]]:
        """For each distance: the least distance within reach, and the probabilities of landing from there on."""
        unit = arb((1, -self._places))
        return ((first, [unit * weight for weight in row]) for first, row in functions.rows(self.n, self._weights))


def at_the_start(n: int, most: int) -> list[arb]:
    """P(Bin(n, 1/2) = d) for d up to `most`."""
    return list(accumulate(range(most), lambda chance, d: chance * (n - d) / (d + 1), initial=arb((1, -n))))


def drift(mutating: Mutating, alpha: arb, proposed: Sequence[arb]) -> Drift:
    """The θ and φ̄ of the φ that has the proposed values from the distance 1 on, cut to [0, 1], and is 0 after them."""
    phi = [arb(1), *[min(arb(1), max(arb(0), value.mid())) for value in proposed[: mutating.n]]]
    theta = arb(0)
    for d, (first, row) in enumerate(islice(mutating.rows(), len(phi) + mutating.reach)):
        own = phi[d] if d < len(phi) else arb(0)
        if own < 1:
            theta = max(theta, (sum(map(mul, row, phi[first:]), arb(0)) - own / alpha).upper())
    mean = sum(map(mul, at_the_start(mutating.n, len(phi) - 1), phi), arb(0))
    return Drift((theta + mutating.left_out).upper(), mean.upper(), len(phi) - 1)


def least_time(found: Drift, optima: arb, lam: int) -> arb:
    """The bound on E[T], if there are at most so many `optima`. It says nothing unless it is positive."""
    return (1 - optima * lam * found.mean) / (optima * found.theta)
