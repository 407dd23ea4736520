"""The pipeline that takes a theorem, applied to some levels, to its bound. Start reading the engine here.

    ranges → least λ → sums → closed form and cross-check → hypotheses → order → verdict → large n → short form

Each stage is a function in a file of its own, which returns a record. The first three work in numbers, and so find
little while a symbol is free. The others work in symbols. The order comes before the verdict, because a case that an
order takes is one of the hypotheses.

Throughout the engine, `levels` is an `Application`: G1 and G2 together with the theorem. "Population" is short for the
theorem's condition on λ, a "size" is a symbol that tends to infinity, as n does, and the "rates" are δ and γ0.

>>> import boundcalc as bc
>>> result = bc.solve(z="(n-j)/(e n)", first_level=0, m="n+1", delta="1/3", gamma0="1/2", method="level-based")
>>> bound = result.bounds["level-based"]
>>> bound.lambda_min_short, bound.upper_short, bound.upper.order
(144*log(n) + 630, 274*lamda*n + 196*n*(log(n) + 1), lamda*n)
"""

from __future__ import annotations

from dataclasses import replace

from boundcalc import verdict
from boundcalc.engine.application import Application, check_ranges
from boundcalc.engine.cases import orders_of
from boundcalc.engine.conclusion import conclusion
from boundcalc.engine.crosscheck import checked_forms
from boundcalc.engine.derivation import Derivation, bound_of, steps_of
from boundcalc.engine.evaluation import Numbers, take_sums
from boundcalc.engine.general_form import flattened, with_standing_sums
from boundcalc.engine.hypotheses import hypotheses_of, on_the_case, range_with_the_population
from boundcalc.engine.population import condition_on_lambda
from boundcalc.engine.short_forms import with_short_forms
from boundcalc.formula.symbols import LAM
from boundcalc.formula.unknowns import has_unknowns


def derive(levels: Application, in_full: bool = True) -> Derivation:
    """Run all stages. Without `in_full`, the short forms and the lines of `--steps` are left out."""
    if has_unknowns(levels.z):
        return with_standing_sums(levels, derive(flattened(levels), in_full=False))

    checked = check_ranges(levels)
    population = condition_on_lambda(checked).population()
    numbers = take_sums(checked, population.least, population.condition.holds)

    given, forms = numbers.given, checked_forms(numbers, population)
    hypotheses = hypotheses_of(numbers, population, forms.form)
    orders = orders_of(numbers, population, forms, hypotheses)

    hypotheses += (on_the_case(forms.form, orders.cases, given),)
    scope = range_with_the_population(numbers, population, forms.form)
    for case in orders.cases:
        scope.record(case)
    bound = bound_of(numbers, population, forms, orders, verdict.decide(hypotheses, given, scope))

    derivation = Derivation(levels, numbers, forms, orders, hypotheses, given, scope, bound)
    derivation = replace(derivation, bound=replace(bound, asymptotic=conclusion(derivation)))
    if not in_full:
        return derivation
    derivation = with_short_forms(derivation)
    return replace(derivation, bound=replace(derivation.bound, steps=steps_of(derivation)))


def evaluate(levels: Application, lam: int | None = None) -> Numbers:
    """The first three stages alone, for a search that needs many numbers. With `lam`, they are taken at that λ."""
    checked = check_ranges(levels if lam is None else levels.at_population(lam))
    condition = condition_on_lambda(checked)
    least = None if LAM in checked.levels.context.values else condition.least().value
    return take_sums(checked, least, condition.holds)
