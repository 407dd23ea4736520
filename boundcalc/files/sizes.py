"""The numbers of vertices and edges that an edge list declares, in a comment or in its first line."""

from __future__ import annotations

import re
from typing import NamedTuple

from boundcalc.files import cells
from boundcalc.files.lines import Line, Lines, Words, is_integer
from boundcalc.files.tables import cell_at

_COUNT = r"(?<![\w.])([0-9]{1,3}(?:,[0-9]{3}){1,5}|[0-9]{1,18})(?![.,][0-9]|\w)"
_VERTICES = re.compile(
    rf"(?i)(?:(?:^|[^a-z ]|\b(?:of|total|graph|with|num|n)) *(?:nodes|vertices|(?:node|vertex)[ _]count)|\bn|\|V\|)"
    rf"\W?\s*[:=]\s*{_COUNT}"  # Nodes: 5, but not isolated nodes: 5
    rf"|^\W*(?:nodes|vertices|n)\s+{_COUNT}(?=\W*$|\W+edges)"  # nodes 5
    rf"|(?:^\W*|: |\b(?:with|on|has) |edges\W+(?:and )?){_COUNT} (?:nodes|vertices)(?=\W*$|.* edges)"  # with 5 nodes
)
_EDGES = re.compile(rf"(?i)edges\s*[:=]\s*{_COUNT}|{_COUNT} edges\b(?!\s*[:=]|\s+[0-9]+\W*$)")
_KONECT_KIND = re.compile(r"%\s*(a?sym|bip)\b[\s,;]*(\w*)")
_KONECT_SIZES = re.compile(r"%\s*([0-9]{1,18})[\s,;]+([0-9]{1,18})(?:[\s,;]+([0-9]{1,18}))?[\s,;]*")


class DeclaredSize(NamedTuple):
    """The number of vertices that a line declares, and perhaps that of the edges."""

    line: int
    vertices: int
    edges: int | None = None


def sizes_in_remarks(file: Lines, remarks: list[Line]) -> tuple[str | None, list[DeclaredSize]]:
    """KONECT's kind of graph, and the sizes in comments and titles.

    SNAP writes `# Nodes: 5 Edges: 4`. KONECT writes `% sym` or `% bip`, and then `% EDGES SOURCES TARGETS`.
    """
    kind, sizes = None, []
    for line, text in remarks:
        if konect := _KONECT_KIND.match(text):
            kind = konect[1]
            if konect[2] == "dynamic":
                raise file.error(line, "declares edges that come and go", "List the edges of one moment.")
        elif (konect := _KONECT_SIZES.fullmatch(text)) and (kind or (konect[3] and line == remarks[0][0])):
            edges, *sides = (int(count) for count in konect.groups() if count)
            sizes += [DeclaredSize(line, count, edges) for count in ([sum(sides)] if kind == "bip" else sides)]
        elif vertices := _VERTICES.search(text[:300]):
            found = filter(None, (vertices, _EDGES.search(text[:300])))
            sizes.append(DeclaredSize(line, *[int(match[match.lastindex or 0].replace(",", "")) for match in found]))
    return kind, sizes


def take_size_line(file: Lines, rows: list[Words]) -> list[DeclaredSize]:
    """Remove `VERTICES`, `VERTICES EDGES` as in Gset, or Matrix Market's `VERTICES VERTICES EDGES` from the rows."""
    (line, first), rest = rows[0], [row for _, row in rows[1:]]
    if not all(map(is_integer, first)):
        return []
    n, count = int(first[0]), int(first[-1])
    numbers = {number for row in rest for number in map(cells.whole_number, row[:2]) if number is not None}
    fits = all(0 <= number <= n for number in numbers)
    hint = f"Above an edge list, put the header source,target. Write sizes as: # Nodes: {n} Edges: "
    if numbers and n > 1 and _may_be_metis(first, rest):
        problem = "may be an edge, the sizes of an edge list, or those of METIS's adjacency lists, which are not read"
        raise file.error(line, problem, f"Convert METIS to an edge list. {hint}{first[1]}")
    if len(first) > 3 or (len(first) == 3 and first[0] != first[1]):
        return []
    if not rest or (numbers and 1 < len(first) == len(rest[0])):  # it has the shape of an edge
        if fits and 0 < count <= n * (n - 1) and len(rest) <= 2 * count:
            problem = f"may be an edge, or the numbers of vertices and edges, of which the file has {len(rest)} more"
            raise file.error(line, problem, hint + first[-1])
        return []
    if len(first) == 1 and len(rest) > 1 and len(rest[0]) == 1 and is_integer(rest[0][0]):
        first = first + rows.pop(1)[1]  # the number of edges has a line of its own
    elif not fits or {0, n} <= numbers:
        hint = "Correct that line. Adjacency lists, as in METIS, are not read."
        raise file.error(line, f"declares {n} vertices, but the edges have others", hint)
    del rows[0]
    return [DeclaredSize(line, n, int(first[-1]) if first[1:] else None)]


def _may_be_metis(first: list[str], rest: list[list[str]]) -> bool:
    """METIS starts with `VERTICES EDGES FORMAT`. Then each vertex has a line that lists its neighbours.

    The last digit of the format says whether a weight follows each neighbour. Each other 1 puts a number before them.
    """
    if len(first) < 2 or not re.fullmatch("[01]{0,3}", form := cell_at(first, 2)) or len(rest) > int(first[0]):
        return False
    before, step = form[:-1].count("1") + int(cell_at(first, 3) or 1) - 1, 2 if form.endswith("1") else 1
    return sum(len(row) - before for row in rest) == 2 * int(first[1]) * step
