"""The report of a check, and its runs as CSV.

The verdict comes first. Then follow what was simulated, a table of the bounds beside the simulated mean, and what the
runs refute. Where runs were cut off, the report names the flags that would help. It only words the `Simulation`: the
tests are in `simulation/audit.py`.
"""

from __future__ import annotations

from collections.abc import Iterator

from boundcalc.formula.prose import figure, listed, say
from boundcalc.model.records import LOOKS, Answer, Bound, Condition, Quantity, Simulation, Violation, has_number
from boundcalc.report import bounds
from boundcalc.report.document import Block, Fields, Heading, Paragraph, Table

_SHOWN = 5  # the most violations that are listed
_WHOSE = {
    "paper": "the paper's",
    "classical": "classical",
    "boundcalc": "our own result",
    "user": "your theorem, assumed",
}
_WORKERS_DIED = "Workers died, perhaps for lack of memory: try fewer --jobs."
_SPEED = 10**6  # evaluations a second, roughly
_WITHIN_REACH = 1_000  # times the budget
_UNITS = ((31_557_600, "years"), (86_400, "days"), (3_600, "hours"), (60, "minutes"))  # in seconds


def document(answer: Answer, simulation: Simulation, more: str | None) -> list[Block]:
    """The report. It is the short one if `more` says how to ask for the long one."""
    subject = bounds.for_subject(answer) if simulation.process == "algorithm" else " for the slowest process"
    header = "bound", "E[T] is" if answer.lowers else "E[T] at most", "÷ simulated"
    blocks: list[Block] = [
        Heading(f"Check{subject}", simulation.verdict, ", but it tests nothing" if simulation.mean == 0 else ""),
        Fields(list(_summary(answer, simulation, more)), 1),
        Table(header, list(_comparison(answer, simulation))),
    ]
    if simulation.violations:
        rows = [("refuted", _refutation(violation, simulation)) for violation in simulation.violations[:_SHOWN]]
        others = len(simulation.violations) - _SHOWN
        blocks.append(Fields([*rows, ("", f"and {others} more")] if others > 0 else rows, len(rows)))
    remarks, failures = [*simulation.notes, *_caveats(simulation)], _failures(answer)
    if more is None:
        blocks += map(Paragraph, [*remarks, *_explanations(answer, simulation), *failures])
        return [*blocks, *bounds.observed(simulation.levels), Paragraph(bounds.counting(answer), quiet=True)]
    if not simulation.tested or simulation.finished < simulation.runs:  # then a remedy is the next step
        remarks += failures[:1]
    if LOOKS in answer.parameters:
        remarks.append(bounds.counting(answer))
    return [*blocks, Paragraph(listed(remarks, " "))] if remarks else blocks


def as_csv(simulation: Simulation) -> str:
    """A row for each run, with its time and whether it finished."""
    rows = [f"{number},{run.time},{str(run.finished).lower()}" for number, run in enumerate(simulation.times, 1)]
    return "\n".join(["run,time,finished", *rows])


def beside_csv(answer: Answer, simulation: Simulation) -> Iterator[str]:
    """The sentences for standard error that the CSV has no place for: the verdict, the seed and the caveats."""
    yield f"The check is {simulation.verdict}, with --seed {simulation.seed}."
    yield from (
        say("The runs refute {}.", _refutation(violation, simulation)) for violation in simulation.violations[:_SHOWN]
    )
    yield from (say("Cut off: {}", text) for text in _cut_off(answer, simulation))
    yield from (*simulation.notes, *_caveats(simulation), *answer.read.notes)


def _summary(answer: Answer, simulation: Simulation, more: str | None) -> Iterator[tuple[str, str]]:
    """The labelled lines under the heading."""
    low, high = simulation.ci
    if not simulation.runs:
        yield "simulated", say("nothing, at λ = {}", simulation.lam)
    elif simulation.mean is None:
        least = figure(simulation.mean_at_least, "down")
        yield "simulated", say("a mean of at least {} at λ = {}", least, simulation.lam)
    else:
        spread = "" if high is None else say(", 99% interval {} to {}", figure(low, "down"), figure(high, "up"))
        yield "simulated", say("a mean of {} at λ = {}{}", figure(simulation.mean), simulation.lam, spread)
    offer = "; --runs gives more" if simulation.work_spent and simulation.mean is not None else ""
    yield "runs", f"{simulation.finished} of {simulation.runs} finished, with --seed {simulation.seed}{offer}"
    yield from (("cut off", text) for text in _cut_off(answer, simulation))
    tested = [bound for method, bound in answer.entries if method.key in simulation.tested]
    if budgets := {b.budget.value: bounds.budget(answer, b) for b in tested if b.budget and b.budget.decimal}:
        within = sum(run.finished and run.time <= min(budgets) for run in simulation.times)
        yield "budget", say("{}, and {} of the runs finished within it", budgets[min(budgets)], within)
    if simulation.instance:
        yield "instance", simulation.instance
    if simulation.audited and simulation.runs:
        refuted = {violation.name for violation in simulation.violations}
        findings = (f"{name} {'refuted' if name in refuted else 'not refuted'}" for name in simulation.audited)
        yield "audit", listed(findings)
    if simulation.levels and more:
        yield "levels", f"{len(simulation.levels)} were met; {more} has the estimated chance of leaving each"


def _cut_off(answer: Answer, simulation: Simulation) -> Iterator[str]:
    """A sentence on where and why runs were cut off, with the flags that would help, if any were."""
    if simulation.work_spent and not simulation.runs:
        yield "before it began, as one generation is too much for a default check. Lower --lambda or n, or give --runs."
    if simulation.finished == simulation.runs:
        return
    where = "the end of a default check's work" if simulation.work_spent else "the --budget"
    tested = [bound for method, bound in answer.entries if method.key in simulation.tested]
    uppers = [bound.upper.value for bound in tested if bound.upper and bound.upper.value is not None]
    lowers = [bound.lower.value for bound in tested if bound.lower and bound.lower.value is not None]
    reach = _WITHIN_REACH * max(simulation.budget, _SPEED)
    if lowers and max(lowers) > reach:
        advice = "By the lower bound, no --budget within reach will do. Check a smaller case."
    else:
        has_promise = uppers and simulation.budget < 3 * min(uppers) < reach
        budget = float(3 * min(uppers)) if has_promise else 10.0 * max(simulation.budget, simulation.lam)
        digit, _, exponent = f"{budget:.0e}".partition("e")
        runs = f"--runs {min(simulation.runs, 3)} " if simulation.work_spent else ""
        advice = f"Try {runs}--budget {digit}e{int(exponent)}, or a smaller case."
    yield say("at {} {}, {}. {}", figure(simulation.budget), bounds.unit(answer), where, advice)


def _comparison(answer: Answer, simulation: Simulation) -> Iterator[tuple[str, str, str]]:
    """The table's rows: each side of each bound, with its ratio to the simulated mean."""
    for method, bound in answer.about_the_process:
        label = f"{bound.source} ({_WHOSE[method.whose]})"
        sides = [("at most " if answer.lowers else "", bound.upper, "up"), ("at least ", bound.lower, "down")]
        if bound.deviation:
            sides = [("", bound.upper, "nearest")]
        if not has_number(bound):
            yield label, "does not apply", next(map(bounds.failing, _failed(bound)), "")
        for words, side, direction in sides:
            if side and side.decimal:
                ratio = _ratio(side, simulation) if method.key in simulation.tested else "not tested"
                yield label, say("{}{}", words, bounds.number(side, direction)), ratio
                label = ""


def _failed(bound: Bound) -> list[Condition]:
    return [condition for condition in bound.conditions if condition.status == "fails"]


def _ratio(side: Quantity, simulation: Simulation) -> str:
    if not simulation.mean_at_least:
        return ""
    ratio = figure(side.value / simulation.mean_at_least, digits=3)
    return say("at most {}" if simulation.mean is None else "{}", ratio)


def _refutation(violation: Violation, simulation: Simulation) -> str:
    claimed, observed = figure(violation.claimed), figure(violation.observed)
    if violation.level is None and violation.name in simulation.audited:
        sentence = "{}, by which an offspring is deceptive with probability at most {}, as {} samples show {}"
        return say(sentence, violation.name, claimed, violation.trials, observed)
    if violation.level is None:
        sentence = "the {} {}bound of {}, by a mean of {} over {} runs"
        side = "lower " if violation.claimed > violation.observed else ""
        return say(sentence, violation.name, side, claimed, observed, violation.trials)
    sentence = "{} at j = {} claims a probability of {}, but {} samples show {}"
    return say(sentence, violation.name, violation.level, claimed, violation.trials, observed)


def _caveats(simulation: Simulation) -> Iterator[str]:
    """Sentences on what these runs cannot show."""
    if simulation.process == "slowest":
        yield "The slowest process that G1 and G2 allow tests the bound, not your z_j."
    if simulation.mean == 0:
        yield "The first population met the target in every run, so this tests nothing. Check a larger case."
    if simulation.interrupted:
        cause = _WORKERS_DIED if simulation.workers_died else "Interrupted."
        yield f"{cause} The runs that were done are the shorter ones, so they give no mean."


def _explanations(answer: Answer, simulation: Simulation) -> Iterator[str]:
    """The further sentences of the long report."""
    for method, bound in answer.about_the_process:
        if has_number(bound) and method.key not in simulation.tested and simulation.runs and not simulation.interrupted:
            yield f"{bound.source}: it is about the described algorithm alone, so these runs do not test it."
    uppers = [b.upper.value for method, b in answer.uppers if b.upper and method.key in simulation.tested]
    if uppers and simulation.finished < simulation.runs and simulation.verdict != "violated":
        seconds = min(uppers) / _SPEED
        size, unit = next((pair for pair in _UNITS if seconds >= 2 * pair[0]), (1, "seconds"))
        sentence = "By the bound, a run may take {}: {} {} at a million a second."
        yield say(sentence, figure(min(uppers), "up", 2), figure(seconds / size, digits=2), unit)
    yield from (note for method, bound in answer.entries if method.claim == "both" for note in bound.notes)


def _failures(answer: Answer) -> list[str]:
    """A sentence for each failed condition, with the bounds that it stops and its remedy."""
    sources: dict[Condition, list[str]] = {}
    for _, bound in answer.about_the_process:
        for condition in _failed(bound):
            sources.setdefault(condition, []).append(bound.source)
    return [say("{}: {}. {}", " and ".join(x), bounds.failing(c), c.remedy or c.text) for c, x in sources.items()]
