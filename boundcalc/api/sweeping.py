"""`sweep`: how do the bounds change with one symbol or option?"""

from __future__ import annotations

import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from boundcalc.api.checking import checked
from boundcalc.api.display import Report, save_figure
from boundcalc.api.inputs import all_files, opened
from boundcalc.api.points import swept
from boundcalc.api.solving import Solution, setting_of
from boundcalc.engine.quantities import whole
from boundcalc.engine.repeated import Repeated
from boundcalc.files import storage
from boundcalc.formula.prose import listed, say
from boundcalc.model import options
from boundcalc.model.errors import BoundcalcError, InputError, UnusedName
from boundcalc.model.levels import Levels
from boundcalc.model.names import GREEK, canonical, spoken
from boundcalc.model.records import NOTHING_READ, AsRead, Bound, Quantity, SweepRow
from boundcalc.model.setting import Setting
from boundcalc.report import data, plots, reading, sweeps
from boundcalc.report.document import Block
from boundcalc.simulation import runner


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Report):
    """`rows` has one entry for each value of the swept `name`. `seed` is that of the simulations, if any.

    If it was `interrupted`, it has the rows that were finished.
    """

    name: str
    rows: tuple[SweepRow, ...]
    seed: Any = None
    interrupted: bool = False
    _read: AsRead = NOTHING_READ
    _files: tuple[str, ...] = ()

    @property
    def _inputs(self) -> tuple[str, ...]:
        return self._files

    @property
    def _label(self) -> str:
        return GREEK.get(canonical(self.name), self.name)

    def _blocks(self) -> list[Block]:
        return sweeps.document(self._label, self.rows, self.seed, self.interrupted) + reading.blocks(self._read)

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema": data.SCHEMA,
            "over": self.name,
            "seed": self.seed,
            "rows": list(map(sweeps.plain, self.rows)),
            "interrupted": self.interrupted,
            "read": reading.data(self._read),
        }

    def render(self, format: str = "text") -> str:
        """As any result, and also as `csv`."""
        return sweeps.as_csv(self.name, self.rows) if format == "csv" else super().render(format)

    def plot(self, path: Any = None) -> Any:
        """The matplotlib figure, which is also saved if a .png, .svg or .pdf path is given."""
        try:
            xs: list[Any] = [float(Fraction(row.value)) for row in self.rows]
        except (ValueError, ArithmeticError):
            xs = [row.value for row in self.rows]
        columns = {
            "level-based upper bound": [r.level_based for r in self.rows],
            "sharp upper bound": [r.sharp for r in self.rows],
        }
        curves = {label: [q and q.value for q in column] for label, column in columns.items() if any(column)}
        simulated = [row.mean and (row.mean, row.ci_low, row.ci_high or row.mean) for row in self.rows]
        if not curves and not any(simulated):
            raise InputError("there is nothing to plot, as no bound applies", "Run solve at one point to see why.")
        return save_figure(plots.sweep(self._label, xs, curves, simulated), path, self._inputs)


def sweep(base: Any = None, /, **options: Any) -> Sweep:
    """The bounds for several values of one symbol or option. It takes what `check` takes, and `over` and `points`.

    `over` is a range, a list, or a mapping from the name to its values. With `runs`, each point is also simulated.

    >>> [row.lambda_min for row in sweep(problem="toy", over="n=10,100", method="level-based").rows]
    [754, 920]
    """
    return swept_over(setting_of(base, options), default_jobs=runner.jobs_for_a_library())


def swept_over(
    setting: Setting, progress: Callable[[int, int], None] = lambda done, total: None, default_jobs: int | None = None
) -> Sweep:
    name, values = swept(setting)
    if "runs" in setting.options and "seed" not in setting.options:
        setting = setting.updated({"seed": secrets.randbelow(10**9)})
    option, repeated, base = options.find(name), Repeated(), opened(setting.updated({name: None}))
    done, errors, interrupted = list[tuple[SweepRow, AsRead]](), list[BoundcalcError](), False
    try:
        for value in values:
            progress(len(done), len(values))
            # As a symbol's value, it leaves the formulas the same at every point.
            as_symbol = not option or option.kind == "symbol"
            point = Setting(base.options, {**base.symbols, name: value}) if as_symbol else base.updated({name: value})
            try:
                is_simulated = "runs" in point.options
                done.append(_simulated(point, value, default_jobs) if is_simulated else _row(point, value, repeated))
            except UnusedName:
                raise
            except BoundcalcError as error:
                errors.append(error)
                done.append((SweepRow(value, note=error.message), NOTHING_READ))
    except KeyboardInterrupt:
        interrupted = True
    if len(errors) == len(values):
        raise errors[-1]
    rows, seed = tuple(row for row, _ in done), setting.options.get("seed") if "runs" in setting.options else None
    return Sweep(spoken(name), rows, seed, interrupted, _joined([read for _, read in done], name), files_of(setting))


def files_of(setting: Setting) -> tuple[str, ...]:
    """The files that no output of this sweep may replace."""
    name, values = swept(setting)
    is_over_files = (option := options.find(name)) and option.kind == "file"
    return (*all_files(setting), *(map(storage.location, values) if is_over_files else ()))


def _joined(readings: list[AsRead], name: str) -> AsRead:
    """How all points were read. The swept numbers stand in the table already."""
    formulas = dict.fromkeys(item for read in readings for item in read.formulas)
    kept = [item for item in formulas if item.name != name or not item.entries[0].is_Rational]
    return AsRead(tuple(kept), tuple(dict.fromkeys(note for read in readings for note in read.notes)))


def _with(row: SweepRow, paper: Bound | None, sharp: Bound | None) -> SweepRow:
    if paper:
        least = paper.lambda_min if paper.lambda_min and paper.lambda_min.decimal else None
        row = replace(
            row, lambda_min=least, lam=paper.lam if paper.lam and paper.lam.decimal else None, level_based=paper.upper
        )
    if sharp:
        row = replace(row, sharp_lambda=sharp.lam, sharp=sharp.upper, budget=sharp.budget)
    failed = [
        f"{b.source}: {c.name} fails. {c.remedy}"
        for b in (paper, sharp)
        if b
        for c in b.conditions
        if c.status == "fails"
    ]
    if not failed and paper and paper.lambda_if:
        return replace(row, note=say("{} also needs {}.", paper.source, listed(paper.lambda_if, " and ")))
    return replace(row, note=failed[0]) if failed else row


def _pressure(parameters: Mapping[str, Quantity]) -> Quantity | None:
    return found if (found := parameters.get("pressure")) and found.decimal else None


def _row(setting: Setting, value: str, repeated: Repeated) -> tuple[SweepRow, AsRead]:
    solution, row, paper = Solution(setting), SweepRow(value), None
    method, levels = solution.question.choice("method", "all"), solution.reduction.outcome
    solution.require_values("a sweep")
    if method != "sharp":
        s = solution.operators.s if solution.operators else None
        if quick := isinstance(levels, Levels) and repeated.numbers(levels, s):
            row = SweepRow(value, whole(quick.lambda_min), whole(quick.lam), quick.upper)
        else:
            paper = solution.analysis.in_numbers() if solution.analysis else solution.paper
    row = replace(row, pressure=_pressure(solution.reduction.parameters))
    return _with(row, paper, None if method == "level-based" else solution.sharp(None)[0]), solution.question.read


def _simulated(setting: Setting, value: str, default_jobs: int | None) -> tuple[SweepRow, AsRead]:
    check = checked(setting, default_jobs=default_jobs)
    found = check.simulation
    if found.workers_died:
        raise BoundcalcError("workers died before the runs were done", "They may lack memory. Try fewer --jobs.")
    if found.interrupted:
        raise KeyboardInterrupt
    row = SweepRow(value, mean=found.mean, ci_low=found.ci[0], ci_high=found.ci[1], verdict=found.verdict)
    row = replace(
        _with(row, check.bounds.get("level-based"), check.sharp),
        lam=whole(found.lam),
        pressure=_pressure(check.parameters),
    )
    if found.verdict == "violated" or found.mean is None:
        row = replace(row, note="The runs refute a claim." if found.violations else "Runs were cut off by --budget.")
    return row, check._answer.read
