"""Asymptotic expansions in one large symbol n, with a remainder that is bounded rigorously.

Write l_0 = n and l_(k+1) = ln l_k. A `Scale` is a product of powers of the l_k, times e to a sum of such products:
n^a·(ln n)^b and 2^n are scales. Of two different scales, one outgrows the other. An `Expansion` is a sum of at most
five scales with exact coefficients, and a ball times a smaller scale for all the rest.

Sums and products are taken term by term, and what is too small to be kept goes into the ball. A power or a logarithm
takes out the leading term, and `exp` the terms that do not vanish. What is left tends to 0, and goes into Taylor's
formula with Lagrange's remainder of the third order.

With a `start`, each ball holds for every real n from there on, so an expansion can show from which n its leading term
decides the sign. Without one, it holds for all n that are large enough for the constants. A ball that is not finite
then stands for some bounded function.

This expands ln(n + 1) for n ≥ 10. The remainder is a multiple of 1/n³, by a factor between 0 and 1/2:

>>> from boundcalc.formula.symbols import N
>>> expansions = Expansions(sign=lambda c: 1 if c > 0 else -1, start=S(10))
>>> n = Expansion(((iterated_log(0), S.One),))
>>> found = expansions.log(expansions.plus(n, constant(S.One)))
>>> [coefficient * scale.written(N) for scale, coefficient in found.terms]
[log(n), 1/n, -1/(2*n**2)]
>>> scale, ball = found.rest
>>> scale.written(N), 0 < ball < 0.5
(n**(-3), True)

An `Expander` does that for a whole formula, with the known series of H_n and ln n!. It sees what is left where terms
cancel. `growth` is the other algebra of orders, for several symbols and up to constants.

>>> leading_term(sympy.harmonic(2 * N) - sympy.harmonic(N), N, Scope((), (), {}))
log(2)
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cmp_to_key, reduce
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar

import sympy
from flint import arb
from sympy import Add, Expr, Max, Min, Mul, S, Symbol, log

from boundcalc.formula.build import call, compare, exp
from boundcalc.inequalities.algebra import base_and_exponent, expanded, factored, logarithm_of, raised, totals
from boundcalc.inequalities.scope import Scope
from boundcalc.model.errors import NoRule
from boundcalc.model.types import Relation
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import precision

BITS = 192
_MOST_TERMS = 5
_UNKNOWN, _TINY = arb("nan"), arb(0, 1e-30)  # _TINY holds whatever tends to 0, for all large n


Powers = tuple[Expr, ...]  # the exponents of l_0, l_1, …, without zeros at the end
Sign = Callable[[Expr], int]  # gives the sign of a constant that is not 0
T = TypeVar("T")


def _trimmed(powers: Iterable[Expr]) -> Powers:
    kept = [expanded(power) for power in powers]
    while kept and kept[-1] == 0:
        kept.pop()
    return tuple(kept)


def _like_terms_joined(terms: Iterable[tuple[T, Expr]]) -> dict[T, Expr]:
    """The sum of the coefficients of each term, unless that is 0."""
    return {term: total for term, coefficient in totals(terms).items() if (total := expanded(coefficient)) != 0}


class Scale(NamedTuple):
    """The product of the l_k to their `powers`, times e to the sum in `exponent`.

    Each term of that sum is a product of powers of the l_k, with its coefficient. All of them grow, and none is a
    single l_k for k ≥ 1, as e to that is a power of l_(k−1).
    """

    powers: Powers = ()
    exponent: frozenset[tuple[Powers, Expr]] = frozenset()

    def times(self, other: Scale) -> Scale:
        powers = _trimmed(a + b for a, b in zip_longest(self.powers, other.powers, fillvalue=S.Zero))
        return Scale(powers, frozenset(_like_terms_joined([*self.exponent, *other.exponent]).items()))

    def to_the(self, power: Expr) -> Scale:
        exponent = frozenset((term, expanded(power * coefficient)) for term, coefficient in self.exponent)
        return Scale(_trimmed(power * own for own in self.powers), exponent)

    def over(self, other: Scale) -> Scale:
        return self.times(other.to_the(S.NegativeOne))

    def logarithm(self) -> dict[Scale, Expr]:
        """The scale's logarithm, as the coefficient of each scale in it. None of those has an `exponent`."""
        terms = {Scale(term): coefficient for term, coefficient in self.exponent}
        return terms | {iterated_log(k + 1): power for k, power in enumerate(self.powers) if power != 0}

    def trend(self, sign: Sign) -> int:
        """1 if the scale tends to infinity, -1 if it tends to 0, and 0 if it is 1."""
        if not self.exponent:
            return next((sign(power) for power in self.powers if power != 0), 0)
        terms = self.logarithm()
        return sign(terms[max(terms, key=_by_growth(sign))])

    def written(self, n: Symbol) -> Expr:
        """The scale as a formula in n."""
        factors, base = list[Expr](), S(n)
        for power in self.powers:
            factors.append(raised(base, power))
            base = log(base)
        return Mul(*factors, exp(Add(*[c * Scale(term).written(n) for term, c in self.exponent])))


ONE = Scale()


def iterated_log(depth: int) -> Scale:
    """The scale l_depth: n for depth 0, ln n for 1, and so on."""
    return Scale((*[S.Zero] * depth, S.One))


def _by_growth(sign: Sign) -> Callable[[Scale], Any]:
    """The key by which a scale is above those that it outgrows."""
    return cmp_to_key(lambda one, other: one.over(other).trend(sign))


def _exponential(scale: Scale, coefficient: Expr) -> Scale:
    """e to the power of a multiple of a growing scale."""
    if scale.exponent:
        raise NoRule
    depth = len(scale.powers) - 1
    if depth and scale == iterated_log(depth):
        return iterated_log(depth - 1).to_the(coefficient)
    return Scale((), frozenset({(scale.powers, coefficient)}))


Term = tuple[Scale, Expr]
Rest = tuple[Scale, arb]


class Expansion(NamedTuple):
    """A function of n. Its exact `terms` come largest first, and its `rest` is of a smaller scale than all of them."""

    terms: tuple[Term, ...] = ()
    rest: Rest | None = None

    @property
    def scale(self) -> Scale | None:
        """The scale of its largest part, or None if the function is 0."""
        return self.terms[0][0] if self.terms else self.rest and self.rest[0]


def constant(value: Expr) -> Expansion:
    return Expansion(((ONE, value),) if value != 0 else ())


def within(ball: arb) -> Expansion:
    """The expansion of a function of which it is only known that it lies in the ball."""
    return Expansion((), (ONE, ball))


def _ball(value: Expr) -> arb:
    return _UNKNOWN if value.free_symbols else numbers.enclose(value, {})


class Expansions:
    """The arithmetic of expansions, for all n ≥ `start` or for all large n. `sign` gives the sign of a constant.

    An operation raises NoRule where it cannot show what it needs, such as that a base is positive.
    """

    def __init__(self, sign: Sign, start: Expr | None = None) -> None:
        self._sign, self._start = sign, None if start is None else _ball(start)

    def trend(self, scale: Scale) -> int:
        return scale.trend(self._sign)

    # How large a vanishing scale can be

    def _iterated_log(self, depth: int) -> arb:
        """The value of l_depth at the start. Raises NoRule unless it is positive."""
        assert self._start is not None
        value = self._start
        for _ in range(depth):
            value = value.log()
        if not value > 0:
            raise NoRule
        return value

    def _supremum(self, scale: Scale) -> arb:
        """An upper bound, from the start on, on a scale that tends to 0. It is finite only if that is shown to fall."""
        if scale.exponent:
            terms = scale.logarithm()
            top = max(terms, key=_by_growth(self._sign))
            rate = sum((self._absorbed(_ball(c), other.over(top)) for other, c in terms.items()), arb(0))
            return (rate.upper() / self._supremum(ONE.over(top))).exp() if rate < 0 else _UNKNOWN
        first = next(depth for depth, power in enumerate(scale.powers) if power != 0)
        value, slope, weight = arb(1), arb(0), arb(1)  # the slope of its logarithm against that of l_first
        for depth, power in list(enumerate(scale.powers))[first:]:
            base = self._iterated_log(depth)
            if depth > first:
                weight *= arb(0).union(1 / base)
            value, slope = value * base ** _ball(power), slope + weight * _ball(power)
        return value if slope < 0 else _UNKNOWN

    def _absorbed(self, ball: arb, scale: Scale) -> arb:
        """A ball that holds this ball times a scale that is 1 or tends to 0."""
        if scale == ONE:
            return ball
        return _TINY if self._start is None else arb(0).union(ball * self._supremum(scale))

    def relative(self, f: Expansion, scale: Scale) -> arb:
        """An enclosure of f/scale, for a scale that is at least that of f."""
        parts = [(own, _ball(coefficient)) for own, coefficient in f.terms] + ([f.rest] if f.rest else [])
        return sum((self._absorbed(ball, own.over(scale)) for own, ball in parts), arb(0))

    def sign(self, f: Expansion) -> int:
        """The sign that f has throughout, which is 0 only if f is 0. Raises NoRule if the balls leave it open."""
        if f.scale is None:
            return 0
        if f.terms and self._start is None:
            return self._sign(f.terms[0][1])
        ratio = self.relative(f, f.scale)
        if not (ratio > 0 or ratio < 0):
            raise NoRule
        return 1 if ratio > 0 else -1

    # Sums and products

    def _collected(self, terms: Iterable[Term], rests: list[Rest]) -> Expansion:
        """The expansion of a sum of terms and remainders. Terms that are too many or too small join the remainder."""
        kept = _like_terms_joined(terms)
        falling = sorted(kept, key=_by_growth(self._sign), reverse=True)
        limits = [scale for scale, _ in rests] + falling[_MOST_TERMS : _MOST_TERMS + 1]
        if not limits:
            return Expansion(tuple((scale, kept[scale]) for scale in falling))
        limit = max(limits, key=_by_growth(self._sign))
        exact = [scale for scale in falling if self.trend(scale.over(limit)) > 0]
        parts = [*rests, *[(scale, _ball(kept[scale])) for scale in falling[len(exact) :]]]
        rest = sum((self._absorbed(ball, scale.over(limit)) for scale, ball in parts), arb(0))
        return Expansion(tuple((scale, kept[scale]) for scale in exact), (limit, rest))

    def plus(self, *summands: Expansion) -> Expansion:
        return self._collected([term for f in summands for term in f.terms], [f.rest for f in summands if f.rest])

    def times(self, a: Expansion, b: Expansion) -> Expansion:
        if a.scale is None or b.scale is None:
            return Expansion()
        terms = [(one.times(other), c * d) for one, c in a.terms for other, d in b.terms]
        rests = []
        if a.rest:
            rests.append((a.rest[0].times(b.scale), a.rest[1] * self.relative(b, b.scale)))
        if b.rest and a.terms:
            rests.append((b.rest[0].times(a.scale), b.rest[1] * self.relative(Expansion(a.terms), a.scale)))
        return self._collected(terms, rests)

    def minus(self, a: Expansion, b: Expansion) -> Expansion:
        return self.plus(a, self.times(constant(S.NegativeOne), b))

    # Functions, by Taylor's formula

    def _taylor(
        self, small: Expansion, coefficients: tuple[Expr, Expr, Expr, Expr], change: Callable[[arb], arb]
    ) -> Expansion:
        """g(small) for a `small` that tends to 0, from the first four Taylor coefficients of g at 0.

        `change` gives the third derivative of g over its value at 0, which turns the last coefficient into the
        remainder's.
        """
        if small.scale is None:
            return constant(coefficients[0])
        between = arb(0).union(self.relative(small, ONE))
        total = within(_ball(coefficients[3]) * change(between))
        for coefficient in reversed(coefficients[:3]):
            total = self.plus(constant(coefficient), self.times(total, small))
        return total

    def _excess(self, f: Expansion) -> Expansion:
        """The ratio of f to its first term, less 1. Raises NoRule unless that is shown to stay above -1."""
        (scale, coefficient), *others = f.terms
        excess = self.times(Expansion(((ONE.over(scale), 1 / coefficient),)), Expansion(tuple(others), f.rest))
        if not self.relative(excess, ONE) > -1:
            raise NoRule
        return excess

    def power(self, base: Expansion, p: Expr) -> Expansion:
        """base**p for a constant p."""
        if p.is_Integer and 0 < p <= 4:
            return base if p == 1 else self.times(base, self.power(base, p - 1))
        if base.scale is None or (self.sign(base) < 0 and not (p.is_Integer and base.terms)):
            raise NoRule
        if not base.terms:
            return Expansion((), (base.scale.to_the(p), self.relative(base, base.scale) ** _ball(p)))
        coefficients = S.One, p, p * (p - 1) / 2, p * (p - 1) * (p - 2) / 6
        factor = self._taylor(self._excess(base), coefficients, lambda x: (1 + x) ** _ball(p - 3))
        return self.times(Expansion(((base.scale.to_the(p), raised(base.terms[0][1], p)),)), factor)

    def log(self, f: Expansion) -> Expansion:
        if f.scale is None or self.sign(f) < 0:
            raise NoRule
        if self._start is not None:
            self._iterated_log(len(f.scale.powers))  # the new scales must be positive
        of_scale = self._collected(f.scale.logarithm().items(), [])
        if not f.terms:
            return self.plus(of_scale, within(self.relative(f, f.scale).log()))
        series = self._taylor(self._excess(f), (S.Zero, S.One, -S.Half, S.One / 3), lambda x: (1 + x) ** -3)
        return self.plus(of_scale, constant(logarithm_of(f.terms[0][1])), series)

    def exp(self, f: Expansion) -> Expansion:
        scale, factor, small = ONE, S.One, list[Term]()
        for own, coefficient in f.terms:
            if own == ONE:
                factor = exp(coefficient)
            elif self.trend(own) > 0:
                scale = scale.times(_exponential(own, coefficient))
            else:
                small.append((own, coefficient))
        if f.rest and self.trend(f.rest[0]) > 0:
            raise NoRule
        if f.rest and f.rest[0] == ONE:
            return Expansion((), (scale, f.rest[1].exp()))
        series = self._taylor(Expansion(tuple(small), f.rest), (S.One, S.One, S.Half, S.One / 6), arb.exp)
        return self.times(Expansion(((scale, factor),)), series)


# From a formula to its expansion


class UnknownSign(NoRule):
    def __init__(self, constant: Expr) -> None:
        self.constant = constant


class Expander(Expansions):
    """Turns formulas into expansions for large n, which hold from `start` on if that is given.

    The `scope` has what is known of the constants, and `signs` has the signs that are taken for some of them.
    """

    def __init__(self, n: Symbol, scope: Scope, start: Expr | None = None) -> None:
        super().__init__(self._sign_in_scope, start)
        self._n, self._scope, self.signs = n, scope, dict[Expr, int]()

    def _sign_in_scope(self, value: Expr) -> int:
        if value in self.signs:
            return self.signs[value]
        domain = self._scope.domain
        if sign := domain.sign(value, strict=True) or domain.sign(factored(value), strict=True):
            return sign
        raise UnknownSign(value)

    def of(self, expr: Expr) -> Expansion:
        base, exponent = base_and_exponent(expr)
        if not expr.has(self._n):
            return constant(expr)
        if expr == self._n:
            return Expansion(((iterated_log(0), S.One),))
        if expr.is_Add:
            return self.plus(*map(self.of, expr.args))
        if expr.is_Mul:
            return reduce(self.times, map(self.of, expr.args))
        if exponent.has(self._n):
            return self.exp(self.times(self.of(exponent), self.log(self.of(base))))
        if exponent != 1:
            return self.power(self.of(base), exponent)
        if isinstance(expr, sympy.Piecewise):
            return self.of(next(value for value, condition in [*expr.args, (S.NaN, S.true)] if self.truth(condition)))
        return self._function(expr)

    def truth(self, relation: Relation) -> bool:
        if relation is S.true:
            return True
        if not relation.is_Relational or (difference := relation.lhs - relation.rhs).has(S.NaN):
            raise NoRule
        return bool(compare(S(self.sign(self.of(difference))), relation.rel_op, S.Zero))

    def _function(self, expr: Expr) -> Expansion:
        name, (x, *others) = type(expr).__name__, expr.args
        if isinstance(expr, (Min, Max)):
            better = 1 if isinstance(expr, Max) else -1
            return reduce(lambda a, b: b if self.sign(self.minus(b, a)) == better else a, map(self.of, expr.args))
        if name == "log":
            return self.log(self.of(x))
        if name == "Abs":
            return self.of(self.sign(self.of(x)) * x)
        if name == "floor":
            return self._floor(self.of(x))
        if name == "ceiling":
            return self.minus(Expansion(), self._floor(self.of(-x)))
        if name == "harmonic" and not others:  # Euler's formula, for x > 0
            return self._up_to(sympy.log(x) + S.EulerGamma + 1 / (2 * x), -1 / (12 * x**2))
        if name == "harmonic" and x == self._n and not (p := others[0]).has(x) and self._sign(1 - p):
            main = call("zeta", p) + x ** (1 - p) / (1 - p) + x**-p / 2  # by Euler and Maclaurin
            return self.plus(self.of(main), self.times(within(_UNKNOWN), self.of(x ** (-p - 1))))
        if name == "loggamma":  # Stirling's formula
            return self._up_to((x - S.Half) * sympy.log(x) - x + sympy.log(2 * S.Pi) / 2, 1 / (12 * x))
        if name == "factorial":
            return self.exp(self.of(call("loggamma", x + 1)))
        if name == "binomial" and all(self.sign(self.of(k + 1)) > 0 for k in (others[0], x - others[0])):
            return self.of(call("factorial", x) / call("factorial", others[0]) / call("factorial", x - others[0]))
        raise NoRule

    def _up_to(self, main: Expr, error: Expr) -> Expansion:
        """The expansion of a function that lies between `main` and `main + error`."""
        return self.plus(self.of(main), self.times(within(arb(0).union(1)), self.of(error)))

    def _floor(self, expansion: Expansion) -> Expansion:
        is_bounded = expansion.scale is None or self.trend(expansion.scale) <= 0
        if is_bounded and (whole := self.relative(expansion, ONE).floor().unique_fmpz()) is not None:
            return constant(S(int(whole)))
        return self.plus(expansion, within(arb(0).union(-1)))


def leading_term(expr: Expr, n: Symbol, scope: Scope) -> Expr | None:
    """A constant times a scale whose ratio to `expr` tends to 1, or None if none was found."""
    with precision(BITS), suppress(NoRule):
        expander = Expander(n, scope)
        if (expansion := expander.of(expr)).terms and expander.sign(expansion):
            scale, coefficient = expansion.terms[0]
            return coefficient * scale.written(n)
    return None


def scale_of(expr: Expr, n: Symbol, scope: Scope) -> Expr | None:
    """A scale that `expr` is O of, or None. It may be too large, as its coefficient may be 0 for some constants."""
    with precision(BITS), suppress(NoRule):
        scale = Expander(n, scope).of(expr).scale
        return None if scale is None else scale.written(n)
    return None


def is_bounded_away_from_zero(expr: Expr, n: Symbol, scope: Scope) -> bool:
    """Whether `expr` is shown to be positive and Ω(1)."""
    with precision(BITS), suppress(NoRule):
        expander = Expander(n, scope)
        found = expander.of(expr)
        return found.scale is not None and expander.sign(found) > 0 and expander.trend(found.scale) >= 0
    return False
