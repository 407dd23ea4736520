"""What an answer leaves for later formulas."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from sympy import Expr, S
from sympy.core.function import AppliedUndef

from boundcalc.api.plain import plain
from boundcalc.api.question import read_question
from boundcalc.api.result import Result
from boundcalc.engine.region import SIZES
from boundcalc.formula.adoption import Adoption
from boundcalc.formula.build import compare
from boundcalc.formula.reading import read
from boundcalc.formula.symbols import LAM
from boundcalc.formula.vocabulary import Extras
from boundcalc.model.records import Bound, Quantity
from boundcalc.model.types import Relation, Values


class RememberedOrder(NamedTuple):
    """It holds where `valid_if` does, and for a λ of at least the order `population`.

    The `constants` are fixed, and some of them at these `values`.
    """

    expr: Expr
    constants: tuple[str, ...]
    values: Values
    valid_if: tuple[Relation, ...]
    population: Expr | None


class Remembered(NamedTuple):
    """A closed form is a bound only where the relations of `valid_if` hold.

    The `order` of a value that `is_result` of a command is the one that was found there, or there is none.
    """

    value: Expr
    valid_if: tuple[Relation, ...] = ()
    order: RememberedOrder | None = None
    is_result: bool = False
    has_unknowns: bool = False  # then it has no value that could be used


def number(quantity: Quantity | None) -> Remembered | None:
    """The printed decimal, which is on the safe side."""
    return Remembered(read(quantity.decimal), is_result=True) if quantity and quantity.decimal else None


def runtime(result: Result) -> Remembered | None:
    bound = _first(result)
    if result.upper and result.upper.expr is not None and result.upper.expr.atoms(AppliedUndef):
        return Remembered(S.NaN, has_unknowns=True)
    least = bound.lambda_min or Quantity()
    large_enough = [] if least.expr is None else [compare(LAM, ">=", _ours(least.expr))]
    order = _order_as_remembered(result.upper, result, least.order)
    return _held(result.upper, [*map(_ours, bound.valid_if), *large_enough], order)


def least_population(result: Result) -> Remembered | None:
    bound = _first(result)
    valid_if = [relation for relation in map(_ours, bound.valid_if) if not relation.has(LAM)]
    return _held(bound.lambda_min, valid_if, _order_as_remembered(bound.lambda_min, result, None))


def population(result: Result) -> Remembered | None:
    return _held(_first(result).lam, (), None)


def _first(result: Result) -> Bound:
    return next(iter(result.bounds.values()))


def _held(quantity: Quantity | None, valid_if: Iterable[Relation], order: RememberedOrder | None) -> Remembered | None:
    if found := number(quantity):
        return found._replace(order=order)
    if not quantity or quantity.expr is None or (formula := _ours(quantity.expr)) == LAM:
        return None
    return Remembered(formula, tuple(valid_if), order, is_result=True)


def _order_as_remembered(quantity: Quantity | None, result: Result, least: Expr | None) -> RememberedOrder | None:
    if not quantity or quantity.order is None:
        return None
    bound, order = _first(result), _ours(quantity.order)
    given = read_question(result._setting).values if bound.constants else {}
    values = {x: value for x, value in given.items() if x.name in bound.constants}
    ranges = [r for r in map(_ours, bound.valid_if) if not r.free_symbols & (SIZES | order.free_symbols)]
    valid_if = (*ranges, *map(_ours, bound.order_if))
    return RememberedOrder(order, bound.constants, values, valid_if, None if least is None else _ours(least))


def _ours(given: Any) -> Any:
    """A result's expression in our symbols again. Each of its names is a symbol."""
    return Adoption("", frozenset(x.name for x in given.free_symbols), Extras(orders=True)).of(plain(given))
