"""`check`: does a simulation agree with the bounds?

The question gives an Experiment: a process to run, and the claims G1 and G2 to audit on the way. The process is the
described algorithm, or the user's own sampling step. Where there is neither, it is the slowest process that G1 and G2
allow. A bound is tested only if it is about the process that ran. The verdict is `violated` only if the runs refute a
condition or a side of a bound at the significance 10⁻⁴, and runs that were cut off count for what they show.
"""

from __future__ import annotations

import heapq
import math
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from statistics import fmean
from typing import Any

from boundcalc.algorithms.runs import Runnable, RunValues, within
from boundcalc.api.commands.solve import setting_of
from boundcalc.api.question.question import opened, read_count
from boundcalc.api.results.display import save_figure
from boundcalc.api.results.result import Result, with_symbols
from boundcalc.api.solution import Solution
from boundcalc.formula.symbols import LAM, MU
from boundcalc.levels.premises import Assumed
from boundcalc.methods import METHODS
from boundcalc.methods.method import named
from boundcalc.model import limits
from boundcalc.model.descriptions import Process
from boundcalc.model.errors import InputError
from boundcalc.model.progress import Progress
from boundcalc.model.records import (
    Answer,
    Bound,
    Declaration,
    Entry,
    ObservedLevel,
    RunTime,
    Simulation,
    Violation,
    assumptions_of,
)
from boundcalc.model.setting import Setting
from boundcalc.report import data, plots, reading, simulation
from boundcalc.report.bounds import defaults
from boundcalc.report.document import Block
from boundcalc.report.summary import Hints
from boundcalc.simulation import runner, work
from boundcalc.simulation.audit import (
    DECEPTIVE,
    Audit,
    Claims,
    chance_interval,
    deficit_evidence,
    excess_evidence,
    interval,
)
from boundcalc.simulation.core import Evolution, Run, Score, Simulated, Slowest
from boundcalc.simulation.fitness import OwnProcess

_SIGNIFICANCE = 1e-4  # half of it for the bounds, and half for the conditions
_RUNS, _HOPELESS_RUNS = 30, 5
_ORDINARY_POPULATION, _MOST_TRIED = 100, 20  # for a question that has no least λ
_ORDINARY_BUDGET, _LEAST_GENERATIONS = 400_000, 200
_OWN_COST = 7  # of a user's sampling step, of which nothing is known
_PAST_A_BOUND = 10  # times the bound, at which a run has said enough against it
_LONGEST = 10**300


@dataclass(frozen=True, repr=False, eq=False)
class Check(Result):
    """The bounds at one λ, beside a simulation."""

    simulation: Simulation

    @property
    def verdict(self) -> str:
        """`consistent`, `inconclusive` or `violated`."""
        return self.simulation.verdict

    def _document(self, hints: Hints) -> list[Block]:
        more = None if self._has_details else hints.details
        as_read = reading.blocks(self._answer.read, defaults(self._answer))
        return simulation.document(self._answer, self.simulation, more) + as_read + self._working()

    def render(self, format: str = "text") -> str:
        """As any result, and each run's time as `csv`."""
        return simulation.as_csv(self.simulation) if format == "csv" else super().render(format)

    def plot(self, path: Any = None) -> Any:
        """The runs' distribution function and the bounds, as a matplotlib figure. A .png, .svg or .pdf path saves it.

        Below that it has the levels, as a result's plot does, with what the runs observed. The runs are the last axes.
        """
        solution = self._solution
        curves = solution.lead.level_curves(solution.facts, solution.request)
        figure = plots.of_an_answer(self._answer, curves, self.simulation, list(self._sides()))
        return save_figure(figure, path, self._inputs)

    def _sides(self) -> Iterator[plots.PlottedSide]:
        for method, bound in self._answer.about_the_process:
            side = partial(plots.PlottedSide, method.key, place_of(method), assumes=assumptions_of(bound))
            is_untested = method.key not in self.simulation.tested
            if bound.upper and bound.deviation:
                distribution = self._solution.method(method).distribution(self._solution.facts, self.simulation.lam)
                yield side("value", [bound.upper.value], is_untested, distribution=distribution)
                continue
            if bound.upper and bound.upper.value is not None:
                yield side("upper", [bound.upper.value], is_untested)
            if bound.lower and bound.lower.value:
                is_untested = is_untested or not bound.ceiling or self.simulation.interrupted
                yield side("lower", [bound.lower.value], is_untested)

    @property
    def _manuscript(self) -> None:
        """The LaTeX of a check is its report, and no proof."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"simulation": data.simulation(self.simulation)}


def place_of(method: Declaration) -> int:
    """A method's place in the registry. That gives its bound one colour, whichever others a figure has."""
    return next(place for place, name in enumerate(METHODS) for each in named([name]) if each.declaration == method)


def check(
    base: Any = None, /, *, process: Process | None = None, executor: Executor | None = None, **options: Any
) -> Check:
    """Run the algorithm beside its bounds, and audit the conditions.

    It takes what `solve` takes, and also `runs`, `seed`, `jobs` and `budget`.
    `process` is your own sampling step, and `executor` any `concurrent.futures.Executor` to send the runs to.

    >>> check(problem="onemax", pressure=8, n=20, runs=10, seed=1).verdict
    'consistent'
    """
    if process is not None and not isinstance(process, Process):
        raise InputError("process must be a boundcalc.Process", "Write process=Process(initial, sample, level).")
    setting = setting_of(base, options)
    return with_symbols(checked(setting, process, executor, default_jobs=runner.jobs_for_a_library()), base, options)


def checked(
    setting: Setting,
    process: Process | None = None,
    executor: Executor | None = None,
    progress: Progress = lambda done, total: None,
    default_jobs: int | None = None,
) -> Check:
    runs = read_count(setting, "runs", 1, limits.RUNS)
    budget = read_count(setting, "budget", 1, _LONGEST)
    jobs = read_count(setting, "jobs", 1, limits.JOBS) or default_jobs or runner.cores()
    seed = read_count(setting, "seed", 0, 10**100)
    seed = secrets.randbelow(10**9) if seed is None else seed
    setting = opened(setting)
    solution = Solution(setting, to_be_run=True)
    solution.refuse_orders("a simulation")
    for method in solution.methods if LAM not in solution.question.values else ():
        if method.declaration.claim == "value" and (own := solution.bound(method, numbers_only=True).lam):
            solution = Solution(setting.updated({"lam": own.value}), to_be_run=True)  # as in `solve`
    if (least := solution.bound(solution.lead).lam) and least.value:
        lam = int(least.value)
    else:
        solution = solution if LAM in solution.question.values else _with_some_population(solution)
        lam = int(solution.question.values[LAM])
    plan = experiment(solution, lam, seed, process, budget)
    answer = solution.answer(lam)
    allowance, budget = _effort(plan, answer, runs, budget)
    job = runner.Job(plan.process, plan.claims, budget, seed)
    outcome = runner.simulate(job, allowance, jobs, executor, progress)
    return Check(setting, answer, _judged(answer, plan, job, outcome))


def _with_some_population(solution: Solution) -> Solution:
    """Choose a λ for the runs where no bound gives one: a usual size, or else another that the question allows."""
    if solution.facts.context.lam != LAM:
        raise InputError("a simulation needs a value for every symbol in --lambda", "Add --set n=...")
    known = {name: float(q) for name, q in solution.facts.parameters.items() if q.value is not None}
    mu = float(solution.question.values.get(MU, 0))
    lam = math.ceil(max(_ORDINARY_POPULATION, 2 * known.get("pressure", 0), 6 * mu))
    facts, setting = solution.facts, solution.setting
    lam = 1 if facts.is_elitist else lam
    assumed = Assumed(facts.context, facts.levels.derived if facts.levels else {})
    larger = assumed.first(lam, limits.SIMULATED_POPULATION) or lam
    sizes = (lam, *[larger * 2**k for k in range(12)], *range(min(lam - 1, 1000), 0, -1))
    for size in islice(filter(assumed.allows, sizes), _MOST_TRIED):
        with suppress(InputError):  # some formula leaves its range at this λ
            trial = Solution(setting.updated({"lam": size}), to_be_run=True)
            trial.bound(trial.lead)
            return trial
    return Solution(setting.updated({"lam": lam}), to_be_run=True)


# What to run.


@dataclass(frozen=True)
class Experiment:
    """A process to run, the claims to audit, and how much work a default check spends on them.

    `first` is the user's index of the simulator's level 0, and `steps` what a default check can afford in all. `budget`
    is the default for a given number of runs, and `runs` that for a given budget. `is_algorithm` tells whether the
    process is the algorithm that the question describes. `notes` and `named` are those of its `Runnable`.
    Where it is the slowest process, it is the `worst_for` the method whose G1 and G2 it meets.
    """

    process: Simulated
    claims: Claims
    first: int
    budget: int
    runs: int
    steps: int
    instance: str = ""
    is_algorithm: bool = False
    notes: tuple[str, ...] = ()
    named: Callable[[Score], tuple[int | None, str]] | None = None
    worst_for: Declaration | None = None

    def tests(self, entry: Entry) -> bool:
        """Whether the entry's bound is about this process."""
        about = entry.bound.about
        return (
            about == "every-process" or (about == "algorithm" and self.is_algorithm) or entry.method == self.worst_for
        )


def experiment(solution: Solution, lam: int, seed: int, own: Process | None, given_budget: int | None) -> Experiment:
    bench = RunValues(solution.facts, lam, seed)
    if own is None and not solution.algorithm.can_run:
        return replace(_slowest(bench, _claims(solution, bench)), worst_for=solution.lead.declaration)
    if own and solution.facts.operators and solution.facts.operators.trap:
        raise InputError("a process does not tell which points are deceptive", "Give a Problem with `deceptive`.")
    within(lam, limits.SIMULATED_POPULATION, "λ")
    own_process = own and OwnProcess(lam, bench.top, bench.first, own)
    runnable = Runnable(own_process, _OWN_COST) if own_process else solution.algorithm.runnable(bench)
    generation = work.of_a_generation(lam, runnable.cost, runnable.overhead)
    budget = max(min(_ORDINARY_BUDGET, int(work.DEFAULT / 10 / generation * lam)), _LEAST_GENERATIONS * lam)
    runs = max(5, min(_RUNS, int(3 * work.DEFAULT / (_LEAST_GENERATIONS * generation))))
    on_generations = Claims() if solution.facts.is_elitist else _claims(solution, bench)
    claims = replace(on_generations, mutation=runnable.mutation, observes=runnable.named is not None)
    notes = (*runnable.notes, *(runnable.aim(given_budget) if runnable.aim else ()))
    steps = work.steps(generation, len(claims.z))
    plan = Experiment(runnable.process, claims, bench.first, budget, runs, steps, runnable.instance, own is None)
    return replace(plan, notes=notes, named=runnable.named)


def _claims(solution: Solution, bench: RunValues) -> Claims:
    """G1 and G2, unless a condition that they rest on fails."""
    levels, bound = solution.lead.levels(solution.facts, solution.request), solution.bound(solution.lead)
    if not levels or any(c.status == "fails" and c.role not in ("population", "theorem") for c in bound.conditions):
        return Claims()
    gamma0 = bench.number(levels.gamma0)
    growth = min(1 + bench.number(levels.delta), 1 / gamma0)
    quorum = bench.whole((levels.gamma1 or levels.gamma0) * LAM)
    region = levels.region and tuple(map(bench.number, levels.region[:2]))
    return Claims(bench.column(levels.z), quorum, gamma0, growth, region=region)


def _slowest(bench: RunValues, claims: Claims) -> Experiment:
    if not claims.z:
        raise InputError("there is nothing to simulate, as G1 and G2 do not follow", "Run solve to see why.")
    within(bench.lam, limits.LEVELS, "λ")
    waiting = math.fsum(1 / max(z, 1e-200) for z in claims.z) * min(100, 1 / max(claims.growth - 1, 0.01) + 1)
    budget = bench.lam * (30_000 + 300 * bench.top) + int(100 * waiting)
    process = Slowest(bench.lam, claims.z, claims.quorum, claims.growth, claims.region)
    runs, steps = max(3, min(_RUNS, 300_000 // bench.top)), work.steps(process.cost, bench.top)
    return Experiment(process, Claims(), bench.first, budget, runs, steps)


# How many runs to make and where to cut them off, as far as the user has not said so.


def _effort(plan: Experiment, answer: Answer, runs: int | None, budget: int | None) -> tuple[work.Allowance, int]:
    """How many runs to make, and the budget of each."""
    bounds = [entry.bound for entry in answer.entries if plan.tests(entry)]
    if budget:
        return work.Allowance(runs or plan.runs), budget
    affordable, least = plan.steps * plan.process.lam, min(_uppers(bounds), default=None)
    if runs:
        return work.Allowance(runs), _for_each(plan.budget, affordable // runs, bounds)
    if isinstance(plan.process, Slowest):  # it skips its waits, so its steps do not limit its evaluations
        return work.Allowance(_RUNS, plan.steps), max(plan.budget, int(min(_PAST_A_BOUND * (least or 0), _LONGEST)))
    if any(b.lower and b.lower.value is not None and b.lower.value > _RUNS * affordable for b in bounds):
        return work.Allowance(_HOPELESS_RUNS, plan.steps), max(affordable // _RUNS, plan.process.lam)
    # One run cannot refute a bound, however long it is. So the runs that break one must leave work for others.
    enough = affordable if least is None else max(_PAST_A_BOUND * least, affordable // 12)
    return work.Allowance(_RUNS, plan.steps), int(min(affordable, enough))


def _uppers(bounds: list[Bound]) -> list[float]:
    return [bound.upper.value for bound in bounds if bound.upper and bound.upper.value is not None]


def _for_each(ordinary: int, share: int, bounds: list[Bound]) -> int:
    """Choose the budget of one run.

    It is the `ordinary` one, or the run's `share` of the work if that is more and some upper bound is known. It is at
    least 20 times a bound that assumes nothing, if that bound is at most three ordinary budgets.
    """
    budget = max(ordinary, share) if _uppers(bounds) else ordinary
    certain = _uppers([bound for bound in bounds if {c.status for c in bound.conditions} == {"holds"}])
    return max(budget, int(20 * min(certain))) if certain and min(certain) <= 3 * ordinary else budget


# What the runs show.


def _judged(answer: Answer, plan: Experiment, job: runner.Job, outcome: runner.Outcome) -> Simulation:
    runs = [run for _, run in sorted(outcome.runs.items())]
    times, finished = [float(run.evaluations) for run in runs], sum(run.finished for run in runs)
    complete, mean = 0 < finished == len(runs) and not outcome.interrupted, fmean(times or [0.0])
    entries = () if outcome.work_spent and not runs else answer.entries
    bounds = {method.key: bound for method, bound in filter(plan.tests, entries)}
    # The runs that an interruption leaves are the shorter ones.
    tested, refuted = _against_the_runs(bounds, runs, mean, with_lower=not outcome.interrupted)
    shortfalls = outcome.audit.refuted(_SIGNIFICANCE / 2)
    violations = [
        Violation(f.condition, None, 1 - f.claimed, 1 - f.observed, f.trials)
        if f.level == DECEPTIVE
        else Violation(f.condition, f.level + plan.first, f.claimed, f.observed, f.trials)
        for f in shortfalls
    ]
    violations += refuted
    (low, high), (levels, on_levels) = interval(times), _observed(plan, outcome.audit)
    return Simulation(
        process="slowest" if isinstance(plan.process, Slowest) else "algorithm",
        lam=plan.process.lam,
        runs=len(runs),
        finished=finished,
        mean=mean if complete else None,
        mean_at_least=mean,
        ci=(low, high if complete and math.isfinite(high) else None),
        verdict="violated" if violations else "consistent" if complete and tested else "inconclusive",
        violations=tuple(violations),
        audited=plan.claims.names,
        seed=job.seed,
        budget=runs[-1].evaluations if outcome.work_spent and runs and not runs[-1].finished else job.budget,
        instance=plan.instance,
        interrupted=outcome.interrupted,
        tested=tested,
        workers_died=outcome.workers_died,
        levels=levels,
        notes=(*plan.notes, *on_levels),
        times=tuple(RunTime(run.evaluations, run.finished) for run in runs),
        work_spent=outcome.work_spent,
    )


def _against_the_runs(
    bounds: Mapping[str, Bound], runs: Sequence[Run], mean: float, with_lower: bool
) -> tuple[tuple[str, ...], list[Violation]]:
    """The bounds that were tested on some side, and the sides that are refuted."""
    at_least = [float(run.evaluations) for run in runs]
    at_most = [float(run.evaluations) if run.finished else math.inf for run in runs]
    trials = []
    for name, bound in bounds.items():
        if bound.upper and bound.upper.value is not None:
            upper = float(bound.upper)
            trials.append((name, upper, excess_evidence(at_least, max(upper, 1e-9))))
        if with_lower and bound.lower and bound.lower.value and bound.ceiling:
            lower, ceiling = min(float(bound.lower), float(_LONGEST)), min(bound.ceiling, float(_LONGEST))
            trials.append((name, lower, deficit_evidence(at_most, lower, ceiling)))
    enough = 2 * len(trials) / _SIGNIFICANCE
    refuted = [Violation(name, None, claim, mean, len(runs)) for name, claim, evidence in trials if evidence > enough]
    return tuple(dict.fromkeys(name for name, _, _ in trials)), refuted


def _observed(plan: Experiment, audit: Audit) -> tuple[tuple[ObservedLevel, ...], tuple[str, ...]]:
    """The levels of a user's fitness function that the runs met, and a note if they are too many."""
    if plan.named is None or not isinstance(plan.process, Evolution):
        return (), ()
    met = [row for row in audit.observed() if row[0] != plan.process.top]
    kept = sorted(heapq.nlargest(limits.OBSERVED_LEVELS, met, key=lambda row: row[1]))
    levels = tuple(
        ObservedLevel(*plan.named(level), trials, left, left / trials, *chance_interval(trials, left))
        for level, trials, left in kept
    )
    note = f"Of the {len(met)} values that the runs met, the {len(kept)} most frequent are reported."
    return levels, (note,) if len(kept) < len(met) else ()
