"""Which kind of process a question describes."""

from __future__ import annotations

from importlib import import_module

from boundcalc.algorithms import DEFAULT_ALGORITHM, TOY
from boundcalc.algorithms.algorithm import Algorithm
from boundcalc.algorithms.by_levels import ByLevels
from boundcalc.algorithms.toy import Toy
from boundcalc.model.errors import InputError
from boundcalc.model.setting import Question


def algorithm_of(question: Question) -> type[Algorithm]:
    given = question.setting.options
    if "z" in question.formulas:
        for name in ("s", "problem", "algorithm", "selection", "crossover", "fitness", "mutation", "noise"):
            if name in given:
                message = f"--z describes the process by itself, so --{name} has no place"
                raise InputError(message, "Give one or the other.")
        return ByLevels
    if "s" not in question.formulas and not {"problem", "fitness"} & given.keys():
        hint = "Give --z, --s, --problem or --fitness; `boundcalc list` has the problems."
        raise InputError("there is no process to analyse", hint)
    if given.get("problem") == TOY:
        for name in {"fitness", "noise"} & given.keys():
            raise InputError(f"the toy algorithm has no fitness function, so --{name} has no place", "Leave it out.")
        return Toy
    module = import_module(f"boundcalc.algorithms.{given.get('algorithm', DEFAULT_ALGORITHM)}")
    algorithm: type[Algorithm] = module.ALGORITHM
    return algorithm
