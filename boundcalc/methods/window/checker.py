"""The checker. Every value of the window bound comes from here, in whole numbers. It trusts no part of a proof.

On each state, h ≥ 0 must have h ≥ unit + E[h(next)] for the upper side, and h ≤ unit + E[h(next)] for the lower, where
h is 0 once the last level is met. A step that is left out, or that leads to a state without an h, counts as one to the
bottom for the upper side, and as one to the last level for the lower.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from operator import mul

from flint import arb, fmpq

from boundcalc.facts import Facts
from boundcalc.methods.sharp import checker as sharp
from boundcalc.methods.window.chain import Successors, WindowChain, WindowProcess, obstacles
from boundcalc.model.certificates import Refused, Window, WindowCertificate, WindowProof, require
from boundcalc.model.progress import Progress, watched
from boundcalc.model.records import Bound, Condition, Declaration
from boundcalc.numeric.rounding import precision
from boundcalc.numeric.values import rounded, whole

SOURCE = "Window bound"
DECLARATION = Declaration(key="window", title="window bound", claim="both", whose="boundcalc", is_symbolic=False)
BITS = 96  # the precision of the balls, beyond a window's own bits
MOST_BITS, MOST_WIDTH, MOST_POINTS = 12_000, 12, 2_000  # the limits on a window


def chain_of(process: WindowProcess, window: Window, is_upper: bool) -> WindowChain:
    """The chain with this window. Raises Refused if the theorem does not cover the window on this side."""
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
    """The bound on E[T] from the chain's side. Raises Refused unless the proof's inequality holds at every state."""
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


def stated(
    process: WindowProcess, certificate: WindowCertificate, upper: fmpq | None, lower: fmpq | None, single: Bound | None
) -> Bound:
    """The bound with the values that the checkers gave for the certificate's parts. Use it inside `precision`."""
    conditions, ceiling = [*process.conditions, *(single.conditions if single else ())], None
    for name, relation, proof in (("upper", "≥", certificate.upper), ("lower", "≤", certificate.lower)):
        if proof:
            window, count = proof.window, len(proof.potentials)
            shape = f"{count:,} states: {window.width} counts, on a grid of {len(window.grid)} points"
            text = f"h {relation} 1 + E[h(next)] on {shape if count > 1 else 'a single state'}"
            conditions.append(Condition(name, "holds", text))
    if proof := certificate.lower:  # its largest h, in evaluations
        ceiling = float(arb(process.lam) * max(potential.h for potential in proof.potentials.values()) / proof.unit)
    return Bound(
        SOURCE,
        tuple(dict.fromkeys(conditions)),
        lam=whole(process.lam),
        upper=single.upper if single else None if upper is None else rounded(upper, "up"),
        lower=None if lower is None else rounded(lower, "down"),
        certificate=certificate,
        ceiling=ceiling,
    )


def verified(facts: Facts, certificate: WindowCertificate) -> Bound:
    """The bound that a stored certificate proves of its question. Raises Refused if any part fails."""
    lam, by_sharp = certificate.lam, certificate.single_count

    def value(proof: WindowProof, is_upper: bool) -> fmpq:
        task, bits = f"Checking the {'upper' if is_upper else 'lower'} side", min(proof.window.bits, MOST_BITS)
        with watched(task) as progress, precision(bits + BITS):
            return bound(chain_of(process, proof.window, is_upper), proof, progress)

    with precision(BITS):
        require(lam >= 1 and not obstacles(facts, lam), "its question has a window bound at this λ")
        process = WindowProcess(facts, lam)
        require(all(c.status != "fails" for c in process.conditions), "its question has a window bound")
        require(all(side.potentials for side in (certificate.upper, certificate.lower) if side), "each side has states")
        require(certificate.upper or certificate.lower or by_sharp, "it has a side")
        require(not (by_sharp and (certificate.upper or by_sharp.upper.lam != lam)), "it has one upper side, at its λ")
        upper = value(certificate.upper, True) if certificate.upper else None
        lower = value(certificate.lower, False) if certificate.lower else None
        single = sharp.verified(facts, by_sharp, None) if by_sharp else None
        return replace(stated(process, certificate, upper, lower, single), about="algorithm")
