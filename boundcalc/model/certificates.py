"""The certificates of the sharp bound and of the window bound: all that their checkers need, beside the question."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from boundcalc.model.errors import BoundcalcError


class Refused(BoundcalcError):
    """A certificate does not prove what it claims."""


def require(truth: object, claim: str) -> None:
    if not truth:
        raise Refused(f"it is not true that {claim}")


# The sharp bound


class LevelChain(NamedTuple):
    """The potential h·2^shift on each bucket, for the levels first…last, counted from 0.

    A short h takes its missing entries from the previous chain.
    """

    first: int
    last: int
    shift: int
    h: tuple[float, ...]


class Polyline(NamedTuple):
    """A piecewise linear potential for the levels first…last, given by h at its knots, up to a factor.

    Checking it takes `shift` more bits than usual.
    """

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


# The window bound


State: TypeAlias = tuple[int, ...]  # a level, counted from 0, and the members on or above it and each of the next ones


class Window(NamedTuple):
    """How a population is rounded to a state: down for the upper side, and up for the lower.

    The anchor is the highest level with `quorum` members on or above it. A state has its count, and those of so many
    levels `above` and `below` it, each rounded to the `grid`. No member is taken to be lower than the `floor`.

    Probabilities are whole multiples of 2^-`bits`. Those of a single draw keep so many binary `digits`.
    """

    quorum: int
    above: int
    below: int
    grid: tuple[int, ...]
    floor: int
    bits: int
    digits: int

    @property
    def width(self) -> int:
        return self.above + 1 + self.below


class Potential(NamedTuple):
    """The potential h of a state. The state's steps with a probability below 2^-`depth` are left out."""

    h: int
    depth: int


@dataclass(frozen=True)
class WindowProof:
    """The potentials that prove one side of a window bound. They count generations in parts of 1/`unit`."""

    window: Window
    unit: int
    potentials: Mapping[State, Potential]


@dataclass(frozen=True)
class WindowCertificate:
    """The proofs of both sides. Where no chain does better, the upper one is the sharp bound's, on a `single_count`."""

    lam: int
    upper: WindowProof | None
    lower: WindowProof | None
    single_count: Certificate | None = None
