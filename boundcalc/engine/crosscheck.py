"""Choose a closed form that holds at the given values, and compare it with direct summation before it is shown.

The rules take cases, so one z_j may have several closed forms: for large sizes, near the given values, and at a point
that meets the hypotheses. The first whose range fits the question is compared with the theorem's own sums, taken level
by level in ball arithmetic. That is done at the given values, or else at a small point of the form's range. A form that
is on the wrong side there is replaced by the bound with z*, and so is one for which no point is found.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from sympy import Min, S, Symbol

from boundcalc.engine.closed_form import ClosedForm, by_least, closed_form, pinned_to_values
from boundcalc.engine.evaluation import Numbers, Totals
from boundcalc.engine.hypotheses import on_the_population, restricting_cases
from boundcalc.engine.population import Population
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.level_sums import GAMMA0, totals_in
from boundcalc.formula.series import Series
from boundcalc.formula.symbols import LAM, known, symbols_in
from boundcalc.inequalities import witness
from boundcalc.levels import premises, ranges
from boundcalc.levels.extremes import Extreme
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.sums import Form
from boundcalc.levels.terms import LevelTerms
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.model.types import Relation, Values
from boundcalc.numeric.values import enclose, is_upper_bound, rational
from boundcalc.theorems.statement import TermByTerm

_MOST_LEVELS = 10**60
_LONG_LIST = 1_000
_TRIED_SIZES = (1200, 10**6 + 1, 10**20)


class Forms(NamedTuple):
    """`form` holds at the given values, and may be shown if it `is_checked`. The orders come from `for_large_sizes`."""

    form: ClosedForm
    is_checked: bool
    for_large_sizes: ClosedForm


def checked_forms(numbers: Numbers, population: Population) -> Forms:
    """Return the first closed form that fits the question if direct summation confirms it, and else the z* bound."""
    levels, values, least = numbers.levels, numbers.values, numbers.least
    constants = premises.constant_values(levels)
    if numbers.given.point([*numbers.checked.hypotheses, Hypothesis("range", premises.rates(levels))]) is None:
        crude = by_least(levels, constants)  # no values meet the premises, so there is nothing to derive
        return Forms(crude, False, crude)
    large = closed_form(levels, constants, refuse=numbers.terms is None)
    if not large.limits_suffice and numbers.terms is None:
        _refuse_if_never_in_range(numbers)

    form = next((form for form in _candidates(numbers, population, large) if _fits(form, numbers, population)), None)
    formulas = levels.z, levels.m, levels.first
    if form and form.has_z_min and agrees(form, numbers):
        form = pinned_to_values(form, values, *formulas) if least and not form.limits_suffice else form
        return Forms(form, True, large)
    if least:
        form = pinned_to_values(by_least(levels, values, Extreme(least.value, least.exact)), values, *formulas)
    elif not form or form.has_z_min:
        form = by_least(levels, values)
    return Forms(form, agrees(form, numbers), large)


def _refuse_if_never_in_range(numbers: Numbers) -> None:
    """Refuse a z_j that is out of its range at each of some large values of the one size that is free."""
    levels, formula = numbers.levels, numbers.levels.probabilities[1]
    free = symbols_in(formula, levels.m, levels.first) - numbers.values.keys()
    if len(free) != 1 or not free <= symbols_in(levels.m) - {LAM}:
        return
    if probabilities(formula).term.has(Series):  # too slow at those sizes
        return
    errors = []
    for size in _TRIED_SIZES:
        point = {**numbers.values, **dict.fromkeys(free, S(size))}
        if numbers.checked.needs_fail(point) or not (error := ranges.error_at(levels, point)):
            return
        errors.append(error)
    raise errors[0]


def _candidates(numbers: Numbers, population: Population, large: ClosedForm) -> Iterator[ClosedForm]:
    """The forms for large sizes, for the given values, and for values that meet the hypotheses.

    Before those comes one for the whole question, if the form for large sizes covers only a case of a minimum.
    """
    levels, values, given = numbers.levels, numbers.values, numbers.given
    if isinstance(levels.z, Min) and restricting_cases(large, given):
        whole = closed_form(levels, values, cuts_minima=False)
        yield from [] if restricting_cases(whole, given) else [whole]
    yield large
    if values.keys() & premises.varying(levels):
        yield closed_form(levels, values)
    point = given.point([*numbers.checked.hypotheses, on_the_population(numbers, population, large)])
    if point and point != values:
        lam = substitute(given.following.get(LAM, LAM), point)
        yield closed_form(levels, {**point, LAM: lam} if lam.is_number else point)


def _fits(form: ClosedForm, numbers: Numbers, population: Population) -> bool:
    """Whether the form's range meets the question's. Where the question's is empty, the verdict will say so."""
    relations, values, condition = form.valid_if, numbers.values, population.condition
    has_a_lower_z_min = numbers.population_holds and form.has_z_min and not form.z_min.exact
    if condition.is_stated_in_the_range and has_a_lower_z_min and (on_size := condition.in_symbols(form)) is not None:
        relations = (*relations, on_size)
    if numbers.checked.needs_fail(values):
        relations = form.scope.cases
    if not all(witness.is_true(relation, values) for relation in relations if known(values, relation)):
        return False
    if all(known(values, case) for case in form.scope.cases):
        return True
    hypotheses = [*numbers.checked.hypotheses, on_the_population(numbers, population, form)]
    return numbers.given.point(hypotheses, relations) is not None or numbers.given.point(hypotheses) is None


# The comparison


def _is_accurate(sample: Totals, form: ClosedForm) -> bool:
    """Whether all sums can be enclosed to three digits at this point, without which a comparison says little."""
    statement = form.levels.statement
    with suppress(BoundcalcError):
        sums = map(sample.total, {*form.sums, *totals_in(statement.bound.exact, statement.population.exact)})
        return all(total.rad() < (abs(total.mid()) + 1) / 1000 for total in sums)
    return False


def samples(form: ClosedForm, numbers: Numbers, elsewhere: bool = False) -> list[Totals]:
    """Return the theorem's own sums at some points of a form's range, to compare the form with.

    The point is that of the given values, unless the form is for `elsewhere`. Failing that, it has a small size, and is
    taken with up to two values of λ.
    """
    levels = numbers.levels
    if numbers.value is not None and numbers.totals and not elsewhere and _is_accurate(numbers.totals, form):
        return [numbers.totals]
    unassumed = [c for c in form.valid_if if c not in levels.context.assumptions]
    values = {x: value for x, value in numbers.values.items() if x != LAM}
    pins = {c.lhs: c.rhs for c in form.valid_if if c.rel_op == "==" and isinstance(c.lhs, Symbol) and c.rhs.is_number}
    # A form that is right at a point beyond the assumptions has been compared too, though it need not be right there.
    for relations, fixed in ((form.valid_if, values), (form.valid_if, pins), (unassumed, values)):
        if found := _samples_in(relations, fixed | pins, form):
            return found
    return []


def _samples_in(relations: Sequence[Relation], values: Values, form: ClosedForm) -> list[Totals]:
    if not all(witness.is_true(r, values) for r in relations if r.free_symbols <= values.keys()):
        return []
    levels, found = form.levels, list[Totals]()
    constants = levels.variables(form.delta, levels.gamma0)

    def accept(point: Values) -> bool:
        if not (terms := _terms_at(levels, point)):
            return False
        sample = Totals(levels.statement, terms, point, constants)
        if is_accurate := _is_accurate(sample, form):
            found.append(sample)
        return is_accurate

    symbols = symbols_in(levels.z, levels.m, levels.first, levels.delta) | levels.theorem_symbols
    if any(formula.exact.has(GAMMA0) for formula, _ in _formulas(form)):
        symbols |= symbols_in(levels.gamma0)
    point = witness.find([*relations, compare(LAM, ">=", S.One)], values, premises.growing(levels), symbols, accept)
    if point and len(probabilities(levels.z).entries) <= _LONG_LIST:
        larger = {**point, LAM: point[LAM] * 10**6}
        if all(witness.is_true(relation, larger) for relation in relations):
            accept(larger)
    return found


def _terms_at(levels: Levels, point: Values) -> LevelTerms | None:
    """The z_j in numbers, or None if the levels make no sense at this point."""
    with suppress(BoundcalcError):
        first, last = (rational(end, point) for end in (levels.first, levels.last))
        if first is not None and last is not None and first.q * last.q == 1 and 0 <= last - first < _MOST_LEVELS:
            terms = probabilities(levels.z).in_numbers(int(first), int(last), point)
            return terms if terms.first_outside() is None else None
    return None


def agrees(form: ClosedForm, numbers: Numbers, elsewhere: bool = False) -> bool:
    """Whether z*, the sums and the whole bound, in all their forms, were compared and are on the safe side."""
    found = samples(form, numbers, elsewhere)
    with suppress(BoundcalcError):
        return bool(found) and all(_is_safe(form, sample) for sample in found)
    return False


def _formulas(form: ClosedForm) -> list[tuple[TermByTerm, Form | None]]:
    """The theorem's formulas that have sums in them, each with its closed form."""
    statement = form.levels.statement
    bound = statement.bound, form.bound
    return [bound, (statement.population_in_forms, form.population)] if statement.is_summed else [bound]


def _is_safe(form: ClosedForm, sample: Totals) -> bool:
    least, point = sample.terms.least(), dict(sample.values)
    if isinstance(form.z_min.value, Symbol) and not form.has_z_min:
        point[form.z_min.value] = least.value
    truths = [(known, sample.total(total)) for total, known in form.sums.items()]
    truths += [(known, sample.enclose(formula.exact)) for formula, known in _formulas(form) if known]
    claims = [claim for f, truth in truths for claim in ((f.expr, truth, f.exact), (f.simple, truth, False))]
    if least.exact:
        claims.append((1 / form.z_min.value, enclose(1 / least.value, point), form.z_min.exact))
    return all(is_upper_bound(enclose(expr, point), truth, exact) for expr, truth, exact in claims)
