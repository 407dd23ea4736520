"""Past a limit, a refusal takes a second and 200 MB at most. Below it, ten times the job costs about ten times.

The jobs are columns of 10⁴ and 10⁵ levels, 10⁴ clauses, a formula at n = 1000, a formula of 20 terms, a simulation with
λ = 1000, and a sweep of 100 points. The bounds are worked out before the simulator's limit on λ is met, so that refusal
is the slowest.
"""

from __future__ import annotations

import random
import tempfile
from pathlib import Path

from measure import LEVELS, command, compare, once, report

RATES = "--delta 1/3 --gamma0 1/2"
GA = "--pressure 8"


def column(count: int) -> str:
    return "j,z\n" + "".join(f"{j},{(1 + j * 7919 % 99991) / 1e5}\n" for j in range(1, count + 1))


def cnf(count: int) -> str:
    clauses = (" ".join(str(v * random.choice((1, -1))) for v in random.sample(range(1, 201), 3)) for _ in range(count))
    return f"p cnf 200 {count}\n" + " 0\n".join(clauses) + " 0\n"


def main(folder: Path) -> None:
    def file(name: str, text: str) -> Path:
        (folder / name).write_text(text)
        return folder / name

    random.seed(1)
    with (folder / "huge").open("wb") as huge:
        huge.truncate(10**10)
    rows = file("rows", "0.25\n" * 5_000_000)
    past = {
        "a long formula": f"solve --z {'1+' * 20000}1 --m 3 {RATES}",
        "deep nesting": f"solve --z '{'(' * 900}1{')' * 900}' --m 3 {RATES}",
        "a tower of powers": f"solve --z 1/9^9^9^9 --m 3 {RATES}",
        "too many levels": f"solve {LEVELS} --set n=10^31",
        "too many rows": f"solve --z-file {rows} {RATES}",
        "one level too many": f"solve --z-file {file('more', column(10**6 + 1))} {RATES}",
        "a 10 GB file": f"solve --z-file {folder / 'huge'} {RATES}",
        "too large a population to simulate": f"check --problem onemax {GA} --set n=100 --lambda 1e9",
    }
    for what, line in past.items():
        cost = min(once(command(line)) for _ in range(3))
        report(f"refusing {what}, seconds", cost.seconds, 1)
        report("  MB", cost.megabytes, 200)
    jobs = {
        "a column of 10^4 levels": lambda k: f"solve --z-file {file(f'z{k}', column(10**4 * k))} {RATES}",
        "a column of 10^5 levels": lambda k: f"solve --z-file {file(f'y{k}', column(10**5 * k))} {RATES}",
        "10^4 clauses": lambda k: f"solve --instance {file(f'c{k}', cnf(10**4 * k))} {GA}",
        "n = 10^3 by formula": lambda k: f"solve {LEVELS} --set n={1000 * k}",
        "a formula of 20 terms": lambda k: (
            f"solve --z '1/({'+'.join(f'(j+{i})/{i}' for i in range(1, 20 * k))})' --m 99 {RATES}"
        ),
        "simulating λ = 10^3": lambda k: f"check --problem onemax {GA} --set n=100 --runs 4 --lambda {1000 * k}",
        "a sweep of 100 points": lambda k: f"sweep {LEVELS} --method level-based --over n=10..1e5 --points {100 * k}",
    }
    for what, line in jobs.items():
        large, small = compare(command(line(10)), command(line(1)), 1)
        report(f"10 × {what} ({small.seconds:.1f} s), time", large.seconds / small.seconds, 12)
        report(f"  memory ({small.megabytes:.0f} MB)", large.megabytes / small.megabytes, 10)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
