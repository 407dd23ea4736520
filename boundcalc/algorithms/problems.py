"""The problem of a question, whether it is ours or the user's."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.spec import ProblemSpec
from boundcalc.formula.prose import listed, say
from boundcalc.formula.reading import read, read_condition, read_levels
from boundcalc.formula.symbols import CHI, FITNESS_GAP, FITNESS_MAX, symbol
from boundcalc.model.descriptions import Problem, formulas_of, requirements_of
from boundcalc.model.manuscripts import Text, joined, tex
from boundcalc.model.records import Condition
from boundcalc.model.setting import Question
from boundcalc.model.types import Formulas, Relation, Values


def built_in(question: Question) -> ProblemSpec | None:
    choice = question.choice("problem")
    return PROBLEMS.get(choice) if isinstance(choice, str) else None


def chosen_problem(question: Question) -> Problem | None:
    choice, spec = question.choice("problem"), built_in(question)
    return spec.formulas if spec else choice if isinstance(choice, Problem) else None


def definitions(question: Question) -> dict[Symbol, Expr]:
    """What to put into a problem's formulas. χ is 1 unless the user says otherwise."""
    return {CHI: question.formulas.get("chi", S.One), **question.definitions}


def read_problem(problem: Problem, question: Question) -> tuple[Formulas, list[Relation]]:
    """Its formulas by their names, and the relations that it requires."""
    declared = question.declared
    written = {
        name: (read_levels if name == "s" else read)(text, f"{name} of {problem.name}", declared)
        for name, text in formulas_of(problem).items()
    }
    conditions = [read_condition(text, "requires", declared) for text in requirements_of(problem)]
    return written, [relation for condition in conditions for relation in sympy.And.make_args(condition)]


# MERGED The bounds on the fitness that some selections and Gaussian noise rest on: ours, or else the user's claims.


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
