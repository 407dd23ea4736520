"""The relations that a bound rests on, as hypotheses for `verdict.decide`, which gives each its status.

They are, in this order: what the question states, what G1, G2 and the theorem need, the theorem's limits on every z_j,
its condition on λ, that 0 < z_j ≤ 1, and the case that the closed form was derived for. Each is stated in the symbols
of a closed form where that is possible, and else at the given values alone. Statements that are no relations, such as
M1 and M2, are not among them: those come with their status in `Levels.conditions`.

>>> import boundcalc as bc
>>> result = bc.solve(z="c/n", m="n", delta=1, gamma0="1/4", method="level-based")
>>> [(condition.name, condition.status) for condition in result.conditions], result.valid_if
([('G1', 'assumed'), ('G2', 'assumed'), ('G3', 'holds'), ('range', 'holds')], (n >= 2, c <= n))
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sympy import Expr, S

from boundcalc.asymptotics.large_n import lasting_cases
from boundcalc.engine.application import Application
from boundcalc.engine.closed_form import ClosedForm, pinned_to_values
from boundcalc.engine.evaluation import Numbers
from boundcalc.engine.orders import grows_slowly
from boundcalc.engine.population import Population
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.level_sums import Requirement, in_letters
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, J, known, symbols_in
from boundcalc.inequalities.scope import Scope, is_threshold, strongest
from boundcalc.inequalities.witness import is_true
from boundcalc.levels import extremes, premises
from boundcalc.levels.probabilities import probabilities
from boundcalc.model.errors import Advice, BoundcalcError, Fix, NoRule
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import Relation
from boundcalc.numeric.values import about, ceiling, holds
from boundcalc.verdict import Given


def hypotheses_of(numbers: Numbers, population: Population, form: ClosedForm) -> tuple[Hypothesis, ...]:
    """Collect the hypotheses. That of `on_the_case` is added later, as the orders may take further cases."""
    limits = [on_every_level(r, form, form.scope, numbers) for r in numbers.levels.statement.level_limits]
    own = on_the_population(numbers, population, form), _on_the_range(numbers, form), *_on_the_value(numbers)
    return (*numbers.checked.hypotheses, *limits, *own)


def on_the_case(form: ClosedForm, order_cases: Sequence[Relation], given: Given) -> Hypothesis:
    """State the cases that the closed form, the orders and the reduction to G1 and G2 have taken, as a hypothesis."""
    relations = (*strongest([*restricting_cases(form, given), *order_cases]), *open_cases(form.levels, given))
    text = say("the answer is derived for {}", listed(relations))
    return Hypothesis("case", relations, text, role="case", advice=Advice(Fix.CHOOSE_A_CASE))


def open_cases(levels: Application, given: Given) -> tuple[Relation, ...]:
    """The cases that were taken on the way to G1 and G2, unless the values settle them."""
    return tuple(case for case in levels.cases if not known(given.values, case))


def restricting_cases(form: ClosedForm, given: Given) -> tuple[Relation, ...]:
    """The cases that a closed form took, but for those that only leave out small sizes."""
    levels, values = form.levels, given.values
    sizes = premises.growing(levels) - values.keys()
    taken = [c for c in form.scope.cases if not known(values, c) and not (is_threshold(c) and c.gts in sizes)]
    large = levels.large_symbols - values.keys() - given.following.keys()
    return lasting_cases(taken, form.whole_range, premises.varying(levels) - values.keys(), large, values)


def _on_the_range(numbers: Numbers, form: ClosedForm) -> Hypothesis:
    """State the hypothesis that 0 < z_j ≤ 1, together with the ranges of δ and γ0."""
    levels, (letter, formula) = numbers.levels, numbers.levels.probabilities
    letter = "z" if levels.gamma1 else letter  # as the s_j in use may then be below the stated ones
    if (written := probabilities(formula)).indices == (J,):
        name = premises.variable(f"{letter}_j", levels.context)
        text = say("0 < {} ≤ 1 for {} from {} to {}", name, J, levels.first, levels.last)
    else:
        text = say("0 < {} ≤ 1 on every level {}", letter, written.level_name)
    relations, fix = (*premises.rates(levels), *form.limits), Fix.ASSUME_OR_GIVE_VALUES
    if not (is_complete := form.limits_suffice or numbers.terms is not None):
        text, fix = say("{}, which could not be shown in symbols", text), Fix.GIVE_VALUES
    if needed := [r for r in relations if not (known(numbers.values, r) or is_threshold(r))]:
        stated = premises.new_scope(levels, form.scope.domain.ranges, {})
        if needed := [relation for relation in needed if stated.fork().impose(relation) is not None]:
            text = say("{}, and {}", text, listed(needed))
    return Hypothesis("range", relations, text, role="range", complete=is_complete, advice=Advice(fix))


def _on_the_value(numbers: Numbers) -> list[Hypothesis]:
    """Add a hypothesis for a user's theorem whose bound is negative, or whose formulas may be undefined."""
    levels, value = numbers.levels, numbers.value
    if value is not None and value < 0:
        return [Hypothesis("E[T] ≥ 0", (S.false,), "the bound is negative here", "Check the theorem.", "theorem")]
    doubts = levels.statement.open_doubts(levels.theorem.population, levels.theorem.bound) if value is None else []
    if not doubts:
        return []
    text = say("the theorem has values, for which it needs {}", listed(map(in_letters, dict.fromkeys(doubts))))
    return [Hypothesis("values", (), text, role="theorem", complete=False, advice=Advice(Fix.GIVE_VALUES))]


# The theorem's limits on every z_j, such as z_j < γ0


def on_every_level(requirement: Requirement, form: ClosedForm, scope: Scope, numbers: Numbers | None) -> Hypothesis:
    """The limit in the symbols of a form, within the scope. Where that fails, it is checked in the `numbers` alone."""
    levels, relation = form.levels, requirement.relation
    found, limit = Hypothesis(requirement.name, (), requirement.text, role="theorem"), form.put_in(relation.rhs)
    values, truth = (numbers.values, _limit_in_numbers(relation, limit, numbers)) if numbers else ({}, None)
    if truth is False:
        return replace(found, relations=(S.false,))
    relations = _limit_in_symbols(relation, limit, form, scope)
    if relations is not None and all(is_true(r, values) for r in relations if truth and known(values, r)):
        return replace(found, relations=relations)
    symbols = sorted(symbols_in(levels.z, levels.m, levels.first, limit), key=str) if truth else []
    return replace(found, relations=tuple(compare(x, "==", values[x]) for x in symbols), complete=bool(truth))


def _limit_in_numbers(relation: Relation, limit: Expr, numbers: Numbers) -> bool | None:
    terms, least = numbers.terms, numbers.least
    if terms is None or least is None or not known(numbers.values, limit):
        return None
    if relation.gts == relation.lhs:
        return is_true(compare(least.value, relation.rel_op, limit), numbers.values) or (False if least.exact else None)
    terms.values.update(numbers.values)
    with suppress(BoundcalcError):
        return terms.first_outside(limit, strict=relation.rel_op == "<") is None
    return None


def _limit_in_symbols(relation: Relation, limit: Expr, form: ClosedForm, scope: Scope) -> tuple[Relation, ...] | None:
    """Relations without j that are equivalent to the limit on every level, if there are any."""
    if relation.gts == relation.lhs:
        return (compare(form.z_min.value, relation.rel_op, limit),) if form.z_min.exact else None
    trial, is_strict = scope.fork(), relation.rel_op == "<"
    with suppress(NoRule):
        doubtful = [
            piece for piece in form.partition.pieces if not piece.domain(trial).shows(limit - piece.term, is_strict)
        ]
        tops = [extremes.greatest(piece, trial) for piece in doubtful]
        if form.partition.pieces and trial.conditions == scope.conditions and all(top.exact for top in tops):
            return tuple(compare(top.value, relation.rel_op, limit) for top in tops)
    return None


# The theorem's condition on λ


def least_formula(relation: Relation | None) -> Expr | None:
    """The P of a condition λ ≥ P, unless it has λ in it."""
    return relation.rhs if relation is not None and relation.lhs == LAM and not relation.rhs.has(LAM) else None


def sufficient_formula(numbers: Numbers, relation: Relation | None, form: ClosedForm) -> Expr | None:
    """For a theorem with λ on both sides, return a P without λ such that every λ ≥ P meets its condition."""
    if least_formula(relation) is not None or form.population is None or numbers.checked.constants_move:
        return None
    formula = numbers.levels.statement.population_for_every_lambda
    return form.put_in(formula) if formula is not None and (form.z_min.exact or not form.has_z_min) else None


def on_the_population(numbers: Numbers, population: Population, form: ClosedForm) -> Hypothesis:
    """State the theorem's condition on λ, in numbers if they decide it, and else in the closed form's symbols."""
    levels, relation = numbers.levels, population.condition.in_symbols(form)
    text = say("λ ≥ {}", in_letters(levels.theorem.population)) if relation is None else say("{}", relation)
    if decided := population.condition.as_decided(numbers):
        remedy, advice = (decided.remedy, None) if decided.remedy else _remedy(numbers, population, form, relation)
        return replace(decided, text=decided.text or text, remedy=remedy, advice=advice)

    is_chosen = levels.context.lam == LAM and LAM not in numbers.values
    needed = levels.statement.population_in_forms.upper
    # Where the theorem has λ on both sides, every large λ meets it if the right-hand side grows slowly.
    is_slow = needed is not None and needed.has(LAM) and not numbers.checked.constants_move and grows_slowly(needed)
    is_overtaken = is_chosen and relation is not None and is_slow
    is_free = is_overtaken or (is_chosen and least_formula(relation) is not None)
    found = Hypothesis(levels.population_condition, (), text, role="population")
    if relation is None or not form.has_z_min:
        is_free = is_free and LAM not in symbols_in(*form.valid_if)
        # Without a formula for z*, the condition is stated at z* = 1. That can only refute it.
        is_necessary = levels.statement.falls_with_z_min and not levels.statement.is_summed
        necessary = (substitute(relation, {form.z_min.value: S.One}),) if relation is not None and is_necessary else ()
        return replace(found, relations=necessary, complete=is_free, advice=Advice(Fix.GIVE_VALUES))
    if is_free:
        text = say("{}, by the choice of λ", relation)
    elif least_formula(relation) is not None:
        text = say("{}", substitute(relation, {LAM: levels.context.lam}))
    remedy, advice = _remedy(numbers, population, form, relation)
    return replace(
        found, relations=(relation,), text=text, remedy=remedy, advice=advice, is_met_by_large_lambda=is_overtaken
    )


def _remedy(
    numbers: Numbers, population: Population, form: ClosedForm, relation: Relation | None
) -> tuple[str, Advice | None]:
    """What to say if the λ in use turns out to be too small or too large."""
    levels, values, least, end = numbers.levels, numbers.values, population.least, population.end
    if numbers.population_holds:
        return "", None
    if least and (lam := values.get(LAM)) is not None and lam < least:
        cause = say("λ = {} is too small by {} (a factor of {}).", lam, least - lam, about(least / lam, {}, "up", 3))
        return cause, Advice(Fix.USE_LAMBDA if end or population.is_unexplored else Fix.USE_LAMBDA_OR_MORE, (least,))
    if least and end:
        return f"It holds for λ from {least} to {end - 1}.", None
    is_necessary = form.population and form.population.exact and not levels.theorem.population.has(LAM)
    if is_necessary and relation is not None and relation.lhs.is_Symbol and known(values, relation.rhs):
        return say("{} must be at least {}.", relation.lhs, ceiling(relation.rhs, values)), None
    return "", None if levels.context.lam == LAM else Advice(Fix.LEAVE_LAMBDA_OUT)


def range_with_the_population(numbers: Numbers, population: Population, form: ClosedForm) -> Scope:
    """The form's range, narrowed by what the condition on λ says beyond λ ≥ lambda_min.

    That is the condition itself if it has λ on both sides, and else what a given λ asks of the free symbols.
    """
    scope, values, asked = form.scope.fork(), numbers.values, numbers.levels.context.lam
    relation = population.condition.in_symbols(form)
    if least_formula(relation) is None:
        # With bounds in the place of its sums, the relation may be false where the condition is true.
        if numbers.population_holds and (relation is None or not is_true(relation, values)):
            return _at_the_values_alone(numbers, population, form)
        if relation is not None:
            scope.record(relation)
    elif relation is not None and asked != LAM and (asked.free_symbols or not known(values, relation)):
        at_asked = substitute(relation, {LAM: asked})
        added: Relation | None = at_asked
        with suppress(NoRule):
            added = scope.fork().impose(at_asked)
        if added is None:
            return scope
        if is_threshold(added) and not (known(values, added) and not holds(added, values)):
            scope.record(added)
        elif not known(values, at_asked) or holds(at_asked, values):
            scope.record(at_asked)
    return scope


def _at_the_values_alone(numbers: Numbers, population: Population, form: ClosedForm) -> Scope:
    """The range in which the numbers showed the condition on λ. If λ has no value, they showed it for every λ."""
    levels, least, lam = numbers.levels, population.least, numbers.values.get(LAM)
    values = {x: value for x, value in numbers.values.items() if x != LAM}
    formulas = levels.z, levels.m, levels.first, levels.delta, levels.gamma0, *levels.theorem_symbols
    scope = pinned_to_values(form, values, *formulas).scope
    if lam is not None:
        is_open = least is not None and lam >= least and not population.is_in_doubt
        scope.record(compare(LAM, ">=", S(least)) if least and is_open else compare(LAM, "==", lam))
    return scope


def restrictions_on_lambda(
    numbers: Numbers, population: Population, form: ClosedForm, valid_if: Sequence[Relation]
) -> tuple[Relation, ...]:
    """What a λ must meet besides λ ≥ lambda_min."""
    on_lambda = tuple(relation for relation in valid_if if relation.has(LAM))
    if not population.least:
        relation = population.condition.in_symbols(form)
        has_a_formula = least_formula(relation) is not None or sufficient_formula(numbers, relation, form) is not None
        return tuple(c for c in on_lambda if has_a_formula and c not in (*form.scope.cases, relation))
    if population.restrictions is None:
        return (compare(LAM, "==", S(population.least)),)
    if numbers.checked.levels_move and (not form.limits_suffice or numbers.levels.statement.level_limits):
        return on_lambda
    return population.restrictions
