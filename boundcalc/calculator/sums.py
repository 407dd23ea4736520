"""The closed form of a sum that a user writes: equal to the sum where a rule gives that, and else an upper bound.

The range of the index is cut into pieces as the levels are: by residue classes, by cases and at a vertex. On each
piece, the term is summed by the rules of `formula/series.py`, or by those that `levels/sums.py` has for Σ 1/z_j and Σ
ln z_j. The result is compared with direct summation at up to three points before it is returned.

>>> from boundcalc.formula.reading import read
>>> series = read("sum(1/(j*(n-j)), j, 1, n-1)")
>>> found = summed(series, SymbolRange.around(series.free_symbols, []))
>>> found.form.expr, found.form.exact, found.conditions
(2*harmonic(n - 1)/n, True, (n >= 2,))
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Mul, log

from boundcalc.calculator.region import SymbolRange
from boundcalc.formula.build import substitute
from boundcalc.formula.series import Series, closed_sum
from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import at, expanded, linear, split_factors, tidy
from boundcalc.inequalities.scope import Scope
from boundcalc.levels import sums
from boundcalc.levels.extremes import greatest
from boundcalc.levels.factors import Piece
from boundcalc.levels.periods import by_classes
from boundcalc.levels.pieces import along, as_written, narrow_to_values
from boundcalc.levels.sums import Form, exact_form, joined
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.values import is_upper_bound

_MOST_TERMS = 5_000  # of a direct sum that a form is compared with
_COMPARED_SIZES = ((1, 2, 3, 4, 5), (25,), (120,))


class Summed(NamedTuple):
    """A sum's closed `form`, which holds where the region meets the `conditions`.

    If the sum `is_positive`, none of its terms is negative.
    """

    form: Form
    conditions: tuple[Relation, ...]
    is_positive: bool


def summed(series: Series, region: SymbolRange, typical: Values | None = None) -> Summed | None:
    """The sum in closed form, or None if no rule fits or direct summation does not confirm the form.

    Where the rules must choose a case, they take the one that holds at the `typical` values.
    """
    if series.has(J):
        return None
    _, term, letter, first, last = series.written()
    whole, scope = Piece(substitute(term, {letter: J}), first, last), region.scope(typical=typical)
    try:
        scope.require(last - first)
        classes = by_classes(whole, scope)
        if not all(narrow_to_values(piece, scope) for own in classes for piece in as_written(own, scope)):
            return None
        pieces = [part for own in classes for part in along(own, scope)]
        form = joined([_over(piece, scope) for piece in pieces])
        is_positive = all(piece.domain(scope).shows(piece.term) for piece in pieces)
    except NoRule:
        return None
    found = Summed(form, region.added_by(scope), is_positive)
    return found if _agrees(found, series, region) else None


def sums_in(formula: Expr | Relation) -> list[Series]:
    """The sums in a formula that have no closed form yet, in a fixed order. Products are left out."""
    found = (series for series in formula.atoms(Series) if series.args[0].kind == "Sum")
    return sorted(found, key=sympy.default_sort_key)


def rises_with(formula: Expr, part: Expr, region: SymbolRange) -> bool:
    """Whether a larger value for the part is shown not to lower the formula."""
    with suppress(NoRule):
        return bool((line := linear(formula, part)) and region.scope().proves(line[0]))
    return False


def counting_symbols(formula: Expr | Relation) -> set[sympy.Symbol]:
    """The symbols that are an end of a sum, apart from a whole shift, as k is in a sum up to k − 1."""
    ends = [end for series in formula.atoms(Series) for end in series.args[1:3]]
    rounded = [end.args[0] for end in ends if isinstance(end, (sympy.floor, sympy.ceiling))]
    pairs = (end.as_coeff_Add() for end in rounded)
    return {x for shift, x in pairs if shift.is_Integer and isinstance(x, sympy.Symbol)}


def _over(piece: Piece, scope: Scope) -> Form:
    """The sum over one piece, with the term whole or split up: the first exact form, or else the least bound."""
    if piece.count == 1:
        return exact_form(at(piece.term, J, piece.first))
    bounds = []
    for terms in dict.fromkeys([Add.make_args(piece.term), (piece.term,), Add.make_args(expanded(piece.term))]):
        with suppress(NoRule):
            trial = scope.fork()
            form = joined([_of_a_product(replace(piece, term=term), trial) for term in terms])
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
    """The sum of a term that is not split any further. Raises NoRule if no rule fits."""
    if (total := closed_sum(piece.term, J, piece.first, piece.last)) is not None and not total.has(sympy.harmonic):
        return exact_form(total)
    scale, moving = split_factors(piece.term, J)
    if len(moving) == 1 and isinstance(moving[0], log):
        # `log_sum` bounds from below, so a positive multiple of ln x is written as a negative one of ln(1/x).
        scale, argument = (-scale, 1 / moving[0].args[0]) if scope.decide(scale) else (scale, moving[0].args[0])
        below = sums.log_sum(replace(piece, term=argument), scope)
        return replace(exact_form(tidy(scale * below.expr)), exact=below.exact)
    first, last = replace(piece, term=Mul(*moving)).ends()
    body = Piece(Mul(*moving), piece.first + int(first == 0), piece.last - int(last == 0))  # without zeros at its ends
    scope.require(body.last - body.first)
    if (sign := body.domain(scope).sign(body.term, strict=True)) is None:
        raise NoRule
    form = _of_positive_terms(replace(body, term=sign * body.term), scope)
    if scope.proves(sign * scale) or (not form.exact and scope.decide(sign * scale)):
        return form.times(sign * scale)
    if not form.exact:  # a negative factor would turn the bound round
        raise NoRule
    return exact_form(sign * scale * form.expr)


def _of_positive_terms(piece: Piece, scope: Scope) -> Form:
    """The sum by the rules for Σ 1/z_j, or else the number of terms times the greatest one."""
    with suppress(NoRule):
        return sums.reciprocal_sum(replace(piece, term=1 / piece.term), scope)
    return replace(exact_form(piece.count * greatest(piece, scope).value), exact=False)


def _agrees(found: Summed, series: Series, region: SymbolRange) -> bool:
    """Whether direct summation confirms the form. At least one point must have been compared."""
    written, form, compared = series.written(), found.form, 0

    def is_short(point: Values) -> bool:
        return bool(numbers.enclose(written.last - written.first, point) < _MOST_TERMS)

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
