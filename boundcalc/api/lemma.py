"""`selection`: a selection lemma by itself, with no problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sympy import Expr, S, Symbol

from boundcalc.algorithms import implied, reproduction
from boundcalc.algorithms.algorithm import context_of
from boundcalc.algorithms.problems import definitions
from boundcalc.api.display import Report
from boundcalc.api.plain import plain
from boundcalc.api.process import with_meanings
from boundcalc.api.question import changed, check_names, read_question
from boundcalc.engine import premises, ranges, verdict
from boundcalc.engine.quantities import evaluated
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import CHI, LAM, N, symbol, symbols_in
from boundcalc.model.advice import Advice, Fix
from boundcalc.model.descriptions import BITWISE_P0
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import NOTHING_READ, AsRead, Bound, Quantity
from boundcalc.model.setting import Question, Setting
from boundcalc.reduction.choice import Choice, choose
from boundcalc.reduction.corollaries import has_parents
from boundcalc.reduction.selection_condition import SelectionCondition
from boundcalc.reduction.start import condition_for
from boundcalc.report import bounds, data, reading
from boundcalc.report.advice import explaining, worded
from boundcalc.report.document import Block
from boundcalc.report.selection import document
from boundcalc.symbolic.scope import Scope


@dataclass(frozen=True, repr=False, eq=False)
class SelectionResult(Report):
    """Some δ works above `pressure_min`, and this δ above `pressure_needed`. The lemma asks for `pressure_lemma`."""

    pressure: Quantity | None
    pressure_min: Quantity | None
    pressure_needed: Quantity | None
    pressure_lemma: Quantity | None
    delta: Quantity | None
    gamma0: Quantity | None
    _name: str
    _bound: Bound
    _read: AsRead = NOTHING_READ

    @property
    def status(self) -> str:
        return self._bound.status

    def _quantities(self) -> dict[str, Quantity | None]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def _blocks(self) -> list[Block]:
        answer = document(self._name, self._bound, self._quantities())
        return [*answer, bounds.conditions(self._bound), *reading.blocks(self._read)]

    def to_dict(self) -> dict[str, Any]:
        bound = data.bound(self._bound)
        parameters = {name: data.quantity(q) for name, q in self._quantities().items()}
        return {"schema": data.SCHEMA, "parameters": parameters, "read": reading.data(self._read)} | {
            k: bound[k] for k in ("source", "status", "valid_if", "conditions")
        }


def selection(selection: Any = None, **options: Any) -> SelectionResult:
    """The pressure that a δ needs, and the δ and γ0 that a pressure allows (Lemmas 3 and 4).

    The keywords are `pressure`, `delta`, `gamma0`, `pc`, `chi`, `p0`, `epsilon` and symbols' values.

    >>> selection("comma", p0="1/2", pressure=3).pressure_min
    2
    """
    return plain(about_selection(changed(Setting(), {"selection": selection, **options})))


def _meanings(question: Question, mentions: implied.Mentions) -> dict[Symbol, Expr]:
    of_mutation = {} if "p0" in question.formulas else {implied.P0: read(BITWISE_P0), CHI: S.One}
    return of_mutation | reproduction.meanings(question, mentions)


def about_selection(setting: Setting) -> SelectionResult:
    question = with_meanings(read_question(setting), _meanings)
    formulas, values = question.formulas, question.values
    p0 = formulas["p0"] if "p0" in formulas else substitute(read(BITWISE_P0), definitions(question))
    parents = reproduction.read_reproduction(question, context_of(question), p0, symbol("epsilon"))
    check_names(question, {N, *reproduction.curve_symbols(question)})
    with explaining(question.setting):
        ranges.check_given_rates(parents.context)
        condition = condition_for(parents)
        choice = choose(condition)
    decided = _decided(condition, choice, speaks_of_lambda="lam" in formulas)
    at_start = condition.at_start()
    delta = choice.delta if choice.delta is not None else condition.given_delta
    sufficient = condition.sufficient(S.Zero if delta is None else delta)
    notes = (choice.how, *condition.notes)
    bound = Bound(condition.corollary.lemma.name, decided.conditions, valid_if=decided.valid_if, notes=notes)
    return SelectionResult(
        evaluated(condition.pressure, values) if parents.rule else None,
        at_start.threshold(S.Zero),
        None if delta is None else at_start.threshold(delta),
        None if sufficient is None else evaluated(sufficient, values, "up"),
        None if delta is None else evaluated(delta, values),
        None if choice.gamma0 is None else evaluated(choice.gamma0, values),
        parents.selection,
        worded(bound, question.setting),
        question.read,
    )


def _decided(condition: SelectionCondition, choice: Choice, speaks_of_lambda: bool) -> verdict.Verdict:
    parents, context = condition.reproduction, condition.context
    rates = [] if context.gamma0 is None else [compare(context.gamma0, "<", S.One)]
    rates += [compare(rate, ">", S.Zero) for rate in (context.delta, context.gamma0) if rate is not None]
    speaks_of_lambda = speaks_of_lambda or LAM in symbols_in(condition.pressure, *context.assumptions)
    hypotheses = [
        *premises.assumptions(context, premises.chosen_constants(context, choice.delta, choice.gamma0)),
        *(has_parents(parents, condition.pressure) if speaks_of_lambda else ()),
        *condition.ranges,
        *parents.ranges,
        *premises.definitions(context),
        premises.given("range", *rates),
        choice.hypothesis,
        Hypothesis("case", condition.cases, role="case", advice=Advice(Fix.CHOOSE_A_CASE)),
    ]
    symbols = symbols_in(*[relation for hypothesis in hypotheses for relation in hypothesis.relations])
    given = verdict.Given(context.values, verdict.following_lambda(context), {N, LAM})
    return verdict.decide(hypotheses, given, Scope(symbols, {N, LAM}, context.values))
