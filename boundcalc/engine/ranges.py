"""The ranges that Theorem 1 puts on its inputs, checked in numbers. A value outside them is bad input."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NoReturn

from sympy import Expr, S

from boundcalc.engine.quantities import Values, about, known
from boundcalc.formula.build import call, compare
from boundcalc.formula.display import show
from boundcalc.formula.symbols import J, symbols_in
from boundcalc.model import limits
from boundcalc.model.errors import BoundcalcError, InputError, LimitError
from boundcalc.model.levels import Levels
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers
from boundcalc.numeric.context import Undecided, Undefined
from boundcalc.numeric.terms import Terms


def at_values(values: Values, *formulas: Any) -> str:
    """` at n = 100`, for a message."""
    pairs = [f"{show(x)} = {show(values[x])}" for x in sorted(symbols_in(*formulas) & values.keys(), key=str)]
    return " at " + ", ".join(pairs) if pairs else ""


def fails(left: Expr, operator: str, right: Any, values: Values) -> bool:
    """Whether a comparison has all of its values, and cannot be shown to hold."""
    relation = compare(left, operator, S(right))
    return known(values, relation) and not numbers.holds(relation, values)


def index_range(question: Question, m: Expr, first: Expr) -> tuple[int, int] | None:
    """The first and the last j, if they have values."""
    values, whole = question.values, dict[str, Expr]()
    for name, flag, formula in (("m", "m", m), ("first_level", "--first-level", first)):
        if known(values, formula):
            if numbers.holds(compare(call("Abs", formula), ">", S(limits.LEVELS)), values):
                raise LimitError(f"{flag} is past the limit of 10^30", "Leave its symbols free for a closed form.")
            whole[name] = value = numbers.rational(formula, values)
            if value is None or not value.is_Integer:
                message = f"{flag} must be a whole number, but is {about(formula, values, digits=8)}"
                raise InputError(
                    message + at_values(values, formula), "Use floor() or ceil().", question.setting.place(name)
                )
    if whole.get("m", 2) < 2:
        message = f"m must be at least 2, but is {whole['m']}{at_values(values, m)}"
        raise InputError(message, "m counts all levels, the target too.", question.setting.place("m"))
    return (int(whole["first_level"]), int(whole["first_level"] + whole["m"] - 2)) if len(whole) == 2 else None


def check_rates(question: Question, m: Expr, delta: Expr, gamma0: Expr, values: Values) -> None:
    """δ > 0, 0 < γ0 < 1, and (1+δ)γ0 ≤ 1 wherever G2 says something."""
    place = question.setting.place
    if fails(delta, ">", 0, values):
        message = f"delta must be positive, but is {about(delta, values)}{at_values(values, delta)}"
        raise InputError(message, "G2 needs growth: try --delta 1/3.", place("delta"))
    if fails(gamma0, ">", 0, values) or fails(gamma0, "<", 1, values):
        message = f"gamma0 must lie in (0, 1), but is {about(gamma0, values)}{at_values(values, gamma0)}"
        raise InputError(message, "It is a share of the population: try --gamma0 1/2.", place("gamma0"))
    cut = call("Min", delta, S.One)
    if not fails(m, ">=", 3, values) and fails((1 + cut) * gamma0, "<=", 1, values):
        message = f"G2 asks for a probability above 1: (1+δ)γ0 = {about((1 + cut) * gamma0, values, 'up')}"
        raise InputError(message, f"Lower --gamma0 to {show(1 / (1 + cut))}, or lower --delta.", place("gamma0"))


def check_given_rates(question: Question) -> None:
    """The ranges of δ and γ0 one by one, for those that were given."""
    delta, gamma0 = (question.formulas.get(name, S.Half) for name in ("delta", "gamma0"))
    check_rates(question, S(2), delta, gamma0, question.values)


def checked_terms(question: Question, letter: str, formula: Any, levels: tuple[int, int], values: Values) -> Terms:
    """The sequence, once it is proven to lie in (0, 1] on every level."""
    terms = Terms(formula, *levels, values)
    try:
        level = terms.first_outside()
    except Undecided:
        hint = "Simplify the formula, or give a simpler lower bound."
        raise Undecided(f"0 < {letter}_j ≤ 1 could not be decided on every level", hint) from None
    if level is not None:
        try:
            found = f"= {about(terms.at(level), values, digits=12)}"
        except Undefined:
            found = "has no real value"
        where = at_values(values, formula)
        refuse_level(question, letter, f"{letter}_{level} {found}{where}", S(level), *map(S, levels))
    return terms


def error_at(levels: Levels, letter: str, formula: Any, point: Values) -> InputError | None:
    """The error that these values would give, if the formula leaves (0, 1] there."""
    try:
        if indices := index_range(replace(levels.question, values=point), levels.m, levels.first):
            checked_terms(levels.question, letter, formula, indices, point)
    except BoundcalcError as error:
        return error if isinstance(error, OutOfRange) else None
    return None


class OutOfRange(InputError):
    """z_j or s_j is no probability on some level."""


def refuse_level(question: Question, letter: str, finding: str, level: Expr, first: Expr, last: Expr) -> NoReturn:
    hint = f"{J} runs from {show(first)} to {show(last)}."
    if isinstance(question.formulas.get(letter), tuple):
        hint = f"That is entry {show(level - first + 1)} of the list."
    elif "problem" not in question.setting.options and level == last and first == 1 and last != 1:
        hint += " To start at 0, add --first-level 0."
    elif "problem" not in question.setting.options and level == first == 0:
        hint += " To start at 1, add --first-level 1."
    else:
        hint += f" {letter}_j is a probability: check the formula, or cap it with min(1, ...)."
    raise OutOfRange(f"{letter}_j must lie in (0, 1], but {finding}", hint, question.setting.place(letter))
