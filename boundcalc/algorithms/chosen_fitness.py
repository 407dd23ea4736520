"""What a question says of its own fitness function, whichever way the levels are then derived."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

from sympy import Expr, Symbol

from boundcalc.algorithms.runs import Builder, Runnable
from boundcalc.components.problems.definitions import DEFINITIONS
from boundcalc.formula.symbols import LAM, ONES, N, symbol, symbols_in
from boundcalc.landscapes.functions import UNNAMED, FitnessFunction
from boundcalc.model.errors import InputError
from boundcalc.model.manuscripts import Account, Text, chain, tex
from boundcalc.model.setting import OPTIONS, Question


class ChosenFitness(ABC):
    """A function of `length` bits, given by `--fitness` or as a problem's definition. The goal may be a `target`."""

    def __init__(self, question: Question) -> None:
        options, given = question.setting.options, question.fitness
        source = "fitness" if "fitness" in options else "problem"
        for name in ("problem", "instance", "s", "m", "first_level", "index"):
            if name in options and name != source:
                subject = "--fitness" if source == "fitness" else f"--problem {options[source]}"
                message = f"{subject} sets the levels by itself, so {OPTIONS[name].flag} has no place"
                raise InputError(message, "Give one or the other.")
        self._question, self.length, self.target = question, question.definitions.get(N, N), question.target
        formulas = [x for x in (self.length, self.target, given) if isinstance(x, Expr)]
        self.symbols = frozenset(symbols_in(*formulas) - {ONES})
        unnamed = given.name if isinstance(given, FitnessFunction) else UNNAMED
        self.name = DEFINITIONS[options[source]].name if source == "problem" else unnamed
        refuse_lambda(self.symbols)

    @property
    def pinned(self) -> frozenset[Symbol]:
        """The symbols for whose values alone the levels hold."""
        return self.symbols

    @property
    def notes(self) -> tuple[str, ...]:
        return ()

    def _by_ones(self) -> Text:
        sentence = "For a string $x$ of $n$ bits with $|x|_1$ ones, the fitness is {}."
        return tex(sentence, chain(symbol("f(x)"), ":=", self._question.fitness))

    def _with_goal(self, account: Account, problem: Text, levels: Text, upgrade: Text, sign: int = 1) -> Account:
        """The account with these sentences. The fitness is the user's value times the `sign`."""
        goal = tex("an optimum of $f$")
        if self.target is not None:
            goal = tex("a point of fitness {} or more", sign * self.target)
        if "fitness" not in self._question.setting.options:
            problem = tex(r"{} This is \textup{\textsc{{}}}.", problem, self.name)
        return replace(account, goal=goal, problem=problem, symbols=frozenset({N}), levels=levels, upgrade=upgrade)

    @abstractmethod
    def added_to(self, account: Account) -> Account:
        """Add the function to a written proof: its goal, its levels, and why s_j is what it is."""

    @abstractmethod
    def runnable(self, build: Builder) -> Runnable:
        """Run an algorithm on the function."""


def refuse_lambda(symbols: frozenset[Symbol]) -> None:
    if LAM in symbols:
        raise InputError("the levels of a fitness function cannot depend on λ", "Write a number in its place.")
