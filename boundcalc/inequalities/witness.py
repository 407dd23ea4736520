"""Find a witness: values of the free symbols at which some relations hold.

A bound that is valid on an empty range says nothing, so its range must be shown to contain a point. The search gives
the symbols their values one after the other, and tests each relation once all its symbols have one. For each symbol it
tries some usual values, and then those at and between the places where a relation changes its truth, which it finds by
bisection. At a dead end it goes back to the last symbol that had a part in it (conflict-directed backjumping).

Each test is decided exactly or in ball arithmetic, so a point that is found is proven. The number of tests is limited,
so None does not prove that there is no point.

>>> from boundcalc.formula.symbols import CHI, N
>>> find([N >= 1000, N * CHI <= 2], values={}, sizes={N})
{n: 1200, chi: 1/10000}
>>> find([N >= 5, N <= 3], values={}, sizes={N}) is None
True
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from flint import arb
from sympy import Expr, Rational, S, Symbol, ceiling, floor

from boundcalc.formula.build import substitute
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.inequalities.scope import Scope, gap, in_order
from boundcalc.model.errors import BoundcalcError, NoRule
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.floats import simplest
from boundcalc.numeric.rounding import fraction
from boundcalc.numeric.search import first_integer

SEARCHED_UP_TO = 10**80  # the largest λ that a search considers
HUGE = 210**18  # a size with many divisors and many whole roots

# The usual values, in the order in which they are tried
_FAR = (27_720 * 10**3, 27_720 * 10**8, 27_720 * 10**16, HUGE, HUGE + 1, 2**144, 10**79, 10**300)
_SIZES = (24, 120, 1200, 25, 121, 60, 12, 6, 3, 2, 1, 128, 729, 3600, 27_720, *_FAR, 10**3000, 100, 360)
_COUNTS = (3, 2, 1, 6, 12, 5, 60, 1200, *_FAR[:4])
_POPULATIONS = (12, 1200, 1, 12_000, 120_000, *_FAR)
_REALS = ("1/10", "2", "1", "10", "1/2", "9/10", "1/100", "1e3", "1e-4", "1e9", "1e-9", "1e50", "1e-50")
_SMALLEST, _LARGEST = arb(10) ** -900, arb(10) ** 900  # of an end that is written out
_MULTIPLES = (2, 6, 60, 600)  # an integer tries their multiples next to an edge, so that n/2 and the like are whole
_MOST_TESTS = 5_000


def find(
    relations: Iterable[Relation],
    values: Values,
    sizes: Collection[Symbol],
    symbols: Collection[Symbol] = (),
    accept: Callable[[Values], bool] = lambda point: True,
    preferred: Sequence[int] = (),
) -> Values | None:
    """The values, with one for each free symbol of the relations and each of `symbols`. None if none was found.

    Relations that the values settle are left to the caller. `sizes` are whole, and try the `preferred` values first.
    `accept` is a last test, which looks at the `symbols` only.
    """
    open_relations = [r for r in dict.fromkeys(relations) if not r.free_symbols <= values.keys()]
    order = in_order({*symbols, *symbols_in(*open_relations)} - values.keys(), sizes)
    for is_thorough in (False, True):
        search = _Search(open_relations, order, sizes, preferred, accept, set(symbols), is_thorough)
        if (point := next(search.points(values, 0), None)) is not None or not search.has_skipped:
            break
    if point is None and search.is_spent and not preferred and len({*order} & {*sizes}) > 1:
        # The small sizes may have used up the tests.
        return find(open_relations, values, sizes, symbols, accept, [HUGE])
    return point


def is_true(relation: Relation, values: Values) -> bool:
    """Whether the relation is proven at these values. False also where it has no value, or cannot be decided."""
    with suppress(BoundcalcError):
        return bool(numbers.holds(relation, values))
    return False


@dataclass
class _Search:
    """One run of the search, which gives the symbols their values in this `order`.

    Unless it `is_thorough`, it tries further values after a dead end only for the sizes, so that the constants do not
    use up its tests.
    """

    relations: list[Relation]
    order: list[Symbol]
    sizes: Collection[Symbol]
    preferred: Sequence[int]
    accept: Callable[[Values], bool]
    accepted_symbols: set[Symbol]
    is_thorough: bool

    def __post_init__(self) -> None:
        self._tests, self.has_skipped = 0, False
        self._settled_by: dict[Symbol, list[Relation]] = {x: [] for x in self.order}
        for relation in self.relations:
            self._settled_by[next(x for x in reversed(self.order) if x in relation.free_symbols)].append(relation)

    @property
    def is_spent(self) -> bool:
        """Whether it has used up its tests."""
        return self._tests > (_MOST_TESTS if self.is_thorough or not self.has_skipped else _MOST_TESTS // 4)

    def points(self, point: Values, depth: int) -> Generator[Values, None, set[Symbol]]:
        """Yield the witnesses that extend `point`, which has values for the first `depth` symbols.

        The generator's return value is the set of the symbols for which another value might help.
        """
        if depth == len(self.order):
            self._tests += _MOST_TESTS // 100
            if self.accept(point):
                yield point
            return self.accepted_symbols
        x = self.order[depth]
        relations, involved = sorted(self._settled_by[x], key=lambda r: len(r.free_symbols)), set[Symbol]()
        for value in self._candidates(x, point, depth):
            if self.is_spent:
                return set()
            if (broken := next((r for r in relations if not self._holds(r, x, value, point)), None)) is not None:
                involved |= broken.free_symbols
            else:
                blamed = yield from self.points({**point, x: value}, depth + 1)
                if x not in blamed:
                    return blamed
                involved |= blamed
                if x not in self.sizes and not self.is_thorough:
                    self.has_skipped = True
                    break
        return involved - {x}

    def _holds(self, relation: Relation, x: Symbol, value: Expr, point: Values) -> bool:
        self._tests += 1
        return is_true(relation, {**point, x: value})

    def _candidates(self, x: Symbol, point: Values, depth: int) -> Iterator[Expr]:
        """Values to try for x: some usual ones, and then those at and between the edges of the relations."""
        if x in self.sizes:
            usual = [*map(S, (*self.preferred, *(_POPULATIONS if x == LAM else _SIZES)))]
        elif x.is_integer:
            usual = [*map(S, _POPULATIONS if x == LAM else _COUNTS)]
        else:
            usual = [Rational(37, 100 + 6 * depth), *map(Rational, _REALS)]  # each starts elsewhere: ties are special
        yield from usual
        if x == LAM and len(self.order) == 1:
            if any(_never_holds(relation, frozenset(point.items())) for relation in self._settled_by[x]):
                return
            with suppress(BoundcalcError):
                if least := first_integer(self._settled_by[x], x, 1, SEARCHED_UP_TO, point):
                    yield S(least)
                return
        edges = []
        for relation in (r for r in self._settled_by[x] if r.rel_op not in ("==", "!=")):
            own = list(self._edges(relation, x, sorted(usual), point))
            if not own and not self._holds(relation, x, usual[0], point):
                return  # it fails on every rung
            edges += own
        if x.is_integer or x in self.sizes:
            yield from _multiples_near(edges, _MULTIPLES)
        if not x.is_integer:
            yield from ((low + high) / 2 for low, high in pairwise(sorted(edges)))
            yield from _multiples_near(edges, (1,))
        yield from edges

    def _edges(self, relation: Relation, x: Symbol, ladder: list[Expr], point: Values) -> Iterator[Expr]:
        """The last values of x that meet the relation, wherever its truth changes between two rungs of the ladder."""
        other = relation.rhs if relation.lhs == x else relation.lhs
        if x in relation.args and not other.has(x):
            with suppress(BoundcalcError):
                yield from _near(other, point, bool(x.is_integer), upward=relation.gts == x)
            return
        truths = [self._holds(relation, x, value, point) for value in ladder]
        for (low, low_holds), (high, high_holds) in pairwise(zip(ladder, truths, strict=True)):
            if low_holds != high_holds:
                inside, outside = (low, high) if low_holds else (high, low)
                while (middle := _between(inside, outside, bool(x.is_integer))) is not None:
                    inside, outside = (middle, outside) if self._holds(relation, x, middle, point) else (inside, middle)
                yield inside


def _multiples_near(edges: list[Expr], steps: tuple[int, ...]) -> Iterator[Expr]:
    """The multiples of each step that lie just above and just below each edge."""
    return (rounding(t / k) * k for k in steps for t in edges for rounding in (ceiling, floor) if t > k)


@lru_cache(maxsize=64)
def _never_holds(relation: Relation, values: frozenset[tuple[Symbol, Expr]]) -> bool:
    """Whether a relation in λ is shown to be false for every λ, which spares a long search."""
    with suppress(NoRule):
        if side := gap(substitute(relation, dict(values))):
            return Scope({LAM}, {LAM}, {}).proves(-side.value, not side.strict)
    return False


def _near(end: Expr, point: Values, whole: bool, upward: bool) -> Iterator[Expr]:
    """The value of an end of a range, which may be the range's only point, and a value just inside the range."""
    exact: Expr | None = numbers.rational(end, point) if end.is_rational_function() else None
    if exact is None:
        ball = numbers.enclose(end, point)
        if not _SMALLEST < ball < _LARGEST:
            return
        exact = fraction(ball, "up" if upward else "down", 12)
    inside = exact * (1 + Rational(1 if upward else -1, 10**6))
    if whole:
        exact, inside = (ceiling(exact), floor(exact) + 1) if upward else (floor(exact), ceiling(exact) - 1)
    yield from (value for value in (exact, inside) if value > 0)


def _between(a: Expr, b: Expr, whole: bool) -> Expr | None:
    """A short number near the middle, which is the geometric one for ends far apart. None for ends that are close."""
    low, high = sorted(Fraction(x.p, x.q) for x in (a, b))
    if high - low <= max(Fraction(1 if whole else 0), low / 10**6):
        return None
    middle = low * math.isqrt(int(high / low)) if high > 16 * low else (low + high) / 2
    return S(int(middle)) if whole else Rational(simplest(middle, middle + (middle - low) / 8))
