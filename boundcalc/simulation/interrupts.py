"""Ctrl-C and SIGTERM, put off to a moment at which they do no harm."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def signals_held() -> Iterator[None]:
    """A signal that arrives in the block is handled at its end, so the block must be short.

    A KeyboardInterrupt inside concurrent.futures can leave a lock taken, and the pool then never shuts down.
    """
    received: list[int] = []
    try:
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():  # no other thread handles signals
                for number in (signal.SIGINT, signal.SIGTERM):
                    if callable(handler := signal.getsignal(number)):
                        stack.callback(signal.signal, number, handler)
                        signal.signal(number, lambda arrived, frame: received.append(arrived))
            yield
    finally:
        for arrived in received:
            signal.raise_signal(arrived)
