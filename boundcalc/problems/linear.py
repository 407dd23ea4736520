"""Linear functions with positive weights."""

from boundcalc.model.descriptions import Problem
from boundcalc.problems.bitwise import ONE_FLIP

PROBLEM = Problem(
    "Linear",
    m="n+1",
    first_level=0,
    s=ONE_FLIP,
    reason="Level j holds the strings that are worth the j largest weights, but not the j + 1 largest. One of those"
    " j + 1 bits is 0, and flipping it, and nothing else, leaves the level.",
)
