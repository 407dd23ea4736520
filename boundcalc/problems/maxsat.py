"""Max-SAT, up to a local optimum, which satisfies at least half as many clauses as the best assignment."""

from boundcalc.problems.bitwise import ONE_FLIP
from boundcalc.problems.localoptimum import UpToLocalOptimum

PROBLEM = UpToLocalOptimum(
    "Max-SAT",
    m="clauses+1",
    first_level=0,
    s=ONE_FLIP,
    reason="The last level holds the local optima, and level j the other assignments that satisfy j clauses. Each of"
    " those gains by flipping one variable. The clauses are unweighted and not empty.",
)
