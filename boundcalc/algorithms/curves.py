"""A selection's curve b(γ), the probability of selecting one of the best γλ members."""

from __future__ import annotations

from itertools import pairwise

import sympy
from sympy import Expr, Min, S

from boundcalc.components.selections.rule import SelectionRule
from boundcalc.facts import GAMMA, PRESSURE
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.prose import listed, say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import LAM, N, symbol, symbols_in
from boundcalc.inequalities import witness
from boundcalc.inequalities.algebra import at, factored, split_factors
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import premises
from boundcalc.model.descriptions import CURVE, Selection
from boundcalc.model.errors import Advice, Fix, InputError
from boundcalc.model.levels import Context, Hypothesis
from boundcalc.model.records import Condition
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import floats

_SMOOTH = (sympy.Symbol, sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log)
_NO_LIMIT = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)


def curve(selection: Selection | SelectionRule, declared: frozenset[str] = frozenset()) -> Expr:
    """b as an expression in GAMMA and PRESSURE, which a curve's text calls gamma and pressure."""
    formula = selection.curve
    if callable(formula) and not isinstance(formula, Expr):
        try:
            formula = formula(symbol("gamma"))
        except TypeError:
            hint = "Build it from SymPy's functions, or give a formula in gamma as text."
            raise InputError(f"the curve of {selection.name} does not take a SymPy symbol", hint) from None
    written = read(formula, "the selection's curve", declared | {"gamma"})
    return substitute(written, {symbol("gamma"): GAMMA, symbol("pressure"): PRESSURE})


def _branches(b: Expr) -> list[Expr]:
    """Curves whose minimum is b. If all of them are concave, so is b."""
    scale, moving = split_factors(b, GAMMA)
    if len(moving) == 1 and isinstance(moving[0], Min) and scale.is_positive:
        return [branch for part in moving[0].args for branch in _branches(scale * part)]
    return [b]


def _is_smooth(b: Expr) -> bool:
    return all(isinstance(part, _SMOOTH) for part in sympy.preorder_traversal(b) if part.has(GAMMA))


def shape(b: Expr) -> Hypothesis:
    """What a user's curve asks of its symbols at γ = 0 and γ = 1, to be a rising, concave probability."""
    ends = []
    for branch in filter(_is_smooth, _branches(b)):
        slope = branch.diff(GAMMA)
        ends += [at(branch, GAMMA, S.Zero), at(slope, GAMMA, S.One)]
        ends += [-at(slope.diff(GAMMA), GAMMA, end) for end in (S.One, S.Zero)]
    relations = [compare(factored(x), ">=", S.Zero) for x in ends if not x.has(*_NO_LIMIT) and not _is_a_power_of_0(x)]
    remedy = "The curve must be a rising, concave probability."
    return premises.given("b(γ)", compare(at(b, GAMMA, S.One), "<=", S.One), *relations, remedy=remedy)


def _is_a_power_of_0(end: Expr) -> bool:
    """Whether it has a part like 0^(a − 2), which has no value for some a."""
    return any(power.base == 0 for power in end.atoms(sympy.Pow))


def check_curve(name: str, b: Expr, context: Context) -> tuple[Condition, ...]:
    """Refuse a user's curve that samples show to be no concave probability, for any values of its free symbols.

    Passing proves nothing. So a curve with free symbols gets an open condition, unless it is proven to be concave on
    their whole range.
    """
    free = symbols_in(b) - {GAMMA, *context.values}
    subject = "your curve" if name == CURVE else f"the curve of {name}"
    hint = "Give a concave lower bound on b(γ)."
    if not free:
        if (gamma := _first_fault(b, context.values)) is not None:
            is_above = floats.function(b, [GAMMA], context.values)(gamma) > 1
            message = f"{subject} is not a rising, concave probability near γ = {gamma:.3g}"
            raise InputError(message, "It is above 1 there: cap it with min(1, ...)." if is_above else hint)
        return ()
    relations = [*shape(b).relations, *context.assumptions]
    if witness.find(relations, context.values, {N, LAM}, free, lambda point: _first_fault(b, point) is None) is None:
        names = listed(sorted(free, key=str), " and ")
        raise InputError(f"no values of {names} were found for which {subject} is a rising, concave probability", hint)
    if _is_proven_concave(b, relations):
        return ()
    text = say("{} is concave, which could not be shown in symbols", b)
    return (Condition("concavity", "undecided", text, advice=Advice(Fix.GIVE_VALUES), is_in_range=False),)


def _is_proven_concave(b: Expr, relations: list[Relation]) -> bool:
    scope = Scope(symbols_in(b, *relations) - {GAMMA}, {N, LAM}, {})
    for relation in relations:
        scope.impose(relation)
    region = scope.domain.between(GAMMA, S.Zero, S.One)
    return all(_is_smooth(x) and region.shows(factored(-x.diff(GAMMA).diff(GAMMA))) for x in _branches(b))


def _first_fault(b: Expr, values: Values) -> float | None:
    """The least sampled γ at which the curve is not a rising, concave probability."""
    function = floats.function(b, [GAMMA], values)
    points = [0.0, *(2.0**-k for k in range(20, 8, -1)), *(k / 256 for k in range(1, 257))]
    heights = [0.0, *map(function, points[1:])]
    slopes = [(d - c) / (b - a) for (a, b), (c, d) in zip(pairwise(points), pairwise(heights), strict=True)]
    for gamma, height, (before, after) in zip(points[1:], heights[1:], pairwise(slopes), strict=False):
        if not (0 <= height <= 1 + 1e-9 and -1e-9 <= after <= before * (1 + 1e-6) + 1e-6):
            return gamma
    return None
