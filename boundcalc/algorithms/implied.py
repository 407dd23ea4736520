"""Names that the process gives a meaning, such as m or χ, where the user's formulas or conditions mention them.

Without this they would be unrelated symbols, and `--assume 'mu <= 10'` would say nothing of the number of parents.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from sympy import Expr, S, Symbol

from boundcalc.algorithms import curves
from boundcalc.algorithms.problems import read_problem
from boundcalc.formula.build import call, substitute
from boundcalc.formula.symbols import CHI, LAM, MU, N, symbol, symbols_in
from boundcalc.formula.theorem_reading import read_theorem
from boundcalc.model.descriptions import Problem, Selection
from boundcalc.model.setting import Question

M, DELTA, GAMMA0, PRESSURE, PC, P0 = map(symbol, ("m", "delta", "gamma0", "pressure", "pc", "p0"))


class Mentions(NamedTuple):
    """The names that have no option of their own, `anywhere` and `in_formulas` alone."""

    anywhere: set[Symbol]
    in_formulas: set[Symbol]


Meanings = Callable[[Question, Mentions], dict[Symbol, Expr]]


def mentioned(question: Question, meanings: Meanings) -> dict[Symbol, Expr]:
    """Those of a process's meanings that the question has a use for."""
    problem, selection = question.choice("problem"), question.choice("selection")
    formulas, conditions = read_problem(problem, question) if isinstance(problem, Problem) else ({}, [])
    users_own = symbols_in(*formulas.values()) - {CHI}
    if isinstance(selection, Selection):
        users_own |= symbols_in(substitute(curves.curve(selection, question.declared), question.definitions))
    in_formulas = symbols_in(*question.formulas.values()) | users_own
    if question.theorem:
        in_theorem = read_theorem(question.theorem, question.declared)[0].symbols
        in_formulas |= symbols_in(*[question.definitions.get(x, x) for x in in_theorem])
    anywhere = (in_formulas | symbols_in(*question.assumptions, *conditions)) - set(map(symbol, question.formulas))
    if not anywhere - {N, LAM} - question.values.keys():
        return {}
    return {x: formula for x, formula in meanings(question, Mentions(anywhere, in_formulas)).items() if x in anywhere}


def of_a_list(question: Question, letter: str) -> dict[Symbol, Expr]:
    chances = question.formulas[letter]
    return {M: S(len(chances) + 1)} if isinstance(chances, tuple) else {}


def of_constants(mentions: Mentions) -> dict[Symbol, Expr]:
    """δ and γ0 are not chosen where a formula has them."""
    return {x: x for x in (DELTA, GAMMA0) if x in mentions.in_formulas}


def of_parents(question: Question, mentions: Mentions, has_mu: bool) -> dict[Symbol, Expr]:
    """Of the pressure, and of μ for a process that keeps the best μ."""
    formulas = question.formulas
    if "mu" in formulas and has_mu:
        return {PRESSURE: LAM / MU}
    if "pressure" not in formulas and PRESSURE not in mentions.anywhere:
        return {MU: MU} if has_mu else {}
    if has_mu and MU not in symbols_in(*[formulas[name] for name in ("lam", "pressure") if name in formulas]):
        return {PRESSURE: PRESSURE, MU: call("floor", LAM / PRESSURE)}
    return {PRESSURE: PRESSURE}
