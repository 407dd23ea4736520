"""The problems, by the names that users give."""

from boundcalc.components.problems import (
    jump,
    leadingones,
    linear,
    localoptimum,
    maxcut,
    maxsat,
    onemax,
    royalroad,
    sorting,
    unimodal,
)

PROBLEMS = {
    "onemax": onemax.PROBLEM,
    "leadingones": leadingones.PROBLEM,
    "linear": linear.PROBLEM,
    "unimodal": unimodal.PROBLEM,
    "jump": jump.PROBLEM,
    "royalroad": royalroad.PROBLEM,
    "sorting": sorting.PROBLEM,
    "maxsat": maxsat.PROBLEM,
    "maxcut": maxcut.PROBLEM,
    "localoptimum": localoptimum.PROBLEM,
    "weighted-maxsat": maxsat.WEIGHTED,
    "weighted-maxcut": maxcut.WEIGHTED,
}
