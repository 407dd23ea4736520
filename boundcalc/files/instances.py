"""Instances: which problem a file is for, the weights of Linear, and the clauses of Max-SAT.

A DIMACS header, Matrix Market's banner or the suffix .wcnf says what a file is. Otherwise the user names the problem.
Clauses are DIMACS CNF, or WCNF with its header or, as since 2022, without one. Graphs are read in `graphs.py`.

>>> problem, instance = parse("p wcnf 3 2\\n3 1 -2 0\\n4 3 0", "soft.txt", None)
>>> problem, instance.sizes, instance.data
('weighted-maxsat', {'n': 3, 'weight': 7}, [[1, -2], [3]])
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import PurePath

from boundcalc.components.problems import PROBLEMS
from boundcalc.files import columns, graphs
from boundcalc.files.tables import DIMACS_HEADER, Lines, Words
from boundcalc.model import limits
from boundcalc.model.descriptions import FileKind, Instance
from boundcalc.model.errors import InputError, LimitError

Clause = tuple[int, list[str]]  # the line on which it starts, and its words up to the closing 0

_FROM_FILES = {key: spec.from_file for key, spec in PROBLEMS.items() if spec.from_file}
_HARD = "A local optimum may break a hard clause, so the bound would say nothing of it. Give it a weight, or remove it."
_HEADER = "Start with 'p cnf VARIABLES CLAUSES'. If each line starts with its weight, use --problem weighted-maxsat."


def parse(text: str, name: str, problem: object) -> tuple[str, Instance]:
    """The problem's name, and its instance. `problem` may be None for a file that says what it is.

    Weights in the file make it the weighted problem, whose fitness takes at most Σ|w| + 1 values.
    """
    if text.count("\n") > 2 * limits.LIST_LENGTH:
        raise LimitError(f"{name} is past the limit of {2 * limits.LIST_LENGTH} lines", "Give its sizes with --set.")
    asked = _FROM_FILES.get(problem) if isinstance(problem, str) else None
    *others, last = map(_problem_of, FileKind)
    if problem is not None and not asked:
        raise InputError("this problem takes no --instance", f"Only {', '.join(others)} and {last} do.")
    is_wcnf = ".wcnf" in PurePath(name.lower()).suffixes  # it may stand before a packer's, as in a.wcnf.gz
    declared = _declared(text) or (FileKind.CLAUSES if is_wcnf else None)
    if (kind := asked.kind if asked else declared) is None:
        hint = f"Add --problem {', '.join(others)} or {last}."
        raise InputError(f"{name} does not say which problem it is for", hint)
    if declared and declared is not kind:
        raise InputError(f"{name} is an instance of {_problem_of(declared)}", f"Use --problem {_problem_of(declared)}.")
    if kind is FileKind.WEIGHTS:
        return str(problem), _weights(text, name)
    is_weighted = bool(asked and asked.is_weighted)
    found = _maxsat(Lines(text, name), is_weighted or is_wcnf) if kind is FileKind.CLAUSES else graphs.parse(text, name)
    if not is_weighted and set(found.weights) == {1}:
        return str(problem or _problem_of(kind)), found
    if min(found.weights) < 0:
        share = "Some weights are negative, so a local optimum need not have half of the best value."
    else:
        share = "No weight is negative, so a local optimum has at least half of the best value."
    sizes = {"n": found.sizes["n"], "weight": sum(map(abs, found.weights))}
    return _problem_of(kind, is_weighted=True), replace(found, sizes=sizes, notes=(*found.notes, share))


def _declared(text: str) -> FileKind | None:
    if header := DIMACS_HEADER.search(text):
        return FileKind.CLAUSES if header[1].lower().endswith("cnf") else FileKind.GRAPH
    return FileKind.GRAPH if graphs.BANNER.match(text) else None


def with_n(instance: Instance, n: int | None) -> Instance:
    """The instance with the user's n, if its file leaves room for it. The further bits are in no edge or clause."""
    least = instance.sizes["n"]
    if instance.declares_n or n is None or n == least:
        return instance
    if n < least:
        raise InputError(f"{instance.name} needs n ≥ {least}, but n is {n}", f"Give n at least {least}.")
    note = f"{instance.name} uses {least} of the n = {n} bits, and the others do not change the fitness."
    return replace(instance, sizes={**instance.sizes, "n": n}, notes=(*instance.notes, note))


def _problem_of(kind: FileKind, is_weighted: bool = False) -> str:
    return next(key for key, file in _FROM_FILES.items() if file.kind is kind and file.is_weighted == is_weighted)


def _weights(text: str, name: str) -> Instance:
    """The instance of Linear, with its weights scaled to positive integers.

    A negative weight is its absolute value on the flipped bit. Mutation and crossover treat the two alike.
    """
    values, _, notes = columns.parse(text, name, letter=None)
    if any(len(value) > 60 or re.search(r"[eE][-+]?0*[1-9][0-9]{3}", value) for value in values):
        raise LimitError(f"a weight in {name} is past the limit of 60 digits, or of 1e±999", "Round or scale them.")
    weights = [Fraction(value.replace(" ", "")) for value in values]
    if 0 in weights:
        place = weights.index(Fraction(0)) + 1
        raise InputError(f"weight {place} of {name} is 0", "That bit does not matter: leave it out.")
    scale = 1
    for denominator in {weight.denominator for weight in weights}:
        if (scale := math.lcm(scale, denominator)).bit_length() > 4 * limits.DIGITS:
            raise LimitError(f"the weights in {name} have no common denominator within the limit", "Use decimals.")
    whole = [int(weight * scale) for weight in weights]
    offset = sum(weight for weight in whole if weight < 0)
    return Instance(name, {"n": len(whole)}, (), list(map(abs, whole)), notes, Fraction(1, scale), offset)


# Max-SAT.


def _maxsat(file: Lines, has_weights: bool) -> Instance:
    """`has_weights` says that the name of the file or of the problem makes it WCNF, also if it has no header."""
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
    found = _instance(file, clauses, n, is_weighted, file.weight(line, words[4]) if words[4:] else math.inf)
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
    """Read weighted clauses without a header, and refuse plain CNF that has only lost its header."""
    n, count = (re.search(rf'(?m)^c\s*"?{key}"?\s*[:=]\s*([0-9]{{1,18}})', file.text) for key in ("nvars", "ncls"))
    if not (has_weights or n or any(words[0] == "h" for _, words in rows)):
        raise file.error(rows[0][0], "is not the DIMACS header", _HEADER)
    if rows[0][1] == [""]:
        raise InputError(f"{file.name} has no clauses", _HEADER)
    for line, words in rows:
        if words[-1] != "0" or "0" in words[1:-1] or len(words) < 2:
            raise file.error(line, "is not one clause that ends with 0", "The file may be cut short.")
    found = _instance(file, [(line, words[:-1]) for line, words in rows], int(n[1]) if n else None, True, math.inf)
    if count:  # the MaxSAT Evaluation's files give their sizes in comments
        file.require_count(file.text.count("\n", 0, count.start()) + 1, "clauses", int(count[1]), len(rows))
    return found


def _instance(file: Lines, clauses: list[Clause], n: int | None, is_weighted: bool, top: float) -> Instance:
    """The instance of these clauses. n is by default the largest variable. A weight of `top` or more is hard."""
    data, weights = [], []
    for line, words in clauses:
        weight = 1
        if is_weighted and words:
            if words[0] == "h" or (weight := file.weight(line, words[0])) >= top:
                raise file.error(line, "has a hard clause", _HARD)
            words = words[1:]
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
