"""Negative drift in symbols, with φ(d) = B^−d."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sympy import Expr, Rational, S, Symbol

from boundcalc.engine.quantities import known
from boundcalc.facts import Facts, OnStrings
from boundcalc.formula.build import call, compare, power
from boundcalc.formula.symbols import LAM, symbols_in
from boundcalc.methods.negative_drift.rates import exact_rate, rate_for_any_lambda
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.symbolic.algebra import factored

_STARTS = (100, 10**4, 10**6)  # of n, that are tried where the chance of a copy moves with it
_MOST_PARENTS = 10**6


@dataclass(frozen=True)
class DriftFormula:
    """E[T] ≥ (1 − Mλφ̄)/(Mθ), where the drift is negative up to the distance βn.

    It `needs` some relations, and its numbers hold only for the values of the `pinned` symbols. `copies` is the w of a
    mutation that is not bitwise, and `chi` the χ of one that is. Where free symbols decide whether α is below the
    error `threshold`, that relation says when.
    """

    strings: OnStrings
    alpha: Expr
    base: Expr
    beta: Expr
    chi: Expr | None
    copies: Expr
    needs: tuple[Relation, ...] = ()
    pinned: frozenset[Symbol] = frozenset()
    threshold: Relation | None = None

    @property
    def overshoot(self) -> int:
        """How much nearer than βn a step from further away may be taken to start, without bitwise mutation."""
        return 1 if self.strings.most_flips is None else self.strings.most_flips

    @property
    def growth(self) -> Expr:
        return power(self.base, self.beta * self.strings.n)

    @property
    def one_over_theta(self) -> Expr:
        if self.chi is not None:
            return self.alpha * self.growth
        return power(self.base, self.beta * self.strings.n - self.overshoot)

    @property
    def mean(self) -> Expr:
        """φ̄."""
        return power((1 + 1 / self.base) / 2, self.strings.n)

    @property
    def time(self) -> Expr:
        optima = self.strings.optima
        assert optima is not None
        return self.one_over_theta / optima * (1 - optima * LAM * self.mean)


def _slack(alpha: Expr, chi: Expr | None, copies: Expr) -> Expr:
    """ε: the drift is negative while a flipped bit multiplies φ by no more than this, on average."""
    return (1 / alpha - copies) / (1 - copies) if chi is None else 1 - call("log", alpha) / chi


def _constants(slack: Expr, values: Values) -> tuple[Expr, Expr]:
    """B in two digits, for nearly the largest B^β, and its β, rounded down."""
    ball = numbers.enclose(slack, values)
    epsilon = max(float(ball.lower()), 1e-100)
    bases = [float(f"{factor / 4 / epsilon:.2g}") for factor in range(6, 25)]
    base = Rational(str(max(bases, key=lambda b: (epsilon - 1 / b) / (b - 1 / b) * math.log(b))))
    return base, fraction(numbers.enclose((slack - 1 / base) / (base - 1 / base), values), "down", 3)


def _rates(facts: Facts, strings: OnStrings, copies: Expr) -> Iterator[tuple[Expr, tuple[Relation, ...]]]:
    """Bounds on α with what they need, the more general first."""
    assert facts.operators and facts.operators.pressure is not None and strings.selection
    rule, pressure, values = strings.selection, facts.operators.pressure, facts.context.values
    if (general := rate_for_any_lambda(strings, pressure)) is not None:
        yield general, ()
    elif rule.truncates and LAM not in values:
        yield from _rate_of_truncation(pressure, copies, values)
    if general is None or LAM in values:
        yield exact_rate(strings, pressure), ()


def _rate_of_truncation(pressure: Expr, copies: Expr, values: Values) -> Iterator[tuple[Expr, tuple[Relation, ...]]]:
    """A bound on λ/μ for every λ from some size on, if there is one."""
    if known(values, pressure, copies):
        # λ/⌊λ/pressure⌋ < pressure·(1 + 1/μ). That may use up a tenth of the room below the threshold.
        room = 1 / max(float(numbers.enclose(pressure * copies, values)), 0.1) - 1
        if room > 10 / _MOST_PARENTS:
            parents = int(float(f"{math.ceil(10 / room):.1g}"))
            yield pressure * Rational(parents + 1, parents), (compare(LAM, ">=", pressure * parents),)
    elif not pressure.has(LAM) and copies != 0:
        # λ/⌊λ/pressure⌋ < λ/(λ/pressure − 1), which is halfway to the threshold at this λ.
        halfway = (pressure + 1 / copies) / 2
        yield halfway, (compare(LAM, ">=", factored(pressure * halfway / (halfway - pressure))),)
    elif not pressure.has(LAM):
        yield 2 * pressure, (compare(LAM, ">=", 2 * pressure),)


def _starts(strings: OnStrings, chi: Expr | None, values: Values) -> list[int | None]:
    if chi is not None or strings.most_flips is not None:
        return [None]
    n = numbers.ceiling(strings.n, values) if known(values, strings.n) else None
    return list(_STARTS) if n is None else [*[start for start in _STARTS if start < n], n]


def rounded_up(formula: Expr, values: Values) -> Expr:
    """Its value as a proof states it."""
    exact = numbers.rational(formula, values)
    return exact if exact is not None and exact.q <= 1000 else fraction(numbers.enclose(formula, values), "up", 8)


def closed_form(facts: Facts) -> DriftFormula | None:
    """For facts without an obstacle. None where the values show that α is not below the threshold."""
    assert facts.operators and facts.operators.on_strings
    strings, chi, values = facts.operators.on_strings, facts.operators.chi, facts.context.values
    for start in _starts(strings, chi, values):
        copies = strings.copies(start or 1)
        sizes = () if start is None else (compare(strings.n, ">=", S(start)),)
        for alpha, needs in _rates(facts, strings, copies):
            slack = _slack(alpha, chi, copies)
            if not known(values, slack, copies):
                below = compare(alpha * copies, "<", S.One) if chi is None else compare(alpha, "<", 1 / copies)
                beta = slack**2 / (4 - slack**2)
                return DriftFormula(strings, alpha, 2 / slack, beta, chi, copies, (*sizes, *needs), threshold=below)
            if numbers.sign(1 - alpha * copies, values) == 1:
                pinned, exact = frozenset(symbols_in(alpha, copies)), rounded_up(alpha, values)
                stated = copies if chi is not None else rounded_up(copies, values)
                if numbers.sign(_slack(exact, chi, stated) - Rational(1, 10**50), values) == 1:
                    base, beta = _constants(_slack(exact, chi, stated), values)
                    return DriftFormula(strings, exact, base, beta, chi, stated, (*sizes, *needs), pinned)
    return None
