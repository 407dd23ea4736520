"""One file a problem: its m, s_j and p0, with the reason."""

from boundcalc.problems import (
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
    weighted,
)

_MODULES = onemax, leadingones, linear, unimodal, jump, royalroad, sorting, maxsat, maxcut, localoptimum
PROBLEMS = {module.__name__.rpartition(".")[2]: module.PROBLEM for module in _MODULES}
PROBLEMS |= {"weighted-maxsat": weighted.MAXSAT, "weighted-maxcut": weighted.MAXCUT}
