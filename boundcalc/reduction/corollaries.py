"""A GA as levels: the proofs of Corollaries 2 and 3 of Corus et al. give G1 and G2 with z_j = γ0·s_j.

The operators come with s_j, p0 and the selection's curve b. What is left is to choose δ and γ0 that meet M3, or C4
where crossover is always used, which `choice.py` does. They are chosen once for a question, and are made round if a
symbol is free, so that every format prints the same constants. For OneMax with tournaments of size 8, the search gives
γ0 = 8/71 at n = 100, and that is rounded to 1/9 while n is free.

>>> import boundcalc as bc
>>> result = bc.solve(problem="onemax", pressure=8, method="level-based")
>>> result.delta.expr, result.gamma0.expr, result.subs(n=100).gamma0.expr
(1, 1/9, 8/71)
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

from sympy import Expr, Rational, S, Symbol

from boundcalc import verdict
from boundcalc.facts import GAMMA, PRESSURE, Facts, Finding, Operators, Reproduction
from boundcalc.formula.build import compare
from boundcalc.formula.level_sums import DELTA, GAMMA0, LevelSum
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, N, R, Z, known, symbol, symbols_in
from boundcalc.inequalities.witness import is_true
from boundcalc.levels import premises, ranges
from boundcalc.levels.premises import variable
from boundcalc.levels.probabilities import probabilities
from boundcalc.levels.terms import LevelTerms
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.levels import Citation, Hypothesis, Levels, Working
from boundcalc.model.records import Bound, Condition, Line
from boundcalc.model.types import ByLevel
from boundcalc.numeric import values as numbers
from boundcalc.reduction.choice import LevelSummary, choose
from boundcalc.reduction.selection_condition import Choice, SelectionCondition, corollary_for
from boundcalc.theorems.corollaries import CROSSOVER_CONDITION
from boundcalc.theorems.statement import statement_of

Chosen = tuple[SelectionCondition, Choice]
_SAMPLE = 24  # levels, from which a sum of logarithms is estimated
_MOST_LOST = 0.06  # of γ0·δ² and of δ², by rounding
_NEAR = 0.15  # the most by which a round constant may differ


def conditions(operators: Operators, with_crossover: bool = True) -> tuple[Condition, ...]:
    """What is known of mutation, and of crossover where it is always used, under the corollaries' names."""
    corollary = corollary_for(operators.reproduction)
    found = [operators.upgrade.named(corollary.upgrade), operators.survival.named(corollary.survival)]
    if with_crossover and operators.reproduction.always_crosses:
        found.append(operators.crossover.named(CROSSOVER_CONDITION))
    return (*found, *operators.further)


def checked_upgrades(facts: Facts) -> LevelTerms | None:
    """The s_j in numbers, if all their symbols have values. They are refused unless they are probabilities."""
    assert facts.operators
    s, values = facts.operators.s, facts.context.values
    if (indices := ranges.index_range(facts.m, facts.first, values)) and known(values, s):
        return facts.shared(checked_upgrades, lambda: ranges.checked_terms("s", s, indices, values))
    return None


def reduce(facts: Facts, choosing: Callable[[], Chosen], smallest: int = 1) -> Levels | Bound:
    """Derive G1 and G2 with the constants that `choosing` gives, or return a `Bound` with the conditions that fail.

    The theorem allows no λ below the `smallest`.
    """
    operators = facts.operators
    assert operators
    reproduction, corollary = operators.reproduction, corollary_for(operators.reproduction)
    on_operators = conditions(operators)
    if any(condition.status == "fails" for condition in on_operators):
        return Bound(corollary.name, on_operators)
    checked_upgrades(facts)
    condition, choice = choosing()
    if failed := verdict.refuted(needs := (choice.hypothesis, *choice.further), facts.context.values):
        return Bound(corollary.name, (*on_operators, *failed))
    pressure, notes = operators.pressure, [] if choice.delta == facts.context.delta else condition.notes
    assert choice.delta is not None and choice.gamma0 is not None and pressure is not None
    s, share = choice.s or operators.s, choice.share or choice.gamma0
    in_range = [*condition.ranges, *operators.ranges, *reproduction.ranges]
    if not (pressure.is_number and condition.number(pressure) < smallest):
        in_range += has_parents(reproduction, pressure)
    if isinstance(operators.s, Symbol):
        in_range.append(premises.given("s", compare(operators.s, "<=", S.One)))
    if reproduction.pressure is None or reproduction.has_default_pressure:
        notes.insert(0, say("No pressure was given, so {} is used.", pressure))
    if choice.s is not None and facts.context.lam == LAM and LAM not in facts.context.values:
        notes.append("The constants make the bound least. A smaller λ may work with others: give it to have it tested.")
    if operators.target:
        notes.append(operators.target)
    return Levels(
        context=facts.context,
        z=probabilities(s).scaled(share),
        m=facts.m,
        first=facts.first,
        delta=choice.delta,
        gamma0=choice.gamma0,
        conditions=on_operators,
        working=_working(facts, operators, condition, choice),
        corollary=Citation(corollary.name, corollary.population),
        rates_are_claimed=False,
        in_range=operators.upgrade.status == "holds",
        s=s,
        share=share,
        gamma1=choice.gamma1,
        region=choice.region,
        needs=needs,
        ranges=tuple(in_range),
        cases=condition.cases,
        fixed=operators.fixed,
        pinned=reproduction.pinned | choice.pinned,
        notes=tuple(notes),
    )


def chosen(facts: Facts, theorem: LevelSum) -> Chosen:
    """Return M3 or C4, with the δ and γ0 that are chosen for it. The bound and its written proof share this choice."""

    def work() -> Chosen:
        operators = facts.operators
        assert operators
        condition = SelectionCondition(operators.reproduction, operators.start)
        is_sampled = LAM in facts.context.values or statement_of(theorem).is_summed
        size = operators.start or S(100)
        choice = choose(condition, theorem, lambda: level_summary(facts, operators.s, size, is_sampled))
        return condition, _rounded(choice, condition, theorem) if facts.missing else choice

    return facts.shared((chosen, theorem), work)


def _rounded(choice: Choice, condition: SelectionCondition, theorem: LevelSum) -> Choice:
    """Round constants for a bound in symbols, such as 1/9 for 8/71, if they meet all conditions and lose little.

    Theorem 1 has 1/δ² in its bound and 1/(γ0·δ²) in its condition on λ. The constants stay as they are where the user
    has said anything about λ, which the larger population might break.
    """
    context, delta, gamma0 = condition.context, choice.delta, choice.gamma0
    is_assumed = symbols_in(*context.assumptions) & {LAM, symbol("delta"), symbol("gamma0")}
    if is_assumed or context.lam != LAM or LAM in context.values:
        return choice
    if not (isinstance(delta, Rational) and isinstance(gamma0, Rational) and choice.works):
        return choice
    deltas, shares = _near(delta, context.delta is not None), _near(gamma0, context.gamma0 is not None)
    kept = {(d, g): min(float(g / gamma0), 1) * float(d / delta) ** 2 for d, g in product(deltas, shares) if g < 1}
    pairs = [pair for pair, share in kept.items() if share >= 1 - _MOST_LOST]
    required = [r.relation for r in theorem.requires if r.relation.has(DELTA, GAMMA0)]
    for d, g in sorted(pairs, key=lambda pair: (deltas[pair[0]] + shares[pair[1]], -pair[1] * pair[0] ** 2)):
        relations = condition.relations(d, g)
        values = {**context.values, DELTA: d, GAMMA0: g}
        if (d, g) == (delta, gamma0) or not known(values, *relations, *required):
            break
        if all(is_true(relation, values) for relation in (*relations, *required)):
            hypothesis = replace(choice.hypothesis, relations=relations, text=condition.text(d, g))
            return replace(choice, delta=d, gamma0=g, hypothesis=hypothesis, how=f"{choice.how}, and then rounded")
    return choice


def _near(constant: Expr, is_given: bool) -> dict[Expr, int]:
    """Numbers near a constant, each with a rank that is lower for a rounder one."""
    found = {constant: 3}
    if is_given:
        return found
    x = float(constant)
    unit = Fraction(f"{x:.1e}") / int(f"{x:.1e}"[:3].replace(".", ""))
    ranked = [
        ([(round(x / unit) + step) * unit for step in range(-3, 4)], 2),
        ([Fraction(p, q) for q in range(2, 11) for p in range(2, q)], 1),
        ([Fraction(1, max(1, round(1 / x) + step)) for step in (-1, 0, 1)], 0),
    ]
    for fractions, rank in ranked:
        found |= {Rational(f): rank for f in fractions if abs(f / x - 1) < _NEAR and f <= 1}
    return found


def has_parents(reproduction: Reproduction, pressure: Expr) -> list[Hypothesis]:
    """The hypothesis μ ≥ 1, for (μ,λ) selection that is given by its pressure."""
    if not reproduction.truncates or reproduction.is_mu_given:
        return []
    remedy = "μ = ⌊λ/pressure⌋ must not be 0. Raise λ, or lower the pressure."
    return [premises.given("μ ≥ 1", compare(LAM, ">=", pressure), remedy=remedy)]


def level_summary(facts: Facts, chances: ByLevel, size: Expr, is_sampled: bool) -> LevelSummary:
    """Estimates of m and the least of these s_j or z_j, and if it `is_sampled` of their sums, to guide a choice.

    A free symbol is taken as the `size` if it is whole, and else as 1/2.
    """
    values = facts.context.values
    with suppress(BoundcalcError):
        terms = checked_upgrades(facts) if facts.operators and chances is facts.operators.s else None
        if terms is None:
            point = {x: size if x.is_integer else S.Half for x in symbols_in(chances, facts.m, facts.first)}
            point |= {R: S(2), N: size, **values}
            first, count = (numbers.ceiling(x, point) or 0 for x in (facts.first, facts.m - 1))
            terms = probabilities(chances).in_numbers(first, first + count - 1, point)
            if count < 1 or terms.first_outside() is not None:
                return LevelSummary()
        count = terms.last - terms.first + 1
        ln_m, ln_least = math.log(count + 1), float(terms.about_the_least().log())
        if not is_sampled:
            return LevelSummary(ln_m, ln_least)
        steps = min(count, _SAMPLE)
        sample = [float(terms.ball(terms.first + (2 * i + 1) * count // (2 * steps))) for i in range(steps)]
        return LevelSummary(ln_m, ln_least, float((terms.total(1 / Z, tolerance=1e-3) / count).log()), sample)
    return LevelSummary()


def _working(facts: Facts, operators: Operators, condition: SelectionCondition, choice: Choice) -> Working:
    """The first three of the paper's five steps: the levels, G2 and G1."""
    reproduction, corollary, pressure = condition.reproduction, condition.corollary, condition.pressure
    gamma, delta, gamma0 = variable("gamma", facts.context), symbol("delta"), symbol("gamma0")
    shown = pressure if pressure.is_Atom and reproduction.is_in_lemmas else PRESSURE
    curve = reproduction.curve.xreplace({GAMMA: gamma, PRESSURE: shown})
    indices = probabilities(operators.s).level_range(facts.first, facts.first + facts.m - 2)
    levels = [operators.reason, say("There are {} levels, and {}.", facts.m, indices)]
    g2 = [_finding(corollary.survival, operators.survival)]
    if reproduction.always_crosses:
        g2.append(_finding(CROSSOVER_CONDITION, operators.crossover))
    if not reproduction.is_in_lemmas:
        g2 += [say("Assume that {}." if c.status == "assumed" else "Here {}.", c.text) for c in reproduction.findings]
    picks = "{} {} picks one of the best {} with probability at least b({}) = {}."
    opening = say("With the pressure {},", pressure) if reproduction.has_pressure else "Now"
    as_in = f", as in {corollary.lemma.name}" if reproduction.is_in_lemmas else ""
    g2 += [
        say(picks, opening, reproduction.selection, gamma * LAM, gamma, curve),
        say("As b is concave, {} needs checking at γ0 only{}.", corollary.selection, as_in),
        say("Take {} = {} and {} = {} ({}).", delta, choice.delta, gamma0, choice.gamma0, choice.how),
        say("{} reads {}. It gives G2.", corollary.selection, choice.hypothesis.text),
    ]
    g2 += [say("{} reads {}.", hypothesis.name, hypothesis.text) for hypothesis in choice.further]
    z, s = symbol("z_j"), symbol("s_j")
    g1 = say("By the corollary's proof, G1 then holds with {} = {}.", z, gamma0 * s)
    if choice.share is not None:
        sentence = "With a share γ1 = {} on a level or above, a parent is one of those with probability b(γ1), and its"
        sentence += " offspring is above the level with probability min(s_j, p0). So G1 holds with {} = {}{}."
        lowered = ", where s_j is lowered to that minimum" if choice.s not in (None, operators.s) else ""
        g1 = say(sentence, choice.gamma1, z, choice.share * s, lowered)
    steps = levels, g2, [_finding(corollary.upgrade, operators.upgrade), g1]
    return Working(*[tuple(Line(text) for text in step if text) for step in steps])


def _finding(name: str, finding: Finding) -> str:
    return say("{} {}: {}.", name, "holds" if finding.status == "holds" else "is assumed", finding.text)
