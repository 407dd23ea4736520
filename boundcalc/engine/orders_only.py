"""The answer to a question in orders, which has no use for closed forms in constants that nobody knows."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

from boundcalc.formula.hidden_constants import hidden_in
from boundcalc.model.records import Bound, Quantity


def in_orders(bound: Bound) -> Bound:
    """A hidden constant stays in an order that has it, as in an exponent, and in a condition that turns on it."""
    quantities = {field.name: getattr(bound, field.name) for field in fields(bound)}
    orders: dict[str, Any] = {
        name: Quantity(order=quantity.order)
        for name, quantity in quantities.items()
        if isinstance(quantity, Quantity) and (quantity.expr is None or hidden_in(quantity.expr) or name == "upper")
    }
    formulas = [q.expr for q in quantities.values() if isinstance(q, Quantity) and q.expr is not None]
    in_order = hidden_in(*[q.order for q in orders.values() if q.order is not None])
    unnamed = {x.name for x in hidden_in(*formulas, *bound.valid_if) - in_order}
    constants = tuple(name for name in bound.constants if name not in unnamed)
    needed = [r for condition in bound.conditions for r in condition.if_met if hidden_in(r)]
    valid_if, lambda_if = ([r for r in own if not hidden_in(r)] for own in (bound.valid_if, bound.lambda_if))
    return replace(bound, constants=constants, valid_if=(*valid_if, *needed), lambda_if=tuple(lambda_if), **orders)
