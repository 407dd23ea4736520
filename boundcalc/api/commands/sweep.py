"""`sweep`: how do the bounds change with one symbol or option?

`--over` names a range such as n=10..10000, or a list such as chi=1/2,1,2. Each point is solved for its numbers only,
and all points share the methods' memory. With `--runs`, each point is a `check`. A point that is refused keeps its
row, with the reason, and an interrupted sweep keeps the rows that are finished.
"""

from __future__ import annotations

import math
import os
import re
import secrets
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import Any, Literal, NamedTuple

from boundcalc.algorithms import DEFAULT_ALGORITHM
from boundcalc.algorithms.selections import default_selection
from boundcalc.api.commands.check import checked, place_of
from boundcalc.api.commands.solve import setting_of
from boundcalc.api.question.fitness import counts_in
from boundcalc.api.question.inputs import all_files
from boundcalc.api.question.question import checked_name, opened, read_count, read_question
from boundcalc.api.results.display import Report, in_python, in_symbols, save_figure
from boundcalc.api.results.result import symbols_of
from boundcalc.api.solution import Solution
from boundcalc.components.selections import SELECTIONS
from boundcalc.files import storage
from boundcalc.formula.display import source
from boundcalc.formula.prose import figure, listed, say
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import LAM
from boundcalc.methods import METHODS
from boundcalc.methods.method import named
from boundcalc.model import limits
from boundcalc.model.errors import BoundcalcError, InputError, LimitError, UnusedName
from boundcalc.model.names import GREEK, INTEGERS, between_commas, canonical, is_a_formula, spoken
from boundcalc.model.progress import Progress
from boundcalc.model.records import (
    CHOSEN_RATE,
    NOTHING_READ,
    OUR_RATE,
    AsRead,
    Bound,
    Declaration,
    Entry,
    Quantity,
    Reason,
    Simulation,
    Standing,
    SweepRow,
    assumptions_of,
    called,
    has_number,
)
from boundcalc.model.setting import NO_NOISE, OUTPUT, SWEEP, Setting, option_named
from boundcalc.numeric import values as numbers
from boundcalc.report import data, plots, reading, sweeps
from boundcalc.report.document import Block
from boundcalc.simulation import runner

_EXAMPLE = "Write --over n=10..1000, or --over chi=1/2,1,2."
_POINTS = 20
_Memory = dict[Hashable, Any]
_TEXT = (str, os.PathLike)
_SIDES: tuple[Literal["upper", "lower"], ...] = ("upper", "lower")


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Report):
    """`rows` has one entry for each value of the swept `name`. `seed` is that of the simulations, if any.

    If it was `interrupted`, it has the rows that were finished.
    """

    name: str
    rows: tuple[SweepRow, ...]
    seed: Any
    interrupted: bool
    _read: AsRead
    _methods: tuple[Declaration, ...]
    _inputs: tuple[str, ...] = ()
    _subjects: tuple[str | None, ...] = ()

    @property
    def _label(self) -> str:
        return GREEK.get(canonical(self.name), self.name)

    @property
    def _is_noisy(self) -> bool:
        is_swept = self.name == "noise" and any("(" in row.value for row in self.rows)
        return is_swept or any(item.name.startswith("noise.") for item in self._read.formulas)

    @property
    def _applies(self) -> bool:
        """Whether some row has an upper bound, or a lower one where no other was asked for."""
        is_from_below = all(method.claim == "lower" for method in self._methods)
        return any(is_from_below or side.which != "lower" for side in self._sides(self.rows))

    def _sides(self, rows: Sequence[SweepRow]) -> Iterator[plots.PlottedSide]:
        """The sides of the bounds that have a value in some row, the upper ones first."""
        for which, method in product(_SIDES, self._methods):
            key, column = method.key, [sweeps.side(row, method, which) for row in rows]
            is_exact = method.claim == "value"
            if any(column) and not (is_exact and which == "lower"):
                is_untested = any(row.runs for row in rows) and not any(key in row.tested for row in rows)
                claims = tuple(dict.fromkeys(x for row in rows if key in row.bounds for x in row.bounds[key].assumes))
                values = [quantity and quantity.value for quantity in column]
                yield plots.PlottedSide(
                    key, place_of(method), "value" if is_exact else which, values, is_untested, claims
                )

    def _blocks(self) -> list[Block]:
        table = sweeps.document(self._label, self.rows, self._methods, self.seed, self.interrupted, self._is_noisy)
        return [*table, *reading.blocks(self._read)]

    def _blocks_in_python(self) -> list[Block]:
        return in_python(self._blocks(), [*self._inputs, *self._subjects, *[row.value for row in self.rows]])

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema": data.SCHEMA,
            "over": self.name,
            "seed": self.seed,
            "rows": list(map(sweeps.data, self.rows)),
            "interrupted": self.interrupted,
            "whose": {method.key: method.whose for method in self._methods},
            "read": reading.data(self._read),
        }

    def render(self, format: str = "text") -> str:
        """As any result, and also as `csv`."""
        return sweeps.as_csv(self.name, self.rows) if format == "csv" else super().render(format)

    def plot(self, path: Any = None) -> Any:
        """The matplotlib figure, which is also saved if a .png, .svg or .pdf path is given."""
        try:
            rows = sorted(self.rows, key=lambda row: Fraction(row.value))
            xs: list[Any] = [float(Fraction(row.value)) for row in rows]
        except (ValueError, ArithmeticError):
            rows, xs = list(self.rows), [row.value for row in self.rows]
        if not (sides := list(self._sides(rows))) and not any(row.runs for row in rows):
            raise InputError("there is nothing to plot, as no bound applies", "Run solve at one point to see why.")
        drawn = plots.sweep(self._label, xs, sides, rows, "offspring" if self._is_noisy else "evaluations")
        return save_figure(plots.titled(drawn, self._subjects, reading.phrases(self._read)), path, self._inputs)


class _Point(NamedTuple):
    row: SweepRow
    read: AsRead = NOTHING_READ
    methods: tuple[Declaration, ...] = ()
    subject: str | None = None


def sweep(base: Any = None, /, **options: Any) -> Sweep:
    """The bounds for several values of one symbol or option. It takes what `check` takes, and `over` and `points`.

    `over` is a range, a list, or a mapping from the name to its values. With `runs`, each point is also simulated.

    >>> [row.lambda_min for row in sweep(problem="toy", over="n=10,100", method="level-based").rows]
    [754, 920]
    """
    found = swept_over(setting_of(base, options), default_jobs=runner.jobs_for_a_library())
    return replace(found, rows=in_symbols(found.rows, symbols_of(base, options)))


def swept_over(
    setting: Setting, progress: Progress = lambda done, total: None, default_jobs: int | None = None
) -> Sweep:
    name, values = _swept(setting)
    if "runs" in setting.options and "seed" not in setting.options:
        setting = setting.updated({"seed": secrets.randbelow(10**9)})
    option, base, memory = option_named(name), opened(setting.updated({name: None})), _Memory()
    if not option or option.kind == "symbol":  # a symbol's value leaves the formulas the same at every point
        points = [Setting(base.options, {**base.symbols, name: value}) for value in values]
    else:
        points = [base.updated({name: value}) for value in values]
        points = _with_what_each_uses(points) if option.kind in ("choice", "call") else points
    done, errors, interrupted = list[_Point](), list[BoundcalcError](), False
    try:
        for value, point in zip(values, points, strict=True):
            progress(len(done), len(values))
            try:
                is_simulated = "runs" in point.options
                done.append(_simulated(point, value, default_jobs) if is_simulated else _row(point, value, memory))
            except UnusedName:
                raise
            except BoundcalcError as error:
                errors.append(error)
                done.append(_Point(SweepRow(value, note=error.message, reasons=(Reason(None, error.message),))))
        methods = _methods_of(done)
        done = [_with_the_others(point, methods, own, memory) for point, own in zip(done, points, strict=True)]
    except KeyboardInterrupt:
        interrupted = True
    if len(errors) == len(values):
        raise errors[-1]
    further = dict.fromkeys(column for point in done for column in point.row.further)
    rows = tuple(replace(point.row, further={**further, **point.row.further}) for point in done)
    seed = setting.options.get("seed") if "runs" in setting.options else None
    as_read, subjects = _joined(done, name), tuple(point.subject for point in done if point.methods)
    return Sweep(spoken(name), rows, seed, interrupted, as_read, _methods_of(done), files_of(setting), subjects)


def files_of(setting: Setting) -> tuple[str, ...]:
    """The files that no output of this sweep may replace."""
    name, values = _swept(setting)
    is_over_files = (option := option_named(name)) and option.kind == "file"
    return (*all_files(setting), *(map(storage.location, values) if is_over_files else ()))


def _with_what_each_uses(points: list[Setting]) -> list[Setting]:
    """In a sweep over operators or problems, a value may be for some of them only, as χ is for bitwise mutation."""

    def unused(point: Setting) -> set[str]:
        try:
            Solution(point, to_be_run=True)
        except UnusedName as error:
            return {*error.names, *unused(point.updated(dict.fromkeys(error.names)))}
        except BoundcalcError:  # its row will say so
            pass
        return set()

    found = list(map(unused, points))
    nowhere = set.intersection(*found)
    return [point.updated(dict.fromkeys(names - nowhere)) for point, names in zip(points, found, strict=True)]


def _methods_of(points: Sequence[_Point]) -> tuple[Declaration, ...]:
    return tuple(dict.fromkeys(method for point in points for method in point.methods))


def _with_the_others(point: _Point, methods: Sequence[Declaration], setting: Setting, memory: _Memory) -> _Point:
    """The point with a reason for each of the `methods` that it lacks.

    Its question is solved again, as that is rarely needed, and the levels of all points would not fit into memory.
    """
    if not point.methods or not (absent := set(methods) - set(point.methods)):
        return point
    solution, row = Solution(setting, memory, to_be_run=True), point.row
    lam = int(row.lam.value) if row.runs and row.lam else None
    reasons = list(row.reasons)
    for method in (method for method in named(METHODS) if method.declaration in absent):
        key, title = method.declaration.key, method.declaration.title
        if method.suits(solution.facts):
            reasons.append(Reason(key, f"The {title} was not asked for."))
        elif gain := method.offer(solution.facts, ()):
            reasons.append(Reason(key, f"The {title} takes longer here.", f"--method {key} {gain}."))
        else:
            reasons.append(_why_missing(method.declaration, solution.bound(method, lam, numbers_only=True)))
    return point._replace(row=replace(row, reasons=tuple(reasons)))


def _joined(points: list[_Point], name: str) -> AsRead:
    """Merge the records of how each point was read, without the swept values, which the table shows."""
    formulas = dict.fromkeys(item for point in points for item in point.read.formulas)
    kept = [item for item in formulas if item.name != name or not item.entries[0].is_Rational]
    notes = dict.fromkeys(note for point in points for note in point.read.notes)
    return AsRead(tuple(item for item in kept if not item.name.startswith((f"{name}.", CHOSEN_RATE))), tuple(notes))


# The values that `--over` names.


def _swept(setting: Setting) -> tuple[str, list[str]]:
    """The canonical name of what is swept, and its values as text."""
    over = setting.options.get("over")
    if isinstance(over, Mapping) and len(over) == 1:
        ((word, values),) = over.items()
    elif isinstance(over, str) and "=" in over:
        word, _, values = over.partition("=")
    else:
        raise InputError("a sweep needs --over with one name and its values", _EXAMPLE, setting.place("over"))
    name = canonical(str(word)).replace("-", "_")
    if name == "noise" and not isinstance(values, str):
        values = [NO_NOISE if value is None else value for value in _limited(values)]
    option = option_named(name)
    if option and option.kind == "function" and not isinstance(values, str) and not all(map(is_a_formula, values)):
        raise InputError("a sweep takes formulas, and no functions", "Call solve for each function.")
    if option and (option.kind in ("many", "flag") or option.group in (SWEEP, OUTPUT)):
        raise InputError(f"{option.flag} cannot be swept", _EXAMPLE)
    checked_name(name)
    if not isinstance(values, str):
        texts = [os.fspath(v) if isinstance(v, _TEXT) else source(read(v, "over")) for v in _limited(values)]
    elif (option and option.kind == "file") or not re.search(r":|\.\.", values):
        texts = between_commas(values)
    elif ":" in values:
        raise InputError("a range is written with two dots", _EXAMPLE, setting.place("over"))
    else:
        low, _, high = values.partition("..")
        texts = _spaced(low, high, read_count(setting, "points", 2, limits.POINTS) or _POINTS, _is_whole(name, setting))
    if not texts or not all(texts):
        raise InputError("--over has an empty value", _EXAMPLE)
    return name, _limited(texts)


def _limited(values: Any) -> list[Any]:
    if not hasattr(values, "__len__"):
        raise InputError("over needs a list of values", "Write over={'n': [10, 100]}, or over='n=10..1000'.")
    if len(values) > limits.POINTS:
        raise LimitError(f"a sweep is past the limit of {limits.POINTS} points", "Take fewer.")
    return list(values)


def _is_whole(name: str, setting: Setting) -> bool:
    """Whether a range for this name takes whole numbers only."""
    given = setting.options
    selection = given.get("selection", default_selection({"pressure"}))
    rule = SELECTIONS.get(selection) if isinstance(selection, str) else None
    selects = "z" not in given and given.get("algorithm", DEFAULT_ALGORITHM) == DEFAULT_ALGORITHM
    has_whole_pressure = selects and rule is not None and rule.pressures.are_whole
    in_m = re.search(rf"(?<![A-Za-z]){name}\b", str(given.get("m", given.get("index", "")))) is not None
    counts = name in ("first_level", "runs", "seed", "budget", "jobs", "fitness_target")
    if defining := {key: given[key] for key in ("fitness", "problem") if isinstance(given.get(key), str)}:
        question = read_question(Setting(defining, dict.fromkeys([*setting.symbols, name], 1)))
        counts |= name in {x.name for x in counts_in(question)}
    return name in INTEGERS or counts or in_m or (name == "pressure" and has_whole_pressure)


def _spaced(low_text: str, high_text: str, count: int, whole: bool) -> list[str]:
    """Values at even steps. The steps are even in the logarithm where the ends are a factor of 20 apart."""
    ends = [read(text, "--over") for text in (low_text, high_text)]
    if any(end.free_symbols for end in ends):
        raise InputError("the ends of --over must be numbers", _EXAMPLE)
    low, high = (float(numbers.enclose(end, {})) for end in ends)
    if not -1e300 < low < high < 1e300:
        raise InputError("--over must run from a smaller number to a larger one, both below 1e300", _EXAMPLE)
    shares = [i / (count - 1) for i in range(1, count - 1)]
    inner = [low ** (1 - s) * high**s if low > 0 and high >= 20 * low else low + (high - low) * s for s in shares]
    if not whole:
        digits = max(3, 2 + math.ceil(math.log10(count * max(abs(low), abs(high)) / (high - low))))
        return [low_text.strip(), *[f"{x:.{digits}g}" for x in inner], high_text.strip()]
    first, last = numbers.ceiling(ends[0], {}) or 0, -(numbers.ceiling(-ends[1], {}) or 0)
    found = [first]
    for x in inner:
        found.append(max(found[-1] + 1, round(float(f"{x:.6g}") if high > 2 * low else x)))
    return [*[str(x) for x in found if x < last], str(last)] if first <= last else []


# One row.


def _row(setting: Setting, value: str, memory: _Memory) -> _Point:
    solution = Solution(setting, memory)
    solution.require_values("a sweep")
    entries = solution.entries([m for m in solution.methods if m.declaration.columns], numbers_only=True)
    point, lam = _point(value, entries, solution.facts.parameters, solution.read), solution.question.values.get(LAM)
    row = point.row if lam is None else replace(point.row, lam=numbers.whole(int(lam)))
    return point._replace(row=row, subject=solution.facts.subject)


def _simulated(setting: Setting, value: str, default_jobs: int | None) -> _Point:
    check = checked(setting, default_jobs=default_jobs)
    found, answer = check.simulation, check._answer
    if found.workers_died:
        raise BoundcalcError("workers died before the runs were done", "They may lack memory. Try fewer --jobs.")
    if found.interrupted:
        raise KeyboardInterrupt
    read = answer.read._replace(notes=(*answer.read.notes, *found.notes))
    entries = [Entry(method, check.bounds[method.key]) for method, _ in answer.entries if method.columns]
    point = _point(value, entries, check.parameters, read)._replace(subject=answer.subject)
    row, (low, high), is_cut_off = point.row, found.ci, found.mean is None
    note = "The runs refute a claim." if found.violations else "Runs were cut off by --budget." if is_cut_off else None
    row = replace(row, note=note or row.note, reasons=(*_on_the_runs(found, entries), *row.reasons))
    shared = {name: getattr(found, name) for name in ("mean", "verdict", "runs", "finished", "mean_at_least", "tested")}
    return point._replace(row=replace(row, lam=numbers.whole(found.lam), ci_low=low, ci_high=high, **shared))


def _point(value: str, entries: Sequence[Entry], parameters: Mapping[str, Quantity], read: AsRead) -> _Point:
    """The row for those bounds that have columns. Its `note` is the gravest thing that there is to say."""
    found = {"pressure": parameters.get("pressure")}
    found |= {column.name: getattr(bound, column.quantity) for method, bound in entries for column in method.columns}
    cells: dict[str, Any] = {name: q if q and q.decimal else None for name, q in found.items()}
    further = {name: cells.pop(name) for name in found if not hasattr(SweepRow, name)}
    bounds = [entry.bound for entry in entries]
    notes = [bound.refuted for bound in bounds if bound.refuted]
    failed = [(b.source, c) for b in bounds for c in b.conditions if c.status == "fails"]
    notes += [f"{whose}: {called(c.name)} fails. {c.remedy}" for whose, c in failed]
    notes += [say("{} also needs {}.", b.source, listed(b.lambda_if, " and ")) for b in bounds if b.lambda_if]
    notes += [note for method, bound in entries if method.claim == "both" and bound.coarsened for note in bound.notes]
    rates = [] if read.chosen_rate is None else [say("χ = {}.", read.chosen_rate)]
    notes += [f"{OUR_RATE} {rate}" for rate in rates]
    reasons = (*[x for entry in entries for x in _reasons(*entry)], *[Reason(None, OUR_RATE, rate) for rate in rates])
    standings = {
        method.key: Standing("refuted" if bound.refuted else bound.status, assumptions_of(bound))
        for method, bound in entries
    }
    row = SweepRow(value, note=notes[0] if notes else None, further=further, reasons=reasons, bounds=standings, **cells)
    return _Point(row, read, tuple(entry.method for entry in entries))


def _reasons(method: Declaration, bound: Bound) -> Iterator[Reason]:
    lacking = [which for which in _SIDES if not ((side := getattr(bound, which)) and side.decimal)]
    if len(lacking) == len(_SIDES):
        yield _why_missing(method, bound)
    elif method.claim == "both" and lacking:
        yield Reason(method.key, f"The {method.title} has no {lacking[0]} side.", listed(bound.notes, " "))
    elif method.claim == "both" and bound.coarsened:
        yield Reason(method.key, f"The {method.title} is coarsened.", listed(bound.notes, " "))
    if bound.refuted:
        yield Reason(method.key, f"The {method.title} rests on a false claim.", bound.refuted)
    if bound.lambda_if:
        yield Reason(method.key, say("{} also needs {}.", bound.source, listed(bound.lambda_if, " and ")))


def _why_missing(method: Declaration, bound: Bound) -> Reason:
    for status, words in (("fails", "fails"), ("undecided", "is undecided")):
        if condition := next((c for c in bound.conditions if c.status == status), None):
            summary = f"The {method.title} is missing, as {called(condition.name)} {words}."
            return Reason(method.key, summary, condition.remedy or condition.text)
    return Reason(method.key, f"The {method.title} is missing.", f"Run solve with --method {method.key} at this point.")


def _on_the_runs(found: Simulation, entries: Sequence[Entry]) -> Iterator[Reason]:
    if found.violations:
        names = listed(dict.fromkeys(violation.name for violation in found.violations))
        yield Reason(None, f"The runs refute {names}.", "Run check there to see how.")
    if found.mean is None:
        detail = say("{} of {}, at the --budget of {}.", found.runs - found.finished, found.runs, figure(found.budget))
        yield Reason(None, "Runs were cut off, so their mean is a lower limit.", detail)
    for method, bound in entries:
        if method.key not in found.tested and has_number(bound):
            yield Reason(method.key, f"The runs do not test the {method.title}.", "It is about another process.")
