"""Max-CUT, up to a local optimum, which cuts at least half as many edges as the best cut."""

from boundcalc.problems.bitwise import ONE_FLIP
from boundcalc.problems.localoptimum import UpToLocalOptimum

PROBLEM = UpToLocalOptimum(
    "Max-CUT",
    m="edges+1",
    first_level=0,
    s=ONE_FLIP,
    reason="The last level holds the local optima, and level j the other cuts of j edges. Each of those gains by"
    " moving one of the n vertices. The edges are unweighted and not loops.",
)
