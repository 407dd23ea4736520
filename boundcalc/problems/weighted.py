"""Max-SAT and Max-CUT with whole weights of any sign, up to a local optimum. `weight` is the sum of their sizes.

The fitness is a whole number in a range of that length, so the local-optimum corollary holds with m = weight + 1.
"""

from boundcalc.problems.bitwise import ONE_FLIP
from boundcalc.problems.localoptimum import UpToLocalOptimum


class Weighted(UpToLocalOptimum):
    """A local optimum has half of the best value only if no weight is negative, which an instance tells."""

    target = "The target is a local optimum. It need not be a global one."


def _reason(points: str, move: str) -> str:
    return (
        f"The last level holds the local optima, and level j the other {points} that are worth j more than the sum of"
        f" the negative weights. Each of those gains by {move}. The weights are whole, and their sizes sum to weight."
    )


MAXSAT = Weighted(
    "weighted Max-SAT", m="weight+1", first_level=0, s=ONE_FLIP, reason=_reason("assignments", "flipping one variable")
)
MAXCUT = Weighted(
    "weighted Max-CUT", m="weight+1", first_level=0, s=ONE_FLIP, reason=_reason("cuts", "moving one of the n vertices")
)
