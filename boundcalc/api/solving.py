"""`solve`: how large a population, and how long?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from boundcalc.api.question import check_names, read_question
from boundcalc.api.result import Result
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical
from boundcalc.model.records import Answer, Bound
from boundcalc.model.setting import Setting
from boundcalc.theory import reductions
from boundcalc.theory.level_based import Analysis
from boundcalc.theory.theorem8 import NOT_FOR_ALGORITHMS, slow_process


def solve(**options: Any) -> Result:
    """The least population size and the bound on the expected runtime.

    The keywords are the command line's options, with `lam` for λ and `first_level` for `--first-level`. Any other
    keyword gives a symbol its value, as does the mapping `set`. Values are text, numbers, lists or SymPy expressions.

    >>> r = solve(z="(n-j)/(e*n)", first_level=0, m="n+1", delta="1/3", gamma0="1/2", n=100)
    >>> r.lambda_min, r.upper.order
    (1244, lamda*n)
    """
    return answered(changed(Setting(), options))


def changed(setting: Setting, options: Mapping[Any, Any]) -> Setting:
    """The setting with the keywords of a Python call applied."""
    options = {str(name): value for name, value in options.items()}
    given = options.pop("set", None) or {}
    if not isinstance(given, Mapping):
        raise InputError("set must be a mapping", "Write set={'n': 100}, or simply n=100.")
    symbols = {canonical(str(name)): value for name, value in given.items()}
    setting = setting.updated(options)
    return Setting(setting.options, {**setting.symbols, **symbols})


def answered(setting: Setting) -> Result:
    question = read_question(setting)
    reduction, implied = reductions.reduce(question)
    check_names(question, implied)
    levels = reduction.outcome
    if isinstance(levels, Bound):
        bounds = {"level-based": levels, "slow-process": NOT_FOR_ALGORITHMS}
    else:
        analysis = Analysis(levels)
        paper = analysis.bound()
        slow = slow_process(analysis, paper) if "z" in question.formulas else NOT_FOR_ALGORITHMS
        bounds = {"level-based": paper, "slow-process": slow}
    return Result(setting, Answer(reduction.subject, reduction.parameters, bounds))
