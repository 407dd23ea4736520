"""`check`: does a simulation agree?"""

from __future__ import annotations

import heapq
import math
import secrets
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from statistics import fmean
from typing import Any

from boundcalc.api.display import save_figure
from boundcalc.api.effort import effort
from boundcalc.api.experiment import Experiment, experiment
from boundcalc.api.figures import place_of
from boundcalc.api.inputs import opened
from boundcalc.api.question import read_count
from boundcalc.api.result import Result, with_symbols
from boundcalc.api.solution import Solution
from boundcalc.api.solving import setting_of
from boundcalc.engine.assumed import Assumed
from boundcalc.formula.symbols import LAM, MU
from boundcalc.model import limits
from boundcalc.model.descriptions import Process
from boundcalc.model.errors import InputError
from boundcalc.model.observations import ObservedLevel, RunTime, Simulation, Violation
from boundcalc.model.records import Answer, Bound, assumptions_of
from boundcalc.model.setting import Setting
from boundcalc.report import bounds, data, reading, runtime_plots
from boundcalc.report import simulation as report
from boundcalc.report.document import Block
from boundcalc.report.runtime_plots import PlottedSide
from boundcalc.report.summary import Hints
from boundcalc.simulation import runner, statistics
from boundcalc.simulation.audit import Audit
from boundcalc.simulation.core import Evolution, Run
from boundcalc.simulation.slowest import Slowest

SIGNIFICANCE = 1e-4  # half of it for the bounds, and half for the conditions
_ORDINARY_POPULATION = 100
_MOST_TRIED = 20
_LONGEST = 1e300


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
        as_read = reading.blocks(self._answer.read, bounds.defaults(self._answer))
        return report.document(self._answer, self.simulation, more) + as_read + self._working()

    def render(self, format: str = "text") -> str:
        """As any result, and each run's time as `csv`."""
        return report.as_csv(self.simulation) if format == "csv" else super().render(format)

    def plot(self, path: Any = None) -> Any:
        """Each run's time against the bounds, as a matplotlib figure. A .png, .svg or .pdf path saves it.

        Below that it has the levels, as a result's plot does, with what the runs observed. The runs are the last axes.
        """
        solution = self._solution
        curves = solution.lead.level_curves(solution.facts, solution.request)
        figure = runtime_plots.check(self.simulation, self._sides, bounds.unit(self._answer), curves, self.levels)
        return save_figure(figure, path, self._inputs)

    @property
    def _sides(self) -> list[PlottedSide]:
        sides, simulation = [], self.simulation
        for method, bound in self._answer.about_the_process:
            key, place, is_tested = method.key, place_of(method), method.key in simulation.tested
            if bound.upper and bound.upper.value is not None:
                sides.append(
                    PlottedSide(key, place, "upper", [bound.upper.value], not is_tested, assumptions_of(bound))
                )
            if bound.lower and bound.lower.value:
                is_tested = is_tested and bool(bound.ceiling) and not simulation.interrupted
                sides.append(
                    PlottedSide(key, place, "lower", [bound.lower.value], not is_tested, assumptions_of(bound))
                )
        return sides

    @property
    def _manuscript(self) -> None:
        """Its LaTeX is its report, and no proof."""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"simulation": data.simulation(self.simulation)}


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
    progress: Callable[[int, int], None] = lambda done, total: None,
    default_jobs: int | None = None,
) -> Check:
    runs = read_count(setting, "runs", 1, limits.RUNS)
    budget = read_count(setting, "budget", 1, 10**300)
    jobs = read_count(setting, "jobs", 1, limits.JOBS) or default_jobs or runner.cores()
    seed = read_count(setting, "seed", 0, 10**100)
    seed = secrets.randbelow(10**9) if seed is None else seed
    setting = opened(setting)
    solution = Solution(setting, to_be_run=True)
    solution.refuse_orders("a simulation")
    if (least := solution.bound(solution.lead).lam) and least.value:
        lam = int(least.value)
    else:
        solution = solution if LAM in solution.question.values else _with_some_population(solution)
        lam = int(solution.question.values[LAM])
    plan = experiment(solution, lam, seed, process, budget)
    answer = solution.answer(lam)
    allowance, budget = effort(plan, answer, runs, budget)
    job = runner.Job(plan.process, plan.claims, budget, seed)
    outcome = runner.simulate(job, allowance, jobs, executor, progress)
    return Check(setting, answer, _judged(answer, plan, job, outcome))


def _with_some_population(solution: Solution) -> Solution:
    """Where no least λ is on offer, an ordinary one is taken."""
    if solution.facts.context.lam != LAM:
        raise InputError("a simulation needs a value for every symbol in --lambda", "Add --set n=...")
    known = {name: float(q) for name, q in solution.facts.parameters.items() if q.value is not None}
    mu = float(solution.question.values.get(MU, 0))
    lam = math.ceil(max(_ORDINARY_POPULATION, 2 * known.get("pressure", 0), 6 * mu))
    facts, setting = solution.facts, solution.setting
    assumed = Assumed(facts.context, facts.levels.derived if facts.levels else {})
    larger = assumed.first(lam, limits.SIMULATED_POPULATION) or lam
    sizes = (lam, *[larger * 2**k for k in range(12)], *range(min(lam - 1, 1000), 0, -1))
    for size in islice(filter(assumed.allows, sizes), _MOST_TRIED):
        with suppress(InputError):  # some formula leaves its range at this λ
            trial = Solution(setting.updated({"lam": size}), to_be_run=True)
            trial.bound(trial.lead)
            return trial
    return Solution(setting.updated({"lam": lam}), to_be_run=True)


def _judged(answer: Answer, plan: Experiment, job: runner.Job, outcome: runner.Outcome) -> Simulation:
    runs = [run for _, run in sorted(outcome.runs.items())]
    times, finished = [float(run.evaluations) for run in runs], sum(run.finished for run in runs)
    complete, mean = 0 < finished == len(runs) and not outcome.interrupted, fmean(times or [0.0])
    bounds = {method.key: bound for method, bound in filter(plan.tests, answer.entries)}
    if outcome.work_spent and not runs:
        bounds = {}
    # The runs that an interruption leaves are the shorter ones.
    tested, refuted = _against_the_runs(bounds, runs, mean, with_lower=not outcome.interrupted)
    violations = [
        Violation(f.condition, f.level + plan.first, f.claimed, f.observed, f.trials)
        for f in outcome.audit.refuted(SIGNIFICANCE / 2)
    ]
    violations += refuted
    (low, high), (levels, on_levels) = statistics.interval(times), _observed(plan, outcome.audit)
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
            trials.append((name, upper, statistics.excess_evidence(at_least, max(upper, 1e-9))))
        if with_lower and bound.lower and bound.lower.value and bound.ceiling:
            lower, ceiling = min(float(bound.lower), _LONGEST), min(bound.ceiling, _LONGEST)
            trials.append((name, lower, statistics.deficit_evidence(at_most, lower, ceiling)))
    enough = 2 * len(trials) / SIGNIFICANCE
    refuted = [Violation(name, None, claim, mean, len(runs)) for name, claim, evidence in trials if evidence > enough]
    return tuple(dict.fromkeys(name for name, _, _ in trials)), refuted


def _observed(plan: Experiment, audit: Audit) -> tuple[tuple[ObservedLevel, ...], tuple[str, ...]]:
    """The levels of a user's fitness function that the runs met, and a note if they are too many."""
    if plan.named is None or not isinstance(plan.process, Evolution):
        return (), ()
    met = [row for row in audit.observed() if row[0] != plan.process.top]
    kept = sorted(heapq.nlargest(limits.OBSERVED_LEVELS, met, key=lambda row: row[1]))
    levels = tuple(
        ObservedLevel(*plan.named(level), trials, left, left / trials, *statistics.chance_interval(trials, left))
        for level, trials, left in kept
    )
    note = f"Of the {len(met)} values that the runs met, the {len(kept)} most frequent are reported."
    return levels, (note,) if len(kept) < len(met) else ()
