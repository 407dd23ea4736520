"""Bare formulas in the REPL, with the settings and the last answer as names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sympy import Expr

from boundcalc.api.question import checked_name, read_count, read_question
from boundcalc.api.result import Result
from boundcalc.formula import vocabulary
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.display import show, source
from boundcalc.formula.prose import figure
from boundcalc.formula.reading import read, read_condition, read_levels
from boundcalc.formula.symbols import LAM, symbol
from boundcalc.model.errors import InputError
from boundcalc.model.options import Option
from boundcalc.model.records import Quantity
from boundcalc.model.setting import Question, Setting
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import decimal

FUNCTIONS = tuple(vocabulary.FUNCTIONS)
ANSWERS = ("ans", "upper", "lambda_min", "sharp")
_DIGITS = 10


class Remembered(NamedTuple):
    """A closed form is a bound only where the relations of `valid_if` hold."""

    value: Expr
    valid_if: tuple[Any, ...] = ()


def remembered(result: Result) -> dict[str, Remembered]:
    """What a result leaves for later formulas. Values are the printed decimals, so they stay on the safe side."""

    def held(quantity: Quantity | None, valid_if: Sequence[Any] = ()) -> Remembered | None:
        if quantity and quantity.decimal:
            return Remembered(read(quantity.decimal))
        if not quantity or quantity.expr is None or read(quantity.expr) == LAM:
            return None
        return Remembered(read(quantity.expr), tuple(read_condition(relation, "") for relation in valid_if))

    first = result.bounds.get("level-based") or result.bounds["sharp"]
    least = first.lambda_min and first.lambda_min.expr
    large_enough = [] if least is None else [compare(LAM, ">=", read(least))]
    upper = held(result.upper, [*first.valid_if, *large_enough])
    sharp = held(result.sharp.upper if result.sharp else None)
    found = {
        "upper": upper,
        "lambda_min": held(first.lambda_min, [relation for relation in first.valid_if if not _has_lambda(relation)]),
        "sharp": sharp,
        "lamda": held(first.lam),
        "ans": upper or sharp,
    }
    return {name: value for name, value in found.items() if value is not None}


def _has_lambda(relation: Any) -> bool:
    return LAM.name in {x.name for x in relation.free_symbols}


def _with_answers(formula: Any, answers: Mapping[str, Remembered]) -> Remembered:
    names = [name for name in ANSWERS if formula.has(symbol(name))]
    if missing := [name for name in names if name not in answers]:
        raise InputError(f"{missing[0]} has no value yet", "Run solve first.")
    value = substitute(formula, {symbol(name): answers[name].value for name in names})
    return Remembered(value, tuple(relation for name in names for relation in answers[name].valid_if))


def _at_the_settings(formula: Any, question: Question, answers: Mapping[str, Remembered]) -> Any:
    named = {symbol(k): f for k, f in question.formulas.items() if k in ("z", "s") and not isinstance(f, tuple)}
    lam = question.formulas.get("lam", answers["lamda"].value if "lamda" in answers else LAM)
    for replacements in (
        {x: f for x, f in named.items() if x not in question.values},
        question.definitions,
        {LAM: question.values.get(LAM, lam)},
        question.values,
    ):
        formula = substitute(formula, replacements)
    return formula


def _still_open(valid_if: Sequence[Any], question: Question, answers: Mapping[str, Remembered]) -> tuple[Any, ...]:
    """The relations that the settings do not settle. One that they break is an error."""
    relations = {relation: _at_the_settings(relation, question, answers) for relation in valid_if}
    for written, relation in relations.items():
        if not relation.free_symbols and not numbers.holds(relation, {}):
            raise InputError(f"the last answer needs {show(written)}, which is false here", "Run solve again.")
    return tuple(relation for relation in relations.values() if relation.free_symbols)


def stored(name: str, option: Option | None, text: str, setting: Setting, answers: Mapping[str, Remembered]) -> Any:
    """The value to keep for an assignment, once it is known to be readable. Earlier answers are put in at once."""
    declared = frozenset({*setting.symbols, *ANSWERS, name})
    if option is None and (checked_name(name) in ANSWERS):
        raise InputError(f"{name} holds the last answer", "Choose another name.")
    if option and option.kind == "count":
        read_count(Setting({option.name: text}), option.name, 0, 10**300)
    elif option and option.name == "assume":
        read_condition(text, option.key, declared)
    elif option and option.kind == "choice":
        read_question(Setting({option.name: text}))
    elif option is None or option.kind in ("levels", "symbol", "formula"):
        formula = (read_levels if option and option.kind == "levels" else read)(
            text, f"{option.key if option else name} =", declared
        )
        if not isinstance(formula, tuple) and formula.has(*map(symbol, ANSWERS)):
            return source(_with_answers(formula, answers).value)
    return text


def calculate(text: str, setting: Setting, answers: Mapping[str, Remembered]) -> tuple[str, Remembered | None]:
    """What to print, and the new `ans`."""
    declared = frozenset({*setting.symbols, *ANSWERS})
    is_condition = any(sign in text for sign in ("<", ">", "≤", "≥", "==", "!=")) and " if " not in text
    formula, valid_if = _with_answers((read_condition if is_condition else read)(text, "", declared), answers)
    question = read_question(setting)
    valid_if = _still_open(valid_if, question, answers)
    formula = _at_the_settings(formula, question, answers)
    if formula.free_symbols:
        return show(formula), None if is_condition else Remembered(formula, valid_if)
    if is_condition:
        return {True: "true", False: "false", None: "undecided"}[numbers.holds(formula, {})], None
    exact = numbers.rational(formula, {})
    if exact is not None and exact.is_Integer and abs(exact) < 10**40:
        return str(exact), Remembered(exact)
    shown = figure(decimal(numbers.enclose(formula, {}) if exact is None else exact, "up", 2 * _DIGITS), digits=_DIGITS)
    is_short = exact is not None and max(abs(exact.p), exact.q) < 10**6
    return f"{exact} ≈ {shown}" if is_short else f"≈ {shown}", Remembered(formula)
