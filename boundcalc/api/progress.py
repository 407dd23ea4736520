"""Progress of a long task in Python, on one line of stderr. It shows in a terminal and in a notebook."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE, _PACE = 1.0, 0.2  # seconds before the first line, and between two


@contextmanager
def watched(task: str) -> Iterator[Callable[[int, int], None]]:
    stream = sys.stderr
    if stream is None or not (stream.isatty() or "ipykernel" in sys.modules):
        yield lambda done, total: None
        return
    due, line = time.monotonic() + _PATIENCE, ""

    def advance(done: int, total: int) -> None:
        nonlocal due, line
        if time.monotonic() >= due:
            due, line = time.monotonic() + _PACE, f"{task}: {100 * done // total}%"
            print(f"\r{line}", end="", file=stream, flush=True)

    try:
        yield advance
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=stream, flush=True)
