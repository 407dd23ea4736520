"""The relations that a question states, in words or by its very terms: a count is whole, and a symbol positive."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sympy import Add, Expr, S, Symbol

from boundcalc.engine.ranges import fails
from boundcalc.formula.build import call, compare, substitute
from boundcalc.formula.prose import listed, say
from boundcalc.formula.symbols import J, symbol, symbols_in
from boundcalc.model.levels import Hypothesis, Levels
from boundcalc.model.setting import Question
from boundcalc.symbolic.algebra import is_whole

_DELTA, _GAMMA0 = symbol("delta"), symbol("gamma0")


def fact(name: str, *relations: Any, remedy: str = "") -> Hypothesis:
    """A stated hypothesis. Relations between numbers are left out, as they were checked when they were read."""
    return Hypothesis(name, tuple(r for r in relations if r.free_symbols), remedy=remedy, role="stated")


def whole_number(formula: Expr) -> Any:
    """The relation that says that the formula is an integer."""
    if is_whole(formula):
        return S.true
    rest = Add(*[term for term in Add.make_args(formula) if not term.is_integer])
    return compare(rest, "==", call("floor", rest))


def assumptions(question: Question, chosen: Mapping[Symbol, Expr]) -> list[Hypothesis]:
    """With the constants that were `chosen` put in."""
    found = []
    for relation in question.assumptions:
        ours = [say("{} = {}", x, value) for x, value in chosen.items() if relation.has(x)]
        remedy = say("{} was chosen. To fix a constant, give it as an option.", listed(ours)) if ours else ""
        found.append(Hypothesis("--assume", (substitute(relation, chosen),), say("{}", relation), remedy, "stated"))
    return found


def definitions(question: Question) -> list[Hypothesis]:
    """A formula that stands for a symbol must keep the symbol's promises. δ and γ0 are left to `rates`.

    A formula in j was read in its symbol's place, so nothing rests on them.
    """
    found = []
    for x, formula in question.definitions.items():
        if formula.has(J):
            continue
        if x.is_integer:
            remedy = say("{} must be a positive whole number. Use floor() or ceil().", x)
            found.append(fact(say("{}", x), whole_number(formula), compare(formula, ">=", S.One), remedy=remedy))
        elif x not in (_DELTA, _GAMMA0) and not formula.is_positive:
            found.append(fact(say("{}", x), compare(formula, ">" if x.is_positive else ">=", S.Zero)))
    return found


def of_levels(levels: Levels) -> list[Hypothesis]:
    """All that is stated of the symbols of these levels."""
    question = levels.question
    constants = {_DELTA: levels.delta, _GAMMA0: levels.gamma0}
    chosen = {x: value for x, value in constants.items() if x.name not in question.formulas}
    counts = fact(
        "levels",
        compare(levels.m, ">=", S(2)),
        whole_number(levels.m),
        whole_number(levels.first),
        remedy="m must be a whole number from 2 on, and the first level's index whole. Use floor() or ceil().",
    )
    facts = [replace(known, relations=substitute(known.relations, chosen)) for known in levels.facts]
    found = [*assumptions(question, chosen), *facts, fact("case", *levels.cases), counts, *definitions(question)]
    return [hypothesis for hypothesis in found if hypothesis.relations]


def rates(levels: Levels) -> tuple[Any, ...]:
    """δ > 0 and 0 < γ0 < 1, for those that the user gave. A claimed G2 must not ask for a probability above 1."""
    formulas, relations = levels.question.formulas, []
    if "delta" in formulas:
        relations.append(compare(levels.delta, ">", S.Zero))
    if "gamma0" in formulas:
        relations.append(compare(levels.gamma0, ">", S.Zero))
        growth = 1 + call("Min", levels.delta, S.One)
        if not levels.own_rates or levels.m == 2:
            relations.append(compare(levels.gamma0, "<", S.One))
        elif fails(levels.m, ">=", 3, levels.question.values) and not _is_possible(levels, growth):
            relations += [compare(levels.gamma0, "<", S.One), compare(levels.m, "<=", S(2))]  # G2 then says nothing
        else:
            relations.append(compare(levels.gamma0, "<=", 1 / growth))
    return tuple(relation for relation in relations if relation.free_symbols)


def _is_possible(levels: Levels, growth: Expr) -> bool:
    values = levels.question.values
    return symbols_in(growth, levels.gamma0) <= values.keys() and not fails(growth * levels.gamma0, "<=", 1, values)
