"""How close the window bound is to the simulated mean from both sides, and what it and negative drift cost.

The GA has n = 100, χ = 1 and seed 1, and unless a case says otherwise OneMax, pc = 0, the pressure 8 and λ = 200. The
means of the cases with a target are of 1,000 to 4,000 runs. Their 99% intervals are within 1%, and Jump's within 3.2%.
The other means are of 100 runs, and of 8 for sorting, where the upper side is the sharp bound.

Heavy tails have β = 3/2 and tournament size 20, power-law ranking has κ = 2, and one-bit noise has q = 1/20. Crossover
has pc = 1/2 on OneMax and LeadingOnes, and pc = 1 with tournament size 30 on OneMax.

Both sides are timed at λ = 20, 60 and 200, for tournaments and for (μ,λ) selection. The default answer with negative
drift is timed at n = 20, at n = 1000 and in symbols.
"""

from __future__ import annotations

from measure import against_sympy, command, compare, report

import boundcalc as bc

COMMA = {"selection": "comma"}
TARGETS = [  # the options, the runs, and the limits on upper ÷ true and on lower ÷ true
    *[({"lam": lam, **selection}, 4000, 1.15, 0.9) for selection in ({}, COMMA) for lam in (20, 60, 200)],
    *[({"lam": 1000, **selection}, 1500, 1.2, 0.85) for selection in ({}, COMMA)],
    ({"pressure": 4}, 2000, 1.25, 0.85),
    ({"problem": "jump", "r": 2}, 4000, 1.15, None),
    ({"problem": "leadingones"}, 1000, 2.4, None),
]
OTHERS = [
    {"pc": "1/2"},
    {"pc": 1, "pressure": 30},
    {"problem": "leadingones", "pc": "1/2"},
    {"mutation": "heavy-tailed(3/2)", "pressure": 20},
    {"selection": "power-law", "pressure": 2},
    {"noise": "one-bit(1/20)"},
    {"problem": None, "fitness": "floor(ones/2)"},
    {"problem": "unimodal", "ell": 101},
    {"problem": "linear"},
    {"problem": "royalroad", "r": 2},
    {"problem": "maxcut", "edges": 300},
    {"problem": "maxsat", "clauses": 430},
    {"problem": "sorting", "runs": 8},
]
ONEMAX = "solve --problem onemax --pressure 8 --method window"


def compared(options: dict, runs: int, upper: float | None = None, lower: float | None = None) -> None:
    usual = {"problem": "onemax", "n": 100, "pressure": 8, "lam": 200, "runs": runs}
    found = bc.check(**usual | options, method="window", seed=1, budget=10**8)
    mean, (low, high) = found.simulation.mean, found.simulation.ci
    print(f"{options}: a mean of {mean:.0f} ± {(high - low) / 2:.0f}, {found.verdict}")
    for name, side, target in (("upper", found.window.upper, upper), ("lower", found.window.lower, lower)):
        if side and target:
            report(f"    {name} ÷ simulated ({float(side):.0f})", float(side) / mean, target, at_least=name == "lower")
        elif side:
            print(f"{f'    {name} ÷ simulated ({float(side):.0f})':<62} {float(side) / mean:8.2f}")


def main() -> None:
    for options, *rest in TARGETS:
        compared(options, *rest)
    for options in OTHERS:
        compared(options, 100)
    for selection in ("tournament", "comma"):
        for lam in (20, 60, 200):
            line = f"{ONEMAX} --selection {selection} --lambda {lam} --set n=100"
            against_sympy(f"window, {selection}, λ = {lam}", line, 30, 3)
    large, small = compare(*(command(f"{ONEMAX} --lambda 200 --set n={n}") for n in (1000, 100)), 2)
    report("window, n = 1000 ÷ n = 100", large.seconds / small.seconds, 12)
    report("its memory in MB", large.megabytes, 500)
    for line in ("--set n=20", "--lambda 100 --set n=1000", ""):
        against_sympy(f"below the threshold {line}", f"solve --problem onemax --pressure 2 {line}", 5)


if __name__ == "__main__":
    main()
