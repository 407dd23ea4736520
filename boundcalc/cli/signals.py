"""SIGTERM, as a scheduler or `timeout` sends it, ends the work as Ctrl-C does: with what is finished."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import typer

INTERRUPTED, TERMINATED = 130, 143


@dataclass
class Stop:
    """`code` is the exit code for work that was stopped."""

    code: int = INTERRUPTED

    def on_signal(self, *_: Any) -> None:
        is_first, self.code = self.code != TERMINATED, TERMINATED
        if is_first:  # a second one must not cut the answer short
            raise KeyboardInterrupt


@contextmanager
def stoppable() -> Iterator[Stop]:
    stop = Stop()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return
    before = signal.signal(signal.SIGTERM, stop.on_signal)
    try:
        yield stop
    except KeyboardInterrupt:
        if stop.code == TERMINATED:
            raise typer.Exit(TERMINATED) from None
        raise
    finally:
        signal.signal(signal.SIGTERM, before)
