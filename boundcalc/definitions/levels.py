"""The levels of a fitness function for all n, and the range of its symbols in which they are proven.

`stretches.py` cuts the formula, `moves.py` finds its optima and an improving move for every other number of ones,
`entries.py` lists the s_j, and `kinds.py` does all that for a whole string or for blocks. Each step proposes at a
typical point, and narrows the range to where its proposal is proven. This file chooses that point. For Cliff:

>>> from boundcalc.formula.reading import read
>>> from boundcalc.formula.symbols import N
>>> found = derive(Definition(read("j if j <= n-3 else j - 5/2"), N), {}, frozenset(), ())
>>> found.s, found.m, [flips.number for flips in found.chances.values()]
(Piecewise((_chance0*(-j + n), j < n), (_chance1, True)), n + 2, [1, 3])
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice, permutations, product

from sympy import Add, Expr, Rational, S, Symbol, ceiling, floor

from boundcalc.definitions.kinds import KINDS
from boundcalc.definitions.records import DefinedLevels, Definition, put_in
from boundcalc.definitions.stretches import NoLevels, Reasoner, Unproven
from boundcalc.formula.build import compare
from boundcalc.formula.symbols import known, symbols_in
from boundcalc.inequalities.algebra import expanded, is_whole, linear
from boundcalc.inequalities.domain import Side
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.inequalities.witness import is_true
from boundcalc.levels.premises import being_whole
from boundcalc.model.errors import NoRule
from boundcalc.model.types import Relation, Values

_PARAMETER = 55_440  # the least typical value of a parameter. It has many divisors, and is far below the typical n
_MOST_POINTS = 8  # that are tried as the typical one


def derive(
    definition: Definition, values: Values, pinned: frozenset[Symbol], assumptions: tuple[Relation, ...]
) -> DefinedLevels | None:
    """Derive the levels with every symbol free but the `pinned`. None if the range found does not have the `values`.

    If the moves depend on a remainder of n, as for a cliff at n/3, the range is that of its multiples.
    """
    found = _in_general(*put_in((definition, assumptions), {x: values[x] for x in pinned}))
    counts = [being_whole(x) for x in (found.definition.size, found.definition.blocks) if not is_whole(x)]
    found = found._replace(conditions=(*found.conditions, *counts))
    return found if all(is_true(r, values) for r in found.conditions if known(values, r)) else None


@lru_cache(maxsize=16)
def _in_general(definition: Definition, assumptions: tuple[Relation, ...]) -> DefinedLevels:
    found, divisors = _richest(definition, assumptions), dict[Symbol, int]()
    for part in (*found.conditions, *[flips.number for flips in found.chances.values()]):
        for term in (term for x in part.atoms(floor, ceiling) for term in Add.make_args(expanded(x.args[0]))):
            scale, x = term.as_coeff_Mul()
            if isinstance(x, Symbol) and x.is_integer and isinstance(scale, Rational):
                divisors[x] = math.lcm(divisors.get(x, 1), scale.q)
    if not divisors:
        return found
    scaled = put_in((definition, assumptions), {x: divisor * x for x, divisor in divisors.items()})
    found = put_in(_richest(*scaled), {x: x / divisor for x, divisor in divisors.items()})
    multiples = [being_whole(x / divisors[x]) for x in sorted(divisors, key=str)]
    return found._replace(conditions=(*found.conditions, *multiples))


def _richest(definition: Definition, assumptions: tuple[Relation, ...]) -> DefinedLevels:
    """Keep the typical point with the most moves, so that no case is empty. A long move counts twice."""
    found, failures = [], []
    for scope in _scopes(definition, assumptions):
        try:
            levels = KINDS[definition.kind](definition, Reasoner(scope))
            found.append(levels._replace(conditions=tuple(_without_roundings(scope))))
        except NoRule as failure:
            failures.append(failure if isinstance(failure, (Unproven, NoLevels)) else Unproven(S.Zero, definition.size))
    if not found:
        raise failures[0]
    return max(found, key=lambda levels: sum(1 + (move.flips != 1) for x in levels.groups for move in x.moves))


def _scopes(definition: Definition, assumptions: Sequence[Relation]) -> Iterator[Scope]:
    """At a typical point n is huge and the parameters are large, in any order. A real one may instead be below 1."""
    formulas = [part for part in definition if isinstance(part, Expr)]
    symbols, sizes = symbols_in(*formulas), symbols_in(definition.size, definition.blocks)
    parameters = sorted(symbols - sizes, key=str)
    reals = [x for x in parameters if not x.is_integer]
    starts = (2, _PARAMETER) if parameters and definition.size.is_number else (_PARAMETER,)
    points = (
        {x: start * 7**rank + (S.Zero if x.is_integer else S(1) / 3) for rank, x in enumerate(order)}
        for count in reversed(range(len(reals) + 1))
        for small in combinations(reals, count)
        for order, start in product(islice(permutations(x for x in parameters if x not in small), _MOST_POINTS), starts)
    )
    for typical in islice(points, _MOST_POINTS):
        scope = Scope(symbols, sizes, typical)
        for relation in assumptions:
            if relation.free_symbols <= symbols:
                scope.record(relation)
        yield scope


def _without_roundings(scope: Scope) -> Iterator[Relation]:
    """The scope's conditions. One with a rounding gives way to a stronger one without, as ⌊cn⌋ < n does to cn < n."""
    for condition in scope.conditions:
        if not condition.free_symbols:  # it is about numbers, and yet was not proven
            raise NoRule
        if (side := gap(condition)) and (roundings := condition.atoms(floor, ceiling)):
            value, strict = (side.value + 1, True) if is_whole(side.value) and not side.strict else side
            for x in roundings:
                if (line := linear(value, x)) and line[0].is_Rational:
                    is_off = (line[0] > 0) == isinstance(x, floor)  # then it may lose almost 1, but never quite
                    value = expanded(line[0] * x.args[0] + line[1] - int(is_off) * abs(line[0]))
                    strict = strict and not is_off
            if not value.has(floor, ceiling) and value.free_symbols and Reasoner(scope).seems(Side(value, strict)):
                condition = compare(value, ">" if strict else ">=", S.Zero)
        yield condition
