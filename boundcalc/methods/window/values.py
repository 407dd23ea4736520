"""A certificate's values, as the checker proves them."""

from __future__ import annotations

from dataclasses import replace

from flint import arb, fmpq

from boundcalc.engine.quantities import rounded, whole
from boundcalc.facts import Facts
from boundcalc.methods.sharp import verifying as sharp
from boundcalc.methods.window import checker
from boundcalc.methods.window.process import BITS, WindowProcess, obstacles
from boundcalc.model.certificates import require
from boundcalc.model.progress import Progress, Watch
from boundcalc.model.records import Bound, Condition, Declaration
from boundcalc.model.windows import WindowCertificate, WindowProof
from boundcalc.numeric.context import precision

SOURCE = "Window bound"
DECLARATION = Declaration(key="window", title="window bound", claim="both", whose="boundcalc", is_symbolic=False)


def _on_drift(name: str, relation: str, proof: WindowProof) -> Condition:
    window, count = proof.window, len(proof.potentials)
    shape = f"{count:,} states: {window.width} counts, on a grid of {len(window.grid)} points"
    return Condition(name, "holds", f"h {relation} 1 + E[h(next)] on {shape if count > 1 else 'a single state'}")


def _ceiling(proof: WindowProof, lam: int) -> float:
    """The largest h, in evaluations."""
    return float(arb(lam) * max(potential.h for potential in proof.potentials.values()) / proof.unit)


def stated(
    process: WindowProcess, certificate: WindowCertificate, upper: fmpq | None, lower: fmpq | None, single: Bound | None
) -> Bound:
    """With the values that the checkers gave for the certificate's parts."""
    with precision(BITS):
        conditions = [*process.conditions, *(single.conditions if single else ())]
    if certificate.upper:
        conditions.append(_on_drift("upper", "≥", certificate.upper))
    if certificate.lower:
        conditions.append(_on_drift("lower", "≤", certificate.lower))
    return Bound(
        SOURCE,
        tuple(dict.fromkeys(conditions)),
        lam=whole(process.lam),
        upper=single.upper if single else None if upper is None else rounded(upper, "up"),
        lower=None if lower is None else rounded(lower, "down"),
        certificate=certificate,
        ceiling=_ceiling(certificate.lower, process.lam) if certificate.lower else None,
    )


def verified(facts: Facts, certificate: WindowCertificate, watch: Watch) -> Bound:
    """Raises Refused if any part fails."""
    lam, by_sharp = certificate.lam, certificate.single_count
    with precision(BITS):
        require(lam >= 1 and not obstacles(facts, lam), "its question has a window bound at this λ")
        process = WindowProcess(facts, lam)
        require(all(c.status != "fails" for c in process.conditions), "its question has a window bound")
    require(all(side.potentials for side in (certificate.upper, certificate.lower) if side), "each side has states")
    require(certificate.upper or certificate.lower or by_sharp, "it has a side")
    require(not (by_sharp and (certificate.upper or by_sharp.upper.lam != lam)), "it has one upper side, at its λ")

    def value(proof: WindowProof | None, is_upper: bool, progress: Progress) -> fmpq | None:
        if proof is None:
            return None
        with precision(min(proof.window.bits, checker.MOST_BITS) + BITS):
            return checker.bound(checker.chain_of(process, proof.window, is_upper), proof, progress)

    with watch("Checking the upper side") as progress:
        upper = value(certificate.upper, True, progress)
    with watch("Checking the lower side") as progress:
        lower = value(certificate.lower, False, progress)
    single = sharp.verified(facts, by_sharp, None) if by_sharp else None
    return replace(stated(process, certificate, upper, lower, single), about="algorithm")
