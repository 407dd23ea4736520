"""Names that the process gives a meaning, such as m or χ, where the user's formulas or conditions mention them.

Without this they would be unrelated symbols, and `--assume 'mu <= 10'` would say nothing of the number of parents.
"""

from __future__ import annotations

from typing import Any

from sympy import Expr, S, Symbol

from boundcalc.algorithms import curves, toy
from boundcalc.algorithms.ga import chosen_problem, read_problem
from boundcalc.formula.build import call
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import CHI, LAM, MU, N, symbol, symbols_in
from boundcalc.model.descriptions import BITWISE_P0, Problem, Selection
from boundcalc.model.setting import Question

_M, _DELTA, _GAMMA0, _PRESSURE, _PC, _P0 = map(symbol, ("m", "delta", "gamma0", "pressure", "pc", "p0"))


def meanings(question: Question, kind: str) -> dict[Symbol, Expr]:
    """What each such name stands for. One that would be chosen stands for itself: it is left free instead.

    `kind` is that of `reductions.kind`, or `selection` for a selection lemma by itself.
    """
    given = {symbol(name) for name in question.formulas}
    formulas, conditions = _users_own(question)
    in_formulas = symbols_in(*question.formulas.values()) | (symbols_in(*formulas) - {CHI})
    mentioned = (in_formulas | symbols_in(*question.assumptions, *conditions)) - given
    if not mentioned - {N, LAM} - question.values.keys():
        return {}
    found = _of_the_process(question, kind)
    if kind in ("ga", "umda", "selection"):
        found |= {x: x for x in (_DELTA, _GAMMA0) if x in in_formulas and x not in found}
        found |= _of_selection(question, kind, mentioned)
    if kind in ("ga", "selection"):
        found[_PC] = _PC if _PC in in_formulas else S.Zero
    return {x: formula for x, formula in found.items() if x in mentioned}


def _users_own(question: Question) -> tuple[list[Any], list[Any]]:
    """The formulas and the conditions of a `Problem` or a `Selection` that the user has written."""
    problem, selection = question.choice("problem"), question.choice("selection")
    formulas, conditions = list[Any](), list[Any]()
    if isinstance(problem, Problem):
        written, conditions = read_problem(problem, question)
        formulas += written.values()
    if isinstance(selection, Selection):
        formulas.append(curves.curve(selection, question.declared))
    return formulas, conditions


def _of_the_process(question: Question, kind: str) -> dict[Symbol, Expr]:
    if kind == "selection":
        return {} if "p0" in question.formulas else {_P0: read(BITWISE_P0), CHI: S.One}
    if kind == "toy":
        return {_M: read(toy.M), _DELTA: read(toy.DELTA), _GAMMA0: read(toy.GAMMA0)}
    if kind == "umda":
        return {_M: N + 1, _GAMMA0: MU / LAM}
    if problem := chosen_problem(question):
        written = read_problem(problem, question)[0]
        found = {symbol(name): written[name] for name in ("m", "p0", "epsilon") if name in written}
        if any(formula.has(CHI) for formula in found.values()):
            found[CHI] = S.One
        return {x: formula for x, formula in found.items() if formula != x}
    chances = question.formulas["z" if kind == "levels" else "s"]
    return {_M: S(len(chances) + 1)} if isinstance(chances, tuple) else {}


def _of_selection(question: Question, kind: str, mentioned: set[Symbol]) -> dict[Symbol, Expr]:
    formulas = question.formulas
    default = "comma" if "mu" in formulas and "pressure" not in formulas else "tournament"
    has_parents = kind == "umda" or question.choice("selection", default) == "comma"
    if "mu" in formulas and has_parents:
        return {_PRESSURE: LAM / MU}
    if "pressure" in formulas or _PRESSURE in mentioned:
        found = {_PRESSURE: _PRESSURE}
        is_derived = kind != "umda" and has_parents  # UMDA keeps its μ as a symbol, and derives it in numbers
        if is_derived and MU not in symbols_in(*[formulas[name] for name in ("lam", "pressure") if name in formulas]):
            found[MU] = call("floor", LAM / _PRESSURE)
        return found
    return {MU: MU} if has_parents and (kind != "umda" or formulas.get("lam", LAM).has(MU)) else {}
