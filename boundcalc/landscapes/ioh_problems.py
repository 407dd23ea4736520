"""The problems of IOHexperimenter. Each evaluation counts in a problem's state and log, so a new one is evaluated.

ioh can neither copy a problem nor restore its state. It can only make another by the same name. That is the same
function for its own problems. A wrapped one's name stands for whichever function was wrapped last, so the new problem
serves only if it is seen to call the same one.
"""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import FrameType
from typing import Any

from boundcalc.model.errors import InputError


def is_from_ioh(thing: object) -> bool:
    return any(kind.__module__.partition(".")[0] == "ioh" for kind in type(thing).__mro__)


def is_minimised(problem: Any) -> bool:
    return bool(problem.meta_data.optimization_type.name == "MIN")


def made_anew(problem: Any) -> Any:
    """The same problem on bits, with a state of its own and no logger."""
    if not hasattr(problem, "meta_data") or not hasattr(problem, "bounds"):
        raise InputError("this object of ioh is no problem", "Pass one from ioh.get_problem.")
    about, bounds = problem.meta_data, problem.bounds
    kinds = " ".join(kind.__name__ for kind in type(problem).__mro__)
    if "Integer" not in kinds or set(bounds.lb) != {0} or set(bounds.ub) != {1}:
        hint = "Take one with problem_class=ioh.ProblemClass.PBO, or give it the bounds 0 and 1."
        raise InputError(f"ioh's {about.name} is no problem on bits", hint)
    if hasattr(problem, "step"):
        message = f"ioh's {about.name} is dynamic, so it has no fixed fitness"
        raise InputError(message, "The levels need one that stays the same. Pass a static problem or a function.")
    if problem.problems.get(about.problem_id) == about.name:
        new = problem.create(about.problem_id, about.instance, about.n_variables)
        if is_minimised(new) != is_minimised(problem):
            new.invert()
        if _definition(new) == _definition(problem) and ("Wrapped" not in kinds or _wrap_the_same(new, problem)):
            return new
    sign, target = ("-", " It is minimised, so negate fitness_target too.") if is_minimised(problem) else ("", "")
    raise InputError(
        f"ioh's {about.name} cannot be copied to spare its log, as it is not what ioh now makes by that name",
        f"Make a second one without a logger, and pass fitness=lambda x: {sign}second(list(x)),"
        f" n={about.n_variables}.{target}",
    )


def _definition(problem: Any) -> tuple[object, ...]:
    """All that ioh shows of what a problem computes. The optimum is that of the instance that it was made with."""
    constraints = [problem.constraints[place] for place in range(problem.constraints.n())]
    penalties = [(type(c), c.enforced, c.weight, c.exponent) for c in constraints]
    return type(problem), list(problem.optimum.x), repr(problem.optimum.y), penalties


def _wrap_the_same(new: Any, problem: Any) -> bool:
    """A built-in function such as `sum` cannot be watched, and so is not shown to be the same."""
    point = list(problem.state.current.x) if problem.state.evaluations else [0] * problem.meta_data.n_variables
    with ThreadPoolExecutor(1) as thread:  # whose profiler is ours to set
        calls = thread.submit(_calls_of, new, point).result()
        return bool(calls) and thread.submit(_calls_of, problem, point, len(calls)).result() == calls


def _calls_of(problem: Any, point: list[int], most: int | None = None) -> list[tuple[object, str]]:
    """The code and the variables of each Python function that an evaluation calls.

    At the `most`-th call it is broken off, which is before ioh counts or logs it.
    """
    calls, here = list[tuple[object, str]](), sys._getframe()

    def watch(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and frame.f_back is here:
            calls.append((frame.f_code, repr(dict(frame.f_locals))))
            if len(calls) == most:
                raise InterruptedError

    with suppress(Exception):  # A fault of the function shows once it is evaluated in earnest.
        sys.setprofile(watch)
        try:
            problem(point)
        finally:
            sys.setprofile(None)
    return calls
