"""The selection mechanisms, and Lemmas 3 and 4.

b(γ) is the probability of selecting one of the best γλ members. Both M3 and C4 ask for b(γ0)^e ≥ R·γ0, where e is
the number of parents that must be good, and R = (1+δ)/gain. As b is concave, that covers every γ ≤ γ0.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from sympy import Expr, S

from boundcalc.formula.build import substitute
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import own_symbol, symbol
from boundcalc.model.descriptions import Selection
from boundcalc.model.errors import InputError
from boundcalc.numeric import floats
from boundcalc.theory.quantities import Values, known

GAMMA, PRESSURE = own_symbol("gamma"), own_symbol("pressure")
_LIMIT = 10**12


@dataclass(frozen=True)
class Mechanism(Selection):
    """A selection of the paper, with what its lemmas say in terms of R.

    Lemma 3: any pressure above R meets M3, at the γ0 `reach`; `threshold` is the exact pressure to exceed.
    Lemma 4: the pressure `factor`·R meets C4, at γ0 = 1/(`factor`·R).
    """

    letter: str = ""
    reach: str = "1/R - 1/pressure"  # from b(γ) ≥ kγ/(1 + kγ)
    threshold: str = "R"
    factor: int | None = 4
    least: int = 1
    most: int = _LIMIT
    whole: bool = False

    @property
    def is_bounded(self) -> bool:
        """Whether `most` belongs to the mechanism, and is not just our limit on a given number."""
        return self.most < _LIMIT


SELECTIONS = {
    "tournament": Mechanism("tournament selection", "1 - (1-gamma)^pressure", "k", whole=True),
    "comma": Mechanism("(μ,λ) selection", "min(1, gamma*pressure)", "λ/μ", reach="1/R", factor=1),
    "linear-ranking": Mechanism(
        "linear ranking", "gamma*(pressure - (pressure-1)*gamma)", "η", "(pressure-R)/(pressure-1)", factor=None, most=2
    ),
    "exponential-ranking": Mechanism(
        "exponential ranking",
        "(1 - exp(-pressure*gamma)) / (1 - exp(-pressure))",
        "η",
        threshold="R + LambertW(-R*exp(-R))",
        least=0,
    ),
}


def curve(selection: Selection, declared: frozenset[str] = frozenset()) -> Expr:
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


def in_r(formula: str, ratio: Expr, pressure: Expr | None = None) -> Expr:
    return substitute(read(formula), {symbol("R"): ratio, symbol("pressure"): S.One if pressure is None else pressure})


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
            message = f"the curve of {name} is not a rising, concave probability near γ = {gamma:.3g}"
            raise InputError(message, "Give a concave lower bound on b(γ) that stays within [0, 1].")


def own(selection: Any) -> bool:
    return not isinstance(selection, Mechanism)
