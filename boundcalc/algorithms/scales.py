"""The bounds on the fitness that some selections and Gaussian noise rest on: ours, or else the user's claims."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sympy import Expr, Symbol

from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import FITNESS_GAP, FITNESS_MAX, symbol
from boundcalc.model.manuscripts import Text, joined, tex
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.model.types import Values

_STATEMENTS = {
    FITNESS_GAP: "members of different levels differ in fitness by at least {}",
    FITNESS_MAX: "the fitness lies between 0 and {}",
}
_IN_A_PROOF = {FITNESS_GAP: "levels differ in fitness by {} or more", FITNESS_MAX: "the fitness is from $0$ to {}"}
_NONE = {
    FITNESS_GAP: "Two values are too close to bound their difference.",
    FITNESS_MAX: "This fitness has negative values. Add a constant to it.",
}


@dataclass(frozen=True)
class FitnessBounds:
    """The bounds that are `ours`, with None where there can be none. One that is left out may be claimed.

    Those `of_instance` were read off one instance, and say nothing of the problem's others.
    """

    ours: Mapping[Symbol, Expr | None] = field(default_factory=dict)
    of_instance: frozenset[Symbol] = frozenset()


class Bounds(NamedTuple):
    """`findings` has one condition on them, or none. A bound that is missing stands for itself.

    They hold for the values of the `pinned` symbols only.
    """

    values: Values
    findings: tuple[Condition, ...]
    pinned: frozenset[Symbol] = frozenset()

    @property
    def argument(self) -> Text | None:
        """For a proof. What is assumed stands in its theorem."""
        if not self.values or self.findings[0].status != "holds":
            return None
        clauses = [tex(_IN_A_PROOF[x], bound) for x, bound in self.values.items()]
        return tex("Below the last level, {}.", joined(clauses, ", and "))


def bounds_on(needed: Collection[Symbol], scale: FitnessBounds, question: Question) -> Bounds:
    values, remedies = dict[Symbol, Expr](), []
    for x in (x for x in _STATEMENTS if x in needed):
        ours, is_claimed = scale.ours.get(x), x in {*question.definitions, *question.values}
        values[x] = question.definitions.get(x, x) if ours is None else ours
        if ours is None and x in scale.ours:
            remedies.append(_NONE[x])
        elif ours is None and not is_claimed:
            remedies.append(f"boundcalc has no such bound here. If you have one, add --set {x.name}=...")
    if not values:
        return Bounds({}, ())
    statements = listed([say(_STATEMENTS[x], bound) for x, bound in values.items()], ", and ")
    text = say("{}, as long as no member is on the last level", statements)
    if remedies:
        return Bounds(values, (Condition("fitness", "fails", text, say("It needs that {}. {}", text, remedies[0])),))
    finding = Condition("fitness", "holds" if values.keys() <= scale.ours.keys() else "assumed", text)
    if question.instance and scale.of_instance & values.keys():
        return Bounds(values, (finding,), frozenset(map(symbol, question.instance.sizes)))
    return Bounds(values, (finding,))
