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
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from itertools import islice
from random import Random

from boundcalc.simulation.audit import Audit, Claims
from boundcalc.simulation.core import OutOfTime, Run, Simulated
from boundcalc.simulation.interrupts import signals_held

Batch = tuple[dict[int, Run], dict[tuple[str, int], list[int]]]
FORKS = sys.platform == "linux"  # elsewhere a worker imports the caller's script anew, and is slow to start
_WORTH_WORKERS = 0.2  # seconds
_LONGEST_WAIT = 0.1  # seconds, for which a signal is held
_MOST_BATCHES = 200  # that wait at one time
_MOST_FRUITLESS_POOLS = 3  # in a row, that broke before a run was done
_MOST_WINDOWS_WORKERS = 61  # its limit on the handles that a process waits for


@dataclass(frozen=True)
class Job:
    process: Simulated
    claims: Claims
    budget: int
    seed: int

    def __call__(self, indices: Sequence[int], deadline: float = math.inf) -> Batch:
        audit = Audit(self.claims)
        runs = {i: self.process.run(Random(f"{self.seed}/{i}"), self.budget, audit, deadline) for i in indices}
        return runs, audit.counts


@dataclass
class Outcome:
    audit: Audit
    runs: dict[int, Run] = field(default_factory=dict)
    interrupted: bool = False
    workers_died: bool = False


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def jobs_for_a_library() -> int:
    """All cores, but only where starting workers does not run the caller's script again."""
    return cores() if FORKS else 1


def simulate(
    job: Job, count: int, jobs: int, executor: Executor | None, progress: Callable[[int, int], None]
) -> Outcome:
    """Ctrl-C ends the work, and keeps the runs that are done. So does a worker that dies again and again."""
    outcome = Outcome(Audit(job.claims))

    def keep(batch: Batch) -> None:
        if not batch[0].keys() <= outcome.runs.keys():
            outcome.runs.update(batch[0])
            outcome.audit.absorb(batch[1])
        progress(len(outcome.runs), count)

    def missing() -> list[int]:
        return [index for index in range(count) if index not in outcome.runs]

    try:
        progress(0, count)
        if executor is not None:
            _spread(executor, job, missing(), math.ceil(count / _MOST_BATCHES), keep)
        else:
            deadline = time.monotonic() + _WORTH_WORKERS if min(jobs, count) > 1 else math.inf
            with suppress(OutOfTime):
                for index in range(count):
                    keep(job([index], deadline))
            _on_workers(job, jobs, missing, len(outcome.runs), keep)
        outcome.interrupted = outcome.workers_died = len(outcome.runs) < count
    except KeyboardInterrupt:
        outcome.interrupted = True
    return outcome


def _on_workers(
    job: Job, jobs: int, missing: Callable[[], list[int]], pace: int, keep: Callable[[Batch], None]
) -> None:
    """A dead worker breaks its pool, so a new one takes the runs that are missing.

    A batch is lost as a whole, so it is short: half of `pace`, the runs that were done before workers started.
    """
    fruitless = 0
    while (rest := missing()) and fruitless < _MOST_FRUITLESS_POOLS:
        with _workers(job, worker_count(jobs, len(rest))) as pool:
            size = max(1, min(pace // 2, len(rest) // _MOST_BATCHES))
            _spread(pool, _work, rest, size, keep)
        fruitless = fruitless + 1 if len(missing()) == len(rest) else 0


def worker_count(jobs: int, runs: int) -> int:
    return min(jobs, runs, _MOST_WINDOWS_WORKERS) if sys.platform == "win32" else min(jobs, runs)


def _spread(
    executor: Executor,
    task: Callable[[Sequence[int]], Batch],
    indices: list[int],
    size: int,
    keep: Callable[[Batch], None],
) -> None:
    """Keep each batch that comes back. Those of a worker that has died do not."""
    batches, futures = (indices[k : k + size] for k in range(0, len(indices), size)), set[Future[Batch]]()
    is_our_pool = task is _work
    while_submitting = signals_held if is_our_pool else nullcontext  # another executor's `submit` may block
    try:
        while True:
            # The workers run our own loop only, and take no lock of another thread.
            with while_submitting(), warnings.catch_warnings(), suppress(BrokenExecutor):
                warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
                for batch in islice(batches, _MOST_BATCHES - len(futures)):
                    futures.add(executor.submit(task, batch))
            if not futures:
                return
            with signals_held():
                for future in wait(futures, _LONGEST_WAIT, FIRST_COMPLETED).done:
                    if not _has_lost_its_worker(future):
                        keep(future.result())
                    futures.remove(future)
    except KeyboardInterrupt:
        for future in futures:
            if future.done() and not future.cancelled() and future.exception() is None:
                keep(future.result())
        raise
    finally:
        if not is_our_pool:  # which is shut down as a whole
            for future in futures:
                future.cancel()


def _has_lost_its_worker(future: Future[Batch]) -> bool:
    error = future.exception()
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"  # Dask's name for it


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
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # not the handler of the parent
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(indices: Sequence[int]) -> Batch:
    return _job(indices)
