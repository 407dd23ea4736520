"""`solve`: how large a population, and how long?"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, cast

from boundcalc.api.question import check_names, read_question
from boundcalc.api.result import Result
from boundcalc.model.errors import InputError
from boundcalc.model.names import canonical
from boundcalc.model.records import Answer, Bound
from boundcalc.model.setting import Setting
from boundcalc.theory import reductions
from boundcalc.theory.level_based import Analysis
from boundcalc.theory.operators import read_operators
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


class Solution:
    """A setting on its way through the theory, for `solve` and for the commands that build on it."""

    def __init__(self, setting: Setting) -> None:
        self.question = question = read_question(setting)
        self.kind = reductions.kind(question)
        self.operators = read_operators(question) if self.kind == "ga" else None
        check_names(question, reductions.symbols(self.kind, self.operators))
        self.reduction = reductions.reduce(question, self.operators)

    @cached_property
    def analysis(self) -> Analysis | None:
        levels = self.reduction.outcome
        return None if isinstance(levels, Bound) else Analysis(levels)

    @cached_property
    def paper(self) -> Bound:
        return self.analysis.bound() if self.analysis else cast(Bound, self.reduction.outcome)

    def answer(self, lam: int | None = None) -> Answer:
        """With the bounds that were asked for. `lam` is the population for a bound that would choose its own."""
        bounds = {"level-based": self.paper, "slow-process": NOT_FOR_ALGORITHMS}
        if self.kind == "levels" and self.analysis:
            bounds["slow-process"] = slow_process(self.analysis, self.paper)
        return Answer(self.reduction.subject, self.reduction.parameters, bounds)


def answered(setting: Setting) -> Result:
    return Result(setting, Solution(setting).answer())
