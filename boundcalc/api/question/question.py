"""Reading a setting. Options and symbols share one namespace, in which a conflict or a cycle is an error."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, Symbol

from boundcalc.api.choices import checked_call, checked_choice, checked_choices, checked_flag, meant_as_an_option
from boundcalc.api.question import indices
from boundcalc.api.question.formulas import Transcript, with_constants
from boundcalc.api.question.indices import with_whole_counts
from boundcalc.api.question.inputs import opened, with_files
from boundcalc.components.problems import PROBLEMS
from boundcalc.formula.build import call, substitute
from boundcalc.formula.display import show
from boundcalc.formula.grids import Axis, Index
from boundcalc.formula.notations import NamedSequence
from boundcalc.formula.reading import read, read_levels
from boundcalc.formula.symbols import LAM, MU, J, symbol, symbols_in
from boundcalc.formula.unknowns import is_sequence
from boundcalc.formula.vocabulary import RESERVED
from boundcalc.landscapes.functions import FitnessFunction
from boundcalc.levels.grid.regions import check_axes
from boundcalc.model import limits
from boundcalc.model.descriptions import CURVE, Problem, Selection
from boundcalc.model.errors import InputError, LimitError, UnusedName
from boundcalc.model.names import STANDARD, canonical, did_you_mean, is_a_formula, spoken
from boundcalc.model.records import ReadFormula
from boundcalc.model.setting import NO_NOISE, OPTIONS, Question, Setting
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers

_SIZES = {size for problem in PROBLEMS.values() for size in problem.sizes}
_NAME_OF_A_CURVE = re.compile(r"^\s*\\?\w+\((?:\\?gamma|γ)\)\s*:?=")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")


def read_question(setting: Setting, implied: Mapping[Symbol, Expr] | None = None) -> Question:
    """`implied` defines names that the user has not. One that stands for itself is an option that is left free."""
    setting = opened(indices.with_indices_as_text(_with_sequences(_with_choices(setting))))
    # A symbol is read as positive. One that changes with the level need not be, so it is read again as its formula.
    known = tuple[NamedSequence, ...]()
    for _ in range(limits.NESTING):
        question = _read(setting, implied or {}, known)
        if (found := by_level(question)) == known:
            break
        known = found
    return question


def by_level(question: Question) -> tuple[NamedSequence, ...]:
    """The symbols that are given a formula in j, or in a declared index."""
    found = {x: formula for x, formula in question.definitions.items() if formula.has(J, Index)}
    for x in found:
        if "problem" in question.setting.options and (x.is_integer or x.name in _SIZES):
            raise InputError(f"a problem's {spoken(x.name)} cannot depend on the level j", "Give it a number.")
    return tuple(NamedSequence(x.name, formula) for x, formula in found.items())


def _read(setting: Setting, implied: Mapping[Symbol, Expr], known: tuple[NamedSequence, ...]) -> Question:
    keep = [canonical(str(name)) for name in many(setting.options.get("keep"))]
    declared = frozenset(map(checked_name, [*setting.symbols, *[x for x in keep if not is_sequence(x)]]))
    ranges = indices.declared_indices(setting)
    declared |= {name for name, _, _ in ranges} - {J.name}
    setting, instance, theorem, notes = with_files(setting, declared)
    declared |= frozenset(setting.symbols)
    transcript, formulas = Transcript(declared, (*indices.as_sequences(ranges), *known), notes), dict[str, Any]()
    called, fitness = dict[str, str](), setting.options.get("fitness")
    for option in (option for option in OPTIONS.values() if option.name in setting.options):
        text = setting.options[option.name]
        if option.kind == "levels":
            formulas[option.name] = transcript.levels(option.name, text, option.flag)
        elif option.kind in ("symbol", "formula"):
            formulas[option.name] = transcript.value(option.name, text, option.flag)
        elif option.kind == "call":
            called[option.name], arguments = checked_call(option, text)
            owner = f"{option.name}."
            formulas[option.name] = tuple(
                transcript.value(owner + k, x, f"{k} of {option.flag}") for k, x in arguments.items()
            )
        elif option.kind == "function" and not isinstance(text, FitnessFunction):
            fitness = transcript.fitness(text)
        elif isinstance(text, Problem):
            transcript.own_problem(text)
        elif isinstance(text, Selection):
            transcript.own_selection(text)
    given = {symbol(k): transcript.value(k, text, f"--set {spoken(k)}=") for k, text in setting.symbols.items()}
    written_axes = indices.read_axes(ranges, transcript)
    assumed = [transcript.condition("assume", text, "--assume") for text in many(setting.options.get("assume"))]
    _put_in_zeros(formulas, given, [*assumed, *([fitness] if isinstance(fitness, Expr) else [])])
    formulas, given, on_constants, on_orders = with_constants(setting, formulas, given, assumed, theorem is not None)
    formulas |= indices.level_formulas(formulas, ranges, written_axes, given.keys())
    formulas |= {x.name: x for x, formula in implied.items() if formula == x}
    definitions, values = _namespace(formulas, given, keep, implied)
    lam = definitions.pop(LAM, values.get(LAM))
    formulas = {name: _put_in(formula, definitions) for name, formula in formulas.items()}
    if lam is not None:
        formulas["lam"] = lam
        if symbols_in(lam) <= values.keys():
            values[LAM] = _whole(LAM, lam, values, round_up=not lam.is_Rational)
    for name, formula in formulas.items():
        if OPTIONS[name].kind != "levels":
            _refuse_levels(name, *(formula if isinstance(formula, tuple) else [formula]))
    if isinstance(fitness, Expr):
        _refuse_levels("fitness", fitness := _put_in(fitness, definitions))
    axes = [Axis(axis.variable, *substitute((axis.first, axis.last), definitions)) for axis in written_axes]
    check_axes(axes, values)
    _check_values(definitions, values)
    assumptions, kept = _assumptions([*assumed, *on_constants], definitions, values), frozenset(map(symbol, keep))
    as_read = indices.with_ranges(transcript.as_read, written_axes)
    as_read = as_read._replace(notes=(*as_read.notes, *on_orders))
    question = Question(setting, formulas, definitions, values, assumptions, kept, instance, declared, as_read, theorem)
    question = replace(question, called=called, fitness=fitness)
    return with_whole_counts(question, [end for axis in axes for end in (axis.first, axis.last)])


def _put_in_zeros(formulas: dict[str, Any], given: dict[Symbol, Expr], others: list[Any]) -> None:
    """A symbol is positive. One that stands only inside a choice, as in one-bit(q), may be 0: the 0 takes its place."""
    calls = [name for name in formulas if OPTIONS[name].kind == "call"]
    outside = symbols_in(
        *[formula for name, formula in formulas.items() if name not in calls], *given.values(), *others
    )
    for x in symbols_in(*[formulas[name] for name in calls]) - outside:
        if given.get(x) == 0 and x.name not in STANDARD:
            formulas |= {name: substitute(formulas[name], {x: given[x]}) for name in calls}
            del given[x]


def _refuse_levels(option: str, *formulas: Expr) -> None:
    for formula in formulas:
        if formula.has(J, Index):
            level = min((x.name for x in formula.atoms(Index)), default=J.name)
            hint = (
                "Write ones for the number of ones." if option == "fitness" else "Give its worst value over all levels."
            )
            raise InputError(f"{OPTIONS[option].flag} cannot depend on the level {level}", hint)


def many(value: Any) -> list[Any]:
    """A repeatable option's values."""
    return [] if value is None else list(value) if isinstance(value, (list, tuple, set, frozenset)) else [value]


def read_count(setting: Setting, name: str, least: int, most: int) -> int | None:
    """An option that is a whole number, which may be written as 1e6 or 10^6."""
    if name not in setting.options:
        return None
    flag = OPTIONS[name].flag
    formula = read(setting.options[name], flag)
    value = None if formula.free_symbols else numbers.rational(formula, {})
    if value is None or not value.is_Integer or not least <= value <= most:
        raise InputError(
            f"{flag} must be a whole number from {least} to {most:g}",
            f"For example, {flag} {min(most, 30)}.",
            setting.place(name),
        )
    return int(value)


def checked_name(name: str) -> str:
    if name in RESERVED:
        meaning = "the level" if name == "j" else "a constant or a function"
        raise InputError(f"{name} is {meaning}, and takes no value", "Choose another name.")
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name[:40]!r} is not a symbol's name", "Use a letter and then letters or digits, as in n=100."
        )
    return name


def check_options(question: Question, ignored: Mapping[str, str], implied: Iterable[Symbol]) -> None:
    """Refuse an option that the process ignores for the given reason, unless it is a symbol of another formula."""
    given = {*question.setting.options, *question.formulas}
    for name in (name for name in ignored if name in given):
        others = [x for item in question.read.formulas if item.name != name for x in (*item.entries, *item.further)]
        if OPTIONS[name].kind != "symbol" or symbol(name) not in {*implied, *symbols_in(*others)}:
            message = f"{OPTIONS[name].flag} has no effect, as {ignored[name]}"
            error = UnusedName(message, "Leave it out.", question.setting.place(name))
            error.names = (name,)
            raise error


def check_names(question: Question, implied: Iterable[Symbol] = ()) -> None:
    """Refuse a value for a symbol that occurs nowhere. `implied` are the symbols of the problem and the algorithm."""
    setting = question.setting
    declared = frozenset(setting.symbols)
    used = {x.name for x in implied} | {canonical(o.name) for o in OPTIONS.values() if o.kind == "symbol"}
    occurring = {x.name for x in implied} | {x.name for f in question.formulas.values() for x in symbols_in(f)}
    used |= occurring
    if not declared <= used:  # a defined symbol has been replaced, so look at the texts again
        used |= {
            x.name for item in question.read.formulas if _is_inside_a_choice(item) for x in symbols_in(item.entries)
        }
        given = {name: text for name, text in setting.options.items() if name not in question.called}
        texts = [(OPTIONS[name].kind, text) for name, text in given.items() if name in question.formulas]
        texts += [("symbol", end) for _, *ends in indices.declared_indices(setting) for end in ends]
        for kind, text in [*texts, *[("symbol", text) for text in setting.symbols.values()]]:
            used |= {
                x.name for x in symbols_in((read_levels if kind == "levels" else read)(text, "", question.declared))
            }
    choices = tuple(sorted(spoken(x) for x in occurring))
    listing = f"The symbols here are {', '.join(choices)}." if choices else "Leave it out."
    if kept := sorted({x.name for x in question.keep} - used):
        raise InputError(f"--keep names {kept[0]}, which occurs nowhere", did_you_mean(kept[0], choices) + listing)
    if unused := tuple(sorted(declared - used)):
        hint = meant_as_an_option(unused[0], setting) or did_you_mean(unused[0], choices) + listing
        error = UnusedName(f"{unused[0]} is given a value, but occurs nowhere", hint)
        error.names, error.choices = unused, choices
        raise error


def _is_inside_a_choice(item: ReadFormula) -> bool:
    option = OPTIONS.get(item.name.partition(".")[0])
    return option is not None and option.kind in ("call", "function")


def _is_a_curve(value: object) -> bool:
    return is_a_formula(value) and bool(re.search(r"gamma(?!_?\{?0)|γ(?![_0₀])|𝛾", str(value)))


def _with_choices(setting: Setting) -> Setting:
    options = dict(setting.options)
    for name, value in setting.options.items():
        option = OPTIONS[name]
        described = isinstance(value, {"problem": Problem, "selection": Selection}.get(name, ()))
        if name == "noise" and str(value).strip().lower() == NO_NOISE:
            del options[name]
        elif name == "selection" and _is_a_curve(value):
            options[name] = Selection(CURVE, _NAME_OF_A_CURVE.sub("", value) if isinstance(value, str) else value)
        elif option.kind == "choice" and not described:
            options[name] = checked_choice(option, value)
        elif option.kind == "choices":
            options[name] = checked_choices(option, value)
        elif option.kind == "flag":
            checked_flag(option, value)
    return Setting(options, setting.symbols)


def _with_sequences(setting: Setting) -> Setting:
    """A value for z_j gives the option z, and one for s_j gives s, unless a formula uses that name."""
    for letter in ("z", "s"):
        name, is_given = f"{letter}_j", {letter, f"{letter}_file"} & setting.options.keys()
        if name in setting.symbols and not is_given and not setting.mentions(letter):
            symbols = {key: value for key, value in setting.symbols.items() if key != name}
            setting = Setting({**setting.options, letter: setting.symbols[name]}, symbols)
    return setting


def _namespace(
    formulas: dict[str, Any], given: dict[Symbol, Expr], keep: list[str], implied: Mapping[Symbol, Expr]
) -> tuple[dict[Symbol, Expr], dict[Symbol, Expr]]:
    """The definitions, resolved, and the values. An option that only --set gives is added to the formulas."""
    own: set[Symbol] = set()
    for option in OPTIONS.values():
        x = symbol(canonical(option.name))
        if option.kind != "symbol":
            continue
        formula = formulas.get(option.name, x)
        if formula != x:
            if given.get(x, formula) != formula:
                message = f"{option.flag} is {show(formula)}, but --set gives it as {show(given[x])}"
                raise InputError(message, "Give it once.")
            given[x] = formula
            own |= {x} - {LAM, MU, *map(symbol, keep)}
        if x in given:
            formulas[option.name] = x
    own |= implied.keys()
    given = {x: formula for x, formula in {**implied, **given}.items() if formula != x}
    values = {x: formula for x, formula in given.items() if x not in own and not formula.free_symbols}
    definitions: dict[Symbol, Expr] = {}

    def resolve(x: Symbol, path: tuple[Symbol, ...]) -> None:
        if x in path:
            cycle = " → ".join(spoken(y.name) for y in (*path[path.index(x) :], x))
            raise InputError(f"the definitions form a cycle: {cycle}", "Give one of them a number.")
        if len(path) > limits.NESTING:
            raise LimitError(
                f"the definitions are nested past the limit of {limits.NESTING}", "Write some of them out."
            )
        if x in given and x not in values and x not in definitions:
            for y in sorted(given[x].free_symbols, key=str):
                resolve(y, (*path, x))
            formula = _put_in(given[x], {y: f for y, f in definitions.items() if y != LAM})
            definitions[x] = call("ceiling", formula) if x == MU and formula.free_symbols else formula

    for x in given:
        resolve(x, ())
    if LAM in definitions and not definitions[LAM].free_symbols:
        values[LAM] = definitions.pop(LAM)
    return definitions, values


def _put_in(formula: Any, definitions: Mapping[Symbol, Expr]) -> Any:
    if isinstance(formula, tuple):
        return tuple(entry if entry.is_Rational else _put_in(entry, definitions) for entry in formula)
    result = substitute(formula, definitions)
    for count, _ in enumerate(sympy.preorder_traversal(result)):
        if count > limits.FORMULA_SIZE:
            raise LimitError(f"a formula is past the limit of {limits.FORMULA_SIZE} parts", "Give a list of values.")
    return result


def _whole(x: Symbol, formula: Expr, values: Mapping[Symbol, Expr], round_up: bool = False) -> Expr:
    value = numbers.rational(call("ceiling", formula) if round_up else formula, values)
    if value is None and numbers.holds(sympy.Gt(formula, sympy.Integer(10) ** limits.DIGITS, evaluate=False), values):
        raise LimitError(f"{spoken(x.name)} is too large: the limit is {limits.DIGITS} digits", "Leave it a symbol.")
    if value is None or not value.is_Integer or value < 1:
        shown = show(formula if value is None else value)
        raise InputError(f"{spoken(x.name)} must be a positive whole number, but is {shown}", "Use floor() or ceil().")
    return value


def _check_values(definitions: Mapping[Symbol, Expr], values: dict[Symbol, Expr]) -> None:
    for x, formula in [*values.items(), *definitions.items()]:
        if not formula.free_symbols <= values.keys():
            continue
        if x.is_integer:
            value = _whole(x, formula, values)
            if x in values:
                values[x] = value
        elif x.is_nonnegative and numbers.sign(formula, values) not in ((1,) if x.is_positive else (0, 1)):
            least = "positive" if x.is_positive else "at least 0"
            raise InputError(f"{spoken(x.name)} must be {least}, but is {show(formula)}", "Give it a value above 0.")


def _assumptions(
    conditions: list[Relation], definitions: Mapping[Symbol, Expr], values: Mapping[Symbol, Expr]
) -> tuple[Relation, ...]:
    relations = []
    for condition in conditions:
        for written in sympy.And.make_args(condition):
            relation = substitute(written, definitions)
            if relation.free_symbols <= values.keys() and numbers.holds(relation, values) is False:
                raise InputError(f"--assume {show(written)} is false for the given values", "Change one or the other.")
            if relation.free_symbols and (not hasattr(relation, "gts") or relation.has(J, Index)):
                raise InputError(
                    f"--assume cannot use {show(written)}", "Give inequalities without j; use --set for =."
                )
            if relation.free_symbols:
                relations.append(relation)
    return tuple(relations)


def changed(setting: Setting, options: Mapping[Any, Any]) -> Setting:
    """The setting with the keywords of a Python call applied."""
    options = {str(name): value for name, value in options.items()}
    given = options.pop("set", None) or {}
    if not isinstance(given, Mapping):
        raise InputError("set must be a mapping", "Write set={'n': 100}, or simply n=100.")
    symbols = {canonical(str(name)): value for name, value in given.items()}
    setting = setting.updated(options)
    return replace(setting, symbols={**setting.symbols, **symbols})
