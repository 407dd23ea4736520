"""RoyalRoad_r: the number of blocks of r bits that hold only ones."""

from boundcalc.model.descriptions import Problem
from boundcalc.problems.bitwise import flips

PROBLEM = Problem(
    "RoyalRoad",
    m="n/r+1",
    first_level=0,
    s=f"(n/r-j) * {flips('r')}",
    reason="Level j holds the strings with j full blocks. Flipping the zeros of one of the n/r − j other blocks, and"
    " nothing else, leaves it. With χ/n ≤ 1/2, a block of r zeros is the least likely to fill.",
    requires=("r <= n", "n/r == floor(n/r)"),
)
