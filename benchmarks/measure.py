"""Timing, for benchmarks that report a ratio to a baseline measured in the same run."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
import time
from typing import NamedTuple

ROUNDS = 5
LEVELS = "--z '(n-j)/(e*n)' --first-level 0 --m n+1 --delta 1/3 --gamma0 1/2"
IMPORT_SYMPY = ["-c", "import sympy"]
# An installed package has its byte code compiled, so let the first round write it.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def command(line: str) -> list[str]:
    return ["-m", "boundcalc", *shlex.split(line)]


def once(arguments: list[str], folder: str | None = None) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=_ENVIRONMENT, cwd=folder
    )
    assert process.stderr
    errors = process.stderr.read()
    usage = os.wait4(process.pid, 0)[2]
    if b"Traceback" in errors:
        raise RuntimeError(errors.decode())
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def compare(
    subject: list[str], baseline: list[str], rounds: int = ROUNDS, folder: str | None = None
) -> tuple[Cost, Cost]:
    """The best of several rounds for each, taken in turns so that both meet the same load."""
    pairs = [(once(subject, folder), once(baseline, folder)) for _ in range(rounds)]
    return min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)


def report(what: str, measured: float, target: float, at_least: bool = False) -> None:
    met = measured >= target if at_least else measured <= target
    print(
        f"{what:<62} {measured:8.2f}  {'≥' if at_least else '≤'} {target:<5g} {'met' if met else 'MISSED'}", flush=True
    )


def against_sympy(what: str, line: str, target: float, rounds: int = ROUNDS) -> Cost:
    subject, baseline = compare(command(line), IMPORT_SYMPY, rounds)
    report(f"{what} ÷ import sympy", subject.seconds / baseline.seconds, target)
    return subject
