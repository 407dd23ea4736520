"""What every kind of process must offer, and the reading that they share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from boundcalc.algorithms import curves
from boundcalc.algorithms.bench import Bench, Runnable
from boundcalc.components.problems import PROBLEMS
from boundcalc.components.problems.spec import ProblemSpec
from boundcalc.facts import Facts
from boundcalc.formula.build import call, substitute
from boundcalc.formula.display import show
from boundcalc.formula.prose import in_a_row, listed, say
from boundcalc.formula.reading import read, read_condition, read_levels
from boundcalc.formula.symbols import CHI, FITNESS_GAP, FITNESS_MAX, LAM, MU, N, known, symbol, symbols_in
from boundcalc.model.descriptions import Problem, Selection, formulas_of, requirements_of
from boundcalc.model.errors import InputError, LimitError
from boundcalc.model.levels import Context
from boundcalc.model.manuscripts import Text, joined, tex
from boundcalc.model.records import Condition, Quantity
from boundcalc.model.setting import Question
from boundcalc.model.types import Formulas, Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import evaluated
from boundcalc.theorems.reading import read_theorem

# MERGED The problem of a question, whether it is ours or the user's.


def built_in(question: Question) -> ProblemSpec | None:
    choice = question.choice("problem")
    return PROBLEMS.get(choice) if isinstance(choice, str) else None


def chosen_problem(question: Question) -> Problem | None:
    choice, spec = question.choice("problem"), built_in(question)
    return spec.formulas if spec else choice if isinstance(choice, Problem) else None


def definitions(question: Question) -> dict[Symbol, Expr]:
    """What to put into a problem's formulas. χ is 1 unless the user says otherwise."""
    return {CHI: question.formulas.get("chi", S.One), **question.definitions}


def read_problem(problem: Problem, question: Question) -> tuple[Formulas, list[Relation]]:
    """Its formulas by their names, and the relations that it requires."""
    declared = question.declared
    written = {
        name: (read_levels if name == "s" else read)(text, f"{name} of {problem.name}", declared)
        for name, text in formulas_of(problem).items()
    }
    conditions = [read_condition(text, "requires", declared) for text in requirements_of(problem)]
    return written, [relation for condition in conditions for relation in sympy.And.make_args(condition)]


# MERGED The bounds on the fitness that some selections and Gaussian noise rest on: ours, or else the user's claims.


_STATEMENTS = {
    FITNESS_GAP: "members of different levels differ in fitness by at least {}",
    FITNESS_MAX: "the fitness lies between 0 and {}",
}
_IN_A_PROOF = {FITNESS_GAP: "levels differ in fitness by {} or more", FITNESS_MAX: "the fitness is from $0$ to {}"}
_NONE = {
    FITNESS_GAP: "Two values are too close to bound their difference.",
    FITNESS_MAX: "This fitness has negative values. Add a constant to it.",
}


@dataclass(frozen=True)
class FitnessBounds:
    """The bounds that are `ours`, with None where there can be none. One that is left out may be claimed.

    Those `of_instance` were read off one instance, and say nothing of the problem's others.
    """

    ours: Mapping[Symbol, Expr | None] = field(default_factory=dict)
    of_instance: frozenset[Symbol] = frozenset()


class Bounds(NamedTuple):
    """`findings` has one condition on them, or none. A bound that is missing stands for itself.

    They hold for the values of the `pinned` symbols only.
    """

    values: Values
    findings: tuple[Condition, ...]
    pinned: frozenset[Symbol] = frozenset()

    @property
    def argument(self) -> Text | None:
        """For a proof. What is assumed stands in its theorem."""
        if not self.values or self.findings[0].status != "holds":
            return None
        clauses = [tex(_IN_A_PROOF[x], bound) for x, bound in self.values.items()]
        return tex("Below the last level, {}.", joined(clauses, ", and "))


def bounds_on(needed: Collection[Symbol], scale: FitnessBounds, question: Question) -> Bounds:
    values, remedies = dict[Symbol, Expr](), []
    for x in (x for x in _STATEMENTS if x in needed):
        ours, is_claimed = scale.ours.get(x), x in {*question.definitions, *question.values}
        values[x] = question.definitions.get(x, x) if ours is None else ours
        if ours is None and x in scale.ours:
            remedies.append(_NONE[x])
        elif ours is None and not is_claimed:
            remedies.append(f"boundcalc has no such bound here. If you have one, add --set {x.name}=...")
    if not values:
        return Bounds({}, ())
    statements = listed([say(_STATEMENTS[x], bound) for x, bound in values.items()], ", and ")
    text = say("{}, as long as no member is on the last level", statements)
    if remedies:
        return Bounds(values, (Condition("fitness", "fails", text, say("It needs that {}. {}", text, remedies[0])),))
    finding = Condition("fitness", "holds" if values.keys() <= scale.ours.keys() else "assumed", text)
    if question.instance and scale.of_instance & values.keys():
        return Bounds(values, (finding,), frozenset(map(symbol, question.instance.sizes)))
    return Bounds(values, (finding,))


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
