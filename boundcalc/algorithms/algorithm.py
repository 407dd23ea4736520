"""What every kind of process must offer, and the reading that they share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from sympy import Expr, S, Symbol

from boundcalc.algorithms.bench import Bench, Runnable
from boundcalc.algorithms.implied import Mentions
from boundcalc.engine.quantities import evaluated, known
from boundcalc.facts import Facts
from boundcalc.formula.display import show
from boundcalc.formula.prose import in_a_row
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.levels import Context
from boundcalc.model.records import Quantity
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers

GA_OPTIONS = ("selection", "pc", "chi", "p0", "epsilon", "crossover", "mutation")
_EXAMPLES = {"m": "--m n+1", "delta": "--delta 1/3", "gamma0": "--gamma0 1/2", "p0": "--p0 1/e"}


class Algorithm(ABC):
    """`symbols` are those that it brings itself. `ignored` says why each of some options has no effect on it.

    With a `refusal`, it is too large for anything but a simulation.
    """

    symbols: frozenset[Symbol]
    ignored: Mapping[str, str]
    can_run: bool
    refusal: LimitError | None = None

    def __init__(self, question: Question) -> None:
        self.question, self.context = question, context_of(question)

    @staticmethod
    def pressure_can_be_too_high(question: Question) -> bool:
        return False

    @staticmethod
    @abstractmethod
    def meanings(question: Question, mentions: Mentions) -> dict[Symbol, Expr]:
        """What names such as m and χ stand for. One that would be chosen stands for itself: it is left free."""

    @abstractmethod
    def _facts(self) -> Facts: ...

    def runnable(self, bench: Bench) -> Runnable:
        """For one that `can_run`."""
        raise NotImplementedError

    @cached_property
    def facts(self) -> Facts:
        """With the user's values among the parameters."""
        facts, question = self._facts(), self.question
        given: dict[str, Expr] = {x.name: x for x in question.values if x != LAM}
        if "confidence" in question.formulas:
            given["confidence"] = question.formulas["confidence"]
        return replace(facts, parameters={**self.shown(given), **facts.parameters})

    def shown(self, parameters: Mapping[str, Expr | None]) -> dict[str, Quantity]:
        return {name: evaluated(x, self.question.values) for name, x in parameters.items() if x is not None}


def context_of(question: Question) -> Context:
    formulas = question.formulas
    others = symbols_in(*[formula for name, formula in formulas.items() if name != "lam"])
    lam = formulas.get("lam", LAM)
    return Context(
        question.values,
        question.definitions,
        question.assumptions,
        question.keep,
        lam,
        formulas.get("delta"),
        formulas.get("gamma0"),
        taken=frozenset(
            {*question.values, *others, *symbols_in(lam, *question.assumptions, *question.definitions.values())}
        ),
        uses_lambda=LAM in others | symbols_in(*question.definitions.values()),
    )


def require(question: Question, *names: str) -> None:
    if missing := [name for name in names if name not in question.formulas]:
        message = f"{in_a_row(f'--{name}' for name in missing)} {'are' if len(missing) > 1 else 'is'} missing"
        raise InputError(message, f"For example, add {' '.join(_EXAMPLES[name] for name in missing)}.")


def level_count(question: Question, letter: str) -> Expr:
    """m, which a list of z_j or s_j sets by its length."""
    terms, m = question.formulas[letter], question.formulas.get("m")
    if not isinstance(terms, tuple):
        require(question, "m")
        return question.formulas["m"]
    count = S(len(terms) + 1)
    if m is not None and not (known(question.values, m) and numbers.rational(m, question.values) == count):
        message = f"--{letter} lists {len(terms)} values, so m is {count}, but --m is {show(m)}"
        raise InputError(message, "Leave --m out: the last level needs no value.", question.setting.place("m"))
    return count
