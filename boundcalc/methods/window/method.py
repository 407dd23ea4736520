"""The window bound as a method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from boundcalc.facts import Facts
from boundcalc.formula.symbols import LAM
from boundcalc.methods.method import Method, Rating, Request, missing_values
from boundcalc.methods.sharp.method import METHOD as SHARP
from boundcalc.methods.window.checker import DECLARATION, SOURCE, stated
from boundcalc.methods.window.process import BITS, WindowProcess, obstacles, on_selection
from boundcalc.methods.window.proving import ProvenSide, prove
from boundcalc.model.certificates import Certificate, WindowCertificate
from boundcalc.model.errors import Advice, Fix
from boundcalc.model.progress import unwatched
from boundcalc.model.records import About, Bound, Condition, Entry
from boundcalc.numeric.rounding import precision
from boundcalc.numeric.values import whole
from boundcalc.reduction.corollaries import checked_upgrades

_SOLVED = Condition("chains", "holds", "a chain is solved")
_NO_UPPER_SIDE = (
    "No upper side was found: the chain falls back too often, or cannot get on. More pressure or λ may help."
)
_SINGLE_COUNT = "The upper side is the sharp bound, which follows one count. No affordable window did better."
_MOST_POPULATION = 10**12


class WindowMethod(Method):
    declaration = DECLARATION

    def about(self, facts: Facts) -> About:
        return "algorithm"

    def is_default(self, request: Request) -> bool:
        return False

    def offer(self, facts: Facts, entries: Sequence[Entry]) -> str | None:
        """Where it knows more of mutation than the sharp bound does, or else may work at a λ too small for that."""
        if missing_values(facts, DECLARATION) or obstacles(facts, None):
            return None
        lam = next((int(e.bound.lam) for e in reversed(entries) if e.bound.lam and e.bound.lam.value), None)
        with precision(BITS):
            if lam is None or lam > _MOST_POPULATION or obstacles(facts, lam):
                return None
            process = WindowProcess(facts, lam)
            if process.is_too_large or not (process.may_have_kernel or not any(e.bound.upper for e in entries)):
                return None
            if not any(entry.bound.upper for entry in entries):
                return "may give a bound at this λ"
            return "gives a closer bound" if process.no_exact_parents else "bounds E[T] from both sides"

    def rating(self, facts: Facts, request: Request) -> Rating:
        """Its own chains would take far too long."""
        return SHARP.rating(facts, request)

    def bound(self, facts: Facts, request: Request) -> Bound:
        """At the given λ, or at the sharp bound's best."""
        if failed := obstacles(facts, None):
            return Bound(SOURCE, failed)
        assert facts.operators
        if facts.operators.upgrade.status != "fails":
            checked_upgrades(facts)
        if advice := missing_values(facts, DECLARATION):
            return Bound(SOURCE, (*on_selection(facts.operators), replace(_SOLVED, status="undecided", advice=advice)))
        values = facts.context.values
        lam = int(values[LAM]) if LAM in values else request.lam or SHARP.rating(facts, request).lam
        if lam is None:
            cause = "It holds for one λ, and none suggests itself."
            return Bound(SOURCE, (Condition("λ", "fails", "λ is known", cause, advice=Advice(Fix.GIVE_LAMBDA)),))
        if lam > _MOST_POPULATION:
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
    watch, upper, lower = unwatched if request.numbers_only else request.watch, None, None
    if not process.is_too_large:
        with watch("Window bound, upper side") as progress:
            upper = prove(process, True, progress)
    with precision(BITS):
        no_lower_side = process.no_lower_side
    if not no_lower_side:
        with watch("Window bound, lower side") as progress:
            lower = prove(process, False, progress)
    single = _by_a_single_count(facts, replace(request, lam=process.lam, confidence=None), upper)
    upper, notes = None if single else upper, list[str]()
    if not (upper or lower or single):
        failed = replace(_SOLVED, status="fails", remedy=_NO_UPPER_SIDE)
        return Bound(SOURCE, (*process.conditions, failed), lam=whole(process.lam))
    if single:
        notes.append(_SINGLE_COUNT)
    elif not upper:
        notes.append(_NO_UPPER_SIDE)
    if narrowed := [name for name, side in (("upper", upper), ("lower", lower)) if side and side.is_narrowed]:
        notes.append(f"The window was narrowed on the {' and the '.join(narrowed)} side, as it would take too long.")
    if not lower:
        notes.append(f"boundcalc has no lower side, as {no_lower_side or _why_no_chain(process)}.")
    elif lower.proof.window.floor > 0 and not lower.is_narrowed:
        notes.append("The lower side is weak here, as some points on the lowest level are next to the target.")
    by_sharp = single.certificate if single and isinstance(single.certificate, Certificate) else None
    certificate = WindowCertificate(process.lam, upper and upper.proof, lower and lower.proof, by_sharp)
    bound = stated(process, certificate, upper and upper.value, lower and lower.value, single)
    return replace(bound, coarsened=bool(narrowed), notes=tuple(notes))


def _why_no_chain(process: WindowProcess) -> str:
    with precision(BITS):
        is_solved = process.lam * process.start(process.top) > 1
    return "the first population all but surely meets the target" if is_solved else "its chain is too large"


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
