"""How close the sharp bound is to the simulated mean, and what it costs."""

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
