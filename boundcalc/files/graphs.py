"""Max-CUT: DIMACS graphs, Matrix Market and edge lists, as one simple graph with whole weights."""

from __future__ import annotations

import re

from boundcalc.files import edge_lists
from boundcalc.files.edge_lists import Edge
from boundcalc.files.lines import DIMACS_HEADER, Lines
from boundcalc.files.sizes import DeclaredSize
from boundcalc.model.descriptions import Instance
from boundcalc.model.errors import InputError

BANNER = re.compile(r"(?i)\s*%{1,2}MatrixMarket\b(.*)")


def parse(text: str, name: str) -> Instance:
    file = Lines(text, name)
    banner = BANNER.match(text)
    is_numbered = bool(banner or DIMACS_HEADER.search(text))  # from 1 to n
    if banner:
        listed, sizes = _matrix_market(file, banner[1].lower().split())
    elif is_numbered:
        listed, sizes = _dimacs(file)
    else:
        listed, sizes = edge_lists.parse_edges(file)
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
    loops, repeats = list[int](), list[tuple[Edge, Edge]]()
    for edge in listed:
        if edge.u == edge.v:
            loops.append(edge.line)
        elif earlier := first.get((edge.u, edge.v)) or first.get((edge.v, edge.u)):
            repeats.append((edge, earlier))
        else:
            first[edge.u, edge.v] = edge
    is_mirrored = len(repeats) == len(first) and {(edge.v, edge.u) for edge, _ in repeats} == first.keys()
    count_once = is_mirrored or any(size.edges == len(first) for size in sizes)
    for edge, earlier in repeats:
        if not count_once or edge.weight != earlier.weight:
            how = "with another weight" if count_once else "and may be the same edge or a parallel one"
            hint = "List each edge once, or each once in both directions. Give parallel edges as one, with a weight."
            raise file.error(edge.line, f"repeats the edge of line {earlier.line} {how}", hint)
    if loops:
        in_all = f" ({len(loops)} lines in all)" if len(loops) > 1 else ""
        file.note(loops[0], f"has a loop, which is dropped as no cut holds it{in_all}.")
    if repeats:
        file.notes.append(f"{file.name} lists its {len(first)} edges in {len(first) + len(repeats)} lines.")
    return {ends: edge.weight for ends, edge in first.items()}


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
    """The adjacency matrix, of which a symmetric file holds one triangle."""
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
