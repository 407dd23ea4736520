"""Quantities from enclosures and expressions, with the value on the safe side."""

from __future__ import annotations

from sympy import Expr, Piecewise

from boundcalc.formula import unknowns
from boundcalc.formula.build import cases
from boundcalc.formula.grids import Grid, grid_of
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import J, symbol
from boundcalc.model.types import ByLevel


def by_level(letter: str, terms: ByLevel) -> str:
    """`z_j = …` for a sentence, from a formula or the start of a list."""
    if terms == unknowns.term(f"{letter}_j", J):
        return say("{}", terms)
    if grid := grid_of(terms):
        return say("{} = {}", symbol(f"{letter}_{subscript(grid)}"), grid.term)
    if not isinstance(terms, tuple):
        return say("{} = {}", symbol(f"{letter}_j"), terms)
    return say("{} = {}", symbol(f"{letter}_j"), listed([*terms[:6], "…"] if len(terms) > 6 else terms))


def subscript(grid: Grid) -> str:
    return f"{grid.outer.variable.name},{grid.inner.variable.name}"


def level_name(terms: ByLevel) -> str:
    """How a sentence names a level: j, or (j, i)."""
    return say("({}, {})", grid.outer.variable, grid.inner.variable) if (grid := grid_of(terms)) else say("{}", J)


def level_range(terms: ByLevel, first: Expr, last: Expr) -> str:
    """`j runs from 1 to n`, or the like for two indices."""
    if grid := grid_of(terms):
        return say("{} runs from {} to {}, with {} from {} to {}", *grid.outer, *grid.inner)
    return say("{} runs from {} to {}", J, first, last)


def scaled(scale: Expr, terms: ByLevel) -> ByLevel:
    """Each level's term, multiplied inside its case."""
    if grid := grid_of(terms):
        return grid._replace(term=_scaled(scale, grid.term)).by_level
    return tuple(scale * entry for entry in terms) if isinstance(terms, tuple) else _scaled(scale, terms)


def _scaled(scale: Expr, terms: Expr) -> Expr:
    if isinstance(terms, Piecewise):
        return cases([(scale * value, condition) for value, condition in terms.args])
    return scale * terms
