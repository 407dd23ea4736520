"""Reading a question's formulas, with a record of how each was read, which every answer shows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Expr, Max, Min, Piecewise, S, Symbol

from boundcalc.formula.build import call, cases, compare, substitute
from boundcalc.formula.display import show
from boundcalc.formula.notations import NamedSequence
from boundcalc.formula.prose import listed, say
from boundcalc.formula.reading import Reader
from boundcalc.formula.symbols import LAM, ONES, J, N, symbol, symbols_in
from boundcalc.formula.unknowns import (
    BigO,
    BigOmega,
    BigTheta,
    Hidden,
    HiddenConstant,
    LargeConstant,
    SmallConstant,
    takes_orders,
)
from boundcalc.inequalities.algebra import base_and_exponent
from boundcalc.model.descriptions import Problem, Selection, formulas_of, requirements_of
from boundcalc.model.errors import Excerpt, InputError
from boundcalc.model.names import canonical, has_name
from boundcalc.model.records import AsRead, ReadFormula
from boundcalc.model.setting import OPTIONS, Setting
from boundcalc.model.types import Relation

_FIRST_ENTRIES = 6  # of a list
_FURTHER_FORMULAS = 20  # from the rest of it


class Transcript:
    def __init__(self, declared: frozenset[str], by_level: tuple[NamedSequence, ...], notes: Iterable[str]) -> None:
        self._declared, self._reader, self._notes = declared, Reader(declared, by_level), list(notes)
        self._order_reader = Reader(declared, by_level, orders=True, unknowns=True)
        self._formulas: list[ReadFormula] = []

    @property
    def as_read(self) -> AsRead:
        notes = [*self._order_reader.notes, *self._reader.notes, *self._notes]
        return AsRead(tuple(self._formulas), tuple(dict.fromkeys(notes)))

    def _reader_for(self, name: str) -> Reader:
        return self._order_reader if takes_orders(name) else self._reader

    def value(self, name: str, text: Any, label: str) -> Any:
        formula = self._reader_for(name).value(text, label)
        self._formulas.append(ReadFormula(name, (formula,)))
        return formula

    def condition(self, name: str, text: Any, label: str) -> Any:
        condition = self._reader.condition(text, label)
        self._formulas.append(ReadFormula(name, (condition,)))
        return condition

    def levels(self, name: str, text: Any, label: str) -> Any:
        """Of a long list, the record has the first entries, and the first further ones that are no plain numbers."""
        terms = self._reader_for(name).levels(text, label)
        if not isinstance(terms, tuple):
            self._formulas.append(ReadFormula(name, (terms,)))
            return terms
        first = terms[:_FIRST_ENTRIES]
        further = list(dict.fromkeys(term for term in terms if not term.is_Rational and term not in first))
        self._formulas.append(ReadFormula(name, first, len(terms), tuple(further[:_FURTHER_FORMULAS])))
        return terms

    def fitness(self, text: Any) -> Any:
        """A formula in which `ones` is ONES."""
        if ONES.name in self._declared:
            raise InputError("ones counts the ones of a string, and takes no value", "Choose another name.")
        if not has_name(str(text), ONES.name):
            hint = "Write ones for the number of ones, as in 'min(ones, n-3)'. "
            hint += "A name goes to --problem, and any other function needs Python."
            raise InputError(
                "--fitness is not a formula in ones", hint, Excerpt("--fitness", str(text), 0, len(str(text)))
            )
        reader = Reader(self._declared | {ONES.name}, (NamedSequence(ONES.name, ONES),))
        formula = substitute(reader.value(text, "--fitness"), {symbol(ONES.name): ONES})
        self._formulas.append(ReadFormula("fitness", (formula,)))
        self._notes += reader.notes
        return formula

    def own_problem(self, problem: Problem) -> None:
        for name, text in formulas_of(problem).items():
            (self.levels if name == "s" else self.value)(f"problem.{name}", text, f"{name} of {problem.name}")
        for text in requirements_of(problem):
            self.condition("problem.requires", text, "requires")

    def own_selection(self, selection: Selection) -> None:
        if isinstance(selection.curve, str):
            reader = Reader(self._declared | {"gamma"})
            self._formulas.append(ReadFormula("curve", (reader.value(selection.curve, "the selection's curve"),)))
            self._notes += reader.notes


# MERGED Options that are given as orders. Each O(f), Ω(f) or Θ(f) becomes f times a constant of its own.
#
# The theorem can do with a bound on each quantity: from above on m, and from below on the others. So every order must
# bound its option from that side, and then its constant may be moved further to that side.


_BELOW, _ABOVE, _BOTH = -1, 1, 0
_NAMES = {"z": "z_j", "s": "s_j", "lam": "λ", "delta": "δ", "gamma0": "γ0"}
_ARE_RISING = (sympy.log, sympy.floor, sympy.ceiling, Min, Max)


class WithConstants(NamedTuple):
    """The options' formulas, and the symbols' values without those of sizes. The `assumptions` lose nothing."""

    formulas: dict[str, Any]
    values: dict[Symbol, Expr]
    assumptions: list[Relation]
    notes: list[str]


def with_constants(
    setting: Setting, formulas: dict[str, Any], values: dict[Symbol, Expr], others: Sequence[Basic], has_theorem: bool
) -> WithConstants:
    """`others` are the question's further formulas and conditions, which may mention an option."""
    found = WithConstants(dict(formulas), dict(values), [], [])
    with_orders = [name for name, formula in formulas.items() if takes_orders(name) and _has_orders(formula)]
    if not with_orders:
        return found
    taken = {x.name for x in symbols_in(*formulas.values(), *values, *values.values(), *others)}
    meanings = []
    for name in with_orders:
        option = _Option(name, _side(name, formulas, [*values.values(), *others], has_theorem), setting, taken)
        found.formulas[name] = option.replaced(formulas[name])
        meanings += [
            say("{} in {}'s {}", constant, _NAMES.get(name, name), order)
            for constant, order in option.constants.items()
        ]
        if _can_do_with_a_poor_constant(name, formulas):  # which spares some cases
            found.assumptions.extend(_moved(constant) for constant in option.constants if constant.freedom)
    sizes = {N} | (symbols_in(formulas["m"]) if "m" in with_orders else set())
    found.notes.append(say("The answer is for large sizes. The hidden constants are {}.", listed(meanings)))
    for x in sorted((x for x in sizes & values.keys() if not values[x].free_symbols), key=str):
        found.notes.append(say("{} = {} is not used, as an order says nothing of one size.", x, found.values.pop(x)))
    return found


def _has_orders(formula: Any) -> bool:
    entries = formula if isinstance(formula, tuple) else (formula,)
    return any(not entry.is_Rational and entry.has(Hidden) for entry in entries)


def _can_do_with_a_poor_constant(name: str, formulas: Mapping[str, Any]) -> bool:
    """A good one may be just what the selection needs, or G3 where λ cannot make up for it, or a z_j that runs out."""
    if name in ("p0", "lam") or LAM in symbols_in(formulas[name]):
        return False
    if name == "m" and any(_has_a_difference(formulas[other]) for other in ("z", "s") if other in formulas):
        return False
    return "lam" not in formulas or _has_orders(formulas["lam"])


def _has_a_difference(formula: Any) -> bool:
    sums = [] if isinstance(formula, tuple) else [part for part in formula.atoms(sympy.Add) if part.has(J)]
    return any(term.could_extract_minus_sign() for part in sums for term in part.args)


def _moved(constant: HiddenConstant) -> Relation:
    return compare(constant, ">=", S(2)) if constant.freedom > 0 else compare(constant, "<=", S.Half)


class _Side(NamedTuple):
    """The side from which an option must be bounded, and why."""

    side: int
    reason: str


def _side(name: str, formulas: Mapping[str, Any], others: Sequence[Basic], has_theorem: bool) -> _Side:
    own, x = _ABOVE if name == "m" else _BELOW, symbol(canonical(name))
    if name == "lam":
        return _Side(_BOTH, "λ must be large enough, and the runtime grows with it")
    if name in ("m", "gamma0") and has_theorem:
        return _Side(_BOTH, "a stated theorem may move with it either way")
    for other, formula in formulas.items():
        for entry in formula if isinstance(formula, tuple) else (formula,):
            is_safe = other in ("z", "s") and set(_ways(entry, x, 1, True)) == {own * _BELOW}
            if other != name and not entry.is_Rational and entry.has(x) and not is_safe:
                return _Side(_BOTH, f"{OPTIONS[other].flag} depends on it")
    if any(formula.has(x) for formula in others):
        return _Side(_BOTH, "another formula depends on it")
    larger, smaller = "there could be far more levels", f"{_NAMES.get(name, name)} could be far smaller"
    return _Side(own, larger if own == _ABOVE else smaller)


def _arguments(formula: Basic, way: int | None, is_whole: bool) -> Iterator[tuple[Basic, int | None, bool]]:
    """Each argument, with the way in which the whole option moves with it, if its form shows one.

    `way` is that for the formula itself. If it `is_whole`, it is known to be positive.
    """

    def turned(sign: int | None) -> int | None:
        return None if way is None or sign is None else way * sign

    base, exponent = base_and_exponent(formula) if isinstance(formula, Expr) else (formula, S.One)
    if isinstance(formula, Piecewise):
        for value, condition in formula.args:
            yield from ((value, way, is_whole), (condition, None, False))
    elif formula.is_Add or isinstance(formula, (*_ARE_RISING, Hidden)):
        yield from ((part, way, is_whole and isinstance(formula, (Min, Hidden))) for part in formula.args)
    elif isinstance(formula, sympy.Mul):
        for part in formula.args:
            rest = sympy.Mul(*[other for other in formula.args if other is not part])
            yield part, turned(_sign(part) if is_whole and _sign(part) else _sign(rest)), False
    elif exponent != 1 and isinstance(base, Expr) and base.is_positive:
        yield base, turned(_sign(exponent)), False
        yield exponent, turned(1 if base.is_integer else _sign(base - 1)), False
    else:
        yield from ((part, None, False) for part in formula.args)


def _sign(formula: Expr) -> int | None:
    return 1 if formula.is_nonnegative else -1 if (-formula).is_nonnegative else None


def _ways(formula: Basic, x: Symbol, way: int | None, is_whole: bool) -> Iterator[int | None]:
    """For each place of x."""
    if formula == x:
        yield way
    elif formula.has(x):
        for part, own, is_positive in _arguments(formula, way, is_whole):
            yield from _ways(part, x, own, is_positive)


class _Option:
    def __init__(self, name: str, side: _Side, setting: Setting, taken: set[str]) -> None:
        self._name, self._side, self._place, self._taken = name, side, setting.place(name), taken
        self.constants: dict[HiddenConstant, Hidden] = {}

    def replaced(self, formula: Any) -> Any:
        if isinstance(formula, tuple):
            return tuple(self._in(entry, 1, True) for entry in formula)
        found = self._in(formula, 1, True)
        return call("ceiling", found) if self._name == "m" else found

    def _in(self, formula: Any, way: int | None, is_whole: bool) -> Any:
        if not formula.has(Hidden):
            return formula
        if isinstance(formula, Hidden):
            return self._constant(formula, way) * self._in(formula.growth, way, True)
        parts = [self._in(*argument) for argument in _arguments(formula, way, is_whole)]
        if isinstance(formula, Piecewise):
            return cases(list(zip(parts[::2], parts[1::2], strict=True)))
        if formula.is_Relational:
            return compare(parts[0], formula.rel_op, parts[1])
        if not isinstance(formula, Expr):
            return formula.func(*parts)
        is_power = isinstance(formula, sympy.exp) and len(parts) == 2
        return call("Pow" if is_power else type(formula).__name__, *parts)

    def _constant(self, order: Hidden, way: int | None) -> HiddenConstant:
        side = _BOTH if way is None else self._side.side * way
        allowed = {_BELOW: BigOmega, _ABOVE: BigO, _BOTH: BigTheta}[side]
        if not isinstance(order, (allowed, BigTheta)):
            self._refuse(order, allowed, self._side.reason if way else "its form does not show which way it works")
        if self._name == "lam":
            side = way or _BOTH
        name = next(name for number in count(1) if (name := f"c_{number}") not in self._taken)
        self._taken.add(name)
        constant = _named({_BELOW: SmallConstant, _ABOVE: LargeConstant, _BOTH: HiddenConstant}[side], name)
        self.constants[constant] = order
        return constant

    def _refuse(self, order: Hidden, allowed: type[Hidden], reason: str) -> None:
        choices = " or ".join(dict.fromkeys(show(kind(order.growth)) for kind in (allowed, BigTheta)))
        message = f"{show(order)} is not enough for {OPTIONS[self._name].flag}, as {reason}"
        raise InputError(message, f"Write {choices}, if that is true.", self._place)


@cache
def _named(kind: type[HiddenConstant], name: str) -> HiddenConstant:
    """The same one each time that a question is read."""
    return kind(name, positive=True)
