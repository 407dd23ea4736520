"""The interface of a method, which is one way to bound E[T].

The commands use a method through this interface, and the reports see only its `Declaration` and its `Bound`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any, NamedTuple

import mpmath
from sympy import Expr

from boundcalc.facts import Facts
from boundcalc.formula.level_sums import LevelSum
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.methods import METHODS
from boundcalc.model.errors import Advice, Fix
from boundcalc.model.levels import Levels
from boundcalc.model.manuscripts import Manuscript
from boundcalc.model.names import spoken
from boundcalc.model.records import About, Bound, Condition, Declaration, Entry, LevelCurves

RANDOM_START = Condition("start", "holds", "the first population is uniform")


@dataclass(frozen=True)
class Request:
    """What a command asks of a method, beside the facts.

    `lam` is the population for a method that would choose its own. A `confidence` asks for a budget, and `theorem` is
    the user's own. `with_appendix`, a written proof also proves a theorem of ours that it uses. With `numbers_only`,
    forms and derivations may be left out. In `memory`, a method may keep what helps it with the next setting of a
    sweep or a search.
    """

    lam: int | None = None
    confidence: Expr | None = None
    theorem: LevelSum | None = None
    with_appendix: bool = False
    numbers_only: bool = False
    memory: dict[Hashable, Any] = field(default_factory=dict)


class Rating(NamedTuple):
    """An estimate of the logarithm of an upper bound, and the λ for it."""

    logarithm: float = math.inf
    lam: int | None = None


class Method(ABC):
    """A way to bound E[T]. Of several methods, `tune` works on the one with the highest `tuning_rank`."""

    declaration: Declaration
    tuning_rank = 0
    needs_a_theorem = False

    @abstractmethod
    def about(self, facts: Facts) -> About:
        """The process that its claim is about. `check` tests it against no other."""

    @abstractmethod
    def bound(self, facts: Facts, request: Request) -> Bound:
        """The bound. For facts that the method has no theory for, it has a condition that fails and says so."""

    def is_default(self, request: Request) -> bool:
        """Whether it answers where no method is named."""
        return request.theorem is not None or not self.needs_a_theorem

    def suits(self, facts: Facts) -> bool:
        """Whether a default method has anything to say of these facts. If not, it answers only where it is named."""
        return True

    def is_blocked(self, facts: Facts) -> bool:
        """Whether the facts' obstacle stops it. A method that gets past one comes first in an answer."""
        return facts.obstacle is not None

    def offer(self, facts: Facts, entries: Sequence[Entry]) -> str | None:
        """Say what this method would add to a default answer that leaves it out, or return None."""
        return None

    def rating(self, facts: Facts, request: Request) -> Rating:
        """An estimate of the bound for `tune`, which asks for hundreds. It need not be proven."""
        bound = self.bound(facts, replace(request, numbers_only=True))
        if bound.upper is None or bound.upper.value is None or bound.lam is None:
            return Rating()
        return Rating(float(mpmath.log(bound.upper.value)), bound.lam.value)

    def levels(self, facts: Facts, request: Request) -> Levels | None:
        """G1 and G2, if its bound rests on them, for `check` to audit."""
        return None

    def manuscript(self, facts: Facts, request: Request) -> Manuscript | None:
        """Its bound as a theorem with a proof, if it has a closed form."""
        return None

    def level_curves(self, facts: Facts, request: Request) -> LevelCurves | None:
        """Each level's part of its bound, for a plot."""
        return None

    def distribution(self, facts: Facts, lam: int) -> Callable[[float], float] | None:
        """P(T ≤ t) as a function of t, for a plot. It is asked for only where the method has a bound at this λ."""
        return None


def missing_values(facts: Facts, method: Declaration) -> Advice | None:
    """The advice of a method that has only numbers, while a symbol other than λ is free."""
    free = {*facts.missing, *(symbols_in(facts.context.lam) - facts.context.values.keys() - {LAM})}
    if not (missing := sorted(free, key=str)):
        return None
    cause = say("The {} is numeric. It needs a value for {}", method.title, listed(missing))
    return Advice(Fix.GIVE_A_VALUE, (cause, spoken(missing[0].name)))


def named(names: Collection[str]) -> list[Method]:
    """The methods that these names of the registry stand for."""
    modules = [module for name, modules in METHODS.items() if name in names for module in modules]
    return [import_module(f"boundcalc.methods.{module}").METHOD for module in modules]
