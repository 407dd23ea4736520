"""How close the sharp formula is to the paper's bound, the slowest process and the runs, and what it costs.

The GA has n = 100, χ = 1, tournament size 8 and seed 1, and each bound is taken at its least λ. The means are of 400,
40 and 100 runs on OneMax, Jump and LeadingOnes, at the sharp formula's λ.

For the slowest process, the formula is divided by a certified lower bound on its time, at n = 100 and the least λ. γ0
is 1/5 for δ = 3, and otherwise 1/2. The default answer in symbols has both the paper's bound and the sharp formula.
"""

from __future__ import annotations

from measure import LEVELS, against_sympy, report

import boundcalc as bc

GA = {"n": 100, "pressure": 8}
PROBLEMS = {"onemax": ({}, 400), "jump": ({"r": 3}, 40), "leadingones": ({}, 100)}
AGAINST_THE_PAPER = {"onemax": 15, "jump": 15}
IN_SYMBOLS = {"--z": LEVELS, **{name: f"--problem {name} --pressure 8" for name in PROBLEMS}}


def over_the_slowest(levels: dict[str, object], lam: int) -> float:
    """The formula over a certified lower bound on the time of a process that meets the same G1 and G2."""
    bounds = bc.solve(**levels, lam=lam, method="sharp-formula,sharp").bounds
    return float(bounds["sharp-formula"].upper) / float(bounds["sharp"].worst_case_at_least)


def main() -> None:
    for problem, (options, runs) in PROBLEMS.items():
        setting = {"problem": problem, **GA, **options}
        paper, ours = (bc.solve(**setting, method=key).bounds[key] for key in ("level-based", "sharp-formula"))
        upper, lam = float(ours.upper), ours.lam.value
        what = f"the paper's ÷ ours, {problem} ({float(paper.upper):.4g} ÷ {upper:.4g}, λ = {lam})"
        report(what, float(paper.upper) / upper, AGAINST_THE_PAPER.get(problem, 1), at_least=True)
        mean = bc.check(**setting, lam=lam, runs=runs, seed=1, budget=10**8, method="sharp-formula").simulation.mean
        print(f"  ÷ the simulated mean {mean:.0f}: {upper / mean:.2f}")
        slowest = bc.solve(**setting, lam=lam, method="sharp").sharp
        print(f"  ÷ the sharp bound {float(slowest.upper):.0f}: {upper / float(slowest.upper):.2f}")
    for delta, gamma0 in ("3", "1/5"), ("1", "1/2"), ("1/3", "1/2"), ("1/20", "1/2"):
        for z in "(n-j)/(e*n)", "1/n^3":
            levels = {"z": z, "first_level": 0, "m": "n+1", "delta": delta, "gamma0": gamma0, "n": 100}
            lam = bc.solve(**levels, method="sharp-formula").bounds["sharp-formula"].lam.value
            print(f"ours ÷ the slowest process, z = {z}, δ = {delta}, λ = {lam}: {over_the_slowest(levels, lam):.2f}")
    for name, line in IN_SYMBOLS.items():
        against_sympy(f"the default answer in symbols, {name}", f"solve {line}", 3, 9)


if __name__ == "__main__":
    main()
