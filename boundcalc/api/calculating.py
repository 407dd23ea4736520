"""`calculate`: the engine by itself."""

from __future__ import annotations

from typing import Any

from boundcalc.api.calculation import Calculation
from boundcalc.api.calculator import evaluate, remembered
from boundcalc.api.own_symbols import in_symbols
from boundcalc.api.result import Result, symbols_of
from boundcalc.api.solving import setting_of


def calculate(formula: Any, base: Any = None, /, **options: Any) -> Calculation:
    """A formula's value, the closed form of a sum, an order, or whether a relation is true, each with its range.

    The formula is text or a SymPy expression. `base` and the keywords are those of `solve`, and an earlier result lends
    its `upper` and its `lambda_min`. The answer is in the Symbols that were passed in, and in plain ones for the rest.

    >>> calculate("sum(1/z, j, 0, n-1)", z="(n-j)/(e*n)")
    e·n·H_n
    >>> calculate("n^2 <= 2^n")
    true for n ≥ 4; false at n = 3
    """
    setting = setting_of(base, options)
    answers = remembered(base) if isinstance(base, Result) else {}
    found = evaluate(formula, setting, answers).calculation
    return in_symbols(found, symbols_of(base, [formula, options]))
