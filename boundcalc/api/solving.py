"""`solve`: how large a population, and how long?"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

from boundcalc.algorithms import choice
from boundcalc.api.inputs import opened
from boundcalc.api.process import described
from boundcalc.api.question import changed, check_names, refuse_missing
from boundcalc.api.result import Result
from boundcalc.engine.analysis import Analysis
from boundcalc.engine.derivation import derivation
from boundcalc.engine.quantities import known
from boundcalc.engine.ranges import fails
from boundcalc.files import problems
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.methods.sharp.bound import sharp_bound
from boundcalc.methods.sharp.dynamics import Dynamics, dynamics_of
from boundcalc.methods.slow_process import NOT_FOR_ALGORITHMS, slow_process
from boundcalc.model.certificates import Certificate
from boundcalc.model.errors import InputError
from boundcalc.model.records import Answer, Bound
from boundcalc.model.setting import Question, Setting


def solve(base: Any = None, /, **options: Any) -> Result:
    """The least population size and the bound on the expected runtime.

    The keywords are the command line's options, with `lam` for λ and `first_level` for `--first-level`. Any other
    keyword gives a symbol its value, as does the mapping `set`. Values are text, numbers, lists or SymPy expressions.
    `base` is an earlier result or a problem file's path, over which the keywords win.

    >>> r = solve(z="(n-j)/(e*n)", first_level=0, m="n+1", delta="1/3", gamma0="1/2", n=100)
    >>> r.lambda_min, r.upper.order
    (1244, lamda*n)
    """
    return answered(setting_of(base, options))


def setting_of(base: Any, options: Mapping[str, Any]) -> Setting:
    """The keywords of a call, over those of an earlier result or of a problem file."""
    if base is None or isinstance(base, Result):
        return changed(base._setting if base else Setting(), options)
    if not isinstance(base, (str, os.PathLike)):
        raise InputError("the first argument must be a result or a problem file's path", "Give options as keywords.")
    return changed(problems.load(base)[0], options)


class Solution:
    """A setting on its way through the theory, for `solve` and for the commands that build on it."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.question, self.kind, self.operators = described(setting)
        question = self.question
        check_names(question, choice.symbols(self.kind, self.operators))
        if "confidence" in question.formulas:
            _check_confidence(question)
        self.reduction = choice.reduce(question, self.operators)

    @cached_property
    def analysis(self) -> Analysis | None:
        levels = self.reduction.outcome
        return None if isinstance(levels, Bound) else Analysis(levels)

    @cached_property
    def paper(self) -> Bound:
        return self.analysis.bound() if self.analysis else cast(Bound, self.reduction.outcome)

    @cached_property
    def dynamics(self) -> Dynamics:
        return dynamics_of(self.question, self.operators, self.reduction)

    def sharp(self, lam: int | None) -> tuple[Bound, Certificate | None]:
        lam = int(self.question.values.get(LAM, lam or 0)) or None
        return sharp_bound(self.dynamics, lam, with_slowest=self.kind == "levels")

    def require_values(self, purpose: str) -> None:
        formulas = [
            *self.question.formulas.values(),
            *[q.expr for q in self.reduction.parameters.values() if q.expr is not None],
        ]
        formulas += [self.operators.s] if self.operators else []
        refuse_missing(purpose, symbols_in(*formulas) - self.question.values.keys() - {LAM})

    def answer(self, lam: int | None = None) -> Answer:
        """With the bounds that were asked for. `lam` is the population for a bound that would choose its own."""
        method, bounds, certificate = self.question.choice("method", "all"), {}, None
        if method != "sharp":
            steps = derivation(self.analysis, self.paper) if self.analysis else ()
            bounds = {"level-based": replace(self.paper, steps=steps), "slow-process": NOT_FOR_ALGORITHMS}
            if self.kind == "levels" and self.analysis:
                bounds["slow-process"] = slow_process(self.analysis, self.paper)
        else:
            _ = self.analysis  # which refuses bad input
        if method != "level-based":
            bounds["sharp"], certificate = self.sharp(lam)
        return Answer(self.reduction.subject, self.reduction.parameters, bounds, certificate, self.question.read)


def _check_confidence(question: Question) -> None:
    chance, values = question.formulas["confidence"], question.values
    if not known(values, chance) or fails(chance, ">", 0, values) or fails(chance, "<", 1, values):
        place = question.setting.place("confidence")
        raise InputError("--confidence must be a number in (0, 1)", "Write 99% as 0.99.", place)
    if question.choice("method") == "level-based":
        raise InputError("--confidence comes from the sharp bound", "Leave --method out.")


def answered(setting: Setting) -> Result:
    setting = opened(setting)
    return Result(setting, Solution(setting).answer())
