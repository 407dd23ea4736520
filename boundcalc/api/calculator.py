"""Bare formulas in the REPL, with the settings and the last answer as names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sympy import Expr, S

from boundcalc.algorithms.problems import chosen_problem, definitions, read_problem
from boundcalc.api.question import by_level, checked_name, read_count, read_question
from boundcalc.api.result import Result
from boundcalc.formula import vocabulary
from boundcalc.formula.adoption import Adoption
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.display import show, source
from boundcalc.formula.orders import takes_orders
from boundcalc.formula.prose import figure
from boundcalc.formula.reading import Reader, read
from boundcalc.formula.sequences import Sequence
from boundcalc.formula.symbols import LAM, symbol
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical
from boundcalc.model.options import Option
from boundcalc.model.records import Quantity
from boundcalc.model.setting import Question, Setting
from boundcalc.model.types import ByLevel, Relation
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import decimal

FUNCTIONS = (*vocabulary.OWN_FUNCTIONS, "lg", "mod", "sum", "prod")
ANSWERS = ("ans", "upper", "lambda_min", "sharp")
_DIGITS = 10


class Remembered(NamedTuple):
    """A closed form is a bound only where the relations of `valid_if` hold."""

    value: Expr
    valid_if: tuple[Relation, ...] = ()


def remembered(result: Result) -> dict[str, Remembered]:
    """What a result leaves for later formulas. Values are the printed decimals, so they stay on the safe side."""

    def held(quantity: Quantity | None, valid_if: Iterable[Relation] = ()) -> Remembered | None:
        if quantity and quantity.decimal:
            return Remembered(read(quantity.decimal))
        if not quantity or quantity.expr is None or (formula := _ours(quantity.expr)) == LAM:
            return None
        return Remembered(formula, tuple(map(_ours, valid_if)))

    first = next(iter(result.bounds.values()))
    least = first.lambda_min and first.lambda_min.expr
    large_enough = [] if least is None else [compare(LAM, ">=", _ours(least))]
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


def _ours(given: Any) -> Any:
    """A result's expression in our symbols again. Each of its names is a symbol."""
    return Adoption("", frozenset(x.name for x in given.free_symbols)).of(given)


def _has_lambda(relation: Relation) -> bool:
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


def _still_open(
    valid_if: Iterable[Relation], question: Question, answers: Mapping[str, Remembered]
) -> tuple[Relation, ...]:
    """The relations that the settings do not settle. One that they break is an error."""
    relations = {relation: _at_the_settings(relation, question, answers) for relation in valid_if}
    for written, relation in relations.items():
        if not relation.free_symbols and not numbers.holds(relation, {}):
            raise InputError(f"the last answer needs {show(written)}, which is false here", "Run solve again.")
    return tuple(relation for relation in relations.values() if relation.free_symbols)


def _sequences(question: Question) -> tuple[Sequence, ...]:
    """z and s, which the calculator may take at a level. A named problem brings its own s."""
    formulas = dict(question.formulas)
    if problem := chosen_problem(question):
        written = {name: substitute(f, definitions(question)) for name, f in read_problem(problem, question)[0].items()}
        formulas = written | formulas
    first = substitute(formulas.get("first_level", S.One), question.values)
    own = [Sequence(name, formulas[name], first, takes_levels=True) for name in ("z", "s") if name in formulas]
    return (*own, *by_level(question))


def stored(name: str, option: Option | None, text: str, setting: Setting, answers: Mapping[str, Remembered]) -> Any:
    """The value to keep for an assignment, once it is known to be readable.

    Earlier answers, and terms such as z(3), are put in at once.
    """
    declared = frozenset({*setting.symbols, *ANSWERS, name})
    if option is None and (checked_name(name) in ANSWERS):
        raise InputError(f"{name} holds the last answer", "Choose another name.")
    if option and option.kind == "count":
        read_count(Setting({option.name: text}), option.name, 0, 10**300)
    elif option and option.kind in ("choice", "choices"):
        read_question(Setting({option.name: text}))
    elif option is None or option.name == "assume" or option.kind in ("levels", "symbol", "formula"):
        takes_a_term = re.search(r"\b[zs]\(\s*-?[0-9]+\s*\)", text)
        # A sequence such as w_j may get its value on a later line.
        declared |= {canonical(word) for word in re.findall(r"[A-Za-z]\w*_j\b", text)}
        sequences = _sequences(read_question(setting)) if takes_a_term else ()
        reader = Reader(declared, sequences, orders=takes_orders(name.removesuffix("_j")))
        formula: ByLevel | Relation
        if name == "assume":
            formula = reader.condition(text, name)
        else:
            label = f"{option.key if option else name.removesuffix('_j')} ="
            formula = (reader.levels if name in ("z", "s", "z_j", "s_j") else reader.value)(text, label)
        if not isinstance(formula, tuple) and (takes_a_term or formula.has(*map(symbol, ANSWERS))):
            return source(_with_answers(formula, answers).value)
    return text


class Calculation(NamedTuple):
    """What to print, the new `ans` if there is one, and how the text was read."""

    shown: str
    answer: Remembered | None
    as_read: str
    notes: list[str]


def calculate(text: str, setting: Setting, answers: Mapping[str, Remembered]) -> Calculation:
    question = read_question(setting)
    reader = Reader(question.declared | set(ANSWERS), _sequences(question))
    written = reader.value_or_condition(text)
    return Calculation(*_evaluated(written, question, answers), show(written), reader.notes)


def _evaluated(written: Any, question: Question, answers: Mapping[str, Remembered]) -> tuple[str, Remembered | None]:
    is_condition = not isinstance(written, Expr)
    formula, valid_if = _with_answers(written, answers)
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
