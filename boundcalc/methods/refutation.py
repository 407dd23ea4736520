"""Claims that the bounds themselves refute, as they put a lower bound on E[T] above an upper one."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from boundcalc.formula.prose import figure, listed, say
from boundcalc.model.records import Bound, Condition, Entry, assumptions_of


class Refutation(NamedTuple):
    """These `claims` cannot all be true, for the reason in the `sentence`."""

    claims: frozenset[str]
    sentence: str

    def applied_to(self, entry: Entry) -> Entry:
        """A bound that rests on all of these claims does not apply."""
        method, bound = entry
        if not self.claims <= set(assumptions_of(bound)):
            return entry
        failed = Condition("claim", "fails", "no lower bound is above an upper one", self.sentence)
        return Entry(method, Bound(bound.source, (*bound.conditions, failed), lam=bound.lam, about=bound.about))


def refutation(entries: Sequence[Entry]) -> Refutation | None:
    """The first that two bounds at the same λ give.

    The time of some process that meets G1 and G2 counts against a bound for all such processes. That one exists whether
    or not the user's process meets G1 and G2, so those two claims are then not in doubt.
    """
    for (_, low), (_, high) in product(entries, entries):
        lower, upper = low.lower or low.worst_case_at_least, high.upper
        if not (lower and lower.decimal and upper and upper.decimal and lower > upper):
            continue
        if not (low.status == high.status == "proven" and low.lam and high.lam and low.lam.value == high.lam.value):
            continue
        if not low.lower and high.about != "every-process":
            continue
        on_the_theorem = [c.name for c in high.conditions if c.status == "assumed" and c.role == "theorem"]
        claims = list(dict.fromkeys(assumptions_of(high) + assumptions_of(low))) if low.lower else on_the_theorem
        assert claims, "two bounds that rest on no claim contradict each other"
        subject = f"Your {claims[0]} is" if len(claims) == 1 else say("Together, your {} are", listed(claims, " and "))
        above = say("E[T] ≤ {} ({})", figure(upper.decimal, "up"), high.source)
        below = say(
            "{} has E[T] ≥ {} ({})",
            "the algorithm" if low.lower else "some process",
            figure(lower.decimal, "down"),
            low.source,
        )
        return Refutation(frozenset(claims), say("{} refuted. That would give {}, but {}.", subject, above, below))
    return None
