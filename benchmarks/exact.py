"""What the exact time costs, as a whole `solve --method exact` against `import sympy`.

Comma selection has λ = 8, and plus selection λ = 1. Cliff has d = 5, and Trap waits for about n^n evaluations. The
cases without a target are the limit on n, a budget, the search for λ, and `tune`.
"""

from __future__ import annotations

from measure import IMPORT_SYMPY, against_sympy, command, compare

TARGETS = {100: 4, 300: 30}
COMMA, PLUS = "--mu 1 --lambda 8", "--selection plus --mu 1 --lambda 1"
CLIFF = "--problem cliff --set d=5"
CASES = {
    "(1,8) on Cliff": f"{CLIFF} {COMMA}",
    "(1,8) on Trap": f"--problem trap {COMMA}",
    "(1,8) on OneMax, heavy tails": f"--problem onemax --mutation 'heavy-tailed(3/2)' {COMMA}",
    "(1+1) on Cliff": f"{CLIFF} {PLUS}",
    "(1+1) on LeadingOnes": f"--problem leadingones {PLUS}",
}
FURTHER = {
    "the default answer, n = 200": f"solve {CLIFF} {COMMA} --set n=200",
    "a budget, n = 100": f"solve {CLIFF} {COMMA} --set n=100 --confidence 0.99 --method exact",
    "a budget, n = 300": f"solve {CLIFF} {COMMA} --set n=300 --confidence 0.99 --method exact",
    "the best λ, n = 100": f"solve {CLIFF} --mu 1 --set n=100 --method exact",
    "tune, n = 100": f"tune {CLIFF} --mu 1 --set n=100",
    "n = 1000": f"solve {CLIFF} {COMMA} --set n=1000 --method exact",
    "the refusal of n = 1001": f"solve {CLIFF} {COMMA} --set n=1001 --method exact",
}


def main() -> None:
    for n, target in TARGETS.items():
        for name, line in CASES.items():
            against_sympy(f"{name}, n = {n}", f"solve {line} --set n={n} --method exact", target, 3)
    for name, line in FURTHER.items():
        subject, baseline = compare(command(line), IMPORT_SYMPY, 1)
        print(f"{name} ÷ import sympy: {subject.seconds / baseline.seconds:.1f}, in {subject.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
