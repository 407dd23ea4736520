"""What the further mutations, selections and noises cost, and the levels of a fitness function.

Each operator runs on OneMax, and is set against a tournament with bitwise mutation. That has size 20, or under noise
size 2 and χ = 1/10. The simulator has λ = 200 and n = 100 or 1000, and counts each look under noise as an evaluation.
`solve` is timed at n = 100 and in symbols.

Heavy tails with β = 3/2 flip 5 and 17 times as many bits as χ = 1 does. Proportionate selection gives so slow a growth
that the sharp bound's best λ is 2·10⁶, and that bound takes most of the time. Under one-bit noise θ is a formula in n,
and the time goes into SymPy's analysis of its terms' signs.

The cliff and the trap are formulas in `ones`, with exact levels. The function of 14 bits has 15 levels. Among the
definitions are the six with names, blocks, a target, and n = 10⁶.
"""

from __future__ import annotations

import math
import shlex
import time
from collections.abc import Callable
from random import Random

from measure import IMPORT_SYMPY, against_sympy, command, compare, report

from boundcalc.api.commands.check import experiment
from boundcalc.api.solution import Solution
from boundcalc.model.records import LOOKS
from boundcalc.model.setting import Setting
from boundcalc.simulation.audit import Audit

LAM, OFFSPRING, ROUNDS = 200, 20_000, 40
USUAL, PAIRS = "--pressure 20", "--pressure 2 --chi 1/10"
# Each is set against a tournament with bitwise mutation that is as like it as can be.
OPERATORS = {
    "heavy-tailed": (f"{USUAL} --mutation heavy-tailed(3/2)", USUAL),
    "flips": (f"{USUAL} --mutation 'flips(1/2, 1/4, 1/4)'", USUAL),
    "power-law": ("--selection power-law --pressure 4", USUAL),
    "Boltzmann": (f"{USUAL} --selection boltzmann", USUAL),
    "proportionate": ("--selection proportionate --chi 1/(4n)", USUAL),
    "a curve": ("--selection 'min(1, 20 gamma)'", USUAL),
    "bias": (f"{PAIRS} --noise bias(2/5)", PAIRS),
    "Gaussian": (f"{PAIRS} --noise gaussian(1/2)", PAIRS),
    "one-bit": (f"{PAIRS} --noise one-bit(1/5)", PAIRS),
    "bitwise noise": (f"{PAIRS} --noise bitwise(1/(20n))", PAIRS),
}
FORMULAS = {
    "a cliff": "'ones if ones <= n-3 else ones - 5/2'",
    "a cliff, heavy-tailed": "'ones if ones <= n-3 else ones - 5/2' --mutation heavy-tailed(3/2)",
    "a trap": "'n+1 if ones == n else n - ones'",
}
DEFINITIONS = [
    "--problem cliff --keep d",
    "--problem plateau",
    "--problem twomax",
    "--problem trap",
    "--problem hurdle --set w=3",
    "--problem dlb --format latex",
    "--fitness 'ones+d if ones <= n-d or ones == n else n-ones' --keep d",
    "--fitness 'blocks(k, k if ones == k else k-1-ones)' --keep k",
    "--fitness 'leading_blocks(k, ones)'",
    "--problem cliff --set d=3 --set n=10^6",
    "--problem cliff --mutation heavy-tailed(3/2)",
    "--problem onemax --set fitness_target=floor(sqrt(n))",
]
ENUMERATION = "import boundcalc; boundcalc.solve(fitness=lambda x: (*x, 0).index(0), n=14, pressure=8)"


def timer(line: str, n: int) -> Callable[[], float]:
    """It measures the evaluations a second on OneMax, with the audit on. Under noise, an offspring has several."""
    words = shlex.split(line)
    options = {flag.removeprefix("--"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    solution = Solution(Setting({"problem": "onemax", "lam": LAM, "method": "level-based", **options}, {"n": n}))
    plan, looks = experiment(solution, LAM, 1, None, None), int(solution.facts.parameters.get(LOOKS, 1))

    def rate() -> float:
        offspring, rng, start = 0, Random(1), time.perf_counter()
        while offspring < OFFSPRING:
            offspring += plan.process.run(rng, OFFSPRING, Audit(plan.claims), math.inf).evaluations + LAM
        return offspring * looks / (time.perf_counter() - start)

    return rate


def simulator() -> None:
    for name, lines in OPERATORS.items():
        for n in (100, 1000):
            timers = [timer(line, n) for line in lines]
            new, usual = map(max, zip(*[[rate() for rate in timers] for _ in range(ROUNDS)], strict=True))
            report(f"the simulator's rate with {name} ÷ without, n = {n}", new / usual, 0.5, at_least=True)


def solving() -> None:
    for name, lines in OPERATORS.items():
        for what, flags in (("n = 100", "--set n=100"), ("in symbols", "")):
            new, usual = compare(*[command(f"solve --problem onemax {line} {flags}") for line in lines], 3)
            report(f"solve with {name} ÷ without, {what}", new.seconds / usual.seconds, 1.5)
    for name, line in FORMULAS.items():
        against_sympy(f"{name} at n = 1000", f"solve --fitness {line} --set n=1000", 10, 3)
    subject, baseline = compare(["-c", ENUMERATION], IMPORT_SYMPY, 3)
    report("a function of 14 bits with 15 levels ÷ import sympy", subject.seconds / baseline.seconds, 30)


def definitions() -> None:
    for line in DEFINITIONS:
        against_sympy(line, f"solve {line}", 4, 3)


if __name__ == "__main__":
    simulator()
    solving()
    definitions()
