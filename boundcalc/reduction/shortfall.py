"""Refusals that teach: why M3 or C4 fails, and the nearest settings that work."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from sympy import S

from boundcalc.engine.quantities import about
from boundcalc.formula.build import substitute
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import N, symbol
from boundcalc.reduction import constants
from boundcalc.reduction.constants import Growth
from boundcalc.symbolic.compound import rate_and_shift

if TYPE_CHECKING:
    from boundcalc.reduction.selection_condition import Lemma


def remedy(lemma: Lemma, growth: Growth) -> str:
    name, mechanism = lemma.breeding.selection.name, lemma.mechanism
    delta, gamma0 = (None if x is None else lemma.number(x) for x in (lemma.given_delta, lemma.given_gamma0))
    needed = mechanism and growth.pressure_for(delta or 0, mechanism.pressures.limit, gamma0)
    fixes: list[str] = []
    if mechanism and needed:
        pressure = math.floor(needed + 1e-9) + 1 if mechanism.pressures.are_whole else figure(needed * 1.001, "up", 3)
        fixes.append(say("λ/μ = {}" if lemma.by_mu else "--pressure {}", pressure))
    if growth.most > 1:
        if gamma0 is not None and (most := constants.largest_delta(growth, gamma0)):
            fixes.append(f"--delta {most}")
        if delta is not None and (share := constants.largest_gamma0(growth, delta)):
            fixes.append(f"--gamma0 {share}")
        fixes.append("--delta and --gamma0 left out")
        cause = "The pressure is too low" if needed or not mechanism else "No pressure is enough"
        return say("{} for these constants. It works with {}.", cause, listed(fixes, ", or with "))
    strongest = growth if needed or not mechanism else replace(growth, pressure=mechanism.pressures.limit)
    changes = [*fixes, *_weaker_operators(lemma, strongest.most)]
    threshold = lemma.at_start().threshold(S.Zero)
    target = say("the pressure {}", figure(threshold.decimal, digits=3)) if threshold else "the pressure"
    verb = "is below" if needed else "cannot reach"
    return say(
        "{} {} {} that {} needs{}",
        name[0].upper() + name[1:],
        verb,
        target,
        _cause(lemma),
        say("; it works for {}.", listed(changes, ", or for ")) if changes else ". Choose another --selection.",
    )


def _cause(lemma: Lemma) -> str:
    rate = rate_and_shift(lemma.breeding.p0)
    parts = [say("χ = {}", about(rate[0], lemma.values)) if rate else say("{} = {}", symbol("p0"), lemma.breeding.p0)]
    return listed(parts + [say("pc = {}", lemma.breeding.pc)] * (lemma.breeding.pc != 0), " with ")


def _weaker_operators(lemma: Lemma, most: float) -> list[str]:
    """The χ, or the pc, below which the growth factor `most` would be above 1."""
    changes, size = list[str](), lemma.start if lemma.start is not None else lemma.values.get(N)
    p0 = lemma.number(lemma.breeding.p0 if size is None else substitute(lemma.breeding.p0, {N: size}))
    if rate_and_shift(lemma.breeding.p0) and size is not None and 0 < p0 < most * (1 - 1e-6):
        changes.append(say("χ < {}", figure(-float(size) * math.expm1(math.log(p0 / most) / float(size)), "down", 2)))
    if (
        not lemma.breeding.always_crosses
        and most > 1e-300
        and (pc := 1 - (1 - lemma.number(lemma.breeding.pc)) / most) > 0
    ):
        changes.append(say("pc < {}", figure(pc, "down", 2)))
    return changes
