"""A local optimum of any problem. s, p0 and m are the user's."""

from boundcalc.model.descriptions import Problem


class UpToLocalOptimum(Problem):
    """A problem whose last level holds all local optima, which its name alone does not say."""

    target = "The target is a local optimum, which has at least half of the best value. It need not be a global one."


PROBLEM = Problem(
    "a local optimum",
    m="m",
    s="s",
    p0="p0",
    reason="The last level holds the local optima, and the other m − 1 levels the other points, by their fitness."
    " Each of those has a better neighbour, which mutation reaches with probability at least s.",
)
