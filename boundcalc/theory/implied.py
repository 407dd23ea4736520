"""Names that the process gives a meaning, such as m or χ, where the user's formulas or assumptions mention them.

Without this they would be unrelated symbols, and `--assume 'mu <= 10'` would say nothing of the number of parents.
"""

from __future__ import annotations

from sympy import Expr, S, Symbol

from boundcalc.formula.build import call
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import CHI, LAM, MU, N, symbol, symbols_in
from boundcalc.model.setting import Question
from boundcalc.problems import toy
from boundcalc.theory.operators import chosen_problem

_M, _DELTA, _GAMMA0, _PRESSURE, _PC = map(symbol, ("m", "delta", "gamma0", "pressure", "pc"))


def meanings(question: Question, kind: str) -> dict[Symbol, Expr]:
    """What each such name stands for. One that would be chosen stands for itself: it is left free instead."""
    given = {symbol(name) for name in question.formulas}
    in_formulas = symbols_in(*question.formulas.values())
    mentioned = (in_formulas | symbols_in(*question.assumptions)) - given
    if not mentioned - {N, LAM} - question.values.keys():
        return {}
    found = _of_the_process(question, kind)
    if kind in ("ga", "umda"):
        found |= {x: x for x in (_DELTA, _GAMMA0) if x in in_formulas and x not in found}
        found |= _of_selection(question, kind, mentioned)
    if kind == "ga":
        found[_PC] = _PC if _PC in in_formulas else S.Zero
    return {x: formula for x, formula in found.items() if x in mentioned}


def _of_the_process(question: Question, kind: str) -> dict[Symbol, Expr]:
    if kind == "toy":
        return {_M: read(toy.M), _DELTA: read(toy.DELTA), _GAMMA0: read(toy.GAMMA0)}
    if kind == "umda":
        return {_M: N + 1, _GAMMA0: MU / LAM}
    if problem := chosen_problem(question):
        declared = frozenset(question.setting.symbols)
        written = {name: getattr(problem, name) for name in ("m", "p0", "epsilon")}
        found = {symbol(name): read(text, name, declared) for name, text in written.items() if text is not None}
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
        is_derived = kind == "ga" and has_parents  # UMDA keeps its μ as a symbol, and derives it in numbers
        if is_derived and MU not in symbols_in(*[formulas[name] for name in ("lam", "pressure") if name in formulas]):
            found[MU] = call("floor", LAM / _PRESSURE)
        return found
    return {MU: MU} if has_parents and (kind == "ga" or formulas.get("lam", LAM).has(MU)) else {}
