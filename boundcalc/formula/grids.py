"""Levels with two indices: those that the user declares, and those that a remainder j mod d brings with it.

A grid's levels are numbered row by row from 1, so that z_j stays one formula in one level j.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

import sympy
from sympy import Add, Dummy, Expr, Mul, S, Symbol

from boundcalc.formula.build import Opaque, substitute
from boundcalc.formula.series import series
from boundcalc.formula.symbols import J
from boundcalc.model.types import ByLevel

_STEP, _ROWS = Dummy("t", integer=True), Dummy("rows", integer=True, nonnegative=True)


class Index(Dummy):
    """An index that the user has declared. Like j, it is whole and has no sign."""


@cache
def index(name: str) -> Index:
    return Index(name, integer=True)


class Axis(NamedTuple):
    """An index with the two ends of its range."""

    variable: Symbol
    first: Expr
    last: Expr

    @property
    def size(self) -> Expr:
        return self.last - self.first + 1


class Grid(NamedTuple):
    """A term in both indices. A row is one value of the outer index, on which the inner one's ends may depend."""

    term: Expr
    outer: Axis
    inner: Axis

    @property
    def by_level(self) -> Expr:
        """The term as a formula in the level's number."""
        return GridTerm(J, self.term, *self.outer, *self.inner)

    def row(self, outer: Expr) -> Axis:
        """The inner index's range at this value of the outer one."""
        first, last = substitute((self.inner.first, self.inner.last), {self.outer.variable: outer})
        return Axis(self.inner.variable, first, last)

    def at(self, outer: Expr, inner: Expr) -> Expr:
        return substitute(self.term, {self.outer.variable: outer, self.inner.variable: inner})


class GridTerm(Opaque):
    """A grid's term on the level whose number is the first argument. No rule for one index can see into it."""

    @property
    def grid(self) -> Grid:
        _, term, outer, first, last, inner, low, high = self.args
        assert isinstance(outer, Symbol) and isinstance(inner, Symbol)
        return Grid(term, Axis(outer, first, last), Axis(inner, low, high))

    @property
    def free_symbols(self) -> set[Symbol]:
        return super().free_symbols - {self.grid.outer.variable, self.grid.inner.variable}


def grid_of(z: ByLevel) -> Grid | None:
    """The grid of a formula in the level, with whatever is done to its term, as in γ0·s_j, moved inside."""
    if isinstance(z, tuple) or not (nodes := z.atoms(GridTerm)):
        return None
    (node,) = nodes
    return node.grid._replace(term=substitute(z, {node: node.grid.term}))


@lru_cache(maxsize=64)
def levels_in_rows(outer: Axis, inner: Axis, rows: Expr) -> Expr:
    """How many levels the first `rows` rows have, if none of them is empty."""
    width = substitute(inner.size, {outer.variable: outer.first + _STEP - 1})
    return substitute(series("Sum", width, _STEP, S.One, _ROWS), {_ROWS: rows})


# Remainders. The parser writes x mod d as x − d·⌊x/d⌋, and SymPy may scale and merge its terms.


class Remainder(NamedTuple):
    """The remainder (j + shift) mod divisor, in which `floor` is the quotient."""

    floor: Expr
    shift: Expr
    divisor: Expr


def remainders_in(formula: Expr) -> list[Remainder]:
    """Every floor of (j + shift)/divisor in the formula, if at least one of them is part of a remainder."""
    found = []
    for floor in sorted((x for x in formula.atoms(sympy.floor) if x.has(J)), key=sympy.default_sort_key):
        line = floor.args[0]
        if line.is_polynomial(J) and not (slope := line.diff(J)).has(J) and slope != 0:
            found.append(Remainder(floor, sympy.expand_mul(line.xreplace({J: S.Zero}) / slope), 1 / slope))
    return found if any(_cancels(total, x.floor) for x in found for total in formula.atoms(Add)) else []


def _cancels(total: Expr, floor: Expr) -> bool:
    """Whether the floor is a factor of a term, and j leaves the sum when the floor is taken for its argument."""
    is_a_factor = any(floor in Mul.make_args(term) for term in total.args)
    return is_a_factor and not sympy.expand_mul(total.xreplace({floor: floor.args[0]})).has(J)
