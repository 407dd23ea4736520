"""The exact time of the (1,λ) and the (1+λ) EA, as a method.

If the fitness depends on the number of ones alone, the parent's number of ones is a Markov chain. On LeadingOnes, the
fitness of the (1+1) EA is one. `facts.Lumping` has the states, and where one mutation leads. `_parents_chain` adds
selection, and `chain.py` solves the result at a precision that rises until twelve digits are certain.

>>> import boundcalc as bc
>>> bc.solve(problem="cliff", n=30, d=10, mu=1, lam=4).exact.upper
59103.9401233793
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, reduce
from itertools import groupby
from typing import TypeVar

from flint import arb, ctx, fmpq
from sympy import Expr, S

from boundcalc import verdict
from boundcalc.facts import ELITISM, Facts, Lumping
from boundcalc.formula.symbols import LAM, known
from boundcalc.levels.premises import Assumed
from boundcalc.methods.exact.chain import MarkovChain, Moments, NeverLeft, Tail
from boundcalc.methods.method import RANDOM_START, Method, Rating, Request, missing_values
from boundcalc.methods.one_parent import one_parent
from boundcalc.model import limits
from boundcalc.model.errors import Advice, Fix, LimitError
from boundcalc.model.records import About, Bound, Condition, Declaration, Entry, Quantity
from boundcalc.numeric.floats import descend
from boundcalc.numeric.rounding import Budget, TooWide, precision
from boundcalc.numeric.values import ceiling, enclose, rounded, whole

T = TypeVar("T")
SOURCE = "Exact time"
_PRECISIONS = (128, 512, 2048)
_CERTAIN_BITS = 40
_MOST_WORK = 1_000_000_000  # for the squares of one chain
_LONGEST = 10**10_000  # the mean time up to which a budget is sought among the whole numbers
_TRIED = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)  # the λ from whose best the search goes on
_MOST_TRIED = 10**12
# The largest n that take about a second. A search for λ takes some 15 chains, and a budget as long as 10 or more.
_QUICK, _QUICK_FOR_MANY = 200, 100

_IS_A_CHAIN = Condition("chain", "holds", "the parent's state is a Markov chain, which was solved in ball arithmetic")
_NO_CHAIN = "It needs a fitness in ones, or the (1+1) EA on LeadingOnes, and no s_j or p0 of yours."
_NEEDS_LAMBDA = Condition("λ", "fails", "λ is known", advice=Advice(Fix.GIVE_LAMBDA))
_TOO_WIDE = f"It could not be enclosed to nine digits with {_PRECISIONS[-1]} bits."
_NO_LAMBDA = "No λ that was tried is allowed, and gives a finite time."
_TOO_CLOSE = "A budget just below this one may do too: its probability is too close to the confidence to tell."
_BY_CANTELLI = "The least budget needs too much work or precision here. This one is from Cantelli's inequality."


def _best_of(lam: int, chances: Sequence[arb], ties: Sequence[Sequence[int]]) -> list[arb]:
    """The law of the best of λ independent points with these `chances`. `ties` groups the states, the worst first.

    The best is in a group with probability F^λ − W^λ, where one point is worse with probability W, and no better with
    probability F. That is taken as F^λ·(1 − (W/F)^λ), in which no digit is lost. Ties are broken at random.
    """
    best, worse = list(chances), arb(0)
    for tie in ties if lam > 1 else ():
        if not (own := sum((chances[state] for state in tie), arb(0))).is_zero():
            share = 1 if worse.is_zero() else -(-lam * (own / worse).log1p()).expm1()
            worse += own
            factor = worse**lam * share / own
            for state in tie:
                best[state] *= factor
    return best


def _parents_chain(lumping: Lumping, lam: int, is_elitist: bool) -> MarkovChain:
    """The chain of the parent. Under plus selection, it stays where it is if the best offspring is less fit."""
    levels = lumping.levels
    ties = [list(tie) for _, tie in groupby(reversed(range(len(levels))), key=levels.__getitem__)]
    rows = [_best_of(lam, row, ties) for row in lumping.rows]
    for tie in ties[:-1] if is_elitist else ():
        for state in tie:
            row, end = rows[state - 1], tie[0] + 1
            row[state] += sum(row[end:], arb(0))
            row[end:] = [arb(0)] * (len(row) - end)
    return MarkovChain(_best_of(lam, lumping.start, ties), rows)


def _certified(facts: Facts, lam: int, work: Callable[[MarkovChain], T]) -> T:
    """Do some work on the parent's chain, at the first precision at which it does not raise TooWide, if any."""
    assert facts.operators and facts.operators.on_strings
    strings = facts.operators.on_strings.strings(facts.context.values)
    for bits in _PRECISIONS:
        with precision(bits), suppress(TooWide):
            lumping = facts.shared((Lumping, bits), strings.lumping)
            try:
                return work(_parents_chain(lumping, lam, facts.is_elitist))
            except NeverLeft as trap:
                raise NeverLeft(lumping.names[trap.args[0]]) from None
    raise TooWide


def _certain(ball: arb) -> arb:
    if ball.rel_accuracy_bits() < _CERTAIN_BITS:
        raise TooWide
    return ball


def _exact_time(facts: Facts, lam: int, confidence: Expr | None) -> Bound:
    def moments(chain: MarkovChain) -> tuple[arb, arb, arb]:
        found = Moments(chain)
        return _certain(lam * found.mean), _certain(lam * found.variance.sqrt()), lam * reduce(arb.max, found.means)

    try:
        mean, deviation, longest = _certified(facts, lam, moments)
    except NeverLeft as trap:
        remedy = f"E[T] is infinite, as a parent with {trap} never leads to the target."
        return Bound(SOURCE, (Condition("target", "fails", "the target is reached", remedy),), lam=whole(lam))
    except TooWide:
        return Bound(SOURCE, (replace(_IS_A_CHAIN, status="fails", remedy=_TOO_WIDE),), lam=whole(lam))
    bound = Bound(
        SOURCE,
        (RANDOM_START, _IS_A_CHAIN),
        lam=whole(lam),
        lower=rounded(mean, "down"),
        upper=rounded(mean, "up"),
        deviation=rounded(deviation, "up"),
        ceiling=float(longest.upper()),
    )
    return bound if confidence is None else _with_budget(bound, facts, lam, confidence, mean, deviation)


def _with_budget(bound: Bound, facts: Facts, lam: int, confidence: Expr, mean: arb, deviation: arb) -> Bound:
    """Add the least budget. It is `exact` if any that is smaller by a share of 10^-12 is proven to fail."""
    values, work = {**facts.context.values, LAM: S(lam)}, Budget(_MOST_WORK)

    def least(chain: MarkovChain) -> Quantity:
        risk = enclose(1 - confidence, values, ctx.prec)
        tail = Tail(chain, risk * enclose(confidence, values) / 2**60, work)
        steps = tail.least_steps(risk)
        is_least = steps == 0 or tail.at(steps - 1 - steps // 10**12) > risk
        if not is_least and ctx.prec < _PRECISIONS[-1]:
            raise TooWide
        return replace(rounded(fmpq(lam * steps), "up") if lam * steps > 10**15 else whole(lam * steps), exact=is_least)

    with suppress(TooWide):
        if mean < _LONGEST:
            budget = _certified(facts, lam, least)
            return replace(bound, budget=budget, notes=() if budget.exact else (_TOO_CLOSE,))
    enough = mean + deviation * enclose(confidence / (1 - confidence), values).sqrt()
    return replace(bound, budget=replace(rounded(enough.ceil(), "up"), exact=False), notes=(_BY_CANTELLI,))


def _length(facts: Facts) -> int | None:
    strings, values = facts.operators and facts.operators.on_strings, facts.context.values
    return ceiling(strings.n, values) if strings and known(values, strings.n) else None


def _obstacles(facts: Facts, lam: int | None = None) -> tuple[Condition, ...]:
    """The conditions that fail or are open before any work is done. `lam` is one that the user did not give."""
    context, needs = facts.context, one_parent(facts)
    if failed := verdict.refuted(needs, context.values):
        return failed
    if advice := missing_values(facts, Exact.declaration):
        return (replace(_IS_A_CHAIN, status="undecided", advice=advice),)
    if not all(known(context.values, *need.relations) for need in needs) or (
        context.uses_lambda and LAM not in context.values
    ):
        return (replace(_NEEDS_LAMBDA, remedy="The process depends on λ."),)
    if lam is not None and not Assumed(context, {}).allows(lam):
        return (replace(_NEEDS_LAMBDA, remedy=f"λ = {lam} does not meet the assumptions."),)
    assert facts.operators
    strings, is_one_plus_one = facts.operators.on_strings, facts.is_elitist and context.values.get(LAM, lam or 1) == 1
    if not (strings and strings.strings(context.values).has_lumping(is_one_plus_one)):
        return (replace(_IS_A_CHAIN, status="fails", remedy=_NO_CHAIN),)
    return ()


class Exact(Method):
    declaration = Declaration(
        key="exact", title="exact time", claim="value", whose="boundcalc", is_symbolic=False, gives_budgets=True
    )
    tuning_rank = 2

    def about(self, facts: Facts) -> About:
        return "algorithm"

    def is_blocked(self, facts: Facts) -> bool:
        return facts.obstacle not in (None, ELITISM)

    def suits(self, facts: Facts) -> bool:
        is_one_chain = (LAM in facts.context.values or facts.is_elitist) and "confidence" not in facts.parameters
        return _applies_up_to(facts, _QUICK if is_one_chain else _QUICK_FOR_MANY)

    def offer(self, facts: Facts, entries: Sequence[Entry]) -> str | None:
        return "gives E[T] to nine digits" if _applies_up_to(facts, limits.EXACT_BITS) else None

    def bound(self, facts: Facts, request: Request) -> Bound:
        """The time at the given λ. Without one, it is at 1 under plus selection, and else at the best that is found."""
        if (n := _length(facts)) and n > limits.EXACT_BITS:
            message = f"the exact time is found up to the limit of n = {limits.EXACT_BITS}, but n is {n}"
            raise LimitError(message, "Take a smaller n, or another method.")
        given = int(facts.context.values[LAM]) if LAM in facts.context.values else request.lam
        if failed := _obstacles(facts, given):
            return Bound(SOURCE, failed)
        if given:
            return _exact_time(facts, given, request.confidence)
        takes_one = facts.is_elitist and not _obstacles(facts, 1)
        if (lam := 1 if takes_one else self.rating(facts, request).lam) is None:
            return Bound(SOURCE, (replace(_NEEDS_LAMBDA, remedy=_NO_LAMBDA),))
        bound = _exact_time(facts, lam, request.confidence)
        note = f"No λ was given, so it takes {'1' if takes_one else 'the best that a search found'}."
        return replace(bound, notes=(note, *bound.notes))

    def rating(self, facts: Facts, request: Request) -> Rating:
        """E[T] + λ at the given λ, or at the best. Without the first population, a huge λ would always win."""

        @cache
        def cost(lam: int) -> float:
            with suppress(NeverLeft, TooWide):
                if not _obstacles(facts, lam):
                    generations = _certified(facts, lam, lambda chain: _certain(1 + Moments(chain).mean))
                    return float((lam * generations).log())
            return math.inf

        if LAM in facts.context.values:
            lam = int(facts.context.values[LAM])
        else:
            least = Assumed(facts.context, {}).first(1, _MOST_TRIED) or 1
            lam = descend(cost, min((least + x - 1 for x in _TRIED), key=cost), 1, _MOST_TRIED, (2, 1.2, 1.03))
        return Rating(cost(lam), lam) if cost(lam) < math.inf else Rating()

    def distribution(self, facts: Facts, lam: int) -> Callable[[float], float] | None:
        work = Budget(_MOST_WORK)
        with suppress(TooWide):
            tail = _certified(facts, lam, lambda chain: Tail(chain, arb(1e-6), work))
            return lambda time: 1 - float(tail.at(int(time) // lam))
        return None


def _applies_up_to(facts: Facts, most: int) -> bool:
    n = _length(facts)
    return n is not None and n <= most and not _obstacles(facts)


METHOD = Exact()
