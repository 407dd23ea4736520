"""What every kind of process must offer, and the reading that they share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from sympy import Expr, S, Symbol

from boundcalc.algorithms import curves
from boundcalc.algorithms.bench import Bench, Runnable
from boundcalc.algorithms.problems import read_problem
from boundcalc.facts import Facts
from boundcalc.formula.build import call, substitute
from boundcalc.formula.display import show
from boundcalc.formula.prose import in_a_row
from boundcalc.formula.symbols import CHI, LAM, MU, N, known, symbol, symbols_in
from boundcalc.model.descriptions import Problem, Selection
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.levels import Context
from boundcalc.model.records import Quantity
from boundcalc.model.setting import Question
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import evaluated
from boundcalc.theorems.reading import read_theorem

# MERGED Names that the process gives a meaning, such as m or χ, where the user's formulas or conditions mention them.
#
# Without this they would be unrelated symbols, and `--assume 'mu <= 10'` would say nothing of the number of parents.


M, DELTA, GAMMA0, PRESSURE, PC, P0 = map(symbol, ("m", "delta", "gamma0", "pressure", "pc", "p0"))


class Mentions(NamedTuple):
    """The names that have no option of their own, `anywhere` and `in_formulas` alone."""

    anywhere: set[Symbol]
    in_formulas: set[Symbol]


Meanings = Callable[[Question, Mentions], dict[Symbol, Expr]]


def mentioned(question: Question, meanings: Meanings) -> dict[Symbol, Expr]:
    """Those of a process's meanings that the question has a use for."""
    problem, selection = question.choice("problem"), question.choice("selection")
    formulas, conditions = read_problem(problem, question) if isinstance(problem, Problem) else ({}, [])
    users_own = symbols_in(*formulas.values()) - {CHI}
    if isinstance(selection, Selection):
        users_own |= symbols_in(substitute(curves.curve(selection, question.declared), question.definitions))
    in_formulas = symbols_in(*question.formulas.values()) | users_own
    if question.theorem:
        in_theorem = read_theorem(question.theorem, question.declared)[0].symbols
        in_formulas |= symbols_in(*[question.definitions.get(x, x) for x in in_theorem])
    anywhere = (in_formulas | symbols_in(*question.assumptions, *conditions)) - set(map(symbol, question.formulas))
    if not anywhere - {N, LAM} - question.values.keys():
        return {}
    return {x: formula for x, formula in meanings(question, Mentions(anywhere, in_formulas)).items() if x in anywhere}


def of_a_list(question: Question, letter: str) -> dict[Symbol, Expr]:
    chances = question.formulas[letter]
    return {M: S(len(chances) + 1)} if isinstance(chances, tuple) else {}


def of_constants(mentions: Mentions) -> dict[Symbol, Expr]:
    """δ and γ0 are not chosen where a formula has them."""
    return {x: x for x in (DELTA, GAMMA0) if x in mentions.in_formulas}


def of_parents(question: Question, mentions: Mentions, has_mu: bool) -> dict[Symbol, Expr]:
    """Of the pressure, and of μ for a process that keeps the best μ."""
    formulas = question.formulas
    if "mu" in formulas and has_mu:
        return {PRESSURE: LAM / MU}
    if "pressure" not in formulas and PRESSURE not in mentions.anywhere:
        return {MU: MU} if has_mu else {}
    if has_mu and MU not in symbols_in(*[formulas[name] for name in ("lam", "pressure") if name in formulas]):
        return {PRESSURE: PRESSURE, MU: call("floor", LAM / PRESSURE)}
    return {PRESSURE: PRESSURE}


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
