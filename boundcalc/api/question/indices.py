"""Reading `--index`, which describes the levels in place of m and the first level."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any, NamedTuple

import sympy
from sympy import Add, Expr, S, Symbol

from boundcalc.api.question.formulas import Transcript
from boundcalc.formula.build import substitute
from boundcalc.formula.display import show, source
from boundcalc.formula.grids import Axis, Grid, Index, index, levels_in_rows, remainders_in
from boundcalc.formula.notations import NamedSequence
from boundcalc.formula.symbols import J, symbol, symbols_in
from boundcalc.formula.vocabulary import RESERVED
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical, spoken
from boundcalc.model.records import AsRead, ReadFormula
from boundcalc.model.setting import OPTIONS, Question, Setting

_EXAMPLE = "Write --index 'j=1..k' --index 'i=1..d'."
_RANGE = re.compile(r"\s*([^\s=]+)\s*=(.*?[^.])\.{2,3}(?!\.)(.+)", re.DOTALL)
_NEXT_RANGE = re.compile(r",(?=\s*[^\s=,()]+\s*=[^=])")
_OF_THE_PROCESS = {canonical(o.name) for o in OPTIONS.values() if o.is_a_symbol_too}
_IN_ITS_PLACE = ("m", "first_level", "problem", "instance", "z_file", "s_file")


class Declared(NamedTuple):
    """An index's name, and its ends as text."""

    name: str
    first: str
    last: str


def declared_indices(setting: Setting) -> list[Declared]:
    """The outer one first. It refuses whatever else in the setting would describe the levels."""
    given = setting.options.get("index", [])
    texts = [
        part
        for text in (given if isinstance(given, (list, tuple)) else [given])
        for part in _NEXT_RANGE.split(str(text))
    ]
    found = [_declared(text) for text in texts]
    if len({name for name, _, _ in found}) < len(found):
        raise InputError("--index declares one name twice", "Give each index once. In the REPL, unset index first.")
    if len(found) > 2:
        message = f"levels have at most two indices, but --index declares {len(found)}"
        raise InputError(message, "Merge two of them into one, or give the z_j as a list.")
    for name, _, _ in found:
        if name in setting.symbols:
            raise InputError(f"{name} is an index, and takes no value", f"Leave --set {name}=... out.")
    for name in _IN_ITS_PLACE if found else ():
        if name in setting.options or (name == "m" and name in setting.symbols):
            flag = OPTIONS[name].flag
            hint = "The ranges set m, with the target as one further level." if name == "m" else "Give --z or --s."
            raise InputError(f"--index and {flag} both describe the levels", f"Leave {flag} out. {hint}")
    return found


def _declared(text: str) -> Declared:
    if not (match := _RANGE.fullmatch(text)) or ".." in match[3] or not match[2].strip():
        raise InputError(f"--index {text.strip()[:40]!r} is not a name and its range", _EXAMPLE)
    name = canonical(match[1])
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,39}", name) or name in (RESERVED - {"j"}) | _OF_THE_PROCESS:
        raise InputError(f"{spoken(name)[:40]!r} cannot be the name of an index", f"Choose another letter. {_EXAMPLE}")
    return Declared(name, match[2].strip(), match[3].strip())


def as_sequences(indices: list[Declared]) -> tuple[NamedSequence, ...]:
    """For the parser, which would take any name but j for a positive symbol."""
    return tuple(NamedSequence(name, index(name)) for name, _, _ in indices if name != J.name)


def with_indices_as_text(setting: Setting) -> Setting:
    """SymPy expressions that have an index are written out, as only the parser knows what an index is."""
    names = {name for name, _, _ in declared_indices(setting)} - {J.name}

    def written(values: Mapping[str, Any]) -> dict[str, Any]:
        return {key: source(x) if _has_a_name(x, names) else x for key, x in values.items()}

    return replace(setting, options=written(setting.options), symbols=written(setting.symbols)) if names else setting


def _has_a_name(value: object, names: set[str]) -> bool:
    return isinstance(value, sympy.Basic) and any(canonical(x.name) in names for x in value.free_symbols)


def read_axes(indices: list[Declared], transcript: Transcript) -> list[Axis]:
    axes = list[Axis]()
    for name, *texts in indices:
        first, last = (_in_indices(transcript.value("index", text, f"--index {name}="), indices) for text in texts)
        if later := sorted(x.name for x in (first.atoms(Index) | last.atoms(Index)) - {a.variable for a in axes}):
            hint = "The first --index is the outer one, and only the second's range may depend on it."
            raise InputError(f"the range of {name} cannot depend on {later[0]}", hint)
        if symbol("m") in symbols_in(first, last):
            raise InputError(f"m counts all levels, so the range of {name} cannot use it", "Choose another letter.")
        axes.append(Axis(index(name), first, last))
    return axes


def _in_indices(formula: Expr, indices: list[Declared]) -> Expr:
    names = [name for name, _, _ in indices]
    if formula.has(J) and J.name not in names:
        raise InputError("j is not among the indices", f"Write {' or '.join(names)} for the level, or declare j.")
    return substitute(formula, {J: index(J.name)})


def level_formulas(
    formulas: Mapping[str, Any], indices: list[Declared], axes: list[Axis], given: Set[Symbol]
) -> dict[str, Expr]:
    """m, the first level, and z or s as a formula in the one level j. The `given` symbols have values or formulas."""
    if not axes:
        return {}
    terms = {letter: _term(letter, formulas[letter], indices, given) for letter in ("z", "s") if letter in formulas}
    if len(axes) == 1:
        (only,) = axes
        by_level = {letter: substitute(term, {only.variable: J}) for letter, term in terms.items()}
        return {**by_level, "m": only.size + 1, "first_level": only.first}
    outer, inner = axes
    by_level = {letter: Grid(term, outer, inner).by_level for letter, term in terms.items()}
    return {**by_level, "m": levels_in_rows(outer, inner, outer.size) + 1, "first_level": S.One}


def _term(letter: str, formula: Expr | tuple[Expr, ...], indices: list[Declared], given: Set[Symbol]) -> Expr:
    if isinstance(formula, tuple):
        raise InputError(f"with --index, --{letter} takes a formula, not a list", "For a list, leave --index out.")
    for x in sorted(formula.free_symbols - given, key=str):
        if _runs_with(x, {name for name, _, _ in indices}):
            message = f"{x.name[:30]} is a sequence whose values are not given"
            raise InputError(message, f"Write its formula in its place, or give it with --set '{x.name[:30]}=…'.")
    return _in_indices(formula, indices)


def _runs_with(x: Symbol, names: set[str]) -> bool:
    """Whether an index is in its subscript, as in w_i and p_ab."""
    return any(part in names or (len(part) == 2 and set(part) & names) for part in x.name.split("_")[1:])


def with_ranges(read: AsRead, axes: list[Axis]) -> AsRead:
    """The reading with one entry for each index, in place of those for its ends."""
    ranges = [ReadFormula("index", tuple(axis)) for axis in axes]
    others = [formula for formula in read.formulas if formula.name != "index"]
    notes = read.notes
    if len(axes) == 1 and axes[0].variable.name != J.name:
        notes = (*notes, f"The answer writes j for the index {show(axes[0].variable)}.")
    return AsRead((*others, *ranges), notes)


# MERGED Symbols that are whole by their place: the ends of an index's range, and the divisor of a remainder.


def with_whole_counts(question: Question, ends: Iterable[Expr]) -> Question:
    """Each such symbol is defined as a whole one of the same name.

    One that was given another kind of value stays as it is.
    """
    levels = [f for letter in ("z", "s") if isinstance(f := question.formulas.get(letter), Expr)]
    divisors = {r.divisor for formula in levels for r in remainders_in(formula) if isinstance(r.divisor, Symbol)}
    terms = [term for end in ends for term in Add.make_args(end)]
    in_ends = {x for term in terms for x in (term, -term) if isinstance(x, Symbol) and not isinstance(x, Index)}
    whole: dict[Symbol, Symbol] = {
        x: Symbol(x.name, positive=True, integer=True)
        for x in sorted((in_ends | divisors) - {J}, key=str)
        if not x.is_integer and x.is_positive and (x not in question.values or question.values[x].is_Integer)
    }
    free = divisors - question.values.keys()
    if not whole:
        return question
    notes = [f"{show(x)} is read as a whole number, as it is a period." for x in whole if x in free - in_ends]
    return replace(
        question,
        formulas={name: substitute(formula, whole) for name, formula in question.formulas.items()},
        definitions={**{x: substitute(formula, whole) for x, formula in question.definitions.items()}, **whole},
        values={whole.get(x, x): value for x, value in question.values.items()},
        assumptions=substitute(question.assumptions, whole),
        keep=frozenset(whole.get(x, x) for x in question.keep),
        read=question.read._replace(notes=(*question.read.notes, *notes)),
    )
