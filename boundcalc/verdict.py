"""The one place that gives a hypothesis its status, and an answer its `valid_if`.

`decide` turns each `Hypothesis` into a `Condition`. A relation that is not yet proven on `valid_if` is added to it, so
none is false anywhere in it. The condition on λ may stay out, since λ ≥ lambda_min says the same. A hypothesis then

    fails       if it is false at the given values and the λ in use, or if no values meet it and the others;
    holds       if it is true there, and asks no more of the free symbols than that a size or λ be large enough for
                the constants, or that the constant of an order be chosen well;
    is undecided otherwise.

With λ = c ln n, G3 holds for large n only if c is large enough. So it is undecided, unless that is assumed.

>>> import boundcalc as bc
>>> question = dict(z="1/n", m="n", delta=1, gamma0="1/4", lam="c ln(n)", method="level-based")
>>> bc.solve(**question).status, bc.solve(**question, assume="c > 32").status
('conditional', 'proven')
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from sympy import Expr, S, Symbol, ceiling, floor

from boundcalc.asymptotics.large_n import LargeSizes, asks_for_large_lambda
from boundcalc.formula.build import Power, call, compare, substitute
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import LAM, known, symbols_in
from boundcalc.formula.unknowns import HiddenConstant, hidden_in
from boundcalc.inequalities import witness
from boundcalc.inequalities.algebra import linear, size
from boundcalc.inequalities.domain import Domain
from boundcalc.inequalities.scope import Scope, gap, is_threshold, narrow, strongest
from boundcalc.model.errors import Advice, Fix, InputError, NoRule, Undefined
from boundcalc.model.levels import ASSUMPTION, Context, Hypothesis
from boundcalc.model.records import Condition, called
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction

_SHORT = 7  # nodes of a number
_LEFT_OUT_FIRST = {"case": 0, "population": 1, "needed": 2, "theorem": 2, "range": 2, "given": 3}


@dataclass(frozen=True)
class Given:
    """The role of each symbol in a question.

    Some have `values`, and some are `following` from others by a formula, as λ does if it is given as c ln n. The
    `sizes` grow without bound. The `kept` symbols may change with them, and all other symbols are constants.
    """

    values: Values
    following: Mapping[Symbol, Expr] = field(default_factory=dict)
    sizes: Collection[Symbol] = ()
    kept: Collection[Symbol] = ()

    def put_in(self, relation: Relation) -> Relation:
        """The relation in the symbols that have a value or are free."""
        try:
            for x, formula in self.following.items():
                relation = relation if x in self.values else substitute(relation, {x: formula})
        except InputError:
            return S.false
        return relation

    def in_free_symbols(self, relation: Relation) -> Relation:
        try:
            return substitute(self.put_in(relation), self.values)
        except InputError:
            return S.false

    def large_sizes(self, relations: Iterable[Relation]) -> LargeSizes:
        with_free_symbols = [r for r in map(self.put_in, relations) if not known(self.values, r)]
        return LargeSizes(list(map(self.in_free_symbols, with_free_symbols)), self.sizes, self.kept)

    def allows_large_sizes(self, relations: Iterable[Relation]) -> bool:
        """Whether some constants are shown to meet the relations at all large sizes."""
        on_constants = self.large_sizes(relations).in_the_end()
        return on_constants is not None and witness.find(on_constants, {}, self.sizes) is not None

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

    def far_point(
        self, hypotheses: Sequence[Hypothesis], more: Sequence[Relation], sizes: Iterable[Symbol]
    ) -> Values | None:
        """Find a `point` at which these sizes are huge. It shows that a statement on large sizes is not vacuous."""
        huge = [compare(x, ">=", S(witness.HUGE)) for x in sizes]
        return self.point(hypotheses, [*huge, *more], [witness.HUGE, witness.HUGE**20, witness.HUGE // 210])

    def is_met_by_choice(self, relation: Relation) -> bool:
        """Whether the relation is λ ≥ something, for a λ that is free."""
        return LAM not in self.values and asks_for_large_lambda(relation)


def following_lambda(context: Context) -> dict[Symbol, Expr]:
    """λ's formula, if it was given one."""
    return {} if context.lam == LAM else {LAM: call("ceiling", context.lam)}


class Verdict(NamedTuple):
    """The status of the hypotheses. `conditions` leaves out given ones and cases that hold, as `valid_if` has them."""

    conditions: tuple[Condition, ...]
    valid_if: tuple[Relation, ...]


def refuted(hypotheses: Sequence[Hypothesis], values: Values) -> tuple[Condition, ...]:
    """The conditions for those hypotheses that are false at the given values, whatever the free symbols are."""
    return tuple(_condition(h, False) for h in hypotheses if _at_values(h.relations, values) is False)


def decide(hypotheses: Sequence[Hypothesis], given: Given, scope: Scope) -> Verdict:
    """The status of each hypothesis, and `valid_if`. `scope` is the range in which the answer's forms were derived."""
    scope = scope.fork()
    narrow(scope, hypotheses)
    judge = _Judge(hypotheses, given, _large_sizes(hypotheses, given))
    conditions = [judge.condition(hypothesis) for hypothesis in hypotheses]
    valid_if = solved_for_sizes(scope.conditions, hypotheses, given)
    if all(c.status != "fails" for c in conditions) and not _has_a_point(hypotheses, valid_if, given):
        _mark_conflict(conditions, hypotheses, given, scope)
    shown = (c for c in conditions if c.status != "holds" or c.role not in ("given", "case"))
    return Verdict(tuple(shown), valid_if)


def _has_a_point(hypotheses: Sequence[Hypothesis], valid_if: Sequence[Relation], given: Given) -> bool:
    """Whether some values meet all hypotheses, so that the answer is about something.

    A λ that is given as a formula may suffice only at sizes past all that are searched, so large sizes are tried first.
    """
    relations = [*valid_if, *[r for hypothesis in hypotheses for r in hypothesis.relations]]
    if LAM in given.following:
        return given.allows_large_sizes(relations) or given.point(hypotheses, valid_if) is not None
    return given.point(hypotheses, valid_if) is not None or given.allows_large_sizes(relations)


def _large_sizes(hypotheses: Sequence[Hypothesis], given: Given) -> LargeSizes:
    return given.large_sizes(r for hypothesis in hypotheses if hypothesis.role != "case" for r in hypothesis.relations)


def solved_for_sizes(
    conditions: Sequence[Relation], hypotheses: Sequence[Hypothesis], given: Given
) -> tuple[Relation, ...]:
    """The conditions, with each relation in one free size solved for that size, as n ≥ 20 ln n is by n ≥ 90."""
    found, large = list[Relation](), _large_sizes(hypotheses, given)
    for relation in conditions:
        is_alone = len(relation.free_symbols) == 1 and not relation.free_symbols & {*given.values, *given.following}
        found += (large.as_a_range(relation) if is_alone and not is_threshold(relation) else None) or [relation]
    return tuple(conditions) if found == list(conditions) else strongest(found)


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
    except Undefined:
        return False
    return False if False in truths else None if None in truths else True


class _Judge:
    """Gives the hypotheses their status in order, so that each may rest on those before it.

    Relations have three ranks: on the constants alone, on the sizes, and on λ. One may be true for large sizes only
    because of what is asked of the constants, and true for a large λ only because of what is asked of the rest. So that
    no proof is a circle, each rank has a scope of its own, which knows of the higher ranks only what the user gave.
    """

    def __init__(self, hypotheses: Sequence[Hypothesis], given: Given, large: LargeSizes) -> None:
        self._hypotheses, self._given, self._large = hypotheses, given, large
        symbols = symbols_in(*[given.put_in(r) for h in hypotheses for r in h.relations]) - given.values.keys()
        stated = [given.in_free_symbols(r) for h in hypotheses if h.name == ASSUMPTION for r in h.relations]
        self._caps = [cap for cap in map(_cap_on_lambda, stated) if cap is not None]
        self._scopes = [Scope(symbols, given.sizes, {}) for _ in range(3)]

    @cached_property
    def _assumed(self) -> Scope:
        scope = Scope(symbols_in(*[r for h in self._hypotheses for r in h.relations]), self._given.sizes, {})
        narrow(scope, [h for h in self._hypotheses if h.name == ASSUMPTION])
        return scope

    def condition(self, hypothesis: Hypothesis) -> Condition:
        given, values = self._given, self._given.values
        relations = [given.put_in(relation) for relation in hypothesis.relations]
        truth = _at_values(relations, values)
        if truth is False:
            return _condition(hypothesis, False)
        open_relations = [relation for relation in relations if not known(values, relation)]
        free = list(map(given.in_free_symbols, open_relations))
        if hypothesis.role == "case":
            limits = tuple(r for r in hypothesis.relations if self._is_a_limit(r))
            return replace(_condition(hypothesis, None if limits else truth), if_met=limits)
        if hypothesis.role == "population":
            is_met = hypothesis.is_met_by_large_lambda or all(map(given.is_met_by_choice, open_relations))
            at_caps = [substitute(r, {LAM: cap}) for cap in self._caps for r in free]
            if is_met or (at_caps and all(map(self._large.holds_in_the_end, at_caps))):
                if hypothesis.complete and (for_room := [part for r in at_caps for part in self._asked_by(r)]):
                    return self._resting_on(hypothesis, strongest(for_room), at_caps)
                return _condition(hypothesis, truth if hypothesis.complete else None)
        if hypothesis.role == "given":
            for relation in free:
                self._impose(relation, 0)
            return _condition(hypothesis, truth)
        settled = [given.in_free_symbols(r) for r in hypothesis.relations if self._follows_from_the_assumptions(r)]
        asked = [part for relation in free if relation not in settled for part in self._asked_by(relation)]
        if never := [r for r in free if asked and self._large.is_never_true(r)]:
            return _never(hypothesis, never[0], say("every {}", self._large.size_in(never[0])))
        if never := [r for r in free if hidden_in(r) and (eventual := self._large.truth_of(r)) and not eventual.holds]:
            return _never(hypothesis, never[0], say("large {}", self._large.size_in(never[0])))
        if not hypothesis.complete or not (asked or truth):
            return _condition(hypothesis, None)
        return self._resting_on(hypothesis, strongest(asked), free) if asked else _condition(hypothesis, True)

    def _follows_from_the_assumptions(self, relation: Relation) -> bool:
        """Try to prove a relation with μ or λ left as a symbol, as the prover sees more in μ ≤ n than in ⌊λ/71⌋ ≤ n."""
        side = gap(relation) if relation.free_symbols & self._given.following.keys() else None
        return side is not None and self._assumed.proves(*side)

    def _is_a_limit(self, case: Relation) -> bool:
        """Whether a case of the derivation leaves out more than small sizes."""
        if known(self._given.values, self._given.put_in(case)):
            return False
        free = self._given.in_free_symbols(case)
        return not (self._large.holds_in_the_end(free) or self._is_for_us_to_meet(free, self._scopes[0].domain))

    def _impose(self, relation: Relation, rank: int) -> Relation | None:
        """Narrow the scopes from this rank on. Returns the relation in its simplest form, or None if it was proven."""
        if (added := self._scopes[rank].impose(relation)) is not None:
            for higher in self._scopes[rank + 1 :]:
                higher.record(added)
        return added

    def _asked_by(self, relation: Relation) -> tuple[Relation, ...]:
        """What a relation asks of the free symbols beyond large sizes, in its simplest form."""
        if not relation.free_symbols:
            return () if witness.is_true(relation, {}) else (relation,)
        rank = self._large.rank(relation)
        before, added = self._scopes[rank].domain, self._impose(relation, rank)
        if added is None or is_threshold(added) or self._is_for_us_to_meet(relation, before):
            return ()
        if relation.free_symbols == {LAM} and allows_huge_populations([relation], {}):
            return ()
        if relation.has(LAM) and self._large.is_met_by_large_lambda:
            return ()
        if (eventual := self._large.truth_of(relation)) and eventual.holds:
            if eventual.needs is None or self._is_for_us_to_meet(eventual.needs, before):
                return ()
            return (_in_few_digits(eventual.needs),)
        plain = self._without_rounding(added)
        if self._large.holds_in_several_sizes(plain):
            return ()
        return self._large.as_a_range(relation) or (_in_few_digits(plain),)

    def _without_rounding(self, relation: Relation) -> Relation:
        """Drop the ceiling of λ = ⌈c·x⌉ from a relation that asks for a large λ, so that it can be solved for c."""
        rounded, side = self._given.following.get(LAM), gap(relation)
        if isinstance(rounded, ceiling) and side:
            rounded = substitute(rounded, self._given.values)
            line = linear(side.value, rounded)
            if line and line[0].is_positive and isinstance(rounded, ceiling):
                plain = compare(line[0] * rounded.args[0], ">" if side.strict else ">=", -line[1])
                solved = Scope(plain.free_symbols, self._given.sizes, {}).impose(plain)
                return relation if solved is None else solved
        return relation

    def _is_for_us_to_meet(self, relation: Relation, domain: Domain) -> bool:
        """Whether a relation only asks that the constant hidden in O(·) be large, or that in Ω(·) be small."""
        side = gap(relation)
        if side is None or not relation.free_symbols <= self._large.constants.domain.ranges.keys():
            return False
        for constant in (x for x in relation.free_symbols if isinstance(x, HiddenConstant)):
            with suppress(NoRule):
                if solved := domain.solved(*side, constant):
                    is_low, (end, _) = solved
                    if constant.freedom == (1 if is_low else -1) and (is_low or domain.shows(end, strict=True)):
                        return True
        return False

    def _resting_on(self, hypothesis: Hypothesis, asked: tuple[Relation, ...], free: list[Relation]) -> Condition:
        """An undecided condition, which says what is `asked` of the free symbols for it to hold."""
        condition = replace(_condition(hypothesis, None), if_met=asked)
        if listed(asked) in condition.text or sum(map(size, asked)) > sum(map(size, hypothesis.relations)):
            return condition
        sizes = [self._large.size_in(r) for r in free if (end := self._large.truth_of(r)) and end.needs is not None]
        when = listed([*asked, *[say("{} is large", n) for n in dict.fromkeys(sizes)]], " and ")
        return replace(condition, text=say("{}; that holds if {}", condition.text, when))


def _cap_on_lambda(relation: Relation) -> Expr | None:
    """The limit below which a relation asks λ to stay. A cap on μ = ⌊λ/k⌋ is met by the same cap on λ/k."""
    unrounded = substitute(relation, {x: x.args[0] for x in relation.atoms(floor) if x.has(LAM)})
    line = linear(side.value, LAM) if (side := gap(unrounded)) else None
    return -line[1] / line[0] if line and line[0].is_negative else None


def _in_few_digits(relation: Relation) -> Relation:
    """A limit on a symbol that is a long number is rounded inward."""
    is_a_limit = hasattr(relation, "gts") and relation.lhs.is_Symbol and relation.rhs.is_number
    if not is_a_limit or (size(relation.rhs) <= _SHORT and not relation.rhs.has(Power)):
        return relation
    limit = fraction(numbers.enclose(relation.rhs, {}), "up" if relation.gts.is_Symbol else "down", 4)
    return compare(relation.lhs, relation.rel_op, limit)


def _never(hypothesis: Hypothesis, relation: Relation, sizes: str) -> Condition:
    cause = say("{} is false for {}.", "It" if hypothesis.role == "population" else relation, sizes)
    return _failing(hypothesis, cause)


def _failing(hypothesis: Hypothesis, cause: str) -> Condition:
    """A failing condition with the cause in its remedy, and without advice that could only settle an open one."""
    advice = None if hypothesis.advice and hypothesis.advice.fix.only_decides else hypothesis.advice
    remedy = say("{} {}", cause, hypothesis.remedy) if hypothesis.remedy else cause
    return _condition(replace(hypothesis, remedy=remedy, advice=advice), False)


def allows_huge_populations(relations: Sequence[Relation], values: Values) -> bool:
    """Whether a huge λ meets these relations, in which λ alone is free."""
    return Given(values, sizes={LAM}).far_point((), relations, {LAM}) is not None


def _mark_conflict(conditions: list[Condition], hypotheses: Sequence[Hypothesis], given: Given, scope: Scope) -> None:
    """Where no point was found, mark a minimal set of conflicting hypotheses as failing, or else the form's case."""
    if given.point(hypotheses) is not None:
        remedy = "No values were found in the range for which the closed form was derived."
        advice = Advice(Fix.GIVE_SOME_VALUES)
        conditions.append(Condition("case", "fails", listed(scope.conditions), remedy, "case", advice))
        return
    conflict = list(range(len(hypotheses)))
    for index in sorted(conflict, key=lambda index: _LEFT_OUT_FIRST[hypotheses[index].role]):
        if given.point([hypotheses[other] for other in conflict if other != index]) is None:
            conflict.remove(index)
    relations = [given.put_in(r) for index in conflict for r in hypotheses[index].relations]
    if symbols_in(*relations) - given.values.keys() == {LAM}:
        nowhere = say("No λ up to {} was found that meets it", figure(witness.SEARCHED_UP_TO))
    else:
        nowhere = say("No values were found that meet it")
    for index in conflict:
        hypothesis, others = hypotheses[index], [hypotheses[other] for other in conflict if other != index]
        named = [listed(other.relations) if other.role == "given" else called(other.name) for other in others]
        cause = say("{} together with {}.", nowhere, listed(named, " and ")) if others else say("{}.", nowhere)
        if hypothesis.role != "given" or all(other.role == "given" for other in others):
            conditions[index] = _failing(hypothesis, cause)
