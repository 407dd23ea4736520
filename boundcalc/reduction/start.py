"""The n0 from which constants are to hold, where p0 = (1 - χ/n)^n grows with n."""

from __future__ import annotations

import math

from sympy import Expr, S

from boundcalc.engine.quantities import known
from boundcalc.engine.verdict import Given, following_lambda
from boundcalc.facts import Reproduction
from boundcalc.formula.build import call
from boundcalc.formula.symbols import LAM, N, symbols_in
from boundcalc.model.levels import Context
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers
from boundcalc.reduction.choice import along_lambda, choose
from boundcalc.reduction.selection_condition import SelectionCondition, mutation_rate

_STARTS = (100, 1_000, 10_000, 10**6)  # that are tried, where n is free
_EARLY_STARTS = (2, 3, 5, 10, 20, 50)  # and first these, where the user has fixed both constants


def condition_for(reproduction: Reproduction) -> SelectionCondition:
    """M3 or C4, from n's value on, or from the least n that is assumed, or from the first that works.

    While a symbol of the operators is free, p0 stays as it is.
    """
    chi, context = mutation_rate(reproduction), reproduction.context
    if chi is None or chi.has(LAM):
        return SelectionCondition(reproduction)
    if N in context.values:
        conditions = [SelectionCondition(reproduction, context.values[N])]
    else:
        assumed = [int(call("ceiling", a.lts)) for a in context.assumptions if a.gts == N and a.lts.is_Rational]
        conditions = [SelectionCondition(reproduction, S(n)) for n in _starts(context, chi, assumed)]
    if not conditions[0].in_numbers:
        return SelectionCondition(reproduction)
    found_in_numbers = next((condition for condition in conditions[:-1] if choose(condition).works), conditions[-1])
    return SelectionCondition(reproduction) if _needs_formulas(found_in_numbers) else found_in_numbers


def _needs_formulas(condition: SelectionCondition) -> bool:
    """For λ and μ as formulas in n, whose ratio has a free constant, or only just suffices as n grows."""
    context = condition.context
    if N in context.values or not condition.has_fixed_mu or context.lam.has(LAM):
        return False
    has_a_constant = len(symbols_in(context.lam, condition.pressure) - {LAM, *context.values}) > 1
    given = Given(context.values, following_lambda(context), {N})

    def lasts(relations: tuple[Relation, ...]) -> bool:
        return S.false not in relations and given.allows_large_sizes(relations)

    if not has_a_constant and (choice := choose(condition)).works and lasts(choice.hypothesis.relations):
        return False
    found = along_lambda(SelectionCondition(condition.reproduction))
    return found is not None and (has_a_constant or lasts(found.relations))


def _starts(context: Context, chi: Expr, assumed: list[int]) -> list[int]:
    least = 2 * float(numbers.enclose(chi, context.values)) if known(context.values, chi) else 0

    def is_allowed(n: int) -> bool:
        point = {**context.values, N: S(n)}
        return n >= least and all(numbers.holds(a, point) for a in context.assumptions if known(point, a))

    if assumed:
        usual = [max(assumed), max(assumed) + 1, *[n for n in _STARTS if n > max(assumed)]]
    elif (context.delta is not None and context.gamma0 is not None) or not is_allowed(_STARTS[0] + 1):
        usual = [*_EARLY_STARTS, *_STARTS]
    else:
        usual = list(_STARTS)
    return [n for n in usual if is_allowed(n)] or [math.ceil(max(least, *assumed, 2))]
