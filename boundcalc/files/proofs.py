"""The proofs in a certificate's file, to JSON and back. Malformed ones raise a ValueError or the like."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from boundcalc.model.certificates import Certificate, LevelChain, Polyline, Proof
from boundcalc.model.windows import Potential, Window, WindowCertificate, WindowProof

_Json = dict[str, Any]


def to_json(certificate: Certificate | WindowCertificate) -> _Json:
    if isinstance(certificate, Certificate):
        return asdict(certificate, dict_factory=lambda items: {k: v for k, v in items if k != "polylines" or v})
    sides = {"upper": certificate.upper, "lower": certificate.lower}
    return {
        "lam": certificate.lam,
        "sides": {name: side and _side_to_json(side) for name, side in sides.items()},
        "single_count": certificate.single_count and to_json(certificate.single_count),
    }


def _side_to_json(side: WindowProof) -> _Json:
    """h is in hexadecimal, as Python limits the length of a decimal. A state's row ends with its depth and its h."""
    states = [[*state, depth, f"{h:x}"] for state, (h, depth) in side.potentials.items()]
    return side.window._asdict() | {"unit": f"{side.unit:x}", "states": states}


def from_json(stored: _Json) -> Certificate | WindowCertificate:
    if "sides" not in stored:
        return _sharp(stored)
    sides = stored["sides"]["upper"], stored["sides"]["lower"]
    upper, lower = (None if side is None else _side(side) for side in sides)
    single_count = None if stored["single_count"] is None else _sharp(stored["single_count"])
    return WindowCertificate(_whole(stored["lam"], 10**12), upper, lower, single_count)


def _whole(value: object, most: int = 10**300, least: int = 0) -> int:
    if type(value) is not int or not least <= value <= most:
        raise ValueError
    return value


def _wholes(stored: Iterable[object], most: int) -> tuple[int, ...]:
    return tuple(_whole(value, most) for value in stored)


def _side(stored: _Json) -> WindowProof:
    sizes = {name: _whole(stored[name], 10**12) for name in Window._fields if name != "grid"}
    potentials = {
        (_whole(level, least=-100), *_wholes(counts, 10**12)): Potential(int(h, 16), _whole(depth))
        for level, *counts, depth, h in stored["states"]
    }
    return WindowProof(Window(grid=_wholes(stored["grid"], 10**12), **sizes), int(stored["unit"], 16), potentials)


def _sharp(stored: _Json) -> Certificate:
    parts = {key: _proof(stored[key]) for key in ("slowest", "least", "tail") if stored[key] is not None}
    generations, rounds = _whole(stored["generations"]), _whole(stored["rounds"])
    return Certificate(upper=_proof(stored["upper"]), **parts, generations=generations, rounds=rounds)


def _proof(stored: _Json) -> Proof:
    chains = [
        LevelChain(_whole(a), _whole(b), _whole(shift, 10**5), tuple(map(float, h)))
        for a, b, shift, h in stored["chains"]
    ]
    polylines = [
        Polyline(_whole(a), _whole(b), _whole(shift, 10**5), _wholes(knots, 10**13), tuple(map(float, h)))
        for a, b, shift, knots, h in stored.get("polylines", ())
    ]
    edges = _wholes(stored["edges"], 10**6 if chains else 10**12)
    return Proof(_whole(stored["lam"], 10**12), edges or (0,), tuple(chains), float(stored["rate"]), tuple(polylines))
