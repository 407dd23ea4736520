"""Instances: DIMACS CNF, DIMACS graphs, edge lists and Linear's weights."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from boundcalc.files import columns
from boundcalc.model import limits
from boundcalc.model.descriptions import Instance
from boundcalc.model.errors import InputError, LimitError

_WEIGHTS = "The bound counts one level for each value of the fitness, so it holds for unweighted instances only."
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_HEADER = re.compile(r"(?i)source|target|src|from|tail|head|u|(node|vertex)\W?_?[1a]?")
Lines = Iterator[tuple[int, list[str]]]


def parse(text: str, name: str, problem: Any) -> Instance:
    """`problem` may be None for a DIMACS file, which says what it is."""
    if text.count("\n") > 2 * limits.LIST_LENGTH:
        raise LimitError(f"{name} is past the limit of {2 * limits.LIST_LENGTH} lines", "Give its sizes with --set.")
    header = re.search(r"(?m)^[ \t]*p[ \t]+([A-Za-z]+)[ \t]+[0-9]", text)
    declared = header and ("maxsat" if header[1].lower().endswith("cnf") else "maxcut")
    if problem is None and not declared:
        raise InputError(f"{name} does not say which problem it is for", "Add --problem maxsat, maxcut or linear.")
    if problem is not None and problem not in ("maxsat", "maxcut", "linear"):
        raise InputError("this problem takes no --instance", "Only maxsat, maxcut and linear do.")
    if declared and problem not in (None, declared):
        raise InputError(f"{name} is an instance of {declared}", f"Use --problem {declared}.")
    if problem == "linear":
        return _weights(text, name)
    reader = _Reader(text, name)
    return reader.clauses() if (declared or problem) == "maxsat" else reader.graph() if declared else reader.edge_list()


def _weights(text: str, name: str) -> Instance:
    """A negative weight is its absolute value on the flipped bit. Mutation and crossover treat the two alike."""
    values = columns.parse(text, name, letter=None).values
    if any(len(value) > 60 or re.search(r"[eE][-+]?0*[1-9][0-9]{3}", value) for value in values):
        raise LimitError(f"a weight in {name} is past the limit of 60 digits, or of 1e±999", "Round or scale them.")
    weights = [abs(Fraction(value.replace(" ", ""))) for value in values]
    if 0 in weights:
        raise InputError(
            f"weight {weights.index(Fraction(0)) + 1} of {name} is 0", "That bit does not matter: leave it out."
        )
    scale = 1
    for denominator in {weight.denominator for weight in weights}:
        if (scale := math.lcm(scale, denominator)).bit_length() > 4 * limits.DIGITS:
            raise LimitError(f"the weights in {name} have no common denominator within the limit", "Use decimals.")
    return Instance("linear", name, {"n": len(weights)}, [int(weight * scale) for weight in weights])


class _Reader:
    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name

    def _error(self, line: int, problem: str, hint: str) -> InputError:
        return InputError(f"line {line} of {self._name} {problem}", hint)

    def _lines(self, comments: tuple[str, ...]) -> Lines:
        for number, line in enumerate(self._text.split("\n"), 1):
            if (words := line.split()) and not words[0].startswith(comments):
                yield number, words

    def _integer(self, line: int, word: str) -> int:
        if not _INTEGER.fullmatch(word):
            raise self._error(line, f"has {word[:40]!r} where a whole number belongs", "Comments start with c.")
        return int(word)

    def _sizes(self, lines: Lines, example: str) -> tuple[int, int]:
        line, words = next(lines, (1, [""]))
        if words[0] == "h" or words[:2] == ["p", "wcnf"]:
            raise self._error(line, "shows that the clauses are weighted", _WEIGHTS)
        if words[0] != "p" or len(words) != 4:
            raise self._error(line, "is not the DIMACS header", f"The file must start with '{example}'.")
        sizes = self._integer(line, words[2]), self._integer(line, words[3])
        if min(sizes) < 1:
            raise self._error(line, "declares an empty instance", "Then every point is optimal.")
        return sizes

    def _counted(self, kind: str, declared: int, *found: int) -> None:
        if declared not in found:
            raise InputError(
                f"{self._name} declares {declared} {kind}, but has {found[0]}",
                "It may be cut short. If not, correct its p line.",
            )

    def clauses(self) -> Instance:
        lines = self._lines(("c", "#"))
        (n, count), clauses = self._sizes(lines, "p cnf VARIABLES CLAUSES"), list[list[int]]([[]])
        for line, words in lines:
            if words[0].startswith("%"):  # SATLIB ends its files with % and 0
                break
            for literal in (self._integer(line, word) for word in words):
                if abs(literal) > n:
                    raise self._error(
                        line, f"has variable {abs(literal)}, but only {n} are declared", "Correct the p line."
                    )
                if literal:
                    clauses[-1].append(literal)
                elif clauses[-1]:
                    clauses.append([])
                elif len(clauses) <= count:
                    raise self._error(line, "has an empty clause", "No assignment satisfies it. Remove it.")
        clauses = [clause for clause in clauses if clause]
        self._counted("clauses", count, len(clauses))
        return Instance("maxsat", self._name, {"n": n, "clauses": count}, clauses)

    def _edges(self, rows: list[tuple[int, list[Any]]]) -> list[tuple[Any, Any]]:
        """Each edge once, although it may be listed in both directions."""
        seen: dict[tuple[Any, Any], int] = {}
        edges = []
        for line, (u, v, *rest) in rows:
            if not re.fullmatch(r"(?i)\D*|\+?1(\.0*)?(e\+?0+)?|\{'weight':1(\.0)?\}", "".join(rest)):
                raise self._error(line, "has a weighted edge", _WEIGHTS)
            if u == v:
                raise self._error(line, "has a loop", "No cut holds it. Remove it.")
            if seen.setdefault((u, v), line) != line:
                raise self._error(
                    line, f"repeats the edge of line {seen[u, v]}", "Remove it. Parallel edges would be weights."
                )
            edges += [(u, v)] * ((v, u) not in seen)
        return edges

    def graph(self) -> Instance:
        lines = self._lines(("c", "#", "%"))
        (n, count), rows = self._sizes(lines, "p edge VERTICES EDGES"), list[tuple[int, list[Any]]]()
        for line, words in lines:
            if words[0] == "n":
                raise self._error(line, "gives a vertex a weight", _WEIGHTS)
            words = words[1:] if words[0] in ("e", "a") else words
            ends = [self._integer(line, word) - 1 for word in words[:2]]
            if len(ends) < 2 or not all(0 <= end < n for end in ends):
                raise self._error(line, f"is no edge between vertices 1 to {n}", "Write e 1 2.")
            rows.append((line, [*ends, *words[2:]]))
        edges = self._edges(rows)
        self._counted("edges", count, len(edges), len(rows), 2 * len(edges))
        return Instance("maxcut", self._name, {"n": n, "edges": len(edges)}, edges)

    def _named_edges(self) -> list[tuple[int, list[str]]]:
        """The rows of an edge list below its titles, with each numbered vertex spelled in one way."""
        rows = []
        for line, parts in self._lines(("#", "%", "```")):
            words = [word for word in re.split(r"[,;\s]+", " ".join(parts).replace('"', "")) if word]
            levels = map(columns.whole_number, words[:2])
            rows += [
                (line, [w if k is None else str(k) for w, k in zip(words, levels, strict=False)] + words[2:])
            ] * bool(words)
        numbered = [[bool(_INTEGER.fullmatch(word)) for word in words[:2]] for _, words in rows]
        if rows and all(numbered[-1]):
            start = next(i for i, kinds in enumerate(numbered) if all(kinds) or (any(kinds) and len(rows[i][1]) < 4))
            if stray := next((rows[i][0] for i in range(start, len(rows)) if not all(numbered[i])), None):
                raise self._error(stray, "has a vertex that is no number, unlike the others", "Start a comment with #.")
            return rows[start:]
        return rows[1:] if rows and len(rows[0][1][0]) > 1 and _HEADER.fullmatch(rows[0][1][0]) else rows

    def edge_list(self) -> Instance:
        rows = self._named_edges()
        if short := next((line for line, words in rows if len(words) < 2), None if rows else 1):
            raise self._error(short, "is no edge", "Write two vertices on each line.")
        n = self._leading_sizes(rows)
        edges = self._edges(rows[bool(n) :])
        index = {vertex: i for i, vertex in enumerate(dict.fromkeys(v for edge in edges for v in edge))}
        sizes = {"n": n or len(index), "edges": len(edges)}
        return Instance("maxcut", self._name, sizes, [(index[u], index[v]) for u, v in edges])

    def _leading_sizes(self, rows: list[tuple[int, list[str]]]) -> int | None:
        """n, if the first line is `VERTICES EDGES`, as in the Gset files."""
        (line, first), rest = rows[0], rows[1:]
        if len(first) != 2 or not rest or first[1] != str(len(rest)) or not first[0].isdecimal() or len(first[0]) > 18:
            return None
        vertices, n = {word for _, words in rest for word in words[:2]}, int(first[0])
        if len(vertices) > n or not all(_INTEGER.fullmatch(v) and 0 <= int(v) <= n for v in vertices):
            return None
        if len(rest[0][1]) == 2 and first[0] != first[1]:
            raise self._error(
                line, "may be an edge, or the numbers of vertices and edges", "Move the edge down, or remove the line."
            )
        return n
