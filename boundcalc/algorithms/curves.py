"""A selection's curve b(γ), the probability of selecting one of the best γλ members."""

from __future__ import annotations

from itertools import pairwise

import sympy
from sympy import Expr, S

from boundcalc.components.selections.rule import SelectionRule
from boundcalc.engine import premises
from boundcalc.engine.quantities import known
from boundcalc.facts import GAMMA, PRESSURE
from boundcalc.formula.build import compare, substitute
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import symbol
from boundcalc.model.descriptions import CURVE, Selection
from boundcalc.model.errors import InputError
from boundcalc.model.levels import Hypothesis
from boundcalc.model.types import Values
from boundcalc.numeric import floats
from boundcalc.symbolic.algebra import at, factored

_SMOOTH = (sympy.Symbol, sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log)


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


def shape(b: Expr) -> Hypothesis:
    """What it takes of its symbols at least, for a user's smooth curve to be a rising, concave probability."""
    relations = [compare(at(b, GAMMA, S.One), "<=", S.One)]
    if all(isinstance(part, _SMOOTH) for part in sympy.preorder_traversal(b) if part.has(GAMMA)):
        slope = b.diff(GAMMA)
        ends = at(slope, GAMMA, S.One), -at(slope.diff(GAMMA), GAMMA, S.One)
        relations += [compare(factored(x), ">=", S.Zero) for x in ends if not x.has(S.NaN, S.ComplexInfinity)]
    return premises.given("b(γ)", *relations, remedy="The curve must be a rising, concave probability.")


def check_curve(name: str, b: Expr, values: Values) -> None:
    """Refuse a user's curve that samples show to be no concave probability. Passing proves nothing."""
    if not known({**values, GAMMA: S.One}, b):
        return
    function = floats.function(b, [GAMMA], values)
    points = [0.0, *(2.0**-k for k in range(20, 8, -1)), *(k / 256 for k in range(1, 257))]
    heights = [0.0, *map(function, points[1:])]
    slopes = [(d - c) / (b - a) for (a, b), (c, d) in zip(pairwise(points), pairwise(heights), strict=True)]
    for gamma, height, (before, after) in zip(points[1:], heights[1:], pairwise(slopes), strict=False):
        if not (0 <= height <= 1 + 1e-9 and -1e-9 <= after <= before * (1 + 1e-6) + 1e-6):
            subject = "your curve" if name == CURVE else f"the curve of {name}"
            message = f"{subject} is not a rising, concave probability near γ = {gamma:.3g}"
            hint = (
                "It is above 1 there: cap it with min(1, ...)." if height > 1 else "Give a concave lower bound on b(γ)."
            )
            raise InputError(message, hint)
