"""A target for runs on a function whose optimum is not known.

The pilot runs have an algorithm and seeds of their own, so that all algorithms are measured against the same target.
"""

from __future__ import annotations

import math
from random import Random

from boundcalc.algorithms import samplers
from boundcalc.components.mutations import heavy_tailed
from boundcalc.components.selections.tournament import Tournaments
from boundcalc.components.spaces import DEFAULT_CROSSOVER, BitStrings
from boundcalc.formula.prose import figure, say
from boundcalc.landscapes.functions import FitnessFunction, Real, as_fmpq
from boundcalc.landscapes.runs import BlackBox
from boundcalc.landscapes.upgrades import written

_PILOTS = 3
_LAM, _SIZE, _BETA = 40, 30, 2.0
_WORK = 600_000  # of a pilot run, in evaluations of OneMax
_PATIENCE = 300  # generations
_ROUNDING = 1e-9  # of a value that ioh names


def _best_of_a_run(ga: samplers.GA, rng: Random, budget: int) -> Real:
    """It ends at the budget, or when most of its generations have brought nothing."""
    population, generation, last_gain = ga.first(rng), 0, 0
    best = max(population.scores)
    while generation * _LAM < budget and generation < 3 * last_gain + _PATIENCE:
        population, generation = ga.next(population, rng), generation + 1
        if max(population.scores) > best:
            best, last_gain = max(population.scores), generation
    return best


def found_target(function: FitnessFunction, n: int, budget: int | None) -> tuple[Real, tuple[str, ...]]:
    """The target, and a note on it. A pilot run may use the user's `budget`, if that is larger than its own."""
    box, mutation = BlackBox(function, n), heavy_tailed.MUTATION.sampler(n, _BETA)
    ga = samplers.GA(_LAM, 0, BitStrings(n), box, Tournaments(_SIZE, _LAM), mutation, 0, DEFAULT_CROSSOVER, False)
    budget = max(budget or 0, int(_WORK / box.cost))
    found = [function.at(point, n) for point in function.known_points(n)]
    best = max(*found, *[_best_of_a_run(ga, Random(f"pilot/{k}"), budget) for k in range(_PILOTS)])
    target, whose = best, f"the best of {_PILOTS} pilot runs and of some obvious points. That need not be the optimum"
    if (named := function.named_optimum) is not None and math.isclose(named, best, rel_tol=_ROUNDING):
        whose = "the optimum that ioh names"
    elif named is not None and named > best:
        target = named - _ROUNDING * abs(named)
        whose = say("the optimum that ioh names. {} pilot runs found no more than {}", _PILOTS, _shown(best))
    goal = _shown(target) if function.sign > 0 else say("{} (the problem's value {})", _shown(target), _shown(-target))
    return target, (say("A run ends at the fitness {}, {}. Give fitness_target for another goal.", goal, whose),)


def _shown(value: Real) -> str:
    return say("{}", figure(written(as_fmpq(value)), digits=8))
