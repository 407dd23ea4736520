"""The ranges of m, z_j, δ and γ0, checked in numbers. A value outside them is bad input."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

from sympy import Expr, S

from boundcalc.formula.build import call, compare
from boundcalc.formula.display import show
from boundcalc.formula.symbols import J, known, symbols_in
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.terms import LevelTerms
from boundcalc.model import limits
from boundcalc.model.errors import Advice, BoundcalcError, Fix, LimitError, OptionError, Undecided, Undefined
from boundcalc.model.levels import Context, Levels
from boundcalc.model.types import ByLevel, Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import about


def at_values(values: Values, *formulas: ByLevel | Relation, word: str = "at") -> str:
    """` at n = 100`, for a message."""
    pairs = [f"{show(x)} = {show(values[x])}" for x in sorted(symbols_in(*formulas) & values.keys(), key=str)]
    return f" {word} " + ", ".join(pairs) if pairs else ""


def fails(left: Expr, operator: str, right: Expr | int, values: Values) -> bool:
    """Whether a comparison has all of its values, and cannot be shown to hold."""
    relation = compare(left, operator, S(right))
    return known(values, relation) and not numbers.holds(relation, values)


def index_range(m: Expr, first: Expr, values: Values) -> tuple[int, int] | None:
    """The first and the last j, if they have values."""
    count, start = _whole(m, "m", "m", values), _whole(first, "the first level", "first_level", values)
    if count is not None and count < 2:
        message = f"m must be at least 2, but is {count}{at_values(values, m)}"
        raise OptionError(message, "m counts all levels, the target too.").about("m")
    return None if count is None or start is None else (start, start + count - 2)


def _whole(formula: Expr, name: str, option: str, values: Values) -> int | None:
    if not known(values, formula):
        return None
    if numbers.holds(compare(call("Abs", formula), ">", S(limits.LEVELS)), values):
        raise LimitError(f"{name} is past the limit of 10^30", "Leave its symbols free for a closed form.")
    value = numbers.rational(formula, values)
    if value is None or not value.is_Integer:
        message = f"{name} must be a whole number, but is {about(formula, values, digits=8)}"
        raise OptionError(message + at_values(values, formula), "Use floor() or ceil().").about(option)
    return int(value)


def check_rates(m: Expr, delta: Expr, gamma0: Expr, values: Values) -> None:
    """δ > 0, 0 < γ0 < 1, and (1+δ)γ0 ≤ 1 wherever G2 says something."""
    if fails(delta, ">", 0, values):
        message = f"delta must be positive, but is {about(delta, values)}{at_values(values, delta)}"
        raise OptionError(message).about("delta", Advice(Fix.TRY_DELTA))
    if fails(gamma0, ">", 0, values) or fails(gamma0, "<", 1, values):
        message = f"gamma0 must lie in (0, 1), but is {about(gamma0, values)}{at_values(values, gamma0)}"
        raise OptionError(message).about("gamma0", Advice(Fix.TRY_GAMMA0))
    cut = call("Min", delta, S.One)
    if not fails(m, ">=", 3, values) and fails((1 + cut) * gamma0, "<=", 1, values):
        message = f"G2 asks for a probability above 1: (1+δ)γ0 = {about((1 + cut) * gamma0, values, 'up')}"
        raise OptionError(message).about("gamma0", Advice(Fix.LOWER_GAMMA0, (1 / (1 + cut),)))


def check_given_rates(context: Context) -> None:
    """The ranges of δ and γ0 one by one, for those that were given."""
    delta, gamma0 = (S.Half if rate is None else rate for rate in (context.delta, context.gamma0))
    check_rates(S(2), delta, gamma0, context.values)


def checked_terms(letter: str, formula: ByLevel, levels: tuple[int, int], values: Values) -> LevelTerms:
    """The z_j or s_j in numbers, once they are proven to lie in (0, 1] on every level."""
    terms = probabilities(formula).in_numbers(*levels, values)
    try:
        level = terms.first_outside()
    except Undecided:
        hint = "Simplify the formula, or give a simpler lower bound."
        raise Undecided(f"0 < {letter}_j ≤ 1 could not be decided on every level", hint) from None
    if level is not None:
        try:
            value = about(terms.at(level), values, digits=12)
        except Undefined:
            value = None
        if place := terms.place(level):
            finding = "has no real value" if value is None else f"is {value}"
            refuse_place(letter, formula, place, finding + at_values(values, formula, word="for"))
        found = "has no real value" if value is None else f"= {value}"
        finding = f"{letter}_{level} {found}{at_values(values, formula)}"
        refuse_level(letter, formula, finding, S(level), S(levels[0]), S(levels[1]))
    return terms


def error_at(levels: Levels, point: Values) -> OutOfRange | None:
    """The error that these values would give, if z_j or s_j leaves (0, 1] there."""
    try:
        if indices := index_range(levels.m, levels.first, point):
            checked_terms(*levels.probabilities, indices, point)
    except BoundcalcError as error:
        return error if isinstance(error, OutOfRange) else None
    return None


class OutOfRange(OptionError):
    """z_j or s_j is no probability on some level."""


def refuse_level(letter: str, formula: ByLevel, finding: str, level: Expr, first: Expr, last: Expr) -> NoReturn:
    message = f"{letter}_j must lie in (0, 1], but {finding}"
    if probabilities(formula).entries:
        raise OutOfRange(message, f"That is entry {show(level - first + 1)} of the list.").about(letter)
    advice = Advice(Fix.CHECK_THE_FORMULA, (letter, level, first, last))
    raise OutOfRange(message, f"{J} runs from {show(first)} to {show(last)}.").about(letter, advice)


def refuse_place(letter: str, formula: ByLevel, place: Sequence[Expr], finding: str) -> NoReturn:
    """Like `refuse_level`, for the level with these two indices."""
    z = probabilities(formula)
    where = ", ".join(f"{show(index)} = {show(value)}" for index, value in zip(z.indices, place, strict=True))
    hint = f"{z.level_range(S.One, S.One)}. Check the ranges and the formula, or cap it with min(1, ...)."
    raise OutOfRange(f"{letter} must lie in (0, 1], but at {where} it {finding}", hint).about(letter)
