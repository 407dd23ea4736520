"""The formulas of an operator that was chosen with parameters, as in heavy-tailed(3/2), with those put in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import arb, fmpq
from sympy import Expr, Symbol

from boundcalc.algorithms.problems import definitions
from boundcalc.engine import premises
from boundcalc.engine.quantities import known
from boundcalc.formula.build import substitute
from boundcalc.formula.display import latex, show
from boundcalc.formula.reading import read, read_condition
from boundcalc.formula.symbols import LAM, symbol, symbols_in
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.manuscripts import Text, chain, with_settings
from boundcalc.model.names import PRIME
from boundcalc.model.options import OPTIONS
from boundcalc.model.setting import Question
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers

_BITS = 100


def letter_for(usual: Symbol, value: Expr, question: Question) -> Symbol:
    """A parameter's letter in a theorem. It gets a prime if the question means something else by it."""
    is_taken = usual != value and usual in symbols_in(*question.formulas.values())
    return symbol(usual.name + PRIME) if is_taken else usual


class Parameters:
    """All names are replaced at once, so a parameter's name means nothing outside its operator."""

    def __init__(self, question: Question, option: str, names: Sequence[str], further: Values | None = None) -> None:
        self._question, self._option, self._names = question, option, frozenset(names)
        self.arguments: tuple[Expr, ...] = question.formulas.get(option, ()) if names else ()
        self._own = dict(zip(map(symbol, names), self.arguments, strict=True))
        self._put = {**definitions(question), **(further or {}), **self._own}

    def title(self, name: str) -> str:
        """The operator's name, with its parameters."""
        parts = [show(x) if x == value else f"{show(x)} = {show(value)}" for x, value in self._own.items()]
        return f"{name} ({', '.join(parts)})" if parts else name

    @property
    def _letters(self) -> dict[Symbol, Expr]:
        return {letter_for(x, value, self._question): value for x, value in self._own.items()}

    @property
    def own_letters(self) -> set[Symbol]:
        """The user's symbols that are a parameter's letter too, and so stand in its definition."""
        return {x for x, value in self._letters.items() if x == value}

    def lettered(self, template: str) -> str:
        """For a proof. # stands for the first parameter's letter."""
        return template.replace("#", latex(next(iter(self._letters)))) if self._own else template

    def defined(self, template: str) -> Text:
        """For a theorem, with the parameters' values."""
        return with_settings(self.lettered(template), [chain(x, ":=", v) for x, v in self._letters.items() if x != v])

    def formula(self, text: str) -> Expr:
        return substitute(read(text, "", self._names), self._put)

    def relation(self, text: str) -> Relation:
        return substitute(read_condition(text, "", self._names), self._put)

    def are_numbers(self, *texts: str) -> bool:
        """Whether these formulas have values that stay, whatever λ is."""
        formulas = list(map(self.formula, texts))
        return known(self._question.values, *formulas) and LAM not in symbols_in(*formulas)

    def symbols(self, *texts: str) -> frozenset[Symbol]:
        return frozenset(symbols_in(*map(self.formula, texts)))

    def ball(self, formula: str) -> arb:
        return numbers.enclose(self.formula(formula), self._question.values, _BITS)

    def exact(self, formula: str) -> fmpq | arb:
        found = numbers.rational(self.formula(formula), self._question.values)
        return self.ball(formula) if found is None else fmpq(found.p, found.q)

    def required(self, name: str, texts: Iterable[str]) -> Hypothesis:
        """The operator's range. Values outside it are bad input."""
        values, relations = self._question.values, []
        for text in texts:
            relations.append(relation := self.relation(text))
            if known(values, relation) and not numbers.holds(relation, values):
                written = read_condition(text, "", self._names)
                found = {x: substitute(self._put.get(x, x), values) for x in sorted(symbols_in(written), key=str)}
                at = ", ".join(f"{show(x)} = {show(value)}" for x, value in found.items())
                message = f"{name} needs {show(written)}, but has {at}"
                hint = f"Change {OPTIONS[self._option].flag}, or a value with --set."
                raise InputError(message, hint, self._question.setting.place(self._option))
        return premises.given(name, *relations)
