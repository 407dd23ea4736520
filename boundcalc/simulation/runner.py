"""Make the runs of a check: in this process, on a pool of workers, or on a user's executor.

Each run has its own seed, which is made of the check's seed and the run's index, so the result does not depend on where
the runs are made. They start in this process, and move to workers only once they have taken long enough to repay that.
Whatever ends the work early, the runs that are done are kept.

>>> from boundcalc.simulation.core import Slowest
>>> job = Job(Slowest(lam=10, z=[0.01], quorum=5, growth=2.0), Claims(), budget=10**6, seed=1)
>>> outcome = simulate(job, Allowance(runs=3), jobs=1, executor=None, progress=lambda done, total: None)
>>> [run.evaluations for run in outcome.runs.values()]
[240, 70, 10]
"""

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
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from random import Random

from boundcalc.simulation.audit import Audit, Claims
from boundcalc.simulation.core import OutOfTime, Run, Simulated
from boundcalc.simulation.work import Allowance

Batch = tuple[dict[int, Run], dict[tuple[str, int], list[int]]]  # runs by their index, and their audit's counts
FORKS = sys.platform == "linux"  # elsewhere a worker imports the caller's script anew, and is slow to start
_WORTH_WORKERS = 0.2  # seconds of runs, after which workers start
_LONGEST_WAIT = 0.1  # seconds, for which a signal is held
_MOST_BATCHES = 200  # that wait at one time
_MOST_FRUITLESS_POOLS = 3  # in a row, that broke before a run was done
_MOST_WINDOWS_WORKERS = 61  # its limit on the handles that a process waits for
_DASKS_DEAD_WORKER = "KilledWorker"  # the name of its exception


@dataclass(frozen=True)
class Job:
    """What each run of a check does. Called with some indices, it makes those runs and audits them."""

    process: Simulated
    claims: Claims
    budget: int
    seed: int
    steps: float = math.inf

    def __call__(self, indices: Sequence[int], deadline: float = math.inf) -> Batch:
        audit = Audit(self.claims)
        runs = {
            i: self.process.run(Random(f"{self.seed}/{i}"), self.budget, audit, deadline, self.steps) for i in indices
        }
        return runs, audit.counts


@dataclass
class Outcome:
    """The runs that were done, by their index, with their audit and the reason why there are no more."""

    audit: Audit
    runs: dict[int, Run] = field(default_factory=dict)
    interrupted: bool = False
    workers_died: bool = False
    work_spent: bool = False  # whether the allowance's steps ran out before its runs were done

    def keep(self, batch: Batch) -> None:
        self.runs.update(batch[0])
        self.audit.absorb(batch[1])


class _WorkersDied(Exception):
    """Workers died again and again in our pools, or once on a user's executor."""


class _Cancelled(Exception):
    """A user's executor has cancelled some runs, or takes no more. In the second case its refusal is the cause."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def jobs_for_a_library() -> int:
    """The default number of jobs in Python: all cores, or 1 where a worker would run the caller's script again."""
    return cores() if FORKS else 1


def simulate(
    job: Job, allowance: Allowance, jobs: int, executor: Executor | None, progress: Callable[[int, int], None]
) -> Outcome:
    """The runs that the allowance permits, on up to `jobs` workers or on the executor.

    Ctrl-C ends the work, and keeps the runs that are done. So do cancelled runs, and workers that keep dying.
    """
    outcome = Outcome(Audit(job.claims))
    dispatcher = _Dispatcher(jobs, executor, time.monotonic() + _WORTH_WORKERS)

    def keep(batch: Batch) -> None:
        outcome.keep(batch)
        progress(len(outcome.runs), allowance.runs)

    try:
        progress(0, allowance.runs)
        if allowance.steps is None:
            dispatcher.perform(job, range(allowance.runs), keep)
        else:
            _in_turn(job, allowance, dispatcher, outcome, progress)
    except (KeyboardInterrupt, _WorkersDied, _Cancelled) as stop:
        if isinstance(stop, _Cancelled) and stop.__cause__ and not outcome.runs:  # the executor never took any work
            raise stop.__cause__ from None
        outcome.interrupted, outcome.workers_died = True, isinstance(stop, _WorkersDied)
    return outcome


@dataclass(frozen=True)
class _Dispatcher:
    """Decides where runs are made. Without an executor, that is this process until the time `workers_from`."""

    jobs: int
    executor: Executor | None
    workers_from: float

    def perform(self, job: Job, indices: range, keep: Callable[[Batch], None]) -> None:
        """Make these runs, and pass each to `keep` once. Up to `_MOST_BATCHES` runs come in a batch each."""
        done = set[int]()

        def keep_once(batch: Batch) -> None:
            if not batch[0].keys() <= done:
                done.update(batch[0])
                keep(batch)

        def missing() -> list[int]:
            return [index for index in indices if index not in done]

        if self.executor is not None:
            _spread(self.executor, job, missing(), math.ceil(len(indices) / _MOST_BATCHES), keep_once)
        else:
            deadline = self.workers_from if min(self.jobs, len(indices)) > 1 else math.inf
            with suppress(OutOfTime):
                for index in indices:
                    if time.monotonic() > deadline:
                        break
                    keep_once(job([index], deadline))
            # A dead worker breaks its pool, so a new one takes the runs that are missing. A batch is lost as a whole,
            # so it is short: at most half as many runs as were done before the workers started.
            longest, fruitless = len(done) // 2, 0
            while (rest := missing()) and fruitless < _MOST_FRUITLESS_POOLS:
                with _workers(job, worker_count(self.jobs, len(rest))) as pool:
                    _spread(pool, _work, rest, max(1, min(longest, len(rest) // _MOST_BATCHES)), keep_once)
                fruitless = fruitless + 1 if len(missing()) == len(rest) else 0
        if missing():
            raise _WorkersDied


def _in_turn(
    job: Job, allowance: Allowance, dispatcher: _Dispatcher, outcome: Outcome, progress: Callable[[int, int], None]
) -> None:
    """Make runs that share their steps. Each has those that the earlier ones left, as if they were made in turn.

    To use the workers, several are tried ahead of their turn, each with a part of the steps. Such a run counts if it
    ended short of both its part and the steps of its turn, for then neither made a difference. Else it is made again.
    """
    ahead: dict[int, tuple[Batch, float]] = {}  # each run that was tried, with the steps that it had
    is_parallel = dispatcher.executor is not None or dispatcher.jobs > 1

    def attempt(indices: range, steps: int) -> None:
        def keep(batch: Batch) -> None:
            (index,) = batch[0]
            ahead[index] = batch, steps
            progress(len(outcome.runs) + len(ahead), allowance.runs)

        dispatcher.perform(replace(job, steps=steps), indices, keep)

    try:
        while (steps := allowance.for_the_next(outcome.runs.values())) is not None:
            index = len(outcome.runs)
            if index not in ahead:
                count = allowance.at_once(outcome.runs.values()) if is_parallel else 1
                attempt(range(index, index + count), steps // count)
            batch, given = ahead[index]
            if given != steps and batch[0][index].steps >= min(given, steps):
                attempt(range(index, index + 1), steps)
            outcome.keep(ahead.pop(index)[0])
            outcome.work_spent = outcome.runs[index].steps >= steps and not outcome.runs[index].finished
        outcome.work_spent |= len(outcome.runs) < allowance.runs
    except (KeyboardInterrupt, _WorkersDied, _Cancelled):
        for index, (batch, _) in ahead.items():
            if batch[0][index].finished:
                outcome.keep(batch)
        raise


def worker_count(jobs: int, runs: int) -> int:
    return min(jobs, runs, _MOST_WINDOWS_WORKERS) if sys.platform == "win32" else min(jobs, runs)


def _spread(
    executor: Executor,
    task: Callable[[Sequence[int]], Batch],
    indices: list[int],
    size: int,
    keep: Callable[[Batch], None],
) -> None:
    """Submit the runs in batches of this size, and keep each that comes back. A lost or cancelled one does not."""
    batches, futures = (indices[k : k + size] for k in range(0, len(indices), size)), set[Future[Batch]]()
    is_our_pool = task is _work
    while_submitting = _signals_held if is_our_pool else nullcontext  # another executor's `submit` may block
    is_cancelled, refusal = False, None
    try:
        while True:
            try:
                # The workers run our own loop only, and take no lock of another thread.
                with while_submitting(), warnings.catch_warnings(), suppress(BrokenExecutor):
                    warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
                    for batch in islice(batches, 0 if is_cancelled else _MOST_BATCHES - len(futures)):
                        futures.add(executor.submit(task, batch))
            except Exception as error:  # each kind of executor has its own error for being shut down
                if is_our_pool:
                    raise
                is_cancelled, refusal = True, error
            if not futures:
                break
            with _signals_held():
                wait(futures, _LONGEST_WAIT, FIRST_COMPLETED)  # its answer omits those that a shutdown has cancelled
                for future in [future for future in futures if future.done()]:
                    if future.cancelled() or isinstance(failure := future.exception(), CancelledError):
                        is_cancelled = True
                        _cancel(futures)  # Dask never settles one whose result it was fetching at a restart
                    elif not isinstance(failure, BrokenExecutor) and type(failure).__name__ != _DASKS_DEAD_WORKER:
                        keep(future.result())
                    futures.remove(future)
    except KeyboardInterrupt:
        for future in futures:
            if future.done() and not future.cancelled() and future.exception() is None:
                keep(future.result())
        raise
    finally:
        if not is_our_pool:  # our own pool is shut down as a whole
            _cancel(futures)
    if is_cancelled:
        raise _Cancelled from refusal


def _cancel(futures: set[Future[Batch]]) -> None:
    """Cancel the futures. Those that are done, or that a pool is running, stay as they are."""
    for future in futures:
        future.cancel()


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM to the end of the block, which must therefore be short.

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


@contextmanager
def _workers(job: Job, count: int) -> Iterator[Executor]:
    """A pool that leaves none of its processes behind, and touches no other child of the caller's program."""
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork" if FORKS else "spawn"), _start_worker, (job,))
    try:
        yield pool
    finally:
        for worker in list(pool._processes.values()):  # `kill_workers` does this from Python 3.14 on
            worker.kill()
        pool.shutdown()


# Inside a worker of our own pool, which gets the job once, at its start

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
