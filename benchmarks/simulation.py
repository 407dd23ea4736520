"""The simulator beside DEAP's eaSimple on OneMax: λ = 200, tournament size 8, one core, audit on. Needs `deap`.

`eaSimple` runs the same algorithm, with bitwise mutation, on lists. Memory is compared with a run 100 times as long.
"""

from __future__ import annotations

import random
import time

from deap import algorithms, base, creator, tools
from measure import command, compare, report

import boundcalc as bc
from boundcalc.simulation import runner

LAM = 200
creator.create("Most", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.Most)


def deap_speed(n: int, generations: int) -> float:
    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda x: (sum(x),))
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=1 / n)
    toolbox.register("select", tools.selTournament, tournsize=8)
    population = [creator.Individual(random.choices((0, 1), k=n)) for _ in range(LAM)]
    start = time.perf_counter()
    algorithms.eaSimple(population, toolbox, cxpb=0, mutpb=1, ngen=generations, verbose=False)
    return LAM * (generations + 1) / (time.perf_counter() - start)


def own_speed(n: int, runs: int) -> float:
    """Of the simulation inside `check`, without the bounds that it computes first."""
    simulate, seconds = runner.simulate, []

    def timed(*arguments: object) -> object:
        start = time.perf_counter()
        outcome = simulate(*arguments)
        seconds.append(time.perf_counter() - start)
        return outcome

    runner.simulate = timed
    found = bc.check(problem="onemax", pressure=8, lam=LAM, n=n, runs=runs, jobs=1, seed=1, method="level-based")
    runner.simulate = simulate
    assert found.simulation.audited and found.simulation.mean
    return runs * (found.simulation.mean + LAM) / seconds[0]


def main() -> None:
    for n, runs, generations, target in ((100, 60, 40, 50), (1000, 5, 6, 200)):
        ours, theirs = (
            max(column)
            for column in zip(*[(own_speed(n, runs), deap_speed(n, generations)) for _ in range(3)], strict=True)
        )
        report(
            f"evaluations a second ÷ DEAP, n = {n} ({ours:.3g} ÷ {theirs:.3g})", ours / theirs, target, at_least=True
        )
    line = "check --problem jump --set n=100 --set r=10 --pressure 8 --runs 1 --method level-based --budget"
    long, short = compare(command(f"{line} 5e6"), command(f"{line} 5e4"), 1)
    report("memory of a run 100 times as long", long.megabytes / short.megabytes, 1.02)


if __name__ == "__main__":
    main()
