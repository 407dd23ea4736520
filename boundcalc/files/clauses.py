"""Max-SAT: DIMACS CNF, and WCNF with its header or, as since 2022, without one."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator

from boundcalc.files.lines import Lines, Words
from boundcalc.model.descriptions import Instance
from boundcalc.model.errors import InputError

_HARD = "A local optimum may break a hard clause, so the bound would say nothing of it. Give it a weight, or remove it."
_HEADER = "Start with 'p cnf VARIABLES CLAUSES'. If each line starts with its weight, use --problem weighted-maxsat."
Clause = tuple[int, list[str]]  # the line on which it starts, and its words up to the closing 0


def parse_clauses(text: str, name: str, has_weights: bool) -> Instance:
    """`has_weights` says that the name of the file or of the problem makes it WCNF, also if it has no header."""
    file = Lines(text, name)
    rows = itertools.takewhile(lambda row: row[1][0][0] != "%", file.words(("c", "#")))  # SATLIB ends with % and 0
    line, words = next(rows, (1, [""]))
    if words[0] != "p":
        return _without_header(file, [(line, words), *rows], has_weights)
    is_weighted = "".join(words[1:2]).lower() == "wcnf"
    if len(words) != 4 and not (is_weighted and len(words) == 5):
        raise file.error(line, "is not the DIMACS header", _HEADER)
    n, count = file.sizes(line, words[2:4])
    clauses = list(_clauses(rows, is_weighted))
    while len(clauses) > count and not clauses[-1][1]:  # a 0 that ends the file
        clauses.pop()
    found = _instance(file, clauses, n, is_weighted, file.weight(line, words[4]) if words[4:] else None)
    file.require_count(line, "clauses", count, len(clauses))
    return found


def _clauses(rows: Iterable[Words], is_weighted: bool) -> Iterator[Clause]:
    """The clauses in these rows. A clause may span lines, and the last may lack its 0."""
    start, clause = 0, list[str]()
    for line, words in rows:
        for word in words:
            start = start if clause else line
            if word.lstrip("+-").strip("0") or (is_weighted and not clause):
                clause.append(word)
            else:
                yield start, clause
                clause = []
    if clause:
        yield start, [] if clause == ["0"] else clause


def _without_header(file: Lines, rows: list[Words], has_weights: bool) -> Instance:
    """Each line is a weight, the literals and 0. CNF that has lost its header must not pass for that."""
    n, count = (re.search(rf'(?m)^c\s*"?{key}"?\s*[:=]\s*([0-9]{{1,18}})', file.text) for key in ("nvars", "ncls"))
    if not (has_weights or n or any(words[0] == "h" for _, words in rows)):
        raise file.error(rows[0][0], "is not the DIMACS header", _HEADER)
    if rows[0][1] == [""]:
        raise InputError(f"{file.name} has no clauses", _HEADER)
    for line, words in rows:
        if words[-1] != "0" or "0" in words[1:-1] or len(words) < 2:
            raise file.error(line, "is not one clause that ends with 0", "The file may be cut short.")
    found = _instance(file, [(line, words[:-1]) for line, words in rows], int(n[1]) if n else None, True, None)
    if count:  # the MaxSAT Evaluation's files give their sizes in comments
        file.require_count(file.line_of(count.start()), "clauses", int(count[1]), len(rows))
    return found


def _soft_weight(file: Lines, line: int, word: str, top: int | None) -> int:
    if word != "h":
        weight = file.weight(line, word)
        if top is None or weight < top:
            return weight
    raise file.error(line, "has a hard clause", _HARD)


def _instance(file: Lines, clauses: list[Clause], n: int | None, is_weighted: bool, top: int | None) -> Instance:
    """Without an `n`, it is the largest variable. A clause that weighs `top` or more is hard."""
    data, weights = [], []
    for line, words in clauses:
        weight = 1
        if is_weighted and words:
            weight, words = _soft_weight(file, line, words[0], top), words[1:]
        literals = [file.integer(line, word) for word in words]
        if not literals or 0 in literals:
            raise file.error(line, "has an empty clause", "No assignment satisfies it. Remove it.")
        if n is not None and (largest := max(map(abs, literals))) > n:
            raise file.error(line, f"has variable {largest}, but only {n} are declared", "Correct the header.")
        data.append(literals)
        weights.append(weight)
    if clauses and not any(weights):
        raise InputError(f"all weights in {file.name} are 0", "Then every point is optimal.")
    sizes = {"n": n or max(abs(literal) for clause in data for literal in clause), "clauses": len(data)}
    return Instance(file.name, sizes, data, weights, (), declares_n=bool(n))
