"""The window bound as a method: E[T] from both sides, for a GA at one λ.

`proving` finds a chain and its h for each side, and `checker` gives their values. Where selection is so weak that no
affordable window beats the sharp bound, that is the upper side. The bound is this project's own, and docs/window.md
states and proves it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from boundcalc.facts import Facts
from boundcalc.formula.symbols import LAM
from boundcalc.methods.method import Method, Rating, Request, missing_values
from boundcalc.methods.sharp.method import METHOD as SHARP
from boundcalc.methods.sharp.search import MOST_POPULATION
from boundcalc.methods.window.chain import WindowProcess, obstacles, on_selection
from boundcalc.methods.window.checker import BITS, DECLARATION, SOURCE, stated
from boundcalc.methods.window.proving import ProvenSide, prove
from boundcalc.model.certificates import Certificate, WindowCertificate
from boundcalc.model.errors import Advice, Fix
from boundcalc.model.records import About, Bound, Condition, Entry
from boundcalc.numeric.rounding import precision
from boundcalc.numeric.values import whole
from boundcalc.reduction.corollaries import checked_upgrades

_SOLVED = Condition("chains", "holds", "a chain is solved")
_NO_UPPER = "No upper side was found: the chain falls back too often, or cannot get on. More pressure or λ may help."
_SINGLE_COUNT = "The upper side is the sharp bound, which follows one count. No affordable window did better."


class WindowMethod(Method):
    """The window bound, which takes seconds, and so runs only where it is named."""

    declaration = DECLARATION

    def about(self, facts: Facts) -> About:
        return "algorithm"

    def is_default(self, request: Request) -> bool:
        return False

    def offer(self, facts: Facts, entries: Sequence[Entry]) -> str | None:
        """Offer this bound where it knows more of mutation than the sharp one, or where there is no upper bound."""
        if missing_values(facts, DECLARATION) or obstacles(facts, None):
            return None
        lam = next((int(e.bound.lam) for e in reversed(entries) if e.bound.lam and e.bound.lam.value), None)
        with precision(BITS):
            if lam is None or lam > MOST_POPULATION or obstacles(facts, lam):
                return None
            if (process := WindowProcess(facts, lam)).is_too_large:
                return None
            if not any(entry.bound.upper for entry in entries):
                return "may give a bound at this λ"
            if not process.may_have_kernel:
                return None
            return "gives a closer bound" if process.no_exact_parents else "bounds E[T] from both sides"

    def rating(self, facts: Facts, request: Request) -> Rating:
        """The sharp bound's estimate, as the window's own chains would take far too long."""
        return SHARP.rating(facts, request)

    def bound(self, facts: Facts, request: Request) -> Bound:
        """The bound at the given λ, or else at the sharp bound's best."""
        if failed := obstacles(facts, None):
            return Bound(SOURCE, failed)
        assert facts.operators
        if facts.operators.upgrade.status != "fails":
            checked_upgrades(facts)
        if advice := missing_values(facts, DECLARATION):
            return Bound(SOURCE, (*on_selection(facts.operators), replace(_SOLVED, status="undecided", advice=advice)))
        values = facts.context.values
        lam = int(values[LAM]) if LAM in values else request.lam or SHARP.rating(facts, Request()).lam
        if lam is None:
            cause = "It holds for one λ, and none suggests itself."
            return Bound(SOURCE, (Condition("λ", "fails", "λ is known", cause, advice=Advice(Fix.GIVE_LAMBDA)),))
        if lam > MOST_POPULATION:
            return Bound(SOURCE, (Condition("size", "fails", "λ is within the limit", "λ is past its limit of 10¹²."),))
        with precision(BITS):
            failed = obstacles(facts, lam) or (process := WindowProcess(facts, lam)).conditions
            if any(condition.status == "fails" for condition in failed):
                return Bound(SOURCE, failed, lam=whole(lam))
            bound = _both_sides(process, facts, request)
        if LAM not in values and request.lam is None:
            bound = replace(bound, notes=("No λ was given, so it takes the sharp bound's best.", *bound.notes))
        return bound


def _both_sides(process: WindowProcess, facts: Facts, request: Request) -> Bound:
    """The bound with the sides that can be proven, and notes on the others. Use it inside `precision`."""
    is_quiet = request.numbers_only  # a sweep shows its own progress
    upper = None if process.is_too_large else prove(process, True, is_quiet)
    lower = None if process.no_lower_side else prove(process, False, is_quiet)
    single = _by_a_single_count(facts, replace(request, lam=process.lam, confidence=None), upper)
    upper = None if single else upper
    if not (upper or lower or single):
        failed = replace(_SOLVED, status="fails", remedy=_NO_UPPER)
        return Bound(SOURCE, (*process.conditions, failed), lam=whole(process.lam))
    notes = [] if upper else [_SINGLE_COUNT if single else _NO_UPPER]
    if narrowed := [name for name, side in (("upper", upper), ("lower", lower)) if side and side.is_narrowed]:
        notes.append(f"The window was narrowed on the {' and the '.join(narrowed)} side, as it would take too long.")
    if not lower:
        why = process.no_lower_side or "its chain is too large"
        if not process.no_lower_side and process.lam * process.start(process.top) > 1:
            why = "the first population all but surely meets the target"
        notes.append(f"boundcalc has no lower side, as {why}.")
    elif lower.proof.window.floor > 0 and not lower.is_narrowed:
        notes.append("The lower side is weak here, as some points on the lowest level are next to the target.")
    by_sharp = single.certificate if single and isinstance(single.certificate, Certificate) else None
    certificate = WindowCertificate(process.lam, upper and upper.proof, lower and lower.proof, by_sharp)
    bound = stated(process, certificate, upper and upper.value, lower and lower.value, single)
    return replace(bound, coarsened=bool(narrowed), notes=tuple(notes))


def _by_a_single_count(facts: Facts, request: Request, upper: ProvenSide | None) -> Bound | None:
    """The sharp bound, if it is the better one. That happens where selection is weak."""
    if upper and upper.value > 0:
        at_lambda = facts if LAM in facts.context.values else facts.at_population(request.lam or 0)
        logarithm = math.log(int(upper.value.p)) - math.log(int(upper.value.q))
        if SHARP.rating(at_lambda, request).logarithm >= logarithm:
            return None
    single = SHARP.bound(facts, request)
    if not single.upper or (upper and single.upper.value * int(upper.value.q) >= int(upper.value.p)):
        return None
    return single


METHOD = WindowMethod()
