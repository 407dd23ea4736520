"""Reading `--index`, which describes the levels in place of m and the first level.

One index is only another name for j. Two make a grid, whose levels are numbered row by row, so that z_j is again one
formula in j. In both cases the target is one further level.

Some symbols are whole numbers by their place: the ends of a range, the period d in j mod d, and a fitness's counts.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any

from sympy import Add, Basic, Expr, S, Symbol

from boundcalc.api.choices import many
from boundcalc.formula.build import substitute
from boundcalc.formula.display import show, source
from boundcalc.formula.grids import Axis, Grid, Index, index, levels_in_rows, remainders_in
from boundcalc.formula.reading import Reader
from boundcalc.formula.symbols import FITNESS_TARGET, J, symbol, symbols_in
from boundcalc.formula.vocabulary import RESERVED
from boundcalc.levels.grid.regions import check_axes
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical, spoken
from boundcalc.model.setting import OPTIONS, Question, Setting
from boundcalc.model.types import Values

_EXAMPLE = "Write --index 'j=1..k' --index 'i=1..d'."
_RANGE = re.compile(r"\s*([^\s=]+)\s*=(.*?[^.])\.{2,3}(?!\.)(.+)", re.DOTALL)
_NEXT_RANGE = re.compile(r",(?=\s*[^\s=,()]+\s*=[^=])")
_TAKEN = (RESERVED - {"j"}) | {canonical(o.name) for o in OPTIONS.values() if o.is_a_symbol_too}
_IN_ITS_PLACE = ("m", "first_level", "problem", "instance", "z_file", "s_file")


def declared_indices(setting: Setting) -> dict[str, tuple[str, str]]:
    """The ends of each index as text, the outer index first. Whatever else would describe the levels is refused."""
    if isinstance(given := setting.options.get("index"), Set):
        raise InputError("--index cannot be a set, as the outer index comes first", "Give a list.")
    texts = [part for text in many(given) for part in _NEXT_RANGE.split(str(text))]
    if len(found := dict(map(_declared, texts))) < len(texts):
        raise InputError("--index declares one name twice", "Give each index once. In the REPL, unset index first.")
    if len(found) > 2:
        message = f"levels have at most two indices, but --index declares {len(found)}"
        raise InputError(message, "Merge two of them into one, or give the z_j as a list.")
    for name in found:
        if name in setting.symbols:
            raise InputError(f"{name} is an index, and takes no value", f"Leave --set {name}=... out.")
    for name in _IN_ITS_PLACE if found else ():
        if name in setting.options or (name == "m" and name in setting.symbols):
            flag = OPTIONS[name].flag
            hint = "The ranges set m, with the target as one further level." if name == "m" else "Give --z or --s."
            raise InputError(f"--index and {flag} both describe the levels", f"Leave {flag} out. {hint}")
    return found


def _declared(text: str) -> tuple[str, tuple[str, str]]:
    if not (match := _RANGE.fullmatch(text)) or ".." in match[3] or not match[2].strip():
        raise InputError(f"--index {text.strip()[:40]!r} is not a name and its range", _EXAMPLE)
    name = canonical(match[1])
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,39}", name) or name in _TAKEN:
        raise InputError(f"{spoken(name)[:40]!r} cannot be the name of an index", f"Choose another letter. {_EXAMPLE}")
    return name, (match[2].strip(), match[3].strip())


def with_indices_as_text(setting: Setting) -> Setting:
    """SymPy expressions that have an index are written out, as only the parser knows what an index is."""
    names = declared_indices(setting).keys() - {J.name}

    def written(value: Any) -> Any:
        has_an_index = isinstance(value, Basic) and any(canonical(x.name) in names for x in value.free_symbols)
        return source(value) if has_an_index else value

    options, symbols = ({key: written(x) for key, x in part.items()} for part in (setting.options, setting.symbols))
    return replace(setting, options=options, symbols=symbols)


def read_axes(ranges: Mapping[str, tuple[str, str]], reader: Reader) -> list[Axis]:
    axes = list[Axis]()
    for name, texts in ranges.items():
        first, last = (_in_indices(reader.value(text, f"--index {name}="), list(ranges)) for text in texts)
        if later := sorted(x.name for x in (first.atoms(Index) | last.atoms(Index)) - {a.variable for a in axes}):
            hint = "The first --index is the outer one, and only the second's range may depend on it."
            raise InputError(f"the range of {name} cannot depend on {later[0]}", hint)
        if symbol("m") in symbols_in(first, last):
            raise InputError(f"m counts all levels, so the range of {name} cannot use it", "Choose another letter.")
        axes.append(Axis(index(name), first, last))
    return axes


def _in_indices(formula: Expr, names: list[str]) -> Expr:
    if formula.has(J) and J.name not in names:
        raise InputError("j is not among the indices", f"Write {' or '.join(names)} for the level, or declare j.")
    return substitute(formula, {J: index(J.name)})


def level_formulas(formulas: Mapping[str, Any], axes: list[Axis], given: Set[Symbol]) -> dict[str, Expr]:
    """m, the first level, and z or s as a formula in the one level j. The `given` symbols have values or formulas."""
    names, outer, inner = [axis.variable.name for axis in axes], axes[0], axes[-1]
    terms = {letter: _term(letter, formulas[letter], names, given) for letter in ("z", "s") if letter in formulas}
    if len(axes) == 1:
        by_level = {letter: substitute(term, {outer.variable: J}) for letter, term in terms.items()}
        return {**by_level, "m": outer.size + 1, "first_level": outer.first}
    by_level = {letter: Grid(term, outer, inner).by_level for letter, term in terms.items()}
    return {**by_level, "m": levels_in_rows(outer, inner, outer.size) + 1, "first_level": S.One}


def _term(letter: str, formula: Expr | tuple[Expr, ...], names: list[str], given: Set[Symbol]) -> Expr:
    if isinstance(formula, tuple):
        raise InputError(f"with --index, --{letter} takes a formula, not a list", "For a list, leave --index out.")
    for x in sorted(formula.free_symbols - given, key=str):
        subscripts = x.name.split("_")[1:]  # an index may stand alone in one, as in w_i, or in a pair, as in p_ab
        if any(part in names or (len(part) == 2 and set(part) & set(names)) for part in subscripts):
            message = f"{x.name[:30]} is a sequence whose values are not given"
            raise InputError(message, f"Write its formula in its place, or give it with --set '{x.name[:30]}=…'.")
    return _in_indices(formula, names)


def checked_ends(written: list[Axis], definitions: Values, values: Values) -> list[Expr]:
    """The ends of all ranges, with the definitions put in. A range that these values show to be wrong is refused."""
    axes = [Axis(axis.variable, *substitute((axis.first, axis.last), definitions)) for axis in written]
    check_axes(axes, values)
    return [end for axis in axes for end in (axis.first, axis.last)]


def with_whole_counts(question: Question, ends: list[Expr], counts: set[Symbol]) -> Question:
    """Define each symbol that is an end, a period or one of the `counts` as a whole one of the same name.

    A symbol that was given a value that is not whole stays as it is.
    """
    levels = [f for letter in ("z", "s") if isinstance(f := question.formulas.get(letter), Expr)]
    divisors = {r.divisor for formula in levels for r in remainders_in(formula) if isinstance(r.divisor, Symbol)}
    terms = [term for end in ends for term in Add.make_args(end)]
    in_ends = {x for term in terms for x in (term, -term) if isinstance(x, Symbol) and not isinstance(x, Index)}
    whole: dict[Symbol, Symbol] = {
        x: Symbol(x.name, positive=True, integer=True)
        for x in sorted((in_ends | counts | divisors) - {J}, key=str)
        if not x.is_integer and (x.is_positive or x == FITNESS_TARGET) and question.values.get(x, S.One).is_Integer
    }
    why = dict.fromkeys(counts, "a count") | dict.fromkeys(divisors - in_ends, "a period")
    unexpected = [x for x in whole if x in why and x not in question.values]
    notes = [f"{show(x)} is read as a whole number, as it is {why[x]}." for x in unexpected]
    return replace(
        question,
        formulas={name: substitute(formula, whole) for name, formula in question.formulas.items()},
        definitions={**{x: substitute(formula, whole) for x, formula in question.definitions.items()}, **whole},
        values={whole.get(x, x): value for x, value in question.values.items()},
        assumptions=substitute(question.assumptions, whole),
        keep=frozenset(whole.get(x, x) for x in question.keep),
        read=question.read._replace(notes=(*question.read.notes, *notes)),
        fitness=substitute(question.fitness, whole) if isinstance(question.fitness, Expr) else question.fitness,
    )
