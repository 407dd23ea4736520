"""LeadingOnes: the length of the first run of ones."""

from boundcalc.model.descriptions import Problem
from boundcalc.problems.bitwise import ONE_FLIP

PROBLEM = Problem(
    "LeadingOnes",
    m="n+1",
    first_level=0,
    s=ONE_FLIP,
    reason="Level j holds the strings with j leading ones. Flipping the first zero, and nothing else, leaves it.",
    # Both parents have the first j ones, and one of a mask's two children takes the next from the better parent.
    epsilon="1/2",
)
