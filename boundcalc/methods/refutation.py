"""Claims that the bounds themselves refute, as they put a lower bound on E[T] above an upper one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from boundcalc.formula.prose import figure, listed, say
from boundcalc.model.records import Bound, Entry, assumptions_of


def with_refutation(entries: Sequence[Entry]) -> tuple[Entry, ...]:
    """The bounds, of which each is `refuted` that rests on all the claims behind a contradiction."""
    for (_, low), (_, high) in product(entries, entries):
        if _contradict(low, high):
            claims = _claims_behind(low, high)
            sentence = _sentence(claims, low, high)
            return tuple(
                Entry(method, replace(bound, refuted=sentence) if {*claims} <= {*assumptions_of(bound)} else bound)
                for method, bound in entries
            )
    return tuple(entries)


def _contradict(low: Bound, high: Bound) -> bool:
    """At the same λ. The time of some process that meets G1 and G2 counts only against a bound for all of those."""
    lower = low.lower or (low.worst_case_at_least if high.about == "every-process" else None)
    if not (lower and lower.decimal and high.upper and high.upper.decimal and low.lam and high.lam):
        return False
    return low.status == high.status == "proven" and low.lam.value == high.lam.value and lower > high.upper


def _claims_behind(low: Bound, high: Bound) -> list[str]:
    """Some process meets G1 and G2 whether or not the user's does, so its time can refute only a stated theorem."""
    if low.lower:
        return list(dict.fromkeys(assumptions_of(high) + assumptions_of(low)))
    return [c.name for c in high.conditions if c.status == "assumed" and c.role == "theorem"]


def _sentence(claims: list[str], low: Bound, high: Bound) -> str:
    lower = low.lower or low.worst_case_at_least
    assert lower and high.upper and claims, "two bounds that rest on no claim contradict each other"
    subject = f"Your {claims[0]} is" if len(claims) == 1 else say("Together, your {} are", listed(claims, " and "))
    whose = "the algorithm" if low.lower else "some process"
    above, below = figure(high.upper.decimal, "up"), figure(lower.decimal, "down")
    return say("{} refuted: that gives E[T] ≤ {}, but {} has E[T] ≥ {} ({}).", subject, above, whose, below, low.source)
