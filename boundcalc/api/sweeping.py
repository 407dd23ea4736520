"""`sweep`: how do the bounds change with one symbol or option?"""

from __future__ import annotations

import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from boundcalc.api.checking import checked
from boundcalc.api.display import Report, save_figure
from boundcalc.api.points import swept
from boundcalc.api.solving import Solution, setting_of
from boundcalc.formula.prose import listed, say
from boundcalc.model import options
from boundcalc.model.errors import BoundcalcError, InputError, UnusedName
from boundcalc.model.levels import Levels
from boundcalc.model.names import GREEK, canonical, spoken
from boundcalc.model.records import Bound, Quantity, SweepRow
from boundcalc.model.setting import Setting
from boundcalc.report import data, plots, sweeps
from boundcalc.report.document import Block
from boundcalc.simulation import runner
from boundcalc.theory.quantities import whole
from boundcalc.theory.repeated import Repeated


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Report):
    """`rows` has one entry for each value of the swept `name`. `seed` is that of the simulations, if any."""

    name: str
    rows: tuple[SweepRow, ...]
    seed: Any = None

    @property
    def _label(self) -> str:
        return GREEK.get(canonical(self.name), self.name)

    def _blocks(self) -> list[Block]:
        return sweeps.document(self._label, self.rows, self.seed)

    def to_dict(self) -> dict[str, Any]:
        return {"schema": data.SCHEMA, "over": self.name, "seed": self.seed, "rows": list(map(sweeps.plain, self.rows))}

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
        return save_figure(plots.sweep(self._label, xs, curves, simulated), path)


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
    option, repeated, rows, errors = options.find(name), Repeated(), list[SweepRow](), []
    base = setting.updated({name: None})
    for value in values:
        progress(len(rows), len(values))
        # As a symbol's value, it leaves the formulas the same at every point.
        as_symbol = not option or option.kind == "symbol"
        point = Setting(base.options, {**base.symbols, name: value}) if as_symbol else base.updated({name: value})
        try:
            rows.append(
                _simulated(point, value, default_jobs) if "runs" in point.options else _row(point, value, repeated)
            )
        except UnusedName:
            raise
        except BoundcalcError as error:
            errors.append(error)
            rows.append(SweepRow(value, note=error.message))
    if len(errors) == len(rows):
        raise errors[-1]
    return Sweep(spoken(name), tuple(rows), setting.options.get("seed") if "runs" in setting.options else None)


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


def _row(setting: Setting, value: str, repeated: Repeated) -> SweepRow:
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
    return _with(row, paper, None if method == "level-based" else solution.sharp(None)[0])


def _simulated(setting: Setting, value: str, default_jobs: int | None) -> SweepRow:
    check = checked(setting, default_jobs=default_jobs)
    found = check.simulation
    if found.interrupted:
        raise KeyboardInterrupt
    row = SweepRow(value, mean=found.mean, ci_low=found.ci[0], ci_high=found.ci[1], verdict=found.verdict)
    row = replace(
        _with(row, check.bounds.get("level-based"), check.sharp),
        lam=whole(found.lam),
        pressure=_pressure(check.parameters),
    )
    if found.verdict == "violated" or found.mean is None:
        return replace(row, note="The runs refute a claim." if found.violations else "Runs were cut off by --budget.")
    return row
