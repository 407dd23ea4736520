"""An edge list: which columns hold the vertices and the weights, and whether its first line gives its size."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from boundcalc.files import cells
from boundcalc.files.edge_tables import SOURCE, TARGET, Table, counts_rows
from boundcalc.files.lines import Lines, Words, is_integer

_WEIGHT = re.compile(r"(?i)(edge[ _]?)?weights?|w|wt")
_UNNAMED = ("", "Unnamed: 0")
_INDEX = re.compile(r"(?i)index|(edge[ _]?)?id|edge|#|no\.?|row")
_ONE_A_LINE = "Write one edge on each line: two vertices, and the weight if any. networkx has write_edgelist for it."
_SIZE_IN_COMMENT = re.compile(  # as SNAP and KONECT give the number of edges
    r"(?im)^#\s*Nodes:\s*[0-9]+\s+Edges:\s*([0-9]{1,18}) *$|\A% a?sym .*\n% ([0-9]{1,18}) [0-9]+ [0-9]+ *$"
)
_LINKS = ("--", "->", "<->", "-")


class Edge(NamedTuple):
    line: int
    u: str
    v: str
    weight: int


class Listing(NamedTuple):
    """The edges as they are listed. `n` and `size` count the vertices and edges that the file declares, on that `line`.

    The vertices are `numbered` from 1 to n, or else mere names.
    """

    edges: list[Edge]
    n: int | None = None
    size: int | None = None
    line: int = 1
    numbered: bool = False


def parse(file: Lines) -> Listing:
    if file.text.startswith("% bip "):
        raise file.error(1, "declares two sides that are each numbered from 1", "Give each vertex a number of its own.")
    table = Table(file)
    header = table.take_header()
    sizes = Listing([]) if header else _take_sizes(table)
    if not table.rows:
        raise file.error(sizes.line, "is no edge", _ONE_A_LINE)
    u, v, w = _named_columns(table, header) if header else _bare_columns(table, has_sizes=sizes.n is not None)
    edges = []
    for line, row in table.rows:
        if len(row) <= max(u, v) or not (row[u] and row[v]):
            raise file.error(line, "is no edge", _ONE_A_LINE)
        weight = table.weights.get(line, "1") if w is None else "".join(row[w : w + 1])
        edges.append(Edge(line, _vertex(file, line, row[u]), _vertex(file, line, row[v]), file.weight(line, weight)))
    _check_vertices(file, edges, sizes, has_header=bool(header))
    if table.weights:
        file.require_last_weight([(edge.line, edge.line in table.weights) for edge in edges])
    if sizes.size is None and (comment := _SIZE_IN_COMMENT.search(file.text[:5000])):
        sizes = sizes._replace(size=int(comment[1] or comment[2]), line=file.line_of(comment.end()))
    return sizes._replace(edges=edges)


def _vertex(file: Lines, line: int, cell: str) -> str:
    """A numbered vertex in one spelling: pandas writes 2.0 for 2."""
    if cell.isascii() and cell.isdigit():
        return cell.lstrip("0") or "0"
    if cell.count("(") != cell.count(")") or cell.count("[") != cell.count("]") or cell.endswith(":"):
        raise file.error(line, f"has {cell[:40]!r}, which is no vertex", _ONE_A_LINE)
    return cell if (number := cells.whole_number(cell)) is None else str(number)


def _check_vertices(file: Lines, edges: list[Edge], sizes: Listing, has_header: bool) -> None:
    named = [edge for edge in edges if not (is_integer(edge.u) and is_integer(edge.v))]
    if 0 < len(named) <= len(edges) / 2:
        problem = "has a vertex that is no number, unlike most"
        if not has_header:
            hint = "Start a comment with #. If it is a name, put the header source,target above the edges."
            raise file.error(named[0].line, problem, hint)
        file.note(named[0].line, f"{problem}, and is read as an edge.")
    if missing := [edge.line for edge in named if {edge.u, edge.v} & {"NA", "NaN", "nan", "NULL", "None"}]:
        file.note(missing[0], "has what may mark a missing value, which is read as a vertex's name.")
    _note_near_names(file, named)
    if sizes.n is None:
        return
    vertices = {vertex for edge in edges for vertex in (edge.u, edge.v)}
    beyond = not named and not all(0 <= int(vertex) <= sizes.n for vertex in vertices)
    if len(vertices) > sizes.n or beyond or {"0", str(sizes.n)} <= vertices:
        raise file.error(sizes.line, f"declares {sizes.n} vertices, but the edges have others", "Correct that line.")


def _note_near_names(file: Lines, edges: list[Edge]) -> None:
    """Two spellings of one name would be two vertices."""
    spellings: dict[str, str] = {}
    for name, line in {vertex: edge.line for edge in reversed(edges) for vertex in (edge.u, edge.v)}.items():
        bare = " ".join(unicodedata.normalize("NFKC", name).casefold().strip(".,;").split())
        if spellings.setdefault(bare, name) != name:
            file.note(line, f"has {name[:40]!r}, which is read as another vertex than {spellings[bare][:40]!r}.")
            return


def _take_sizes(table: Table) -> Listing:
    """Remove `VERTICES`, `VERTICES EDGES` as in Gset, or Matrix Market's `VERTICES VERTICES EDGES` from the rows."""
    file, rows = table.file, table.rows
    if not rows or not all(map(is_integer, rows[0][1])) or rows[0][0] in table.weights:
        return Listing([])
    (line, first), rest = rows[0], rows[1:]
    numbers = [int(word) for word in first]
    if not rest:  # one edge, or all that is left of a file
        if len(first) == 2:
            _are_sizes(file, line, numbers, rest)
        return Listing([])
    widths = {len(row) + 1 if number in table.weights else len(row) for number, row in rest}
    if len(first) == 1:
        has_count = len(rest[0][1]) == 1 and is_integer(rest[0][1][0])
        table.rows = rest[has_count:]
        file.note(line, "is read as the number of vertices.")
        return Listing([], numbers[0], int(rest[0][1][0]) if has_count else None, line)
    is_sizes = len(first) == 2 or (len(first) == 3 and numbers[0] == numbers[1])
    if not is_sizes:
        return Listing([])
    has_named_edges = not any(is_integer(cell) for _, row in rest for cell in row[:2])
    if len(first) in widths and not has_named_edges and not _are_sizes(file, line, numbers, rest):
        return Listing([])
    table.rows = rest
    return Listing([], *file.sizes(line, [first[0], first[-1]]), line)


def _are_sizes(file: Lines, line: int, numbers: list[int], rest: list[Words]) -> bool:
    """For a first line that has the shape of an edge. Its count need not be right, as the file may be cut short."""
    n, count = numbers[0], numbers[-1]
    vertices = (cells.whole_number(cell) for _, row in rest for cell in row[:2])
    if numbers in ([0, 1], [0, 1, 2]) and re.match(r"\s*0[,;\t]", file.text):
        file.note(line, "is read as an edge, not as pandas' names for the columns.")
    if not all(vertex is not None and 0 <= vertex <= n for vertex in vertices) or not 0 < count <= n * (n - 1):
        return False
    if count < len(rest) and count <= n:
        file.note(line, "is read as an edge, not as the numbers of vertices and edges.")
        return False
    if count == len(rest) and (n == numbers[1] or count > n + 1):  # as an edge, it would be a loop or lead far off
        file.note(line, "is read as the numbers of vertices and edges.")
        return True
    problem = f"may be an edge, or the numbers of vertices and edges, of which the file has {len(rest)} more"
    raise file.error(line, problem, f"Put the header source,target above an edge. Write sizes as: p edge {n} {count}")


def _named_columns(table: Table, header: list[str]) -> tuple[int, int, int | None]:
    """The places of the two vertices and of the weight."""
    file, rows = table.file, table.rows
    line, longest = max(rows, key=lambda row: len(row[1]))
    if len(longest) == len(header) + 1 and counts_rows(rows) and f'"{rows[0][1][0]}"' in file.text:
        header = ["", *header]  # R has no name for its column of row numbers
    if len(longest) > len(header):
        raise file.error(
            line, "has more columns than the header", "Name each column, also one of row numbers, or quote the names."
        )
    ends = [next((i for i, name in enumerate(header) if kind.fullmatch(name)), None) for kind in (SOURCE, TARGET)]
    weights = [i for i, name in enumerate(header) if _WEIGHT.fullmatch(name) and len(header) > 2]
    weight = max(weights, key=lambda i: len(header[i]), default=None)  # `weight` before `w`
    has_names = not all(cells.number(cell) for cell in rows[-1][1][1:3])
    may_drop_index = len(header) > 2 and (None not in ends or (counts_rows(rows) and has_names))
    others = [
        i
        for i, name in enumerate(header)
        if i != weight and name not in _UNNAMED and not (may_drop_index and _INDEX.fullmatch(name))
    ]
    if len(others) < 2:
        raise file.error(rows[0][0], "has no two columns of vertices", "Name them source and target.")
    u, v = others[:2] if ends[0] is None or ends[1] is None else (ends[0], ends[1])
    unused = [i for i in others if i not in (u, v)]
    numeric = [i for i in unused if any(row[i:] and cells.number(row[i]) for _, row in rows)]
    if (None in ends and unused and counts_rows(rows) and u == 0 and weight is None) or (
        weight is None and numeric[1:]
    ):
        hint = "Name the columns source, target and, if there is one, weight. Remove other columns of numbers."
        raise file.error(rows[0][0], "has columns that may be vertices or weights", hint)
    if weight is None and numeric:
        file.notes.append(f"The column {header[numeric[0]][:40]!r} of {file.name} is read as the edges' weights.")
        return u, v, numeric[0]
    return u, v, weight


def _bare_columns(table: Table, has_sizes: bool) -> tuple[int, int, int | None]:
    """Without a header, a third column is the weight, unless the rows may be an adjacency list or matrix."""
    file, rows = table.file, table.rows
    if all(row[0] == "e" for _, row in rows) and all(len(row) > 2 for _, row in rows):  # DIMACS without its header
        table.rows = rows = [(line, row[1:]) for line, row in rows]
    longer = [(line, row) for line, row in rows if len(row) > 2]
    if not longer:
        return 0, 1, None
    has_numbered_ends = all(cells.whole_number(cell) is not None for _, row in rows for cell in row[:2])
    extras = [cell for _, row in longer for cell in row[2:]]
    if has_numbered_ends and not any(re.search("[0-9]", cell) or cells.is_broken(cell) for cell in extras):
        return 0, 1, None  # with labels
    if {len(row) for _, row in rows} == {3}:
        middles = {row[1] for _, row in rows}
        if len(middles) == 1 and rows[0][1][1] in _LINKS:
            return 0, 2, None
        if len(middles) == 1 and not cells.number(rows[0][1][1]) and cells.number(rows[0][1][0]):
            raise file.error(rows[0][0], "may have a vertex in its middle, or the kind of its edge", _ONE_A_LINE)
        is_numbered = counts_rows(rows) and rows[0][1][0] == "0" and table.delimiter != " " and len(rows) > 1
        if is_numbered and not any(map(cells.number, extras)):
            return 1, 2, None  # after pandas' index
        if any(map(cells.number, extras)):
            if not has_sizes and (_is_adjacency(rows) or (is_numbered and set(extras) != {"1"} and not _is_path(rows))):
                problem = "may start weighted edges, an adjacency list or numbered rows"
                raise file.error(rows[0][0], problem, "Put a header above the edges, such as source,target,weight.")
            if not has_sizes and set(extras) != {"1"}:
                file.notes.append(f"The third column of {file.name} is read as the edges' weights.")
            return 0, 1, 2
    raise file.error(longer[0][0], "has more than two vertices, as in an adjacency list", _ONE_A_LINE)


def _is_adjacency(rows: list[Words]) -> bool:
    """Whether the rows fit the lists of a graph in which each vertex has two neighbours, or a 3 × 3 matrix."""
    neighbours = {row[0]: row[1:] for _, row in rows}
    is_list = len(neighbours) == len(rows) and all(
        u in neighbours.get(v, ()) for u in neighbours for v in neighbours[u]
    )
    matrix = [row for _, row in rows]
    return is_list or (len(rows) == 3 and all(matrix[i][i] == "0" for i in range(3)))


def _is_path(rows: list[Words]) -> bool:
    """Whether each row leads on to the next one's vertex, as 0,1 and 1,2 do."""
    return all(row[1] == str(place + 1) for place, (_, row) in enumerate(rows[:-1]))
