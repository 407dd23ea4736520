"""An answer as plain data, for JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from boundcalc.formula.display import latex, source
from boundcalc.model.records import Answer, Asymptotic, Bound, Line, Quantity, Simulation, Step
from boundcalc.report import reading

SCHEMA = 1
_QUANTITIES = (
    "lambda_min",
    "upper",
    "lambda_min_short",
    "upper_short",
    "lower",
    "delta",
    "gamma0",
    "gamma1",
    "psi0",
    "z_min",
    "waiting",
    "takeover",
    "worst_case_at_least",
    "budget",
    "deviation",
)


def quantity(q: Quantity | None) -> dict[str, str | None] | None:
    if q is None:
        return None
    forms: dict[str, Any] = {"expr": (source, q.expr), "latex": (latex, q.expr), "order": (source, q.order)}
    return {key: None if expr is None else write(expr) for key, (write, expr) in forms.items()} | {"value": q.decimal}


def _simple(q: Quantity | None) -> dict[str, str | None] | None:
    return quantity(Quantity(q.simple)) if q and q.simple is not None else None


def _asymptotic(a: Asymptotic) -> dict[str, Any]:
    orders = {"lambda": source(a.lam), "runtime": source(a.runtime)}
    return orders | {"n0": a.n0, "text": a.text, "only_if": [source(relation) for relation in a.only_if]}


def bound(b: Bound) -> dict[str, Any]:
    return {
        "source": b.source,
        "status": b.status,
        "refuted": b.refuted,
        "about": b.about,
        "lambda": quantity(b.lam),
        **{name: quantity(getattr(b, name)) for name in _QUANTITIES},
        "upper_is_exact": b.upper.exact if b.upper and b.upper.expr is not None else None,
        "upper_simple": _simple(b.upper),
        "lambda_min_simple": _simple(b.lambda_min),
        "coarsened": b.coarsened,
        "valid_if": [source(relation) for relation in b.valid_if],
        "short_if": [source(relation) for relation in b.short_if],
        "lambda_if": [source(relation) for relation in b.lambda_if],
        "order_if": [source(relation) for relation in b.order_if],
        "constants": list(b.constants),
        "conditions": [
            {"name": c.name, "status": c.status, "text": c.text, "remedy": c.remedy or None} for c in b.conditions
        ],
        "costliest_levels": [cost._asdict() | {"indices": dict(cost.indices)} for cost in b.costliest],
        "notes": list(b.notes),
        "asymptotic": _asymptotic(b.asymptotic) if b.asymptotic and b.upper else None,
    }


def steps(derivation: Sequence[Step]) -> list[dict[str, Any]]:
    def line(x: Line) -> dict[str, Any]:
        left, right = (None if side is None else source(side) for side in (x.left, x.right))
        return {"left": left, "relation": x.relation or None, "right": right, "reason": x.reason}

    return [{"title": step.title, "lines": list(map(line, step.lines))} for step in derivation]


def simulation(s: Simulation) -> dict[str, Any]:
    fields = {"lambda" if name == "lam" else name: value for name, value in vars(s).items()}
    lists: dict[str, Any] = {
        "ci": list(s.ci),
        "audited": list(s.audited),
        "violations": [v._asdict() for v in s.violations],
    }
    lists |= {"levels": [level._asdict() for level in s.levels], "notes": list(s.notes)}
    lists |= {"times": [run._asdict() for run in s.times]}
    return fields | lists | {"tested": list(s.tested), "instance": s.instance or None}


def answer(a: Answer) -> dict[str, Any]:
    bounds = a.bounds
    return {
        "schema": SCHEMA,
        "parameters": {name: quantity(q) for name, q in a.parameters.items()},
        "bounds": {method.key: bound(bounds[method.key]) | {"whose": method.whose} for method, _ in a.entries},
        "read": reading.data(a.read),
        "levels": [level._asdict() for level in a.levels] or None,
        "regime": a.regime and a.regime._asdict(),
    }
