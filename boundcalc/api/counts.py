"""Symbols that are whole by their place: the ends of an index's range, and the divisor of a remainder."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from sympy import Add, Expr, Symbol

from boundcalc.formula.build import substitute
from boundcalc.formula.display import show
from boundcalc.formula.grids import Index
from boundcalc.formula.remainders import remainders_in
from boundcalc.formula.symbols import J
from boundcalc.model.setting import Question


def with_whole_counts(question: Question, ends: Iterable[Expr]) -> Question:
    """Each such symbol is defined as a whole one of the same name.

    One that was given another kind of value stays as it is.
    """
    levels = [f for letter in ("z", "s") if isinstance(f := question.formulas.get(letter), Expr)]
    divisors = {r.divisor for formula in levels for r in remainders_in(formula) if isinstance(r.divisor, Symbol)}
    terms = [term for end in ends for term in Add.make_args(end)]
    in_ends = {x for term in terms for x in (term, -term) if isinstance(x, Symbol) and not isinstance(x, Index)}
    whole: dict[Symbol, Symbol] = {
        x: Symbol(x.name, positive=True, integer=True)
        for x in sorted((in_ends | divisors) - {J}, key=str)
        if not x.is_integer and x.is_positive and (x not in question.values or question.values[x].is_Integer)
    }
    free = divisors - question.values.keys()
    if not whole:
        return question
    notes = [f"{show(x)} is read as a whole number, as it is a period." for x in whole if x in free - in_ends]
    return replace(
        question,
        formulas={name: substitute(formula, whole) for name, formula in question.formulas.items()},
        definitions={**{x: substitute(formula, whole) for x, formula in question.definitions.items()}, **whole},
        values={whole.get(x, x): value for x, value in question.values.items()},
        assumptions=substitute(question.assumptions, whole),
        keep=frozenset(whole.get(x, x) for x in question.keep),
        read=question.read._replace(notes=(*question.read.notes, *notes)),
    )
