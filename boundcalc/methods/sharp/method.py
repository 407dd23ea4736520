"""The sharp bound as a method."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import mpmath
from sympy import Expr

from boundcalc.facts import Facts
from boundcalc.formula.prose import figure
from boundcalc.formula.symbols import LAM, known
from boundcalc.levels import ranges
from boundcalc.methods import level_based
from boundcalc.methods.method import Method, Rating, Request, missing_values
from boundcalc.methods.sharp import search as searching
from boundcalc.methods.sharp.checker import BITS, Checker, Unstable
from boundcalc.methods.sharp.dynamics import Dynamics, dynamics_of
from boundcalc.methods.sharp.scaling import TooMuchWork
from boundcalc.methods.sharp.search import Search
from boundcalc.methods.sharp.solver import MARGIN, Solver
from boundcalc.methods.sharp.values import DECLARATION, SOURCE, STABLE, about, proven
from boundcalc.model.certificates import Certificate, Proof, Refused
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.records import About, Bound, Condition
from boundcalc.numeric.rounding import Budget, precision
from boundcalc.numeric.values import whole
from boundcalc.reduction.corollaries import checked_upgrades

# MERGED The sharp bound for a question: search, solve, and keep only what the checker accepts.


_MARGINS = (MARGIN, 5e-3, 5e-2)
_FINE_UP_TO = 600  # K; beyond, a smaller margin leaves too many states to check
_MOST_TRIES = 8  # of a λ of its own choice
_MOST_WORK = 45_000_000  # for all the proofs of one answer
_TOO_LARGE = "The sharp bound steps aside: its chains are too large, as λ is huge or the growth rate tiny."


def sharp_bound(dynamics: Dynamics, lam: int | None, confidence: Expr | None, with_slowest: bool) -> Bound:
    """At this λ, or at the best one. Every other symbol has a value."""
    with precision(BITS):
        try:
            return _Work(dynamics, confidence).bound(lam, with_slowest)
        except BoundcalcError as error:
            reason = (
                _TOO_LARGE
                if isinstance(error, TooMuchWork | Refused)
                else f"The sharp bound steps aside: {error.message}."
            )
            return Bound(SOURCE, (*dynamics.conditions, Condition("size", "fails", "the chains can be solved", reason)))


def _logarithm(bound: Bound) -> float:
    assert bound.upper
    return float(mpmath.log(bound.upper.value))


class _Work:
    def __init__(self, dynamics: Dynamics, confidence: Expr | None) -> None:
        self._dynamics, self._confidence, self._search = dynamics, confidence, Search(dynamics)
        self._estimates, self._work = self._search.estimates, Budget(_MOST_WORK)

    def _accepted(
        self, solver: Solver, test: Callable[[Checker], object], upper: bool = True, rate: float = 0.0
    ) -> Proof:
        """A proof that passes the test, with the least margin that does."""
        for margin in sorted({solver.margin, *_MARGINS}):
            proof = solver.proof(upper, rate, margin)
            try:
                test(Checker(self._dynamics, proof))
            except Refused as refusal:
                if isinstance(refusal, Unstable) or margin == _MARGINS[-1]:
                    raise
            else:
                break
        return proof

    def _least(self, estimate: int | None) -> Proof | None:
        """Only stability matters here, so all middle levels share the worst chain."""
        if estimate is None:
            return None
        small = estimate <= 500
        for lam in (
            range(estimate, estimate + 40) if small else [estimate + estimate * 2**k // 200 * 2 for k in range(6)]
        ):
            cost, quorum = self._search.best_quorum(lam, any_will_do=True)
            try:
                if cost < math.inf:
                    return self._accepted(Solver(self._dynamics, lam, quorum, self._work, most_runs=1), Checker.upper)
            except Refused:
                continue
            except TooMuchWork:
                break
        return None

    def _at(self, lam: int, estimate: int | None, with_slowest: bool) -> Bound | None:
        cost, quorum = self._search.best_quorum(lam)
        if quorum and (cost < math.inf or self._estimates.strain(lam, quorum)[0] < 1.2):  # the estimate may be off
            with suppress(Unstable):
                return self._certified(lam, quorum, estimate, with_slowest)
        return None

    def _chosen(self, estimate: int | None, with_slowest: bool) -> Bound | None:
        """At the best λ. The estimates see few levels, so where the proof is much worse, a larger λ may be better."""
        if estimate is None:
            return None
        lam, best, least = self._search.best(estimate), None, math.inf
        for _ in range(_MOST_TRIES):
            try:
                found = self._at(lam, estimate, with_slowest)
            except TooMuchWork:
                if best is None:
                    raise
                break
            if found:
                if not (cost := _logarithm(found)) < least:
                    break
                best, least = found, cost
                if cost < self._search.best_quorum(lam)[0] + math.log(2):
                    break
            lam, self._work = 2 * math.ceil(lam * 0.7), Budget(_MOST_WORK)
        return best

    def bound(self, lam: int | None, with_slowest: bool) -> Bound:
        dynamics, search = self._dynamics, self._search
        if lam is not None and lam > searching.MOST_POPULATION:
            raise TooMuchWork("")
        estimate = search.least()
        if found := self._at(lam, estimate, with_slowest) if lam else self._chosen(estimate, with_slowest):
            return found
        least = self._least(estimate)
        remedy = f"With λ = {lam}, a level is too easily lost." if lam else ""
        if lam and not dynamics.assumed.allows(lam):
            remedy = f"λ = {lam} does not meet the assumptions."
        elif lam and dynamics.quorum(lam) is None:
            remedy = f"It needs {dynamics.requirement or 'every formula in λ to stay in its range'}."
        allowed = " that meets the assumptions" if dynamics.assumed.relations else ""
        remedy += (
            f" λ = {least.lam} works."
            if least
            else f" No λ{allowed} was found to work, up to {figure(searching.MOST_POPULATION)}."
        )
        failed = replace(STABLE, status="fails", remedy=remedy.strip())
        return Bound(
            SOURCE, (*dynamics.conditions, failed), whole(least.lam) if least else None, whole(lam) if lam else None
        )

    def _certified(self, lam: int, quorum: int, estimate: int | None, with_slowest: bool) -> Bound:
        largest, total = self._estimates.strain(lam, quorum)
        magnified = total / max(1e-3, 1 - largest)  # about the factor by which W magnifies an error in t_j
        margin = max(1e-5, MARGIN / max(1, magnified / 4)) if quorum <= _FINE_UP_TO else MARGIN
        solver = Solver(self._dynamics, lam, quorum, self._work, margin)
        upper, slowest = solver.proof(), None
        with suppress(TooMuchWork, Unstable):
            slowest = solver.proof(upper=False, margin=MARGIN) if with_slowest else None
        least = self._least(estimate)
        certificate = Certificate(upper, slowest, least if least and least.lam < lam else upper)
        certificate = self._with_tail(certificate, lam, quorum)
        try:
            bound = proven(self._dynamics, certificate, self._confidence)
        except Unstable:
            raise
        except Refused:
            upper, wanted, slowest = self._accepted(solver, Checker.upper), slowest, None
            with suppress(TooMuchWork, Refused):
                slowest = self._accepted(solver, Checker.slowest, upper=False) if wanted else None
            certificate = replace(
                certificate, upper=upper, slowest=slowest, least=least if least and least.lam < lam else upper
            )
            bound = proven(self._dynamics, certificate, self._confidence)
        assert bound.lambda_min and bound.upper
        found = bound.lambda_min.value
        scanned = f"every λ below {min(found, searching.SCANNED_UP_TO)}"
        if found > searching.SCANNED_UP_TO:
            scanned += ", and a grid that narrows in on it"
        if self._dynamics.assumed.relations:
            scanned += ", as far as the assumptions allow"
        notes = [
            f"λ = {found} is the least found to work; the search tried {scanned}. The allowed λ do not form a range."
        ]
        if solver.coarse:
            notes.append("The value is coarsened: levels share chains, or states share buckets.")
        if bound.upper.value < lam:
            notes.append("As in the paper, T leaves out the first population, which here often holds the optimum.")
        return replace(bound, coarsened=solver.coarse, notes=tuple(notes), certificate=certificate)

    def _with_tail(self, certificate: Certificate, lam: int, quorum: int) -> Certificate:
        """The certificate with the parts for a budget. Without them, Markov's inequality gives one."""
        if self._confidence is None:
            return certificate
        risk = self._dynamics.ball(1 - self._confidence, lam)
        if not risk > 1e-300 or (plan := self._search.tail(lam, quorum, float(risk))) is None:
            return certificate
        for rate in (plan.rate, plan.rate / 2, plan.rate / 5):
            with suppress(Refused, TooMuchWork):
                solver = Solver(self._dynamics, lam, plan.quorum, self._work)
                proof = self._accepted(solver, lambda checker: checker.timed, rate=rate)
                checker = Checker(self._dynamics, proof)
                _, generations, rounds = searching.budget(checker.timed, rate, float(risk))
                if checker.overrun(generations, rounds) <= risk:
                    return replace(certificate, tail=proof, generations=generations, rounds=rounds)
        return certificate


_NO_GAIN = Condition("size", "fails", "the chains can be solved", "The sharp bound steps aside: the paper's is lower.")


class Sharp(Method):
    declaration = DECLARATION
    tuning_rank = 1

    def about(self, facts: Facts) -> About:
        return about(facts)

    def bound(self, facts: Facts, request: Request) -> Bound:
        """At the given λ, or at the best one."""
        if facts.obstacle:
            return Bound(SOURCE, (facts.obstacle,))
        dynamics, values = dynamics_of(facts), facts.context.values
        if any(condition.status == "fails" for condition in dynamics.conditions):
            return Bound(SOURCE, dynamics.conditions)
        _refuse_bad_input(facts)
        if advice := missing_values(facts, DECLARATION):
            return Bound(SOURCE, (*dynamics.conditions, replace(STABLE, status="undecided", advice=advice)))
        lam = int(values[LAM]) if LAM in values else request.lam
        bound = sharp_bound(dynamics, lam, request.confidence, with_slowest=facts.subject is None)
        if lam or (by_the_paper := _better_by_the_paper(bound, facts, request)) is None:
            return bound
        bound = sharp_bound(dynamics, by_the_paper, request.confidence, with_slowest=facts.subject is None)
        if bound.upper and _better_by_the_paper(bound, facts, request):
            return Bound(SOURCE, (*dynamics.conditions, _NO_GAIN))
        return bound

    def rating(self, facts: Facts, request: Request) -> Rating:
        """The search for λ starts from the one that the last setting had."""
        if facts.obstacle:
            return Rating()
        dynamics, values = dynamics_of(facts), facts.context.values
        if any(condition.status == "fails" for condition in dynamics.conditions):
            return Rating()
        with precision(BITS):
            search = Search(dynamics)
            if LAM in values:
                lam = int(values[LAM])
            else:
                last = request.memory.get(self)
                is_near = last is not None and search.best_quorum(last)[0] < math.inf
                if (start := last if is_near else search.least()) is None:
                    return Rating()
                lam = request.memory[self] = search.best(start, nearby=is_near)
            return Rating(search.best_quorum(lam)[0], lam)


def _better_by_the_paper(bound: Bound, facts: Facts, request: Request) -> int | None:
    """The λ at which the paper's bound is below this one, which the search can miss."""
    if bound.upper:
        with suppress(BoundcalcError):
            rating = level_based.METHOD.rating(facts, request)
            return rating.lam if rating.logarithm < mpmath.log(bound.upper.value) else None
    return None


def _refuse_bad_input(facts: Facts) -> None:
    """The search would only pass over each λ, as it must for a formula in λ that leaves its range."""
    levels, values = facts.levels, facts.context.values
    if facts.operators:
        checked_upgrades(facts)
    elif levels and levels.own_rates:
        indices = ranges.index_range(levels.m, levels.first, values)
        ranges.check_rates(levels.m, levels.delta, levels.gamma0, values)
        if indices and known(values, levels.z):
            ranges.checked_terms("z", levels.z, indices, values)


METHOD = Sharp()
