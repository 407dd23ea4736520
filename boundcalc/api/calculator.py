"""Bare formulas in the REPL, with the settings and the last answer as names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sympy import Expr

from boundcalc.api.question import checked_name, read_count, read_question
from boundcalc.api.result import Result
from boundcalc.formula import vocabulary
from boundcalc.formula.build import substitute
from boundcalc.formula.display import show, source
from boundcalc.formula.prose import figure
from boundcalc.formula.reading import read, read_condition, read_levels
from boundcalc.formula.symbols import LAM, symbol
from boundcalc.model.errors import InputError
from boundcalc.model.options import Option
from boundcalc.model.records import Quantity
from boundcalc.model.setting import Setting
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import decimal

FUNCTIONS = tuple(vocabulary.FUNCTIONS)
ANSWERS = ("ans", "upper", "lambda_min", "sharp")
_DIGITS = 10


def remembered(result: Result) -> dict[str, Expr]:
    """What a result leaves for later formulas. Values are the printed decimals, so they stay on the safe side."""

    def held(quantity: Quantity | None) -> Expr | None:
        return quantity and (read(given) if (given := quantity.decimal or quantity.expr) is not None else None)

    first = result.bounds.get("level-based") or result.bounds["sharp"]
    sharp = held(result.sharp.upper if result.sharp else None)
    found = {
        "upper": held(result.upper),
        "lambda_min": held(first.lambda_min),
        "sharp": sharp,
        "lamda": held(first.lam),
    }
    found["ans"] = found["upper"] if found["upper"] is not None else sharp
    return {name: value for name, value in found.items() if value is not None and value != LAM}


def _with_answers(formula: Any, answers: Mapping[str, Expr]) -> Any:
    for name in ANSWERS:
        if formula.has(symbol(name)) and name not in answers:
            raise InputError(f"{name} has no value yet", "Run solve first.")
    return substitute(formula, {symbol(name): answers[name] for name in ANSWERS if name in answers})


def stored(name: str, option: Option | None, text: str, setting: Setting, answers: Mapping[str, Expr]) -> Any:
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
            return source(_with_answers(formula, answers))
    return text


def calculate(text: str, setting: Setting, answers: Mapping[str, Expr]) -> tuple[str, Expr | None]:
    """What to print, and the new `ans`."""
    declared = frozenset({*setting.symbols, *ANSWERS})
    is_condition = any(sign in text for sign in ("<", ">", "≤", "≥", "==", "!=")) and " if " not in text
    formula = _with_answers((read_condition if is_condition else read)(text, "", declared), answers)
    question = read_question(setting)
    named = {symbol(k): f for k, f in question.formulas.items() if k in ("z", "s") and not isinstance(f, tuple)}
    lam = question.formulas.get("lam", answers.get("lamda", LAM))
    for replacements in (
        {x: f for x, f in named.items() if x not in question.values},
        question.definitions,
        {LAM: question.values.get(LAM, lam)},
        question.values,
    ):
        formula = substitute(formula, replacements)
    if formula.free_symbols:
        return show(formula), None if is_condition else formula
    if is_condition:
        return {True: "true", False: "false", None: "undecided"}[numbers.holds(formula, {})], None
    exact = numbers.rational(formula, {})
    if exact is not None and exact.is_Integer and abs(exact) < 10**40:
        return str(exact), exact
    shown = figure(decimal(numbers.enclose(formula, {}) if exact is None else exact, "up", 2 * _DIGITS), digits=_DIGITS)
    return (f"{exact} ≈ {shown}" if exact is not None and max(abs(exact.p), exact.q) < 10**6 else f"≈ {shown}"), formula
