"""Sorting: the number of pairs in the right order, under a Poisson(1) number of swaps."""

from boundcalc.model.descriptions import Problem

_PAIRS = "(n*(n-1)/2)"
PROBLEM = Problem(
    "Sorting",
    m=f"{_PAIRS} + 1",
    first_level=0,
    s=f"({_PAIRS} - j) / (e*{_PAIRS})",
    p0="1/e",
    reason="Level j holds the permutations with j of the n(n − 1)/2 pairs in order. Mutation makes exactly one swap"
    " with probability 1/e, and swapping a pair that is out of order gains.",
    requires=("n >= 2",),
)
