"""Each level's part of Theorem 1's bound, as estimates for a plot."""

from __future__ import annotations

from typing import Any

from boundcalc.engine.evaluation import Evaluation
from boundcalc.formula.symbols import LAM
from boundcalc.numeric.terms import Z
from boundcalc.numeric.values import estimate
from boundcalc.theorems import theorem1

_MOST_LEVELS = 1_000


def level_costs(evaluation: Evaluation) -> tuple[list[int], list[Any], list[Any]]:
    """The levels, their takeover and their waiting. Of many levels, an even sample and the costliest are taken."""
    terms, scale = evaluation.terms, theorem1.factor(evaluation.delta)
    assert terms and evaluation.least
    span = terms.last - terms.first
    levels = sorted(
        {terms.first + span * i // _MOST_LEVELS for i in range(_MOST_LEVELS + 1)} | {evaluation.least.index}
    )
    points = [{**evaluation.values, Z: terms.at(j)} for j in levels]
    takeover, waiting = scale * LAM * theorem1.takeover_term(Z, evaluation.delta), scale / Z
    return levels, [estimate(takeover, point) for point in points], [estimate(waiting, point) for point in points]
