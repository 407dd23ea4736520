"""What the bounds of an answer show together: its regime, and the claims that they refute.

The regime says on which side of the error threshold a setting is. It is efficient or slow where G1 and G2 hold,
according to whether the upper bound is polynomial. It is exponential where negative drift proves 2^Ω(n), and else open.
docs/negative-drift.md has the table. A user's claims are refuted where they put a lower bound above an upper one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from sympy import Add, Expr, Max, Min, Mul, Symbol, ceiling, floor, log

from boundcalc.facts import Facts
from boundcalc.formula.display import big_o
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.symbols import LAM, J, N, symbols_in
from boundcalc.formula.unknowns import hidden_in
from boundcalc.inequalities.algebra import base_and_exponent
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.methods.negative_drift.closed_form import DEGREE, is_polynomial_in_n, obstacle
from boundcalc.model.records import Bound, Entry, Regime, assumptions_of, called

_RARE = 1e-9  # a z* that makes any polynomial in 1/z* a long time


def _growth_is_proven(bound: Bound) -> bool:
    """Whether G1 and G2 hold, whatever λ and the theorem ask besides."""
    return all(c.status != "fails" or c.role in ("population", "theorem") for c in bound.conditions)


def _has_polynomial_form(formula: Expr, sizes: set[Symbol], known: Scope, sign: int = 1) -> bool:
    """Whether the formula is built like a polynomial in the sizes and their reciprocals. The sign −1 inverts it.

    Sums, products and fixed powers are taken apart, so that several sizes can be judged. Any other part goes to
    `is_polynomial_in_n`. Logarithms pass unexamined and no sum is taken to cancel, so no bound may rest on this.
    """
    base, exponent = base_and_exponent(formula)
    if not formula.free_symbols & sizes or isinstance(formula, (Symbol, log)):
        return True
    if exponent != 1 and not exponent.free_symbols & sizes:
        return _has_polynomial_form(base, sizes, known, -sign if exponent.could_extract_minus_sign() else sign)
    if isinstance(formula, (Add, Max, Min, Mul, floor, ceiling)):
        one_is_enough = isinstance(formula, Min if sign > 0 else (Add, Max))
        return (any if one_is_enough else all)(_has_polynomial_form(part, sizes, known, sign) for part in formula.args)
    for side in (1, -1):  # as n^(1 − a) and 2^−x are
        if known.proves(side * (base - 1)) and exponent != 1 and known.proves(DEGREE - side * sign * exponent):
            return _has_polynomial_form(base, sizes, known, side)
    return is_polynomial_in_n(formula**sign, sizes)


def _range_of(bound: Bound, *formulas: Expr) -> Scope:
    scope = Scope(symbols_in(*formulas, *bound.valid_if), {N, LAM}, {})
    for relation in filter(gap, bound.valid_if):
        scope.record(relation)
    return scope


def has_polynomial_order(bound: Bound, lam: Expr) -> bool:
    """Whether the upper bound's order and this λ are polynomial in all symbols that are no constants."""
    if not bound.upper or (order := bound.upper.order) is None:
        return False
    sizes = {N, *[x for x in order.free_symbols if x.name not in bound.constants]}
    known = _range_of(bound, order, lam)
    return all(_has_polynomial_form(formula, sizes, known) for formula in (order, lam))


def _why_slow(facts: Facts, bound: Bound) -> str | None:
    """Why the bound is not polynomial, or None if it is.

    An order decides it. Without one, each 1/z_j must be a polynomial, and less than the number of strings.
    """
    lam, values = facts.context.lam, facts.context.values
    if bound.upper and bound.upper.order is not None:
        if has_polynomial_order(bound, lam):
            return None
        if others := sorted(symbols_in(bound.upper.order, lam) - {N, LAM}, key=str):
            return say("the bound is not shown to be polynomial for every {}", listed(others, " and "))
        return "the bound is not polynomial in n"
    chance = facts.levels.z if facts.levels else facts.operators and facts.operators.s
    if bound.z_min and bound.z_min.decimal:
        is_rare = N in values and bound.z_min.value < _RARE and bound.z_min.value < 2.0 ** -min(int(values[N]), 1000)
        return say("1/z* is above 2^n, as z* = {}", figure(bound.z_min.decimal, "down", 2)) if is_rare else None
    sizes = ({N, J} | symbols_in(facts.m)) - values.keys()
    if isinstance(chance, Expr) and not _has_polynomial_form(chance, sizes, _range_of(bound, chance), -1):
        return "the bound is not shown to be polynomial"
    return None


def _with_growth(facts: Facts, bound: Bound) -> Regime:
    size = next((f" for every λ that meets {c.name}" for c in bound.conditions if c.role == "population"), "")
    is_sure = all(condition.status in ("holds", "fails") for condition in bound.conditions)
    cause = "good points spread" if is_sure else "if the conditions hold, good points spread"
    if why := _why_slow(facts, bound):
        return Regime("slow", say("{}, but {}", cause, why))
    reason = say("{}, so E[T] is polynomial in λ, m, 1/δ and 1/z*{}", cause, size)
    if (rarest := bound.z_min) and rarest.decimal and rarest.value < _RARE:
        reason = say("{}. That is still long here, as z* = {}", reason, figure(rarest.decimal, "down", 2))
    return Regime("efficient", reason)


def regime(facts: Facts, entries: Sequence[Entry]) -> Regime | None:
    """The regime that the bounds of a default answer show, or None if none has a derivation or parents stay."""
    lead = next((bound for method, bound in entries if method.is_derived and method.whose != "user"), None)
    if lead is None or facts.is_elitist:
        return None
    lower = next((b for method, b in entries if method.claim == "lower" and b.about == "algorithm"), None)
    applies = any(bound.upper for _, bound in entries)
    doubtful = next((called(c.name) for c in lead.conditions if c.status == "undecided" and c.role == "needed"), None)
    if _growth_is_proven(lead) and applies and not doubtful and not lead.refuted:
        return _with_growth(facts, lead)
    if lower and lower.asymptotic and lower.status == "proven":
        return Regime("exponential", say("mutation outweighs selection, so {}", lower.asymptotic.text))
    if lead.refuted:
        return Regime("open", "the upper bounds rest on a false claim")
    if _growth_is_proven(lead) and doubtful:
        return Regime("open", f"it depends on the free symbols, and good points spread where {doubtful} holds")
    return Regime("open", _why_open(facts, lead, lower))


def _why_open(facts: Facts, lead: Bound, lower: Bound | None) -> str:
    failed = next((called(c.name) for c in lead.conditions if c.status == "fails"), None)
    if failed is None:
        return f"{lead.source} has no value here"
    if _growth_is_proven(lead):
        return f"good points spread, but {failed} fails, and boundcalc has no bound at this λ"
    if lower and lower.lower:
        return f"{failed} fails, and negative drift gives no order here"
    blocked = next((c for c in lower.conditions if c.status == "fails"), None) if lower else obstacle(facts)
    if blocked is None and hidden_in(facts.context.lam):
        return f"{failed} fails, and negative drift takes no order for λ"
    if blocked is None:
        return f"{failed} fails, but the pressure is not shown to be low enough for negative drift"
    if facts.operators is None or facts.operators.trap or not blocked.remedy:
        return f"{failed} fails, and boundcalc has no lower bound"
    return f"{failed} fails. {blocked.remedy.rstrip('.')}"


# Claims that the bounds themselves refute, as they put a lower bound on E[T] above an upper one.


def with_refutation(entries: Sequence[Entry], further: Sequence[Bound]) -> tuple[Entry, ...]:
    """Mark bounds as `refuted` if a proven lower bound exceeds a proven upper one, which refutes the user's claims.

    A bound is marked if it rests on all the claims behind that contradiction. The `further` lower bounds count too,
    though they are not shown.
    """
    proven = [bound for _, bound in entries if bound.status == "proven"]
    for low, high in product([*proven, *[bound for bound in further if bound.status == "proven"]], proven):
        if contradiction := _in_numbers(low, high) or _in_orders(low, high):
            claims = _claims_behind(low, high)
            assert claims, "two bounds that rest on no claim contradict each other"
            names = listed([called(name, "") for name in claims], " and ")
            subject = say("Together, your {} are" if claims[1:] else "Your {} is", names)
            sentence = say("{} refuted: that gives {} ({}).", subject, contradiction, low.source)
            return tuple(
                Entry(method, replace(bound, refuted=sentence) if {*claims} <= {*assumptions_of(bound)} else bound)
                for method, bound in entries
            )
    return tuple(entries)


def _in_numbers(low: Bound, high: Bound) -> str | None:
    """The contradiction between two values at the same λ, in words, or None.

    The time of some process that meets G1 and G2 counts only against a bound for all of those.
    """
    lower, upper = low.lower or (low.worst_case_at_least if high.about == "every-process" else None), high.upper
    if not (lower and lower.decimal and upper and upper.decimal and low.lam and high.lam):
        return None
    if low.lam.value != high.lam.value or not lower > upper:
        return None
    whose = "the algorithm" if low.lower else "some process"
    return say("E[T] ≤ {}, but {} has E[T] ≥ {}", figure(upper.decimal, "up"), whose, figure(lower.decimal, "down"))


def _in_orders(low: Bound, high: Bound) -> str | None:
    """The contradiction between two orders, in words, or None.

    A lower bound's statement for large n is that the time is exponential, for every polynomial λ.
    """
    if not (low.lower and low.asymptotic and high.upper and (statement := high.asymptotic)) or statement.only_if:
        return None
    if not (statement.runtime.has(N) and has_polynomial_order(high, statement.lam)):
        return None
    return say("E[T] = {}, but the algorithm has E[T] = 2^Ω(n)", big_o(statement.runtime))


def _claims_behind(low: Bound, high: Bound) -> list[str]:
    """The names of the user's claims that a contradiction between these bounds refutes.

    Some process meets G1 and G2 whether or not the user's does, so its time can refute only a stated theorem.
    """
    if low.lower:
        return list(dict.fromkeys(assumptions_of(high) + assumptions_of(low)))
    return [c.name for c in high.conditions if c.status == "assumed" and c.role == "theorem"]
