"""ℓ-Unimodal functions: ℓ values, and a better neighbour for every string that is not optimal."""

from boundcalc.model.descriptions import Problem
from boundcalc.problems.bitwise import ONE_FLIP

PROBLEM = Problem(
    "Unimodal",
    m="ell",
    s=ONE_FLIP,
    reason="Level j holds the strings with the j-th of the ℓ values. Flipping one bit gives a better neighbour.",
    requires=("ell >= 2",),
)
