"""A sweep as a table, as plain data and as CSV.

The table leaves out the columns that are empty or say nothing new. Below it, footnotes give the reasons for missing
and conditional values, and are never more than the rows. They do not say why a row with an upper bound lacks a bound
that is only from below. JSON and CSV have every column. In each format, a bound is rounded to its safe side.

>>> rows = [SweepRow(value) for value in ("10", "20", "30", "40", "50", "60")]
>>> _values(rows, [0, 1, 2, 3, 5])
'10 … 40, 60'
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, Literal

from boundcalc.formula.prose import figure, in_a_row, listed, say
from boundcalc.model.records import Column, Declaration, Quantity, Reason, SweepRow, called
from boundcalc.report import bounds
from boundcalc.report.document import Block, Fields, Heading, Paragraph, Table, printable

INTERRUPTED = "Interrupted. These are the rows that were finished."
_NO_COLUMNS = ("further", "runs", "finished", "mean_at_least", "tested", "reasons", "bounds")
_LISTED = 3  # values in a row, past which only the first and the last are named
_LOOKS = "A tournament of size k makes k of those for each parent."


def document(
    name: str, rows: Sequence[SweepRow], methods: Sequence[Declaration], seed: object, interrupted: bool, is_noisy: bool
) -> list[Block]:
    """The report of a sweep over `name`: the table, the reasons for its gaps, and notes."""
    table = [_cells(row) for row in rows]
    titles = _titles(name, table, methods)
    styles = {column.name: _style(method, column) for method in methods for column in method.columns}
    header = [name, *titles.values()]
    body = [[row["value"], *[_cell(row[key], *styles.get(key, ())) for key in titles]] for row in table]
    if any(row.runs for row in rows):
        header, body = [*header, "simulated"], [[*line, _simulated(row)] for line, row in zip(body, rows, strict=True)]
    blocks: list[Block] = [Heading(f"Bounds on E[T] against {name}"), Table(header, body)]
    if reasons := _reasons(name, rows, methods):
        blocks.append(Fields(reasons))
    if interrupted:
        blocks.append(Paragraph(INTERRUPTED))
    notes = [] if seed is None else [f"The runs have --seed {seed}."]
    notes += _credits([m for m in methods if any(side(row, m, "upper") or side(row, m, "lower") for row in rows)])
    notes.append(f"{bounds.UNDER_NOISE} {_LOOKS}" if is_noisy else bounds.COUNTING)
    return [*blocks, Paragraph(" ".join(notes), quiet=True)]


def data(row: SweepRow) -> dict[str, Any]:
    """A row for JSON, which has more than the columns."""
    runs = {"runs": row.runs, "finished": row.finished, "mean_at_least": row.mean_at_least, "tested": list(row.tested)}
    standings = {key: {"status": status, "assumes": list(claims)} for key, (status, claims) in row.bounds.items()}
    return _cells(row) | runs | {"reasons": [reason._asdict() for reason in row.reasons], "bounds": standings}


def as_csv(name: str, rows: Sequence[SweepRow]) -> str:
    """Every column of every row, with each bound's status and what it assumes."""
    methods, text = dict.fromkeys(key for row in rows for key in row.bounds), io.StringIO()
    table = [_cells(row) | _standings(row, methods) for row in rows]
    keys = list(table[0] if rows else _cells(SweepRow("")))
    header = [f"{name}_swept" if name in keys else name, *keys[1:]]
    lines = [header, *[row.values() for row in table]]
    csv.writer(text, lineterminator="\n").writerows(map(_inert, line) for line in lines)
    return text.getvalue().rstrip("\n")


def side(row: SweepRow, method: Declaration, which: Literal["upper", "lower"]) -> Quantity | None:
    """This method's upper or lower bound in a row, or None if it has none there."""
    return next((_quantities(row)[column.name] for column in method.columns if column.quantity == which), None)


def _quantities(row: SweepRow) -> dict[str, Any]:
    return {name: value for name, value in vars(row).items() if name not in _NO_COLUMNS} | dict(row.further)


def _key(name: str) -> str:
    return "lambda" if name == "lam" else name


def _cells(row: SweepRow) -> dict[str, Any]:
    """A row's columns by their names in JSON and CSV, with the bounds as decimals that are rounded to the safe side."""
    return {_key(name): getattr(value, "decimal", value) for name, value in _quantities(row).items()}


def _titles(name: str, table: Sequence[Mapping[str, Any]], methods: Sequence[Declaration]) -> dict[str, str]:
    """The titles of the columns that are worth showing, by their keys. A λ that repeats another column is not."""
    columns = [column for method in methods for column in method.columns]
    titles = {_key(column.name): column.title for column in columns if column.title}
    titles = (titles if "lambda" in titles else {"lambda": "λ", **titles}) | {"pressure": "pressure"}
    titles = {key: title for key, title in titles.items() if any(row[key] is not None for row in table)}
    populations = {"lambda", *[_key(column.name) for column in columns if column.quantity == "lam"]}
    twins = ["value", "lambda", *[column.name for column in columns if column.quantity == "lambda_min"]]
    for key in [key for key in titles if key in populations]:
        if any(twin != key and all(row[key] in (None, row[twin]) for row in table) for twin in twins):
            del titles[key]
    if "budget" in titles:  # those of the formulas are a fixed multiple of their bounds, and far larger
        loose = [c.name for method in methods for c in method.columns if method.is_symbolic and c.quantity == "budget"]
        titles = {key: title for key, title in titles.items() if key not in loose}
    if (
        all(row["pressure"] == row["value"] for row in table)
        or name == "pressure"
        or len({row["pressure"] for row in table} - {None}) == 1
    ):
        titles.pop("pressure", None)
    return titles


def _simulated(row: SweepRow) -> str:
    if row.mean is None and row.mean_at_least is not None:
        return say("≥ {}", figure(row.mean_at_least, "down"))
    return _cell(row.mean, "nearest")


def _provisos(row: SweepRow, methods: Sequence[Declaration]) -> Iterator[Reason]:
    """What the numbers in this row rest on. Bounds with the same claims share a sentence."""
    titles: dict[tuple[str, ...], list[str]] = {}
    for method in (method for method in methods if side(row, method, "upper") or side(row, method, "lower")):
        status, claims = row.bounds[method.key]
        titles.setdefault(claims, []).append(method.title)
        if status == "conditional":
            yield Reason(method.key, f"The {method.title} is conditional.", "Run solve there to see on what.")
    for claims, own in titles.items():
        if claims:
            verb = "assume" if own[1:] else "assumes"
            yield Reason(None, f"The {in_a_row(own, 'the ')} {verb} your {in_a_row(called(x, '') for x in claims)}.")


def _reasons(name: str, rows: Sequence[SweepRow], methods: Sequence[Declaration]) -> list[tuple[str, str]]:
    """The footnotes, each with all that is said of just its rows. If they would outnumber the rows, each row has one.

    Where the details of a reason differ between the rows, it has those of the first.
    """
    groups: dict[str, dict[int, Reason]] = {}
    for place, row in enumerate(rows):
        is_bounded = any(side(row, method, "upper") for method in methods)
        unneeded = [m.key for m in methods if is_bounded and m.claim == "lower" and not side(row, m, "lower")]
        for reason in (*[x for x in row.reasons if x.bound not in unneeded], *_provisos(row, methods)):
            groups.setdefault(reason.summary, {})[place] = reason
    are_shared, notes = len(set(map(tuple, groups.values()))) <= len(rows), dict[tuple[int, ...], list[str]]()
    for summary, group in groups.items():
        for places in [tuple(group)] if are_shared else [(place,) for place in group]:
            where = f"At {rows[places[0]].value}: " if len({group[place].detail for place in places}) > 1 else ""
            notes.setdefault(places, []).extend(filter(None, [summary, say("{}{}", where, group[places[0]].detail)]))
    notes = {
        places: list(dict.fromkeys(reversed(own)))[::-1] for places, own in notes.items()
    }  # a shared cause is last
    return [(f"{name} = {_values(rows, places)}", listed(notes[places], " ")) for places in sorted(notes)]


def _values(rows: Sequence[SweepRow], places: Sequence[int]) -> str:
    """The swept values at these places, with a long run of neighbours given by its ends."""
    parts = []
    for _, neighbours in groupby(enumerate(places), key=lambda pair: pair[1] - pair[0]):
        values = [rows[place].value for _, place in neighbours]
        parts += values if len(values) <= _LISTED else [f"{values[0]} … {values[-1]}"]
    return ", ".join(parts)


def _credits(methods: Sequence[Declaration]) -> list[str]:
    """Sentences on whose results the bounds are. Our own bounds share one."""
    ours = [method for method in methods if method.whose == "boundcalc"]
    if len(ours) < 2:
        return [line for method in methods for line in bounds.credit(method)]
    titles = in_a_row([method.title for method in ours], "the ")
    others = [line for method in methods if method not in ours for line in bounds.credit(method)]
    return [*others, f"The {titles} are boundcalc's own results, and are not peer-reviewed."]


def _style(method: Declaration, column: Column) -> tuple[str, int]:
    """The direction in which a column is rounded, and to how many digits."""
    if method.claim == "value" and column.quantity == "upper":
        return "nearest", 9
    return "down" if column.quantity == "lower" else "up", 4


def _cell(value: Any, direction: str = "up", digits: int = 4) -> str:
    if value is None:
        return "–"
    is_whole = isinstance(value, str) and value.isdigit() and len(value) < 13
    return value if is_whole else say("{}", figure(value, direction, digits))


def _inert(cell: Any) -> Any:
    """The cell, made safe for a spreadsheet, which would run text that starts like a formula."""
    if not isinstance(cell, str) or re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", cell):
        return cell
    return "'" + printable(cell) if cell.lstrip().startswith(("=", "+", "-", "@")) else printable(cell)


def _standings(row: SweepRow, methods: Iterable[str]) -> dict[str, str | None]:
    found: dict[str, str | None] = {}
    for key in methods:
        status, claims = row.bounds.get(key, (None, ()))
        found |= {f"{key.replace('-', '_')}_status": status, f"{key.replace('-', '_')}_assumes": " ".join(claims)}
    return found
