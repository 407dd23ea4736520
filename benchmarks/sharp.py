"""How close the sharp bound is to the simulated mean, and what it costs.

The GA has n = 100, χ = 1, pc = 0, tournament size 8, λ = 200 and seed 1. The means are of 400 runs for OneMax and
LeadingOnes, 8 for sorting and 60 for the others. The runs start at random, which the bound uses for the first two only.
A random Max-SAT assignment already skips 7/8 of the levels, and a random population of the toy nearly always holds the
target.

For the slowest process, the upper value is divided by a certified lower bound on its time, so the exact recursion lies
between them. That is done at n = 100 and λ = 2,000, and coarsened at n = 10⁶ and λ = 10⁵. Slow growth has n = 100,
γ0 = 1/2, λ from 14,000 to 10⁹, and z_j = (n−j)/(en), 1/(en) or n⁻⁵. Where a level takes few generations and K is large,
each side may lose one of them.

δ = 0.1 is timed at λ = 14,000, and δ = 0.02 at λ = 10⁶. With tournament size 2 at n = 20, no λ works. The slow case
with m = 10³⁰ has z_j = 1/j and δ = 0.001.
"""

from __future__ import annotations

from measure import LEVELS, against_sympy, report

import boundcalc as bc

GA = "--problem onemax --pressure 8"
PROBLEMS = {
    "onemax": {},
    "leadingones": {},
    "linear": {},
    "unimodal": {"ell": 101},
    "jump": {"r": 2},
    "royalroad": {"r": 2},
    "sorting": {"runs": 8},
    "maxsat": {"clauses": 430},
    "maxcut": {"edges": 300},
    "toy": {},
}
TARGETS = {"onemax": 2, "leadingones": 3.2}
SLOW_GROWTH = [("0.1", 14_000), ("0.02", 10**6), ("0.1", 10**9), ("0.01", 10**6), ("0.01", 10**9)]


def main() -> None:
    for problem, options in PROBLEMS.items():
        runs = 400 if problem in TARGETS else 60
        found = bc.check(**{"runs": runs, **options}, problem=problem, n=100, pressure=8, lam=200, seed=1, budget=10**8)
        bound, mean = float(found.sharp.upper), found.simulation.mean
        what = f"proven ÷ simulated, {problem} ({bound:.0f} ÷ {mean:.0f})"
        report(what, bound / mean, TARGETS[problem]) if problem in TARGETS else print(f"{what:<62} {bound / mean:8.2f}")
    levels = {"z": "(n-j)/(e*n)", "first_level": 0, "m": "n+1", "delta": "1/3", "gamma0": "1/2", "method": "sharp"}
    for n, lam, target in ((100, 2000, 1.02), (10**6, 10**5, 1.1)):
        bound = bc.solve(**levels, n=n, lam=lam).sharp  # the exact recursion lies between the two sides
        report(f"upper ÷ lower side, n = {n}, λ = {lam}", float(bound.upper) / float(bound.worst_case_at_least), target)
    for name, line, target in (("--z", LEVELS, 2), ("onemax", GA, 4)):
        against_sympy(f"both bounds, {name}, n = 100", f"solve {line} --set n=100", target)
        cost = against_sympy(
            f"both bounds, {name}, n = 10^6, λ = 10^5", f"solve {line} --set n=1e6 --lambda 1e5", 20, 2
        )
        report("its memory in MB", cost.megabytes, 500)
    for delta, lam in SLOW_GROWTH:
        for z in ("(n-j)/(e*n)", "1/(e*n)", "1/n^5"):
            bound = bc.solve(**{**levels, "z": z, "delta": delta}, n=100, lam=lam).sharp
            ratio = float(bound.upper) / float(bound.worst_case_at_least)
            report(f"upper ÷ lower side, z = {z}, δ = {delta}, λ = {lam:.2g}", ratio, 1.25)
    for delta, lam in SLOW_GROWTH[:2]:
        line = f"solve --z '1/(e*n)' --m n+1 --delta {delta} --gamma0 1/2 --lambda {lam} --set n=100"
        against_sympy(f"both bounds, δ = {delta}, λ = {lam:.2g}", line, 5)
    for pressure, n in ((2, 20), (3, 100)):
        line = f"solve --problem onemax --pressure {pressure} --set n={n}"
        against_sympy(f"both bounds, onemax, pressure {pressure}, n = {n}", line, 5)
    against_sympy("tune, onemax, n = 100", "tune --problem onemax --set n=100", 30, 2)


if __name__ == "__main__":
    main()
