"""From a setting to the process that it describes. `solve` and `verify` read it in the same way."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from sympy import Expr, Symbol

from boundcalc.algorithms import choice, implied
from boundcalc.algorithms.ga import Operators, read_operators
from boundcalc.api.question import read_question
from boundcalc.model.setting import Question, Setting


class Described(NamedTuple):
    question: Question
    kind: str
    operators: Operators | None


def with_meanings(question: Question, kind: str) -> Question:
    """The question, with the names of the process defined where it mentions them."""
    meanings = dict[Symbol, Expr]()
    # A meaning may mention further names, as a problem's p0 does χ.
    while not (more := implied.meanings(question, kind)).keys() <= meanings.keys():
        meanings = more | meanings
        question = replace(read_question(question.setting, meanings), instance=question.instance, read=question.read)
    return question


def described(setting: Setting) -> Described:
    question = read_question(setting)
    question = with_meanings(question, kind := choice.kind(question))
    return Described(question, kind, read_operators(question) if kind == "ga" else None)
