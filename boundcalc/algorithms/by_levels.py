"""A process that the user describes by its levels: G1 and G2 are their claims."""

from __future__ import annotations

from typing import Any

from sympy import Expr, S

from boundcalc.engine.quantities import known, variable
from boundcalc.formula.display import show
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import J, symbol
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Levels
from boundcalc.model.records import Condition, Line
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers

_EXAMPLES = {"m": "--m n+1", "delta": "--delta 1/3", "gamma0": "--gamma0 1/2", "p0": "--p0 1/e"}


def require(question: Question, *names: str) -> None:
    if missing := [name for name in names if name not in question.formulas]:
        flags = " and ".join(f"--{name}" for name in missing).replace(" and", ",", max(0, len(missing) - 2))
        examples = " ".join(_EXAMPLES[name] for name in missing)
        raise InputError(f"{flags} {'are' if missing[1:] else 'is'} missing", f"For example, add {examples}.")


def level_count(question: Question, name: str) -> Expr:
    """m, which a list sets by its length."""
    terms, m = question.formulas[name], question.formulas.get("m")
    if not isinstance(terms, tuple):
        require(question, "m")
        return m
    count = S(len(terms) + 1)
    if m is not None and not (known(question.values, m) and numbers.rational(m, question.values) == count):
        message = f"--{name} lists {len(terms)} values, so m is {count}, but --m is {show(m)}"
        raise InputError(message, "Leave --m out: the last level needs no value.", question.setting.place("m"))
    return count


def described(letter: str, terms: Any) -> str:
    """`z_j = …`, for a formula or a list."""
    if not isinstance(terms, tuple):
        return say("{} = {}", symbol(f"{letter}_j"), terms)
    shown = [*terms[:6]] + ["…"] * (len(terms) > 6)
    return say("{} = " + ", ".join(["{}"] * len(shown)), symbol(f"{letter}_j"), *shown)


def from_levels(question: Question) -> Levels:
    formulas = question.formulas
    require(question, *["m"] * (not isinstance(formulas["z"], tuple)), "delta", "gamma0")
    z, m, first = formulas["z"], level_count(question, "z"), formulas.get("first_level", S.One)
    delta, gamma0, gamma = formulas["delta"], formulas["gamma0"], variable("gamma", question)
    g1 = say("an offspring is above level {} with probability at least {}", J, described("z", z))
    g2 = say(
        "if a share {} ≤ {} is above level {}, so is an offspring with probability at least {}",
        gamma,
        gamma0,
        J,
        (1 + delta) * gamma,
    )
    working = {
        "levels": (Line(say("There are {} levels, and {} runs from {} to {}.", m, J, first, first + m - 2)),),
        "G2": (Line(say("By assumption, {}. So δ = {} and γ0 = {}.", g2, delta, gamma0)),),
        "G1": (Line(say("By assumption, {}.", g1)),),
    }
    conditions = Condition("G1", "assumed", g1), Condition("G2", "assumed", g2)
    mistaken = not isinstance(z, tuple) and not z.has(J) and symbol("i") in z.free_symbols - question.values.keys()
    notes = ("z_j does not contain the level j. If i stands for the level, write j.",) * mistaken
    return Levels(question, z, m, first, delta, gamma0, conditions, notes=notes, working=working)
