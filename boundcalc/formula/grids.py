"""Levels with two indices. They are numbered row by row from 1, so that z_j stays one formula in one level j."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

from sympy import Dummy, Expr, S, Symbol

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
