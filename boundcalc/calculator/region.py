"""The values that the symbols of a bare formula may take: positive ones, within some relations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy
from sympy import Expr, S, Symbol

from boundcalc.formula.series import Series
from boundcalc.formula.symbols import LAM, MU, N, symbol, symbols_in
from boundcalc.inequalities import witness
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.levels.factors import Piece
from boundcalc.levels.pieces import NoValue, require_values
from boundcalc.model.errors import NoRule
from boundcalc.model.types import Relation, Values

SIZES = frozenset({N, LAM, MU, symbol("m")})


@dataclass(frozen=True)
class SymbolRange:
    """`sizes` are the symbols that are typically large."""

    symbols: frozenset[Symbol]
    relations: tuple[Relation, ...]
    sizes: frozenset[Symbol]

    @classmethod
    def around(
        cls, symbols: Iterable[Symbol], relations: Sequence[Relation], sizes: Iterable[Symbol] = ()
    ) -> SymbolRange:
        """With those of the relations that bear on these symbols, directly or through others."""
        reached = set(symbols)
        while more := symbols_in(*[r for r in relations if r.free_symbols & reached]) - reached:
            reached |= more
        bearing = tuple(dict.fromkeys(r for r in relations if r.free_symbols & reached))
        return cls(frozenset(reached), bearing, (SIZES | set(sizes)) & reached)

    def scope(self, typical: Values | None = None) -> Scope:
        scope = Scope(self.symbols, self.sizes, typical or {})
        for relation in self.relations:
            scope.record(relation)
        return scope

    def point(
        self, *further: Relation, accept: Callable[[Values], bool] = lambda _: True, preferred: Sequence[int] = ()
    ) -> Values | None:
        """Values in it that are proven to meet the further relations too."""
        whole_sizes = {x for x in self.sizes if x.is_integer}
        return witness.find([*self.relations, *further], {}, whole_sizes, self.symbols, accept, preferred)

    def contains(self, point: Values) -> bool:
        return all(witness.is_true(relation, point) for relation in self.relations)

    def ties(self, x: Symbol) -> bool:
        """Whether a relation has this symbol together with another."""
        return any(x in relation.free_symbols and len(relation.free_symbols) > 1 for relation in self.relations)

    def implies(self, relation: Relation) -> bool:
        with suppress(NoRule):
            return relation in self.relations or bool((side := gap(relation)) and self.scope().proves(*side))
        return False


def narrow_to_values(piece: Piece, scope: Scope) -> bool:
    """Narrow the scope to where the term has a value throughout. False if that range was not found."""
    with suppress(NoValue, NoRule):
        parts = sympy.preorder_traversal(piece.term)
        tops = [part.args[0] for part in parts if type(part).__name__ in ("LambertW", "binomial")]
        is_known = not piece.term.has(Series) and all(map(piece.domain(scope).shows, tops))
        return is_known and require_values(piece, scope)
    return False


def narrow_to_a_value(formula: Expr, scope: Scope) -> bool:
    """As `narrow_to_values`, for a formula without j."""
    return narrow_to_values(Piece(formula, S.One, S.One), scope)
