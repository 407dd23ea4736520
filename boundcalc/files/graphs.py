"""Instances of Max-CUT: DIMACS graphs, Matrix Market files and edge lists, as one simple graph with whole weights.

Each format gives its edges and the sizes that it declares, and `parse` checks the two against each other. An edge list
has no standard, so its titles, its header and its sizes are told from its edges by their shape. A file with two
readings is refused, and the header `source,target` settles what its first line is.

>>> graph = parse("# Nodes: 4\\nsource,target,weight\\nBern,Rome,2\\nRome,Oslo,5", "roads.csv")
>>> graph.sizes, graph.data, graph.weights
({'n': 4, 'edges': 2}, [(0, 1), (1, 2)], [2, 5])
"""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from boundcalc.files import tables
from boundcalc.files.tables import DIMACS_HEADER, MOST_TITLES, SAMPLE, Line, Lines, Words, cell_at, is_integer
from boundcalc.model.descriptions import Instance
from boundcalc.model.errors import UNDECODED, InputError

BANNER = re.compile(r"(?i)\s*%{1,2}MatrixMarket\b(.*)")
# The names of columns.
_END = r"(?i)({})[ _.]?(node|vertex)?[ _.]?(id)?|{}|(node|vertex)\W?_?[{}]"
_SOURCE = re.compile(_END.format("source|src|from|tail|start|origin|parent|left|first", "u", "1au"))
_TARGET = re.compile(_END.format("target|tgt|dst|dest|destination|to|head|end|child|right|second", "v", "2bv"))
_WEIGHT = re.compile(r"(?i)(edge[ _]?)?weights?|w|wt")
_NO_WEIGHT = re.compile(r"(?i)index|(edge[ _]?)?id|edge|#|no\.?|row|key|label|type|time_?stamp|unixts|date|year")
_ATTRIBUTES = re.compile(r"""[,;|\s]"?\{\s*(?:['"].*)?\}"?\s*$""")  # as networkx writes them
_ATTRIBUTE = re.compile(r"""['"]([^'"]*)['"]+\s*:\s*(?:np\.\w+\()?['"]*([^,})'"]*)""")
_COLUMNS = ["source", "target", "weight", "timestamp"]  # as in KONECT
_BY_PANDAS = (["0", "1"], ["0", "1", "2"])  # the header of columns that have no names
_ONE_A_LINE = "Write two vertices on each line, and the weight if any, as networkx's write_edgelist does."
_ADD_HEADER = "Put the header source,target above the edges, with weight for a third column. Start a title with #."
# The sizes in comments.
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


class Edge(NamedTuple):
    line: int
    u: str
    v: str
    weight: int


class DeclaredSize(NamedTuple):
    """The number of vertices that a line declares, and perhaps that of the edges."""

    line: int
    vertices: int
    edges: int | None = None


def parse(text: str, name: str) -> Instance:
    file, banner = Lines(unicodedata.normalize("NFC", text), name), BANNER.match(text)
    is_numbered = bool(banner or DIMACS_HEADER.search(text))  # from 1 to n
    if banner:
        listed, sizes = _matrix_market(file, banner[1].lower().split())
    else:
        listed, sizes = _dimacs(file) if is_numbered else _edge_list(file)
    edges = _simple(file, listed, sizes)
    vertices = dict.fromkeys(vertex for edge in listed for vertex in (edge.u, edge.v))
    n = sizes[0].vertices if sizes else len(vertices)
    for size in sizes:
        if size.edges is not None:
            file.require_count(size.line, "edges", size.edges, len(listed), len(edges))
        if size.vertices != n or n < len(vertices):
            problem = f"declares {size.vertices} vertices, but the file has {max(n, len(vertices))}"
            raise file.error(size.line, problem, "Correct that line.")
    if not any(edges.values()):
        raise InputError(f"{name} has no edge that a cut could gain", "Then every point is optimal.")
    index = {vertex: int(vertex) - 1 if is_numbered else place for place, vertex in enumerate(vertices)}
    data = [(index[u], index[v]) for u, v in edges]
    counts = {"n": n, "edges": len(edges)}
    return Instance(name, counts, data, list(edges.values()), tuple(file.notes), declares_n=bool(sizes))


def _simple(file: Lines, listed: list[Edge], sizes: list[DeclaredSize]) -> dict[tuple[str, str], int]:
    """The weight of each edge. No cut holds a loop, and a file may list every edge once in each direction.

    Any other edge that is listed again may be the same edge or a parallel one, unless the declared number tells.
    """
    first: dict[tuple[str, str], Edge] = {}
    repeats: list[tuple[Edge, Edge]] = []
    for edge in listed:
        if earlier := first.get((edge.u, edge.v)) or first.get((edge.v, edge.u)):
            repeats.append((edge, earlier))
        elif edge.u != edge.v:
            first[edge.u, edge.v] = edge
    is_mirrored = len(repeats) == len(first) and {(edge.v, edge.u) for edge, _ in repeats} == first.keys()
    count_once = is_mirrored or any(size.edges == len(first) for size in sizes)
    for edge, earlier in repeats:
        if not count_once or edge.weight != earlier.weight:
            how = "with another weight" if count_once else "and may be the same edge or a parallel one"
            hint = "List each edge once, or each once in both directions. Give parallel edges as one, with a weight."
            raise file.error(edge.line, f"repeats the edge of line {earlier.line} {how}", hint)
    if loops := [edge.line for edge in listed if edge.u == edge.v]:
        in_all = f" ({len(loops)} lines in all)" if len(loops) > 1 else ""
        file.note(loops[0], f"has a loop, which is dropped as no cut holds it{in_all}.")
    if repeats:
        file.notes.append(f"{file.name} lists its {len(first)} edges in {len(first) + len(repeats)} lines.")
    return {ends: edge.weight for ends, edge in first.items()}


# DIMACS and Matrix Market.


def _numbered_edge(file: Lines, line: int, words: list[str], n: int, widths: tuple[int, ...]) -> Edge:
    ends = [file.integer(line, word) for word in words[:2]]
    if len(words) not in widths or not all(1 <= end <= n for end in ends):
        raise file.error(line, f"is no edge between vertices 1 to {n}", "Write two vertices, and the weight if any.")
    return Edge(line, str(ends[0]), str(ends[1]), file.weight(line, words[2]) if words[2:] else 1)


def _dimacs(file: Lines) -> tuple[list[Edge], list[DeclaredSize]]:
    rows = file.words(("c", "#", "%"))
    start, words = next(rows)
    if words[0] != "p" or len(words) != 4:
        raise file.error(start, "is not the DIMACS header", "The file must start with 'p edge VERTICES EDGES'.")
    (n, count), edges, weighted = file.sizes(start, words[2:]), [], []
    for line, words in rows:
        if words[0] == "n":
            raise file.error(line, "gives a vertex a weight", "A cut counts edges only. Remove the n lines.")
        words = words[1:] if words[0] in ("e", "a") else words
        while len(words) > 2 and not re.search("[0-9]", words[-1]) and words[-1].lower() not in ("nan", "inf"):
            words.pop()  # a remark
        edges.append(_numbered_edge(file, line, words, n, (2, 3)))
        weighted.append(len(words) == 3)
    if len(edges) > 1 and weighted == [True] * (len(edges) - 1) + [False]:
        raise file.error(edges[-1].line, "has no weight, unlike the others", "The file may be cut short.")
    return edges, [DeclaredSize(start, n, count)]


def _matrix_market(file: Lines, kind: list[str]) -> tuple[list[Edge], list[DeclaredSize]]:
    """Read the adjacency matrix, of which a symmetric file holds one triangle."""
    if kind[:2] != ["matrix", "coordinate"] or kind[3:] not in (["symmetric"], ["general"]) or kind[2] == "complex":
        hint = "Save the adjacency matrix as a sparse one: coordinate, with real, integer or pattern entries."
        raise InputError(f"{file.name} holds a '{' '.join(kind)[:60]}', which is no list of edges", hint)
    rows = file.words(("%",))
    start, words = next(rows, (1, []))
    if len(words) != 3 or words[0] != words[1]:
        raise file.error(start, "is not the size of a square matrix", "Write VERTICES VERTICES ENTRIES.")
    n, count = file.sizes(start, words[1:])
    edges = [_numbered_edge(file, line, words, n, (2,) if kind[2] == "pattern" else (3,)) for line, words in rows]
    file.require_count(start, "edges", count, len(edges))
    return edges, [DeclaredSize(start, n)]


# An edge list: its titles, its header and its edges.


def _edge_list(file: Lines) -> tuple[list[Edge], list[DeclaredSize]]:
    rows, separator, has_attributes = _rows(file)
    header, start = _header(file, rows)
    kind, sizes = _sizes_in_remarks(file, file.comments + [(line, " ".join(row)) for line, row in rows[:start]])
    rows = rows[start:]
    if not header and not has_attributes and not any(size.edges == len(rows) for size in sizes):
        goes_on = len(rows) == 1 or {"0", "1"} & {*rows[1][1][:2]}  # as the edges of a graph that starts at 0 do
        if rows[0][1] in _BY_PANDAS and separator != " " and not goes_on:
            raise file.error(rows[0][0], "may be an edge, or pandas' names for the columns", _ADD_HEADER)
        sizes += _take_size_line(file, rows)
    width, remark = len(rows[-1][1]), file.names_in_comment(rows[0][0])
    if len(header) < 3 and has_attributes:
        header = _COLUMNS[:3]
    elif not header and 2 < width == len(remark) and (_ends(remark) or _NO_WEIGHT.fullmatch(remark[-1])):
        header = remark
    elif not header and kind:
        header = _COLUMNS[:width]
    u, v, w = _named_columns(file, header, rows) if header else _bare_columns(file, rows, bool(sizes))
    edges = []
    for line, row in rows:
        if row == header or row[:2] == _COLUMNS[:2] or not (cell_at(row, u) and cell_at(row, v)):
            raise file.error(line, "is no edge", _ONE_A_LINE)
        weight = 1 if w is None else file.weight(line, cell_at(row, w))
        edges.append(Edge(line, _vertex(file, line, row[u]), _vertex(file, line, row[v]), weight))
    _check_names(file, edges, has_header=start > 0 and bool(header))
    if kind == "bip":  # each side is numbered from 1
        edges = [edge._replace(u=f"left {edge.u}", v=f"right {edge.v}") for edge in edges]
    return edges, sizes


def _rows(file: Lines) -> tuple[list[Words], str, bool]:
    """The cells of the lines, their separator, and whether they had networkx's attributes, which give a weight."""
    if not (lines := list(file.content("#%"))):
        raise InputError(f"{file.name} has no edges", _ONE_A_LINE)
    braced = [(number, line) for number, line in lines if line.rstrip('" \t').endswith("}")]
    attributes = {number: found for number, line in braced if (found := _ATTRIBUTES.search(line))}
    lines = [(number, line[: attributes[number].start()] if number in attributes else line) for number, line in lines]
    separator = [*tables.separators(lines[-SAMPLE:]), " "][0]
    rows = file.rows(lines, separator)
    margin = min((next(i for i, cell in enumerate(row) if cell) for _, row in rows if any(row[:-1])), default=0)
    for number, row in rows:
        del row[: min(margin, len(row) - 1)]  # a spreadsheet's empty columns
        if number in attributes:
            given = {key: value.strip() for key, value in _ATTRIBUTE.findall(attributes[number][0])}
            for key in () if "weight" in given else given:
                _require_no_weight(file, number, key, given[key])
            row.append(given.get("weight", "1"))
        elif attributes and tables.number_in(row[-1]):
            raise file.error(number, "has no weight in braces, unlike others", "It may be cut short, or a title.")
    for number, text in () if is_integer(rows[-1][1][0]) else file.comments:  # a vertex may be a hashtag
        if text[1:2].isalpha() and len(row := tables.split(text[1:], separator)) == len(rows[-1][1]) and not _ends(row):
            raise file.error(number, "may be a comment or an edge", "Quote a name. Put a space after a comment's #.")
    return rows, separator, bool(attributes)


def _require_no_weight(file: Lines, line: int, name: str, cell: str) -> None:
    """Refuse a number under a name that says neither that it is the weight nor that it is none."""
    if tables.number_in(cell) and not _NO_WEIGHT.fullmatch(name):
        problem = f"has a number as {name[:40]!r}, which may be a weight or not"
        raise file.error(line, problem, "Name it weight, or remove it.")


def _ends(header: list[str]) -> list[int]:
    """The places of the two vertices, if the header names both."""
    places = [[i for i, name in enumerate(header) if kind.fullmatch(name)] for kind in (_SOURCE, _TARGET)]
    return [found[0] for found in places] if all(places) else []


def _header(file: Lines, rows: list[Words]) -> tuple[list[str], int]:
    """The names of the columns, if the file has them, and the place of the first row below them and the titles."""
    uses, last = Counter(cell for _, row in rows for cell in set(row)), rows[-1][1]
    has_numbers = all(map(tables.number_in, last[:2]))
    titles = 0
    for index, (line, row) in enumerate(rows[: min(MOST_TITLES, len(rows) - 1)]):
        indexed = [""] if not row[0] else []
        if row[len(indexed) :] in _BY_PANDAS and (indexed or not any(map(tables.number_in, last[:2]))):
            return (indexed + _COLUMNS)[: len(row)], index + 1
        if _is_header(row, uses) and not _is_header(rows[index + 1][1], uses):
            if row == ["u", "v"] and titles < index:
                raise file.error(line, "may be a header or an edge", _ADD_HEADER)
            return row, index + 1
        words = row[0].split() if len(row) == 1 else row
        has_vertex = len(words) == len(last) and any(uses[word] > (word in row) for word in words[:2])
        if all(map(tables.number_in, words[:2])) or any(map(tables.is_error, row)) or (has_vertex and not has_numbers):
            break
        may_be_edge = has_vertex or (len(row) == len(last) and any(map(tables.number_in, row)))
        if titles == index and not may_be_edge and (has_numbers or len(row) < 2 <= len(words)):
            titles += 1
    (line, first), above = rows[titles], [row for _, row in rows[:titles]]
    is_stranger = not any(uses[cell] > 1 or tables.number_in(cell) for cell in (*first[:2], first[-1]))
    if is_stranger and len(first) == len(last) > 1 and first is not last:
        raise file.error(line, "may be a header or an edge", _ADD_HEADER)
    if sum(len(row) == len(last) for row in above) > 1:
        raise file.error(rows[0][0], "may be a title or an edge", _ADD_HEADER)
    if above:
        file.note(rows[titles - 1][0], f"is read as a header or a title: {' '.join(above[-1])[:40]!r}.")
    is_header = above and (len(above[-1]) == len(last) or _has_row_names(file, above[-1], rows[titles:]))
    return above[-1] if is_header else [], titles


def _is_header(row: list[str], uses: Counter[str]) -> bool:
    """Whether the row names the two ends or the weight, or has the empty cell of a data frame's index."""
    is_marked = not row[0] or (len(row) < 5 and any(map(_WEIGHT.fullmatch, row[2:])))
    names = [row[i] for i in _ends(row)] or ([name for name in row[:3] if name] if is_marked else [])
    is_vertex = any(uses[name] > 1 or (name.endswith("2") and name[:-1] + "3" in uses) for name in names)  # node3
    return len(names) > 1 and not is_vertex and not any(map(tables.number_in, row))


def _has_row_names(file: Lines, header: list[str], rows: list[Words]) -> bool:
    """R writes the numbers of the rows in quotes, and has no name for their column."""
    return len(header) + 1 == len(rows[0][1]) > 2 and f'\n"{rows[0][1][0]}"' in file.text


def _counts_rows(rows: list[Words]) -> bool:
    """Whether the first column numbers the rows, from 0 or from 1."""
    return any(all(row[0] == str(k) for k, (_, row) in enumerate(rows, first)) for first in (0, 1))


def _named_columns(file: Lines, header: list[str], rows: list[Words]) -> tuple[int, int, int | None]:
    """The places of the two vertices and of the weight."""
    header = ["", *header] if _has_row_names(file, header, rows) and _counts_rows(rows) else header
    if wide := next((line for line, row in rows if len(row) > len(header)), None):
        hint = "Name each column, also one of row numbers, or quote the names."
        raise file.error(wide, "has more columns than the header", hint)
    weights = [i for i, name in enumerate(header) if _WEIGHT.fullmatch(name) and len(header) > 2]
    weight = max(weights, key=lambda i: len(header[i]), default=None)  # `weight` before `w`
    others = [i for i, name in enumerate(header) if i != weight and name not in (*tables.UNNAMED, "index")]
    ends = _ends(header) or [*others[:2], *[i for i in others[2:] if not _NO_WEIGHT.fullmatch(header[i])]]
    if len(ends) != 2:
        hint = "Name the columns source, target and, if there is one, weight."
        raise file.error(rows[0][0], "has columns that may be vertices or weights", hint)
    unused = [i for i in range(len(header)) if weight is None and i not in ends and (i in others or i > min(ends))]
    for i, (line, row) in itertools.product(unused, rows):
        _require_no_weight(file, line, header[i], cell_at(row, i))
    return ends[0], ends[1], weight


def _bare_columns(file: Lines, rows: list[Words], has_sizes: bool) -> tuple[int, int, int | None]:
    """Without a header, a third column is the weight, unless the rows may be numbered, or an adjacency list."""
    if not (longer := [line for line, row in rows if len(row) > 2]):
        return 0, 1, None
    if len(longer) == len(rows) and _counts_rows(rows) and not any(tables.number_in(x) for _, r in rows for x in r[1:]):
        return _named_columns(file, ["", *_COLUMNS[:2]], rows)  # names after a data frame's index
    if {len(row) for _, row in rows} != {3} or not any(tables.number_in(row[2]) for _, row in rows):
        problem = "has more than two vertices, as in an adjacency list, or a weight that other lines lack"
        raise file.error(longer[0], problem, _ONE_A_LINE)
    if not has_sizes:
        lists = {row[0]: row[1:] for _, row in rows}
        is_list = len(lists) == len(rows) and all(u in lists.get(v, ()) for u in lists for v in lists[u])
        is_matrix = len(rows) == 3 and all(row[i] == "0" for i, (_, row) in enumerate(rows))
        is_path = all(row[1] == below[0] for (_, row), (_, below) in itertools.pairwise(rows))
        if is_list or is_matrix or (_counts_rows(rows) and not is_path):
            raise file.error(rows[0][0], "may start weighted edges, an adjacency list or numbered rows", _ADD_HEADER)
        file.notes.append(f"The third column of {file.name} is read as the edges' weights.")
    return 0, 1, 2


def _vertex(file: Lines, line: int, cell: str) -> str:
    """A numbered vertex has one spelling, though pandas writes 2.0 for 2."""
    if cell.isascii() and cell.isdigit():
        return cell.lstrip("0") or "0"
    if tables.is_error(cell):
        file.require_sound(line, cell)
    is_cut = cell.count("(") != cell.count(")") or cell.count("[") != cell.count("]") or cell.count('"') % 2
    if is_cut or cell.endswith(":") or cell in ("--", "->", "NA", "NaN", "nan", "<NA>", "NULL", "None"):
        raise file.error(line, f"has {cell[:40]!r}, which may be no vertex", f"Rename it if it is one. {_ONE_A_LINE}")
    return cell if (number := tables.integer_in(cell)) is None else str(number)


def _check_names(file: Lines, edges: list[Edge], has_header: bool) -> None:
    """A name among numbers may be a slip, and two names that look alike may be one vertex."""
    named = [edge for edge in edges if not (is_integer(edge.u) and is_integer(edge.v))]
    lines = {vertex: edge.line for edge in reversed(named) for vertex in (edge.u, edge.v)}
    is_mixed = len(named) < len(edges) or any(map(is_integer, lines))
    if named and is_mixed and (not has_header or 2 * len(named) <= len(edges)):
        hint = "Remove the line, or give all vertices names." if has_header else _ADD_HEADER
        raise file.error(named[0].line, "has a vertex that is no number, unlike others", hint, named[0].u + named[0].v)
    spellings, is_damaged = dict[str, str](), any(map(UNDECODED.search, lines))
    for name, line in lines.items():
        bare = " ".join(unicodedata.normalize("NFKC", name).casefold().strip(".,;").split())
        bare = UNDECODED.sub("", bare).encode("ascii", "ignore").decode().strip() if is_damaged else bare
        if (other := spellings.setdefault(bare, name)) != name and (len(bare) > 2 or UNDECODED.search(name + other)):
            hint = "Spell one vertex in one way, or give the two clearly different names."
            problem = f"has {name[:40]!r}, which may be the vertex {other[:40]!r} or another"
            raise file.error(line, problem, hint, name + other)


# The numbers of vertices and edges that an edge list declares, in a comment or in its first line.


def _sizes_in_remarks(file: Lines, remarks: list[Line]) -> tuple[str | None, list[DeclaredSize]]:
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


def _take_size_line(file: Lines, rows: list[Words]) -> list[DeclaredSize]:
    """Remove `VERTICES`, `VERTICES EDGES` as in Gset, or Matrix Market's `VERTICES VERTICES EDGES` from the rows."""
    (line, first), rest = rows[0], [row for _, row in rows[1:]]
    if not all(map(is_integer, first)):
        return []
    n, count = int(first[0]), int(first[-1])
    numbers = {number for row in rest for number in map(tables.integer_in, row[:2]) if number is not None}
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
