"""A default `check` on one core, in CPU time against `import sympy`. Words as arguments pick the cases that have them.

Run it after a change to a sampler or to a `cost`. A case that spends all its work should come to 20 or 25.

Each case has the seed 1.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
from statistics import fmean

from measure import IMPORT_SYMPY, LEVELS, command, report

TARGET = 40
ONEMAX = "--problem onemax --pressure 8"
LINES = {
    "OneMax, n = 100": f"{ONEMAX} --set n=100",
    "OneMax, n = 1000": f"{ONEMAX} --set n=1000",
    "OneMax, n = 10^5": f"{ONEMAX} --set n=1e5",
    "OneMax, λ = 10^5": f"{ONEMAX} --set n=100 --lambda 1e5",
    "OneMax, λ = 10^6": f"{ONEMAX} --set n=1000 --lambda 1e6",
    "OneMax, λ = 4": f"{ONEMAX} --set n=300 --lambda 4",
    "below the error threshold, n = 100": "--problem onemax --pressure 2 --set n=100",
    "below the error threshold, n = 500": "--problem onemax --pressure 2 --set n=500",
    "LeadingOnes, n = 500": "--problem leadingones --pressure 8 --set n=500",
    "Jump, n = 60, r = 4": "--problem jump --pressure 8 --set n=60 --set r=4",
    "RoyalRoad, n = 400, r = 4": "--problem royalroad --pressure 8 --set n=400 --set r=4",
    "Linear, n = 500": "--problem linear --pressure 8 --set n=500",
    "Sorting, n = 50": "--problem sorting --set n=50",
    "Sorting, n = 200, crossover": "--problem sorting --set n=200 --pc 1/2",
    "Max-SAT, n = 200": "--problem maxsat --pressure 8 --set n=200 --set clauses=850",
    "weighted Max-CUT, n = 150": "--problem weighted-maxcut --pressure 8 --set n=150 --set weight=5000",
    "two-point crossover, n = 500": "--problem onemax --pressure 16 --pc 1/2 --crossover two-point --set n=500",
    "heavy tails, n = 2000": "--problem onemax --mutation heavy-tailed(3/2) --set n=2000",
    "noise, tournament size 100": "--problem onemax --pressure 100 --noise gaussian(1) --lambda 200 --set n=200",
    "the (1+1) EA, n = 2000": "--problem leadingones --selection plus --mu 1 --set n=2000",
    "(200+2), Jump, n = 60, r = 4": "--problem jump --selection plus --mu 200 --lambda 2 --set n=60 --set r=4",
    "(20+20), noise": "--problem onemax --selection plus --mu 20 --lambda 20 --noise gaussian(9) --set n=200",
    "UMDA, OneMax, n = 1000": "--algorithm umda --problem onemax --set n=1000",
    "UMDA, LeadingOnes, n = 200": "--algorithm umda --problem leadingones --set n=200",
    "the toy, n = 10^4": "--problem toy --set n=1e4",
    "the slowest process, n = 10^4": f"{LEVELS} --set n=1e4",
    "the slowest process, n = 10^5": f"{LEVELS} --set n=1e5",
    "the slowest process, δ = 1/100": "--z 1/n --m n --delta 1/100 --gamma0 1/2 --set n=1000",
    "a formula in ones, n = 500": "--fitness 'ones if ones <= n-2 else ones - 3/2' --pressure 8 --set n=500",
}
OWN_FUNCTION = """import boundcalc as bc
pairs = lambda x: sum(a == b for a, b in zip(x, x[1:]))
print(bc.check(fitness=pairs, n=200, pressure=8, seed=1, jobs=1).render("json"))"""
CASES = {name: command(f"check {line} --seed 1 --jobs 1 --format json") for name, line in LINES.items()}
CASES["a Python function, n = 200"] = ["-c", OWN_FUNCTION]


def timed(arguments: list[str]) -> tuple[float, bytes]:
    """The CPU seconds, and the output."""
    before = os.times()
    output = subprocess.run([sys.executable, *arguments], stdout=subprocess.PIPE, check=True).stdout
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system, output


def main() -> None:
    for name, arguments in CASES.items():
        if all(word in name for word in sys.argv[1:]):
            imports = [timed(IMPORT_SYMPY)[0] for _ in range(2)]
            seconds, output = timed(arguments)
            imports += [timed(IMPORT_SYMPY)[0] for _ in range(2)]
            found = json.loads(output)["simulation"]
            report(f"{name}: {found['finished']} of {found['runs']} runs finished", seconds / fmean(imports), TARGET)


if __name__ == "__main__":
    main()
