"""Max-CUT: DIMACS graphs, Matrix Market and edge lists, as one simple graph with whole weights."""

from __future__ import annotations

import re

from boundcalc.files import edge_lists
from boundcalc.files.edge_lists import Edge, Listing
from boundcalc.files.lines import DIMACS_HEADER, Lines
from boundcalc.model.descriptions import Instance
from boundcalc.model.errors import InputError

BANNER = re.compile(r"(?i)\s*%{1,2}MatrixMarket\b(.*)")


def parse(text: str, name: str) -> Instance:
    file = Lines(text, name)
    if banner := BANNER.match(text):
        listing = _matrix_market(file, banner[1].lower().split())
    elif DIMACS_HEADER.search(text):
        listing = _dimacs(file)
    else:
        listing = edge_lists.parse(file)
    edges = _simple(file, listing.edges)
    if listing.size is not None:
        file.require_count(listing.line, "edges", listing.size, len(listing.edges), len(edges))
    if not any(edges.values()):
        raise InputError(f"{name} has no edge that a cut could gain", "Then every point is optimal.")
    vertices = dict.fromkeys(vertex for edge in listing.edges for vertex in (edge.u, edge.v))
    index = {vertex: int(vertex) - 1 if listing.numbered else place for place, vertex in enumerate(vertices)}
    sizes = {"n": listing.n or len(vertices), "edges": len(edges)}
    data = [(index[u], index[v]) for u, v in edges]
    return Instance(name, sizes, data, list(edges.values()), tuple(file.notes))


def _simple(file: Lines, listed: list[Edge]) -> dict[tuple[str, str], int]:
    """The weight of each edge. No cut holds a loop, and an edge that is listed again is the same edge."""
    first: dict[tuple[str, str], Edge] = {}
    loops, repeats = list[int](), list[int]()
    for edge in listed:
        earlier = first.get((edge.u, edge.v)) or first.get((edge.v, edge.u))
        if edge.u == edge.v:
            loops.append(edge.line)
        elif earlier is None:
            first[edge.u, edge.v] = edge
        elif earlier.weight == edge.weight:
            repeats.append(edge.line)
        else:
            problem = f"repeats the edge of line {earlier.line} with another weight"
            raise file.error(edge.line, problem, "List it once, with the weight that it has in a cut.")
    if loops:
        file.note(loops[0], f"has a loop, which is dropped as no cut holds it{_in_all(loops)}.")
    if repeats:
        file.note(repeats[0], f"repeats an edge, which counts once{_in_all(repeats)}.")
    return {ends: edge.weight for ends, edge in first.items()}


def _in_all(lines: list[int]) -> str:
    return f" ({len(lines)} lines in all)" if len(lines) > 1 else ""


def _numbered_edge(file: Lines, line: int, words: list[str], n: int, widths: tuple[int, ...]) -> Edge:
    ends = [file.integer(line, word) for word in words[:2]]
    if len(words) not in widths or not all(1 <= end <= n for end in ends):
        raise file.error(line, f"is no edge between vertices 1 to {n}", "Write two vertices, and the weight if any.")
    return Edge(line, str(ends[0]), str(ends[1]), file.weight(line, words[2]) if words[2:] else 1)


def _dimacs(file: Lines) -> Listing:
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
        weighted.append((line, len(words) == 3))
    file.require_last_weight(weighted)
    return Listing(edges, n, count, start, numbered=True)


def _matrix_market(file: Lines, kind: list[str]) -> Listing:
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
    return Listing(edges, n, numbered=True)
