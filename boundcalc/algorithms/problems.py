"""The problem of a question, whether it is ours or the user's."""

from __future__ import annotations

import sympy
from sympy import Expr, S, Symbol

from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.spec import ProblemSpec
from boundcalc.formula.reading import read, read_condition, read_levels
from boundcalc.formula.symbols import CHI
from boundcalc.model.descriptions import Problem, formulas_of, requirements_of
from boundcalc.model.setting import Question
from boundcalc.model.types import Formulas, Relation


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
