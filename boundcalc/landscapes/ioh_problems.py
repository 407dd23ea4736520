"""The problems of IOHexperimenter. Each evaluation counts in a problem's state and log, so a new one is evaluated.

ioh can neither copy a problem nor restore its state. It can only make another by the same name. That is the same
function for its own problems, but a wrapped one's name stands for whichever function was wrapped last.
"""

from __future__ import annotations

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
    if "Wrapped" not in kinds and problem.problems.get(about.problem_id) == about.name:
        new = problem.create(about.problem_id, about.instance, about.n_variables)
        if is_minimised(new) != is_minimised(problem):
            new.invert()
        if _definition(new) == _definition(problem):
            return new
    sign, target = ("-", " It is minimised, so negate fitness_target too.") if is_minimised(problem) else ("", "")
    raise InputError(
        f"ioh's {about.name} is wrapped, changed or of your own making, so it cannot be copied to spare its log",
        f"Make a second one without a logger, and pass fitness=lambda x: {sign}second(list(x)),"
        f" n={about.n_variables}.{target}",
    )


def _definition(problem: Any) -> tuple[object, ...]:
    """All that ioh shows of what a problem computes. The optimum is that of the instance that it was made with."""
    constraints = [problem.constraints[place] for place in range(problem.constraints.n())]
    penalties = [(type(c), c.enforced, c.weight, c.exponent) for c in constraints]
    return type(problem), list(problem.optimum.x), repr(problem.optimum.y), penalties
