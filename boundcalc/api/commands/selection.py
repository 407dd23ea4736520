"""`selection`: Lemmas 3 and 4 of the paper by themselves, with no problem.

The question is read as for a GA with two levels, since only p0 and the bounds on the fitness matter. The selection
condition of Corollary 2 or 3 then gives the pressure that a δ needs, and the δ and γ0 that a pressure allows. Beside
these stands the pressure below which negative drift makes the runtime exponential.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sympy import Expr, S, Symbol

from boundcalc import verdict
from boundcalc.algorithms import algorithm, ga_levels
from boundcalc.algorithms.mutations import ChosenMutation
from boundcalc.algorithms.noises import ChosenNoise
from boundcalc.algorithms.selections import ChosenSelection
from boundcalc.api.question.question import changed, check_names, check_options, read_question
from boundcalc.api.results.display import Report, in_symbols, own_symbols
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
from boundcalc.model.errors import Advice, Fix, InputError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.records import AsRead, Bound, Quantity
from boundcalc.model.setting import Question, Setting
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import evaluated
from boundcalc.reduction.choice import choose, condition_for
from boundcalc.reduction.corollaries import has_parents
from boundcalc.reduction.selection_condition import Choice, SelectionCondition, corollary_for, of_lemma
from boundcalc.report import bounds, data, reading
from boundcalc.report.advice import explaining, worded
from boundcalc.report.document import Block, Fields, Heading, Paragraph

_QUANTITIES = ("pressure", "pressure_min", "pressure_needed", "pressure_lemma", "delta", "gamma0")
_LARGE_SIZE = 10**6


@dataclass(frozen=True, repr=False, eq=False)
class SelectionResult(Report):
    """Some δ works above `pressure_min`, and this δ above `pressure_needed`. The lemma asks for `pressure_lemma`.

    Below `pressure_exponential`, negative drift makes the time exponential in n. Each is a Quantity or None.
    """

    _name: str
    _bound: Bound
    _read: AsRead
    _quantities: Mapping[str, Quantity | None]
    _symbols: Mapping[str, Symbol]  # the caller's own

    def _quantity(self, name: str) -> Quantity | None:
        return in_symbols(self._quantities[name], self._symbols)

    pressure = property(lambda self: self._quantity("pressure"))
    pressure_min = property(lambda self: self._quantity("pressure_min"))
    pressure_needed = property(lambda self: self._quantity("pressure_needed"))
    pressure_lemma = property(lambda self: self._quantity("pressure_lemma"))
    pressure_exponential = property(lambda self: self._quantity("pressure_exponential"))
    delta = property(lambda self: self._quantity("delta"))
    gamma0 = property(lambda self: self._quantity("gamma0"))
    status = property(lambda self: self._bound.status)

    def _rows(self) -> Iterator[tuple[str, str]]:
        bound, (pressure, delta, gamma0) = self._bound, map(self._quantities.get, ("pressure", "delta", "gamma0"))
        if delta and gamma0 and bound.status != "not-applicable":
            allows = say("δ = {} and γ0 = {} ({})", bounds.short(delta), bounds.short(gamma0), bound.notes[0])
            yield say("pressure {}", bounds.short(pressure)) if pressure else "constants", allows
        for key, label, meaning in (
            ("pressure_needed", "exact threshold", "a pressure above {} allows this δ"),
            ("pressure_lemma", bound.source, "suffices with a pressure above {}"),
            ("pressure_min", "for any δ > 0", "the pressure must be above {}"),
        ):
            if (quantity := self._quantities[key]) and (quantity.decimal or quantity.exact):
                yield label, say(meaning, bounds.number(quantity) if quantity.decimal else quantity.expr)
        if below := self._quantities["pressure_exponential"]:
            sentence = "below the pressure {}, E[T] = 2^Ω(n) if there are few optima (negative drift, our own result)"
            yield "exponential", say(sentence, bounds.number(below, "down") if below.decimal else below.expr)
        if bound.valid_if:
            yield "valid if", listed(bound.valid_if)

    def _blocks(self) -> list[Block]:
        bound, rows = self._bound, list(self._rows())
        heading = Heading(f"{bound.source} for {self._name}", bounds.status(bound))
        answer = [*bounds.remedies(bound), *([Fields(rows, 1)] if rows else []), *map(Paragraph, bound.notes[1:])]
        return [heading, *answer, bounds.conditions(bound), *reading.blocks(self._read)]

    def to_dict(self) -> dict[str, Any]:
        parameters = {name: data.quantity(quantity) for name, quantity in self._quantities.items()}
        of_bound = {key: data.bound(self._bound)[key] for key in ("source", "status", "valid_if", "conditions")}
        return {"schema": data.SCHEMA, "parameters": parameters, "read": reading.data(self._read), **of_bound}


def selection(selection: Any = None, **options: Any) -> SelectionResult:
    """The pressure that a δ needs, and the δ and γ0 that a pressure allows (Lemmas 3 and 4).

    The keywords are `pressure`, `delta`, `gamma0`, `pc`, `chi`, `p0`, `epsilon`, `mutation`, `noise` and symbols'
    values. A `problem` or a `fitness` tells what some selections and noises need to know of the fitness.

    >>> selection("comma", p0="1/2", pressure=3).pressure_min
    2
    """
    options = {"selection": selection, **options}
    return replace(about_selection(changed(Setting(), options)), _symbols=own_symbols(options, {}))


def about_selection(setting: Setting) -> SelectionResult:
    if ga_levels.is_elitist(question := read_question(setting)):
        raise InputError("plus selection never loses its best point, so it needs no pressure", "Run solve with --mu 1.")
    question = with_meanings(question, _meanings)
    parents = _parents(question)
    corollary = corollary_for(parents)
    source = corollary.lemma.name if parents.is_in_lemmas else f"Condition {corollary.selection}"
    bound, found = Bound(source, parents.findings), dict.fromkeys(_QUANTITIES)
    if bound.status != "not-applicable":
        with explaining(question.setting):
            ranges.check_given_rates(parents.context)
            condition = condition_for(parents)
            choice = choose(condition)
        decided = _decided(condition, choice, speaks_of_lambda="lam" in question.formulas)
        conditions, notes = (*parents.findings, *decided.conditions), (choice.how, *condition.notes)
        bound = worded(Bound(source, conditions, valid_if=decided.valid_if, notes=notes), question.setting)
        found = _thresholds(question, condition, choice)
    found["pressure_exponential"] = _exponential_below(question, parents)
    return SelectionResult(parents.selection, bound, question.read, found, {})


def _meanings(question: Question, mentions: algorithm.Mentions) -> dict[Symbol, Expr]:
    """What p0, χ and the names of the selection stand for where the question mentions them without a value."""
    of_mutation = dict[Symbol, Expr]()
    if "p0" not in question.formulas:
        is_bitwise = ChosenMutation(question).chi is not None
        p0 = read(BITWISE_P0) if is_bitwise and question.fitness is None else _levels(question).p0
        of_mutation = {algorithm.P0: p0} | ({CHI: S.One} if is_bitwise else {})
    return of_mutation | ChosenSelection(question).meanings(mentions)


def _levels(question: Question) -> ga_levels.GaLevels:
    """Two levels that stand in for a problem, as only p0 and the bounds on the fitness matter here."""
    mutation, spec = ChosenMutation(question), algorithm.built_in(question)
    if question.fitness is not None:
        if (levels := ga_levels.read_ga_levels(question, mutation)).refusal:
            raise levels.refusal
        return levels
    levels = ga_levels.GaLevels(s=S.One, m=S(2), first=S.One, p0=question.formulas.get("p0", S.One))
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
    levels, context = replace(_levels(question), epsilon=symbol("epsilon")), algorithm.context_of(question)
    noise = ChosenNoise(_with_usual_scale(question)) if "noise" in question.called else None
    parents = ChosenSelection(_with_usual_scale(question)).reproduction(context, levels)
    needed = ChosenSelection(question).symbols | (noise.symbols if noise else set())
    check_options(question, ChosenSelection(question).ignored(levels, ChosenMutation(question), can_run=False), needed)
    check_names(question, {N, *levels.symbols, *(needed - levels.scale.ours.keys())})
    parents = replace(parents, ranges=(*parents.ranges, *levels.ranges))
    return noise.applied_to(parents, levels.scale) if noise else parents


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


def _thresholds(question: Question, condition: SelectionCondition, choice: Choice) -> dict[str, Quantity | None]:
    parents, values, at_start = condition.reproduction, question.values, condition.at_start()
    delta = choice.delta if choice.delta is not None else condition.given_delta
    sufficient = condition.sufficient(S.Zero if delta is None else delta)
    has_pressure = parents.rule or (parents.has_pressure and "noise" in question.formulas)
    return {
        "pressure": evaluated(condition.pressure, values) if has_pressure else None,
        "pressure_min": at_start.threshold(S.Zero),
        "pressure_needed": None if delta is None else at_start.threshold(delta),
        "pressure_lemma": None if sufficient is None else evaluated(sufficient, values, "up"),
        "delta": None if delta is None else evaluated(delta, values),
        "gamma0": None if choice.gamma0 is None else evaluated(choice.gamma0, values),
    }


def _exponential_below(question: Question, parents: Reproduction) -> Quantity | None:
    """Find the pressure below which the best member has less than one copy among its offspring, on average.

    It is None unless Lemma 3 covers the selection, there is no crossover, and the mutation's chance of a copy is known.
    """
    rule, mutation, values = ChosenSelection(question).rule, ChosenMutation(question), question.values
    is_known = mutation.kind.copies and "p0" not in question.formulas
    if not (isinstance(rule, SelectionRule) and rule.lemma3 and is_known) or substitute(parents.pc, values) != 0:
        return None
    n = mutation.parameters.formula("n")
    start = numbers.ceiling(n, values) if known(values, n) else None
    if (copies := mutation.copies(start or _LARGE_SIZE)) in (0, 1) or copies.has(LAM, *symbols_in(n)):
        return None
    return evaluated(of_lemma(rule.lemma3.threshold, R=1 / copies), values, "down")
