"""Reading a question's formulas, with a record of how each was read, which every answer shows."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from boundcalc.formula.build import substitute
from boundcalc.formula.orders import takes_orders
from boundcalc.formula.reading import Reader
from boundcalc.formula.sequences import NamedSequence
from boundcalc.formula.symbols import ONES, symbol
from boundcalc.model.descriptions import Problem, Selection, formulas_of, requirements_of
from boundcalc.model.errors import Excerpt, InputError
from boundcalc.model.names import has_name
from boundcalc.model.records import AsRead, ReadFormula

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
