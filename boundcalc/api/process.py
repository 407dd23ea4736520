"""From a setting to the process that it describes. `solve` and `verify` read it in the same way."""

from __future__ import annotations

from dataclasses import replace

from sympy import Expr, Symbol

from boundcalc.algorithms import implied
from boundcalc.algorithms.algorithm import Algorithm
from boundcalc.algorithms.choice import algorithm_of
from boundcalc.api.question import read_question
from boundcalc.model.records import ReadFormula
from boundcalc.model.setting import Question, Setting
from boundcalc.report.advice import explaining


def with_meanings(question: Question, meanings: implied.Meanings) -> Question:
    """The question, with the names of the process defined where it mentions them. Its reading then shows them."""
    found = dict[Symbol, Expr]()
    # A meaning may mention further names, as a problem's p0 does χ.
    while not (more := implied.mentioned(question, meanings)).keys() <= found.keys():
        found = more | found
        again = read_question(question.setting, found)  # its setting names no file any more
        question = replace(again, instance=question.instance, theorem=question.theorem, read=question.read)
    shown = [ReadFormula(f"process.{x.name}", (formula,)) for x, formula in found.items() if formula != x]
    return replace(question, read=question.read._replace(formulas=(*question.read.formulas, *shown)))


def described(setting: Setting) -> Algorithm:
    question = read_question(setting)
    algorithm = algorithm_of(question)
    with explaining(question.setting):
        return algorithm(with_meanings(question, algorithm.meanings))
