"""Claims that the bounds themselves refute, as they put a lower bound on E[T] above an upper one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from boundcalc.formula.display import big_o
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import N
from boundcalc.methods.regime import has_polynomial_order
from boundcalc.model.records import Bound, Entry, assumptions_of


def with_refutation(entries: Sequence[Entry], further: Sequence[Bound]) -> tuple[Entry, ...]:
    """The bounds, of which each is `refuted` that rests on all the claims behind a contradiction.

    The `further` lower bounds count too, though they are not shown.
    """
    proven = [bound for _, bound in entries if bound.status == "proven"]
    for low, high in product([*proven, *[bound for bound in further if bound.status == "proven"]], proven):
        if contradiction := _in_numbers(low, high) or _in_orders(low, high):
            claims = _claims_behind(low, high)
            assert claims, "two bounds that rest on no claim contradict each other"
            subject = say("Together, your {} are", listed(claims, " and ")) if claims[1:] else f"Your {claims[0]} is"
            sentence = say("{} refuted: that gives {} ({}).", subject, contradiction, low.source)
            return tuple(
                Entry(method, replace(bound, refuted=sentence) if {*claims} <= {*assumptions_of(bound)} else bound)
                for method, bound in entries
            )
    return tuple(entries)


def _in_numbers(low: Bound, high: Bound) -> str | None:
    """At the same λ. The time of some process that meets G1 and G2 counts only against a bound for all of those."""
    lower, upper = low.lower or (low.worst_case_at_least if high.about == "every-process" else None), high.upper
    if not (lower and lower.decimal and upper and upper.decimal and low.lam and high.lam):
        return None
    if low.lam.value != high.lam.value or not lower > upper:
        return None
    whose = "the algorithm" if low.lower else "some process"
    return say("E[T] ≤ {}, but {} has E[T] ≥ {}", figure(upper.decimal, "up"), whose, figure(lower.decimal, "down"))


def _in_orders(low: Bound, high: Bound) -> str | None:
    """A lower bound's statement for large n is that the time is exponential, for every polynomial λ."""
    if not (low.lower and low.asymptotic and high.upper and (statement := high.asymptotic)) or statement.only_if:
        return None
    if not (statement.runtime.has(N) and has_polynomial_order(high, statement.lam)):
        return None
    return say("E[T] = {}, but the algorithm has E[T] = 2^Ω(n)", big_o(statement.runtime))


def _claims_behind(low: Bound, high: Bound) -> list[str]:
    """Some process meets G1 and G2 whether or not the user's does, so its time can refute only a stated theorem."""
    if low.lower:
        return list(dict.fromkeys(assumptions_of(high) + assumptions_of(low)))
    return [c.name for c in high.conditions if c.status == "assumed" and c.role == "theorem"]
