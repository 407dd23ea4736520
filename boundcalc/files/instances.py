"""Instances: which problem a file is for, and Linear's weights."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import PurePath

from boundcalc.components.problems import PROBLEMS
from boundcalc.files import clauses, columns, graphs
from boundcalc.files.lines import DIMACS_HEADER
from boundcalc.model import limits
from boundcalc.model.descriptions import FileKind, Instance
from boundcalc.model.errors import InputError, LimitError

_FROM_FILES = {key: spec.from_file for key, spec in PROBLEMS.items() if spec.from_file}


def parse(text: str, name: str, problem: object) -> tuple[str, Instance]:
    """The problem's name, and its instance. `problem` may be None for a file that says what it is.

    Weights in the file make it the weighted problem.
    """
    if text.count("\n") > 2 * limits.LIST_LENGTH:
        raise LimitError(f"{name} is past the limit of {2 * limits.LIST_LENGTH} lines", "Give its sizes with --set.")
    declared, asked = _declared(text, name), _FROM_FILES.get(problem) if isinstance(problem, str) else None
    *others, last = map(_problem_of, FileKind)
    if problem is not None and not asked:
        raise InputError("this problem takes no --instance", f"Only {', '.join(others)} and {last} do.")
    if (kind := asked.kind if asked else declared) is None:
        raise InputError(
            f"{name} does not say which problem it is for", f"Add --problem {', '.join(others)} or {last}."
        )
    if declared and declared is not kind:
        raise InputError(f"{name} is an instance of {_problem_of(declared)}", f"Use --problem {_problem_of(declared)}.")
    if kind is FileKind.WEIGHTS:
        return str(problem), _weights(text, name)
    is_weighted = bool(asked and asked.is_weighted)
    if kind is FileKind.CLAUSES:
        found = clauses.parse_clauses(text, name, is_weighted or _is_wcnf(name))
    else:
        found = graphs.parse(text, name)
    if is_weighted or set(found.weights) != {1}:
        return _problem_of(kind, is_weighted=True), _weighted(found)
    return str(problem or _problem_of(kind)), found


def with_n(instance: Instance, n: int | None) -> Instance:
    """The instance with the user's n, if its file leaves room for it. The further bits are in no edge or clause."""
    least = instance.sizes["n"]
    if instance.declares_n or n is None or n == least:
        return instance
    if n < least:
        raise InputError(f"{instance.name} needs n ≥ {least}, but n is {n}", f"Give n at least {least}.")
    note = f"{instance.name} uses {least} of the n = {n} bits, and the others do not change the fitness."
    return replace(instance, sizes={**instance.sizes, "n": n}, notes=(*instance.notes, note))


def _is_wcnf(name: str) -> bool:
    """The suffix may stand before a packer's, as in a.wcnf.gz."""
    return ".wcnf" in PurePath(name.lower()).suffixes


def _problem_of(kind: FileKind, is_weighted: bool = False) -> str:
    return next(key for key, file in _FROM_FILES.items() if file.kind is kind and file.is_weighted == is_weighted)


def _declared(text: str, name: str) -> FileKind | None:
    if header := DIMACS_HEADER.search(text):
        return FileKind.CLAUSES if header[1].lower().endswith("cnf") else FileKind.GRAPH
    if graphs.BANNER.match(text):
        return FileKind.GRAPH
    return FileKind.CLAUSES if _is_wcnf(name) else None


def _weighted(instance: Instance) -> Instance:
    """The fitness takes at most Σ|w| + 1 values."""
    if min(instance.weights) < 0:
        share = "Some weights are negative, so a local optimum need not have half of the best value."
    else:
        share = "No weight is negative, so a local optimum has at least half of the best value."
    sizes = {"n": instance.sizes["n"], "weight": sum(map(abs, instance.weights))}
    return replace(instance, sizes=sizes, notes=(*instance.notes, share))


def _weights(text: str, name: str) -> Instance:
    """A negative weight is its absolute value on the flipped bit. Mutation and crossover treat the two alike."""
    values, _, notes = columns.parse(text, name, letter=None)
    if any(len(value) > 60 or re.search(r"[eE][-+]?0*[1-9][0-9]{3}", value) for value in values):
        raise LimitError(f"a weight in {name} is past the limit of 60 digits, or of 1e±999", "Round or scale them.")
    weights = [Fraction(value.replace(" ", "")) for value in values]
    if 0 in weights:
        raise InputError(
            f"weight {weights.index(Fraction(0)) + 1} of {name} is 0", "That bit does not matter: leave it out."
        )
    scale = 1
    for denominator in {weight.denominator for weight in weights}:
        if (scale := math.lcm(scale, denominator)).bit_length() > 4 * limits.DIGITS:
            raise LimitError(f"the weights in {name} have no common denominator within the limit", "Use decimals.")
    whole = [int(weight * scale) for weight in weights]
    offset = sum(weight for weight in whole if weight < 0)
    return Instance(name, {"n": len(whole)}, (), list(map(abs, whole)), notes, Fraction(1, scale), offset)
