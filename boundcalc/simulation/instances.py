"""Seeded instances of the problems that are whole classes of functions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from random import Random
from typing import Any

from boundcalc.model.errors import InputError
from boundcalc.simulation import fitness
from boundcalc.simulation.fitness import Fitness


def landscape(problem: str, sizes: Mapping[str, int], seed: int, data: Any = None) -> tuple[Fitness, str]:
    """The fitness function, and which instance it is. `data` holds a user's weights, clauses or edges."""
    n, rng, origin = sizes["n"], Random(f"instance/{seed}"), f"drawn from seed {seed}"
    match problem:
        case "linear":
            weights = data or [rng.randint(1, n) for _ in range(n)]
            return fitness.Linear(weights), "" if data else f"weights uniform in 1…{n}, {origin}"
        case "unimodal":
            if (sizes["ell"] - 1).bit_length() > n:
                raise InputError(f"{n} bits cannot give {sizes['ell']} values", "Keep ell at most 2^n.")
            kind = "length" if sizes["ell"] <= n + 1 else "binary value"
            return fitness.Unimodal(
                n, sizes["ell"], rng.getrandbits(n)
            ), f"the {kind} of the match with a target, {origin}"
        case "maxsat":
            clauses = data or [_clause(n, rng) for _ in range(sizes["clauses"])]
            return fitness.MaxSat(n, clauses), "" if data else f"random clauses of {min(3, n)} literals, {origin}"
        case "maxcut":
            return fitness.MaxCut(
                n, data or _edges(n, sizes["edges"], rng)
            ), "" if data else f"a random graph, {origin}"
        case "jump":
            return fitness.Jump(n, sizes["r"]), ""
        case "royalroad":
            return fitness.RoyalRoad(n, sizes["r"]), ""
        case "sorting":
            return fitness.Sorting(n), ""
    return {"onemax": fitness.OneMax, "leadingones": fitness.LeadingOnes}[problem](), ""


def _clause(n: int, rng: Random) -> list[int]:
    return [variable * rng.choice((1, -1)) for variable in rng.sample(range(1, n + 1), min(3, n))]


def _edges(n: int, count: int, rng: Random) -> list[tuple[int, int]]:
    if count > math.comb(n, 2):
        raise InputError(f"a graph on {n} vertices has at most {math.comb(n, 2)} edges", "Lower edges, or raise n.")
    pairs = rng.sample(range(math.comb(n, 2)), count)
    return [(high := (1 + math.isqrt(1 + 8 * pair)) // 2, pair - math.comb(high, 2)) for pair in pairs]
