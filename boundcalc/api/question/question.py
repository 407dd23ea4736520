"""Read a Setting, which is what the user wrote, into a Question.

Each formula is parsed, and a Transcript records how, as every answer shows that. Options and symbols then share one
namespace, in which a conflict or a cycle is an error. A symbol with a formula is replaced by it. A symbol with a number
stays, so that closed forms keep it. Files, indices and orders have modules of their own, which run only if they occur.

>>> question = read_question(Setting({"z": "a/n", "m": "n+1"}, {"a": "1/k", "n": 100}))
>>> question.formulas["z"], question.values
(1/(k*n), {n: 100})
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import sympy
from sympy import Expr, Symbol

from boundcalc.api.choices import checked_call, many, meant_as_an_option, with_choices
from boundcalc.api.question import hidden_constants, indices, inputs
from boundcalc.api.question.fitness import ZEROS, check_letters, counts_in, read_fitness
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.definitions import DEFINITIONS
from boundcalc.files import storage
from boundcalc.formula.build import call, substitute
from boundcalc.formula.display import show
from boundcalc.formula.grids import Index, index
from boundcalc.formula.notations import NamedSequence
from boundcalc.formula.reading import Reader, read, read_levels
from boundcalc.formula.symbols import FITNESS_TARGET, LAM, MU, ONES, J, symbol, symbols_in
from boundcalc.formula.unknowns import Hidden, is_sequence, takes_orders
from boundcalc.formula.vocabulary import RESERVED
from boundcalc.landscapes.functions import FitnessFunction
from boundcalc.model import limits
from boundcalc.model.descriptions import Problem, Selection, formulas_of, requirements_of
from boundcalc.model.errors import InputError, LimitError, UnusedName
from boundcalc.model.names import STANDARD, canonical, did_you_mean, is_a_formula, spoken
from boundcalc.model.records import AsRead, ReadFormula
from boundcalc.model.setting import OPTIONS, Question, Setting
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers

_SIZES = {size for problem in PROBLEMS.values() for size in problem.sizes}
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
_FIRST_ENTRIES, _FURTHER_FORMULAS = 6, 20  # what the transcript keeps of a list


def changed(setting: Setting, options: Mapping[Any, Any]) -> Setting:
    """The setting with the keywords of a Python call applied."""
    options = {str(name): value for name, value in options.items()}
    given = options.pop("set", None) or {}
    if not isinstance(given, Mapping):
        raise InputError("set must be a mapping", "Write set={'n': 100}, or simply n=100.")
    symbols = {canonical(str(name)): value for name, value in given.items()}
    setting = setting.updated(options)
    return replace(setting, symbols={**setting.symbols, **symbols})


def opened(setting: Setting) -> Setting:
    """The setting with the contents of its files in place of their paths. A function too is evaluated only once."""
    files = {name: file for name, file in setting.options.items() if OPTIONS[name].kind == "file"}
    paths = {name: file for name, file in files.items() if not isinstance(file, inputs.InputFile)}
    if sum(path == storage.STANDARD_INPUT for path in paths.values()) > 1:
        raise InputError("standard input is given for two files", "Give one of them by its path.")
    options = {**setting.options, **{name: inputs.InputFile(path) for name, path in paths.items()}}
    if callable(fitness := options.get("fitness")) and not is_a_formula(fitness):
        options["fitness"] = FitnessFunction(fitness)
    return replace(setting, options=options)


def read_question(setting: Setting, implied: Mapping[Symbol, Expr] | None = None) -> Question:
    """Parse a setting's formulas, and put the definitions of its symbols into them.

    `implied` defines names that the user has not. A name that it maps to itself is an option that is left free.
    """
    setting = _with_sequences(with_choices(setting))
    setting = opened(indices.with_indices_as_text(setting) if "index" in setting.options else setting)
    # A symbol is read as positive. One that changes with the level need not be, so it is read again as its formula.
    known = tuple[NamedSequence, ...]()
    for _ in range(limits.NESTING):
        question = _read(setting, implied or {}, known)
        if (found := by_level(question)) == known:
            break
        known = found
    return question


def _with_sequences(setting: Setting) -> Setting:
    """A value for z_j gives the option z, and one for s_j gives s, unless a formula uses that name."""
    for letter in ("z", "s"):
        name, is_given = f"{letter}_j", {letter, f"{letter}_file"} & setting.options.keys()
        if name in setting.symbols and not is_given and not setting.mentions(letter):
            symbols = {key: value for key, value in setting.symbols.items() if key != name}
            setting = Setting({**setting.options, letter: setting.symbols[name]}, symbols)
    return setting


def by_level(question: Question) -> tuple[NamedSequence, ...]:
    """The symbols that are given a formula in j, or in a declared index."""
    found = {x: formula for x, formula in question.definitions.items() if formula.has(J, Index)}
    for x in found:
        if "problem" in question.setting.options and (x.is_integer or x.name in _SIZES):
            raise InputError(f"a problem's {spoken(x.name)} cannot depend on the level j", "Give it a number.")
    return tuple(NamedSequence(x.name, formula) for x, formula in found.items())


def _read(setting: Setting, implied: Mapping[Symbol, Expr], known: tuple[NamedSequence, ...]) -> Question:
    # The names that are symbols or indices, whatever else they might mean to the parser.
    keep = [canonical(str(name)) for name in many(setting.options.get("keep"))]
    declared = frozenset(map(checked_name, [*setting.symbols, *[x for x in keep if not is_sequence(x)]]))
    ranges = indices.declared_indices(setting) if "index" in setting.options else {}
    named = [NamedSequence(name, index(name)) for name in ranges if name != J.name]
    declared |= ranges.keys() - {J.name}
    as_given, instance, theorem, notes = setting, None, None, list[str]()
    if any(isinstance(value, (inputs.InputFile, FitnessFunction)) for value in setting.options.values()):
        setting, instance, theorem, notes = inputs.loaded(setting, declared)
    declared |= frozenset(setting.symbols)

    # The texts as formulas.
    transcript = Transcript(declared, (*named, *known), notes)
    formulas, called, fitness = transcript.options(setting)
    given = {symbol(k): transcript.read(k, text, f"--set {spoken(k)}=") for k, text in setting.symbols.items()}
    axes = indices.read_axes(ranges, transcript.reader) if ranges else []
    assumed = [transcript.read("assume", x, "--assume", Reader.condition) for x in many(setting.options.get("assume"))]
    transcript.formulas += [ReadFormula("index", tuple(axis)) for axis in axes]
    if len(axes) == 1 and named:
        transcript.notes.append(f"The answer writes j for the index {show(axes[0].variable)}.")
    _put_in_zeros(formulas, given, [*assumed, *([fitness] if isinstance(fitness, Expr) else [])])
    if in_orders := [name for name, formula in formulas.items() if takes_orders(name) and _has(formula, Hidden)]:
        on_constants, on_orders = hidden_constants.replace_orders(in_orders, formulas, given, assumed, as_given)
        assumed += on_constants
        transcript.notes += on_orders
    formulas |= indices.level_formulas(formulas, axes, given.keys()) if axes else {}
    formulas |= {x.name: x for x, formula in implied.items() if formula == x}

    # The definitions, put in.
    definitions, values = _namespace(formulas, given, keep, implied, fitness is not None)
    lam = definitions.pop(LAM, values.get(LAM))
    formulas = {name: _put_in(formula, definitions) for name, formula in formulas.items()}
    if lam is not None:
        formulas["lam"] = lam
        if symbols_in(lam) <= values.keys():
            values[LAM] = _whole(LAM, lam, values, round_up=not lam.is_Rational)
    for name, formula in formulas.items():
        _refuse_levels(name, formula)
    if isinstance(fitness, Expr):
        _refuse_levels("fitness", fitness := _put_in(fitness, definitions))
    ends = indices.checked_ends(axes, definitions, values) if axes else []
    _check_values(definitions, values)
    assumptions, kept = _assumptions(assumed, definitions, values), frozenset(map(symbol, keep))
    question = Question(setting, formulas, definitions, values, assumptions, kept, instance, declared)
    question = replace(question, read=transcript.as_read, theorem=theorem, called=called, fitness=fitness)
    may_have_periods = any(_has(formulas.get(letter), sympy.floor) for letter in ("z", "s"))
    counts = set[Symbol]()
    if fitness is not None or question.target is not None:
        check_letters(question)
        counts = counts_in(question)
    return indices.with_whole_counts(question, ends, counts) if ends or counts or may_have_periods else question


def _has(formula: Any, kind: type) -> bool:
    return any(not entry.is_Rational and entry.has(kind) for entry in many(formula))


class Transcript:
    """Reads texts, and keeps the `formulas` that they became and `notes` on what might have been meant otherwise."""

    def __init__(self, declared: frozenset[str], sequences: tuple[NamedSequence, ...], notes: list[str]) -> None:
        self._declared, self.notes, self.formulas = declared, notes, list[ReadFormula]()
        self.reader = Reader(declared, sequences)
        self._order_reader = Reader(declared, sequences, orders=True, unknowns=True)

    @property
    def as_read(self) -> AsRead:
        notes = [*self._order_reader.notes, *self.reader.notes, *self.notes]
        return AsRead(tuple(self.formulas), tuple(dict.fromkeys(notes)))

    def read(self, name: str, text: Any, label: str, wanted: Callable[[Reader, Any, str], Any] = Reader.value) -> Any:
        """Read one option and record it. Of a long list, only the first entries and a few further formulas are kept."""
        found = wanted(self._order_reader if takes_orders(name) else self.reader, text, label)
        entries, count = (found, len(found)) if isinstance(found, tuple) else ((found,), None)
        first = entries[:_FIRST_ENTRIES]
        further = list(dict.fromkeys(entry for entry in entries if not entry.is_Rational and entry not in first))
        self.formulas.append(ReadFormula(name, first, count, tuple(further[:_FURTHER_FORMULAS])))
        return found

    def options(self, setting: Setting) -> tuple[dict[str, Any], dict[str, str], Any]:
        """The `formulas`, `called` and `fitness` of a Question, before any definition is put in."""
        formulas, called, fitness = dict[str, Any](), dict[str, str](), setting.options.get("fitness")
        for name in (name for name in OPTIONS if name in setting.options):
            option, text = OPTIONS[name], setting.options[name]
            if option.kind in ("levels", "symbol", "formula"):
                wanted = Reader.levels if option.kind == "levels" else Reader.value
                formulas[name] = self.read(name, text, option.flag, wanted)
            elif option.kind == "call":
                called[name], texts = checked_call(option, text)
                formulas[name] = tuple(self.read(f"{name}.{k}", x, f"{k} of {option.flag}") for k, x in texts.items())
            elif option.kind == "function" and not isinstance(text, FitnessFunction):
                fitness = self._fitness(text)
            elif name == "problem" and isinstance(text, str) and text in DEFINITIONS and fitness is None:
                fitness = self._fitness(DEFINITIONS[text].fitness)
            elif isinstance(text, Problem):
                for k, x in formulas_of(text).items():
                    self.read(f"problem.{k}", x, f"{k} of {text.name}", Reader.levels if k == "s" else Reader.value)
                for requirement in requirements_of(text):
                    self.read("problem.requires", requirement, "requires", Reader.condition)
            elif isinstance(text, Selection) and isinstance(text.curve, str):
                reader = Reader(self._declared | {"gamma"})
                self._recorded("curve", reader.value(text.curve, "the selection's curve"), reader)
        return formulas, called, fitness

    def _fitness(self, text: Any) -> Expr:
        if ONES.name in self._declared:
            raise InputError("ones counts the ones of a string, and takes no value", "Choose another name.")
        reader, zeros = Reader(self._declared | {ONES.name, ZEROS}), {ZEROS} - self._declared

        def part(given: Any, size: Expr) -> Expr:
            counts = {ONES.name: ONES, **dict.fromkeys(zeros, size - ONES)}
            reader.sequences = tuple(NamedSequence(*count) for count in counts.items())
            return substitute(reader.value(given, "--fitness"), {symbol(name): x for name, x in counts.items()})

        return self._recorded("fitness", read_fitness(text, part), reader)

    def _recorded(self, name: str, formula: Expr, reader: Reader) -> Expr:
        """Record a formula in a variable of its own, for which it needed a reader of its own."""
        self.formulas.append(ReadFormula(name, (formula,)))
        self.notes += reader.notes
        return formula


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


def _namespace(
    formulas: dict[str, Any],
    given: dict[Symbol, Expr],
    keep: list[str],
    implied: Mapping[Symbol, Expr],
    has_fitness: bool,
) -> tuple[dict[Symbol, Expr], dict[Symbol, Expr]]:
    """The definitions, resolved, and the values. An option that only --set gives is added to the formulas."""
    # These are replaced even where they are numbers. A fitness function has levels of its own, so its m is no count.
    own = set(implied) | {FITNESS_TARGET, *[symbol("m")] * has_fitness}
    for option in (option for option in OPTIONS.values() if option.kind == "symbol"):
        x = symbol(canonical(option.name))
        if (formula := formulas.get(option.name, x)) != x:
            if given.get(x, formula) != formula:
                message = f"{option.flag} is {show(formula)}, but --set gives it as {show(given[x])}"
                raise InputError(message, "Give it once.")
            given[x] = formula
            own |= {x} - {LAM, MU, *map(symbol, keep)}
        if x in given:
            formulas[option.name] = x
    given = {x: formula for x, formula in {**implied, **given}.items() if formula != x}
    values = {x: formula for x, formula in given.items() if x not in own and not formula.free_symbols}
    definitions: dict[Symbol, Expr] = {}

    def resolve(x: Symbol, path: tuple[Symbol, ...]) -> None:
        if x in path:
            cycle = " → ".join(spoken(y.name) for y in (*path[path.index(x) :], x))
            raise InputError(f"the definitions form a cycle: {cycle}", "Give one of them a number.")
        if len(path) > limits.NESTING:
            message = f"the definitions are nested past the limit of {limits.NESTING}"
            raise LimitError(message, "Write some of them out.")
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
    if any(count > limits.FORMULA_SIZE for count, _ in enumerate(sympy.preorder_traversal(result))):
        raise LimitError(f"a formula is past the limit of {limits.FORMULA_SIZE} parts", "Give a list of values.")
    return result


def _refuse_levels(name: str, formula: Any) -> None:
    for entry in many(formula) if OPTIONS[name].kind != "levels" else ():
        if entry.has(J, Index):
            level = min((x.name for x in entry.atoms(Index)), default=J.name)
            hint = "Write ones for the number of ones" if name == "fitness" else "Give its worst value over all levels"
            raise InputError(f"{OPTIONS[name].flag} cannot depend on the level {level}", f"{hint}.")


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
    """The inequalities that still have a symbol once the definitions are put in."""
    relations = []
    for written in chain(*map(sympy.And.make_args, conditions)):
        relation = substitute(written, definitions)
        if relation.free_symbols <= values.keys() and numbers.holds(relation, values) is False:
            raise InputError(f"--assume {show(written)} is false for the given values", "Change one or the other.")
        if relation.free_symbols and (not hasattr(relation, "gts") or relation.has(J, Index)):
            raise InputError(f"--assume cannot use {show(written)}", "Give inequalities without j; use --set for =.")
        relations.append(relation)
    return tuple(relation for relation in relations if relation.free_symbols)


def read_count(setting: Setting, name: str, least: int, most: int) -> int | None:
    """An option that is a whole number, which may be written as 1e6 or 10^6."""
    if name not in setting.options:
        return None
    flag = OPTIONS[name].flag
    formula = read(setting.options[name], flag)
    value = None if formula.free_symbols else numbers.rational(formula, {})
    if value is None or not value.is_Integer or not least <= value <= most:
        message = f"{flag} must be a whole number from {least} to {most:g}"
        raise InputError(message, f"For example, {flag} {min(most, 30)}.", setting.place(name))
    return int(value)


def checked_name(name: str) -> str:
    if name in RESERVED:
        meaning = "the level" if name == "j" else "a constant or a function"
        raise InputError(f"{name} is {meaning}, and takes no value", "Choose another name.")
    if not _NAME.fullmatch(name):
        hint = "Use a letter and then letters or digits, as in n=100."
        raise InputError(f"{name[:40]!r} is not a symbol's name", hint)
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
    occurring = {x.name for x in (*implied, *symbols_in(*question.formulas.values()))}
    used = occurring | {canonical(o.name) for o in OPTIONS.values() if o.kind == "symbol"}
    if not setting.symbols.keys() <= used:  # a defined symbol has been replaced, so look at the texts again
        functions = (*question.called, "fitness")
        inside = [item.entries for item in question.read.formulas if item.name.partition(".")[0] in functions]
        texts = [text for name, text in setting.options.items() if name in question.formulas.keys() - functions]
        texts += [*setting.symbols.values(), *chain(*indices.declared_indices(setting).values())]
        used |= {x.name for x in symbols_in(*inside, *[read_levels(text, "", question.declared) for text in texts])}
    choices = tuple(sorted(map(spoken, occurring)))
    listing = f"The symbols here are {', '.join(choices)}." if choices else "Leave it out."
    if kept := sorted({x.name for x in question.keep} - used):
        raise InputError(f"--keep names {kept[0]}, which occurs nowhere", did_you_mean(kept[0], choices) + listing)
    if unused := tuple(sorted(setting.symbols.keys() - used)):
        hint = meant_as_an_option(unused[0], setting) or did_you_mean(unused[0], choices) + listing
        error = UnusedName(f"{unused[0]} is given a value, but occurs nowhere", hint)
        error.names, error.choices = unused, choices
        raise error
