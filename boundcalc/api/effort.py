"""How many runs a check makes and where it cuts them off, as far as the user has not said so."""

from __future__ import annotations

from boundcalc.api.experiment import RUNS, Experiment
from boundcalc.model.records import Answer, Bound
from boundcalc.simulation.allowance import Allowance
from boundcalc.simulation.slowest import Slowest

_PAST_A_BOUND = 10  # times the bound, at which a run has said enough against it
_HOPELESS_RUNS = 5
_MOST_EVALUATIONS = 10**300


def effort(plan: Experiment, answer: Answer, runs: int | None, budget: int | None) -> tuple[Allowance, int]:
    """The runs, and the budget of each."""
    bounds = [entry.bound for entry in answer.entries if plan.tests(entry)]
    if budget:
        return Allowance(runs or plan.runs), budget
    affordable, least = plan.steps * plan.process.lam, min(_uppers(bounds), default=None)
    if runs:
        return Allowance(runs), _for_each(plan.budget, affordable // runs, bounds)
    if isinstance(plan.process, Slowest):  # it skips its waits, so its steps do not limit its evaluations
        return Allowance(RUNS, plan.steps), max(plan.budget, int(min(_PAST_A_BOUND * (least or 0), _MOST_EVALUATIONS)))
    if any(b.lower and b.lower.value is not None and b.lower.value > RUNS * affordable for b in bounds):
        return Allowance(_HOPELESS_RUNS, plan.steps), max(affordable // RUNS, plan.process.lam)
    # One run cannot refute a bound, however long it is. So the runs that break one must leave work for others.
    enough = affordable if least is None else max(_PAST_A_BOUND * least, affordable // 12)
    return Allowance(RUNS, plan.steps), int(min(affordable, enough))


def _uppers(bounds: list[Bound]) -> list[float]:
    return [bound.upper.value for bound in bounds if bound.upper and bound.upper.value is not None]


def _for_each(ordinary: int, share: int, bounds: list[Bound]) -> int:
    """Runs may go on where a bound promises an end, and further where one that assumes nothing shows it to be near."""
    budget = max(ordinary, share) if _uppers(bounds) else ordinary
    certain = _uppers([bound for bound in bounds if {c.status for c in bound.conditions} == {"holds"}])
    return max(budget, int(20 * min(certain))) if certain and min(certain) <= 3 * ordinary else budget
