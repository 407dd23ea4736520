"""What a simulation found, and the rows of a sweep."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from boundcalc.model.records import Quantity


class Violation(NamedTuple):
    """A claim that the runs refute: a condition on a level, or a bound, whose `level` is None.

    A bound that was `claimed` to be above the `observed` mean is a lower one.
    """

    name: str
    level: int | None
    claimed: float
    observed: float
    trials: int


class ObservedLevel(NamedTuple):
    """Of so many `mutations` of points with this fitness, so many `left` it upward. It is an estimate, with its 99%
    interval, for the points that the runs met. `level` is None where the levels are not known."""

    level: int | None
    fitness: str
    mutations: int
    left: int
    chance: float
    low: float
    high: float


class RunTime(NamedTuple):
    """The `time` is T if the run `finished`. Otherwise it was cut off there, and T is larger."""

    time: int
    finished: bool


@dataclass(frozen=True)
class Simulation:
    """`mean` is None unless every run finished, and then the interval `ci` for E[T] has no upper end.

    `mean_at_least` counts a cut-off run as what it had used. `audited` names the conditions that were tested, and
    `tested` the bounds: those that are about the process that ran. If `workers_died`, that is why it is `interrupted`.

    For a user's fitness function it has the observed `levels`. `notes` say what the question left to the simulator.

    `times` are in the order of the runs. With `work_spent`, a default check had no work left for more or longer ones.
    """

    process: Literal["algorithm", "slowest"]
    lam: int
    runs: int
    finished: int
    mean: float | None
    mean_at_least: float
    ci: tuple[float, float | None]
    verdict: Literal["consistent", "inconclusive", "violated"]
    violations: tuple[Violation, ...]
    audited: tuple[str, ...]
    seed: int
    budget: int
    instance: str
    interrupted: bool
    tested: tuple[str, ...] = ()
    workers_died: bool = False
    levels: tuple[ObservedLevel, ...] = ()
    notes: tuple[str, ...] = ()
    times: tuple[RunTime, ...] = field(default=(), repr=False)
    work_spent: bool = False


class Reason(NamedTuple):
    """Why a row of a sweep lacks a value, or what else it needs to say. Rows may share the `summary`.

    `bound` is the key of the bound that it is about, if any.
    """

    bound: str | None
    summary: str
    detail: str = ""


class Standing(NamedTuple):
    """A bound's status in a row of a sweep, and the names of the claims that it `assumes`."""

    status: str
    assumes: tuple[str, ...]


@dataclass(frozen=True)
class SweepRow:
    """One point of a sweep. What does not exist is None, and `note` says why. `reasons` has every cause.

    `further` has the columns of the methods that have no field here, by their names. `runs`, `finished`,
    `mean_at_least` and `tested` are those of the point's `Simulation`. `bounds` has each one's standing, by its key.
    """

    value: str
    lambda_min: Quantity | None = None
    lam: Quantity | None = None
    level_based: Quantity | None = None
    sharp_lambda: Quantity | None = None
    sharp: Quantity | None = None
    budget: Quantity | None = None
    pressure: Quantity | None = None
    mean: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    verdict: str | None = None
    note: str | None = None
    further: Mapping[str, Quantity | None] = field(default_factory=dict, hash=False)
    runs: int | None = None
    finished: int | None = None
    mean_at_least: float | None = None
    tested: tuple[str, ...] = ()
    reasons: tuple[Reason, ...] = ()
    bounds: Mapping[str, Standing] = field(default_factory=dict, hash=False)
