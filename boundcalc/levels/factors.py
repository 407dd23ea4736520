"""Write the upgrade probabilities z_j as a product of factors for which sums, extremes and orders are known.

On a `Piece` of the levels, the term becomes

  scale · Π (a ± j)^power · ratio^j · Π rest,

where each base a ± j is positive on the piece, and the rest is what no rule fits. Polynomials are factored, and a
quadratic with real roots is split at them. A sum that does not factor, or a binomial coefficient, may be replaced by a
product that is smaller by at most a constant factor, as 1 − e^−x is by x/(1 + x).

>>> from boundcalc.formula.symbols import N
>>> factors = factorise(Piece((N - J) / (N * 2**J), S(0), N - 1), Scope([N], [N], {}))
>>> factors.scale, factors.ratio, factors.rest
(1/n, 1/2, ())
>>> factors.linears
(LinearFactor(base=-j + n, power=1, rising=False, near=1, far=n),)
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy
from sympy import Add, Expr, Mul, S

from boundcalc.formula.symbols import J
from boundcalc.inequalities.algebra import at, base_and_exponent, factored, linear, raised, split_factors, tidy
from boundcalc.inequalities.domain import Domain
from boundcalc.inequalities.scope import Scope
from boundcalc.model.errors import NoRule


@dataclass(frozen=True)
class Piece:
    """A formula in j on the levels j = first…last. The rules for sums and extremes take it to be positive."""

    term: Expr
    first: Expr
    last: Expr

    @property
    def count(self) -> Expr:
        return tidy(self.last - self.first + 1)

    def domain(self, scope: Scope) -> Domain:
        """The scope's region with j in this range, on which claims about all its levels are proven."""
        return scope.domain.between(J, self.first, self.last)

    def ends(self) -> tuple[Expr, Expr]:
        """The term on the first level and on the last."""
        return at(self.term, J, self.first), at(self.term, J, self.last)


@dataclass(frozen=True)
class LinearFactor:
    """base**power, where the base is a + j if `rising` and else a − j.

    On the piece the base is positive. Its least value is `near`, and its greatest `far`.
    """

    base: Expr
    power: Expr
    rising: bool
    near: Expr
    far: Expr


@dataclass(frozen=True)
class Factors:
    """scale · Π linears · ratio**j · Π rest.

    If not `exact`, a sum in the term was replaced by a product that is smaller by at most a constant factor.
    """

    scale: Expr = S.One
    linears: tuple[LinearFactor, ...] = ()
    ratio: Expr = S.One
    rest: tuple[Expr, ...] = ()
    exact: bool = True

    def __mul__(self, other: Factors) -> Factors:
        linears = {factor.base: factor for factor in self.linears}
        for new in other.linears:
            linears[new.base] = replace(new, power=new.power + linears[new.base].power) if new.base in linears else new
        kept = tuple(factor for factor in linears.values() if factor.power != 0)
        exact = self.exact and other.exact
        return Factors(self.scale * other.scale, kept, self.ratio * other.ratio, self.rest + other.rest, exact)

    def __pow__(self, power: Expr) -> Factors:
        linears = tuple(replace(factor, power=factor.power * power) for factor in self.linears)
        rest = tuple(raised(factor, power) for factor in self.rest)
        return Factors(raised(self.scale, power), linears, raised(self.ratio, power), rest, self.exact)


def factorise(piece: Piece, scope: Scope, relax: bool = True) -> Factors:
    """The factors of the piece's term, or with `relax`, of a lower bound on it.

    The term is positive, so it is the product of its factors' absolute values, and signs need no bookkeeping.
    """
    return _Factoriser(piece, scope, relax).power(piece.term, S.One)


@dataclass(frozen=True)
class _Factoriser:
    piece: Piece
    scope: Scope
    relax: bool

    def power(self, expr: Expr, power: Expr) -> Factors:
        """The factors of |expr|**power."""
        if not expr.has(J):
            return Factors(raised(self.scope.sign(expr) * expr, power))
        if expr.is_Mul:
            scale, moving = split_factors(expr, J)
            factors = self.power(scale, power)
            for factor in moving:
                factors *= self.power(factor, power)
            return factors
        base, exponent = base_and_exponent(expr)
        if exponent != 1 and not exponent.has(J):
            return self.power(base, exponent * power)
        if not base.has(J) and (line := linear(exponent, J)) and self.scope.decide(base, strict=True):
            return Factors(raised(base, line[1] * power), ratio=raised(base, line[0] * power))
        if (line := linear(expr, J)) and (found := self._linear(*line, power)):
            return found
        if isinstance(expr, sympy.binomial) and not expr.args[1].has(J):
            return self._binomial(expr.args[0], expr.args[1], power)
        if expr.is_Add and not line:
            product = factored(expr)
            # A power of a sum counts as several factors.
            if product != expr and sum(1 if factor.is_Add else 2 for factor in split_factors(product, J)[1]) > 1:
                return self.power(product, power)
            if found := self._sum(expr, power):
                return found
        sign = self.piece.domain(self.scope).sign(expr)
        return Factors(rest=(raised(sign * expr if sign else sympy.Abs(expr, evaluate=False), power),))

    def _linear(self, slope: Expr, offset: Expr, power: Expr) -> Factors | None:
        """The factors of |slope·j + offset|**power. None if its root lies within the piece at the typical point."""
        if slope == 0:
            return self.power(offset, power)
        root = tidy(-offset / slope)
        below, above = tidy(self.piece.first - root), tidy(root - self.piece.last)
        for base, near, rising in ((J - root, below, True), (root - J, above, False)):
            if self.scope.proves(near, strict=True) or self.scope.value(near) > 0:
                self.scope.take_case(near, strict=True)
                factor = LinearFactor(base, power, rising, near, tidy(near + self.piece.count - 1))
                return self.power(slope, power) * Factors(linears=(factor,))
        return None

    def _binomial(self, top: Expr, bottom: Expr, power: Expr) -> Factors:
        """The factors of a binomial coefficient's power, for a `bottom` that is free of j."""
        if bottom.is_Integer and 0 <= bottom <= 6:
            return self.power(Mul(*[top - k for k in range(bottom)]) / sympy.factorial(bottom), power)
        needs = top - bottom, bottom if bottom.is_integer else bottom - 1
        if self.relax and all(map(self.piece.domain(self.scope).shows, needs)):
            # (x/k)^k <= binomial(x, k) <= (ex/k)^k, also between the integers
            return self._comparable((top / bottom) ** bottom, S.One, sympy.exp(bottom), power)
        return Factors(rest=(raised(sympy.binomial(top, bottom), power),))

    def _sum(self, expr: Expr, power: Expr) -> Factors | None:
        """The factors of a power of a quadratic, or of a constant plus a multiple of one power or geometric term.

        None if no rule fits. Only a quadratic with real roots is factored exactly, and the other rules need `relax`.
        """
        if square := completed_square(expr):
            scale, vertex, height = square
            if self.scope.sign(height) < 0:
                root = sympy.sqrt(-height)
                return self.power(scale * (J - vertex - root) * (J - vertex + root), power)
            fixed, moving = scale * height, scale * (J - vertex) ** 2
        else:
            fixed, moving = expr.as_independent(J, as_Add=True)
        if not self.relax or moving.is_Add or fixed == 0:
            return None
        scale, (body, *others) = split_factors(moving, J)
        base, exponent = base_and_exponent(body)
        if others or (base.has(J) and exponent.has(J)):
            return None
        weight, outside = fixed / scale, self.power(scale, power)
        adds, known = self.scope.sign(weight) > 0, self.piece.domain(self.scope)
        if not base.has(J):  # x/(1+x) <= 1 - exp(-x) <= 4/3 · x/(1+x) for x >= 0
            x = sympy.log(-weight) - exponent * sympy.log(base) if not adds and linear(exponent, J) else None
            if x is None or not known.shows(x):
                return None
            return outside * self._comparable(weight * x / (1 + x), S.One, S(4) / 3, power)
        if not linear(base, J) or not exponent.is_Rational or not (sign := known.sign(base)):
            return None
        if sign < 0 and not exponent.is_even:
            return None
        base = sign * base
        if exponent < 0:
            return outside * self.power(weight * base**exponent * (base**-exponent + 1 / weight), power)
        shift = (weight if adds else -weight) ** (1 / exponent)
        if adds:  # the power mean inequality
            low, high = sorted([S.One, 2 ** (1 - exponent)], key=float)
            return outside * self._comparable((base + shift) ** exponent, low, high, power)
        if known.shows(shift - base):  # (s^p - x^p)/(s - x) lies between s^(p-1) and p·s^(p-1)
            low, high = sorted([S.One, exponent])
            return outside * self._comparable(shift ** (exponent - 1) * (shift - base), low, high, power)
        return None

    def _comparable(self, product: Expr, low: Expr, high: Expr, power: Expr) -> Factors:
        """The factors of a lower bound on x**power, for an x between `low` and `high` times the product."""
        safe = low if self.scope.sign(power) > 0 else high
        return self.power(product, power) * Factors(raised(safe, power), exact=False)


def completed_square(expr: Expr) -> tuple[Expr, Expr, Expr] | None:
    """The a, c and h with expr = a·((j - c)² + h), or None if `expr` is no quadratic in j. Raises NoRule if h is 0."""
    if not isinstance(expr, Add) or not expr.is_polynomial(J):
        return None
    if any(power.exp > 2 for power in expr.atoms(sympy.Pow) if power.has(J)):
        return None
    slope = expr.diff(J)
    scale = tidy(slope.diff(J) / 2)
    if scale == 0 or scale.has(J):
        return None
    vertex = tidy(-at(slope, J, S.Zero) / (2 * scale))
    height = tidy(at(expr, J, vertex) / scale)
    if height == 0:
        raise NoRule
    return scale, vertex, height
