"""`verify`: check a saved certificate again, with no search and no solver."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any

from boundcalc.api.portable import from_stored
from boundcalc.api.process import described
from boundcalc.api.question import changed
from boundcalc.api.result import Result
from boundcalc.files import certificates, storage
from boundcalc.formula.symbols import LAM
from boundcalc.methods.sharp.checker import BITS, require
from boundcalc.methods.sharp.dynamics import dynamics_of
from boundcalc.methods.sharp.values import DECLARATION, about, proven
from boundcalc.model.certificates import Refused
from boundcalc.model.records import Answer, Entry, claims_of
from boundcalc.model.setting import Setting
from boundcalc.numeric.context import precision
from boundcalc.report.advice import explaining


def verify(path: Any) -> Result:
    """The sharp bound that a certificate proves. Raises a BoundcalcError if it does not prove what it claims.

    G_j and H_j are derived anew from the question in the file, so only the h of each chain is taken from it.
    """
    stored, claims, certificate = certificates.load(path)
    try:
        setting = changed(Setting(sources=(storage.location(path),)), from_stored(stored))
        algorithm = described(setting)
        with explaining(algorithm.question.setting):
            facts, question = algorithm.facts, algorithm.question
    except (ArithmeticError, AttributeError, TypeError):
        raise Refused("its question is malformed") from None
    require(facts.obstacle is None, "its question has a bound")
    dynamics = dynamics_of(facts)
    require(not facts.missing and all(c.status != "fails" for c in dynamics.conditions), "its question has a bound")
    require(question.values.get(LAM, certificate.upper.lam) == certificate.upper.lam, "λ is the question's")
    with precision(BITS), explaining(question.setting):
        bound = proven(dynamics, certificate, question.formulas.get("confidence"))
    values = claims_of(bound)
    require(claims.keys() == values.keys(), "it claims what it proves")
    for name, claim in claims.items():
        require(_agrees(claim, values[name] or ""), f"it proves {name} = {str(claim)[:30]}")
    notes = ["The certificate is valid: every inequality was checked again in ball arithmetic."]
    if not dynamics.assumed.allows(certificate.upper.lam):
        notes.append("Its λ does not meet the question's assumptions, which the bound does not rest on.")
    entry = Entry(DECLARATION, replace(bound, notes=tuple(notes), about=about(facts)))
    return Result(setting, Answer(facts.subject, facts.parameters, (entry,), question.read, facts.derived()))


def _agrees(claim: Any, proven: str) -> bool:
    """Another version of Arb may round differently. What is shown is always the proven value."""
    try:
        return claim == proven or abs(Decimal(claim) / Decimal(proven) - 1) < Decimal("1e-9")
    except (InvalidOperation, ArithmeticError, TypeError, ValueError):
        return False
