"""Certificates as JSON. The checksum shows any edit; soundness rests on the checkers alone.

A file has a question, and the claims and proofs of one bound. Those of any other bounds are listed under `more`.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from boundcalc.files import storage
from boundcalc.model import limits
from boundcalc.model.certificates import (
    Certificate,
    LevelChain,
    Polyline,
    Potential,
    Proof,
    Refused,
    Window,
    WindowCertificate,
    WindowProof,
)
from boundcalc.model.errors import InputError, LimitError

SCHEMA = 1
_Json = dict[str, Any]


class Part(NamedTuple):
    """One bound's values by their names, and what proves them."""

    claims: _Json
    certificate: Certificate | WindowCertificate


def checksum(content: Mapping[str, object]) -> str:
    body = {key: value for key, value in content.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def save(path: storage.FileName, question: _Json, parts: Sequence[Part], inputs: Iterable[str] = ()) -> None:
    first, *more = ({"claims": claims, "proofs": to_json(certificate)} for claims, certificate in parts)
    content = {"schema": SCHEMA, "question": question, **first} | ({"more": more} if more else {})
    lines = (f' "{key}": {json.dumps(value)}' for key, value in (content | {"sha256": checksum(content)}).items())
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    if len(text) > limits.FILE_BYTES:
        raise LimitError("the certificate would be too large to read again", "Save one for a smaller n.")
    storage.write(path, text, inputs)


def load(path: storage.FileName) -> tuple[_Json, list[Part]]:
    """The question in a certificate's file, and each bound's part."""
    text, name = storage.read_text(path), storage.name_of(path)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or "proofs" not in content:
        raise InputError(f"{name} is not a certificate", "Write one with solve --certificate FILE.")
    if content.get("schema") != SCHEMA:
        raise InputError(f"{name} has a schema other than {SCHEMA}", "A newer boundcalc may read it.")
    if content.get("sha256") != checksum(content):
        raise Refused("it has been changed since it was written: its checksum does not match")
    try:
        stored = content, *content.get("more", ())
        return dict(content["question"]), [Part(dict(x["claims"]), from_json(x["proofs"])) for x in stored]
    except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
        raise Refused("it is malformed") from None


# The proofs, to JSON and back. A malformed one raises a ValueError or the like, which `load` turns into a refusal.


def to_json(certificate: Certificate | WindowCertificate) -> _Json:
    if isinstance(certificate, Certificate):
        return asdict(certificate, dict_factory=lambda items: {k: v for k, v in items if k != "polylines" or v})
    upper, lower = (side and _side_to_json(side) for side in (certificate.upper, certificate.lower))
    single_count = certificate.single_count and to_json(certificate.single_count)
    return {"lam": certificate.lam, "sides": {"upper": upper, "lower": lower}, "single_count": single_count}


def _side_to_json(side: WindowProof) -> _Json:
    """h is in hexadecimal, as Python limits the length of a decimal. A state's row ends with its depth and its h."""
    states = [[*state, depth, f"{h:x}"] for state, (h, depth) in side.potentials.items()]
    return side.window._asdict() | {"unit": f"{side.unit:x}", "states": states}


def from_json(stored: _Json) -> Certificate | WindowCertificate:
    if "sides" not in stored:
        return _sharp(stored)
    upper, lower = (None if (side := stored["sides"][name]) is None else _side(side) for name in ("upper", "lower"))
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
    def head(first: object, last: object, shift: object) -> tuple[int, int, int]:
        return _whole(first), _whole(last), _whole(shift, 10**5)

    chains = tuple(LevelChain(*head(a, b, shift), tuple(map(float, h))) for a, b, shift, h in stored["chains"])
    polylines = tuple(
        Polyline(*head(a, b, shift), _wholes(knots, 10**13), tuple(map(float, h)))
        for a, b, shift, knots, h in stored.get("polylines", ())
    )
    edges = _wholes(stored["edges"], 10**6 if chains else 10**12)
    return Proof(_whole(stored["lam"], 10**12), edges or (0,), chains, float(stored["rate"]), polylines)
