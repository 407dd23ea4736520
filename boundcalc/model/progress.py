"""The progress of a long task, on one line of stderr. It shows in a terminal and in a notebook."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = Callable[[int, int], None]  # takes how many parts are done, and of how many

_PATIENCE, _PACE = 1.0, 0.2  # seconds before the first line, and between two


@contextmanager
def watched(task: str, counts: bool = False, is_quiet: bool = False) -> Iterator[Progress]:
    """A task that `counts` has parts that users know, such as runs. One may take long, so it shows 0/30 at once."""
    stream, due, line = sys.stderr, time.monotonic() + (0 if counts else _PATIENCE), ""
    is_seen = not is_quiet and stream is not None and (stream.isatty() or "ipykernel" in sys.modules)

    def advance(done: int, total: int) -> None:
        nonlocal due, line
        if is_seen and time.monotonic() >= due:
            figure = f"{done}/{total}" if counts else f"{100 * done // total}%"
            due, line = time.monotonic() + _PACE, f"{task}: {figure}".ljust(len(line))
            print(f"\r{line}", end="", file=stream, flush=True)

    try:
        yield advance
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=stream, flush=True)
