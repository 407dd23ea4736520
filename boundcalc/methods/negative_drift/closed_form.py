"""Negative drift in symbols, with φ(d) = B^−d."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sympy import Expr, Rational, S, Symbol

from boundcalc import verdict
from boundcalc.facts import Facts, OnStrings
from boundcalc.formula.build import call, compare, power, substitute
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import LAM, N, known, symbols_in
from boundcalc.inequalities.algebra import factored
from boundcalc.inequalities.scope import gap
from boundcalc.model.errors import Advice, Fix
from boundcalc.model.levels import Context
from boundcalc.model.records import Asymptotic, Condition
from boundcalc.model.types import Relation, Values
from boundcalc.numeric import values as numbers
from boundcalc.numeric.rounding import fraction
from boundcalc.reduction.selection_condition import of_lemma

# MERGED What negative drift needs of a GA, above all its reproductive rate α.


def exact_rate(strings: OnStrings, pressure: Expr) -> Expr:
    """λ·b(1/λ), with the true μ."""
    rule = strings.selection
    assert rule
    if rule.truncates:
        return LAM / call("floor", LAM / pressure)
    return LAM * of_lemma(rule.curve, gamma=1 / LAM, pressure=pressure)


def rate_for_any_lambda(strings: OnStrings, pressure: Expr) -> Expr | None:
    """μ = ⌊λ/pressure⌋ makes the rate of (μ,λ) selection larger than its pressure."""
    rule = strings.selection
    assert rule
    return None if rule.truncates or not rule.reproductive_rate else of_lemma(rule.reproductive_rate, pressure=pressure)


def obstacle(facts: Facts) -> Condition | None:
    """What rules the theorem out, whatever the pressure is."""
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


# MERGED When a closed form of negative drift is 2^Ω(n), and the sentence that says so.


_DEGREE = 1000  # of a polynomial that M·λ is compared with


def constants(form: DriftFormula, context: Context) -> list[Symbol]:
    """The free symbols that the order takes as fixed."""
    assert form.strings.optima is not None
    return sorted(
        symbols_in(form.base, form.copies, form.strings.optima, context.lam) - {N, LAM, *context.values}, key=str
    )


def _lasts(relation: Relation, context: Context) -> bool:
    """Whether it holds for all large n, at the given λ."""
    others = {x: value for x, value in context.values.items() if x != N}
    relation = substitute(substitute(relation, {LAM: context.lam}), others)
    if relation.free_symbols:
        on_constants = [r for r in substitute(context.assumptions, others) if not r.has(N, LAM)]
        return verdict.Given({}, {}, {N}).large_sizes([relation, *on_constants]).holds_in_the_end(relation)
    return bool(numbers.holds(relation, {}))


def _is_exponential(form: DriftFormula, context: Context) -> bool:
    """B and β must stay as n grows, and neither M nor a λ that follows n may outgrow a polynomial."""
    strings, lam = form.strings, context.lam
    assert strings.optima is not None
    moving = {N} if LAM in context.values and not lam.has(N) else {N, LAM}
    if strings.n != N or symbols_in(form.base, *form.pinned) & moving or context.keep & {*constants(form, context)}:
        return False
    crowd = strings.optima * (S.One if lam == LAM else lam)
    relations = [assumption for assumption in context.assumptions if assumption.has(N)]
    relations += [need for need in form.needs if need.has(LAM) and lam != LAM]
    relations += [compare(form.chi, "<=", N / 2)] if form.chi is not None and form.chi.has(N) else []
    if crowd.has(N):
        relations.append(compare(crowd, "<=", power(N, S(_DEGREE))))
    if strings.pinned and not numbers.holds(compare(strings.optima, "<=", N), context.values):
        return False  # they were counted at one n, and may grow exponentially
    return not crowd.has(LAM) and all(_lasts(relation, context) for relation in relations)


def for_large_sizes(form: DriftFormula, context: Context, valid_if: Sequence[Relation]) -> Asymptotic | None:
    if not _is_exponential(form, context):
        return None
    strings, text = form.strings, say("E[T] = 2^Ω(n) for every λ that is polynomial in n")
    assert strings.optima is not None
    if LAM in form.pinned or context.lam.free_symbols - {LAM}:
        text = say("E[T] = 2^Ω(n) for λ = {}", context.values[LAM] if context.lam == LAM else context.lam)
    elif on_lambda := [need for need in form.needs if need.has(LAM)]:
        text = say("{} and has {}", text, listed(on_lambda))
    if fixed := constants(form, context):
        text = say("{}, with {} constant", text, listed(fixed))
    only_if = tuple(r for r in valid_if if gap(r) and r.free_symbols & set(fixed) and not r.has(N, LAM))
    if only_if:
        text = say("{}, if {}", text, listed(only_if, " and "))
    if strings.pinned:
        text = say("{}, on any fitness with so few optima", text)
    elif strings.is_optima_claimed:
        text = say("{}, if there are as few optima as claimed", text)
    return Asymptotic(context.lam, form.growth / strings.optima, None, text, only_if)
