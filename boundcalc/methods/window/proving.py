"""A proof for one side: choose a window, find its states, and solve for h, all within a limit on the work."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from flint import fmpq

from boundcalc.methods.window import checker
from boundcalc.methods.window.choice import MOST_WORK, STATE_WORK, Plan, Planner, cost_at
from boundcalc.methods.window.exploring import Explorer
from boundcalc.methods.window.process import BITS, WindowProcess
from boundcalc.methods.window.solver import WindowSolver
from boundcalc.model.errors import Undecided
from boundcalc.model.progress import Progress
from boundcalc.model.windows import Potential, WindowProof
from boundcalc.numeric.context import precision

_SOLVER_SHARE = 20  # steps of the solver that cost as much as one outcome of a step
_MOST_SWEEPS = 80
_MOST_TRIES = 3
_TABLE_WORK = 15
_DEEPER = 12  # bits


class ProvenSide(NamedTuple):
    """The `value` is the checker's."""

    proof: WindowProof
    value: fmpq
    is_narrowed: bool


class _TooMuchWork(Undecided):
    pass


class Attempt:
    """With one plan. Use it inside a `precision` above the window's bits."""

    def __init__(self, process: WindowProcess, plan: Plan, is_upper: bool, progress: Progress) -> None:
        self._plan, self._progress, self.work = plan, progress, 0.0
        self._chain, self._tables = checker.chain_of(process, plan.window, is_upper), 0

    def _spend(self, work: float) -> None:
        self.work += work * cost_at(self._plan.window.bits)
        self._progress(round(-100 * math.expm1(-2 * self.work / max(1, self._plan.work))), 101)  # the end is not known

    def _explored(self, outcomes: int) -> None:
        tables, self._tables = self._chain.tables - self._tables, self._chain.tables
        self._spend(outcomes + STATE_WORK + tables * (_TABLE_WORK + self._plan.window.bits / 5))
        if self.work > MOST_WORK:
            raise _TooMuchWork("the chain is too large")

    def side(self) -> ProvenSide | None:
        """None if h did not settle far enough to prove anything."""
        chain = self._chain
        if not (depths := Explorer(chain, self._plan.depth, self._explored).depths()):
            return None
        solver = WindowSolver(chain, depths, self._plan.holding, lambda work: self._spend(work / _SOLVER_SHARE))
        while not solver.improve() and solver.sweeps < _MOST_SWEEPS and self.work < 2 * MOST_WORK:
            pass
        if (drift := solver.drift()) <= 0:
            return None
        potentials = {chain.states[number]: Potential(solver.h[number], depth) for number, depth in depths.items()}
        proof = WindowProof(chain.window, drift, potentials)
        return ProvenSide(proof, checker.bound(chain, proof, lambda done, total: None), self._plan.is_narrowed)


def _is_cut_short(side: ProvenSide, plan: Plan, process: WindowProcess) -> bool:
    """Whether the lower chain ends mostly by a step that was left out, as it does below the error threshold."""
    return plan.holding is None and side.value > process.lam << plan.depth - 8


def prove(process: WindowProcess, is_upper: bool, progress: Progress) -> ProvenSide | None:
    with precision(BITS):
        plans = Planner(process, is_upper).plans()
    best, work = None, 0.0
    for _ in range(_MOST_TRIES):
        if not plans:
            break
        plan = plans.pop(0)
        with precision(plan.window.bits + BITS):
            attempt, side = Attempt(process, plan, is_upper, progress), None
            with suppress(_TooMuchWork):
                side = attempt.side()
        work += attempt.work
        if side is None:
            if is_upper and attempt.work <= MOST_WORK:  # a narrower chain would only be slower still
                break
            plans = [other for other in plans if other.work < plan.work / 3]
            continue
        best = side if best is None or side.value > best.value else best
        if is_upper or not _is_cut_short(side, plan, process) or work > MOST_WORK / 3:
            break
        plans = [plan.deeper(_DEEPER)]
    return best
