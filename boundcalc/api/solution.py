"""From a setting to its answer, for `solve` and for the commands that build on it.

A `Solution` reads the setting into a question, finds the algorithm that it describes, and asks that for its `Facts`.
It refuses options without effect, and names that nothing defines. Each method then turns the facts into a bound, and
`answer` collects the bounds with the regime that they show: efficient, slow, exponential or open.

Read `described`, `Solution.__init__` and `Solution.answer`, in that order. By default, four methods are asked about a
GA above the error threshold: the paper's bound, Theorem 8, the sharp formula and the sharp bound. While n is free, only
the first and the third give a bound.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import fields, replace
from functools import cached_property
from importlib import import_module
from typing import Any

from sympy import Expr, Symbol

from boundcalc.algorithms import DEFAULT_ALGORITHM, TOY
from boundcalc.algorithms.algorithm import Algorithm, Meanings, mentioned
from boundcalc.algorithms.by_levels import ByLevels, Toy
from boundcalc.api.question.question import check_names, check_options, read_question
from boundcalc.facts import Facts
from boundcalc.formula.build import substitute
from boundcalc.formula.display import source
from boundcalc.formula.grids import Index
from boundcalc.formula.level_sums import LevelSum, Stated, in_letters
from boundcalc.formula.symbols import LAM, J, known, symbols_in
from boundcalc.formula.unknowns import hidden_in
from boundcalc.levels.ranges import at_values, fails
from boundcalc.methods import ALL, METHODS, SHARP_FORMULA
from boundcalc.methods.method import Method, Rating, Request, named
from boundcalc.methods.regime import regime, with_refutation
from boundcalc.model.errors import InputError, refuse_missing
from boundcalc.model.manuscripts import Manuscript
from boundcalc.model.names import did_you_mean, spoken
from boundcalc.model.records import (
    CHOSEN_RATE,
    Answer,
    AsRead,
    Bound,
    Declaration,
    Entry,
    Offer,
    Quantity,
    ReadFormula,
    assumptions_of,
    without_short_forms,
)
from boundcalc.model.setting import Question, Setting
from boundcalc.report.advice import explaining, worded
from boundcalc.theorems.reading import read_theorem

_OWN_NAMES = ("delta", "gamma0", "lambda", "m", "z_j", "z_min")  # of a theorem file


def algorithm_of(question: Question) -> type[Algorithm]:
    """The kind of process that a question describes: bare levels, the toy, the GA or UMDA."""
    given = question.setting.options
    if "z" in question.formulas:
        for name in ("s", "problem", "algorithm", "selection", "crossover", "fitness", "mutation", "noise"):
            if name in given:
                message = f"--z describes the process by itself, so --{name} has no place"
                raise InputError(message, "Give one or the other.")
        return ByLevels
    if "s" not in question.formulas and not {"problem", "fitness"} & given.keys():
        hint = "Give --z, --s, --problem or --fitness; `boundcalc list` has the problems."
        raise InputError("there is no process to analyse", hint)
    if given.get("problem") == TOY:
        for name in {"fitness", "noise"} & given.keys():
            raise InputError(f"the toy algorithm has no fitness function, so --{name} has no place", "Leave it out.")
        return Toy
    module = import_module(f"boundcalc.algorithms.{given.get('algorithm', DEFAULT_ALGORITHM)}")
    algorithm: type[Algorithm] = module.ALGORITHM
    return algorithm


def with_meanings(question: Question, meanings: Meanings) -> Question:
    """Read the question again, with the algorithm's own formulas for the names that it mentions, such as m or p0."""
    found = dict[Symbol, Expr]()
    # A meaning may mention further names, as a problem's p0 does χ.
    while not (more := mentioned(question, meanings)).keys() <= found.keys():
        found = more | found
        again = read_question(question.setting, found)  # its setting names no file any more
        question = replace(again, instance=question.instance, theorem=question.theorem, read=question.read)
    shown = [ReadFormula(f"process.{x.name}", (formula,)) for x, formula in found.items() if formula != x]
    return replace(question, read=question.read._replace(formulas=(*question.read.formulas, *shown)))


def described(setting: Setting) -> Algorithm:
    """Parse a setting into a question, and build the algorithm that it describes. `verify` starts here too."""
    question = read_question(setting)
    algorithm = algorithm_of(question)
    with explaining(question.setting):
        return algorithm(with_meanings(question, algorithm.meanings))


def with_a_rate_that_works(setting: Setting) -> Algorithm:
    """Build the algorithm, with our own χ if it proposes one. The record of the reading marks that as chosen."""
    algorithm = described(setting)
    if (chi := algorithm.rate_that_works()) is None:
        return algorithm
    read = algorithm.question.read
    algorithm = described(setting.updated({"chi": source(chi)}))
    read = read._replace(formulas=(*read.formulas, ReadFormula(CHOSEN_RATE, (chi,))))
    algorithm.question = replace(algorithm.question, read=read)
    return algorithm


def as_read(theorem: LevelSum, notes: tuple[str, ...], read: AsRead) -> AsRead:
    """Add the formulas of a user's theorem, and the notes on it, to the record of how the question was read."""
    formulas = [
        ReadFormula("theorem.population", (in_letters(theorem.population),)),
        ReadFormula("theorem.bound", (in_letters(theorem.bound),)),
        *[ReadFormula("theorem.requires", (in_letters(r.relation),)) for r in theorem.requires],
    ]
    return AsRead((*read.formulas, *formulas), (*read.notes, *notes))


def in_question(theorem: LevelSum, question: Question, facts: Facts) -> tuple[LevelSum, tuple[str, ...]]:
    """The user's theorem with the question's definitions put in, and a note on the symbols that the two share.

    A name that neither knows is refused, as a slip of the pen would otherwise pass for a free symbol.
    """
    assert question.theorem
    defined, shared = [name for name, _ in question.theorem.where], sorted(theorem.symbols, key=str)
    of_the_process, derived = symbols_in(*facts.formulas), facts.levels.derived if facts.levels else {}

    def put_in(formula: Stated) -> Stated:
        return substitute(substitute(formula, question.definitions), derived)

    for x in shared:
        name = spoken(x.name)
        if x not in {*question.values, *question.definitions, *question.keep, *of_the_process, *derived}:
            meant = did_you_mean(name, [*_OWN_NAMES, *defined])
            hint = f"{meant}Define it under [where], give it with --set {name}=..., or free it with --keep {name}."
            raise InputError(f"the theorem uses {name}, which nothing defines", hint)
        if question.definitions.get(x, x).has(J, Index):
            raise InputError(f"the theorem's {name} cannot depend on the level j", "Give it a number.")
    requires = tuple(r._replace(relation=put_in(r.relation)) for r in theorem.requires)
    population, bound = put_in(theorem.population), put_in(theorem.bound)
    names = " and ".join(spoken(x.name) for x in shared)
    notes = (f"The theorem does not define {names}, so the question's is used.",) if shared else ()
    return replace(theorem, population=population, bound=bound, requires=requires), notes


def in_orders(bound: Bound) -> Bound:
    """The bound for a question with O(·) or Ω(·) in it, without the closed forms in constants that nobody knows.

    A hidden constant stays in an order that has it, as in an exponent, and in a condition that turns on it.
    """
    bound = without_short_forms(bound)
    quantities = {field.name: getattr(bound, field.name) for field in fields(bound)}
    orders: dict[str, Any] = {
        name: Quantity(order=quantity.order)
        for name, quantity in quantities.items()
        if isinstance(quantity, Quantity) and (quantity.expr is None or hidden_in(quantity.expr) or name == "upper")
    }
    formulas = [q.expr for q in quantities.values() if isinstance(q, Quantity) and q.expr is not None]
    in_order = hidden_in(*[q.order for q in orders.values() if q.order is not None])
    unnamed = {x.name for x in hidden_in(*formulas, *bound.valid_if) - in_order}
    constants = tuple(name for name in bound.constants if name not in unnamed)
    needed = [r for condition in bound.conditions for r in condition.if_met if hidden_in(r)]
    valid_if, lambda_if = ([r for r in own if not hidden_in(r)] for own in (bound.valid_if, bound.lambda_if))
    return replace(bound, constants=constants, valid_if=(*valid_if, *needed), lambda_if=tuple(lambda_if), **orders)


class Solution:
    """The work on one setting: its question, its algorithm's facts, and the methods that turn those into bounds.

    The settings of one sweep or search share a `memory`. A setting that is `to_be_run` by the simulator is accepted
    even if its fitness function is too large for any bound.
    """

    def __init__(self, setting: Setting, memory: dict[Hashable, Any] | None = None, to_be_run: bool = False) -> None:
        self.setting, self.algorithm = setting, with_a_rate_that_works(setting)
        if self.algorithm.refusal and not to_be_run:
            raise self.algorithm.refusal
        self.question = question = self.algorithm.question
        confidence, memory = question.formulas.get("confidence"), {} if memory is None else memory
        self.request = Request(confidence=confidence, with_appendix=bool(question.choice("appendix")), memory=memory)
        theorem, notes = read_theorem(question.theorem, question.declared) if question.theorem else (None, ())
        self.request = replace(self.request, theorem=theorem)
        implied = {*self.algorithm.symbols, *(theorem.symbols if theorem else ())}
        check_options(question, self.algorithm.ignored, implied)
        check_names(question, implied)
        self._check_confidence()
        if theorem is None and any(method.needs_a_theorem for method in self._asked):
            raise InputError("--method asks for a stated theorem, but none is given", "Add --theorem FILE.toml.")
        with explaining(question.setting):
            self.facts, self.read = self.algorithm.facts, question.read
        for name in {"appendix", "gamma1"} & {name for name, given in question.setting.options.items() if given}:
            if named([SHARP_FORMULA])[0] not in self.methods[: 1 if name == "appendix" else None]:
                raise InputError(f"--{name} is for the sharp formula", f"Use --method {SHARP_FORMULA}.")
        if theorem:
            applied, shared = in_question(theorem, question, self.facts)
            self.request, notes = replace(self.request, theorem=applied), (*notes, *shared)
            if not any(method.needs_a_theorem for method in self.methods):
                notes = (*notes, "--method leaves out the bound by the stated theorem.")
            self.read = as_read(theorem, notes, question.read)

    @cached_property
    def _defaults(self) -> list[Method]:
        return [method for method in named(METHODS) if method.is_default(self.request)]

    @property
    def _names(self) -> tuple[str, ...]:
        return self.question.choice("method", (SHARP_FORMULA if self.request.with_appendix else ALL,))

    @cached_property
    def methods(self) -> list[Method]:
        """The methods to ask are those that the user named, and the default ones that suit these facts."""
        with explaining(self.question.setting):
            methods = [method for method in self._asked if method in named(self._names) or method.suits(self.facts)]
        return sorted(methods, key=lambda method: method.is_blocked(self.facts))

    @cached_property
    def _asked(self) -> list[Method]:
        asked = named(self._names)
        methods = [m for m in named(METHODS) if m in asked or m in self._defaults] if ALL in self._names else asked
        if not self._has_orders:
            return methods
        if not (derived := [method for method in methods if method.declaration.is_derived]):
            self.refuse_orders(f"the {methods[0].declaration.title}")
        return derived

    @cached_property
    def _has_orders(self) -> bool:
        return bool(hidden_in(*self.question.formulas.values()))

    def refuse_orders(self, purpose: str) -> None:
        if self._has_orders:
            message = f"{purpose} needs numbers, and an order hides its constant"
            raise InputError(message, "Write the constant out, as 1/(2n) in place of Omega(1/n).")

    @property
    def lead(self) -> Method:
        """The first method with a derivation, whose least λ a simulation and a plot use. It need not be asked for.

        One that the facts block gives way to one that they do not.
        """
        derived = [method for method in (*self.methods, *self._defaults) if method.declaration.is_derived]
        return min(derived, key=lambda method: method.is_blocked(self.facts))

    def _check_confidence(self) -> None:
        if (chance := self.request.confidence) is None:
            return
        values, place = self.question.values, self.question.setting.place("confidence")
        hint = "Check the formula." if chance.free_symbols else "Write 99% as 0.99."
        if fails(chance, ">", 0, values) or fails(chance, "<", 1, values) or (-chance).is_positive:
            raise InputError(f"--confidence must be a number in (0, 1){at_values(values, chance)}", hint, place)
        if not known(values, chance) and not (1 - chance).is_positive:
            raise InputError("--confidence is not below 1 for all values", "Write it as 1-q, or as 1-1/n.", place)
        if not any(method.declaration.gives_budgets for method in self._asked):
            raise InputError("--confidence has no effect, as this method gives no budget", "Leave --method out.")

    def require_values(self, purpose: str) -> None:
        self.refuse_orders(purpose)
        parameters = [quantity.expr for quantity in self.facts.parameters.values() if quantity.expr is not None]
        in_theorem = self.request.theorem.symbols if self.request.theorem else ()
        free = (
            symbols_in(*self.question.formulas.values(), *parameters, *in_theorem) - self.question.values.keys() - {LAM}
        )
        refuse_missing(purpose, {x.name for x in (*free, *self.facts.missing)})

    def bound(self, method: Method, lam: int | None = None, numbers_only: bool = False) -> Bound:
        with explaining(self.question.setting):
            bound = method.bound(self.facts, replace(self.request, lam=lam, numbers_only=numbers_only))
        if self._has_orders:
            bound = in_orders(bound)
        return worded(replace(bound, about=method.about(self.facts)), self.question.setting)

    def method(self, declaration: Declaration) -> Method:
        return next(method for method in self.methods if method.declaration == declaration)

    def manuscript(self, declaration: Declaration) -> Manuscript | None:
        return self.method(declaration).manuscript(self.facts, self.request)

    def rating(self, method: Method) -> Rating:
        return method.rating(self.facts, self.request)

    def _notes(self, entries: tuple[Entry, ...]) -> tuple[str, ...]:
        """The notes on the question itself, which even a short answer must show."""
        on_levels = self.facts.levels.notes if self.facts.levels else ()
        return (*self.facts.notes, *on_levels) if any(entry.method.is_derived for entry in entries) else ()

    def entries(self, methods: list[Method], lam: int | None = None, numbers_only: bool = False) -> tuple[Entry, ...]:
        """Each method's bound, marked as refuted if the user's claims put it below a proven lower bound.

        For that test, a lower bound that holds for every λ is also taken at each λ of a bound that rests on claims.
        """
        entries = [Entry(method.declaration, self.bound(method, lam, numbers_only)) for method in methods]
        if not any(bound.lower or bound.worst_case_at_least for _, bound in entries):
            return tuple(entries)  # only a lower bound can refute a claim
        claimed = [bound.lam for _, bound in entries if bound.upper and assumptions_of(bound)]
        sizes = {size.value for size in claimed if size} - {None}
        without_lambda = [m for m, (_, bound) in zip(methods, entries, strict=True) if bound.lower and not bound.lam]
        return with_refutation(entries, [self.bound(m, size) for m in without_lambda for size in sorted(sizes)])

    def answer(self, lam: int | None = None) -> Answer:
        """The bounds that were asked for. `lam` is the population for a bound that would choose its own."""
        entries = self.entries(self.methods, lam)
        refutation = {bound.refuted for _, bound in entries if bound.refuted}  # which every format must show
        read = self.read._replace(notes=(*refutation, *self.read.notes))
        parameters = {name: q for name, q in self.facts.parameters.items() if q.expr is None or not hidden_in(q.expr)}
        notes = self._notes(entries)
        answer = Answer(self.facts.subject, parameters, entries, read, self.facts.derived(), notes=notes)
        if ALL not in self._names:
            return answer
        is_settled = self._has_orders or any(bound.deviation for _, bound in entries)
        others = [] if is_settled else [method for method in named(METHODS) if method not in self.methods]
        offers = [Offer(method.declaration, gain) for method in others if (gain := method.offer(self.facts, entries))]
        return replace(answer, regime=regime(self.facts, entries), offers=tuple(offers))
