"""The terms of a theorem's sums. Two shapes have rules for their sums, and all other terms are bounded by those."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import sympy
from sympy import Add, Expr, Max, Min, Mul, S, log, oo

from boundcalc.formula.build import call
from boundcalc.formula.level_sums import Z_MIN
from boundcalc.formula.symbols import Z
from boundcalc.model.errors import NoRule
from boundcalc.symbolic.algebra import base_and_exponent, expanded, extreme, linear, raised, split_factors
from boundcalc.symbolic.enclosures import Signs, enclosure


class Reciprocal(NamedTuple):
    """1/z_j^power, for a positive number."""

    power: Expr


class Logarithm(NamedTuple):
    """ln(top/(shift + slope·z_j)), where the shift is at least 0 and the other two are positive."""

    top: Expr
    shift: Expr
    slope: Expr

    def at(self, z: Expr) -> Expr:
        return log(self.top / (self.shift + z * self.slope))


Shape = Reciprocal | Logarithm  # both fall as z_j grows


def shape_of(kernel: Expr, known: Signs) -> Shape | None:
    base, exponent = base_and_exponent(kernel)
    if base == Z and exponent.is_Rational and exponent < 0:
        return Reciprocal(-exponent)
    if isinstance(kernel, log) and (found := _power_of_a_line(kernel.args[0], known)) and found.exponent == -1:
        return Logarithm(found.scale, found.shift, found.slope)
    return None


class _PowerOfALine(NamedTuple):
    scale: Expr
    shift: Expr
    slope: Expr
    exponent: Expr


def _power_of_a_line(expr: Expr, known: Signs) -> _PowerOfALine | None:
    """As scale·(shift + slope·z_j)^exponent, with nothing negative but perhaps the exponent."""
    scale, moving = split_factors(expr, Z)
    base, exponent = base_and_exponent(moving[0]) if len(moving) == 1 else (S.One, S.One)
    if not (line := linear(base, Z)) or not exponent.is_Rational:
        return None
    slope, shift = line
    is_positive = known.shows(scale, strict=True) and known.shows(slope, strict=True) and known.shows(shift)
    return _PowerOfALine(scale, shift, slope, exponent) if is_positive else None


def coefficients_and_kernels(summand: Expr, known: Signs) -> list[tuple[Expr, Expr]]:
    """Pairs of a coefficient without z_j and a kernel, whose products sum to it. A constant has the kernel 1."""
    terms = []
    for term in Add.make_args(expanded(summand)):
        coefficient, moving = split_factors(term, Z)
        kernel: Expr = Mul(*moving)
        if isinstance(kernel, log) and (found := _power_of_a_line(kernel.args[0], known)) and found.exponent != -1:
            top = raised(found.scale, -1 / found.exponent)
            coefficient, kernel = -found.exponent * coefficient, Logarithm(top, found.shift, found.slope).at(Z)
        terms.append((coefficient, kernel))
    return terms


def majorant(summand: Expr, known: Signs) -> Expr:
    """A bound from above for z* ≤ z_j ≤ 1, or NoRule.

    It is a sum of constants, and of shapes and minima of such bounds with coefficients that are not negative.
    """
    bounds = []
    for coefficient, kernel in coefficients_and_kernels(summand, known):
        if kernel == 1 or not known.shows(coefficient):
            bounds.append(extreme_over_levels(coefficient * kernel, known, upper=True))
        else:
            bounds.append(coefficient * _of_a_kernel(kernel, known))
    return Add(*bounds)


def extreme_over_levels(term: Expr, known: Signs, upper: bool) -> Expr:
    """A bound in z* alone, or NoRule."""
    low, high = enclosure(term, Z, (Z_MIN, S.One), known)
    if (end := high if upper else low).has(oo, -oo, S.NaN, S.ComplexInfinity):
        raise NoRule
    return end


def _of_a_kernel(kernel: Expr, known: Signs) -> Expr:
    if shape_of(kernel, known):
        return kernel
    if isinstance(kernel, Max):
        return Add(*[_not_negative(part, known) for part in kernel.args])
    if isinstance(kernel, sympy.Piecewise):
        return Add(*[_not_negative(value, known) for value, _ in kernel.args])
    if isinstance(kernel, Min):
        bounds = []
        for part in kernel.args:
            with suppress(NoRule):
                bounds.append(majorant(part, known))
        if bounds:
            return extreme(Min, bounds)
    if isinstance(kernel, (sympy.floor, sympy.ceiling)):
        return majorant(kernel.args[0], known) + (1 if isinstance(kernel, sympy.ceiling) else 0)
    with suppress(NoRule):
        if (found := _by_its_denominator(kernel, known)) is not None:
            return found
    return extreme_over_levels(kernel, known, upper=True)


def _by_its_denominator(kernel: Expr, known: Signs) -> Expr | None:
    """ln(a/b) and a/b, where b is linear in z_j or a power of that, with a replaced by its greatest value."""
    top, bottom = (kernel.args[0] if isinstance(kernel, log) else kernel).as_numer_denom()
    if not (line := _power_of_a_line(bottom, known)) or not line.exponent > 0:
        return None
    if not known.shows(most := extreme_over_levels(top, known, upper=True) / line.scale, strict=True):
        return None
    if isinstance(kernel, log):
        return line.exponent * Logarithm(raised(most, 1 / line.exponent), line.shift, line.slope).at(Z)
    return most / raised(line.slope, line.exponent) / Z**line.exponent


def _not_negative(term: Expr, known: Signs) -> Expr:
    """A majorant of max(0, term). A logarithm's top is raised by the most that its denominator can be."""
    bounds = []
    for coefficient, kernel in coefficients_and_kernels(majorant(term, known), known):
        shape = shape_of(kernel, known)
        if kernel == 1 and not known.shows(coefficient):
            coefficient = S.Zero if known.shows(-coefficient) else call("Max", S.Zero, coefficient)
        elif isinstance(kernel, Min):
            kernel = extreme(Min, [_not_negative(part, known) for part in kernel.args])
        elif isinstance(shape, Logarithm) and not known.shows(shape.top - shape.shift - shape.slope):
            kernel = shape._replace(top=shape.top + shape.shift + shape.slope).at(Z)
        bounds.append(coefficient * kernel)
    return Add(*bounds)
