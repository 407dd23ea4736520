"""`verify`: check a saved certificate again, with no search and no solver."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal
from typing import Any

from sympy import Expr

from boundcalc.api.question.question import changed
from boundcalc.api.results.result import Result, from_stored
from boundcalc.api.solution import described
from boundcalc.facts import Facts
from boundcalc.files import certificates, storage
from boundcalc.methods.sharp import checker as sharp
from boundcalc.methods.window import checker as window
from boundcalc.model.certificates import Refused, WindowCertificate, require
from boundcalc.model.records import Answer, Entry, claims_of
from boundcalc.model.setting import Setting
from boundcalc.report.advice import explaining


def verify(path: Any) -> Result:
    """The bounds that a certificate proves. Raises a BoundcalcError if it does not prove what it claims.

    The chains are derived anew from the question in the file, so only their windows and their h are taken from it.
    """
    stored, parts = certificates.load(path)
    try:
        setting = changed(Setting(sources=(storage.location(path),)), from_stored(stored))
        algorithm = described(setting)
        with explaining(algorithm.question.setting):
            facts, question = algorithm.facts, algorithm.question
    except (ArithmeticError, AttributeError, TypeError):
        raise Refused("its question is malformed") from None
    require(len({type(part.certificate) for part in parts}) == len(parts), "it has each bound once")
    with explaining(question.setting):
        entries = tuple(_entry(facts, part, question.formulas.get("confidence")) for part in parts)
    return Result(setting, Answer(facts.subject, facts.parameters, entries, question.read, facts.derived()))


def _entry(facts: Facts, part: certificates.Part, confidence: Expr | None) -> Entry:
    if isinstance(part.certificate, WindowCertificate):
        method, bound = window.DECLARATION, window.verified(facts, part.certificate)
    else:
        method, bound = sharp.DECLARATION, sharp.verified(facts, part.certificate, confidence)
    values = claims_of(bound)
    require(part.claims.keys() == values.keys(), "it claims what it proves")
    for name, claim in part.claims.items():
        require(_agrees(claim, values[name] or ""), f"it proves {name} = {str(claim)[:30]}")
    notes = "The certificate is valid: every inequality was checked again, with safe rounding.", *bound.notes
    return Entry(method, replace(bound, notes=notes))


def _agrees(claim: Any, proven: str) -> bool:
    """Another version of Arb may round differently. What is shown is always the proven value."""
    try:
        return claim == proven or abs(Decimal(claim) / Decimal(proven) - 1) < Decimal("1e-9")
    except (ArithmeticError, TypeError, ValueError):
        return False
