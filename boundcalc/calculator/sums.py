"""The closed form of a sum that a user writes: equal to it where a rule gives that, and else a bound from above."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import sympy
from sympy import Add, Expr, Mul, log

from boundcalc.calculator.region import SymbolRange, narrow_to_values
from boundcalc.formula.build import substitute
from boundcalc.formula.series import Series, closed_sum
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import at, expanded, linear, split_factors, tidy
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import sums
from boundcalc.levels.extremes import greatest
from boundcalc.levels.factors import Piece
from boundcalc.levels.periods import by_classes
from boundcalc.levels.pieces import along, as_written
from boundcalc.levels.sums import Form
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import is_upper_bound

_MOST_TERMS = 5_000  # of a direct sum that a form is compared with
_COMPARED_SIZES = ((1, 2, 3, 4, 5), (25,), (120,))


@dataclass(frozen=True)
class Summed:
    """The `form` holds in all of the region that meets the `conditions`. If it `is_positive`, no term is negative."""

    form: Form
    conditions: tuple[Relation, ...]
    is_positive: bool


def sums_in(formula: Expr | Relation) -> list[Series]:
    found = (series for series in formula.atoms(Series) if series.args[0].kind == "Sum")
    return sorted(found, key=sympy.default_sort_key)


def summed(series: Series, region: SymbolRange, typical: Values | None = None) -> Summed | None:
    """None if no rule fits, or if its form was not confirmed by direct summation."""
    if series.has(J):
        return None
    _, term, letter, first, last = series.written()
    whole, scope = Piece(substitute(term, {letter: J}), first, last), region.scope(typical)
    try:
        scope.require(last - first)
        classes = by_classes(whole, scope)
        if not all(narrow_to_values(piece, scope) for own in classes for piece in as_written(own, scope)):
            return None
        pieces = [part for own in classes for part in along(own, scope)]
        form = _added([_over(piece, scope) for piece in pieces])
        is_positive = all(piece.domain(scope).shows(piece.term) for piece in pieces)
    except NoRule:
        return None
    found = Summed(form, tuple(c for c in scope.conditions if c not in region.relations), is_positive)
    return found if _agrees(found, series, region) else None


def rises_with(formula: Expr, part: Expr, region: SymbolRange) -> bool:
    """Whether a larger value for the part is shown not to lower the formula."""
    with suppress(NoRule):
        return bool((line := linear(formula, part)) and region.scope().proves(line[0]))
    return False


def _exactly(total: Expr) -> Form:
    return Form(total, True, "", total)


def _added(forms: list[Form]) -> Form:
    expr, simple = Add(*[form.expr for form in forms]), Add(*[form.simple for form in forms])
    return Form(expr, all(form.exact for form in forms), "", simple)


def _over(piece: Piece, scope: Scope) -> Form:
    """As a whole or part by part, whichever is exact or else smaller."""
    if piece.count == 1:
        return _exactly(at(piece.term, J, piece.first))
    bounds = []
    for terms in dict.fromkeys([Add.make_args(piece.term), (piece.term,), Add.make_args(expanded(piece.term))]):
        with suppress(NoRule):
            trial = scope.fork()
            form = _added([_of_a_product(Piece(term, piece.first, piece.last), trial) for term in terms])
            bounds.append((form, trial))
            if form.exact:
                break
    if not bounds:
        raise NoRule
    form, trial = min(bounds, key=lambda pair: (not pair[0].exact, scope.value(pair[0].expr)))
    for condition in trial.conditions:
        scope.record(condition)
    return form


def _of_a_product(piece: Piece, scope: Scope) -> Form:
    if (total := closed_sum(piece.term, J, piece.first, piece.last)) is not None and not total.has(sympy.harmonic):
        return _exactly(total)
    scale, moving = split_factors(piece.term, J)
    if len(moving) == 1 and isinstance(moving[0], log):
        return _of_logarithms(scale, Piece(moving[0].args[0], piece.first, piece.last), scope)
    body = _without_zero_ends(Piece(Mul(*moving), piece.first, piece.last), scope)
    if (sign := body.domain(scope).sign(body.term, strict=True)) is None:
        raise NoRule
    form = _of_positive_terms(Piece(sign * body.term, body.first, body.last), scope)
    if scope.proves(sign * scale) or (not form.exact and scope.decide(sign * scale)):
        return form.times(sign * scale)
    if not form.exact:
        raise NoRule
    return _exactly(sign * scale * form.expr)


def _without_zero_ends(piece: Piece, scope: Scope) -> Piece:
    first, last = piece.ends()
    inner = Piece(piece.term, piece.first + int(first == 0), piece.last - int(last == 0))
    scope.require(inner.last - inner.first)
    return inner


def _of_positive_terms(piece: Piece, scope: Scope) -> Form:
    try:
        return sums.reciprocal_sum(Piece(1 / piece.term, piece.first, piece.last), scope)
    except NoRule:
        total = piece.count * greatest(piece, scope).value
        return Form(total, False, "", total)


def _of_logarithms(scale: Expr, arguments: Piece, scope: Scope) -> Form:
    """The rule bounds a sum of logarithms from below, so it is applied to the side that is subtracted."""
    if scope.decide(scale):
        scale, arguments = -scale, Piece(1 / arguments.term, arguments.first, arguments.last)
    below = sums.log_sum(arguments, scope)
    total = tidy(scale * below.expr)
    return Form(total, below.exact, "", total)


def _agrees(found: Summed, series: Series, region: SymbolRange) -> bool:
    """To find no point is not to pass."""
    _, _, _, first, last = series.written()
    form, compared = found.form, 0

    def is_short(point: Values) -> bool:
        return bool(numbers.enclose(last - first, point) < _MOST_TERMS)

    with suppress(BoundcalcError):
        for preferred in _COMPARED_SIZES:
            if (point := region.point(*found.conditions, accept=is_short, preferred=preferred)) is None:
                break
            direct, claims = numbers.enclose(series, point), ((form.expr, form.exact), (form.simple, False))
            if not all(is_upper_bound(numbers.enclose(claim, point), direct, exact) for claim, exact in claims):
                return False
            compared += 1
        return compared > 0
    return False


def counters(formula: Expr | Relation) -> set[sympy.Symbol]:
    """The symbols that are the end of a sum, but for a whole number, as k is in a sum up to k − 1."""
    ends = [end for series in formula.atoms(Series) for end in series.args[1:3]]
    rounded = [end.args[0] for end in ends if isinstance(end, (sympy.floor, sympy.ceiling))]
    pairs = (end.as_coeff_Add() for end in rounded)
    return {x for shift, x in pairs if shift.is_Integer and isinstance(x, sympy.Symbol)}
