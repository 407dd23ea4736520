"""A sweep as a table and as CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from boundcalc.formula.prose import figure, say
from boundcalc.model.records import SweepRow
from boundcalc.report import bounds
from boundcalc.report.characters import printable
from boundcalc.report.document import Block, Heading, Paragraph, Table

INTERRUPTED = "Interrupted. These are the rows that were finished."
_TITLES = {"lambda_min": "least λ", "lambda": "λ", "level_based": "paper's bound", "sharp_lambda": "sharp λ"}
_TITLES |= {"sharp": "sharp bound", "budget": "budget", "pressure": "pressure", "mean": "simulated"}


def plain(row: SweepRow) -> dict[str, Any]:
    """With the bounds as decimals that are rounded to the safe side."""
    cells = {"lambda" if key == "lam" else key: value for key, value in vars(row).items()}
    return {key: getattr(value, "decimal", value) for key, value in cells.items()}


def document(name: str, rows: Sequence[SweepRow], seed: Any, interrupted: bool) -> list[Block]:
    table = [plain(row) for row in rows]
    keys = [key for key in _TITLES if any(cells[key] is not None for cells in table)]
    for key, twin in (
        ("lambda", "lambda_min"),
        ("sharp_lambda", "lambda"),
        ("lambda", "value"),
        ("sharp_lambda", "value"),
    ):
        if key in keys and all(cells[key] in (None, cells[twin]) for cells in table):
            keys.remove(key)
    if "pressure" in keys and (name == "pressure" or len({cells["pressure"] for cells in table} - {None}) == 1):
        keys.remove("pressure")
    body = [[cells["value"], *[_cell(cells, key) for key in keys]] for cells in table]
    blocks: list[Block] = [
        Heading(f"Bounds on E[T] against {name}"),
        Table([name, *map(_TITLES.__getitem__, keys)], body),
    ]
    if gap := next((row for row in rows if row.note), None):
        blocks.append(Paragraph(say("At {} = {}: {}", name, gap.value, gap.note)))
    if interrupted:
        blocks.append(Paragraph(INTERRUPTED))
    notes = [f"The runs have --seed {seed}."] * (seed is not None) + [bounds.OWN_RESULT] * ("sharp" in keys)
    return [*blocks, Paragraph(" ".join([*notes, bounds.COUNTING]), quiet=True)]


def _cell(cells: Mapping[str, Any], key: str) -> str:
    if cells[key] is None:
        return "–"
    whole = key != "mean" and cells[key].isdigit() and len(cells[key]) < 13
    return cells[key] if whole else say("{}", figure(cells[key], "nearest" if key == "mean" else "up"))


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(cell, str) or re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", cell):
        return cell
    return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)


def as_csv(name: str, rows: Sequence[SweepRow]) -> str:
    table, text = [plain(row) for row in rows], io.StringIO()
    keys = list(plain(SweepRow("")))
    header = [name + "_swept" * (name in keys), *keys[1:]]
    csv.writer(text, lineterminator="\n").writerows(
        [map(_inert, line) for line in (header, *[c.values() for c in table])]
    )
    return text.getvalue().rstrip("\n")
