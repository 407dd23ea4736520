"""Corollaries 2 and 3: the GA, reduced to Theorem 1 with z_j = γ0·s_j.

M1, C1  mutation leaves level j upward with probability at least s_j;
M2, C2  it does not go down with probability at least p0;
    C3  crossover of parents in A_≥j and A_≥j+1 lands in A_≥j+1 with probability at least ε;
M3      b(γ0) ≥ (1+δ)γ0/((1 - pc)·p0), for pc < 1;
    C4  b(γ0)² ≥ (1+δ)γ0/(ε·p0), for pc = 1;
M4, C5  G3, with z* = γ0·s*.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy
from sympy import Expr, S

from boundcalc.algorithms import by_levels
from boundcalc.algorithms.curves import GAMMA, PRESSURE
from boundcalc.algorithms.ga import Operators, has_parents, operator_ranges
from boundcalc.components.problems import PROBLEMS
from boundcalc.engine import premises, ranges, verdict
from boundcalc.engine.quantities import evaluated, known, variable
from boundcalc.formula.build import cases, compare
from boundcalc.formula.prose import say
from boundcalc.formula.symbols import LAM, J, N, symbol, symbols_in
from boundcalc.model.errors import BoundcalcError
from boundcalc.model.levels import Levels, Reduction
from boundcalc.model.records import Bound, Condition, Line
from boundcalc.numeric import values as numbers
from boundcalc.numeric.terms import Terms, Z
from boundcalc.reduction.constants import Size
from boundcalc.reduction.selection_condition import Choice, Lemma, lemma_for

_SAMPLE = 24


def reduce(operators: Operators) -> Reduction:
    breeding = operators.breeding
    question, source = breeding.question, "Corollary 3" if breeding.always_crosses else "Corollary 2"
    values, problem = question.values, operators.problem
    subject = f" for the GA with {breeding.selection.name}" + (f" on {problem.name}" if problem else "")
    if _target(question):
        subject += ", up to a local optimum"
    shown = {"m": operators.m, "pressure": breeding.pressure, "chi": operators.chi, "pc": breeding.pc}
    indices = ranges.index_range(question, operators.m, operators.first)
    ranges.check_given_rates(question)

    def reduction(outcome: Levels | Bound, **more: Any) -> Reduction:
        parameters = {name: evaluated(x, values) for name, x in shown.items() if x is not None}
        return Reduction(subject, parameters | {name: q for name, q in more.items() if q}, outcome)

    if any(condition.status == "fails" for condition in operators.conditions):
        return reduction(Bound(source, operators.conditions))
    terms = None
    if indices and known(values, operators.s):
        terms = ranges.checked_terms(question, "s", operators.s, indices, values)
    lemma = lemma_for(breeding)
    choice = lemma.choose(lambda: _size(operators, terms, lemma))
    if choice.pressure != 1 or breeding.curve.has(PRESSURE):
        shown["pressure"] = choice.pressure
    threshold = lemma.threshold(S.Zero)
    if failed := verdict.refuted([choice.need], values):
        return reduction(Bound(source, (*operators.conditions, *failed)), pressure_min=threshold)
    return reduction(_levels(operators, lemma, choice, source), pressure_min=threshold)


def _levels(operators: Operators, lemma: Lemma, choice: Choice, source: str) -> Levels:
    breeding = operators.breeding
    notes, facts = lemma.notes, [*lemma.facts, *operators.facts, *operator_ranges(breeding)]
    is_low = choice.pressure.is_number and lemma.number(choice.pressure) < 19  # then G3 asks for more
    if not is_low:
        facts += has_parents(breeding, choice.pressure)
    if breeding.pressure is None:
        notes.insert(0, say("No pressure was given, so {} is used.", choice.pressure))
    if target := _target(breeding.question):
        notes.append(target)
    question = breeding.question
    if not isinstance(operators.s, tuple) and operators.s.is_Symbol:  # the order should show it, as in m/s
        question = replace(question, keep=question.keep | {operators.s})
        facts.append(premises.fact("s", compare(operators.s, "<=", S.One)))
    return Levels(
        question,
        scaled(choice.gamma0, operators.s),
        operators.m,
        operators.first,
        choice.delta,
        choice.gamma0,
        operators.conditions,
        source,
        size_condition=breeding.names[3],
        own_rates=False,
        in_range=operators.proven,
        s=operators.s,
        needs=(choice.need,),
        facts=tuple(facts),
        cases=lemma.cases,
        fixed=frozenset({symbol("r")} & operators.symbols & lemma.values.keys()),
        notes=tuple(notes),
        working=_working(operators, lemma, choice),
    )


def _target(question: Any) -> str | None:
    return PROBLEMS[key].local_target if isinstance(key := question.choice("problem"), str) else None


def scaled(scale: Expr, s: Any) -> Any:
    if isinstance(s, sympy.Piecewise):
        return cases([(scale * value, condition) for value, condition in s.args])
    return tuple(scale * entry for entry in s) if isinstance(s, tuple) else scale * s


def _size(operators: Operators, terms: Terms | None, lemma: Lemma) -> Size:
    """At the given values, and at ordinary ones for the symbols that have none."""
    with suppress(BoundcalcError):
        if terms is None:
            size = S(100) if lemma.start is None else lemma.start
            point = {x: size if x.is_integer else S.Half for x in symbols_in(operators.s, operators.m, operators.first)}
            point |= {symbol("r"): S(2), N: size, **lemma.values}
            first, count = (numbers.ceiling(x, point) or 0 for x in (operators.first, operators.m - 1))
            terms = Terms(operators.s, first, first + count - 1, point)
            if count < 1 or terms.first_outside() is not None:
                return Size()
        count = terms.last - terms.first + 1
        logarithm = math.log(count + 1) - float(numbers.enclose(terms.least().value, terms.values).log())
        if LAM not in lemma.values:
            return Size(logarithm)
        steps = min(count, _SAMPLE)
        sample = [float(terms.ball(terms.first + (2 * i + 1) * count // (2 * steps))) for i in range(steps)]
        return Size(logarithm, float((terms.total(1 / Z, tolerance=1e-3) / count).log()), sample)
    return Size()


def _working(operators: Operators, lemma: Lemma, choice: Choice) -> dict[str, tuple[Line, ...]]:
    breeding, (up, stay, *others) = operators.breeding, operators.conditions
    problem, last = operators.problem, operators.first + operators.m - 2
    gamma = variable("gamma", breeding.question)
    curve = breeding.curve.xreplace({GAMMA: gamma, PRESSURE: choice.pressure if choice.pressure.is_Atom else PRESSURE})
    delta, gamma0 = symbol("delta"), symbol("gamma0")
    stated = [stay, *[c for c in others if c.name == "C3"]]
    return {
        "levels": (
            *([Line(problem.reason)] if problem and problem.reason else []),
            Line(say("There are {} levels, and {} runs from {} to {}.", operators.m, J, operators.first, last)),
        ),
        "G2": (
            *[Line(say("{} {}: {}.", c.name, _verb(c), c.text)) for c in stated],
            Line(
                say(
                    "With the pressure {}, {} picks one of the best {} with probability at least {}.",
                    choice.pressure,
                    breeding.selection.name,
                    gamma * LAM,
                    say("b({}) = {}", gamma, curve),
                )
            ),
            Line(say("As b is concave, {} needs checking at γ0 only, as in {}.", lemma.name, lemma.title)),
            Line(say("Take {} = {} and {} = {} ({}).", delta, choice.delta, gamma0, choice.gamma0, choice.how)),
            Line(say("{} reads {}. It gives G2.", lemma.name, choice.need.text)),
        ),
        "G1": (
            Line(say("{} {}: {}.", up.name, _verb(up), up.text)),
            Line(
                say(
                    "By the corollary's proof, G1 then holds with {}.", by_levels.described("z", gamma0 * symbol("s_j"))
                )
            ),
        ),
    }


def _verb(condition: Condition) -> str:
    return "holds" if condition.status == "holds" else "is assumed"
