"""The one place that gives a hypothesis its status, and an answer its `valid_if`.

Every relation is put into `valid_if` unless it is proven there, so none is false anywhere in it. That on λ may stay
out, since λ ≥ lambda_min says the same. A hypothesis then

    fails       if it is false at the given values and the λ in use, or if no values meet it and the others;
    holds       if it is true there, and asks no more of the free symbols than that a size or λ be large enough;
    is undecided otherwise.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from sympy import Expr, S, Symbol

from boundcalc.engine import witness
from boundcalc.engine.quantities import known
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.model.advice import Advice, Fix
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Context, Hypothesis
from boundcalc.model.records import Condition
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.scope import RULE_FAILURES, Scope, is_threshold

_LEFT_OUT_FIRST = {"case": 0, "population": 1, "needed": 2, "theorem": 2, "range": 2, "given": 3}


@dataclass(frozen=True)
class Given:
    """The symbols' `values`, the formulas of those `following` from others, as λ may, and the `sizes` that grow."""

    values: Values
    following: Mapping[Symbol, Expr] = field(default_factory=dict)
    sizes: Collection[Symbol] = ()

    def put_in(self, relation: Relation) -> Relation:
        """The relation in the symbols that have a value or are free."""
        try:
            for x, formula in self.following.items():
                relation = relation if x in self.values else substitute(relation, {x: formula})
        except InputError:
            return S.false
        return relation

    def point(
        self, hypotheses: Sequence[Hypothesis], more: Sequence[Relation] = (), preferred: Sequence[int] = ()
    ) -> Values | None:
        """Values of the free symbols that meet the hypotheses and `more` relations, by `witness.find`."""
        others = [self.put_in(r) for h in hypotheses if h.role != "population" for r in h.relations]
        others += map(self.put_in, more)
        populations = [self.put_in(r) for h in hypotheses if h.role == "population" for r in h.relations]
        if LAM not in symbols_in(*others):
            populations = [r for r in populations if not self.is_met_by_choice(r)]
        return witness.find([*others, *populations], self.values, self.sizes, preferred=preferred)

    def is_met_by_choice(self, relation: Relation) -> bool:
        """Whether the relation is λ ≥ something, for a λ that is free."""
        return LAM not in self.values and getattr(relation, "gts", None) == LAM and not relation.lts.has(LAM)


def following_lambda(context: Context) -> dict[Symbol, Expr]:
    """λ's formula, if it was given one."""
    return {} if context.lam == LAM else {LAM: call("ceiling", context.lam)}


class Verdict(NamedTuple):
    """`conditions` leaves out the given hypotheses and the cases that hold, as `valid_if` shows them."""

    conditions: tuple[Condition, ...]
    valid_if: tuple[Relation, ...]


def narrow(scope: Scope, hypotheses: Sequence[Hypothesis]) -> None:
    """Narrow the scope to where the hypotheses are true."""
    for hypothesis in hypotheses:
        for relation in hypothesis.relations if hypothesis.role != "population" else ():
            scope.impose(relation)


def refuted(hypotheses: Sequence[Hypothesis], values: Values) -> tuple[Condition, ...]:
    """Those that the values alone show to fail."""
    return tuple(_condition(h, False) for h in hypotheses if _at_values(h.relations, values) is False)


def decide(hypotheses: Sequence[Hypothesis], given: Given, scope: Scope) -> Verdict:
    """`scope` is the range in which the answer's forms were derived."""
    scope = scope.fork()
    narrow(scope, hypotheses)
    judge = _Judge(hypotheses, given)
    truths = [judge.truth(hypothesis) for hypothesis in hypotheses]
    conditions = [_condition(hypothesis, truth) for hypothesis, truth in zip(hypotheses, truths, strict=True)]
    if False not in truths and given.point(hypotheses, scope.conditions) is None:
        conditions = _with_conflict(conditions, hypotheses, given, scope)
    shown = (c for c in conditions if c.status != "holds" or c.role not in ("given", "case"))
    return Verdict(tuple(shown), scope.conditions)


def _condition(hypothesis: Hypothesis, truth: bool | None) -> Condition:
    name, text, role = hypothesis.name, hypothesis.text or listed(hypothesis.relations), hypothesis.role
    if truth:
        return Condition(name, "holds", text, role=role)
    status: Literal["undecided", "fails"] = "undecided" if truth is None else "fails"
    return Condition(name, status, text, hypothesis.remedy, role, hypothesis.advice, hypothesis.complete)


def _at_values(relations: Sequence[Relation], values: Values) -> bool | None:
    """The truth of those relations that have all their values."""
    try:
        truths = [numbers.holds(relation, values) for relation in relations if known(values, relation)]
    except numbers.Undefined:
        return False
    return False if False in truths else None if None in truths else True


class _Judge:
    """It takes the hypotheses in order, and each may rest on those before it."""

    def __init__(self, hypotheses: Sequence[Hypothesis], given: Given) -> None:
        self._given = given
        symbols = symbols_in(*[given.put_in(r) for h in hypotheses for r in h.relations]) - given.values.keys()
        self._scope = Scope(symbols, given.sizes, {})

    def truth(self, hypothesis: Hypothesis) -> bool | None:
        values = self._given.values
        relations = [self._given.put_in(relation) for relation in hypothesis.relations]
        truth = _at_values(relations, values)
        if truth is False:
            return False
        open_relations = [relation for relation in relations if not known(values, relation)]
        if hypothesis.role == "case":
            return None if open_relations else truth
        is_met = hypothesis.is_met_by_large_lambda or all(map(self._given.is_met_by_choice, open_relations))
        if hypothesis.role == "population" and is_met:
            return truth if hypothesis.complete else None
        harmless = [self._asks_only_for_size(relation) for relation in open_relations]
        return truth if hypothesis.role == "given" or (hypothesis.complete and all(harmless)) else None

    def _asks_only_for_size(self, relation: Relation) -> bool:
        values = self._given.values
        with suppress(*RULE_FAILURES):
            if not (with_values := substitute(relation, values)).free_symbols:
                return witness.is_true(with_values, {})
            if (added := self._scope.impose(with_values)) is None or is_threshold(added):
                return True
        return relation.free_symbols - values.keys() == {LAM} and allows_huge_populations([relation], values)


def allows_huge_populations(relations: Sequence[Relation], values: Values) -> bool:
    """For relations in which λ alone is free."""
    huge = compare(LAM, ">=", S(witness.HUGE))
    return witness.find([huge, *relations], values, {LAM}, preferred=[witness.HUGE]) is not None


def _with_conflict(
    conditions: list[Condition], hypotheses: Sequence[Hypothesis], given: Given, scope: Scope
) -> list[Condition]:
    """The conditions, where no point was found. The fewest hypotheses that still have none are marked as failing."""
    if given.point(hypotheses) is not None:
        remedy = "No values were found in the range for which the closed form was derived."
        return [
            *conditions,
            Condition("case", "fails", listed(scope.conditions), remedy, "case", Advice(Fix.GIVE_SOME_VALUES)),
        ]
    conflict = list(range(len(hypotheses)))
    for index in sorted(conflict, key=lambda index: _LEFT_OUT_FIRST[hypotheses[index].role]):
        if given.point([hypotheses[other] for other in conflict if other != index]) is None:
            conflict.remove(index)
    relations = [given.put_in(r) for index in conflict for r in hypotheses[index].relations]
    if symbols_in(*relations) - given.values.keys() == {LAM}:
        nowhere = say("No λ up to {} was found that meets it", figure(witness.SEARCHED_UP_TO))
    else:
        nowhere = say("No values were found that meet it")
    conditions = list(conditions)
    for index in conflict:
        hypothesis, others = hypotheses[index], [hypotheses[other] for other in conflict if other != index]
        named = [listed(other.relations) if other.role == "given" else other.name for other in others]
        cause = say("{} together with {}.", nowhere, listed(named, " and ")) if others else say("{}.", nowhere)
        advice = None if hypothesis.advice and hypothesis.advice.fix.only_decides else hypothesis.advice
        if hypothesis.role != "given" or all(other.role == "given" for other in others):
            remedy = say("{} {}", cause, hypothesis.remedy) if hypothesis.remedy else cause
            conditions[index] = _condition(replace(hypothesis, remedy=remedy, advice=advice), False)
    return conditions
