"""The region of a formula in the calculator: its symbols are positive, and meet what the user has assumed.

A rule works in a `Scope` that starts as the region, and may narrow it. The answer then names the added conditions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sympy import Symbol

from boundcalc.formula.symbols import LAM, MU, N, symbol, symbols_in
from boundcalc.inequalities import witness
from boundcalc.inequalities.scope import Scope
from boundcalc.model.types import Relation, Values

SIZES = frozenset({N, LAM, MU, symbol("m")})


@dataclass(frozen=True)
class SymbolRange:
    """The positive values of the `symbols` that meet the `relations`. The `sizes` among them are typically large."""

    symbols: frozenset[Symbol]
    relations: tuple[Relation, ...]
    sizes: frozenset[Symbol]

    @classmethod
    def around(
        cls, symbols: Iterable[Symbol], relations: Sequence[Relation], sizes: Iterable[Symbol] = ()
    ) -> SymbolRange:
        """The region of these symbols, with the relations that bear on them, directly or through other symbols."""
        reached = set(symbols)
        while more := symbols_in(*[r for r in relations if r.free_symbols & reached]) - reached:
            reached |= more
        bearing = tuple(dict.fromkeys(r for r in relations if r.free_symbols & reached))
        return cls(frozenset(reached), bearing, (SIZES | set(sizes)) & reached)

    def scope(self, *further: Relation, typical: Values | None = None) -> Scope:
        """A new scope for the prover, which knows the region's relations and the further ones."""
        scope = Scope(self.symbols, self.sizes, typical or {})
        for relation in (*self.relations, *further):
            scope.record(relation)
        return scope

    def added_by(self, scope: Scope) -> tuple[Relation, ...]:
        """The conditions by which a derivation has narrowed one of this region's scopes."""
        return tuple(condition for condition in scope.conditions if condition not in self.relations)

    def point(
        self, *further: Relation, accept: Callable[[Values], bool] = lambda _: True, preferred: Sequence[int] = ()
    ) -> Values | None:
        """A point of the region that is proven to meet the further relations too, or None if none was found."""
        whole_sizes = {x for x in self.sizes if x.is_integer}
        return witness.find([*self.relations, *further], {}, whole_sizes, self.symbols, accept, preferred)

    def contains(self, point: Values) -> bool:
        return all(witness.is_true(relation, point) for relation in self.relations)

    def ties(self, x: Symbol) -> bool:
        """Whether a relation has this symbol together with another."""
        return any(x in relation.free_symbols and len(relation.free_symbols) > 1 for relation in self.relations)
