"""The certificate of a sharp bound: all that its checker needs, beside the question."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from boundcalc.model.errors import BoundcalcError


class Refused(BoundcalcError):
    """A certificate does not prove what it claims."""


class Chain(NamedTuple):
    """For the levels first…last, counted from 0: h·2^shift, by bucket. A short h inherits the previous chain's rest."""

    first: int
    last: int
    shift: int
    h: tuple[float, ...]


@dataclass(frozen=True)
class Proof:
    """Bucket i holds the states from edges[i] up to edges[i+1]. The last edge is K."""

    lam: int
    edges: tuple[int, ...]
    chains: tuple[Chain, ...]
    rate: float = 0.0


@dataclass(frozen=True)
class Certificate:
    """Proofs of the bound, the slowest process's time, the least λ, and the budget rounds·λ·generations."""

    upper: Proof
    slowest: Proof | None = None
    least: Proof | None = None
    tail: Proof | None = None
    generations: int = 0
    rounds: int = 0
