"""Seeded instances of the problems that are whole classes of functions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise
from random import Random

from boundcalc.model.descriptions import Instance
from boundcalc.model.errors import InputError
from boundcalc.simulation import fitness
from boundcalc.simulation.fitness import Fitness


def landscape(problem: str, sizes: Mapping[str, int], seed: int, given: Instance | None = None) -> tuple[Fitness, str]:
    """The fitness function, and which instance it is, unless the user has `given` one."""
    n, rng, origin = sizes["n"], Random(f"instance/{seed}"), f"drawn from seed {seed}"
    match problem:
        case "linear" if given:
            return fitness.Linear(given.data), given.name
        case "maxsat" | "weighted-maxsat" if given:
            return fitness.MaxSat(n, given.data, given.weights), given.name
        case "maxcut" | "weighted-maxcut" if given:
            return fitness.MaxCut(n, given.data, given.weights), given.name
        case "linear":
            return fitness.Linear([rng.randint(1, n) for _ in range(n)]), f"weights uniform in 1…{n}, {origin}"
        case "unimodal":
            if (sizes["ell"] - 1).bit_length() > n:
                raise InputError(f"{n} bits cannot give {sizes['ell']} values", "Keep ell at most 2^n.")
            kind = "length" if sizes["ell"] <= n + 1 else "binary value"
            return fitness.Unimodal(
                n, sizes["ell"], rng.getrandbits(n)
            ), f"the {kind} of the match with a target, {origin}"
        case "maxsat":
            clauses = [_clause(n, rng) for _ in range(sizes["clauses"])]
            return fitness.MaxSat(n, clauses), f"random clauses of {min(3, n)} literals, {origin}"
        case "maxcut":
            return fitness.MaxCut(n, _edges(n, sizes["edges"], rng)), f"a random graph, {origin}"
        case "weighted-maxsat":
            weights = _parts(sizes["weight"], 4 * n, rng)
            clauses = [_clause(n, rng) for _ in weights]
            return fitness.MaxSat(n, clauses, weights), f"random clauses with positive weights, {origin}"
        case "weighted-maxcut":
            weights = _parts(sizes["weight"], max(1, min(2 * n, math.comb(n, 2))), rng)
            edges = _edges(n, len(weights), rng)
            return fitness.MaxCut(n, edges, weights), f"a random graph with positive weights, {origin}"
        case "jump":
            return fitness.Jump(n, sizes["r"]), ""
        case "royalroad":
            return fitness.RoyalRoad(n, sizes["r"]), ""
        case "sorting":
            return fitness.Sorting(n), ""
    return {"onemax": fitness.OneMax, "leadingones": fitness.LeadingOnes}[problem](), ""


def _parts(total: int, most: int, rng: Random) -> list[int]:
    """Positive whole numbers with this sum: `most` of them, if it is large enough."""
    cuts = sorted(rng.sample(range(1, total), min(most, total) - 1))
    return [high - low for low, high in pairwise([0, *cuts, total])]


def _clause(n: int, rng: Random) -> list[int]:
    return [variable * rng.choice((1, -1)) for variable in rng.sample(range(1, n + 1), min(3, n))]


def _edges(n: int, count: int, rng: Random) -> list[tuple[int, int]]:
    if count > math.comb(n, 2):
        raise InputError(f"a graph on {n} vertices has at most {math.comb(n, 2)} edges", "Lower edges, or raise n.")
    pairs = rng.sample(range(math.comb(n, 2)), count)
    return [(high := (1 + math.isqrt(1 + 8 * pair)) // 2, pair - math.comb(high, 2)) for pair in pairs]
