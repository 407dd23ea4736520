"""Negative drift in symbols: what it needs of a GA, its closed form, and when that is 2^Ω(n).

If no member has more than α offspring on average, and mutation takes φ(d) to at most θ + φ(d)/α, then
E[T] ≥ (1 − Mλφ̄)/(Mθ) for M optima. Here φ(d) = B^−d, for the Hamming distance d to an optimum. The idea is that of
Lehre (PPSN 2010) and Doerr (Evolutionary Computation 29(2), 2021). docs/negative-drift.md has the theorem, and derives
B and θ under "In symbols".

>>> from boundcalc.api.solution import Setting, Solution
>>> form = closed_form(DriftGa(Solution(Setting({"problem": "onemax", "pressure": "2"})).facts))
>>> form.alpha, form.base, form.beta
(2, 9, 11/500)
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sympy import Expr, Rational, S, Symbol

from boundcalc.asymptotics.large_n import LargeSizes, holds_for_large, holds_outright
from boundcalc.facts import Facts
from boundcalc.formula.build import Power, call, compare, power, substitute
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, N, known, symbols_in
from boundcalc.inequalities.algebra import factored
from boundcalc.inequalities.scope import Scope, gap
from boundcalc.model.errors import Advice, Fix
from boundcalc.model.records import Asymptotic, Condition
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.reduction.selection_condition import of_lemma

DEGREE = S(1000)  # a formula counts as a polynomial if it is at most n to this power
_STARTS = (100, 10**4, 10**6)  # the least n that are tried, where the probability of a copy moves with n
_MOST_PARENTS = 10**6


def obstacle(facts: Facts) -> Condition | None:
    """The condition that rules the theorem out whatever the pressure is, or None."""
    if facts.obstacle:
        return facts.obstacle
    operators, values = facts.operators, facts.context.values
    if not operators or not operators.on_strings:
        remedy = "Negative drift is for a GA on bit strings whose mutation is known."
        return Condition("strings", "fails", "it is a GA on bit strings", remedy)
    pc, strings = operators.reproduction.pc, operators.on_strings
    if strings.is_mutation_claimed:
        remedy = "Negative drift needs the mutation itself, and your s_j or p0 may be another's."
        return Condition("mutation", "fails", "the mutation is known", remedy)
    if not known(values, pc) or numbers.sign(pc, values) != 0:
        return Condition("crossover", "fails", "pc = 0", "Negative drift does not cover crossover.")
    if strings.selection is None or strings.selection.weighs_fitness:
        remedy = "Negative drift needs a limit on a member's offspring, which only a selection by rank has."
        return Condition("α", "fails", "no member has more than α offspring on average", remedy)
    if operators.pressure is None:
        return Condition("α", "fails", "the pressure is known", advice=Advice(Fix.GIVE_THE_PRESSURE))
    if strings.optima is None:
        remedy, advice = "Negative drift needs the number of points on the last level.", Advice(Fix.CLAIM_THE_OPTIMA)
        return Condition("optima", "fails", "the last level has at most M points", remedy, advice=advice)
    return None


class DriftGa:
    """A GA that has no `obstacle`, so that all its parts are known. `chi` is None unless its mutation is bitwise."""

    def __init__(self, facts: Facts) -> None:
        operators = facts.operators
        assert operators and operators.on_strings and operators.pressure is not None
        strings = operators.on_strings
        assert strings.selection and strings.optima is not None
        self.context, self.values, self.operators = facts.context, facts.context.values, operators
        self.strings, self.n, self.chi, self.optima = strings, strings.n, operators.chi, strings.optima
        self.rule, self.pressure = strings.selection, operators.pressure

    @property
    def exact_rate(self) -> Expr:
        """The reproductive rate α = λ·b(1/λ), with the true μ."""
        if self.rule.truncates:
            return LAM / call("floor", LAM / self.pressure)
        return LAM * of_lemma(self.rule.curve, gamma=1 / LAM, pressure=self.pressure)

    @property
    def rate_for_any_lambda(self) -> Expr | None:
        """A bound on α without λ. (μ,λ) selection has none, as μ = ⌊λ/pressure⌋ puts its rate above its pressure."""
        rate = None if self.rule.truncates else self.rule.reproductive_rate
        return of_lemma(rate, pressure=self.pressure) if rate else None


@dataclass(frozen=True)
class DriftFormula:
    """E[T] ≥ (1 − Mλφ̄)/(Mθ) for φ(d) = base^−d, where the drift is negative up to the distance βn.

    It `needs` some relations, and its numbers hold only for the values of the `pinned` symbols. `copies` bounds the
    probability that no bit flips. Where free symbols decide whether α is below the error `threshold`, that relation
    says when.
    """

    ga: DriftGa
    alpha: Expr
    base: Expr
    beta: Expr
    copies: Expr
    needs: tuple[Relation, ...]
    pinned: frozenset[Symbol] = frozenset()
    threshold: Relation | None = None

    @property
    def overshoot(self) -> int:
        """How much nearer than βn a step from further away may be taken to start, without bitwise mutation."""
        return 1 if self.ga.strings.most_flips is None else self.ga.strings.most_flips

    @property
    def growth(self) -> Expr:
        return power(self.base, self.beta * self.ga.n)

    @property
    def most(self) -> Expr:
        """1/(Mθ)."""
        if self.ga.chi is not None:
            return self.alpha * self.growth / self.ga.optima
        # SymPy would look for the roots of a symbolic β's denominator, whose coefficients are not algebraic.
        raised = Power if self.beta.free_symbols else power
        return raised(self.base, self.beta * self.ga.n - self.overshoot) / self.ga.optima

    @property
    def mean(self) -> Expr:
        """φ̄, the mean of φ at a uniform point."""
        return power((1 + 1 / self.base) / 2, self.ga.n)

    @property
    def formula(self) -> Expr:
        return self.most * (1 - self.ga.optima * LAM * self.mean)

    @property
    def constants(self) -> list[Symbol]:
        """The free symbols that the order takes as fixed."""
        ga = self.ga
        return sorted(symbols_in(self.base, self.copies, ga.optima, ga.context.lam) - {N, LAM, *ga.values}, key=str)


def closed_form(ga: DriftGa) -> DriftFormula | None:
    """The bound with the most general α that is below the threshold, or None if the values show that none is."""
    chi, values = ga.chi, ga.values
    for start in _starts(ga):
        copies = ga.strings.copies(start or 1)
        sizes = () if start is None else (compare(ga.n, ">=", S(start)),)
        for alpha, needs in _rates(ga, copies):
            slack = _slack(alpha, chi, copies)
            if not known(values, slack, copies):
                below = compare(alpha * copies, "<", S.One) if chi is None else compare(alpha, "<", 1 / copies)
                beta = slack**2 / (4 - slack**2)
                return DriftFormula(ga, alpha, 2 / slack, beta, copies, (*sizes, *needs), threshold=below)
            if numbers.sign(1 - alpha * copies, values) == 1:
                pinned, exact = frozenset(symbols_in(alpha, copies)), rounded_up(alpha, values)
                stated = copies if chi is not None else rounded_up(copies, values)
                if numbers.sign((slack := _slack(exact, chi, stated)) - Rational(1, 10**50), values) == 1:
                    return DriftFormula(ga, exact, *_base_and_beta(slack, values), stated, (*sizes, *needs), pinned)
    return None


def _starts(ga: DriftGa) -> list[int | None]:
    """The n from which the probability of a copy may be bounded, or None where one bound serves every n."""
    if ga.chi is not None or ga.strings.most_flips is not None:
        return [None]
    n = numbers.ceiling(ga.n, ga.values) if known(ga.values, ga.n) else None
    return list(_STARTS) if n is None else [*[start for start in _STARTS if start < n], n]


def _rates(ga: DriftGa, copies: Expr) -> Iterator[tuple[Expr, tuple[Relation, ...]]]:
    """Bounds on α with what they need, the more general first. Under (μ,λ) selection, a free λ must be large enough."""
    pressure, values = ga.pressure, ga.values
    if (general := ga.rate_for_any_lambda) is not None:
        yield general, ()
    elif ga.rule.truncates and LAM not in values:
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
    if general is None or LAM in values:
        yield ga.exact_rate, ()


def _slack(alpha: Expr, chi: Expr | None, copies: Expr) -> Expr:
    """ε: the drift is negative while a flipped bit multiplies φ by no more than this, on average."""
    return (1 / alpha - copies) / (1 - copies) if chi is None else 1 - call("log", alpha) / chi


def _base_and_beta(slack: Expr, values: Values) -> tuple[Expr, Expr]:
    """The B in two digits that has nearly the largest B^β, and its β, rounded down."""
    epsilon = max(float(numbers.enclose(slack, values).lower()), 1e-100)
    bases = [float(f"{factor / 4 / epsilon:.2g}") for factor in range(6, 25)]
    base = Rational(str(max(bases, key=lambda b: (epsilon - 1 / b) / (b - 1 / b) * math.log(b))))
    return base, fraction(numbers.enclose((slack - 1 / base) / (base - 1 / base), values), "down", 3)


def rounded_up(formula: Expr, values: Values) -> Expr:
    """The formula's value as a proof states it: a short fraction, or else eight digits."""
    exact = numbers.rational(formula, values)
    return exact if exact is not None and exact.q <= 1000 else fraction(numbers.enclose(formula, values), "up", 8)


# The order of the closed form.


def is_polynomial_in_n(formula: Expr, sizes: set[Symbol], on_constants: Sequence[Relation] = ()) -> bool:
    """Whether the formula is proven to be at most n^DEGREE for all large n.

    Its symbols but the `sizes` are constants, which meet the relations `on_constants`.
    """
    constants = Scope(symbols_in(formula, *on_constants) - sizes, (), {})
    for relation in on_constants:
        constants.impose(relation)
    return holds_outright(holds_for_large(compare(formula, "<=", power(N, DEGREE)), {N}, constants))


def _is_exponential(form: DriftFormula) -> bool:
    """Whether the closed form is 2^Ω(n).

    B and β must stay as n grows, and the question's relations must last. Neither M nor a λ that follows n may outgrow a
    polynomial.
    """
    ga, context, lam = form.ga, form.ga.context, form.ga.context.lam
    moving = {N} if LAM in ga.values and not lam.has(N) else {N, LAM}
    if ga.n != N or symbols_in(form.base, *form.pinned) & moving or context.keep & {*form.constants}:
        return False
    if ga.strings.is_for_one_size and not numbers.holds(compare(ga.optima, "<=", N), ga.values):
        return False  # they were counted at one n, and may grow exponentially
    if (crowd := ga.optima * (S.One if lam == LAM else lam)).has(LAM):
        return False
    relations = [assumption for assumption in context.assumptions if assumption.has(N)]
    relations += [need for need in form.needs if need.has(LAM) and lam != LAM]
    relations += [compare(ga.chi, "<=", N / 2)] if ga.chi is not None and ga.chi.has(N) else []
    others = {x: value for x, value in ga.values.items() if x != N}
    on_constants = [r for r in substitute(context.assumptions, others) if r.free_symbols and not r.has(N, LAM)]

    def lasts(relation: Relation) -> bool:
        if not (relation := substitute(substitute(relation, {LAM: lam}), others)).free_symbols:
            return bool(numbers.holds(relation, {}))
        return LargeSizes([relation, *on_constants], {N}, ()).holds_in_the_end(relation)

    if not all(map(lasts, relations)):
        return False
    return not crowd.has(N) or is_polynomial_in_n(substitute(crowd, others), {N}, on_constants)


def for_large_sizes(form: DriftFormula, valid_if: Sequence[Relation]) -> Asymptotic | None:
    """The sentence that E[T] = 2^Ω(n), with all that it needs, or None if that is not shown."""
    if not _is_exponential(form):
        return None
    ga, lam, text = form.ga, form.ga.context.lam, say("E[T] = 2^Ω(n) for every λ that is polynomial in n")
    if LAM in form.pinned or lam.free_symbols - {LAM}:
        text = say("E[T] = 2^Ω(n) for λ = {}", ga.values[LAM] if lam == LAM else lam)
    elif on_lambda := [need for need in form.needs if need.has(LAM)]:
        text = say("{} and has {}", text, listed(on_lambda))
    if fixed := form.constants:
        text = say("{}, with {} constant", text, listed(fixed))
    if only_if := tuple(r for r in valid_if if gap(r) and r.free_symbols & set(fixed) and not r.has(N, LAM)):
        text = say("{}, if {}", text, listed(only_if, " and "))
    if ga.strings.is_for_one_size:
        text = say("{}, on any fitness with so few optima", text)
    elif ga.strings.is_optima_claimed:
        text = say("{}, if there are as few optima as claimed", text)
    return Asymptotic(lam, form.growth / ga.optima, None, text, only_if)
