"""Instances: which problem a file is for, and Linear's weights."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import Any

from boundcalc.files import clauses, columns, graphs
from boundcalc.files.lines import DIMACS_HEADER
from boundcalc.model import limits
from boundcalc.model.descriptions import Instance
from boundcalc.model.errors import InputError, LimitError

_WEIGHTED = "weighted-"


def parse(text: str, name: str, problem: Any) -> Instance:
    """`problem` may be None for a file that says what it is. Weights in the file make it the weighted problem."""
    if text.count("\n") > 2 * limits.LIST_LENGTH:
        raise LimitError(f"{name} is past the limit of {2 * limits.LIST_LENGTH} lines", "Give its sizes with --set.")
    asks_for_weights = isinstance(problem, str) and problem.startswith(_WEIGHTED)
    problem, declared = problem.removeprefix(_WEIGHTED) if asks_for_weights else problem, _declared(text, name)
    if problem is None and not declared:
        raise InputError(f"{name} does not say which problem it is for", "Add --problem maxsat, maxcut or linear.")
    if problem is not None and problem not in ("maxsat", "maxcut", "linear"):
        raise InputError("this problem takes no --instance", "Only maxsat, maxcut and linear do.")
    if declared and problem not in (None, declared):
        raise InputError(f"{name} is an instance of {declared}", f"Use --problem {declared}.")
    if problem == "linear":
        return _weights(text, name)
    found = clauses.parse(text, name) if (declared or problem) == "maxsat" else graphs.parse(text, name)
    return _weighted(found) if asks_for_weights or set(found.weights) != {1} else found


def _declared(text: str, name: str) -> str | None:
    if header := DIMACS_HEADER.search(text):
        return "maxsat" if header[1].lower().endswith("cnf") else "maxcut"
    return "maxcut" if graphs.BANNER.match(text) else "maxsat" if clauses.has_suffix(name, ".wcnf") else None


def _weighted(instance: Instance) -> Instance:
    """The fitness takes at most Σ|w| + 1 values."""
    if min(instance.weights) < 0:
        share = "Some weights are negative, so a local optimum need not have half of the best value."
    else:
        share = "No weight is negative, so a local optimum has at least half of the best value."
    sizes = {"n": instance.sizes["n"], "weight": sum(map(abs, instance.weights))}
    problem, notes = _WEIGHTED + instance.problem, (*instance.notes, share)
    return Instance(problem, instance.name, sizes, instance.data, instance.weights, notes)


def _weights(text: str, name: str) -> Instance:
    """A negative weight is its absolute value on the flipped bit. Mutation and crossover treat the two alike."""
    values, _, notes = columns.parse(text, name, letter=None)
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
    return Instance("linear", name, {"n": len(weights)}, [int(weight * scale) for weight in weights], notes=notes)
