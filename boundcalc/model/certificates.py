"""The certificate of a sharp bound: all that its checker needs, beside the question."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from boundcalc.model.errors import BoundcalcError


class Refused(BoundcalcError):
    """A certificate does not prove what it claims."""


def require(truth: object, claim: str) -> None:
    if not truth:
        raise Refused(f"it is not true that {claim}")


class LevelChain(NamedTuple):
    """For the levels first…last, counted from 0: h·2^shift, by bucket. A short h inherits the previous chain's rest."""

    first: int
    last: int
    shift: int
    h: tuple[float, ...]


class Polyline(NamedTuple):
    """For the levels first…last: h at its knots, up to a factor. Checking it takes `shift` more bits than usual."""

    first: int
    last: int
    shift: int
    knots: tuple[int, ...]
    h: tuple[float, ...]


@dataclass(frozen=True)
class Proof:
    """Bucket i holds the states from edges[i] up to edges[i+1]. The last edge is K. Polylines have no buckets."""

    lam: int
    edges: tuple[int, ...]
    chains: tuple[LevelChain, ...]
    rate: float = 0.0
    polylines: tuple[Polyline, ...] = ()


@dataclass(frozen=True)
class Certificate:
    """Proofs of the bound, the slowest process's time, the least λ, and the budget rounds·λ·generations."""

    upper: Proof
    slowest: Proof | None = None
    least: Proof | None = None
    tail: Proof | None = None
    generations: int = 0
    rounds: int = 0
