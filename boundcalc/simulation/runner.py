"""Many runs, here, on all cores or on an executor. Each run has its own seed, so the place changes nothing."""

from __future__ import annotations

import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from random import Random

from boundcalc.simulation.audit import Audit, Claims
from boundcalc.simulation.core import OutOfTime, Run, Simulated

Batch = tuple[dict[int, Run], dict[tuple[str, int], list[int]]]
FORKS = sys.platform == "linux"  # elsewhere a worker imports the caller's script anew, and is slow to start
_WORTH_WORKERS = 0.2  # seconds
_MOST_BATCHES = 200


@dataclass(frozen=True)
class Job:
    process: Simulated
    claims: Claims
    budget: int
    seed: int

    def __call__(self, indices: range, deadline: float = math.inf) -> Batch:
        audit = Audit(self.claims)
        runs = {i: self.process.run(Random(f"{self.seed}/{i}"), self.budget, audit, deadline) for i in indices}
        return runs, audit.counts


@dataclass
class Outcome:
    audit: Audit
    runs: dict[int, Run] = field(default_factory=dict)
    interrupted: bool = False


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def jobs_for_a_library() -> int:
    """All cores, but only where starting workers does not run the caller's script again."""
    return cores() if FORKS else 1


def simulate(
    job: Job, count: int, jobs: int, executor: Executor | None, progress: Callable[[int, int], None]
) -> Outcome:
    """Ctrl-C ends the work, and keeps the runs that are done."""
    outcome = Outcome(Audit(job.claims))

    def keep(batch: Batch) -> None:
        outcome.audit.absorb(batch[1])
        outcome.runs.update(batch[0])
        progress(len(outcome.runs), count)

    try:
        progress(0, count)
        if executor is not None:
            _spread(executor, job, range(count), keep)
            return outcome
        deadline = time.monotonic() + _WORTH_WORKERS if min(jobs, count) > 1 else math.inf
        with suppress(OutOfTime):
            for index in range(count):
                keep(job(range(index, index + 1), deadline))
        if rest := range(len(outcome.runs), count):
            with _workers(job, min(jobs, len(rest))) as pool:
                _spread(pool, _work, rest, keep)
    except KeyboardInterrupt:
        outcome.interrupted = True
    return outcome


def _spread(executor: Executor, task: Callable[[range], Batch], indices: range, keep: Callable[[Batch], None]) -> None:
    size, futures = math.ceil(len(indices) / _MOST_BATCHES), []
    try:
        with warnings.catch_warnings():  # the workers run our own loop only, and take no lock of another thread
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            for start in range(0, len(indices), size):
                futures.append(executor.submit(task, indices[start : start + size]))
        for future in as_completed(futures):
            keep(future.result())
    finally:
        if task is not _work:  # our own pool is shut down as a whole
            for future in futures:
                future.cancel()


@contextmanager
def _workers(job: Job, count: int) -> Iterator[Executor]:
    """A pool that leaves no process behind."""
    before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork" if FORKS else "spawn"), _start_worker, (job,))
    try:
        yield pool
    finally:
        for child in set(multiprocessing.active_children()) - before:
            child.kill()
        pool.shutdown()


_job: Job


def _start_worker(job: Job) -> None:
    global _job
    _job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(indices: range) -> Batch:
    return _job(indices)
