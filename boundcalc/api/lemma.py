"""`selection`: a selection lemma by itself, with no problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sympy import S

from boundcalc.algorithms.curves import GAMMA, PRESSURE
from boundcalc.algorithms.ga import definitions, has_parents, operator_ranges, read_breeding
from boundcalc.api.display import Report
from boundcalc.api.plain import plain
from boundcalc.api.process import with_meanings
from boundcalc.api.question import changed, check_names, read_question
from boundcalc.engine import premises, ranges, verdict
from boundcalc.engine.quantities import evaluated
from boundcalc.engine.verdict import Given, following_lambda
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import LAM, N, symbol, symbols_in
from boundcalc.model.descriptions import BITWISE_P0
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import NOTHING_READ, AsRead, Bound, Quantity
from boundcalc.model.setting import Setting
from boundcalc.reduction.selection_condition import lemma_for
from boundcalc.report import bounds, data, reading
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


def about_selection(setting: Setting) -> SelectionResult:
    question = with_meanings(read_question(setting), "selection")
    formulas, values = question.formulas, question.values
    p0 = formulas["p0"] if "p0" in formulas else substitute(read(BITWISE_P0), definitions(question))
    breeding = read_breeding(question, p0, symbol("epsilon"))
    check_names(question, {N, *symbols_in(breeding.curve) - {GAMMA, PRESSURE}})
    ranges.check_given_rates(question)
    lemma = lemma_for(breeding)
    choice = lemma.choose()
    rates = [compare(formulas["gamma0"], "<", S.One)] if "gamma0" in formulas else []
    rates += [compare(formulas[name], ">", S.Zero) for name in ("delta", "gamma0") if name in formulas]
    constants = {"delta": choice.delta, "gamma0": choice.gamma0}
    chosen = {symbol(name): x for name, x in constants.items() if x is not None and name not in formulas}
    speaks_of_lambda = "lam" in formulas or LAM in symbols_in(choice.pressure, *question.assumptions)
    hypotheses = [
        *premises.assumptions(question, chosen),
        *(has_parents(breeding, choice.pressure) if speaks_of_lambda else ()),
        *lemma.facts,
        *operator_ranges(breeding),
        *premises.definitions(question),
        premises.fact("range", *rates),
        choice.need,
        Hypothesis("case", lemma.cases, remedy="Choose a case with --assume, or use --set.", role="case"),
    ]
    scope = Scope(symbols_in(*[r for hypothesis in hypotheses for r in hypothesis.relations]), {N, LAM}, values)
    decided = verdict.decide(hypotheses, Given(values, following_lambda(question), {N, LAM}), scope)
    at_start = lemma.at_start()
    delta = choice.delta if choice.delta is not None else lemma.given_delta
    sufficient = lemma.sufficient(S.Zero if delta is None else delta)
    return SelectionResult(
        evaluated(choice.pressure, values) if lemma.mechanism else None,
        at_start.threshold(S.Zero),
        None if delta is None else at_start.threshold(delta),
        None if sufficient is None else evaluated(sufficient, values, "up"),
        None if delta is None else evaluated(delta, values),
        None if choice.gamma0 is None else evaluated(choice.gamma0, values),
        breeding.selection.name,
        Bound(
            lemma.title,
            decided.conditions,
            valid_if=decided.valid_if,
            notes=(choice.how, *lemma.notes),
        ),
        question.read,
    )
