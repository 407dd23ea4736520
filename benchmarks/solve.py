"""The speed of the paper's bound. Any arguments are JSON files of cases, each with the `args` of a command.

Each time is the best of several rounds, taken in turns with its baseline, and with `--method level-based`.

The ten questions for large n, in symbols or with two indices ask for n0 at λ = 200 ln n, for c in λ = c ln n, with
orders as input, for every tournament size from 3 on, with the paper's pressure for (μ,λ), with χ = ln n and the
pressure n², with two indices, a free period or an unknown sequence, and for 10⁶ × 10³ levels in numbers.

The orders that show a parameter are for Gaussian noise on OneMax with χ given and chosen, and on Jump; one-bit noise on
LeadingOnes; heavy tails on Jump, with r and β free; proportionate selection; a free χ; the first k levels of OneMax; a
binomial s_j; and bitwise noise on OneMax. `tune` is timed on OneMax at n = 100.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

from measure import IMPORT_SYMPY, LEVELS, against_sympy, command, compare, report

PAPER = "solve --method level-based"
LIST = """
import boundcalc
boundcalc.solve(z=[(1 + i * 7919 % 99991) / 1e5 for i in range({})], delta="1/3", gamma0="1/2", method="level-based")
"""
ROWS = "--delta 1/3 --gamma0 1/2 --index j=1..k --index i=1..d"
IN_SYMBOLS = {
    "n0 for λ = 200 ln n": f"{LEVELS} --lambda '200 ln n'",
    "c for λ = c ln n": f"{LEVELS} --lambda 'c ln n'",
    "orders as input": "--z 'Omega(1/n)' --m 'O(n)' --delta 'Theta(1)' --gamma0 'Theta(1)' --lambda 'Theta(ln n)'",
    "every tournament from 3 on": "--problem onemax --pressure k --assume 'k >= 3'",
    "the paper's pressure": "--problem onemax --selection comma --chi chi --delta delta --pressure '(1+2 delta) e^chi'",
    "χ and the pressure in n": "--problem onemax --pressure n^2 --chi 'ln(n)'",
    "two indices": f"--z '1/2 if i < d else 1/(e k)' {ROWS}",
    "10^6 × 10^3 levels": f"--z 'i/(d j)' {ROWS} --set k=10^6 --set d=1000 --method level-based",
    "the same with the sharp bound": f"--z 'i/(d j)' {ROWS} --set k=10^6 --set d=1000",
    "a free period": "--z '1/2 if j mod d > 0 else 1/n^3' --m n+1 --delta 1/3 --gamma0 1/2",
    "an unknown sequence": "--s s_j --m m --p0 1/e --pressure 8",
}
WITH_PARAMETERS = {
    "Gaussian noise, χ given": "--problem onemax --noise 'gaussian(sigma)' --keep sigma --chi '1/(4+8 sigma)'",
    "Gaussian noise, χ chosen": "--problem onemax --noise 'gaussian(sigma)' --keep sigma",
    "Gaussian noise on Jump": "--problem jump --noise 'gaussian(sigma)' --keep sigma --keep r",
    "one-bit noise on LeadingOnes": "--problem leadingones --noise 'one-bit(q)' --keep q",
    "bitwise noise on OneMax": "--problem onemax --noise 'bitwise(p)' --keep p",
    "heavy tails on Jump": "--problem jump --keep r --mutation 'heavy-tailed(beta)'",
    "proportionate selection": "--problem onemax --selection proportionate",
    "a free χ": "--problem onemax --chi chi --keep chi",
    "the first k levels": "--s '(n-j)/(e n)' --index j=0..k-1 --p0 1/4 --pressure 8 --keep k",
    "a binomial s_j": "--s 'binomial(n-j*w, w)/(e n^w)' --first-level 0 --m n/w+1 --p0 1/4 --keep w",
}
NOISES = ("one-bit(1/5)", "gaussian(1)", "bitwise(1/(2n))")


def main() -> None:
    against_sympy("solve --z, n = 100", f"{PAPER} {LEVELS} --set n=100", 2)
    against_sympy("solve --problem onemax, n = 100", f"{PAPER} --problem onemax --pressure 8 --set n=100", 3)
    stated = f"solve --method stated --theorem {Path(__file__).parent.parent / 'examples' / 'theorem1.toml'}"
    against_sympy("the same by a stated theorem", f"{stated} --problem onemax --pressure 8 --set n=100", 3)
    for name, line in IN_SYMBOLS.items():
        against_sympy(name, f"solve {line}", 5)
    for name, line in WITH_PARAMETERS.items():
        against_sympy(name, f"solve {line}", 8, 3)
    for noise in NOISES:
        against_sympy(f"tune under {noise}", f"tune --problem onemax --noise '{noise}' --set n=100", 15, 3)
    against_sympy("table", "table", 10, 3)
    for name, line in (("--z", LEVELS), ("onemax", "--problem onemax --pressure 8")):
        sweep = command(f"sweep --method level-based {line} --over n=10..10000 --points 200")
        many, one = compare(sweep, command(f"{PAPER} {line} --set n=100"))
        report(f"a sweep of 200 points ÷ one solve, {name}", many.seconds / one.seconds, 3)
    large, small = compare(*(command(f"{PAPER} {LEVELS} --set n={n}") for n in ("10^12", "100")))
    report("n = 10^12 ÷ n = 100, time", large.seconds / small.seconds, 1.5)
    report("n = 10^12 ÷ n = 100, memory", large.megabytes / small.megabytes, 1.5)
    large, small = compare(["-c", LIST.format(10**5)], ["-c", LIST.format(10**4)], 3)
    report("a list of 10^5 ÷ a list of 10^4", large.seconds / small.seconds, 12)
    for path in map(Path, sys.argv[1:]):
        ratios = []
        for case in json.loads(path.read_text()):
            subject = ["-m", "boundcalc", *case["args"], "--method", "level-based"]
            cost, baseline = compare(subject, IMPORT_SYMPY, 2, str(path.parent))
            ratios.append((cost.seconds / baseline.seconds, case["name"]))
        report(f"the slowest case ({max(ratios)[1]}) ÷ import sympy", max(ratios)[0], 5)


if __name__ == "__main__":
    main()
