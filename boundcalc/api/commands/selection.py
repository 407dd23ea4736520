"""`selection`: a selection lemma by itself, with no problem."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sympy import Expr, S, Symbol

from boundcalc import verdict
from boundcalc.algorithms import algorithm, ga_levels
from boundcalc.algorithms.algorithm import built_in, context_of
from boundcalc.algorithms.ga_levels import GaLevels
from boundcalc.algorithms.mutations import ChosenMutation
from boundcalc.algorithms.noises import ChosenNoise
from boundcalc.algorithms.own_fitness import OwnFitness
from boundcalc.algorithms.selections import ChosenSelection
from boundcalc.api.question.question import changed, check_names, check_options, read_question
from boundcalc.api.results.display import Report, in_symbols, own_symbols, plain
from boundcalc.api.solution import with_meanings
from boundcalc.components.selections.rule import SelectionRule
from boundcalc.facts import Reproduction
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.prose import listed, say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import CHI, FITNESS_GAP, FITNESS_MAX, LAM, N, known, symbol, symbols_in
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import premises, ranges
from boundcalc.model.descriptions import BITWISE_P0
from boundcalc.model.errors import Advice, Fix
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import NOTHING_READ, AsRead, Bound, Quantity
from boundcalc.model.setting import Question, Setting
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import evaluated
from boundcalc.reduction.choice import choose, condition_for
from boundcalc.reduction.corollaries import has_parents
from boundcalc.reduction.selection_condition import Choice, SelectionCondition, corollary_for, of_lemma
from boundcalc.report import bounds, data, reading
from boundcalc.report.advice import explaining, worded
from boundcalc.report.document import Block, Fields, Heading, Paragraph

# MERGED A selection lemma's answer as a document.


def document(name: str, bound: Bound, quantities: Mapping[str, Quantity | None]) -> list[Block]:
    def shown(quantity: Quantity) -> object:
        return bounds.number(quantity) if quantity.decimal else quantity.expr

    rows = []
    pressure, delta, gamma0 = (quantities[key] for key in ("pressure", "delta", "gamma0"))
    if delta and gamma0 and bound.status != "not-applicable":
        allows = say("δ = {} and γ0 = {} ({})", bounds.short(delta), bounds.short(gamma0), bound.notes[0])
        rows.append((say("pressure {}", bounds.short(pressure)) if pressure else "constants", allows))
    for key, label, meaning in (
        ("pressure_needed", "exact threshold", "a pressure above {} allows this δ"),
        ("pressure_lemma", bound.source, "suffices with a pressure above {}"),
        ("pressure_min", "for any δ > 0", "the pressure must be above {}"),
    ):
        if (quantity := quantities[key]) and (quantity.decimal or quantity.exact):
            rows.append((label, say(meaning, shown(quantity))))
    if below := quantities["pressure_exponential"]:
        limit = bounds.number(below, "down") if below.decimal else below.expr
        sentence = "below the pressure {}, E[T] = 2^Ω(n) if there are few optima (negative drift, our own result)"
        rows.append(("exponential", say(sentence, limit)))
    if bound.valid_if:
        rows.append(("valid if", listed(bound.valid_if)))
    heading = Heading(f"{bound.source} for {name}", bounds.status(bound))
    return [heading, *bounds.remedies(bound), *([Fields(rows, 1)] if rows else []), *map(Paragraph, bound.notes[1:])]


_LARGE_SIZE = 10**6


@dataclass(frozen=True, repr=False, eq=False)
class SelectionResult(Report):
    """Some δ works above `pressure_min`, and this δ above `pressure_needed`. The lemma asks for `pressure_lemma`.

    Below `pressure_exponential`, negative drift makes the time exponential in n.
    """

    pressure: Quantity | None
    pressure_min: Quantity | None
    pressure_needed: Quantity | None
    pressure_lemma: Quantity | None
    delta: Quantity | None
    gamma0: Quantity | None
    _name: str
    _bound: Bound
    _read: AsRead = NOTHING_READ
    pressure_exponential: Quantity | None = None
    _printed: dict[str, Quantity | None] | None = None  # the quantities, where those above are in a caller's Symbols

    @property
    def status(self) -> str:
        return self._bound.status

    def _quantities(self) -> dict[str, Quantity | None]:
        return self._printed or {name: value for name, value in vars(self).items() if not name.startswith("_")}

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

    The keywords are `pressure`, `delta`, `gamma0`, `pc`, `chi`, `p0`, `epsilon`, `mutation`, `noise` and symbols'
    values. A `problem` or a `fitness` tells what some selections and noises need to know of the fitness.

    >>> selection("comma", p0="1/2", pressure=3).pressure_min
    2
    """
    options = {"selection": selection, **options}
    found = plain(about_selection(changed(Setting(), options)))
    printed = found._quantities()
    return replace(found, **in_symbols(printed, own_symbols(options, {})), _printed=printed)


def _meanings(question: Question, mentions: algorithm.Mentions) -> dict[Symbol, Expr]:
    of_mutation = dict[Symbol, Expr]()
    if "p0" not in question.formulas:
        is_bitwise = ChosenMutation(question).chi is not None
        p0 = read(BITWISE_P0) if is_bitwise and question.fitness is None else _levels(question).p0
        of_mutation = {algorithm.P0: p0} | ({CHI: S.One} if is_bitwise else {})
    return of_mutation | ChosenSelection(question).meanings(mentions)


def _levels(question: Question) -> GaLevels:
    """Only p0 and the bounds on the fitness matter here."""
    mutation, spec = ChosenMutation(question), built_in(question)
    if question.fitness is not None:
        return ga_levels.read_ga_levels(question, mutation, OwnFitness(question))
    levels = GaLevels(s=S.One, m=S(2), first=S.One, p0=question.formulas.get("p0", S.One))
    if spec:
        levels = replace(levels, scale=ga_levels.scale_of(spec, question), symbols=frozenset(map(symbol, spec.sizes)))
    return levels if "p0" in question.formulas else ga_levels.with_p0_of(mutation, question, levels)


def _with_usual_scale(question: Question) -> Question:
    """Without a problem, the bounds on the fitness are taken to be those of OneMax, unless the user has others."""
    if question.fitness is not None or "problem" in question.setting.options:
        return question
    usual = {FITNESS_GAP: S.One, FITNESS_MAX: question.definitions.get(N, N)}
    claims = {x: bound for x, bound in usual.items() if x not in question.values}
    return replace(question, definitions={**claims, **question.definitions})


def _parents(question: Question) -> Reproduction:
    levels, context = replace(_levels(question), epsilon=symbol("epsilon")), context_of(question)
    noise = ChosenNoise(_with_usual_scale(question)) if "noise" in question.called else None
    parents = ChosenSelection(_with_usual_scale(question)).reproduction(context, levels)
    needed = ChosenSelection(question).symbols | (noise.symbols if noise else set())
    check_options(question, ChosenSelection(question).ignored(levels, ChosenMutation(question), can_run=False), needed)
    check_names(question, {N, *levels.symbols, *(needed - levels.scale.ours.keys())})
    parents = replace(parents, ranges=(*parents.ranges, *levels.ranges))
    return noise.applied_to(parents, levels.scale) if noise else parents


def about_selection(setting: Setting) -> SelectionResult:
    question = with_meanings(read_question(setting), _meanings)
    formulas, values, parents = question.formulas, question.values, _parents(question)
    corollary = corollary_for(parents)
    source = corollary.lemma.name if parents.is_in_lemmas else f"Condition {corollary.selection}"
    if any(finding.status == "fails" for finding in parents.findings):
        bound, below = Bound(source, parents.findings), _exponential_below(question, parents)
        return SelectionResult(None, None, None, None, None, None, parents.selection, bound, question.read, below)
    with explaining(question.setting):
        ranges.check_given_rates(parents.context)
        condition = condition_for(parents)
        choice = choose(condition)
    decided = _decided(condition, choice, speaks_of_lambda="lam" in formulas)
    at_start = condition.at_start()
    delta = choice.delta if choice.delta is not None else condition.given_delta
    sufficient = condition.sufficient(S.Zero if delta is None else delta)
    notes = (choice.how, *condition.notes)
    bound = Bound(source, (*parents.findings, *decided.conditions), valid_if=decided.valid_if, notes=notes)
    return SelectionResult(
        evaluated(condition.pressure, values)
        if parents.rule or (parents.has_pressure and "noise" in formulas)
        else None,
        at_start.threshold(S.Zero),
        None if delta is None else at_start.threshold(delta),
        None if sufficient is None else evaluated(sufficient, values, "up"),
        None if delta is None else evaluated(delta, values),
        None if choice.gamma0 is None else evaluated(choice.gamma0, values),
        parents.selection,
        worded(bound, question.setting),
        question.read,
        _exponential_below(question, parents),
    )


def _exponential_below(question: Question, parents: Reproduction) -> Quantity | None:
    """The pressure at which the best member has so many offspring that one is a copy, however large n is."""
    rule, mutation, values = ChosenSelection(question).rule, ChosenMutation(question), question.values
    is_known = mutation.kind.copies and "p0" not in question.formulas
    if not (isinstance(rule, SelectionRule) and rule.lemma3 and is_known) or substitute(parents.pc, values) != 0:
        return None
    n = mutation.parameters.formula("n")
    start = numbers.ceiling(n, values) if known(values, n) else None
    if (copies := mutation.copies(start or _LARGE_SIZE)) in (0, 1) or copies.has(LAM, *symbols_in(n)):
        return None
    return evaluated(of_lemma(rule.lemma3.threshold, R=1 / copies), values, "down")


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
        premises.at_their_values(parents.pinned, context),
        *premises.definitions(context),
        premises.given("range", *rates),
        choice.hypothesis,
        Hypothesis("case", condition.cases, role="case", advice=Advice(Fix.CHOOSE_A_CASE)),
    ]
    symbols = symbols_in(*[relation for hypothesis in hypotheses for relation in hypothesis.relations])
    given = verdict.Given(context.values, verdict.following_lambda(context), {N, LAM})
    return verdict.decide(hypotheses, given, Scope(symbols, {N, LAM}, context.values))
