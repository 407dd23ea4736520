"""The sharp bound as a method: search for λ and K, solve the chains, and keep only what the checker accepts.

The bound is E[T] ≤ λW, where W is built from the exact hitting times of one small Markov chain for each level. It is
this project's own result, and docs/sharp.md states and proves it. The work passes through these files:

- `dynamics` gives the probabilities G_j(k) and H_j of the process.
- `search` chooses λ and K from estimates.
- `solver` proposes a potential h for each chain, with `chains` and `polyline_solver`.
- `checker` proves the inequalities in ball arithmetic, with `expectations`, and makes the `Bound`.

>>> from boundcalc.api.solution import Setting, Solution
>>> facts = Solution(Setting({"z": "1/100", "m": "20", "delta": "1", "gamma0": "1/4"})).facts
>>> round(float(METHOD.bound(facts, Request(lam=40)).upper.value))
5733
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import mpmath

from boundcalc.facts import Facts
from boundcalc.formula.prose import figure
from boundcalc.formula.symbols import LAM, known
from boundcalc.levels import ranges
from boundcalc.methods import level_based
from boundcalc.methods.method import Method, Rating, Request, missing_values
from boundcalc.methods.sharp.chains import TooMuchWork
from boundcalc.methods.sharp.checker import BITS, DECLARATION, SOURCE, STABLE, Checker, Unstable, about, proven
from boundcalc.methods.sharp.dynamics import Dynamics, dynamics_of
from boundcalc.methods.sharp.search import MOST_POPULATION, SCANNED_UP_TO, Search, budget
from boundcalc.methods.sharp.solver import MARGIN, Solver
from boundcalc.model.certificates import Certificate, Proof, Refused
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.records import About, Bound, Condition
from boundcalc.numeric.rounding import Budget, precision
from boundcalc.numeric.values import whole
from boundcalc.reduction.corollaries import checked_upgrades

_MARGINS = (MARGIN, 5e-3, 5e-2)
_FINE_UP_TO = 600  # beyond this K, a smaller margin leaves too many states to check
_MOST_TRIES = 8  # the λ that are certified in turn, where none is given
_MOST_WORK = 45_000_000  # for all the proofs of one answer
_ON_THE_LEAST = "λ = {} is the least found to work; the search tried {}. The allowed λ do not form a range."
_TOO_LARGE = "its chains are too large, as λ is huge or the growth rate tiny"


class Sharp(Method):
    """The sharp bound, which needs a value for every symbol but λ."""

    declaration = DECLARATION
    tuning_rank = 1

    def about(self, facts: Facts) -> About:
        return about(facts)

    def suits(self, facts: Facts) -> bool:
        return not facts.unordered

    def bound(self, facts: Facts, request: Request) -> Bound:
        """The bound at the given λ, or else at the best one that the search or the paper's bound suggests."""
        if facts.obstacle:
            return Bound(SOURCE, (facts.obstacle,))
        dynamics, values = dynamics_of(facts), facts.context.values
        if any(condition.status == "fails" for condition in dynamics.conditions):
            return Bound(SOURCE, dynamics.conditions)
        _refuse_bad_input(facts)
        if advice := missing_values(facts, DECLARATION):
            return Bound(SOURCE, (*dynamics.conditions, replace(STABLE, status="undecided", advice=advice)))
        lam = int(values[LAM]) if LAM in values else request.lam
        bound = _Certifier(dynamics, facts, request).bound(lam)
        if lam or (by_the_paper := _better_by_the_paper(bound, facts, request)) is None:
            return bound
        bound = _Certifier(dynamics, facts, request).bound(by_the_paper)
        if bound.upper and _better_by_the_paper(bound, facts, request):
            return _stepping_aside(dynamics, "the paper's is lower")
        return bound

    def rating(self, facts: Facts, request: Request) -> Rating:
        """The search's estimate, without a proof. The search for λ starts from the one that the last setting had.

        A setting that needs a far larger λ than that gets no rating, as it would not be the best.
        """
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
                if (start := search.least() if last is None else search.first_from(last)) is None:
                    return Rating()
                lam = request.memory[self] = search.best(start, nearby=start == last)
            return Rating(search.best_quorum(lam)[0], lam)


def _better_by_the_paper(bound: Bound, facts: Facts, request: Request) -> int | None:
    """The λ at which the paper's bound is below this one, which the search can miss, or None if there is none."""
    if bound.upper:
        with suppress(BoundcalcError):
            rating = level_based.METHOD.rating(facts, request)
            return rating.lam if rating.logarithm < mpmath.log(bound.upper.value) else None
    return None


def _refuse_bad_input(facts: Facts) -> None:
    """Raise an InputError for an input that is out of its range.

    The search would only pass over each λ, as it must for a formula in λ that leaves its range.
    """
    levels, values = facts.levels, facts.context.values
    if facts.operators:
        checked_upgrades(facts)
    elif levels and levels.rates_are_claimed:
        indices = ranges.index_range(levels.m, levels.first, values)
        ranges.check_rates(levels.m, levels.delta, levels.gamma0, values)
        if indices and known(values, levels.z):
            ranges.checked_terms("z", levels.z, indices, values)


def _stepping_aside(dynamics: Dynamics, reason: str) -> Bound:
    failed = Condition("size", "fails", "the chains can be solved", f"The sharp bound steps aside: {reason}.")
    return Bound(SOURCE, (*dynamics.conditions, failed))


class _Certifier:
    """Builds the certificate of one answer. In its methods, `estimate` is the search's least λ, if it found one."""

    def __init__(self, dynamics: Dynamics, facts: Facts, request: Request) -> None:
        self._dynamics, self._confidence, self._with_slowest = dynamics, request.confidence, facts.subject is None
        self._search, self._work = Search(dynamics), Budget(_MOST_WORK)

    def bound(self, lam: int | None) -> Bound:
        """The bound at this λ, or at the best one. If there is none, its failed condition names a λ that works."""
        if lam is not None and lam > MOST_POPULATION:
            return _stepping_aside(self._dynamics, _TOO_LARGE)
        try:
            with precision(BITS):
                estimate = self._search.least()
                found = self._at(lam, estimate) if lam else self._chosen(estimate)
                return found or self._failed(lam, self._least(estimate))
        except BoundcalcError as error:
            is_too_large = isinstance(error, TooMuchWork | Refused)
            return _stepping_aside(self._dynamics, _TOO_LARGE if is_too_large else error.message)

    def _failed(self, lam: int | None, least: Proof | None) -> Bound:
        """The bound that says why this λ does not work, and names the `least` one that does."""
        dynamics = self._dynamics
        cause = f"With λ = {lam}, a level is too easily lost." if lam else ""
        if lam and not dynamics.assumed.allows(lam):
            cause = f"λ = {lam} does not meet the assumptions."
        elif lam and dynamics.quorum(lam) is None:
            cause = f"It needs {dynamics.requirement or 'every formula in λ to stay in its range'}."
        allowed = " that meets the assumptions" if dynamics.assumed.relations else ""
        none_works = f"No λ{allowed} was found to work, up to {figure(MOST_POPULATION)}."
        remedy = f"{cause} λ = {least.lam} works." if least else f"{cause} {none_works}"
        conditions = (*dynamics.conditions, replace(STABLE, status="fails", remedy=remedy.strip()))
        return Bound(SOURCE, conditions, whole(least.lam) if least else None, whole(lam) if lam else None)

    def _accepted(
        self, solver: Solver, test: Callable[[Checker], object], upper: bool = True, rate: float = 0.0
    ) -> Proof:
        """A proof that passes the test, with the least margin that does."""
        for margin in sorted({solver.margin, *_MARGINS}):
            proof = solver.proof(upper, rate, margin)
            try:
                test(Checker(self._dynamics, proof))
                break
            except Refused as refusal:
                if isinstance(refusal, Unstable) or margin == _MARGINS[-1]:
                    raise
        return proof

    def _least(self, estimate: int | None) -> Proof | None:
        """A proof for the first λ from the estimate on that the checker accepts, or None.

        Only f_j·t_j < 1 matters here, so all middle levels share the worst chain.
        """
        if estimate is None:
            return None
        steps = range(40) if estimate <= 500 else [estimate * 2**k // 200 * 2 for k in range(6)]
        for lam in (estimate + step for step in steps):
            cost, quorum = self._search.best_quorum(lam, any_will_do=True)
            try:
                if cost < math.inf:
                    return self._accepted(Solver(self._dynamics, lam, quorum, self._work, most_runs=1), Checker.upper)
            except Refused:
                continue
            except TooMuchWork:
                break
        return None

    def _at(self, lam: int, estimate: int | None) -> Bound | None:
        """The bound at this λ with its best K, or None if f_j·t_j < 1 fails."""
        cost, quorum = self._search.best_quorum(lam)
        # The estimate may be off, so a λ that it only just rejects is tried too.
        if quorum and (cost < math.inf or self._search.estimates.strain(lam, quorum)[0] < 1.2):
            with suppress(Unstable):
                return self._certified(lam, quorum, estimate)
        return None

    def _chosen(self, estimate: int | None) -> Bound | None:
        """The bound at the best λ, or None if no λ works.

        The estimates see few levels, so where the proof is much worse than they are, a larger λ may be better.
        """
        if estimate is None:
            return None
        lam, best, least = self._search.best(estimate), None, math.inf
        for _ in range(_MOST_TRIES):
            try:
                found = self._at(lam, estimate)
            except TooMuchWork:
                if best is None:
                    raise
                break
            if found and found.upper:
                if not (cost := float(mpmath.log(found.upper.value))) < least:
                    break
                best, least = found, cost
                if cost < self._search.best_quorum(lam)[0] + math.log(2):
                    break
            lam, self._work = 2 * math.ceil(lam * 0.7), Budget(_MOST_WORK)
        return best

    def _certified(self, lam: int, quorum: int, estimate: int | None) -> Bound:
        """The bound at this λ and K, with its certificate and its notes. Raises Unstable if f_j·t_j < 1 fails."""
        largest, total = self._search.estimates.strain(lam, quorum)
        magnified = total / max(1e-3, 1 - largest)  # about the factor by which W magnifies an error in t_j
        margin = max(1e-5, MARGIN / max(1, magnified / 4)) if quorum <= _FINE_UP_TO else MARGIN
        solver = Solver(self._dynamics, lam, quorum, self._work, margin)
        upper, slowest = solver.proof(), None
        with suppress(TooMuchWork, Unstable):
            slowest = solver.proof(upper=False, margin=MARGIN) if self._with_slowest else None
        smaller = least if (least := self._least(estimate)) and least.lam < lam else None
        certificate = self._with_tail(Certificate(upper, slowest, smaller or upper), lam, quorum)
        try:
            bound = proven(self._dynamics, certificate, self._confidence)
        except Unstable:
            raise
        except Refused:  # rounding has used up the margin, so larger ones are tried
            upper, wanted, slowest = self._accepted(solver, Checker.upper), slowest, None
            with suppress(TooMuchWork, Refused):
                slowest = self._accepted(solver, Checker.slowest, upper=False) if wanted else None
            certificate = replace(certificate, upper=upper, slowest=slowest, least=smaller or upper)
            bound = proven(self._dynamics, certificate, self._confidence)
        assert bound.lambda_min and bound.upper
        found = bound.lambda_min.value
        scanned = f"every λ below {min(found, SCANNED_UP_TO)}"
        if found > SCANNED_UP_TO:
            scanned += ", and a grid that narrows in on it"
        if self._dynamics.assumed.relations:
            scanned += ", as far as the assumptions allow"
        notes = [_ON_THE_LEAST.format(found, scanned)]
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
        quorum, best_rate = plan
        for rate in (best_rate, best_rate / 2, best_rate / 5):
            with suppress(Refused, TooMuchWork):
                solver = Solver(self._dynamics, lam, quorum, self._work)
                proof = self._accepted(solver, lambda checker: checker.timed, rate=rate)
                checker = Checker(self._dynamics, proof)
                _, generations, rounds = budget(checker.timed, rate, float(risk))
                if checker.overrun(generations, rounds) <= risk:
                    return replace(certificate, tail=proof, generations=generations, rounds=rounds)
        return certificate


METHOD = Sharp()
