"""Jump_r: OneMax with a gap of r bits before the optimum."""

from boundcalc.model.descriptions import Problem
from boundcalc.problems.bitwise import ONE_FLIP, flips

PROBLEM = Problem(
    "Jump",
    m="n+1",
    # The paper has n - j + 1 inside the gap, which is too large.
    s=f"(n-j) * {ONE_FLIP} if j < r else (n-j+r) * {ONE_FLIP} if j < n else {flips('r')}",
    reason="Level j holds the strings of fitness j. Inside the gap (j < r), flipping one of the n − j ones gains; on"
    " the slope, flipping one of the n − j + r zeros does; and at j = n, all r zeros must flip.",
    requires=("r >= 2", "r <= n"),
)
