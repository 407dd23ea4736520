"""The bounds on the fitness that some selections and Gaussian noise rest on: ours, or else the user's claims."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sympy import Expr, Symbol

from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import FITNESS_GAP, FITNESS_MAX
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.model.types import Values

Scale = Mapping[Symbol, Expr | None]  # None where there is no such bound. One that is left out may be claimed
_STATEMENTS = {
    FITNESS_GAP: "members of different levels differ in fitness by at least {}",
    FITNESS_MAX: "the fitness lies between 0 and {}",
}
_NONE = {
    FITNESS_GAP: "Two values are too close to bound their difference.",
    FITNESS_MAX: "This fitness has negative values. Add a constant to it.",
}


class Bounds(NamedTuple):
    """`findings` has one condition on them, or none. A bound that is missing stands for itself."""

    values: Values
    findings: tuple[Condition, ...]


def bounds_on(needed: Collection[Symbol], scale: Scale, question: Question) -> Bounds:
    values, remedies = dict[Symbol, Expr](), []
    for x in (x for x in _STATEMENTS if x in needed):
        ours, is_claimed = scale.get(x), x in {*question.definitions, *question.values}
        values[x] = question.definitions.get(x, x) if ours is None else ours
        if ours is None and x in scale:
            remedies.append(_NONE[x])
        elif ours is None and not is_claimed:
            remedies.append(f"No such bound is known here. If you have one, add --set {x.name}=...")
    if not values:
        return Bounds({}, ())
    statements = listed([say(_STATEMENTS[x], bound) for x, bound in values.items()], ", and ")
    text = say("{}, as long as no member is on the last level", statements)
    if remedies:
        return Bounds(values, (Condition("fitness", "fails", text, say("It needs that {}. {}", text, remedies[0])),))
    return Bounds(values, (Condition("fitness", "holds" if values.keys() <= scale.keys() else "assumed", text),))
