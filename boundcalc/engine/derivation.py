"""A bound's derivation: the one object that every format prints.

It holds the hypotheses with their status, and the chain

    the theorem's sums  ≤  closed form,  simple form,  short form  =  O(order).

Each form is a bound on the sums, with its reason and its range. The default answer, `--details`, `--steps`, JSON and
the written theorem all take their formulas from here. `bound_of` fills in the record that they share, and `steps_of`
lays the chain out as the paper's five steps.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy
from sympy import Add, Expr

from boundcalc.engine.application import Application
from boundcalc.engine.crosscheck import Forms
from boundcalc.engine.evaluation import Numbers
from boundcalc.engine.hypotheses import least_formula, restrictions_on_lambda, sufficient_formula
from boundcalc.engine.orders import Orders
from boundcalc.engine.population import Population
from boundcalc.formula.build import substitute
from boundcalc.formula.display import EXPECTED_TIME, big_o
from boundcalc.formula.level_sums import LevelTotal, in_letters, totals_in
from boundcalc.formula.prose import brief, figure, listed, say
from boundcalc.formula.symbols import LAM, MU, J, N, Z, known, symbol
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import premises
from boundcalc.levels.premises import variable
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.shapes import Z_STAR_RULE
from boundcalc.levels.sums import Form
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.model.records import Bound, Condition, Line, Quantity, Step
from boundcalc.model.types import ByLevel, Values
from boundcalc.numeric.values import evaluated, rounded, whole
from boundcalc.theorems.statement import WAITING, TermByTerm
from boundcalc.verdict import Given, Verdict


class SumBound(NamedTuple):
    """One of the theorem's sums is at most `first`, for the `reason`, and so at most `short`."""

    first: Expr
    reason: str
    short: Expr


@dataclass(frozen=True)
class ShortSteps:
    """How the short forms follow from the theorem.

    δ and γ0 stand in the `sums` by their names, whose values are the `constants`. The sums are for z_j that are a
    `share` of some `probabilities`. Those may be lower than the stated ones, as some factors were `replaced`, perhaps
    by one of the `abbreviations`. None of them is below `least`. If the sums `are_numbers`, they were taken level by
    level. Where no shorter forms were found, `least` is None, and the sums have their simple forms.
    """

    constants: Values
    share: Expr
    probabilities: ByLevel
    sums: Mapping[LevelTotal, SumBound]
    replaced: Mapping[Expr, Expr] = field(default_factory=dict)
    abbreviations: Values = field(default_factory=dict)
    least: Expr | None = None
    are_numbers: bool = False
    named_share: Values = field(default_factory=dict)  # its value, if it has a name of its own

    def written_out(self, formula: Expr) -> Expr:
        return substitute(formula, {**self.abbreviations, **self.constants, **self.named_share})


@dataclass(frozen=True)
class Derivation:
    """What each stage of the pipeline found. `bound` is the record that an answer shows.

    `hypotheses` are all that it rests on, and `scope` is the range on which they were decided, for the `given` symbols.
    """

    levels: Application
    numbers: Numbers
    forms: Forms
    orders: Orders
    hypotheses: tuple[Hypothesis, ...]
    given: Given
    scope: Scope
    bound: Bound
    short_steps: ShortSteps | None = None


def notes_on(levels: Application, delta: Expr) -> list[str]:
    """The levels' own notes, and one more if the `delta` in use is below the δ that the user claims."""
    if delta == 1 and levels.delta != 1 and levels.rates_are_claimed:
        return [*levels.notes, "The theorem needs δ ≤ 1. G2 with a larger δ implies G2 with δ = 1, so δ = 1 is used."]
    return list(levels.notes)


def bound_of(numbers: Numbers, population: Population, forms: Forms, orders: Orders, decided: Verdict) -> Bound:
    """The record of a bound. If a condition fails, it has the least λ and the constants, but no runtime."""
    levels, values, form = numbers.levels, numbers.values, forms.form

    def quantity(value: Quantity, order: Expr | None, own: Form | None) -> Quantity:
        """The value with its order, and with its closed form if that may be shown."""
        if own is None or not forms.is_checked:
            return replace(value, order=order, expr=None, exact=False)
        return replace(value, order=order, expr=own.expr, exact=own.exact)

    least = quantity(whole(population.least), orders.lambda_min, None)
    if forms.is_checked:
        relation, is_exact = population.condition.in_symbols(form), bool(form.population and form.population.exact)
        simple = sufficient_formula(numbers, relation, form)
        least = replace(least, expr=least_formula(relation), exact=is_exact, simple=simple)
    z_min = evaluated(numbers.least.value, values) if numbers.least else Quantity()
    bound = Bound(
        levels.source,
        (*levels.conditions, *decided.conditions),
        lambda_min=least,
        lam=whole(int(values[LAM]) if LAM in values else None, expr=levels.context.lam),
        delta=replace(evaluated(numbers.checked.delta, values), expr=form.delta),
        gamma0=evaluated(levels.gamma0, values),
        gamma1=evaluated(levels.gamma1, values) if levels.gamma1 is not None and levels.further else None,
        psi0=levels.region and evaluated(levels.region.psi0, values),
        z_min=quantity(z_min, orders.z_min, Form(form.z_min.value, form.z_min.exact, "", form.z_min.value)),
        valid_if=decided.valid_if,
        lambda_if=restrictions_on_lambda(numbers, population, form, decided.valid_if),
        constants=orders.constants,
    )
    notes = notes_on(levels, form.delta)
    if bound.status == "not-applicable":
        conditions = tuple(_with_a_caveat(condition, levels, values) for condition in bound.conditions)
        return replace(bound, conditions=conditions, notes=(*notes, *population.notes))

    def part(formula: TermByTerm, order: Expr | None) -> Quantity:
        value = None if numbers.value is None else numbers.enclose(formula.exact)
        return quantity(rounded(value, "up"), order, form.of(formula))

    if parts := levels.statement.parts:
        bound = replace(bound, waiting=part(parts[0], orders.waiting), takeover=part(parts[1], orders.takeover))
    upper, large = quantity(rounded(numbers.value, "up"), orders.upper, form.bound), levels.large_symbols
    return replace(
        bound,
        upper=replace(upper, simple=form.bound.simple) if form.bound and forms.is_checked else upper,
        costliest=numbers.costliest(),
        order_if=orders.only_if,
        large=tuple(x.name for x in large - {N, LAM, MU}) if N in large else (),
        notes=(*notes, *_notes(numbers, population, forms, orders)),
    )


def _notes(numbers: Numbers, population: Population, forms: Forms, orders: Orders) -> Iterator[str]:
    """What a reader should know of a bound that applies: where it is cruder than it might be, and what it lacks."""
    form = forms.form
    if not forms.is_checked:
        yield "No closed form is shown, as none could be confirmed by direct summation."
    elif form.bound is None:
        yield "No closed form is shown, as no rule bounds the theorem's sums from above."
    elif any(Z_STAR_RULE in total.reason for total in form.sums.values()):
        yield "No rule fits this z_j, so the closed form is the z* bound. A value is still the exact sum."
    if forms.is_checked and not form.has_z_min:
        of = "z_j" if form.levels.s is None else _from_s(form.levels)
        yield say("{} stands for the least {}, for which no formula was found.", form.z_min.value, of)
    yield from population.notes
    if numbers.value is not None and numbers.value.rel_accuracy_bits() < 19:
        yield "The sum could not be enclosed to six digits. The value is still an upper bound."
    if not orders.tight:
        yield "The order is an upper bound that may not be tight."
    yield from orders.notes


def _from_s(levels: Application) -> str:
    return say("z_j = {}", "γ0·s_j" if levels.share == levels.gamma0 else levels.share * symbol("s_j"))


def _with_a_caveat(condition: Condition, levels: Application, values: Values) -> Condition:
    """The condition on λ may fail only because δ and γ0 were chosen without knowing the values. It then says so."""
    if condition.role != "population" or condition.status != "fails":
        return condition
    chosen = premises.chosen_constants(levels.context, levels.delta, levels.gamma0)
    is_a_ga = levels.s is not None  # UMDA's constants are those of its proof
    if not (is_a_ga and chosen) or known(values, LAM, levels.delta, levels.gamma0):
        return condition
    caveat = say("That is for our {}. Other constants may allow it.", listed(chosen, " and "))
    return replace(condition, remedy=listed(filter(None, (condition.remedy, caveat)), " "))


# The paper's five steps


def five_steps(levels: Levels, on_g3: Iterable[Line], on_the_sum: Iterable[Line]) -> tuple[Step, ...]:
    """The first three steps come with the levels. The last is left out where a condition fails."""
    titles = "The levels", "Condition G2", "Condition G1", "Condition G3"
    steps, last = tuple(map(Step, titles, (*levels.working, tuple(on_g3)))), tuple(on_the_sum)
    return (*steps, Step("The sum", last)) if last else steps


def steps_of(derivation: Derivation) -> tuple[Step, ...]:
    """The derivation with the user's own quantities. Each line has the reason of the rule that gave it."""
    return five_steps(derivation.levels, _on_g3(derivation), _on_the_sum(derivation))


def _at(derivation: Derivation) -> str:
    given = [say("{} = {}", x, v) for x, v in sorted(derivation.numbers.values.items(), key=str) if x != LAM]
    return say("At {}, the", listed(given)) if given else "The"


def _on_g3(derivation: Derivation) -> Iterator[Line]:
    levels, form, least = derivation.levels, derivation.forms.form, derivation.bound.lambda_min
    z_min = form.z_min.value if not form.has_z_min else variable("z_min", levels.context)
    asks = say("{} asks for {} ≥ {}", levels.population_condition, LAM, in_letters(levels.theorem.population, z_min))
    if levels.further:
        values = listed(say("{} = {}", x, form.constants[x]) for x in levels.further)
        yield Line(say("The theorem's constants are at most {}.", values))
    if derivation.forms.is_checked and form.population:
        how = "the least z_j" if form.z_min.exact or not form.has_z_min else "a lower bound on every z_j"
        if form.has_z_min:
            yield Line(how, z_min, "=" if form.z_min.exact else "≥", form.z_min.value)
        else:
            yield Line(say("Write {} for {}.", z_min, how))
        if totals_in(levels.theorem.population) and not form.population.exact:
            yield Line(say("{}, here with its sums bounded from above", asks), LAM, "≥", form.population.simple)
        else:
            yield Line(asks, LAM, "≥", form.population.expr)
    else:
        yield Line(say("{}.", asks))
    if least and least.simple is not None:
        yield Line(say("{} right-hand side is at most {}.", _at(derivation), brief(least.simple)))
    if least and least.decimal:
        yield Line(say("{} least λ that meets all conditions is {}.", _at(derivation), least.decimal))
    for condition in derivation.bound.conditions:
        if condition.role == "theorem" and condition.status == "holds":
            yield Line(say("The theorem's condition {} holds.", condition.name))


def _on_the_sum(derivation: Derivation) -> Iterator[Line]:
    form, bound, stated = derivation.forms.form, derivation.bound, derivation.levels.statement.bound
    if not (upper := bound.upper):
        return
    closed = form.bound if derivation.forms.is_checked else None
    formula = stated.upper if closed and stated.upper is not None else stated.exact
    names, reason = _names_of_sums(derivation.levels, formula), bound.source
    if formula != stated.exact:
        yield Line(reason, EXPECTED_TIME, "≤", form.assembled(stated.exact, lambda t: _written_sum(derivation, t)))
        reason = "each term bounded by logarithms and powers, as z* ≤ z_j ≤ 1"
    are_two = len(names) == 2
    if names:
        reason += ", with the two sums below" if are_two else ", with the sums below"
    yield Line(reason, EXPECTED_TIME, "≤", form.assembled(formula, names.__getitem__))
    for total, name in names.items():
        yield Line("", name, "=", _written_sum(derivation, total))
        if closed:
            own = form.sums[total]
            yield Line(own.reason, None, "=" if own.exact else "≤", own.expr)
            # The simple form bounds the sum. It need not bound the closed form, unless that is the sum itself.
            if own.simple != own.expr:
                yield Line(own.simple_reason or "simplified", None if own.exact else name, "≤", own.simple)
    if closed:
        yield Line(f"the closed forms of {'both' if are_two else 'the'} sums", EXPECTED_TIME, "≤", closed.expr)
    if closed and closed.simple != closed.expr:
        yield Line("their simpler bounds", None if closed.exact else EXPECTED_TIME, "≤", closed.simple)
    yield from _on_the_short_form(derivation, names)
    if upper.order is not None:
        yield Line(_why_that_order(derivation), EXPECTED_TIME, "=", big_o(upper.order))
    if upper.decimal and bound.lam:
        sentence = "{} sums themselves, for λ = {} and rounded up, give {} ≤ {}."
        yield Line(say(sentence, _at(derivation), bound.lam.decimal, EXPECTED_TIME, figure(upper.decimal, "up")))


def _on_the_short_form(derivation: Derivation, names: Mapping[LevelTotal, Expr]) -> Iterator[Line]:
    steps, bound = derivation.short_steps, derivation.bound
    if steps is None or steps.least is None or bound.upper_short is None:
        return
    lowered = [
        say("{} ≥ {}", factor, lower) for factor, lower in steps.replaced.items() if lower not in steps.abbreviations
    ]
    uses = say(" It uses {}.", listed(lowered, " and ")) if lowered else ""
    yield Line(say("The short form holds if {}.{}", listed(map(brief, bound.short_if), " and "), uses))
    for total, own in steps.sums.items():
        reason = "; ".join(filter(None, [own.reason, "in fewer terms" if own.short != own.first else ""]))
        yield Line(reason or "as above", names[total], "≤", steps.written_out(own.short))
    yield Line("with the constants rounded up", EXPECTED_TIME, "≤", bound.upper_short.expr)


def waiting_first(formula: Expr) -> list[LevelTotal]:
    """The sums in a theorem's formula, with Σ 1/z_j first."""
    return sorted(totals_in(formula), key=lambda total: total != WAITING)


def _names_of_sums(levels: Application, formula: Expr) -> dict[LevelTotal, Expr]:
    """A name for each sum of a formula, with that for waiting first."""
    totals = waiting_first(formula)
    others = [total for total in totals if total != WAITING]
    names = {total: "S_take" if len(others) == 1 else f"S_{k}" for k, total in enumerate(others, 1)}
    return {total: variable(names.get(total, "S_wait"), levels.context) for total in totals}


def _written_sum(derivation: Derivation, total: LevelTotal) -> Expr:
    """One of the theorem's sums with a Σ, piece by piece where the closed form has pieces."""
    levels, form = derivation.levels, derivation.forms.form

    def term(z: Expr) -> Expr:
        return substitute(form.put_in(total.summand), {Z: z})

    if form.partition.pieces and derivation.forms.is_checked and not total.skipped:
        return Add(*[sympy.Sum(term(piece.term), (J, piece.first, piece.last)) for piece in form.partition.pieces])
    return probabilities(levels.z).written_sum(term, levels.first, levels.last, total.skipped)


def _why_that_order(derivation: Derivation) -> str:
    orders, bound, reason = derivation.orders, derivation.bound, say("from the factors of z_j")
    if derivation.levels.theorem.population == 1:
        orders = replace(orders, takeover=None, lambda_min=None)
    if orders.waiting is not None and orders.takeover is not None:
        reason = say("waiting is {} and takeover is {}, {}", big_o(orders.waiting), big_o(orders.takeover), reason)
    if orders.lambda_min is not None:
        reason = say("{}; G3 asks for a λ of the order {}", reason, orders.lambda_min)
    return say("{}; for {}", reason, listed(bound.order_if)) if bound.order_if else reason
