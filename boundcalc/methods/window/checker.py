"""The checker. Every value of the window bound comes from here, in whole numbers. It trusts no part of a proof.

On each state, h ≥ 0 must have h ≥ unit + E[h(next)] for the upper side, and h ≤ unit + E[h(next)] for the lower, where
h is 0 once the last level is met. A step that is left out, or that leads to a state without an h, counts as one to the
bottom for the upper side, and as one to the last level for the lower.
"""

from __future__ import annotations

from itertools import pairwise
from operator import mul

from flint import fmpq

from boundcalc.methods.window.chain import Successors, WindowChain
from boundcalc.methods.window.process import WindowProcess
from boundcalc.model.certificates import Refused, require
from boundcalc.model.progress import Progress
from boundcalc.model.windows import Window, WindowProof

MOST_BITS = 12_000
MOST_WIDTH = 12
MOST_POINTS = 2_000


def chain_of(process: WindowProcess, window: Window, is_upper: bool) -> WindowChain:
    grid = window.grid
    require(not process.is_too_large, "the levels are within the limit")
    require(1 < len(grid) <= MOST_POINTS and grid[0] == 0 and grid[-1] == process.lam, "the grid runs from 0 to λ")
    require(all(a < b for a, b in pairwise(grid)) and 1 <= window.quorum <= process.lam, "it rises, and K fits")
    require(window.above >= 0 and window.below >= 0 and 2 <= window.width <= MOST_WIDTH, "the width is in range")
    require(1 <= window.digits <= window.bits <= MOST_BITS, "the precision is in range")
    if is_upper:
        require(window.floor == 0, "the upper side lifts no member")
    else:
        require(not process.no_lower_side, "the question has a lower side")
        require(window.quorum == 1 and 0 <= window.floor < process.top, "the lower side drops no member")
    return WindowChain(process, window, is_upper)


def bound(chain: WindowChain, proof: WindowProof, progress: Progress) -> fmpq:
    """On E[T], from the chain's side."""
    window, potentials, points = chain.window, proof.potentials, set(chain.window.grid)
    start, steps = chain.start(), list[Successors]()
    for state, (own, depth) in potentials.items():
        is_state = len(state) == 1 + window.width and window.floor <= state[0] + window.below < chain.process.top
        require(is_state and points.issuperset(state[1:]) and 0 <= depth <= window.bits, "each state is the window's")
        require(own >= 0, "h is not negative")
        steps.append(chain.step(state, depth))
        progress(len(steps), len(potentials))
    bottom = potentials.get(chain.states[chain.bottom])
    require(proof.unit > 0 and (bottom or not chain.is_upper), "there is a unit, and an h for the bottom")
    otherwise = bottom.h if bottom and chain.is_upper else 0
    h = [potentials[state].h if state in potentials else otherwise for state in chain.states]

    def mean(step: Successors) -> int:
        """E[h(next)], times 2^bits."""
        return sum(map(mul, step.chances, map(h.__getitem__, step.targets))) + step.left_out * otherwise

    for (state, (own, _)), step in zip(potentials.items(), steps, strict=True):
        surplus = ((own - proof.unit) << step.bits) - mean(step)
        if surplus < 0 if chain.is_upper else surplus > 0:
            raise Refused(f"the inequality does not hold at the state {state}")
    return fmpq(chain.process.lam * mean(start), proof.unit << start.bits)
