"""OneMax: the number of ones."""

from boundcalc.model.descriptions import Problem
from boundcalc.problems.bitwise import ONE_FLIP

PROBLEM = Problem(
    "OneMax",
    m="n+1",
    first_level=0,
    s=f"(n-j) * {ONE_FLIP}",
    reason="Level j holds the strings with j ones. Flipping one of the n − j zeros, and nothing else, leaves it.",
    # The two children of a mask share their parents' ones, so one of them has at least half.
    epsilon="1/2",
)
