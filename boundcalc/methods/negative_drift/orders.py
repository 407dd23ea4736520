"""When a closed form of negative drift is 2^Ω(n), and the sentence that says so."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import S, Symbol

from boundcalc.engine import verdict
from boundcalc.formula.build import compare, power, substitute
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, N, symbols_in
from boundcalc.methods.negative_drift.closed_form import DriftFormula
from boundcalc.model.levels import Context
from boundcalc.model.records import Asymptotic
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers
from boundcalc.symbolic.scope import gap

_DEGREE = 1000  # of a polynomial that M·λ is compared with


def constants(form: DriftFormula, context: Context) -> list[Symbol]:
    """The free symbols that the order takes as fixed."""
    assert form.strings.optima is not None
    return sorted(
        symbols_in(form.base, form.copies, form.strings.optima, context.lam) - {N, LAM, *context.values}, key=str
    )


def _lasts(relation: Relation, context: Context) -> bool:
    """Whether it holds for all large n, at the given λ."""
    others = {x: value for x, value in context.values.items() if x != N}
    relation = substitute(substitute(relation, {LAM: context.lam}), others)
    if relation.free_symbols:
        on_constants = [r for r in substitute(context.assumptions, others) if not r.has(N, LAM)]
        return verdict.Given({}, {}, {N}).large_sizes([relation, *on_constants]).holds_in_the_end(relation)
    return bool(numbers.holds(relation, {}))


def _is_exponential(form: DriftFormula, context: Context) -> bool:
    """B and β must stay as n grows, and neither M nor a λ that follows n may outgrow a polynomial."""
    strings, lam = form.strings, context.lam
    assert strings.optima is not None
    moving = {N} if LAM in context.values and not lam.has(N) else {N, LAM}
    if strings.n != N or symbols_in(form.base, *form.pinned) & moving or context.keep & {*constants(form, context)}:
        return False
    crowd = strings.optima * (S.One if lam == LAM else lam)
    relations = [assumption for assumption in context.assumptions if assumption.has(N)]
    relations += [need for need in form.needs if need.has(LAM) and lam != LAM]
    relations += [compare(form.chi, "<=", N / 2)] if form.chi is not None and form.chi.has(N) else []
    if crowd.has(N):
        relations.append(compare(crowd, "<=", power(N, S(_DEGREE))))
    if strings.pinned and not numbers.holds(compare(strings.optima, "<=", N), context.values):
        return False  # they were counted at one n, and may grow exponentially
    return not crowd.has(LAM) and all(_lasts(relation, context) for relation in relations)


def for_large_sizes(form: DriftFormula, context: Context, valid_if: Sequence[Relation]) -> Asymptotic | None:
    if not _is_exponential(form, context):
        return None
    strings, text = form.strings, say("E[T] = 2^Ω(n) for every λ that is polynomial in n")
    assert strings.optima is not None
    if LAM in form.pinned or context.lam.free_symbols - {LAM}:
        text = say("E[T] = 2^Ω(n) for λ = {}", context.values[LAM] if context.lam == LAM else context.lam)
    elif on_lambda := [need for need in form.needs if need.has(LAM)]:
        text = say("{} and has {}", text, listed(on_lambda))
    if fixed := constants(form, context):
        text = say("{}, with {} constant", text, listed(fixed))
    only_if = tuple(r for r in valid_if if gap(r) and r.free_symbols & set(fixed) and not r.has(N, LAM))
    if only_if:
        text = say("{}, if {}", text, listed(only_if, " and "))
    if strings.pinned:
        text = say("{}, on any fitness with so few optima", text)
    elif strings.is_optima_claimed:
        text = say("{}, if there are as few optima as claimed", text)
    return Asymptotic(context.lam, form.growth / strings.optima, None, text, only_if)
