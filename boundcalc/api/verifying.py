"""`verify`: check a saved certificate again, with no search and no solver."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any

from boundcalc.algorithms import choice
from boundcalc.api.portable import from_plain
from boundcalc.api.process import described
from boundcalc.api.question import changed
from boundcalc.api.result import Result
from boundcalc.files import certificates, storage
from boundcalc.formula.symbols import LAM
from boundcalc.methods.sharp.checker import BITS, require
from boundcalc.methods.sharp.dynamics import dynamics_of
from boundcalc.methods.sharp.values import SOURCE, STABLE, proven
from boundcalc.model.certificates import Refused
from boundcalc.model.records import Answer, Bound
from boundcalc.model.setting import Setting
from boundcalc.numeric.context import precision


def verify(path: Any) -> Result:
    """The sharp bound that a certificate proves. Raises a BoundcalcError if it does not prove what it claims.

    G_j and H_j are derived anew from the question in the file, so only the h of each chain is taken from it.
    """
    plain, claims, certificate = certificates.load(path)
    try:
        setting = changed(Setting(sources=(storage.location(path),)), from_plain(plain))
        question, _, operators = described(setting)
        reduction = choice.reduce(question, operators)
    except (ArithmeticError, AttributeError, TypeError):
        raise Refused("its question is malformed") from None
    dynamics = dynamics_of(question, operators, reduction)
    require(not dynamics.missing and all(c.status != "fails" for c in dynamics.conditions), "its question has a bound")
    require(question.values.get(LAM, certificate.upper.lam) == certificate.upper.lam, "λ is the question's")
    with precision(BITS):
        values = proven(dynamics, certificate)
    require(claims.keys() == values.keys(), "it claims what it proves")
    for name, claim in claims.items():
        require(_agrees(claim, values[name].decimal or ""), f"it proves {name} = {str(claim)[:30]}")
    notes = ["The certificate is valid: every inequality was checked again in ball arithmetic."]
    if not dynamics.is_assumed(certificate.upper.lam):
        notes.append("Its λ does not meet the question's assumptions, which the bound does not rest on.")
    stable = replace(STABLE, text=f"{STABLE.text}, with K = {certificate.upper.edges[-1]}")
    bound = Bound(SOURCE, (*dynamics.conditions, stable), notes=tuple(notes), about=dynamics.about, **values)
    return Result(setting, Answer(reduction.subject, reduction.parameters, {"sharp": bound}, read=question.read))


def _agrees(claim: Any, proven: str) -> bool:
    """Another version of Arb may round differently. What is shown is always the proven value."""
    try:
        return claim == proven or abs(Decimal(claim) / Decimal(proven) - 1) < Decimal("1e-9")
    except (InvalidOperation, ArithmeticError, TypeError, ValueError):
        return False
