"""A check shares its program with the user's processes and executors."""

import multiprocessing
import threading
import time
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor

import pytest

from boundcalc.api.commands.check import checked
from boundcalc.model.setting import Setting
from boundcalc.simulation import runner
from boundcalc.simulation.audit import Claims
from boundcalc.simulation.core import Run
from boundcalc.simulation.work import Allowance


class Steady:
    """Each run takes 10 steps, and a moment."""

    lam = 1

    def run(self, rng, budget, audit, deadline, steps):
        time.sleep(0.01)
        return Run(10, True, 10)


def simulate(allowance, jobs=1, executor=None, progress=lambda done, total: None):
    return runner.simulate(runner.Job(Steady(), Claims(), 100, 1), allowance, jobs, executor, progress)


@pytest.mark.skipif(not runner.FORKS, reason="a worker must know this module")
def test_a_process_that_the_user_starts_meanwhile_lives_on(monkeypatch):
    monkeypatch.setattr(runner, "_WORTH_WORKERS", -1)
    before, bystander = set(multiprocessing.active_children()), multiprocessing.Process(target=time.sleep, args=(600,))
    try:
        outcome = simulate(Allowance(6), jobs=2, progress=lambda done, total: done == 1 and bystander.start())
        bystander.join(0.2)
        assert len(outcome.runs) == 6 and set(multiprocessing.active_children()) - before == {bystander}
    finally:
        bystander.kill()
        bystander.join()


class Failing(Executor):
    """It does five tasks. Then it treats each future as `fail` does."""

    def __init__(self, fail):
        self.fail, self.left = fail, 5

    def submit(self, task, *args):
        future, self.left = Future(), self.left - 1
        if self.left >= 0:
            future.set_result(task(*args))
        else:
            self.fail(future)
        return future


def refuse(future):
    raise RuntimeError("shut down")


@pytest.mark.parametrize("allowance", [Allowance(30), Allowance(30, 10**6)], ids=["given runs", "default"])
@pytest.mark.parametrize("fail", [Future.cancel, lambda future: future.set_exception(CancelledError()), refuse])
def test_cancelled_runs_cost_no_finished_one(allowance, fail):
    outcome = simulate(allowance, executor=Failing(fail))
    assert (sorted(outcome.runs), outcome.interrupted, outcome.workers_died) == ([0, 1, 2, 3, 4], True, False)


def test_a_future_that_is_forgotten_among_cancelled_ones_is_not_waited_for():
    """Dask never settles the future whose result it is fetching at a restart."""
    forgotten = []
    executor = Failing(lambda future: future.cancel() if forgotten else forgotten.append(future))
    (rescue := threading.Timer(10, lambda: forgotten[0].set_exception(TimeoutError()))).start()
    outcome = simulate(Allowance(30), executor=executor)
    rescue.cancel()
    assert (sorted(outcome.runs), outcome.interrupted) == ([0, 1, 2, 3, 4], True)


def test_a_shutdown_keeps_the_run_that_was_under_way():
    started, may_end = threading.Event(), threading.Event()

    def second_run_waits(task, indices):
        if indices == [1]:
            started.set()
            may_end.wait(60)
        return task(indices)

    def shut_down(done, total):
        if done == 1:
            started.wait(60)
            pool.shutdown(wait=False, cancel_futures=True)
            may_end.set()

    class Pool(ThreadPoolExecutor):
        def submit(self, task, indices):
            return super().submit(second_run_waits, task, indices)

    with Pool(1) as pool:
        outcome = simulate(Allowance(30), executor=pool, progress=shut_down)
    assert (sorted(outcome.runs), outcome.interrupted) == ([0, 1], True)


def test_an_executor_that_never_takes_work_says_why():
    (pool := ThreadPoolExecutor(1)).shutdown()
    with pytest.raises(RuntimeError, match="after shutdown"):
        simulate(Allowance(3), executor=pool)


def test_ctrl_c_leaves_the_executor_its_other_work():
    def interrupt(done, total):
        if done and not theirs:
            theirs.append(pool.submit(pow, 2, 5))
            raise KeyboardInterrupt

    theirs = []
    with ThreadPoolExecutor(1) as pool:
        assert simulate(Allowance(99), executor=pool, progress=interrupt).interrupted
        assert theirs[0].result() == 32 and pool.submit(pow, 2, 6).result() == 64


@pytest.mark.slow
def test_a_restart_of_dask_keeps_the_finished_runs():
    from distributed import Client

    options = {"problem": "onemax", "pressure": 8, "lam": 700, "seed": 1}
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        setting, executor = Setting(options | {"runs": 200}, {"n": 100}), client.get_executor(pure=False)
        found = checked(setting, None, executor, lambda done, total: done == 2 and client.restart()).simulation
        assert client.submit(pow, 2, 5).result() == 32
    assert found.interrupted and not found.workers_died and 2 <= found.finished < 200 and found.mean is None
